import numpy as np
import pytest
import xarray as xr
from scipy import special

from fk_reference import Wave, bound_waves, pile_array, pile_second_order
from tests.fk_reference.quadrature import gauss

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


def test_the_mean_load_of_two_crossing_waves_is_that_of_their_summed_field():
    k, depth, sizes = 0.8, 2.0, np.array([1.0, 0.6 * np.exp(0.9j)])
    waves = [Wave(wavenumber=k, water_depth=depth, wave_direction=heading) for heading in (0.2, 1.5)]
    theta, (z, dz) = np.linspace(0, 2 * np.pi, 64, endpoint=False), gauss(-depth, 0)
    ring = (1 + 1e-9) * np.array([np.cos(theta), np.sin(theta)])
    height = sizes @ [pile_array.elevation(one, 1.0, [(0, 0)], *ring) for one in waves]
    slope = np.fft.ifft(1j * np.fft.fftfreq(64, 1 / 64) * np.fft.fft(height))
    along, up = (dz @ (f(k * (z + depth)) / np.cosh(k * depth)) ** 2 for f in (np.cosh, np.sinh))
    squares = (np.abs(slope) ** 2 * along + k**2 * np.abs(height) ** 2 * up) / (k * np.tanh(k * depth))
    direct = RHO_G / 4 * ring @ (squares - np.abs(height) ** 2) * 2 * np.pi / 64
    for load, direction in zip(direct, (0, np.pi / 2), strict=True):
        qtf = np.array([[pile_second_order.qtf(a, b, 1.0, direction=direction).total for b in waves] for a in waves])
        assert sizes @ qtf @ sizes.conj() == pytest.approx(load, rel=1e-6)


def test_two_opposed_waves_make_longuet_higginss_pressure_at_any_depth():
    first, second = (Wave(wavenumber=0.3, wave_direction=heading) for heading in (0, np.pi))
    pressure = 2 * 2j * first.omega * bound_waves.potential(first, second, "sum", z=-500.0)  # over ρ, of both orders
    assert pressure == pytest.approx(-2 * first.omega**2)
