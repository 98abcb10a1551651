"""The adaptive sweep against solving each frequency."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bem
import meshes
from bem.linear.solver import SolverError
from bem.sweep import worker
from bem.sweep.frequency import OwnSolver
from tests.bem.bodies.lathe import lathe
from tests.bem.samples import COEFFICIENTS, bowl, box, gap
from tests.conftest import require

TWIN = meshes.TwinHull(length=20, hull_width=4, spacing=5, draft=2).mesh(wavelength=14, refinement=0.3)
WAVES = {"omega": np.linspace(0.1, 2.3, 150), "wave_direction": [0.0, 1.0], "water_depth": 15}


def errors(results, reference, names=COEFFICIENTS):
    """At each frequency, the largest error over its curve's peak. Curves that symmetry makes zero have none."""
    found = []
    for name in names:
        values, exact = (np.nan_to_num(one[name].values, posinf=0.0) for one in (results, reference))
        peaks = np.abs(exact).max(axis=0)
        live = peaks > 1e-4 * peaks.max()
        found.append((np.abs(values - exact)[:, live] / peaks[live]).max(axis=1))
    return np.max(found, axis=0)


@pytest.fixture
def asked(monkeypatch):
    solve, wavenumbers = OwnSolver.__call__, []
    monkeypatch.setattr(OwnSolver, "__call__", lambda self, k: wavenumbers.append(k) or solve(self, k))
    return wavenumbers


@pytest.fixture(scope="module")
def twin():
    return [bem.solve(TWIN, sweep=sweep, **WAVES) for sweep in ("adaptive", "each")]


def test_a_gap_resonance_is_met_from_a_few_solves_within_the_stated_error(twin):
    adaptive, each = twin
    heave = each.added_mass.sel(radiating_dof="Heave", influenced_dof="Heave")
    assert heave.min() < 0 < heave.max()
    true, stated = errors(adaptive, each), adaptive.interpolation_error.values
    assert true.max() < 1e-3
    assert (true < 2 * stated + 2e-5).all()
    assert (stated == 0).sum() < 45
    assert not true[stated == 0].any()
    assert "interpolation_error" not in each
    assert [check.passed for check in bem.self_checks(adaptive)] == [check.passed for check in bem.self_checks(each)]


def test_the_small_loads_of_long_waves_keep_their_digits(twin):
    surge = [one.excitation_force.sel(influenced_dof="Surge")[:20].values for one in twin]
    np.testing.assert_allclose(*surge, rtol=1e-3)


@pytest.mark.slow
def test_a_resonance_that_shows_at_one_frequency_alone_is_not_stepped_over():
    spar = lathe([(0.5, 0), (0.5, -5), (2, -5), (2, 0)], 12, 0.7)
    near = np.linspace(1.2, 1.5, 61)
    peak = near[bem.solve(spar, omega=near).radiation_damping.values[:, 2, 2].argmax()]
    omega = peak + 0.02 * np.arange(-55, 40)
    adaptive, each = (bem.solve(spar, omega=omega, sweep=sweep) for sweep in ("adaptive", "each"))
    damping = np.sort(each.radiation_damping.values[:, 2, 2])
    assert damping[-1] > 5 * damping[-2]
    assert errors(adaptive, each).max() < 1e-3
    assert (adaptive.interpolation_error == 0).sum() < 40


@pytest.mark.slow
def test_periods_in_any_order_with_the_limits_and_a_damping_lid():
    ring, periods = lathe([(1, 0), (1, -1), (2, -1), (2, 0)], 12, 0.5), np.r_[0, np.inf, np.geomspace(1.8, 30, 70)]
    settings = {"period": np.random.default_rng(0).permutation(periods), "damping_lid": bem.DampingLid(0.05)}
    adaptive, each = (bem.solve(ring, sweep=sweep, **settings) for sweep in ("adaptive", "each"))
    assert (adaptive.interpolation_error > 0).sum() > 30
    assert errors(adaptive, each, (*COEFFICIENTS, "lid_damping")).max() < 1e-3


