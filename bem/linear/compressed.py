"""The blocks of a symmetry as one compressed matrix, with an imaginary part of low rank; and their iterative solve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bem.kernels.gathered import add_sparse
from bem.kernels.progress import portion
from bem.linear.gmres import GROUP, grouped, iterate, largest_gain, ungrouped
from bem.linear.pattern import Pattern, Stage
from bem.linear.threads import serial_blas

LARGEST_ERROR = 1e-3  # of the potential: a solve that measures more is not returned
KRYLOV_BYTES = 1e9  # for the vectors of one run of GMRES
_ROUNDING = 5e-7  # of the solution: what single precision leaves in a residual
_RESONANT = 0.1  # share of an error that meets a resonance: a twentieth in a narrow gap, against dense matrices
_RESTARTS = 4
_MOST_ITERATIONS = 300  # in one run


class CompressionError(ArithmeticError):
    """The compressed equations could not be solved well."""


@dataclass(eq=False)
class CompressedStack:
    """Blocks Σ_g ρ(g) ⊗ M(r, g s) of one dimension d. It acts on (blocks, d n, columns), as `SplitMatrix` does.

    Attributes
    ----------
    entries
        Those that `pattern` stores of the real part of M.
    sparse
        Additions to it: row starts, representatives, elements and values; or None.
    actions : (blocks, d, d, elements)
        ρ(g).
    left, right : (blocks, d n, rank)
        The imaginary part is left rightᵀ.
    scales, diagonal : (n,)
        The real part's columns are multiplied by the first, and then the second is added.
    unit
        The least size of a product over that of its vector, against which errors are measured.
    residual
        At which a solve ends, relative to the right-hand side.
    error
        The largest error measured so far, on the rows that are kept whole, as a share of the result.
    """

    pattern: Pattern
    entries: NDArray
    sparse: tuple[NDArray, NDArray, NDArray, NDArray] | None
    actions: NDArray
    left: NDArray
    right: NDArray
    scales: NDArray
    diagonal: NDArray
    unit: float = 0.5
    preconditioner: Stage | None = None
    residual: float = 4e-6
    error: float = 0.0
    iterations: int = 0

    def __matmul__(self, values: NDArray) -> NDArray:
        """The product with `values` (blocks, d n, columns)."""
        return self._in_turns(self._product, values)

    def solve(self, right_sides: NDArray) -> NDArray:
        """The solutions for `right_sides` (blocks, d n, columns), or a `CompressionError`."""
        with np.errstate(all="ignore"):
            return self._in_turns(self._solve, right_sides)

    @serial_blas()
    def _in_turns(self, action: Callable[[NDArray, "_Lanes"], NDArray], values: NDArray) -> NDArray:
        """Act on the columns that are not zero, a few groups at a time, and at unit length."""
        count, d = self.actions.shape[:2]
        values, result = values.reshape(count, d, -1, values.shape[2]), np.zeros(values.shape, complex)
        sizes = np.sqrt(sum(np.einsum("bdnc,bdnc->bc", part, part) for part in (values.real, values.imag)))
        blocks, columns = np.nonzero(sizes)
        most = int(np.clip(KRYLOV_BYTES / (64 * 60 * values.shape[2]), 1, 4)) * GROUP // d
        for start in range(0, len(blocks), most):
            own, places = blocks[start : start + most], columns[start : start + most]
            lanes = values[own, :, :, places].reshape(len(own) * d, -1).T * np.repeat(1 / sizes[own, places], d)
            with portion(len(own) / len(blocks)):
                lanes = ungrouped(action(grouped(lanes), _Lanes(self.actions, own, self.left.shape[2])), len(own) * d)
            result[own, :, places] = lanes.T.reshape(len(own), -1) * sizes[own, places, None]
        return result

    def _product(self, vectors: NDArray, lanes: "_Lanes") -> NDArray:
        product, errors = self._checked_product(vectors, lanes)
        self._note(errors / np.maximum(lanes.lengths(product), self.unit))
        return product

    def _solve(self, right_sides: NDArray, lanes: "_Lanes") -> NDArray:
        def product(vectors: NDArray, active: NDArray) -> NDArray:
            self.iterations += 1
            vectors = self._preconditioned(vectors)
            result = lanes.imaginary(vectors, active, *self._single_factors)
            return np.add(result, self._real_product(vectors, lanes.mixing[active])[0], out=result)

        most = int(np.clip(KRYLOV_BYTES / (8 * right_sides.size), 30, _MOST_ITERATIONS))
        solution, residual, lengths = 0.0, right_sides, np.ones((len(right_sides), 1, GROUP))
        gain = 2.0  # of an error in the equations, unless the right-hand side is amplified more
        for _ in range(_RESTARTS * _MOST_ITERATIONS // most):
            before = lengths.max()
            wanted = min(self.residual / before, 0.1)
            step, _, hessenberg = iterate(product, residual * (1 / lengths), most, wanted, lanes.d)
            if len(hessenberg) > 14 and np.isfinite(hessenberg[-1]).all():
                gain = max(gain, _RESONANT * largest_gain(hessenberg))
            solution = solution + self._preconditioned(step.view(np.float32)).view(np.complex64) * lengths
            image, errors = self._checked_product(solution, lanes)
            residual, sizes = right_sides - image, lanes.lengths(solution) + 1e-30
            lengths = lanes.lengths(residual) + 1e-300
            if (lengths <= np.maximum(1.5 * self.residual, _ROUNDING * sizes)).all():
                self._note((errors + lengths) * np.maximum(gain / sizes, 1.0))
                return solution
            if not lengths.max() < 0.5 * before:
                break
        raise CompressionError(
            f"The iteration on the compressed matrices did not converge: its residual is {lengths.max():.2g} after "
            f"{self.iterations} steps. This happens at a sharp resonance in a gap or a moonpool, and with doubled or "
            "crossing panels. Move the frequency a little, or use matrices='dense' on a mesh that fits in memory."
        )

    def _note(self, errors: NDArray) -> None:
        self.error = max(self.error, float(errors.max()))
        if not errors.max() <= LARGEST_ERROR:
            raise CompressionError(
                f"Compressing the matrices changed the potential by {errors.max():.2g} of itself, past the limit of "
                f"{LARGEST_ERROR:g}. This happens at a sharp resonance, and with walls very close together. Move the "
                "frequency a little, or use matrices='dense' on a mesh that fits in memory."
            )

    @cached_property
    def _factors(self) -> tuple[NDArray, ...]:
        """`left` and `right` as (n, blocks d rank)."""
        count, d = self.actions.shape[:2]
        n, rank = self.left.shape[1] // d, self.left.shape[2]
        return tuple(
            factor.reshape(count * d, n, rank).transpose(1, 0, 2).reshape(n, -1) for factor in (self.left, self.right)
        )

    @cached_property
    def _single_factors(self) -> tuple[NDArray, ...]:
        return tuple(factor.astype(np.float32) for factor in self._factors)

    def _checked_product(self, vectors: NDArray, lanes: "_Lanes") -> tuple[NDArray, NDArray]:
        """The product, and the length of each column's error, if all rows are like those checked."""
        with portion(0.0):
            real, errors = self._real_product(vectors.view(float).astype(np.float32), lanes.mixing, check=True)
        result = lanes.imaginary(vectors.view(float), slice(None), *self._factors)
        result += real
        return result.view(complex), lanes.lengths(errors.view(np.complex64)) * np.sqrt(real.shape[1] / errors.shape[1])

    def _real_product(self, vectors: NDArray, mixing: NDArray, check: bool = False) -> tuple[NDArray, NDArray]:
        x, y = self.pattern.rooms(vectors, self.scales, self.diagonal)
        errors = self.pattern.add_product(self.entries, mixing, x, y, check)
        if self.sparse:
            add_sparse(*self.sparse, mixing, x, y)
        return y[:, : vectors.shape[1]], errors

    def _preconditioned(self, vectors: NDArray) -> NDArray:
        if self.preconditioner is None:
            return vectors
        self.preconditioner.add(vectors, result := np.zeros_like(vectors))
        return result


