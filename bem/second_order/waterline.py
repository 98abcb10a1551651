"""The lines where the hull meets the surface and the bed, and the field along them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import cKDTree

from bem.bodies.lid_weights import nearest_on_waterline
from meshes import Panels
from meshes.geometry import measures

_SMOOTH = np.radians(25)  # between two rows of panels on one curved surface
_FLATTEST = np.radians(80)


@dataclass(frozen=True, eq=False)
class Waterline:
    """The edges of a hull on z = `level` (m): its waterline, or its foot on the bed.

    Attributes
    ----------
    edges : (n, 2, 2), m
        As `measures.rim` gives them.
    panels : (n,) of int
        The panel of each edge.
    outward : (n, 3)
        The horizontal normal into the water.
    flare : (n,), rad
        How far the hull's own normal points away from the water, out of the horizontal: 0 on a vertical wall.
    heights : (n,), m
        Of the panels.
    """

    level: float
    edges: NDArray
    panels: NDArray
    outward: NDArray
    flare: NDArray
    heights: NDArray

    @classmethod
    def of(cls, hull: Panels, level: float) -> "Waterline":
        """Where the solid panels meet the surface, or the bed."""
        if not len(hull):
            return cls(level, np.zeros((0, 2, 2)), np.zeros(0, int), np.zeros((0, 3)), np.zeros(0), np.zeros(0))
        on_level = np.abs(hull.corners[:, :, 2] - level) <= measures.LEVEL_TOLERANCE * measures.extent(hull)
        following = np.roll(hull.corners, -1, axis=1)
        chosen = on_level & np.roll(on_level, -1, axis=1) & (following != hull.corners).any(axis=2)
        edges, panels = np.stack([following[chosen], hull.corners[chosen]], axis=1)[:, :, :2], np.nonzero(chosen)[0]
        along, side = edges[:, 1] - edges[:, 0], 1.0 if level == 0 else -1.0
        lengths = np.linalg.norm(along, axis=1)
        outward = side * np.column_stack([along[:, 1], -along[:, 0], 0 * lengths]) / lengths[:, None]
        middles = np.column_stack([edges.mean(axis=1), np.full(len(edges), level)])
        flare = side * _slope_at_edges(hull, panels, middles) if len(edges) else lengths
        return cls(level, edges, panels, outward, flare, 2 * np.abs(hull.centres[panels, 2] - level))

    def __len__(self) -> int:
        return len(self.edges)

    @property
    def lengths(self) -> NDArray:
        """Of the edges, m."""
        return np.linalg.norm(self.edges[:, 1] - self.edges[:, 0], axis=1)

    @property
    def sizes(self) -> NDArray:
        """The longer of each edge and its panel's height, m."""
        return np.maximum(self.lengths, self.heights)

    @property
    def nodes(self) -> NDArray:
        """Where the field is evaluated (n, 3), m: a hair off the middle of each edge."""
        return self.along(0.5) + 1e-4 * self.lengths[:, None] * self.outward

    def along(self, share: float) -> NDArray:
        """The point (n, 3), m, at that share of the way along each edge."""
        return np.column_stack(
            [self.edges[:, 0] * (1 - share) + self.edges[:, 1] * share, np.full(len(self), self.level)]
        )

    def distances(self, plan: NDArray) -> NDArray:
        """From points (m, 2) to the line, m."""
        if not len(self) or not len(plan):
            return np.full(len(plan), np.inf)
        return self._lines.query_nearest(shapely.points(plan), return_distance=True, all_matches=False)[1]

    def interpolation(self, plan: NDArray) -> sparse.csr_array:
        """The matrix from values at the `nodes` to values at points (m, 2) on the line: a parabola through three.

        At the end of an edge the two parabolas that reach it are averaged, which keeps the hull's symmetry.
        """
        if not len(plan):
            return sparse.csr_array((0, len(self)))
        edge, share, _ = nearest_on_waterline(self.edges, plan)
        after, before = self._neighbours
        other = np.where(share > 0.999, after[edge], np.where(share < 0.001, before[edge], edge))
        lengths, total = self.lengths, sparse.csr_array((len(plan), len(self)))
        for own, place in ((edge, share), (other, np.where(other == edge, share, 1 - share))):
            s = (place - 0.5) * lengths[own]
            a, b = -(lengths[own] + lengths[before[own]]) / 2, (lengths[own] + lengths[after[own]]) / 2
            weights = np.concatenate(
                [s * (s - b) / (a * (a - b)), (s - a) * (s - b) / (a * b), s * (s - a) / (b * (b - a))]
            )
            columns = np.concatenate([before[own], own, after[own]])
            total = total + sparse.csr_array((weights / 2, (np.tile(np.arange(len(plan)), 3), columns)), total.shape)
        return total

    def smoothing(self, plan: NDArray) -> tuple[sparse.csr_array, sparse.csr_array]:
        """What takes the steps between constant panels out of the field at points (m, 2) close to the line.

        The first matrix acts on the panels' values, and adds the field of the sawtooth that a slope along the line
        differs from them by. The second spreads what was added at the line's `nodes` for the slope up the panel.
        """
        near = np.flatnonzero(self.distances(plan) < 2 * self.sizes.max(initial=0.0))
        if not len(near):
            return sparse.csr_array((len(plan), len(self))), sparse.csr_array((len(plan), len(self)))
        edge, share, offset = nearest_on_waterline(self.edges, plan[near])
        after, before = (own[edge] for own in self._neighbours)
        lengths, distance = self.lengths, np.maximum(np.linalg.norm(offset, axis=1), 1e-9 * self.sizes[edge])
        tooth = np.angle(1 - np.exp(2 * np.pi * (1j * share - distance / lengths[edge]))) * lengths[edge] / (2 * np.pi)
        tooth /= lengths[edge] + (lengths[after] + lengths[before]) / 2
        shape = (len(plan), len(self))
        along = sparse.csr_array((np.append(tooth, -tooth), (np.tile(near, 2), np.append(after, before))), shape)
        other = np.where(share > 0.999, after, np.where(share < 0.001, before, edge))  # off a corner both are nearest
        x = 2 * distance / (self.heights[edge] + self.heights[other])
        fading = 2 / np.pi * (np.arctan(1 / x) - x * np.log1p(1 / x**2))
        spread = sparse.csr_array((fading, (near, np.arange(len(near)))), (len(plan), len(near)))
        return along, spread @ self.interpolation(plan[near])

    @cached_property
    def _neighbours(self) -> list[NDArray]:
        """The edge after each, and the one before."""
        return [cKDTree(self.edges[:, end]).query(self.edges[:, 1 - end])[1] for end in (0, 1)]

    @cached_property
    def _lines(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.edges))


