from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.transform import Rotation

import bem
import fk_reference as fk
import meshes
from bem.accuracy.request import Request
from bem.second_order import control_surfaces, jobs
from bem.second_order.analysis import solve_second_order
from tests.bem.bodies.lathe import lathe
from tests.bem.samples import bowl
from tests.bem.second_order.samples import SHAKEN, apart, egg, given

OMEGA = [1.9, 1.2]
MOTIONS = np.array([SHAKEN, np.conj(SHAKEN[::-1])])
WAVES = {"omega": OMEGA, "wave_direction": 0.5, "water_depth": 5.0}
NAMES = ("mean_drift_force", "difference_qtf", "sum_qtf")


@pytest.fixture(scope="module")
def shaken():
    return bem.solve_qtf(egg(), motions=given(OMEGA, MOTIONS), kind="both", **WAVES)


def exact(omega, radius, depth, kind, moment=False):
    first, second = (fk.Wave(omega=values, water_depth=depth) for values in (omega[:, None], omega))
    return fk.pile_second_order.qtf(first, second, radius, kind, moment)


def test_a_pile_off_the_origin_has_the_exact_parts_on_an_uneven_grid():
    omega, heading, place = np.array([2.0, 3.1, 3.1001]), 0.7, np.array([5.0, -2.0])
    pile = lathe([(1, -1.5), (1, 0)], 48, 0.1).translated((*place, 0))
    results = bem.solve_qtf(pile, omega=omega, water_depth=1.5, wave_direction=heading, kind="both")
    phase = fk.Wave(omega=omega, water_depth=1.5).wavenumber * (place @ [np.cos(heading), np.sin(heading)])
    for kind, sign, share in (("difference", -1, 0.01), ("sum", 1, 0.04)):
        turn = np.exp(1j * (phase[:, None] + sign * phase)) * np.cos(heading)
        theory, parts = exact(omega, 1.0, 1.5, kind), results[f"{kind}_qtf_parts"].values[..., 0, 0] / turn[..., None]
        largest = np.abs(theory.total).max()
        for found, part in (
            (parts.sum(axis=2), "total"),
            (parts[..., 0], "quadratic"),
            (parts[..., 3], "free_surface"),
        ):
            assert np.abs(found - getattr(theory, part)).max() < share * largest


def test_the_qtfs_have_their_symmetries_and_the_drift_on_the_diagonal(shaken):
    difference, total = shaken.difference_qtf.values, shaken.sum_qtf.values
    assert np.array_equal(difference, difference.swapaxes(0, 1).conj()) and np.array_equal(total, total.swapaxes(0, 1))
    drift = bem.solve_drift(egg(), motions=given(OMEGA, MOTIONS), **WAVES).mean_drift_force
    np.testing.assert_allclose(np.einsum("jj...->j...", difference), drift, rtol=1e-9)
    xr.testing.assert_allclose(shaken.sum_qtf_parts.sum("qtf_part"), shaken.sum_qtf)


def test_the_load_does_not_depend_on_the_rotation_centre(shaken):
    centre = np.array([0.7, -0.4, -1.1])
    motions = np.hstack([MOTIONS[:, :3] + np.cross(MOTIONS[:, 3:], centre), MOTIONS[:, 3:]])
    other = bem.solve_qtf(egg(), motions=given(OMEGA, motions), kind="both", rotation_center=centre, **WAVES)
    for name in NAMES:
        force, moment = np.split(other[name].values, 2, axis=-1)
        assert apart(np.concatenate([force, moment + np.cross(centre, force)], axis=-1), shaken[name]) < 1e-4


def test_nor_on_the_control_surface_the_circle_or_symmetry(shaken, monkeypatch):
    monkeypatch.setattr(control_surfaces, "_CIRCLE", 2.5)
    request = Request.of(egg(), symmetry=False, **WAVES)
    other = solve_second_order(request, ("difference", "sum"), given(OMEGA, MOTIONS), clearance=0.35)
    for name in NAMES:
        assert 0 < apart(other[name], shaken[name]) < 4e-3


