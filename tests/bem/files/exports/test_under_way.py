"""Exports at forward speed, read back as another program would."""

import numpy as np
import pandas as pd
import pytest
import yaml

import bem
import meshes
from bem.files.orcaflex import AMPLITUDES_AND_PHASES
from meshes.shapes.wigley import wigley
from tests.bem.model.bodies import assert_close, pontoon
from tests.conftest import require
from tests.hydrodyn import HydroDyn

SPEED, OMEGA, PLACE = 9.0, np.array([0.08, 0.4, 0.8, 1.3]), np.array([70.0, 20.0, 0.0])


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """In following seas the ship outruns the group above 0.545 rad/s, and the wave above 1.09 rad/s."""
    mass = {"center_of_mass": (0, 0, -1.5), "radii_of_gyration": (3.5, 25, 25)}
    ship = bem.Body(wigley(10.0, (16, 4), 100.0, 6.25), position=PLACE, **mass)
    waves = {"omega": OMEGA, "wave_direction": np.radians([0, 150]), "split_panels": False}
    folder = tmp_path_factory.mktemp("export")
    return bem.Model(ship).solve(**waves, forward_speed=SPEED).export("wamit,orcaflex", folder).results, folder


def test_each_set_of_wamit_tables_gives_the_motions_with_no_word_of_the_speed(exported):
    results, folder = exported
    index = pd.read_csv(folder / "results_U.csv")
    assert index.files.value_counts().to_dict() == {
        "results_U9_H150": 4,
        "results_U9_H0": 2,
        "results_U9_H0_falling": 1,
        "results_U9_H0_overtaken": 1,
    }
    for row in index.itertuples():
        own = 2 * np.pi / row.wave_period_s
        met = abs(own - own**2 / 9.81 * SPEED * np.cos(np.radians(row.heading_deg)))
        one, three, four = (
            table[np.isclose(table[:, 0], 2 * np.pi / met, 1e-5)]
            for table in (np.loadtxt(folder / f"{row.files}.{suffix}") for suffix in "134")
        )
        reaction = 1025 * met**2 * (-one[:, 3] + 1j * one[:, 4]).reshape(6, 6)
        matrix = reaction + (results.hydrostatic_stiffness - met**2 * results.inertia_matrix).values
        rao = results.rao[0].sel(omega=own, wave_direction=np.radians(row.heading_deg), method="nearest").values
        assert_close(np.linalg.solve(matrix, 1025 * 9.81 * (three[:, 5] + 1j * three[:, 6])), rao.conj(), 1e-3)
        assert_close(four[:, 5] + 1j * four[:, 6], rao.conj(), 1e-5)
    assert not list(folder.glob("*.out"))


def test_orcaflex_gets_the_motion_against_the_wave_that_passes_its_vessel(exported):
    results, folder = exported
    model = yaml.safe_load((folder / "results_U9.yml").read_text(encoding="utf-8-sig"))
    np.testing.assert_allclose(model["Vessels"][0]["InitialPosition"], PLACE)
    times = np.linspace(0, 40, 9)[:, None]
    for table in model["VesselTypes"][0]["Draughts"][0]["DisplacementRAOs"]["RAOs"]:
        heading = np.radians(table["RAODirection"])
        for omega, *columns in table[f"RAOPeriodOrFrequency, {AMPLITUDES_AND_PHASES}"]:
            along = (PLACE[0] + SPEED * times) * np.cos(heading) + PLACE[1] * np.sin(heading)
            sizes = np.array(columns[::2]) * np.repeat([1, np.pi / 180], 3)
            theirs = sizes * np.cos(omega * times - omega**2 / 9.81 * along + np.radians(columns[1::2]))
            own = results.isel(forward_speed=0).sel(omega=omega, wave_direction=heading, method="nearest")
            assert_close(theirs, (own.rao.values * np.exp(-1j * float(own.encounter_omega) * times)).real, 1e-6)


@pytest.mark.slow
def test_mafredo_finds_no_loads_to_take_for_those_at_rest(exported):
    read = require("mafredo").Hyddb1.create_from_orcaflex_yml(exported[1] / "results_U9.yml")
    np.testing.assert_allclose(np.sort(read.frequencies)[:4], OMEGA)
    assert not np.any(read.amass(0.8))
    assert not np.any(read.force(0.8, 150))


@pytest.mark.slow
@pytest.mark.parametrize("model", [0, 1])
def test_hydrodyn_stops_rather_than_take_them_for_those_at_rest(exported, tmp_path, model):
    results, folder = exported
    for path in folder.glob("results_U9_H150.*"):
        (tmp_path / f"results{path.suffix}").write_bytes(path.read_bytes())
    with pytest.raises(AssertionError, match="(?i)infinite"):
        HydroDyn.of(results, tmp_path).excitation([0.8], 150.0, RdtnMod=model)


def test_a_fixed_body_has_only_wamits_tables(tmp_path):
    solution = bem.Model(bem.Body(meshes.Hull(pontoon()), free=[])).solve(
        omega=1.5, forward_speed=-0.5, split_panels=False
    )
    with pytest.raises(bem.InputError, match="no body moves"):
        solution.export("wamit,orcaflex", tmp_path)
    solution.export("wamit", tmp_path)
    assert sorted(path.suffix for path in tmp_path.glob("results_Um0p5_H0.*")) == [".1", ".3", ".hst"]
