"""Choose the cheapest way to solve a system, check the answer, and fall back if it is not good."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from bem.kernels.progress import portion
from bem.linear.compressed import CompressedStack
from bem.linear.factorisation import ComplexLU, RealLU
from bem.linear.gmres import gmres
from bem.linear.split_matrix import SplitMatrix

RESIDUAL = 2e-6  # relative to the right-hand side plus the solution: what single precision can be held to
MOST_ITERATIONS = 150
_FEWEST_ITERATIONS = 18  # GMRES is tried only if factorising costs more than this many
_TINY = 160  # up to this size, the plain complex factorisation of a whole stack is quickest
_LARGEST_GAIN = 1e4  # of a solution over its right-hand side: past it, single precision has no digits left


class SingularSystemError(ArithmeticError):
    """No method reached the residual."""

    def __init__(self) -> None:
        super().__init__("The boundary-element equations are singular. Look for doubled, crossing or touching panels.")


class StackSolver:
    """Solves a stack of systems, with the arguments of `LinearSolver` stacked likewise."""

    def __init__(
        self, stack: SplitMatrix | CompressedStack, once: bool = False, scratch: NDArray | None = None
    ) -> None:
        self._stack = stack
        if isinstance(stack, SplitMatrix):
            self._dense = stack.dense() if stack.size <= _TINY else None
            rooms = [None] * len(stack.real) if scratch is None else scratch
            self._solvers = [LinearSolver(matrix, once, room) for matrix, room in zip(stack, rooms, strict=True)]

    def __call__(self, right_sides: NDArray) -> NDArray:
        """The solutions for `right_sides` (systems, n, columns)."""
        if isinstance(self._stack, CompressedStack):
            return self._stack.solve(right_sides)
        if self._dense is None:
            solutions = []
            for solver, own in zip(self._solvers, right_sides, strict=True):
                with portion(1 / len(right_sides)):
                    solutions.append(solver(own))
            return np.stack(solutions)
        with suppress(np.linalg.LinAlgError):
            solution = np.linalg.solve(self._dense, right_sides)
            if (np.abs(solution).max(axis=1) <= _LARGEST_GAIN * np.abs(right_sides).max(axis=1)).all():
                return solution
        raise SingularSystemError


class LinearSolver:
    """Solves `matrix @ x = b`, keeping any factors for the next right-hand sides.

    With `once`, no more right-hand sides will follow, so iterating may pay. `scratch` may be overwritten.
    """

    def __init__(self, matrix: SplitMatrix, once: bool = False, scratch: NDArray | None = None) -> None:
        self.matrix, self._once, self._scratch = matrix, once, scratch
        self._direct: Callable[[NDArray], NDArray] | None = None

    def __call__(self, right_sides: NDArray) -> NDArray:
        """The solutions for `right_sides` (n, columns)."""
        lengths = np.linalg.norm(right_sides, axis=0)
        live = lengths != 0
        solution = np.zeros(right_sides.shape, complex)
        if live.any():
            with np.errstate(all="ignore"):
                solution[:, live] = self._solve(right_sides[:, live] / lengths[live]) * lengths[live]
        return solution

    def _solve(self, right_sides: NDArray) -> NDArray:
        size, rank = self.matrix.left.shape
        if self._direct is None:
            # An iteration takes 4 n² flops for each column, but never less time than eight columns take.
            columns = max(right_sides.shape[1], 8) if self._once else 64
            affordable = min(int((size / 6 + rank / 2) / columns), MOST_ITERATIONS)
            if affordable >= _FEWEST_ITERATIONS:
                solution = self._refined(lambda b: gmres(self.matrix, b, affordable), right_sides)
                if solution is not None:
                    return solution
            self._direct = RealLU(self.matrix, self._scratch) if rank < size / 2 else ComplexLU(self.matrix)
        solution = self._refined(self._direct, right_sides)
        if solution is None and isinstance(self._direct, RealLU):
            self._direct = ComplexLU(self.matrix)
            solution = self._refined(self._direct, right_sides)
        if solution is None:
            raise SingularSystemError
        return solution

    def _refined(self, method: Callable[[NDArray], NDArray | None], right_sides: NDArray) -> NDArray | None:
        """Apply `method`, and again to the residual while that is too large; None if it stays so."""
        solution, residual, lengths = np.zeros(right_sides.shape, complex), right_sides, np.ones(right_sides.shape[1])
        for _ in range(3):
            step = method(residual / lengths)
            if step is None:
                return None
            solution += step * lengths
            residual = right_sides - self.matrix @ solution
            lengths = np.linalg.norm(residual, axis=0) + 1e-30
            if (lengths <= RESIDUAL * np.minimum(1 + np.linalg.norm(solution, axis=0), 500)).all():
                return solution
        return None
