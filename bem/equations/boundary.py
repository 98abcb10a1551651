"""The boundary-integral operators of one mesh: what all frequencies share, and the blocks of each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bem.equations.blocks import Blocks
from bem.equations.regular_waves import RegularWaves
from bem.green.dispersion import Dispersion
from bem.green.influence import Influence, Pair, new_pair, own_panel_jump
from bem.green.sources import Sources
from bem.linear.compressed import CompressedStack
from bem.linear.split_matrix import SplitMatrix
from bem.linear.threads import serial_blas
from meshes.geometry.panels import Panels
from meshes.geometry.plates import all_images

Stack = SplitMatrix | CompressedStack


@dataclass(frozen=True)
class Layers:
    """The single and the double layer of one batch of blocks at one frequency; the latter holds the jump."""

    single: Stack
    double: Stack
    values: NDArray  # the regular waves on the panels, times area
    slopes: NDArray  # and their normal derivatives, in the direct method
    plate_scales: NDArray | None = None  # (d n, 1), m: the length by which a plate's row is scaled; else zero

    @property
    def compression_error(self) -> float:
        """The error measured in all products and solves so far, as a share of the potential; zero if dense."""
        return sum(layer.error for layer in (self.single, self.double) if isinstance(layer, CompressedStack))

    def far_field(self, potential: NDArray, velocity: NDArray) -> NDArray:
        """The amplitude ∫ (φ ∂u/∂n - u ∂φ/∂n) dS of each outgoing wave, whose regular counterpart is u."""
        return self.slopes.mT @ potential - self.values.mT @ velocity


class Boundary:
    """Flat panels, seen from their own centres. `water_depth` is None where there is no free surface.

    The double layer's derivative is at the source, for the direct method, or at the point if `adjoint`. With `keep`
    the Rankine terms are integrated once and stored, which doubles the memory.
    """

    def __init__(
        self, panels: Panels, blocks: Blocks, water_depth: float | None, adjoint: bool = False, keep: bool = True
    ) -> None:
        self.blocks, self.adjoint, self.keep = blocks, adjoint, keep
        images = blocks.symmetry.images
        self._own = panels[images[0]]
        directions = self._own.normals if adjoint else None
        sources = Sources(all_images(panels, blocks.symmetry), blocks.shares)
        self.influence = Influence(self._own.centres, directions, sources, water_depth, blocks.layout)
        self.jump = own_panel_jump(self._own, water_depth)
        self.regular_waves = RegularWaves(self._own, blocks, water_depth, adjoint)
        self.size = blocks.entries
        if keep:  # now and on all cores, before frequencies run side by side
            _ = self.influence.rankine

    @serial_blas()
    def at(self, wave: Dispersion, room: Pair | None = None, lid_weights: NDArray | None = None) -> list[Layers]:
        """Each batch of blocks at one frequency. Their real parts lie in `room`, if it is given.

        `lid_weights` scale the double layer of the last representatives, but for the jump.
        """
        room = room or new_pair(self.size)
        self.fill_real(wave, room)
        width, result = len(self._own), []
        for batch, single, double, (first, second, *waves) in zip(
            self.blocks.batches, *map(self.blocks.matrices, room), self.regular_waves.at(wave, lid_weights), strict=True
        ):
            if lid_weights is not None:
                double.reshape(-1, width)[:, width - len(lid_weights) :] *= lid_weights.astype(np.float32)
            np.einsum("bii->bi", double)[:] += np.tile(self.jump, batch.d)
            result.append(Layers(SplitMatrix(single, *first), SplitMatrix(double, *second), *waves))
        return result

    def fill_real(self, wave: Dispersion, room: Pair) -> None:
        """Write the real parts of all blocks to `room`."""
        self.influence.fill_real(wave, room, self.keep)
