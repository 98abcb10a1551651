"""The built-in shapes: closed, outward, symmetric, of exact size, and similar under refinement."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import j1

import meshes
from meshes.geometry.measures import edge_lengths
from meshes.geometry.symmetry import find_symmetry
from tests.meshes.bodies import unmatched_edges

DEPTH = 20.0
LEGS = [(8, 8), (-8, 8), (8, -8), (-8, -8)]
CASES = {  # shape, volume, waterplane area, area on the bed, least size of its symmetry group
    "pile": (meshes.VerticalCylinder(5, DEPTH), 500 * math.pi, 25 * math.pi, 25 * math.pi, 64),
    "truncated": (meshes.VerticalCylinder(5, 8), 200 * math.pi, 25 * math.pi, 0, 64),
    "barge": (meshes.Barge(80, 10, 5), 4000, 800, 0, 4),
    "twin": (meshes.TwinHull(80, 4, 20, 5), 3200, 640, 0, 4),
    "pontoon": (meshes.TwinHull(80, 4, 20, 5, 1.5), 5120, 640, 0, 4),
    "raised pontoon": (meshes.TwinHull(80, 4, 20, 5, 1.5, pontoon_depth=3), 5120, 640, 0, 4),
    "awash pontoon": (meshes.TwinHull(80, 4, 20, 5, 1.5, pontoon_depth=1.5), 5120, 1920, 0, 4),
    "hemisphere": (meshes.Hemisphere(3), 18 * math.pi, 9 * math.pi, 0, 64),
    "box": (meshes.SubmergedBox(10, 1, 6, 9), 60, 0, 0, 4),
    "box on the bed": (meshes.SubmergedBox(10, 1, 6, 17), 60, 0, 10, 4),
    "column": (meshes.BedColumn(5, 8), 200 * math.pi, 0, 25 * math.pi, 64),
    "level cylinder": (meshes.HorizontalCylinder(1, 30, 4), 30 * math.pi, 0, 0, 4),
    "legs": (meshes.CylinderArray(2, DEPTH, LEGS), 320 * math.pi, 16 * math.pi, 16 * math.pi, 8),
    "short legs": (meshes.CylinderArray(2, 5, LEGS), 80 * math.pi, 16 * math.pi, 0, 8),
}


@pytest.mark.parametrize("name", CASES)
def test_one_closed_outward_symmetric_surface_of_the_exact_size(name):
    shape, volume, waterplane, footprint, group = CASES[name]
    hull = shape.mesh(wavelength=25, water_depth=DEPTH, refinement=0.5)
    panels, lid = hull.panels, hull.lid
    assert [shape.volume, hull.volume] == pytest.approx([volume, volume], rel=1e-12)
    assert [shape.waterplane_area, hull.waterplane_area, -lid.areas @ lid.normals[:, 2]] == pytest.approx(
        [waterplane] * 3
    )
    assert panels.areas @ panels.normals == pytest.approx([0, 0, footprint - waterplane], abs=1e-9)
    assert np.isin(unmatched_edges(panels)[:, :, 2], [0, -DEPTH]).all()
    assert not lid.corners[:, :, 2].any()
    assert find_symmetry(panels + lid).size >= group
    across = (panels.corners.min(axis=1) < 0) & (panels.corners.max(axis=1) > 0)
    assert not across.any()


@pytest.mark.parametrize("name", CASES)
def test_refinement_scales_every_count_exactly(name):
    hulls = {r: CASES[name][0].mesh(wavelength=25, water_depth=DEPTH, refinement=r) for r in (0.5, 1, 1.5, 3)}
    for refinement, hull in hulls.items():
        assert len(hull.panels) == refinement**2 * len(hulls[1].panels)
        assert len(hull.lid) == refinement**2 * len(hulls[1].lid)


def test_a_refined_mesh_has_the_nodes_of_the_coarser_one():
    coarse, fine = (meshes.Barge(80, 10, 5).mesh(wavelength=20, refinement=r).panels.corners for r in (1, 2))
    for axis in range(3):
        np.testing.assert_allclose(np.unique(fine[..., axis])[::2], np.unique(coarse[..., axis]), atol=1e-9)


def test_spacing_is_cosine_like_at_edges_and_the_waterline():
    for nodes in (
        np.unique(meshes.Barge(80, 10, 5).mesh(refinement=4).panels.corners[..., 0]),
        np.unique(meshes.VerticalCylinder(5, 8).mesh(refinement=4).panels.corners[..., 2]),
    ):
        steps = np.diff(nodes)
        assert [steps[1] / steps[0], steps[-2] / steps[-1]] == pytest.approx([3, 3], rel=0.12)


@pytest.mark.parametrize("ka, depth", [(0.01, 20), (1, 20), (5, 20), (5, 2), (5, 2000), (0.05, 2000)])
def test_froude_krylov_on_the_pile(ka, depth):
    a, k = 5.0, ka / 5.0
    panels = meshes.VerticalCylinder(a, depth).mesh(wavelength=2 * np.pi, water_depth=depth).panels
    points, weights = panels.gauss_points()
    x, z = points[..., 0], points[..., 2]
    pressure = (np.exp(k * z) + np.exp(-k * (z + 2 * depth))) / (1 + np.exp(-2 * k * depth)) * np.exp(1j * k * x)
    force = -(pressure * weights).sum(axis=1) @ panels.normals[:, 0]
    assert force == pytest.approx(-2j * np.pi * a * j1(ka) * np.tanh(k * depth) / k, rel=1e-5)
    assert len(panels) < 20_000


size = st.floats(0.3, 100)


@given(length=size, beam=size, draft=size, waves=st.floats(0.3, 1e4))
def test_any_barge_is_exact_and_fine_enough_for_its_wave(length, beam, draft, waves):
    wavelength = waves * max(length, beam)
    hull = meshes.Barge(length, beam, draft).mesh(wavelength=wavelength)
    assert hull.volume == pytest.approx(length * beam * draft)
    assert len(hull.for_sea(math.inf, wavelength).panels) == len(hull.panels) < 5000
    assert edge_lengths(hull.panels).min() > 0


def test_shapes_and_hulls_pickle():
    shape = meshes.CylinderArray(1, 2, np.array(LEGS))
    assert pickle.loads(pickle.dumps(shape)) == shape
    assert pickle.loads(pickle.dumps(shape.mesh(refinement=0.5))).volume == pytest.approx(8 * math.pi)


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: meshes.VerticalCylinder(-5, 20), "radius of a VerticalCylinder must be a positive"),
        (lambda: meshes.Barge(80, math.nan, 5), "beam of a Barge"),
        (lambda: meshes.Barge(80, 10, "5"), "draft of a Barge"),
        (lambda: meshes.Hemisphere(1e200), "must lie between"),
        (lambda: meshes.Hemisphere(math.inf), "finite"),
        (lambda: meshes.VerticalCylinder(5, 21).mesh(water_depth=20), "beyond the water depth"),
        (lambda: meshes.Barge(80, 10, 5).mesh(water_depth=5), "touches the sea bed"),
        (lambda: meshes.TwinHull(80, 4, 4, 5), "overlap"),
        (lambda: meshes.TwinHull(80, 4, 20, 5, -1), "pontoon_thickness"),
        (lambda: meshes.TwinHull(80, 4, 20, 5, 6), "above the surface"),
        (lambda: meshes.TwinHull(80, 4, 20, 5, 1, pontoon_depth=6), "below the keels"),
        (lambda: meshes.SubmergedBox(1, 1, 4, 2), "reaches the surface"),
        (lambda: meshes.HorizontalCylinder(1, 9, 1), "reaches the surface"),
        (lambda: meshes.HorizontalCylinder(1, 9, 1.0001).mesh(), "too near the surface"),
        (lambda: meshes.BedColumn(5, 8).mesh(), "finite water depth"),
        (lambda: meshes.BedColumn(5, 8).mesh(water_depth=8), "reaches the surface"),
        (lambda: meshes.CylinderArray(2, 5, [(0, 0), (3, 0)]), "overlap"),
        (lambda: meshes.CylinderArray(2, 5, [1, 2]), "pairs"),
        (lambda: meshes.Hemisphere(1).mesh(wavelength=math.nan), "wavelength"),
        (lambda: meshes.Hemisphere(1).mesh(refinement=0), "refinement"),
        (lambda: meshes.Barge(80, 10, 5).mesh(wavelength=1e-3), "limit is 2,000,000"),
        (lambda: meshes.Hemisphere(1).mesh(refinement=1e9), "limit is 2,000,000"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(ValueError, match=words):
        make()
