"""Compressed matrices against dense ones, through every door; their measured error; and what happens when they fail."""

from concurrent.futures import ThreadPoolExecutor

import capytaine as cpt
import numpy as np
import pytest

import bem
import meshes
from bem.equations import forms, operators
from bem.equations.blocks import Blocks
from bem.equations.boundary import Boundary
from bem.equations.forms import Workload
from bem.kernels.progress import watched
from bem.linear import compressed
from bem.sweep import frequency, memory, run
from meshes.geometry.symmetry import Symmetry
from tests.bem.samples import bowl, box, gap
from tests.conftest import require

BOX, WAVES = box((12, 4, 2), (30, 10, 4)), {"omega": [0.7, 1.9], "water_depth": 5, "wave_direction": 0.4}


def _floats(count):
    places = np.random.default_rng(1).uniform(-1, 1, (count, 3)) * [1, 4, 0] + np.outer(np.arange(count), [7, 0, 0])
    return [
        cpt.FloatingBody(
            bowl(14, 6).panels.translated(place).to_capytaine(),
            cpt.rigid_body_dofs(rotation_center=place),
            name=f"b{n}",
        )
        for n, place in enumerate(places)
    ]


def _both(body, **settings):
    return [bem.solve(body, matrices=form, **settings) for form in ("compressed", "dense")]


@pytest.fixture(scope="module")
def box_results():
    return _both(BOX, symmetry=False, **WAVES)


@pytest.mark.parametrize(
    ("body", "settings"),
    [
        (BOX, {"omega": [0, 0.3, 2.5, np.inf], "wave_direction": [0, 1]}),
        (bowl(48, 14, lobes=3, angle=0.3), {"omega": [1, 3], "water_depth": 3, "wave_direction": 1}),
        (bowl(45, 8, lobes=5, twist=0.3, triangles=True), {"omega": [2, np.inf], "water_depth": 4}),
        (_floats(6), {"omega": [1, 2], "water_depth": 8, "wave_direction": 0.2}),
    ],
    ids=["mirrors and limits", "rotation and mirrors", "rotation alone", "several bodies"],
)
def test_compressed_matrices_give_the_dense_answer(body, settings):
    ours, dense = _both(body, **settings)
    assert (ours.attrs["matrices"], dense.attrs["matrices"]) == ("compressed", "dense")
    assert ours.attrs["lid_panels"] > 0
    assert 0 < gap(ours, dense) < min(5e-5, float(ours.compression_error.max()))
    assert "compression_error" not in dense
    assert bem.findings(ours) == bem.findings(dense)


@pytest.mark.parametrize("ring", [False, True])
def test_the_waves_between_many_bodies_are_solved_in_a_few_iterations(monkeypatch, ring):
    bodies, steps, iterate = _floats(9), [], compressed.iterate
    if ring:  # in threefold symmetry
        turns = np.radians([0, 30, 60]) + np.radians([0, 120, 240])[:, None]
        places = [(15 * np.cos(turn), 15 * np.sin(turn), 0) for turn in turns.ravel()]
        bodies = [
            cpt.FloatingBody(
                bowl(12, 6, centre=place[:2]).panels.to_capytaine(),
                cpt.rigid_body_dofs(rotation_center=place),
                name=f"b{n}",
            )
            for n, place in enumerate(places)
        ]
    monkeypatch.setattr(compressed, "iterate", lambda *given: steps.append(found := iterate(*given)) or found)
    ours, dense = _both(bodies, omega=[1.5, 2], water_depth=8)
    assert ("3-fold" in ours.attrs["symmetry"]) == ring
    assert gap(ours, dense) < 5e-5
    assert 0 < max(len(hessenberg) for *_, hessenberg in steps) < 9


@pytest.mark.slow
def test_the_modes_of_a_farm_may_be_solved_a_few_at_a_time(monkeypatch):
    monkeypatch.setattr(forms, "_AT_A_TIME", 1)
    ours, dense = (bem.solve_flow(_floats(6), omega=1.5, matrices=form) for form in ("compressed", "dense"))
    assert gap(ours.results, dense.results) < 5e-5
    assert all(
        one.passed == other.passed
        for one, other in zip(*map(bem.self_checks, (ours.results, dense.results)), strict=True)
    )
    fields = [flow.radiation_elevation([[3, 9]]) for flow in (ours, dense)]
    assert abs(fields[0] - fields[1]).max() < 1e-4 * abs(fields[1]).max()


