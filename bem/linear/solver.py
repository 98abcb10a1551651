"""The loop that solves every system of equations, and the rule by which it ends."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Action = Callable[[NDArray], NDArray]
# An approximate inverse. It gets residuals of unit length or none, and the factor by which they should shrink.
Method = Callable[[NDArray, float], NDArray | None]

_LARGEST_GAIN = 5000  # of a solution over its right-hand side, beyond which it earns no larger residual
_ROUNDING = 20  # times the tolerance: what large entries, as a lid has in short waves, leave in single precision
_FAINT = 1e-20  # a right side that would underflow in single precision, as a short wave does on a deep body
_MOST_CORRECTIONS = 40


class SolverError(ArithmeticError):
    """Equations that could not be solved well. It costs one frequency, and the message says what to do."""


class Matrices(Protocol):
    """The symmetry blocks of one influence matrix that have one size n. They act on (blocks, n, columns)."""

    @property
    def error(self) -> float:
        """What compression changed in all products and solves so far, as a share of the result."""

    @property
    def right(self) -> NDArray:
        """(blocks, n, rank): the imaginary part is some left factor times the transpose of this."""

    def __matmul__(self, values: NDArray) -> NDArray: ...

    def solver(self, columns: int | None = None, scratch: NDArray | None = None) -> Action:
        """The inverse. `columns` counts all its right-hand sides, if known. `scratch` may be overwritten."""


def column_lengths(values: NDArray) -> NDArray:
    """The length (..., 1, columns) of each column of `values` (..., n, columns)."""
    return np.sqrt(sum(np.einsum("...nc,...nc->...c", part, part) for part in (values.real, values.imag)))[..., None, :]


def solve_checked(
    product: Action,
    methods: list[Method],
    right_sides: NDArray,
    tolerance: float,
    failure: Callable[[float], SolverError],
    lengths: Action = column_lengths,
) -> tuple[NDArray, NDArray]:
    """Iterative refinement of A x = b. It returns x, and the lengths of the residuals b - A x, which it computed last.

    The first of `methods` is applied to the residual until every column has |b - A x| <= tolerance (|b| + |x|). A
    method that gives up, or fails to halve the residual, is removed from the list, and the next starts afresh. If the
    last one fails, `failure(|b - A x| / |b|)` is raised, so that no unconverged x is ever returned.
    """
    sizes = lengths(right_sides)
    if (faint := (sizes > 0) & (sizes < _FAINT)).any():
        scales = np.where(faint, sizes, 1.0)
        solution, left = solve_checked(product, methods, right_sides / scales, tolerance, failure, lengths)
        return solution * scales, left * scales
    while True:
        solution, residual, left, worst = np.zeros_like(right_sides), right_sides, sizes, 1.0
        unsolved = sizes != 0
        for count in range(_MOST_CORRECTIONS):
            if not unsolved.any():
                return solution, left
            with np.errstate(all="ignore"):
                step = methods[0](residual * np.where(unsolved, 1 / left, 0.0), min(tolerance / worst, 0.1))
                if step is None:
                    break
                solution += step * (left * unsolved)
                residual = right_sides - product(solution)
                left, allowed = lengths(residual), np.minimum(sizes + lengths(solution), _LARGEST_GAIN * sizes)
                if count and len(methods) == 1:
                    allowed = np.maximum(allowed, _ROUNDING * sizes)
                unsolved = ~(left <= tolerance * allowed) & (sizes != 0)
                before, worst = worst, float((left[unsolved] / sizes[unsolved]).max(initial=0.0))
            if not worst < 0.5 * before:
                break
        if len(methods) == 1:
            raise failure(worst)
        del methods[0]
