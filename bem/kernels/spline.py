"""Add a kernel that is tabulated as a cubic B-spline in three dimensions to both layers."""

from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from bem.kernels.compiler import inner, kernel
from bem.kernels.simd import LANES, address, load, on_stack, store

_room = on_stack(types.float32, 4 * LANES)


@inner
def _weights(place: float, room: Any, at: int) -> int:
    """Write the four weights at `place`, and then their slopes. Returns the first of their nodes."""
    cell = int(place)
    t = place - cell
    u = 1.0 - t
    room[at], room[at + 1] = u * u * u * (1 / 6), 2 / 3 - t * t * (1.0 - 0.5 * t)
    room[at + 2], room[at + 3] = 2 / 3 - u * u * (1.0 - 0.5 * u), t * t * t * (1 / 6)
    room[at + 4], room[at + 5] = -0.5 * u * u, t * (1.5 * t - 2.0)
    room[at + 6], room[at + 7] = u * (2.0 - 1.5 * u), 0.5 * t * t
    return cell - 1


@kernel
def add_spline(
    first: int, last: int, points: NDArray, sources: NDArray, table: NDArray, sizes: tuple, layers: tuple
) -> None:
    """Add K(x - ξ, |y - η|, z + ζ) and its derivative at the source to the rows from `first` to `last`.

    `points` (rows, 3) and the first three columns of `sources` are in steps of the table, placed so that the three
    arguments count from its first node. The next three are the dipole, in the same steps, and the last is the source's
    strength. The sources are one or two mirror images of n panels, whose sum and difference are the blocks of `layers`.
    `table` and `layers` hold complex numbers as pairs, and `sizes` is the rows, n, the images and the table's
    last two lengths.
    """
    rows, n, images, across, down = sizes
    at, of, values = address(points), address(sources), address(table)
    single, double, room = address(layers[0]), address(layers[1]), _room()
    for row in range(first, last):
        for image in range(images):
            for column in range(n):
                s = 7 * (image * n + column)
                y = at[3 * row + 1] - of[s + 1]
                i = _weights(at[3 * row] - of[s], room, 0)
                j = _weights(abs(y) + 1.0, room, 8)
                k = _weights(at[3 * row + 2] + of[s + 2], room, 16)
                dx, dy = np.float32(-of[s + 3]), np.float32(of[s + 4] if y < 0.0 else -of[s + 4])
                value = slope = load(values, 0) * np.float32(0.0)
                for a in range(4):
                    start = 2 * (((i + a) * across + j) * down + k)
                    v0, v1 = load(values, start), load(values, start + 2 * down)
                    v2, v3 = load(values, start + 4 * down), load(values, start + 6 * down)
                    plain = v0 * room[8] + v1 * room[9] + v2 * room[10] + v3 * room[11]
                    sloped = v0 * room[12] + v1 * room[13] + v2 * room[14] + v3 * room[15]
                    value = value + plain * room[a]
                    slope = slope + plain * (room[4 + a] * dx) + sloped * (room[a] * dy)
                store(room, 2 * LANES, value)
                store(room, 3 * LANES, slope)
                for part in range(2):
                    v, w = 2 * LANES + part, 3 * LANES + part
                    own = room[v] * room[16] + room[v + 2] * room[17] + room[v + 4] * room[18] + room[v + 6] * room[19]
                    up = room[v] * room[20] + room[v + 2] * room[21] + room[v + 4] * room[22] + room[v + 6] * room[23]
                    flat = room[w] * room[16] + room[w + 2] * room[17] + room[w + 4] * room[18] + room[w + 6] * room[19]
                    source, dipole = own * of[s + 6], flat + up * of[s + 5]
                    place = 2 * (row * n + column) + part
                    single[place] += source
                    double[place] += dipole
                    if images == 2:
                        single[place + 2 * rows * n] += -source if image else source
                        double[place + 2 * rows * n] += -dipole if image else dipole
