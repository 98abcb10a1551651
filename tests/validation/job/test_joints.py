import capytaine as cpt
import numpy as np
import pandas as pd
import pytest

import bem
from bem.response.motions import Dynamics, with_motions
from bem.response.power import greatest_power, wave_power
from fk_reference.spectra import Jonswap
from meshes import Panels
from meshes.formats.write import file_content
from tests.run_command import BUOY, EXAMPLES, FAULTS, run

RHO, G = 1025.0, 9.81
FLAP = """
split_panels = false
sea.depth = {depth}
waves.periods = [6, 12]
[[body]]
name = "flap"
mesh = "flap.gdf"
mass = 30000
center_of_mass = [0, 0, -5]
inertia = [3e5, 2e5, 1e5]
"""
HINGE = "[[joint]]\ntype = 'hinge'\nbetween = ['ground', 'flap']\npoint = [0, 0, -8]\naxis = [0, 1, 0]\ndamping = 2e6\n"
FLOAT = f"[[body]]\nname = 'buoy'\nmesh = '{BUOY}'\ncenter_of_mass = [0, 0, -1]\nradii_of_gyration = [1, 1, 1]\n"
SLIDER = "[[joint]]\ntype = 'slider'\nbetween = ['ground', 'buoy']\naxis = [0, 0, 2]\ndamping = 5e3\nstiffness = 1e4\n"


def solved(folder, text, options=""):
    (folder / "case.toml").write_text(text)
    flap = cpt.mesh_parallelepiped(size=(2, 6, 8), center=(0, 0, -4), resolution=(2, 4, 6), missing_sides={"top"})
    (folder / "flap.gdf").write_bytes(file_content(Panels.from_capytaine(flap), "flap.gdf", "Flap"))
    return run(folder / "case.toml", folder, f"--no-limits {options}")


@pytest.mark.parametrize("depth", [8, 9])
def test_a_flap_has_the_textbook_restoring_moment_and_obeys_newton(tmp_path, depth):
    done = solved(tmp_path, FLAP.format(depth=depth) + HINGE)
    assert "would not" not in done.out
    r, swing = done.results.isel(wave_direction=0), np.array([8, 0, 0, 0, 1, 0])
    w, buoyancy = r.omega.values, RHO * G * 96
    restoring = RHO * G * 6 * 2**3 / 12 + buoyancy * 4 - 30000 * G * 3
    inertia, damping = 2e5 + 30000 * 9 + swing @ r.added_mass.values @ swing, swing @ r.radiation_damping.values @ swing
    angle = r.excitation_force.values @ swing / (restoring - w**2 * inertia - 1j * w * (damping + 2e6))
    np.testing.assert_allclose(r.rao, np.outer(angle, swing), rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(r.joint_power[:, 0], 1e6 * np.abs(w * angle) ** 2)
    np.testing.assert_allclose(r.joint_static_load[0], [0, 0, 30000 * G - buoyancy, 0, 0, 0], atol=1e-3)
    water = (
        r.excitation_force.values[:, 0]
        + (w**2 * (r.added_mass[:, 0] + 1j * r.radiation_damping[:, 0] / r.omega).values.T).T @ swing * angle
    )
    np.testing.assert_allclose(r.joint_load[:, 0, 0] + water, -(w**2) * 30000 * 3 * angle)
    np.testing.assert_allclose(r.joint_load[:, 0, 4], 2e6j * w * angle)


def test_a_body_free_in_pitch_about_its_hinge_moves_as_the_hinged_one(tmp_path):
    hinged = solved(tmp_path, FLAP.format(depth=9) + HINGE).results.rao
    own = "free = ['pitch']\nrotation_center = [0, 0, -8]\ndamping = [0, 0, 0, 0, 2e6, 0]"
    done = solved(tmp_path, FLAP.format(depth=9) + own)
    assert "would not" not in done.out
    np.testing.assert_allclose(done.results.rao, hinged * np.eye(6)[4], rtol=1e-4)


def test_a_heaving_buoy_is_bounded_by_the_wavelength_over_two_pi(tmp_path):
    done = solved(tmp_path, f"waves.omega = '0.5:2.6:0.1'\n{FLOAT}{SLIDER}[[sea_state]]\nhs = 1\ntp = 6")
    r = done.results.isel(wave_direction=0)
    np.testing.assert_allclose(r.capture_width_bound * r.wavenumber, 1, atol=0.03)
    assert (r.capture_width <= r.capture_width_bound).all()
    heave = r.sel(influenced_dof=["Heave"], radiating_dof=["Heave"])
    rao = cpt.post_pro.rao(heave, dissipation=5e3 + 0 * heave.inertia_matrix, stiffness=1e4 + 0 * heave.inertia_matrix)
    power = 2.5e3 * np.abs(r.omega.values * rao.values[:, 0]) ** 2
    np.testing.assert_allclose(r.capture_width, power / (RHO * G**2 / (4 * r.omega)))
    table = pd.read_csv(tmp_path / "power.csv")
    np.testing.assert_allclose(table.joint_power, power)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "joints.csv").joint_motion_amplitude[2::6], np.abs(rao[:, 0]))
    ((_, _, _, kilowatts, *_),) = done.table("Power in the sea state")
    assert 1e3 * kilowatts == pytest.approx(
        np.trapezoid(2 * Jonswap(1, 6).density(r.omega.values) * power, r.omega), rel=0.01
    )


