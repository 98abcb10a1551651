"""Refining a hull, fitting it to a sea, and handing it to Capytaine."""

import math

import capytaine as cpt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from meshes import Hull, Panels
from meshes.geometry.clip import cut
from meshes.geometry.lid import build_lid
from meshes.geometry.measures import edge_lengths
from meshes.geometry.split import shortest_resolved_wave, with_standard_triangles
from meshes.geometry.symmetry import find_symmetry
from tests.meshes.bodies import box, polygon_area, said, triangulated, turned, unmatched_edges

CONE = with_standard_triangles(turned([(0, -4), (2, -2), (2, 0)], sectors=24).corners)
CONE_VOLUME = polygon_area(2, 24) * (2 + 2 / 3)


@pytest.mark.parametrize("n", [2, 3])
def test_refining_keeps_the_body_closed_and_symmetric(n):
    hull = Hull(CONE, build_lid(CONE))
    fine = hull.refined(n)
    assert (len(fine.panels), len(fine.lid)) == (n**2 * len(CONE), n**2 * len(hull.lid))
    assert (fine.volume, fine.waterplane_area) == pytest.approx((CONE_VOLUME, polygon_area(2, 24)))
    assert not unmatched_edges(fine.panels)[:, :, 2].any()
    assert find_symmetry(fine.panels + fine.lid).size == 48
    moments = (fine.panels.areas[:, None] * fine.panels.centres).reshape(len(CONE), n**2, 3).sum(axis=1)
    np.testing.assert_allclose(moments, CONE.areas[:, None] * CONE.centres, atol=1e-12)  # parts follow their panels


@pytest.mark.parametrize("n, words", [(0, "positive"), (1.5, "whole number"), (1000, "limit")])
def test_impossible_refinement(n, words):
    with pytest.raises(ValueError, match=words):
        Hull(CONE).refined(n)


def test_only_panels_too_large_for_the_wave_are_split():
    hull = Hull(box())  # its longest edges are 2 m
    assert shortest_resolved_wave(hull.panels) == 12
    assert len(hull.for_sea(math.inf, 12).panels) == 32
    assert not hull.for_sea(math.inf, 12).findings
    split = hull.for_sea(math.inf, 10)
    assert len(split.panels) == 2 * 24 + 4 * 8  # the sides' 1.5 m of height need no cut
    assert said(split, "Split 32 of 32")


@given(wavelength=st.floats(1.5, 20), triangles=st.booleans())
def test_splitting_keeps_volume_and_symmetry(wavelength, triangles):
    panels = triangulated(CONE, np.flatnonzero(~CONE.is_triangle)) if triangles else CONE
    hull = Hull(panels).for_sea(math.inf, wavelength)
    assert hull.volume == pytest.approx(CONE_VOLUME)
    assert shortest_resolved_wave(hull.panels) <= wavelength * 1.001
    assert find_symmetry(hull.panels).size == (24 if triangles else 48)


def test_a_deep_pile_is_split_only_where_the_wave_reaches():
    pile = triangulated(turned([(1, -300), (1, 0)], sectors=24))
    hull = Hull(pile).for_sea(300, wavelength=3)
    at_surface = hull.panels.corners[:, :, 2].max(axis=1) > -1
    assert edge_lengths(hull.panels)[at_surface].max() <= 0.501
    assert len(hull.panels) < 48 * 100  # strips of 0.5 m all the way down would be 48 × 600
    assert hull.volume == pytest.approx(300 * polygon_area(1, 24))


def test_a_wave_far_too_short_is_refused():
    with pytest.raises(ValueError, match="leave out the shortest waves"):
        Hull(box()).for_sea(math.inf, 1e-6)


def test_the_bed_cuts_the_hull_and_hides_its_floor():
    standing, sunk = Hull(box()).for_sea(3), Hull(box()).for_sea(2)
    assert (len(standing.panels), standing.volume) == (24, pytest.approx(96))
    assert said(standing, "8 panels that lie on the sea bed")
    assert sunk.volume == pytest.approx(64)
    assert said(sunk, "check the water depth")
    assert standing.for_sea(3).findings == standing.findings


@pytest.mark.parametrize("depth", [4, math.inf])
def test_an_open_bottom_must_stand_on_the_bed(depth):
    with pytest.raises(ValueError, match="set the depth to 3 m"):
        Hull(box(without=("+z", "-z"))).for_sea(depth)


@given(st.floats(-3, 3), st.floats(-3, 3), st.floats(-3, 3))
def test_a_plane_through_the_centre_halves_a_box_however_it_is_turned(a, b, c):
    tilted = Panels(box(z=(-1.5, 1.5), without=()).corners @ Rotation.from_rotvec([a, b, c]).as_matrix())
    wet = cut(tilted, 0.0, keep_below=True).wet
    assert Hull(wet).volume == pytest.approx(48, rel=1e-5)
    assert not unmatched_edges(wet)[:, :, 2].any()


def test_the_capytaine_body_is_the_one_its_own_constructor_makes():
    hull = Hull(box(), build_lid(box()))
    ours = hull.to_capytaine(rotation_center=(1, 0, -1))
    theirs = cpt.FloatingBody(ours.mesh, cpt.rigid_body_dofs(rotation_center=(1, 0, -1)), lid_mesh=ours.lid_mesh)
    assert list(ours.dofs) == ["Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw"]
    np.testing.assert_array_equal(ours.hull_mask, theirs.hull_mask)
    np.testing.assert_allclose(
        ours.mesh_including_lid.faces_centers, theirs.mesh_including_lid.faces_centers, atol=1e-12
    )
    np.testing.assert_allclose(
        ours.mesh_including_lid.faces_normals, theirs.mesh_including_lid.faces_normals, atol=1e-12
    )
    np.testing.assert_array_equal(ours.dofs["Pitch"].rotation_center, (1, 0, -1))
    assert hull.to_capytaine(lid=False).lid_mesh is None
