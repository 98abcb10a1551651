"""The wave term's singularity at the source's image, Λ = -2 ln(r1 - z - ζ), integrated over nearby panels."""

import math
from typing import Any

from numba import types
from numpy.typing import NDArray

from bem.kernels.compiler import inner, kernel
from bem.kernels.simd import address, on_stack

_GAUSS = 0.5 / math.sqrt(3.0)
_SMALLEST = 1e-4  # share of the panel's size at which splitting stops
_patches = on_stack(types.float64, 512)


@inner
def _bilinear(corners: Any, at: int, s: float, t: float) -> tuple:
    """One coordinate of the point (s, t) of a panel, and its two derivatives. That of its first corner is `at`."""
    a, b, c, d = corners[at], corners[at + 3], corners[at + 6], corners[at + 9]
    twist = a - b + c - d
    return a + s * (b - a) + t * (d - a) + s * t * twist, b - a + t * twist, d - a + s * twist


@kernel
def integrate_logarithm(offsets: NDArray, corners: NDArray, normals: NDArray, columns: NDArray, out: NDArray) -> None:
    """For each pair, ∫ Λ dS and its gradient with respect to the source's position, into `out` (pairs, 4).

    `offsets` runs from the point's image to the centre of panel `columns[pair]`. Patches are halved along their
    longer side until they are small against their distance, and then take a 2 by 2 Gauss rule.
    """
    stack, nodes, shifts, axes, sums = _patches(), address(corners), address(offsets), address(normals), address(out)
    for pair in range(offsets.shape[0]):
        j, top, size = address(columns)[pair], 4, 0.0
        stack[0], stack[1], stack[2], stack[3] = 0.5, 0.5, 1.0, 1.0
        while top > 0:
            top -= 4
            s, t, ds, dt = stack[top], stack[top + 1], stack[top + 2], stack[top + 3]
            distance = long_s = long_t = 0.0
            for axis in range(3):
                x, xs, xt = _bilinear(nodes, 12 * j + axis, s, t)
                x += shifts[3 * pair + axis]
                distance, long_s, long_t = distance + x * x, long_s + xs * xs * ds * ds, long_t + xt * xt * dt * dt
            longest = long_s if long_s > long_t else long_t
            size = longest if size == 0.0 else size
            if longest > 0.25 * distance and longest > _SMALLEST * _SMALLEST * size and top < 504:
                step_s, step_t = (ds / 4, 0.0) if long_s > long_t else (0.0, dt / 4)
                for side in range(-1, 2, 2):
                    stack[top], stack[top + 1] = s + side * step_s, t + side * step_t
                    stack[top + 2], stack[top + 3] = ds - 2 * step_s, dt - 2 * step_t
                    top += 4
                continue
            for node in range(4):
                u, v = s + ds * _GAUSS * (2 * (node & 1) - 1), t + dt * _GAUSS * ((node & 2) - 1)
                x, xs, xt = _bilinear(nodes, 12 * j, u, v)
                y, ys, yt = _bilinear(nodes, 12 * j + 1, u, v)
                z, zs, zt = _bilinear(nodes, 12 * j + 2, u, v)
                x, y, z = x + shifts[3 * pair], y + shifts[3 * pair + 1], z + shifts[3 * pair + 2]
                jacobian = (ys * zt - zs * yt) * axes[3 * j] + (zs * xt - xs * zt) * axes[3 * j + 1]
                weight = (jacobian + (xs * yt - ys * xt) * axes[3 * j + 2]) * ds * dt / 4
                r = math.sqrt(x * x + y * y + z * z) + 1e-150
                span = r + abs(z)
                sums[4 * pair] -= 2 * weight * math.log(span)
                sums[4 * pair + 1] -= 2 * weight * x / (r * span)
                sums[4 * pair + 2] -= 2 * weight * y / (r * span)
                sums[4 * pair + 3] += 2 * weight / r
