"""What was typed is said back, and a likely slip is named and still run."""

import warnings

import numpy as np
import pytest

from bem.model.water import Water
from tests.run_command import FAULTS, run
from validation.analysis import series


def test_the_input_is_printed_and_its_slips_reach_the_report(tmp_path):
    done = run(FAULTS / "box.gdf", tmp_path, "--periods 8 --headings 22,5 --rho 1.025 --g 32.2 --depth 30 --no-limits")
    assert done.status == 0
    np.testing.assert_allclose(np.degrees(done.results.wave_direction), [5, 22])
    for words in ("Depth: 30 m", "1.025 kg/m³", "32.2 m/s²", "Periods: 8 s", "5, 22°", "20 m along x, 8 m", "320 m³"):
        assert words in done.out
    warned = " ".join(f["text"] for f in done.summary["cases"][0]["findings"] if f["level"] == "warning")
    assert all(words in warned and words in done.out for words in ("t/m³", "--rho 1025", "ft/s²", "22.5"))


@pytest.mark.parametrize(
    ("read", "typed", "meant"),
    [
        (series.headings, "0:15:180", "0:180:15"),
        (series.periods, "4:0.5:20", "4:20:0.5"),
        (series.periods, "4:5:20", "4:20:5"),
        (series.headings, "0,22,5,45", "0,22.5,45"),
        (series.periods, "6,5,7,5", "6.5,7.5"),
        (series.periods, "4:20:0,5", "4:20:0.5"),
        (series.frequencies, "0,5", "0.5"),
        (series.frequencies, "0,05", "0.05"),
        (series.frequencies, "0,2:1,5:0,1", "0.2:1.5:0.1"),
    ],
)
def test_a_slip_in_a_list_is_named_with_its_remedy(read, typed, meant):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            read(typed)
            said = " ".join(str(warning.message) for warning in caught)
        except ValueError as error:
            said = str(error)
    assert meant in said


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "typed", ["0,90", "0,5,10", "4,6,8", "20,15,10,5", "4:20:0.5", "0:180:180", "180,0", "4:8:1,10"]
)
def test_an_ordinary_list_draws_no_warning(typed):
    assert len(series.headings(typed)) > 1


@pytest.mark.parametrize(
    ("sea", "words"),
    [({"rho": 1.99}, "slug/ft³"), ({"rho": 64.0}, "lb/ft³"), ({"g": 981.0}, "cm/s²"), ({"g": 1.62}, "on Earth")],
)
def test_another_unit_is_named(sea, words):
    (doubt,) = Water(**sea).warnings()
    assert words in doubt
    assert not list(Water(rho=1000.0, g=9.80665).warnings())


@pytest.mark.slow
def test_the_default_periods_of_a_spar_follow_its_waterline_and_its_resonance(tmp_path):
    results = run(FAULTS / "spar.toml", tmp_path, "--no-limits").results
    assert results.wavenumber.max() * 4 > 1
    damping = results.radiation_damping.sel(influenced_dof="Surge", radiating_dof="Surge").sortby("omega")
    assert damping[-1] < damping.max() / 2
    added = 0.5 * 8 / 3 * 4**3  # half a disc's, by Lamb
    natural = 2 * np.pi * np.sqrt((120 + added / (np.pi * 4**2)) / 9.81)
    assert np.count_nonzero(np.abs(results.period / natural - 1) < 0.03) >= 5
