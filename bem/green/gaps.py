"""What the double layer lacks where warped panels were made flat, and no longer meet.

The gaps round a panel of size h are O(h²) wide, so from the centres nearby they fill a solid angle of O(h). That is an
error of first order in every load, which would spoil the extrapolation of a hull with twisted sides. The potential
across the gaps is that of the point itself, to first order, so their whole part joins the diagonal.
"""

import numpy as np
from numpy.typing import NDArray

from bem.kernels.compiler import over_rows
from bem.kernels.gaps import add_gap_angles
from meshes.geometry.flat import flattened
from meshes.geometry.panels import Panels

_REACH = 4.0  # panel radii. A panel's gaps cancel in pairs, and their solid angle falls as the cube of the distance
_FLAT = 1e-7  # of a panel's radius
_CLUSTER = 32


def gap_shares(points: NDArray, panels: Panels) -> NDArray:
    """The solid angle over 4π, at `points` (n, 3), m, of the gaps round `panels` and their images in z = 0."""
    flat = flattened(panels)
    warped = np.flatnonzero(np.abs(panels.corners - flat.corners).max(axis=(1, 2), initial=0.0) > _FLAT * flat.radii)
    if not len(warped):
        return np.zeros(len(points))
    count, unit = len(warped), flat.radii[warped].mean()
    warped = np.pad(warped, (0, -count % _CLUSTER), mode="edge")
    a, d = panels.corners[warped] / unit, flat.corners[warped] / unit
    b, c = np.roll(a, -1, axis=1), np.roll(d, -1, axis=1)
    triangles = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 8, 3, 3)
    spheres = np.column_stack([flat.centres[warped], _REACH * flat.radii[warped]]) / unit
    spheres[count:, 3] = 0.0
    grouped = spheres.reshape(-1, _CLUSTER, 4)
    middles = grouped[:, :, :3].mean(axis=1)
    reaches = (np.linalg.norm(grouped[:, :, :3] - middles[:, None], axis=2) + grouped[:, :, 3]).max(axis=1)
    clusters, both = np.column_stack([middles, reaches]), np.concatenate([points, points * [1, 1, -1]]) / unit
    angles = np.zeros(len(both))
    over_rows(lambda *rows: add_gap_angles(*rows, both, clusters, spheres, triangles, angles), len(both), 1000)
    return angles.reshape(2, -1).sum(axis=0) / (4 * np.pi)
