"""The mean second-order load on a fixed truncated cylinder, from its eigenfunction series and momentum.

The unknown of each harmonic cos mθ is the radial velocity across the gap under the wall, 0 < s < d with s = z + h. Its
basis is (1 - s²/d²)^(-1/3) C_2p^(1/6)(s/d), which has the corner's own singularity, and whose projection on cos κs is
a multiple of J_(2p+1/6)(κd) / (κd)^(1/6). Galerkin's method makes the potentials on both sides agree.

The pressure on the hull grows as the distance from the corner to the power -2/3, so its integral converges as the cube
root of the resolution. The load is therefore taken from the momentum of the water within r = 2a.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from fk_reference import _bessel, _depth, _quadrature, dispersion
from fk_reference._errors import InputError

_MOST_MODES = 200_000


class _Series:
    """The potential over g/iω, Σ ε_m i^m f_m(r, z) cos mθ, for a wave of unit amplitude along x."""

    def __init__(self, k: float, h: float, a: float, draft: float, fineness: float) -> None:
        self.k, self.h, self.a, d = k, h, a, h - draft
        smallest = min(a, draft, d or a)
        size, self._kept = int(fineness * (5 + 2 * np.sqrt(d / smallest))), int(fineness * 16 * h / smallest)
        count = max(6 * self._kept, int(fineness * 1000 * h / (d or h)) if d > 0.02 * h else 0)
        if count > _MOST_MODES:
            raise InputError(
                f"a radius, draft or gap of {smallest:g} m is too small against water_depth or the wavelength for the "
                f"exact mean drift: it would take {count:,} vertical modes"
            )
        nu, self.orders = k * np.tanh(k * h), np.arange(_bessel.orders_needed(2 * k * a) + 2)
        self._kappa = kappa = dispersion.evanescent_wavenumbers(np.sqrt(nu), h, count, g=1.0)
        self._inner = inner = np.pi / (d or h) * np.arange(1, int(count * d / h) + 1)
        norms = (h - nu / (kappa**2 + nu**2)) / 2
        wave_norm = np.tanh(k * h) * dispersion.group_ratio(k * h) / k
        p = np.arange(size if d else 0)[:, None]
        outside, inside = ((-1) ** p * special.jv(2 * p + 1 / 6, x * d) / (x * d) ** (1 / 6) for x in (kappa, inner))
        mean = (p[:, 0] == 0) / (2 ** (1 / 6) * special.gamma(7 / 6))
        wave = special.ive(2 * p[:, 0] + 1 / 6, k * d) / float(k * d or 1) ** (1 / 6)
        wave = np.asarray(wave) * 2 * np.exp(-k * draft) / (1 + np.exp(-2 * k * h))
        outer_slopes = kappa * np.array([slope / value for value, slope in _modified(kappa * a, self.orders)])
        self._amplitudes = []
        for m, outer_slope in zip(self.orders, outer_slopes, strict=True):
            hankel, hankel_slope = special.hankel1(m, k * a), k * special.h1vp(m, k * a)
            inner_slope = m / a + inner * special.ive(m + 1, inner * a) / special.ive(m, inner * a)
            to_outer, to_inner = 1 / (norms * outer_slope), 2 / (d * inner_slope)
            to_wave, to_mean = 1 / (wave_norm * hankel_slope), a / ((m or 1) * (d or 1))
            matrix = _summed(inside, to_inner) - _summed(outside, to_outer) - np.outer(wave, wave) * hankel * to_wave
            matrix += np.outer(mean, mean) * to_mean * (m > 0)
            forcing = wave * 2j / (np.pi * a * hankel_slope)  # MacCamy and Fuchs's pressure on a wall down to the bed
            free, u = slice(int(m == 0), None), np.zeros(len(p), complex)  # no net flow enters the gap
            u[free] = np.linalg.solve(matrix[free, free], forcing[free])
            leaving = u @ wave * to_wave - k * special.jvp(m, k * a) / hankel_slope
            kept = slice(self._kept), slice(int(self._kept * d / h) + 8)
            local = (
                _filtered((u @ rows[:, own]) * scale[own])
                for rows, scale, own in zip((outside, inside), (to_outer, to_inner), kept, strict=True)
            )
            self._amplitudes.append((leaving, *local, u @ mean * to_mean))

    def outside(self, r: np.ndarray, z: np.ndarray) -> np.ndarray:
        """f_m, ∂f_m/∂r and ∂f_m/∂z at radii from a on, and levels: (3, orders, r, z)."""
        k, h, kappa = self.k, self.h, self._kappa[: self._kept]
        phases, decay = np.outer(kappa, z + h), np.exp(-np.outer(r - self.a, kappa))
        cosine, sine = np.cos(phases), -kappa[:, None] * np.sin(phases)
        radial, found = _modified(np.outer(np.append(self.a, r), kappa), self.orders), []
        for m, (leaving, local, _, _), (value, slope) in zip(self.orders, self._amplitudes, radial, strict=True):
            wave = special.jv(m, k * r) + leaving * special.hankel1(m, k * r)
            wave_slope = k * (special.jvp(m, k * r) + leaving * special.h1vp(m, k * r))
            weights = local / value[0] * decay
            found.append(
                [
                    np.outer(wave, _depth.profile(k, h, z)) + (weights * value[1:]) @ cosine,
                    np.outer(wave_slope, _depth.profile(k, h, z)) + (weights * kappa * slope[1:]) @ cosine,
                    np.outer(wave, _depth.slope(k, h, z)) + (weights * value[1:]) @ sine,
                ]
            )
        return np.swapaxes(found, 0, 1)

    def on_bed_inside(self, r: np.ndarray) -> np.ndarray:
        """The same on the bed under the cylinder, but for a constant in f_0."""
        found = []
        for m, (_, _, local, mean) in zip(self.orders, self._amplitudes, strict=True):
            inner, power = self._inner[: len(local)], mean * (r / self.a) ** m
            x = np.outer(r, inner)
            weights = local * np.exp(x - inner * self.a) / special.ive(m, inner * self.a)
            value = (weights * special.ive(m, x)).sum(axis=1) + power
            found.append([value, m / r * value + (weights * special.ive(m + 1, x)) @ inner, 0 * r])
        return np.swapaxes(found, 0, 1)[..., None]


def _modified(x: np.ndarray, orders: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """K_m(x) and its derivative, both times exp(x)."""
    values = [special.k0e(x), special.k1e(x)]
    for m in orders[1:]:
        values.append(values[-2] + 2 * m / x * values[-1])
    return [(values[m], m / x * values[m] - values[m + 1]) for m in orders]


def _summed(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Σ_n rows_pn rows_qn weights_n, with the tail of terms that fall as n^(-7/3) extrapolated from the last half."""
    later = np.arange(len(weights)) >= len(weights) // 2
    return (rows * (weights * (1 + later / (2 ** (4 / 3) - 1)))) @ rows.T


