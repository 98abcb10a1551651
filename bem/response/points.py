"""The motion of points of a body, and the water's surface as seen from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.bodies.walls import images
from bem.sweep.walls import stored_walls
from meshes.geometry.panels import Floats

_NAMES = ("point_motion", "point_velocity", "point_acceleration", "point_elevation", "point_relative_elevation")


@dataclass(frozen=True)
class Station:
    """A named `position` (3,), m, in the sea's axes, and its displacement in each mode (3, modes), m/m or m/rad."""

    name: str
    position: Floats
    shapes: Floats


def rigid_shapes(position: Floats, rotation_center: Floats) -> Floats:
    """The displacement (3, 6) of a point in each rigid mode: ξ + θ × (x - x_r)."""
    return np.hstack([np.eye(3), np.cross(np.eye(3), position - rotation_center).T])


def with_points(results: xr.Dataset, stations: Sequence[Station]) -> xr.Dataset:
    """`results` with what the responses at each station are made from.

    They may hold the elevation round the fixed bodies, `point_diffracted_elevation`, and that of unit motion in each
    mode, `point_radiated_elevation`. Where those are NaN at every frequency, as within a waterline, or are absent,
    the undisturbed wave is taken.
    """
    frequency, names = results.omega.dims[0], ("point_diffracted_elevation", "point_radiated_elevation")
    positions, shapes = np.array([one.position for one in stations]), np.array([one.shapes for one in stations])
    wavenumber = np.where((results.omega > 0) & np.isfinite(results.omega), results.wavenumber, np.nan)
    mirrored = (image.of(positions) for image in images(stored_walls(results)))
    incident: Any = sum(undisturbed(wavenumber, results.wave_direction.values, places) for places in mirrored)
    still = np.zeros((len(wavenumber), shapes.shape[2], len(stations)), complex)
    solved = results[names[0]].values if names[0] in results else np.nan * incident
    disturbed = np.isfinite(solved).any(axis=(0, 1))
    variables: dict[str, Any] = {
        "point_position": (("point", "space_coordinate"), positions, {"units": "m"}),
        "point_mode_shapes": (("point", "space_coordinate", "radiating_dof"), shapes, {"units": "m/m or m/rad"}),
        "point_wave_is_disturbed": ("point", disturbed.astype(np.int8)),
        names[0]: ((frequency, "wave_direction", "point"), incident, {"units": "m/m"}),
        names[1]: ((frequency, "radiating_dof", "point"), still, {"units": "m/m or m/rad"}),
    }
    for name, otherwise in zip(names, (incident, still), strict=True):
        for held in {name, f"mesh_{name}"} & set(results.data_vars):
            variables[held] = (results[held].dims, np.where(disturbed, results[held], otherwise), variables[name][2])
    return results.assign(variables).assign_coords(point=[one.name for one in stations])


def undisturbed(wavenumber: Floats, headings: Floats, positions: Floats) -> NDArray[Any]:
    """exp(ik (x cos β + y sin β)), as (frequency, heading, point)."""
    travelled = np.column_stack([np.cos(headings), np.sin(headings)]) @ positions[:, :2].T
    return np.exp(1j * wavenumber[:, None, None] * travelled)


def point_transfers(
    omega: Floats, rao: NDArray[Any], shapes: Floats, diffracted: NDArray[Any], radiated: NDArray[Any]
) -> dict[str, NDArray[Any]]:
    """The five responses at the points, as (frequency, heading, point), with a last axis for the vectors.

    With u the displacement, the velocity is -iωu and the acceleration -ω²u, along the sea's axes. The relative
    elevation is η - u_z, with η = η_diffracted + Σ ξ_j η_j.
    """
    motion = np.einsum("whm,pcm->whpc", rao, shapes)
    rate, elevation = -1j * omega[:, None, None, None], diffracted + rao @ radiated
    values = motion, rate * motion, rate**2 * motion, elevation, elevation - motion[..., 2]
    return dict(zip(_NAMES, values, strict=True))
