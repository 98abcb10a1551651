"""The table of coefficients to enter, typed into the real HydroDyn, gives the loads that the fit claims."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import bem
import meshes
import validation
from fk_reference import Wave, strip
from meshes import Member, Platform
from tests.hydrodyn import HydroDyn
from tests.validation.sections.test_members import made_by_strips
from validation.sections.members import add_fit
from validation.small_body.bodies import Bodies

OMEGA, DEPTH = [0.4, 0.6, 0.8], 30.0
COLUMN = Member((0, 0, -12), (0, 0, 4), 6, name="column")
FRAMES = {
    "a slanted member": [Member((-8, 0, -15), (5, 0, 5), 3, ca=0.9, ca_end=0.7)],
    "a twisted, tapered box": [Member((-6, -2, -9), (7, 3, -5), width=(4, 2), height=(2, 1.5), twist=0.4)],
    "a cone on the bed, with its top at still water": [Member((1, 2, -32), (1, 2, 0), (8, 3))],
    "a column through a base, with a pontoon through it and a brace": [
        COLUMN,
        Member((0, 0, -13), (0, 0, -10), 10),
        Member((-9, 0, -6), (9, 0, -6), width=3, height=2),
        Member((8, 0, -6), (0, 0, 3), 0.8, slender=True),
    ],
}


def entry_table(results):
    part = Bodies.platform_part(results, None)
    bodies = Bodies((part,), {name: float(results[name]) for name in ("water_depth", "rho", "g")}, {})
    case = add_fit(validation.Case(name="a", title="a"), bodies, part, results)
    (table,) = (table for table in case.tables if table.title.startswith("Coefficients to enter"))
    return [
        {name.partition(" (")[0]: x for name, x in zip(table.columns, row, strict=True)} for row in table.rows
    ], case


def typed(rows):
    """HydroDyn's sections from AXIAL COEFFICIENTS to MEMBERS, from nothing but the report's table."""
    names = (
        "NAxCoef NJoints NPropSetsCyl NPropSetsRec NCoefDpthCyl NCoefDpthRec NCoefMembersCyl NCoefMembersRec NMembers"
    )
    tables = {name: [] for name in names.split()}
    for number, row in enumerate(rows, start=1):
        is_round, ends = row.get("D1") is not None, (2 * number - 1, 2 * number)
        for end, key in zip("12", ends, strict=True):
            tables["NAxCoef"].append([key, 0, row[f"AxCa {end}"], row[f"AxCp {end}"], 0, 0, 1])
            tables["NJoints"].append([key, *(row[axis + end] for axis in "xyz"), key, 0])
            sides = [row[side + end] for side in ("D" if is_round else "AB")]
            tables["NPropSetsCyl" if is_round else "NPropSetsRec"].append([key, *sides, 0.01])
        across = [0, row["Ca"]] if is_round else [0, 0, row["CaA"], row["CaB"]]
        values = [*across, row["Cp"], 0, row.get("Taper AxCa") or 0, row["Cp"], 1]
        tables["NCoefMembersCyl" if is_round else "NCoefMembersRec"].append([number, *np.repeat(values, 4)])
        tables["NMembers"].append([number, *ends, *ends, 2 - is_round, row.get("Spin") or 0, 0.25, 3, 0, "FALSE"])
    lines = []
    for name, table in tables.items():
        if name == "NCoefDpthCyl":  # the two tables of simple coefficients come before it
            lines += [line for count in (14, 18) for line in ("-", "-", "-", "0 " * count)]
        lines += ["-", f"{len(table)} {name}", "-", "-", *(" ".join(map(str, row)) for row in table)]
    return "\n".join(lines)


@pytest.mark.needs("hydrodyn_driver", "netgen")
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * bool(n)) for n, name in enumerate(FRAMES)]
)
def test_hydrodyn_gives_the_fitted_loads_and_added_mass(name, tmp_path):
    results = bem.solve(Platform(FRAMES[name]), omega=OMEGA, water_depth=DEPTH, wave_direction=0.5, refinement=0.5)
    fit = validation.fit_coefficients(results, program="hydrodyn")
    hydrodyn = HydroDyn(tmp_path, members=typed(entry_table(results)[0]), depth=DEPTH, grid=(10, 6, 30, 30), memory=0)
    theirs = hydrodyn.excitation(OMEGA, np.degrees(0.5))
    ours = fit.frame.excitation(Wave(omega=np.c_[OMEGA], wave_direction=np.array([0.5]), water_depth=DEPTH))[:, 0]
    for modes in (slice(3), slice(3, 6)):
        assert_allclose(theirs[:, modes], ours[:, modes], atol=0.005 * np.abs(ours[:, modes]).max())
    true = results.excitation_force.values[:, 0]
    for mode, dof in enumerate(("Surge", "Sway", "Heave")):
        error = np.linalg.norm(theirs[:, mode] - true[:, mode]) / np.linalg.norm(true[:, mode])
        assert fit.errors[dof][1] == pytest.approx(error, abs=0.01)
    masses = hydrodyn.radiation([1.0], modes=[0, 2])[0][0, :3]
    expected = strip.added_mass(fit.frame.strips, fit.frame.ca)[:3, [0, 2]]
    assert_allclose(masses, expected, atol=0.005 * expected.max())


def test_a_pontoon_is_entered_from_the_columns_face_with_its_volume_kept():
    pontoon = Member((0, 0, -6), (20, 0, -6), width=4, height=3, name="pontoon", group="pontoon")
    results = made_by_strips(
        [Member((0, 0, -9), (0, 0, 2), 6, group="c"), pontoon], {"c": (1, 1, 1), "pontoon": (1, 2, 1)}, [0, 1]
    )
    (_, row), case = entry_table(results)
    face = (2 * np.sqrt(5) + 9 * np.arcsin(2 / 3)) / 4  # the mean of √(9 - y²) over the pontoon's width
    assert (row["x1"], row["x2"], row["Cp"], row["AxCa 1"], row["AxCp 1"]) == pytest.approx(
        (face, 20, 1, 0, 1), abs=2e-3
    )
    assert (row["CaB"], row["CaA"], row["AxCa 2"]) == pytest.approx(
        (16 / (3 * np.pi), 6 / np.pi, np.sqrt(np.pi) / 2), rel=0.01
    )
    assert case.findings[0].code == "morison_serves"


def test_the_verdict_advises_longer_waves_only_where_they_help():
    hull = meshes.VerticalCylinder(3, 9).mesh(water_depth=9, refinement=0.5)
    hull = dataclasses.replace(hull, members=Platform([Member((0, 0, -9), (0, 0, 2), 6)]).wet_members)
    results = bem.solve(hull, period=[20, 12, 8, 6, 5, 4.5], water_depth=9)
    for spoilt, advice in (
        (results.period < 5.5, "only from"),
        (results.period > 7, "longest waves solved are missed"),
    ):
        turned = results.assign(excitation_force=results.excitation_force * (1 + 0.5j * spoilt))
        verdict = entry_table(turned)[1].findings[0]
        assert (verdict.code, advice in verdict) == ("morison_fails", True)


@pytest.mark.parametrize("program", ["waveloads", "hydrodyn"])
def test_the_fit_does_not_depend_on_the_rotation_centre_or_on_turning_platform_and_waves_together(program):
    members = [
        Member((0, 0, -20), (0, 0, 5), 8),
        Member((-15, 0, -15), (15, 0, -12), 1.2, slender=True),
        Member((0, -12, -18), (0, 12, -18), width=1.5, height=0.6, slender=True),
    ]
    hull, fits = meshes.VerticalCylinder(4, 20).mesh(refinement=0.5), []
    for centre, angle in (((0, 0, 0), 0.0), ((3, -2, -12), 0.0), ((0, 0, 0), 0.7)):
        turn = Rotation.from_euler("z", angle).as_matrix()
        turned = meshes.Hull(
            meshes.Panels(hull.panels.corners @ turn.T), members=Platform([m.placed(turn) for m in members]).wet_members
        )
        results = bem.solve(turned, omega=[0.3, 0.6, 0.9], wave_direction=0.35 + angle, rotation_center=centre)
        fit = validation.fit_coefficients(results, program=program)
        fits.append([*fit.error, *(value for one in fit.coefficients for value in (one.fitted, one.spread))])
    assert_allclose(fits[1:], [fits[0]] * 2, rtol=2e-3)
