"""Panels made exactly flat, as the solver integrates over them."""

import numpy as np

from meshes.geometry.panels import Floats, Panels


def flattened(panels: Panels) -> Panels:
    """Project each warped quadrilateral onto its mean plane. Normals are kept; flat panels do not move.

    The centroid then no longer depends on which corner comes first, so mirror images have mirrored centroids.
    """
    offsets = panels.corners - panels.corners.mean(axis=1, keepdims=True)
    warp = np.einsum("nck,nk->nc", offsets, panels.normals)
    warp[panels.is_triangle] = 0.0
    return Panels(panels.corners - warp[:, :, None] * panels.normals[:, None, :])


def twists(panels: Panels) -> Floats:
    """How far each panel is from flat: the angle (rad) between its opposite sides, were it square."""
    a, b, c, d = panels.corners.swapaxes(0, 1)
    return np.abs(((a - b + c - d) * panels.normals).sum(axis=1)) / np.sqrt(panels.areas)
