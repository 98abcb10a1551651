"""Products of small dense pieces with scattered rows of sixteen real columns: all that a compressed matrix does.

Values lie in arrays (groups, slots, 16). Under symmetry a slot is read through an element of the group, which acts
on it as `mixing[group, element]`: one factor for each lane, and one for the lane two away.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bem.kernels.compiler import inner, kernel
from bem.kernels.simd import item, load16, store, swap_pairs

WIDTH = 16
_ROWS = 6  # taken together: twelve registers of sums
_ZEROS = np.zeros(WIDTH, np.float32)


@inner
def _read(values: NDArray, group: int, slot: int, mixing: NDArray, element: int) -> Any:
    value, at = (
        load16(values, (group * values.shape[1] + slot) * WIDTH),
        (group * mixing.shape[1] + element) * 2 * WIDTH,
    )
    return value * load16(mixing, at) + swap_pairs(value) * load16(mixing, at + WIDTH)


@kernel
def add_pieces(
    first: int, last: int, pieces: tuple, elements: NDArray, entries: NDArray, mixing: NDArray, x: NDArray, y: NDArray
) -> None:
    """Add to the rows of `y` of each piece its `entries` times its columns of `x`. `elements` may be empty."""
    row_starts, rows, column_starts, columns, offsets = pieces
    for piece in range(first, last):
        top, left = row_starts[piece], column_starts[piece]
        height, n = row_starts[piece + 1] - top, column_starts[piece + 1] - left
        gathered = np.empty(n * WIDTH, np.float32)
        for group in range(x.shape[0]):
            if elements.size:
                for j in range(n):
                    store(
                        gathered, j * WIDTH, _read(x, group, item(columns, left + j), mixing, item(elements, left + j))
                    )
            else:
                for j in range(n):
                    store(gathered, j * WIDTH, load16(x, (group * x.shape[1] + item(columns, left + j)) * WIDTH))
            for i in range(0, height, _ROWS):
                p = offsets[piece] + i * n  # rows past the end repeat the last
                q = p + n if i + 1 < height else p
                r = q + n if i + 2 < height else q
                s = r + n if i + 3 < height else r
                t = s + n if i + 4 < height else s
                u = t + n if i + 5 < height else t
                a = b = c = d = e = f = load16(mixing, 0) * 0.0
                for j in range(n):
                    v = load16(gathered, j * WIDTH)
                    a, b = a + v * item(entries, p + j), b + v * item(entries, q + j)
                    c, d = c + v * item(entries, r + j), d + v * item(entries, s + j)
                    e, f = e + v * item(entries, t + j), f + v * item(entries, u + j)
                row = i
                for total in (a, b, c, d, e, f):
                    if row < height:
                        at = (group * y.shape[1] + item(rows, top + row)) * WIDTH
                        store(y, at, load16(y, at) + total)
                    row += 1


@kernel
def add_sparse(
    starts: NDArray, columns: NDArray, elements: NDArray, entries: NDArray, mixing: NDArray, x: NDArray, y: NDArray
) -> None:
    """The same for a matrix in compressed rows."""
    for group in range(x.shape[0]):
        for i in range(len(starts) - 1):
            at = (group * y.shape[1] + i) * WIDTH
            total = load16(y, at)
            for j in range(starts[i], starts[i + 1]):
                total = total + _read(x, group, item(columns, j), mixing, item(elements, j)) * item(entries, j)
            store(y, at, total)


@kernel
def weigh(values: NDArray, factors: NDArray, out: NDArray) -> None:
    """Write `values` (groups, n, 16) times `factors` (n,) to the first slots of `out`, and zeros to the rest."""
    groups, n, _ = values.shape
    for group in range(groups):
        for i in range(out.shape[1]):
            value = load16(values, (group * n + i) * WIDTH) * item(factors, i) if i < n else load16(_ZEROS, 0)
            store(out, (group * out.shape[1] + i) * WIDTH, value)
