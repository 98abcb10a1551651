"""A tolerance on an imported mesh converges on the body that the mesh stands for."""

import runpy
import sys
from dataclasses import replace

import capytaine as cpt
import numpy as np
import pytest

import bem
import fk_reference as fk
import meshes
from bem.accuracy.derived import error_of
from fk_reference import ellipsoid
from tests.conftest import require
from tests.run_command import EXAMPLES, run
from validation.cases import _meshed as meshed
from validation.cases._calibration_bodies import calibration_bodies, hemisphere

WAVE = fk.Wave(wavenumber=np.array([0.3, 0.9, 2.0]), water_depth=4.0)
SEA = {"wavenumber": WAVE.wavenumber, "water_depth": 4.0}


def exact_cylinder():
    added_mass, damping = fk.truncated_cylinder.radiation(WAVE, 1, 1)
    excitation = fk.truncated_cylinder.excitation(WAVE, 1, 1)[:, None]
    return {"added_mass": added_mass, "radiation_damping": damping, "excitation_force": excitation}


def assert_within(results, exact, tolerance, rounding=0.0):
    for name, expected in exact.items():
        peaks = np.abs(expected).max(axis=0)
        live = peaks > 1e-9 * peaks.max()
        errors = np.abs(results[name].values - expected)[:, live]
        assert (errors < tolerance * peaks[live]).all()
        assert np.mean(errors <= results[f"{name}_error"].values[:, live] + rounding * peaks[live]) >= 0.95


@pytest.fixture(scope="module")
def slivers():
    return bem.solve(meshes.Hull(meshed.cylinder_slivers(1, 1, 16)), tolerance=2e-3, **SEA)


def test_a_cylinder_of_sixteen_slivers_is_the_round_one(slivers):
    assert_within(slivers, exact_cylinder(), 2e-3)
    assert all(check.passed for check in bem.self_checks(slivers))
    assert slivers.mesh_panels.max() <= 30_000
    assert slivers.disp_mass == pytest.approx(1025 * np.pi, rel=1e-4)
    assert slivers.hydrostatic_stiffness[2, 2] == pytest.approx(1025 * 9.81 * np.pi, rel=1e-4)
    assert slivers.crease_ends.shape == (16, 2, 3)


def test_a_derived_value_gets_a_bar_that_holds(slivers):
    def heave(added_mass, damping, force):
        omega = WAVE.omega
        return force / (1025 * np.pi * (9.81 - omega**2) - omega**2 * added_mass - 1j * omega * damping)

    def computed(r):
        return heave(
            r.added_mass.values[:, 2, 2], r.radiation_damping.values[:, 2, 2], r.excitation_force.values[:, 0, 2]
        )

    a, b, x = exact_cylinder().values()
    true, bar = heave(a[:, 2, 2], b[:, 2, 2], x[:, 0, 2]), error_of(slivers, computed)
    assert (np.abs(computed(slivers) - true) <= bar).all()
    assert (bar < 5e-3 * np.abs(true)).all()
    assert error_of(slivers.drop_dims("mesh"), computed) is None


def test_without_a_tolerance_the_panels_are_solved_as_they_are_and_their_lack_is_told():
    panels = meshed.cylinder_quadrilaterals(1, 1, 20)
    results = bem.solve(cpt.FloatingBody(panels.to_capytaine(), name="buoy"), omega=1.0)
    assert np.array_equal(results.hull_corners, panels.corners)
    lack = 100 * (1 - 10 * np.sin(np.pi / 10) / np.pi)
    assert f"buoy enclose {lack:.2g} % less volume" in " ".join(bem.findings(results))


def test_where_the_facets_cannot_tell_the_bar_covers_both_readings():
    hull = meshes.Hull(meshed.cylinder_quadrilaterals(1, 1, 12, rows=2))
    both, flat = (bem.solve(replace(hull, reading=r), omega=1.5, tolerance=0.03) for r in ("auto", "faceted"))
    wave = fk.Wave(omega=np.array([1.5]))
    for mode in (0, 2):
        values = (flat.added_mass.values, fk.truncated_cylinder.radiation(wave, 1, 1)[0])
        gaps = [abs(value - both.added_mass.values)[0, mode, mode] for value in values]
        assert (
            max(gaps) - flat.added_mass_error[0, mode, mode] <= both.added_mass_error[0, mode, mode] < 1.5 * max(gaps)
        )
    assert "cannot tell" in " ".join(bem.findings(both))
    assert 'surface="smooth"' in next(c.message for c in bem.self_checks(both) if not c.passed)


