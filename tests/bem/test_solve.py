import capytaine as cpt
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import bem
import fk_reference as fk
import meshes
from tests.bem.samples import COEFFICIENTS, bowl, box, gap

OBLIQUE = {"wave_direction": [0.3, 2.0], "rotation_center": (0.4, -0.2, -0.5)}


def test_the_pile_converges_to_maccamy_fuchs_at_second_order_through_the_irregular_frequency():
    k = np.array([2e-4, 0.02, 0.3, 3.8317 / 5])
    expected = fk.pile.maccamy_fuchs(fk.Wave(wavenumber=k, water_depth=5.0), 5.0)
    solved = [bem.solve(meshes.VerticalCylinder(5, 5), wavenumber=k, water_depth=5, refinement=r) for r in (0.5, 1)]
    coarse, fine = (np.abs(one.excitation_force.values[:, 0, 0] / expected - 1) for one in solved)
    assert fine.max() < 5e-3
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("h", [3.0, np.inf])
def test_all_coefficients_of_the_truncated_cylinder(h):
    k, centre = np.array([3e-4, 0.3, 1.5]), (0.3, 0.0, -0.4)
    results = bem.solve(
        meshes.VerticalCylinder(1, 1), wavenumber=k, water_depth=h, wave_direction=0.5, rotation_center=centre
    )
    wave = fk.Wave(wavenumber=k, water_depth=h, wave_direction=0.5)
    expected = (
        *fk.truncated_cylinder.radiation(wave, 1, 1, centre),
        fk.truncated_cylinder.excitation(wave, 1, 1, centre)[:, None],
    )
    for name, values in zip(("added_mass", "radiation_damping", "excitation_force"), expected, strict=True):
        largest = np.abs(values).max(axis=(1, 2), keepdims=True)
        assert (np.abs(results[name].values - values) / largest).max() < 5e-3
    # In the longest wave surge is a thousandth of heave, and its damping a millionth: each is right in itself.
    assert results.radiation_damping.values[0, 0, 0] == pytest.approx(expected[1][0, 0, 0], rel=5e-3)
    assert results.excitation_force.values[0, 0, 0] == pytest.approx(expected[2][0, 0, 0], rel=5e-3)


def test_a_lopsided_submerged_body_feels_no_spurious_force_in_a_very_long_wave():
    half = bowl(lobes=1, twist=0.3).panels
    whole = meshes.Hull((half + meshes.Panels(half.corners * [1, 1, -1]).flipped()).translated((0, 0, -3)))
    results = bem.solve(whole, wavenumber=[1e-4, 1e-5], water_depth=6)
    long, longer = results.excitation_force.values[:, 0, 0]
    taylor = -1j * 9.81 * 1e-4 * (results.disp_mass.item() + results.added_mass.values[0, 0, 0])
    assert long == pytest.approx(taylor, rel=0.03)
    assert longer == pytest.approx(long / 10, rel=1e-3)


@settings(max_examples=10)
@given(
    st.sampled_from([0, 1, 2, 3, 4]), st.booleans(), st.floats(-50, 50), st.floats(0, 3), st.sampled_from([4.0, np.inf])
)
def test_symmetry_changes_no_result(lobes, twisted, x, angle, h):
    hull = bowl(lobes=lobes, twist=0.3 * twisted, centre=(x, 1), angle=angle)
    arguments = {"omega": [0.3, 3.0], "water_depth": h, "wave_direction": [0.3, 2.0], "rotation_center": (x, 0, -1)}
    assert gap(bem.solve(hull, **arguments), bem.solve(hull, symmetry=False, **arguments)) < 2e-5


def test_panels_that_straddle_the_mirror_planes_and_the_axis():
    hull = box(size=(5, 5, 2), counts=(5, 5, 2))
    found, plain = (bem.solve(hull, omega=[0.5, 2.5], symmetry=used, **OBLIQUE) for used in (True, False))
    assert found.attrs["symmetry"].startswith("4-fold")
    assert gap(found, plain) < 2e-5