@pytest.mark.slow
def test_surge_and_pitch_together_add_only_two_wavelengths_over_two_pi(tmp_path):
    pile = "[[body]]\nname = 'b'\nshape = 'VerticalCylinder'\nradius = 2\ndraft = 3\ncenter_of_mass = [0, 0, -2]\n"
    ball = "[[joint]]\ntype = 'ball'\nbetween = ['ground', 'b']\npoint = [0, 0, -6]\ndamping = 1e4\n"
    r = solved(tmp_path, f"waves.omega = [0.8, 1.6]\nsea.depth = 10\n{pile}{ball}").results
    np.testing.assert_allclose(r.capture_width_bound * r.wavenumber, 2, rtol=0.02)
    free = with_motions(r.drop_dims("joint"))
    most = greatest_power(free, Dynamics(free), r.radiation_damping.values, r.excitation_force.values)
    np.testing.assert_allclose(most[:, 0] / wave_power(r, r.omega.values) * r.wavenumber, 3, rtol=0.02)


@pytest.mark.slow
def test_the_raft_absorbs_what_the_waves_give_and_do_not_carry_off(tmp_path):
    done = run(EXAMPLES / "wave_energy.toml", tmp_path, "--no-limits")
    assert done.status == 0, done.out
    r = done.results.isel(wave_direction=0)
    velocity = -1j * r.omega.values[:, None] * r.rao.values
    radiated = np.einsum("fi,fij,fj->f", velocity.conj(), r.radiation_damping.values, velocity).real / 2
    given = (r.excitation_force.values * velocity.conj()).sum(axis=1).real / 2
    np.testing.assert_allclose(r.joint_power[:, 0], given - radiated, atol=0.01 * float(r.joint_power.max()))
    np.testing.assert_allclose(r.rao[:, 2] - 12 * r.rao[:, 4], r.rao[:, 8] + 12 * r.rao[:, 10], atol=1e-10)
    assert (r.capture_width <= r.capture_width_bound).all()
    assert "the mean power at heading 0° is" in done.out


@pytest.mark.parametrize(
    "text, words",
    [
        (SLIDER.replace("'buoy'", "'bouy'"), "no body called 'bouy'. Did you mean 'buoy'?"),
        (SLIDER.replace("'ground'", "'Buoy'"), "to itself"),
        (
            SLIDER + SLIDER.replace("'ground', 'buoy'", "'buoy', 'ground'") + "point = [1, 1, 1]",
            "2 repeats [[joint]] 1",
        ),
        ("[[joint]]\ntype = 'fixed'\nbetween = ['buoy', 'ground']", "locks every mode"),
        (SLIDER + SLIDER.replace("[0, 0, 2]", "[1, 0, 0]"), "lock every mode"),
        ("free = ['surge']\n" + SLIDER, "`free` lists"),
        ("free = ['heaf']", "Did you mean 'Heave'?"),
        (SLIDER.replace("[0, 0, 2]", "[0, 0, 0]"), "needs an axis"),
        (SLIDER.replace("slider", "hinge"), "needs point"),
        (SLIDER.replace("5e3", "-1"), "damping"),
        ("[[joint]]\ntype = 'ball'", "needs a type"),
    ],
)
def test_a_bad_joint_gets_one_message_before_any_solve(tmp_path, monkeypatch, text, words):
    monkeypatch.setattr(bem, "solve", lambda *_, **__: pytest.fail("bad input reached the solver"))
    done = solved(tmp_path, f"waves.periods = [6]\n{FLOAT}{text}")
    assert (done.status, words in done.err, done.err.count("\n")) == (2, True, 1), done.err


def test_a_mooring_in_surge_does_not_excuse_twice_the_mass(tmp_path):
    assert "The mass of box is 200 % of" in run(FAULTS / "overweight.toml", tmp_path, "--no-limits").out


def test_an_unstable_body_fails_a_check_unless_its_moorings_hold_it(tmp_path):
    done = run(FAULTS / "unstable.toml", tmp_path, "--no-limits")
    assert (done.status, "FAILED stability: The body is unstable in roll (GM = -1.33 m)" in done.out) == (1, True)
    text = (FAULTS / "unstable.toml").read_text().replace('"box.gdf"', f"'{FAULTS / 'box.gdf'}'")
    assert solved(tmp_path, f"{text}\nstiffness = [0, 0, 0, 5e6, 0, 0]").status == 0


def test_coupled_sway_and_roll_have_a_name_each(tmp_path):
    rows = run(FAULTS / "two_sways.toml", tmp_path, "--no-limits").table("Natural periods")
    assert [row[0] for row in rows] == ["Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw"]
