import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import meshes
from fk_reference import barge, cylinder, kinematics
from validation.small_body.approximations import SmallBody
from validation.small_body.bodies import Bodies, RigidBody


def small_body(shape, depth, shift=(0, 0, 0), centre=(0, 0, 0)):
    panels = shape.mesh(water_depth=depth, refinement=0.5).panels.translated(shift)
    part = RigidBody(meshes.Hull(panels), np.array(centre, dtype=float))
    bodies = Bodies((part,), {"water_depth": depth, "rho": 1025.0, "g": 9.81}, {})
    return SmallBody(part, bodies), bodies


def test_the_pile_has_the_textbook_force():
    body, _ = small_body(meshes.VerticalCylinder(5, 20), 20.0)
    assert body.in_wave(0.1, np.zeros(1))[0][0, 0] == pytest.approx(-761328.7j, rel=1e-6)


@given(st.floats(1e-4, 1), st.floats(-3, 3), st.floats(-50, 50), st.sampled_from([8.0, 20.0, np.inf]))
def test_a_cylinder_anywhere_has_the_closed_form_in_all_modes(k, heading, x, depth):
    body, bodies = small_body(meshes.VerticalCylinder(3, 8), depth, shift=(x, 7, 0), centre=(x + 1, 9, -3))
    wave = bodies.wave(k, heading)
    exact = cylinder.small_body_froude_krylov(wave, 3, 8, (1, 2, -3)) * kinematics.elevation(wave, x, 7)
    np.testing.assert_allclose(body.in_wave(k, np.array([heading]))[0][0], exact, atol=1e-4 * np.abs(exact).max())


def test_the_load_on_a_barge_nears_the_exact_one_as_the_square_of_the_wavenumber():
    body, bodies = small_body(meshes.Barge(30, 12, 3), 20.0)
    exact = [barge.froude_krylov(bodies.wave(k, 0.6), 30, 12, 3)[:5] for k in (1e-3, 2e-3)]
    small = [body.in_wave(k, np.array([0.6]))[0][0, :5] for k in (1e-3, 2e-3)]
    error = np.abs(np.divide(small, exact) - 1)
    assert error.max() < 1e-3
    np.testing.assert_allclose(error[1] / error[0], 4, rtol=0.01)


def test_the_mean_acceleration_of_a_submerged_box_gives_its_force():
    shape = meshes.SubmergedBox(10, 4, 6, 9)
    body, bodies = small_body(shape, 20.0)
    loads, mean, _ = body.in_wave(0.1, np.zeros(1))
    centre = np.array(kinematics.acceleration(bodies.wave(0.1), z=-9.0))
    np.testing.assert_allclose(mean[0], centre * np.sinh(0.3) / 0.3, atol=1e-9)
    np.testing.assert_allclose(loads[0, :3], 1025 * shape.volume * mean[0], atol=1e-3)
