"""A mesh as connected triangles, from which a surface is recovered."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from meshes.geometry.measures import LEVEL_TOLERANCE, distinct_rows, extent
from meshes.geometry.panels import Floats, Panels

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

LEVEL_ANGLE = np.radians(0.15)  # facets that differ by less lie in one plane, and edges in one line
_GENTLE = np.radians(38.0)  # a bend that may stand for curvature
_ROW = 0.6  # the most area, over a plane face's own, of the facets that bend gently away from it


def unit(vectors: Floats) -> Floats:
    """`vectors` (..., 3) at length one; zero stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def dot(a: Floats, b: Floats) -> Floats:
    """Scalar products along the last axis."""
    return np.einsum("...k,...k->...", a, b)


def angle_between(a: Floats, b: Floats) -> Floats:
    """The angle (rad) between unit vectors."""
    return 2 * np.arcsin(np.minimum(np.linalg.norm(a - b, axis=-1) / 2, 1.0))


def groups(count: int, first: Indices, second: Indices) -> Indices:
    """A label for each of `count` items, shared by those that are linked."""
    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.intp)


def sums(label: Indices, values: Floats, count: int) -> Floats:
    """The sum (count, k) of the rows of `values` (n, k) under each label."""
    return np.array([np.bincount(label, column, count) for column in values.T], float).reshape(-1, count).T


def welded(corners: Floats, tolerance: float) -> tuple[Floats, Indices]:
    """Distinct nodes (m, 3), and the node of each of `corners` (..., 3). Those within `tolerance` (m) are one."""
    flat = corners.reshape(-1, 3)
    first, label = distinct_rows(flat)
    group = groups(len(first), *KDTree(flat[first]).query_pairs(tolerance, output_type="ndarray").T)
    points = np.empty((group.max() + 1, 3))
    points[group] = flat[first]
    return points, group[label].reshape(corners.shape[:-1])


def following(side: Indices, steps: int = 1) -> Indices:
    """The side that comes `steps` after each, round its own triangle."""
    return side - side % 3 + (side + steps) % 3


