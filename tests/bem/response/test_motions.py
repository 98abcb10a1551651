import capytaine as cpt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bem.response.motions import natural_periods, with_motions
from tests.made_up_results import RHO, G, made_up_results
from validation.sections.motions import add_motions
from validation.study.records import Case

OMEGA = np.linspace(0.2, 4, 39)
MASS, HEAVE_STIFFNESS = 64 * RHO, 32 * RHO * G


def uncoupled(added_mass=0.0, omega=OMEGA, **mass_properties):
    results = made_up_results(omega, **mass_properties)
    results.added_mass[:] = np.multiply.outer(added_mass + 0 * omega, np.eye(6))
    results.radiation_damping[:] = 0
    return results


@given(st.integers(0, 1000))
def test_raos_are_capytaines(seed):
    results = made_up_results([0.5, 2.0], headings=[0, 1], seed=seed, center_of_mass=(0.1, 0, -0.7))
    extra = 1e4 * np.random.default_rng(seed).random((2, 6, 6))
    moved = with_motions(results.swap_dims(omega="period"), stiffness=extra[0], damping=extra[1])
    theirs = cpt.post_pro.rao(moved, stiffness=moved.external_stiffness, dissipation=moved.external_damping)
    np.testing.assert_allclose(moved.rao, theirs.transpose(*moved.rao.dims), rtol=1e-9)


def test_a_mode_held_fixed_neither_moves_nor_couples():
    results = made_up_results([0.0, 1.5])
    rao = with_motions(results, free=["Heave"]).rao
    heave = results.isel(omega=1, wave_direction=0, influenced_dof=2, radiating_dof=2)
    impedance = HEAVE_STIFFNESS - 1.5**2 * (MASS + heave.added_mass) - 1.5j * heave.radiation_damping
    np.testing.assert_allclose(rao[1, 0], [0, 0, heave.excitation_force / impedance, 0, 0, 0])
    assert np.isnan(rao[0]).all()


def test_the_natural_period_uses_the_added_mass_of_its_own_frequency():
    moved = with_motions(uncoupled(2e4 * OMEGA**2), free=["Heave"], damping=5e3 * np.eye(6))
    (heave,) = natural_periods(moved)
    square = np.roots([2e4, MASS, -HEAVE_STIFFNESS]).max()
    assert (heave.dof, heave.solved, heave.period) == ("Heave", True, pytest.approx(2 * np.pi / np.sqrt(square)))
    assert heave.damping_ratio == pytest.approx(5e3 * np.sqrt(square) / (2 * HEAVE_STIFFNESS))


def test_a_free_body_rolls_about_its_centre_of_mass_whatever_the_rotation_centre():
    results = uncoupled(center_of_mass=(0, 0, -1.5), inertia=[2e5, 5e5, 6e5])
    periods = {mode.dof: mode.period for mode in natural_periods(with_motions(results))}
    stiffness = RHO * G * (np.array([8 * 4**3, 4 * 8**3]) / 12 + 64 * 0.5)
    roll, pitch = 2 * np.pi * np.sqrt([2e5, 5e5] / stiffness)
    expected = {"Heave": 2 * np.pi * np.sqrt(2 / G), "Roll": roll, "Pitch": pitch}
    assert periods == pytest.approx(expected | dict.fromkeys(["Surge", "Sway", "Yaw"], np.inf))


def test_a_mooring_period_beyond_those_solved_is_marked_as_an_estimate():
    (surge,) = natural_periods(with_motions(uncoupled(1e4), free=["Surge"], stiffness=100 * np.eye(6)))
    assert (surge.solved, surge.period) == (False, pytest.approx(2 * np.pi * np.sqrt((MASS + 1e4) / 100)))


def test_an_unstable_or_undamped_body_is_named():
    results = with_motions(uncoupled(center_of_mass=(0, 0, 1)))
    case = add_motions(Case(name="box", title="Box"), results)
    warnings = [finding.text for finding in case.findings if finding.level == "warning"]
    assert "unstable in roll (GM" in warnings[0]
    assert "damping in heave, pitch is under 2 %" in warnings[1]
    roll = next(chart for chart in case.charts if chart.dof == "Roll")
    np.testing.assert_allclose(roll.series[0].y, results.rao[:, 0, 3] * 180 / np.pi)
