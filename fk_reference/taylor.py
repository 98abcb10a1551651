"""G. I. Taylor's formula for a body that is small against the wave, and its usual cases. SI units throughout."""

from typing import Any

import numpy as np

from fk_reference import _checks, _loads, cylinder, kinematics
from fk_reference._errors import InputError
from fk_reference._labels import Values, is_labelled, labelled
from fk_reference._loads import DOFS, ORIGIN, SectionLoad, six_loads
from fk_reference.waves import SEA_WATER, Wave


@labelled
def force(
    volume: Values,
    added_mass: Values,
    fluid_acceleration: Values,
    *,
    body_acceleration: Values = 0.0,
    convective_acceleration: Values = 0.0,
    rho: Values = SEA_WATER,
) -> Values:
    """F = (rho V + A)(u̇ + u ∂u/∂x) - A ξ̈ along one axis, in N; volume in m³, added mass in kg, the rest in m/s².

    Accelerations are values at an instant or, without the convective term, complex amplitudes. For a section give
    area and added mass per metre. Gravity acts as an upward acceleration g of both fluid and body, which leaves the
    buoyancy rho V g.
    """
    added_mass = _checks.finite("added_mass", added_mass)
    mass = _checks.positive("rho", rho) * _checks.not_negative("volume", volume) + added_mass
    fluid = _checks.amplitude("fluid_acceleration", fluid_acceleration)
    fluid = fluid + _checks.finite("convective_acceleration", convective_acceleration)
    return mass * fluid - added_mass * _checks.amplitude("body_acceleration", body_acceleration)


def diffraction(wave: Wave, added_mass: Values, radiation_damping: Values, point: Any = ORIGIN) -> Values:
    """The long-wave diffraction load on any body, Σ_j (A_ij u̇_j + B_ij u_j) over surge, sway and heave, in N and N m.

    The matrices are DataArrays as a solve returns them, with a labelled wave (`Wave.from_dataset`), or arrays
    (..., influenced, radiating) whose first three columns are surge, sway and heave. The wave's kinematics are taken at
    `point` (m). Add a Froude-Krylov load to get the excitation.
    """
    x, y, z = _checks.point("point", point)
    total: Values = 0.0
    for name, matrix, motion in (
        ("added_mass", added_mass, kinematics.acceleration(wave, x, y, z)),
        ("radiation_damping", radiation_damping, kinematics.velocity(wave, x, y, z)),
    ):
        if np.ndim(motion.x) and is_labelled(matrix) != is_labelled(motion.x):
            raise InputError(f"{name} and wave must both have labels, or neither: use Wave.from_dataset")
        if is_labelled(matrix):
            if not set(DOFS[:3]) <= set(np.ravel(matrix.coords.get("radiating_dof", ()))):
                raise InputError(f"{name} must have Surge, Sway and Heave along radiating_dof")
            terms = [part * matrix.sel(radiating_dof=j, drop=True) for j, part in zip(DOFS, motion, strict=False)]
        else:
            if np.ndim(matrix) < 2 or np.shape(matrix)[-1] < 3:
                raise InputError(
                    f"{name} must have columns for surge, sway and heave, but has shape {np.shape(matrix)}"
                )
            terms = [np.asarray(part)[..., None] * np.asarray(matrix)[..., j] for j, part in enumerate(motion)]
        total = total + sum(terms)
    return total


@labelled
def heave_hydrostatic(wave: Wave, waterplane_area: Values) -> Values:
    """The leading order of the heave force, rho g A_w η(0), in N: zero for a submerged body. The area is in m²."""
    area = _checks.not_negative("waterplane_area", waterplane_area)
    return wave.rho * wave.g * area * kinematics.elevation(wave)


@labelled
def submerged_circle(wave: Wave, radius: Values, centre_depth: Values) -> SectionLoad:
    """Per metre of a fixed horizontal cylinder across the wave: 2 rho π a² times the acceleration at its centre.

    In deep water the two forces have the same modulus, a quarter period apart. Sizes are in m.
    """
    radius, depth = _checks.positive("radius", radius), _checks.positive("centre_depth", centre_depth)
    clear = (depth > radius) & (depth + radius < wave.water_depth)
    _checks.require(clear, "centre_depth", "keep the circle clear of the surface and the bed", depth)
    acceleration = kinematics.acceleration(wave.replace(wave_direction=0.0), z=-depth)
    mass = 2 * wave.rho * np.pi * radius**2
    return SectionLoad(mass * acceleration.x, mass * acceleration.z, depth * mass * acceleration.x)


@labelled
def truncated_cylinder(wave: Wave, radius: Values, draft: Values) -> Values:
    """The force along the wave, strip by strip: -2i rho g A π a² k I(-T, 0), in N. Sizes are in m."""
    return 2 * cylinder.small_body_froude_krylov(wave.replace(wave_direction=0.0), radius, draft)[..., 0]


@six_loads
def legs(wave: Wave, leg_force: Values, positions: Any, rotation_center: Any = ORIGIN, z: Values = 0.0) -> Values:
    """Equal legs at `positions` (n, 2; m) that do not feel each other: Σ F exp(ik(x_j cos β + y_j sin β)).

    `leg_force` is the force (N) along the wave on one leg at the origin, by any theory, and acts at level z (m). The
    result is six loads along a last axis, Surge to Yaw; vertical forces on the legs are left out.
    """
    unit, force = wave.replace(amplitude=1.0), _checks.amplitude("leg_force", leg_force)
    z = _checks.level(z, wave.water_depth)
    total: Any = 0.0
    for x, y in _checks.plan_positions(positions):
        along = force * kinematics.elevation(unit, x, y)
        fx, fy = along * np.cos(wave.wave_direction), along * np.sin(wave.wave_direction)
        total = total + _loads.horizontal(fx, fy, x, y, z)
    return _loads.moved(total, rotation_center)
