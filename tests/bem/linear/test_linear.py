import numpy as np
import pytest

from bem.linear import dense
from bem.linear.dense import DenseSolver, SingularSystemError, SplitMatrix
from bem.linear.gmres import by_gmres
from bem.linear.solver import SolverError, solve_checked


def system(size, spread=0.1, rank=5):
    random = np.random.default_rng(size)
    real = np.eye(size) / 2 + spread * random.standard_normal((size, size)) / np.sqrt(size)
    left, right = random.standard_normal((2, size, rank)) / np.sqrt(size)
    return SplitMatrix(real.astype(np.float32), left, right), random.standard_normal((size, 6)).view(complex)


def error(matrix, right_sides, solution):
    expected = np.linalg.solve(matrix.real + 1j * matrix.left @ matrix.right.T, right_sides)
    return np.abs(solution - expected).max() / np.abs(expected).max()


@pytest.mark.parametrize(("size", "rank"), [(20, 3), (201, 0), (201, 5), (201, 150), (1003, 5)])
def test_every_path_solves_the_system(size, rank):
    matrix, right_sides = system(size, rank=rank)
    right_sides[:, 1] *= 1e-30
    right_sides[:, 2] = 0
    solution = DenseSolver(matrix, once=True)(right_sides)
    assert error(matrix, right_sides[:, :1], solution[:, :1]) < 1e-5
    assert error(matrix, right_sides[:, 1:2], solution[:, 1:2]) < 1e-5
    assert not solution[:, 2].any()


def test_gmres_converges_or_gives_up_and_the_factors_take_over():
    matrix, right_sides = system(1003)
    right_sides /= np.linalg.norm(right_sides, axis=0)
    assert error(matrix, right_sides, dense._iterated(matrix, True, right_sides, 2e-6)) < 1e-5
    hard, _ = system(1003, spread=0.48)
    assert dense._iterated(hard, True, right_sides, 2e-6) is None
    assert error(hard, right_sides, DenseSolver(hard, once=True)(right_sides)) < 1e-4


@pytest.mark.parametrize("pivot", [0.0, 1e-9])
def test_a_singular_real_part_is_no_obstacle(pivot):
    matrix, right_sides = system(201)
    matrix.real[7] *= pivot
    assert error(matrix, right_sides, DenseSolver(matrix)(right_sides)) < 1e-4


@pytest.mark.parametrize("size", [20, 201])
def test_a_singular_matrix_is_named(size):
    matrix, right_sides = system(size, rank=0)
    matrix.real[7] = matrix.real[8]
    with pytest.raises(SingularSystemError, match="doubled"):
        SplitMatrix(matrix.real[None], matrix.left[None], matrix.right[None]).solver()(right_sides[None])


def test_restarts_reach_the_residual_and_a_stalled_iteration_returns_nothing():
    matrix, right_sides = system(60, rank=0)
    solution, left = solve_checked(matrix.__matmul__, [_in_turns(matrix, 3)], right_sides, 2e-6, SolverError)
    assert error(matrix, right_sides, solution) < 1e-5
    np.testing.assert_allclose(left[0], np.linalg.norm(right_sides - matrix @ solution, axis=0))
    shift = SplitMatrix(np.roll(np.eye(60, dtype=np.float32), 1, axis=0), matrix.left, matrix.right)
    with pytest.raises(SolverError):  # GMRES gains nothing on a cyclic shift before its last step
        solve_checked(shift.__matmul__, [_in_turns(shift, 20)], right_sides, 2e-6, SolverError)


def _in_turns(matrix, most):
    method = by_gmres(lambda values: (matrix @ values[0])[None], most)
    return lambda residuals, reduction: method(residuals[None], reduction)[0]
