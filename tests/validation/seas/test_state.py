import numpy as np
import pytest

from fk_reference.spectra import Jonswap
from meshes.messages import InputError
from validation.seas.state import SeaState
from validation.seas.waves import CosineN, CosineTwoS, System, headings_for, ring, variances

HERTZ = np.linspace(0.04, 0.5, 93)
PER_HERTZ = 2 * np.pi * Jonswap(2, 9).density(2 * np.pi * HERTZ)


def written(path, head, *columns):
    path.write_text(
        head + "\n" + "".join(",".join(f"{x:.8g}" for x in row) + "\n" for row in zip(*columns, strict=True))
    )
    return path


def test_the_zero_crossing_period_of_a_fully_developed_sea_is_its_closed_form():
    sea = SeaState(hs=2, tz=7, spectrum="Pierson-Moskowitz").sea
    assert sea.peak_period == pytest.approx(7 * (1.25 * np.pi) ** 0.25, rel=1e-6)


def test_a_sea_state_is_frozen_and_compares_by_its_keys():
    state = SeaState(hs=2, tp=9, swell={"hs": 1, "tp": 14})
    assert len({state, state.changed(hs=2), state.changed(hs=3)}) == 2
    with pytest.raises(ValueError, match="frozen"):
        state.hs = 3


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"hs": 2}, "give hs and tp"),
        ({"hs": 2, "tp": 9, "tz": 7}, "not both"),
        ({"hs": 2, "tp": 9, "heading": 90}, "radians"),
        ({"hs": 2, "tp": 9, "duration": 3}, "in seconds"),
        ({"hs": 2, "tp": 9, "spreading": 2, "spreading_s": 4}, "not both"),
        ({"omega": [1, 2], "density": [0, 0]}, "density must"),
    ],
)
def test_bad_keys_are_named(keys, words):
    with pytest.raises(InputError, match=words):
        SeaState(**keys)


def test_a_swell_turns_with_a_sea_that_has_a_heading_and_otherwise_stays():
    swell = {"hs": 1.5, "tp": 14, "heading": 1.0}
    turning, staying = (SeaState(hs=2, tp=7, heading=h, swell=[swell]).sea for h in (0.25, None))
    assert turning.height == pytest.approx(2.5)
    assert turning.systems[1].toward([0.25, 1.25]) == pytest.approx([1, 2])
    assert staying.systems[1].toward([0.25, 1.25]) == pytest.approx([1, 1])


@pytest.mark.parametrize(
    "head, first, density",
    [
        ("f (Hz),S (m2/Hz)", HERTZ, PER_HERTZ),
        ("frequency,density [m²/Hz]", HERTZ, PER_HERTZ),
        ("omega (rad/s),S (m² s/rad)", 2 * np.pi * HERTZ, PER_HERTZ / (2 * np.pi)),
        ("omega,density", 2 * np.pi * HERTZ, PER_HERTZ / (2 * np.pi)),
        ("S (m2/Hz),f (Hz)", PER_HERTZ, HERTZ),
        ("Period (s),S (m2/Hz)", 1 / HERTZ, PER_HERTZ),
    ],
)
def test_a_measured_spectrum_is_read_in_the_units_that_it_names(tmp_path, head, first, density):
    sea = SeaState(file=written(tmp_path / "buoy.csv", head, first, density)).sea
    assert (sea.height, sea.peak_period) == pytest.approx((2, 9), rel=0.012)


def test_a_measured_spectrum_without_units_is_refused(tmp_path):
    with pytest.raises(InputError, match="in what unit"):
        SeaState(file=written(tmp_path / "buoy.csv", "frequency,density", HERTZ, PER_HERTZ))


@pytest.mark.parametrize("unit, factor", [("m2/Hz/deg", np.pi / 180), ("m2/Hz/rad", 1)])
def test_a_directional_table_keeps_its_height_and_its_heading(tmp_path, unit, factor):
    angles = ring(24)
    spread = 2 / np.pi * np.maximum(np.cos(angles - np.radians(135)), 0) ** 2 * factor
    head = f"S in {unit}\nf (Hz)," + ",".join(f"{angle:g}" for angle in np.degrees(angles))
    sea = SeaState(file=written(tmp_path / "buoy.csv", head, HERTZ, *np.outer(spread, PER_HERTZ))).sea
    assert (sea.height, np.degrees(sea.wave_direction)) == pytest.approx((2, 135), rel=2e-3)


@pytest.mark.parametrize(
    "spreading, second", [(CosineN(2), 1 / 2), (CosineN(200), 200 / 202), (CosineTwoS(6), 6 * 5 / (7 * 8))]
)
def test_the_headings_chosen_give_the_second_harmonic_of_the_spreading(spreading, second):
    system, means = System(Jonswap(2, 9), spreading), np.array([0.3])
    headings = headings_for([(system, means)], turns=2)
    assert system.weights(means, headings)[0] @ np.cos(2 * (headings - 0.3)) == pytest.approx(second, abs=1e-3)


def test_the_weights_of_a_coarse_grid_integrate_a_smooth_response():
    spectrum, omega = Jonswap(2, 9), np.geomspace(0.3, 3, 60)
    dense = np.linspace(0.3, 3, 20_001)
    exact = np.trapezoid(spectrum.density(dense) * dense**4 * np.exp(-(dense**2)), dense)
    assert variances(spectrum, omega) @ (omega**4 * np.exp(-(omega**2))) == pytest.approx(exact, rel=3e-5)
