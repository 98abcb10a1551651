"""What is repaired, what is left alone, and what is named without a guess."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import meshes
from meshes import Panels
from meshes.geometry.measures import flipped_where
from meshes.geometry.split import grid_panels
from meshes.geometry.symmetry import find_symmetry
from tests.meshes.bodies import (
    assert_same_surface,
    box,
    box_faces,
    load_panels,
    polygon_area,
    said,
    sheet,
    triangulated,
    turned,
    unmatched_edges,
)
from tests.meshes.formats import writers

BOX = box()
FINE = box(n=(20, 10, 8))


def patchwork(counts, shrink=0.0):
    """A box whose five faces have their own grids, and each stop short of their edges by the share `shrink`."""
    panels = Panels.empty()
    for name, n in zip(("-x", "+x", "-y", "+y", "-z"), counts, strict=True):
        corners = box_faces(n=(n, n, n))[name].corners
        middle = corners.mean(axis=(0, 1)) * [1, 1, name == "-z"]
        panels += Panels(middle + (corners - middle) * (1 - shrink))
    return panels


def wigley():
    """One side of Wigley's hull, 100 × 10 × 6.25 m. Three corners of the panel at the forefoot lie in y = 0."""
    x, z = np.linspace(-1, 1, 21)[:, None], np.linspace(0, -1, 7)
    return grid_panels(np.stack(np.broadcast_arrays(50 * x, 5 * (1 - x**2) * (1 - z**2), 6.25 * z), axis=2))


@pytest.mark.parametrize("triangles", [False, True])
def test_a_sharp_stem_and_keel_are_no_fault(tmp_path, triangles):
    side = triangulated(wigley()) if triangles else wigley()
    hull = load_panels(tmp_path, side + Panels(side.corners * [1, -1, 1]).flipped())
    assert hull.volume == pytest.approx(4 / 9 * 100 * 10 * 6.25, rel=0.012)
    assert said(hull, "no thickness") == triangles


def test_a_clean_mesh_comes_through_unchanged(tmp_path):
    shape = meshes.TwinHull(80, 4, 20, 5, 1.5).mesh(refinement=0.5)
    hull = load_panels(tmp_path, shape.panels)
    np.testing.assert_array_equal(hull.panels.corners, shape.panels.corners)
    assert hull.findings == (f"Built a lid of {len(hull.lid)} panels.",)


def test_scale_comes_before_translation_and_both_after_mirroring(tmp_path):
    millimetres = Panels(1000 * box(y=(0, 2), z=(0, 5), without=("-y",)).corners)
    (tmp_path / "hull").write_text(writers.gdf(millimetres, y=1))
    hull = meshes.load(tmp_path / "hull", scale=0.001, translate=(0, 7, -3))
    assert hull.volume == pytest.approx(96)
    assert hull.panels.corners[..., 1].min() == pytest.approx(5)


def test_nodes_that_differ_by_round_off_are_merged(tmp_path):
    noise = np.random.default_rng(1).uniform(-1e-4, 1e-4, BOX.corners.shape)
    hull = load_panels(tmp_path, Panels(BOX.corners + noise))
    assert not unmatched_edges(hull.panels)[:, :, 2].any()
    assert (hull.volume, hull.lid.areas.sum()) == pytest.approx((96, 32), rel=1e-4)
    assert said(hull, "duplicate nodes")


def test_a_waterline_just_under_the_surface_is_moved_onto_it(tmp_path):
    hull = load_panels(tmp_path, BOX, translate=(0, 0, -1e-3))
    assert hull.waterplane_area == pytest.approx(32)
    assert said(hull, "onto the waterline")


def test_degenerate_and_doubled_panels_are_dropped(tmp_path):
    a, b, c, _ = BOX.corners[0]
    useless = Panels([[a, a, a, a], [a, b, b, a], [a, b, a, c], [a, (a + b) / 2, b, b]])
    hull = load_panels(tmp_path, BOX + useless + BOX[:3] + BOX[5:7].flipped())
    assert_same_surface(hull.panels, BOX)
    assert said(hull, "4 degenerate") and said(hull, "5 doubled")


