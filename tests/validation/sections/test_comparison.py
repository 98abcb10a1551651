import math
from dataclasses import replace
from pathlib import Path

import capytaine as cpt
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bem
import meshes
import validation
from fk_reference import pile
from fk_reference.waves import Wave
from tests.run_command import FAULTS
from tests.validation.small_body.test_crossings import INERTIA_LIMITS
from validation.sections.comparison import approximate_loads

BOX = meshes.Barge(12, 8, 4).mesh(refinement=0.25)
HEADING = 0.5


def chosen(limits, **fields):
    return [limit for limit in limits if all(getattr(limit, name) == value for name, value in fields.items())]


def ratios(limits, **fields):
    return [limit.size_over_wavelength for limit in chosen(limits, **fields)]


@pytest.fixture(scope="module")
def pile_case():
    """A pile that the comparison knows only as panels, solved at two periods that lie nowhere near most limits."""
    hull = meshes.VerticalCylinder(3, 9).mesh(water_depth=9)
    return validation.compare(bem.solve(hull, period=[8, 5], water_depth=9, rotation_center=(0, 0, -9)), wave_height=6)


@pytest.fixture(scope="module")
def box():
    results = bem.solve(BOX, period=[6, 9], wave_direction=HEADING)
    return results, validation.validity_limits(results)


@pytest.mark.parametrize("dof", ["Surge", "Pitch"])
def test_the_limits_of_a_meshed_pile_are_those_of_the_exact_solution(pile_case, dof):
    for measure, table in INERTIA_LIMITS.items():
        found = ratios(pile_case.limits, dof=dof, approximation="long_wave", measure=measure)
        np.testing.assert_allclose(found, table, rtol=0.02)
    found = ratios(pile_case.limits, dof=dof, approximation="small_body_vs_froude_krylov", measure="amplitude")
    np.testing.assert_allclose(found, [0.0897, 0.1265, 0.1981, 0.2757], rtol=0.003)


def test_froude_krylov_alone_is_never_valid_on_a_pile(pile_case):
    limits = chosen(pile_case.limits, approximation="froude_krylov")
    assert {(x.status, x.size_over_wavelength, x.period) for x in limits} == {("never_valid", None, None)}
    assert {limit.dof for limit in limits} == {"Surge", "Pitch"}
    assert any("never valid" in finding.text and "50 %" in finding.text for finding in pile_case.findings)


def test_the_headline_gives_the_period_of_the_limit(pile_case):
    (limit,) = chosen(pile_case.limits, dof="Surge", approximation="long_wave", measure="complex", tolerance=0.05)
    assert limit.period == pytest.approx(Wave(wavelength=6 / 0.0740, water_depth=9).period, rel=0.005)
    headline = next(finding.text for finding in pile_case.findings if finding.level == "headline")
    assert f"inertia formula is within 5 % of the surge force for periods above {limit.period:.3g} s" in headline


def test_the_users_waves_are_marked_among_the_regimes(pile_case):
    (chart,) = (chart for chart in pile_case.charts if chart.section == "regime")
    (marks,) = (series for series in chart.series if series.role == "point")
    np.testing.assert_allclose(marks.x, 6 / Wave(period=np.array([8, 5]), water_depth=9).wavelength, rtol=2e-3)
    np.testing.assert_allclose(marks.y, 1, rtol=2e-3)
    assert any("At periods of 5 s a wave 6 m high would break" in finding.text for finding in pile_case.findings)


def test_a_real_solve_at_a_limit_has_that_error(box):
    limits = [x for x in chosen(box[1], status="crossed", measure="complex") if x.approximation == "long_wave"]
    assert {limit.dof for limit in limits} >= {"Surge", "Sway", "Heave"}
    results = bem.solve(BOX, period=[limit.period for limit in limits], wave_direction=HEADING)
    errors = np.abs(approximate_loads(results).long_wave / results.excitation_force - 1).isel(wave_direction=0)
    for row, limit in enumerate(limits):
        assert errors[row].sel(influenced_dof=limit.dof) == pytest.approx(limit.tolerance, rel=0.01)


def test_limits_do_not_depend_on_where_the_body_lies_or_on_its_scale(box):
    centre = np.array([300.0, -200.0, 0.0])
    moved = meshes.Hull(*(meshes.Panels(3 * part.corners + centre) for part in (BOX.panels, BOX.lid)))
    limits = validation.validity_limits(bem.solve(moved, omega=0.3, wave_direction=HEADING, rotation_center=centre))
    assert [limit.status for limit in limits] == [limit.status for limit in box[1]]
    np.testing.assert_allclose(*(np.array(ratios(x), dtype=float) for x in (limits, box[1])), rtol=0.01)