def test_the_tiny_damping_of_a_very_long_wave_survives():
    ours, dense = _both(BOX, omega=0.01)
    damping = [np.diag(results.radiation_damping.values[0])[:3] for results in (ours, dense)]
    np.testing.assert_allclose(*damping, rtol=2e-4)


def test_the_stored_error_follows_the_true_one(monkeypatch, box_results):
    monkeypatch.setattr(operators, "TOLERANCE", 3e-3)
    monkeypatch.setattr(compressed, "LARGEST_ERROR", 1.0)
    monkeypatch.setattr(frequency, "_GOOD_COMPRESSION", 1.0)
    loose = bem.solve(BOX, symmetry=False, matrices="compressed", **WAVES)
    true, stored = gap(loose, box_results[1]), float(loose.compression_error.max())
    assert 20 * gap(*box_results) < true < stored < 100 * true


def test_a_frequency_whose_error_is_too_large_is_compressed_again(monkeypatch, box_results):
    monkeypatch.setattr(operators, "TOLERANCE", 3e-3)
    results = bem.solve(BOX, symmetry=False, matrices="compressed", **WAVES)
    assert gap(results, box_results[1]) < 2e-5
    assert "compressed again" in " ".join(bem.findings(results))


def test_an_iteration_that_does_not_converge_falls_back_or_fails_by_name(monkeypatch, box_results):
    monkeypatch.setattr(compressed, "iterate", lambda product, sides, *_: (0 * sides.astype(np.complex64), None, []))
    results = bem.solve(BOX, symmetry=False, matrices="compressed", **WAVES)
    assert gap(results, box_results[1]) < 1e-6
    assert "built dense instead" in " ".join(bem.findings(results))

    monkeypatch.setattr(frequency, "available_memory", lambda: 1e3)
    results = bem.solve(BOX, symmetry=False, matrices="compressed", **WAVES)
    assert np.isnan(results.added_mass).all()
    assert "did not converge" in bem.findings(results)[0]


def test_the_resonance_of_a_narrow_gap_is_solved():
    twin = meshes.TwinHull(length=20, hull_width=4, spacing=4.6, draft=2).mesh(wavelength=15, refinement=0.7)
    ours, dense = _both(twin, omega=np.linspace(1.85, 2.15, 7), wave_direction=1.5, water_depth=10)
    heave = dense.added_mass.sel(radiating_dof="Heave", influenced_dof="Heave")
    assert np.ptp(heave.values) > 0.5 * heave.max()
    assert gap(ours, dense) < min(2e-4, float(ours.compression_error.max()))


def test_flows_executors_and_checkpoints_take_compressed_matrices(tmp_path, monkeypatch, box_results):
    settings = WAVES | {"symmetry": False, "matrices": "compressed", "checkpoint": tmp_path}
    with ThreadPoolExecutor(2) as pool:
        assert gap(bem.solve(BOX, executor=pool, **settings), box_results[0]) == 0
    ours, dense = (bem.solve_flow(BOX, matrices=form, **WAVES).pressure for form in ("compressed", "dense"))
    assert 0 < abs(ours - dense).max() < 2e-4 * abs(dense).max()
    monkeypatch.setattr(run, "run_here", None)
    again = bem.solve(BOX, **settings)
    assert gap(again, box_results[0]) == 0
    assert (again.compression_error == box_results[0].compression_error).all()


@pytest.mark.parametrize("method", ["direct", "indirect"])
def test_the_engine_takes_compressed_matrices(method):
    body = cpt.FloatingBody(BOX.panels.to_capytaine(), cpt.rigid_body_dofs(rotation_center=(0, 0, 0)))
    problem = cpt.RadiationProblem(body=body, omega=1.5, water_depth=5, radiating_dof="Pitch")
    solvers = (cpt.BEMSolver(engine=bem.Engine(matrices=form), method=method) for form in ("compressed", "dense"))
    ours, dense = (solver.solve(problem).forces["Pitch"] for solver in solvers)
    assert 0 < abs(ours / dense - 1) < 5e-5


