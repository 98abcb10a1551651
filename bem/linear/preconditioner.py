"""What makes GMRES quick: the inverses of each body and of the lid, and a direct solve of the waves between bodies."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from bem.green.entries import Entries
from bem.green.influence import Pieces, new_pair
from bem.linear.clusters import ClusterTree
from bem.linear.lanes import from_lanes, to_lanes
from bem.linear.pattern import Pass

LARGEST_BLOCK = 800  # panels
SHAPES = 12  # of the coarse space, on each block


def body_clusters(tree: ClusterTree) -> NDArray:
    """One cluster for each small body, and several for a large one."""
    small = tree.is_leaf | (tree.one_body & (tree.end - tree.start <= LARGEST_BLOCK))
    return np.flatnonzero(small & ((tree.parent < 0) | ~small[tree.parent]))


class BlockInverses(Pass):
    """The inverses of the Rankine double layer plus `jump` on each of `body_clusters`. They serve every frequency."""

    def __init__(self, entries: Entries, tree: ClusterTree, jump: NDArray) -> None:
        self.blocks = [tree.panels(cluster) for cluster in body_clusters(tree)]
        self.centres = entries.sources.panels.centres
        pieces, inverses = Pieces.of(self.blocks, self.blocks), []
        entries.fill_rankine(pieces, layers := new_pair(pieces.size))
        for panels, _, place in pieces.each():
            block = layers[1][place].reshape(len(panels), -1)
            np.einsum("ii->i", block)[:] += jump[panels]
            factors, pivots, singular = lapack.sgetrf(block)
            inverses.append(
                np.diag(1 / jump[panels]) if singular else lapack.sgetri(factors, pivots, 64 * len(panels))[0]
            )
        super().__init__(self.blocks, self.blocks, inverses)


class PartInverse:
    """The factors of the `matrices` (blocks, d m, d m) among m `rows` of each block. They are overwritten."""

    def __init__(self, rows: NDArray, matrices: NDArray) -> None:
        self._rows, self._d = rows, matrices.shape[1] // len(rows)
        self._factors = [lapack.cgetrf(matrix.T, overwrite_a=True) for matrix in matrices]

    def write(self, vectors: NDArray, blocks: NDArray, out: NDArray) -> None:
        """Write those rows of `out`, for groups (groups, n, 16) whose lanes belong to `blocks`."""
        d = self._d
        rows, owners = np.array(from_lanes(vectors.view(np.complex64)[:, self._rows], d)), blocks.ravel()[::d]
        for block in np.unique(owners):
            factors, pivots, singular = self._factors[block]
            if not singular:
                rows[owners == block] = lapack.cgetrs(factors, pivots, rows[owners == block].T, trans=1)[0].T
        out.view(np.complex64)[:, self._rows] = to_lanes(rows, d)


class CoarseSpace:
    """A few smooth shapes on each block: low powers of the coordinates, and the local forms of the `waves` (n, any).

    They hold most of what one body feels of the others, and of its own waves.
    """

    def __init__(self, inverses: BlockInverses, waves: NDArray) -> None:
        shapes = [_shapes(inverses.centres[panels], waves[panels]) for panels in inverses.blocks]
        self.size, self._panels = sum(map(len, shapes)), len(waves)
        slots = np.split(np.arange(self.size), np.cumsum([len(own) for own in shapes])[:-1])
        self._down = Pass(slots, inverses.blocks, shapes)
        self._up = Pass(inverses.blocks, slots, [own.T for own in shapes])

    def amplitudes(self, vectors: NDArray) -> NDArray:
        """Of each shape in groups of vectors: (groups, size, 8) complex from (groups, n, 16) real."""
        self._down.add(vectors, amplitudes := np.zeros((len(vectors), self.size, 16), np.float32))
        return amplitudes.view(np.complex64)

    def vectors(self, amplitudes: NDArray) -> NDArray:
        """The reverse."""
        result = np.zeros((len(amplitudes), self._panels, 16), np.float32)
        self._up.add(np.ascontiguousarray(amplitudes, np.complex64).view(np.float32), result)
        return result

    def correction(self, product: Callable[[NDArray], NDArray], d: int) -> NDArray:
        """C⁻¹ - 1, where C is what `product` does to the shapes in each of d components; zero if C is singular."""
        size, step = d * self.size, 32 // d
        matrix = np.empty((size, size), np.complex64)
        for start in range(0, size, step):
            images = self.amplitudes(product(self.vectors(to_lanes(np.eye(step, size, start, np.complex64), d))))
            matrix[start : start + step] = from_lanes(images, d)[: size - start]
        factors, pivots, singular = lapack.cgetrf(matrix.T, overwrite_a=True)
        if singular:
            return np.zeros_like(matrix)
        inverse = lapack.cgetri(factors, pivots, 64 * size, overwrite_lu=True)[0].T
        np.einsum("ii->i", inverse)[:] -= 1
        return inverse


def _shapes(centres: NDArray, waves: NDArray) -> NDArray:
    """Orthonormal rows. Each further power counts for a fifth of the one before."""
    arms = centres - centres.mean(axis=0)
    arms *= 0.2 / (np.sqrt((arms**2).mean()) + 1e-300)
    powers = np.column_stack([np.ones(len(arms)), arms, (arms[:, :, None] * arms[:, None]).reshape(-1, 9)])
    candidates = np.column_stack([0.3 * powers / np.sqrt(len(arms)), waves / (np.linalg.norm(waves) + 1e-300)])
    squares, mixtures = np.linalg.eigh(candidates.T @ candidates)
    kept = np.flatnonzero(squares > 1e-8)[-SHAPES:]
    return (candidates @ (mixtures[:, kept] / np.sqrt(squares[kept]))).T
