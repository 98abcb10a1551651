"""A mesh that may be another body than the user meant is refused, or warned of beside the verdict."""

import capytaine as cpt
import numpy as np
import pytest

import bem
import meshes
from meshes import Panels
from meshes.formats.write import file_content
from tests.run_command import run

QUICK = "--periods 6 --no-limits"


def box_file(folder, top, keep=lambda centres: np.ones(len(centres), bool)):
    """A box 8 by 6 m, from 4 m down up to z = `top`."""
    box = cpt.mesh_parallelepiped(size=(8, 6, 4 + top), center=(0, 0, top / 2 - 2), resolution=(16, 12, 8 + 2 * top))
    panels = Panels.from_capytaine(box)
    (folder / "box.gdf").write_bytes(file_content(panels[keep(panels.centres)], "box.gdf", "box"))
    return folder / "box.gdf"


def warnings(done):
    return " ".join(x["text"] for x in done.summary["cases"][0]["findings"] if x["level"] == "warning")


def test_a_floating_mesh_deeper_than_the_water_is_refused_in_the_same_words(tmp_path):
    file = box_file(tmp_path, top=0)
    with pytest.raises(ValueError, match="draft of box, 4 m, is beyond the water depth of 3 m") as refusal:
        bem.solve(meshes.load(file), period=6, water_depth=3)
    done = run(file, tmp_path / "out", f"{QUICK} --depth 3")
    assert done.status == 2 and str(refusal.value) in " ".join(done.err.split())


def test_it_is_solved_once_it_is_cut_on_purpose(tmp_path, caplog):
    results = bem.solve(meshes.load(box_file(tmp_path, top=0), water_depth=3), period=6, water_depth=3)
    assert float(results.disp_mass) == pytest.approx(1025 * 8 * 6 * 3)
    assert "it was cut there" in caplog.text


def test_a_capytaine_body_is_cut_as_capytaine_would_but_not_silently(tmp_path, caplog):
    bem.solve(meshes.load(box_file(tmp_path, top=0)).to_capytaine(), period=6, water_depth=3)
    assert "reaches 4 m down, below the sea bed at 3 m" in caplog.text


@pytest.mark.parametrize("shape", [{"top": 2}, {"top": 0, "keep": lambda centres: centres[:, 2] > -3.99}])
def test_a_solid_or_an_open_pile_is_cut_at_the_bed_with_a_warning(tmp_path, shape):
    done = run(box_file(tmp_path, **shape), tmp_path / "out", f"{QUICK} --depth 3")
    assert float(done.results.disp_mass) == pytest.approx(1025 * 8 * 6 * 3)
    assert "below the sea bed at 3 m" in warnings(done)


def test_a_small_hole_is_a_warning_and_a_repair_is_not(tmp_path):
    file = box_file(tmp_path, top=2, keep=lambda centres: np.linalg.norm(centres - [0.25, 0.25, -4], axis=1) > 0.1)
    done = run(file, tmp_path / "out", QUICK)
    assert "small hole" in warnings(done) and "Cut the mesh" not in warnings(done)
    assert "Warning: The hull has a small hole" in done.out