def test_crossed_and_concave_quadrilaterals_are_mended(tmp_path):
    a, b, c, d = BOX.corners[0]
    inner = 0.25 * a + 0.75 * c
    crossed = Panels(BOX.corners[1:3][:, [0, 1, 3, 2]])
    hull = load_panels(tmp_path, Panels([[b, c, d, inner], [a, b, inner, inner], [a, inner, d, d]]) + crossed + BOX[3:])
    assert (hull.volume, hull.panels.areas.sum()) == pytest.approx((96, 104))
    assert said(hull, "2 panels whose edges crossed") and said(hull, "1 concave")


def test_one_of_two_hulls_inside_out(tmp_path):
    hull = load_panels(tmp_path, BOX + box(y=(5, 6)).flipped())
    assert hull.volume == pytest.approx(96 + 24)
    assert said(hull, "normals of 32 of 64") and said(hull, "2 separate parts")


@settings(max_examples=12)
@given(st.lists(st.integers(2, 7), min_size=5, max_size=5), st.sampled_from([0, 1e-3]), st.integers(0, 999))
def test_patches_with_hanging_nodes_and_gaps_load_and_face_outward(tmp_path_factory, counts, shrink, seed):
    body = patchwork(counts, shrink)
    spoilt = flipped_where(body, np.random.default_rng(seed).random(len(body)) < 0.5)
    hull = load_panels(tmp_path_factory.getbasetemp(), spoilt)
    assert_same_surface(hull.panels, body, tolerance=1e-3)
    assert hull.lid.areas.sum() == pytest.approx(32, rel=3e-3)
    assert not said(hull, "hole") and not said(hull, "touch") and not said(hull, "separate")


def test_a_round_wall_and_floor_with_different_polygons(tmp_path):
    body = turned([(2, -3), (2, -1.5), (2, 0)], sectors=31) + turned([(0, -3), (1, -3), (2, -3)], sectors=20).flipped()
    hull = load_panels(tmp_path, body)
    assert hull.volume == pytest.approx(3 * polygon_area(2, 31))
    assert (hull.panels.normals[hull.panels.centres[:, 2] == -3, 2] == -1).all()
    assert said(hull, "hanging nodes") and not said(hull, "hole")


def test_a_closed_body_is_cut_at_the_waterline_and_keeps_its_symmetry(tmp_path):
    hull = load_panels(tmp_path, turned([(0, -3), (4, 1), (0, 1)]))
    assert (hull.volume, hull.waterplane_area) == pytest.approx((polygon_area(3), polygon_area(3)))
    assert find_symmetry(hull.panels + hull.lid).size == 24
    assert said(hull, "waterline")


def test_a_submerged_body_has_no_lid(tmp_path):
    hull = load_panels(tmp_path, box(z=(-5, -2), without=()))
    assert (hull.volume, hull.waterplane_area, len(hull.lid), hull.findings) == (pytest.approx(96), 0, 0, ())


def test_a_pile_loads_with_or_without_its_depth(tmp_path):
    pile = turned([(2, -9), (2, -4), (2, 0)]).flipped()
    assert said(load_panels(tmp_path, pile), "standing on the bed in 9 m")
    assert load_panels(tmp_path, pile).for_sea(9).volume == pytest.approx(9 * polygon_area(2))
    assert load_panels(tmp_path, pile, water_depth=7).volume == pytest.approx(7 * polygon_area(2))
    with pytest.raises(ValueError, match="open underneath"):
        load_panels(tmp_path, pile, water_depth=10)


def test_half_a_solid_loses_the_face_on_its_mirror_plane(tmp_path):
    (tmp_path / "hull").write_text(writers.gdf(box(y=(0, 2)), y=1))
    assert meshes.load(tmp_path / "hull").volume == pytest.approx(96)


