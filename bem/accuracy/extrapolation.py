"""Richardson extrapolation over similar meshes, with an error bar that does not trust the observed order blindly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_ORDERS = np.linspace(0.7, 5.0, 431)  # no edge converges below order 1: outside this range the meshes are too coarse
_SAFETY = 1.25
_OF_MODE, _OF_BODY, _OF_SURFACE = 0.6, 0.4, 1.2  # see `pooled_bars`
_SMOOTH_ORDERS, _SMOOTH_SAFETY, _SMOOTH_SHARE = 0.3, 2.5, 0.003  # see `_smooth_bar`
_EVEN_SHARE = 0.05  # the least share of the correction that the bar holds at a resonance
_SECOND_SHARE = 0.15  # the least share of the second term that the bar holds


@dataclass(frozen=True)
class Convergence:
    """The range of the order of a family of meshes, and the least share of the correction that its bar holds.

    A `smooth` body has no edge, and so no term just above the first. `caution` widens the bar of three meshes, and
    its excess over one is the share of that bar which a fourth mesh leaves. With `two_terms`, three meshes
    already take the second term into the value.
    """

    lowest: float
    highest: float
    least_share: float
    smooth: bool = False
    caution: float = 1.0
    two_terms: bool = False


GRADED = Convergence(2.0, 2.0, 0.012)  # built-in shapes, graded toward their edges
RINGS = Convergence(2.0, 2.0, 0.012, caution=1.6)  # a recovered body of revolution, whose levels lie closer
RECOVERED = Convergence(2.0, 2.0, 0.05)  # irregular base panels on a recovered surface, graded in their last row
KNUCKLED = Convergence(2.0, 2.0, 0.15, caution=1.5)  # the same with blunt edges, toward which panels are hardly graded
FREE_FORM = Convergence(2.0, 2.0, 0.4, two_terms=True)  # a ship, whose keel, stem and bilges converge unevenly
SPLIT = Convergence(2.0, 2.0, 0.1)  # the given panels, split and graded in their last row
PLATES = Convergence(1.0, 2.0, 0.5, two_terms=True)  # a free edge adds h² ln h, and skewed panels a little of h
TRIANGULAR_PLATES = Convergence(1.0, 2.0, 0.15)  # whose term of first order is large
QUADRATURE = Convergence(2.0, 4.0, 0.15)  # an integral of a known pressure


@dataclass(frozen=True)
class Estimate:
    """Extrapolated values (frequency, ...), their absolute errors, and each curve's observed order (NaN if none)."""

    value: NDArray
    error: NDArray
    order: NDArray


