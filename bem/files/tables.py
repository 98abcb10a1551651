"""Results as CSV, for spreadsheets and plotting programs."""

import csv
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bem.sweep.layout import by_omega
from meshes.formats.atomic import write_atomically

FORMAT_VERSION = 1
_ROWS = 100_000  # that are formatted at a time
_TABLES = {
    "radiation.csv": ("added_mass", "radiation_damping"),
    "excitation.csv": ("excitation_force", "Froude_Krylov_force", "diffraction_force", "rao", "piston_power"),
    "hydrostatics.csv": ("hydrostatic_stiffness", "buoyancy_stiffness", "inertia_matrix"),
    "floating.csv": ("trim", "heel", "origin_height"),
    "added_resistance.csv": ("added_resistance",),
    "speed_stiffness.csv": ("speed_stiffness",),
    "relative_motion.csv": ("relative_motion", "relative_velocity"),
    "gap.csv": ("gap_period", "gap_elevation"),
    "joints.csv": ("joint_motion", "joint_load"),
    "power.csv": ("joint_power",),
    "tanks.csv": ("tank_added_mass", "tank_damping"),
    "tank_stiffness.csv": ("tank_stiffness",),
    "tank_levels.csv": ("tank_level",),
    "lines.csv": ("line_pretension", "steady_line_tension"),
    "line_tensions.csv": ("line_tension",),
    "mooring_stiffness.csv": ("mooring_stiffness", "steady_mooring_stiffness"),
    "mooring_loads.csv": ("mooring_load", "steady_load", "steady_offset"),
    "sloshing.csv": ("sloshing_period",),
    "sections.csv": ("section_load",),
    "still_water.csv": ("still_water_section_load",),
}


def write_csv(results: xr.Dataset, folder: str | os.PathLike[str]) -> list[Path]:
    """Write radiation.csv, excitation.csv and hydrostatics.csv into `folder`, in SI units and degrees.

    Results with joints also get joints.csv and power.csv; those with tanks tanks.csv, tank_stiffness.csv,
    tank_levels.csv and sloshing.csv; and those with cuts sections.csv and still_water.csv.
    Those of a body that was floated get floating.csv.

    Each has one line of headings and one row for each frequency, heading and mode or pair of modes. A complex value
    takes four columns: amplitude, phase, real and imaginary part, in exp(-iωt). A failed value is an empty cell.
    """
    results = by_omega(results)
    chosen = {file: [name for name in names if name in results] for file, names in _TABLES.items()}
    return [write_atomically(Path(folder) / file, _table(results, names)) for file, names in chosen.items() if names]


def as_text(name: str) -> str:
    """`name`, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) or name.startswith(("\t", "\r")) else name


def _table(results: xr.Dataset, names: list[str]) -> Iterator[str]:
    """The text in pieces, since a large farm has millions of pairs of modes."""
    dims = results[names[0]].dims
    columns: dict[str, xr.Variable] = {}
    if "forward_speed" in dims:
        columns["speed_m_s"] = results.forward_speed.variable
    if "omega" in dims:
        columns |= {"period_s": results.period.variable, "omega_rad_s": results.omega.variable}
    if "wave_direction" in dims:
        columns["heading_deg"] = xr.Variable("wave_direction", np.degrees(results.wave_direction.values).round(9))
    if {"forward_speed", "omega"} <= set(dims):
        columns["encounter_omega_rad_s"] = results.encounter_omega.variable
    named = [
        str(d)
        for d in dims
        if "_dof" in str(d)
        or str(d).startswith(("body", "joint", "point_pair", "space", "gap", "line", "tank", "sloshing", "cut"))
    ]
    columns |= {
        d: xr.Variable(d, [n if isinstance(n, float) else as_text(str(n)) for n in results[d].values]) for d in named
    }
    for name in names:
        values = xr.Variable(dims, results[name].values)  # a motion's mode shares the column of a force's
        if values.dtype.kind == "c":
            phase = values.copy(data=np.angle(values.values, deg=True))
            parts = {"amplitude": abs(values), "phase_deg": phase, "real": values.real, "imag": values.imag}
            columns |= {f"{name}_{part}": column for part, column in parts.items()}
        elif results[name].attrs.get("units") == "rad":
            for key in (key for key in (name, f"{name}_error") if key in results):
                columns[f"{key}_deg"] = xr.Variable(dims, np.degrees(results[key].values))
            continue
        else:
            columns[name] = values
        if f"{name}_error" in results:
            columns[f"{name}_error"] = xr.Variable(dims, results[f"{name}_error"].values)
    sizes = dict(results[names[0]].sizes)
    spread = {name: column.set_dims(sizes).values for name, column in columns.items()}
    for start in range(0, max(results[names[0]].size, 1), _ROWS):
        frame = pd.DataFrame({name: values.flat[start : start + _ROWS] for name, values in spread.items()})
        frame["format_version"] = FORMAT_VERSION
        yield frame.to_csv(index=False, header=not start, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
