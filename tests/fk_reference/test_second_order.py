import numpy as np
import pytest
import xarray as xr
from scipy import special

from fk_reference import Wave, bound_waves, pile_second_order

RHO_G = 1025 * 9.81


def wave(nu, depth=1.0):
    return Wave(omega=np.sqrt(9.81 * nu), water_depth=depth)


@pytest.mark.parametrize(
    ("first", "second", "kind", "quadratic", "potential"),
    [  # the moduli are those of table 3 of Kim and Yue (1990)
        (2.0, 1.0, "difference", 0.58887 - 0.34199j, -0.36711 + 1.90089j),
        (2.0, 1.0, "sum", -1.78548 - 0.04507j, 2.65585 - 0.03505j),
        (1.6, 1.4, "difference", 0.75035 - 0.06746j, -0.02792 + 0.43406j),
        (1.6, 1.4, "sum", -1.81019 + 0.04389j, 2.86743 - 0.22147j),
    ],
)
def test_the_qtf_is_kim_and_yues(first, second, kind, quadratic, potential):
    found = pile_second_order.qtf(wave(first), wave(second), 1.0, kind)
    assert found.quadratic / RHO_G == pytest.approx(quadratic, abs=2e-5)
    assert found.potential / RHO_G == pytest.approx(potential, abs=2e-4)
    swapped = pile_second_order.qtf(wave(second), wave(first), 1.0, kind).total
    assert swapped == pytest.approx(found.total if kind == "sum" else np.conj(found.total), rel=1e-6)


@pytest.mark.parametrize("depth", [0.3, 4.0, np.inf])
def test_the_drift_is_the_momentum_that_the_scattered_wave_takes(depth):
    waves = Wave(wavenumber=np.array([0.1, 1.0, 8.0]), water_depth=depth)
    m, k = np.arange(60)[:, None], waves.wavenumber
    shares = special.jvp(m, 2 * k) / special.h1vp(m, 2 * k)
    momentum = (
        2 * RHO_G / k * waves.group_velocity / waves.phase_velocity * (np.abs(np.diff(shares, axis=0)) ** 2).sum(0)
    )
    assert pile_second_order.mean_drift(waves, 2.0) == pytest.approx(momentum, rel=1e-6)


def test_the_difference_qtf_meets_the_drift_and_keeps_labels():
    omega = [xr.DataArray([2.0, 2.00001], dims=name) for name in ("omega_1", "omega_2")]
    total = pile_second_order.qtf(*(Wave(omega=w, water_depth=1.0) for w in omega), 1.0).total
    assert total.dims == ("omega_1", "omega_2")
    np.testing.assert_allclose(total / RHO_G, 0.89279, atol=5e-4)


def test_the_bound_wave_of_one_wave_is_stokess():
    one = Wave(wavenumber=0.1, water_depth=8.0, amplitude=0.5)
    harmonic = 0.1 * 0.25 * np.cosh(0.8) * (2 + np.cosh(1.6)) / (4 * np.sinh(0.8) ** 3)
    assert bound_waves.elevation(one, one, "sum") == pytest.approx(harmonic)
    assert bound_waves.elevation(one, one) == pytest.approx(-0.1 * 0.25 / (2 * np.sinh(1.6)))
    stokes = -3j / 8 * 0.25 * one.omega * np.cosh(0.2 * 5) / np.sinh(0.8) ** 4
    assert bound_waves.potential(one, one, "sum", z=-3) == pytest.approx(stokes)


def test_in_deep_water_the_bound_waves_are_longuet_higginss():
    first, second = Wave(wavenumber=0.3), Wave(wavenumber=0.1)
    assert bound_waves.elevation(first, second, "sum") == pytest.approx((0.3 + 0.1) / 4)
    assert bound_waves.elevation(first, second) == pytest.approx(-(0.3 - 0.1) / 4)


@pytest.mark.parametrize(("second", "kind", "word"), [(wave(1, 2.0), "sum", "water_depth"), (wave(1), "both", "kind")])
def test_waves_that_make_no_pair_are_refused(second, kind, word):
    with pytest.raises(ValueError, match=word):
        pile_second_order.qtf(wave(2), second, 1.0, kind)
