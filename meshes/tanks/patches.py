"""Panels on the walls and the free surface of a liquid, at any level of refinement, whatever its facets are like.

Facets in one plane are joined into a face, and each face is cut into trapezoids. Those are split into panels that
shrink toward their edges. Neighbouring panels need not share their corners.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from meshes.geometry.halfspace import clipped, vector_areas
from meshes.geometry.measures import distinct_rows, edge_lengths
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import grid_panels, with_standard_triangles
from meshes.tanks.liquid import Liquid

_BASE_PANELS, _SURFACE_PANELS = 30, 7  # at level 1: in all, and at least on the free surface
_FLAT = 2e-6  # of the tank's size: what single precision in a file leaves of a plane
_MANY_FACES = 300  # past which the small faces are left as they are


class TankMesh(NamedTuple):
    """`panels`, normals out of the liquid; which are `free` surface; and the `element` that each belongs to.

    An element has one unknown. It is one panel, or a cluster of the small facets of a curved wall.
    """

    panels: Panels
    free: NDArray[np.bool_]
    element: NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Patches:
    """Flat, convex quadrilaterals over a pool; which are `free` surface; and the `sizes` (m) of level 1's panels."""

    panels: Panels
    free: NDArray[np.bool_]
    sizes: Floats

    @classmethod
    def of(cls, pool: Liquid) -> Patches:
        """In a tank that is deep for its free surface, panels start small at that surface and double in bands."""
        tolerance = _FLAT * float(np.abs(pool.walls).max() + np.ptp(pool.walls, axis=(0, 1)).max())
        parts = [level_patches(pool.surface, pool.level, tolerance).corners]
        largest = np.sqrt((_area(pool.walls) + pool.surface_area) / _BASE_PANELS)
        size = min(largest, np.sqrt(pool.surface_area / _SURFACE_PANELS)) or largest
        sizes, left, level = [size], pool.walls, pool.level
        while len(left):
            level -= 2 * size
            if size > 0.6 * largest or level - size < left[..., 2].min():
                band, left = left, left[:0]
            else:
                band, left = (clipped(left, side * (left[..., 2] - level * (1 + 1e-9)))[0] for side in (1, -1))
            parts.append(_wall_patches(band, tolerance))
            sizes.append(max(size, np.sqrt(_area(band) / _BASE_PANELS)))
            size = min(2 * size, largest)
        panels, part = Panels(np.concatenate(parts)), np.repeat(np.arange(len(parts)), [len(one) for one in parts])
        kept = panels.areas > 1e-12 * panels.areas.sum()
        return cls(panels[kept], part[kept] == 0, np.array(sizes)[part[kept]])

    def mesh(self, level: int) -> TankMesh:
        """The panels, whose number in each direction is in proportion to `level`."""
        lengths = edge_lengths(self.panels)
        spans = np.maximum(lengths[:, :2], lengths[:, 2:]) / self.sizes[:, None]
        narrow = (spans.min(axis=1) < 0.25) & ((spans.min(axis=1) < 0.25).sum() > 12)  # a few are a girder's edges
        counts = np.where(narrow[:, None], np.ceil(spans * level * 1.5), np.maximum(np.rint(spans), 1) * level)
        kinds = np.column_stack([counts.astype(int), narrow])
        first, kind_of = distinct_rows(kinds)
        pieces, parents = [], []
        for kind, (along, across, even) in enumerate(kinds[first]):
            chosen = np.flatnonzero(kind_of == kind)
            a, b, c, d = self.panels.corners[chosen].transpose(1, 0, 2)[:, :, None, None, :]
            s, t = _graded(along, even)[:, None, None], _graded(across, even)[:, None]
            pieces.append(grid_panels(a + s * (b - a) + t * (d - a) + s * t * (a - b + c - d)).corners)
            parents.append(chosen.repeat(along * across))
        panels, parent = Panels(np.concatenate(pieces)), np.concatenate(parents)
        middle = self.panels.areas @ self.panels.centres / self.panels.areas.sum()
        cells = np.floor((panels.centres - middle) * (1.5 * level / self.sizes[parent, None]) + 1e-7)
        own = np.where(narrow[parent], -1, np.arange(len(panels)))
        keys = np.column_stack(
            [own, self.free[parent], self.sizes[parent], cells, np.rint(1.5 * panels.normals + 1e-7)]
        )
        return TankMesh(panels, self.free[parent], distinct_rows(keys)[1])


def level_patches(region: shapely.Geometry, level: float, tolerance: float) -> Panels:
    """Trapezoids, normals up, that cover a `region` of z = `level` (m) to within `tolerance` (m)."""
    flat = _trapezoids(region, tolerance)
    return with_standard_triangles(np.dstack([flat, np.full(flat.shape[:2], level)]))


