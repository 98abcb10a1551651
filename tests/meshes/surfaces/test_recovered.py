"""Surfaces recovered from facets, against bodies whose form is known."""

import capytaine as cpt
import numpy as np
import pytest
from scipy.special import gamma

import meshes
from meshes import Panels
from meshes.geometry.measures import edge_lengths, volume_shares
from meshes.geometry.split import grid_panels, split_evenly
from meshes.geometry.symmetry import find_symmetry
from meshes.surfaces.facets import Facets
from meshes.surfaces.recovered import RecoveredSurface
from tests.run_command import FAULTS
from validation.cases import _meshed as meshed

PI, QUARTER = np.pi, np.linspace(0, np.pi / 2, 7)


def volume(drawing):
    return volume_shares(drawing.panels).sum()


def wigley():
    x, z = np.meshgrid(np.linspace(-1, 1, 21), np.linspace(-1, 0, 7), indexing="ij")
    half = grid_panels(np.stack([5 * x, -0.5 * (1 - x**2) * (1 - z**2), 0.625 * z], axis=2))
    return half + Panels(half.corners * [1, -1, 1]).flipped()


def bilged_barge():
    """20 by 8 by 2 m with a bilge of radius 1, in strips of its whole length."""
    half = np.array([*zip(3 + np.sin(QUARTER), -1 - np.cos(QUARTER), strict=True), (4, 0)])
    y, z = np.concatenate([half[::-1] * [-1, 1], half]).T[:, :, None]
    grid = np.stack(np.broadcast_arrays(np.array([-10.0, 10.0]), y, z), axis=2)
    end = Panels(np.array([[(10, 0, 0), a, b, b] for a, b in zip(grid[:-1, 1], grid[1:, 1], strict=True)]))
    return grid_panels(grid) + end + Panels(end.corners * [-1, 1, 1]).flipped()


def rounded_cube():
    sphere = meshed.ellipsoid_quadrilaterals(np.ones(3), 0, 32).corners
    return Panels(sphere / (sphere**4).sum(axis=2, keepdims=True) ** 0.25 * [2, 1.3, 1] - [0, 0, 3])


SPAR = np.array([(0, -120), (4.7, -120), (4.7, -12), (3.25, -4), (3.25, 0)])
BODIES = {  # the facets, the true volume and the number of faces
    "16 sides": (lambda: meshed.cylinder_quadrilaterals(1, 1, 16), PI, 2),
    "slivers": (lambda: meshed.cylinder_slivers(1, 5, 48), 5 * PI, 2),
    "rounded": (lambda: meshed.rounded(meshed.cylinder_triangles(1, 1, 24, np.random.default_rng(1)), 4), PI, 2),
    "ellipsoid": (lambda: meshed.ellipsoid_quadrilaterals(np.array([3, 2, 1]), 5, 24), 8 * PI, 1),
    "cut between rings": (
        lambda: Panels.from_capytaine(cpt.mesh_sphere(resolution=(21, 20)).immersed_part()),
        2 * PI / 3,
        1,
    ),
    "cone": (lambda: meshed.lathe(np.array([(0, -2), (1, -1), (1, 0)]), 24), 4 * PI / 3, 2),
    "knuckles": (lambda: meshed.lathe(SPAR, 24), PI * (4.7**2 * 108 + 3.25**2 * 4 + 8 / 3 * 47.9275), 4),
    "capsule": (
        lambda: meshed.lathe(np.array([*zip(np.sin(QUARTER), -3 - np.cos(QUARTER), strict=True), (1, 0)]), 24),
        11 * PI / 3,
        1,
    ),
    "bilge": (bilged_barge, 20 * (14 + PI / 2), 3),
    "wigley": (wigley, 25 / 9, 2),
    "rounded cube": (rounded_cube, 2.6 * 8 * gamma(1.25) ** 3 / gamma(1.75), 1),
}


@pytest.mark.parametrize("name", BODIES)
def test_a_level_is_watertight_symmetric_and_has_the_true_volume_within_its_uncertainty(name):
    make, true, faces = BODIES[name]
    surface = RecoveredSurface(make())
    assert f"as {faces} smooth face" in surface.findings[0]
    assert surface.rival is None
    drawn, moved = volume(surface.draw(6)), volume(surface.draw_perturbed(6))
    assert abs(drawn - true) < min(0.02 * abs(volume_shares(make()).sum() - true), abs(moved - drawn)) + 3e-5 * true
    assert abs(moved - drawn) < 2e-3 * true
    assert volume_shares(make()).sum() + surface.missing_volume == pytest.approx(true, rel=2e-4)
    panels = surface.draw(2).panels
    facets = Facets.of(panels)[0]
    assert ((facets.twin >= 0) | facets.on_rim).all()
    assert find_symmetry(panels).size >= 4


