"""The motion of points of a body, and the water's surface as seen from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from meshes.geometry.panels import Floats

_PER_AMPLITUDE = {
    "point_motion": ("Displacement", "m/m"),
    "point_velocity": ("Velocity", "m/s per m"),
    "point_acceleration": ("Acceleration", "m/s² per m"),
    "point_elevation": ("Elevation of the water", "m/m"),
    "point_relative_elevation": ("Elevation of the water relative to the point", "m/m"),
}


@dataclass(frozen=True)
class Station:
    """A named `position` (3,), m, in the sea's axes, and its displacement in each mode (3, modes), m/m or m/rad."""

    name: str
    position: Floats
    shapes: Floats


def rigid_shapes(position: Floats, rotation_center: Floats) -> Floats:
    """The displacement (3, 6) of a point in each rigid mode: ξ + θ × (x - x_r)."""
    return np.hstack([np.eye(3), np.cross(np.eye(3), position - rotation_center).T])


def with_points(
    results: xr.Dataset,
    stations: Sequence[Station],
    diffracted: NDArray[Any] | None = None,
    radiated: NDArray[Any] | None = None,
) -> xr.Dataset:
    """`results` with the motion of each station and the water's elevation there, per metre of wave amplitude.

    Parameters
    ----------
    diffracted, radiated : (frequency, heading, point) and (frequency, mode, point)
        The total elevation round the fixed bodies, m/m, and that of unit motion in each mode, m/m or m/rad. Where
        they are not given, or NaN at every frequency as within a waterline, the undisturbed wave is taken.

    Notes
    -----
    With u the displacement, the velocity is -iωu and the acceleration -ω²u, along the sea's axes. The relative
    elevation is η - u_z, with η = η_diffracted + Σ ξ_j η_j. Without `rao` the bodies are fixed.
    """
    frequency = results.omega.dims[0]
    positions, shapes = np.array([one.position for one in stations]), np.array([one.shapes for one in stations])
    omega = np.where((results.omega > 0) & np.isfinite(results.omega), results.omega, np.nan)
    fixed = undisturbed(np.where(np.isnan(omega), np.nan, results.wavenumber), results.wave_direction.values, positions)
    moving = np.zeros((len(omega), shapes.shape[2], len(stations)), complex)
    disturbed = np.zeros(len(stations), bool) if diffracted is None else np.isfinite(diffracted).any(axis=(0, 1))
    if diffracted is not None and radiated is not None:
        fixed, moving = np.where(disturbed, diffracted, fixed), np.where(disturbed, radiated, 0.0)
    order = (frequency, "wave_direction", "radiating_dof")
    rao = results.rao.transpose(*order).values if "rao" in results else np.zeros((*fixed.shape[:2], shapes.shape[2]))
    waves = (frequency, "wave_direction", "point")
    variables: dict[str, Any] = {
        name: ((*waves, "space_coordinate")[: values.ndim], values, _attributes(name))
        for name, values in point_transfers(omega, rao, shapes, fixed, moving).items()
    }
    if "rao_error" in results:
        bound = np.einsum("whm,pcm->whpc", results.rao_error.transpose(*order).values, np.abs(shapes))
        for power, name in enumerate(list(_PER_AMPLITUDE)[:3]):
            variables[f"{name}_error"] = (variables[name][0], bound * omega[:, None, None, None] ** power)
    variables |= {
        "point_position": (("point", "space_coordinate"), positions, {"units": "m"}),
        "point_mode_shapes": (("point", "space_coordinate", "radiating_dof"), shapes, {"units": "m/m or m/rad"}),
        "point_wave_is_disturbed": ("point", disturbed.astype(np.int8)),
        "point_diffracted_elevation": (waves, fixed, {"units": "m/m"}),
        "point_radiated_elevation": ((frequency, "radiating_dof", "point"), moving, {"units": "m/m or m/rad"}),
    }
    return results.assign_coords(point=[one.name for one in stations]).assign(variables)


def undisturbed(wavenumber: Floats, headings: Floats, positions: Floats) -> NDArray[Any]:
    """exp(ik (x cos β + y sin β)), as (frequency, heading, point)."""
    travelled = np.column_stack([np.cos(headings), np.sin(headings)]) @ positions[:, :2].T
    return np.exp(1j * wavenumber[:, None, None] * travelled)


def point_transfers(
    omega: Floats, rao: NDArray[Any], shapes: Floats, diffracted: NDArray[Any], radiated: NDArray[Any]
) -> dict[str, NDArray[Any]]:
    """The five quantities of `with_points`, as (frequency, heading, point), with a last axis for the vectors."""
    motion = np.einsum("whm,pcm->whpc", rao, shapes)
    rate, elevation = -1j * omega[:, None, None, None], diffracted + rao @ radiated
    values = motion, rate * motion, rate**2 * motion, elevation, elevation - motion[..., 2]
    return dict(zip(_PER_AMPLITUDE, values, strict=True))


def _attributes(name: str) -> dict[str, str]:
    words, unit = _PER_AMPLITUDE[name]
    return {"long_name": f"{words}, per wave amplitude", "units": unit}
