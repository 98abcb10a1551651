"""Harmonic polynomials, and their derivatives."""

import numpy as np
from numpy.typing import NDArray

from bem.kernels.compiler import kernel


def solid_harmonics(points: NDArray, directions: NDArray, degree: int) -> tuple[NDArray, NDArray]:
    """r^l P_l^m(cos θ) (cos mφ, sin mφ) for 1 ≤ l ≤ `degree`, unscaled, and the derivatives along `directions`.

    `points` and `directions` are (n, 3), and both results (n, polynomials). They come from Legendre's recurrence in l.
    """
    values, slopes = np.empty((2, len(points), degree * (degree + 2)))
    factors = 1 / np.arange(1.0, degree + 2)
    _fill(np.array(points, float, order="C"), np.array(directions, float, order="C"), factors, values, slopes)
    return values, slopes


@kernel
def _fill(points: NDArray, directions: NDArray, factors: NDArray, values: NDArray, slopes: NDArray) -> None:
    for i in range(points.shape[0]):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        dx, dy, dz = directions[i, 0], directions[i, 1], directions[i, 2]
        square, d_square = x * x + y * y + z * z, 2 * (x * dx + y * dy + z * dz)
        cosine, sine, d_cosine, d_sine, column = 1.0, 0.0, 0.0, 0.0, 0
        for m in range(factors.shape[0]):
            last, d_last, this, d_this = 0.0, 0.0, 1.0, 0.0
            for n in range(m, factors.shape[0]):
                if n:
                    values[i, column], slopes[i, column] = this * cosine, d_this * cosine + this * d_cosine
                    column += 1
                if m:
                    values[i, column], slopes[i, column] = this * sine, d_this * sine + this * d_sine
                    column += 1
                a, b = (2 * n + 1) * factors[n - m], (n + m) * factors[n - m]
                d_next = a * (dz * this + z * d_this) - b * (d_square * last + square * d_last)
                last, d_last, this, d_this = this, d_this, a * z * this - b * square * last, d_next
            d_cosine, d_sine = (m + 1) * (dx * cosine - dy * sine), (m + 1) * (dx * sine + dy * cosine)
            cosine, sine = x * cosine - y * sine, x * sine + y * cosine
