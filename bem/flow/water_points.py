"""Where points stand against the hull, and where to evaluate the field to get its gradient at them."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from meshes import Panels
from meshes.geometry import measures
from meshes.geometry.waterplane import waterplane

_PROBES = np.array([1.0, 1.6, 2.2])  # in panel lengths from the hull, where the steps between panels no longer show
_BATCH = 20_000


@dataclass(frozen=True)
class Places:
    """Points (n, 3), m, with the `normals` and `lengths` (m) of their nearest panels, and their `distances` (m).

    A point of the true surface may lie just inside the panels: it has been moved onto them. `dry` marks those that
    are deeper inside, above the surface or under the bed.
    """

    points: NDArray
    normals: NDArray
    lengths: NDArray
    distances: NDArray
    dry: NDArray


class Surroundings:
    """The water round `wetted` panels, of which `solid` enclose a volume, down to `water_depth` (m)."""

    def __init__(self, wetted: Panels, solid: Panels, water_depth: float) -> None:
        self._wetted, self._water_depth = wetted, water_depth
        self._tree, self._lengths = cKDTree(wetted.centres), measures.edge_lengths(wetted).max(axis=1)
        self._size = measures.extent(wetted)
        triangles = solid.corners[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)
        spans = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        level = np.abs(spans[:, 2]) > 1e-12 * np.linalg.norm(spans, axis=1)
        self._corners, self._spans = triangles[level, 0], spans[level]
        self._shadows = shapely.STRtree(shapely.polygons(triangles[level, :, :2]))
        self._waterplane = waterplane(solid) if len(solid) else shapely.Polygon()

    def place(self, points: NDArray) -> Places:
        """Find each point's nearest panel, and whether it is in the water."""
        slack = 1e-9 * self._size
        dry = (points[:, 2] > slack) | (points[:, 2] < -self._water_depth - slack)
        points = self._in_column(points)
        batches = np.array_split(points, len(points) // _BATCH + 1)
        panel, distances, inside = (np.concatenate(part) for part in zip(*map(self._nearest, batches), strict=True))
        normals, lengths = self._wetted.normals[panel], self._lengths[panel]
        heights = ((points - self._wetted.centres[panel]) * normals).sum(axis=1)
        dry |= inside & (distances > 0.1 * lengths)
        moved = ~dry & (inside | (distances < 1e-5 * lengths))
        points = self._in_column(points + (moved * (1e-5 * lengths - heights))[:, None] * normals)
        behind = ~moved & (heights < 0)  # a plate
        return Places(points, np.where(behind[:, None], -normals, normals), lengths, distances * ~moved, dry)

    def probes(self, places: Places) -> tuple[NDArray, NDArray, NDArray]:
        """Which points are within a panel of the hull, three points (m, 3, 3) farther out for each, and their weights.

        There the gradient of constant panels shows their edges, so it is extrapolated along the normal. In a gap too
        narrow for that, a point keeps its own value.
        """
        near = np.flatnonzero(~places.dry & (places.distances < _PROBES[0] * places.lengths))
        ahead = _PROBES - (places.distances / places.lengths)[near, None]
        steps = (ahead * places.lengths[near, None])[..., None] * places.normals[near, None]
        points = self._in_column(places.points[near, None] + steps)
        found = self.place(points.reshape(-1, 3))
        clear = (~found.dry & (found.distances > 0.5 * np.repeat(places.lengths[near], 3))).reshape(-1, 3).all(axis=1)
        first, second = np.roll(ahead, 1, axis=1), np.roll(ahead, 2, axis=1)
        return near[clear], points[clear], (first * second / ((first - ahead) * (second - ahead)))[clear]

    def stencil(self, points: NDArray, longest: float) -> tuple[NDArray, NDArray]:
        """Seven points (n, 7, 3) round each one, and the weights (n, 3, 7), 1/m, that give the gradient from them.

        No step is longer than `longest` (m). At the surface and the bed the vertical difference is one-sided.
        """
        found = self.place(points)
        steps = np.minimum(
            0.02 * np.maximum(found.distances, 0.05 * found.lengths), min(longest, self._water_depth / 8)
        )
        side = (points[:, 2] - steps < -self._water_depth).astype(int) - (points[:, 2] + steps > 0)
        offsets, weights = np.zeros((len(points), 7, 3)), np.zeros((len(points), 3, 7))
        for axis in range(3):
            offsets[:, 2 * axis + 1 : 2 * axis + 3, axis] = [1, -1]
            weights[:, axis, 2 * axis + 1 : 2 * axis + 3] = [0.5, -0.5]
        edge = side != 0
        offsets[edge, 5:, 2] = side[edge, None] * [1, 2]
        weights[edge, 2] = side[edge, None] * np.array([-1.5, 0, 0, 0, 0, 2, -0.5])
        return points[:, None] + offsets * steps[:, None, None], weights / steps[:, None, None]

    def _in_column(self, points: NDArray) -> NDArray:
        return np.clip(points, [-np.inf, -np.inf, -self._water_depth], [np.inf, np.inf, 0.0])

    def _nearest(self, points: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """The nearest panel, the distance (m) from it, and whether the point is inside the solid."""
        near = self._tree.query(points, k=list(range(1, min(12, len(self._wetted)) + 1)))[1]
        offsets, normals = points[:, None, None] - self._wetted.corners[near], self._wetted.normals[near]
        edges = offsets - np.roll(offsets, -1, axis=2)
        shares = np.clip((offsets * edges).sum(axis=3) / np.maximum((edges**2).sum(axis=3), 1e-300), 0, 1)
        to_edge = np.linalg.norm(offsets - shares[..., None] * edges, axis=3).min(axis=2)
        over = ((np.cross(edges, offsets) * normals[:, :, None]).sum(axis=3) >= 0).all(axis=2)
        distances = np.where(over, np.abs((offsets[:, :, 0] * normals).sum(axis=2)), to_edge)
        best = distances.argmin(axis=1)

        plan = points[:, :2] + 1e-9 * self._size * np.array([np.sqrt(7), np.pi])  # so that no ray meets an edge
        ray, hit = self._shadows.query(shapely.points(plan), "intersects")
        facing = np.sign(self._spans[hit, 2])
        above = ((self._corners[hit] - points[ray]) * self._spans[hit]).sum(axis=1) * facing > 0
        winding = np.bincount(ray, facing * above, len(points)) + shapely.contains_xy(self._waterplane, *plan.T)
        return near[np.arange(len(points)), best], distances.min(axis=1), winding > 0.5
