"""Arnoldi's process on eight complex vectors at once, in single precision.

A group of vectors is an array (n, 16): the real and imaginary part of each lie side by side. With `paired`, each two
neighbours are the components of one vector of twice the length.
"""

import math

from numba import types
from numpy.typing import NDArray

from bem.kernels.compiler import kernel
from bem.kernels.simd import LANES, address, load, on_stack, store, swap_parts

_SHORT = 4096  # numbers in one partial sum, which keeps its digits
_lanes = on_stack(types.float32, 2 * LANES)


@kernel
def arnoldi_step(
    first: int, last: int, basis: NDArray, active: NDArray, step: int, paired: bool, tolerance: float, state: tuple
) -> None:
    """Make member `step` of each `active` group of `basis` (groups, members, n, 16) orthonormal to those before.

    It is modified Gram-Schmidt, twice. `state` holds, for each vector: the new column (groups, 8, step + 1) of its
    Hessenberg matrix, which starts as zeros; that matrix's left null vector (groups, 8, members), which grows by one
    entry; its residual (groups, 8), which is one over that vector's length; and its count of steps. A vector whose
    residual is within `tolerance` keeps its state.
    """
    column, null, residuals, steps = address(state[0]), address(state[1]), address(state[2]), address(state[3])
    members, size, vectors, lanes = basis.shape[1], basis.shape[2] * LANES, address(basis), _lanes()
    for index in range(first, last):
        group = address(active)[index]
        origin = group * members * size
        new, before, zero = origin + step * size, origin, load(vectors, origin) * 0.0
        real = turned = zero
        for turn in range(2 * step + 1):  # take off the last overlap, and find the next
            known = step if turn == 2 * step else turn - step if turn >= step else turn
            old, along, across = origin + known * size, zero, zero
            for start in range(0, size, _SHORT):
                some_along = some_across = zero
                for j in range(start, start + _SHORT if start + _SHORT < size else size, LANES):
                    a = load(vectors, before + j)
                    b = load(vectors, new + j) - a * real + swap_parts(a) * turned
                    store(vectors, new + j, b)
                    a = load(vectors, old + j)
                    some_along, some_across = some_along + a * b, some_across + a * swap_parts(b)
                along, across = along + some_along, across + some_across
            store(lanes, 0, along)
            store(lanes, LANES, across)
            for j in range(0, LANES, 4 if paired else 2):
                x, y = lanes[j] + lanes[j + 1], lanes[LANES + j] - lanes[LANES + j + 1]
                if paired:
                    x, y = x + lanes[j + 2] + lanes[j + 3], y + lanes[LANES + j + 2] - lanes[LANES + j + 3]
                overlap = complex(math.sqrt(x) + 1e-20, 0.0) if known == step else complex(x, y)
                for k in range(j, j + (4 if paired else 2), 2):
                    lanes[k] = lanes[k + 1] = overlap.real
                    lanes[LANES + k], lanes[LANES + k + 1] = overlap.imag, -overlap.imag
                    if residuals[8 * group + (k >> 1)] > tolerance:
                        column[(8 * group + (k >> 1)) * (step + 1) + known] += overlap
            before, real, turned = old, load(lanes, 0), load(lanes, LANES)
        real = 1.0 / real
        for j in range(0, size, LANES):
            store(vectors, new + j, load(vectors, new + j) * real)
        for k in range(8 * group, 8 * group + 8):
            if residuals[k] > tolerance:
                entry = 0j
                for j in range(step):
                    entry -= null[k * members + j] * column[k * (step + 1) + j]
                null[k * members + step] = entry = entry * (1 / column[k * (step + 1) + step].real)
                square = entry.real * entry.real + entry.imag * entry.imag
                residuals[k], steps[k] = 1 / math.sqrt(1 / (residuals[k] * residuals[k]) + square), step


@kernel
def combine(members: NDArray, weights: NDArray, out: NDArray) -> None:
    """Add the first `members` (.., n, 16) to `out`, times `weights` (members, 2, 16): (re, re) and (im, -im)."""
    for member in range(len(weights)):
        real, turned = load(address(weights), 2 * member * LANES), load(address(weights), (2 * member + 1) * LANES)
        for j in range(0, out.size, LANES):
            a = load(address(members), member * out.size + j)
            store(address(out), j, load(address(out), j) + a * real - swap_parts(a) * turned)
