import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fk_reference import pile
from validation.small_body import errors
from validation.small_body.crossings import ErrorCurve

# D/L at which C_M = 2 first errs by 1, 2, 5 and 10 % against MacCamy and Fuchs's solution
INERTIA_LIMITS = {"amplitude": [0.0330, 0.0556, 0.1949, 0.2179], "complex": [0.0281, 0.0425, 0.0740, 0.1126]}
GRID = np.geomspace(1e-3, 1, 22)


@pytest.mark.parametrize("measure", errors.MEASURES)
def test_roots_lie_between_the_solves_where_the_exact_solution_has_them(measure):
    curve = ErrorCurve(GRID, 2 * GRID + 0j, pile.inertia_coefficient(np.pi * GRID) * GRID)
    found = [curve.crossing(tolerance, measure).wavenumber for tolerance in errors.TOLERANCES]
    np.testing.assert_allclose(found, INERTIA_LIMITS[measure], rtol=3e-3)


@given(st.integers(1, 3), st.integers(0, 2), st.floats(0.2, 20), st.floats(-3, 3), st.sampled_from(errors.TOLERANCES))
def test_a_power_law_is_found_whatever_the_size_and_phase_of_the_load(order, growth, factor, phase, tolerance):
    true = 1e6 * GRID**growth * np.exp(1j * phase)
    crossing = ErrorCurve(GRID / 100, true * (1 + factor * GRID**order / 3), true).crossing(tolerance, "complex")
    expected = (3 * tolerance / factor) ** (1 / order)
    assert crossing.wavenumber == (pytest.approx(expected / 100, rel=1e-4) if expected < 1 else np.inf)
    assert not crossing.unresolved


def test_never_valid_and_always_valid_are_told_apart():
    assert ErrorCurve(GRID, GRID / 2, GRID).crossing(0.1, "amplitude").wavenumber == 0
    assert ErrorCurve(GRID, GRID * 1.005, GRID).crossing(0.01, "amplitude").wavenumber == np.inf


def test_an_error_of_phase_counts_only_in_the_complex_measure():
    curve = ErrorCurve(GRID, np.exp(1j * GRID), np.ones_like(GRID))
    assert curve.crossing(0.1, "amplitude").wavenumber == np.inf
    assert curve.crossing(0.1, "complex").wavenumber == pytest.approx(2 * np.arcsin(0.05))


def test_the_first_crossing_counts_though_the_error_falls_again():
    curve = ErrorCurve(GRID, 1 + 0.24 * GRID * (1 - GRID), np.ones_like(GRID))
    assert curve.crossing(0.05, "complex").wavenumber == pytest.approx(0.5 - np.sqrt(0.25 - 0.05 / 0.24))


def test_a_zero_of_the_load_is_not_taken_for_a_large_error():
    true = 1 - GRID / GRID[-3]
    assert errors.relative_error(true + 1e-4, true).max() == pytest.approx(1e-4 / (0.1 * true[0]))
    assert ErrorCurve(GRID, true + 1e-4, true).crossing(0.01, "complex").wavenumber == np.inf


def test_a_resonance_between_the_solves_is_doubted_until_it_is_resolved():
    def crossing(k):
        return ErrorCurve(k, np.ones_like(k), 1 + 0.003 / (k - 0.3 + 0.01j)).crossing(0.05, "complex")

    assert crossing(GRID).unresolved
    close = crossing(np.linspace(0.01, 0.5, 200))
    assert not close.unresolved
    assert abs(0.003 / (close.wavenumber - 0.3 + 0.01j + 0.003)) == pytest.approx(0.05, rel=1e-4)


def test_an_error_that_is_still_falling_in_the_longest_wave_has_a_limit():
    crossing = ErrorCurve(GRID, 1 + 50 * GRID, np.ones_like(GRID)).crossing(0.01, "complex")
    assert crossing.wavenumber == pytest.approx(0.01 / 50)
    assert crossing.unresolved == (GRID[0],)


def test_the_trace_of_load_that_a_lopsided_mesh_leaves_decides_nothing():
    load, trace = GRID**3, 1e-7
    assert ErrorCurve(GRID, load / 2 + trace, load + trace).crossing(0.05, "complex").wavenumber == 0
    crossing = ErrorCurve(GRID, load * (1 + GRID / 10), load + trace).crossing(0.05, "complex")
    assert crossing.wavenumber == pytest.approx(0.5, rel=1e-3)
