"""Products of dense pieces of a matrix with scattered rows of sixteen real columns.

That is all that a compressed matrix does. For a dense one it is twice as quick as BLAS, which first copies the whole
matrix into its own order. Values lie in arrays (groups, slots, 16). Under symmetry a slot is read through an element
of the group, which acts on it as `mixing[group, element]`: one factor for each lane, and one for the lane two away.
"""

from typing import Any

from numba import types
from numpy.typing import NDArray

from bem.kernels.compiler import inner, kernel
from bem.kernels.simd import LANES, address, load, on_stack, store, swap_pairs

_ROWS = 6  # taken together: twelve registers of sums, where a register holds half a vector
_SPAN = 1024  # columns, whose values then stay in the cache
_gathered, _totals = on_stack(types.float32, _SPAN * LANES), on_stack(types.float32, _ROWS * LANES)


@inner
def _mixed(value: Any, mixing: Any, at: int) -> Any:
    return value * load(mixing, 2 * at * LANES) + swap_pairs(value) * load(mixing, (2 * at + 1) * LANES)


@kernel
def add_pieces(
    first: int, last: int, pieces: tuple, elements: NDArray, entries: NDArray, mixing: NDArray, x: NDArray, y: NDArray
) -> None:
    """Add to the rows of `y` of each piece its `entries` times its columns of `x`. `elements` may be empty."""
    row_starts, rows, column_starts = address(pieces[0]), address(pieces[1]), address(pieces[2])
    columns, matrix, gathered, totals = address(pieces[3]), address(entries), _gathered(), _totals()
    for piece in range(first, last):
        top, left = row_starts[piece], column_starts[piece]
        height, n = row_starts[piece + 1] - top, column_starts[piece + 1] - left
        for start in range(0, n, _SPAN):
            size = _SPAN if start + _SPAN < n else n - start
            for group in range(x.shape[0]):
                for j in range(size):
                    v = load(address(x), (group * x.shape[1] + columns[left + start + j]) * LANES)
                    if elements.size:
                        v = _mixed(v, address(mixing), group * mixing.shape[1] + address(elements)[left + start + j])
                    store(gathered, j * LANES, v)
                for i in range(0, height, _ROWS):
                    p = address(pieces[4])[piece] + i * n + start  # rows past the end repeat the last
                    q = p + n if i + 1 < height else p
                    r = q + n if i + 2 < height else q
                    s = r + n if i + 3 < height else r
                    t = s + n if i + 4 < height else s
                    u = t + n if i + 5 < height else t
                    a = b = c = d = e = f = load(address(mixing), 0) * 0.0
                    for j in range(size):
                        v = load(gathered, j * LANES)
                        a, b, c = a + v * matrix[p + j], b + v * matrix[q + j], c + v * matrix[r + j]
                        d, e, f = d + v * matrix[s + j], e + v * matrix[t + j], f + v * matrix[u + j]
                    store(totals, 0, a)
                    store(totals, LANES, b)
                    store(totals, 2 * LANES, c)
                    store(totals, 3 * LANES, d)
                    store(totals, 4 * LANES, e)
                    store(totals, 5 * LANES, f)
                    for row in range(_ROWS if i + _ROWS < height else height - i):
                        at = (group * y.shape[1] + rows[top + i + row]) * LANES
                        store(address(y), at, load(address(y), at) + load(totals, row * LANES))


@kernel
def begin_product(
    values: NDArray, scales: NDArray, diagonal: NDArray, sparse: tuple, mixing: NDArray, x: NDArray, y: NDArray
) -> None:
    """Set x to `values` (groups, n, 16) times `scales` (n,), and y to `diagonal` times them plus `sparse` times x.

    Their further slots become zero. `sparse` holds row starts, columns, elements and entries, and may be empty.
    """
    groups, n, _ = values.shape
    starts, columns, elements, entries = address(sparse[0]), address(sparse[1]), address(sparse[2]), address(sparse[3])
    zero = load(address(mixing), 0) * 0.0
    for group in range(groups):
        for i in range(x.shape[1]):
            value = load(address(values), (group * n + i) * LANES) * address(scales)[i] if i < n else zero
            store(address(x), (group * x.shape[1] + i) * LANES, value)
        for i in range(y.shape[1]):
            total = load(address(values), (group * n + i) * LANES) * address(diagonal)[i] if i < n else zero
            if i < n and sparse[1].size:
                for j in range(starts[i], starts[i + 1]):
                    value = load(address(x), (group * x.shape[1] + columns[j]) * LANES)
                    total = total + _mixed(value, address(mixing), group * mixing.shape[1] + elements[j]) * entries[j]
            store(address(y), (group * y.shape[1] + i) * LANES, total)
