"""Send one row of influence coefficients to the blocks into which symmetry splits the matrix."""

import numpy as np
from numpy.typing import NDArray

from bem.kernels.compiler import inner
from bem.kernels.simd import LANES, item, load, store


@inner
def new_row(count: int) -> NDArray:
    """Zeros in single precision, with a vector's length to spare."""
    return np.zeros(count + LANES, np.float32)


@inner
def scatter(row: NDArray, index: int, layout: tuple, base: NDArray, out: NDArray, total: NDArray) -> None:
    """Write `base + Σ_g weights[c, g] row[g, :]` to row `index` of each sub-block c of `out`; `base` may be empty.

    `row` and the scratch array `total` come from `new_row`.
    """
    weights, offsets, strides, width = layout
    whole = width - width % LANES
    plain = weights.size == 1 and weights[0, 0] == 1
    total = row if plain else total
    for c in range(weights.shape[0]):
        for j in range(0, 0 if plain else width, LANES):
            store(total, j, load(row, j) * weights[c, 0])
        for g in range(1, weights.shape[1]):
            weight = weights[c, g]
            for j in range(0, width, LANES):
                store(total, j, load(total, j) + load(row, g * width + j) * weight)
        start = offsets[c] + index * strides[c]
        for j in range(0, whole, LANES):
            store(out, start + j, load(total, j) + load(base, start + j) if base.size else load(total, j))
        for lane in range(LANES - 1):
            j = whole + lane
            if j < width:
                out[start + j] = item(total, j) + item(base, start + j) if base.size else item(total, j)
