"""Add a kernel that is tabulated as a cubic B-spline in three dimensions to both layers."""

from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from bem.kernels.compiler import inner, kernel
from bem.kernels.simd import LANES, address, floor, gather, larger, load, on_stack, store

_weights_room, _sums_room = on_stack(types.float32, 24 * LANES), on_stack(types.float32, 2 * LANES * LANES)
_out_room, _index_room = on_stack(types.float32, 8 * LANES), on_stack(types.int32, 4 * LANES)


@inner
def _weights(place: Any, scale: Any, room: Any, at: int) -> Any:
    """Write the four weights at each `place`, and then their slopes times `scale`. Returns the first of their nodes."""
    cell = floor(larger(place, 1.0))
    t = place - cell
    u = 1.0 - t
    store(room, at * LANES, u * u * u * (1 / 6))
    store(room, (at + 1) * LANES, 2 / 3 - t * t * (1.0 - 0.5 * t))
    store(room, (at + 2) * LANES, 2 / 3 - u * u * (1.0 - 0.5 * u))
    store(room, (at + 3) * LANES, t * t * t * (1 / 6))
    store(room, (at + 4) * LANES, -0.5 * u * u * scale)
    store(room, (at + 5) * LANES, t * (1.5 * t - 2.0) * scale)
    store(room, (at + 6) * LANES, u * (2.0 - 1.5 * u) * scale)
    store(room, (at + 7) * LANES, 0.5 * t * t * scale)
    return cell - 1.0


@inner
def _down(values: Any, part: int, room: Any, at: int) -> Any:
    """The real or the imaginary `part` of four complex `values`, summed with the weights that start `at`."""
    total = values[part] * load(room, at * LANES) + values[part + 2] * load(room, (at + 1) * LANES)
    return total + values[part + 4] * load(room, (at + 2) * LANES) + values[part + 6] * load(room, (at + 3) * LANES)


@kernel
def add_spline(
    first: int, last: int, points: NDArray, sources: NDArray, table: NDArray, sizes: tuple, layers: tuple
) -> None:
    """Add K(x - ξ, |y - η|, z + ζ) and its derivative at the source to the rows from `first` to `last`.

    `sources` is (groups, images, 7, 16): n panels in groups of 16, with one or two mirror images, whose sum and
    difference are the blocks of `layers`. `points` (rows, 3) and the first three of a source's seven numbers are in
    steps of the table, placed so that the three arguments count from its first node. The next three are the dipole, in
    the same steps, and the last is the strength. `table` and `layers` hold complex numbers as pairs. `sizes` is the
    rows, the length of a row, n, the images and the table's last two lengths.
    """
    rows, width, n, images, across, down = sizes
    at, of, values = address(points), address(sources), address(table)
    single, double = address(layers[0]), address(layers[1])
    room, sums, out, index = _weights_room(), _sums_room(), _out_room(), _index_room()
    for lane in range(LANES):
        index[3 * LANES + lane] = 2 * LANES * lane
    for row in range(first, last):
        for column in range(0, n, LANES):
            for image in range(images):
                s = 7 * (column * images + image * LANES)
                y = at[3 * row + 1] - load(of, s + LANES)
                size = larger(y, 0.0 - y)
                sideways = (0.0 - y) / (size + 1e-20) * load(of, s + 4 * LANES)
                store(index, 0, _weights(at[3 * row] - load(of, s), 0.0 - load(of, s + 3 * LANES), room, 0))
                store(index, LANES, _weights(size + 1.0, sideways, room, 8))
                z = at[3 * row + 2] + load(of, s + 2 * LANES)
                store(index, 2 * LANES, _weights(z, load(of, s + 5 * LANES), room, 16))
                for lane in range(LANES):
                    start = 2 * ((index[lane] * across + index[LANES + lane]) * down + index[2 * LANES + lane])
                    value = slope = load(values, 0) * np.float32(0.0)
                    for a in range(4):
                        v0, v1 = load(values, start), load(values, start + 2 * down)
                        v2, v3 = load(values, start + 4 * down), load(values, start + 6 * down)
                        w, start = 8 * LANES + lane, start + 2 * across * down
                        plain = v0 * room[w] + v1 * room[w + LANES] + v2 * room[w + 2 * LANES]
                        plain, w = plain + v3 * room[w + 3 * LANES], w + 4 * LANES
                        sloped = v0 * room[w] + v1 * room[w + LANES] + v2 * room[w + 2 * LANES]
                        sloped, w = sloped + v3 * room[w + 3 * LANES], a * LANES + lane
                        value = value + plain * room[w]
                        slope = slope + plain * room[w + 4 * LANES] + sloped * room[w]
                    store(sums, 2 * LANES * lane, value)
                    store(sums, (2 * lane + 1) * LANES, slope)
                own, flat = gather(sums, index, 3 * LANES, 0), gather(sums, index, 3 * LANES, LANES)
                for part in range(2):
                    place = (4 * image + part) * LANES
                    store(out, place, _down(own, part, room, 16) * load(of, s + 6 * LANES))
                    store(out, place + 2 * LANES, _down(flat, part, room, 16) + _down(own, part, room, 20))
            for lane in range(min(LANES, n - column)):
                for part in range(2):
                    place, w = 2 * (row * width + column + lane) + part, part * LANES + lane
                    if images == 1:
                        single[place] += out[w]
                        double[place] += out[w + 2 * LANES]
                    else:
                        single[place] += out[w] + out[w + 4 * LANES]
                        double[place] += out[w + 2 * LANES] + out[w + 6 * LANES]
                        single[place + 2 * rows * width] += out[w] - out[w + 4 * LANES]
                        double[place + 2 * rows * width] += out[w + 2 * LANES] - out[w + 6 * LANES]
