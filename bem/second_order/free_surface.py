"""The forcing of the second-order potential on the free surface, and its integral outside the partition circle.

That integral is exact in the angle, by Fourier series, and is summed in the radius under a smooth taper.
The integrand oscillates and hardly decays. Under the taper ½ erfc((r - r0) / σ), a term exp(iκr) is left with an error
of exp(-κ²σ²/4). Between two close frequencies the waves that travel together beat slowly, so they alone go on under a
second, longer taper, on nodes as far apart as the beat allows. In a sum the slow term is the standing wave of an
incident and a scattered wave that meet, with the part of ψ that does not travel: it loads a deep body far down.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special
from scipy.interpolate import CubicSpline

from bem.flow.densities import Densities
from bem.flow.field import standing_waves
from bem.green.dispersion import Dispersion
from bem.second_order.geometry import Geometry

_RINGS = 5.5 * np.linspace(0, 1, 20) ** 1.8  # ln(r / radius)
_LOCAL = 27  # the highest order of the evanescent part: 1.3 hull radii out, the next is below 1e-3 of the first
_FADED = 100.0  # k (r - radius), past which that part counts only where it meets a standing wave
FARTHEST = 8000.0  # and past which it is lost in the rounding of the waves
_WIDTH = 6.0  # κσ
_TRIAL = np.array([[1.0], [0.85]])  # the taper, and a shorter one that shows its error
_REACH = 2.9  # of a taper to either side, in σ
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_RADII = 256  # times headings, at a time


@dataclass(frozen=True)
class Forcing:
    """What two first-order waves drive on the free surface: -Ω²φ + g ∂φ/∂z = Q, with Ω = ω_j + ω_l.

    It holds two frequencies (rad/s) and wavenumbers (rad/m), the second of each negative for a difference; g in m/s².
    Q = ½iΩ ∇φ_j·∇φ_l - ¼i [ω_j φ_j (∂²φ_l/∂z² - ν_l² φ_l) + ω_l φ_l (∂²φ_j/∂z² - ν_j² φ_j)].
    """

    omega_1: float
    omega_2: float
    k_1: float
    k_2: float
    g: float

    @property
    def omega(self) -> float:
        """Ω, rad/s."""
        return self.omega_1 + self.omega_2

    def weak(self, one: NDArray, two: NDArray) -> NDArray:
        """What multiplies ψ and its two horizontal derivatives in ∫ ψ Q dS, from the same three of φ_j and of φ_l.

        The second derivatives have been integrated by parts, which leaves `across` on the waterline.
        """
        nu_1, nu_2 = self.omega_1**2 / self.g, self.omega_2**2 / self.g
        plain = 0.5j * self.omega * nu_1 * nu_2 + 0.25j * (self.omega_1 * nu_2**2 + self.omega_2 * nu_1**2)
        value = 0.25j * self.omega * (one[1] * two[1] + one[2] * two[2]) + plain * (one[0] * two[0])
        return np.concatenate([value[None], self.across(one, two)])

    def across(self, one: NDArray, two: NDArray) -> NDArray:
        """-¼i (ω_j φ_j ∇φ_l + ω_l φ_l ∇φ_j), horizontally."""
        return (-0.25j * self.omega_1 * one[0]) * two[1:3] + (-0.25j * self.omega_2 * two[0]) * one[1:3]

    def bound(self, water_depth: float, headings_1: NDArray, headings_2: NDArray) -> tuple[NDArray, NDArray]:
        """The wave that is bound to two incident waves of unit amplitude, for each two headings (rad).

        Returns its potential (1/s) on z = 0 at the origin, and its wave vector (2, pairs), rad/m.
        """
        w1, w2, k1, k2, g = self.omega_1, self.omega_2, self.k_1, self.k_2, self.g
        along_1, along_2 = (np.array([np.cos(own), np.sin(own)]) for own in (headings_1, headings_2))
        vector = k1 * along_1 + k2 * along_2
        nu_1, nu_2, kappa = w1**2 / g, w2**2 / g, np.maximum(np.hypot(*vector), 1e-300)
        q = 0.5j * self.omega * (nu_1 * nu_2 - k1 * k2 * np.cos(headings_1 - headings_2))
        q -= 0.25j * (w1 * (k2**2 - nu_2**2) + w2 * (k1**2 - nu_1**2))
        return -(g**2) / (w1 * w2) * q / (g * kappa * np.tanh(kappa * water_depth) - self.omega**2), vector


@dataclass(frozen=True, eq=False)
class OuterSeries:
    """u(r, θ) = Σ (`waves`_m H_|m|(kr) + local_m(r)) exp(imθ) for r >= `radius` (m), m running from -M to M.

    `waves` (2M + 1, columns) is exact. What is left dies away smoothly, and is known on rings: `local` (rings,
    orders, columns). That serves any depth, where eigenfunctions would fail in deep water.
    """

    wavenumber: float
    radius: float
    waves: NDArray
    local: NDArray

    @classmethod
    def of(
        cls, geometry: Geometry, radius: float, wave: Dispersion, densities: Densities, faded: float = _FADED
    ) -> "OuterSeries":
        """Expand the field of `densities` about the centre of the geometry's mirrors."""
        mirrors, k = geometry.mirrors, wave.wavenumber
        radii = radius * np.exp(_RINGS)
        radii, count = radii[k * (radii - radius) < faded], -(-(2 * _LOCAL + 2) // len(mirrors))
        angles = mirrors.angle + 2 * np.pi * (np.arange(count) + 0.5) / (count * len(mirrors))
        circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        points = mirrors.centre + (radii[:, None, None] * circle).reshape(-1, 3)
        values, outgoing = geometry.field(points)(wave, densities)
        cosine, sine = outgoing[::2], outgoing[1::2]
        waves = np.concatenate([(cosine + 1j * sine)[:0:-1], np.sqrt(2) * cosine[:1], (cosine - 1j * sine)[1:]])
        waves /= np.sqrt(2)
        values = (
            values.reshape(len(mirrors), len(radii), count, -1)
            .swapaxes(0, 1)
            .reshape(len(radii), len(mirrors) * count, -1)
        )
        turned = (circle @ mirrors.matrices.mT).reshape(-1, 3)
        theta, top = np.arctan2(turned[:, 1], turned[:, 0])[:, None], len(waves) // 2
        values -= np.exp(1j * theta * np.arange(-top, top + 1)) @ (hankel_waves(k, radii, top)[0][..., None] * waves)
        local = np.zeros((len(_RINGS), 2 * _LOCAL + 1, waves.shape[1]), complex)
        local[: len(radii)] = np.exp(-1j * theta * np.arange(-_LOCAL, _LOCAL + 1)).T @ values / len(theta)
        return cls(k, radius, waves, local)

    @property
    def top(self) -> int:
        """The highest order."""
        return max(len(self.waves) // 2, _LOCAL)

    @property
    def reach(self) -> float:
        """The radius of the last ring, m."""
        return self.radius * float(np.exp(_RINGS[-1]))

    @cached_property
    def _spline(self) -> CubicSpline:
        return CubicSpline(_RINGS, self.local)

    def at(self, r: NDArray, waves: bool = True, local: bool = True) -> NDArray:
        """Each order from -`top` to `top`, and its derivative in r, at radii `r` (m): (2, radii, orders, columns)."""
        values = _widened(
            hankel_waves(self.wavenumber, r, len(self.waves) // 2)[..., None] * (waves * self.waves), self.top
        )
        if local:
            s, spline = np.log(r / self.radius), self._spline
            near, middle = s < _RINGS[-1], slice(self.top - _LOCAL, self.top + _LOCAL + 1)
            values[0, near, middle] += spline(s[near])
            values[1, near, middle] += spline(s[near], 1) / r[near, None, None]
        return values


def _widened(series: NDArray, top: int) -> NDArray:
    """A series (2, radii, orders, columns) with zeros out to the orders ± `top`."""
    return np.pad(series, [(0, 0), (0, 0), (top - series.shape[2] // 2,) * 2, (0, 0)])


def hankel_waves(k: float, r: NDArray, top: int) -> NDArray:
    """H_|m|(kr) and its derivative in r, for m from -`top` to `top`: (2, radii, orders)."""
    x = k * r
    values = [special.j0(x) + 1j * special.y0(x), special.j1(x) + 1j * special.y1(x)]
    for m in range(1, top + 1):
        values.append(2 * m / x * values[-1] - values[-2])
    return _with_slopes(np.column_stack(values), k)


def bessel_waves(k: float, r: NDArray, top: int) -> NDArray:
    """The same for J_|m|(kr)."""
    values = standing_waves(np.outer(r, [1.0, 0.0, 0.0]), Dispersion(k, np.inf), top + 2)[:, ::2]
    return _with_slopes(values / np.where(np.arange(top + 2), np.sqrt(2), 1.0), k)


def _with_slopes(values: NDArray, k: float) -> NDArray:
    slopes = k * (np.column_stack([-values[:, 1], values[:, :-2]]) - values[:, 1:]) / 2
    both = np.stack([values[:, :-1], slopes])
    return np.concatenate([both[..., :0:-1], both], axis=2)


def outer_integral(
    forcing: Forcing,
    waves: tuple[OuterSeries, OuterSeries],
    psi: OuterSeries,
    headings: NDArray,
    centre: NDArray,
    crossing: bool,
) -> NDArray:
    """∫ ψ (Q - Q_I) dS by each of the two tapers: (2, modes, headings), or with `crossing` for each two headings.

    The two `waves` are disturbances of the elevation, with a column for each of the `headings` (rad).
    """
    one, two = waves
    k1, k2, own, radius = one.wavenumber, two.wavenumber, psi.wavenumber, one.radius
    summed = forcing.k_2 > 0
    beat = abs(k1 - k2)
    fast = own - beat if summed else k1 + k2 - own
    slow = beat < fast / 3
    width = max(_WIDTH / (fast if slow else min(beat, fast)), 0.15 * radius)
    top = psi.top + max(one.top, two.top)
    start = max(radius, top / min(k1, k2)) if slow else radius  # nearer in, J_m is no sum of two travelling waves

    def integrand(r: NDArray, whole: bool) -> NDArray:
        count, orders = fft.next_fast_len(2 * top + 1), np.arange(-top, top + 1)
        fields = []
        for series, omega in ((one, forcing.omega_1), (two, forcing.omega_2)):
            k, scale = series.wavenumber, forcing.g / (1j * abs(omega))
            shift = k * (centre[0] * np.cos(headings) + centre[1] * np.sin(headings))
            radial = bessel_waves(k, r, top) if whole else hankel_waves(k, r, top) / 2
            radial = radial.conj() if summed and not whole else radial
            turned = 1j ** np.abs(orders) * np.exp(1j * (shift[:, None] - np.outer(headings, orders)))
            parts = radial[:, None] * turned[:, None], np.moveaxis(series.at(r, local=whole), 3, 1)
            both = [_round(scale * part, r, count) for part in parts]
            fields.append(both if omega > 0 else [part.conj() for part in both])
        (incident_1, leaving_1), (incident_2, leaving_2) = fields
        total_1 = incident_1 + leaving_1 * (whole or not summed)
        orders, modes = np.arange(-psi.top, psi.top + 1), psi.at(r, waves=whole or not summed)
        around = []
        for first in [slice(index, index + 1) for index in range(len(headings))] if crossing else [slice(None)]:
            weak = forcing.weak(total_1[:, first], leaving_2) + forcing.weak(leaving_1[:, first], incident_2)
            value, radial, turning = fft.ifft(weak, overwrite_x=True)[..., orders].swapaxes(1, 2)
            around.append((value + 1j * orders / r[:, None, None] * turning) @ modes[0] + radial @ modes[1])
        return 2 * np.pi * r[:, None, None] * np.concatenate(around, axis=1).mT

    def integral(r: NDArray, weights: NDArray, whole: bool) -> NDArray:
        step = max(_RADII // len(headings), 16)
        batches = (slice(first, first + step) for first in range(0, len(r), step))
        return np.sum([np.tensordot(weights[:, batch], integrand(r[batch], whole), 1) for batch in batches], axis=0)

    end = start + 2 * _REACH * width
    r, weights = _rule(radius, end, lambda at: k1 + k2 + own + 12 / at + 3 / width)
    total = integral(r, weights * _taper(r, start, width), True)
    if slow:
        long = max(_WIDTH / max(beat, 1e-9 * k1), width)
        rate, last = beat + own * (not summed) + 3 / long, start + 2 * _REACH * long
        last = max(min(last, psi.reach), end) if summed else last
        r, weights = _rule(start, last, lambda at: rate + (12 + top * start / at) / at + 6 / width * (at < end))
        total += integral(r, weights * (1 - _taper(r, start, width)) * _taper(r, start, long), False)
    return total


def _round(series: NDArray, r: NDArray, count: int) -> NDArray:
    """From the orders (2, columns, radii, orders), the field and its gradient in r and θ, at `count` angles instead."""
    orders = np.arange(series.shape[-1]) - series.shape[-1] // 2
    spectrum = np.zeros((3, *series.shape[1:-1], count), complex)
    spectrum[:2, ..., orders], spectrum[2][..., orders] = series, series[0] * (1j * orders / r[:, None])
    return fft.ifft(spectrum, norm="forward", overwrite_x=True)


def _taper(r: NDArray, start: float, width: float) -> NDArray:
    return special.erfc((r - start) / (width * _TRIAL) - _REACH) / 2


def _rule(start: float, end: float, rate: Callable[[float], float]) -> tuple[NDArray, NDArray]:
    """Gauss nodes and weights (m) for an integrand that turns by `rate` (rad/m) at each radius."""
    edges = [start]
    while edges[-1] < end:
        edges.append(edges[-1] + 10 / rate(edges[-1]))
    half = np.diff(edges)[:, None] / 2
    return (np.array(edges)[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()
