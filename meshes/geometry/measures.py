"""Sizes, edges and integrals of a set of panels."""

from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from meshes.geometry.panels import Floats, Panels

LEVEL_TOLERANCE = 1e-6  # of the body's size: a node this near to the surface or the bed lies on it


def extent(panels: Panels) -> float:
    """The longest side of the bounding box, m."""
    return max(float(np.ptp(panels.corners[:, :, axis])) for axis in range(3)) if len(panels) else 0.0


def edge_lengths(panels: Panels) -> Floats:
    """Length (n, 4) of the edge from each corner to the next, m."""
    return np.linalg.norm(np.roll(panels.corners, -1, axis=1) - panels.corners, axis=2)


def volume_shares(panels: Panels) -> Floats:
    """Each panel's part (n,) of V = ½ ∮ (x n_x + y n_y) dS, m³.

    This form needs no closing faces on the waterplane or the bed. A warped panel counts as a bilinear patch.
    """
    if not len(panels):
        return np.empty(0)
    corners = panels.corners - panels.corners.mean(axis=(0, 1))
    shares = np.zeros(len(panels))
    for first in range(4):  # the mean of the two ways to cut a quadrilateral into triangles
        a, b, c = (corners[:, (first + step) % 4] for step in range(3))
        shares += (np.cross(b - a, c - a) * (a + b + c))[:, :2].sum(axis=1) / 24
    return shares


def rim(panels: Panels, level: float = 0.0) -> Floats:
    """The edges on z = level (m) as (n, 2, 2): start and end, x and y, m. The waterplane is left of the waterline's."""
    following = np.roll(panels.corners, -1, axis=1)
    on_level = np.abs(panels.corners[:, :, 2] - level) <= LEVEL_TOLERANCE * extent(panels)
    chosen = on_level & np.roll(on_level, -1, axis=1) & (following != panels.corners).any(axis=2)
    return np.stack([following[chosen], panels.corners[chosen]], axis=1)[:, :, :2]


def rim_area(panels: Panels, level: float = 0.0) -> float:
    """The area inside the rim, ½ ∮ (x dy - y dx), m²: by default that of the waterplane."""
    edges = rim(panels, level)
    if not len(edges):
        return 0.0
    start, end = (edges - edges.mean(axis=(0, 1))).transpose(1, 2, 0)
    return float((start[0] * end[1] - start[1] * end[0]).sum() / 2)


def on_surface(panels: Panels) -> NDArray[np.bool_]:
    """Which panels lie flat in z = 0."""
    return np.abs(panels.corners[:, :, 2]).max(axis=1) <= LEVEL_TOLERANCE * extent(panels)


def has_floor(panels: Panels) -> bool:
    """Whether a panel lies flat at the lowest level."""
    z = panels.corners[:, :, 2]
    return bool(z.max(axis=1).min() <= z.min() + LEVEL_TOLERANCE * extent(panels))


def open_bottom(panels: Panels) -> float | None:
    """The z (m) of the lowest level if the hull is open there, as one that is made to stand on the bed."""
    lowest = float(panels.corners[:, :, 2].min())
    return None if has_floor(panels) or abs(rim_area(panels, lowest)) <= (1e-4 * extent(panels)) ** 2 else lowest


def flipped_where(panels: Panels, which: NDArray[np.bool_]) -> Panels:
    """The panels, with those marked in `which` (n,) facing the other way."""
    return Panels(np.where(which[:, None, None], panels.flipped().corners, panels.corners)) if which.any() else panels


def distinct_rows(rows: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where each distinct row first stands, and which of those each row equals. Quicker than `np.unique`."""
    order = np.lexsort(rows.T)
    is_new = np.ones(len(rows), dtype=bool)
    is_new[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    label = np.empty(len(rows), dtype=np.intp)
    label[order] = np.cumsum(is_new) - 1
    return order[is_new], label


def neighbours(panels: Panels) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The pairs of different panels that share a corner, both ways round."""
    grid = np.round(panels.corners.reshape(-1, 3) / (LEVEL_TOLERANCE * extent(panels)) + 0.1371)
    incidence = csr_array((np.ones(len(grid)), (np.arange(len(grid)) // 4, distinct_rows(grid)[1])))
    first, second = (incidence @ incidence.T).nonzero()
    return first[first != second].astype(np.intp), second[first != second].astype(np.intp)


def close_pairs(panels: Panels, other: Panels, margin: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The pairs of one of `panels` and one of `other` whose bounding boxes come within `margin` (m)."""
    found: list[tuple] = []
    for large, small in ((panels, other), (other, panels)):  # each pair is found from its larger panel
        near = KDTree(small.centres).query_ball_point(large.centres, 2 * large.radii + margin)
        i, j = np.repeat(np.arange(len(large)), list(map(len, near))), np.fromiter(chain.from_iterable(near), np.intp)
        larger = large.radii[i] > small.radii[j] if found else large.radii[i] >= small.radii[j]
        found.append((i[larger], j[larger]))
    i, j = np.r_[found[0][0], found[1][1]], np.r_[found[0][1], found[1][0]]
    lows, highs = ([end(one.corners, axis=1) for one in (panels, other)] for end in (np.min, np.max))
    meet = np.maximum(lows[0][i] - highs[1][j], lows[1][j] - highs[0][i]).max(axis=1) <= margin
    return i[meet], j[meet]
