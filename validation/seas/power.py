"""The mean power of a device in an irregular sea, and what its joints move and bear there."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from bem.accuracy.derived import error_of
from bem.response.drag import Drag
from bem.response.dynamics import Dynamics
from bem.response.power import joint_power, piston_dampers, wave_power
from bem.sweep.layout import solved_waves
from bem.time_domain.curves import CoefficientCurves
from fk_reference import response
from fk_reference.spectra import Spectrum
from meshes.geometry.panels import Floats
from validation.seas.statistics import resolved_motions


def damper_names(results: xr.Dataset) -> list[str]:
    """The joints, and then the pistons that have damping."""
    joints = results.joint.values if "joint" in results.dims else []
    return [str(name) for name in (*joints, *results.radiating_dof.values[piston_dampers(results) > 0])]


def sea_power(results: xr.Dataset, spectrum: Spectrum, duration: float = response.THREE_HOURS) -> xr.Dataset:
    """What the dataset of `with_motions` absorbs from a long-crested sea, from each of its headings.

    Returns
    -------
    Dataset
        `mean_power` (W) over `wave_direction` and `damper`, with `mean_power_error` for results that have a tolerance;
        `wave_power` (W/m) of the whole sea; and `capture_width` and `capture_width_bound` (m). With joints, also
        `joint_motion` and `joint_load` over `statistic`: the significant and the most probable largest amplitude in
        `duration` (s). The loads are left out where there is drag, of which the joints carry an unknown share.

    Notes
    -----
    P = ∫ 2 S(ω) p(ω) dω, where p is the power in a regular wave of unit amplitude. Only the solved frequencies count.
    """
    results = solved_waves(results)
    dynamics, (omega, motions) = Dynamics(results), resolved_motions(results, spectrum)
    turbines = piston_dampers(results)

    def mean(grid: Floats, regular: Floats) -> Floats:
        return np.trapezoid(2 * spectrum.density(grid) * regular.T, grid).T

    def absorbed(grid: Floats, moved: Any) -> Floats:
        pistons = (turbines * np.abs(grid[:, None, None] * moved) ** 2 / 2)[..., turbines > 0]
        return mean(grid, np.concatenate([joint_power(dynamics, grid, moved), pistons], axis=2))

    nodes, variance = spectrum.components()
    incident, power = float(2 * variance @ wave_power(results, np.maximum(nodes, 1e-6))), absorbed(omega, motions)
    variables: dict[str, Any] = {"mean_power": (("wave_direction", "damper"), power), "wave_power": incident}
    variables["capture_width"] = ("wave_direction", power.sum(axis=1) / incident)
    if (error := error_of(results, lambda other: absorbed(*resolved_motions(other, spectrum))[None])) is not None:
        variables["mean_power_error"] = (("wave_direction", "damper"), error[0])
    if "capture_width_bound" in results:
        solved = results.omega.values
        bound = results.capture_width_bound.values * wave_power(results, solved)[:, None]
        smooth = np.exp(np.apply_along_axis(_on(omega, solved), 0, np.log(np.maximum(bound, 1e-300))))
        variables["capture_width_bound"] = ("wave_direction", mean(omega, smooth) / incident)
    if dynamics.linkage.count:
        transfers = {"joint_motion": free_motions(results, dynamics.joint_motions(motions))}
        if Drag.of(results) is None:
            pair = (results.added_mass, results.radiation_damping)
            mass, damping = (CubicSpline(results.omega.values, one.values)(omega) for one in pair)
            force = CoefficientCurves.of(results).excitation(omega)
            transfers["joint_load"] = dynamics.joint_loads(omega, mass, damping, force, motions)
        for name, transfer in transfers.items():
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The frequencies cover")
                found = response.statistics(spectrum, transfer, omega, duration=duration)
            dims = ("statistic", "wave_direction", "joint", "joint_component")[: transfer.ndim]
            variables[name] = (dims, np.nan_to_num([found.significant_amplitude, found.most_probable_largest]))
    coords = {"wave_direction": results.wave_direction.values, "damper": damper_names(results)}
    return xr.Dataset(variables, coords | {"statistic": ["significant_amplitude", "most_probable_largest"]})


def free_motions(results: xr.Dataset, motions: Any) -> Any:
    """(..., joint) from (..., joint, 6): a hinge's angle (rad), a slider's travel (m), or a ball's whole angle."""
    kinds, axes = results.joint_type.values, results.joint_axis.values
    along = (motions[..., :3] * axes).sum(axis=-1) + (motions[..., 3:] * axes).sum(axis=-1)
    return np.where(kinds == "ball", np.linalg.norm(motions, axis=-1), along)


def _on(omega: Floats, solved: Floats) -> Callable[[Floats], Floats]:
    return lambda curve: np.interp(np.log(omega), np.log(solved), curve)
