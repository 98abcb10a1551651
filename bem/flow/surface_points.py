"""Where to evaluate the flow, to get it at given points of the free surface."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from bem.bodies.lid_weights import nearest_on_waterline
from meshes import Panels
from meshes.geometry import measures


def sampling(hull: Panels, points: NDArray) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """For points (n, 2): two places (n, 2) each, the weight (n,) of the second, and which points are inside the hull.

    Close to the hull the field shows the steps between the panels' constant values. A point within half a panel of
    the waterline is therefore interpolated along it, between the middles of two edges. So is a point just inside,
    since a point on the true waterline may lie inside the polygon.
    """
    edges = measures.rim(hull)
    if not len(edges) or not len(points):
        return points, points, np.zeros(len(points)), np.zeros(len(points), bool)
    along = edges[:, 1] - edges[:, 0]
    lengths = np.linalg.norm(along, axis=1)
    outward = along[:, ::-1] * [1, -1] / lengths[:, None]
    following, preceding = (cKDTree(edges[:, end]).query(edges[:, 1 - end])[1] for end in (0, 1))

    edge, share, offset = nearest_on_waterline(edges, points)
    other = np.where(share > 0.5, following[edge], preceding[edge])
    at_corner = (share == 0) | (share == 1)
    side = (offset * (outward[edge] + at_corner[:, None] * outward[other])).sum(axis=1)
    distance = np.linalg.norm(offset, axis=1) * np.where(side < 0, -1, 1)
    inside = distance < -0.1 * lengths[edge]
    near = ~inside & (distance < 0.5 * lengths[edge])

    clearance = np.maximum(distance, 1e-6 * lengths[edge])[:, None]
    first, second = (
        np.where(near[:, None], edges[chosen].mean(axis=1) + clearance * outward[chosen], points)
        for chosen in (edge, other)
    )
    weight = np.abs(share - 0.5) * 2 * lengths[edge] / (lengths[edge] + lengths[other])
    return first, second, weight * near, inside