def extrapolate(refinements: Sequence[float], values: Sequence[NDArray], convergence: Convergence) -> Estimate:
    """The limit of `values` (frequency, ...) on two or more meshes, and how far it may be off.

    With h = 1 / refinement, f(h) = f + C h^p + D h^(p + 1/3) + ..., where p is the observed order held to the range
    of theory. Three meshes give the value from the first term. Its bar is the largest of what the observed order
    would change, what the second term would, and a share of the correction. A fourth mesh lets the second term into
    the value, for each curve whose bar that narrows; the bar is then its drift from the three meshes before.

    On a ship the second term may be half of the first, so it is always in the value. With three
    meshes it is the bar too; with four, the drift is.
    """
    h, stack = 1 / np.array(refinements[-4:], dtype=float), np.array(values[-4:])
    finite = np.isfinite(stack).all(axis=0)
    f = np.where(finite, stack, 0)
    unsure = _SAFETY * np.abs(_limit(h, f, 1.0) - f[-1])  # the fallback: first order
    if len(h) == 2:
        value, error, observed = _limit(h, f, convergence.highest), unsure, np.full(f.shape[2:], np.nan)
    elif convergence.lowest <= 1 and convergence.two_terms:
        value, observed = _limit(h, f, 2.0, 7 / 3), _observed_order(h[-3:], f[-3:])
        error = _filled(_if_first_order(h, f), value - f[-1], convergence.least_share)
        if len(h) == 4:
            error = np.maximum(error, _if_first_order(h[:-1], f[:-1]) * (h[-1] / h[-2]) ** 2)
    elif convergence.lowest <= 1:
        value, observed = _limit(h, f, 2.0), _observed_order(h[-3:], f[-3:])
        error = _filled(_two_orders(h, f), value - f[-1], 1.0)
        if len(h) == 4:  # the terms may cancel between two meshes, so the bar falls no faster than at second order
            error = np.maximum(error, _two_orders(h[:-1], f[:-1]) * (h[-1] / h[-2]) ** 2)
    elif convergence.two_terms:
        plain, value, observed = _limit(h, f, 2.0), _limit(h, f, 2.0, 7 / 3), _observed_order(h[-3:], f[-3:])
        other = plain if len(h) == 3 else _limit(h[:-1], f[:-1], 2.0, 7 / 3)
        error = _filled(np.abs(value - other), plain - f[-1], convergence.least_share / (len(h) - 2))
    else:
        observed = _observed_order(h[-3:], f[-3:])
        sound = np.isfinite(observed)
        order = np.where(sound, np.clip(observed, convergence.lowest, convergence.highest), convergence.highest)
        value, closer = _limit(h, f, order), _limit(h, f, order, order + 1 / 3)
        by_order = np.where(sound, _SAFETY * np.abs(_limit(h, f, np.where(sound, observed, 2.0)) - value), unsure)
        error = _filled(
            np.maximum(by_order, 1.5 * _SAFETY * np.abs(closer - value)), value - f[-1], convergence.least_share
        )
        error = convergence.caution * error
        if len(h) == 4:
            drift = np.abs(closer - _limit(h[:-1], f[:-1], order, order + 1 / 3))
            narrower = _filled(drift, closer - value, _SECOND_SHARE)
            narrower = np.maximum(narrower, convergence.least_share / 3 * np.abs(value - f[-1]))
            narrower = np.maximum(narrower, min(convergence.caution - 1, 1.0) * error)
            # Two terms show themselves by an observed order that has reached that of theory, or moves toward it.
            off, off_before = np.abs(observed - order), np.abs(_observed_order(h[:3], f[:3]) - order)
            better = ((off < 0.05) | (off < 0.92 * off_before)) & (narrower.max(axis=0) < error.max(axis=0))
            value, error = np.where(better, closer, value), np.where(better, narrower, error)
            # An order that falls toward two shows an even term instead, as a resonance that moves with the mesh gives.
            closer = _limit(h, f, 2.0, 4.0)
            others = (_limit(h[:-1], f[:-1], 2.0, 4.0), _limit(h, f, 2.0, 7 / 3, 4.0))
            narrower = _filled(2 * np.abs(closer - np.array(others)).max(axis=0), closer - f[-1], _EVEN_SHARE)
            better = (observed > 2.05) & (off < off_before) & (narrower.max(axis=0) < error.max(axis=0))
            value, error = np.where(better, closer, value), np.where(better, narrower, error)
        if convergence.smooth:
            even = np.abs(observed - 2) < _SMOOTH_ORDERS
            value, error = np.where(even, _limit(h, f, 2.0), value), np.where(even, _smooth_bar(h, f), error)
    # A value that some mesh failed to give has no bar; an infinite one is exact.
    error = np.where(finite, error, np.where(np.isinf(stack[-1]), 0.0, np.nan))
    return Estimate(np.where(finite, value, stack[-1]), error, observed)


