import numpy as np
import pytest
import xarray as xr

from bem.response.motions import with_motions
from fk_reference.spectra import PiersonMoskowitz, Tabulated
from tests.made_up_results import RHO, G, made_up_results
from validation import SeaState
from validation.seas.sampling import to_refine
from validation.seas.short_term import ShortTerm
from validation.seas.statistics import sea_statistics
from validation.sections.sea_states import add_sea_states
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


def described(results, formulas, **keys):
    found = ShortTerm(results, [SeaState(**keys)], results.wave_direction.values)
    return add_sea_states(Case(name="a", title="A"), found, results, formulas)


def test_the_tables_say_how_far_each_formula_misses():
    results = with_motions(made_up_results(OMEGA, headings=np.radians([0, 45])), damping=1e5 * np.eye(6))
    shares = {"froude_krylov": 0.5, "small_body": 0.6j, "long_wave": 1.1}
    formulas = xr.Dataset({name: share * results.excitation_force for name, share in shares.items()})
    case = described(results, formulas, hs=2, tp=7, heading=np.pi / 4)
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
    case = described(results, formulas, hs=2, tp=7)
    assert case.tables[0].columns[-1] == "Froude-Krylov alone: error (%)"
    assert "since a solve failed: Long-wave" in case.findings[-1].text


def test_the_share_of_a_sea_that_was_not_solved_is_named():
    """Above ω it is 1 - exp(-1.25 (ω_p / ω)⁴)."""
    case = described(made_up_results(OMEGA[:5]), None, spectrum="Pierson-Moskowitz", hs=2, tp=8)
    assert "38 % of the variance" in case.findings[-1].text


def test_frequencies_too_far_apart_for_the_sea_get_more_where_its_energy_is():
    closer = [
        to_refine(made_up_results(omega), [PiersonMoskowitz(2, 8)], None)[0]
        for omega in (np.linspace(0.2, 14, 9), OMEGA)
    ]
    assert closer[0][0] == pytest.approx(0.2 + 13.8 / 16) and closer[0].max() < 6
    assert not len(closer[1])


def test_the_headline_leads_with_the_motion_that_moves_the_hull_most():
    results = made_up_results(OMEGA)
    results.excitation_force[..., 3] *= 30
    headline = described(with_motions(results, damping=1e5 * np.eye(6)), None, hs=2, tp=7).findings[0]
    assert "the significant roll at heading 0°" in headline
