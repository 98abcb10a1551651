"""The file that WEC-Sim loads directly."""

from dataclasses import replace

import numpy as np
import xarray as xr

from bem.accuracy.self_check import percent
from bem.files.exports.written import STEM, Exported, Handover
from bem.files.wamit_second_order import QTFS, plain_heading, solved_pairs
from bem.files.wecsim import WecSimModel, about_centres_of_mass, write_wecsim
from bem.sweep.layout import solved_waves
from bem.time_domain.curves import CoefficientCurves
from bem.time_domain.impulse import excitation_memory, radiation_memory, transfer
from bem.time_domain.state_space import FIT_TOLERANCE, MOST_FITTED_MODES, RadiationModel
from meshes.messages import InputError

FILES = (f"{STEM}.h5",)
CLOSE = True
MOST_MODES = 120
_DEFAULT_MEMORY = 60.0  # s: WEC-Sim's cicEndTime, which the impulse response must reach


def require_possible(dofs: list[str]) -> None:
    """Refuse more modes than the impulse responses have room for."""
    if len(dofs) > MOST_MODES:
        raise InputError(f"--export wecsim takes up to {MOST_MODES} modes, not {len(dofs)}. Use --export wamit.")


def write(handover: Handover) -> Exported:
    """Write the file, about each body's centre of mass, and hold the motions that it gives against the RAOs."""
    extension = handover.extension
    notes: list[str] = []
    results, shift = about_centres_of_mass(extension.results)
    curves, asked = CoefficientCurves.of(results), extension.asked
    assert curves.limit is not None
    radiation = radiation_memory(curves, at_least=_DEFAULT_MEMORY)
    rows = _with_whole_drift(solved_waves(handover.rows[0]))
    rows = about_centres_of_mass(rows.assign(_long_crested(handover.qtfs[0], notes)))[0]
    model = WecSimModel(rows, curves.limit, radiation, excitation_memory(curves, whole_seconds=True), None)
    omega, back = curves.omega[asked], np.linalg.inv(shift)
    force = transfer(*model.excitation, omega) @ back
    errors = handover.motion_errors(back.T @ transfer(*radiation, omega) @ back, force)
    if len(shift) > MOST_FITTED_MODES:
        notes.append(f"{FILES[0]} holds no state space, which is fitted to at most {MOST_FITTED_MODES} modes.")
    elif (fit := RadiationModel.of(curves, 0.002, asked)).errors.max() > FIT_TOLERANCE:
        notes.append(f"{FILES[0]} holds no state space, since the best fit was {percent(fit.errors.max())} off.")
    else:
        model = replace(model, fit=fit)
        moved = handover.motion_errors(back.T @ fit.response(omega).conj() @ back, force)
        motions = "" if moved is None else f", and the RAOs within {percent(moved.max())}"
        notes.append(f"The state space in {FILES[0]} fits the radiation within {percent(fit.errors.max())}{motions}.")
    write_wecsim(model, handover.folder / FILES[0])

    if radiation[0][-1] > 1.01 * _DEFAULT_MEMORY:
        notes.append(f"The radiation's memory is long: in WEC-Sim set simu.cicEndTime = {radiation[0][-1] // 1:.0f}.")
    given = handover.solved.center_of_mass_given.values.flat
    if assumed := [name for name, known in zip(handover.names, given, strict=True) if not known]:
        notes.append(
            f"WEC-Sim takes the centre of mass from {FILES[0]}. For {', '.join(assumed[:5])} none was given, so it is "
            "the centre of buoyancy. Give center_of_mass for any body that is to move."
        )
    if "mean_drift_force" in rows:
        notes.append(f"WEC-Sim takes the mean drift from {FILES[0]} with meanDrift = 1.")
    return Exported(handover.motion_check("the WEC-Sim file", errors), notes)


def _with_whole_drift(rows: xr.Dataset) -> xr.Dataset:
    """The file takes no NaN, so where the drift could not be solved its nearest value is held."""
    if "mean_drift_force" not in rows:
        return rows
    known = np.flatnonzero(np.isfinite(rows.mean_drift_force.values).all(axis=(1, 2)))
    nearest = np.clip(np.arange(rows.sizes["omega"]), known[0], known[-1])
    return rows.assign(mean_drift_force=rows.mean_drift_force.copy(data=rows.mean_drift_force.values[nearest]))


def _long_crested(qtfs: xr.Dataset, notes: list[str]) -> xr.Dataset:
    """Both QTFs, on the frequencies at which all their pairs were solved. WEC-Sim needs both, so a missing one is 0."""
    names = [name for name in QTFS.values() if name in qtfs]
    if not names:
        return xr.Dataset()
    kept = np.all([solved_pairs(qtfs[name].transpose("omega_1", "omega_2", ...).values) for name in names], axis=0)
    if kept.sum() < 2:
        notes.append(f"{FILES[0]} holds no QTFs, which need two solved frequencies.")
        return xr.Dataset()
    qtfs = qtfs[names].isel(omega_1=kept, omega_2=kept)
    heading = np.degrees(qtfs.wave_direction.values[plain_heading(qtfs)])
    missing = [name for name in QTFS.values() if name not in names]
    zero = "".join(f" Its {name.removesuffix('_qtf')} QTF was not solved, and is zero." for name in missing)
    notes.append(f"WEC-Sim takes the QTFs from {FILES[0]} with QTFs = 1. They are for the heading {heading:g}°.{zero}")
    return qtfs.assign(dict.fromkeys(missing, 0 * qtfs[names[0]]))
