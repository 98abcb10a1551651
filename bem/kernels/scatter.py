"""Send one row of influence coefficients to the blocks into which symmetry splits the matrix."""

from typing import Any

from numba import types

from bem.kernels.compiler import inner
from bem.kernels.simd import LANES, address, load, on_stack, store

_SPAN = 256  # columns whose sums are made at a time
_sums = on_stack(types.float32, _SPAN)


@inner
def scatter(rows: Any, index: int, at: int, count: int, layout: tuple, bases: tuple, outputs: tuple) -> None:
    """Write `base + Σ_g weights[c, g] row[g, :]` to row `index` of each sub-block c of the single and double layer.

    `rows` points to the `count` entries of the first, and to those of the second from `second_row(count)` on. The
    `bases` may be empty. A `layout` of no width stands for a plain row that starts `at` that place.
    """
    weights, offsets, strides, width = layout
    blocks, elements = weights.shape
    sums, n = _sums(), width if width else count
    for layer in range(2):
        base, out, row, added = address(bases[layer]), address(outputs[layer]), layer * second_row(count), bases[0].size
        for start in range(0, n, _SPAN):
            size = _SPAN if start + _SPAN < n else n - start
            for c in range(blocks):
                source, first = rows, row + start
                if elements > 1:
                    source, first = sums, 0
                    for j in range(0, size, LANES):
                        store(sums, j, load(rows, row + start + j) * address(weights)[c * elements])
                    for g in range(1, elements):
                        weight = address(weights)[c * elements + g]
                        for j in range(0, size, LANES):
                            store(sums, j, load(sums, j) + load(rows, row + g * n + start + j) * weight)
                to = start + (address(offsets)[c] + index * address(strides)[c] if width else at)
                for j in range(0, size - LANES + 1, LANES):
                    store(
                        out, to + j, load(source, first + j) + load(base, to + j) if added else load(source, first + j)
                    )
                for j in range(size & -LANES, size):
                    out[to + j] = source[first + j] + base[to + j] if added else source[first + j]


@inner
def second_row(count: int) -> int:
    """`count` rounded up to whole vectors, with one to spare."""
    return (count + 2 * LANES - 1) & -LANES
