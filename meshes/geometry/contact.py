"""Whether two hulls touch, cross, or lie one inside the other."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from meshes.geometry.measures import extent
from meshes.geometry.panels import Floats, Panels

_GAP = 1e-5  # of the smaller body's size: any narrower gap is contact
_RAY = np.array([0.8137, 0.5813, 0.0])  # level, since hulls are open above and below; along no likely edge


def require_apart(hulls: Mapping[str, Panels]) -> None:
    """Raise a ValueError that names the first two hulls with no water between them."""
    for first, second in combinations(hulls, 2):
        gap = _GAP * min(extent(hulls[first]), extent(hulls[second]))
        for one, other in ((hulls[first], hulls[second]), (hulls[second], hulls[first])):
            if (point := _piercing(_near(one, other, gap), _near(other, one, gap), gap)) is not None:
                place = ", ".join(f"{value + 0.0:.4g}" for value in point.round(9))
                raise ValueError(
                    f"The bodies {first!r} and {second!r} touch or overlap near ({place}) m. "
                    "Leave water between them with `position`, or mesh them as one body."
                )
        for inner, outer in ((first, second), (second, first)):
            if _is_inside(hulls[inner], hulls[outer]):
                raise ValueError(f"The body {inner!r} lies inside {outer!r}. Move it with `position`.")


def _near(panels: Panels, other: Panels, gap: float) -> Panels:
    """The panels that reach into the bounding box of `other`."""
    low, high = other.corners.min(axis=(0, 1)) - gap, other.corners.max(axis=(0, 1)) + gap
    return panels[((panels.corners.max(axis=1) >= low) & (panels.corners.min(axis=1) <= high)).all(axis=1)]


def _piercing(panels: Panels, other: Panels, gap: float) -> Floats | None:
    """A point where an edge of `panels` meets one of `other`."""
    if not len(other):
        return None
    neighbours = KDTree(other.centres).query_ball_point(panels.centres, panels.radii + other.radii.max() + gap)
    for corners, close in zip(panels.corners, neighbours, strict=True):
        if close:
            steps = np.roll(corners, -1, axis=0) - corners
            hit, share = _meetings(corners, steps, other.corners[close], gap)
            if hit.any():
                edge, triangle = np.argwhere(hit)[0]
                return corners[edge] + share[edge, triangle] * steps[edge]
    return None


def _is_inside(panels: Panels, other: Panels) -> bool:
    """Whether a ray from one of the panels, which meet none of `other`, leaves through an odd number of its faces."""
    near = _near(panels, other, 0.0)
    if not len(near):
        return False
    start = np.array([0.2371, 0.3113, 0.1709, 0.2807]) @ near.corners[0]
    hit, _ = _meetings(start[None], 3 * extent(panels + other) * _RAY[None], other.corners, 0.0)
    return bool(hit.sum() % 2)


def _meetings(starts: Floats, steps: Floats, corners: Floats, gap: float) -> tuple[NDArray[np.bool_], Floats]:
    """Whether each segment, lengthened by `gap`, meets each half of each panel; and at what share of its length."""
    a, b, c = np.concatenate([corners[:, [0, 1, 2]], corners[:, [0, 2, 3]]]).transpose(1, 0, 2)
    normals, offsets = np.cross(b - a, c - a), starts[:, None] - a
    lengths = np.linalg.norm(steps, axis=1)[:, None]
    facing = -steps @ normals.T
    facing[np.abs(facing) <= 1e-9 * lengths * np.linalg.norm(normals, axis=1)] = np.nan  # parallel, or of no size
    turned = np.cross(offsets, steps[:, None])
    share, u, v = ((x * y).sum(axis=2) / facing for x, y in ((offsets, normals), (turned, c - a), (turned, a - b)))
    slack = 1e-6 if gap else 0.0
    inside = (u >= -slack) & (v >= -slack) & (u + v <= 1 + slack)
    return inside & (share * lengths >= -gap) & (share * lengths <= lengths + gap), share
