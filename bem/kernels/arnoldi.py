"""One step of Arnoldi's process on complex vectors of single precision, which are held as pairs of reals."""

import math

import numpy as np
from numpy.typing import NDArray

from bem.kernels.compiler import kernel
from bem.kernels.simd import item, load16, store, swap_parts

_SIGNS = np.tile(np.array([1, -1], np.float32), 8)


@kernel
def orthogonalise(first: int, last: int, basis: NDArray, active: NDArray, step: int, passes: int, out: NDArray) -> None:
    """Make vector `step` of each `active` basis orthonormal to those before, by modified Gram-Schmidt.

    `basis` is (columns, vectors, a multiple of 16). The overlaps, then the length, are added to the rows of `out`.
    """
    size, signs, sums = basis.shape[2], load16(_SIGNS, 0), np.empty(32, np.float32)
    for index in range(first, last):
        origin = active[index] * basis.shape[1] * size
        new = origin + step * size
        for turn in range(passes * step + 1):
            known = turn % step if turn < passes * step else step
            old, real, imaginary = origin + known * size, 0.0, 0.0
            for start in range(0, size, 4096):  # short sums keep their digits
                along = across = signs * 0.0
                for j in range(start, start + 4096 if start + 4096 < size else size, 16):
                    a, b = load16(basis, old + j), load16(basis, new + j)
                    along, across = along + a * b, across + a * swap_parts(b)
                store(sums, 0, along)
                store(sums, 16, across * signs)
                for lane in range(16):
                    real, imaginary = real + item(sums, lane), imaginary + item(sums, 16 + lane)
            if known == step:
                length = math.sqrt(real) + 1e-20
                out[index, step] = length
                for j in range(0, size, 16):
                    store(basis, new + j, load16(basis, new + j) * (1.0 / length))
            else:
                out[index, known] += complex(real, imaginary)
                turned = signs * imaginary
                for j in range(0, size, 16):
                    a = load16(basis, old + j)
                    store(basis, new + j, load16(basis, new + j) - a * real + swap_parts(a) * turned)
