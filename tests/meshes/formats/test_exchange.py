"""STEP and IGES, and the process that reads them."""

import importlib.util
import re

import numpy as np
import pytest

import bem
import meshes
from fk_reference import Wave, truncated_cylinder
from meshes.cad import child
from meshes.formats import exchange
from meshes.geometry.symmetry import find_symmetry
from tests.conftest import require
from tests.meshes.bodies import said, unmatched_edges
from tests.meshes.cad.solids import box_nets, iges, needs_kernel, wigley_net, write_step


@pytest.fixture(scope="module")
def occ():
    return require("netgen.occ")


@pytest.fixture(scope="module")
def cylinder(occ, tmp_path_factory):
    return write_step(occ.Cylinder((0, 0, -1), occ.Z, 1, 2), tmp_path_factory.mktemp("cad") / "cylinder.step")


def load(folder, content, name="hull", **options):
    (folder / name).write_text(content)
    return meshes.load(folder / name, **options)


def test_solids_are_united_cut_at_the_waterline_and_keep_their_symmetry(occ, tmp_path):
    parts = [occ.Cylinder((x, 0, -4), occ.Z, 2, 6) for x in (-5, 5)] + [occ.Cylinder((-5, 0, -2), occ.X, 0.5, 10)]
    hull = meshes.load(write_step(occ.Compound(parts), tmp_path / "hull.stp"))
    y = 0.5 * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 2001))
    brace = np.trapezoid(2 * np.sqrt((0.25 - y**2).clip(0)) * (10 - 2 * np.sqrt(4 - y**2)), y)
    assert hull.volume == pytest.approx(32 * np.pi + brace, rel=5e-4)
    assert said(hull, "United 3 solids into 1") and not hull.warnings
    assert find_symmetry(hull.panels + hull.lid).size == 4
    assert not unmatched_edges(hull.panels)[:, :, 2].any()


@needs_kernel
def test_loose_iges_faces_are_sewn_in_the_files_own_unit(tmp_path):
    hull = load(tmp_path, iges([net / 0.0254 for net in box_nets()], unit=(1, "INCH")), "hull.igs")
    assert hull.volume == pytest.approx(96, rel=1e-6)
    assert said(hull, "Sewed 6 loose faces") and not hull.warnings


@needs_kernel
@pytest.mark.slow
def test_half_an_open_hull_is_mirrored_turned_and_floated(tmp_path):
    hull = load(tmp_path, iges([wigley_net()]), mirror="y", rotate=(0, 0, 0.5), mass=1025 * 2000)
    assert hull.volume == pytest.approx(2000, rel=5e-4)
    assert find_symmetry(hull.panels).size == 4


@pytest.mark.slow
def test_the_cylinder_converges_on_the_exact_solution(cylinder):
    omega = np.sqrt(9.81 * np.array([0.3, 0.8, 1.5]))
    results = bem.solve(meshes.load(cylinder), omega=omega, water_depth=4, tolerance=2e-3)
    exact = truncated_cylinder.radiation(Wave(omega=omega, water_depth=4), 1.0, 1.0)
    assert results.mesh_panels.max() <= 30_000
    for name in ("added_mass", "radiation_damping"):
        for mode in (0, 2, 4):
            found, true = results[name].values[:, mode, mode], np.asarray(getattr(exact, name))[:, mode, mode]
            assert np.abs(found - true).max() <= 2e-3 * true.max()


DAMAGE = {
    "cut off": lambda text: text[: len(text) // 2],
    "which it does not define": lambda text: re.sub(r"#\d+ = CIRCLE[^;]*;", "", text, count=1),
    "holds no surfaces": lambda text: text[: text.index("#")] + "ENDSEC;\nEND-ISO-10303-21;\n",
    "limit is 2,000": lambda text: text.replace("DATA;", "DATA;" + "#1 = ADVANCED_FACE();" * 2001),
}


@pytest.mark.parametrize("words", DAMAGE)
def test_damage_that_the_text_shows_is_refused_at_once(cylinder, tmp_path, words):
    with pytest.raises(ValueError, match=words):
        load(tmp_path, DAMAGE[words](cylinder.read_text()))


@pytest.mark.slow
@pytest.mark.parametrize("old, new", [("CYLINDRICAL_SURFACE(", "CYLINDRICAL_SURFACE(("), ("= PLANE(", "= PLAIN(")])
def test_damage_that_the_kernel_finds_is_refused(cylinder, tmp_path, capfd, old, new):
    with pytest.raises(ValueError, match="Cannot read .* as STEP"):
        load(tmp_path, cylinder.read_text().replace(old, new, 1))
    assert capfd.readouterr() == ("", "")


def test_a_cut_or_enormous_iges_file_is_refused(tmp_path, monkeypatch):
    text = iges(box_nets())
    for content, words in ((text[: 81 * 9], "cut off"), (text[:900], "80 columns")):
        with pytest.raises(ValueError, match=words):
            load(tmp_path, content)
    monkeypatch.setattr(exchange, "MAX_CAD_BYTES", 100)
    with pytest.raises(ValueError, match="limit for CAD files"):
        load(tmp_path, text)


@needs_kernel
@pytest.mark.parametrize(
    "code, words", [("import time; time.sleep(60)", "stopped after"), ("import os; os._exit(139)", "crashed")]
)
def test_a_kernel_that_hangs_or_crashes_gives_a_message(tmp_path, monkeypatch, code, words):
    (tmp_path / "kernel.py").write_text(code)
    monkeypatch.setattr(child, "_SCRIPT", tmp_path / "kernel.py")
    monkeypatch.setattr(child, "MAX_SECONDS", 1 if "sleep" in code else 60)
    with pytest.raises(ValueError, match=words):
        load(tmp_path, iges(box_nets()))


def test_without_the_extra_one_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ValueError, match=r"needs the extra cad.*pip install \"waveloads\[cad\]\""):
        load(tmp_path, iges(box_nets()))