@pytest.mark.slow
def test_a_resumed_run_and_a_pool_choose_the_same_frequencies(twin, tmp_path, monkeypatch, asked):
    built, build = [], worker.new_solver
    monkeypatch.setattr(worker, "new_solver", lambda job: built.append(job) or build(job))
    with ThreadPoolExecutor(2) as pool:
        assert gap(bem.solve(TWIN, sweep="adaptive", executor=pool, checkpoint=tmp_path, **WAVES), twin[0]) == 0
    assert len(built) == 1
    for lost in sorted(tmp_path.glob("*/*.npz"))[::3]:
        lost.unlink()
    count = len(asked)
    assert gap(bem.solve(TWIN, sweep="adaptive", checkpoint=tmp_path, **WAVES), twin[0]) == 0
    assert len(asked) - count == -(-count // 3)


@pytest.mark.slow
def test_so_does_a_dask_cluster(twin):
    distributed = require("distributed")
    local = {"n_workers": 2, "processes": False, "dashboard_address": None, "protocol": "inproc://"}
    with distributed.LocalCluster(**local, memory_limit=None) as cluster, distributed.Client(cluster) as client:
        assert gap(bem.solve(TWIN, sweep="adaptive", executor=client, **WAVES), twin[0]) == 0


@pytest.mark.slow
def test_a_frequency_that_fails_is_named_and_the_others_stand(twin, monkeypatch):
    solve, broken = OwnSolver.__call__, twin[1].wavenumber.values[-1]

    def failing(self, wavenumber):
        if wavenumber == broken:
            raise SolverError("It stalled.")
        return solve(self, wavenumber)

    monkeypatch.setattr(OwnSolver, "__call__", failing)
    results = bem.solve(TWIN, sweep="adaptive", **WAVES)
    assert "No result (NaN) at omega 2.3 rad/s. It stalled." in bem.findings(results)
    assert errors(*(one.isel(omega=slice(-1)) for one in (results, twin[1]))).max() < 1e-3


def test_the_potentials_are_served_too_and_none_is_solved_twice(asked):
    model = bem.Model([bem.Body(bowl(9, 4, lobes=3, twist=0.3), center_of_mass=(0, 0, -0.5))])
    waves = {"omega": np.linspace(0.4, 2.8, 60), "wave_direction": 0.3, "split_panels": False}
    adaptive = model.solve(sweep="adaptive", **waves)
    count, pressure = len(asked), adaptive.flow.pressure
    assert len(asked) == count < 40
    each = model.solve(**waves)
    assert abs(pressure - each.flow.pressure).max() < 1e-3 * abs(each.flow.pressure).max()
    assert errors(adaptive.results, each.results, ["rao"]).max() < 1e-3


@pytest.mark.slow
def test_the_drift_and_the_error_bars_take_it():
    waves = {"omega": np.linspace(0.4, 2.5, 60), "wave_direction": 0.3}
    adaptive, each = (bem.solve_drift(box(), sweep=sweep, **waves) for sweep in ("adaptive", "each"))
    assert 0 < errors(adaptive, each, ["mean_drift_force"]).max() < 1e-3
    hull = meshes.Hemisphere(2.0)
    adaptive, each = (bem.solve(hull, sweep=sweep, tolerance=0.01, **waves) for sweep in ("adaptive", "each"))
    assert 0 < errors(adaptive, each).max() < 2e-3
    peak, between = float(adaptive.added_mass[:, 2, 2].max()), adaptive.interpolation_error.values
    assert between.any()
    assert (adaptive.added_mass_error.values[:, 2, 2] >= between * peak).all()


@pytest.mark.parametrize("settings", [{"sweep": "fast"}, {"sweep": "adaptive", "engine": "capytaine"}])
def test_an_unknown_sweep_is_refused(settings):
    with pytest.raises(ValueError, match="sweep"):
        bem.solve(box(), omega=1.0, **settings)
