"""Flat panels that cut off as much of a curved surface as they add."""

import numpy as np

from meshes.geometry.measures import LEVEL_TOLERANCE
from meshes.geometry.panels import Floats
from meshes.surfaces.facets import Facets, Indices, dot, sums

_DAMPING = 0.02  # below this share, a direction is not one that the normals at a node span


def lifted(points: Floats, index: Indices, normals: Floats, more: Floats | float, facets: Facets) -> Floats:
    """`points` (m, 3) on a surface, moved off it by the mean sag of their panels, and by `more` (m) for each panel.

    The panels have the nodes `index` (n, 4), and the surface's `normals` (n, 4, 3) there. Nodes keep to the waterline
    and the bed of `facets`. This takes the leading error out of the volume, and much of it out of the loads.

    Notes
    -----
    A side e along which the normal changes by Δn sags by e·Δn / 8, and a panel by a third of the sum over its sides.
    """
    corners, node = points[index], index.ravel()
    sags = dot(np.roll(normals, -1, axis=1) - normals, np.roll(corners, -1, axis=1) - corners).sum(axis=1) / 24 + more
    free = np.ones_like(points)
    for z in np.unique(facets.points[facets.start[facets.on_rim], 2].round(12)):
        free[np.abs(points[:, 2] - z) <= LEVEL_TOLERANCE * facets.size, 2] = 0.0
    distinct = (index != np.roll(index, 1, axis=1)).ravel()
    weights = distinct / np.bincount(node, distinct, len(points)).clip(min=1)[node]
    rows = normals.reshape(-1, 3) * free[node]
    matrix = sums(node, weights[:, None] * (rows[:, :, None] * rows[:, None]).reshape(-1, 9), len(points))
    right = sums(node, rows * (weights * np.repeat(sags, 4))[:, None], len(points))
    values, vectors = np.linalg.eigh(matrix.reshape(-1, 3, 3))
    gains = values**2 / (values**3 + _DAMPING**3)
    return points + np.einsum("nij,nj->ni", vectors, gains * np.einsum("nkj,nk->nj", vectors, right)) * free