def test_a_shape_and_a_mesh_side_by_side_both_converge_each_about_its_own_centre():
    leg = meshes.Hull(meshed.lathe(np.array([(1, -2), (1, 0)]), 16), name="leg").translated((4, 0, 0))
    centres, wave = [(0, 0, -1), (4, 0, 0)], fk.Wave(wavenumber=np.array([0.7]), water_depth=2.0)
    bodies = [meshes.VerticalCylinder(1, 2), leg]
    results = bem.solve(bodies, wavenumber=0.7, water_depth=2, rotation_center=centres, tolerance=5e-3, max_panels=4000)
    assert np.array_equal(results.rotation_center, centres)
    assert results.disp_mass.values == pytest.approx([2050 * np.pi] * 2, rel=1e-4)
    surge = {"influenced_dof": ["VerticalCylinder__Surge", "leg__Surge"]}
    exact = fk.pile_array.excitation(wave, 1.0, [(0, 0), (4, 0)])[0, 0]
    error = abs(results.excitation_force.sel(surge).sum() - exact)
    assert error < min(results.excitation_force_error.sel(surge).sum(), 1e-3 * abs(exact))
    with pytest.raises(ValueError, match="one for each of the 2 bodies"):
        bem.solve(bodies, omega=1.0, water_depth=2, rotation_center=[(0, 0, 0)] * 3)


def test_the_example_hull_is_what_its_script_writes(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["workboat.py", str(tmp_path / "hull.stl")])
    runpy.run_path(str(EXAMPLES / "workboat.py"))
    written, kept = (meshes.load(path).panels.corners for path in (tmp_path / "hull.stl", EXAMPLES / "workboat.stl"))
    assert written == pytest.approx(kept, abs=2e-5)


@pytest.mark.slow
def test_the_example_hull_reaches_its_tolerance_with_its_true_volume(tmp_path):
    done = run(EXAMPLES / "workboat.stl", tmp_path, "--periods 4,8 --tolerance 0.01 --no-limits")
    assert done.status == 0, done.out
    assert done.results.disp_mass == pytest.approx(1025 * 1.2 * np.pi * (4 + 6 * (1 - 0.65 / 3 + 0.09 / 5)), rel=3e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("mesher", "sides"), [(meshed.cylinder_quadrilaterals, 16), (meshed.cylinder_slivers, 64)])
def test_a_truncated_cylinder_in_other_facets(mesher, sides):
    results = bem.solve(meshes.Hull(mesher(1, 1, sides)), tolerance=2e-3, max_panels=30_000, **SEA)
    assert_within(results, exact_cylinder(), 2e-3)
    assert results.estimated_error <= 2e-3


@pytest.mark.slow
def test_an_ellipsoid_of_three_axes_is_within_a_thousandth_of_lamb():
    hull = meshes.Hull(meshed.ellipsoid_quadrilaterals(np.array([3, 2, 1]), 500, 32))
    results = bem.solve(hull, omega=1.0, tolerance=1e-3, rotation_center=(0, 0, -500))
    assert_within(results, {"added_mass": ellipsoid.added_mass([3, 2, 1])[None]}, 1e-3)
    assert results.estimated_error <= 1e-3


