"""The part of each panel that lies on one side of a plane."""

import numpy as np
from numpy.typing import NDArray

from meshes import Panels


def parts_below(panels: Panels, axis: int, level: float, closed: bool) -> tuple[NDArray, NDArray]:
    """The area (n,), m², and the centroid (n, 3), m, of each flat panel's part with coordinate `axis` below `level`.

    A panel that lies in the plane itself counts as below if `closed`.
    """
    triangles = panels.corners[:, [[0, 1, 2], [0, 2, 3]]]
    spans = np.cross(triangles[:, :, 1] - triangles[:, :, 0], triangles[:, :, 2] - triangles[:, :, 0])
    areas = np.einsum("ntk,nk->nt", spans, panels.normals) / 2
    ordered = np.take_along_axis(triangles, np.argsort(triangles[..., axis], axis=2)[..., None], axis=2)
    low, middle, high = np.moveaxis(ordered, 2, 0)

    def tip(apex: NDArray, far: NDArray) -> tuple[NDArray, NDArray]:
        """The small triangle that the plane cuts off at `apex`: its share of the area, and its centroid."""
        rises = np.stack([middle[..., axis], far[..., axis]]) - apex[..., axis]
        near_share, far_share = np.clip((level - apex[..., axis]) / np.where(rises != 0, rises, np.inf), 0, 1)
        centroid = apex + (near_share[..., None] * (middle - apex) + far_share[..., None] * (far - apex)) / 3
        return near_share * far_share, centroid

    rounding = 1e-9 * panels.radii[:, None]
    in_plane = (np.abs(low[..., axis] - level) <= rounding) & (np.abs(high[..., axis] - level) <= rounding)
    mostly_below = np.where(in_plane, closed, level >= middle[..., axis])
    (lower, lower_centroid), (upper, upper_centroid) = tip(low, high), tip(high, low)
    lower, upper = lower * ~in_plane, upper * ~in_plane
    shares = np.where(mostly_below, 1 - upper, lower)
    moments = np.where(
        mostly_below[..., None],
        ordered.mean(axis=2) - upper[..., None] * upper_centroid,
        lower[..., None] * lower_centroid,
    )
    area = (shares * areas).sum(axis=1)
    return area, (moments * areas[..., None]).sum(axis=1) / np.where(area != 0, area, 1.0)[:, None]
