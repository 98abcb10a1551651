import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bem
from bem.response.ikeda import Ship
from tests.run_command import FAULTS
from validation.motions import natural_periods

BOX = {"center_of_mass": (0, 0, -0.5), "radii_of_gyration": (3, 5, 5)}


def solved(damping, period=(9.0,), **keys):
    body = bem.Body(FAULTS / "box.gdf", roll_damping=damping, **BOX | keys)
    return bem.Model(body).solve(period=period, split_panels=False).results


def roll(results):
    return next(mode for mode in natural_periods(results) if mode.dof == "Roll")


@pytest.fixture(scope="module")
def bare():
    """The natural roll without viscous damping, and the results at that period."""
    results = solved(None, [roll(solved(None, [roll(solved(None)).period])).period])
    return roll(results), results


@pytest.mark.parametrize(
    "ship, omega, theirs",
    [
        (
            Ship(200, 40, 12, 0.8, 0.98, 3, 60, 0.8),
            0.4,
            [[2.2751e-5] * 2, [7.8083e-4, 1.874e-3], [2.9989e-3, 6.2366e-3]],
        ),
        (
            Ship(120, 20, 7, 0.62, 0.93, -1, 30, 0.5),
            0.6,
            [[2.2348e-5] * 2, [2.9909e-4, 7.1781e-4], [1.3744e-3, 2.6961e-3]],
        ),
    ],
)
def test_ikedas_parts_are_those_of_rolldecay_estimators(ship, omega, theirs):
    """Its simplified_ikeda gives them over ρ ∇ B² √(2g/B), here at 5° and 12°."""
    angles, scale = np.radians([5, 12]), 1025 * ship.block * ship.length * ship.beam**3 * ship.draft
    parts = np.array(list(ship.damping(angles, omega, 1025, 9.81).values()))
    np.testing.assert_allclose(parts / (scale * np.sqrt(2 * 9.81 / ship.beam)), theirs, rtol=1e-4)
    linear, quadratic = ship.coefficients(omega, 1025, 9.81)
    np.testing.assert_allclose(linear + 8 / (3 * np.pi) * quadratic * omega * angles, parts.sum(axis=0), rtol=0.04)
    assert not ship.outside(omega, 9.81)


@pytest.mark.slow
def test_a_share_of_critical_is_added_whatever_the_periods_and_the_rotation_centre(bare):
    here = solved(bem.RollDamping(critical=0.05), [bare[0].period])
    there = solved({"critical": 0.05}, [20], rotation_center=(1, 0, -2))
    assert roll(here).damping_ratio == pytest.approx(bare[0].damping_ratio + 0.05, rel=2e-3)
    assert there.external_damping[3, 3] == pytest.approx(here.external_damping[3, 3].item(), rel=2e-3)


@pytest.mark.slow
def test_a_decay_test_comes_back_from_an_integration_in_time(bare):
    p, q, omega = 2 * np.pi * bare[0].damping_ratio + 0.06, 0.9, 2 * np.pi / bare[0].period
    results = solved({"p": p, "q": q}, [bare[0].period])
    inertia = results.critical_roll_damping[3].item() / (2 * omega)
    linear, quadratic = 2 * omega * roll(results).damping_ratio, results.quadratic_damping[3, 3].item() / inertia

    def rates(_, state):
        return state[1], -(omega**2) * state[0] - (linear + quadratic * abs(state[1])) * state[1]

    turns = solve_ivp(
        rates, (0, 4.2 * bare[0].period), [0.15, 0], events=lambda _, state: state[1], rtol=1e-8, atol=1e-12
    )
    peaks = turns.y_events[0][::2, 0]
    np.testing.assert_allclose(np.log(peaks[:-1] / peaks[1:]), p + q * np.sqrt(peaks[:-1] * peaks[1:]), rtol=0.01)


def test_a_hull_outside_ikedas_range_is_named():
    results = solved({"ikeda": True, "bilge_keels": [6, 0.3]})
    (warning,) = (one for one in bem.findings(results) if one.code == "outside_ikeda")
    assert "the block coefficient is 1, not within 0.5 to 0.85" in warning and results.quadratic_damping[3, 3] > 0


@pytest.mark.parametrize(
    "damping, keys, words",
    [
        ({"critical": 5}, {}, "0.05 for 5 %"),
        ({"critical": 0.05, "p": 0.1}, {}, "give one of"),
        ({"bilge_keels": [6, 0.3]}, {}, "Add ikeda"),
        ({"critical": 0.05}, {"free": ["heave"]}, "needs a natural period"),
        ({"ikeda": True}, {"rotate": (0, 0, 0.5)}, "lies along x"),
    ],
)
def test_what_cannot_be_damped_is_refused(damping, keys, words):
    with pytest.raises(bem.InputError, match=words):
        solved(damping, **keys)
