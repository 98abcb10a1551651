"""The boundary-integral operators of a mesh with thin plates, dense or compressed.

A plate's unknown is the jump in potential across it, and its columns are the ordinary double layer's. Its two sides
cancel in the single layer. Its rows are those of `bem.green.plate_rows`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bem.equations.blocks import Blocks
from bem.equations.boundary import Boundary, Layers
from bem.equations.compressed_boundary import TOLERANCE, CompressedBoundary
from bem.green.dispersion import Dispersion
from bem.green.entries import Pieces
from bem.green.influence import Pair, new_pair
from bem.green.plate_rows import PlateEntries, PlateRows
from bem.green.sources import Sources
from meshes.geometry.panels import Panels
from meshes.geometry.plates import PlateEdges, all_images

_CHUNK = 2_000_000  # entries of dense rows that are made at a time
_ROWS = 16  # of one piece


def _plate_rows(
    panels: Panels, blocks: Blocks, water_depth: float, thin: NDArray, walls: Panels, own_only: bool
) -> tuple[Sources, NDArray, PlateRows]:
    """The images of all representatives, which of them get a plate's row, and those rows."""
    images = blocks.symmetry.images.ravel()
    sources, chosen = Sources(all_images(panels, blocks.symmetry), blocks.shares), thin[images]
    if own_only:
        chosen[blocks.width :] = False
    places = (np.cumsum(thin) - 1)[images[chosen]]
    edges = PlateEdges(*(part[places] for part in PlateEdges.of(panels[thin], walls, water_depth)))
    return sources, chosen, PlateRows(sources, images, chosen, edges, int(chosen[: blocks.width].sum()), water_depth)


def _scales(thin: NDArray, rows: PlateRows) -> NDArray:
    """ℓ (m) of each representative that is `thin`, and zero for the others."""
    scales = np.zeros(len(thin))
    scales[thin] = rows.scales[: thin.sum()]
    return scales


def _marked(batches: list[Layers], scales: NDArray) -> list[Layers]:
    return [replace(one, plate_scales=np.tile(scales, one.values.shape[1] // len(scales))[:, None]) for one in batches]


class PlateBoundary(Boundary):
    """`Boundary` for `panels` of which some are `thin`, and may end on the solid `walls`."""

    def __init__(
        self, panels: Panels, blocks: Blocks, water_depth: float, thin: NDArray, walls: Panels, keep: bool
    ) -> None:
        chosen, self._rows = _plate_rows(panels, blocks, water_depth, thin, walls, own_only=True)[1:]
        self._thin = np.flatnonzero(chosen)
        self._alone = len(self._thin) == blocks.width
        super().__init__(panels, blocks, water_depth, keep=keep and not self._alone)
        self.regular_waves.plate_scales = self._scales = _scales(chosen[: blocks.width], self._rows)
        self._rankine = None
        if keep:
            self._rankine = [self._in_blocks(self._rankine_terms(pieces, 1.0)) for _, pieces in self._chunks()]

    def at(self, wave: Dispersion, room: Pair | None = None, lid_weights: NDArray | None = None) -> list[Layers]:
        return _marked(super().at(wave, room, lid_weights), self._scales)

    def fill_real(self, wave: Dispersion, room: Pair) -> None:
        if not self._alone:
            super().fill_real(wave, room)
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


class CompressedPlateBoundary(CompressedBoundary):
    """`CompressedBoundary` likewise. A plate's equations magnify errors, so its skeletons are the tighter."""

    def __init__(
        self,
        panels: Panels,
        blocks: Blocks,
        water_depth: float,
        thin: NDArray,
        walls: Panels,
        keep: bool,
        wavenumbers: Sequence[float],
        **settings: Any,
    ) -> None:
        sources, chosen, rows = _plate_rows(panels, blocks, water_depth, thin, walls, own_only=False)
        entries, own = PlateEntries(sources, blocks.width, water_depth, chosen, rows), chosen[: blocks.width]
        settings = {"tolerance": TOLERANCE / 20} | settings | {"precondition": True}
        super().__init__(panels, blocks, water_depth, wavenumbers, keep=keep, entries=entries, kinds=own, **settings)
        self.regular_waves.plate_scales = self._scales = _scales(own, rows)

    def at(self, wave: Dispersion, room: Pair | None = None, lid_weights: NDArray | None = None) -> list[Layers]:
        return _marked(super().at(wave, room, lid_weights), self._scales)
