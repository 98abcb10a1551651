"""Linearised drag against a time integration of the quadratic law, on coefficients that do not vary with frequency."""

from dataclasses import replace

import numpy as np
import pytest

import bem
import meshes
from bem.response.motions import with_drag, with_motions
from fk_reference import Wave, kinematics, pile, response
from fk_reference.spectra import Jonswap
from meshes.geometry.member import Member
from validation.seas.statistics import resolved_motions, sea_statistics

RHO, RADIUS, DRAFT, HEADING = 1025.0, 2.0, 12.0, 0.6
SPAR = Member((0, 0, -DRAFT), (0, 0, 3), 2 * RADIUS, cd=1.2, cd_end=3.0)
MOORING = np.diag([1.6e5, 2.4e5, 0, 0, 0, 0])
OMEGA = np.linspace(0.4, 1.5, 23)


def spar(members):
    """Free in surge, sway and heave, each with a resonance in the band and next to no damping but drag."""
    hull = replace(meshes.VerticalCylinder(RADIUS, DRAFT).mesh(refinement=0.5), members=members)
    results = bem.solve(hull, omega=OMEGA, wave_direction=HEADING)
    held = {
        name: results[name].copy(data=np.broadcast_to(results[name][8], results[name].shape))
        for name in ("added_mass", "radiation_damping")
    }
    return with_motions(results.assign(held), ["Surge", "Sway", "Heave"], MOORING)


@pytest.fixture(scope="module")
def of_members():
    return spar((SPAR,))


def integrated(results, omega, amplitudes, quadratic, periods):
    """Runge-Kutta, for each row of `amplitudes` (runs, omega). Returns the times and motions of the last period."""
    mass, damping, stiffness = (
        matrix.values[:3, :3]
        for matrix in (
            results.inertia_matrix + results.added_mass[0],
            results.radiation_damping[0],
            results.hydrostatic_stiffness + results.external_stiffness,
        )
    )
    period, count, steps = periods
    times = np.arange(2 * steps) * period / (2 * steps)
    waves = amplitudes[None] * np.exp(-1j * times[:, None, None] * omega)
    force = (waves @ results.excitation_force.interp(omega=omega, method="cubic").values[:, 0, :3]).real
    z = np.append(-DRAFT * (np.arange(12) + 0.5) / 12, -DRAFT)
    water = np.stack(kinematics.velocity(Wave(omega=omega[:, None], wave_direction=HEADING), z=z), axis=-1)
    water = np.tensordot(waves, water, 1).real
    inverse, step = np.linalg.inv(mass), period / steps

    def rate(state, index):
        x, v = state
        load = force[index % len(times)] - v @ damping.T - x @ stiffness.T
        if quadratic is None:
            relative = water[index % len(times)] - v[:, None]
            across, along = relative[:, :-1, :2], relative[:, -1, 2]
            load[:, :2] += RHO * 1.2 * RADIUS * (np.linalg.norm(across, axis=2, keepdims=True) * across).sum(axis=1)
            load[:, 2] += RHO / 2 * 3.0 * np.pi * RADIUS**2 * np.abs(along) * along
        else:
            load -= (np.abs(v) * v) @ quadratic[:3, :3].T
        return np.array([v, load @ inverse.T])

    state, record = np.zeros((2, len(amplitudes), 3)), []
    for index in range(0, 2 * int(steps * count), 2):
        record.append(state[0])
        first = rate(state, index)
        second = rate(state + step / 2 * first, index + 1)
        third = rate(state + step / 2 * second, index + 1)
        state = state + step / 6 * (first + 2 * second + 2 * third + rate(state + step * third, index + 2))
    return (np.arange(len(record)) * step)[-steps:], np.array(record[-steps:])


@pytest.mark.parametrize("quadratic", [None, np.diag([3e4, 5e4, 2e4, 0, 0, 0]) + 1e4 * np.eye(6, k=1)])
def test_in_regular_waves_the_motion_is_that_of_the_quadratic_law(of_members, quadratic):
    results = of_members if quadratic is None else spar(())
    found = with_drag(results, 3.0, quadratic)
    times, motions = integrated(results, OMEGA, 1.5 * np.eye(len(OMEGA)), quadratic, (2 * np.pi / 0.05, 4, 600))
    harmonic = 2 * (motions * np.exp(1j * times[:, None, None] * OMEGA[:, None])).mean(axis=0) / 1.5
    np.testing.assert_allclose(found.rao.values[:, 0, :3], harmonic, rtol=0.02)
    assert (np.abs(found.rao_without_drag).max("omega") > 2 * np.abs(found.rao).max("omega"))[0, 2]
    assert bem.self_checks(found)[-1].passed


@pytest.mark.parametrize("quadratic", [None, pytest.param(np.diag([3e4, 5e4, 2e4, 0, 0, 0]), marks=pytest.mark.slow)])
def test_in_a_sea_state_the_significant_motion_is_that_of_the_quadratic_law(of_members, quadratic):
    results, sea = of_members if quadratic is None else spar(()), Jonswap(3.0, 8.0)
    omega = np.arange(80, 301) * 0.005
    phases = np.exp(2j * np.pi * np.random.default_rng(4).random((12, len(omega))))
    amplitudes = np.sqrt(2 * sea.density(omega) * 0.005) * phases
    _, motions = integrated(results, omega.clip(0.4, 1.5), amplitudes, quadratic, (2 * np.pi / 0.005, 1.2, 3000))
    found = sea_statistics(with_drag(results, None, quadratic), sea).significant_amplitude
    np.testing.assert_allclose(found.sel(response="motion").values[0, 0, :3], 2 * motions.std(axis=(0, 1)), rtol=0.05)


def test_the_resolved_motions_hold_drag_only_in_a_sea(of_members):
    plain, dragged = (np.abs(resolved_motions(of_members, sea)[1][..., 2]).max() for sea in (None, Jonswap(3.0, 8.0)))
    assert plain > 3 * dragged


def test_a_negative_quadratic_damping_is_refused(of_members):
    with pytest.raises(ValueError, match="no negative diagonal"):
        with_drag(of_members, 1.0, [-1, 0, 0, 0, 0, 0])


@pytest.mark.slow
def test_the_bar_on_a_piles_significant_force_covers_the_exact_value():
    results = bem.solve(meshes.VerticalCylinder(4, 20), omega=np.linspace(0.4, 1.6, 7), water_depth=20, tolerance=0.01)
    found, omega = sea_statistics(results, Jonswap(3, 8)).sel(dof="Surge").squeeze(), np.linspace(0.4, 1.6, 500)
    exact = response.statistics(Jonswap(3, 8), pile.maccamy_fuchs(Wave(omega=omega, water_depth=20), 4), omega)
    assert abs(found.significant_amplitude - exact.significant_amplitude) < found.significant_amplitude_error
    assert found.significant_amplitude_error < 0.01 * exact.significant_amplitude
