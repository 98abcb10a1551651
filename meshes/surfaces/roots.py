"""Where plates stand on a hull: the sides that their base panels share, and the nodes that must go on matching."""

import numpy as np

from meshes.geometry.panels import Floats
from meshes.surfaces.facets import Indices, welded

_SIDES = (np.s_[:, 0], np.s_[-1, :], np.s_[::-1, -1], np.s_[0, ::-1])  # of a grid, each from its start to its end


def shared_sides(corners: Floats, solid: int, tolerance: float) -> Indices:
    """The sides of plates whose ends are those of a side of the hull, to within `tolerance` (m).

    The first `solid` of the panels with `corners` (n, 4, 3) are the hull's. Each row of the result holds the plate's
    panel and side, the hull's panel and side, and 1 if those run the same way, or else -1.
    """
    starts = welded(corners, tolerance)[1]
    ends = np.roll(starts, -1, axis=1)
    keys = np.minimum(starts, ends) * starts.size + np.maximum(starts, ends)
    order = np.argsort(keys[:solid], axis=None, kind="stable")
    panel, side = np.nonzero(np.isin(keys, keys[:solid]) & (starts != ends) & (np.arange(len(keys)) >= solid)[:, None])
    wall, edge = np.divmod(order[np.searchsorted(keys.ravel()[order], keys[panel, side])], 4)
    return np.column_stack([panel, side, wall, edge, np.where(starts[panel, side] == starts[wall, edge], 1, -1)])


def joined_to_hull(points: Floats, grids: Indices, shared: Indices) -> Floats:
    """`points` (m, 3), m, with the plates' nodes along the `shared` sides moved onto those of the hull.

    `grids` (n, k, k) are the nodes of each base panel. Hull and plate are fitted apart, so their curves differ a
    little, and water would leak between them. The move fades across the base panels at the root, so none is folded.
    """
    moves, held = np.zeros_like(points), np.zeros(len(points), bool)
    sides = np.stack([grids[(slice(None), *side)] for side in _SIDES], axis=1)
    own, theirs = sides[shared[:, 0], shared[:, 1]], sides[shared[:, 2], shared[:, 3]]
    theirs = np.where(shared[:, 4:] > 0, theirs, theirs[:, ::-1])
    moves[own], held[own] = points[theirs] - points[own], True

    grids = grids[held[grids].any(axis=(1, 2))]
    u, v = (_shares(points[grids], axis) for axis in (1, 2))
    given = moves[grids]
    a, b, c, d = (given[:, i, j, None, None] for i, j in ((0, 0), (-1, 0), (-1, -1), (0, -1)))
    plain = (1 - v) * (a + u * (b - a)) + v * (d + u * (c - d))
    more = (given - plain) * held[grids][..., None]  # what the sides at the root add to the move of the corners
    more = (1 - v) * more[:, :, :1] + v * more[:, :, -1:] + (1 - u) * more[:, :1] + u * more[:, -1:]
    moves[grids] = np.where(held[grids][..., None], given, plain + more)
    return points + moves


def _shares(nodes: Floats, axis: int) -> Floats:
    """How far (n, k, k, 1) each of `nodes` (n, k, k, 3) lies along its line of the grid, as a share of that line."""
    steps = np.diff(nodes, axis=axis, prepend=nodes.take([0], axis))
    reached = np.linalg.norm(steps, axis=3, keepdims=True).cumsum(axis=axis)
    return reached / np.maximum(reached.take([-1], axis), 1e-300)