def test_lambs_ellipsoid_has_the_sphere_and_the_disc_as_its_limits():
    assert np.diag(ellipsoid.added_mass([2, 2, 2], 1)) == pytest.approx([16 * np.pi / 3] * 3 + [0] * 3)
    assert np.diag(ellipsoid.added_mass([1, 1, 1e-6], 1)) == pytest.approx([0, 0, 8 / 3, 16 / 45, 16 / 45, 0], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("file", ["cases/wamit_hemisphere/sphere.GDF", "meshes/sphere_binary.stl"])
def test_the_public_hemisphere_is_within_a_thousandth_of_hulme(reference_data, file):
    table = hemisphere()
    results = bem.solve(meshes.load(reference_data / file), wavenumber=table.wave.wavenumber, tolerance=1e-3)
    assert_within(results, table.exact, 1e-3, table.rounding)
    assert results.estimated_error <= 1e-3


@pytest.mark.slow
def test_volturnus_is_one_body_from_its_panels_its_splines_and_its_step_file(reference_data):
    require("netgen.occ")
    hulls = [
        meshes.load(reference_data / "cases/wamit_volturnus/IEA-15-240-RWT.gdf"),
        meshes.load(reference_data / "meshes/volturnus_highorder_igdef1.gdf"),
        meshes.load(reference_data / "meshes/volturnus.step", translate=(0, 0, -14.4)),
    ]
    first, *others = (bem.solve(hull, omega=[0.4, 0.7, 1.1], water_depth=200, tolerance=0.01) for hull in hulls)
    for results in (first, *others):
        assert results.disp_mass / 1025 == pytest.approx(20206.3, rel=5e-4)
        for name in ("added_mass", "radiation_damping"):
            for mode in (0, 2, 4, 5):
                pair = [one.isel(influenced_dof=mode, radiating_dof=mode) for one in (first, results)]
                assert (abs(pair[0][name] - pair[1][name]) <= sum(one[f"{name}_error"] for one in pair)).all()


@pytest.mark.slow
def test_a_long_sweep_solves_fine_meshes_at_few_frequencies_and_its_bar_holds_that():
    moonpool = meshes.Hull(meshed.lathe(np.array([(3, 0), (3, -4), (10, -4), (10, 0)]), 24))
    omega = np.r_[np.inf, np.linspace(2.0, 0.3, 40), 0.0]
    results = bem.solve(moonpool, omega=omega, tolerance=0.05)
    assert results.mesh_frequencies.values.tolist()[:2] == [42, 42]
    assert results.mesh_frequencies[-1] < 28
    finest = meshes.Hull(meshes.Panels(results.hull_corners.values), meshes.Panels(results.lid_corners.values))
    whole = bem.solve(finest, omega=omega)
    for name, curve in (("added_mass", (2, 2)), ("radiation_damping", (0, 0)), ("excitation_force", (0, 2))):
        solved = whole[name].values[:, *curve]
        missed = np.abs(results[f"mesh_{name}"].values[-1][:, *curve] - solved)
        assert (missed <= np.abs(results[f"doubt_{name}"].sel(doubt="solve").values[:, *curve]) + 1e-9).all()
        assert 0 < missed.max() < 5e-3 * np.abs(solved).max()


@pytest.mark.slow
def test_what_a_lopsided_cut_leaves_in_the_curves_that_should_be_zero_does_not_stop_the_tolerance():
    mesh = cpt.mesh_vertical_cylinder(length=6, radius=2, resolution=(4, 24, 12)).rotated_y(0.4).immersed_part()
    results = bem.solve(cpt.FloatingBody(mesh), wavenumber=[0.2, 0.8], tolerance=0.03, max_panels=14_000)
    assert all(check.passed for check in bem.self_checks(results))
    assert results.disp_mass / 1025 == pytest.approx(12 * np.pi, rel=1e-3)
    sway = results.sel(influenced_dof="Sway")
    assert (abs(sway.excitation_force) < 5e-3 * abs(results.excitation_force).max()).all()


def calibration_body(family, number):
    return [case for case, _ in calibration_bodies(18, 0) if case.family == family][number].body


@pytest.mark.parametrize("number", [4, 5])
def test_a_shallow_cylinder_of_irregular_triangles_is_not_taken_for_cones_or_strips(number):
    hull = calibration_body("cylinder, rounded triangles", number)
    radius, draft = np.hypot(*hull.panels.corners[..., :2].T).max(), -hull.panels.corners[..., 2].min()
    assert hull.surface.grading == "rings"
    assert hull.volume + hull.surface.missing_volume == pytest.approx(np.pi * radius**2 * draft, rel=2e-4)


def test_piles_in_a_row_have_no_keel():
    assert not len(calibration_body("array of piles, quadrilaterals", 4).surface.creases)


def test_a_body_far_below_a_short_wave_has_its_added_mass():
    """The wave there is exp(-100), which single precision cannot hold."""
    hull = meshes.Hull(meshed.ellipsoid_quadrilaterals(np.array([1.0, 0.7, 0.4]), 200, 32))
    results = bem.solve(hull, wavenumber=0.5, rotation_center=(0, 0, -200))
    exact = ellipsoid.added_mass([1.0, 0.7, 0.4])
    np.testing.assert_allclose(np.diag(results.added_mass[0])[:3], np.diag(exact)[:3], rtol=0.02)
