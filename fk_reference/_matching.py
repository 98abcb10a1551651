"""Eigenfunction matching for a body with an upright wall at r = a and a flat bottom at z = -T.

One solver serves the circular cylinder (two horizontal dimensions) and the rectangular section (one), each in an even
harmonic (heave) and an odd one (translation, and rotation about the origin).

The unknown is the radial velocity u across the gap under the wall, 0 < s < d, where s = z + h and d = h - T. Given u,
the potential on either side is a sum over that side's modes; Galerkin's method makes the two agree. The result is
stationary in u, so its error is the square of u's. The basis is cosh λs / cosh λd with λ in geometric progression: it
resolves the corner's singularity and every scale up to the depth with a few dozen functions, whose projections on the
modes are rational. The propagating mode is a term of rank one, added after a real solve.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from fk_reference import _depth, _mode_sums, dispersion
from fk_reference._errors import InputError
from fk_reference._mode_sums import DISCRETE_MODES, Rule
from fk_reference._prism import Rectangle

_WIDEST_RANGE = {1: 1e10, 2: 1e9}  # depth over half-width, up to which rounding stays below 1e-5


class Resolution(NamedTuple):
    """The step in log λ; the largest λ times the smallest size; and the depth, over the largest size, that is deep."""

    step: float = 0.45
    reach: float = 1e6
    deep: float = 2e3


class Harmonic(NamedTuple):
    """One harmonic's solution, for each of its motions and per unit length of waterline weighted by the harmonic.

    Attributes
    ----------
    impedance : (A + iB/ω) / rho
    excitation : the load over the pressure that the wave would put on the waterline of a wall reaching the bed
    relief : the propagating mode's pressure at the wall, over that same pressure, is 1 / (1 + relief)
    """

    impedance: np.ndarray
    excitation: np.ndarray
    relief: complex


@dataclass(frozen=True)
class _Problem:
    dimensions: int
    k: float
    h: float
    a: float
    draft: float
    decays: np.ndarray  # the λ of the basis

    @property
    def gap(self) -> float:
        return self.h - self.draft

    @property
    def last(self) -> float:
        """The κ past which nothing is left of any sum."""
        return 1e4 * max(self.k, 1 / self.a, 1 / self.draft, np.max(self.decays, initial=0) / 30)

    def outside(self, odd: bool, kappa: np.ndarray) -> np.ndarray:
        """-φ / φ_r at the wall, for an evanescent mode."""
        if self.dimensions == 1:
            return 1 / kappa
        ratio = special.k0e(kappa * self.a) / special.k1e(kappa * self.a)
        return 1 / (kappa * ratio + 1 / self.a) if odd else ratio / kappa

    def radiating(self, odd: bool) -> complex:
        """-φ / φ_r at the wall for the propagating mode, over that mode's norm."""
        norm = np.tanh(self.k * self.h) * dispersion.group_ratio(self.k * self.h) / self.k
        if self.dimensions == 1:
            return 1j / self.k / norm
        x = self.k * self.a
        first = special.hankel1(int(odd), x)
        slope = special.hankel1(0, x) - first / x if odd else -special.hankel1(1, x)
        # The Wronskian gives the imaginary part, which is the damping, without cancellation.
        return complex(-(first / slope).real, 2 / (np.pi * x * abs(slope) ** 2)) / self.k / norm


@lru_cache(maxsize=4096)
def solve(
    dimensions: int, k: float, h: float, a: float, draft: float, resolution: Resolution | None = None
) -> tuple[Harmonic, Harmonic]:
    """The even and the odd harmonic. If the draft is the depth, there is no gap and the bottom is dry."""
    step, reach, deep = resolution or Resolution()
    size = max(a, draft, 1 / k)
    # The bed's effect falls as the square of size over depth in one dimension; in two, as k a times its cube.
    h = min(h, size * max(30, deep * (max(a, draft) / size) ** ((dimensions - 1) / 3)))
    if h > _WIDEST_RANGE[dimensions] * a:
        raise InputError(
            f"a half-width of {a:g} m is too small against water_depth, and draft or wavelength, for the exact "
            "solution: rounding would spoil it. Use the long-wave formulas in fk_reference.taylor"
        )
    gap = h - draft
    count = np.arcsinh(reach * gap / min(a, draft, gap) / 4) / step if gap else 0
    decays = 4 * np.sinh(step * (np.arange(np.ceil(count)) + 0.5)) / (gap or 1)
    problem = _Problem(dimensions, k, h, a, draft, decays)
    outer, wave = _outer_projections(problem), _wave_projections(problem)
    return _harmonic(problem, False, *outer, wave), _harmonic(problem, True, *outer, wave)