def pooled_bars(
    estimates: Mapping[str, Estimate],
    bars: Mapping[str, NDArray],
    of_surface: Mapping[str, NDArray],
    scales: Mapping[str, NDArray],
) -> dict[str, NDArray]:
    """The `bars` of the coefficients, each at least a share of what is usual for the body, and for its modes.

    On a ship, errors from the bow, the bilge and the keel have opposite signs. Where they cancel in a curve's change
    from mesh to mesh, they need not cancel in its error. So too may the few patterns in which the surface is moved
    all miss one curve: the part `of_surface` is at least that of its mode's other curves. Bars are compared as shares
    of their curves' `scales`.
    """
    names = ("added_mass", "radiation_damping", "excitation_force")

    def by_mode(errors: Mapping[str, NDArray]) -> NDArray:
        mass, damping, force = (np.nan_to_num(errors[name]).max(axis=0) / scales[name] for name in names)
        return np.array([np.diag(mass), np.diag(damping), force.max(axis=0)])

    own = by_mode(bars)
    floor = np.maximum(_OF_MODE * own.mean(axis=0), _OF_BODY * np.median(own))
    floor = np.maximum(floor, _OF_SURFACE * by_mode(of_surface).max(axis=0))
    floors = {name: np.sqrt(np.outer(floor, floor)) for name in names[:2]} | {names[2]: floor}
    sizes = {name: np.abs(np.nan_to_num(estimates[name].value, posinf=0.0, neginf=0.0)) for name in names}
    pooled = {name: np.maximum(bars[name], floors[name] * sizes[name]) for name in names}
    return pooled | {"diffraction_force": np.maximum(bars["diffraction_force"], pooled["excitation_force"])}


def _limit(h: NDArray, f: NDArray, *orders: NDArray | float) -> NDArray:
    """The value at h = 0 of f + Σ C h^order through the last meshes, by eliminating one term after the other."""
    count = len(orders) + 1
    rows = [list(f[-count:]), *([size**order for size in h[-count:]] for order in reversed(orders))]
    while len(rows) > 1:
        term = rows.pop()
        rows = [
            [row[i + 1] + (row[i + 1] - row[i]) * (term[i + 1] / (term[i] - term[i + 1])) for i in range(len(row) - 1)]
            for row in rows
        ]
    return rows[0][0]


def _smooth_bar(h: NDArray, f: NDArray) -> NDArray:
    """The bar of the second-order limit where the observed order bears out that only even powers of h matter."""
    value = _limit(h, f, 2.0)
    return np.hypot(_SMOOTH_SAFETY * np.abs(_limit(h, f, 2.0, 4.0) - value), _SMOOTH_SHARE * np.abs(value - f[-1]))


def _two_orders(h: NDArray, f: NDArray) -> NDArray:
    """The bar of the second-order limit where a first-order term of either sign is mixed in, as on thin plates."""
    first, both = _limit(h, f, 1.0) - f[-1], _limit(h, f, 1.0, 2.0) - _limit(h, f, 2.0)
    return _SAFETY * np.maximum(np.abs(first), np.abs(both))


def _if_first_order(h: NDArray, f: NDArray) -> NDArray:
    """The bar of the limit with two terms on thin plates: all that departs from second order might be of the first."""
    return 1.5 * np.abs(_limit(h, f, 1.0, 2.0) - _limit(h, f, 2.0, 7 / 3))


def _observed_order(h: NDArray, f: NDArray) -> NDArray:
    """For each curve as a whole, since at one frequency two errors of opposite sign may cross. NaN if unsound."""
    before, last = np.diff(f, axis=0)
    ratio = (before.conj() * last).real.sum(axis=0) / np.maximum((np.abs(before) ** 2).sum(axis=0), 1e-300)
    ratios = (h[1] ** _ORDERS - h[2] ** _ORDERS) / (h[0] ** _ORDERS - h[1] ** _ORDERS)
    return np.interp(-ratio, -ratios, _ORDERS, left=np.nan, right=np.nan)


def _filled(error: NDArray, correction: NDArray, least_share: float) -> NDArray:
    """`error`, but nowhere a much smaller share of the `correction` than along the whole curve: it may pass zero."""
    size = np.abs(correction)
    typical = error.sum(axis=0) / np.maximum(size.sum(axis=0), 1e-300)
    return np.maximum(error, np.maximum(0.5 * np.minimum(typical, 10.0), least_share) * size)
