import capytaine as cpt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import bem
from bem.bodies.hydrostatics import body_hydrostatics, hydrostatics
from meshes.geometry.panels import Panels

RHO, G = 1025.0, 9.81
points = st.tuples(*[st.floats(-20, 20)] * 3).map(np.array)


def box_mesh(size=(8, 4, 2), centre=(0, 0, -1), missing=("top",), resolution=(1, 1, 1)):
    return cpt.mesh_parallelepiped(size=size, center=centre, missing_sides=set(missing), resolution=resolution)


def box(**options):
    return Panels.from_capytaine(box_mesh(**options))


def test_a_box_of_five_panels_has_its_closed_forms():
    found = hydrostatics(box(), (0, 0, 0), RHO, G, center_of_mass=(0, 0, 0.5), mass=5e4, inertia=[1e5, 2e5, 3e5])
    buoyancy = RHO * G * np.diag([0, 0, 32, 8 * 4**3 / 12 - 64, 4 * 8**3 / 12 - 64, 0])
    np.testing.assert_allclose(found.buoyancy_stiffness, buoyancy, atol=1e-7)
    np.testing.assert_allclose(
        found.hydrostatic_stiffness, buoyancy - 2.5e4 * G * np.diag([0, 0, 0, 1, 1, 0]), atol=1e-7
    )
    inertia = np.diag([5e4, 5e4, 5e4, 1e5 + 12500, 2e5 + 12500, 3e5])
    inertia[[0, 4], [4, 0]], inertia[[1, 3], [3, 1]] = 2.5e4, -2.5e4
    np.testing.assert_allclose(found.inertia_matrix, inertia)
    assert [found.disp_mass, found.draught, found.waterplane_area] == pytest.approx([64 * RHO, 2, 32])
    assert found.attrs["hydrostatics_note"] == ""


@given(points)
def test_the_default_is_the_displaced_water_and_says_so(shift):
    centre = np.array([*shift[:2], -1])
    found = hydrostatics(box(centre=centre), centre, RHO, G)
    np.testing.assert_allclose(found.center_of_mass, centre, atol=1e-9)
    np.testing.assert_allclose(found.inertia_matrix / (64 * RHO), np.diag([12, 12, 12, 20, 68, 80]) / 12, atol=1e-9)
    assert "assumed" in found.attrs["hydrostatics_note"]


def static_load(panels, centre, center_of_mass, mass, motion):
    """Force and moment on the moved body, by quadrature of the pressure."""
    turn = Rotation.from_rotvec(motion[3:]).as_matrix()
    moved = Panels((panels.corners - centre) @ turn.T + centre + motion[:3])
    places, weights = moved.gauss_points(3)
    forces = (RHO * G * places[..., 2] * weights)[..., None] * moved.normals[:, None]
    moment = np.cross(places - centre - motion[:3], forces).sum(axis=(0, 1))
    weight = np.array([0, 0, -mass * G])
    return np.concatenate(
        [forces.sum(axis=(0, 1)) + weight, moment + np.cross(turn @ (center_of_mass - centre), weight)]
    )


@pytest.mark.parametrize("missing, z", [(("top",), -1), (("top", "bottom"), -1), (("bottom",), -5), ((), -5)])
@given(centre=points, center_of_mass=points)
def test_stiffness_is_the_slope_of_the_static_load(missing, z, centre, center_of_mass):
    shear = np.array([[1, 0.3, 0], [0.1, 1, 0], [0.4, -0.2, 1]])
    panels = Panels(box(centre=(3, -2, z), missing=missing).corners @ shear)
    slopes = [
        (
            static_load(panels, centre, center_of_mass, 4e4, -step)
            - static_load(panels, centre, center_of_mass, 4e4, step)
        )
        for step in 1e-5 * np.eye(6)
    ]
    found = hydrostatics(panels, centre, RHO, G, center_of_mass, 4e4)
    np.testing.assert_allclose(found.hydrostatic_stiffness, np.transpose(slopes) / 2e-5, atol=1.0)
    assert found.disp_mass == pytest.approx(RHO * 64 * 0.97)
    np.testing.assert_allclose(found.center_of_buoyancy, np.array([3, -2, z]) @ shear)
    assert found.waterplane_area == pytest.approx(32 * 0.97 * ("top" in missing))
    assert ("on the bed" in found.attrs["hydrostatics_note"]) == ("bottom" in missing)


