"""The region of z = 0 that lies inside a hull."""

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from meshes.geometry.measures import distinct_rows, on_surface, rim
from meshes.geometry.panels import Floats, Panels


def waterplane(panels: Panels) -> shapely.Geometry:
    """One polygon for each hull, with a hole for each moonpool. It is empty for a submerged body.

    Panels that lie in z = 0, as the piston of a water column does, have water under them and are no part of it.
    """
    edges = rim(panels[~on_surface(panels)])
    if not len(edges):
        return shapely.Polygon()
    return shapely.build_area(shapely.node(shapely.multilinestrings(np.concatenate([edges, _bridges(edges)]))))


def over_water(panels: Panels) -> NDArray[np.bool_]:
    """Which panels lie in z = 0, face down, and have the sea under them: neither a deck nor a lid."""
    level = on_surface(panels) & (panels.normals[:, 2] < 0)
    if level.any():
        level[level] = ~shapely.contains_xy(waterplane(panels), *panels.centres[level, :2].T)
    return level


def _bridges(edges: Floats) -> Floats:
    """Edges across the gaps between patches: from where a run of the waterline stops to the nearest that starts."""
    first, node = distinct_rows(edges.reshape(-1, 2))
    points = edges.reshape(-1, 2)[first]
    surplus = np.bincount(node, np.tile([-1, 1], len(edges)))
    stops, starts = points[surplus > 0], points[surplus < 0]
    if not len(stops) or not len(starts):
        return np.empty((0, 2, 2))
    return np.stack([stops, starts[KDTree(starts).query(stops)[1]]], axis=1)
