"""Panels drawn from exact faces: watertight, symmetric, similar, and of the right volume."""

import pickle

import numpy as np
import pytest
import shapely
from scipy.spatial.transform import Rotation

from meshes.cad.blocks import blocks_of
from meshes.cad.faces import moved, parameter_grid
from meshes.cad.surface import ExactSurface
from meshes.geometry.measures import rim_area, volume_shares
from meshes.geometry.symmetry import find_symmetry
from tests.meshes.bodies import unmatched_edges
from tests.meshes.cad.solids import cylinder, ellipsoid, face_of

TILT = Rotation.from_euler("yz", [20, 33], degrees=True).as_matrix()
BODIES = {  # faces, volume, least symmetry
    "cylinder": (cylinder(), np.pi, 32),
    "ellipsoid": (ellipsoid(3, 2, 1), 4 * np.pi, 4),
    "tilted ellipsoid": (moved(ellipsoid(3, 2, 1), TILT), 4 * np.pi, 2),
    "tilted sphere, off the origin": (
        moved(ellipsoid(1, 1, 1), TILT, np.array([30, 7, -0.4])),
        np.pi * 1.4**2 * 1.6 / 3,
        32,
    ),
    "submerged sphere": (moved(ellipsoid(1, 1, 1), np.eye(3), np.array([0, 0, -3])), 4 * np.pi / 3, 32),
}


@pytest.mark.parametrize("name", BODIES)
def test_levels_are_closed_symmetric_similar_and_of_the_true_volume(name):
    faces, volume, group = BODIES[name]
    surface = ExactSurface(faces)
    coarse, fine = (surface.draw(level).panels for level in (1, 2))
    assert len(fine) == 4 * len(coarse)
    assert volume_shares(coarse).sum() == pytest.approx(volume, rel=5e-4)
    assert volume_shares(fine).sum() == pytest.approx(volume, rel=5e-5)
    assert not unmatched_edges(coarse)[:, :, 2].any()
    assert find_symmetry(coarse).size >= group
    assert coarse.is_triangle.mean() < 0.15


def test_panels_shrink_toward_a_sharp_edge_as_the_square_of_their_size():
    surface = pickle.loads(pickle.dumps(ExactSurface(cylinder())))
    first_rows = [np.unique(surface.draw(level).panels.corners[..., 2].round(9))[1] + 1 for level in (2, 4)]
    assert first_rows[0] / first_rows[1] == pytest.approx(4, rel=0.1)
    creases = surface.creases
    assert creases[..., 2] == pytest.approx(-1)
    assert np.linalg.norm(np.diff(creases, axis=1), axis=2).sum() == pytest.approx(2 * np.pi, rel=1e-3)


def test_a_short_wave_adds_panels_and_the_bed_cuts_the_body():
    surface = ExactSurface(cylinder())
    assert len(surface.draw(1, wavelength=0.5).panels) > 2 * len(surface.draw(1).panels)
    assert surface.on_bed(2) is surface
    for depth in (1, 0.6):
        panels = surface.on_bed(depth).draw(2).panels
        assert panels.corners[..., 2].min() == -depth and np.abs(panels.normals[:, 2]).max() < 1e-6
        assert (volume_shares(panels).sum(), rim_area(panels)) == pytest.approx((np.pi * depth, np.pi), rel=2e-5)
    with pytest.raises(ValueError, match="limit is 2,000,000"):
        surface.draw(1, wavelength=1e-4)


def test_a_hole_and_a_dry_body_are_named():
    with pytest.raises(ValueError, match="hole|no thickness"):
        ExactSurface([face_of(lambda u, z: (np.cos(u), np.sin(u), z), (0, 5), (-1, 1)), cylinder()[1]])
    with pytest.raises(ValueError, match="No part of the body lies in the water"):
        ExactSurface(cylinder(keel=1, top=2))


@pytest.mark.parametrize("seed", range(6))
def test_blocks_cover_a_face_with_holes_and_notches_once(seed):
    random, region = np.random.default_rng(seed), shapely.box(0, 0, 10, 6)
    for x, y, radius in random.uniform([0, 0, 0.3], [10, 6, 1.5], (4, 3)):
        region -= (
            shapely.Point(x, y).buffer(radius, quad_segs=64)
            if random.random() < 0.7
            else shapely.box(x, y, x + 2, y + 1)
        )
    face = face_of(lambda x, y: (x, y, 0 * x), (0, 10), (0, 6)).within(region)
    grids = np.array([block.parameters(parameter_grid(np.zeros(2), np.ones(2), 65)) for block in blocks_of(face, 10)])
    first, second = (
        (grids[:, 1:, 1:] - grids[:, :-1, :-1]) @ [1, -1j],
        (grids[:, :-1, 1:] - grids[:, 1:, :-1]) @ [1, 1j],
    )
    assert np.abs((first * second).imag).sum() / 2 == pytest.approx(region.area, rel=2e-4)
    assert shapely.dwithin(region, shapely.points(grids[:, ::8, ::8].reshape(-1, 2)), 1e-3).all()