def _slope_at_edges(hull: Panels, panels: NDArray, middles: NDArray) -> NDArray:
    """The elevation of the true surface's normal at each edge, extrapolated from two rows of panels where smooth.

    The top panel of a sphere leans by half its own arc, and a second-order load would be off in proportion.
    """
    own, inward = np.arcsin(np.clip(hull.normals[panels, 2], -1, 1)), hull.centres[panels] - middles
    near = cKDTree(hull.centres).query(middles + 3 * inward, k=list(range(1, min(8, len(hull)) + 1)))[1]
    reach = np.linalg.norm(inward, axis=1, keepdims=True)
    ratios = ((hull.centres[near] - middles[:, None]) * inward[:, None]).sum(axis=2) / reach**2
    rows, first = np.arange(len(panels)), (ratios > 1.8).argmax(axis=1)
    below, ratio = hull.normals[near[rows, first]], ratios[rows, first]
    smooth = (ratio > 1.8) & ((below * hull.normals[panels]).sum(axis=1) > np.cos(_SMOOTH)) & (np.abs(own) > 1e-4)
    slope = own + smooth * (own - np.arcsin(np.clip(below[:, 2], -1, 1))) / np.maximum(ratio - 1, 0.8)
    return np.clip(np.where(slope * own > 0, slope, 0.0), -_FLATTEST, _FLATTEST)
