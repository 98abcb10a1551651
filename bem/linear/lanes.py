"""Pack right-hand sides of several symmetry blocks into SIMD vectors, so that one pass over a matrix serves them all.

A vector register holds eight complex numbers, its lanes. Eight right-hand sides therefore form a group (n, 8), with
one in each lane. A block of a two-dimensional representation (cos mθ, sin mθ) takes two lanes for each.
"""

import numpy as np
from numpy.typing import NDArray

from bem.linear.gmres import GROUP


class Lanes:
    """Which symmetry block each lane belongs to, given the block of each right-hand side in `blocks`."""

    def __init__(self, actions: NDArray, blocks: NDArray, rank: int) -> None:
        count, self.d = actions.shape[:2]
        block = np.repeat(np.resize(blocks, len(blocks) + -len(blocks) % (GROUP // self.d)), self.d).reshape(-1, GROUP)
        self.blocks, component = block, np.arange(GROUP) % self.d
        both = [actions[block, component, component], actions[block, component, -1 - component] * (self.d - 1)]
        # ρ(g) as `bem.kernels.gathered` takes it; and which lanes each column of the thin factors acts on.
        self.mixing = np.ascontiguousarray(np.repeat(both, 2, axis=2).transpose(1, 3, 0, 2), np.float32)
        owner = np.repeat(np.arange(count * self.d), rank)[:, None]
        self._masks, self._shape = (
            owner == (block * self.d + component)[:, None],
            (count, self.d, rank, GROUP // self.d, self.d),
        )

    def lengths(self, vectors: NDArray) -> NDArray:
        """The length (groups, 1, 8) of the column in each lane."""
        reals = vectors.view(vectors.real.dtype)
        squares = np.einsum("gnl,gnl->gl", reals, reals).reshape(len(vectors), 1, -1, 2 * self.d).sum(axis=3)
        return np.repeat(np.sqrt(squares), self.d, axis=2)

    def imaginary(self, vectors: NDArray, active: NDArray | slice, left: NDArray, right: NDArray) -> NDArray:
        """i left rightᵀ times some groups, which are given as reals."""
        masks = self._masks[active]
        amplitudes = (right.T @ vectors).view(np.complex64 if vectors.itemsize == 4 else complex) * masks
        if self.d == 2:
            apart = amplitudes.reshape(len(masks), *self._shape)
            amplitudes = (apart.sum(axis=(2, 5), keepdims=True) * masks.reshape(apart.shape)).reshape(masks.shape)
        return left @ (1j * amplitudes).view(vectors.dtype)


def from_lanes(groups: NDArray, d: int) -> NDArray:
    """Groups (groups, n, 8) as rows (vectors, d n)."""
    return groups.transpose(0, 2, 1).reshape(-1, d * groups.shape[1])


def to_lanes(rows: NDArray, d: int) -> NDArray:
    """The inverse of `from_lanes`."""
    return rows.reshape(-1, GROUP, rows.shape[1] // d).transpose(0, 2, 1)