def test_slivers_and_fans_give_way_to_good_panels_on_a_body_with_no_symmetry():
    sheared = Panels(meshed.cylinder_slivers(1, 2, 128).corners @ np.array([[1.5, 0.2, 0], [0, 1, 0], [0.3, 0.1, 1]]))
    assert (edge_lengths(sheared).max(axis=1) ** 2 / sheared.areas).max() > 80
    surface = RecoveredSurface(sheared)
    base = surface.draw(1).panels
    assert (edge_lengths(base).max(axis=1) ** 2 / base.areas).max() < 10
    assert volume(surface.draw(4)) == pytest.approx(3 * PI, rel=1e-4)


def test_a_box_stays_a_box_and_is_graded_toward_its_edges():
    surface = meshes.load(FAULTS / "barge5.gdf").surface
    assert surface.draw_perturbed(2) is None
    assert np.linalg.norm(np.diff(surface.creases, axis=1), axis=2).sum() == pytest.approx(2 * 28 + 4 * 2)
    coarse, fine = (surface.draw(level) for level in (4, 8))
    assert volume(fine) == pytest.approx(320, rel=1e-12)
    assert edge_lengths(coarse.panels).min() / edge_lengths(fine.panels).min() == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize(
    ("sides", "reading", "is_round", "unsure"),
    [
        (8, "auto", False, False),
        (8, "smooth", True, False),
        (12, "auto", True, True),
        (12, "smooth", True, False),
        (12, "faceted", False, False),
        (32, "faceted", False, False),
    ],
)
@pytest.mark.parametrize("mesher", [meshed.cylinder_quadrilaterals, meshed.cylinder_slivers])
def test_how_a_column_of_few_sides_is_read(mesher, sides, reading, is_round, unsure):
    surface, polygon = RecoveredSurface(mesher(1, 1, sides), reading), sides / 2 * np.sin(2 * PI / sides)
    assert volume(surface.draw(3)) == (pytest.approx(PI, rel=2e-3) if is_round else pytest.approx(polygon))
    assert (surface.rival is not None) == unsure == ("cannot tell" in surface.findings[-1])
    assert not unsure or volume(surface.rival.draw(3)) == pytest.approx(polygon)


def test_facets_that_were_split_flat_may_be_either():
    surface = RecoveredSurface(split_evenly(meshed.cylinder_quadrilaterals(1, 1, 24, rows=2), 2))
    assert volume(surface.draw(4)) == pytest.approx(PI, rel=1e-4)
    assert volume(surface.rival.draw(2)) == pytest.approx(12 * np.sin(PI / 12))


def test_hanging_nodes_are_joined():
    box = meshes.load(FAULTS / "barge5.gdf").panels
    floor = box.normals[:, 2] < -0.5
    surface = RecoveredSurface(split_evenly(box[floor], 3) + split_evenly(box[~floor], 2))
    facets = Facets.of(surface.draw(2).panels)[0]
    assert ((facets.twin >= 0) | facets.on_rim).all()


def test_the_surface_follows_a_hull_that_is_moved_split_or_cut_at_the_bed():
    hull = meshes.Hull(meshed.cylinder_quadrilaterals(1, 2, 16))
    moved = hull.for_sea(5.0, wavelength=1.0).refined(2).translated((7, -3, 0))
    panels = moved.surface.draw(3).panels
    assert moved.volume == pytest.approx(hull.volume)
    assert volume_shares(panels).sum() == pytest.approx(2 * PI, rel=1e-4)
    assert np.average(panels.centres[:, :2], axis=0, weights=panels.areas) == pytest.approx([7, -3])
    pile = hull.for_sea(1.3).surface.draw(3)
    assert volume(pile) == pytest.approx(1.3 * PI, rel=1e-4)
    assert pile.panels.corners[..., 2].min() == pytest.approx(-1.3, abs=1e-12)
    with pytest.raises(ValueError, match="only sideways"):
        hull.translated((0, 0, 1))
