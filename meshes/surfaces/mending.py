"""Facets joined at their hanging nodes, and rid of the nodes that do not lie on the true surface."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from meshes.geometry.panels import Floats
from meshes.surfaces.creases import PLAIN, ROUND, SHARP, continuations, on_centre_plane
from meshes.surfaces.facets import LEVEL_ANGLE, Facets, Indices, Mask, angle_between, dot, following, groups, sums, unit

_LARGEST_HOLE = 1e-3  # of the wetted area
_SLIVER, _MOST_FOLDS = 4e-3, 30  # the height of a facet, over the body's size
_OBTUSE = np.radians(110.0)
_FEWEST_STRIPS = 6  # fewer plane faces in a row are the plates of a hull, not samples of a curve


def stitched(facets: Facets) -> Facets:
    """With each hanging node made a corner of the triangle on whose side it hangs."""
    for _ in range(16):
        sides, nodes, shares = _hanging(facets)
        if not len(sides):
            break
        gap = np.minimum(shares, 1 - shares) * facets.lengths[sides]
        near = gap < 0.02 * np.minimum(facets.heights[sides], _shortest_at(facets)[nodes])
        if near.any():
            ends = np.where(shares < 0.5, facets.start[sides], facets.end[sides])
            group = groups(len(facets.points), nodes[near], ends[near])
            kept = np.unique(group, return_index=True)[1]
            facets = Facets(facets.points[kept], group[facets.triangles], facets.parent).proper()
            continue
        order = np.argsort(np.abs(shares - 0.5))
        chosen = order[np.unique(sides[order] // 3, return_index=True)[1]]
        facets = facets.split(sides[chosen], nodes[chosen])
    return facets


def _shortest_at(facets: Facets) -> Floats:
    shortest = np.full(len(facets.points), np.inf)
    for ends in (facets.start, facets.end):
        np.minimum.at(shortest, ends, facets.lengths)
    return shortest


def _hanging(facets: Facets) -> tuple[Indices, Indices, Floats]:
    """Loose sides, the nodes of other loose sides that lie along them, and at what share of the way."""
    loose = np.flatnonzero((facets.twin < 0) & ~facets.on_rim)
    if not len(loose):
        return loose, loose, np.empty(0)
    middles = facets.points[facets.start[loose]] + facets.along[loose] / 2
    ends = np.concatenate([facets.start[loose], facets.end[loose]])
    found = KDTree(facets.points[ends]).query_ball_point(middles, facets.lengths[loose] / 2)
    sides, other = np.repeat(loose, [len(one) for one in found]), np.fromiter(chain.from_iterable(found), np.intp)
    nodes, along = ends[other], facets.along[sides]
    offsets = facets.points[nodes] - facets.points[facets.start[sides]]
    shares = dot(offsets, along) / facets.lengths[sides] ** 2
    apart = np.linalg.norm(offsets - shares[:, None] * along, axis=1)
    facing = dot(unit(along), unit(facets.along[loose[other % len(loose)]])) < -0.9
    foreign = (facets.triangles[sides // 3] != nodes[:, None]).all(axis=1)
    kept = facing & foreign & (apart < np.minimum(0.1 * facets.lengths[sides], 0.25 * facets.heights[sides]))
    return sides[kept], nodes[kept], shares[kept]


def patched(facets: Facets) -> Facets:
    """With each small, flat hole closed by a fan."""
    points, triangles, parent = [facets.points], [facets.triangles], [facets.parent]
    for loop in map(np.array, _loops(facets)):
        start, end = facets.start[loop], facets.end[loop]
        middle = facets.points[start].mean(axis=0)
        parts = np.cross(facets.points[end] - middle, facets.points[start] - middle) / 2
        flat = (unit(parts) @ unit(parts.sum(axis=0)) > np.cos(10 * LEVEL_ANGLE)).all()
        if flat and (1e-4 * facets.size) ** 2 < np.linalg.norm(parts.sum(axis=0)) < _LARGEST_HOLE * facets.areas.sum():
            triangles.append(np.column_stack([end, start, np.full(len(loop), len(facets.points) + len(points) - 1)]))
            points.append(middle[None])
            parent.append(facets.parent[loop // 3])
    if len(points) == 1:
        return facets
    return Facets(np.concatenate(points), np.concatenate(triangles), np.concatenate(parent))


def _loops(facets: Facets) -> Iterator[list[int]]:
    """Closed runs of loose sides, none of which passes a node twice."""
    leaving: dict[int, list[int]] = {}
    for side in np.flatnonzero((facets.twin < 0) & ~facets.on_rim).tolist():
        leaving.setdefault(facets.start[side], []).append(side)
    for node in leaving:
        path: dict[int, int] = {}
        while leaving.get(node):
            path[node] = leaving[node].pop()
            node, loop = facets.end[path[node]], []
            while node in path:
                loop.append(path.popitem()[1])
            if loop:
                yield loop


def cut_nodes(facets: Facets) -> Mask:
    """The nodes that a cut at the waterline or the bed left within a facet."""
    count = len(facets.points)
    on_rim, in_face = (
        np.bincount(facets.start, mask, count) > 0 for mask in (facets.on_rim, np.repeat(facets.flat, 3))
    )
    idle = _idle(facets) & on_rim & ~in_face
    linked = facets.on_rim & idle[facets.start] & idle[facets.end]
    run = groups(count, facets.start[linked], facets.end[linked])
    return idle & (np.bincount(run)[run] <= 3)  # more in a row are a waterline that curves gently


def split_nodes(facets: Facets) -> Mask:
    """The nodes that came from splitting the flat facets of what may be a curved body."""
    plane, bend = facets.joined(facets.level), np.abs(facets.bends)
    flat = np.repeat(facets.flat, 3)
    sides = np.flatnonzero(flat & flat[facets.twin] & (bend > 10 * LEVEL_ANGLE) & (bend < SHARP))
    row = groups(plane.max() + 1, plane[sides // 3], plane[facets.twin[sides] // 3])
    split = (np.bincount(row)[row] >= _FEWEST_STRIPS)[plane]
    # A ship's fine mesh has such strips along its parallel body, but the rest of it is curved.
    split &= facets.areas @ split > 3 * facets.areas @ ~facets.flat
    return _idle(facets) & (np.bincount(facets.start, np.repeat(split, 3), len(facets.points)) > 0)


def _idle(facets: Facets) -> Mask:
    """The nodes that add nothing to the polyhedron: inside a plane face, or along a straight edge."""
    count, sides = len(facets.points), np.flatnonzero(~facets.level & (facets.twin < np.arange(len(facets.twin))))
    ends, directions = np.r_[facets.start[sides], facets.end[sides]], unit(facets.along[sides])
    degree = np.bincount(ends, minlength=count)
    pull = np.linalg.norm(sums(ends, np.concatenate([directions, -directions]), count), axis=1)
    return (degree == 0) | ((degree == 2) & (pull < 2 * LEVEL_ANGLE))


def without(facets: Facets, idle: Mask) -> Facets:
    """The same polyhedron without the `idle` nodes, each drawn into a neighbour."""
    count, random = len(facets.points), np.random.default_rng(0)
    for _ in range(200):
        on_edge = np.bincount(facets.start, ~facets.level, count) > 0
        sides = np.flatnonzero(idle[facets.start] & (~facets.level | ~on_edge[facets.start]))
        if not len(sides):
            break
        sides, rank, target = random.permutation(sides), np.where(idle, random.random(count), -1.0), np.arange(count)
        outranked = np.zeros(count, bool)
        for step in (1, 2):
            outranked[
                facets.start[rank[facets.start] < rank[facets.start[following(np.arange(len(facets.start)), step)]]]
            ] = True
        sides = sides[~outranked[facets.start[sides]]]
        target[facets.start[sides]] = facets.end[sides]
        moved = Facets(facets.points, target[facets.triangles], facets.parent)
        kept = (moved.triangles != np.roll(moved.triangles, 1, axis=1)).all(axis=1)
        thin = moved.areas < 3 * LEVEL_ANGLE * moved.lengths.reshape(-1, 3).prod(axis=1) / moved.lengths.reshape(
            -1, 3
        ).max(axis=1).clip(min=1e-300)
        spoilt = facets.triangles[kept & (thin | (dot(moved.normals, facets.normals) < 0.9))]
        target[spoilt] = spoilt
        facets = Facets(facets.points, target[facets.triangles], facets.parent).proper()
    return facets


def faired(facets: Facets) -> Facets:
    """Without the pleats and slivers that a CAD mesher leaves on a curved face.

    It gives a straight keel no nodes, however the hull twists along it. Such an edge is halved until it suits the
    facets beside it.
    """
    facets = _unfolded(_flipped(facets))
    sharp = (np.abs(facets.bends) > PLAIN) & (
        facets.lengths > 8 * np.minimum(facets.heights, facets.heights[facets.twin])
    )
    sharp &= facets.lengths > 0.1 * facets.size
    onward = continuations(facets, np.abs(facets.bends) > ROUND / 2)
    sides = np.flatnonzero(sharp & (onward < 0) & (onward[facets.twin] < 0))
    straight = set(zip(facets.start[sides].tolist(), facets.end[sides].tolist(), strict=True))
    for _ in range(5):
        every, count = np.arange(len(facets.twin)), len(facets.points)
        curved = np.repeat(~facets.flat, 3)
        sides = np.flatnonzero(curved & (facets.openings[following(every, 2)] > _OBTUSE) & (facets.twin >= 0))
        sides = sides[np.isin(facets.start[sides] * count + facets.end[sides], [a * count + b for a, b in straight])]
        sides = np.unique(np.minimum(sides, facets.twin[sides]))
        both = np.array([sides, facets.twin[sides]]) // 3
        sides = sides[(np.bincount(both.ravel())[both] == 1).all(axis=0)]
        if not len(sides):
            break
        middles = count + np.arange(len(sides))
        for a, b, middle in zip(
            facets.start[sides].tolist(), facets.end[sides].tolist(), middles.tolist(), strict=True
        ):
            straight |= {(a, middle), (middle, a), (b, middle), (middle, b)}
        points = np.concatenate([facets.points, facets.points[facets.start[sides]] + facets.along[sides] / 2])
        whole = Facets(points, facets.triangles, facets.parent)
        facets = _flipped(whole.split(np.r_[sides, facets.twin[sides]], np.tile(middles, 2)))
    return facets


def _unfolded(facets: Facets) -> Facets:
    """Without the slivers that a mesher folds over on a curved face, as at a hollow stem.

    A fold is a sharp bend that no other side carries on. It would be the crease of a face that cuts its neighbours.
    The far corner of the facet that has turned over is drawn into one end of the fold, along any keel or stem.
    """
    tried: set[tuple[int, int]] = set()
    for _ in range(_MOST_FOLDS):
        twin, curved, keel = facets.twin, ~facets.coplanar.repeat(3), on_centre_plane(facets)
        onward = continuations(facets, np.abs(facets.bends) > ROUND)
        fold = (np.abs(facets.bends) > PLAIN) & (onward < 0) & (onward[twin] < 0) & ~keel & curved & curved[twin]
        if not fold.any():
            break
        at_nodes = unit(
            sums(facets.start, (facets.normals * facets.areas[:, None]).repeat(3, axis=0), len(facets.points))
        )
        upright = dot(at_nodes[facets.triangles].sum(axis=1), facets.normals).repeat(3)
        folds = np.flatnonzero(fold & (upright < upright[twin]) & (facets.heights < _SLIVER * facets.size))
        leaving, arriving = following(folds, 2), following(folds)
        leaves = np.where(
            keel[leaving] != keel[arriving], keel[leaving], facets.lengths[leaving] < facets.lengths[arriving]
        )
        moves = zip(facets.start[leaving], np.where(leaves, facets.start[folds], facets.end[folds]), strict=True)
        if (move := next((one for one in moves if one not in tried), None)) is None:
            break
        tried.add(move)
        triangles = np.where(facets.triangles == move[0], move[1], facets.triangles)
        joined = Facets(facets.points, triangles, facets.parent).proper()
        if (joined.twin < 0).sum() == (twin < 0).sum():
            facets = joined
    return facets


def _flipped(facets: Facets) -> Facets:
    """The same nodes, with edges flipped until Σ length × |bend| is least (Dyn, Hormann, Kim and Levin 2001).

    A CAD mesher joins nodes in the plane of a face's parameters, which leaves pleats that pass for creases.
    """
    for _ in range(int(np.clip(3e5 / len(facets.triangles), 6, 60))):
        side = np.flatnonzero((facets.twin > np.arange(len(facets.twin))) & ~facets.level)
        twin, count = facets.twin[side], len(facets.points)
        a, b, c, d = (facets.start[one] for one in (side, twin, following(side, 2), following(twin, 2)))
        pa, pb, pc, pd = facets.points[[a, b, c, d]]
        areas = np.cross(pd - pa, pc - pa), np.cross(pc - pb, pd - pb)
        first, second = unit(areas[0]), unit(areas[1])
        around = np.array([following(side, 2), following(twin), following(side), following(twin, 2)])
        beyond = facets.twin[around]
        after = angle_between(np.array([first, first, second, second]), facets.normals[beyond // 3]) * (beyond >= 0)
        across, bend = np.linalg.norm(pd - pc, axis=1), angle_between(first, second)
        own = facets.lengths[side] * np.abs(facets.bends[side])
        gain = own - across * bend + (facets.lengths[around] * (np.abs(facets.bends[around]) - after)).sum(axis=0)
        sound = (gain > 0.05 * own) & (bend < np.maximum(np.abs(facets.bends[side]), ROUND))
        sound &= ~np.isin(c * count + d, np.r_[facets.start * count + facets.end, facets.end * count + facets.start])
        sound &= np.linalg.norm(areas, axis=2).min(axis=0) > 0.05 * facets.areas[[side // 3, twin // 3]].min(axis=0)
        sound &= dot(first + second, facets.normals[side // 3] + facets.normals[twin // 3]) > 0
        sound &= ~(facets.flat[side // 3] | facets.flat[twin // 3])
        sound &= ~_in_a_ridge(facets)[side]
        if not sound.any():
            break
        # No two flips at a time may share a node.
        nodes, rank = np.array([a, b, c, d])[:, sound], gain[sound].round(12).argsort(kind="stable").argsort()
        best = np.full(count, -1)
        np.maximum.at(best, nodes.ravel(), np.tile(rank, 4))
        chosen = np.flatnonzero(sound)[(best[nodes] == rank).all(axis=0)]
        triangles = facets.triangles.copy()
        triangles[side[chosen] // 3] = np.column_stack([a, d, c])[chosen]
        triangles[twin[chosen] // 3] = np.column_stack([b, c, d])[chosen]
        facets = Facets(facets.points, triangles, facets.parent)
    return facets


def _in_a_ridge(facets: Facets) -> Mask:
    """The sides that may be part of a crease: a keel line, or a sharp bend that the next side carries on."""
    ridge = np.abs(facets.bends) > ROUND
    onward = continuations(facets, ridge)
    return ridge & ((onward >= 0) | (onward[facets.twin] >= 0) | (facets.bends > PLAIN)) | on_centre_plane(facets)
