"""A few panels that stand for all that is far from a cluster."""

import numpy as np
from numpy.typing import NDArray

from bem.kernels.sampling import spread_samples
from bem.linear.clusters import ClusterPairs, ClusterTree


class FarField:
    """The clusters that each cluster, or an ancestor, meets through its skeleton of rows or of columns.

    `inverses` gives the inverse of each element of the symmetry. `areas` (m²) and `heights` (m) are those of the
    representatives, and `wavenumber` (rad/m) is the largest finite one.
    """

    def __init__(
        self,
        tree: ClusterTree,
        pairs: ClusterPairs,
        inverses: NDArray,
        areas: NDArray,
        heights: NDArray,
        wavenumber: float,
    ) -> None:
        self._tree, self._wavenumber, size = tree, wavenumber, len(inverses)
        as_rows = ((pairs.rows * len(tree) + pairs.columns) * size + pairs.element)[pairs.rows_far]
        as_columns = ((pairs.columns * len(tree) + pairs.rows) * size + inverses[pairs.element])[pairs.columns_far]
        own, other, element = np.unravel_index(np.union1d(as_rows, as_columns), (len(tree), len(tree), size))
        self._coarse = _grouped(own, other, element, len(tree))
        for _ in range(2):  # the near side of a neighbour matters most, so it is told from the far side
            split = ~tree.is_leaf[other]
            own, element = (np.concatenate([array[~split], np.repeat(array[split], 2)]) for array in (own, element))
            other = np.concatenate([other[~split], tree.children[other[split]].ravel()])
        self._fine = _grouped(own, other, element, len(tree))
        self.areas = np.maximum(self._sums(areas)[0], areas.min())
        self._anywhere = self.areas, self._sums(np.ones(len(areas)))[1]
        reached = np.exp(wavenumber * (heights - heights.max())) + 1e-6
        self._in_waves = np.maximum(self._sums(areas * reached)[0], 0.0), self._sums(reached)[1]
        self.exists = np.array([partners.size > 0 for partners in self._coarse])
        for cluster in range(1, len(tree)):
            self.exists[cluster] |= self.exists[tree.parent[cluster]]

    def _sums(self, values: NDArray) -> tuple[NDArray, NDArray]:
        """Over each cluster, and running along the tree's order."""
        summed = np.concatenate([[0.0], values[self._tree.order].cumsum()])
        return summed[self._tree.end] - summed[self._tree.start], summed

    def sample(self, cluster: int, count: int) -> tuple[NDArray, NDArray]:
        """Panels, numbered over all images, and how many panels each stands for. None is random.

        About `count` lie anywhere. More lie where the shortest wave reaches, the more waves the cluster spans.
        """
        tree, lists, ancestor = self._tree, [self._fine[cluster]], self._tree.parent[cluster]
        while ancestor >= 0:
            lists.append(self._coarse[ancestor])
            ancestor = tree.parent[ancestor]
        partners, arrays = np.concatenate(lists), (tree.low, tree.high, tree.diagonal, tree.start, tree.end, tree.order)
        more = min(int(8 + 4 * self._wavenumber * tree.diagonal[cluster]), 4 * count)
        panels, counts = np.empty(count + more, np.int32), np.empty(count + more)
        first = spread_samples(cluster, partners, arrays, self._anywhere, 0.25, panels[:count], counts[:count])
        rest = slice(first, first + more)
        found = first + spread_samples(cluster, partners, arrays, self._in_waves, 0.5, panels[rest], counts[rest])
        return panels[:found], counts[:found]


def _grouped(own: NDArray, other: NDArray, element: NDArray, clusters: int) -> list[NDArray]:
    order = np.argsort(own, kind="stable")
    return np.split(np.column_stack([other, element])[order], np.searchsorted(own[order], np.arange(1, clusters)))
