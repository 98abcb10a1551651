"""The direct solve of a farm's equations, checked against their compressed matrices."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from bem.green.influence import Pair, Pieces
from bem.kernels.compiler import keep_to_one_core
from bem.kernels.progress import portion
from bem.linear.compressed import CompressedMatrices, CompressionError
from bem.linear.preconditioner import body_clusters
from bem.linear.scattering import ScatteringTree
from meshes.geometry.panels import Panels

TOLERANCE = 2e-6  # of the skeletons
FEWEST_COLUMNS = 200  # right-hand sides, from which it beats GMRES
_FEWEST_BODIES, _LARGEST_BODY = 4, 2500


def is_farm(panels: int, bodies: int) -> bool:
    """Whether so many panels are parted into enough bodies that their skeletons stay small."""
    return bodies >= _FEWEST_BODIES and panels <= _LARGEST_BODY * bodies


class FarmSolver:
    """Solves D x = S (v + rates x) + f in each block, where `rates` (d n, 1) is in 1/m.

    `real` gives any entries of the real parts, before their sparse additions. `sources` are all images of the panels.
    """

    def __init__(
        self,
        real: Callable[[Pieces], Pair],
        sources: Panels,
        single: CompressedMatrices,
        double: CompressedMatrices,
        rates: NDArray,
    ) -> None:
        self._real, self._single, self._double, self._rates = real, single, double, rates
        (count, d), pattern, n = double.actions.shape[:2], double.pattern, len(double.scales)
        self._areas, self._trees = sources.areas[:n], []
        geometry = (pattern.tree, d, sources.centres.reshape(-1, n, 3), self._areas, pattern.length)
        for block in range(count):
            layers = partial(self._layers, block, [_additions(one, block) for one in (double, single)])
            with portion(1 / count):
                self._trees.append(ScatteringTree(layers, *geometry, TOLERANCE))

    def __call__(self, velocities: NDArray, known: NDArray | None) -> NDArray:
        """x for v and any f. All are (blocks, d n, columns)."""
        solution = np.empty(velocities.shape, complex)
        for block, tree in enumerate(self._trees):
            with portion(1 / len(self._trees)):
                tree.solve(velocities[block], None if known is None else known[block], solution[block])
        return solution

    def check(self, velocities: NDArray, known: NDArray, largest: float) -> None:
        """Solve for some columns that drive all bodies, and correct them by the compressed matrices' residual.

        The largest correction on any body, as a share of that body's potential, is added to the matrices' error.
        Past `largest` it raises a `CompressionError`.
        """
        single, double, tree = self._single, self._double, self._double.pattern.tree
        solution = self(velocities, known)
        residual = single @ (velocities + self._rates * solution) + known - double @ solution
        both = np.abs([self(np.zeros(residual.shape), residual), solution]) ** 2
        squares = both.reshape(2, -1, len(self._areas), both.shape[-1]).sum(axis=(1, 3)) * self._areas
        errors, sizes = np.add.reduceat(squares[:, tree.order], np.sort(tree.start[body_clusters(tree)]), axis=1)
        error = float(np.sqrt(errors / (np.maximum(sizes, sizes.mean()) + 1e-300)).max())
        if not error <= largest:
            raise CompressionError(f"The bodies' scattering matrices changed the potential by {error:.2g} of itself.")
        double.error += error

    def _layers(self, block: int, additions: list[csr_array], rows: NDArray, columns: NDArray) -> NDArray:
        """As `Layers`. Unknown a n + r is component a on representative r."""
        double, actions, n = self._double, self._double.actions[block], len(self._areas)
        images = (columns % n + n * np.arange(actions.shape[2])[:, None]).ravel()
        with portion(0.0), keep_to_one_core():
            reals = self._real(Pieces.of([rows % n], [images]))[::-1]
        layers = np.empty((2, len(rows), len(columns)), np.complex64)
        for layer, real, sparse, matrices in zip(layers, reals, additions, (double, self._single), strict=True):
            if actions.size == 1:
                real = real.reshape(layer.shape)
            else:
                weights = actions.astype(np.float32)[:, columns // n].transpose(0, 2, 1)[rows // n]
                real = np.einsum("rgc,rgc->rc", real.reshape(weights.shape), weights)
            if sparse.nnz:
                real += sparse[rows][:, columns].toarray()
            layer.real = real * matrices.scales[columns % n]
            left, right = matrices.left[block, rows], matrices.right[block, columns]
            layer.imag = left.astype(np.float32) @ right.astype(np.float32).T
        _, row, column = np.intersect1d(rows, columns, assume_unique=True, return_indices=True)
        layers[0, row, column] += double.diagonal[rows[row] % n]
        if (rates := self._rates[columns, 0]).any():
            layers[0] -= layers[1] * rates
        return layers


def _additions(matrices: CompressedMatrices, block: int) -> csr_array:
    """The sparse part of one block."""
    (starts, columns, elements, values), actions = matrices.sparse, matrices.actions[block]
    n, (down, across) = len(matrices.scales), np.indices((len(actions), len(actions), 1))[:2]
    places = (n * down + np.repeat(np.arange(len(starts) - 1), np.diff(starts))).ravel(), (n * across + columns).ravel()
    return csr_array(((actions[..., elements] * values).ravel(), places), (len(actions) * n,) * 2, np.float32)
