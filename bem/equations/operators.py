"""The two forms of `Operator`: dense and compressed. `bem.equations.forms` chooses between them."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bem.equations.boundary import Boundary, InfluenceMatrices
from bem.equations.plates import DensePlateRows
from bem.equations.regular_waves import RegularWaves
from bem.green.dispersion import Dispersion
from bem.green.entries import Entries
from bem.green.influence import Influence, Pair, Pieces, WaveFiller, new_pair
from bem.green.plate_rows import PlateEntries
from bem.kernels.machine import available_memory
from bem.kernels.progress import portion
from bem.linear.compressed import CompressedMatrices
from bem.linear.dense import SplitMatrix
from bem.linear.farm import FarmSolver, is_farm
from bem.linear.pattern import Pattern
from bem.linear.preconditioner import BlockInverses, PartInverse
from bem.linear.threads import serial_blas

TOLERANCE = 6e-6  # of the skeletons
_FEWEST_MODES = 5.0  # of sloshing in one block of the lid, by Weyl's law, from which its inverse pays
_LARGEST_LID = 6000  # unknowns of such a block


class DenseOperator:
    """Every entry is stored. With `keep` so are the Rankine terms of all frequencies, in as much memory again."""

    def __init__(self, boundary: Boundary, keep: bool = True) -> None:
        own, blocks, depth = boundary.own, boundary.blocks, boundary.water_depth
        self.boundary, self.size, self._keep = boundary, blocks.entries, keep
        directions = own.normals if boundary.adjoint else None
        self.influence = Influence(own.centres, directions, boundary.sources, depth, blocks.layout)
        thin, rows, scales = boundary.plate_rows(own_only=True) or (np.zeros(0, bool), None, None)
        self._plates, self._only_plates = rows and DensePlateRows(blocks, thin, rows, keep), thin.sum() == len(own)
        self._waves = RegularWaves(own, blocks, depth, boundary.adjoint, scales)
        if keep and not self._only_plates:  # now and on all cores, before frequencies run side by side
            _ = self.influence.rankine

    @serial_blas()
    def at(
        self, wave: Dispersion, room: Pair | None = None, lid_weights: NDArray | None = None
    ) -> list[InfluenceMatrices]:
        """As `Operator.at`."""
        room, blocks, result = room or new_pair(self.size), self.boundary.blocks, []
        if not self._only_plates:
            self.influence.fill_real(wave, room, self._keep)
        if self._plates:
            self._plates.fill(wave, room)
        for batch, single, double, (first, second, wave_scales) in zip(
            blocks.batches, *map(blocks.matrices, room), self._waves.at(wave, lid_weights), strict=True
        ):
            if lid_weights is not None:
                double.reshape(-1, blocks.width)[:, -len(lid_weights) :] *= lid_weights.astype(np.float32)
            np.einsum("bii->bi", double)[:] += np.tile(self.boundary.jump, batch.d)
            layers = SplitMatrix(single, *first), SplitMatrix(double, *second)
            result.append(InfluenceMatrices(*layers, wave_scales, self._waves.plate_scales))
        return result


class CompressedOperator:
    """An H² matrix for the `wavenumbers` (rad/m) and any between them. If there are none, one is made at each call.

    `tolerance` is that of the skeletons. With `precondition`, GMRES is helped by the inverses of the Rankine terms of
    whole bodies, or of large parts of them. A plate's equations magnify errors, so they always have that help, and
    tighter skeletons by default. `entries` replaces the Green function's own. With `direct`, separate bodies get a
    `FarmSolver` in the place of GMRES.
    """

    def __init__(
        self,
        boundary: Boundary,
        wavenumbers: Sequence[float],
        keep: bool = True,
        *,
        tolerance: float | None = None,
        precondition: bool = False,
        entries: Entries | None = None,
        direct: bool = False,
    ) -> None:
        blocks, depth = boundary.blocks, boundary.water_depth
        self.boundary, self.size, self._each_time = boundary, 0, not len(wavenumbers)
        self._tolerance, self._thin, scales = tolerance or TOLERANCE, None, None
        if plates := boundary.plate_rows(own_only=False):
            (thin, rows, scales), self._tolerance = plates, tolerance or TOLERANCE / 20
            entries = PlateEntries(boundary.sources, blocks.width, depth or np.inf, thin, rows)
            self._thin, precondition = thin[: blocks.width], True
        self._entries = entries or Entries(boundary.sources, blocks.width, depth, boundary.adjoint)
        self._waves, self._precondition = (
            RegularWaves(boundary.own, blocks, depth, boundary.adjoint, scales),
            precondition,
        )
        self._rankine: Pair | None = None
        self._direct = direct
        if not self._each_time:
            self._compress([Dispersion(float(k), depth or np.inf) for k in wavenumbers], keep)

    def _compress(self, waves: list[Dispersion], keep: bool) -> None:
        symmetry = self.boundary.blocks.symmetry
        elements = np.arange(symmetry.size)
        inverses = np.where(elements < symmetry.order, -elements % symmetry.order, elements)
        with portion(0.7):
            self._pattern = Pattern(self._entries, inverses, waves, self._tolerance, self._thin)
        self.size, free = self._pattern.pieces.size, available_memory()
        if 8 * self.size > free:
            raise MemoryError(
                f"The compressed matrices of {len(self.boundary.panels):,} panels need {8e-9 * self.size:.3g} GB of "
                f"memory, but {free / 1e9:.3g} GB is free. Use a coarser mesh, longer waves or a larger machine."
            )
        with portion(0.1):
            tree, jump = self._pattern.tree, self.boundary.jump
            self._direct = self._direct and is_farm(len(jump), tree.bodies)
            iterated = self._precondition and not self._direct
            self._preconditioner = BlockInverses(self._entries, tree, jump) if iterated else None
        if keep and 20 * self.size < free:
            with portion(0.2):
                self._entries.fill_rankine(self._pattern.pieces, rankine := new_pair(self.size))
            self._rankine = rankine

    @serial_blas()
    def at(
        self, wave: Dispersion, room: Pair | None = None, lid_weights: NDArray | None = None
    ) -> list[InfluenceMatrices]:
        """As `Operator.at`."""
        if self._each_time:
            self._compress([wave], keep=False)
        blocks, pattern, n = self.boundary.blocks, self._pattern, self.boundary.blocks.width
        real_part = partial(self._real, wave, self._entries.wave_filler(wave))
        real, jump = real_part(pattern.pieces, room, self._rankine), self.boundary.jump.astype(np.float32)
        sparse: list = [(np.zeros(1, np.int64), *np.empty((2, 0), np.int32), np.empty(0, np.float32))] * 2
        if corrections := self._entries.corrections(wave):
            starts, columns, *additions = corrections
            places = (starts, *(part.astype(np.int32) for part in (columns % n, columns // n)))
            sparse = [(*places, values.astype(np.float32)) for values in additions]
        ones, scales = np.ones((2, n), np.float32)
        if lid_weights is not None:
            scales[n - len(lid_weights) :] = lid_weights * (lid_weights > 1e-12)
        lids: Sequence = (not self._direct and self._lid_inverses(wave, scales)) or [None] * len(blocks.batches)
        result = []
        for batch, lid, (first, second, wave_scales) in zip(
            blocks.batches, lids, self._waves.at(wave, lid_weights), strict=True
        ):
            actions = batch.weights.reshape(batch.count, batch.d, batch.d, -1)
            single = CompressedMatrices(pattern, real[0], sparse[0], actions, *first, ones, 0 * ones)
            double = CompressedMatrices(pattern, real[1], sparse[1], actions, *second, scales, jump)
            single.unit, double.preconditioner, double.lid = 0.25 * pattern.length, self._preconditioner, lid
            double.residual = float(np.clip(self._tolerance / 2, 5e-7, 4e-6))
            direct = partial(FarmSolver, real_part, self.boundary.sources.panels, single, double)
            scaling = wave_scales, self._waves.plate_scales
            result.append(InfluenceMatrices(single, double, *scaling, direct if self._direct else None))
        return result

    def _real(
        self,
        wave: Dispersion,
        fill: WaveFiller | None,
        pieces: Pieces,
        room: Pair | None = None,
        rankine: Pair | None = None,
    ) -> Pair:
        """The real part of some pieces, whose `rankine` terms may be known."""
        room, infinite = room or new_pair(pieces.size), np.isinf(wave.wavenumber)
        base = None if infinite else rankine
        share = 0.0 if base else 0.5
        if base is None:
            with portion(share):
                self._entries.fill_rankine(pieces, base := room, -1.0 if infinite else 1.0)
        if fill is None:
            return base
        with portion(1 - share):
            fill(pieces, base, room)
        return room

    def _lid_inverses(self, wave: Dispersion, scales: NDArray) -> list[PartInverse] | None:
        """The factors of the lid's own block in each batch, whose columns have these `scales`, if they pay and fit.

        That block is a wave equation on the waterplane. GMRES alone takes two or three steps for each sloshing mode.
        """
        whole = self.boundary
        rows, d = np.flatnonzero(whole.jump == 1), max(batch.d for batch in whole.blocks.batches)
        if not wave.propagates or d * len(rows) > _LARGEST_LID:
            return None
        if d * wave.nu**2 * float(whole.own.areas[rows] @ scales[rows] ** 2) / (4 * np.pi) < _FEWEST_MODES:
            return None
        chosen, blocks = whole.blocks.part(rows)
        if 64 * blocks.entries > available_memory():
            return None
        lid = DenseOperator(Boundary(whole.panels[chosen], blocks, whole.water_depth, whole.adjoint), keep=False)
        doubles = [matrices.double for matrices in lid.at(wave, None, scales[rows])]
        return [PartInverse(rows, double.dense(np.complex64)) for double in doubles if isinstance(double, SplitMatrix)]
