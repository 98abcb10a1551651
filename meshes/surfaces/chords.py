"""Node normals from all chords at once, for nodes that lie on a surface but on no quadric.

On a circle, a cylinder or a parabola, a chord e leaves both its ends at the same angle: e·(n₁ + n₂) = 0. On any other
smooth surface the misfit is of third order in |e|. No facet's own normal enters, so slivers do no harm.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from meshes.geometry.panels import Floats
from meshes.surfaces.facets import Indices, dot, unit

_SAG = 0.005  # the weight of a chord's sag, where that of its misfit is 1
_OUTLIER = 0.1  # of the mean sag: a larger misfit counts by its size, and not by its square
_DAMPING, _LARGEST_TURN = 1e-3, 0.4  # of each step; rad
_ROUNDS, _MANY_NODES = 6, 5000  # beyond so many, half the rounds


def chord_misfits(points: Floats, normals: Floats, chords: Indices) -> tuple[Floats, Floats]:
    """For `chords` (2, n) between nodes: e·(n₁ + n₂) / 8, and the sag e·(n₂ - n₁) / 8; both in m."""
    along, (first, second) = points[chords[1]] - points[chords[0]], normals[chords]
    return dot(along, first + second) / 8, dot(along, second - first) / 8


def balanced(points: Floats, guess: Floats, chords: Indices, trust: Floats) -> Floats:
    """The normals (m, 3) that give `chords` (2, n) the least misfit and, of those, the least sag.

    `trust` is the weight of each node's `guess` over that of its chords; infinite keeps the guess. The least squares
    are reweighted, so that a few chords which cross a change of curvature count for little.
    """
    free, normals = np.flatnonzero(np.isfinite(trust)), guess.copy()
    if not len(free):
        return normals
    chords = chords[:, np.isfinite(trust)[chords].any(axis=0)]
    along = points[chords[1]] - points[chords[0]]
    lengths, rows = np.linalg.norm(along, axis=1), np.tile(np.repeat(np.arange(len(along)), 2), 2)
    scale, shape = (lengths / np.median(lengths)) ** 0.3, (len(along), 2 * len(points))
    columns, kept = (2 * chords[:, :, None] + np.arange(2)).ravel(), (2 * free[:, None] + np.arange(2)).ravel()
    for step in range(_ROUNDS // (1 + (len(free) > _MANY_NODES))):
        first = unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
        tangents = np.stack([first, np.cross(normals, first)], axis=1)
        slopes = np.einsum("enjk,nk->enj", tangents[chords], along) / 8
        misfit, sag = chord_misfits(points, normals, chords)
        outlier = _OUTLIER * scale * np.abs(sag / scale).mean() + 1e-12 * lengths
        weights = 1 / scale**2 / (1 + (step > 0) * np.abs(misfit) / outlier)
        of_misfit, of_sag = (
            csr_array(((slopes * [[[sign]], [[1]]]).ravel(), (rows, columns)), shape=shape)[:, kept] for sign in (1, -1)
        )
        matrix = of_misfit.T @ diags_array(weights) @ of_misfit + _SAG * of_sag.T @ of_sag
        stiffness = matrix.diagonal().reshape(-1, 2).sum(axis=1).repeat(2) + 1e-200
        held = stiffness * trust[free].repeat(2)
        right = held * np.einsum("njk,nk->nj", tangents[free], guess[free]).ravel()
        right -= of_misfit.T @ (weights * misfit) + _SAG * of_sag.T @ sag
        factors = splu((matrix + diags_array(_DAMPING * stiffness + held)).tocsc(), "MMD_AT_PLUS_A", 0.0)
        turn = factors.solve(right).reshape(-1, 2)
        turn /= np.maximum(np.linalg.norm(turn, axis=1, keepdims=True) / _LARGEST_TURN, 1.0)
        normals[free] = unit(normals[free] + np.einsum("nj,njk->nk", turn, tangents[free]))
    return normals
