"""The interior problem, against exact tanks and against identities that hold in any tank."""

from functools import cache

import manifold3d
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from bem.bodies.rigid_body import carried
from bem.tanks.sloshing import Sloshing
from fk_reference import tanks
from meshes.geometry.halfspace import box_panels
from meshes.tanks.liquid import Liquid
from tests.meshes.tanks.solids import RIDGE, U_TUBE, cube, drum, panels_of

G = 9.81


def solved(panels, fill, damping=0.0, **settings):
    return Sloshing.of(Liquid.of(panels, fill), 1000.0, damping, G, **settings)


def about_surface(sloshing, omega):
    """A and B about the centre of the free surface of an upright tank."""
    centre = np.append(sloshing.liquid.centre[:2], sloshing.liquid.level)
    return sloshing.modes.moved_by(carried(-centre)).coefficients(omega)


@cache
def leaning(damping):
    return solved(
        panels_of((cube((8, 6, 5)) - cube((3, 3, 2), (-1, -1, -1))).rotate((8, 5, 30))), 0.5, damping, tolerance=1
    )


@pytest.mark.parametrize(("length", "width", "depth"), [(8, 6, 2), (40, 20, 0.4), (4, 3, 8), (40, 5, 5)])
def test_a_box_is_exact_on_both_sides_of_its_first_mode(length, width, depth):
    sloshing = solved(box_panels([30, 5, -3], [30 + length, 5 + width, 2 * depth - 3]), 0.5)
    for along, across, (move, turn), sign in ((length, width, (0, 4), 1), (width, length, (1, 3), -1)):
        omega = tanks.box_frequencies(along, depth)[0] * np.array([0.3, 0.9, 1.1, 1.3])
        exact, (mass, damping) = tanks.box(omega, along, across, depth, 1000), about_surface(sloshing, omega)
        np.testing.assert_allclose(mass[:, move, move], exact.surge, rtol=5e-3)
        np.testing.assert_allclose(sign * mass[:, move, turn], exact.coupling, atol=5e-3 * abs(exact.coupling).max())
        np.testing.assert_allclose(mass[:, turn, turn], exact.pitch, atol=5e-3 * abs(exact.pitch).max())
        assert sloshing.stiffness[turn, turn] == pytest.approx(exact.stiffness[0], rel=1e-9)
        assert not damping.any()


def test_a_round_tank_is_exact_on_both_sides_of_its_first_mode():
    sloshing, omega = (
        solved(panels_of(drum(4, 6)), 0.5),
        tanks.round_frequencies(4, 3)[0] * np.array([0.3, 0.9, 1.1, 1.5]),
    )
    exact, mass = tanks.upright_round(omega, 4, 3, 1000), about_surface(sloshing, omega)[0]
    for found, wanted in ((mass[:, 0, 0], exact.surge), (mass[:, 1, 1], exact.surge), (mass[:, 4, 4], exact.pitch)):
        np.testing.assert_allclose(found, wanted, rtol=0.01)
    assert sloshing.stiffness[3, 3] == pytest.approx(exact.stiffness[0], rel=2e-3)
    np.testing.assert_allclose(mass[:, 5, 5], -1000 * np.pi * 4**4 * 3 / 2, rtol=3e-3)  # the liquid does not yaw


def test_a_tank_of_many_narrow_facets_has_the_frequency_of_the_circle_of_its_area():
    sloshing = solved(panels_of(drum(4, 4, 128)), 0.5)
    exact = tanks.round_frequencies(np.sqrt(sloshing.liquid.surface_area / np.pi), 2)[0]
    np.testing.assert_allclose(sloshing.modes.omega[:2], exact, rtol=2e-5)


def test_a_half_full_sphere_sloshes_at_mcivers_frequency():
    omega = solved(panels_of(manifold3d.Manifold.sphere(1, 64)), 0.5).modes.omega
    np.testing.assert_allclose(omega[:2] ** 2 / G, 1.5602, rtol=2e-3)


def test_a_full_square_tank_keeps_joukowskys_share_of_its_rotary_inertia():
    sloshing = solved(box_panels([-1, -2, -1], [1, 2, 1]), 1.0)
    mass = sloshing.modes.coefficients(np.array([1.0]))[0][0]
    # The liquid lacks the torsion constant of the section, 0.1406 a⁴ for a square.
    assert mass[4, 4] == pytest.approx(-1000 * 4 * 0.140577 * 2**4, rel=1e-3)
    assert not len(sloshing.modes.omega) and np.abs(mass[:3]).max() < 1e-3


def finite_volume_frequency(wet):
    """The first mode of a section of square cells of unit side, `wet` (x, z), whose top row is free."""
    index = np.cumsum(wet).reshape(wet.shape) - 1
    pairs = [
        (index[:-1][m := wet[:-1] & wet[1:]], index[1:][m]),
        (index[:, :-1][m := wet[:, :-1] & wet[:, 1:]], index[:, 1:][m]),
    ]
    i, j = np.concatenate(pairs, axis=1)
    links = sparse.coo_array((np.ones(len(i)), (i, j)), shape=(wet.sum(),) * 2)
    top, laplace = index[wet[:, -1], -1], sparse.csgraph.laplacian(links + links.T).tolil()
    laplace[0, 0] += 1
    fluxes = np.zeros((wet.sum(), len(top)))
    fluxes[top] = np.eye(len(top)) - 1 / len(top)
    return np.sqrt(G / (np.linalg.eigvalsh(fluxes.T @ splu(laplace.tocsc()).solve(fluxes))[-1] + 0.5))


