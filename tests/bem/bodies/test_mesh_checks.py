"""Whatever a body is given as, it passes the same checks."""

import capytaine as cpt
import numpy as np
import pytest

import bem
import meshes
from bem.bodies.mesh_checks import mesh_warnings
from meshes.geometry.measures import flipped_where
from tests.bem.samples import bowl, box
from tests.run_command import FAULTS

RIGID = cpt.rigid_body_dofs(rotation_center=(0, 0, 0))
BOX = box().panels
TUBE = cpt.mesh_horizontal_cylinder(length=20, radius=1, center=(0, 0, -50), resolution=(0, 12, 10))
FAULTY = {
    "open edges": meshes.Panels.from_capytaine(TUBE),
    r"open edges.*hole": BOX[np.abs(BOX.normals[:, 0]) < 0.5],
    "open underneath": BOX[BOX.normals[:, 2] == 0],
    "overlap": BOX + BOX.translated((1.3, 0.7, 0)),
    "face into the body": flipped_where(BOX, np.arange(len(BOX)) % 9 == 0),
}


@pytest.mark.parametrize("words", FAULTY)
@pytest.mark.parametrize("door", ["hull", "body", "list"])
def test_a_faulty_mesh_is_refused_with_its_cause(words, door):
    hull = meshes.Hull(FAULTY[words], name="faulty")
    body = cpt.FloatingBody(hull.panels.to_capytaine(), RIGID, name="faulty")
    given = {"hull": hull, "body": body, "list": [bowl(centre=(30, 0)).to_capytaine(), body]}[door]
    with pytest.raises(ValueError, match=f"faulty.*{words}"):
        bem.solve(given, omega=1)


@pytest.mark.parametrize("words", FAULTY)
def test_the_warnings_for_an_engine_are_the_same(words):
    assert words.split(".*")[0] in " ".join(mesh_warnings(FAULTY[words]))


def test_sound_meshes_raise_no_warning():
    sphere = cpt.mesh_sphere(resolution=(10, 12)).immersed_part()
    for lid in (None, sphere.generate_lid(), sphere.generate_lid(z=-0.05)):
        mesh = cpt.FloatingBody(sphere, lid_mesh=lid).mesh_including_lid
        assert mesh_warnings(meshes.Panels.from_capytaine(mesh)) == []
    assert mesh_warnings(BOX) == mesh_warnings(BOX[BOX.normals[:, 2] == 0], 2.0) == []
    assert mesh_warnings(meshes.Panels.from_capytaine(cpt.mesh_parallelepiped()), None) == []
    assert mesh_warnings(meshes.Panels.from_capytaine(cpt.mesh_parallelepiped(center=(0, 0, -2)))) == []


def test_a_small_hole_is_a_doubt():
    panels = box(counts=(18, 12, 6)).panels
    results = bem.solve(meshes.Hull(panels[np.arange(len(panels)) != 100]).to_capytaine(), omega=1)
    assert "small hole" in " ".join(bem.findings(results))


@pytest.mark.parametrize("shift", [0, 1])
def test_bodies_that_overlap_are_named(shift):
    mesh = cpt.mesh_parallelepiped(size=(2, 2, 2), resolution=(6, 6, 6)).immersed_part()
    with pytest.raises(ValueError, match="'a'.*'b'.*overlap"):
        bem.solve([cpt.FloatingBody(mesh.translated_x(x), RIGID, name=n) for n, x in (("a", 0), ("b", shift))], omega=1)


@pytest.mark.parametrize(("size", "words"), [(1, "covers only 1 %"), (14, "beyond the waterplane")])
def test_a_lid_that_does_not_fit_is_replaced(size, words):
    mesh = box((10, 10, 2), (16, 16, 6)).panels.to_capytaine()
    lid = cpt.mesh_rectangle(size=(size, size), center=(4, 4, 0), resolution=(2, 2), normal=(0, 0, -1))
    body = cpt.FloatingBody(mesh, RIGID, lid_mesh=lid)
    results = bem.solve(body, omega=[2.455, 2.475])
    assert results.radiation_damping.values[:, 2, 2] == pytest.approx([26138, 24820], rel=0.02)
    assert words in " ".join(bem.findings(results))
    assert "The lid" in " ".join(mesh_warnings(meshes.Panels.from_capytaine(body.mesh_including_lid)))


def test_capytaines_own_lid_is_kept():
    sphere = cpt.mesh_sphere(resolution=(16, 16)).immersed_part()
    assert bem.solve(cpt.FloatingBody(sphere, RIGID, lid_mesh=sphere.generate_lid()), omega=2).attrs["lid"] == "full"


def test_a_piston_on_the_surface_moves_the_water_column():
    chamber = cpt.load_mesh(str(FAULTS / "owc.gdf"))
    piston = np.outer(chamber.faces_centers[:, 2] > -1e-6, [0, 0, 1.0])
    results = bem.solve(cpt.FloatingBody(chamber, {"Piston": piston}), omega=0.5, rho=1000)
    assert results.added_mass.item() == pytest.approx(66686, rel=2e-3)
    assert results.radiation_damping.item() == pytest.approx(684.6, rel=2e-3)


def test_a_mode_that_loses_its_panels_is_named():
    mesh = cpt.mesh_parallelepiped(size=(6, 4, 2), resolution=(6, 4, 2), center=(0, 0, -1))
    modes = {"Heave": RIGID["Heave"], "Hatch": np.outer(mesh.faces_centers[:, 2] > -1e-6, [0, 0, 1.0])}
    with pytest.raises(ValueError, match="mode Hatch .* dry"):
        bem.solve(cpt.FloatingBody(mesh, modes), omega=1)


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_quadrature_rule_is_said_to_be_unused(caplog, symmetric):
    mesh = cpt.mesh_parallelepiped(center=(0, 0, -2), reflection_symmetry=symmetric)
    bem.solve(cpt.FloatingBody(mesh.with_quadrature("Gauss-Legendre 2"), RIGID), omega=1)
    assert "quadrature_method" in caplog.text


def test_the_bar_of_a_rigid_mode_given_panel_by_panel_covers_the_mode_itself():
    mesh = cpt.mesh_parallelepiped(size=(20, 4, 4), resolution=(6, 2, 4)).immersed_part()
    modes = {"Pitch": RIGID["Pitch"], "ByPanel": np.cross([0, 1, 0], mesh.faces_centers)}
    results = bem.solve(cpt.FloatingBody(mesh, modes), omega=1, tolerance=1e-2)
    pitch, by_panel = np.diag(results.added_mass.values[0])
    assert abs(by_panel - pitch) < results.added_mass_error.values[0, 1, 1] / 10
    assert "sampling" not in " ".join(bem.findings(results))


def test_a_bent_mode_given_panel_by_panel_is_said_to_be_sampled():
    mesh = box().panels.to_capytaine()
    bend = np.outer(np.cos(mesh.faces_centers[:, 0]), [0, 0, 1])
    results = bem.solve(cpt.FloatingBody(mesh, {"Bend": bend}), omega=1, refinement=2)
    assert any("Bend" in text and "sampling" in text for text in bem.findings(results))