def test_the_long_wave_formula_is_the_limit_of_the_bem_for_a_body_with_no_symmetry():
    turn = Rotation.from_euler("xyz", [20, 30, 40], degrees=True).as_matrix()
    panels = meshes.SubmergedBox(6, 4, 3, 9).mesh(refinement=0.25).panels.translated((0, 0, 9))
    hull = meshes.Hull(meshes.Panels(panels.corners @ turn.T + [2, 1, -7]))
    results = bem.solve(hull, wavenumber=1e-4, wave_direction=HEADING)
    np.testing.assert_allclose(approximate_loads(results).long_wave, results.excitation_force, rtol=0.01)


def test_each_of_several_bodies_is_taken_about_its_own_axis():
    hull = meshes.VerticalCylinder(1, 5).mesh(water_depth=5, refinement=0.5)
    bodies = [
        meshes.Hull(hull.panels.translated(at), hull.lid.translated(at), name).to_capytaine(at)
        for name, at in (("near", (0, 0, 0)), ("far", (60, 20, 0)))
    ]
    results = bem.solve(bodies, wavenumber=[0.03], water_depth=5)
    inertia = 2 * pile.small_body_froude_krylov(Wave(wavenumber=0.03, water_depth=5), 1)
    loads = approximate_loads(results, bodies).long_wave.sel(influenced_dof=["near__Surge", "far__Surge"])
    np.testing.assert_allclose(loads.squeeze(), [inertia, inertia * np.exp(1.8j)], rtol=0.005)
    titles = {chart.title for chart in validation.compare(results, body=bodies, limits=False).charts}
    assert "Surge force of far, heading 0°" in titles
    with pytest.raises(ValueError, match="several bodies"):
        validation.compare(results)


def test_a_body_that_lacks_rigid_modes_is_solved_again_with_them(box):
    body = BOX.to_capytaine()
    body.dofs = cpt.rigid_body_dofs(only=["Heave"])
    loads = approximate_loads(bem.solve(body, period=[6, 9], wave_direction=HEADING))
    np.testing.assert_allclose(loads.long_wave, approximate_loads(box[0]).long_wave, rtol=1e-4, atol=1e-3)


def test_the_limits_of_frequency_have_no_approximate_load():
    results = bem.solve(BOX, omega=[math.inf, 1.0, 0.0])
    loads = approximate_loads(results)
    assert loads.long_wave.dims == results.excitation_force.dims
    assert np.isfinite(loads.long_wave).all(["wave_direction", "influenced_dof"]).values.tolist() == [
        False,
        True,
        False,
    ]
    case = validation.compare(results.isel(omega=[0, 2]), limits=False)
    assert not case.charts
    assert case.tables[0].rows[0] == ("Surge", "kg", *results.added_mass.values[[2, 0], 0, 0])


def test_bad_input_is_named(box):
    with pytest.raises(ValueError, match="headings that were solved"):
        validation.compare(box[0], wave_direction=[1.0])
    with pytest.raises(ValueError, match="wave_height"):
        validation.compare(box[0], wave_height=-1)
    with pytest.raises(ValueError, match="excitation_force"):
        validation.compare(box[0].drop_vars("excitation_force"))


def test_the_results_survive_when_the_further_solves_fail(box, monkeypatch):
    solve = bem.solve

    def failing(*body, **arguments):
        results = solve(*body, **arguments)
        return results.assign(excitation_force=results.excitation_force * np.nan)

    monkeypatch.setattr(bem, "solve", failing)
    case = validation.compare(box[0])
    assert not case.limits
    assert any(finding.level == "warning" and "No limits were found" in finding.text for finding in case.findings)
    assert any(chart.section == "theory" for chart in case.charts)


def test_extrapolated_solves_give_the_limits_of_the_exact_pile():
    shape = meshes.VerticalCylinder(3, 6)
    results = bem.solve(shape, period=6, water_depth=6, tolerance=1e-3)
    limits = validation.validity_limits(results, body=shape, tolerance=1e-3)
    for measure, table in INERTIA_LIMITS.items():
        found = ratios(limits, dof="Surge", approximation="long_wave", measure=measure)
        np.testing.assert_allclose(found, table, rtol=0.003)


def test_the_manuals_example_runs():
    manual = (Path(__file__).parents[3] / "docs" / "limits.md").read_text(encoding="utf-8")
    names = {}
    exec(manual.split("```python")[1].split("```")[0], names)
    assert names["case"].passed


def test_bodies_of_five_panels_that_were_solved_to_a_tolerance_get_the_formulas_of_the_true_boxes():
    coarse, boxes = meshes.load(FAULTS / "barge5.gdf"), meshes.Barge(20, 8, 2).mesh(refinement=0.5)
    found = []
    for hull, accuracy in ((coarse, {"tolerance": 0.1, "max_panels": 3000}), (boxes, {})):
        bodies = [replace(hull, name=name).translated((0, y, 0)) for name, y in (("a", -9), ("b", 9))]
        results = bem.solve(bodies, period=12, wave_direction=np.pi / 2, **accuracy)
        found.append(approximate_loads(results, bodies).sel(influenced_dof="a__Sway"))
    for name in ("long_wave", "distributed"):
        assert found[0][name].item() == pytest.approx(found[1][name].item(), rel=0.02)