def section_frequency(wet, width, depth, cells):
    """By finite volumes, extrapolated with the order 4/3 of a re-entrant corner."""
    found = []
    for n in (cells, 2 * cells):
        x, z = np.meshgrid((np.arange(width * n) + 0.5) / n, (np.arange(depth * n) + 0.5) / n, indexing="ij")
        found.append(finite_volume_frequency(wet(x, z)) * np.sqrt(n))
    return found[1] + (found[1] - found[0]) / (2 ** (4 / 3) - 1)


@pytest.mark.slow
def test_a_u_tube_has_the_frequency_of_finite_volumes_within_its_error():
    sloshing = solved(panels_of(U_TUBE), (80 + 24 * 3) / 248, tolerance=0.02)
    exact = section_frequency(lambda x, z: (z < 1) | (np.abs(x - 10) > 7), 20, 4, 8)
    assert abs(sloshing.modes.omega[0] - exact) < abs(sloshing.modes.omega[0] - sloshing.perturbed_modes.omega[0])
    assert sloshing.modes.omega[0] == pytest.approx(exact, rel=2e-3)


@pytest.mark.slow
def test_a_thin_baffle_has_the_frequency_of_finite_volumes_within_its_error():
    sloshing = solved(panels_of(cube((8, 6, 6)) - cube((0.05, 8, 3), (3.95, -1, -1))), (144 - 0.6) / (288 - 0.6))
    exact = section_frequency(lambda x, z: (z > 2) | (x < 3.95) | (x > 4), 8, 3, 20)
    assert abs(sloshing.modes.omega[0] / exact - 1) < min(sloshing.error / 2, 0.01)


def test_pools_slosh_each_for_itself():
    omega = np.array([0.8, 2.0])
    mass = solved(panels_of(RIDGE), 72 / RIDGE.volume()).modes.coefficients(omega)[0][:, 0, 0]
    np.testing.assert_allclose(mass, sum(tanks.box(omega, length, 4, 2, 1000).surge for length in (6, 3)), rtol=1e-3)


def test_damping_is_the_share_of_critical_and_only_takes_energy():
    modes, first = solved(box_panels([0, 0, 0], [8, 6, 4]), 0.5, 0.02).modes, tanks.box_frequencies(8, 2)[:1]
    sloshing_mass = 96_000 * 8 * 8 * np.tanh(np.pi / 4) / (np.pi**3 * 2)
    assert modes.coefficients(first)[1][0, 0, 0] == pytest.approx(sloshing_mass * first[0] / 0.04, rel=1e-3)
    mass, damping = leaning(0.1).modes.coefficients(np.array([0.0, 0.5, 1.5, 3.0, np.inf]))
    np.testing.assert_allclose(mass, mass.transpose(0, 2, 1), atol=1e-6)
    assert np.linalg.eigvalsh(damping).min() > -1e-9 * damping.max()


def test_the_modes_hold_the_whole_free_surface_moment():
    modes = leaning(0.0).modes
    np.testing.assert_allclose(-(modes.tilting.T * modes.omega**2) @ modes.tilting, leaning(0.0).stiffness, atol=200)


def test_the_pressure_on_the_walls_adds_up_to_the_load():
    sloshing, omega = leaning(0.0), np.array([1.1])
    (walls,) = sloshing.walls
    points, weights = walls.panels.gauss_points()
    own = np.arange(len(walls.panels)).repeat(4)
    points, areas = points.reshape(-1, 3), weights.reshape(-1, 1) * walls.panels.normals[own]
    inertial, heads, modal = walls.pressures(points, own)
    pressure = omega**2 * (inertial + modal @ sloshing.modes.amplitudes(omega)[0]) + heads
    load = np.hstack([areas, np.cross(points, areas)]).T @ pressure
    expected = omega**2 * (sloshing.frozen_inertia + sloshing.modes.coefficients(omega)[0][0]) - sloshing.stiffness
    tilt = 1000 * sloshing.liquid.volume * G * np.cross(np.eye(3), [0, 0, 1])  # of gravity, in the tank's axes
    expected[:, 3:] += np.hstack([tilt, np.cross(sloshing.liquid.centre, tilt)]).T
    np.testing.assert_allclose(load, expected, atol=5e-3 * np.abs(expected).max())


def test_the_level_at_the_wall_of_a_box_is_exact():
    sloshing, omega = solved(box_panels([-4, -3, -2], [4, 3, 2]), 0.5), np.array([1e-3, 1.2])
    np.testing.assert_allclose(sloshing.wall_points[[0, 2, 7]], [[4, 0], [0, 3], [-4, -3]], atol=1e-9)
    direct, modal = sloshing.levels(sloshing.wall_points)
    level = direct + modal @ sloshing.modes.amplitudes(omega)
    j, natural = np.arange(1, 800, 2), tanks.box_frequencies(8, 2, 400)
    exact = 1.2**2 / G * np.sum(4 * 8 / (np.pi * j) ** 2 * natural**2 / (natural**2 - 1.2**2))
    assert level[1, 0, 0].real == pytest.approx(exact, rel=5e-3)
    assert level[0, 0, 4].real == pytest.approx(4, rel=1e-4)  # bow down, and the liquid runs forward
    np.testing.assert_allclose(sloshing.clearances, 2)
