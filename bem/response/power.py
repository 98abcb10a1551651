"""The power that dampers take from the waves, and the most that any could."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.bodies.rigid_body import RIGID_DOFS
from bem.green.dispersion import solve_dispersion
from bem.response.dynamics import Dynamics
from meshes.geometry.panels import Floats

_SILENT = 1e-7  # of the strongest motion's damping: what radiates less, as the yaw of a buoy, holds only rounding
_ALIKE = 0.01  # motions whose waves differ by less than this share of their energy count as one


def joint_power(dynamics: Dynamics, omega: Floats, motions: NDArray[Any]) -> Floats:
    """(omega, heading, joint), W/m²: ½ ω² b |q|² of each joint's damper b and motion q."""
    squares = (np.abs(dynamics.joint_motions(motions)) ** 2).sum(axis=-1)
    return omega[:, None, None] ** 2 / 2 * dynamics.linkage.dampers * squares


def piston_dampers(results: xr.Dataset) -> Floats:
    """The damping (N s/m) of each mode that is a water column's piston, which is its turbine's; zero in the others."""
    return np.diag(results.external_damping.values) * (results.piston_dof.values if "piston_dof" in results else 0)


def wave_power(results: xr.Dataset, omega: Floats) -> Floats:
    """½ ρ g c_g, in W for each metre of crest and m² of amplitude."""
    depth, g = float(results.water_depth), float(results.g)
    k = solve_dispersion(omega**2 / g, depth)
    twice = np.minimum(2 * k * depth, 700.0)
    return float(results.rho) * g * omega / k * (1 + twice / np.sinh(twice)) / 4


def greatest_power(results: xr.Dataset, dynamics: Dynamics, radiation: Floats, force: NDArray[Any]) -> Floats:
    """(omega, heading), W/m²: Xᴴ B⁻¹ X / 8 over the motions that are left (Evans 1980, Falnes 1980).

    B is singular where two motions radiate the same wave, as surge and pitch of a buoy do. Its inverse leaves out the
    combinations whose damping is lost in the error of the mesh.
    """
    turning = np.array([dof.endswith(RIGID_DOFS[3:]) for dof in dynamics.dofs])
    arms = np.where(turning, float(np.cbrt(results.disp_mass.max() / results.rho)) or 1.0, 1.0)
    most = np.zeros(force.shape[:2])
    for index, (damping, load) in enumerate(
        zip(dynamics.reduced(radiation), force @ dynamics.linkage.basis, strict=True)
    ):
        strengths = np.diag(damping) / arms**2
        if not (loud := strengths > max(_SILENT * strengths.max(), 0.0)).any():
            continue
        scale = 1 / np.sqrt(np.diag(damping)[loud])
        damping = damping[np.ix_(loud, loud)] * np.outer(scale, scale)
        values, shapes = np.linalg.eigh((damping + damping.T) / 2)
        kept = values > min(max(_ALIKE, -3 * values[0]), 0.5)
        most[index] = (np.abs((load[:, loud] * scale) @ shapes[:, kept]) ** 2 / values[kept]).sum(axis=1) / 8
    return most
