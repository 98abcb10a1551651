"""Even, coarse triangles on a surface, by splitting, collapsing, flipping and smoothing (Botsch and Kobbelt 2004).

An edge's length counts how far the normal turns along it too, so that triangles are narrow round a column and long
along it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from meshes.surfaces.facets import Mask
from meshes.surfaces.patches import CubicPatches
from meshes.surfaces.triangulation import SEAM, Edge, RemeshingError, Triangulation, make_blocks
from meshes.surfaces.wedge import Wedge

_LONGEST, _SHORTEST = 1.55, 0.72  # of the wanted length; the diagonal of a square is 1.41
_UPRIGHT = 0.6  # cosine between a triangle and the surface
_ROUNDS, _MOST_ROUNDS = 7, 12
_FINEST, _FINEST_FREE_FORM = 200.0, 12.0  # the wanted length over the shortest that a tight bend is given


@dataclass(frozen=True)
class Spacing:
    """The wanted edge: `size` (m) at most, a `wave` (m) near the surface, and a `turn` (rad) of the normal."""

    size: float
    wave: float
    turn: float

    def at(self, z: float) -> float:
        """The wanted length (m) at a level `z` (m). Short waves do not reach far down."""
        return min(self.size, self.wave - 0.5 * z)


def remeshed(patches: CubicPatches, wedge: Wedge, spacing: Spacing, grids: bool) -> Triangulation:
    """The triangles of the wedge, and with `grids` its four-sided faces as blocks. Nodes match across creases."""
    mesher = _Mesher(patches, wedge, spacing)
    mesher.pin_border()
    for _ in range(40):
        mesher.flip()
        if not mesher.collapse():
            break
    if grids:
        mesher.settle(make_blocks(mesher.mesh))
    for step in range(_MOST_ROUNDS):
        mesher.split()
        mesher.flip()
        mesher.collapse()
        mesher.flip()
        mesher.smooth()
        if step >= _ROUNDS and not mesher.long_edges(2.0):
            break
    mesher.flip()
    mesher.open_corners()
    return mesher.mesh


class _Mesher:
    def __init__(self, patches: CubicPatches, wedge: Wedge, spacing: Spacing) -> None:
        self.patches, self.wedge, self.spacing, self.mesh = patches, wedge, spacing, Triangulation(patches, wedge)
        self.finest = _FINEST_FREE_FORM if patches.nodes.free_form.mean() > 0.5 else _FINEST
        least = min(spacing.size, spacing.wave)
        self.most_edges = len(self.mesh.apex) + 30_000 + 50 * patches.facets.areas.sum() / least**2
        self.pinned: set[int] = set()
        self.rim: set[int] = set()

    def length(self, a: int, b: int) -> float:
        points, normals = self.mesh.points, self.mesh.normals
        size = self.spacing.at((points[a][2] + points[b][2]) / 2)
        length, turn = math.dist(points[a], points[b]) / size, math.dist(normals[a], normals[b]) / self.spacing.turn
        return math.hypot(length, min(turn, self.finest * length))

    def settle(self, nodes: list[int], move: bool = True) -> None:
        """Put `nodes` on the surface, or only give them its normal."""
        mesh = self.mesh
        if nodes:
            foot = self.patches.foot(
                *(np.array([of[n] for n in nodes]) for of in (mesh.points, mesh.normals, mesh.face))
            )
            for node, point, normal in zip(nodes, foot.points.tolist(), foot.normals.tolist(), strict=True):
                mesh.points[node], mesh.normals[node] = tuple(point) if move else mesh.points[node], tuple(normal)

    def on_planes(self, nodes: list[int]) -> Mask:
        heights = (np.array([self.mesh.points[node] for node in nodes]) - self.wedge.centre) @ self.wedge.planes.T
        return np.abs(heights) < 1e-3 * self.wedge.slack

    def runs(self) -> list[list[Edge]]:
        """The border, from corner to corner."""
        border = self.mesh.border
        after = {a: (a, b) for a, b in border}
        if len(after) < len(border):
            raise RemeshingError("A face touches itself at a point.")
        on = dict(zip(after, self.on_planes(list(after)).sum(axis=1).tolist(), strict=True)) if after else {}
        for edge, (start, end) in border.items():
            onward, further = border[after[edge[1]]]
            if onward != end or on[edge[1]] > 1 or (end - start) * (further - onward) < 0:
                self.pinned.add(edge[1])
        runs, left = [], dict(after)
        for node in [*sorted(self.pinned), *after]:
            if node in left:
                self.pinned.add(node)
                runs.append([left.pop(node)])
                while runs[-1][-1][1] not in self.pinned:
                    runs[-1].append(left.pop(runs[-1][-1][1]))
        return runs

    def pin_border(self) -> None:
        """Put nodes along each run of the border at even lengths, and bring every border node onto the surface."""
        mesh, curves = self.mesh, self.patches.curves
        for run in self.runs():
            nodes = [run[0][0], *(end for _, end in run)]
            if seam := mesh.border[run[0]] == SEAM:
                places = np.cumsum([0.0, *(math.dist(mesh.points[a], mesh.points[b]) for a, b in run)])
                dense = np.linspace(0, places[-1], 200)
                z, *normal = (
                    np.interp(dense, places, v)
                    for v in np.array([(mesh.points[n][2], *mesh.normals[n]) for n in nodes]).T
                )
                turns = np.linalg.norm(np.diff(normal), axis=0)
            else:
                places = np.array([mesh.border[run[0]][0], *(mesh.border[edge][1] for edge in run)])
                dense = np.linspace(places[0], places[-1], 200)
                z, turns = curves.at(dense)[:, 2], np.abs(np.diff(curves.turned(dense)))
            sizes = [self.spacing.at(level) for level in (z[1:] + z[:-1]) / 2]
            turns = np.minimum(turns, self.finest * self.spacing.turn * np.abs(np.diff(dense)) / sizes)
            total = np.cumsum([0.0, *np.hypot(np.diff(dense) / sizes, turns / self.spacing.turn)])
            count = max(
                round(total[-1] + 0.113),
                3 if nodes[0] == nodes[-1] else 1,
                math.ceil(turns.sum() / self.spacing.turn / 1.31),
            )
            sign, at = np.sign(places[-1] - places[0]), 0
            start, begin = nodes[0], places[0]
            for target in np.interp(np.linspace(0, total[-1], count + 1)[1:-1], total, dense):
                while sign * (places[at + 1] - target) < 0:
                    at += 1
                    start, begin = nodes[at], places[at]
                share = (target - begin) / (places[at + 1] - begin)
                near = 0.05 if seam else 1e-3
                if share < near and start not in self.pinned:
                    self.pinned.add(start)
                elif share > 1 - near and nodes[at + 1] not in self.pinned:
                    self.pinned.add(nodes[at + 1])
                else:
                    start, begin = mesh.split(start, nodes[at + 1], share), target
                    self.pinned.add(start)
        self.rim = {a for a, _ in mesh.border}
        nodes = sorted(self.pinned)
        if nodes:
            on = self.on_planes(nodes)
            on_crease = {
                node: place
                for edge, span in mesh.border.items()
                if span != SEAM
                for node, place in zip(edge, span, strict=True)
            }
            self.settle([node for node in nodes if node not in on_crease and node >= len(self.patches.nodes.points)])
            points = np.array(
                [curves.at(np.array(on_crease[node])) if node in on_crease else mesh.points[node] for node in nodes]
            )
            for node, point in zip(nodes, self.wedge.onto(points, on).tolist(), strict=True):
                mesh.points[node] = tuple(point)

    def long_edges(self, limit: float) -> list[Edge]:
        apex = self.mesh.apex
        lengths = {(a, b): self.length(a, b) for a, b in apex if a < b and (b, a) in apex}
        return sorted(
            (edge for edge, length in lengths.items() if length > limit), key=lengths.__getitem__, reverse=True
        )

    def split(self) -> None:
        if len(self.mesh.apex) > self.most_edges:
            raise RemeshingError("The facets fold so that no even mesh fits them.")
        self.settle([self.mesh.split(a, b, 0.5) for a, b in self.long_edges(_LONGEST)])

    def open_corners(self) -> None:
        """Split the edges that would lie in a mirror plane, or cut off a corner where both sides of a hull meet."""
        mesh = self.mesh
        chords = [(a, b) for a, b in mesh.apex if a < b and (b, a) in mesh.apex and a in self.rim and b in self.rim]

        def closes(a: int, b: int) -> bool:
            ear = any(
                (end, mesh.apex[start, end]) in mesh.border and (mesh.apex[start, end], start) in mesh.border
                for start, end in ((a, b), (b, a))
            )
            return (ear and math.dist(mesh.normals[a], mesh.normals[b]) > 1e-3) or bool(
                self.on_planes([a, b]).all(axis=0).any()
            )

        self.settle([mesh.split(a, b, 0.5) for a, b in [chord for chord in chords if closes(*chord)]])

    def collapse(self) -> int:
        """Draw each node with a short edge, and each spare node of the border, into a neighbour. Counts them."""
        mesh, count, spared = self.mesh, 0, set()
        for node in range(len(mesh.points)):
            if not mesh.ahead[node] or node in self.pinned or node in spared:
                continue
            around, on_rim = mesh.around(node), node in self.rim
            lengths = sorted((self.length(node, other), other) for other in around)
            for length, other in lengths:
                if on_rim and (node, other) not in mesh.border and (other, node) not in mesh.border:
                    continue
                if not on_rim and length > _SHORTEST:
                    break
                longest = math.inf if on_rim or length < 0.4 else max(_LONGEST, lengths[-1][0])
                if all(self.length(other, far) <= longest for far in around) and self._merge(node, other, around):
                    count += 1
                    spared.add(other)
                    break
        return count

    def _merge(self, node: int, into: int, around: set[int]) -> bool:
        mesh = self.mesh
        fan = [(end, mesh.apex[node, end]) for end in mesh.ahead[node]]
        kept = [pair for pair in fan if into not in pair]
        if len(around & mesh.around(into)) != len(fan) - len(kept):
            return False
        if not kept and tuple(fan[0][::-1]) not in mesh.apex:
            return False
        least = min((mesh.uprightness(into, *pair) for pair in kept), default=1.0)
        if least < _UPRIGHT and least < min(mesh.uprightness(node, *pair) for pair in fan):
            return False
        if node in self.rim:
            before = next(other for other in around if (other, node) in mesh.border)
            after = next(other for other in around if (node, other) in mesh.border)
            if (after, before) in mesh.border:
                return False
            mesh.border[before, after] = mesh.border.pop((before, node))[0], mesh.border.pop((node, after))[1]
        for pair in fan:
            mesh.remove(node, *pair)
        for pair in kept:
            mesh.add(into, *pair)
        return True

    def flip(self) -> None:
        """Toward Delaunay's triangles, in the measure of `length`."""
        mesh, length = self.mesh, self.length
        apex, waiting = mesh.apex, [edge for edge in mesh.apex if edge[0] < edge[1]]
        for _ in range(20 * len(waiting)):
            if not waiting:
                break
            a, b = waiting.pop()
            c, d = apex.get((a, b)), apex.get((b, a))
            if c is None or d is None or c == d or (c, d) in apex or (d, c) in apex:
                continue
            across = length(a, b)
            if _cosine(length(a, c), length(b, c), across) + _cosine(length(a, d), length(b, d), across) > -1e-6:
                continue
            least = min(mesh.uprightness(a, d, c), mesh.uprightness(b, c, d))
            if least > _UPRIGHT or least > min(mesh.uprightness(a, b, c), mesh.uprightness(b, a, d)):
                mesh.remove(a, b, c)
                mesh.remove(b, a, d)
                mesh.add(a, d, c)
                mesh.add(b, c, d)
                waiting += [(a, c), (c, b), (b, d), (d, a)]

    def smooth(self) -> None:
        """Move each inner node toward its neighbours, the more toward the far ones, unless that tips a triangle."""
        mesh = self.mesh
        nodes = [node for node, ends in enumerate(mesh.ahead) if ends and node not in self.rim]
        points, normals, middles = list(mesh.points), list(mesh.normals), []
        for node in nodes:
            weights = np.array([self.length(node, end) for end in mesh.ahead[node]])
            middles.append(
                0.4 * np.array(points[node]) + 0.6 * weights @ [points[end] for end in mesh.ahead[node]] / weights.sum()
            )
        before = {triangle: min(mesh.uprightness(*triangle), _UPRIGHT) for triangle in mesh.triangles()}
        for node, middle in zip(nodes, middles, strict=True):
            mesh.points[node] = tuple(middle.tolist())
        self.settle(nodes)
        while tipped := {node for one, least in before.items() if mesh.uprightness(*one) < least for node in one}:
            for node in tipped:
                mesh.points[node], mesh.normals[node] = points[node], normals[node]


def _cosine(a: float, b: float, opposite: float) -> float:
    return (a * a + b * b - opposite * opposite) / (2 * a * b + 1e-300)
