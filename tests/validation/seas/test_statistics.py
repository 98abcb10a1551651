import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

from bem.response.drag import Drag, regular_wave_load
from bem.response.responses import transfer_functions
from bem.sweep.layout import solved_waves
from fk_reference.spectra import Jonswap
from meshes.messages import InputError
from tests.bem.response.test_drag import SPAR, spar
from tests.made_up_results import G
from tests.validation.seas.ship import BOW, KEEL, dense_rao, ship
from validation.seas.long_term import LongTerm
from validation.seas.operability import Limit
from validation.seas.scatter import YEAR, Scatter
from validation.seas.short_term import ShortTerm
from validation.seas.state import SeaState
from validation.seas.statistics import sea_statistics
from validation.seas.waves import ring

OMEGA, ANGLES = np.linspace(0.25, 4, 1500), np.radians(np.arange(0, 360, 10) + 5)
HEIGHTS, PERIODS = np.array([0.5, 1.5, 2.5, 3.5]), np.array([5.0, 7.0, 9.0])
COUNTS = np.array([[300, 200, 50], [80, 250, 100], [0, 30, 40], [0, 1, 4]])
ROLL_DRAG = [0, 0, 0, 2e5, 0, 0]


@pytest.fixture(scope="module")
def results():
    return ship()


@pytest.fixture(scope="module")
def rao():
    return dense_rao(OMEGA, ANGLES)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "site.csv"
    np.savetxt(path, np.column_stack([HEIGHTS, COUNTS]), delimiter=",", header="Hs/Tp,5,7,9", comments="")
    return Scatter(file=path, gamma=1, spreading=2)


def cosine(mean, power=2):
    shape = np.maximum(np.cos(ANGLES - mean), 0) ** power
    return shape / shape.sum()


def moments(transfer, spectrum, shares):
    density = spectrum.density(OMEGA) * np.tensordot(np.abs(transfer) ** 2, shares, (1, 0)).T
    return np.trapezoid(density, OMEGA), np.trapezoid(density * OMEGA**2, OMEGA)


def rise(rao, point):
    return rao[..., 2] + point[1] * rao[..., 3] - point[0] * rao[..., 4]


def relative(rao, point):
    travelled = point[0] * np.cos(ANGLES) + point[1] * np.sin(ANGLES)
    return np.exp(1j * np.outer(OMEGA**2 / G, travelled)) - rise(rao, point)


def test_a_short_crested_beam_sea_has_the_statistics_of_dense_integration(results, rao):
    found = ShortTerm(results, [SeaState(hs=2, tp=7, spreading=4)], [np.pi / 2]).dataset.squeeze()
    m0, m2 = moments(rao, Jonswap(2, 7), cosine(np.pi / 2, 4))
    period = 2 * np.pi * np.sqrt(m0 / m2)
    np.testing.assert_allclose(found.rao_std, np.sqrt(m0), rtol=1e-3)
    np.testing.assert_allclose(found.rao_period, period, rtol=1e-3)
    np.testing.assert_allclose(found.rao_largest, np.sqrt(2 * m0 * np.log(10_800 / period)), rtol=1e-3)
    m0, m2 = moments(OMEGA[:, None] * rise(rao, BOW), Jonswap(2, 7), cosine(np.pi / 2, 4))
    assert [found.point_velocity_std[0, 2], found.point_acceleration_std[0, 2]] == pytest.approx(
        np.sqrt([m0, m2]), 1e-3
    )
    assert found.point_elevation_std.values == pytest.approx(0.5, rel=1e-4)
    assert found.energy_outside == pytest.approx(1 - Jonswap(2, 7).components([0.25, 4])[1].sum() * 4, abs=1e-6)


