"""Which panels meet along which edges."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from meshes.geometry.measures import distinct_rows
from meshes.geometry.panels import Floats, Panels

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def index_nodes(panels: Panels) -> tuple[Floats, Indices]:
    """The distinct nodes (m, 3), and each panel's four (n, 4)."""
    corners = panels.corners.reshape(-1, 3)
    first, label = distinct_rows(corners)
    return corners[first], label.reshape(-1, 4)


def components(count: int, first: Indices, second: Indices) -> Indices:
    """A label for each of `count` items, shared by those that the links from `first` to `second` connect."""
    graph = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.intp)


def place(point: Floats) -> str:
    """A point as a message gives it."""
    return "({:.4g}, {:.4g}, {:.4g})".format(*np.round(point, 6) + 0.0)


@dataclass(frozen=True)
class Topology:
    """The edges of all panels, one entry for each panel that has the edge, and the patches that they join.

    Attributes
    ----------
    points, ends, panel
        The nodes (m, 3); each edge's two nodes (e, 2); and its panel (e,).
    sharing
        How many panels have that edge (e,): 2 on a proper surface.
    loose
        The edges (e,) that belong to one panel only, and lie neither on the surface nor on the bed.
    patch
        For each panel (n,), a label shared by all that are joined edge to edge.
    against
        Which panels (n,) face the other way from the rest of their patch, as seen from one of its panels.
    one_sided
        Which panels (n,) are in a patch that has no inside and outside.
    """

    points: Floats
    ends: Indices
    panel: Indices
    sharing: Indices
    loose: Mask
    patch: Indices
    against: Mask
    one_sided: Mask

    @classmethod
    def of(cls, panels: Panels, open_levels: list[float]) -> Topology:
        """The topology of panels that may be open at the given values of z (m)."""
        points, faces = index_nodes(panels)
        ends = np.stack([faces, np.roll(faces, -1, axis=1)], axis=2).reshape(-1, 2)
        real = ends[:, 0] != ends[:, 1]
        ends, panel, count = ends[real], np.flatnonzero(real) // 4, len(panels)
        edge = np.unique(ends.min(axis=1) * len(points) + ends.max(axis=1), return_inverse=True)[1]
        sharing = np.bincount(edge)[edge]
        z = points[ends, 2]
        loose = (sharing == 1) & ~((z[:, 0] == z[:, 1]) & np.isin(z[:, 0], open_levels))

        # Each panel stands twice in a graph, as it is and turned over. Neighbours agree if they run along their
        # common edge in opposite directions.
        paired = np.flatnonzero(sharing == 2)
        one, other = paired[np.argsort(edge[paired], kind="stable")].reshape(-1, 2).T
        turn = count * (ends[one, 0] == ends[other, 0])
        first, second = np.r_[panel[one], panel[one] + count], np.r_[panel[other] + turn, panel[other] + count - turn]
        as_is, turned = components(2 * count, first, second).reshape(2, count)
        patch = np.unique(np.minimum(as_is, turned), return_inverse=True)[1]
        return cls(points, ends, panel, sharing, loose, patch, as_is > turned, as_is == turned)

    @property
    def closed(self) -> Mask:
        """For each patch, whether it has no loose edge."""
        return np.bincount(self.patch[self.panel[self.loose]], minlength=self.patch.max() + 1) == 0
