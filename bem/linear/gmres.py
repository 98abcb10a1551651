"""GMRES for many right-hand sides at once, so that each pass over the matrix serves them all."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bem.kernels.arnoldi import orthogonalise
from bem.kernels.compiler import over_rows
from bem.kernels.progress import portion, reached
from bem.linear.split_matrix import SplitMatrix
from bem.linear.threads import serial_blas

TOLERANCE = 5e-7  # on the residual that the recurrence reports, relative to the right-hand side

Product = Callable[[NDArray, NDArray], NDArray]  # of vectors (n, some) in single precision, and which columns they are


def gmres(matrix: SplitMatrix, right_sides: NDArray, most_iterations: int) -> NDArray | None:
    """Solve for `right_sides` (n, c) of unit length, or return None as soon as the iterations will not be enough."""
    left, right = matrix.left.astype(np.float32), matrix.right.astype(np.float32)

    def product(vectors: NDArray, _: NDArray) -> NDArray:
        pairs = vectors.view(np.float32)
        return matrix.real_product(pairs).view(np.complex64) + 1j * (left @ (right.T @ pairs)).view(np.complex64)

    solution, residuals = iterate(product, right_sides, most_iterations, TOLERANCE, impatient=True)
    return solution if (residuals <= TOLERANCE).all() else None


@serial_blas()
def iterate(
    product: Product, right_sides: NDArray, most_iterations: int, tolerance: float, impatient: bool = False
) -> tuple[NDArray, NDArray]:
    """The best solutions for `right_sides` (n, c) of unit length, and the lengths of their residuals.

    Each column has its own Krylov space. Its residual is known without solving: it is one over the length of the
    left null vector of the Hessenberg matrix, which grows by one entry each step. If `impatient`, it stops half way
    when `tolerance` is out of reach.
    """
    size, count = right_sides.shape
    basis = np.empty((count, most_iterations + 1, size + -size % 8), np.complex64)
    hessenberg = np.zeros((count, most_iterations, most_iterations + 1), complex)  # transposed
    null = np.zeros((count, most_iterations + 1), complex)
    basis[:, 0, :size], basis[:, 0, size:], null[:, 0] = right_sides.T, 0.0, 1.0
    steps, active, residuals = np.zeros(count, int), np.arange(count), np.ones(count)
    for step in range(1, most_iterations + 1):
        with portion(0.0):
            basis[active, step, :size] = product(np.ascontiguousarray(basis[active, step - 1, :size].T), active).T
            basis[active, step, size:] = 0.0
            entries = np.zeros((len(active), step + 1), complex)
            passes = 2 if tolerance < 2e-6 else 1  # once leaves about that much, in single precision
            work = partial(
                orthogonalise, basis=basis.view(np.float32), active=active, step=step, passes=passes, out=entries
            )
            over_rows(work, len(active), size * step // 20)
        hessenberg[active, step - 1, : step + 1] = entries
        null[active, step] = -(null[active, :step] * entries[:, :step]).sum(axis=1) / entries[:, step]
        residuals[active] = 1 / np.linalg.norm(null[active, : step + 1], axis=1)
        steps[active], worst = step, residuals.max()
        active = active[residuals[active] > tolerance]
        if not len(active) or not np.isfinite(worst):
            break
        reached(np.log(worst) / np.log(tolerance))
        if impatient and 2 * step >= most_iterations and not worst < tolerance ** (0.5 * step / most_iterations):
            break
    solution = np.empty((count, size), complex)
    for index, step in enumerate(steps.tolist()):
        tail = null[index, : step + 1].conj()
        target = -tail[1:] / np.vdot(tail, tail)  # the right-hand side less its residual, but for the first entry
        weights = np.linalg.solve(hessenberg[index, :step, 1 : step + 1].T, target)
        solution[index] = weights.astype(np.complex64) @ basis[index, :step, :size]
    return solution.T, residuals
