"""The power that dampers take from the waves, and the most that any could."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.linalg import eigh

from bem.bodies.rigid_body import RIGID_DOFS, modes_by_body
from bem.green.dispersion import solve_dispersion
from bem.response.dynamics import Dynamics
from bem.response.mass import points_of_bodies
from bem.response.points import rigid_shapes
from meshes.geometry.panels import Floats

_SILENT = 1e-7  # of the strongest motion's damping: what radiates less, as the yaw of a buoy, holds only rounding
_FAINT = 1e-5  # likewise: a combination of motions that radiates less is lost in the error of compressed matrices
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
    combinations whose damping is lost in the error of the mesh: under `_ALIKE` of what their parts would have alone.
    """
    most, basis = np.zeros(force.shape[:2]), dynamics.linkage.basis
    each = zip(
        dynamics.reduced(radiation), dynamics.reduced(_parts_alone(results, radiation)), force @ basis, strict=True
    )
    for index, (damping, alone, load) in enumerate(each):
        if (np.diag(alone) > 0).all() and len(alone):
            scale = 1 / np.sqrt(np.diag(alone))
            values, shapes = eigh((damping + damping.T) / 2 * np.outer(scale, scale), alone * np.outer(scale, scale))
            kept = values > min(max(_ALIKE * np.clip(values[-1], _ALIKE, 1), -3 * values[0]), 0.5)
            most[index] = (np.abs((load * scale) @ shapes[:, kept]) ** 2 / values[kept]).sum(axis=1) / 8
    return most


def _parts_alone(results: xr.Dataset, radiation: Floats) -> Floats:
    """B without the coupling between parts that no choice of axes mixes, and with a floor for the faint ones.

    The parts are each body's horizontal translation, heave, tilt and yaw about its centre of buoyancy, and each of its
    other modes.
    """
    count, size = radiation.shape[1], float(np.cbrt(results.disp_mass.max() / results.rho)) or 1.0
    change, parts = np.eye(count), list[list[int]]()
    for body, modes in enumerate(modes_by_body(results.influenced_dof.values).values()):
        if set(RIGID_DOFS) <= set(modes) and "rotation_center" in results.variables:
            own = [modes[name] for name in RIGID_DOFS]
            centre, pivot = (
                points_of_bodies(results, name)[body] for name in ("center_of_buoyancy", "rotation_center")
            )
            change[np.ix_(own[:3], own)] = rigid_shapes(np.where(np.isfinite(centre), centre, pivot), pivot)
            parts += [own[:2], own[3:5]]
        turning = [place for name, place in modes.items() if name in RIGID_DOFS[3:]]
        change[turning, turning] = size
    parts += [[place] for place in set(range(count)).difference(*parts)]
    back = np.linalg.inv(change)
    local = back.T @ (radiation + radiation.swapaxes(1, 2)) / 2 @ back
    found = [np.linalg.eigh(local[:, part][:, :, part]) for part in parts]
    strongest = np.max([values.max(axis=1) for values, _ in found], axis=0)[:, None].clip(min=0)
    silent, faint = _SILENT * strongest, _FAINT * strongest
    alone = np.zeros_like(local)
    for part, (values, axes) in zip(parts, found, strict=True):
        floored = np.where(values > silent, np.maximum(values, faint / _ALIKE), silent / _ALIKE**2)
        alone[np.ix_(range(len(local)), part, part)] = axes * floored[:, None] @ axes.swapaxes(1, 2)
    return change.T @ alone @ change
