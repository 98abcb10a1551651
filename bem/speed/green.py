"""What forward speed adds to the Green function at the encounter frequency, as a Fourier integral.

A wave of wavenumber (k_x, k_y) that meets the ship at ω_e has the frequency σ = ω_e + U k_x in the water. With
Z(z) = cosh k(z + h) / cosh kh, the source that translates and pulsates is the one that only pulsates, plus

    ΔG = -1/4π² ∬ F Z(z) Z(ζ) exp(i k·(x - ξ)) [1 / (k tanh kh - σ²/g) - 1 / (k tanh kh - ω_e²/g)] dk_x dk_y.

The path of k_y passes each pole on the side that makes its wave leave the ship, which holds on both sides of τ = 1/4.
F fades out waves far shorter than the ship, for which the stream beside its hull is not uniform. ΔG is then a spline.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import roots_legendre

from bem.green.dispersion import solve_dispersion
from bem.kernels.compiler import over_rows
from bem.kernels.simd import LANES
from bem.kernels.spline import add_spline
from meshes.geometry.panels import Floats
from meshes.messages import InputError

_REACH = 1.55  # times the cut-off: where F has fallen to 0.003
_STEP = 1.5  # of the spline, times the largest wavenumber
_DECAYED = 8.0  # k times the distance to the image, past which a wave has no part
_MOST_NODES = 4e7  # of one table


@dataclass(frozen=True)
class Stream:
    """Water of depth `water_depth` (m) under gravity `g` (m/s²), through which the ship runs at `speed` (m/s)."""

    speed: float
    water_depth: float
    g: float

    def frequency(self, wavenumber: NDArray | float) -> NDArray:
        """√(gk tanh kh), rad/s."""
        k = np.abs(wavenumber)
        return np.sqrt(self.g * k * (np.tanh(k * self.water_depth) if np.isfinite(self.water_depth) else 1.0))

    def wavenumber(self, omega: NDArray | float) -> NDArray:
        """The inverse of `frequency`, rad/m."""
        return solve_dispersion(np.square(omega) / self.g, self.water_depth)

    def encounter(self, wavenumber: NDArray | float, heading: NDArray | float) -> NDArray:
        """ω - kU cos β, rad/s: negative where the ship overtakes the waves."""
        return self.frequency(wavenumber) - wavenumber * self.speed * np.cos(heading)

    @property
    def critical(self) -> float:
        """The encounter frequency (rad/s) above which no wave runs ahead of the ship: g / 4U in deep water."""
        if not self.speed:
            return np.inf
        k = self.g / self.speed**2 * np.geomspace(1e-4, 1.0, 2000)
        return max(float((self.frequency(k) - abs(self.speed) * k).max()), 0.0)

    def nodes(self, omega: float, largest: float, span: float, more: float = 0.0) -> tuple[Floats, Floats]:
        """Nodes and weights over |k_x| < `largest` (rad/m), for waves met at `omega` (rad/s) over a `span` (m).

        They gather at the k_x of the waves that run along x, where the integrands have inverse square roots. `more` is
        a further phase (rad) that each stretch between those must resolve.
        """

        def excess(k: NDArray | float) -> NDArray:
            return np.abs(omega + self.speed * k) - self.frequency(k)

        ends, least = [-largest, 0.0, largest], min(float(self.wavenumber(omega)), largest)
        for side in (-1, 1):
            k = side * np.geomspace(1e-3 * least, largest, 600)
            values = excess(k)
            crossings = np.flatnonzero(values[:-1] * values[1:] < 0)
            ends += [brentq(excess, k[i], k[i + 1], xtol=1e-12 * least) for i in crossings]
            ends += [] if len(crossings) else [k[values.argmin()]]  # just past τ = 1/4, a sharp peak
        nodes, weights = [], []
        for start, end in pairwise(np.unique(ends)):
            places, shares = _gathered(8 * int(0.055 * ((end - start) * span + more) + 2.5))
            nodes.append(start + (end - start) * places)
            weights.append((end - start) * shares)
        return np.concatenate(nodes), np.concatenate(weights)


def fading(wavenumber: NDArray, cutoff: float) -> NDArray:
    """One factor of F: exp(-(k / cutoff)⁴)."""
    return np.exp(-np.square(np.square(wavenumber / cutoff)))


class SpeedTerm:
    """ΔG at the encounter frequency `omega` (rad/s), between the panel `centres` (n, 3), m, and up to the surface.

    `cutoffs` (rad/m) are those of k_x and k_y in F. `reach` (n, 3), m, holds every place where a source may lie.
    """

    def __init__(
        self, centres: Floats, reach: Floats, stream: Stream, omega: float, cutoffs: tuple[float, float]
    ) -> None:
        h, spans, self._start = stream.water_depth, np.ptp(reach[:, :2], axis=0), np.append(reach[0, :2], 0.0)
        top, bottom, highest = centres[:, 2].max(), centres[:, 2].min(), reach[:, 2].max()
        parts = {1.0: (2 * bottom, top + highest, 0.0, 4 * h)}
        if np.isfinite(h):  # cosh k(z + h) cosh k(ζ + h) has a term in z + ζ, and one in z - ζ
            parts[-1.0] = bottom - highest, top - bottom, 2 * h, 2 * h
        self._parts = {flip: _table(stream, omega, cutoffs, spans, *heights) for flip, heights in parts.items()}

    def add(self, layers: tuple[NDArray, NDArray], points: Floats, sources: Floats, whole: bool = False) -> None:
        """Add ΔG to the single and the double layer, (blocks, points, n); or the `whole` of F G, for sources on z = 0.

        Each row of `sources` is a place, a dipole and a strength: n of them, and with two blocks their mirror images.
        They fill the first n columns.
        """
        out = tuple(layer.reshape(-1).view(np.float32) for layer in layers)
        for flip, (tables, steps, origin) in self._parts.items():
            turn, table = np.array([1.0, 1.0, flip]) / steps, tables[whole]
            scaled = np.column_stack([(sources[:, :3] - self._start) * turn, sources[:, 3:6] * turn, sources[:, 6]])
            flat = np.concatenate([table.ravel(), np.zeros(LANES, np.complex64)]).view(np.float32)
            sides = scaled.reshape(len(layers[0]), -1, 7).astype(np.float32)
            sizes = len(points), layers[0].shape[2], sides.shape[1], len(sides), *table.shape[1:]
            sides = np.pad(sides, [(0, 0), (0, -sides.shape[1] % LANES), (0, 0)], "edge")
            groups = np.ascontiguousarray(sides.reshape(len(sides), -1, LANES, 7).transpose(1, 0, 3, 2))
            places = np.ascontiguousarray((points - self._start - origin) / steps, np.float32)
            arguments = places, groups, flat, sizes, out
            over_rows(lambda first, last, own=arguments: add_spline(first, last, *own), len(points), len(sources))  # type: ignore[misc]


def _table(
    stream: Stream, omega: float, cutoffs: tuple[float, float], spans: Floats, *heights: float
) -> tuple[tuple[NDArray, NDArray], Floats, Floats]:
    """The spline's coefficients (x, y, s) of one term of ΔG and of F G, and its steps and its first node (m).

    That term varies as exp(k (s - above)) + exp(-k (s + below)), and `heights` are the least and the greatest s, above
    and below.
    """
    low, high, above, below = heights
    felt = _DECAYED / max(above - high, 1e-300)
    largest = np.minimum(_REACH * np.array(cutoffs), felt)
    steps = _STEP / np.append(largest, min(max(largest), felt))
    origin = np.array([-spans[0], 0.0, low]) - steps * [1.001, 0.0, 1.001]
    counts = (np.array([2 * spans[0], spans[1], high - low]) / steps).astype(int) + 5
    if counts.prod() > _MOST_NODES:
        raise InputError(
            f"The bodies span {spans[0]:.4g} by {spans[1]:.4g} m, which is too many of these waves for a solve at "
            "forward speed. Solve distant bodies each alone, or leave out the shortest waves."
        )
    ky, ky_weights = _path(largest[1], spans[1], 0.01 * float(stream.wavenumber(omega)), cutoffs[1])
    ky_weights = ky_weights * fading(ky, cutoffs[1]) * _sharpened(np.square(ky * steps[1]))
    across = (ky_weights[:, None] * np.cos(ky[:, None] * steps[1] * np.arange(-1, counts[1] - 1))).astype(np.complex64)

    rule = omega, largest[0], spans[0], largest[1] * spans[1]
    (moving, weights), (still, others) = stream.nodes(*rule), Stream(0.0, stream.water_depth, stream.g).nodes(*rule)
    still, others = still[still > 0], others[still > 0]  # at rest the integrand is even
    kx, sigma = np.r_[moving, still], np.r_[omega + stream.speed * moving, np.full(len(still), omega)]
    k = np.sqrt(kx[:, None] ** 2 + ky**2)
    echo = np.exp(-2 * k * stream.water_depth) if np.isfinite(stream.water_depth) else 0.0
    kernel = _sharpened(-np.square(k * steps[2])) / (1 + echo)
    kernel /= k * (1 - echo) - (1 + echo) * (sigma**2 / stream.g)[:, None]
    ratio, rows = np.exp(-k * steps[2]), np.zeros((counts[2], len(kx), counts[1]), np.complex64)
    _accumulate(rows[::-1], kernel * np.exp(k * (origin[2] + (counts[2] - 1) * steps[2] - above)), ratio, across)
    if np.isfinite(below):
        _accumulate(rows, kernel * np.exp(-k * (origin[2] + below)), ratio, across)
    rows[:, sigma < 0] = rows[:, sigma < 0].conj()  # those poles are passed on the other side

    phases = np.outer(origin[0] + steps[0] * np.arange(counts[0]), kx).astype(np.float32)
    along = np.cos(phases) + 1j * np.sin(phases) * (np.arange(len(kx)) < len(moving))
    weights = np.r_[weights, -2 * others] * fading(kx, cutoffs[0]) * _sharpened(np.square(kx * steps[0]))
    along *= (weights / (-2 * np.pi**2)).astype(np.float32)
    rows, split = rows.transpose(1, 2, 0).reshape(len(kx), -1), len(moving)
    whole = (along[:, :split] @ rows[:split]).reshape(counts)
    return (whole + (along[:, split:] @ rows[split:]).reshape(counts), whole), steps, origin


def _accumulate(rows: NDArray, first: NDArray, ratio: NDArray, across: NDArray) -> None:
    """Add the integral over k_y to each level of `rows`, with an integrand that falls by `ratio` at each."""
    floor = 1e-12 * np.abs(first).max()
    if floor < 1e-25:
        return
    term, ratio = first.astype(np.complex64), ratio.astype(np.complex64)
    for level, row in enumerate(rows):
        if level % 8 == 0:  # smaller values would turn subnormal, and slow
            term[np.abs(term) < floor] = 0.0
        row += term @ across
        term *= ratio


def _path(largest: float, span: float, finest: float, cutoff: float) -> tuple[NDArray, NDArray]:
    """Nodes and weights from k_y = 0 to `largest`, leaving 0 at -45° and then running below the real axis."""
    depth = min(2.0 / max(span, 1e-300), 0.2 * cutoff, 0.3 * largest)
    graded = depth * 3.0 ** -np.arange(max(np.ceil(np.log(depth / finest) / np.log(3)), 4), 0, -1)
    ends = np.r_[0.0, graded, np.linspace(depth, largest, int((largest - depth) / (1.3 * depth)) + 2)]
    ends = ends - 1j * np.minimum(ends, depth)
    places, shares = _gauss(5)
    return (ends[:-1, None] + np.diff(ends)[:, None] * places).ravel(), np.outer(np.diff(ends), shares).ravel()


def _sharpened(square: NDArray) -> NDArray:
    """(θ/2 / sin θ/2)⁴ of θ²: the coefficients with which a cubic B-spline gives exp(iθj) at its full size."""
    return 1 + square * (1 / 6 + square * (11 / 720 + square * 31 / 30240))


@cache
def _gauss(count: int) -> tuple[Floats, Floats]:
    places, weights = roots_legendre(count)
    return (1 + places) / 2, weights / 2


@cache
def _gathered(count: int) -> tuple[Floats, Floats]:
    """Gauss's rule on (0, 1) after x = sin² u, which takes out an inverse square root at either end."""
    places, weights = _gauss(count)
    return np.sin(np.pi / 2 * places) ** 2, weights * np.pi / 2 * np.sin(np.pi * places)
