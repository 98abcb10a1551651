"""The matrices that the engine hands to Capytaine. They act like complex arrays, but stay in their blocks."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bem.equations.blocks import Blocks, as_columns
from bem.linear.solver import StackSolver
from bem.linear.split_matrix import SplitMatrix


class Operator:
    """A square matrix on the panels. `guard`, if given, sees every vector that it is applied to or solved for."""

    dtype = np.dtype(complex)
    ndim = 2

    def __init__(
        self, blocks: Blocks, matrices: Sequence[SplitMatrix], guard: Callable[[NDArray], None] | None = None
    ) -> None:
        self._blocks, self._matrices, self._guard = blocks, matrices, guard
        self.shape = (int(blocks.symmetry.images.max()) + 1,) * 2

    def __matmul__(self, values: Any) -> Any:
        if not isinstance(values, np.ndarray):  # Capytaine's symbolic zero and infinity unwrap themselves
            return NotImplemented
        return self._by_block([matrix.__matmul__ for matrix in self._matrices], values)

    def solve(self, right_sides: NDArray) -> NDArray:
        """The x for which `self @ x` is `right_sides`. Factors are kept for the next call."""
        return self._by_block(self._solvers, right_sides)

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray:
        return (Operator(self._blocks, self._matrices) @ np.eye(self.shape[0])).astype(dtype or complex)

    @cached_property
    def _solvers(self) -> list[StackSolver]:
        return [StackSolver(matrix) for matrix in self._matrices]

    def _by_block(self, actions: Sequence[Callable[[NDArray], NDArray]], values: NDArray) -> NDArray:
        if len(values) != self.shape[0]:
            raise ValueError(f"A matrix of shape {self.shape} cannot act on an array of shape {values.shape}.")
        columns = values.reshape(len(values), -1)
        if self._guard:
            self._guard(columns)
        pairs = zip(actions, self._blocks.split(columns), strict=True)
        return self._blocks.join([action(as_columns(part)) for action, part in pairs]).reshape(values.shape)
