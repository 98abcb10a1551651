"""C_D and C_M of Morison's equation, fitted to a force record by least squares."""

from typing import NamedTuple

import numpy as np

from fk_reference import _checks, morison
from fk_reference._errors import InputError
from fk_reference._labels import Values
from fk_reference.currents import Current
from fk_reference.waves import SEA_WATER, Wave

_SMALLEST_INDEPENDENCE = 1e-8


class Fit(NamedTuple):
    """The coefficients, their standard errors if the misfit is white noise, and the rms misfit over the rms force."""

    drag_coefficient: float
    inertia_coefficient: float
    drag_error: float
    inertia_error: float
    residual: float


def to_local_record(
    force: Values, velocity: Values, acceleration: Values, *, diameter: float, rho: float = SEA_WATER
) -> Fit:
    """Fit to a record of load per metre (N/m), with the water's velocity (m/s) and acceleration (m/s²) beside it."""
    if not np.shape(force) == np.shape(velocity) == np.shape(acceleration):
        raise InputError("force, velocity and acceleration must be records of the same length")
    return _solve(force, [morison.load(member, velocity, acceleration, rho) for member in _unit_members(diameter)])


def to_total_record(
    force: Values, time: Values, wave: Wave, *, diameter: float, current: Current | None = None, surface: str = "still"
) -> Fit:
    """Fit to a record of the total force (N) on a pile in one regular wave, whose crest passes at `time` (s) zero."""
    if np.shape(force) != np.shape(time):
        raise InputError("force and time must be records of the same length")
    phase = _checks.single("the wave's omega", wave.omega) * _checks.finite("time", time)
    return _solve(force, [morison.force(wave, member, phase, current, surface) for member in _unit_members(diameter)])


def _unit_members(diameter: float) -> list[morison.Member]:
    return [morison.Member(diameter=diameter, drag_coefficient=c, inertia_coefficient=1 - c) for c in (1, 0)]


def _solve(force: Values, terms: list[Values]) -> Fit:
    force = _checks.finite("force", force)
    if force.ndim != 1 or force.size < 3 or not force.any() or np.shape(terms[0]) != force.shape:
        raise InputError("force must be one record of three or more values, not all zero, for one pile in one wave")
    basis = np.stack(terms, axis=1)
    sizes = np.linalg.norm(basis, axis=0)
    if not sizes.all() or np.linalg.cond(basis / sizes) > 1 / _SMALLEST_INDEPENDENCE:
        raise InputError("force cannot be split into drag and inertia: velocity and acceleration must vary apart")
    inverse = np.linalg.pinv(basis / sizes) / sizes[:, None]
    coefficients = inverse @ force
    misfit = np.linalg.norm(basis @ coefficients - force)
    errors = misfit / np.sqrt(force.size - 2) * np.linalg.norm(inverse, axis=1)
    return Fit(*map(float, (*coefficients, *errors, misfit / np.linalg.norm(force))))
