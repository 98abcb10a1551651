"""All that a solution does in its seas: the variables that its results gain, and their CSV tables."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bem.files.tables import as_text
from bem.model.solution import Solution
from bem.model.structure import Structure
from meshes.formats.atomic import write_atomically
from meshes.messages import Finding
from validation.seas.conditions import Conditions, Sampled
from validation.seas.long_term import LongTerm
from validation.seas.short_term import DIMS, STATISTICS, ShortTerm
from validation.seas.slow_drift import VARIABLES, SlowDrift
from validation.seas.waves import apart

FORMAT_VERSION = 1
_OF_THE_LONG_TERM = ("long_term", "governing_hs", "governing_period", "governing_heading")
_OF_DESIGN_WAVES = ("design_period", "design_heading", "design_amplitude", "design_phase")
FILES = ("sea_states.csv", "sea_power.csv", "slow_drift.csv", "long_term.csv", "operability.csv", "workable.csv")
_COLUMNS = {"wave_direction": "heading_deg", "scatter_heading": "heading_deg", "scatter_period": "period_s"}
_COLUMNS["forward_speed"] = "speed_m_s"


@dataclass(frozen=True)
class InSeas:
    """The statistics in the sea states, their slow drift, and the long term, each as far as it was asked for."""

    short: ShortTerm | None = None
    slow: SlowDrift | None = None
    long: LongTerm | None = None
    findings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, solution: Solution, structure: Structure, conditions: Conditions) -> "InSeas":
        """Solves the further waves that they need."""
        if not conditions:
            return cls()
        sampled, means = Sampled(solution, structure, conditions), solution.results.wave_direction.values
        results = sampled.results
        short = ShortTerm(results, conditions.states, means) if conditions.states else None
        drifts = "mean_drift_force" in results and results.mean_drift_force.dropna("omega").sizes["omega"] > 1
        slow = SlowDrift(results, sampled.qtfs, short.seas, means) if short and drifts else None
        long = LongTerm(results, conditions.climate, conditions.limits) if conditions.climate else None
        return cls(
            short,
            slow,
            long,
            (
                *conditions.warnings(structure.water.depth, structure.water.g),
                *sampled.findings,
                *_at_walls(structure, conditions),
            ),
        )

    def crossing(self, results: xr.Dataset) -> xr.Dataset:
        """The QTFs in which waves cross: `results`, or if they have one heading the seas' own, nearest to it first."""
        if results.sizes["wave_direction"] > 1 or self.slow is None or (qtfs := self.slow.drift.qtfs) is None:
            return results
        return qtfs.isel(
            wave_direction=np.abs(apart(qtfs.wave_direction.values, results.wave_direction.item())).argsort()
        )

    def added_to(self, results: xr.Dataset) -> xr.Dataset:
        """The results as they were asked for, with these variables."""
        for own in (part.dataset for part in (self.short, self.slow, self.long) if part):
            results = results.assign_coords(own.coords).assign({n: one.variable for n, one in own.data_vars.items()})
        return results


def _at_walls(structure: Structure, conditions: Conditions) -> list[Finding]:
    if not structure.walls or (not conditions.climate and all(one.sea.is_long_crested for one in conditions.states)):
        return []
    text = (
        "The part of a sea that would run away from a wall is taken as the reflection of one that approaches it, with "
        "all its energy. Choose mean headings and a spreading that approach the wall."
    )
    return [Finding.warning("sea_at_wall", text, "sea_states")]


def write_sea_tables(results: xr.Dataset, folder: Path) -> None:
    """Those of `FILES` that apply, with a row for each value. Headings and phases are in degrees, all else in SI."""
    short = [name.removesuffix("_largest") for name in map(str, results.data_vars) if name.endswith("_largest")]
    long = [name.removesuffix("_long_term") for name in map(str, results.data_vars) if name.endswith("_long_term")]
    of_seas = {key: f"sea_state_{key}" for key in ("hs", "tp", "applies")} | {"energy_outside": "energy_outside"}
    power = {key: key for key in ("mean_power", "mean_capture_width", "mean_capture_width_bound")}
    tables = (
        [_rows(results, {key: f"{name}_{key}" for key in STATISTICS} | of_seas, DIMS, name) for name in short],
        [_rows(results, power | of_seas, (*DIMS, "damper"))] if "mean_power" in results else [],
        [
            _rows(results, {"value": name} | of_seas, DIMS, name)
            for name in (*VARIABLES, "mean_added_resistance")
            if name in results
        ],
        [_rows(results, {key: f"{n}_{key}" for key in (*_OF_THE_LONG_TERM, *_OF_DESIGN_WAVES)}, (), n) for n in long],
        *(
            [_rows(results, {key: name}, tuple(map(str, results[name].dims)))] if name in results else []
            for key, name in (("limiting_hs", "limiting_hs"), ("workable_share", "workable_share_by_heading"))
        ),
    )
    for file, frames in zip(FILES, tables, strict=True):
        if frames:
            frame = pd.concat(frames).assign(format_version=FORMAT_VERSION)
            write_atomically(
                folder / file, frame.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
            )


def _rows(results: xr.Dataset, names: dict[str, str], dims: tuple[str, ...], response: str = "") -> pd.DataFrame:
    """`names` maps each column to its variable. `dims` get columns; a `response` has its others joined under "at"."""
    first = results[next(iter(names.values()))]
    columns: dict[str, Any] = {}
    dims = tuple(dict.fromkeys([*["forward_speed"] * ("forward_speed" in first.dims), *dims]))
    for dim in dims:
        values = results[dim].values
        if _COLUMNS.get(dim) == "heading_deg":
            values = np.degrees(values).round(9)
        columns[_COLUMNS.get(dim, dim)] = xr.Variable(
            dim, values if dim in _COLUMNS else [as_text(str(x)) for x in values]
        )
    if response:
        own = [dim for dim in first.dims if dim not in dims]
        labels = [[f"{x:g}" if isinstance(x, float) else str(x) for x in results[dim].values] for dim in own]
        places, units = list(np.ndindex(*map(len, labels))), first.attrs["units"].split(" or ")
        at = [[each[n] for each, n in zip(labels, place, strict=True)] for place in places]
        turns = [
            bool(one) and (one[-1].endswith(("Roll", "Pitch", "Yaw")) or one[-1].startswith("about_")) for one in at
        ]
        columns["response"] = xr.Variable((), response)
        for key, cells in (("at", [as_text(", ".join(one)) for one in at]), ("unit", [units[-turn] for turn in turns])):
            columns[key] = xr.Variable(own, np.reshape(cells, list(map(len, labels))))
    for key, name in (pair for pair in names.items() if pair[1] in results):  # at speed there are no design waves
        if key.endswith(("_heading", "_phase")):
            columns[f"{key}_deg"] = results[name].variable.copy(data=np.degrees(results[name].values).round(9))
        else:
            columns[key] = results[name].variable
        if f"{name}_error" in results:
            columns[f"{key}_error"] = results[f"{name}_error"].variable
    return pd.DataFrame({key: one.set_dims(first.sizes).values.ravel() for key, one in columns.items()})
