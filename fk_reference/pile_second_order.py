"""Second-order loads on a pile of radius a (m): the mean drift, and the difference and sum QTF.

The definitions are those of `bound_waves`. A load is the force along the waves in N or, with `moment`, the moment
that tips the pile that way about the still water level, in N m.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from fk_reference import _bessel, _checks, _quadrature, dispersion
from fk_reference._labels import Values, labelled
from fk_reference.bound_waves import WavePair
from fk_reference.waves import Wave


class PileQtf(NamedTuple):
    """A_1 A_2 F: the `total`, its `quadratic` and its `potential` part, and the `free_surface` integral in the last."""

    total: Values
    quadratic: Values
    potential: Values
    free_surface: Values


@labelled
def mean_drift(wave: Wave, radius: Values, moment: bool = False) -> Values:
    """The mean of ρ ∫ ½|∇φ|² n dS - ½ρg ∮ η² n dl in MacCamy and Fuchs's field, in any depth."""
    pair, radius = WavePair.of(wave, wave, "difference"), _checks.positive("radius", radius)
    each = np.vectorize(lambda a, *rest: _quadratic(WavePair(*rest), a, moment).real, otypes=[float])
    return wave.rho * wave.amplitude**2 * each(radius, *pair)


@labelled
def qtf(
    first: Wave,
    second: Wave,
    radius: Values,
    kind: str = "difference",
    moment: bool = False,
    direction: Values | None = None,
) -> PileQtf:
    """The second-order load of two waves in finite depth, for the `kind` "sum" or "difference".

    The waves may cross. The load is then along `direction` (rad), by default that of the first wave. For two of one
    frequency, the mean load is A_1² F_11 + A_2² F_22 + 2 Re A_1 A_2* F_12.

    Notes
    -----
    With ψ the radiation potential of the pile at Ω = ω_1 ± ω_2 and φ_b the bound wave, the potential's part is
    -iΩρ [∫ (φ_b ∂ψ/∂n - ψ ∂φ_b/∂n) dS - ∫ ψ (Q - Q_b) dS / g], the last over the whole free surface (Molin).
    """
    pair, radius = WavePair.of(first, second, kind, direction), _checks.positive("radius", radius)
    _checks.finite_depth(pair.h, "a pile's QTF")
    each = np.vectorize(lambda a, *rest: _parts(WavePair(*rest), a, moment), otypes=[complex] * 3)
    quadratic, body, surface = (first.rho * first.amplitude * second.amplitude * part for part in each(radius, *pair))
    return PileQtf(quadratic + body + surface, quadratic, body + surface, surface)


def _parts(pair: WavePair, a: float, moment: bool) -> tuple[complex, ...]:
    omega = pair.omega_1 + pair.omega_2
    if omega < 0:
        swapped = WavePair(-pair.omega_2, -pair.omega_1, -pair.k_2, -pair.k_1, pair.h, pair.g, pair.beta_2, pair.beta_1)
        return tuple(np.conj(_parts(swapped, a, moment)))
    if omega == 0:
        return _quadratic(pair, a, moment), 0j, 0j
    assisting = _Assisting(pair, a, moment)
    surface = 1j * omega / pair.g * _free_surface(pair, a, assisting)
    return _quadratic(pair, a, moment), -1j * omega * assisting.bound_load, surface


def _column(k: float, h: float) -> tuple[np.ndarray, np.ndarray]:
    """Levels and weights down to the bed, or as far as a wave of number k reaches."""
    nodes, weights = _quadrature.water_column()
    depth = min(h, 40 / k)
    return -depth * nodes, depth * weights


def _profile(k: float, h: float, z: Any) -> tuple[Any, Any]:
    up, down = np.exp(k * z), np.exp(-k * (z + 2 * h))
    return (up + down) / (1 + np.exp(-2 * k * h)), k * (up - down) / (1 + np.exp(-2 * k * h))


def _orders(pair: WavePair, a: float) -> np.ndarray:
    return np.arange(_bessel.orders_needed(min(pair.k_1, abs(pair.k_2)) * a) + 2)[:, None]


def _coupled(pair: WavePair, first: np.ndarray, second: np.ndarray, turned: bool = False) -> Any:
    """∮ f g cos θ dθ for f = Σ ε_m f_m cos m(θ - β_1), and likewise g; if `turned`, of their derivatives in θ."""
    m, apart = np.arange(len(first) - 1)[:, None], pair.beta_1 - pair.beta_2
    terms = first[1:] * second[:-1] * np.cos(pair.beta_1 + m * apart)
    terms = terms + first[:-1] * second[1:] * np.cos(pair.beta_2 - m * apart)
    return 2 * np.pi * (terms * (m * (m + 1) if turned else 1)).sum(axis=0)


def _quadratic(pair: WavePair, a: float, moment: bool) -> complex:
    m, k1, k2 = _orders(pair, a), pair.k_1, abs(pair.k_2)
    first, second = (np.nan_to_num(1j**m * 2j / (np.pi * k * a * special.h1vp(m, k * a))) for k in (k1, k2))
    second = second if pair.k_2 > 0 else second.conj()
    z, weights = _column(k1 + k2, pair.h)
    (one, one_slope), (two, two_slope) = _profile(k1, pair.h, z), _profile(k2, pair.h, z)
    weights = weights * z if moment else weights
    plain, turned = _coupled(pair, first, second)[0], _coupled(pair, first, second, turned=True)[0] / a**2
    speed = (
        -(pair.g**2) / (pair.omega_1 * pair.omega_2) * weights @ (turned * one * two + plain * one_slope * two_slope)
    )
    return complex(a / 4 * (speed - (0 if moment else pair.g * plain)))


