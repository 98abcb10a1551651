"""The truncated cylinder's mean loads, beside the pressure of a plain matching integrated over the hull."""

import numpy as np
import pytest
from scipy import special

from fk_reference import Wave, _cylinder_drift, dispersion, pile_second_order, truncated_cylinder

RHO_G = 1025 * 9.81


def on_the_bottom(k, h, draft, count):
    """Heave over ρg on a cylinder of unit radius, with `count` modes outside."""
    d, nu, orders = h - draft, k * np.tanh(k * h), np.arange(8)
    outer = np.append(1j * k, dispersion.evanescent_wavenumbers(np.sqrt(nu), h, count - 1, g=1.0))
    inner = np.pi / d * np.arange(round(count * d / h))
    norms, sign = (h / 2 + np.sin(2 * outer * h) / (4 * outer)).real, (-1.0) ** np.arange(len(inner))
    overlap = (outer[:, None] * np.sin(outer * d)[:, None] * sign / (outer[:, None] ** 2 - inner**2)).real
    nodes, weights = np.polynomial.legendre.leggauss(60)
    r, dr = 1 - ((1 + nodes) / 2) ** 4, 2 * ((1 + nodes) / 2) ** 3 * weights
    x, kappa, values, slopes = inner[1:, None], outer[1:].real, [], []
    for m in orders:
        out_slope = m - kappa * special.kve(m + 1, kappa) / special.kve(m, kappa)
        out_slope = np.append(k * special.h1vp(m, k) / special.hankel1(m, k), out_slope)
        scale = np.exp(x * (np.append(r, 1) - 1)) / special.ive(m, x)
        radial = np.vstack([np.append(r, 1) ** m, scale * special.ive(m, x * np.append(r, 1))])
        slope = m / np.append(r, 1) * radial
        slope[1:] += x * scale * special.ive(m + 1, x * np.append(r, 1))
        system = np.diag(np.where(inner, d / 2, d)) - overlap.T / (out_slope * norms) @ overlap * slope[:, -1]
        wall = 2j / (np.pi * k * special.h1vp(m, k) * np.cosh(k * h))
        amplitudes = (2 if m else 1) * 1j**m * sign * np.linalg.solve(system, wall * overlap[0])
        values.append(amplitudes @ radial[:, :-1])
        slopes.append(amplitudes @ slope[:, :-1])
    theta = np.linspace(0, 2 * np.pi, 32, endpoint=False)[:, None]
    squares = np.abs(np.cos(theta * orders) @ slopes) ** 2 + np.abs(orders * np.sin(theta * orders) @ values / r) ** 2
    return -(squares * r * dr).sum() * 2 * np.pi / 32 / (4 * nu)


def test_the_heave_is_the_limit_of_the_pressure_on_the_bottom():
    """That converges as the cube root of the number of modes: with 480 it is still over 5 % short."""
    counts = np.array([60, 120, 240, 480])
    direct = [on_the_bottom(0.8, 3.0, 1.0, count) for count in counts]
    limit = np.linalg.solve(counts[:, None] ** -np.array([0, 1 / 3, 2 / 3, 1]), direct)[0]
    heave = truncated_cylinder.mean_drift(Wave(wavenumber=0.8, water_depth=3.0), 1.0, 1.0)[2] / RHO_G
    assert heave == pytest.approx(limit, rel=3e-3) and direct[-1] / heave < 0.95


def test_down_to_the_bed_it_is_a_pile_from_any_heading_and_about_any_centre():
    wave = Wave(wavenumber=0.4, water_depth=5.0, wave_direction=np.pi / 2, amplitude=0.5)
    force, moment = (pile_second_order.mean_drift(wave, 2.0, moment) for moment in (False, True))
    loads = truncated_cylinder.mean_drift(wave, 2.0, 5.0, rotation_center=(0, 0, -1))
    np.testing.assert_allclose(loads, [0, force, 0, -moment - force, 0, 0], atol=1e-7 * force)


def test_the_series_has_converged():
    given = (1.0, 3.0, 1.0, 1.0)
    np.testing.assert_allclose(_cylinder_drift.mean_loads(*given), _cylinder_drift.mean_loads(*given, 1.5), atol=2e-6)


@pytest.mark.slow
def test_the_bed_no_longer_matters_well_above_the_depth_that_stands_for_infinity():
    deep, finite = (_cylinder_drift.mean_loads(0.5, depth, 1.0, 1.0) for depth in (np.inf, 18.0))
    np.testing.assert_allclose(deep, finite, atol=1e-4)
