"""The few rows and columns of each cluster from which its others follow, as seen from afar.

They are found from sampled entries alone, by interpolative decomposition, and a parent chooses among those of its
children. One choice serves both layers and all frequencies of a sweep.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

from bem.green.dispersion import Dispersion
from bem.green.entries import Entries
from bem.green.influence import Pieces, new_pair
from bem.kernels.compiler import over_rows
from bem.kernels.progress import portion
from bem.kernels.sampling import spread_samples
from bem.linear.clusters import ClusterPairs, ClusterTree
from bem.linear.threads import serial_blas

_TOGETHER = 16  # clusters whose samples are evaluated in one call
_COLUMN_WEIGHT = 3.0  # makes the errors of columns count as those of rows do
_SPACING = 0.4  # of the sampled wavenumbers, times the size and depth of the cluster
_SAMPLES = (20, 0.7)  # so many, and so many more for each candidate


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
        spread = partial(spread_samples, cluster, partners, arrays, shares=np.empty((2, len(partners))))
        first = spread(self._anywhere, 0.25, panels[:count], counts[:count])
        rest = slice(first, first + more)
        found = first + spread(self._in_waves, 0.5, panels[rest], counts[rest])
        return panels[:found], counts[:found]


def _grouped(own: NDArray, other: NDArray, element: NDArray, clusters: int) -> list[NDArray]:
    order = np.argsort(own, kind="stable")
    return np.split(np.column_stack([other, element])[order], np.searchsorted(own[order], np.arange(1, clusters)))


class Skeleton(NamedTuple):
    """The chosen `panels`, and the `weights` (chosen, candidates) by which they stand for all candidates."""

    panels: NDArray
    weights: NDArray


class SkeletonFinder:
    """`rows` and `columns` hold the skeleton of each cluster that has a far field.

    The single layer counts divided by `length` (m). What is left out of a row is about `tolerance` times the potential.
    """

    def __init__(
        self,
        entries: Entries,
        tree: ClusterTree,
        far: FarField,
        waves: Sequence[Dispersion],
        length: float,
        tolerance: float,
    ) -> None:
        self._entries, self._tree, self._far, self._tolerance = entries, tree, far, tolerance
        self._scales = (1 / length, 1.0)
        self._areas = entries.sources.panels.areas * entries.sources.shares
        self._reach = tree.diagonal - np.minimum(tree.high[0, :, 2], 0.0)  # m: times k, how far a wave changes
        largest = self._reach[far.exists].max(initial=1e-300)
        spacings = [(wave, gap) for wave, gap in _by_spacing(waves) if gap * largest > _SPACING]
        self._waves = [(np.isinf(wave.wavenumber), gap, entries.wave_filler(wave)) for wave, gap in spacings]
        self._several = len(waves) > 1
        self.rows: dict[int, Skeleton] = {}
        self.columns: dict[int, Skeleton] = {}
        with serial_blas():
            for depth in range(tree.depth.max(), -1, -1):
                level = np.flatnonzero((tree.depth == depth) & far.exists)
                with portion(len(level) / max(far.exists.sum(), 1)):
                    over_rows(partial(self._find_range, level), -(-len(level) // _TOGETHER), 50_000)

    def _find_range(self, level: NDArray, first: int, last: int) -> None:
        for batch in range(first, last):
            self._find(level[batch * _TOGETHER : (batch + 1) * _TOGETHER].tolist())

    def _candidates(self, cluster: int, known: dict[int, Skeleton]) -> NDArray:
        if self._tree.is_leaf[cluster]:
            return self._tree.panels(cluster)
        return np.concatenate([known[child].panels for child in self._tree.children[cluster]])

    def _find(self, clusters: list[int]) -> None:
        clusters.sort(key=lambda cluster: -self._reach[cluster])
        rows, columns, weights = [], [], []
        for cluster in clusters:
            own = [self._candidates(cluster, known) for known in (self.rows, self.columns)]
            samples, counts = self._far.sample(cluster, int(_SAMPLES[0] + _SAMPLES[1] * max(map(len, own))))
            rows += [own[0], samples]
            columns += [samples, own[1]]
            weights += [counts, _COLUMN_WEIGHT * self._far.areas[cluster] / np.sqrt(len(samples)) / self._areas[own[1]]]
        grams = self._grams(Pieces.of(rows, columns), weights, self._reach[clusters])
        for index, cluster in enumerate(clusters):
            chosen, interpolation = decompose(grams[2 * index], self._tolerance)
            self.rows[cluster] = Skeleton(rows[2 * index][chosen], interpolation.astype(np.float32))
            chosen, interpolation = decompose(grams[2 * index + 1], self._tolerance)
            scale = weights[2 * index + 1]
            interpolation *= scale[chosen, None] / scale
            self.columns[cluster] = Skeleton(columns[2 * index + 1][chosen], interpolation.astype(np.float32))

    def _grams(self, pieces: Pieces, weights: list[NDArray], reaches: NDArray) -> list[NDArray]:
        """The products with each other of the candidate rows of each even piece, and the columns of each odd one.

        A cluster is sampled at wavenumbers that lie the closer, the larger it is.
        """
        rankine = new_pair(pieces.size)
        self._entries.fill_rankine(pieces, rankine)
        kernels = [(rankine, pieces.number)] if self._several else []
        for infinite, gap, fill in self._waves:
            number = 2 * int((reaches * gap > _SPACING).sum())
            if not number:
                continue
            base, out = rankine, new_pair(pieces.size)
            if infinite:
                self._entries.fill_rankine(pieces, base := out, -1.0)
            if fill:
                fill(pieces._replace(offsets=pieces.offsets[: number + 1]), base, out)
            kernels.append((out if fill else base, number))
        grams, stacked = [], np.array([layer for pair, _ in kernels for layer in pair])
        numbers, scales = np.repeat([number for _, number in kernels], 2), np.tile(self._scales, len(kernels))
        for index, (rows, _, place) in enumerate(pieces.each()):
            used = int((index < numbers).sum())  # the kernels come in order of falling use
            layers = stacked[:used, place].reshape(used, len(rows), -1)
            factors = scales[:used, None] * weights[index]
            if index % 2:
                flat = (layers * factors[:, None]).reshape(-1, layers.shape[2]).T
            else:
                flat = np.multiply(layers.transpose(1, 0, 2), factors, order="C").reshape(len(rows), -1)
            grams.append(flat @ flat.T)
        return grams


def _by_spacing(waves: Sequence[Dispersion]) -> list[tuple[Dispersion, float]]:
    """The waves from the shortest on, each as far in wavenumber from those before as can be, with that distance.

    It is infinite for the shortest and the longest, which every cluster samples.
    """
    ordered = [(wave, np.inf) for wave in waves if np.isinf(wave.wavenumber)][:1]
    finite = sorted({wave for wave in waves if np.isfinite(wave.wavenumber)}, key=lambda wave: -wave.wavenumber)
    wavenumbers, gaps = np.array([wave.wavenumber for wave in finite]), np.full(len(finite), np.inf)
    for count in range(len(finite)):
        index = int(gaps.argmax())
        ordered.append((finite[index], np.inf if count < 2 else float(gaps[index])))
        gaps = np.minimum(gaps, np.abs(wavenumbers - wavenumbers[index]))
    return ordered


def decompose(gram: NDArray, tolerance: float, rounding: float = 1e-13) -> tuple[NDArray, NDArray]:
    """Choose vectors, from their products, until the others lie within `tolerance` of their span; and the weights.

    `rounding` is the least share of the largest product that counts.
    """
    largest = float(gram.diagonal().max())
    if not largest > tolerance**2:
        return np.zeros(1, int), np.eye(1, len(gram))
    factor, pivots, rank, _ = lapack.dpstrf(gram, tol=max(tolerance**2, rounding * largest))
    weights = np.zeros((rank, len(gram)))
    weights[np.arange(rank), pivots[:rank] - 1] = 1.0
    if rank < len(gram):
        weights[:, pivots[rank:] - 1] = blas.dtrsm(1.0, factor[:rank, :rank], factor[:rank, rank:])
    return pivots[:rank] - 1, weights
