"""The regular cylindrical waves J_m(kρ) e^{imθ}, and their derivatives."""

import math

import numpy as np
from numpy.typing import NDArray

from bem.kernels.compiler import kernel


def fill_harmonics(
    positions: NDArray, directions: NDArray, profile: NDArray, wavenumber: float, values: NDArray, derivatives: NDArray
) -> None:
    """Fill `values` (n, 2 orders) with the real and imaginary parts of √ε_m Z J_m(kρ) e^{imθ}, and `derivatives`.

    `profile` holds Z and Z'. The ratios J_m / J_{m-1} come from the backward recurrence, which is stable, and their
    scale from J0 + 2 J2 + 2 J4 + ... = 1. With B_m = J_m e^{imθ}, (∂x ± i ∂y) B_m = ∓k B_{m±1}.
    """
    given = (np.array(array, float, order="C") for array in (positions, directions, profile))
    _fill(*given, float(wavenumber), values, derivatives, np.empty(values.shape[1] // 2 + 13))


@kernel
def _fill(
    positions: NDArray,
    directions: NDArray,
    profile: NDArray,
    wavenumber: float,
    values: NDArray,
    derivatives: NDArray,
    ratios: NDArray,
) -> None:
    orders = values.shape[1] // 2
    top = len(ratios) - 1
    for i in range(positions.shape[0]):
        x, y = positions[i, 0], positions[i, 1]
        radius = math.sqrt(x * x + y * y)
        argument, ratio, total = wavenumber * radius, 0.0, 0.0
        for m in range(top, 0, -1):
            denominator = 2.0 * m - argument * ratio
            ratio = argument / (denominator if denominator != 0.0 else 1e-30)
            ratios[m] = ratio
            total = ratio * (total + (0.0 if m & 1 else 2.0))
        turn = complex(x / radius, y / radius) if radius > 0.0 else complex(1.0, 0.0)
        horizontal = complex(directions[i, 0], directions[i, 1]) * (0.5 * wavenumber * profile[0, i])
        vertical = directions[i, 2] * profile[1, i]
        current = complex(1.0 / (1.0 + total), 0.0)
        previous = -(current * turn * ratios[1]).conjugate()
        for m in range(orders):
            following = current * turn * ratios[m + 1]
            scale = math.sqrt(2.0) if m else 1.0
            value = current * (scale * profile[0, i])
            derivative = (horizontal * previous - horizontal.conjugate() * following + vertical * current) * scale
            values[i, 2 * m], values[i, 2 * m + 1] = value.real, value.imag
            derivatives[i, 2 * m], derivatives[i, 2 * m + 1] = derivative.real, derivative.imag
            previous, current = current, following
