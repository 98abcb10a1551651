"""Plates of many shapes: no error of first order, no slit at the root, and bars that hold on much finer meshes."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import bem
import meshes
from bem.green.plate_rows import collocation_points
from bem.green.sources import Sources
from meshes.geometry.measures import flipped_where
from meshes.geometry.plates import PlateEdges
from meshes.geometry.split import grid_panels
from meshes.surfaces.recovered import RecoveredSurface
from tests.bem.bodies.lathe import turned
from tests.bem.equations.test_plates import failed, sheet, spar
from tests.bem.samples import box


def grid(place, *counts):
    shares = np.meshgrid(*(np.linspace(0, 1, n + 1) for n in counts), indexing="ij")
    return grid_panels(np.stack(np.broadcast_arrays(*place(*shares)), axis=-1).round(12) + 0.0)


def in_triangles(hull):
    return meshes.Hull(hull.panels, plates=meshes.Panels(hull.plates.corners[:, [[0, 1, 2, 2], [0, 2, 3, 3]]]))


def on_both_sides(plates):
    return plates + meshes.Panels(plates.corners * [1, -1, 1])


def spheroid_with_bilge_keels():
    def place(along, round_, out=0.0):
        radius = np.sin(np.pi * along) + out
        return -4 * np.cos(np.pi * along), radius * np.cos(np.pi * round_), -radius * np.sin(np.pi * round_)

    hull = grid(place, 12, 8)
    keel = grid(lambda u, v: place((1 + u) / 3, 0.25, 0.35 * v), 4, 2)
    return meshes.Hull(flipped_where(hull, (hull.normals * hull.centres).sum(axis=1) < 0), plates=on_both_sides(keel))


BUOY = turned([(0, -0.5), (1, -0.5), (1, 0)], 16, 0.25)
BODIES = {
    "twisted": sheet(grid(lambda u, v: (3 * u, (v - 0.5) * np.cos(1.5 * u), (v - 0.5) * np.sin(1.5 * u) - 1.5), 8, 4)),
    "swept": sheet(grid(lambda u, v: (u * (2 - 1.2 * v) + 1.5 * v, 0.0, -0.5 - 1.5 * v), 4, 4)),
    "skirt": meshes.Hull(BUOY, plates=turned([(1, -0.5), (1, -1.1)], 16, 0.2)),
    "barge": meshes.Hull(
        box().panels, plates=on_both_sides(grid(lambda u, v: (4 * u - 2, 2 + 0.4 * v, -2 - 0.4 * v), 4, 2))
    ),
    "spheroid": spheroid_with_bilge_keels(),
}


def drawn(hull, level):
    return RecoveredSurface(hull.panels, plates=hull.plates).draw(level)


def test_rows_that_bend_leave_no_error_of_first_order():
    """With each point at its panel's middle, these discs have 4 and 2 % more than Lamb's added mass."""
    errors = []
    for sectors in (16, 32):
        step = 2 * np.pi / sectors
        radii = np.sqrt(step / np.sin(step)) * np.sin(np.linspace(0, np.pi / 2, 25))  # with the circle's area
        disc = sheet(turned([(r, -50) for r in radii], sectors))
        errors.append(abs(bem.solve(disc, omega=0, rho=1).added_mass.values[0, 2, 2] * 3 / 8 - 1))
    assert errors[0] < 0.01 and errors[1] < errors[0] / 3


@pytest.mark.parametrize("level", [3, 8])
def test_a_keel_on_a_curved_hull_keeps_the_hulls_nodes(level):
    drawing = drawn(BODIES["spheroid"], level)
    nodes = np.unique(drawing.plates.corners.reshape(-1, 3).round(10), axis=0)
    apart = KDTree(drawing.panels.corners.reshape(-1, 3)).query(nodes)[0]
    assert (apart < 1e-9).sum() == 2 * (4 * level + 1)


def test_the_points_of_skewed_slivers_stay_in_their_panels():
    drawing = drawn(in_triangles(spar(2)), 12)
    plates = drawing.plates
    edges = PlateEdges.of(plates, drawing.panels, np.inf)
    points = collocation_points(Sources(plates, np.ones(len(plates))), np.ones(len(plates), bool), edges)
    along = np.roll(plates.corners, -1, axis=1) - plates.corners
    inside = np.einsum("pck,pk->pc", np.cross(along, points[:, None] - plates.corners), plates.normals)
    assert (inside[edges.lengths > 0] > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", BODIES)
def test_a_coarse_plate_fails_a_check_and_its_bars_hold_on_much_finer_meshes(name):
    hull, waves = BODIES[name], {"omega": 2.2, "wave_direction": 0.6}
    coarse = bem.solve(hull, tolerance=0.2, **waves)
    fine = bem.solve(hull, tolerance=1e-4, max_panels=4.1 * coarse.mesh_panels.values[-1], **waves)
    assert "mesh fine enough for the body" in failed(bem.solve(hull, **waves))
    assert fine.mesh_refinement[-1] >= 1.5 * coarse.mesh_refinement[-1]
    for coefficient in ("added_mass", "radiation_damping", "excitation_force"):
        size = np.abs(fine[coefficient].values)
        errors = np.abs(coarse[coefficient] - fine[coefficient]).values
        assert (errors < coarse[f"{coefficient}_error"].values)[size > 0.01 * size.max()].all()
        assert errors.max() < 5e-3 * size.max()


@pytest.mark.slow
def test_a_heave_plate_of_triangles_has_the_added_mass_of_quadrilaterals_within_its_bar():
    triangles, quadrilaterals = (
        bem.solve(hull, omega=2.2, tolerance=tolerance)
        for hull, tolerance in ((in_triangles(spar(4)), 0.05), (spar(4), 5e-3))
    )
    errors = np.diag(np.abs(triangles.added_mass - quadrilaterals.added_mass).values[0])
    assert (errors < np.diag(triangles.added_mass_error.values[0]))[:5].all()