def floating(name="box", x=0.0, **options):
    mesh = box_mesh(centre=(x, 1, -1), **options)
    dofs = cpt.rigid_body_dofs(rotation_center=(x + 1, 0.5, -0.3))
    return cpt.FloatingBody(mesh, dofs, center_of_mass=(x + 0.2, 1.1, -0.5), mass=6e4, name=name)


def test_agrees_with_capytaine_to_its_one_point_rule():
    body = floating(resolution=(16, 10, 2))
    theirs = body.compute_hydrostatic_stiffness(rho=RHO, g=G).transpose("influenced_dof", "radiating_dof")
    ours = body_hydrostatics(body, RHO, G).hydrostatic_stiffness
    missed = RHO * G * 32 * np.diag([0, 0, 0, 0.4**2, 0.5**2, 0]) / 12  # each panel's own second moment
    np.testing.assert_allclose(ours, theirs + missed, atol=1e-6)


def test_several_bodies_are_blocks_and_a_given_matrix_is_kept():
    first, second = floating("a"), floating("b", x=30.0).with_only_dofs(["Heave", "Pitch"])
    second.name, second.inertia_matrix = "b", second.add_dofs_labels_to_matrix(np.diag([7.0, 9.0]))
    found = body_hydrostatics(cpt.Multibody([first, second]), RHO, G)
    alone = body_hydrostatics(first, RHO, G).hydrostatic_stiffness.values
    assert list(found.radiating_dof.values[-2:]) == ["b__Heave", "b__Pitch"]
    np.testing.assert_allclose(found.hydrostatic_stiffness[6:, 6:], alone[2::2, 2::2])
    np.testing.assert_array_equal(found.hydrostatic_stiffness[:6, 6:], 0)
    np.testing.assert_array_equal(found.inertia_matrix[6:, 6:], np.diag([7, 9]))
    np.testing.assert_allclose(found.center_of_buoyancy.sel(body="b"), [30, 1, -1])


def test_generalised_modes_have_stiffness_but_no_inertia():
    mesh = box_mesh(resolution=(2, 2, 2))
    dofs = {**cpt.rigid_body_dofs(only=["Heave"]), "Lift": np.tile([0, 0, 2.0], (mesh.nb_faces, 1))}
    found = body_hydrostatics(cpt.FloatingBody(mesh, dofs), RHO, G)
    np.testing.assert_allclose(found.hydrostatic_stiffness, RHO * G * 32 * np.array([[1, 2], [2, 4]]))
    assert "inertia_matrix" not in found
    assert "inertia_matrix" in found.attrs["hydrostatics_note"]


def test_bending_modes_have_capytaines_stiffness():
    mesh = box_mesh(resolution=(4, 2, 2))
    x, _, z = mesh.faces_centers.T
    dofs = {"bend": np.column_stack([-2 * x * z, 0 * x, x**2]), "shear": np.column_stack([z * x, 0 * x, 1 + x])}
    body = cpt.FloatingBody(mesh, dofs)
    theirs = body.compute_hydrostatic_stiffness(rho=RHO, g=G).transpose("influenced_dof", "radiating_dof")
    np.testing.assert_allclose(body_hydrostatics(body, RHO, G).hydrostatic_stiffness, theirs)


def test_the_dry_part_of_a_body_does_not_count():
    body = cpt.FloatingBody(box_mesh(size=(8, 4, 6), centre=(0, 0, 1), missing=()), cpt.rigid_body_dofs(only=["Heave"]))
    assert body_hydrostatics(body, RHO, G).disp_mass == pytest.approx(64 * RHO)


@pytest.mark.parametrize(
    "options, words",
    [({"mass": -1}, "mass"), ({"inertia": [1, 2]}, "inertia"), ({"inertia": [1, -2, 3]}, "positive moments")],
)
def test_impossible_mass_properties_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        hydrostatics(box(), (0, 0, 0), RHO, G, **options)


def test_an_inside_out_hull_is_refused():
    with pytest.raises(ValueError, match="inward"):
        hydrostatics(box().flipped(), (0, 0, 0), RHO, G)


@pytest.mark.parametrize("height, verdicts", [(None, []), (-0.4, [True]), (-0.3, [False])])
def test_a_solve_judges_stability_where_it_has_a_centre_of_mass(height, verdicts):
    centre = None if height is None else (0, 0, height)  # the metacentre is at 4²/(12 × 2) - 1 = -1/3 m
    body = cpt.FloatingBody(
        box_mesh(centre=(0, 0, -1)), cpt.rigid_body_dofs(rotation_center=(0, 0, 0)), center_of_mass=centre
    )
    assert [c.passed for c in bem.self_checks(bem.solve(body, omega=0.5)) if c.name == "stability"] == verdicts
