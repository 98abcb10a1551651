"""One equation of motion serves every door, and no frequency is solved twice on one mesh."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bem
import meshes
import validation
from bem.sweep import run as sweeps
from bem.sweep import store
from bem.sweep.frequency import OwnSolver
from tests.bem.model.bodies import MASS, assert_close, braced, pontoon, saved
from tests.run_command import run

COEFFICIENTS = ("added_mass", "radiation_damping", "excitation_force", "buoyancy_stiffness", "disp_mass")
WAVES = {"omega": [0.7, 0.9, 1.1, 1.3], "wave_direction": [0.0, 0.6]}


@pytest.fixture
def solves(monkeypatch):
    """How often each frequency has been solved on each mesh."""
    counts, solve = Counter(), OwnSolver.__call__

    def counted(solver, wavenumber):
        counts[solver.job.model.panels.corners.tobytes(), float(wavenumber)] += 1
        return solve(solver, wavenumber)

    monkeypatch.setattr(OwnSolver, "__call__", counted)
    return counts


def with_a_point(counts=(8, 6, 3)):
    point = bem.Point(name="beside", position=(6, 1, 1))
    return bem.Model(bem.Body(meshes.Hull(pontoon(counts=counts)), point=point, **MASS))


@pytest.mark.needs("netgen")
@pytest.mark.parametrize("height", [None, pytest.param(4.0, marks=pytest.mark.slow)])
def test_every_door_has_the_slender_members_and_the_drift_has_the_rao_that_is_reported(height):
    (platform, body), how = braced(), {"period": [8.0], "refinement": 0.4}
    ours = bem.Model(body).solve(wave_height=height, **how).with_drift().results
    drift = bem.solve_drift(platform, motions=ours.rao, **how)
    for other in (bem.solve(platform, **how), bem.solve_flow(platform, **how).results, drift):
        for name in COEFFICIENTS:
            assert_close(other[name], ours[name], 1e-4)
    assert_close(ours.mean_drift_force, drift.mean_drift_force, 1e-4)
    assert ours.disp_mass == pytest.approx(1025 * np.pi * (2 * 16 * 12 + 1.25**2 * 22), rel=2e-3)
    assert ("rao_without_drag" in ours) == bool(height)


def test_drift_flow_points_and_the_analysis_solve_no_frequency_again(solves):
    solution = with_a_point().solve(split_panels=False, **WAVES).with_drift()
    solution.flow.pressure_at([[7, 0, -1]])
    solution.with_qtf(omega=WAVES["omega"][:2])
    maps = validation.WaveMap(periods=2 * np.pi / 0.9, headings=0.6, points=8)
    validation.analyse(solution, wave_maps=maps, limits=False)
    asked = [count for (_, k), count in solves.items() if k in solution.results.wavenumber.values]
    assert asked == [1, 1, 1, 1]


@pytest.mark.slow
def test_nor_on_any_mesh_of_a_convergence_study_whose_responses_all_have_error_bars(solves):
    solution = with_a_point((4, 3, 2)).solve(tolerance=0.05, **WAVES).with_drift()
    assert solution.flow.pressure.sizes["panel"] == solution.results.attrs["panels"]
    assert set(solves.values()) == {1}
    finer = with_a_point((4, 3, 2)).solve(tolerance=0.005, **WAVES).results
    for name in ("rao", "point_motion", "point_elevation", "point_relative_elevation"):
        bars = solution.results[f"{name}_error"] + finer[f"{name}_error"] + 1e-5
        assert (abs(solution.results[name] - finer[name]) <= bars).mean() > 0.95
        assert solution.results[f"{name}_error"].max() < 0.1 * abs(finer[name]).max()


def test_past_the_memory_budget_the_potentials_are_on_disk_and_the_same(solves, monkeypatch):
    held = with_a_point().solve(split_panels=False, **WAVES).flow.pressure.values
    solves.clear()
    files, on_disk = [], store.on_disk
    monkeypatch.setattr(store, "on_disk", lambda *given: files.append(given) or on_disk(*given))
    monkeypatch.setattr(store, "MEMORY_BUDGET", 1e4)
    monkeypatch.setattr(store, "_LARGE", 1024)
    np.testing.assert_array_equal(with_a_point().solve(split_panels=False, **WAVES).flow.pressure.values, held)
    assert len(files) >= 2 and set(solves.values()) == {1}


def test_a_solution_outlives_the_pool_that_it_was_solved_on():
    with ThreadPoolExecutor(1) as pool:
        solution = with_a_point((4, 3, 2)).solve(omega=1.0, split_panels=False, executor=pool)
    assert np.isfinite(solution.with_drift().results.mean_drift_force).all()


def test_each_progress_bar_of_a_run_says_what_it_is_for(tmp_path, monkeypatch):
    labels, bar = [], sweeps.progress_bar
    monkeypatch.setattr(sweeps, "progress_bar", lambda label, *rest: labels.append(label) or bar(label, *rest))
    file = saved(pontoon(counts=(4, 3, 2)), tmp_path / "pontoon.gdf")
    run(file, tmp_path / "out", "--periods 8 --tolerance 0.2 --second-order mean --no-limits")
    assert len(set(labels)) == len(labels)
    for purpose in ("for mesh level 1", "for mesh level 3", "for the mean drift", "for the small-body formulas"):
        assert any(purpose in label for label in labels), labels


def test_a_bug_keeps_its_traceback(tmp_path, monkeypatch):
    monkeypatch.setattr("bem.model.solution.with_terms", lambda *_: np.ones(2) + np.ones(3))
    with pytest.raises(ValueError, match="broadcast"):
        run(saved(pontoon(), tmp_path / "pontoon.gdf"), tmp_path / "out", "--periods 8 --no-limits --no-split-panels")
