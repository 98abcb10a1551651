"""Public mesh files give the panels and volumes that their own solvers report."""

import pytest

import meshes
from meshes.geometry.symmetry import find_symmetry
from tests.meshes.cad.solids import needs_kernel

READINGS = [  # file, options, panels, lid panels in the file, volume in m³ and half its last digit, least symmetry
    ("cases/wamit_hemisphere/sphere.GDF", {}, 400, None, 2.07293, 5e-6, 4),
    ("cases/wamit_cylinder/cyl.gdf", {}, 1008, 336, 0.241761, 1e-6, 4),
    ("cases/wamit_volturnus/IEA-15-240-RWT.gdf", {}, 5076, 456, 20148, 0.5, 2),
    ("cases/wamit_barge/barge.gdf", {}, 27200, None, 4000, 1e-6, 4),
    ("cases/hams_cylinder/HullMesh.pnl", {}, 276, None, 1.5649, 5e-5, 4),
    ("meshes/aqwa_cylinder.dat", {}, 821, None, 0.24173, 5e-6, 1),
    ("meshes/nemoh_cylinder_half.dat", {}, 600, None, 776.457, 5e-4, 2),
    ("meshes/boat_200.mar", {}, None, None, 934, 0.5, 2),
    ("meshes/cylinder_gmsh4.msh", {}, None, None, 1.5307, 5e-5, 4),
    ("meshes/sphere_binary.stl", {}, 760, None, 2.07293, 5e-6, 1),
    ("meshes/monopile_body_frame.gdf", {"translate": (0, 0, -15), "water_depth": 30}, 1152, 36, 2344.25, 5e-3, 4),
    # The RM3 float: a ring of radii 3 and 10 m and draft 3 m, less a chamfer of 5 by 1 m, is 726.8 m³ if round.
    ("meshes/nemoh_mesher_input_float", {}, 288, 72, 726.8, 1.0, 2),
    ("meshes/rm3_float_ascii.stl", {"translate": (0, 0, -0.72)}, None, None, 726.8, 2.0, 1),
]


@pytest.mark.parametrize("name, options, panels, lid, volume, margin, group", READINGS, ids=[r[0] for r in READINGS])
def test_the_right_reading(reference_data, name, options, panels, lid, volume, margin, group):
    hull = meshes.load(reference_data / name, **options)
    assert hull.volume == pytest.approx(volume, abs=margin)
    assert panels in (None, len(hull.panels))
    assert lid in (None, len(hull.lid))
    assert hull.lid.areas.sum() == pytest.approx(hull.waterplane_area, rel=1e-5)
    assert find_symmetry(hull.panels + hull.lid).size >= group
    assert not [finding for finding in hull.findings if any(word in finding for word in ("hole", "touch", "Turned"))]


@pytest.mark.parametrize(
    "name, keel", [("volturnus_highorder_igdef1.gdf", 0), pytest.param("volturnus.step", -14.4, marks=needs_kernel)]
)
@pytest.mark.slow
def test_volturnus_from_its_exact_surfaces(reference_data, name, keel):
    hull = meshes.load(reference_data / "meshes" / name, translate=(0, 0, keel))
    assert hull.volume == pytest.approx(20206.3, rel=5e-4)
    assert find_symmetry(hull.panels + hull.lid).size >= 2 and not hull.warnings