def test_the_inner_skin_of_a_hollow_hull_is_dropped(tmp_path):
    hull = load_panels(tmp_path, BOX + box(x=(-3.9, 3.9), y=(-1.9, 1.9), z=(-2.9, 0)).flipped())
    assert_same_surface(hull.panels, BOX)
    assert said(hull, "32 panels that lie wholly inside")


def test_thin_plates_and_narrow_gaps_are_no_fault(tmp_path):
    hull = load_panels(tmp_path, BOX + box(x=(4.01, 6)) + box(z=(-5.01, -5), without=()))
    assert hull.volume == pytest.approx(96 + 1.99 * 12 + 0.32)
    assert len(hull.findings) == 2


@pytest.mark.parametrize(
    "panels, words",
    [
        (FINE[np.arange(len(FINE)) != 300], "small hole of about 0.15 m²"),
        (Panels(BOX.corners * 100), "suggests millimetres"),
        (BOX + box(x=(4, 6), y=(2, 4), z=(-5, -3), without=()), "Bodies touch at the point"),
    ],
)
def test_small_faults_are_named_in_the_findings(tmp_path, panels, words):
    assert said(load_panels(tmp_path, panels), words)


PLATE = sheet((-1, -1, -5), (2, 0, 0), (0, 2, 0))
FAULTS = {
    "keel at the surface": (box(z=(0, 3), without=()), "wholly above the water.*keel at z = 0 .*translate"),
    "lid alone": (PLATE.translated((0, 0, 5)), "a lid, not a hull"),
    "millimetres": (Panels(BOX.corners * 5000), "millimetres.*0.001"),
    "half": (BOX[BOX.centres[:, 1] > 0], "y = 0: .*half.*symmetry flag"),
    "quarter": (BOX[(BOX.centres[:, :2] > 0).all(axis=1)], "x = 0 and y = 0: .*symmetry flag"),
    "hole in a wall": (BOX[1:], "hole of about 3 m²"),
    "hole in the floor": (BOX[:-1], "hole of about 4 m²"),
    "hole beside hanging nodes": (patchwork([2, 3, 4, 5, 6])[1:], "hole of about 3 m²"),
    "rim under water": (BOX.translated((0, 0, -0.5)), "translate the mesh by 0.5 m"),
    "wide gaps": (patchwork([2] * 5, shrink=0.05), "hole"),
    "plate": (PLATE, "no thickness"),
    "plate under a hull": (BOX + PLATE, "no thickness"),
    "two-sided plate": (PLATE + PLATE.flipped(), "no thickness"),
    "two-sided plate of triangles": (triangulated(PLATE) + PLATE.flipped(), "no thickness"),
    "fin": (BOX + sheet((-4, 0, -3), (8, 0, 0), (0, 0, -1), (4, 1)), "no thickness"),
    "tube": (turned([(2, -5), (2, -3)]), "no thickness"),
    "edge to edge": (BOX + box(x=(4, 12), y=(2, 6)), "Bodies touch"),
    "overlap, with gaps": (patchwork([2, 3, 4, 5, 6], 2e-3) + BOX.translated((3.1, 0.7, 0)), "touch or overlap"),
    "pontoon without ends": (box(z=(-5, -2), without=("-x", "+x")), "hole of about 24 m².*open edges"),
    "long pontoon without ends": (box(x=(0, 400), y=(0, 1), z=(-5, -4), without=("-x", "+x")), "open edges"),
    "half with a sharp stem": (wigley(), "open along y = 0: "),
    "twice over": (BOX + box(n=(3, 3, 3)), "touch or overlap"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_are_named_and_not_guessed_at(tmp_path, fault):
    panels, words = FAULTS[fault]
    with pytest.raises(ValueError, match=words):
        load_panels(tmp_path, panels)


@pytest.mark.parametrize(
    "options", [{"scale": 0}, {"scale": -1}, {"translate": (1, 2)}, {"translate": (0, 0, np.nan)}, {"water_depth": -3}]
)
def test_bad_arguments_are_named(tmp_path, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        load_panels(tmp_path, BOX, **options)
