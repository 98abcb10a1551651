"""The exact linear solution for a vertical cylinder through the surface, by eigenfunction matching. Sizes are in m.

Results have the layout of a solve: six modes, Surge to Yaw, about `rotation_center`. The depth may be infinite. If the
draft equals the depth the cylinder is a pile, and its bottom is dry.
"""

from typing import Any

import numpy as np
from scipy import special

from fk_reference import _checks, _cylinder_drift, _loads, _matching, pile
from fk_reference._labels import Values, labelled_along
from fk_reference._loads import DOFS, ORIGIN, Radiation, six_loads
from fk_reference.waves import Wave


def _solve(wave: Wave, radius: Values, draft: Values) -> tuple[np.ndarray, _matching.Harmonic, _matching.Harmonic]:
    radius, draft = _checks.positive("radius", radius), _checks.above_bed("draft", draft, wave.water_depth)
    return radius, *_matching.solve_each(2, wave.wavenumber, wave.water_depth, radius, draft)


@labelled_along(("influenced_dof", DOFS), ("radiating_dof", DOFS))
def _radiation(wave: Wave, radius: Values, draft: Values, rotation_center: Any) -> Radiation:
    radius, even, odd = _solve(wave, radius, draft)
    matrix = np.zeros((*np.shape(even.relief), 6, 6), dtype=complex)
    matrix[..., 2:3, 2:3] = 2 * even.impedance
    matrix[..., 0::4, 0::4] = odd.impedance
    matrix[..., 1:4:2, 1:4:2] = odd.impedance * [[1, -1], [-1, 1]]
    return _loads.radiation(matrix, np.pi * radius * wave.rho, wave.omega, rotation_center)


def radiation(wave: Wave, radius: Values, draft: Values, rotation_center: Any = ORIGIN) -> Radiation:
    """Added mass (kg, kg m, kg m²) and damping (the same per second), on two last axes: influenced and radiating."""
    return _radiation(wave.replace(wave_direction=0.0, amplitude=1.0), radius, draft, rotation_center)


@six_loads
def excitation(wave: Wave, radius: Values, draft: Values, rotation_center: Any = ORIGIN) -> Values:
    """The load on the fixed cylinder, Froude-Krylov and diffraction together, in N and N m, along a last axis."""
    radius, even, odd = _solve(wave, radius, draft)
    ka, cos, sin = wave.wavenumber * radius, np.cos(wave.wave_direction), np.sin(wave.wave_direction)
    # The first two terms of MacCamy and Fuchs's wall pressure, each integrated round the waterline.
    heave = -4j / (wave.wavenumber * special.hankel1(1, ka)) * even.excitation[..., 0]
    ring = 1j * np.pi * radius * ka * pile.inertia_coefficient(ka)
    force, moment = ring * odd.excitation[..., 0], ring * odd.excitation[..., 1]
    loads = _loads.stack(force * cos, force * sin, heave, -moment * sin, moment * cos, 0.0)
    return _loads.moved(loads * _loads.stack(wave.surface_pressure), rotation_center)


@six_loads
def mean_drift(wave: Wave, radius: Values, draft: Values, rotation_center: Any = ORIGIN) -> Values:
    """The mean second-order load on the fixed cylinder, in N and N m, along a last axis.

    It is the mean of ρ ∫ ½|∇φ|² n dS - ½ρg ∮ η² n dl, with n into the water, taken from the momentum of the water.
    """
    radius, draft = _checks.positive("radius", radius), _checks.above_bed("draft", draft, wave.water_depth)
    each = np.vectorize(lambda *given: _cylinder_drift.mean_loads(*map(float, given)), otypes=[float] * 3)
    force, heave, moment = each(wave.wavenumber, wave.water_depth, radius, draft)
    cos, sin = np.cos(wave.wave_direction), np.sin(wave.wave_direction)
    loads = _loads.stack(force * cos, force * sin, heave, -moment * sin, moment * cos, 0.0)
    return _loads.moved(loads * _loads.stack(wave.rho * wave.g * wave.amplitude**2), rotation_center).real
