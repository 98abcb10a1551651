"""Parts that overlap are solved as their union."""

import numpy as np
import pytest

import meshes
from meshes import Panels
from meshes.geometry.symmetry import find_symmetry
from tests.meshes.bodies import box, load_panels, polygon_area, said, triangulated, turned, unmatched_edges
from tests.meshes.repair.test_repair import patchwork
from tests.run_command import FAULTS

BOX = box()
RING = turned([(2, 0), (2, -3), (4, -3), (4, 0)])
UNIONS = {
    "face to face": (BOX + box(x=(4, 12)), 192),
    "face to face, other nodes": (BOX + box(x=(4, 9), y=(-1.3, 1.1), z=(-2, 0)), 96 + 24),
    "overlap": (BOX + BOX.translated((3.1, 0.7, 0)), 192 - 4.9 * 3.3 * 3),
    "hanging nodes": (patchwork([2, 3, 4, 5, 6]) + BOX.translated((3.1, 0.7, 0)), 192 - 4.9 * 3.3 * 3),
    "one inside out, in triangles": (BOX + triangulated(BOX.translated((3.1, 0.7, 0))).flipped(), 192 - 4.9 * 3.3 * 3),
    "crossing, in few panels": (
        box(x=(-20, 20), y=(-1, 1), n=(1, 1, 1)) + box(x=(14, 16), y=(-2, 30), z=(-2, 0), n=(1, 1, 1)),
        240 + 128 - 8,
    ),
    "a tiny overlap": (BOX + box(x=(3.99, 6), y=(1.99, 3), z=(-1, 0)), 96 + 2.01 * 1.01 - 1e-4),
    "a moonpool over a plate": (
        RING + box(x=(0, 5), y=(-5, 5), z=(-4, -2.5), without=()),
        75 + 2.75 * (polygon_area(4) - polygon_area(2)),
    ),
}


@pytest.mark.parametrize("name", UNIONS)
def test_the_union_has_the_right_volume_and_is_closed(tmp_path, name):
    panels, volume = UNIONS[name]
    hull = load_panels(tmp_path, panels)
    assert hull.volume == pytest.approx(volume, rel=1e-9)
    assert said(hull, "United") and not hull.warnings
    assert not unmatched_edges(hull.panels)[:, :, 2].any()
    assert hull.lid.areas.sum() == pytest.approx(hull.waterplane_area)


@pytest.mark.parametrize("name", ["brace_closed.obj", "brace_open.obj"])
def test_a_brace_between_columns(name):
    hull = meshes.load(FAULTS / name)
    assert hull.volume == pytest.approx(2 * 128 + 6)
    assert not hull.warnings and not unmatched_edges(hull.panels)[:, :, 2].any()
    assert find_symmetry(hull.panels).size >= 2


def test_an_open_end_that_is_not_buried_stays_a_hole(tmp_path):
    brace = box(x=(3, 9), y=(-1, 1), z=(-2.5, -0.5), without=("-x", "+x"))
    with pytest.raises(ValueError, match="open along x = 9|hole"):
        load_panels(tmp_path, BOX + brace)


def test_panels_that_no_part_cuts_are_kept(tmp_path):
    hull = load_panels(tmp_path, BOX + box(x=(3, 6), y=(-1, 1), z=(-2, -1), without=()))
    far = Panels(BOX.corners[BOX.centres[:, 0] < 2])
    assert np.isin(far.centres @ [1, np.e, np.pi], hull.panels.centres @ [1, np.e, np.pi]).all()
