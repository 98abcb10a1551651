"""The vessel type, read by mafredo and by `--compare`."""

import numpy as np
import pytest
import yaml

import bem
from tests.bem.files.exports.test_hydrodyn import MOORED, box, without_further_waves
from tests.conftest import require
from validation.other_solver.reading import read_all

OMEGA, HEADINGS = [0.6, 1.0], np.radians([-30, 0])


def exported(folder, *bodies):
    model = bem.Model(bodies, water_depth=40)
    return model, model.solve(omega=OMEGA, wave_direction=HEADINGS, split_panels=False)


@pytest.fixture(scope="module")
def moored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("orcaflex")
    model, solution = exported(folder, bem.Body(box(), name="yes: #1", rotation_center=(1, 0.5, -1.5), **MOORED))
    with pytest.MonkeyPatch.context() as patch:
        without_further_waves(patch)
        return model, solution.export("OrcaFlex", folder).results, folder / "results.yml"


def test_mafredo_reads_our_coefficients_in_tonnes_and_kilonewtons(moored):
    _, results, path = moored
    read = require("mafredo").Hyddb1.create_from_orcaflex_yml(path)
    for omega in OMEGA:
        ours = results.sel(omega=omega)
        np.testing.assert_allclose(1e3 * read.amass(omega), ours.added_mass, rtol=1e-6, atol=1)
        np.testing.assert_allclose(1e3 * read.damping(omega), ours.radiation_damping, rtol=1e-6, atol=1)
        np.testing.assert_allclose(1e3 * read.force(omega, 330), ours.excitation_force.values[0], rtol=1e-6, atol=1)


def test_the_mass_and_the_stiffness_are_the_boxs(moored):
    model = yaml.safe_load(moored[2].read_text("utf-8-sig"))
    draught, mass = model["VesselTypes"][0]["Draughts"][0], 1.025 * 320
    assert model["Vessels"][0]["Name"] == "yes: #1"
    assert (draught["Mass"], draught["DisplacedVolume"]) == pytest.approx((mass, 320))
    assert draught["CentreOfMass"] == [0, 0, -1.5] and draught["ReferenceOriginDatumPosition"] == [-1.5, 0, 0]
    tensor = next(value for key, value in draught.items() if key.startswith("MomentOfInertia"))
    np.testing.assert_allclose(tensor, mass * np.diag([9, 12.25, 16]), atol=1e-6)
    roll = next(value for key, value in draught.items() if key.startswith("HydrostaticStiffness"))[1][1]
    assert roll == pytest.approx(1.025 * 9.81 * (10 * 8**3 / 12 + 80 * 0.5**2 + 320 * (-2 + 1.5)))


def assert_read_back(model, results, path):
    other, loads = read_all(path, model.structure)
    waves = {"omega": OMEGA, "wave_direction": HEADINGS % (2 * np.pi), "method": "nearest"}
    scale = np.abs(results.excitation_force).max().item()
    np.testing.assert_allclose(other.excitation_force.sel(**waves), results.excitation_force, atol=1e-6 * scale)
    rao = other.rao.rename(rao_omega="omega", rao_direction="wave_direction")
    np.testing.assert_allclose(rao.sel(**waves), results.rao, atol=1e-6)
    return other.sel(omega=OMEGA, method="nearest"), {key: load.sel(**waves) for key, load in loads.items()}


def test_compare_moves_the_file_to_another_rotation_centre(moored, tmp_path):
    model, solution = exported(tmp_path, bem.Body(box(), **MOORED | {"stiffness": None}))
    other = read_all(moored[2], model.structure)[0].sel(omega=OMEGA, method="nearest")
    np.testing.assert_allclose(other.added_mass, solution.results.added_mass, atol=1e-3 * 3e5)
    assert_read_back(*moored)


@pytest.mark.slow
def test_two_bodies_have_their_own_origins_and_drift(tmp_path, monkeypatch):
    without_further_waves(monkeypatch)
    places = {"a": (0, 0, 0), "b": (24, 9, 0)}
    model, solution = exported(
        tmp_path, *(bem.Body(box((5, 4, 2)), name=n, position=p, **MOORED) for n, p in places.items())
    )
    results = solution.with_drift().export("orcaflex", tmp_path).results
    assert yaml.safe_load((tmp_path / "results.yml").read_text("utf-8-sig"))["Vessels"][1]["InitialPosition"] == [
        24,
        9,
        0,
    ]
    assert any("leaves out the added mass and damping between" in finding for finding in bem.findings(results))
    _, loads = assert_read_back(model, results, tmp_path / "results.yml")
    np.testing.assert_allclose(loads[".9"], results.mean_drift_force, rtol=1e-6, atol=1)
