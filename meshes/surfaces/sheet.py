"""The facets of a wedge, cut open along the creases, in a form whose triangles can be changed one at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from meshes.messages import InputError
from meshes.surfaces.facets import following
from meshes.surfaces.skin import Skin
from meshes.surfaces.wedge import Wedge

Vector = tuple[float, float, float]
Edge = tuple[int, int]
Span = tuple[float, float]  # on the axis of the creases
SEAM: Span = (math.inf, math.inf)  # of an edge on a mirror plane


class TangledError(InputError):
    """Facets that cannot be meshed anew."""


class Sheet:
    """Triangles over nodes that each have one normal.

    Attributes
    ----------
    apex
        For each edge (a, b), the third node of the triangle on its left.
    border
        For each edge with no triangle on its right, where it starts and ends on the creases, or `SEAM`.
    ahead
        For each node, the ends of the edges that leave it.
    blocks
        Quadrilaterals that have taken the place of triangles.
    """

    def __init__(self, skin: Skin, wedge: Wedge) -> None:
        fans, count = skin.nodes.fan, len(skin.nodes.points)
        patch = np.empty(count, int)
        patch[fans] = np.repeat(skin.patch, 3)
        heights = (skin.nodes.points - wedge.centre) @ wedge.planes.T
        points = wedge.onto(skin.nodes.points, np.abs(heights) <= wedge.slack)
        self.points: list[Vector] = list(map(tuple, points.tolist()))
        self.normals: list[Vector] = list(map(tuple, skin.nodes.normals.tolist()))
        self.patch: list[int] = patch.tolist()
        self.blocks: list[list[int]] = []
        self.apex: dict[Edge, int] = {}
        self.ahead: list[set[int]] = [set() for _ in range(count)]
        triangles = fans.reshape(-1, 3)
        for a, b, c in triangles[(heights[triangles].max(axis=1) > wedge.slack).all(axis=1)].tolist():
            self.add(a, b, c)
        sides = np.flatnonzero(skin.creases)
        ends = zip(fans[sides].tolist(), fans[following(sides)].tolist(), strict=True)
        spans = dict(zip(ends, map(tuple, skin.curves.of_side[sides].tolist()), strict=True))
        if any((b, a) in spans for a, b in spans):
            raise TangledError("A crease is only one facet long.")
        self.border: dict[Edge, Span] = {edge: span for edge, span in spans.items() if edge in self.apex}
        for plane in wedge.planes:
            self._clip(plane, wedge)
        self.border = {edge: self.border.get(edge, SEAM) for edge in self.apex if edge[::-1] not in self.apex}

    def _clip(self, plane: np.ndarray, wedge: Wedge) -> None:
        heights = ((np.array(self.points) - wedge.centre) @ plane).tolist()
        heights = [0.0 if abs(height) < 1e-3 * wedge.slack else height for height in heights]
        for a, b in list(self.apex):
            if heights[a] * heights[b] < 0 and (a, b) in self.apex:
                self.split(a, b, heights[a] / (heights[a] - heights[b]))
                heights.append(0.0)
        for a, b, c in list(self.triangles()):
            if max(heights[a], heights[b], heights[c]) <= 0:
                self.remove(a, b, c)

    def triangles(self) -> Iterator[tuple[int, int, int]]:
        """Each triangle once."""
        return ((a, b, c) for (a, b), c in self.apex.items() if a < b and a < c)

    def add(self, a: int, b: int, c: int) -> None:
        """Put in a triangle."""
        for start, end, third in ((a, b, c), (b, c, a), (c, a, b)):
            if (start, end) in self.apex:
                raise TangledError("More than two facets meet along an edge.")
            self.apex[start, end] = third
            self.ahead[start].add(end)

    def remove(self, a: int, b: int, c: int) -> None:
        """Take out a triangle."""
        for start, end in ((a, b), (b, c), (c, a)):
            del self.apex[start, end]
            self.ahead[start].remove(end)

    def around(self, node: int) -> set[int]:
        """The neighbours of a node."""
        return self.ahead[node] | {self.apex[node, end] for end in self.ahead[node]}

    def node(self, point: Vector, normal: Vector, patch: int) -> int:
        """Put in a node, which belongs to no triangle yet."""
        self.points.append(point)
        self.normals.append(normal)
        self.patch.append(patch)
        self.ahead.append(set())
        return len(self.points) - 1

    def split(self, a: int, b: int, share: float) -> int:
        """Put a new node at a `share` of the way from `a` to `b`."""
        point, normal = (
            tuple(p + share * (q - p) for p, q in zip(v[a], v[b], strict=True)) for v in (self.points, self.normals)
        )
        new = self.node(point, normal, self.patch[a])  # type: ignore[arg-type]
        for start, end in ((a, b), (b, a)):
            if (third := self.apex.get((start, end))) is not None:
                self.remove(start, end, third)
                self.add(start, new, third)
                self.add(new, end, third)
        if (span := self.border.pop((a, b), None)) is not None:
            middle = math.inf if span == SEAM else span[0] + share * (span[1] - span[0])
            self.border[a, new], self.border[new, b] = (span[0], middle), (middle, span[1])
        return new

    def uprightness(self, a: int, b: int, c: int) -> float:
        """The least cosine between a triangle's normal and those of its nodes; less if it is nearly a line."""
        (x, y, z), (bx, by, bz), (cx, cy, cz) = self.points[a], self.points[b], self.points[c]
        bx, by, bz, cx, cy, cz = bx - x, by - y, bz - z, cx - x, cy - y, cz - z
        x, y, z = by * cz - bz * cy, bz * cx - bx * cz, bx * cy - by * cx
        size = math.hypot(x, y, z) + 1e-4 * math.hypot(bx, by, bz) * math.hypot(cx, cy, cz) + 1e-300
        return min(x * u + y * v + z * w for u, v, w in (self.normals[a], self.normals[b], self.normals[c])) / size
