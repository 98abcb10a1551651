"""The liquid at rest in a tank: its level, its moments, and the separate pools that it may form."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.optimize import brentq
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from meshes.geometry.halfspace import Solid, as_panels, clipped, enclosed, triangles_of, vector_areas
from meshes.geometry.measures import LEVEL_TOLERANCE, distinct_rows
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.waterplane import waterplane


@dataclass(frozen=True, eq=False)
class Liquid:
    """Liquid under a level surface. All is exact on the polyhedron.

    Attributes
    ----------
    walls : (n, 3, 3), m
        The wetted triangles, normals out of the liquid.
    level : m
        The z of the free surface, or of the top of a full tank.
    tank : (n, 3, 3), m
        All of the tank's triangles; None if only the wetted ones are known.
    """

    walls: Floats
    level: float
    tank: Floats | None = None

    @classmethod
    def of(cls, panels: Panels, fill: float) -> Liquid:
        """The share `fill` of the volume of a closed tank, whose `panels` face outward."""
        tank = triangles_of(panels)[0]
        bottom, top = tank[..., 2].min(), tank[..., 2].max()
        if fill >= 1 or fill <= 0:
            return cls(tank, top, tank) if fill >= 1 else cls(tank[:0], bottom, tank)
        wanted = fill * cls(tank, top).volume
        level = brentq(lambda z: cls.below(tank, z).volume - wanted, bottom, top, xtol=1e-13 * (top - bottom))
        return cls.below(tank, float(level), snap=LEVEL_TOLERANCE * (top - bottom))

    @classmethod
    def below(cls, tank: Floats, level: float, snap: float = 0.0) -> Liquid:
        """Up to z = `level` (m) in the triangles `tank`. Corners within `snap` (m) of the level are put on it."""
        snapped = tank.copy()
        snapped[..., 2][np.abs(tank[..., 2] - level) <= snap] = level
        return cls(clipped(snapped, level - snapped[..., 2])[0], level, tank)

    @cached_property
    def _solid(self) -> Solid:
        middle = self.walls.mean(axis=(0, 1)) if len(self.walls) else np.zeros(3)
        return enclosed(self.walls, np.append(middle[:2], self.level))

    @property
    def volume(self) -> float:
        """m³."""
        return self._solid.volume

    @property
    def centre(self) -> Floats:
        """The centre of volume (3,), m."""
        return self._solid.centre

    @property
    def spread(self) -> Floats:
        """The mean (3, 3), m², of (r - centre)(r - centre)ᵀ over the volume."""
        return self._solid.spread

    @cached_property
    def pools(self) -> list[Liquid]:
        """The parts that no liquid joins, as on the two sides of a ridge in the floor. A U-tube is one pool."""
        if not len(self.walls):
            return []
        points = self.walls.reshape(-1, 3)
        node = distinct_rows(np.round(points / (LEVEL_TOLERANCE * np.ptp(points, axis=0).max()) + 0.1371))[1]
        links = coo_array((np.ones(len(node)), (node, node[::3].repeat(3))), shape=(node.max() + 1,) * 2)
        count, labels = connected_components(links, directed=False)
        if count == 1:
            return [self]
        parts = [replace(self, walls=self.walls[labels[node[::3]] == label]) for label in range(count)]
        pools = sorted((part for part in parts if part.volume > 0), key=lambda part: part.volume)
        for obstacle in (part for part in parts if part.volume <= 0):  # such as a girder that dips in from the roof
            host = next((index for index, pool in enumerate(pools) if pool._spans(obstacle.centre)), -1)
            pools[host] = replace(self, walls=np.concatenate([pools[host].walls, obstacle.walls]))
        return [pool for pool in pools if pool.volume > 1e-6 * self.volume]

    def _spans(self, point: Floats) -> bool:
        return bool((self.walls.min(axis=(0, 1)) <= point).all() and (point <= self.walls.max(axis=(0, 1))).all())

    @cached_property
    def _plan(self) -> Floats:
        """The integral (3, 3) of p pᵀ over the free surface, with p = (1, x, y) from the centre of volume."""
        middles = (self.walls + np.roll(self.walls, 1, axis=1))[..., :2] / 2 - self.centre[:2]
        p, areas = np.dstack([np.ones(middles.shape[:2]), middles]), vector_areas(self.walls)[:, 2]
        moments = -np.einsum("n,nci,ncj->ij", areas, p, p) / 3
        return moments * (moments[0, 0] > 1e-6 * np.abs(areas).sum())

    @property
    def surface_area(self) -> float:
        """The area of the free surface, m²; zero in a full tank."""
        return float(self._plan[0, 0])

    @cached_property
    def surface_moments(self) -> Floats:
        """(2, 2), m⁴: the integrals of xx, xy and yy over the free surface, about the centroid of each pool's own."""
        total = np.zeros((2, 2))
        for plan in (pool._plan for pool in self.pools if pool.surface_area):
            total += plan[1:, 1:] - np.outer(plan[0, 1:], plan[0, 1:]) / plan[0, 0]
        return total

    @cached_property
    def surface(self) -> shapely.Geometry:
        """The free surface in plan, m."""
        if not self.surface_area:
            return shapely.Polygon()
        return waterplane(as_panels(self.walls).translated((0, 0, -self.level)))

    def clearances(self, point: Floats) -> tuple[float, float]:
        """How far (m) the roof is above, and the floor below, a `point` (2,) of the free surface; inf if unknown."""
        tank = self.walls if self.tank is None else self.tank
        plan = tank[..., :2] - point
        following, last = np.roll(plan, -1, axis=1), np.roll(plan, 1, axis=1)
        shares = following[..., 0] * last[..., 1] - following[..., 1] * last[..., 0]
        total = shares.sum(axis=1, keepdims=True)
        shares = shares / np.where(np.abs(total) > 1e-12 * np.abs(total).max(), total, np.nan)
        heights = np.einsum("nc,nc->n", shares, tank[..., 2] - self.level)[(shares >= -1e-9).all(axis=1)]
        return float(heights[heights >= 0].min(initial=np.inf)), float((-heights[heights < 0]).min(initial=np.inf))
