"""Facets joined at their hanging nodes, and rid of the nodes that do not lie on the true surface."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from meshes.geometry.panels import Floats
from meshes.surfaces.creases import SHARP
from meshes.surfaces.facets import LEVEL_ANGLE, Facets, Indices, Mask, dot, following, groups, sums, unit

_LARGEST_HOLE = 1e-3  # of the wetted area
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
        sides, nodes = sides[chosen], nodes[chosen]
        apex, triangles = facets.start[following(sides, 2)], facets.triangles.copy()
        triangles[sides // 3] = np.column_stack([facets.start[sides], nodes, apex])
        triangles = np.concatenate([triangles, np.column_stack([nodes, facets.end[sides], apex])])
        facets = Facets(facets.points, triangles, np.append(facets.parent, facets.parent[sides // 3]))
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
    return _idle(facets) & on_rim & ~in_face


def split_nodes(facets: Facets) -> Mask:
    """The nodes that came from splitting the flat facets of what may be a curved body."""
    plane, bend = facets.joined(facets.level), np.abs(facets.bends)
    flat = np.repeat(facets.flat, 3)
    sides = np.flatnonzero(flat & flat[facets.twin] & (bend > 10 * LEVEL_ANGLE) & (bend < SHARP))
    row = groups(plane.max() + 1, plane[sides // 3], plane[facets.twin[sides] // 3])
    split = (np.bincount(row)[row] >= _FEWEST_STRIPS)[plane]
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