def test_iterating_on_a_large_mesh_gives_what_the_factors_of_its_blocks_give():
    hull = box(counts=(24, 16, 8))
    found, plain = (
        bem.solve(hull, omega=[0.02, 2.0], water_depth=5, symmetry=used, **OBLIQUE) for used in (True, False)
    )
    assert gap(found, plain) < 2e-5
    assert plain.radiation_damping.values[0, 0, 0] == pytest.approx(found.radiation_damping.values[0, 0, 0], rel=1e-3)


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_froude_scaling(scale):
    arguments = {"wave_direction": 0.4, "rho": 1000.0}
    model = bem.solve(box(), wavenumber=0.7, water_depth=5, **arguments)
    scaled = meshes.Hull(meshes.Panels(scale * box().panels.corners))
    full = bem.solve(scaled, wavenumber=0.7 / scale, water_depth=5 * scale, **arguments)
    heave = {"influenced_dof": "Heave", "radiating_dof": "Heave"}
    for name, power in (("added_mass", 3), ("radiation_damping", 2.5), ("excitation_force", 2)):
        assert full.sel(heave)[name].item() == pytest.approx(scale**power * model.sel(heave)[name].item(), rel=2e-5)


def test_the_limits_of_the_hemisphere_are_hulmes():
    results = bem.solve(meshes.Hemisphere(1), period=[np.inf, 0], tolerance=1e-3)
    masses = np.einsum("fii->fi", results.added_mass.values)[:, [0, 2]] / (1025 * 2 * np.pi / 3)
    assert masses == pytest.approx(np.array([[0.5, 0.830951], [0.273239, 0.5]]), rel=3e-4)
    assert not results.radiation_damping.values.any()
    assert results.excitation_force.values[:, 0, 2] == pytest.approx([1025 * 9.81 * np.pi, 0], rel=1e-5)


def test_the_limits_in_finite_depth_are_approached_or_said_to_be_infinite():
    results = bem.solve(box(), wavenumber=[0, 1e-4, np.inf], water_depth=4, rotation_center=(1, 0, 0))
    zero, low, high = results.added_mass.values
    finite = np.isfinite(zero)
    assert np.argwhere(~finite).tolist() == [[2, 2], [2, 4], [4, 2], [4, 4]]
    assert np.abs(zero - low)[finite].max() < 1e-3 * zero[0, 0]
    assert np.array_equal(np.sign(zero[~finite]), np.sign(low[~finite]))
    assert "Heave, Pitch is infinite" in " ".join(bem.findings(results))
    assert 0 < high[0, 0] < zero[0, 0]


def test_several_bodies_and_generalised_modes_agree_with_capytaines_own_path():
    mesh = bowl(16, 6, centre=(7, 3)).panels.to_capytaine()
    breathing = cpt.FloatingBody(mesh, {"Breathe": mesh.faces_normals.copy()}, name="bowl")
    bodies = [box(counts=(12, 8, 4)).to_capytaine(), breathing]
    results = bem.solve(bodies, omega=[0.6, 1.0], wave_direction=0.5, lid=False, rho=1000)
    assert list(results.radiating_dof.values[[0, -1]]) == ["box__Surge", "bowl__Breathe"]
    wanted = xr.Dataset(
        coords={"omega": [0.6, 1.0], "wave_direction": [0.5], "radiating_dof": results.radiating_dof.values}
    )
    solver = cpt.BEMSolver(green_function=cpt.LiangWuNoblesseGF(), method="direct")
    stock = solver.fill_dataset(wanted, cpt.Multibody(bodies), hydrostatics=False, progress_bar=False)
    assert gap(results, stock, ("added_mass", "radiation_damping", "excitation_force")) < 5e-3


def test_capytaines_tools_work_on_the_dataset(tmp_path):
    results = bem.solve(box(), period=[200.0, 5.0], wave_direction=[0.0, 1.0])
    assert results.added_mass.dims == ("period", "influenced_dof", "radiating_dof")
    assert results.wavelength.values == pytest.approx(9.81 * np.array([200, 5]) ** 2 / (2 * np.pi))
    rao = cpt.post_pro.rao(results).sel(period=200.0, wave_direction=0.0, radiating_dof="Heave")
    assert complex(rao) == pytest.approx(1.0, abs=1e-3)
    cpt.export_dataset(tmp_path / "results.nc", results)
    with xr.open_dataset(tmp_path / "results.nc") as stored:
        assert np.array_equal(stored.added_mass, results.added_mass)


def test_a_capytaine_body_is_cut_and_gets_modes_and_a_lid():
    results = bem.solve(cpt.FloatingBody(cpt.mesh_sphere(radius=1, resolution=(21, 24))), omega=0.0)
    assert results.added_mass.values[0, 2, 2] / (1025 * 2 * np.pi / 3) == pytest.approx(0.830951, rel=0.04)
    assert results.attrs["lid"] == "faded"
    assert "was cut" in bem.findings(results)[0]


