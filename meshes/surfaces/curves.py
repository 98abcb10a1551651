"""Creases, rims and the waterline as cubic curves, all along one axis of arc length."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from meshes.geometry.panels import Floats, Panels
from meshes.geometry.plates import touching
from meshes.surfaces.creases import SHARP
from meshes.surfaces.facets import Facets, Indices, Mask, angle_between, dot, following, unit
from meshes.surfaces.quadrics import NodeNormals

_GRADED = np.radians(28.0)  # the flow round a blunter edge is smooth enough
_CROSSING = np.sin(np.radians(15.0))  # faces that meet at less do not show where their edge runs


@dataclass(frozen=True)
class CreaseCurves:
    """Arcs, joined into chains that run from corner to corner.

    Attributes
    ----------
    controls : (k, 4, 3), m
        Bézier points of each arc.
    spans : (k, 2), m
        Where it starts and ends on the axis. Chains lie apart on it.
    turns : (k,), rad
        How far the arc, or the face on either hand, turns along it.
    sharp : (k,)
        Whether panels are graded toward it.
    corners : m
        The places on the axis toward which sharp chains are themselves graded.
    of_side : (sides, 2), m
        Where each side of the facets starts and ends on the axis; NaN unless it is a crease.
    """

    controls: Floats
    spans: Floats
    turns: Floats
    sharp: Mask
    corners: Floats
    of_side: Floats

    @classmethod
    def of(cls, facets: Facets, creases: Mask, nodes: NodeNormals, thin: Mask) -> CreaseCurves:
        """The curves along `creases`. `thin` marks the triangles of plates."""
        twin, of_side = facets.twin, np.full((len(creases), 2), np.nan)
        chains = list(_chains(facets, np.flatnonzero(creases & (twin < np.arange(len(twin))))))
        if not chains:
            return cls(np.empty((0, 4, 3)), np.empty((0, 2)), np.empty(0), np.empty(0, bool), np.empty(0), of_side)
        side, forward = np.concatenate(chains).T
        chain = np.repeat(np.arange(len(chains)), [len(one) for one in chains])
        forward = forward.astype(bool)[:, None]

        def ordered(first: Indices, second: Indices) -> Indices:
            return np.where(forward, np.column_stack([first, second]), np.column_stack([second, first]))

        own, other = (
            nodes.fan[ordered(*pair)] for pair in ((side, following(side)), (following(twin[side]), twin[side]))
        )
        node, ends, loose = facets.start[ordered(side, following(side))], nodes.points[own], twin[side] < 0
        rim = facets.on_rim[side]
        beyond = np.where(loose[:, None, None], rim[:, None, None] * np.array([0, 0, 1.0]), nodes.normals[other])
        lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        chord = unit(ends[:, 1] - ends[:, 0])
        tangents = _own_tangents(chord, lengths, chain, node)
        crossing = np.cross(nodes.normals[own], beyond)
        clear = np.linalg.norm(crossing, axis=2) > _CROSSING
        crossing = unit(crossing) * np.sign(dot(crossing, chord[:, None]))[:, :, None]
        # On a free form the chain's own nodes bound its turn: one side from corner to corner is straight.
        most = 2 * angle_between(tangents, chord[:, None]).max(axis=1, keepdims=True)
        most[~(nodes.free_form[own] | nodes.free_form[other] & ~loose[:, None]).any(axis=1)] = SHARP
        clear &= angle_between(crossing, chord[:, None]) < np.minimum(most, SHARP)
        tangents = np.where(clear[:, :, None], crossing, tangents)
        tangents = np.where(nodes.straight[side, None, None], chord[:, None], tangents)
        tangents[facets.on_rim[side], :, 2] = 0.0
        handles = tangents * (2 / 3 * lengths[:, None] / (1 + dot(tangents, chord[:, None])))[:, :, None]
        controls = np.stack([ends[:, 0], ends[:, 0] + handles[:, 0], ends[:, 1] - handles[:, 1], ends[:, 1]], axis=1)

        reached = np.cumsum(lengths)
        spans = np.column_stack([np.r_[0.0, reached[:-1]], reached]) + 0.01 * facets.size * chain[:, None]
        of_side[side] = np.where(forward, spans, spans[:, ::-1])
        of_side[twin[side[~loose]]] = of_side[side[~loose], ::-1]
        turns = np.max([angle_between(*v.swapaxes(0, 1)) for v in (tangents, nodes.normals[own], beyond)], axis=0)
        on_bed = rim & (ends[:, 0, 2] < -1e-3 * facets.size) & ~thin[side // 3]
        bend = np.bincount(chain, np.abs(facets.bends[side])) / np.bincount(chain)
        sharp = np.where(loose, ~on_bed & ~_is_seam(facets, side, thin), bend[chain] > _GRADED)
        sharp &= ~_is_root(facets, side, thin)
        leaving = (chord[:, None] * np.array([1, -1])[:, None])[sharp].reshape(-1, 3)
        pull = np.zeros((len(facets.points), 3))
        np.add.at(pull, node[sharp].ravel(), leaving)
        degree = np.bincount(node[sharp].ravel(), minlength=len(pull))
        corner = (degree > 2) | ((degree == 2) & (np.linalg.norm(pull, axis=1) > 2 * np.sin(SHARP / 2)))
        return cls(controls, spans, turns, sharp, np.unique(spans[corner[node]]), of_side)

    def arc(self, places: Floats) -> Indices:
        """The arc at each of `places` (m) on the axis."""
        borders = (self.spans[1:, 0] + self.spans[:-1, 1]) / 2
        return np.searchsorted(borders, places)

    def at(self, places: Floats) -> Floats:
        """The points (..., 3), m, at `places` (m) on the axis."""
        arc = self.arc(places)
        start, end = np.moveaxis(self.spans[arc], -1, 0)
        t = ((places - start) / (end - start))[..., None]
        a, b, c, d = np.moveaxis(self.controls[arc], -2, 0)
        return a + t * (3 * (1 - t) ** 2 * (b - a) + t * (3 * (1 - t) * (c - a) + t * (d - a)))

    def turned(self, places: Floats) -> Floats:
        """The sum of `turns` (rad) up to `places` (m)."""
        total = np.cumsum(self.turns)
        return np.interp(places, self.spans.ravel(), np.column_stack([total - self.turns, total]).ravel())


def _chains(facets: Facets, sides: Indices) -> Iterator[list[tuple[int, bool]]]:
    """Runs of (side, whether it is walked forward), broken where creases meet, end, turn sharply or change in kind."""
    at: dict[int, list[tuple[int, bool]]] = defaultdict(list)
    for side in sides.tolist():
        at[facets.start[side]].append((side, True))
        at[facets.end[side]].append((side, False))
    directions, kind = unit(facets.along), facets.on_rim + 2 * (facets.twin < 0)

    def passes(node: int) -> bool:
        if len(at[node]) != 2:
            return False
        (a, out_a), (b, out_b) = at[node]
        return kind[a] == kind[b] and (1 if out_a != out_b else -1) * directions[a] @ directions[b] > np.cos(SHARP)

    through = {node: passes(node) for node in at}
    # A loop starts on the side that a wedge of a symmetric body leaves out.
    starts = sorted(at, key=lambda node: (through[node], facets.points[node] @ [-0.5, 1.0, 0.1]))
    done: set[int] = set()
    for start in starts:
        for side, forward in at[start]:
            run = []
            while side not in done:
                done.add(side)
                run.append((side, forward))
                node = facets.end[side] if forward else facets.start[side]
                if through[node]:
                    side, forward = next(step for step in at[node] if step[0] != side)
            if run:
                yield run


def _own_tangents(chord: Floats, lengths: Floats, chain: Indices, node: Indices) -> Floats:
    """The tangents (k, 2, 3) at both ends of each arc, from the circle through each three nodes of its chain."""
    index = np.arange(len(chord))
    first, last = np.searchsorted(chain, chain), np.searchsorted(chain, chain, side="right") - 1
    closed = node[first, 0] == node[last, 1]
    before = np.where(index > first, index - 1, np.where(closed, last, -1))
    after = np.where(index < last, index + 1, np.where(closed, first, -1))
    tangents = []
    for other in (before, after):
        circle = unit(chord * lengths[other, None] + chord[other] * lengths[:, None])
        ratio = (lengths / lengths[other])[:, None]
        tangents.append(np.where(ratio > 3.5, chord, np.where(ratio < 1 / 3.5, chord[other], circle)))
    mirrored = [2 * dot(tangent, chord)[:, None] * chord - tangent for tangent in tangents[::-1]]
    ends = [
        np.where((near >= 0)[:, None], own, np.where((far >= 0)[:, None], image, chord))
        for near, far, own, image in zip((before, after), (after, before), tangents, mirrored, strict=True)
    ]
    return np.stack(ends, axis=1)


def _is_root(facets: Facets, sides: Indices, thin: Mask) -> Mask:
    """Which of `sides` are where a plate meets a solid. The flow is smooth there, and the nodes must go on matching."""
    root = np.zeros(len(sides), bool)
    for kind in (True, False) if thin.any() and not thin.all() else ():
        own = np.flatnonzero(thin[sides // 3] == kind)
        middles = facets.points[facets.start[sides[own]]] + facets.along[sides[own]] / 2
        others = Panels(facets.points[facets.triangles[thin != kind][:, [0, 1, 2, 2]]])
        root[own[touching(middles, 0.12 * facets.heights[sides[own]], others)[0]]] = True
    return root


def _is_seam(facets: Facets, sides: Indices, thin: Mask) -> Mask:
    """Which of `sides` are loose only because the facets beyond them, which carry the surface on, have other nodes."""
    loose = np.flatnonzero((facets.twin[sides] < 0) & ~facets.on_rim[sides] & ~thin[sides // 3])
    seam = np.zeros(len(sides), bool)
    if len(loose) > 1:
        side = sides[loose]
        middles = facets.points[facets.start[side]] + facets.along[side] / 2
        distance, near = KDTree(middles).query(middles, k=list(range(1, min(len(side), 6) + 1)))
        facing = dot(unit(facets.along[side])[:, None], unit(facets.along[side])[near]) < -0.9
        smooth = angle_between(facets.normals[side // 3][:, None], facets.normals[side // 3][near]) < _GRADED
        close = distance < 0.6 * np.maximum(facets.lengths[side][:, None], facets.lengths[side][near])
        seam[loose] = (facing & smooth & close).any(axis=1)
    return seam
