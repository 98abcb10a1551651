"""A tree of clusters of panels, and the pairs of clusters that are far apart."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

LEAF = 64  # panels at most in a cluster that is not split
SEPARATION = 0.25  # gap over diagonal, from which a cluster is seen through its skeleton


class ClusterPairs(NamedTuple):
    """Pairs of a cluster of rows and the image under `element` of one of columns. They cover the matrix once.

    A side that is not far from the other is a leaf, and takes part with all its panels.
    """

    rows: NDArray
    columns: NDArray
    element: NDArray
    rows_far: NDArray
    columns_far: NDArray


class ClusterTree:
    """Halves the representatives again and again. `corners` (elements, n, 4, 3), m, are those of all their images.

    Separate bodies, and panels of different `kinds`, part before any is cut. Cluster c holds the panels
    `order[start[c]:end[c]]`; parents come before their `children`, which are -1 for a leaf.
    """

    def __init__(self, corners: NDArray, kinds: NDArray | None = None) -> None:
        centres = corners[0].mean(axis=1)
        bodies = _bodies(corners[0])
        self.bodies = int(bodies.max()) + 1
        counts = np.bincount(bodies)
        homes = np.column_stack([np.bincount(bodies, axis) / counts for axis in centres.T])[bodies]
        keys = [*([] if kinds is None else [np.asarray(kinds, float)[:, None]]), homes, centres]
        self.order = np.arange(len(centres))
        nodes, children = [(0, len(centres), -1, 0, 0)], []
        for index, (start, end, _, depth, key) in enumerate(nodes):  # the list grows meanwhile
            own = self.order[start:end]
            while key < len(keys) - 1 and not np.ptp(keys[key][own], axis=0).any():
                key += 1
            nodes[index] = (*nodes[index][:4], key)
            if end - start <= LEAF and (key or kinds is None):
                children.append((-1, -1))
                continue
            places = keys[key][own]
            along = places[:, np.ptp(places, axis=0).argmax()]
            ranks = np.argsort(along, kind="stable")
            middle = start + _cut(along[ranks])
            self.order[start:end] = own[ranks]
            children.append((len(nodes), len(nodes) + 1))
            nodes += [(start, middle, index, depth + 1, key), (middle, end, index, depth + 1, key)]
        self.start, self.end, self.parent, self.depth, key_of = np.array(nodes).T.copy()
        self.children, self.one_body = np.array(children), key_of == len(keys) - 1
        self.is_leaf = self.children[:, 0] < 0
        self.low, self.high = (self._bounds(corners, extreme) for extreme in (np.minimum, np.maximum))
        self.diagonal = np.linalg.norm(self.high[0] - self.low[0], axis=1)

    def __len__(self) -> int:
        return len(self.start)

    def panels(self, cluster: int | np.integer) -> NDArray:
        """The representatives in a cluster."""
        return self.order[self.start[cluster] : self.end[cluster]]

    def _gap(self, clusters: NDArray, others: NDArray, elements: NDArray) -> NDArray:
        """The distance (m) between the boxes round `clusters` and those round images of `others`."""
        apart = np.maximum(
            self.low[0, clusters] - self.high[elements, others], self.low[elements, others] - self.high[0, clusters]
        )
        return np.sqrt((np.maximum(apart, 0.0) ** 2).sum(axis=1))

    def pairs(self) -> ClusterPairs:
        """Split the larger of each pair until both are far from each other, or are leaves."""
        element = np.arange(len(self.low))
        rows, columns, found = 0 * element, 0 * element, []
        while len(element):
            reach = self._gap(rows, columns, element) / SEPARATION
            far = [self.diagonal[side] <= reach for side in (rows, columns)]
            sizes = [
                np.where(f | self.is_leaf[side], -1.0, self.diagonal[side])
                for f, side in zip(far, (rows, columns), strict=True)
            ]
            largest = np.maximum(*sizes)
            done = largest < 0
            found.append([array[done] for array in (rows, columns, element, *far)])
            state = np.stack([rows, columns, element, sizes[0] > 0.8 * largest, sizes[1] > 0.8 * largest])[:, ~done]
            for side in (0, 1):
                split = state[3 + side] > 0
                halves = np.repeat(state[:, split], 2, axis=1)
                halves[side] = self.children[state[side, split]].ravel()
                state = np.concatenate([state[:, ~split], halves], axis=1)
            rows, columns, element = state[:3]
        return ClusterPairs(*map(np.concatenate, zip(*found, strict=True)))

    def _bounds(self, corners: NDArray, extreme: np.ufunc) -> NDArray:
        leaves = np.flatnonzero(self.is_leaf)
        leaves = leaves[np.argsort(self.start[leaves])]
        bounds = np.empty((len(corners), len(self), 3))
        bounds[:, leaves] = extreme.reduceat(extreme.reduce(corners, axis=2)[:, self.order], self.start[leaves], axis=1)
        for depth in range(self.depth.max() - 1, -1, -1):
            parents = np.flatnonzero((self.depth == depth) & ~self.is_leaf)
            bounds[:, parents] = extreme.reduce(bounds[:, self.children[parents]], axis=2)
        return bounds


def _cut(rising: NDArray) -> int:
    """How many of the places go to the first half: those below the mean, so that no row of panels is torn."""
    mean = rising.mean() + 1e-6 * (rising[-1] - rising[0])
    count = int(np.searchsorted(rising, mean))
    return count if 0 < count < len(rising) else len(rising) // 2


def _bodies(corners: NDArray) -> NDArray:
    """A label for each panel, which differs between bodies that a few panels' width of water parts, seen from above."""
    low, high = corners[..., :2].min(axis=1), corners[..., :2].max(axis=1)
    cell = max(float((high - low).max()), float((high.max(axis=0) - low.min(axis=0)).max()) / 2000, 1e-300)
    places = tuple((((low + high) / 2 - low.min(axis=0)) / cell).astype(int).T)
    taken = np.zeros([axis.max() + 1 for axis in places], bool)
    taken[places] = True
    return ndimage.label(taken, np.ones((3, 3)))[0][places] - 1
