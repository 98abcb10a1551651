"""The motions of a body under way, from Capytaine's dataset at a forward speed."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.green.dispersion import solve_dispersion
from bem.response.dynamics import Dynamics
from bem.response.mass import MATRIX
from meshes.geometry.panels import Floats


def is_under_way(results: xr.Dataset) -> bool:
    """Whether any of its forward speeds is not zero."""
    return "forward_speed" in results.variables and bool(np.any(results.forward_speed.values))


def encounter_omega(results: xr.Dataset, omega: xr.DataArray) -> xr.DataArray:
    """|ω - k U cos β| (rad/s), for waves of `omega` (rad/s) at each heading and speed of `results`."""
    finite = np.where(np.isfinite(omega) & (omega > 0), omega, 1.0)
    k = solve_dispersion(finite.ravel() ** 2 / float(results.g), float(results.water_depth)).reshape(omega.shape)
    return abs(omega - omega.copy(data=k) * results.forward_speed * np.cos(results.wave_direction))


def motions_at(results: xr.Dataset, omega: Floats, mass: Floats, damping: Floats, force: NDArray[Any]) -> NDArray[Any]:
    """(wave, mode), for waves that each have their own encounter frequency and coefficients. NaN if that is zero."""
    known = (omega > 0) & np.isfinite(omega) & np.isfinite(mass + damping).all(axis=(1, 2))
    rao = np.full(force.shape, np.nan, complex)
    rao[known] = Dynamics(results).response(omega[known], mass[known], damping[known], force[known, None])[:, 0]
    return rao


def with_motions_under_way(results: xr.Dataset) -> xr.Dataset:
    """`results` with `rao`, from the equation of motion at the encounter frequency."""
    force = results.excitation_force.transpose(..., "influenced_dof")
    waves, count = dict(list(force.sizes.items())[:-1]), force.sizes["influenced_dof"]
    omega = encounter_omega(results, results.omega).variable.set_dims(waves).values.ravel()
    sizes = waves | dict.fromkeys(MATRIX, count)
    pair = [results.added_mass, results.radiation_damping]
    if (
        "wave_direction" in pair[0].dims and 0 in results.wave_direction
    ):  # Capytaine files those at rest under heading 0
        pair = [one.where(results.forward_speed != 0, one.sel(wave_direction=0, drop=True)) for one in pair]
    mass, damping = (one.variable.set_dims(sizes).values.reshape(-1, count, count) for one in pair)
    if "speed_stiffness" in results:  # of our own solve at speed
        steady = results.speed_stiffness.variable.set_dims(sizes).values.reshape(-1, count, count)
        mass = mass - steady / np.maximum(omega, 1e-100)[:, None, None] ** 2
    rao = motions_at(results, omega, mass, damping, force.values.reshape(-1, count)).reshape(force.shape)
    attributes = {"long_name": "Motion per wave amplitude, at the encounter frequency", "units": "m/m or rad/m"}
    return results.assign(rao=((*waves, "radiating_dof"), rao, attributes))
