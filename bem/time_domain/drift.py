"""The mean drift over all the frequencies of an export. Short waves carry much of a sea state's mean load."""

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from bem.response.dynamics import Dynamics
from bem.sweep.layout import by_omega, finite_frequencies
from bem.time_domain.extension import Extension
from bem.time_domain.resampling import DRIFTS, drift_scale
from meshes.geometry.panels import Floats
from meshes.messages import InputError

_BEND = 0.02  # of the peak: where a chord misses the spline by less, the spline misses the curve by far less
_UNRESOLVED = 4  # times that, from which the spline itself may miss by over 1 %
_MOST_ADDED = 200  # among the frequencies asked for
_MOST_BEYOND = 45  # above them, where the meshes are finer


def extended_drift(extension: Extension) -> tuple[xr.Dataset, str]:
    """The solution's drift from the lowest frequency of `extension` to the highest, and what ended that, if anything.

    Intervals are halved where the drift bends, or where a resonance of the motions lies hidden between their ends.
    The attribute `unresolved` holds the frequencies (rad/s) at which that did not suffice.
    """
    solved = extension.curves.omega
    drift = _sound(extension.solution.results)
    highest, limit = float(solved[extension.asked].max()), ""
    wanted = np.concatenate([solved[[0, -1]], _thinned(solved[1:-1], drift.omega.values, highest)])
    room = np.array([_MOST_ADDED, _MOST_BEYOND])
    for _ in range(8):
        wanted = wanted[~np.isclose(wanted[:, None], drift.omega.values, 1e-6, 0).any(axis=1)]
        parts = wanted[wanted <= highest][: room[0]], wanted[wanted > highest][: room[1]]
        wanted = np.concatenate(parts)
        if not len(wanted):
            break
        room, before = room - [len(part) for part in parts], drift.sizes["omega"]
        for band, omega in extension.by_band(np.unique(wanted)):
            try:
                top = extension.tops[band]  # it comes along, since a shape is meshed for the shortest wave
                new = _sound(extension.solution.at(np.union1d(omega, top), up_to=top if band else None, drift=True))
            except (InputError, MemoryError) as error:
                limit = str(error)
                break
            new = new.isel(omega=~np.isclose(new.omega.values[:, None], drift.omega.values, 1e-6, 0).any(axis=1))
            drift = xr.concat([drift, new], "omega").sortby("omega")
        if drift.sizes["omega"] == before or drift.sizes["omega"] < 4:
            break
        omega, scores = drift.omega.values, _roughness(extension, drift, highest)
        scores[np.diff(omega) <= np.where(omega[1:] > highest * (1 + 1e-9), 0.02, 0.002) * omega[1:]] = 0.0
        wanted = ((omega[1:] + omega[:-1]) / 2)[np.argsort(-scores)[: (scores > 1).sum()]]
    if drift.sizes["omega"] >= 4:
        omega = drift.omega.values
        rough = (_roughness(extension, drift, highest) > _UNRESOLVED) & (omega[1:] <= highest * (1 + 1e-9))
        drift = drift.assign_attrs(unresolved=(omega[1:] + omega[:-1])[rough] / 2)
    return drift, limit


def _sound(results: xr.Dataset) -> xr.Dataset:
    return (
        finite_frequencies(by_omega(results))[list(DRIFTS)].reset_coords(drop=True).dropna("omega", subset=DRIFTS[:1])
    )


def _thinned(solved: Floats, known: Floats, highest: float) -> Floats:
    """Those of the `solved` frequencies that lie well apart from each other and from the `known` ones."""
    kept = list(known)
    for omega in solved:
        if np.abs(np.subtract(kept, omega)).min(initial=np.inf) > 0.06 * max(omega, highest):
            kept.append(omega)
    return np.array(kept[len(known) :])


def _roughness(extension: Extension, drift: xr.Dataset, highest: float) -> Floats:
    """For each interval; above 1 it is too wide. Beyond the frequencies asked for, a sea has little energy."""
    curves, omega, values = extension.curves, drift.omega.values, drift[DRIFTS[0]].values
    bend = CubicSpline(omega, values)((omega[1:] + omega[:-1]) / 2) - (values[1:] + values[:-1]) / 2
    scores = np.abs(bend / drift_scale(curves, drift, omega)).max(axis=(1, 2)) / _BEND
    if "rao" in extension.solution.results and (dynamics := Dynamics(extension.solution.results)).dofs:
        fine = np.interp(np.arange(8 * len(omega) - 7) / 8, np.arange(len(omega)), omega)
        mass, damping = (
            CubicSpline(curves.omega, curves.waves[n].values)(fine) for n in ("added_mass", "radiation_damping")
        )
        motions = dynamics.response(fine, mass, damping, curves.excitation(fine)) / curves.travel(fine) * curves.arms
        motions *= fine[:, None, None] ** 2  # the drift goes by the waves that a motion makes, which long waves lack
        misses = (
            np.abs(CubicSpline(omega, motions[::8])(fine) - motions).max(axis=(1, 2))[1:].reshape(-1, 8).max(axis=1)
        )
        scores = np.maximum(scores, misses / (np.abs(motions).max() + 1e-100) / _BEND)
    return scores / np.where(omega[1:] > highest * (1 + 1e-9), 1.5, 1)
