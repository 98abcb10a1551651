"""All that a report shows: a study is a list of cases, each with its results, checks, limits, charts and findings.

`validation.study.folder` saves a study to a folder and loads it again. Whoever draws a study computes no physics.
"""

from __future__ import annotations

import math
import platform
from importlib import metadata
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, Self

import xarray as xr
from pydantic import Field, PlainSerializer, PlainValidator, field_validator, model_validator

from meshes.messages import Finding, InputError, Level
from validation.study.charts import Chart, ErrorMap, FieldMap, Record, Table, Written
from validation.study.sections import Section

Approximation = Literal[
    "froude_krylov", "small_body", "small_body_vs_froude_krylov", "long_wave", "strip", "distributed"
]
APPROXIMATIONS: dict[Approximation, str] = {
    "froude_krylov": "Froude-Krylov alone",
    "small_body": "Small-body Froude-Krylov alone",
    "small_body_vs_froude_krylov": "Small-body against exact Froude-Krylov",
    "long_wave": "Long-wave (inertia) formula",
    "strip": "Strip theory (Morison, member by member)",
    "distributed": "Distributed long-wave formula",
}
"""Each approximation's name in words. All but the third are measured against the BEM's whole excitation."""


class Check(Record):
    """One number held against its tolerance.

    `error` is None where it could not be computed. `message` says what was measured or, on failure, what to do.
    `kind` is "theory" for a comparison with an independent answer, and "self" for the solver's own checks.
    """

    name: str
    error: float | None
    tolerance: float
    passed: bool
    message: str = ""
    kind: Literal["theory", "self"] = "theory"

    @field_validator("error")
    @classmethod
    def _finite(cls, error: float | None) -> float | None:
        return error if error is not None and math.isfinite(error) else None

    @classmethod
    def of(cls, name: str, error: Any, tolerance: float, message: str = "") -> Check:
        """The check that `error` is at most `tolerance`. NaN fails."""
        return cls(name=name, error=float(error), tolerance=tolerance, passed=bool(error <= tolerance), message=message)


class Limit(Record):
    """Where an approximation's error first passes `tolerance` (0.05 is 5 %), coming from long waves.

    Attributes
    ----------
    status
        "crossed": valid below `size_over_wavelength`, that is for periods above `period`, s.
        "valid_throughout": still valid at the shortest wave examined, which the two numbers then give.
        "never_valid": the error is above the tolerance however long the wave; the two numbers are None.
    wave_direction : rad
    size : m
        The size of `size_over_wavelength`, where it is not the case's own.
    """

    approximation: Approximation
    dof: str
    measure: Literal["amplitude", "complex"]
    tolerance: float
    size_over_wavelength: float | None
    period: float | None
    status: Literal["crossed", "valid_throughout", "never_valid"]
    wave_direction: float = 0.0
    size: float | None = None


class _StoredFinding(Record):
    text: str
    code: str = ""
    level: Level = "note"
    section: Section | None = None


def _finding(given: Any) -> Finding:
    fields = Finding.of(given).fields if isinstance(given, str) else given
    return Finding(**dict(_StoredFinding.model_validate(fields)))


_Finding = Annotated[Finding, PlainValidator(_finding), PlainSerializer(lambda finding: finding.fields)]


class Size(Record):
    """The length that wavelengths are set against, such as `Size(name="diameter", symbol="D", metres=10)`."""

    name: str
    symbol: str
    metres: float = Field(gt=0, allow_inf_nan=False)


class Case(Written):
    """One body and all that was found about it.

    Attributes
    ----------
    name
        The `case` of its checks and limits in summary.json.
    results
        The dataset of `bem.solve`: it also holds the mesh, the settings and any mesh convergence.
        None where the solve failed, which a failed check then explains.
    findings
        The first sentence of a headline or a warning may also go on the first screen, where the first headline of
        each section has the best claim.
    file
        The name of that dataset's file in the folder; NAME.nc unless given.
    """

    name: str
    title: str
    description: str = ""
    size: Size | None = None
    results: xr.Dataset | None = Field(default=None, exclude=True, repr=False)
    file: str | None = None
    checks: tuple[Check, ...] = ()
    limits: tuple[Limit, ...] = Field(default=(), repr=False)
    findings: tuple[_Finding, ...] = ()
    charts: tuple[Chart, ...] = Field(default=(), repr=False)
    maps: tuple[ErrorMap, ...] = Field(default=(), repr=False)
    fields: tuple[FieldMap, ...] = Field(default=(), repr=False)
    tables: tuple[Table, ...] = Field(default=(), repr=False)

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(check.passed for check in self.checks)

    @property
    def file_name(self) -> str:
        """The name of the dataset's file, which must lie in the study's own folder."""
        name = self.file or f"{self.name}.nc"
        if PureWindowsPath(name).name != name:
            raise InputError(f"The results of case {self.name!r} need a plain file name, not {name!r}.")
        return name

    def adding(self, **more: Any) -> Case:
        """A copy with more checks, limits, findings, charts, maps, fields or tables: `case.adding(charts=[...])`."""
        return self.replace(**{field: (*getattr(self, field), *items) for field, items in more.items()})


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in ("waveloads", "capytaine", "numpy", "scipy", "numba", "xarray"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "not installed as a package"
    return versions


class Study(Written):
    """The cases of one report, the shell `command` that repeats them, and any `settings` not in their datasets."""

    title: str
    cases: tuple[Case, ...]
    command: str = ""
    settings: dict[str, str] = {}
    versions: dict[str, str] = Field(default_factory=_versions)

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        if len({case.name for case in self.cases}) < len(self.cases):
            raise InputError("each case of a study needs a name of its own")
        return self

    @property
    def passed(self) -> bool:
        """Whether every check of every case passed."""
        return all(case.passed for case in self.cases)
