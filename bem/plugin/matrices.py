"""The matrices that the engine hands to Capytaine. They act like complex arrays, but stay in their blocks."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bem.equations.blocks import Blocks, as_columns
from bem.linear.compressed import CompressionError
from bem.linear.dense import SplitMatrix
from bem.linear.gmres import by_gmres
from bem.linear.solver import Action, Matrices, solve_checked
from meshes.messages import InputError

_RAISED = 5e-4
_RESIDUAL = 2e-5  # of an iteration for the sources, which only their field has to meet


class BlockMatrix:
    """A square matrix on the panels. `guard`, if given, sees every vector that it is applied to or solved for."""

    dtype = np.dtype(complex)
    ndim = 2

    def __init__(
        self, blocks: Blocks, matrices: Sequence[Matrices], guard: Callable[[NDArray], None] | None = None
    ) -> None:
        self._blocks, self._matrices, self._guard = blocks, matrices, guard
        self._scaled: list[Action] | None = None
        self.shape = (int(blocks.symmetry.images.max()) + 1,) * 2

    def __matmul__(self, values: Any) -> Any:
        if not isinstance(values, np.ndarray):  # Capytaine's symbolic zero and infinity unwrap themselves
            return NotImplemented
        return self._by_block([matrix.__matmul__ for matrix in self._matrices], values)

    def solve(self, right_sides: NDArray) -> NDArray:
        """The x for which `self @ x` is `right_sides`. Factors are kept for the next call."""
        return self._by_block(self._solvers, right_sides)

    def solve_first_kind(self, right_sides: NDArray, diagonal: NDArray) -> NDArray:
        """The same for a single layer, whose `diagonal` is about as given.

        Each row is scaled by it. A panel that a mirror plane halves leaves a null row in the odd blocks, so it
        is also raised, by far less than its own error.
        """
        dense = [matrix for matrix in self._matrices if isinstance(matrix, SplitMatrix)]
        if not dense:
            return self._iterated(right_sides, diagonal)
        if self._scaled is None:
            own, solvers = diagonal[self._blocks.symmetry.images[0]], []
            for matrix in dense:
                scale = 1 / np.tile(own, matrix.size // len(own))[:, None]
                real = matrix.real * scale.astype(np.float32)
                np.einsum("bii->bi", real)[:] += _RAISED
                solvers.append(SplitMatrix(real, matrix.left * scale, matrix.right).solver())
            self._scaled = solvers
        return self._by_block(self._scaled, right_sides / diagonal)

    def _iterated(self, right_side: NDArray, diagonal: NDArray) -> NDArray:
        def product(values: NDArray) -> NDArray:
            return (self @ values[0] / diagonal[:, None])[None]

        def stalled(_: float) -> CompressionError:
            return CompressionError("The sources of the direct method did not converge. Use method='indirect'.")

        scaled = (right_side / diagonal).astype(complex)[None, :, None]
        return solve_checked(product, [by_gmres(product, 200)], scaled, _RESIDUAL, stalled)[0].ravel()

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray:
        return (BlockMatrix(self._blocks, self._matrices) @ np.eye(self.shape[0])).astype(dtype or complex)

    @cached_property
    def _solvers(self) -> list[Action]:
        return [matrix.solver() for matrix in self._matrices]

    def _by_block(self, actions: Sequence[Action], values: NDArray) -> NDArray:
        if len(values) != self.shape[0]:
            raise InputError(f"A matrix of shape {self.shape} cannot act on an array of shape {values.shape}.")
        columns = values.reshape(len(values), -1)
        if self._guard:
            self._guard(columns)
        pairs = zip(actions, self._blocks.split(columns), strict=True)
        return self._blocks.join([action(as_columns(part)) for action, part in pairs]).reshape(values.shape)
