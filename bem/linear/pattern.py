"""Which entries of a compressed matrix are stored, and how they multiply a vector.

Clusters that are near each other keep all their entries. Far ones keep those between their skeletons: values are
gathered up the tree onto the skeletons of columns, carried across, and spread down from the skeletons of rows.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bem.green.dispersion import Dispersion
from bem.green.entries import Entries
from bem.green.influence import Pieces
from bem.kernels.compiler import over_rows
from bem.kernels.gathered import add_pieces
from bem.kernels.simd import LANES
from bem.linear.clusters import ClusterPairs, ClusterTree
from bem.linear.skeletons import FarField, Skeleton, SkeletonFinder

_CHECKED = 64  # rows that are also kept whole, to measure the error
_WIDEST = 2048  # columns of one of their pieces
_NO_ELEMENTS = np.empty(0, np.int32)
_NO_MIXING = np.zeros((1, 1, 2, LANES), np.float32)


class Pass:
    """Small matrices, each from its `columns` of slots to its `rows`. Those of one of the `levels` act side by side."""

    def __init__(
        self, rows: Sequence[NDArray], columns: Sequence[NDArray], matrices: Sequence[NDArray], levels: ArrayLike = (0,)
    ) -> None:
        self._pieces = Pieces.of(rows, columns)
        self.entries = np.concatenate([np.empty(0), *(matrix.ravel() for matrix in matrices)], dtype=np.float32)
        self._bounds = [0, *(np.flatnonzero(np.diff(levels)) + 1).tolist(), len(rows)]

    def add(self, x: NDArray, y: NDArray) -> None:
        """Add their products with `x` to `y`; both are (groups, slots, 16)."""
        arguments = (_NO_ELEMENTS, self.entries, _NO_MIXING, x, y)
        if self.entries.size * len(x) < 2e6:
            add_pieces(0, self._pieces.number, tuple(self._pieces), *arguments)
        else:
            for first, last in pairwise(self._bounds):
                _add(self._pieces, first, last, *arguments)


class _Side:
    """The slots of the rows, or of the columns: one for each panel, then one for each panel of each skeleton."""

    def __init__(self, tree: ClusterTree, skeletons: dict[int, Skeleton], upward: bool) -> None:
        clusters, n = sorted(skeletons), len(tree.order)
        self.panel = np.concatenate([np.arange(n), *(skeletons[cluster].panels for cluster in clusters)])
        ranks = np.zeros(len(tree), int)
        ranks[clusters] = [len(skeletons[cluster].panels) for cluster in clusters]
        # Part 2c is all of cluster c, and part 2c + 1 its skeleton; each is a range of `_slots`.
        self._slots = np.concatenate([tree.order, np.arange(n, len(self.panel))])
        self._first = np.column_stack([tree.start, n + ranks.cumsum() - ranks]).ravel()
        self.sizes = np.column_stack([tree.end - tree.start, ranks]).ravel()
        clusters = clusters[:: -1 if upward else 1]  # they are numbered level by level
        parts = [self._slots[first : first + size] for first, size in zip(self._first, self.sizes, strict=True)]
        own = [parts[2 * c + 1] for c in clusters]
        below = [
            parts[2 * c] if tree.is_leaf[c] else np.concatenate([parts[2 * child + 1] for child in tree.children[c]])
            for c in clusters
        ]
        weights = [skeletons[c].weights if upward else skeletons[c].weights.T for c in clusters]
        self.transfer = Pass(own if upward else below, below if upward else own, weights, tree.depth[clusters])

    def slots(self, parts: NDArray) -> NDArray:
        """The slots of some parts, one after the other."""
        sizes = self.sizes[parts]
        return self._slots[np.arange(sizes.sum()) + np.repeat(self._first[parts] - sizes.cumsum() + sizes, sizes)]


class Pattern:
    """The compressed form of the rows of the representatives, for `waves`; see `SkeletonFinder` and `ClusterTree`.

    Attributes
    ----------
    pieces
        The entries to store. The last pieces are the whole of the rows `checked`.
    length : m
        A typical potential over its normal velocity.
    """

    def __init__(
        self,
        entries: Entries,
        inverses: NDArray,
        waves: Sequence[Dispersion],
        tolerance: float,
        kinds: NDArray | None = None,
    ) -> None:
        panels, n = entries.sources.panels, entries.representatives
        self.tree = tree = ClusterTree(panels.corners.reshape(-1, n, 4, 3), kinds)
        self.length = 0.25 * float(np.sqrt(panels.areas.sum() / (2 * np.pi * tree.bodies)))
        pairs = tree.pairs()
        shortest = max((wave.wavenumber for wave in waves if wave.propagates), default=0.0)
        far = FarField(
            tree, pairs, inverses, (panels.areas * entries.sources.shares)[:n], panels.centres[:n, 2], shortest
        )
        found = SkeletonFinder(entries, tree, far, waves, self.length, tolerance)
        self._rows, self._columns = _Side(tree, found.rows, upward=False), _Side(tree, found.columns, upward=True)
        count = min(n, max(24, _CHECKED // len(inverses)))
        self.checked = tree.order[
            ((np.arange(count) + (np.arange(count) * 0.618034 + 0.5) % 1) * n / count).astype(int)
        ]
        self._lay_out(pairs, len(inverses))

    def _lay_out(self, pairs: ClusterPairs, elements: int) -> None:
        """One piece for each part of the rows, with the columns of all its partners side by side."""
        n, targets = len(self.tree.order), 2 * pairs.rows + pairs.rows_far
        order = np.lexsort((pairs.columns, pairs.element, targets))
        sources = (2 * pairs.columns + pairs.columns_far)[order]
        targets, firsts = np.unique(targets[order], return_index=True)
        widths = self._columns.sizes[sources]
        everything = np.arange(elements * n)
        whole = np.diff(np.append(everything[::_WIDEST], len(everything)))
        row_panel = np.concatenate([self._rows.panel, self.checked])
        extra = np.tile(np.arange(len(self._rows.panel), len(row_panel)), len(whole))

        rows = np.concatenate([self._rows.slots(targets), extra], dtype=np.int32)
        columns = np.concatenate([self._columns.slots(sources), everything % n], dtype=np.int32)
        element = np.concatenate([np.repeat(pairs.element[order], widths), everything // n], dtype=np.int32)
        heights = np.concatenate([[0], self._rows.sizes[targets], np.full(len(whole), len(self.checked))])
        widths = np.concatenate([[0], np.add.reduceat(widths, firsts), whole])
        self._slots = Pieces(heights.cumsum(), rows, widths.cumsum(), columns, (heights * widths).cumsum())
        self._elements, self._stored = element if elements > 1 else _NO_ELEMENTS, len(targets)
        panels = self._columns.panel.astype(np.int32)[columns] + element * np.int32(n)
        self.pieces = self._slots._replace(rows=row_panel[rows].astype(np.int32), columns=panels)

    def rooms(self, groups: int) -> tuple[NDArray, ...]:
        """For x and y of `add_product`. The panels' values go into their first slots, and zeros into the rest."""
        sizes = len(self._columns.panel), len(self._rows.panel) + len(self.checked)
        return tuple(np.empty((groups, slots, LANES), np.float32) for slots in sizes)

    def add_product(self, entries: NDArray, mixing: NDArray, x: NDArray, y: NDArray, check: bool) -> NDArray:
        """Add the product to `y`. With `check`, return its error on the rows `checked`."""
        if check:
            y[:, -len(self.checked) :] = y[:, self.checked]
        self._columns.transfer.add(x, x)
        _add(self._slots, 0, self._stored, self._elements, entries, mixing, x, y)
        self._rows.transfer.add(y, y)
        if not check:
            return y[:, :0]
        add_pieces(self._stored, self._slots.number, tuple(self._slots), self._elements, entries, mixing, x, y)
        return np.ascontiguousarray(y[:, self.checked] - y[:, -len(self.checked) :])


def add_product(pieces: Pieces, entries: NDArray, x: NDArray, y: NDArray) -> None:
    """Add the product of `pieces` with `x` to `y`, on one core, so that pieces may share rows."""
    add_pieces(0, pieces.number, tuple(pieces), _NO_ELEMENTS, entries, _NO_MIXING, x, y)


def _add(pieces: Pieces, first: int, last: int, *arguments: NDArray) -> None:
    """`add_pieces`, on every core."""
    size = int(pieces.offsets[last] - pieces.offsets[first]) * len(arguments[-1]) // (30 * max(last - first, 1))
    over_rows(lambda start, end: add_pieces(first + start, first + end, tuple(pieces), *arguments), last - first, size)
