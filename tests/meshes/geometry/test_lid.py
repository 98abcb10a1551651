"""Lids cover the waterplane and nothing else, and keep the hull's symmetry."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from meshes import Panels
from meshes.geometry.lid import build_lid, leanest_lid
from meshes.geometry.measures import edge_lengths
from meshes.geometry.split import split_to_length
from meshes.geometry.symmetry import find_symmetry
from tests.meshes.bodies import box, load_panels, polygon_area, prism, said, sheet, turned


def assert_covers(lid, region):
    pieces = shapely.polygons(lid.corners[:, :, :2])
    assert lid.areas.sum() == pytest.approx(region.area, rel=1e-4)
    assert shapely.union_all(pieces, grid_size=1e-7).symmetric_difference(region).area < 1e-4 * region.area
    assert (lid.normals[:, 2] == -1).all() and not lid.corners[:, :, 2].any()
    assert shapely.contains_xy(region, *lid.centres[:, :2].T).all()


@given(
    radii=st.lists(st.integers(3, 10), min_size=3, max_size=6),
    order=st.integers(1, 6),
    mirrored=st.booleans(),
    turn=st.floats(0, 6),
    centre=st.tuples(st.floats(-50, 50), st.floats(-50, 50)),
)
def test_any_star_shaped_waterline(radii, order, mirrored, turn, centre):
    radii = np.tile(radii + radii[::-1] if mirrored else radii, order)
    angles = turn + 2 * np.pi * np.arange(len(radii)) / len(radii)
    outline = centre + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    walls = prism(outline, 2.0)
    lid = build_lid(walls)
    assert_covers(lid, shapely.Polygon(outline))
    assert find_symmetry(walls + lid).size >= order * (1 + mirrored)


def test_several_hulls_with_a_moonpool_and_a_buoy_inside_it():
    outlines = [
        shapely.box(-9, -6, 9, 6),
        shapely.box(1, -3, 7, 2),
        shapely.box(3, -1, 4, 0),
        shapely.box(20, 0, 22, 1),
    ]
    walls = [prism(outline.exterior.coords[:-1], 2.0) for outline in outlines]
    lid = build_lid(walls[0] + walls[1].flipped() + walls[2] + walls[3])
    assert_covers(lid, shapely.union_all([outlines[0] - outlines[1], *outlines[2:]]))


def test_a_moonpool_smaller_than_a_lid_panel_stays_open():
    outer, pool = shapely.box(-9, -6, 9, 6), shapely.box(1.2, 1.1, 1.4, 1.3)
    lid = build_lid(prism(outer.exterior.coords[:-1], 2.0) + prism(pool.exterior.coords[:-1], 2.0).flipped())
    assert_covers(lid, outer - pool)


def test_a_ring_keeps_its_rotation(tmp_path):
    hull = load_panels(tmp_path, turned([(3, 0), (3, -2), (5, -2), (5, 0)], sectors=36), translate=(10, 4, 0))
    assert hull.lid.areas.sum() == pytest.approx(polygon_area(5, 36) - polygon_area(3, 36))
    assert np.hypot(*(hull.lid.centres[:, :2] - [10, 4]).T).min() > 3
    assert find_symmetry(hull.panels + hull.lid).size == 72


def test_a_lid_is_coarser_than_a_fine_hull():
    hull = box(n=(60, 30, 10))
    assert 0.03 * len(hull) < len(build_lid(hull)) < 0.2 * len(hull)


def test_the_files_own_lid_is_kept_only_where_it_fits(tmp_path):
    lid, outside = sheet((-4, -2, 0), (8, 0, 0), (0, 4, 0), (3, 2)), sheet((5, 0, 0), (1, 0, 0), (0, 1, 0))
    kept = load_panels(tmp_path, box() + lid + outside)
    assert len(kept.lid) == 6
    assert kept.refined(2).for_sea(9, wavelength=3).own_lid
    assert_covers(kept.lid, shapely.box(-4, -2, 4, 2))
    assert said(kept, "Set apart 6") and said(kept, "Dropped 4")
    rebuilt = load_panels(tmp_path, box() + Panels(lid.corners[:4]))
    assert_covers(rebuilt.lid, shapely.box(-4, -2, 4, 2))
    assert said(rebuilt, "do not fit") and not rebuilt.own_lid


def test_a_lid_for_a_short_wave_is_drawn_anew_with_fewer_panels_and_no_longer_edge():
    turns = np.linspace(0, 2 * np.pi, 23, endpoint=False) + 0.1
    panels = prism(np.c_[6 * np.cos(turns), 2 * np.sin(turns)], 1.0)
    split = split_to_length(split_to_length(build_lid(panels), 0.3), 0.17)  # as for one band after another
    lid = leanest_lid(panels, split)
    assert lid.areas.sum() / 0.17**2 <= len(lid) < 0.8 * len(split)
    assert edge_lengths(lid).max() <= 0.17 * 1.001
    assert lid.areas.sum() == pytest.approx(split.areas.sum())
    assert (lid.normals[:, 2] < 0).all()
