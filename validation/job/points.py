"""The named points of a job's bodies: their motions, the wave at them, and their file."""

import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bem.bodies.rigid_body import RIGID_DOFS
from bem.files.tables import as_text
from bem.flow.surface_points import sampling
from bem.response.motions import with_responses
from bem.response.points import Station, rigid_shapes, with_points
from meshes import Panels
from meshes.formats.atomic import write_atomically
from meshes.messages import InputError
from validation.job.bodies import PlacedBody
from validation.job.flows import solved_flow
from validation.job.options import Run
from validation.job.tables.point import MAX_POINTS

POINTS_FILE = "points.csv"
FORMAT_VERSION = 1
_COLUMNS = ("point_motion", "point_velocity", "point_acceleration", "point_elevation", "point_relative_elevation")


def require_sound_points(bodies: Sequence[PlacedBody]) -> None:
    """Refuse too many points, two of one name on one body, and a point under the sea bed."""
    if (count := sum(len(body.given.point) for body in bodies)) > MAX_POINTS:
        raise InputError(f"There are {count} named points, and the limit is {MAX_POINTS}. Take fewer.")
    for body in bodies:
        for name, times in Counter(point.name for point in body.given.point).items():
            if times > 1:
                raise InputError(f"Two points of {body.hull.name!r} are called {name!r}. Give each a name of its own.")
        for point in body.given.point:
            if point.position[2] + body.given.position[2] < -body.sea.depth:
                raise InputError(f"The point {point.name!r} lies under the sea bed. z points up from still water.")


def with_named_points(run: Run, results: xr.Dataset) -> xr.Dataset:
    """`results` with the variables of `with_points`. A point over open water costs one more solve, for the wave."""
    stations = _stations(run.bodies, [str(dof) for dof in results.radiating_dof.values])
    if not stations:
        return results
    places = np.array([station.position[:2] for station in stations])
    waves = np.flatnonzero(np.isfinite(results.excitation_force).all(["wave_direction", "influenced_dof"]).values)
    waves = waves[(results.omega.values[waves] > 0) & np.isfinite(results.omega.values[waves])]
    hulls = Panels(np.concatenate([body.hull.panels.corners for body in run.bodies]))
    if not len(waves) or sampling(hulls, places)[3].all():
        return with_responses(with_points(results, stations), run.case.waves.height)
    frequency = str(results.omega.dims[0])
    flow, miss = solved_flow(run, results, results.isel({frequency: waves}))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*inside.*")
        parts = flow.elevation(places), flow.radiation_elevation(places)
    diffracted, radiated = (part.reindex({frequency: results[frequency].values}).values for part in parts)
    results = results.assign(
        point_diffracted_elevation=((frequency, "wave_direction", "point"), diffracted),
        point_radiated_elevation=((frequency, "radiating_dof", "point"), radiated),
    )
    results = with_responses(with_points(results, stations), run.case.waves.height)
    return results.assign(
        point_wave_mismatch=((), miss, {"long_name": "Of the forces on the panels that gave the wave"})
    )


def _stations(bodies: Sequence[PlacedBody], dofs: list[str]) -> list[Station]:
    """A point's name carries its body's where another body has a point of that name."""
    names, stations = Counter(point.name for body in bodies for point in body.given.point), []
    for body in bodies:
        prefix = f"{body.hull.name}__" * (len(bodies) > 1)
        for point in body.given.point:
            position, shapes = np.add(body.given.position, point.position), np.zeros((3, len(dofs)))
            shapes[:, [dofs.index(prefix + dof) for dof in RIGID_DOFS]] = rigid_shapes(position, body.rotation_center)
            for label, mode in body.modes.items():
                shapes[:, dofs.index(prefix + label)] = mode.carried(position)[:3]
            name = point.name if names[point.name] == 1 else f"{point.name} of {body.hull.name}"
            stations.append(Station(name, position, shapes))
    return stations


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
    labels["point"] = results.point.copy(data=[as_text(str(name)) for name in results.point.values])
    table = {name: values.variable.set_dims(layout.sizes).values.ravel() for name, values in labels.items()}
    for variable in _COLUMNS:
        axes = ["_x", "_y", "_z"] if "space_coordinate" in results[variable].dims else [""]
        for axis, values in zip(axes, results[variable].values.reshape(-1, len(axes)).T, strict=True):
            name = variable.removeprefix("point_") + axis
            table |= {name: np.abs(values), f"{name}_phase_deg": np.angle(values, deg=True)}
    write_atomically(folder / POINTS_FILE, pd.DataFrame(table | {"format_version": FORMAT_VERSION}).to_csv(index=False))
