"""Every built-in case, on meshes coarse enough to be quick. `waveloads validate --all` runs them at full size."""

import numpy as np
import pytest

import bem
import meshes
from fk_reference import pile_limits
from validation import cases
from validation.cases import barge_section
from validation.small_body import maps


def coarsen(monkeypatch, refinement, fault=lambda results: results):
    """One mesh in place of each refinement. Its error bars are nil."""
    solve, solve_flow = bem.solve, bem.solve_flow

    def coarse(*body, **arguments):
        results = solve(*body, **arguments | {"tolerance": None, "refinement": refinement})
        return fault(results.assign(excitation_force_error=0 * abs(results.excitation_force)))

    monkeypatch.setattr(bem, "solve", coarse)
    monkeypatch.setattr(bem, "solve_flow", lambda *body, **given: solve_flow(*body, **given | {"refinement": 1}))


def theory_checks(case):
    return {check.name: check for check in case.checks if check.kind == "theory"}


def failed(case):
    return {name for name, check in theory_checks(case).items() if not check.passed}


@pytest.mark.parametrize(
    "name",
    [
        "hemisphere",
        "bed_column",
        "run_up",
        "tanks",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("forward_speed", "quay")),
    ],
)
def test_the_quick_cases_pass_as_they_stand(name):
    case = cases.run_case(name)
    assert len(theory_checks(case)) >= 4
    assert [check for check in case.checks if not check.passed] == []


@pytest.mark.parametrize("name", ["barge", "twin_hull", "submerged_box", "horizontal_cylinder"])
def test_froude_krylov_and_the_long_wave_limit_hold_on_a_coarse_mesh(name, monkeypatch):
    coarsen(monkeypatch, 0.5)
    case = cases.run_case(name)
    assert sum("long-wave" in name for name in theory_checks(case)) == 4
    assert not failed(case)
    assert case.limits


@pytest.mark.parametrize("name", ["truncated_cylinder", "four_legs"])
def test_the_exact_solutions_are_met_within_the_error_of_a_coarse_mesh(name, monkeypatch):
    coarsen(monkeypatch, 0.5)  # half the panels each way: at second order, four times the error
    errors = [check.error / check.tolerance for check in theory_checks(cases.run_case(name)).values()]
    assert len(errors) >= 6
    assert max(errors) < 4


def test_the_middle_of_a_barge_nears_the_section(monkeypatch):
    coarsen(monkeypatch, 1)
    monkeypatch.setattr(barge_section, "RATIOS", np.array([0.1, 0.2, 0.3]))
    checks = theory_checks(cases.run_case("barge_section"))
    assert [check.passed for name, check in checks.items() if not name.startswith("Roll")] == [True] * 4
    # Roll needs the finer mesh of the full case to reach its tolerance.
    assert checks["Roll moment amidships against the exact section: the error at the last step"].error < 4 * 0.02


@pytest.mark.parametrize(
    ("variable", "factor", "caught_by"),
    [
        ("Froude_Krylov_force", lambda k: 1.002, "Meshed Froude-Krylov load against the closed form"),
        ("added_mass", lambda k: 1.01, "Surge force, heading 0°: meets the long-wave formula"),
        ("excitation_force", lambda k: 1 + k, "Surge force, heading 0°: order of approach to the long-wave formula"),
    ],
)
def test_a_small_fault_fails_its_check(monkeypatch, variable, factor, caught_by):
    coarsen(
        monkeypatch, 0.5, lambda results: results.assign({variable: results[variable] * factor(results.wavenumber)})
    )
    assert caught_by in failed(cases.run_case("bed_column"))


def test_the_piles_maps_have_its_limits_at_every_depth_only_strip_by_strip():
    strips, middle = maps.pile_maps(4.0)
    exact = 100 * pile_limits.error("inertia", strips.x, "complex")
    np.testing.assert_allclose(strips.values, np.broadcast_to(exact, strips.values.shape), rtol=1e-6)
    half = middle.y / 2  # the mean of cosh over the depth is sinh(kh/2) / (kh/2) times its value at mid-depth
    np.testing.assert_allclose(middle.values[:, 0], 100 * (1 - half / np.sinh(half)), atol=0.1)


def test_the_barges_map_shows_that_a_deep_draft_fails_sooner(monkeypatch):
    coarsen(monkeypatch, 0.25)
    sway, _, _ = maps.barge_maps(meshes.Barge(80, 10, 5), 30.0)
    assert sway.values[:, 0].max() < 1 < 10 < sway.values[:, -1].min()
    assert (np.diff(sway.values[:, 8]) < 0).all()


def test_the_twin_hulls_map_marks_the_sloshing_where_the_gap_is_half_a_wave(monkeypatch):
    coarsen(monkeypatch, 0.5)
    twin = meshes.TwinHull(60, 4, 20, 5)
    sway, _, _ = maps.twin_hull_maps(twin)
    (marks,) = sway.series
    k = np.pi / 16  # over a pontoon the sloshing wave is a shallow one, and the sea's wave of that period is longer
    expected = 20 * k * np.tanh(k * np.where(marks.y > 0, 5 - marks.y, np.inf)) / (2 * np.pi)
    np.testing.assert_allclose(marks.x, expected, rtol=0.15)
    for row, after in zip(sway.values, np.searchsorted(sway.x, marks.x), strict=True):
        assert max(row[after - 1 : after + 1]) > 100  # a mark lies midway between two solved waves
