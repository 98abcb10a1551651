"""The moments of a hull's displaced volume and waterplane, exact on the polyhedron."""

from dataclasses import dataclass

import numpy as np

from meshes.geometry.panels import Floats, Panels
from meshes.messages import InputError

# A rule on the triangle that is exact for cubics: barycentric points and their weights.
_POINTS = np.array([[5, 5, 5], [9, 3, 3], [3, 9, 3], [3, 3, 9]]) / 15
_WEIGHTS = np.array([-27, 25, 25, 25]) / 48


@dataclass(frozen=True)
class Surface:
    """Quadrature points (n, 3), m, and vector areas (n, 3), m², that integrate a cubic times the normal exactly."""

    points: Floats
    areas: Floats

    @classmethod
    def of_fans(cls, hubs: Floats, starts: Floats, ends: Floats) -> "Surface":
        """The triangles that join each edge, from `starts` to `ends` (..., 3), to its hub."""
        triangles = np.stack(np.broadcast_arrays(hubs, starts, ends), axis=-2).reshape(-1, 3, 3)
        areas = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2
        return cls((_POINTS @ triangles).reshape(-1, 3), (areas[:, None] * _WEIGHTS[:, None]).reshape(-1, 3))


@dataclass(frozen=True)
class Displacement:
    """The water that a hull displaces.

    Attributes
    ----------
    volume : m³
    centre : (3,), m
        The centre of buoyancy.
    spread : (3, 3), m²
        The mean of (r - centre)(r - centre)ᵀ over the volume.
    waterplane : (3, 3)
        The integral of p pᵀ over the waterplane, with p = (1, x - centre_x, y - centre_y).
    footprint
        The dry face on which an open-bottomed hull stands, normal down; None for a floating hull.
    """

    volume: float
    centre: Floats
    spread: Floats
    waterplane: Floats
    footprint: Surface | None

    @classmethod
    def of(cls, panels: Panels) -> "Displacement":
        """Integrate by the divergence theorem along z. A warped panel counts as four triangles about its middle."""
        if len(panels) == 0:  # a body of plates alone
            return cls(0.0, np.zeros(3), np.zeros((3, 3)), np.zeros((3, 3)), None)
        starts, ends = panels.corners, np.roll(panels.corners, -1, axis=1)
        wetted = Surface.of_fans(starts.mean(axis=1, keepdims=True), starts, ends)
        footprint = _footprint(starts, ends, plan_area=np.abs(panels.areas * panels.normals[:, 2]).sum())
        surfaces = [wetted] if footprint is None else [wetted, footprint]
        points = np.concatenate([surface.points for surface in surfaces])
        up = np.concatenate([surface.areas[:, 2] for surface in surfaces])

        # Each point stands for the column of water between it and z = 0.
        columns = up * points[:, 2]
        volume = float(columns.sum())
        if not volume > 1e-12 * np.abs(columns).sum():
            raise InputError("The hull encloses no volume, or its normals point inward. `waveloads mesh` checks it.")
        middles = points * [1, 1, 0.5]
        centre = columns @ middles / volume
        arms = middles - centre
        spread = (arms.T * columns) @ arms / volume
        spread[2, 2] += columns @ points[:, 2] ** 2 / (12 * volume)

        plan = np.column_stack([np.ones(len(points)), arms[:, :2]])
        submerged = starts[..., 2].max() < 1e-4 * starts[..., 2].min()
        waterplane = -(plan.T * up) @ plan
        if submerged and abs(waterplane[0, 0]) < 1e-9 * np.abs(up).sum():  # round-off must not pass for stiffness
            waterplane = np.zeros((3, 3))
        return cls(volume, centre, spread, waterplane, footprint)


def _footprint(starts: Floats, ends: Floats, plan_area: float) -> Surface | None:
    """The face that closes the hull at its lowest level. The edges of a closed bottom cancel, and leave none."""
    level = starts[..., 2].min() * (1 - 1e-6)
    lowest = (starts[..., 2] <= level) & (ends[..., 2] <= level)
    if not lowest.any():
        return None
    face = Surface.of_fans(starts[lowest].mean(axis=0), ends[lowest], starts[lowest])
    noise = 1e-3 * plan_area + 1e-12 * np.abs(face.areas[:, 2]).sum()
    return face if -face.areas[:, 2].sum() > noise else None
