"""WAMIT's higher-order gdf."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import meshes
from tests.meshes.bodies import said
from tests.meshes.cad.solids import box_nets, spline_gdf, wigley_net

WIGLEY = spline_gdf([wigley_net()], y=1)


def load(folder, content, **options):
    (folder / "hull.gdf").write_text(content)
    return meshes.load(folder / "hull.gdf", **options)


def test_wigleys_hull_at_two_drafts(tmp_path):
    hull = load(tmp_path, WIGLEY)
    assert hull.volume == pytest.approx(4 / 9 * 6250, rel=5e-4)
    assert hull.source is not None and not hull.warnings
    half_draft = 2 / 3 * 6250 * (1 / 2 - (1 - 1 / 8) / 3)  # the integral of 1 - ζ² from 1/2 to 1
    floated = load(tmp_path, WIGLEY, mass=1025 * half_draft)
    assert floated.panels.corners[..., 2].min() == pytest.approx(-3.125, rel=5e-4)


def test_a_lid_among_the_patches_is_left_out_and_body_axes_are_a_doubt(tmp_path):
    assert load(tmp_path, spline_gdf(box_nets(z=(-3, 0)))).volume == pytest.approx(96)
    assert "--translate 0,0,-1 " in load(tmp_path, spline_gdf(box_nets())).warnings[0]


def test_a_knuckle_inside_a_patch_is_a_crease(tmp_path):
    outline = [(-4, -2), (4, -2), (4, 2), (-4, 2), (-4, -2)]
    wall = ["4 1", "2 2", "0 0 1 2 3 4 4", "0 0 1 1", *(f"{x} {y} {z}" for z in (-3, 0) for x, y in outline)]
    hull = load(tmp_path, spline_gdf(box_nets()[4:5]).replace("1 1 NPATCH", "2 1 NPATCH") + "\n".join(wall))
    assert hull.volume == pytest.approx(96)
    assert np.linalg.norm(np.diff(hull.surface.creases, axis=1), axis=2).sum() == pytest.approx(24 + 12, rel=1e-4)


def test_patches_that_overlap_are_united(tmp_path):
    hull = load(tmp_path, spline_gdf(box_nets(z=(-3, 0)) + box_nets((3, 9), (-1, 1.5), (-2, -1))))
    assert hull.volume == pytest.approx(96 + 12.5) and said(hull, "United")


def test_a_patch_is_marked_thin_by_the_cfg_or_by_the_user(tmp_path):
    content = spline_gdf([*box_nets(z=(-3, 0))[:5], box_nets(y=(0, 1), z=(-4, -3))[2]])
    assert load(tmp_path, content, thin=[5]).plates.areas.sum() == pytest.approx(8)
    (tmp_path / "hull.cfg").write_text("NPDIPOLE=6")
    hull = load(tmp_path, content)
    assert (hull.volume, hull.plates.areas.sum()) == pytest.approx((96, 8))


@pytest.mark.parametrize(
    "old, new, words",
    [
        ("1 1 NPATCH", "2 1 NPATCH", "announces 2 patches, but it holds 1"),
        ("1 1 NPATCH", "999999999 1 NPATCH", "limit is 2,000"),
        ("\n1 1\n", "\n1 999999999999\n", "control points, the limit"),
        ("\n3 3\n", "\n3 0\n", "line 5 .*orders"),
        ("-1.0 -1.0 -1.0 1.0", "-1.0 -1.0 2.0 1.0", "line 7 .*knots"),
        ("50.0 0.0 0.0", "5e30 0.0 0.0", "NaN, infinite or above"),
        ("0 1 ISX", "0 0 ISX", "--mirror y"),
    ],
)
def test_refusals_name_the_cause(tmp_path, old, new, words):
    with pytest.raises(ValueError, match=words):
        load(tmp_path, WIGLEY.replace(old, new, 1))


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.floats(0.15, 1), st.integers(0, 12), st.sampled_from(["", "\n", "-", "nan", "1e9", "0", " 7 ", ".", "9" * 30])
)
def test_a_damaged_file_gives_a_hull_or_a_message(tmp_path_factory, where, removed, added):
    start = int(where * len(WIGLEY))
    try:
        hull = load(tmp_path_factory.getbasetemp(), WIGLEY[:start] + added + WIGLEY[start + removed :])
    except ValueError as error:
        assert "hull.gdf" in str(error)
    else:
        assert hull.volume > 0
