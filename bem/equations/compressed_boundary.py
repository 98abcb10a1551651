"""The boundary-integral operators of one mesh in compressed form, which is never dense."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bem.equations.blocks import Blocks
from bem.equations.boundary import Layers
from bem.equations.lid_inverse import LidInverse
from bem.equations.regular_waves import RegularWaves
from bem.green.dispersion import Dispersion
from bem.green.entries import Entries
from bem.green.influence import Pair, new_pair, own_panel_jump
from bem.green.sources import Sources
from bem.kernels.machine import available_memory
from bem.kernels.progress import portion
from bem.linear.compressed import CompressedStack
from bem.linear.pattern import Pattern
from bem.linear.preconditioner import BlockInverses
from bem.linear.threads import serial_blas
from meshes.geometry.panels import Panels

TOLERANCE = 6e-6  # of the skeletons


class CompressedBoundary:
    """As `Boundary`, for the `wavenumbers` (rad/m) given here, or any between them.

    `entries` replaces the ordinary panels' own, and representatives of different `kinds` share no cluster. With
    `precondition`, GMRES is helped by the inverses of the Rankine terms of whole bodies, or of large parts of them.
    """

    def __init__(
        self,
        panels: Panels,
        blocks: Blocks,
        water_depth: float | None,
        wavenumbers: Sequence[float],
        adjoint: bool = False,
        keep: bool = True,
        *,
        tolerance: float | None = None,
        precondition: bool = False,
        entries: Entries | None = None,
        kinds: NDArray | None = None,
    ) -> None:
        self.blocks, self.adjoint, self._tolerance = blocks, adjoint, tolerance or TOLERANCE
        symmetry, own = blocks.symmetry, panels[blocks.symmetry.images[0]]
        self.entries = entries or Entries(
            Sources(panels[symmetry.images.ravel()], blocks.shares), len(own), water_depth, adjoint
        )
        self.jump = own_panel_jump(own, water_depth)
        self._lid = LidInverse(panels, blocks, water_depth, adjoint, np.flatnonzero(self.jump == 1))
        self.regular_waves = RegularWaves(own, blocks, water_depth, adjoint)
        elements = np.arange(symmetry.size)
        inverses = np.where(elements < symmetry.order, -elements % symmetry.order, elements)
        waves = [Dispersion(float(k), water_depth or np.inf) for k in wavenumbers]
        with portion(0.7):
            self.pattern = Pattern(self.entries, inverses, waves, self._tolerance, kinds)
        self.size, free = self.pattern.pieces.size, available_memory()
        if 8 * self.size > free:
            raise MemoryError(
                f"The compressed matrices of {len(panels):,} panels need {8e-9 * self.size:.3g} GB of memory, but "
                f"{free / 1e9:.3g} GB is free. Use a coarser mesh, longer waves or a larger machine."
            )
        with portion(0.1):
            self._preconditioner = BlockInverses(self.entries, self.pattern.tree, self.jump) if precondition else None
        self._rankine = None
        if keep and 20 * self.size < free:
            with portion(0.2):
                self.entries.fill_rankine(self.pattern.pieces, rankine := new_pair(self.size))
            self._rankine = rankine

    @serial_blas()
    def at(self, wave: Dispersion, room: Pair | None = None, lid_weights: NDArray | None = None) -> list[Layers]:
        """As `Boundary.at`. `room` has `size` entries."""
        real, n = self._real(wave, room or new_pair(self.size)), self.blocks.width
        sparse: list = [None, None]
        if corrections := self.entries.corrections(wave):
            starts, columns, *additions = corrections
            places = (starts, *(part.astype(np.int32) for part in (columns % n, columns // n)))
            sparse = [(*places, values.astype(np.float32)) for values in additions]
        ones, scales = np.ones((2, n), np.float32)
        if lid_weights is not None:
            scales[n - len(lid_weights) :] = lid_weights * (lid_weights > 1e-12)
        result, jump = [], self.jump.astype(np.float32)
        lids: Sequence = self._lid.at(wave, scales) or [None] * len(self.blocks.batches)
        for batch, lid, (first, second, *waves) in zip(
            self.blocks.batches, lids, self.regular_waves.at(wave, lid_weights), strict=True
        ):
            actions = batch.weights.reshape(batch.count, batch.d, batch.d, -1)
            single = CompressedStack(
                self.pattern, real[0], sparse[0], actions, *first, ones, 0 * ones, unit=0.25 * self.pattern.length
            )
            double = CompressedStack(
                self.pattern,
                real[1],
                sparse[1],
                actions,
                *second,
                scales,
                jump,
                preconditioner=self._preconditioner,
                lid=lid,
            )
            double.residual = float(np.clip(self._tolerance / 2, 5e-7, 4e-6))
            result.append(Layers(single, double, *waves))
        return result

    def _real(self, wave: Dispersion, room: Pair) -> Pair:
        pieces, infinite = self.pattern.pieces, np.isinf(wave.wavenumber)
        base = None if infinite else self._rankine
        share = 0.0 if base else 0.5
        if base is None:
            with portion(share):
                self.entries.fill_rankine(pieces, base := room, -1.0 if infinite else 1.0)
        fill = self.entries.wave_filler(wave)
        if fill is None:
            return base
        with portion(1 - share):
            fill(pieces, base, room)
        return room
