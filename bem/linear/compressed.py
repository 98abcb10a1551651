"""The blocks of a symmetry as one compressed matrix, with an imaginary part of low rank; and their iterative solve."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bem.kernels.gathered import WIDTH, add_sparse
from bem.kernels.progress import portion
from bem.linear.gmres import iterate
from bem.linear.pattern import Pattern, Stage
from bem.linear.threads import serial_blas

RESIDUAL = 4e-6  # relative to the right-hand side
LARGEST_ERROR = 1e-3  # of the potential: a solve that measures more is not returned
KRYLOV_BYTES = 1e9  # for the vectors of one run of GMRES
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
    error
        The largest error measured so far, on the rows that are kept whole, as a share of the result.
    """

    pattern: Pattern
    entries: NDArray
    sparse: tuple[NDArray, NDArray, NDArray, NDArray] | None
    actions: NDArray
    left: NDArray
    right: NDArray
    scales: NDArray | None = None
    diagonal: NDArray | None = None
    unit: float = 0.5
    preconditioner: Stage | None = None
    error: float = 0.0
    iterations: int = 0

    def __matmul__(self, values: NDArray) -> NDArray:
        """The product with `values` (blocks, d n, columns)."""
        result = np.zeros(values.shape, complex)
        for blocks, columns, vectors, lengths in self._in_turns(values):
            product, errors = self._checked_product(vectors, blocks)
            self._note(errors / np.maximum(np.linalg.norm(product, axis=0), self.unit))
            result[blocks, :, columns] = (product * lengths).T
        return result

    def solve(self, right_sides: NDArray) -> NDArray:
        """The solutions for `right_sides` (blocks, d n, columns), or a `CompressionError`."""
        result = np.zeros(right_sides.shape, complex)
        for blocks, columns, vectors, lengths in self._in_turns(right_sides):
            with np.errstate(all="ignore"):
                result[blocks, :, columns] = (self._solve(vectors, blocks) * lengths).T
        return result

    def _in_turns(self, values: NDArray) -> Iterator[tuple[NDArray, NDArray, NDArray, NDArray]]:
        """The columns that are not zero, some at a time: their blocks and places, them at unit length, and lengths."""
        lengths = np.array([np.linalg.norm(block, axis=0) for block in values])
        blocks, columns = np.nonzero(lengths)
        most = int(np.clip(KRYLOV_BYTES / (8 * 60 * values.shape[1]) // 8, 1, 4)) * 8
        for start in range(0, len(blocks), most):
            own = blocks[start : start + most], columns[start : start + most]
            with portion(len(own[0]) / len(blocks)):
                yield *own, np.ascontiguousarray(values[own[0], :, own[1]].T / lengths[own], complex), lengths[own]

    def _solve(self, right_sides: NDArray, blocks: NDArray) -> NDArray:
        def product(vectors: NDArray, active: NDArray) -> NDArray:
            self.iterations += 1
            vectors = self._preconditioned(vectors)
            return self._real_product(vectors, blocks[active])[0] + self._imaginary(
                vectors, blocks[active], *self._single
            )

        most = int(np.clip(KRYLOV_BYTES / (8 * right_sides.size), 30, _MOST_ITERATIONS))
        solution, residual, lengths = np.zeros_like(right_sides), right_sides, np.ones(len(blocks))
        for _ in range(_RESTARTS * _MOST_ITERATIONS // most):
            before = lengths.max()
            step, _ = iterate(product, residual / lengths, most, min(RESIDUAL / before, 0.1))
            solution += self._preconditioned(step) * lengths
            image, errors = self._checked_product(solution, blocks)
            residual, sizes = right_sides - image, np.linalg.norm(solution, axis=0)
            lengths = np.linalg.norm(residual, axis=0) + 1e-30
            if (lengths <= RESIDUAL * np.maximum(1.5, 0.1 * sizes)).all():  # the second is what rounding leaves
                # An error in the equations is amplified at least twice, or as much as the right-hand side was.
                self._note((errors + lengths) * np.maximum(2 / sizes, 1.0))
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
    def _single(self) -> tuple[NDArray, NDArray]:
        return self.left.astype(np.float32), self.right.astype(np.float32)

    def _checked_product(self, vectors: NDArray, blocks: NDArray) -> tuple[NDArray, NDArray]:
        """The product, and the length of each column's error, if all rows are like those checked."""
        with portion(0.0):
            real, errors = self._real_product(vectors.astype(np.complex64), blocks, check=True)
        lengths = np.linalg.norm(errors, axis=0) * np.sqrt(len(vectors) / len(errors))
        return real + self._imaginary(vectors, blocks, self.left, self.right), lengths

    @staticmethod
    @serial_blas()
    def _imaginary(vectors: NDArray, blocks: NDArray, left: NDArray, right: NDArray) -> NDArray:
        pairs, result = vectors.view(left.dtype), np.empty_like(vectors)
        for block in np.unique(blocks):
            own = slice(*2 * np.searchsorted(blocks, [block, block + 1]))
            amplitudes = 1j * (right[block].T @ pairs[:, own]).view(vectors.dtype)
            np.matmul(left[block], amplitudes.view(left.dtype), out=result.view(left.dtype)[:, own])
        return result

    def _real_product(self, vectors: NDArray, blocks: NDArray, check: bool = False) -> tuple[NDArray, NDArray]:
        d, mixing = self.actions.shape[1], self._mixing(blocks)
        n, x = len(vectors) // d, self.pattern.room(len(mixing))
        _pack(vectors, d, x)
        own = None if self.diagonal is None else x[:, :n] * self.diagonal[:, None]
        if self.scales is not None:
            x[:, :n] *= self.scales[:, None]
        y, errors = self.pattern.product(self.entries, x, mixing, check)
        if self.sparse:
            add_sparse(*self.sparse, mixing, x, y)
        if own is not None:
            y[:, :n] += own
        return _unpacked(y[:, :n], d, len(blocks)), _unpacked(errors, d, len(blocks))

    def _preconditioned(self, vectors: NDArray) -> NDArray:
        if self.preconditioner is None:
            return vectors
        d, count = self.actions.shape[1], vectors.shape[1]
        x, y = np.zeros((2, -(-2 * d * count // WIDTH), len(vectors) // d, WIDTH), np.float32)
        _pack(vectors, d, x)
        self.preconditioner.add(x, y)
        return _unpacked(y, d, count)

    def _mixing(self, blocks: NDArray) -> NDArray:
        """ρ(g) for each lane, as `bem.kernels.gathered` takes it. Lanes run over columns, components and parts."""
        _, d, _, elements = self.actions.shape
        own, actions = np.arange(d), self.actions[blocks]
        lanes = np.zeros((2, len(blocks) + -len(blocks) % (WIDTH // 2 // d), d, 2, elements), np.float32)
        lanes[0, : len(blocks)] = actions[:, own, own, None]
        if d == 2:
            lanes[1, : len(blocks)] = actions[:, own, 1 - own, None]
        return np.ascontiguousarray(lanes.reshape(2, -1, WIDTH, elements).transpose(1, 3, 0, 2))


def _pack(vectors: NDArray, d: int, out: NDArray) -> None:
    """Write complex `vectors` (d n, columns) to the first slots of `out` (groups, slots, 16)."""
    n, per_group = len(vectors) // d, WIDTH // 2 // d
    for group, lanes in enumerate(out.view(np.complex64)):
        for component, part in enumerate(vectors[:, group * per_group : (group + 1) * per_group].reshape(d, n, -1)):
            lanes[:n, component : d * part.shape[1] : d] = part


def _unpacked(values: NDArray, d: int, count: int) -> NDArray:
    """The inverse of `_pack`."""
    n, per_group = values.shape[1], WIDTH // 2 // d
    vectors = np.empty((d, n, count), np.complex64)
    for group, lanes in enumerate(values.view(np.complex64)):
        for component, part in enumerate(vectors[:, :, group * per_group : (group + 1) * per_group]):
            part[:] = lanes[:, component : d * part.shape[1] : d]
    return vectors.reshape(d * n, count)
