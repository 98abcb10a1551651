"""A hull whose waterline was cut through its facets: the surface is recovered from the whole facets, and then cut.

The nodes of such a cut lie on chords, inside the hull, and its slivers bend as creases do.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from meshes.geometry.clip import cut
from meshes.geometry.measures import LEVEL_TOLERANCE, extent, flipped_where, rim
from meshes.geometry.panels import Floats, Panels
from meshes.surfaces.facets import Facets, Indices, dot, following, sums, unit, welded
from meshes.surfaces.patches import CubicPatches
from meshes.surfaces.quadrics import NodeNormals, Quadrics

_SNAPPED = 10 * LEVEL_TOLERANCE  # of the body's size: loading puts such nodes on the waterline
_MUCH = 0.3  # of the waterline
_DRY_ROWS = 5  # of facets above the waterline, from edge to edge
_DECK = 0.95  # the upward part of the normal


def uncut(wetted: Panels, whole: Panels) -> Panels | None:
    """The `wetted` panels, with those of `whole` in place of the pieces cut from them, and a few rows more.

    None if little of the waterline was cut, or if a repair has changed the pieces since.
    """
    slack, corners = _SNAPPED * extent(wetted), whole.corners.copy()
    corners[np.abs(corners[..., 2]) <= slack, 2] = 0.0
    low, high = corners[..., 2].min(axis=1), corners[..., 2].max(axis=1)
    crossing, dry = Panels(corners[(low < 0) & (high > 0)]), Panels(corners[(low >= 0) & (high > 0)])
    if not len(crossing):
        return None
    pieces = [cut(crossing[[n]], 0.0, keep_below=True, tolerance=0.0).wet for n in range(len(crossing))]
    owner = np.repeat(np.arange(len(crossing)), [len(one) for one in pieces])
    missed, match = KDTree(wetted.centres).query(np.concatenate([one.centres for one in pieces]))
    owner, match = owner[missed < slack], match[missed < slack]
    rest = wetted[np.setdiff1d(np.arange(len(wetted)), match)]
    on_surface = rest.corners[rest.corners[..., 2] > -slack]
    if not len(match) or (KDTree(corners.reshape(-1, 3)).query(on_surface)[0] > 2 * slack).any():
        return None
    cut_length, length = (np.linalg.norm(np.diff(rim(one), axis=1), axis=2).sum() for one in (wetted[match], wetted))
    if cut_length < _MUCH * length:
        return None
    facing = np.bincount(owner, dot(wetted.normals[match], crossing.normals[owner]), len(crossing))
    crossing = flipped_where(crossing, facing < 0)[facing != 0]
    return rest + _grown(crossing, dry[np.abs(dry.normals[:, 2]) < _DECK], slack / 10)


def _grown(start: Panels, others: Panels, tolerance: float) -> Panels:
    """`start`, and those `others` that lie within a few edges of it, facing as it does."""
    points, nodes = welded((every := start + others).corners, tolerance)
    ahead = np.roll(nodes, -1, axis=1)
    forward, backward = np.where(nodes == ahead, -1, [nodes * len(points) + ahead, ahead * len(points) + nodes])
    taken, flipped = np.arange(len(every)) < len(start), np.zeros(len(every), bool)
    for _ in range(_DRY_ROWS):
        own, twins = (np.where(flipped[:, None], *pair)[taken] for pair in ((backward, forward), (forward, backward)))
        loose = np.setdiff1d(own, twins)
        agrees, opposes = (np.isin(sides, loose).any(axis=1) & ~taken for sides in (backward, forward))
        taken, flipped = taken | (agrees ^ opposes), flipped | (opposes & ~agrees)
    return flipped_where(every, flipped)[taken]


def under_water(whole: CubicPatches) -> CubicPatches:
    """The part of the patches below z = 0. Its new nodes lie on them, and have their normals."""
    given = whole.facets
    z = given.points[:, 2]
    crossed = np.flatnonzero(z[given.start] * z[given.end] < 0)
    shares = np.zeros((len(given.start), 3))
    shares[crossed] = _crossings(whole, crossed)
    edge = np.minimum(crossed, np.where(given.twin[crossed] < 0, crossed, given.twin[crossed]))
    first, number = np.unique(edge, return_inverse=True)
    new = np.full(len(given.start), -1)
    new[crossed] = len(z) + number
    points = np.concatenate([given.points, whole.cubic(first // 3, shares[first])[0] * [1, 1, 0]])

    # Each corner of the new triangles is a corner of the old one, or lies on the side that starts there.
    wet = z[given.triangles]
    corners = [np.flatnonzero(np.repeat((wet.max(axis=1) <= 0) & (wet.min(axis=1) < 0), 3)).reshape(-1, 3)]
    places = np.concatenate([given.start, new])
    for facet in np.unique(crossed // 3).tolist():
        steps = [(side, side + len(new)) for side in range(3 * facet, 3 * facet + 3)]
        outline = np.array([at for a, b in steps for at in [a] * int(z[places[a]] <= 0) + [b] * int(places[b] >= 0)])
        if len(outline) == 4:
            diagonals = np.linalg.norm(points[places[outline[:2]]] - points[places[outline[2:]]], axis=1)
            outline = np.roll(outline, -diagonals.argmin())[[0, 1, 2, 0, 2, 3]]
        corners.append(outline.reshape(-1, 3))
    corner = np.concatenate(corners).ravel()
    side, is_new = corner % len(new), corner >= len(new)
    used, nodes = np.unique(places[corner], return_inverse=True)
    facets = Facets(points[used], nodes.reshape(-1, 3), given.parent[side[::3] // 3])

    ahead = corner[following(np.arange(len(corner)))]
    along = (ahead == following(side)) | (ahead == side + len(new))
    creases = (facets.twin < 0) | (along & whole.creases[side])
    old, fan = whole.nodes, facets.fans(~creases)
    normals = old.normals[old.fan[side]]
    normals[is_new] = _normals(whole, side[is_new] // 3, shares[side[is_new]])
    normals, at = unit(sums(fan, normals, fan.max() + 1)), np.unique(fan, return_index=True)[1]
    near, kept = old.fan[side[at]], ~is_new[at]
    fans = NodeNormals(
        fan,
        facets.points[facets.start[at]],
        normals,
        Quadrics(*(values[near] for values in vars(old.quadrics).values())),
        old.trusted[near] & kept,
        old.guessed[near],
        along & old.straight[side],
        old.free_form[near],
        np.where(kept[:, None], old.local[near], normals),
    )
    patches = CubicPatches.of(facets, creases, whole.thin[side[::3] // 3], fans)
    return replace(patches, cut_from=(whole, side[::3] // 3))


def _crossings(patches: CubicPatches, sides: Indices) -> Floats:
    """The shares (n, 3) of its facet at which the arc along each of `sides` meets z = 0."""
    start, end = np.eye(3)[sides % 3], np.eye(3)[following(sides) % 3]
    starts_wet = patches.facets.points[patches.facets.start[sides], 2] < 0
    for _ in range(40):
        middle = (start + end) / 2
        beyond = (patches.cubic(sides // 3, middle)[0][:, 2] < 0) != starts_wet
        start, end = np.where(beyond[:, None], start, middle), np.where(beyond[:, None], middle, end)
    return start


def _normals(patches: CubicPatches, facet: Indices, shares: Floats) -> Floats:
    """Of the cubics themselves."""
    steps = 1e-4 * np.array([[-1, 1, 0], [-1, 0, 1]])
    u, v = (patches.cubic(facet, shares + step)[0] - patches.cubic(facet, shares - step)[0] for step in steps)
    return unit(np.cross(u, v))
