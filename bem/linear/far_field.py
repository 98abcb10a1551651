"""A few panels that stand for all that is far from a cluster."""

import numpy as np
from numpy.typing import NDArray

from bem.kernels.sampling import spread_samples
from bem.linear.clusters import ClusterPairs, ClusterTree


class FarField:
    """The clusters that each cluster, or an ancestor, meets through its skeleton of rows or of columns.

    `inverses` gives the inverse of each element of the symmetry, and `areas` (m²) are the representatives'.
    """

    def __init__(self, tree: ClusterTree, pairs: ClusterPairs, inverses: NDArray, areas: NDArray) -> None:
        self._tree, size = tree, len(inverses)
        as_rows = ((pairs.rows * len(tree) + pairs.columns) * size + pairs.element)[pairs.rows_far]
        as_columns = ((pairs.columns * len(tree) + pairs.rows) * size + inverses[pairs.element])[pairs.columns_far]
        own, other, element = np.unravel_index(np.union1d(as_rows, as_columns), (len(tree), len(tree), size))
        self._coarse = _grouped(own, other, element, len(tree))
        for _ in range(2):  # the near side of a neighbour matters most, so it is told from the far side
            split = ~tree.is_leaf[other]
            own, element = (np.concatenate([array[~split], np.repeat(array[split], 2)]) for array in (own, element))
            other = np.concatenate([other[~split], tree.children[other[split]].ravel()])
        self._fine = _grouped(own, other, element, len(tree))
        summed = np.concatenate([[0.0], areas[tree.order].cumsum()])
        self.areas = np.maximum(summed[tree.end] - summed[tree.start], areas.min())
        self.exists = np.array([partners.size > 0 for partners in self._coarse])
        for cluster in range(1, len(tree)):
            self.exists[cluster] |= self.exists[tree.parent[cluster]]

    def sample(self, cluster: int, count: int) -> tuple[NDArray, NDArray]:
        """At most `count` panels, numbered over all images, and how many panels each stands for. None is random."""
        tree, lists, ancestor = self._tree, [self._fine[cluster]], self._tree.parent[cluster]
        while ancestor >= 0:
            lists.append(self._coarse[ancestor])
            ancestor = tree.parent[ancestor]
        panels, counts = np.empty(count, np.int32), np.empty(count)
        arrays = (tree.low, tree.high, tree.diagonal, self.areas, tree.start, tree.end, tree.order)
        found = spread_samples(cluster, np.concatenate(lists), arrays, panels, counts)
        return panels[:found], counts[:found]


def _grouped(own: NDArray, other: NDArray, element: NDArray, clusters: int) -> list[NDArray]:
    order = np.argsort(own, kind="stable")
    return np.split(np.column_stack([other, element])[order], np.searchsorted(own[order], np.arange(1, clusters)))
