import numpy as np
import pytest
import xarray as xr

from bem.response.motions import with_motions
from fk_reference.spectra import PiersonMoskowitz, Tabulated
from tests.made_up_results import RHO, G, made_up_results
from validation import SeaState
from validation.seas.statistics import sea_statistics
from validation.sections.sea_states import add_sea_state
from validation.study.records import Case

OMEGA = np.linspace(0.2, 4, 20)
HEAVE = {"model": "bem", "wave_direction": 0, "dof": "Heave"}


def test_a_load_that_follows_the_wave_has_its_significant_height_even_far_from_the_origin():
    results = made_up_results(OMEGA)
    results.center_of_buoyancy[0] = 500
    results.excitation_force[:] = 1e5 * np.exp(500j * OMEGA**2 / G)[:, None, None]
    found = sea_statistics(results, PiersonMoskowitz(3, 8)).sel(HEAVE).sel(response="load")
    covered = np.exp(-1.25 * (2 * np.pi / 8 / 4) ** 4)
    assert found.attrs["coverage"] == pytest.approx(covered)
    assert found.significant_amplitude == pytest.approx(1e5 * 1.5 * np.sqrt(covered))


@pytest.mark.parametrize("ratio", [1e-2, 1e-4])
def test_a_resonance_between_two_frequencies_gives_the_white_noise_variance(ratio):
    mass, stiffness = 64 * RHO, 32 * RHO * G
    damping = 2 * ratio * np.sqrt(mass * stiffness)
    results = made_up_results(np.linspace(0.01, 12, 9))
    results.added_mass[:], results.radiation_damping[:], results.excitation_force[:] = 0, 0, 1
    moved = with_motions(results, free=["Heave"], damping=damping * np.eye(6))
    found = sea_statistics(moved, Tabulated([0, 12], [1, 1])).sel(HEAVE).sel(response="motion")
    assert found.significant_amplitude == pytest.approx(2 * np.sqrt(np.pi / (2 * stiffness * damping)), rel=5e-4)


def test_the_tables_say_how_far_each_formula_misses():
    results = with_motions(made_up_results(OMEGA, headings=np.radians([0, 45])), damping=1e5 * np.eye(6))
    shares = {"froude_krylov": 0.5, "small_body": 0.6j, "long_wave": 1.1}
    formulas = xr.Dataset({name: share * results.excitation_force for name, share in shares.items()})
    case = add_sea_state(Case(name="a", title="A"), results, formulas, SeaState(hs=2, tp=7, heading=45).sea)
    for table in case.tables:
        assert [row[0] for row in table.rows] == [45] * 6
        np.testing.assert_allclose([row[-3:] for row in table.rows], [[-50, -40, 10]] * 6)
    assert [table.rows[4][2] for table in case.tables] == ["°", "N m"]
    assert [finding.level for finding in case.findings] == ["headline"] * 2
    assert "misses it by +10.0 %" in case.findings[0].text


def test_a_formula_that_could_not_be_computed_is_left_out_and_named():
    results = made_up_results(OMEGA)
    formulas = xr.Dataset(
        {"froude_krylov": results.Froude_Krylov_force, "long_wave": np.nan * results.excitation_force}
    )
    case = add_sea_state(Case(name="a", title="A"), results, formulas, SeaState(hs=2, tp=7).sea)
    assert case.tables[0].columns[-1] == "Froude-Krylov alone: error (%)"
    assert "since a solve failed: Long-wave" in case.findings[-1].text


@pytest.mark.parametrize("omega, words", [(OMEGA[:5], "cover only 62 %"), (np.linspace(0.2, 14, 9), "too far apart")])
def test_frequencies_that_do_not_suit_the_sea_are_named(omega, words):
    state = SeaState(spectrum="Pierson-Moskowitz", hs=2, tp=8).sea
    case = add_sea_state(Case(name="a", title="A"), made_up_results(omega), None, state)
    assert words in case.findings[-1].text
