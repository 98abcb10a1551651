"""Split a problem on a symmetric mesh into small independent ones, one for each real representation of its group.

For a representation ρ, values f on the panels become F(s) = Σ_g ρ(g)ᵀ f(g s) on the representatives s, and a matrix
M that commutes with the group becomes Σ_g M(r, g s) ρ(g). A panel that lies on a mirror plane or on the axis
appears several times among the images g s, and takes a share of its strength each time.
"""

from collections.abc import Iterator, Sequence
from copy import copy

import numpy as np
from numpy.typing import NDArray

from bem.green.influence import Layout
from meshes.geometry.plates import signs_of
from meshes.geometry.symmetry import Symmetry


def _representations(symmetry: Symmetry) -> Iterator[tuple[int, NDArray]]:
    """Each as the lowest harmonic cos mθ, sin mθ that it holds, and its matrices (size, d, d)."""
    for harmonic in range(symmetry.order // 2 + 1):
        action = symmetry.action(harmonic)
        if 2 * harmonic % symmetry.order:
            yield harmonic, action
        else:
            for part in range(2 if symmetry.mirrored else 1):
                yield harmonic, action[:, part : part + 1, part : part + 1]


class _Batch:
    """The blocks of all representations of one dimension d. They have one shape, so NumPy takes them together."""

    def __init__(self, symmetry: Symmetry, members: list[tuple[int, NDArray]]) -> None:
        self.count, self.d = len(members), members[0][1].shape[1]
        self.weights = np.concatenate([matrices.reshape(symmetry.size, -1).T for _, matrices in members])
        # Parseval's weight. Without a mirror, a rotation's representation is two conjugate ones of dimension one.
        self.norm = (self.d if symmetry.mirrored else 1) / symmetry.size
        self._order = symmetry.order
        self._couplings = [
            [(m, column) for m in sorted({own, -own % symmetry.order}) for column in _coupling(matrices, symmetry, m)]
            for own, matrices in members
        ]
        self._mixings: dict[int, tuple[NDArray, NDArray]] = {}

    def factors(self, harmonics: NDArray) -> NDArray:
        """The factors (2, blocks, d n, rank) of a kernel Σ_m u_m(x) · v_m(ξ), from u and v (2, n, 2 orders).

        Each u_m turns like (cos mθ, sin mθ), so only m = ±(a block's own harmonic), modulo the order, take part.
        """
        _, width, columns = harmonics.shape
        chosen, mixing = self._mixing(columns // 2)
        cosines, sines = (harmonics[:, :, 2 * chosen + part].transpose(0, 2, 1, 3)[:, :, None] for part in (0, 1))
        return (cosines * mixing[0] + sines * mixing[1]).reshape(2, self.count, self.d * width, chosen.shape[1])

    def _mixing(self, orders: int) -> tuple[NDArray, NDArray]:
        """For each column of each block: its harmonic (blocks, rank), and its weights (2, blocks, d, 1, rank)."""
        if orders not in self._mixings:
            columns = [
                [(m, column) for first, column in couplings for m in range(first, orders, self._order)]
                for couplings in self._couplings
            ]
            rank = max(map(len, columns))
            chosen, mixing = np.zeros((self.count, rank), int), np.zeros((2, self.count, self.d, 1, rank))
            for block, own in enumerate(columns):
                for place, (m, column) in enumerate(own):
                    chosen[block, place], mixing[:, block, :, 0, place] = m, column.T
            self._mixings[orders] = chosen, mixing
        return self._mixings[orders]


def _coupling(matrices: NDArray, symmetry: Symmetry, harmonic: int) -> NDArray:
    """The columns (rank, d, 2) of a square root of Σ_g ρ(g) ⊗ action(g), a projector times the size of the group."""
    d = matrices.shape[1]
    values, vectors = np.linalg.eigh(np.einsum("gab,gcd->acbd", matrices, symmetry.action(harmonic)).reshape(2 * d, -1))
    return (vectors * np.sqrt(np.abs(values))).T[values > 0.5].reshape(-1, d, 2)


class Blocks:
    """The blocks of a symmetry, in `batches`; only those that `wanted` (panels, columns), if given, has a part in.

    A part counts if it exceeds the tolerance of the symmetry itself, so the columns should be of order one. The
    blocks of cos mθ and sin mθ for m below `harmonics` are kept in any case.
    """

    def __init__(self, symmetry: Symmetry, wanted: NDArray | None = None, harmonics: int = 0) -> None:
        self.symmetry = symmetry
        self.width = symmetry.images.shape[1]
        self.shares = 1 / np.bincount(symmetry.images.ravel())[symmetry.images.ravel()]
        kept = list(_representations(symmetry))
        if wanted is not None:
            values = self._signed(wanted[symmetry.images]).reshape(symmetry.size, -1)
            parts = [np.linalg.norm(matrices.reshape(symmetry.size, -1).T @ values) for _, matrices in kept]
            floor = min(1e-5 * symmetry.size * np.sqrt(self.width), max(parts))
            kept = [member for member, part in zip(kept, parts, strict=True) if part >= floor or member[0] < harmonics]
        by_dimension = ([member for member in kept if member[1].shape[1] == d] for d in (1, 2))
        self.batches = [_Batch(symmetry, members) for members in by_dimension if members]
        self._weights = np.concatenate([batch.weights for batch in self.batches])
        ends = np.cumsum([0, *(len(batch.weights) for batch in self.batches)]).tolist()
        self._ranges = list(zip(self.batches, ends, ends[1:], strict=False))

    def part(self, rows: NDArray) -> tuple[NDArray, "Blocks"]:
        """All images of some representatives, none of them a plate; and the same blocks on those panels alone."""
        whole, part = self.symmetry, copy(self)
        chosen, images = np.unique(whole.images[:, rows], return_inverse=True)
        part.symmetry = Symmetry(whole.centre, whole.angle, whole.order, whole.mirrored, images.reshape(whole.size, -1))
        part.width, part.shares = len(rows), self.shares.reshape(whole.size, -1)[:, rows].ravel()
        return chosen, part

    @property
    def entries(self) -> int:
        """The number of entries in all blocks of one matrix."""
        return len(self._weights) * self.width**2

    @property
    def layout(self) -> Layout:
        """How the kernels fill the blocks, which lie one after the other, each row by row."""
        n, places = self.width, []
        for batch, start, end in self._ranges:
            d = batch.d
            places += [(row * n * n + b * n, d * n) for row in range(start, end, d) for b in range(d)]
        offsets, strides = np.array(places, np.int64).T.copy()
        return Layout(np.ascontiguousarray(self._weights, np.float32), offsets, strides, n)

    def matrices(self, flat: NDArray) -> list[NDArray]:
        """Each batch (blocks, d n, d n), as a view of what the kernels filled."""
        n = self.width
        return [flat[start * n * n : end * n * n].reshape(b.count, b.d * n, -1) for b, start, end in self._ranges]

    def split(self, values: NDArray, copy: bool = True) -> list[NDArray]:
        """Values (panels, c) as each batch's (blocks, d n, d, c). Rounding becomes zero, to spare a solve.

        Without `copy`, the result may be a view.
        """
        n, size, columns = self.width, self.symmetry.size, values.shape[1]
        if size == 1:
            return [values[slice(None) if self._plain(copy) else self.symmetry.images[0]].reshape(1, n, 1, columns)]
        summed = _real_product(self._weights, self._signed(values[self.symmetry.images]).reshape(size, -1))
        summed = summed.reshape(len(summed), n, columns)
        summed *= np.abs(summed).max(axis=1, keepdims=True) > 1e-12 * size * np.abs(values).max(axis=0)
        return [
            summed[start:end]
            .reshape(b.count, b.d, b.d, n, columns)
            .transpose(0, 2, 3, 1, 4)
            .reshape(b.count, b.d * n, b.d, columns)
            for b, start, end in self._ranges
        ]

    def join(self, parts: Sequence[NDArray], copy: bool = True) -> NDArray:
        """The inverse of `split`."""
        n, images = self.width, self.symmetry.images
        if self.symmetry.size == 1:
            return parts[0].reshape(n, -1)[slice(None) if self._plain(copy) else np.argsort(images[0])]
        pieces = [
            (b.norm * part).reshape(b.count, b.d, n, b.d, -1).transpose(0, 3, 1, 2, 4).reshape(len(b.weights), -1)
            for part, b in zip(parts, self.batches, strict=True)
        ]
        joined = _real_product(self._weights.T, np.concatenate(pieces)).reshape(*images.shape, -1)
        values = np.empty((images.max() + 1, joined.shape[2]), joined.dtype)
        values[images] = self._signed(joined)
        return values

    def _plain(self, copy: bool) -> bool:
        return not copy and bool((self.symmetry.images[0] == np.arange(self.width)).all())

    def _signed(self, values: NDArray) -> NDArray:
        """Values (size, n, c) on the images, with the sign turned where a plate faces the other way."""
        signs = signs_of(self.symmetry)
        return values if signs is None else values * signs[:, :, None]


def as_columns(part: NDArray) -> NDArray:
    """A batch's part (blocks, d n, d, c) as the columns (blocks, d n, d c) that its matrices act on."""
    return part.reshape(*part.shape[:2], -1)


def _real_product(real: NDArray, other: NDArray) -> NDArray:
    other = np.ascontiguousarray(other, complex if np.iscomplexobj(other) else float)
    return (real @ other.view(float)).view(other.dtype)
