"""Exact sloshing, against printed values and its own limits."""

import numpy as np
import pytest

from fk_reference import tanks


def test_the_box_has_its_printed_values():
    assert tanks.box_frequencies(8, 2)[0] == pytest.approx(1.58945, abs=1e-5)
    load = tanks.box(np.array([1.0, 2.0]), 8, 6, 2, rho=1000)
    np.testing.assert_allclose(load.surge, [42_979, -174_109], atol=1)
    np.testing.assert_allclose(load.stiffness, -1000 * 9.81 * 6 * 8**3 / 12)


def test_a_deep_round_tank_has_the_classical_root():
    assert tanks.round_frequencies(2, 50)[0] ** 2 * 2 / 9.81 == pytest.approx(1.84118, abs=1e-5)


def test_a_shallow_liquid_stays_behind_when_it_is_shaken_fast():
    assert tanks.upright_round(1e4, 4, 0.001, rho=1).surge == pytest.approx(-np.pi * 16 * 0.001, rel=1e-3)
    assert tanks.box(1e4, 8, 6, 0.001, rho=1).surge == pytest.approx(-48 * 0.001, rel=1e-3)


@pytest.mark.parametrize("load", [lambda w: tanks.box(w, 8, 6, 0.01), lambda w: tanks.upright_round(w, 4, 0.01)])
def test_a_shallow_liquid_is_driven_by_a_pitch_as_by_the_surge_whose_acceleration_tilts_gravity_as_much(load):
    omega = 0.05
    found = load(omega)
    assert found.coupling == pytest.approx(found.surge * 9.81 / omega**2, rel=1e-3)
    assert omega**2 * found.pitch - found.stiffness == pytest.approx(9.81 * found.coupling, rel=1e-3)