@pytest.mark.parametrize("depth", [2.0, 5.0])
def test_a_deck_on_the_surface_and_a_floor_on_the_bed_are_not_wetted(depth):
    mesh = cpt.mesh_parallelepiped(size=(6, 4, 2), resolution=(6, 4, 2), center=(0, 0, -1))
    modes = {"Surge": np.tile([1.0, 0, 0], (mesh.nb_faces, 1)), "Heave": np.tile([0, 0, 1.0], (mesh.nb_faces, 1))}
    closed = bem.solve(cpt.FloatingBody(mesh, modes), omega=1.0, water_depth=depth)
    wetted = bem.solve(box(), omega=1.0, water_depth=depth).sel(influenced_dof=list(modes), radiating_dof=list(modes))
    assert gap(closed, wetted) < 2e-5


def test_a_wave_too_short_for_memory_costs_only_its_own_frequency(monkeypatch):
    monkeypatch.setattr(bem.equations.regular_waves, "available_memory", lambda: 1e8)
    results = bem.solve(box(counts=(12, 8, 4)), wavelength=[10, 0.004], symmetry=False)
    assert np.isfinite(results.added_mass[0]).all()
    assert "wavelengths across" in bem.findings(results)[0]


@pytest.mark.parametrize("kind", ["mirrors", "rotation"])
def test_capytaines_symmetric_meshes_are_read_whole(kind):
    panels = bowl().panels
    if kind == "mirrors":
        mesh = cpt.ReflectionSymmetricMesh(panels[panels.centres[:, 1] > 0].to_capytaine(), plane="xOz")
    else:
        mesh = cpt.RotationSymmetricMesh(panels[:5].to_capytaine(), n=12)
    assert gap(bem.solve(cpt.FloatingBody(mesh), omega=1.0), bem.solve(bowl(), omega=1.0)) < 2e-5


def test_warped_panels_keep_their_waterline():
    hull = bowl(16, 6, lobes=2, twist=0.4)
    lidded, bare = (bem.solve(hull, omega=0.8, lid=lid) for lid in (True, False))
    assert np.array_equal(lidded.hull_corners, hull.panels.corners)
    assert lidded.waterplane_area == pytest.approx(hull.waterplane_area)
    assert all(check.passed for check in bem.self_checks(lidded))
    assert gap(lidded, bare) < 1e-4  # the lid has faded away in so long a wave


def test_runs_repeat_exactly_whichever_frequencies_come_along():
    alone, together = (bem.solve(box(), omega=omega, water_depth=5) for omega in ([1.0], [0.4, 1.0, 2.0]))
    assert all(np.array_equal(alone[name][0], together[name][1]) for name in COEFFICIENTS)


@pytest.mark.parametrize(
    ("body", "arguments", "words"),
    [
        (box, {}, "exactly one of"),
        (box, {"omega": 1, "period": 2}, "omega and period"),
        (box, {"period": [5, np.nan]}, "period must be positive"),
        (box, {"omega": -1}, "omega must be positive"),
        (box, {"omega": []}, "holds 0 values"),
        (box, {"omega": "fast"}, "flat list of numbers"),
        (box, {"omega": 1, "wave_direction": 90}, "radians"),
        (box, {"omega": 1, "water_depth": -3}, "water_depth"),
        (box, {"omega": 1, "rho": 0}, "rho"),
        (box, {"omega": 1, "rotation_center": (0, 0)}, "rotation_center"),
        (box, {"omega": 1, "tolerance": 0}, "tolerance"),
        (box, {"omega": 1, "tolerance": 5}, "tolerance is a share"),
        (box, {"omega": 1, "refinement": 1.5}, "whole number"),
        (box, {"omega": 1, "engine": "wamit"}, "engine must be"),
        (box, {"omega": 1, "executor": 4}, "executor must be"),
        (lambda: "hull.gdf", {"omega": 1}, "meshes.load"),
        (lambda: meshes.Hull(box().panels.flipped()), {"omega": 1}, "normals point inward"),
        (
            lambda: [box().to_capytaine(), meshes.Hull(bowl(centre=(7, 0)).panels.flipped(), name="b").to_capytaine()],
            {"omega": 1},
            "b encloses no volume",
        ),
        (lambda: meshes.Hull(box().panels.translated((0, 0, 0.7))), {"omega": 1}, "above the water"),
        (lambda: box().to_capytaine(), {"omega": 1, "rotation_center": (0, 0, 1)}, "its own modes"),
        (lambda: meshes.Barge(10, 4, 6), {"omega": 1, "water_depth": 5}, "beyond the water depth"),
    ],
)
def test_bad_input_is_named(body, arguments, words):
    with pytest.raises(ValueError, match=words):
        bem.solve(body(), **arguments)
