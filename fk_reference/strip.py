"""Strip theory: Morison's equation on any set of members, with the undisturbed wave at each strip.

`strip_layout.cut` gives the strips. Coefficients broadcast against (strips, 3): along width, height and axis.
"""

from typing import Any

import numpy as np

from fk_reference import _checks, _depth, _quadrature, pile
from fk_reference._labels import Values
from fk_reference._loads import ORIGIN, six_loads
from fk_reference.strip_layout import Strips
from fk_reference.waves import Wave

HARMONIC, GAUSSIAN = 8**0.5, 3 * (np.pi / 2) ** 0.5
"""The factors of `drag_gain`, for a regular wave and for an irregular sea."""

_USUAL = (1.0, 1.0, 0.6)


def motions(strips: Strips, rotation_center: Any = ORIGIN) -> np.ndarray:
    """How far each strip moves along each of its axes in each rigid mode, (strips, 3, 6), in m/m and m/rad."""
    arms = strips.point - _checks.point("rotation_center", rotation_center)
    return np.concatenate([strips.axes, np.cross(arms[:, None], strips.axes)], axis=2)


def field(wave: Wave, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pressure over ρ (..., n), m²/s², and the acceleration (..., n, 3), m/s², of each wave at `points` (n, 3)."""
    k, h, heading, head = (
        np.asarray(value)[..., None]
        for value in (wave.wavenumber, wave.water_depth, wave.wave_direction, wave.g * wave.amplitude)
    )
    x, y, z = points.T
    head = head * np.exp(1j * k * (x * np.cos(heading) + y * np.sin(heading)))
    pressure = head * _depth.profile(k, h, z)
    level = -1j * k * pressure
    parts = level * np.cos(heading), level * np.sin(heading), -head * _depth.slope(k, h, z)
    return pressure, np.stack(parts, axis=-1)


def along_axes(strips: Strips, vectors: np.ndarray) -> np.ndarray:
    """Vectors (..., strips, 3) in the axes of each strip."""
    return sum(vectors[..., None, axis] * strips.axes[..., axis] for axis in range(3))  # type: ignore[return-value]


def froude_krylov(wave: Wave, strips: Strips, rotation_center: Any = ORIGIN) -> Values:
    """The undisturbed pressure's six loads (N, N m): Σ ρ V u̇, and p A upward on the waterplane, downward on the bed.

    By the divergence theorem this is ρ A u̇ across each member, plus the pressure on every exposed end, step and taper.
    """

    @six_loads
    def loads(wave: Wave) -> Values:
        pressure, acceleration = field(wave, strips.point)
        forces = strips.volume[:, None] * acceleration
        forces[..., 2] += strips.plan_area * pressure
        return _summed(wave, strips, along_axes(strips, forces), rotation_center)

    return loads(wave)


def diffraction(
    wave: Wave, strips: Strips, ca: Any = _USUAL, maccamy_fuchs: Any = False, rotation_center: Any = ORIGIN
) -> Values:
    """The added-mass term's six loads (N, N m): Σ ρ Ca V u̇ along each axis of each strip.

    On the strips for which `maccamy_fuchs` is true, 1 + Ca across the member is multiplied by C_M(ka) / 2, with the
    complex C_M of a pile of the strip's diameter.
    """
    coefficients = np.broadcast_to(_checks.finite("ca", ca), strips.point.shape)
    corrected = np.broadcast_to(maccamy_fuchs, len(strips.point))[:, None] & np.array([True, True, False])

    @six_loads
    def loads(wave: Wave) -> Values:
        factors = coefficients
        if corrected.any():
            ratio = pile.inertia_coefficient(np.multiply.outer(wave.wavenumber, strips.diameter / 2))[..., None] / 2
            factors = np.where(corrected, (1 + coefficients) * ratio - 1, coefficients)
        forces = factors * strips.reference_volume * along_axes(strips, field(wave, strips.point)[1])
        return _summed(wave, strips, forces, rotation_center)

    return loads(wave)


def excitation(
    wave: Wave, strips: Strips, ca: Any = _USUAL, maccamy_fuchs: Any = False, rotation_center: Any = ORIGIN
) -> Values:
    """`froude_krylov` plus `diffraction`: Morison's inertia loads (N, N m) along a last axis, Surge to Yaw."""
    return froude_krylov(wave, strips, rotation_center) + diffraction(wave, strips, ca, maccamy_fuchs, rotation_center)


def added_mass(strips: Strips, ca: Any = _USUAL, rho: float = 1025.0, rotation_center: Any = ORIGIN) -> np.ndarray:
    """The (6, 6) added mass Σ ρ Ca V m mᵀ, in kg, kg m and kg m², with m the strips' `motions`."""
    moves = motions(strips, rotation_center).reshape(-1, 6)
    return (
        moves.T * (_checks.positive("rho", rho) * _checks.finite("ca", ca) * strips.reference_volume).ravel()
    ) @ moves


def drag_gain(covariance: np.ndarray, factor: float) -> np.ndarray:
    """The matrices G (..., 2, 2), m/s, for which G u is nearest to |u| u in the mean square.

    `covariance` (..., 2, 2) is the mean of u uᵀ, m²/s², and `factor` is HARMONIC or GAUSSIAN.

    Notes
    -----
    Along the principal axes, with deviations s₁ and s₂, G₁ = factor × mean of √(s₁² cos²t + s₂² sin²t) cos²t, and G₂
    likewise with sin²t. In a straight line that is 8/(3π) of the amplitude, or √(8/π) of the deviation.
    """
    mean = (covariance[..., 0, 0] + covariance[..., 1, 1]) / 2
    uneven = covariance - mean[..., None, None] * np.eye(2)
    radius = np.hypot(uneven[..., 0, 0], uneven[..., 0, 1])
    angles, weights = _quadrature.composite([0, np.pi], 12)  # of 2t
    speeds = np.sqrt((mean[..., None] + radius[..., None] * np.cos(angles)).clip(min=0)) * (factor / (2 * np.pi))
    split = speeds @ (weights * np.cos(angles)) / np.where(radius > 0, radius, 1.0)
    return (speeds @ weights)[..., None, None] * np.eye(2) + split[..., None, None] * uneven


def _summed(wave: Wave, strips: Strips, forces: np.ndarray, rotation_center: Any) -> np.ndarray:
    loads = forces.reshape(*forces.shape[:-2], -1) @ motions(strips, rotation_center).reshape(-1, 6)
    return np.asarray(wave.rho)[..., None] * loads
