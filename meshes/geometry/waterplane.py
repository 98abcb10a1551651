"""The region of z = 0 that lies inside a hull."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from meshes.geometry.measures import distinct_rows, rim
from meshes.geometry.panels import Floats, Panels


def waterplane(panels: Panels) -> shapely.Geometry:
    """One polygon for each hull, with a hole for each moonpool. It is empty for a submerged body."""
    edges = rim(panels)
    if not len(edges):
        return shapely.Polygon()
    return shapely.build_area(shapely.node(shapely.multilinestrings(np.concatenate([edges, _bridges(edges)]))))


def _bridges(edges: Floats) -> Floats:
    """Edges across the gaps between patches: from where a run of the waterline stops to the nearest that starts."""
    first, node = distinct_rows(edges.reshape(-1, 2))
    points = edges.reshape(-1, 2)[first]
    surplus = np.bincount(node, np.tile([-1, 1], len(edges)))
    stops, starts = points[surplus > 0], points[surplus < 0]
    if not len(stops) or not len(starts):
        return np.empty((0, 2, 2))
    return np.stack([stops, starts[KDTree(starts).query(stops)[1]]], axis=1)
