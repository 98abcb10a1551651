"""The file that WEC-Sim loads directly."""

from dataclasses import replace

import numpy as np
import xarray as xr

from bem.accuracy.self_check import percent
from bem.files.exports.written import STEM, Exported, Handover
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
    extension, notes = handover.extension, []
    results, shift = about_centres_of_mass(_with_drift(extension.results, handover.solved))
    curves, asked = CoefficientCurves.of(results), extension.asked
    assert curves.limit is not None
    radiation = radiation_memory(curves, at_least=_DEFAULT_MEMORY)
    model = WecSimModel(curves.waves, curves.limit, radiation, excitation_memory(curves), None)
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
    if "mean_drift_force" in results:
        notes.append(f"The mean drift in {FILES[0]} (meanDrift = 1) is interpolated from the periods asked for.")
    if {"difference_qtf", "sum_qtf"} & set(handover.solved.data_vars):
        notes.append(f"{FILES[0]} holds no QTFs. --export wamit writes them.")
    return Exported(handover.motion_check("the WEC-Sim file", errors), notes)


def _with_drift(results: xr.Dataset, solved: xr.Dataset) -> xr.Dataset:
    """The run's mean drift on the export's frequencies: linear from zero, and constant in shorter waves."""
    if "mean_drift_force" not in solved:
        return results
    drift = solved_waves(solved).mean_drift_force.dropna("omega")
    if not drift.sizes["omega"]:
        return results
    known, values = np.pad(drift.omega.values, (1, 0)), np.pad(drift.values, ((1, 0), (0, 0), (0, 0)))
    spread = np.apply_along_axis(lambda curve: np.interp(results.omega.values, known, curve), 0, values)
    return results.assign(mean_drift_force=(drift.dims, spread))
