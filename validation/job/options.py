"""The flags of a run that are no keys of a case file, and all that its steps share."""

import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xarray as xr

from validation.job.bodies import PlacedBody
from validation.job.schema import CaseFile
from validation.job.waves import WaveGrid

RESULTS = "results"


@dataclass(frozen=True)
class Options:
    """Where a run solves and writes, and what it adds to the case file's work."""

    out: Path
    export: str | None = None
    compare: Path | None = None
    compare_ulen: float | None = None
    scheduler: str | None = None
    no_limits: bool = False

    @property
    def compares_with_own_folder(self) -> bool:
        """Whether the other solver's files lie in `out`."""
        return self.compare is not None and Path(self.compare).resolve().parent == self.out.resolve()


@dataclass(frozen=True)
class Run:
    """A checked job. `other` holds another solver's results, and `how` the engine, executor and checkpoint."""

    case: CaseFile
    options: Options
    bodies: list[PlacedBody]
    grid: WaveGrid
    other: xr.Dataset | None
    how: dict[str, Any] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)


def shell_command(file: Any, flags: dict[str, Any]) -> str:
    """The command that repeats a run with these flags."""
    words = ["waveloads", "run", str(file)]
    for key, value in flags.items():
        flag = key.replace("_", "-")
        if isinstance(value, bool):
            words += [f"--{flag}"] if value else [] if key.startswith("no_") else [f"--no-{flag}"]
        else:
            words += [f"--{flag}", ",".join(map(str, value)) if isinstance(value, list) else str(value)]
    return shlex.join(words)