def _outer_projections(problem: _Problem) -> tuple[Rule, np.ndarray]:
    """A rule for the outer sum, and projections on cos κs of the basis and of the wall velocities 1 and z.

    Each projection is Re(corner exp(iκd)) ± surface, the sign alternating with the mode; κh = nπ - δ.
    """
    h, draft, gap, decays = problem.h, problem.draft, problem.gap, problem.decays
    deep_k = problem.k * np.tanh(problem.k * h)

    def parts(kappa: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        kappa = kappa[:, None]
        delta = np.arctan(deep_k / kappa)
        basis = (decays * np.tanh(decays * gap) - 1j * kappa) / (decays**2 + kappa**2)
        corner = np.hstack([basis, 1j / kappa, -(1j * draft + 1 / kappa) / kappa])
        surface = np.hstack([np.zeros(basis.shape), -np.sin(delta) / kappa, np.cos(delta) / kappa**2])
        return corner, surface, delta

    def whole(kappa: np.ndarray) -> np.ndarray:
        corner, _, delta = parts(kappa)
        mean, mean_z, _ = Rectangle(draft, 1.0).means(kappa, 0.0)  # the wall's two parts would cancel where κT is small
        wall = draft * np.column_stack([mean, mean_z - draft / 2 * mean])
        half_way = np.exp(-0.5j * kappa[:, None] * draft)
        return (np.hstack([corner[:, :-2] * half_way, wall]) * half_way * np.exp(-1j * delta)).real

    roots = dispersion.evanescent_wavenumbers(np.sqrt(deep_k), h, DISCRETE_MODES, g=1.0)
    first = _mode_sums.first_modes(roots, (h - deep_k / (roots**2 + deep_k**2)) / 2, h)
    followed, averaged = _mode_sums.later_modes(h, problem.last, min(draft, gap))
    pieces = [(first, whole(roots))]
    if draft <= gap:
        pieces += [(followed, whole(followed.kappa))]
    else:  # the product of the two parts alternates too fast to count
        corner, surface, _ = parts(followed.kappa)
        pieces += [(followed, (corner * np.exp(1j * followed.kappa[:, None] * gap)).real), (followed, surface)]
    corner, surface, _ = parts(averaged.kappa)
    pieces += [(averaged, part) for part in (corner.real / np.sqrt(2), corner.imag / np.sqrt(2), surface)]
    return _joined([rule for rule, _ in pieces]), np.vstack([rows for _, rows in pieces])


def _joined(rules: list[Rule]) -> Rule:
    return Rule(*map(np.concatenate, zip(*rules, strict=True)))


def _wave_projections(problem: _Problem) -> np.ndarray:
    """Projections on Z(z) of the basis and of the wall velocities 1 and z."""
    k, h, draft, d, decays = problem.k, problem.h, problem.draft, problem.gap, problem.decays
    same = special.exprel(-2 * (decays + k) * d)
    opposed = np.exp(-2 * np.minimum(decays, k) * d) * special.exprel(-2 * np.abs(decays - k) * d)
    basis = 2 * d * (same + opposed) / ((1 + np.exp(-2 * decays * d)) * (1 + np.exp(-2 * k * d)))
    wall = _depth.integral(k, h, -draft, 0.0), _depth.first_moment(k, h, -draft, 0.0)
    return np.concatenate([basis * _depth.profile(k, h, -draft), wall])


def _gram(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (rows.T * weights) @ rows


def _inner_form(problem: _Problem, odd: bool) -> tuple[np.ndarray, np.ndarray]:
    """The gap's quadratic form in the basis and the bottom's motion, and the net flux of each.

    The bottom's velocity v (1, or -r if odd) is harmonic, so each mode cos(nπs/d) is v/κ² plus a multiple of
    r^(1-D/2) I_μ(κr), with μ = D/2 - 1 + odd in D horizontal dimensions. Its energy is written as a sum of squares, so
    that nothing cancels however deep the gap.
    """
    a, d, decays = problem.a, problem.gap, problem.decays
    order, v = problem.dimensions / 2 - 1 + odd, -a if odd else 1.0
    mean = a / (2 * order + 2)
    roots = np.pi / d * np.arange(1, DISCRETE_MODES + 1)
    first = _mode_sums.first_modes(roots, np.full(roots.size, d / 2), d)
    kappa, weights = _joined([first, _mode_sums.later_modes(d, problem.last)[0]])
    bessel = special.ive(order + np.arange(3)[:, None], np.minimum(kappa * a, 1e8))
    one_up, two_up = bessel[1:] / bessel[0]
    tanh = np.tanh(decays * d)
    rows = np.column_stack([decays * tanh / (decays**2 + kappa[:, None] ** 2), v * one_up / kappa])
    form = _gram(rows, weights / (odd / a + kappa * one_up))
    form[-1, -1] += v**2 * mean * (weights @ (two_up / kappa**2) + mean * a / (2 * order + 4) / d)
    flux = np.append(tanh / decays, v * mean)
    return form + odd * a / d * np.outer(flux, flux), flux


def _harmonic(problem: _Problem, odd: bool, rule: Rule, rows: np.ndarray, wave: np.ndarray) -> Harmonic:
    """Make the form stationary in the basis. Its last variables are translation and rotation, or heave alone."""
    count = problem.decays.size
    form = _gram(rows, rule.weights * problem.outside(odd, rule.kappa))
    if not odd:  # the wall does not move
        form, wave = np.pad(form[:count, :count], (0, 1)), np.append(wave[:count], 0)
    flux = np.zeros(wave.size)
    if count:
        inner, inner_flux = _inner_form(problem, odd)
        wet = [*range(count), wave.size - 1]
        form[np.ix_(wet, wet)] += inner
        flux[wet] = inner_flux
    # One more variable, whose force is the propagating mode, gives all that is needed to add that mode.
    form = np.block([[form, wave[:, None]], [wave, 0]])
    reduced = _stationary(form, count, None if odd else np.append(flux, 0))
    radiating, coupling = problem.radiating(odd), reduced[-1, :-1]
    relief = -radiating * reduced[-1, -1]
    # The imaginary part of radiating / (1 + relief), written so that it keeps its accuracy when it is tiny.
    response = complex((radiating / (1 + relief)).real, radiating.imag / abs(1 + relief) ** 2)
    return Harmonic(reduced[:-1, :-1] + response * np.outer(coupling, coupling), -coupling / (1 + relief), relief)


def _stationary(form: np.ndarray, count: int, flux: np.ndarray | None) -> Any:
    """What is left of a quadratic form when its first variables make it stationary, with no net flux if given."""
    if not count:
        return form
    scale = 1 / np.sqrt(np.diag(form)[:count])
    matrix = form[:count, :count] * np.outer(scale, scale) + 1e-15 * np.eye(count)
    forcing = form[:count, count:] * scale[:, None]
    if flux is not None:
        flux = flux / np.max(flux[:count] * scale)
        border = flux[:count] * scale
        matrix, forcing = np.block([[matrix, border[:, None]], [border, 0]]), np.vstack([forcing, flux[count:]])
    reduced = form[count:, count:] - forcing.T @ np.linalg.solve(matrix, forcing)
    return (reduced + reduced.T) / 2


def solve_each(dimensions: int, *arrays: Any) -> tuple[Harmonic, Harmonic]:
    """`solve` for each element of arrays of k, h, a and draft. The fields gain their shape as leading axes."""
    each = np.broadcast(*arrays)
    solved = [solve(dimensions, *map(float, values)) for values in each]

    def gathered(odd: int) -> Harmonic:
        shapes = (1 + odd, 1 + odd), (1 + odd,), ()
        return Harmonic._make(
            np.array([pair[odd][field] for pair in solved], dtype=complex).reshape(each.shape + shape)
            for field, shape in enumerate(shapes)
        )

    return gathered(0), gathered(1)
