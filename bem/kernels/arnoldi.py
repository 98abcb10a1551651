"""Arnoldi's process on eight complex vectors at once, in single precision.

A group of vectors is an array (n, 16): the real and imaginary part of each lie side by side. With `paired`, each two
neighbours are the components of one vector of twice the length.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bem.kernels.compiler import inner, kernel
from bem.kernels.simd import load16, sqrt, store, swap_pairs, swap_parts

_SIGNS = np.tile(np.array([1, -1], np.float32), 8)
_SHORT = 4096  # numbers in one partial sum, which keeps its digits


@inner
def _summed(lanes: Any, paired: bool) -> Any:
    both = lanes + swap_parts(lanes)
    return both + swap_pairs(both) if paired else both


@kernel
def orthogonalise(
    first: int, last: int, basis: NDArray, active: NDArray, step: int, paired: bool, out: NDArray
) -> None:
    """Make member `step` of each `active` group of `basis` (groups, members, n, 16) orthonormal to those before.

    It is modified Gram-Schmidt, twice. The overlaps, then the length, are added to `out` (active, step + 1, 2, 16):
    each one's real part in all its lanes, then its imaginary part.
    """
    size, signs = basis.shape[2] * 16, load16(_SIGNS, 0)
    for index in range(first, last):
        origin = active[index] * basis.shape[1] * size
        new, before, real, turned = origin + step * size, origin, signs * 0.0, signs * 0.0
        for turn in range(2 * step + 1):  # take off the last overlap, and find the next
            known = turn % step if turn < 2 * step else step
            old, along, across = origin + known * size, signs * 0.0, signs * 0.0
            for start in range(0, size, _SHORT):
                some_along = some_across = signs * 0.0
                for j in range(start, start + _SHORT if start + _SHORT < size else size, 16):
                    a = load16(basis, before + j)
                    b = load16(basis, new + j) - a * real + swap_parts(a) * turned
                    store(basis, new + j, b)
                    a = load16(basis, old + j)
                    some_along, some_across = some_along + a * b, some_across + a * swap_parts(b)
                along, across = along + some_along, across + some_across
            real, imaginary = _summed(along, paired), _summed(across * signs, paired)
            before, turned, at = old, imaginary * signs, (index * (step + 1) + known) * 32
            if known == step:
                real, imaginary = sqrt(real) + 1e-20, signs * 0.0
            store(out, at, load16(out, at) + real)
            store(out, at + 16, load16(out, at + 16) + imaginary)
        real = 1.0 / real
        for j in range(0, size, 16):
            store(basis, new + j, load16(basis, new + j) * real)


@kernel
def combine(members: NDArray, weights: NDArray, out: NDArray) -> None:
    """Add the first `members` (.., n, 16), times `weights` (members, 2, 16) laid out as the overlaps are, to `out`."""
    for member in range(len(weights)):
        real, turned = load16(weights, member * 32), load16(weights, member * 32 + 16) * load16(_SIGNS, 0)
        for j in range(0, out.size, 16):
            a = load16(members, member * out.size + j)
            store(out, j, load16(out, j) + a * real - swap_parts(a) * turned)
