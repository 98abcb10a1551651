import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from fk_reference import Wave, kinematics, pile, strip, taylor
from fk_reference.strip_layout import cut
from meshes.geometry.member import Member

WAVES = Wave(wavenumber=np.array([0.01, 0.1, 0.4]), water_depth=20, wave_direction=0.7)


def close(actual, expected, share=1e-7):
    assert_allclose(actual, expected, rtol=0, atol=share * np.abs(expected).max())


@pytest.mark.parametrize("ends", [(-20, 5), (-31, 0), (8, -20)])
def test_a_pile_has_twice_the_small_body_force_or_that_of_maccamy_and_fuchs(ends):
    strips, centre = cut([Member((0, 0, ends[0]), (0, 0, ends[1]), 10)], 20), (1, 2, -20)
    exact = pile.excitation(WAVES, 5, centre)
    close(strip.excitation(WAVES, strips, maccamy_fuchs=True, rotation_center=centre), exact)
    plain = 2 * exact / pile.inertia_coefficient(5 * WAVES.wavenumber)[:, None]
    close(strip.excitation(WAVES, strips, rotation_center=centre), plain)


def test_legs_add_with_their_phases():
    places = [(0, 0), (30, 5), (-10, 25)]
    strips = cut([Member((x, y, -20), (x, y, 3), 4) for x, y in places], 20)
    force = 2 * pile.small_body_froude_krylov(WAVES, 2)
    close(strip.excitation(WAVES, strips), taylor.legs(WAVES, force, places, z=pile.level_of_action(WAVES)))


def test_a_horizontal_cylinder_has_the_load_of_the_submerged_circle():
    wave = WAVES.replace(wave_direction=np.pi / 2)
    loads = strip.excitation(wave, cut([Member((-15, 0, -8), (15, 0, -8), 3)], 20))
    section = taylor.submerged_circle(wave, 1.5, 8)
    close(loads[:, 1:3], 30 * np.column_stack([section.horizontal, section.vertical]))


def test_a_stepped_column_has_pressure_and_added_mass_on_its_foot_and_its_step():
    strips = cut([Member((0, 0, -12), (0, 0, -8), 12), Member((0, 0, -10), (0, 0, 4), 6)], 20)
    foot, step = (kinematics.pressure(WAVES, z=z) for z in (-12, -8))
    close(strip.froude_krylov(WAVES, strips)[:, 2], np.pi * (36 * foot - 27 * step), 1e-6)
    foot, step = (kinematics.acceleration(WAVES, z=z).z for z in (-12, -8))
    close(strip.diffraction(WAVES, strips)[:, 2], 1025 * 0.6 * 2 / 3 * np.pi * (216 * foot + 189 * step))


def test_a_taper_has_the_end_volume_of_the_step_that_it_replaces():
    strips = cut([Member((0, 0, -12), (0, 0, 4), (9.4, 3.0))])
    assert strip.added_mass(strips, rho=1)[2, 2] == pytest.approx(0.6 * 2 / 3 * np.pi * (2 * 4.7**3 - 2.3**3))
    assert strips.plan_area.sum() == pytest.approx(np.pi * 2.3**2)
    assert strips.volume.sum() == pytest.approx(np.pi * 4 * (4.7**2 + 4.7 * 2.3 + 2.3**2))


def test_two_cylinders_that_cross_share_the_steinmetz_solid_once():
    turn = Rotation.from_euler("xyz", [0.3, 0.5, 0.9]).as_matrix()
    members = [Member(tuple(-5 * axis), tuple(5 * axis), 2).placed(turn, (0, 0, -10)) for axis in np.eye(3)[:2]]
    assert cut(members).volume.sum() == pytest.approx(20 * np.pi - 16 / 3, rel=1e-4)


def test_a_member_given_twice_counts_once():
    member = Member((0, 0, -9), (4, 3, 2), width=(3, 2), height=1, twist=0.4)
    close(strip.excitation(WAVES, cut([member, member], 20)), strip.excitation(WAVES, cut([member], 20)))


@pytest.mark.parametrize(
    ("member", "area", "volume"),
    [
        (Member((0, 0, -6), (12, 0, 3), 2), np.pi / 0.6, 10 * np.pi),
        (Member((0, 0, 0), (12, 5, 0), 2), 26, 6.5 * np.pi),
        (Member((0, 0, -6), (0, 0, 3), width=3, height=2, twist=0.5), 6, 36),
    ],
)
def test_the_longest_waves_lift_a_member_by_its_waterplane(member, area, volume):
    strips = cut([member])
    assert strips.volume.sum() == pytest.approx(volume, rel=1e-6)
    assert strip.excitation(Wave(wavenumber=1e-8), strips)[2].real == pytest.approx(1025 * 9.81 * area, rel=1e-4)


def test_labelled_waves_give_labelled_loads():
    wave = Wave(period=xr.DataArray([6, 9], dims="period"), wave_direction=xr.DataArray([0, 1, 2], dims="heading"))
    loads = strip.excitation(wave, cut([Member((0, 0, -9), (4, 3, 2), 2)]))
    assert loads.sizes == {"period": 2, "heading": 3, "influenced_dof": 6}


def test_dry_members_are_refused():
    with pytest.raises(ValueError, match="reach into the water"):
        cut([Member((0, 0, 1), (0, 0, 2), 1)])


@pytest.mark.parametrize("factor", [strip.HARMONIC, strip.GAUSSIAN])
def test_the_drag_gain_is_the_least_squares_fit_to_the_quadratic_law(factor):
    if factor == strip.HARMONIC:
        u = (np.exp(-2j * np.pi * np.arange(2000) / 2000)[:, None] * [1 + 0.3j, 0.2 - 0.6j]).real
    else:
        u = np.random.default_rng(1).normal(size=(400_000, 2)) @ [[1, 0.3], [0.1, 0.5]]
    fitted = np.linalg.lstsq(u, np.linalg.norm(u, axis=1, keepdims=True) * u)[0].T
    close(strip.drag_gain(u.T @ u / len(u), factor), fitted, 1e-5 if factor == strip.HARMONIC else 5e-3)
