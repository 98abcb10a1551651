"""Rows close enough for a program that interpolates real and imaginary parts linearly, as HydroDyn and WEC-Sim do.

The load on a body at x carries the phase exp(i k · x), which turns many times between two solved frequencies when the
body is far from the origin. With that phase divided out the curves are smooth, so further rows need no further solve.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline, make_interp_spline

from bem.time_domain.curves import CoefficientCurves
from meshes.geometry.panels import Floats

LINEAR_TOLERANCE = 0.01  # of a curve's peak
DRIFTS = ("mean_drift_force", "far_field_drift_force")
_AIM = 0.003
_FORCES = ("excitation_force", "Froude_Krylov_force", "diffraction_force")
_MOST_ROWS, _MOST_VALUES = 5_000, 1_500_000
_MOST_QTF_VALUES = 500_000
_QTF_TURN = 0.2  # rad between two rows, for which a chord misses the arc by 0.5 %


def drift_scale(curves: CoefficientCurves, drift: xr.Dataset, omega: Floats) -> Floats:
    """(interval, heading, mode): what an error in the drift is a share of, in each interval of `omega`.

    That is the curve's usual height or its value there, since a resonance's narrow spike may be far above the rest.
    """
    known, values = drift.omega.values, np.abs(drift[DRIFTS[0]].values) / curves.arms
    at = make_interp_spline(known, values, k=1)
    usual = np.quantile(at(np.geomspace(known[0], known[-1], 200)), 0.9, axis=0)
    ends = at(omega.clip(known[0], known[-1]))
    return np.maximum(np.maximum(ends[1:], ends[:-1]), np.maximum(usual, 0.05 * usual.max() + 1e-100)) * curves.arms


def resampled(results: xr.Dataset, drift: xr.Dataset | None = None) -> tuple[xr.Dataset, float]:
    """`results` (along omega) with further rows, and the frequency (rad/s) up to which they are close enough.

    The rows of `results` stay as they are. `drift`, on frequencies of its own, joins them, and is NaN outside those.
    """
    curves = CoefficientCurves.of(results)
    solved, waves = curves.omega, curves.waves
    if len(solved) < 4:
        return results, float(solved[-1])
    splines = {name: CubicSpline(solved, waves[name].values) for name in ("added_mass", "radiation_damping")}
    splines |= {name: curves.load_curve(name) for name in _FORCES}
    own = np.abs(np.einsum("fii->fi", waves.radiation_damping.values)).max(axis=0)
    force = np.abs(waves.excitation_force.values).max(axis=0)
    peaks = {
        "radiation_damping": np.outer(*[np.sqrt(curves.floored(own, 2))] * 2),
        "excitation_force": np.maximum(force, 0.05 * curves.floored(force.max(axis=0), 1)),
    }
    omega, dims = solved, {name: waves[name].dims for name in splines}
    if drift is not None and drift.sizes["omega"] > 1:
        for name in DRIFTS:
            splines[name] = CubicSpline(drift.omega.values, drift[name].values, extrapolate=False)
            dims[name] = drift[name].dims
        within = drift.omega.values[(drift.omega.values > solved[0]) & (drift.omega.values < solved[-1])]
        omega = np.union1d(solved, within[~np.isclose(within[:, None], solved, 1e-6, 0).any(axis=1)])

    def miss(rows: Floats) -> Floats:
        scales = peaks | ({DRIFTS[0]: drift_scale(curves, drift, rows) / 2} if drift and DRIFTS[0] in splines else {})
        return np.nan_to_num([_chord_misses(splines[name], rows, scale) for name, scale in scales.items()]).max(axis=0)

    most = min(_MOST_ROWS, _MOST_VALUES // (waves.added_mass[0].size + waves.excitation_force[0].size))
    omega, good_to = _divided(omega, miss, max(most, len(omega)))
    new = np.setdiff1d(omega, solved)
    rows = xr.Dataset(
        {name: (dims[name], splines[name](new)) for name in splines if name not in DRIFTS}, {"omega": new}
    )
    whole = xr.concat([results[list(rows.data_vars)].reset_coords(drop=True), rows], "omega").sortby("omega")
    whole = whole.assign({name: (dims[name], splines[name](whole.omega.values)) for name in splines if name in DRIFTS})
    with np.errstate(divide="ignore"):
        whole = whole.assign_coords(period=("omega", 2 * np.pi / whole.omega.values))
    extra = {name: drift[name] for name in drift.coords if name not in results.coords} if drift is not None else {}
    return results.drop_dims("omega").assign(whole).assign_coords(extra), good_to


def _chord_misses(curve: Callable[[Floats], NDArray[Any]], omega: Floats, peak: Floats) -> Floats:
    """For each interval, how far the chord is from `curve`, over its `peak`. A second probe sees whole turns."""
    values, misses = curve(omega), []
    for share in (0.5, 0.381966):
        chord = values[:-1] + share * np.diff(values, axis=0)
        misses.append((np.abs(curve(omega[:-1] + share * np.diff(omega)) - chord) / peak).max(axis=(1, 2)))
    return np.max(misses, axis=0)


def _divided(omega: Floats, miss: Callable[[Floats], Floats], most: int) -> tuple[Floats, float]:
    """Divide intervals, the lowest first, until each `miss` is small or there are `most` rows."""
    for _ in range(12):
        misses = miss(omega)
        more = np.clip(np.ceil(np.sqrt(misses / _AIM)) - 1, 0, 7).astype(int) * (np.diff(omega) > 1e-4 * omega[1:])
        # Room is kept for all that the lower intervals may yet need, which is where the sea's energy is.
        more[np.cumsum(more * np.where(misses > 64 * _AIM, 8, 1)) > most - len(omega)] = 0
        if not more.any():
            break
        added = [np.linspace(omega[n], omega[n + 1], more[n] + 2)[1:-1] for n in np.flatnonzero(more)]
        omega = np.union1d(omega, np.concatenate(added))
    wide = np.flatnonzero(miss(omega) > LINEAR_TOLERANCE)
    return omega, float(omega[wide[0] if len(wide) else -1])


def miss_between_headings(curves: CoefficientCurves, omega: Floats) -> float:
    """The share by which the bodies' positions alone spoil a load that is interpolated between two headings."""
    order = np.argsort(curves.waves.wave_direction.values)
    turns = np.abs(np.diff(curves.phases(omega)[:, order], axis=1))
    return float(1 - np.cos(min(turns.max(initial=0.0) / 2, np.pi / 2)))


