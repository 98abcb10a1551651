"""The gaps between warped panels, against Gauss's theorem: a closed surface fills half the sky of a point on it."""

import numpy as np
import pytest

import bem
import meshes
from bem.green.gaps import gap_shares
from meshes.geometry.flat import flattened
from meshes.geometry.measures import flipped_where
from meshes.geometry.split import grid_panels


def spiral_hemisphere(rows):
    """Of radius 1 m. Its meridians wind round it, so that each panel is twisted and skewed."""
    down, around = np.meshgrid(np.linspace(0, np.pi / 2, rows + 1), np.linspace(0, 2 * np.pi, 4 * rows + 1))
    around = around + 0.8 * np.sin(2 * down)
    nodes = np.stack([np.cos(down) * np.cos(around), np.cos(down) * np.sin(around), -np.sin(down)], axis=2)
    panels = grid_panels(nodes.round(12) + 0.0)
    return flipped_where(panels, (panels.normals * panels.centres).sum(axis=1) < 0)


def share_of_the_sky(points, panels):
    """By L'Huilier's theorem, of panels in whose planes no point lies."""
    rays = panels.corners[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3) - points[:, None, None]
    rays /= np.linalg.norm(rays, axis=3, keepdims=True)
    arcs = 2 * np.arcsin(np.linalg.norm(rays - np.roll(rays, 1, axis=2), axis=3) / 2)
    half = arcs.sum(axis=2) / 2
    product = np.tan(half / 2) * np.tan((half[..., None] - arcs) / 2).prod(axis=2)
    return (np.sign(np.linalg.det(rays)) * np.arctan(np.sqrt(product.clip(min=0)))).sum(axis=1) / np.pi


@pytest.mark.parametrize("size", [1e-3, 1.0, 400.0])
def test_the_gaps_are_what_flat_panels_lack_of_half_the_sky(size):
    panels = meshes.Panels(size * spiral_hemisphere(10).corners)
    flat, rows = flattened(panels), np.arange(2, 8)
    image = meshes.Panels(flat.corners * [1, 1, -1]).flipped()
    seen = [share_of_the_sky(flat.centres[[n]], flat[np.arange(len(flat)) != n] + image)[0] for n in rows]
    lacking = 0.5 - np.array(seen)
    assert np.abs(lacking).max() > 5e-4
    np.testing.assert_allclose(gap_shares(flat.centres[rows], panels), lacking, atol=0.1 * np.abs(lacking).max())


def test_flat_panels_leave_no_gap():
    panels = meshes.VerticalCylinder(radius=1, draft=1).mesh().panels
    assert not gap_shares(panels.centres, panels).any()


@pytest.mark.parametrize(
    ("engine", "share"), [("waveloads", 2e-4), pytest.param("capytaine", 1e-3, marks=pytest.mark.slow)]
)
def test_twisted_panels_converge_on_the_hemispheres_added_mass(engine, share):
    """At zero frequency it surges as half a sphere does, with half its displaced mass."""
    hull = meshes.Hull(spiral_hemisphere(8))
    body = hull.to_capytaine()
    body.dofs = {"Surge": np.tile([1.0, 0, 0], (len(hull.panels), 1))}  # given on the panels, which are thus kept
    results = bem.solve(body, omega=0, tolerance=1e-3, max_panels=4700, rho=1, engine=engine)
    assert results.added_mass.item() == pytest.approx(np.pi / 3, rel=share)
