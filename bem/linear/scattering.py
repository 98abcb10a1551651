"""A direct solver for many separate bodies: multiple scattering, on a tree of skeletons.

A body feels the others only through the field q on its skeleton of rows, and they feel it only through strengths p on
its skeleton of columns. Its own equations give p = p₀ + T q, where T is its scattering matrix and p₀ is what it sends
out alone. Two neighbours are then joined into one body with skeletons and a T of its own, and so on up the tree.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag, lapack

from bem.kernels.compiler import over_rows
from bem.kernels.progress import portion
from bem.linear.clusters import ClusterTree
from bem.linear.compressed import CompressionError
from bem.linear.preconditioner import body_clusters
from bem.linear.skeletons import decompose
from bem.linear.threads import serial_blas

# The double and the single layer (2, rows, columns), complex, between any unknowns.
Layers = Callable[[NDArray, NDArray], NDArray]

_SAMPLES = 200, 0.4, 2.5  # so many, and so many more for each candidate of a body, or of a group of bodies
_LARGEST_RANK = 3000  # of a skeleton
_ROWS, _COLUMNS = 0, 1


@dataclass
class _Group:
    """Some bodies. Rows and columns count in units of their `sizes`; column n + j is the single layer's of unknown j.

    Attributes
    ----------
    skeletons, sizes
        Of the rows and of the columns.
    inward, outward
        From q to the solution inside, or to the q of both halves; and to p₀ from the same, or from their p₀.
    own
        A body's factors and its single layer; or what gives the q of both halves from their p₀.
    """

    skeletons: list[NDArray]
    sizes: list[NDArray]
    scattering: NDArray
    inward: NDArray
    outward: NDArray
    own: tuple[NDArray, ...] = field(default=())


class ScatteringTree:
    """The factors of D x = S v + f, for d unknowns on each representative of the `tree`.

    `centres` (elements, n, 3), m, are those of all images, and `areas` are in m². A velocity counts times `length`, m.
    What a skeleton leaves out is about `tolerance` times the potential.
    """

    @serial_blas()
    def __init__(
        self,
        layers: Layers,
        tree: ClusterTree,
        d: int,
        centres: NDArray,
        areas: NDArray,
        length: float,
        tolerance: float,
    ) -> None:
        self._layers, self._tree, self._tolerance, self._size = layers, tree, tolerance, d * len(areas)
        self._centres, self._near = centres.transpose(0, 2, 1).astype(np.float32), float(areas.mean())
        self._order = (tree.order[:, None] + len(areas) * np.arange(d)).ravel()
        bodies, roots = body_clusters(tree), np.tile(np.sqrt(areas), d)
        self._bodies = {int(c): self._order[d * tree.start[c] : d * tree.end[c]] for c in bodies}
        self._spans = d * np.column_stack([tree.start, tree.end])
        # How much each row and column counts, in the mean square over the surface; zero once others stand for it.
        self._sizes = [roots, np.concatenate([1 / roots, 1 / (roots * length)])]
        self._groups: dict[int, _Group] = {}
        above, self._levels = np.zeros(len(tree), bool), [bodies]
        for depth in range(tree.depth.max(), 0, -1):
            above[tree.parent[(tree.depth == depth) & (above | np.isin(np.arange(len(tree)), bodies))]] = True
            self._levels += [level] if len(level := np.flatnonzero(above & (tree.depth == depth - 1))) else []
        for number, level in enumerate(self._levels):
            with portion(0.5 / (len(self._levels) - 1) if number else 0.5):
                self._factorise(level)

    def _factorise(self, level: NDArray) -> None:
        counting = np.array([self._sizes[_ROWS], self._sizes[_COLUMNS].reshape(2, -1).max(axis=0)])[:, self._order] > 0
        ranks = np.flatnonzero(counting.any(axis=0))
        places = np.ascontiguousarray(self._centres[:, :, self._order[ranks] % self._centres.shape[2]])
        lots = ((np.arange(len(ranks)) + 0.5) * 0.6180339887 % 1).astype(np.float32)  # even along any stride
        sample = partial(self._sample, ranks, places, counting[:, ranks], lots)

        def factorise(first: int, last: int) -> None:
            for cluster in level[first:last].tolist():
                self._groups[cluster] = self._group(cluster, sample)

        over_rows(factorise, len(level), 1_000_000)
        for cluster in level.tolist():
            unknowns, group = self._order[slice(*self._spans[cluster])], self._groups[cluster]
            self._sizes[_ROWS][unknowns] = self._sizes[_COLUMNS].reshape(2, -1)[:, unknowns] = 0.0
            for sizes, skeleton, own in zip(self._sizes, group.skeletons, group.sizes, strict=True):
                sizes[skeleton] = own

    def _sample(
        self, ranks: NDArray, places: NDArray, counting: NDArray, lots: NDArray, cluster: int, count: float
    ) -> list[tuple]:
        """About `count` rows outside a cluster with their weights, and the same of columns. None is random.

        The nearest are all taken, and then a share that falls as the square of the distance.
        """
        low, high = (bound[0, cluster, :, None].astype(np.float32) for bound in (self._tree.low, self._tree.high))
        apart = np.clip(places, low, high) - places
        nearness = 1 / (np.einsum("gkn,gkn->gn", apart, apart).min(axis=0) + self._near)
        nearness[slice(*np.searchsorted(ranks, self._spans[cluster]))] = 0.0
        found: list[tuple] = []
        for own in counting[: 1 if counting.all() else 2]:
            shares = nearness * own
            for _ in range(4):
                shares = np.minimum(shares * np.float32(count / shares.sum()), 1.0)
            taken = np.flatnonzero(lots < shares)
            found.append((self._order[ranks[taken]], shares[taken] ** -0.5))
        return [found[0], found[-1]]

    def _between(self, rows: NDArray, columns: NDArray) -> NDArray:
        """The entries of [D, S], scaled by the sizes of the rows and the columns."""
        unknowns, places = np.unique(columns % self._size, return_inverse=True)
        entries = self._layers(rows, unknowns).transpose(1, 0, 2).reshape(len(rows), -1)
        entries = entries.take(columns // self._size * len(unknowns) + places, axis=1)
        entries *= self._sizes[_ROWS][rows, None].astype(np.float32)
        entries *= self._sizes[_COLUMNS][columns].astype(np.float32)
        return entries

    def _skeletons(self, cluster: int, candidates: list[NDArray], sample: Callable[..., list[tuple]]) -> list[tuple]:
        """For rows and columns: those chosen, their new sizes, and the weights (chosen, candidates) in those units."""
        if cluster == 0:
            return [(own[:0], np.zeros(0), np.zeros((0, len(own)), np.float32)) for own in candidates]
        count = _SAMPLES[0] + _SAMPLES[1 if cluster in self._bodies else 2] * len(candidates[_ROWS])
        (rows, row_weights), (columns, column_weights) = sample(cluster, count)
        columns, column_weights = np.concatenate([columns, columns + self._size]), np.tile(column_weights, 2)
        kept = self._sizes[_COLUMNS][columns] > 0
        seen = self._between(candidates[_ROWS], columns[kept]) * column_weights[kept]
        sent = self._between(rows, candidates[_COLUMNS]) * row_weights[:, None]
        reals = seen.view(np.float32).astype(float), np.concatenate([sent.real, sent.imag], dtype=float).T
        found = []
        for vectors, own, sizes in zip(reals, candidates, self._sizes, strict=True):
            chosen, weights = decompose(vectors @ vectors.T, self._tolerance, rounding=1e-15)
            if len(chosen) > _LARGEST_RANK:
                raise CompressionError("The bodies lie too close together for their scattering matrices.")
            lengths = np.linalg.norm(weights, axis=1)
            found.append((own[chosen], sizes[own[chosen]] * lengths, (weights / lengths[:, None]).astype(np.float32)))
        return found

    def _group(self, cluster: int, sample: Callable[..., list[tuple]]) -> _Group:
        if (unknowns := self._bodies.get(cluster)) is not None:
            candidates = [unknowns, np.concatenate([unknowns, unknowns + self._size])]
        else:
            halves = [self._groups[child] for child in self._tree.children[cluster].tolist()]
            candidates = [np.concatenate([half.skeletons[side] for half in halves]) for side in (_ROWS, _COLUMNS)]
        (rows, row_sizes, down), (columns, column_sizes, up) = self._skeletons(cluster, candidates, sample)
        skeletons, sizes = [rows, columns], [row_sizes, column_sizes]
        if unknowns is not None:  # its strengths are [x, -v], and D x = S v + f - downᵀ q
            (double, single), scales = self._layers(unknowns, unknowns), self._sizes[_COLUMNS][candidates[_COLUMNS]]
            factors, outward = _factors(double), (up / scales).astype(np.float32)
            inward = _solved(factors, -down.T / self._sizes[_ROWS][unknowns, None])
            scattering = _real_times(outward[:, : len(unknowns)], inward)
            return _Group(skeletons, sizes, scattering, inward, outward, (*factors, single.copy()))
        # With K between the halves, their q = K p + downᵀ q, and their p = p₀ + T q.
        (first, second), (top, left) = halves, map(len, halves[0].skeletons)
        coupling = np.zeros((len(candidates[_ROWS]), len(candidates[_COLUMNS])), np.complex64)
        coupling[:top, left:] = self._between(first.skeletons[_ROWS], second.skeletons[_COLUMNS])
        coupling[top:, :left] = self._between(second.skeletons[_ROWS], first.skeletons[_COLUMNS])
        matrix = np.eye(len(coupling), dtype=np.complex64)
        matrix[:top, top:] = -coupling[:top, left:] @ second.scattering
        matrix[top:, :top] = -coupling[top:, :left] @ first.scattering
        factors, sent = _factors(matrix), _real_times(up, block_diag(first.scattering, second.scattering))
        inward, response = _solved(factors, down.T), _solved(factors, coupling)
        first.scattering = second.scattering = np.empty(0)
        return _Group(skeletons, sizes, sent @ inward, inward, up + sent @ response, (response,))

    @serial_blas()
    def solve(self, velocities: NDArray, known: NDArray | None, out: NDArray) -> None:
        """Write x to `out`, for v and any f; all are (d n, columns). The way up skips bodies where both are zero."""
        columns, tree, groups = out.shape[1], self._tree, self._groups
        driven = np.asarray(velocities.any(axis=1) | (known is not None and known.any(axis=1)))
        alone: dict[int, NDArray] = {}  # x of a body, or q of both halves of a group, with no field from outside
        sent: dict[int, NDArray] = {}
        for cluster, unknowns in self._bodies.items():
            if driven[unknowns].any():
                (*factors, single), moving = groups[cluster].own, velocities[unknowns].astype(np.complex64)
                alone[cluster] = _solved(factors, single @ moving + (0.0 if known is None else known[unknowns]))
                sent[cluster] = _real_times(groups[cluster].outward, np.concatenate([alone[cluster], -moving]))
        for cluster in np.concatenate([np.zeros(0, int), *self._levels[1:]]).tolist():
            children = tree.children[cluster].tolist()
            if any(child in sent for child in children):
                nothing = (np.zeros((len(groups[child].outward), columns), np.complex64) for child in children)
                both = np.concatenate([sent.pop(child, none) for child, none in zip(children, nothing, strict=True)])
                alone[cluster], sent[cluster] = groups[cluster].own[0] @ both, groups[cluster].outward @ both
        fields = {0: np.zeros((0, columns), np.complex64)}

        def spread(level: NDArray, first: int, last: int) -> None:
            for cluster in level[first:last].tolist():
                inside = groups[cluster].inward @ fields.pop(cluster)
                if cluster in alone:
                    inside += alone[cluster]
                if cluster in self._bodies:
                    out[self._bodies[cluster]] = inside
                else:
                    children = tree.children[cluster].tolist()
                    fields.update(zip(children, np.split(inside, [groups[children[0]].inward.shape[1]]), strict=True))

        for level in self._levels[::-1]:
            with portion(1 / len(self._levels)):
                over_rows(partial(spread, level), len(level), 1000 * columns)


def _factors(matrix: NDArray) -> tuple[NDArray, NDArray]:
    factors, pivots, singular = lapack.cgetrf(matrix)
    if singular:
        raise CompressionError("The equations of one body, or of a group of them, are singular.")
    return factors, pivots


def _solved(factors: tuple[NDArray, ...] | list[NDArray], right_sides: NDArray) -> NDArray:
    if not right_sides.size:
        return right_sides.astype(np.complex64)
    return np.ascontiguousarray(lapack.cgetrs(*factors, right_sides.astype(np.complex64))[0])


def _real_times(real: NDArray, other: NDArray) -> NDArray:
    return (real @ other.view(np.float32)).view(np.complex64)