def test_the_stored_entries_grow_as_the_panels_do_and_stay_within_their_estimate():
    sizes = []
    for panels in (BOX.refined(2).panels, BOX.refined(4).panels):
        blocks = Blocks(Symmetry.none(panels))
        sizes.append(operators.CompressedOperator(Boundary(panels, blocks, 5.0), [0.4], keep=False).size)
        assert sizes[-1] < Workload(panels, blocks, [0.4], 7).compressed_entries
    assert sizes[1] < 4**1.3 * sizes[0]


def test_auto_takes_the_form_that_fits_and_a_refusal_names_the_other(monkeypatch):
    hull, settings = BOX.refined(4), {"omega": 1.0, "symmetry": False, "lid": False}
    request = bem.accuracy.request.Request.of(hull, **settings)
    job = request.job(request.family.model(1))
    assert memory.fit_in_memory(job, 1, free=1e12)[0].matrices == "compressed"
    assert memory.fit_in_memory(request.job(bem.bodies.model.Model(BOX, job.model.dofs)), 1)[0].matrices == "dense"
    monkeypatch.setattr(memory, "available_memory", lambda: 6e8)
    with pytest.raises(MemoryError, match="matrices='auto'"):
        bem.solve(hull, matrices="dense", **settings)
    monkeypatch.setattr(memory, "available_memory", lambda: 1.5e8)
    with pytest.raises(MemoryError, match="with compressed matrices"):
        bem.solve(hull, **settings)


def test_dask_workers_are_held_to_their_own_limits():
    distributed = require("distributed")
    local = {"n_workers": 1, "processes": False, "dashboard_address": None, "protocol": "inproc://"}
    with distributed.LocalCluster(**local, memory_limit=None) as cluster, distributed.Client(cluster) as client:
        (worker,) = cluster.workers.values()
        assert bem.solve(BOX, omega=1.0, matrices="compressed", executor=client).compression_error > 0
        cluster.scheduler.workers[worker.address].memory_limit = 350_000_000
        with pytest.raises(MemoryError, match="on the largest worker"):
            bem.solve(BOX, omega=1.0, executor=client)
        cluster.scheduler.workers[worker.address].memory_limit = 0
        worker.memory_manager.memory_limit = 1_000_000
        assert "is free on the worker" in bem.findings(bem.solve(BOX, omega=1.0, executor=client))[0]


def test_progress_is_told_within_one_frequency():
    request = bem.accuracy.request.Request.of(BOX, symmetry=False, **WAVES)
    solver, steps = frequency.OwnSolver(request.job(request.family.model(1)).with_form("dense", False)), []
    with watched(steps.append):
        solver(0.3)
    assert sum(steps) == pytest.approx(1)
    assert len(steps) > 3
    assert max(steps) < 0.6


@pytest.mark.parametrize("settings", [{"matrices": "sparse"}, {"matrices": "compressed", "engine": "capytaine"}])
def test_an_unknown_form_is_refused(settings):
    with pytest.raises(ValueError, match="matrices"):
        bem.solve(BOX, omega=1.0, **settings)


@pytest.mark.parametrize("symmetry", [True, False])
def test_in_short_waves_the_lids_inverse_spares_most_iterations(monkeypatch, symmetry):
    hull, steps = meshes.VerticalCylinder(9, 2).mesh(wavelength=3, refinement=0.4), []
    corners = hull.panels.corners.copy()
    corners[..., :2] *= 1 + 0.05 * np.cos(3 * np.arctan2(corners[..., 1:2], corners[..., :1]))
    arguments = {"body": meshes.Hull(meshes.Panels(corners)), "wavelength": 3.0, "symmetry": symmetry}
    iterate = compressed.iterate

    def counted(*given):
        steps.append(len((found := iterate(*given))[2]))
        return found

    monkeypatch.setattr(compressed, "iterate", counted)
    results, dense = (bem.solve(matrices=form, **arguments).added_mass for form in ("compressed", "dense"))
    assert abs(results - dense).max() < 2e-4 * abs(dense).max()
    helped = max(steps)
    monkeypatch.setattr(operators, "_FEWEST_MODES", np.inf)
    bem.solve(matrices="compressed", **arguments)
    assert helped < 0.7 * max(steps)
