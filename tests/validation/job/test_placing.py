"""The arguments of `meshes.load`, as flags of `run` and keys of a case file."""

import numpy as np
import pytest

from tests.meshes.cad.solids import spline_gdf, wigley_net
from tests.run_command import FAULTS, run
from validation.casefile.reading import read_job

MASS = 1025 * 20 * 8 * 1.5  # of the box in body_axes.gdf, whose origin is 3 m above its keel, at a draft of 1.5 m


def placed(tmp_path, lines):
    (case := tmp_path / "case.toml").write_text(f"[[body]]\nmesh = '{FAULTS / 'body_axes.gdf'}'\n{lines}")
    return read_job(case).model().structure.bodies[0]


def test_a_half_model_is_mirrored_and_turned_in_degrees(tmp_path):
    done = run(FAULTS / "half_box.stl", tmp_path, "--mirror y --rotate 0,0,90 --periods 12 --no-limits")
    assert "8 m along x, 20 m along y, 2 m deep, 320 m³" in done.out


def test_the_mass_flag_sinks_a_hull():
    (body,) = read_job(FAULTS / "body_axes.gdf", mass=MASS, translate="0,0,0.2").model().structure.bodies
    assert body.hull.volume == pytest.approx(240)


def test_the_centre_of_mass_goes_with_a_hull_that_its_mass_moves(tmp_path):
    body = placed(tmp_path, f"mass = {MASS}\ncenter_of_mass = [0, 0, -2]")
    assert body.hull.volume == pytest.approx(240)
    np.testing.assert_allclose(np.add(body.given.position, body.given.center_of_mass), [0, 0, -0.5], atol=1e-6)
    np.testing.assert_allclose(body.rotation_center, 0, atol=1e-12)


@pytest.mark.parametrize(
    ("line", "volume"),
    [("translate = [0, 0, 1]", 320), ("stiffness = [0, 0, 1e7, 0, 0, 0]", 480), ("sink = false", 480)],
)
def test_a_hull_that_is_placed_or_tethered_keeps_its_draft(tmp_path, line, volume):
    assert placed(tmp_path, f"mass = {MASS}\n{line}").hull.volume == pytest.approx(volume)


@pytest.mark.parametrize(
    ("line", "words"), [("mirror = 'z'", "unknown mirror"), ("thin = 1.5", "panel numbers"), ("sink = true", "mass")]
)
def test_a_bad_key_is_named(tmp_path, line, words):
    with pytest.raises(ValueError, match=words):
        placed(tmp_path, line)


def test_an_exact_surface_is_drawn_for_the_shortest_wave(tmp_path):
    (tmp_path / "wigley.gdf").write_text(spline_gdf([wigley_net()], y=1))
    done = run(tmp_path / "wigley.gdf", tmp_path / "out", "--periods 2.6 --no-limits --no-split-panels")
    assert done.status == 0 and "for the shortest wave" in done.out, done.out
    assert done.results.disp_mass / 1025 == pytest.approx(4 / 9 * 6250, rel=5e-4)