def _filtered(terms: np.ndarray) -> np.ndarray:
    """Tapered, so that the series converges fast away from the corner."""
    return terms * np.exp(-30 * (np.arange(len(terms)) / max(len(terms), 1)) ** 8)


def _graded(start: float, end: float, first: float, widest: float) -> tuple[np.ndarray, np.ndarray]:
    """A rule whose intervals double from `first` at `start`, up to `widest`."""
    edges, length = [0.0], abs(end - start)
    while edges[-1] < length:
        edges.append(min(edges[-1] + min(max(edges[-1], first), widest), length))
    nodes, weights = _quadrature.composite(edges)
    return start + np.sign(end - start) * nodes, weights


@lru_cache(maxsize=256)
def mean_loads(k: float, h: float, a: float, draft: float, fineness: float = 1.0) -> tuple[float, float, float]:
    """Surge, heave and pitch about the still water level, over ρg, for a wave of unit amplitude along x.

    With means over time, on the wall W at r = 2a, the bed B and the free surface F inside it, and p = -½ρ|u|²:

        F_x = -∫_W (p n_x + ρ u_x u_r) dS - ½ρg ∮ η² n_x dl
        F_z = -∫_W ρ u_z u_r dS + ∫_B p dS + ρ ∫_F (½|u|² - u_z²) dS

    The last term is the weight of the water that the mean level displaces. M_y is the moment of the same stresses.
    """
    h = min(h, draft + max(25 * a, 8 / k))  # any deeper, the bed changes no load by 1e-4
    series, b, first = _Series(k, h, a, draft, fineness), 2 * a, 0.2 * min(a, draft, h - draft or a, 1 / k)
    m, nu = series.orders, k * np.tanh(k * h)
    theta = np.linspace(0, 2 * np.pi, 2 * len(m) + 2, endpoint=False)
    factors, cos, sin = np.where(m, 2, 1) * 1j**m, np.cos(theta)[:, None], np.sin(theta)[:, None]

    def flow(fields: np.ndarray, r: np.ndarray | float) -> tuple[np.ndarray, ...]:
        """η, u_r, u_θ and u_z (angles, points), scaled so that the real part of a b* is a mean product over g."""
        even, odd = (factors * own(np.outer(theta, m)) for own in (np.cos, np.sin))
        value, radial, vertical = fields.reshape(3, len(m), -1) / np.sqrt(2 * nu)
        return np.sqrt(nu) * even @ value, even @ radial, -(m * odd) @ value / r, even @ vertical

    def mean(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return (first * second.conj()).real

    pieces = (0, -draft / 2), (-draft, -draft / 2), (-draft, -h)
    z, dz = np.concatenate([_graded(start, end, min(a, 1 / k), np.inf) for start, end in pieces], axis=1)
    _, radial, turning, vertical = velocity = flow(series.outside(np.array([b]), z), b)
    along = b * dz * (sum(mean(u, u) for u in velocity[1:]) / 2 * cos - mean(radial * cos - turning * sin, radial))
    up = -b * dz * mean(vertical, radial)
    height = flow(series.outside(np.array([b]), np.zeros(1)), b)[0]
    surge = along.sum() - b / 2 * (mean(height, height) * cos).sum()
    heave, pitch = up.sum(), (z * along - b * cos * up).sum()

    r, dr = _graded(a, b, first, 2 / k)
    sheets = [(series.outside(r, np.array([level])), r, dr, sign) for level, sign in ((0.0, 1), (-h, -1))]
    if h > draft:
        r, dr = _graded(a, 0, first, 2 / k)
        sheets.append((series.on_bed_inside(r), r, dr, -1))
    for fields, r, dr, sign in sheets:
        _, radial, turning, vertical = flow(fields, r)
        up = sign * r * dr * (mean(radial, radial) + mean(turning, turning) - mean(vertical, vertical)) / 2
        heave, pitch = heave + up.sum(), pitch - (r * cos * up).sum()
    step = 2 * np.pi / len(theta)
    return float(step * surge), float(step * heave), float(step * pitch)
