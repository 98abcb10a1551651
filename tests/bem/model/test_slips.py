"""A slip is named before any solve, and a sound body raises no alarm."""

import contextlib
import io
import subprocess
import sys

import numpy as np
import pytest

import bem
import meshes
import validation
from meshes.messages import LikelySlip
from tests.bem.model.bodies import pontoon, saved
from tests.run_command import run
from validation.casefile.reading import read_job

BARGE = meshes.Hull(pontoon(12, 6, 2, (6, 4, 2), rake=0), name="barge")
SOUND = {"center_of_mass": (0, 0, -0.4), "radii_of_gyration": (2.0, 3.5, 3.6)}
QUICK = "--periods 8 --no-limits --no-split-panels"


def warned(joints=(), hull=BARGE, **keys):
    model = bem.Model(bem.Body(hull, **SOUND | keys), joints, water_depth=15)
    return " ".join(finding for finding in model.warnings if finding.level == "warning")


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"center_of_mass": (0, 0, -400)}, "under the sea bed"),
        ({"center_of_mass": (0, 0, 400)}, "from a hull of"),
        ({"radii_of_gyration": (2000, 3500, 3600)}, "Give radii_of_gyration in m"),
        ({"radii_of_gyration": None, "inertia": (590, 1808, 1913)}, "not t m²"),
        ({"radii_of_gyration": (1, 1, 3.6)}, "No body has the inertia"),
        ({"damping": (0, 0, -5e4, 0, 0, 0)}, "negative in heave"),
        ({"damping": np.eye(6) + 3 * np.eye(6)[::-1]}, "negative in a combination"),
        ({"joints": [bem.Joint(type="ball", between=("ground", "barge"), point=(0, 0, -900))]}, "under the sea bed"),
    ],
)
def test_a_slip_is_named(keys, words):
    assert words in warned(**keys)


@pytest.mark.parametrize(
    "keys", [{}, {"radii_of_gyration": (0.35 * 3, 0.25 * 12, 0.26 * 12)}, {"center_of_mass": (0.03, 0.01, -0.4)}]
)
def test_a_sound_body_raises_no_alarm(keys):
    assert warned(**keys) == ""


@pytest.mark.parametrize("keys", [{}, {"stiffness": (1e3, 1e3, 0, 1e2, 0, 1e4)}, {"free": ["heave", "roll"]}])
def test_the_heel_is_judged_by_its_angle(keys):
    height = 6**2 / (12 * 2) - 1 - 0.3  # GM = BM + z_B - z_G
    heel = np.degrees(np.arctan(0.08 / height))
    assert f"heel or trim by about {heel:.2g}°" in warned(center_of_mass=(0, 0.08, 0.3), **keys)


def test_rotate_says_what_it_leaves_unturned(tmp_path):
    file = saved(pontoon(12, 6, 2, (6, 4, 2)), tmp_path / "barge.gdf")
    said = warned(hull=file, rotate=(0, 0, np.pi / 2), point={"name": "bridge", "position": (-3, 0, 4)})
    assert "not point 'bridge' (turned, it would be [0, -3, 4]), the inertia" in said


@pytest.mark.parametrize("flags", [{"headings": "1.5708"}, {"headings": "0,0.785,3.14"}, {"rotate": "0,0,1.571"}])
def test_radians_for_degrees_are_named(flags, tmp_path):
    with pytest.warns(LikelySlip, match="If it is in radians, write (90|180)"):
        read_job(tmp_path / "hull.gdf", **flags)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("headings", ["0", "0:6:1", "1.5,2.5", "5", "0:180:22.5"])
def test_small_headings_in_degrees_are_not(headings, tmp_path):
    assert read_job(tmp_path / "hull.gdf", headings=headings).waves.headings


def test_a_tiny_body_in_ocean_waves_is_named():
    hull = meshes.Hull(pontoon(0.012, 0.006, 0.002, (4, 3, 2)))
    results = bem.Model(bem.Body(hull)).solve(period=8, split_panels=False).results
    assert [one.level for one in bem.findings(results) if "--scale 1000" in one] == ["warning"]


def test_an_inertia_that_was_given_is_not_called_assumed():
    body = BARGE.to_capytaine()
    body.center_of_mass, body.mass = np.zeros(3), 1025 * 144.0
    body.inertia_matrix = body.add_dofs_labels_to_matrix(body.mass * np.diag([1, 1, 1, 4, 12, 12]))
    assert bem.solve(body, period=8).attrs["hydrostatics_note"] == ""


def test_a_body_that_is_unstable_about_a_diagonal_is_so_named_once(tmp_path):
    saved(pontoon(12, 3, 2, (6, 3, 2), rake=0), tmp_path / "plank.gdf")
    text = (
        "[[body]]\nmesh = 'plank.gdf'\nrotate = [0, 0, 40]\ncenter_of_mass = [0, 0, 0]\nradii_of_gyration = [3, 3, 4]"
    )
    (tmp_path / "case.toml").write_text(text)
    done = run(tmp_path / "case.toml", tmp_path / "out", QUICK)
    assert "unstable in roll and pitch together, about an axis 40° from x (GM = -0.625 m)" in done.out  # 9/24 - 1
    assert done.out.count("unstable in") == 1


def test_a_key_of_many_dots_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    monkeypatch.delattr("tomllib.loads")
    (tmp_path / "dots.toml").write_text("title = 'a.b'\n" + "a." * 20000 + "a = 1\n")
    with pytest.raises(bem.InputError, match="line 2: a key has over 16 parts"):
        read_job(tmp_path / "dots.toml")


def test_run_file_prints_on_a_console_in_a_legacy_code_page(tmp_path):
    console = io.TextIOWrapper(io.BytesIO(), "cp932")
    with contextlib.redirect_stdout(console):
        validation.run_file(
            saved(BARGE.panels, tmp_path / "b.gdf"), tmp_path, periods=8, no_limits=True, split_panels=False
        )
    assert b"Density: 1025 kg/m?" in console.buffer.getvalue()


def test_a_second_run_into_a_busy_folder_is_refused_and_takes_nothing(tmp_path):
    file, waiting = saved(BARGE.panels, tmp_path / "barge.gdf"), tmp_path / "out/waveloads-new/radiation.csv"
    hold = "import filelock, sys\nwith filelock.FileLock(sys.argv[1]):\n    print(flush=True)\n    sys.stdin.read()"
    waiting.parent.mkdir(parents=True)
    waiting.write_text("the first run's")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, tmp_path / "out/.waveloads.lock"], **pipes) as first:
        first.stdout.readline()
        done = run(file, tmp_path / "out", QUICK)
    assert done.status == 2 and "Another run is writing into" in done.err
    assert waiting.read_text() == "the first run's"
    assert run(file, tmp_path / "out", QUICK).status != 2
