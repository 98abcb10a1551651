"""The report's hydrostatics against the formulas for a box."""

import numpy as np
import pytest

import bem
import meshes
from bem.bodies.hydrostatics import hydrostatics
from bem.response.motions import with_motions
from meshes import Hull, Panels
from validation.sections.hydrostatics import add_hydrostatics
from validation.study.records import Case

LENGTH, BEAM, DRAFT = 20.0, 8.0, 2.0
BOX = meshes.Barge(LENGTH, BEAM, DRAFT).mesh(refinement=0.25)


def reported(hull, mass=None, pivot=(0, 0, 0)):
    results = bem.solve(hull, omega=0.5, rotation_center=pivot, rho=1000)
    if mass:
        statics = hydrostatics(hull.panels, pivot, 1000, 9.81, **mass)
        results = results.assign_coords(center_of_mass=statics.center_of_mass)
        results = with_motions(results.assign(statics).assign_attrs(statics.attrs))
    case = add_hydrostatics(Case(name="box", title="Box"), results)
    assert add_hydrostatics(case, results) is case
    return {row[0]: row[2] for table in case.tables for row in table.rows}, [finding.text for finding in case.findings]


@pytest.mark.parametrize("pivot", [(0, 0, 0), (3, -1, 1.5)])
def test_a_box_has_its_metacentres_about_any_rotation_centre(pivot):
    found, said = reported(BOX, {"center_of_mass": (0, 0, 0.5), "inertia": 320e3 * np.square([3, 5, 6])}, pivot)
    across, along = (side**2 / (12 * DRAFT) for side in (BEAM, LENGTH))
    expected = {"Displacement": 320, "KB": 1, "KG": 2.5, "Transverse BM": across, "Longitudinal KM": 1 + along}
    expected |= {"Transverse GM": across - 1.5, "Longitudinal GM": along - 1.5, "Radius of gyration in pitch": 5}
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert said == [
        "The body displaces 320 t, with a GM of 1.17 m in roll and 15.2 m in pitch.",
        "Not given, and taken as for the displaced water: the mass.",
    ]


def test_a_box_that_lies_askew_has_its_least_gm():
    cosine, sine = np.cos(0.7), np.sin(0.7)
    turned = Hull(Panels(BOX.panels.corners @ np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])))
    found, said = reported(turned, {"center_of_mass": (0, 0, 0.5)})
    assert found["Least GM"] == pytest.approx(BEAM**2 / (12 * DRAFT) - 1.5)
    assert "1.17 m about its weakest axis" in said[0]


def test_a_body_without_a_mass_has_a_metacentre_but_no_gm():
    found, said = reported(BOX)
    assert found["Transverse KM"] == pytest.approx(1 + BEAM**2 / (12 * DRAFT))
    assert not [name for name in found if "GM" in name]
    assert said == ["The body was given no mass, and held fixed."]
