"""The facets of a wedge, cut open along the creases, in a form whose triangles can be changed one at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from meshes.messages import InputError
from meshes.surfaces.facets import angle_between, dot, following, groups, unit
from meshes.surfaces.patches import CubicPatches
from meshes.surfaces.wedge import Wedge

Vector = tuple[float, float, float]
Edge = tuple[int, int]
Span = tuple[float, float]  # on the axis of the creases
SEAM: Span = (math.inf, math.inf)  # of an edge on a mirror plane
_CORNER, _STRAIGHT = np.radians([55.0, 20.0])  # how far the border turns within the face
_MOST_TURN = np.radians(200.0)  # of the normal across a grid, beyond which its inside is far from the surface


class RemeshingError(InputError):
    """Facets that cannot be meshed anew."""


class Triangulation:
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

    def __init__(self, patches: CubicPatches, wedge: Wedge) -> None:
        fans, count = patches.nodes.fan, len(patches.nodes.points)
        face = np.empty(count, int)
        face[fans] = np.repeat(patches.face, 3)
        heights = (patches.nodes.points - wedge.centre) @ wedge.planes.T
        points = wedge.onto(patches.nodes.points, np.abs(heights) <= wedge.slack)
        self.points: list[Vector] = list(map(tuple, points.tolist()))
        self.normals: list[Vector] = list(map(tuple, patches.nodes.normals.tolist()))
        self.face: list[int] = face.tolist()
        self.blocks: list[list[int]] = []
        self.apex: dict[Edge, int] = {}
        self.ahead: list[set[int]] = [set() for _ in range(count)]
        triangles = fans.reshape(-1, 3)
        for a, b, c in triangles[(heights[triangles].max(axis=1) > wedge.slack).all(axis=1)].tolist():
            self.add(a, b, c)
        sides = np.flatnonzero(patches.creases)
        ends = zip(fans[sides].tolist(), fans[following(sides)].tolist(), strict=True)
        spans = dict(zip(ends, map(tuple, patches.curves.of_side[sides].tolist()), strict=True))
        if any((b, a) in spans for a, b in spans):
            raise RemeshingError("A crease is only one facet long.")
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
                raise RemeshingError("More than two facets meet along an edge.")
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

    def node(self, point: Vector, normal: Vector, face: int) -> int:
        """Put in a node, which belongs to no triangle yet."""
        self.points.append(point)
        self.normals.append(normal)
        self.face.append(face)
        self.ahead.append(set())
        return len(self.points) - 1

    def split(self, a: int, b: int, share: float) -> int:
        """Put a new node at a `share` of the way from `a` to `b`."""
        point, normal = (
            tuple(p + share * (q - p) for p, q in zip(v[a], v[b], strict=True)) for v in (self.points, self.normals)
        )
        new = self.node(point, normal, self.face[a])  # type: ignore[arg-type]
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


def make_blocks(mesh: Triangulation) -> list[int]:
    """Put grids in place of the faces whose opposite sides have equal numbers of edges. Returns the nodes inside."""
    if not mesh.border:
        return []
    face = groups(len(mesh.points), *np.array(list(mesh.apex)).T)
    after, inner = dict(list(mesh.border)), []
    loops: dict[int, list[list[int]]] = {}
    while after:
        loop = [next(iter(after))]
        while (node := after.pop(loop[-1], loop[0])) != loop[0]:
            loop.append(node)
        loops.setdefault(face[loop[0]], []).append(loop)
    gridded = set()
    for label, (loop, *holes) in loops.items():
        if not holes and (sides := _four_sides(mesh, loop)):
            inner += _grid(mesh, *sides)
            gridded.add(label)
    for triangle in [one for one in mesh.triangles() if face[one[0]] in gridded]:
        mesh.remove(*triangle)
    return inner


def _four_sides(mesh: Triangulation, loop: list[int]) -> list[list[int]] | None:
    points, normals = (np.array([values[node] for node in loop]) for values in (mesh.points, mesh.normals))
    steps = np.array([points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points])
    before, after = unit(steps - dot(steps, normals)[..., None] * normals)
    turns = np.arctan2(dot(np.cross(before, after), normals), dot(before, after))
    corners = np.flatnonzero(np.abs(turns) > _STRAIGHT)
    if len(corners) != 4 or not (np.abs(turns[corners] - np.pi / 2) < np.pi / 2 - _CORNER).all():
        return None
    ends = [*corners, corners[0] + len(loop)]
    sides = [(2 * loop)[start : end + 1] for start, end in zip(ends, ends[1:], strict=False)]
    bent = angle_between(normals, np.roll(normals, -1, axis=0))
    bends = np.add.reduceat(np.roll(bent, -corners[0]), corners - corners[0])
    even = len(sides[0]) == len(sides[2]) and len(sides[1]) == len(sides[3])
    return sides if even and bends.max() < _MOST_TURN and min(bends[::2].max(), bends[1::2].max()) < _STRAIGHT else None


def _grid(mesh: Triangulation, low: list[int], right: list[int], high: list[int], left: list[int]) -> list[int]:
    grid = np.empty((len(low), len(right)), int)
    grid[:, 0], grid[-1], grid[::-1, -1], grid[0, ::-1] = low, right, high, left
    grid[1:-1, 1:-1] = low[0]
    values = np.array([[(*mesh.points[node], *mesh.normals[node]) for node in row] for row in grid])

    def shares(line: np.ndarray) -> np.ndarray:
        reached = np.r_[0.0, np.linalg.norm(np.diff(line[:, :3], axis=0), axis=1).cumsum()]
        return reached / reached[-1]

    u = (shares(values[:, 0]) + shares(values[:, -1]))[:, None, None] / 2
    v = (shares(values[0]) + shares(values[-1]))[None, :, None] / 2
    ruled = (1 - v) * values[:, :1] + v * values[:, -1:]
    values = ruled + (1 - u) * (values - ruled)[:1] + u * (values - ruled)[-1:]  # Coons's patch
    for i, j in np.ndindex(len(low) - 2, len(right) - 2):
        x, y, z, *normal = values[i + 1, j + 1].tolist()
        grid[i + 1, j + 1] = mesh.node((x, y, z), (normal[0], normal[1], normal[2]), mesh.face[low[0]])
    mesh.blocks += (
        np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2).reshape(-1, 4).tolist()
    )
    return grid[1:-1, 1:-1].ravel().tolist()
