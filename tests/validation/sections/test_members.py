"""Strip theory, the distributed formula, fits and members' loads, on shapes whose exact loads are known."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import jvp

import bem
import meshes
import validation
from fk_reference import Wave, pile, pile_array, strip
from fk_reference.spectra import Jonswap
from fk_reference.strip_layout import cut
from meshes import Member, Platform
from tests.run_command import FAULTS
from tests.validation.small_body.test_crossings import INERTIA_LIMITS
from validation.sections.comparison import approximate_loads


def with_members(hull, *members):
    return replace(hull, members=Platform(members).wet_members)


@pytest.fixture(scope="module")
def one_pile():
    hull = with_members(meshes.VerticalCylinder(3, 9).mesh(water_depth=9), Member((0, 0, -9), (0, 0, 2), 6, ca=0.7))
    return hull, bem.solve(hull, period=[6, 8, 10, 14, 20], water_depth=9)


@pytest.mark.slow
def test_one_member_on_the_bed_has_the_piles_limits():
    hull = with_members(
        meshes.VerticalCylinder(3, 9).mesh(water_depth=9, refinement=2), Member((0, 0, -9), (0, 0, 2), 6)
    )
    case = validation.compare(bem.solve(hull, period=8, water_depth=9), body=hull)
    for measure, table in INERTIA_LIMITS.items():
        limits = [x for x in case.limits if (x.approximation, x.dof, x.measure) == ("strip", "Surge", measure)]
        assert_allclose([x.size_over_wavelength for x in limits], table, rtol=0.02)
    assert "strip theory" in next(finding.text for finding in case.findings if finding.level == "headline")


def test_the_distributed_formula_on_a_pile_is_its_bessel_form(one_pile):
    loads, wave = approximate_loads(one_pile[1]), Wave.from_dataset(one_pile[1])
    ka = 3 * wave.wavenumber
    expected = pile.froude_krylov(wave, 3) + pile.small_body_froude_krylov(wave, 3) * 2 * jvp(1, ka)
    assert_allclose(loads.distributed.sel(influenced_dof="Surge"), expected, rtol=3e-3)
    assert "strip" not in loads


def test_the_fit_finds_a_piles_coefficient_in_long_waves(one_pile):
    fit = validation.fit_coefficients(one_pile[1], periods=(14, 20))
    (only,) = fit.coefficients
    assert (only.kind, only.given, only.determined) == ("ca", pytest.approx(0.7), True)
    assert only.fitted == pytest.approx(1, abs=0.03)  # C_M - 1 is 1.03 at the shortest of these waves
    assert fit.errors["Surge"][0] == pytest.approx(0.16, abs=0.01)
    assert fit.errors["Surge"][1] < 0.03
    assert validation.fit_coefficients(one_pile[1], spectrum=Jonswap(2, 7)).error[1] > 2 * fit.error[1]
    with pytest.raises(ValueError, match="No period that was solved"):
        validation.fit_coefficients(one_pile[1], periods=(30, 40))


def made_by_strips(members, true_ca, headings):
    """Results whose loads and added mass are those of strip theory with other coefficients."""
    hull = with_members(meshes.VerticalCylinder(3, 9).mesh(refinement=0.25), *members)
    results = bem.solve(hull, period=[7, 9, 12, 16], wave_direction=headings)
    strips = cut(hull.members)
    ca = np.array([true_ca[member.group] for member in hull.members])[strips.member]
    loads = strip.excitation(Wave.from_dataset(results), strips, ca)
    masses = np.broadcast_to(strip.added_mass(strips, ca), results.added_mass.shape)
    return results.assign(excitation_force=loads, added_mass=results.added_mass.copy(data=masses))


def test_the_fit_recovers_the_coefficients_of_a_column_and_a_pontoon():
    column = Member((0, 0, -9), (0, 0, 2), 6, group="column")
    pontoon = Member((0, 0, -6), (20, 0, -6), width=4, height=3, group="pontoon")
    results = made_by_strips([column, pontoon], {"column": (0.8, 0.8, 1.1), "pontoon": (0.5, 2.2, 0.9)}, [0, 1])
    found = {(one.group, one.kind): one.fitted for one in validation.fit_coefficients(results).coefficients}
    assert list(found.values()) == pytest.approx([0.8, 1.1, 0.5, 2.2, 0.9], abs=1e-6)


def test_coefficients_that_act_alike_are_said_to():
    legs = [Member((x, 0, -30), (x, 0, 2), 0.1, group=name) for x, name in ((-0.06, "near"), (0.06, "far"))]
    results = made_by_strips(legs, {"near": (1.4, 1.4, 0.6), "far": (1.0, 1.0, 0.6)}, 0)
    fit = validation.fit_coefficients(results)
    assert not any(one.determined for one in fit.coefficients)
    assert sum(one.fitted for one in fit.coefficients if one.kind == "ca") == pytest.approx(2.4, abs=1e-3)
    assert any("cannot tell apart Ca of “near” and Ca of “far”" in remark for remark in fit.remarks)
    assert any("hardly depend on end Ca" in remark for remark in fit.remarks)


def test_each_legs_load_is_that_of_linton_and_evans_and_its_nearest_neighbour_disturbs_it_most():
    places = ((0.0, 0.0), (9.0, 0.0), (0.0, 40.0))
    hull = meshes.CylinderArray(3, 9, places).mesh(water_depth=9, refinement=0.5)
    hull = with_members(hull, *(Member((x, y, -9), (x, y, 2), 6) for x, y in places))
    results = bem.solve(hull, period=[6.0], water_depth=9, wave_direction=0.3)
    loads, wave = validation.member_loads(results).squeeze(), Wave(period=6, water_depth=9, wave_direction=0.3)
    exact = pile_array.loads(wave, 3, places)[:, :2]
    assert_allclose(loads.bem[:, :2], exact, atol=0.015 * np.abs(exact).max())
    alone = 2 * pile.small_body_froude_krylov(wave, 3) * np.array([math.cos(0.3), math.sin(0.3)])
    assert_allclose(loads.strip[0, :2], alone, rtol=0.01)
    pushes = np.linalg.norm(loads.scattered, axis=-1)
    assert pushes[:2].argmax(axis=1).tolist() == [1, 0]
    # A small pile answers any ambient flow with C_M times its Froude-Krylov force.
    ambient = pile.froude_krylov(wave, 3) * alone / np.linalg.norm(alone) * 1j + loads.scattered[0, :, :2].sum(
        "neighbour"
    )
    factor = pile.maccamy_fuchs(wave, 3) / pile.froude_krylov(wave, 3)
    assert_allclose(factor * ambient, exact[0], atol=0.015 * np.abs(exact).max())


def test_the_regime_chart_marks_each_width_of_member():
    brace = Member((0, 0, -5), (12, 0, 2), 0.5, slender=True, group="brace")
    hull = with_members(meshes.VerticalCylinder(3, 9).mesh(refinement=0.5), Member((0, 0, -9), (0, 0, 2), 6), brace)
    case = validation.compare(bem.solve(hull, wavelength=[60, 120]), body=hull, limits=False, wave_height=2)
    (chart,) = (chart for chart in case.charts if chart.section == "regime")
    marks = [(series.x.max(), series.y[0]) for series in chart.series if series.role == "point"]
    assert_allclose(marks, [(0.1, 1 / 3), (0.5 / 60, 4)])
    assert any("drag on “brace”" in finding.text for finding in case.findings)


@pytest.mark.parametrize(
    ("hull", "headings", "mode", "size", "ratio"),
    [
        (lambda: meshes.load(FAULTS / "box.gdf"), [0, np.pi / 2], "Sway", 8, 0.0709),
        (lambda: meshes.Barge(1.8, 18, 9).mesh(refinement=0.5), 0, "Surge", 18, 0.0438),
    ],
)
def test_the_size_is_that_of_each_heading_and_the_width_that_scatters(hull, headings, mode, size, ratio):
    case = validation.compare(bem.solve(hull(), period=[6, 8], wave_direction=headings))
    wanted = ("long_wave", mode, "complex", 0.05)
    (limit,) = (x for x in case.limits if (x.approximation, x.dof, x.measure, x.tolerance) == wanted)
    assert (limit.size, limit.size_over_wavelength) == pytest.approx((size, ratio), rel=0.02)
    assert any(f", {size} m" in finding.text for finding in case.findings)


def test_the_distributed_heave_force_joins_deep_water_and_the_bem_in_long_shallow_waves():
    hull = meshes.Barge(30, 12, 3).mesh(refinement=0.25)
    deep, finite = (approximate_loads(bem.solve(hull, omega=0.8, water_depth=h)).distributed for h in (np.inf, 150))
    assert finite[0, 0, 2].item() == pytest.approx(deep[0, 0, 2].item(), rel=2e-3)
    results = bem.solve(hull, omega=0.05, water_depth=10)
    scattered = approximate_loads(results).distributed - results.Froude_Krylov_force
    assert scattered[0, 0, 2].real.item() == pytest.approx(results.diffraction_force[0, 0, 2].real.item(), rel=0.03)


@pytest.mark.slow
def test_of_many_bodies_three_get_limits_and_a_platform_among_them_its_strips():
    hull = meshes.VerticalCylinder(1, 4).mesh(refinement=0.25)
    hulls = [with_members(hull, Member((0, 0, -4), (0, 0, 1), 2)), *[hull] * 6]
    bodies = [
        replace(one, name=f"b{n}").translated((0, 9 * n, 0)).to_capytaine((0, 9 * n, 0)) for n, one in enumerate(hulls)
    ]
    case = validation.compare(bem.solve(bodies, period=[5, 8]), body=bodies)
    assert {limit.dof[:2] for limit in case.limits} == {"b0", "b3", "b6"}
    assert {limit.dof[:2] for limit in case.limits if limit.approximation == "strip"} == {"b0"}
    assert any(table.title.startswith("Force on each member of b0") for table in case.tables)


@pytest.mark.slow
def test_the_manuals_example_runs():
    manual = (FAULTS.parents[1] / "docs" / "platforms.md").read_text(encoding="utf-8")
    names = {}
    exec(manual.split("```python")[1].split("```")[0], names)
    assert names["fit"].error[1] < names["fit"].error[0]


def test_a_lone_plate_that_faces_the_waves_gets_limits_by_its_width():
    edges = list(itertools.pairwise(np.linspace(-2, 2, 7)))
    plate = [[[0, a, c - 5], [0, b, c - 5], [0, b, d - 5], [0, a, d - 5]] for a, b in edges for c, d in edges]
    hull = meshes.Hull(meshes.Panels.empty(), plates=meshes.Panels(plate))
    limits = validation.compare(bem.solve(hull, period=[5, 8], water_depth=20)).limits
    surge = [x for x in limits if (x.approximation, x.dof) == ("distributed", "Surge")]
    assert {limit.size for limit in surge} == {4}
    assert all(limit.status != "never_valid" for limit in surge)