@pytest.mark.slow
def test_a_wind_sea_and_a_swell_add_their_variances(results, rao):
    state = SeaState(hs=1, tp=5, spreading_s=5, heading=0, swell={"hs": 2, "tp": 12, "heading": np.pi / 2})
    found = ShortTerm(results, [state], [0.0, np.pi]).dataset
    shares = np.cos(ANGLES / 2) ** 10 / (np.cos(ANGLES / 2) ** 10).sum()
    m0 = moments(rao, Jonswap(1, 5), shares)[0] + moments(dense_rao(OMEGA, [np.pi / 2]), Jonswap(2, 12), [1])[0]
    np.testing.assert_allclose(found.rao_std[0, 0], np.sqrt(m0), rtol=2e-3)
    assert found.sea_state_applies.values.tolist() == [[1, 0]]


def test_drag_in_several_modes_is_the_linear_damping_of_its_own_velocities():
    quadratic = np.array([3e4, 5e4, 0, 2e5, 0, 0])
    states = [SeaState(hs=hs, tp=6, spreading=2) for hs in (0.5, 3)]
    found = ShortTerm(ship(quadratic_damping=quadratic), states, [1.0]).dataset
    for row, state in enumerate(states):
        damping = found.linearised_drag.values[row, 0]
        m0, m2 = moments(dense_rao(OMEGA, ANGLES, damping), Jonswap(state.hs, 6), cosine(1.0))
        np.testing.assert_allclose(damping, np.sqrt(8 / np.pi * m2) * quadratic, rtol=3e-3)
        np.testing.assert_allclose(found.rao_std[row, 0], np.sqrt(m0), rtol=2e-3)


def met_once(m0, m2):
    rates = 20 * YEAR * (COUNTS / COUNTS.sum())[..., None] / 12 * np.sqrt(m2 / m0) / (2 * np.pi)
    return brentq(lambda x: (rates * np.exp(-(x**2) / (2 * m0))).sum() - 1, 0, 1e3)


def test_the_long_term_value_and_its_design_wave(results, rao, site):
    found = LongTerm(results, site.climate).dataset
    each = np.array([[moments(rao, Jonswap(1, period, 1), cosine(mean)) for mean in ring(12)] for period in PERIODS])
    m0, m2 = np.moveaxis(np.multiply.outer(HEIGHTS**2, each), 3, 0)
    np.testing.assert_allclose(found.rao_long_term, [met_once(m0[..., n], m2[..., n]) for n in range(6)], rtol=2e-3)
    assert (found.rao_governing_hs == 3.5).all()
    for mode in range(6):
        wave = found.isel(radiating_dof=mode)
        own = dense_rao(np.array([2 * np.pi / wave.rao_design_period]), [float(wave.rao_design_heading)])[0, 0, mode]
        peak = own * float(wave.rao_design_amplitude) * np.exp(-1j * float(wave.rao_design_phase))
        assert peak == pytest.approx(float(wave.rao_long_term), rel=5e-3)
    roll = np.abs(rao[..., 3]).max(axis=1)
    assert found.rao_design_period[3] == pytest.approx(2 * np.pi / OMEGA[roll.argmax()], rel=5e-3)
    assert found.rao_design_heading[3] == pytest.approx(np.pi / 2)


@pytest.mark.slow
def test_with_drag_the_long_term_is_that_of_each_sea_state_taken_alone(site):
    results = ship(quadratic_damping=ROLL_DRAG)
    states = [SeaState(hs=hs, tp=tp, gamma=1, spreading=2) for hs in HEIGHTS for tp in PERIODS]
    each = ShortTerm(results, states, ring(12)).dataset.isel(radiating_dof=3)
    m0, rate = (values.values.reshape(4, 3, 12) for values in (each.rao_std**2, 2 * np.pi / each.rao_period))
    found = LongTerm(results, site.climate, [Limit(response="roll", std=np.sqrt(m0[1, 1, 3]))]).dataset
    roll = found.isel(radiating_dof=3)
    assert roll.rao_long_term == pytest.approx(met_once(m0, m0 * rate**2), rel=2e-3)
    assert found.limiting_hs[0, 1, 3] == pytest.approx(HEIGHTS[1], rel=3e-3)
    amplitude = float(roll.rao_design_amplitude)
    wave = ship([2 * np.pi / float(roll.rao_design_period)], [roll.rao_design_heading], quadratic_damping=ROLL_DRAG)
    regular = transfer_functions(wave, regular_wave_load(wave, Drag.of(wave), 2 * amplitude)[0])["rao"]
    assert amplitude * abs(regular[0, 0, 3]) == pytest.approx(float(roll.rao_long_term), rel=3e-3)


