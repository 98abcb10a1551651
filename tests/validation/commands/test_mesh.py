"""`waveloads mesh`."""

import json

import pytest

import meshes
from meshes import Panels
from tests.meshes.bodies import box
from tests.meshes.formats.writers import gdf
from validation.cli import main


@pytest.fixture
def mesh(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "box.gdf").write_text(gdf(box().flipped()))
    (tmp_path / "keel.gdf").write_text(gdf(Panels(box(z=(0, 5), without=()).corners * 1000)))

    def run(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main(["mesh", *arguments])
        return exit_.value.code, *capsys.readouterr()

    return run


def test_json(mesh):
    status, output, _ = mesh("box.gdf", "--json")
    facts = json.loads(output)
    assert (status, facts["panels"], facts["symmetry"]) == (0, 32, "mirror planes x = 0 and y = 0")
    assert [facts[key] for key in ("volume", "waterplane_area", "wetted_area")] == pytest.approx([96, 32, 104])
    assert facts["lid_panels"] > 0
    assert "normals of 32 of 32" in facts["findings"][0]


def test_the_table(mesh):
    status, output, _ = mesh("box.gdf")
    assert status == 0
    assert "96 m³" in output and "- Turned the normals" in output


def test_scale_translate_and_depth(mesh):
    _, output, _ = mesh("keel.gdf", "--scale", "0.001", "--translate", "-1,0,-3", "--depth", "2", "--json")
    facts = json.loads(output)
    assert facts["volume"] == pytest.approx(64)
    assert facts["bounds"] == {"x": [-5, 3], "y": [-2, 2], "z": [-2, 0]}


@pytest.mark.parametrize("name", ["new/hull.gdf", "hull.stl"])
def test_conversion_writes_the_repaired_hull(mesh, name):
    status, output, _ = mesh("box.gdf", "--out", name, "--json")
    back = meshes.load(name)
    assert (status, back.volume) == (0, pytest.approx(json.loads(output)["volume"]))
    assert [finding.split()[0] for finding in back.findings] == ["Built"]


def test_the_lid_is_written_when_asked_for(mesh):
    mesh("box.gdf", "--out", "lidded.gdf", "--with-lid")
    assert meshes.load("lidded.gdf").findings[0].startswith("Set apart")


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["absent.gdf"], "no file absent.gdf"),
        (["keel.gdf", "--scale", "0.001"], "wholly above the water"),
        (["box.gdf", "--translate", "1,2"], "three finite numbers"),
        (["box.gdf", "--scale", "nan"], "scale must be"),
        (["box.gdf", "--depth", "-5"], "depth must be"),
        (["box.gdf", "--out", "hull.xyz"], "Use .gdf"),
        (["box.gdf", "--out", "box.gdf"], "choose another name"),
        (["box.gdf", "--with-lid"], "belongs with --out"),
    ],
)
def test_bad_input(mesh, arguments, words):
    status, output, error = mesh(*arguments)
    assert (status, output) == (2, "")
    assert words in error and error.count("\n") == 1
