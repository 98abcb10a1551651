"""The inverses of the blocks on the diagonal, for the Rankine terms. They serve every frequency."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from bem.green.entries import Entries, Pieces
from bem.green.influence import new_pair
from bem.linear.clusters import ClusterTree
from bem.linear.pattern import Stage

LARGEST_BLOCK = 600  # panels


def block_inverses(entries: Entries, tree: ClusterTree, jump: NDArray) -> Stage:
    """One block for each small body, and several for a large one. `jump` is added to the double layer's diagonal."""
    small = tree.is_leaf | (tree.one_body & (tree.end - tree.start <= LARGEST_BLOCK))
    blocks = [tree.panels(c) for c in np.flatnonzero(small & ((tree.parent < 0) | ~small[tree.parent]))]
    pieces = Pieces.of(blocks, blocks)
    entries.fill_rankine(pieces, layers := new_pair(pieces.size))
    inverses = []
    for panels, _, place in pieces.each():
        block = layers[1][place].reshape(len(panels), -1)
        np.einsum("ii->i", block)[:] += jump[panels]
        factors, pivots, singular = linalg.lapack.sgetrf(block)
        inverses.append(
            np.diag(1 / jump[panels]) if singular else linalg.lapack.sgetri(factors, pivots, 64 * len(panels))[0]
        )
    return Stage(blocks, blocks, inverses)
