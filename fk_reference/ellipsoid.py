"""An ellipsoid far from the surface and the bed (Lamb, Hydrodynamics, articles 114 and 115)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import elliprd

from fk_reference._errors import InputError


def added_mass(half_axes: ArrayLike, rho: float = 1025.0) -> NDArray[np.float64]:
    """The added mass matrix (6, 6) about the centre, kg and kg m², for `half_axes` (m) along x, y and z.

    Notes
    -----
    With α = abc ∫ du / ((a² + u) Δ) from 0 to infinity, Δ² = (a² + u)(b² + u)(c² + u), and β and γ likewise,
    A11 = ρV α / (2 - α) and A44 = (ρV / 5) (b² - c²)² (γ - β) / (2 (b² - c²) + (b² + c²)(β - γ)).
    """
    axes = np.asarray(half_axes, dtype=float)
    if axes.shape != (3,) or not ((axes > 0) & np.isfinite(axes)).all():
        raise InputError(f"half_axes must be three positive lengths, not {half_axes!r}.")
    a, b, c = (np.roll(axes**2, -step) for step in range(3))
    alpha = 2 / 3 * axes.prod() * elliprd(b, c, a)
    gap, alike = np.roll(alpha, -2) - np.roll(alpha, -1), np.isclose(b, c, rtol=1e-7, atol=0)
    turning = (b - c) ** 2 * gap / np.where(alike, np.inf, 5 * (2 * (b - c) - (b + c) * gap))
    return rho * 4 / 3 * np.pi * axes.prod() * np.diag([*(alpha / (2 - alpha)), *turning])
