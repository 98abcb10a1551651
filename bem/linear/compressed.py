"""The blocks of a symmetry as one compressed matrix, with an imaginary part of low rank; and their iterative solve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from bem.kernels.gathered import begin_product
from bem.kernels.progress import portion
from bem.linear.gmres import GROUP, grouped, iterate, largest_gain, ungrouped
from bem.linear.lanes import Lanes, from_lanes, to_lanes
from bem.linear.pattern import Pattern
from bem.linear.preconditioner import SHAPES, BlockInverses, CoarseSpace, PartInverse
from bem.linear.solver import Action, SolverError, solve_checked
from bem.linear.threads import serial_blas

LARGEST_ERROR = 1e-3  # of the potential: a solve that measures more is not returned
KRYLOV_BYTES = 1e9  # for the vectors of one run of GMRES
_RESONANT = 0.1  # share of an error that meets a resonance: a twentieth in a narrow gap, against dense matrices
LARGEST_COARSE = 16_000  # shapes, whose matrix is dense
_MOST_ITERATIONS = 300  # in one run


class CompressionError(SolverError):
    """The compressed equations could not be solved well."""


@dataclass(eq=False)
class CompressedMatrices:
    """Blocks Σ_g ρ(g) ⊗ M(r, g s) of one dimension d. See `Matrices`.

    Attributes
    ----------
    entries
        Those that `pattern` stores of the real part of M.
    sparse
        Additions to it: row starts, representatives, elements and values.
    actions : (blocks, d, d, elements)
        ρ(g).
    left, right : (blocks, d n, rank)
        The imaginary part is left rightᵀ.
    scales, diagonal : (n,)
        The real part's columns are multiplied by the first, and then the second is added.
    unit
        The least size of a product over that of its vector, against which errors are measured.
    residual
        The tolerance of `solve_checked`.
    error
        The largest error measured so far, on the rows that are kept whole, as a share of the result.
    """

    pattern: Pattern
    entries: NDArray
    sparse: tuple[NDArray, NDArray, NDArray, NDArray]
    actions: NDArray
    left: NDArray
    right: NDArray
    scales: NDArray
    diagonal: NDArray
    unit: float = 0.5
    preconditioner: BlockInverses | None = None
    lid: PartInverse | None = None
    residual: float = 4e-6
    error: float = 0.0
    iterations: int = 0
    _rooms: tuple[NDArray, ...] = ()
    _coarse: tuple[CoarseSpace, list[NDArray]] | None = None

    def __matmul__(self, values: NDArray) -> NDArray:
        """The product with `values` (blocks, d n, columns)."""
        return self._in_turns(self._product, values)

    def release(self) -> None:
        """Let go of the real part, once no further product is needed."""
        self.entries, self._rooms = np.empty(0, np.float32), ()

    def solver(self, columns: int | None = None, scratch: NDArray | None = None) -> Action:
        """The inverse, by GMRES. It raises a `CompressionError` if that stalls, or if the error is too large."""
        self._consider_coarse_space(columns or 1)
        return partial(self._in_turns, self._solve)

    @serial_blas()
    @np.errstate(all="ignore")
    def _consider_coarse_space(self, columns: int) -> None:
        """It costs one product for each shape, and spares each column about fifteen."""
        count, d = self.actions.shape[:2]
        if self._coarse or not self.preconditioner:
            return
        if d * SHAPES * len(self.preconditioner.blocks) > min(10 * columns, LARGEST_COARSE):
            return
        space, corrections = CoarseSpace(self.preconditioner, self._factors[0]), []
        for block in range(count):
            lanes = Lanes(self.actions, np.full(32 // d, block), self.left.shape[2])
            with portion(1 / count):
                corrections.append(space.correction(partial(self._quick_product, lanes), d))
        self._coarse = space, corrections

    @serial_blas()
    @np.errstate(all="ignore")
    def _in_turns(self, action: Callable[[NDArray, Lanes], NDArray], values: NDArray) -> NDArray:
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
                lanes = ungrouped(action(grouped(lanes), Lanes(self.actions, own, self.left.shape[2])), len(own) * d)
            result[own, :, places] = lanes.T.reshape(len(own), -1) * sizes[own, places, None]
        return result

    def _product(self, vectors: NDArray, lanes: Lanes) -> NDArray:
        product, errors = self._checked_product(vectors, lanes)
        self._note(errors / np.maximum(lanes.lengths(product), self.unit))
        return product

    def _solve(self, right_sides: NDArray, lanes: Lanes) -> NDArray:
        most = int(np.clip(KRYLOV_BYTES / (8 * right_sides.size), 30, _MOST_ITERATIONS))
        gain, errors = 2.0, np.zeros(())  # the gain of an error in the equations, unless the solution's own is more

        def gmres(residuals: NDArray, reduction: float) -> NDArray:
            nonlocal gain
            step, _, hessenberg = iterate(partial(self._quick_product, lanes), residuals, most, reduction, lanes.d)
            if len(hessenberg) > 14 and np.isfinite(hessenberg[-1]).all():
                gain = max(gain, _RESONANT * largest_gain(hessenberg))
            return self._preconditioned(step.view(np.float32), lanes.blocks).view(np.complex64)

        def product(vectors: NDArray) -> NDArray:
            nonlocal errors
            image, errors = self._checked_product(vectors, lanes)
            return image

        solution, left = solve_checked(product, [gmres], right_sides, self.residual, self._stalled, lanes.lengths)
        self._note((errors + left) * np.maximum(gain / (lanes.lengths(solution) + 1e-30), 1.0))
        return solution

    def _stalled(self, residual: float) -> CompressionError:
        return CompressionError(
            f"The iteration on the compressed matrices did not converge: it stalled at a residual of {residual:.2g} "
            f"after {self.iterations} steps. This happens at a sharp resonance in a gap or a moonpool, and with "
            "doubled or crossing panels. Move the frequency a little, or use matrices='dense' on a mesh that fits."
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
        return self._factors[0].astype(np.float32), self._factors[1].astype(np.float32)

    def _checked_product(self, vectors: NDArray, lanes: Lanes) -> tuple[NDArray, NDArray]:
        """The product, and the length of each column's error, if all rows are like those checked."""
        with portion(0.0):
            real, errors = self._real_product(vectors.view(float).astype(np.float32), lanes.mixing, check=True)
        result = lanes.imaginary(vectors.view(float), slice(None), *self._factors)
        result += real
        return result.view(complex), lanes.lengths(errors.view(np.complex64)) * np.sqrt(real.shape[1] / errors.shape[1])

    def _real_product(self, vectors: NDArray, mixing: NDArray, check: bool = False) -> tuple[NDArray, NDArray]:
        """The product, which the next call overwrites, and any errors."""
        assert self.entries.size
        if not self._rooms or len(self._rooms[0]) < len(vectors):  # fresh memory costs as much as a fifth of a product
            self._rooms = self.pattern.rooms(len(vectors))
        x, y = (room[: len(vectors)] for room in self._rooms)
        begin_product(np.ascontiguousarray(vectors), self.scales, self.diagonal, self.sparse, mixing, x, y)
        errors = self.pattern.add_product(self.entries, mixing, x, y, check)
        return y[:, : vectors.shape[1]], errors

    def _quick_product(self, lanes: Lanes, vectors: NDArray, active: NDArray | slice = slice(None)) -> NDArray:
        """What GMRES iterates on: the preconditioner and then the matrix, in single precision."""
        self.iterations += 1
        with portion(0.0):
            vectors = self._preconditioned(vectors, lanes.blocks[active])
            result = lanes.imaginary(vectors, active, *self._single_factors)
            return np.add(result, self._real_product(vectors, lanes.mixing[active])[0], out=result)

    def _preconditioned(self, vectors: NDArray, blocks: NDArray) -> NDArray:
        if self.preconditioner is None and self.lid is None:
            return vectors
        if self._coarse:
            (space, corrections), d = self._coarse, self.actions.shape[1]
            rows, owners = np.array(from_lanes(space.amplitudes(vectors), d)), blocks.ravel()[::d]
            for block in np.unique(owners):
                rows[owners == block] = rows[owners == block] @ corrections[block]
            vectors = vectors + space.vectors(to_lanes(rows, d))
        if self.preconditioner:
            self.preconditioner.add(vectors, result := np.zeros_like(vectors))
        else:
            result = vectors * (1 / self.diagonal[:, None])
        if self.lid:
            self.lid.write(vectors, blocks, result)
        return result