def test_at_its_limiting_height_each_criterion_is_just_met(results, rao, site):
    limits = [
        Limit(response="point_acceleration", at=["Bow", "z"], significant=1.0),
        Limit(response="green water", at="bow", probability=0.05),
        Limit(response="slamming", at="keel", probability=0.03),
        Limit(response="seasickness", at="bow", probability=0.1),
    ]
    found = LongTerm(results, site.climate, limits).dataset
    heights, shares = found.limiting_hs.values[:, 0, 1], cosine(ring(12)[1])
    seas = [Jonswap(height, PERIODS[0], 1) for height in heights]
    assert 2 * np.sqrt(moments(OMEGA[:, None] * rise(rao, BOW), seas[0], shares)[1]) == pytest.approx(1, rel=2e-3)

    def with_short_waves(point, sea):
        shorter, variance = sea.components([4, 4e4])
        return np.add(moments(relative(rao, point), sea, shares), [variance.sum(), variance @ shorter**2])

    assert np.exp(-(1.5**2) / 2 / with_short_waves(BOW, seas[1])[0]) == pytest.approx(0.05, rel=0.01)
    m0, m2 = with_short_waves(KEEL, seas[2])
    assert np.exp(-4 / (2 * m0) - 0.093**2 * G * 8 / (2 * m2)) == pytest.approx(0.03, rel=0.01)
    m2, m4 = moments(OMEGA[:, None] * rise(rao, BOW), seas[3], shares)
    mu = -0.819 + 2.32 * np.log10(np.sqrt(m4 / m2)) ** 2
    assert ndtr((np.log10(0.798 * np.sqrt(m4) / G) - mu) / 0.4) == pytest.approx(0.1, rel=0.01)
    lowest = found.limiting_hs.values[:4].min(axis=0)
    within = np.clip(lowest - (HEIGHTS - 0.5)[:, None, None], 0, 1) * COUNTS[..., None]
    assert found.workable_share.sel(limit="all limits") == pytest.approx(within.sum() / 12 / COUNTS.sum())


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"response": "rol", "std": 0.1}, "Did you mean 'Roll'"),
        ({"response": "roll", "std": 4}, "radians"),
        ({"response": "rao", "std": 0.1}, "one unit"),
        ({"response": "point_motion", "at": "stern", "std": 1}, "unknown label 'stern'"),
        ({"response": "slamming", "at": "bow", "probability": 0.1}, "under still water"),
        ({"response": "slamming", "std": 1}, "is a probability"),
        ({"response": "joint_load", "std": 1}, "this model lacks"),
    ],
)
def test_a_limit_on_what_the_model_lacks_is_named(results, site, keys, words):
    with pytest.raises(InputError, match=words):
        LongTerm(results, site.climate, [Limit(**keys)])


@pytest.mark.slow
def test_the_drag_on_members_is_that_of_one_sea_state_taken_alone():
    """`sea_statistics` is held against an integration in time."""
    results = solved_waves(spar((SPAR,)))
    states = [
        SeaState(omega=(omega := np.linspace(0.45, 1.45, 99)), density=Jonswap(hs, 8).density(omega)) for hs in (1, 5)
    ]
    found = ShortTerm(results, states, results.wave_direction.values).dataset.rao_std[:, 0, :3]
    alone = [sea_statistics(results, state.sea.spectrum).significant_amplitude[1, 0, 0, :3] for state in states]
    np.testing.assert_allclose(2 * found, alone, rtol=2e-3, atol=1e-9)
