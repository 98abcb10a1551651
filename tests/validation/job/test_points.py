"""Named points and wave maps, from a case file to the dataset and the report, against theory."""

import numpy as np
import pandas as pd
import pytest

import validation
from fk_reference import Wave, pile_field, response
from fk_reference.spectra import Jonswap
from tests.run_command import FAULTS, run

RADIUS, DEPTH = 4.0, 5.0
PILE = f"""
[sea]
depth = {DEPTH}
[waves]
omega = "0.3:1.5:0.2"
height = 5
[[body]]
shape = "VerticalCylinder"
radius = {RADIUS}
draft = {DEPTH}
position = [3, 0, 0]
point = [{{name = "=walkway", position = [-5, 0, 3]}}, {{name = "hub", position = [0, 0, 20]}}]
[[sea_state]]
hs = 3
tp = 9
[[wave_map]]
periods = [4.833]
points = 12
x = [-6, 12]
y = [-9, 9]
"""
BOX = f"""
[waves]
periods = [6, 9, 120]
headings = [180, 120]
[[body]]
mesh = '{FAULTS / "box.gdf"}'
position = [5, 2, 0]
rotation_center = [1, 0, -1]
center_of_mass = [0, 0, -0.5]
radii_of_gyration = [3, 5, 5]
point = [{{name = "bow", position = [11, 3, 2]}}, {{name = "deck", position = [2, 1, 2]}}]
[[wave_map]]
periods = [120]
points = 8
[[wave_map]]
periods = [110]
quantity = "velocity"
z = -3
points = 8
"""


def done(text, folder):
    (folder / "case.toml").write_text(text)
    return run(folder / "case.toml", folder / "out", "--no-limits")


@pytest.fixture(scope="module")
def pile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pile")
    assert done(PILE, folder).status == 0
    return validation.load_study(folder / "out").cases[0], folder / "out"


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    folder = tmp_path_factory.mktemp("box")
    done(BOX, folder)
    return validation.load_study(folder / "out").cases[0]


def round_the_pile(omega, x, y):
    wave = Wave(omega=omega, water_depth=DEPTH)
    return pile_field.total_elevation(wave, RADIUS, x - 3, y) * np.exp(3j * wave.wavenumber)


def test_the_wave_beside_a_pile_is_maccamy_and_fuchs_and_over_it_the_undisturbed_one(pile):
    results = pile[0].results
    relative, omega = results.point_relative_elevation.squeeze(), results.omega.values
    np.testing.assert_allclose(relative.sel(point="=walkway"), round_the_pile(omega, -2.0, 0.0), atol=0.01)
    np.testing.assert_allclose(relative.sel(point="hub"), np.exp(3j * results.wavenumber), atol=1e-12)
    assert not results.point_motion.any()


def test_the_air_gap_in_a_sea_state_follows_from_the_exact_wave(pile):
    omega = np.linspace(0.3, 6, 2000)
    exact = response.statistics(Jonswap(3, 9), round_the_pile(omega, -2.0, 0.0), omega)
    (table,) = (table for table in pile[0].tables if table.title.startswith("Air gap in the sea state"))
    assert table.rows[1][3] == pytest.approx(3 / 2, rel=2e-3)  # the whole sea, though 3 % of it was not solved
    name, _, z, significant, largest, _, gap, times = table.rows[0]
    assert (significant, largest) == pytest.approx((exact.significant_amplitude, exact.most_probable_largest), rel=0.02)
    assert (name, z, gap) == ("=walkway", 3, pytest.approx(3 - largest))
    assert times == pytest.approx(np.exp(2 * (largest**2 - 9) / significant**2), rel=0.01)
    (warning,) = (x.text for x in pile[0].findings if x.section == "points" and x.level == "warning")
    assert f"rises {largest - 3:.3g} m above the point =walkway" in warning


def test_the_csv_has_each_wave_and_point(pile):
    table, results = pd.read_csv(pile[1] / "points.csv"), pile[0].results
    rows = table[table.point == "'=walkway"]
    assert (len(table), list(rows.omega)) == (14, pytest.approx(results.omega.values))
    values = rows.relative_elevation * np.exp(1j * np.radians(rows.relative_elevation_phase_deg))
    np.testing.assert_allclose(values, results.point_relative_elevation.sel(point="=walkway").squeeze())


def test_the_map_round_a_pile_is_the_exact_field_and_blank_inside(pile):
    (field,) = pile[0].fields
    x, y = np.meshgrid(field.x, field.y)
    distance = np.hypot(x - 3, y)
    assert np.isnan(field.values[distance < 0.9 * RADIUS]).all()
    wet = distance > 1.1 * RADIUS
    np.testing.assert_allclose(field.values[wet], np.abs(round_the_pile(1.3, x[wet], y[wet])), atol=0.01)


def test_a_point_moves_as_its_body_does(box):
    results = box.results
    rao = results.rao.transpose("period", "wave_direction", ...).values
    expected = rao[..., :3] + np.cross(rao[..., 3:], [10, 3, 3])
    bow, omega = results.sel(point="bow"), results.omega.values[:, None, None]
    np.testing.assert_allclose(bow.point_position, [16, 5, 2])
    np.testing.assert_allclose(bow.point_motion, expected, atol=1e-12)
    np.testing.assert_allclose(bow.point_velocity, -1j * omega * expected, atol=1e-12)
    np.testing.assert_allclose(bow.point_acceleration, -(omega**2) * expected, atol=1e-12)


def test_a_floating_body_follows_a_long_wave_and_leaves_it_as_it_came(box):
    longest = box.results.sel(period=120)
    assert list(longest.point_wave_is_disturbed) == [1, 0]
    assert np.abs(longest.point_relative_elevation).max() < 2e-3
    bow, heading = longest.sel(point="bow"), longest.wave_direction
    incident = np.exp(1j * longest.wavenumber * (16 * np.cos(heading) + 5 * np.sin(heading)))
    assert np.abs(bow.point_elevation - incident).max() < 0.05 * np.abs(bow.point_diffracted_elevation - incident).min()
    elevation, speed = box.fields
    assert np.nanmax(np.abs(elevation.values - 1)) < 2e-3
    np.testing.assert_allclose(speed.values, 2 * np.pi / 120, rtol=0.02)
    assert any("shows the nearest one" in finding.text for finding in box.findings)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"hub"', '"=walkway"', "Give each a name of its own"),
        ("[0, 0, 20]", "[0, 0, -9]", "under the sea bed"),
        ("[0, 0, 20]", "[0, 20]", "three numbers"),
        ("points = 12", 'wave = "radiated"', "no body moves"),
        ("points = 12", "z = -1", "leave out z"),
        ("points = 12", 'quantity = "pressure"\nz = -9', "under the bed"),
        ("[-6, 12]", "[12, -6]", "must each rise"),
        ("[4.833]", '"1:30:1"', "the limit is 24"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, old, new, words):
    ended = done(PILE.replace(old, new), tmp_path)
    assert (ended.status, words in ended.err) == (2, True), ended.err