@pytest.mark.slow
def test_a_very_slow_motion_moves_the_first_order_load_along():
    """With one wave's motion nearly static, the QTFs that it makes add up to the excitation's derivative."""
    omega, hull, motion = [0.05, 2.0], egg(32, 10), np.array([1, 0.5, 0, 0, 0, 0.6])
    one, other = (
        bem.solve_qtf(
            hull, omega=omega, wave_direction=0.5, kind="both", motions=given(omega, [sign * motion, [0] * 6])
        )
        for sign in (1, -1)
    )
    found = (one.sum_qtf - other.sum_qtf + one.difference_qtf - other.difference_qtf).values[1, 0, 0]

    def excitation(step):
        corners = hull.panels.corners @ Rotation.from_rotvec(step * motion[3:]).as_matrix().T + step * motion[:3]
        return bem.solve(meshes.Hull(meshes.Panels(corners)), omega=2.0, wave_direction=0.5).excitation_force.values[
            0, 0
        ]

    assert apart(found, (excitation(0.01) - excitation(-0.01)) / 0.02) < 8e-3


@pytest.mark.slow
def test_a_sphere_that_turns_about_its_centre_is_a_fixed_one():
    hull, turning = bowl(64, 16), MOTIONS * [0, 0, 0, 1, 1, 1]
    fixed, moving = (bem.solve_qtf(hull, kind="both", motions=one, **WAVES) for one in (None, given(OMEGA, turning)))
    for name in NAMES:
        assert apart(moving[name], fixed[name]) < 0.02


def test_a_checkpoint_is_read_back_and_other_motions_are_not(tmp_path, monkeypatch):
    first = bem.solve_qtf(egg(12, 4), checkpoint=tmp_path, **WAVES)
    monkeypatch.setattr(jobs, "momentum_flux", None)
    xr.testing.assert_equal(
        bem.solve_qtf(egg(12, 4), checkpoint=tmp_path, **WAVES).difference_qtf, first.difference_qtf
    )
    with pytest.raises(TypeError, match="not callable"):  # the loads are computed anew, and a bug is not swallowed
        bem.solve_qtf(egg(12, 4), checkpoint=tmp_path, motions=given(OMEGA, MOTIONS), **WAVES)


def test_shallow_water_and_a_coarse_mesh_are_named():
    results = bem.solve_qtf(lathe([(1, -1), (1, 0)], 12, 0.5), omega=[1.0, 4.0], water_depth=1, kind="sum")
    assert any("bound wave is too large" in text and "omega 1 rad/s" in text for text in bem.findings(results))
    assert "panels per sum-frequency wave" in [check.name for check in bem.self_checks(results) if not check.passed]
    with pytest.raises(ValueError, match="kind must be"):
        bem.solve_qtf(egg(), omega=1, kind="all")


@pytest.mark.slow
def test_worker_processes_give_the_same(shaken):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        other = bem.solve_qtf(egg(), motions=given(OMEGA, MOTIONS), kind="both", executor=pool, **WAVES)
    assert apart(other.sum_qtf, shaken.sum_qtf) < 1e-5


@pytest.mark.slow
def test_a_piles_qtfs_are_exact_within_their_bars():
    omega = np.array([1.6, 2.3, 3.3])
    results = bem.solve_qtf(meshes.VerticalCylinder(1, 2), omega=omega, water_depth=2, kind="both", tolerance=5e-3)
    for kind in ("difference", "sum"):
        for mode in (0, 4):
            theory = exact(omega, 1.0, 2.0, kind, mode == 4).total
            found, bar = (results[f"{kind}_qtf{end}"].values[..., 0, mode] for end in ("", "_error"))
            assert (np.abs(found - theory) <= bar).all() and bar.max() < 0.01 * np.abs(theory).max()
