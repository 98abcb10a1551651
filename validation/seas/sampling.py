"""Which frequencies the integrals over a sea need, beside those solved."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from bem.response.responses import Motions
from fk_reference import dispersion
from fk_reference.spectra import Spectrum
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import shortest_resolved_wave
from validation.seas.moments import halved
from validation.seas.transfers import Entries, Transfers, fine_grid, resonances
from validation.seas.waves import variances

_BELOW, _ABOVE = 1e-5, 0.03  # the shares of a sea's variance that may lie outside the frequencies
_LEAST_ABOVE = 1e-3  # the same, where short waves matter
_TAIL = 0.02  # of m₀: what the shorter waves would add, if they acted as the shortest solved
_WIDEST = 1.2  # the ratio of two neighbouring frequencies
_CLOSEST = 1.004
_ENOUGH = (
    0.02  # of m₀: the change in one interval when every other frequency is left out. The error is under 1/10 of it
)
_MOST_AT_ONCE = 24
_SHALLOWEST = 2e-3  # kh
_SHORTEST = 0.75  # of the shortest wave that a mesh resolves well: a rough value there is better than none


def quantiles(spectrum: Spectrum, shares: Sequence[float]) -> Floats:
    """The frequencies (rad/s) below which lie these `shares` of the variance."""
    omega, variance = spectrum.components()
    return np.interp(shares, np.cumsum(variance) / variance.sum(), omega)


def highest_resolved(results: xr.Dataset) -> float:
    """The highest frequency (rad/s) that is worth solving on these panels."""
    panels = [results[name].values for name in ("hull_corners", "plate_corners") if name in results]
    shortest = _SHORTEST * shortest_resolved_wave(Panels(np.concatenate(panels)))
    sea = float(results.water_depth), float(results.g)
    return float(dispersion.frequency(2 * math.pi / shortest, *sea)) if shortest else math.inf


def to_cover(
    results: xr.Dataset, solved: Floats, spectra: Sequence[Spectrum], highest: float, up_to: float = 0
) -> Floats:
    """The frequencies (rad/s) to add to the rising `solved`, to span the spectra in the water of `results`.

    They leave no wide gap, and reach `up_to` too, but not beyond `highest`.
    """
    depth, g = float(results.water_depth), float(results.g)
    spans = np.array([quantiles(spectrum, [_BELOW, 1 - _ABOVE]) for spectrum in spectra])
    low = max(spans[:, 0].min(), float(dispersion.frequency(_SHALLOWEST / depth, depth, g)) if depth < math.inf else 0)
    high = min(max(spans[:, 1].max(), up_to), highest)
    low = min(max(low, 0.02 * high), high / 1.5)
    ends = [end for end in (low, high) if not len(solved) or not solved[0] / 1.05 < end < 1.05 * solved[-1]]
    nodes = np.union1d(solved, [float(f"{end:.5g}") for end in ends])
    gaps = [
        np.geomspace(first, second, math.ceil(math.log(second / first) / math.log(_WIDEST)) + 1)[1:-1]
        for first, second in zip(nodes[:-1], nodes[1:], strict=True)
        if second / first > (1.35 if first in solved and second in solved else _WIDEST)
    ]
    inside = [float(f"{omega:.5g}") for omega in np.concatenate([[], *gaps]) if low / _WIDEST < omega < high * _WIDEST]
    return np.setdiff1d(np.union1d(nodes, inside), solved)


def to_refine(results: xr.Dataset, spectra: Sequence[Spectrum], drift_limit: Floats | None) -> tuple[Floats, float]:
    """Where a response's variance, or the mean drift, is still in doubt: midpoints, and a frequency to reach (rad/s).

    `drift_limit` (heading, mode) is that in short waves, if there is drift.
    """
    solved, entries, peaks = results.omega.values, Entries(results), resonances(results)
    if len(solved) < 3:
        return np.sqrt(solved[1:] * solved[:-1]), 0.0
    omega = fine_grid(results)

    def squares(own: xr.Dataset) -> Floats:
        blocks = Transfers(own).blocks(omega, entries)
        return np.concatenate([(np.abs(entries.of(Motions(fine))) ** 2).mean(axis=1) for _, fine in blocks])

    weights = np.array([variances(spectrum, omega) / spectrum.moment(0) for spectrum in spectra])
    whole, coarse = squares(results), squares(halved(results))
    sizes = weights @ whole
    sizes = np.maximum(sizes, np.maximum(0.05 * sizes.max(axis=0), 1e-4 * entries.scales(np.sqrt(sizes)) ** 2))
    change, tail = whole - coarse, np.abs(whole[-1] - entries.follow_the_wave)
    tail[entries.follow_the_wave] /= 2  # a reflection adds and cancels in turn
    if drift_limit is not None and np.isfinite(drift := results.mean_drift_force.values).all():
        level = [str(dof).endswith(("Surge", "Sway")) for dof in results.influenced_dof.values]
        drift, kept = drift[..., level].reshape(len(solved), -1), np.isin(solved, halved(results).omega.values)
        fine = CubicSpline(solved, drift)(omega)
        change = np.hstack([change, fine - CubicSpline(solved[kept], drift[kept])(omega)])
        tail = np.append(tail, np.abs(drift[-1] - drift_limit[:, level].ravel()) / 3)  # the limit is a fair guess
        scale = (weights @ np.abs(fine)).max(axis=1, initial=0.0)
        sizes = np.hstack([sizes, np.outer(2 * np.maximum(scale, 0.05 * scale.max()), np.ones(fine.shape[1]))])
    interval = np.clip(np.searchsorted(solved, omega) - 1, 0, len(solved) - 2)
    doubts = np.array(
        [
            (np.abs(weights[:, interval == n] @ change[interval == n]) / (sizes + 1e-300)).max()
            for n in range(len(solved) - 1)
        ]
    )
    doubts[solved[1:] < _CLOSEST * solved[:-1]] = 0.0
    worst = [n for n in np.argsort(-doubts)[:_MOST_AT_ONCE] if doubts[n] > _ENOUGH]
    shares = (_TAIL * sizes / np.maximum(tail, _TAIL * sizes + 1e-300)).min(axis=1, initial=1.0, where=tail > 0)
    shares = np.clip(shares, _LEAST_ABOVE, _ABOVE)
    ends = np.array([quantiles(one, [1 - share, 1 - _LEAST_ABOVE]) for one, share in zip(spectra, shares, strict=True)])
    reach = max([ends[:, 0].max(), *(1.2 * peak for peak, _ in peaks if peak < ends[:, 1].max())])
    return np.array(sorted(float(f"{(solved[n] + solved[n + 1]) / 2:.6g}") for n in worst)), float(reach)
