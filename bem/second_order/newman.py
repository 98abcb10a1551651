"""Newman's approximation of the difference QTF, taken at each body, so that its error is a property of the body."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from bem.green.dispersion import solve_dispersion
from bem.sweep.layout import solved_waves

PAIR, LOAD = ("omega_1", "omega_2"), ("wave_direction", "influenced_dof")


def arrival_phase(results: xr.Dataset, omega: ArrayLike, wave_direction: ArrayLike | None = None) -> NDArray:
    """k (x cos β + y sin β), rad, at the body of each mode: (omega, heading, influenced_dof).

    `omega` is in rad/s, and `wave_direction`, in rad, is that of `results` unless given. A difference QTF is
    exp(i(phase_1 - phase_2)) times one that does not depend on where its body is. Interpolate that one.
    """
    headings = np.atleast_1d(results.wave_direction.values if wave_direction is None else wave_direction)
    k = solve_dispersion(np.atleast_1d(omega) ** 2 / float(results.g), float(results.water_depth))
    if "waterplane_center" in results:
        centres = results.waterplane_center.transpose(..., "influenced_dof").values
    else:  # results of an earlier release: the middle of the mesh, if they hold one
        plan = results.hull_corners.values.reshape(-1, 3)[:, :2] if "hull_corners" in results else np.zeros((0, 2))
        middle = (plan.min(axis=0) + plan.max(axis=0)) / 2 if len(plan) else np.zeros(2)
        centres = np.repeat(middle[:, None], results.sizes["influenced_dof"], axis=1)
    return k[:, None, None] * (np.column_stack([np.cos(headings), np.sin(headings)]) @ centres[:2])


def newman_qtf(results: xr.Dataset) -> xr.DataArray:
    """½ (F_jj + F_ll) exp(i(k_j - k_l)(x cos β + y sin β)), with (x, y) the centre of the body's waterplane.

    It is laid out as `difference_qtf` along rising frequencies, which are that QTF's, or else the mean drift's.
    """
    if "difference_qtf" in results:
        full = results.difference_qtf.sortby(list(PAIR)).transpose(*PAIR, *LOAD)
        omega, drift = full.omega_1.values, np.einsum("jj...->j...", full.values)
    else:
        mean = solved_waves(results).mean_drift_force.dropna("omega")
        omega, drift = mean.omega.values, mean.values
    turn = np.exp(1j * arrival_phase(results, omega))
    coordinates = dict.fromkeys(PAIR, omega) | {
        name: results[name].values for name in ("wave_direction", "influenced_dof")
    }
    return xr.DataArray((drift[:, None] + drift) / 2 * turn[:, None] * turn.conj(), coordinates, tuple(coordinates))
