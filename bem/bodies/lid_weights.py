"""How strongly the lid acts at each distance from the waterline.

The lid's unknowns are zero in the exact solution, so any weight w on them gives the same exact answer. Inside the
body the weight turns the free-surface condition into ∂u/∂z = ν (1 - w) u, and irregular frequencies are gone if that
has no solution. With w = 1 right up to the hull, as is usual, the lid picks up the local error of the waterline panels
and the solve converges more slowly than with no lid. With w = s² / (a² + s²), s = ν d, at a distance d from the
waterline, ν (1 - w) stays below a / 2d, which is too little to hold a sloshing mode (Hardy's inequality). Second order
comes back, and the lid fades away in long waves, where it is not needed.
"""

import numpy as np
from numpy.typing import NDArray

from bem.green.dispersion import Dispersion
from meshes import Panels
from meshes.geometry import measures

_FADE = 0.8  # a


def distance_to_waterline(hull: Panels, points: NDArray) -> NDArray:
    """The horizontal distance (m) from each point to the hull's waterline; infinite if it has none."""
    edges = measures.rim(hull)
    if not len(edges) or not len(points):
        return np.full(len(points), np.inf)
    return np.linalg.norm(nearest_on_waterline(edges, points[:, :2])[2], axis=1)


def nearest_on_waterline(edges: NDArray, points: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """For points (n, 2): the nearest of `edges` (m, 2, 2), the share of the way along it, and the offset from there."""
    along, found = edges[:, 1] - edges[:, 0], []
    for start in range(0, len(points), 256):
        offsets = points[start : start + 256, None] - edges[:, 0]
        shares = np.clip((offsets * along).sum(axis=2) / (along**2).sum(axis=1), 0, 1)
        offsets -= shares[:, :, None] * along
        rows, nearest = np.arange(len(offsets)), (offsets**2).sum(axis=2).argmin(axis=1)
        found.append((nearest, shares[rows, nearest], offsets[rows, nearest]))
    nearest, shares, offsets = (np.concatenate(part) for part in zip(*found, strict=True))
    return nearest, shares, offsets


def lid_weights(distances: NDArray, wave: Dispersion) -> NDArray:
    """The weight w of lid panels at `distances` (m) from the waterline."""
    if not wave.propagates:
        return np.zeros(len(distances))
    return 1 / (1 + (_FADE / (wave.nu * np.maximum(distances, 1e-100))) ** 2)