class _Assisting:
    """ψ = cos θ Σ b_n R_n(r) Z_n(z), with R_n'(a) = 1 and Z_n(0) = 1 or cos k_n h; and the load that it gives φ_b."""

    def __init__(self, pair: WavePair, a: float, moment: bool) -> None:
        omega, h, self.a = pair.omega_1 + pair.omega_2, pair.h, a
        self.k = k = float(dispersion.wavenumber(omega, h, pair.g))
        count = int(np.clip(25 * h * max(k, 1 / a), 100, 6000))
        self.roots = roots = dispersion.evanescent_wavenumbers(omega, h, count, pair.g)
        sine, cosine, kappa = np.sin(roots * h), np.cos(roots * h), max(abs(pair.vector), 1e-12 / h)
        z, weights = _column(min(k, kappa), h)
        wave, bound, shape = _profile(k, h, z)[0], _profile(kappa, h, z)[0], z if moment else 1 + 0 * z
        travelling = (weights @ (shape * wave)) / (weights @ wave**2)
        local = ((cosine - 1) / roots**2 if moment else sine / roots) / (h / 2 + sine * cosine / (2 * roots))
        self._wave = travelling / (k * special.h1vp(1, k * a))
        self._local = -2 * local / (roots * (special.kve(0, roots * a) + special.kve(2, roots * a)))

        overlaps = (kappa * np.tanh(kappa * h) * cosine + roots * sine) / (kappa**2 + roots**2)
        on_wall = self._wave * special.hankel1(1, k * a) * (weights @ (wave * bound))
        on_wall += (self._local * special.kve(1, roots * a)) @ overlaps
        direct = special.j1(kappa * a) * (weights @ (shape * bound))
        along = 2j * np.pi * a * pair.vector.real / kappa
        self.bound_load = along * pair.bound() * (direct - kappa * special.jvp(1, kappa * a) * on_wall)
        self._local = self._local * cosine

    def wave(self, r: np.ndarray) -> np.ndarray:
        """The travelling part on the surface, over exp(ikr)."""
        return self._wave * special.hankel1e(1, self.k * r)

    def local(self, r: np.ndarray) -> np.ndarray:
        """The evanescent part on the surface."""
        decay = self.roots * (r[:, None] - self.a)
        alive, terms = decay.real < 30, np.zeros(decay.shape, r.dtype)
        terms[alive] = special.kve(1, (self.roots * r[:, None])[alive]) * np.exp(-decay[alive])
        return terms @ self._local


def _free_surface(pair: WavePair, a: float, psi: _Assisting) -> complex:
    """∫ ψ (Q - Q_b) dS: along the real axis, and then each product of Hankel functions along a ray where it decays."""
    m, ks = _orders(pair, a), (pair.k_1, pair.k_2)
    sizes = np.abs(ks)

    def radial(function: Any, k: float, r: np.ndarray) -> np.ndarray:
        values = function(np.arange(-1, len(m) + 1)[:, None], abs(k) * r)
        return (1j * np.sign(k)) ** m * np.stack([values[1:-1], abs(k) * (values[:-2] - values[2:]) / 2])

    def scattered(k: float, r: np.ndarray) -> np.ndarray:
        """Over exp(ikr), k being signed."""
        slope, function = (special.h1vp, special.hankel1e) if k > 0 else (special.h2vp, special.hankel2e)
        return -special.jvp(m, abs(k) * a) / slope(m, abs(k) * a) * radial(function, k, r)

    def forcing(one: np.ndarray, two: np.ndarray, r: np.ndarray) -> np.ndarray:
        dot = _coupled(pair, one[1], two[1]) + _coupled(pair, one[0], two[0], turned=True) / r**2
        return r * pair.forcing(_coupled(pair, one[0], two[0]), dot)

    end, step = 3 * a * np.sqrt(sizes.max() / sizes.min()), 3 / (sizes.sum() + psi.k)
    graded = a + np.geomspace(0.3 / psi.roots[-1], end - a, 24)
    r, weights = _quadrature.composite(np.unique([*graded, *np.arange(a, end, step)]))
    incident = [radial(special.jv, k, r) for k in ks]
    leaving = [scattered(k, r) * np.exp(1j * k * r) for k in ks]
    q = forcing(incident[0] + leaving[0], leaving[1], r) + forcing(leaving[0], incident[1], r)
    total = weights @ (q * (psi.wave(r) * np.exp(1j * psi.k * r) + psi.local(r)))

    def half(k: float, r: np.ndarray, sign: int) -> np.ndarray:
        """The part of the incident wave that goes as exp(i sign k r), over that factor."""
        return radial(special.hankel1e if sign * k > 0 else special.hankel2e, k, r) / 2

    waves: list[tuple[int, Callable]] = [(1, scattered), (1, partial(half, sign=1)), (-1, partial(half, sign=-1))]
    for first, second in ((0, 0), (0, 1), (0, 2), (1, 0), (2, 0)):
        (sign_1, one), (sign_2, two) = waves[first], waves[second]
        for part, own, damping in ((psi.wave, psi.k, 0.0), (psi.local, 0.0, psi.roots[0])):
            rate = own + sign_1 * ks[0] + sign_2 * ks[1]
            ray, reach = np.exp(0.25j * np.pi * np.sign(rate)), 40 / (abs(rate) + damping)
            t, weights = _quadrature.composite([0, *np.geomspace(min(end, reach / 40) / 2, reach, 12)])
            r = end + ray * t
            total += ray * weights @ (forcing(one(ks[0], r), two(ks[1], r), r) * part(r) * np.exp(1j * rate * r))
    return complex(total)
