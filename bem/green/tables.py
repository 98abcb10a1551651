"""Tables of the part of the wave term that does not oscillate, for any depth and frequency.

With f(μ) = (μ + ν) / (μ - ν - (μ + ν) e^{-2μh}) and L(R, y) = ∫ f e^{-μy} J0(μR) dμ, the source potential is

    1/r + 1/r_bed + L(R, y) + L(R, 4h - y) + L(R, 2h - d) + L(R, 2h + d),    y = -(z + ζ), d = z - ζ.

Turning the path onto the ray arg μ = π/4 leaves the pole's residue, which is the propagating mode, plus
Re ∫ f e^{-μy} H0(μR) dμ. That integrand decays without oscillating, so the trapezoidal rule in ln μ converges
exponentially whatever R, y and kh are, and a table is one matrix product.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bem.green.dispersion import Dispersion
from bem.green.propagating import bessel_table, core
from bem.kernels.wave import NODES_PER_OCTAVE

_RAY = np.exp(0.25j * np.pi)
_STEP = 0.22  # in ln μ: the poles lie π/4 off the ray, so the error is of order e^{-π²/(2 step)} = 2e-10
_TOP = 25  # the last node, μ = e^{top step} / unit, has e^{-27} left at the smallest R
_BATCH = 32  # Hankel functions are cached in squares of this side
_ROWS_PER_DEPTH = 40
_PER_E_FOLD = NODES_PER_OCTAVE / np.log(2)
_MOST_HEIGHTS = 1000  # pairs of heights, whose rows then stay in the cache
_USES = 1000  # pairs of panels to each pair of heights, from which its row pays


@dataclass(frozen=True)
class Extent:
    """The ranges, in m, that a set of pairs covers."""

    farthest: float  # largest horizontal distance R
    closest: float  # smallest distance from a point to a source's image, other than zero
    shallowest: float  # smallest y = -(z + ζ)
    deepest: float  # largest y
    lowest: float  # smallest d = z - ζ
    highest: float  # largest d


class Tables(NamedTuple):
    """What the kernel interpolates. A node holds T, T_R / R, ∂T/∂(z + ζ) and ∂T/∂d.

    Columns lie at ln(1 + R²/unit²) = (2i + 1) / n, and the rows of `by_sum` at ln(1 + (y - shallowest)/unit) = j / n.
    """

    by_sum: NDArray
    by_difference: NDArray
    bessel: NDArray
    wavenumber: float
    unit: float
    closest: float
    shallowest: float
    lowest: float
    difference_step: float
    by_level: NDArray = np.empty((0, 0, 4), np.float32)  # takes the place of the first two: see `Heights`


def _radii(first: int, count: int) -> NDArray:
    return np.sqrt(np.expm1((2 * np.arange(first, first + count) + 1) / _PER_E_FOLD))


def _ray_nodes(first: int, count: int) -> NDArray:
    return _RAY * np.exp(_STEP * (_TOP - np.arange(first, first + count)))


@lru_cache(maxsize=512)
def _hankel(first_radius: int, first_node: int) -> NDArray:
    """H0(μR) and its derivative over R, in units that make them the same for every body."""
    radius, mu = _radii(first_radius, _BATCH), _ray_nodes(first_node, _BATCH)[:, None]
    alive = np.abs(mu) * radius < 50
    argument = np.where(alive, mu * radius, 1.0)
    return np.stack([special.hankel1(0, argument), -mu * special.hankel1(1, argument) / radius]) * alive


@dataclass(frozen=True)
class _Grid:
    """The nodes of the tables, and the factors of the integrand that neighbouring frequencies share."""

    radii: NDArray
    depths: NDArray
    differences: NDArray
    mu: NDArray
    hankel: NDArray  # (2, 2 nodes, radii): Re and -Im interleaved, so that a real product gives Re(a H)
    exponentials: tuple[NDArray, ...]

    def decays(self, mu: NDArray, h: float) -> tuple[NDArray, ...]:
        """e^{-μy} for the four terms; for the first alone in deep water."""
        y, d = self.depths, self.differences
        terms = (y, 4 * h - y, 2 * h - d, 2 * h + d) if np.isfinite(h) else (y,)
        exponents = (np.multiply.outer(term, -mu) for term in terms)
        return tuple(np.where(exponent.real > -60, np.exp(exponent), 0.0) for exponent in exponents)


@lru_cache(maxsize=4)
def _grid(extent: Extent, h: float, unit: float, nodes: int, heights: "Heights | None") -> _Grid:
    columns = int(_PER_E_FOLD / 2 * np.log1p((extent.farthest / unit) ** 2)) + 4
    rows = int(_PER_E_FOLD * np.log1p((extent.deepest - extent.shallowest) / unit)) + 4
    depths = extent.shallowest + unit * np.expm1(np.arange(rows) / _PER_E_FOLD)
    differences = np.empty(0)
    if np.isfinite(h):
        step = h / _ROWS_PER_DEPTH
        differences = extent.lowest + step * np.arange(-1, int((extent.highest - extent.lowest) / step) + 4)
    if heights:
        depths, differences = heights.depths[0], heights.differences[0]
    hankel = np.block([[_hankel(i, q) for i in range(0, columns, _BATCH)] for q in range(0, nodes, _BATCH)])
    hankel = hankel[:, :, :columns] * np.array([1, unit**-2])[:, None, None]
    interleaved = np.stack([hankel.real, -hankel.imag], axis=2).reshape(2, 2 * nodes, columns)
    mu = _ray_nodes(0, nodes) / unit
    bare = _Grid(unit * _radii(0, columns), depths, differences, mu, interleaved, ())
    return _Grid(bare.radii, depths, differences, mu, interleaved, bare.decays(mu, h))


def _integrand(wave: Dispersion, mu: NDArray) -> tuple[NDArray, NDArray]:
    """f(μ), and f less its limit at large μ, which is the image source that the Rankine part holds."""
    h, nu = wave.water_depth, wave.nu
    echo, rest = (np.exp(-2 * mu * h), -np.expm1(-2 * mu * h)) if np.isfinite(h) else (0 * mu, 1.0)
    if np.isinf(nu):
        return -1 / (1 + echo), echo / (1 + echo)
    denominator = mu * rest - nu * (1 + echo)
    return (mu + nu) / denominator, (2 * nu + (mu + nu) * echo) / denominator


def _table(grid: _Grid, terms: tuple, residues: tuple, cores: tuple, reach: NDArray, slot: int) -> NDArray:
    """Sum the rule. `terms` (rows, nodes) and `residues` (rows,) each hold values and vertical derivatives."""
    table = np.zeros((len(reach), len(grid.radii), 4), np.float32)
    table[..., 0] = terms[0].view(float) @ grid.hankel[0] - np.outer(residues[0], cores[0])
    table[..., slot] = terms[1].view(float) @ grid.hankel[0] - np.outer(residues[1], cores[0])
    # Near the axis the 1/R of the integral cancels that of the core. Take out what the rule's error leaves of it.
    defect = terms[0].imag.sum(axis=1) + residues[0]
    leftover = np.outer(defect, 2 / (np.pi * grid.radii**2)) * (grid.radii < reach[:, None])
    table[..., 1] = terms[0].view(float) @ grid.hankel[1] - np.outer(residues[0], cores[1]) + leftover
    return table


def build_tables(wave: Dispersion, extent: Extent, heights: "Heights | None" = None) -> Tables:
    """The tables of the real part of the wave term, for k > 0 (infinity included) over the given extent.

    With `heights` they have one row for each pair of heights, in `by_level`.
    """
    h, k = wave.water_depth, wave.wavenumber if wave.propagates else 0.0
    bessel = bessel_table(k * extent.farthest, imaginary=False)
    unit = min(max(extent.shallowest, extent.closest / 4), h, 0.5 / k if k else np.inf)
    unit = float(2.0 ** np.floor(np.log2(unit)))
    longest = max(extent.farthest, extent.deepest, 1 / k if k else h)
    nodes = _BATCH * int(np.ceil((_TOP + np.log(1e8 * longest / unit) / _STEP) / _BATCH))
    grid = _grid(extent, h, unit, nodes, heights)
    mu, decays = grid.mu, grid.exponentials
    whole, excess = (_STEP * mu * factor for factor in _integrand(wave, mu))

    residues = [np.zeros(len(decay)) for decay in decays]
    cores: tuple = (np.zeros(len(grid.radii)),) * 2
    if k:
        residues = [wave.strength / (1 + wave.bed_echo) ** 2 * decay for decay in grid.decays(np.array(k), h)]
        value, slope = core(k * grid.radii)
        cores = (value, k * slope / grid.radii)

    def tabulate(rising: tuple, falling: tuple, reach: NDArray, slot: int) -> NDArray:
        terms = (rising[0] + falling[0], mu * (rising[0] - falling[0]))
        return _table(grid, terms, (rising[1] + falling[1], k * (rising[1] - falling[1])), cores, reach, slot)

    surface = (excess * decays[0], residues[0])
    if np.isfinite(h):
        bed, upper, lower = ((whole * decays[term], residues[term]) for term in (1, 2, 3))
        by_sum = tabulate(surface, bed, grid.depths, 2)
        by_difference = tabulate(upper, lower, np.full(len(grid.differences), h), 3)
        lowest, step = float(grid.differences[0]), h / _ROWS_PER_DEPTH
    else:
        by_sum = tabulate(surface, (0.0, 0.0), grid.depths, 2)
        by_difference, lowest, step = by_sum[:0], 0.0, 1.0
    tables = Tables(by_sum, by_difference, bessel, k, unit, extent.closest, extent.shallowest, lowest, step)
    if not heights:
        return tables
    by_level = by_sum[heights.depths[1]]
    if np.isfinite(h):
        by_level += by_difference[heights.differences[1]]
    return tables._replace(by_level=by_level)


def imaginary_tables(real: Tables, extent: Extent) -> Tables:
    """The same grids for the imaginary part, which is the propagating mode alone."""
    bessel = bessel_table(real.wavenumber * extent.farthest, imaginary=True)
    nothing = np.zeros_like(real.by_sum)
    return real._replace(by_sum=nothing, by_difference=nothing[:0], by_level=nothing[:0], bessel=bessel)


@dataclass(frozen=True, eq=False)
class Heights:
    """Where panels lie at only a few heights, as on boxes and cylinders, the tables need no interpolation in height.

    `depths` holds the distinct values (m) of y = -(z + ζ), and which of them each pair of heights has; `differences`
    likewise. The rest is what each point and each source adds to the number of its pair.
    """

    depths: tuple[NDArray, NDArray]
    differences: tuple[NDArray, NDArray]
    of_points: NDArray
    of_sources: NDArray

    @classmethod
    def of(cls, points: NDArray, sources: NDArray) -> "Heights | None":
        """From the heights of all points and sources; None if they are too many."""
        grain = 1e-12 * max(np.abs(points).max(), np.abs(sources).max()) + 1e-300

        def distinct(values: NDArray) -> tuple[NDArray, NDArray]:
            _, first, which = np.unique(np.round(values / grain), return_index=True, return_inverse=True)
            return values[first], which

        (z, of_points), (zeta, of_sources) = distinct(points), distinct(sources)
        if len(z) * len(zeta) > min(_MOST_HEIGHTS, len(points) * len(sources) / _USES):
            return None
        pairs = distinct(-np.add.outer(z, zeta).ravel()), distinct(np.subtract.outer(z, zeta).ravel())
        return cls(*pairs, of_points * len(zeta), of_sources)
