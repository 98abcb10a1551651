"""How floating bodies move in regular waves: response amplitude operators (RAOs), and what their joints bear."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from bem.accuracy.derived import error_of
from bem.accuracy.self_check import self_checks
from bem.accuracy.stability import STABILITY, stability
from bem.response.dynamics import Dynamics
from bem.response.mass import MATRIX
from bem.response.periods import NaturalPeriod, natural_periods
from bem.response.power import greatest_power, joint_power, piston_dampers, wave_power
from meshes.messages import InputError

__all__ = ["Dynamics", "NaturalPeriod", "natural_periods", "with_further_load", "with_motions"]

_RESPONSES = {  # the dimensions after frequency and heading, the name in words, and the unit
    "rao": (("radiating_dof",), "Motion per wave amplitude", "m/m or rad/m"),
    "joint_motion": (("joint", "joint_component"), "Second body's motion relative to the first", "m/m or rad/m"),
    "joint_load": (("joint", "joint_component"), "Load of the joint on its second body", "N/m or N m/m"),
    "joint_power": (("joint",), "Mean power of the joint's damper", "W/m²"),
    "piston_power": (("radiating_dof",), "Mean power of a water column's damper", "W/m²"),
    "capture_width": ((), "Power of all dampers over the wave's power in a metre of crest", "m"),
    "capture_width_bound": ((), "Capture width under the best control of every free motion", "m"),
}
_WITH_ERRORS = ("rao", "joint_motion", "joint_load", "joint_power", "piston_power", "capture_width")


def with_motions(
    results: xr.Dataset,
    free: Sequence[str] | None = None,
    stiffness: ArrayLike | None = None,
    damping: ArrayLike | None = None,
) -> xr.Dataset:
    """`results` with `rao`, the motion ξ per metre of wave amplitude (m/m and rad/m), along `radiating_dof`.

    `free` names the modes that move (all by default). `stiffness` and `damping` are matrices over all modes, such as
    those of moorings and viscous drag, in SI units. All three are stored with the results, as is a check of stability
    that counts the moorings. Results that hold joints gain their motions, loads and power, and results that were
    solved to a tolerance gain `rao_error` and the like.

    Notes
    -----
    (-ω² (M + A) - iω (B + damping) + C + stiffness) ξ = X. The RAO is NaN at zero and infinite frequency.
    """
    dofs = results.influenced_dof.values
    zeros = np.zeros((len(dofs), len(dofs)))
    if unknown := [str(dof) for dof in free or () if dof not in dofs]:
        raise InputError(f"The results have no mode {unknown[0]!r}. Choose `free` among {', '.join(dofs[:12])}.")
    results = results.assign(
        external_stiffness=(MATRIX, zeros + (0.0 if stiffness is None else np.asarray(stiffness, dtype=float))),
        external_damping=(MATRIX, zeros + (0.0 if damping is None else np.asarray(damping, dtype=float))),
        free_dof=("radiating_dof", np.isin(dofs, dofs if free is None else list(free)).astype(np.int8)),
    )
    dynamics, along = Dynamics(results), (results.omega.dims[0], "wave_direction")
    variables: dict[str, Any] = {}
    for name, values in _responses(results, dynamics).items():
        dims, words, unit = _RESPONSES[name]
        variables[name] = ((*along, *dims), values, {"long_name": words, "units": unit})
        if name in _WITH_ERRORS and (error := error_of(results, partial(_response, name))) is not None:
            title = f"{words}, estimated absolute error"
            variables[f"{name}_error"] = ((*along, *dims), error, {"long_name": title, "units": unit})
    if dynamics.linkage.count:
        attributes = {"long_name": "Static load of the joint on its second body", "units": "N or N m"}
        variables["joint_static_load"] = (("joint", "joint_component"), dynamics.linkage.statics[0], attributes)
    return _with_stability(results.assign(variables), dynamics)


def with_further_load(results: xr.Dataset, load: NDArray[Any]) -> xr.Dataset:
    """The dataset of `with_motions`, with `rao` and all that follows from it renewed under a further `load`.

    That is an array like `rao`, in N/m and N m/m, such as the whole linearised drag on the moving bodies.
    """
    found = _responses(results, Dynamics(results), load)
    return results.assign({name: results[name].copy(data=values) for name, values in found.items()})


def _response(name: str, results: xr.Dataset) -> NDArray[Any]:
    return _responses(results, Dynamics(results))[name]


def _responses(results: xr.Dataset, dynamics: Dynamics, further: NDArray[Any] | None = None) -> dict[str, NDArray[Any]]:
    """Those of `_RESPONSES` that apply. They are NaN at the two limits, and where the solve failed."""
    dimension, omega = results.omega.dims[0], results.omega.values
    mass, radiation = (results[n].transpose(dimension, *MATRIX).values for n in ("added_mass", "radiation_damping"))
    force = results.excitation_force.transpose(dimension, "wave_direction", "influenced_dof").values
    waves = (omega > 0) & np.isfinite(omega) & np.isfinite(radiation).all(axis=(1, 2))
    omega, mass, radiation, force = omega[waves], mass[waves], radiation[waves], force[waves]
    load = force if further is None else force + further[waves]
    found = {"rao": (rao := dynamics.response(omega, mass, radiation, load))}
    if dynamics.linkage.count:
        found["joint_motion"] = dynamics.joint_motions(rao)
        found["joint_load"] = dynamics.joint_loads(omega, mass, radiation, load, rao)
        found["joint_power"] = joint_power(dynamics, omega, rao)
    if (turbines := piston_dampers(results)).any():
        found["piston_power"] = turbines * np.abs(omega[:, None, None] * rao) ** 2 / 2
    if turbines.any() or dynamics.linkage.dampers.any():
        incident = wave_power(results, omega)[:, None]
        found["capture_width"] = sum(found[n].sum(axis=2) for n in list(found) if n.endswith("_power")) / incident
        found["capture_width_bound"] = greatest_power(results, dynamics, radiation, force) / incident
    whole = {name: np.full((len(waves), *part.shape[1:]), np.nan, part.dtype) for name, part in found.items()}
    for name, part in found.items():
        whole[name][waves] = part
    return whole


def _with_stability(results: xr.Dataset, dynamics: Dynamics) -> xr.Dataset:
    """With the check of the moored and jointed bodies in place of that of the free ones."""
    if not dynamics.dofs or not {"disp_mass", "center_of_buoyancy"} <= set(results.variables):
        return results
    remedy = "Lower center_of_mass, or give the stiffness of the moorings or springs that hold it."
    check = stability(results, dynamics.whole[2], dynamics.linkage.basis, list(dynamics.free), remedy)
    checks = [*(other for other in self_checks(results) if other.name != STABILITY), check]
    return results.assign_attrs(self_checks=json.dumps([asdict(one) for one in checks]))
