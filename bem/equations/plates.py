"""The rows of thin plates in dense matrices.

A plate's unknown is the jump in potential across it, and its columns are the ordinary double layer's. Its two sides
cancel in the single layer. Its rows are those of `bem.green.plate_rows`.
"""

import numpy as np
from numpy.typing import NDArray

from bem.equations.blocks import Blocks
from bem.green.dispersion import Dispersion
from bem.green.influence import Pair, Pieces, new_pair
from bem.green.plate_rows import PlateRows

_CHUNK = 2_000_000  # entries that are made at a time
_ROWS = 16  # of one piece


class DensePlateRows:
    """The `rows` of the representatives that are `thin`, in their `blocks`. `keep` stores the Rankine terms."""

    def __init__(self, blocks: Blocks, thin: NDArray, rows: PlateRows, keep: bool) -> None:
        self.blocks, self._thin, self._rows = blocks, np.flatnonzero(thin), rows
        self._rankine = None
        if keep:
            self._rankine = [self._in_blocks(self._rankine_terms(pieces, 1.0)) for _, pieces in self._chunks()]

    def fill(self, wave: Dispersion, room: Pair) -> None:
        """Write the real part of the plates' rows over those in `room`."""
        fill, corrections = self._rows.wave_filler(wave), self._rows.corrections(wave)
        infinite, n = np.isinf(wave.wavenumber), self.blocks.width
        for index, (rows, pieces) in enumerate(self._chunks()):
            kept = None if infinite or self._rankine is None else self._rankine[index]
            terms = self._rankine_terms(pieces, -1.0 if infinite else 1.0) if kept is None else _zeros(pieces.size)
            if fill:
                fill(pieces, terms, terms)
            for term, near in zip(terms, corrections or (), strict=False):
                entries = near[rows].tocoo()
                term[entries.row * near.shape[1] + entries.col] += entries.data
            mixed = self._in_blocks(terms)
            mixed += 0.0 if kept is None else kept
            for layer, values in zip(room, mixed, strict=True):
                start = 0
                for batch, matrices in zip(self.blocks.batches, self.blocks.matrices(layer), strict=True):
                    count, d = batch.count, batch.d
                    own, start = values[:, start : start + count * d * d], start + count * d * d
                    target = matrices.reshape(count, d, n, d, n).transpose(2, 0, 1, 3, 4)
                    target[self._thin[rows]] = own.reshape(-1, count, d, d, n)

    def _chunks(self) -> list[tuple[slice, Pieces]]:
        """Some rows of plates at a time, whole."""
        columns, count = np.arange(self.blocks.symmetry.images.size), len(self._thin)
        step, chunks = max(_CHUNK // len(columns), 1), []
        for start in range(0, count, step):
            rows = np.arange(start, min(start + step, count))
            bands = np.array_split(rows, min(-(-len(rows) // _ROWS), 8))
            chunks.append((slice(start, start + len(rows)), Pieces.of(bands, [columns] * len(bands))))
        return chunks

    def _rankine_terms(self, pieces: Pieces, image_strength: float) -> Pair:
        self._rows.fill_rankine(pieces, terms := new_pair(pieces.size), image_strength)
        return terms

    def _in_blocks(self, terms: Pair) -> NDArray:
        """Whole rows of both layers, summed over the images as each block takes them: (2, rows, parts, width)."""
        weights = self.blocks.layout.weights
        return np.stack([weights @ term.reshape(-1, weights.shape[1], self.blocks.width) for term in terms])


def _zeros(size: int) -> Pair:
    return np.zeros(size, np.float32), np.zeros(size, np.float32)