class _Lanes:
    """Groups of columns, each of which belongs to one of `blocks`, and has a lane for each of its d components."""

    def __init__(self, actions: NDArray, blocks: NDArray, rank: int) -> None:
        count, self.d = actions.shape[:2]
        block = np.repeat(np.resize(blocks, len(blocks) + -len(blocks) % (GROUP // self.d)), self.d).reshape(-1, GROUP)
        component = np.arange(GROUP) % self.d
        both = [actions[block, component, component], actions[block, component, -1 - component] * (self.d - 1)]
        # ρ(g) as `bem.kernels.gathered` takes it; and which lanes each column of the thin factors acts on.
        self.mixing = np.ascontiguousarray(np.repeat(both, 2, axis=2).transpose(1, 3, 0, 2), np.float32)
        owner = np.repeat(np.arange(count * self.d), rank)[:, None]
        self._masks, self._shape = (
            owner == (block * self.d + component)[:, None],
            (count, self.d, rank, GROUP // self.d, self.d),
        )

    def lengths(self, vectors: NDArray) -> NDArray:
        """The length (groups, 1, 8) of the column in each lane."""
        reals = vectors.view(vectors.real.dtype)
        squares = np.einsum("gnl,gnl->gl", reals, reals).reshape(len(vectors), 1, -1, 2 * self.d).sum(axis=3)
        return np.repeat(np.sqrt(squares), self.d, axis=2)

    def imaginary(self, vectors: NDArray, active: NDArray | slice, left: NDArray, right: NDArray) -> NDArray:
        """i left rightᵀ times some groups, which are given as reals."""
        masks = self._masks[active]
        amplitudes = (right.T @ vectors).view(np.result_type(vectors, np.complex64)) * masks
        if self.d == 2:
            apart = amplitudes.reshape(len(masks), *self._shape)
            amplitudes = (apart.sum(axis=(2, 5), keepdims=True) * masks.reshape(apart.shape)).reshape(masks.shape)
        return left @ (1j * amplitudes).view(vectors.dtype)