def resampled_qtfs(results: xr.Dataset, curves: CoefficientCurves) -> tuple[xr.Dataset, float]:
    """The QTFs of `results` on rows between which the phase of the bodies' positions turns little, and the miss left.

    That phase is exp(i (k₁ ± k₂) · x). What remains of a QTF is interpolated linearly, as for a body at the origin.
    """
    names = [str(name) for name in results.data_vars if str(name).endswith(("difference_qtf", "sum_qtf"))]
    qtfs = results[names].reset_coords(drop=True)
    if not names or qtfs.sizes["omega_1"] < 2:
        return qtfs, 0.0
    qtfs = qtfs.sortby(["omega_1", "omega_2"]).transpose("omega_1", "omega_2", ..., "influenced_dof")
    solved = qtfs.omega_1.values
    turns = np.abs(np.diff(curves.phases(solved), axis=0)).max(axis=(1, 2)) * np.sqrt(2)
    most = np.sqrt(_MOST_QTF_VALUES / qtfs.sizes["influenced_dof"]) / (qtfs.sizes.get("wave_direction_1", 1))
    parts = np.ceil(turns / max(_QTF_TURN, turns.sum() / max(most - len(solved), 1))).clip(1).astype(int)
    left = float(1 - np.cos(min((turns / parts).max() / 2, np.pi / 2)))
    if (parts == 1).all() or not all(np.isfinite(qtfs[name].values).all() for name in names):
        return qtfs, float(1 - np.cos(min(turns.max() / 2, np.pi / 2)))
    omega = np.unique(
        np.concatenate([np.linspace(solved[n], solved[n + 1], count + 1) for n, count in enumerate(parts)])
    )

    def phase(name: str, at: Floats) -> NDArray[Any]:
        first = curves.travel(at)
        second = first if name.endswith("sum_qtf") else first.conj()
        if name.startswith("crossing"):
            return first[:, None, :, None] * second[None, :, None]
        return first[:, None] * second[None]

    closer = {}
    for name in names:
        values = qtfs[name].values / phase(name, solved)
        for axis in (0, 1):
            values = make_interp_spline(solved, values, k=1, axis=axis)(omega)
        closer[name] = (qtfs[name].dims, values * phase(name, omega))
    return qtfs.drop_dims(["omega_1", "omega_2"]).assign(closer).assign_coords(omega_1=omega, omega_2=omega), left
