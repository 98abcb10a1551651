"""points.csv: the motion of each named point, and the wave at it."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bem.files.tables import as_text
from meshes.formats.atomic import write_atomically

POINTS_FILE = "points.csv"
FORMAT_VERSION = 1
_COLUMNS = ("point_motion", "point_velocity", "point_acceleration", "point_elevation", "point_relative_elevation")


def write_points(results: xr.Dataset, folder: Path) -> None:
    """Write points.csv, if there are points: a row for each wave and point, with amplitudes and phases (°)."""
    if "point_motion" not in results:
        return
    results = results.isel({results.omega.dims[0]: ((results.omega > 0) & np.isfinite(results.omega)).values})
    layout = results.point_elevation
    labels = {
        "omega": results.omega,
        "period": results.period,
        "heading_deg": np.degrees(results.wave_direction).round(9),
    }
    if "forward_speed" in layout.dims:
        labels |= {"speed_m_s": results.forward_speed, "encounter_omega": results.encounter_omega}
    labels["point"] = results.point.copy(data=[as_text(str(name)) for name in results.point.values])
    table = {name: values.variable.set_dims(layout.sizes).values.ravel() for name, values in labels.items()}
    for variable in _COLUMNS:
        axes = ["_x", "_y", "_z"] if "space_coordinate" in results[variable].dims else [""]
        for axis, values in zip(axes, results[variable].values.reshape(-1, len(axes)).T, strict=True):
            name = variable.removeprefix("point_") + axis
            table |= {name: np.abs(values), f"{name}_phase_deg": np.angle(values, deg=True)}
    write_atomically(folder / POINTS_FILE, pd.DataFrame(table | {"format_version": FORMAT_VERSION}).to_csv(index=False))