@dataclass(frozen=True, eq=False)
class Facets:
    """Triangles (t, 3) over `points` (m, 3), each cut from a `parent` panel.

    Side 3 i + k runs from corner k of triangle i to its next corner, and shares its number with that corner.
    """

    points: Floats
    triangles: Indices
    parent: Indices

    @classmethod
    def of(cls, panels: Panels, solid: int = 0) -> tuple[Facets, Indices]:
        """The panels, with quadrilaterals cut along the shorter diagonal; and the nodes (n, 4) of each panel.

        The first `solid` panels share no node with the others, so that a hull runs on smoothly under a plate's root.
        """
        points, nodes = welded(panels.corners, 0.1 * LEVEL_TOLERANCE * extent(panels))
        if 0 < solid < len(panels):
            nodes[solid:] += len(points)
            used, nodes = np.unique(nodes, return_inverse=True)
            points, nodes = points[used % len(points)], nodes.reshape(-1, 4)
        a, b, c, d = panels.corners.transpose(1, 0, 2)
        other = ~panels.is_triangle & (dot(d - b, d - b) < 0.999 * dot(c - a, c - a))
        # Where stem meets keel, both sides of a ship would share a diagonal, and a triangle with no thickness.
        diagonals = np.sort(np.where(other[:, None], nodes[:, 1::2], nodes[:, ::2]), axis=1)
        same = distinct_rows(diagonals)[1]
        other ^= ~panels.is_triangle & (np.bincount(same, ~panels.is_triangle)[same] > 1)
        turned = np.where(other[:, None], np.roll(nodes, -1, axis=1), nodes)
        triangles = turned[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        return cls(points, triangles, np.arange(len(triangles)) // 2).proper(), nodes

    def proper(self) -> Facets:
        """Without the triangles that repeat a node."""
        kept = (self.triangles != np.roll(self.triangles, 1, axis=1)).all(axis=1)
        return Facets(self.points, self.triangles[kept], self.parent[kept])

    @cached_property
    def size(self) -> float:
        """The longest side of the bounding box, m."""
        return float(np.ptp(self.points, axis=0).max())

    @cached_property
    def start(self) -> Indices:
        """The node at which each side starts."""
        return self.triangles.ravel()

    @cached_property
    def end(self) -> Indices:
        """The node at which each side ends."""
        return np.roll(self.triangles, -1, axis=1).ravel()

    @cached_property
    def along(self) -> Floats:
        """Each side as a vector, m."""
        return self.points[self.end] - self.points[self.start]

    @cached_property
    def lengths(self) -> Floats:
        """Of each side, m."""
        return np.linalg.norm(self.along, axis=1)

    @cached_property
    def areas(self) -> Floats:
        """Of each triangle, m²."""
        return np.linalg.norm(np.cross(self.along[::3], self.along[1::3]), axis=1) / 2

    @cached_property
    def normals(self) -> Floats:
        """Of each triangle."""
        return unit(np.cross(self.along[::3], self.along[1::3]))

    @cached_property
    def heights(self) -> Floats:
        """Of each side's triangle above that side, m."""
        return 2 * np.repeat(self.areas, 3) / self.lengths

    @cached_property
    def twin(self) -> Indices:
        """The side that runs back along each; -1 where there is none, or several."""
        key = np.minimum(self.start, self.end) * len(self.points) + np.maximum(self.start, self.end)
        _, edge, sharing = np.unique(key, return_inverse=True, return_counts=True)
        paired = np.flatnonzero(sharing[edge] == 2)
        one, other = paired[np.argsort(edge[paired], kind="stable")].reshape(-1, 2).T
        agree, twin = self.start[one] == self.end[other], np.full(len(key), -1)
        twin[one[agree]], twin[other[agree]] = other[agree], one[agree]
        return twin

    @cached_property
    def bends(self) -> Floats:
        """The angle (rad) by which the surface turns across each side: positive if convex, zero with no twin."""
        own, beyond = np.repeat(self.normals, 3, axis=0), self.normals[self.twin // 3]
        return np.where(self.twin < 0, 0.0, np.arctan2(dot(np.cross(own, beyond), unit(self.along)), dot(own, beyond)))

    @cached_property
    def level(self) -> Mask:
        """The sides that have a twin in the same plane."""
        rounding = LEVEL_TOLERANCE * self.size / np.maximum(np.minimum(self.heights, self.heights[self.twin]), 1e-300)
        return (self.twin >= 0) & (np.abs(self.bends) < np.clip(rounding, LEVEL_ANGLE, 0.3))

    @cached_property
    def coplanar(self) -> Mask:
        """The triangles that lie in one plane with a neighbour."""
        return np.any(self.level.reshape(-1, 3), axis=1)

    @cached_property
    def on_rim(self) -> Mask:
        """The sides without a twin that lie on the waterline, or round a bottom that is open, as on the bed."""
        z, slack = self.points[:, 2], LEVEL_TOLERANCE * self.size
        lowest = z <= z.min() + slack
        on_level = (np.abs(z) <= slack) | (lowest & ~lowest[self.triangles].all(axis=1).any())
        return (self.twin < 0) & on_level[self.start] & on_level[self.end] & (np.abs(self.along[:, 2]) <= 2 * slack)

    def joined(self, across: Mask) -> Indices:
        """A label for each triangle, shared by those that are connected `across` these sides."""
        sides = np.flatnonzero(across & (self.twin >= 0))
        return groups(len(self.triangles), sides // 3, self.twin[sides] // 3)

    def fans(self, across: Mask) -> Indices:
        """A label for each corner, shared by those at one node that are connected `across` these sides."""
        sides = np.flatnonzero(across & (self.twin >= 0))
        return groups(len(self.start), sides, following(self.twin[sides]))

    @cached_property
    def flat(self) -> Mask:
        """The triangles in a plane face, which has a node inside it or more corners than a cut facet can have."""
        plane = self.joined(self.level)
        count, of_side = plane.max() + 1, np.repeat(plane, 3)
        inner = np.bincount(self.start, ~self.level, len(self.points)) == 0
        fan = self.fans(self.level)
        opening = np.bincount(fan, self.openings)
        corner = np.abs(opening - np.pi)[fan] > 3 * LEVEL_ANGLE
        corners = np.bincount(of_side, corner / np.bincount(fan)[fan], count)
        # Gentle curvature links up facets that are level two by two.
        mean = unit(sums(plane, self.normals * self.areas[:, None], count))[plane]
        off = np.bincount(plane, self.areas * angle_between(self.normals, mean)) / (
            np.bincount(plane, self.areas) + 1e-300
        )
        # A row of panels along a parallel body has many corners too, but is no wider than the rows beside it.
        gentle = (self.twin >= 0) & ~self.level & (np.abs(self.bends) < _GENTLE)
        beside = np.bincount(of_side, gentle * self.lengths * self.heights[self.twin], count)
        wide = beside <= np.bincount(plane, self.areas) * _ROW
        inside = np.bincount(of_side, inner[self.start], count) > 0
        return ((inside | ((corners > 5.5) & wide)) & (off < LEVEL_ANGLE))[plane]

    @cached_property
    def openings(self) -> Floats:
        """The angle (rad) at each corner."""
        directions = unit(self.along)
        return angle_between(directions, -directions[following(np.arange(len(directions)), 2)])

    @cached_property
    def sags(self) -> Floats:
        """How far (m) the narrower facet at each side would lie from the surface, if that were smooth across it."""
        return np.abs(self.bends) * np.minimum(self.heights, self.heights[self.twin]) / 4

    def split(self, sides: Indices, nodes: Indices) -> Facets:
        """With each of `sides`, no two of one triangle, led over one of `nodes`."""
        apex, triangles = self.start[following(sides, 2)], self.triangles.copy()
        triangles[sides // 3] = np.column_stack([self.start[sides], nodes, apex])
        triangles = np.concatenate([triangles, np.column_stack([nodes, self.end[sides], apex])])
        return Facets(self.points, triangles, np.append(self.parent, self.parent[sides // 3]))
