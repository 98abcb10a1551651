"""The equations with a damping lid, whose panels are sources of strength v = -iενφ on the free surface."""

import numpy as np
from numpy.typing import NDArray

from bem.equations.boundary import Layers
from bem.linear.compressed import CompressionError
from bem.linear.gmres import iterate
from bem.linear.split_matrix import SplitMatrix

_DIRECT = 700  # unknowns of a block, up to which factorising is the quicker
_MOST_ITERATIONS, _RESTARTS = 150, 4
_RESIDUAL = 4e-6  # of the right-hand side plus the solution


def solve_damped(layers: Layers, rates: NDArray, right_sides: NDArray) -> NDArray:
    """The x (blocks, n, columns) with D x - S (rates x) = `right_sides`. `rates` (n, 1) is -iεν, 1/m, or zero."""
    single, double = layers.single, layers.double
    iterating = len(rates) > _DIRECT or not isinstance(double, SplitMatrix)
    if iterating and (found := _iterated(layers, rates, right_sides)) is not None:
        return found
    if not (isinstance(single, SplitMatrix) and isinstance(double, SplitMatrix)):
        raise CompressionError("The iteration with the damping lid did not converge. Use matrices='dense'.")
    damped, matrices = np.flatnonzero(rates), double.dense()
    matrices[..., damped] -= (single.real[..., damped] + 1j * single.left @ single.right[:, damped].mT) * rates[
        damped, 0
    ]
    return np.linalg.solve(matrices, right_sides)


def _iterated(layers: Layers, rates: NDArray, right_sides: NDArray) -> NDArray | None:
    """By GMRES, with each column of each block on its own; None if that does not converge."""

    def apply(values: NDArray) -> NDArray:
        return layers.double @ values - layers.single @ (rates * values)

    solution, residual, sizes = np.zeros_like(right_sides), right_sides, np.linalg.norm(right_sides, axis=1)
    for _ in range(_RESTARTS + 1):
        lengths = np.linalg.norm(residual, axis=1)
        blocks, columns = np.nonzero(~(lengths <= _RESIDUAL * (sizes + np.linalg.norm(solution, axis=1))))
        if not len(blocks):
            return solution

        def product(vectors: NDArray, active: NDArray, where: tuple = (blocks, columns)) -> NDArray:
            values = np.zeros_like(right_sides)
            values[where[0][active], :, where[1][active]] = vectors.T
            return apply(values)[where[0][active], :, where[1][active]].T

        unit = residual[blocks, :, columns].T / lengths[blocks, columns]
        step = iterate(product, unit, _MOST_ITERATIONS, _RESIDUAL / 2)[0]
        solution[blocks, :, columns] += (step * lengths[blocks, columns]).T
        residual = right_sides - apply(solution)
    return None
