"""Dense matrices, held as a real part in single precision and an imaginary part of low rank; and their solvers."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy.linalg import lapack

from bem.green.influence import Pieces
from bem.kernels.compiler import over_rows
from bem.kernels.progress import portion
from bem.kernels.simd import LANES
from bem.linear.gmres import GROUP, MOST_ITERATIONS, grouped, iterate, ungrouped
from bem.linear.pattern import add_product
from bem.linear.solver import Action, Method, SolverError, solve_checked
from bem.linear.threads import serial_blas

_FEW = 32  # columns, up to which our own product is the quicker
_RESIDUAL = 2e-6  # what single precision can be held to
_FEWEST_ITERATIONS = 18  # GMRES is tried only if factorising costs more than this many
_TINY = 160  # up to this size, the plain complex factorisation of a whole stack is quickest
_LARGEST_GAIN = 1e5  # of a solution over its right-hand side: past it, single precision has no digits left


class SingularSystemError(SolverError):
    """No method reached the residual."""

    def __init__(self, *_: object) -> None:
        super().__init__("The boundary-element equations are singular. Look for doubled, crossing or touching panels.")


@dataclass(frozen=True, eq=False)
class SplitMatrix:
    """`real + i left rightᵀ`, with `real` (n, n) and both factors (n, rank); or a stack of them."""

    real: NDArray
    left: NDArray
    right: NDArray
    error = 0.0  # of compression

    @property
    def size(self) -> int:
        """n."""
        return self.real.shape[-1]

    def __iter__(self) -> Iterator["SplitMatrix"]:
        """The matrices of a stack."""
        return map(SplitMatrix, self.real, self.left, self.right)

    def __matmul__(self, values: NDArray) -> NDArray:
        """The product with `values` (n, columns), in double precision but for the real part's own product."""
        if not np.iscomplexobj(values):
            return self.real_product(values) + 1j * self._imaginary_product(values)
        pairs = np.ascontiguousarray(values, complex).view(float)
        real = self.real_product(pairs).view(np.complex64)
        return real + 1j * self._imaginary_product(pairs).view(complex)

    @serial_blas()
    def _imaginary_product(self, columns: NDArray) -> NDArray:
        return self.left @ (self.right.mT @ columns)

    def real_product(self, columns: NDArray) -> NDArray:
        """The real part times real `columns` (n, count), in single precision."""
        size, count = columns.shape[-2:]
        if count > _FEW or size < 400:
            return self.real @ columns.astype(np.float32)
        if self.real.ndim == 3:
            return np.stack([matrix.real_product(own) for matrix, own in zip(self, columns, strict=True)])
        padded = np.zeros((size, count + -count % LANES), np.float32)
        padded[:, :count] = columns
        products = self.grouped_product(np.ascontiguousarray(padded.reshape(size, -1, LANES).transpose(1, 0, 2)))
        return np.ascontiguousarray(ungrouped(products, count))

    def grouped_product(self, groups: NDArray) -> NDArray:
        """The real part of one matrix times `groups` (groups, n, 16), in single precision."""
        entries, out = np.ascontiguousarray(self.real).ravel(), np.zeros_like(groups)

        def add(first: int, last: int) -> None:
            add_product(Pieces.band(first, last, self.size), entries, groups, out)

        over_rows(add, self.size, self.size * len(groups) // 32)
        return out

    def dense(self, dtype: DTypeLike = complex) -> NDArray:
        """The matrix written out."""
        matrix = self.real.astype(dtype)
        for start in range(0, self.size, 1024):  # in slabs, to spare a whole matrix of doubles
            matrix.imag[..., start : start + 1024, :] = self.left[..., start : start + 1024, :] @ self.right.mT
        return matrix

    def solver(self, columns: int | None = None, scratch: NDArray | None = None) -> Action:
        """As `Matrices.solver`, for a stack."""
        if self.size <= _TINY:
            return partial(_solve_tiny, self.dense())
        once = columns is not None
        solvers = [DenseSolver(one, once, None if scratch is None else scratch[b]) for b, one in enumerate(self)]

        def solve(right_sides: NDArray) -> NDArray:
            solutions = np.empty(right_sides.shape, complex)
            for solver, own, solution in zip(solvers, right_sides, solutions, strict=True):
                with portion(1 / len(solvers)):
                    solution[:] = solver(own)
            return solutions

        return solve


def _solve_tiny(matrices: NDArray, right_sides: NDArray) -> NDArray:
    """In double precision, whose residual needs no check."""
    with suppress(np.linalg.LinAlgError):
        solution = np.linalg.solve(matrices, right_sides)
        if (np.abs(solution).max(axis=1) <= _LARGEST_GAIN * np.abs(right_sides).max(axis=1)).all():
            return solution
    raise SingularSystemError


class DenseSolver:
    """Solves one system by the cheapest method that reaches the residual, and keeps any factors.

    In turn they are GMRES, the real part's factors, and the complex factors. With `once` it is called once.
    """

    def __init__(self, matrix: SplitMatrix, once: bool = False, scratch: NDArray | None = None) -> None:
        self._matrix = matrix
        self._methods: list[Method] = [partial(_iterated, matrix, once), RealLU(matrix, scratch), ComplexLU(matrix)]
        if matrix.left.shape[1] >= matrix.size / 2:
            del self._methods[1]

    def __call__(self, right_sides: NDArray) -> NDArray:
        """The solutions for `right_sides` (n, columns)."""
        solution, live = np.zeros(right_sides.shape, complex), right_sides.any(axis=0)
        columns, product = right_sides[:, live].astype(complex), self._matrix.__matmul__
        solution[:, live] = solve_checked(product, self._methods, columns, _RESIDUAL, SingularSystemError)[0]
        return solution


def _iterated(matrix: SplitMatrix, once: bool, residuals: NDArray, reduction: float) -> NDArray | None:
    """GMRES, which gives up as soon as it is seen to cost more than factorising."""
    (size, rank), count = matrix.left.shape, residuals.shape[1]
    # An iteration takes 4 n² flops for each column, but never less time than eight columns take.
    affordable = min(int((size / 6 + rank / 2) / (max(count, GROUP) if once else 64)), MOST_ITERATIONS)
    if affordable < _FEWEST_ITERATIONS:
        return None
    left, right = matrix.left.astype(np.float32), matrix.right.astype(np.float32)

    def product(groups: NDArray, active: NDArray) -> NDArray:
        if LANES * len(groups) <= _FEW:
            return matrix.grouped_product(groups) + left @ (1j * (right.T @ groups).view(np.complex64)).view(np.float32)
        live = int(np.minimum(count - GROUP * active, GROUP).sum())
        pairs = np.ascontiguousarray(ungrouped(groups.view(np.complex64), live)).view(np.float32)
        products = matrix.real_product(pairs).view(np.complex64) + 1j * (left @ (right.T @ pairs)).view(np.complex64)
        return grouped(products, np.complex64).view(np.float32)

    solution, reached, _ = iterate(product, grouped(residuals), affordable, reduction / 4, impatient=True)
    return ungrouped(solution, count) if (reached <= reduction / 4).all() else None


class _LU:
    """The factors of a matrix, which they overwrite. LAPACK sees it as its transpose, so nothing is copied."""

    def __init__(self, matrix: NDArray) -> None:
        factorise, self._substitute = lapack.get_lapack_funcs(("getrf", "getrs"), (matrix,))
        self._factors, self._pivots, _ = factorise(matrix.T, overwrite_a=True)

    def __call__(self, right_sides: NDArray) -> NDArray:
        return self._substitute(self._factors, self._pivots, right_sides.astype(self._factors.dtype), trans=1)[0]


@dataclass
class ComplexLU:
    """The plain complex factorisation, made when first used: in double precision where that is cheap."""

    matrix: SplitMatrix

    @cached_property
    def _lu(self) -> _LU:
        return _LU(self.matrix.dense(complex if self.matrix.size <= 3000 else np.complex64))

    def __call__(self, right_sides: NDArray, _: float = 0.0) -> NDArray:
        return self._lu(right_sides)


@dataclass
class RealLU:
    """The real part's factors, a quarter of the work, with Woodbury's formula for the imaginary part.

    The real part alone is singular at some frequencies. `scratch`, if given, is overwritten by the factors.
    """

    matrix: SplitMatrix
    scratch: NDArray | None = None

    @cached_property
    def _lu(self) -> _LU:
        factors = np.empty_like(self.matrix.real) if self.scratch is None else self.scratch
        factors[:] = self.matrix.real
        return _LU(factors)

    @cached_property
    def _woodbury(self) -> tuple[NDArray, _LU]:
        responses = self._lu(self.matrix.left).astype(float)
        return responses, _LU(np.eye(responses.shape[1]) + 1j * (self.matrix.right.T @ responses))

    def __call__(self, right_sides: NDArray, _: float = 0.0) -> NDArray:
        pairs = np.ascontiguousarray(self._lu(np.ascontiguousarray(right_sides, complex).view(float)), float)
        if not self.matrix.right.shape[1]:
            return pairs.view(complex)
        responses, capacitance = self._woodbury
        weights = np.ascontiguousarray(capacitance((self.matrix.right.T @ pairs).view(complex)))
        return pairs.view(complex) - 1j * (responses @ weights.view(float)).view(complex)
