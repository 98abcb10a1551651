"""Which entries of a compressed matrix are stored, and how they multiply a vector.

Clusters that are near each other keep all their entries. Far ones keep those between their skeletons: values are
gathered up the tree onto the skeletons of columns, carried across, and spread down from the skeletons of rows.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bem.green.dispersion import Dispersion
from bem.green.entries import Entries, Pieces
from bem.kernels.compiler import over_rows
from bem.kernels.gathered import WIDTH, add_pieces
from bem.linear.clusters import ClusterPairs, ClusterTree
from bem.linear.far_field import FarField
from bem.linear.skeletons import Skeleton, SkeletonFinder

_CHECKED = 64  # rows that are also kept whole, to measure the error
_WIDEST = 2048  # columns of one of their pieces
_NO_ELEMENTS = np.empty(0, np.int32)
_NO_MIXING = np.zeros((1, 1, 2, WIDTH), np.float32)


class Stage:
    """Small matrices that act side by side, each from its `columns` of slots to its `rows`."""

    def __init__(self, rows: Sequence[NDArray], columns: Sequence[NDArray], matrices: Sequence[NDArray]) -> None:
        self._pieces = Pieces.of(rows, columns)
        self.entries = np.concatenate([matrix.ravel() for matrix in matrices], dtype=np.float32)

    def add(self, x: NDArray, y: NDArray) -> None:
        """Add their products with `x` to `y`; both are (groups, slots, 16)."""
        _add(self._pieces, self._pieces.number, _NO_ELEMENTS, self.entries, _NO_MIXING, x, y)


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
        self.stages = []
        for depth in sorted(set(tree.depth[clusters].tolist()), reverse=upward):
            level = [cluster for cluster in clusters if tree.depth[cluster] == depth]
            own = [self.slots(np.array([2 * c + 1])) for c in level]
            below = [self.slots(np.array([2 * c]) if tree.is_leaf[c] else 2 * tree.children[c] + 1) for c in level]
            weights = [skeletons[c].weights for c in level]
            self.stages.append(Stage(own, below, weights) if upward else Stage(below, own, [w.T for w in weights]))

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
        far = FarField(tree, pairs, inverses, (panels.areas * entries.sources.shares)[:n])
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

    def room(self, groups: int) -> NDArray:
        """Zeros (groups, slots, 16) for `product`, whose first slots take the panels' values."""
        return np.zeros((groups, len(self._columns.panel), WIDTH), np.float32)

    def product(self, entries: NDArray, x: NDArray, mixing: NDArray, check: bool) -> tuple[NDArray, NDArray]:
        """The product, whose first slots are the panels'; and with `check`, its error on the rows `checked`."""
        y = np.zeros((len(x), len(self._rows.panel) + len(self.checked), WIDTH), np.float32)
        for stage in self._columns.stages:
            stage.add(x, x)
        _add(self._slots, self._stored, self._elements, entries, mixing, x, y)
        for stage in self._rows.stages:
            stage.add(y, y)
        if not check:
            return y, y[:, :0]
        add_pieces(self._stored, self._slots.number, tuple(self._slots), self._elements, entries, mixing, x, y)
        return y, y[:, self.checked] - y[:, -len(self.checked) :]


def _add(
    pieces: Pieces, last: int, elements: NDArray, entries: NDArray, mixing: NDArray, x: NDArray, y: NDArray
) -> None:
    work = partial(add_pieces, pieces=tuple(pieces), elements=elements, entries=entries, mixing=mixing, x=x, y=y)
    over_rows(work, last, int(pieces.offsets[last]) * len(x) // (30 * last))