def _area(triangles: Floats) -> float:
    return float(np.linalg.norm(vector_areas(triangles), axis=1).sum())


def _graded(count: int, even: bool) -> Floats:
    s = np.linspace(0, 1, count + 1)
    return s if even else (1 - np.cos(np.pi * s)) / 2


def _wall_patches(triangles: Floats, tolerance: float) -> Floats:
    """Corners (n, 4, 3). Faces are gathered about the largest facets, whose planes are the best known."""
    spans = vector_areas(triangles)
    areas = np.linalg.norm(spans, axis=1)
    left, patches = np.argsort(-areas)[: (areas > 0).sum()], []
    for _ in range(_MANY_FACES):
        if not len(left):
            break
        normal, (origin, second, _) = spans[left[0]] / areas[left[0]], triangles[left[0]]
        near = (np.abs((triangles[left] - origin) @ normal).max(axis=1) <= tolerance) & (spans[left] @ normal > 0)
        face, left = triangles[left[near]], left[~near]
        if len(face) == 1:
            patches.append(_apex_last(face))
            continue
        along = (second - origin) / np.linalg.norm(second - origin)
        axes = np.array([along, np.cross(normal, along)])
        plan = (face - origin) @ axes.T
        region = shapely.convex_hull(shapely.multipoints(plan.reshape(-1, 2)))
        if abs(region.area - _area(face)) > 1e-6 * region.area:
            region = shapely.union_all(shapely.polygons(plan), grid_size=tolerance / 100)
            region = region.buffer(tolerance, join_style="mitre").buffer(-tolerance, join_style="mitre")
        patches.append(origin + _trapezoids(region, tolerance) @ axes)
    return np.concatenate([*patches, _apex_last(triangles[left])])


def _apex_last(triangles: Floats) -> Floats:
    """Triangles as quadrilaterals that repeat the corner opposite the shortest side."""
    shortest = np.linalg.norm(np.roll(triangles, -1, axis=1) - triangles, axis=2).argmin(axis=1)
    return np.take_along_axis(triangles, ((shortest[:, None] + [0, 1, 2, 2]) % 3)[..., None], axis=1)


def _trapezoids(region: shapely.Geometry, tolerance: float) -> Floats:
    """Anticlockwise corners (n, 4, 2) that cover `region`, in strips parallel to the longest edge of each part."""
    pieces = [np.empty((0, 4, 2))]
    for part in shapely.get_parts(shapely.orient_polygons(shapely.simplify(region, tolerance))):
        if part.area <= tolerance * part.length:
            continue
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(part)]
        if len(rings) == 1 and len(rings[0]) == 5 and part.area > (1 - 1e-9) * part.convex_hull.area:
            pieces.append(rings[0][None, :4])
            continue
        edges = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
        steps = edges[:, 1] - edges[:, 0]
        x, y = steps[np.linalg.norm(steps, axis=1).argmax()]
        turn = np.array([[x, -y], [y, x]]) / np.hypot(x, y)
        pieces.append(_strips(edges @ turn, tolerance) @ turn.T)
    return np.concatenate(pieces)


def _strips(edges: Floats, tolerance: float) -> Floats:
    """Sweep up y. Each trapezoid lies between two of the `edges` (n, 2, 2), for as long as those are neighbours."""
    heights = np.sort(edges[:, 0, 1])
    heights = heights[np.diff(heights, prepend=-np.inf) > tolerance]
    (x0, y0), (x1, y1) = edges.transpose(1, 2, 0)
    slopes = (x1 - x0) / np.where(y1 != y0, y1 - y0, 1.0)
    spans: list[list] = []
    open_spans: dict[tuple[int, int], list] = {}
    for low, high in zip(heights[:-1], heights[1:], strict=True):
        middle = max((low + high) / 2, low + tolerance)
        crossing = np.flatnonzero((y0 < middle) != (y1 < middle))
        ordered = crossing[np.argsort((x0 + slopes * (middle - y0))[crossing])].tolist()
        pairs = list(zip(ordered[::2], ordered[1::2], strict=True))
        open_spans = {pair: open_spans.get(pair) or [*pair, low, low] for pair in pairs}
        for span in open_spans.values():
            if span[2] == span[3]:
                spans.append(span)
            span[3] = high
    table = np.array(spans).reshape(-1, 4)
    side, y = table[:, [0, 1, 1, 0]].astype(int), table[:, [2, 2, 3, 3]]
    x = np.clip(x0[side] + slopes[side] * (y - y0[side]), np.minimum(x0, x1)[side], np.maximum(x0, x1)[side])
    return np.stack([x, y], axis=2)
