"""The boundary-integral operators of one mesh: what all frequencies share, and the blocks of each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bem.equations.blocks import Blocks
from bem.green.dispersion import Dispersion
from bem.green.influence import Influence, Pair, new_pair, own_panel_jump
from bem.green.sources import Sources
from bem.kernels.harmonics import fill_harmonics
from bem.kernels.machine import available_memory
from bem.linear.split_matrix import SplitMatrix
from bem.linear.threads import serial_blas
from meshes.geometry.panels import Panels

_BYTES_PER_HARMONIC = 250  # and panel: the factors of both layers, and the copies made on the way to them


@dataclass(frozen=True)
class Layers:
    """The single and the double layer of one batch of blocks at one frequency; the latter holds the jump."""

    single: SplitMatrix
    double: SplitMatrix
    values: NDArray  # the regular waves on the panels, times area
    slopes: NDArray  # and their normal derivatives, in the direct method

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
        sources = Sources(panels[images.ravel()], blocks.shares)
        self.influence = Influence(self._own.centres, directions, sources, water_depth, blocks.layout)
        self.jump = own_panel_jump(self._own, water_depth)
        self._areas = (self._own.areas * blocks.shares[: len(self._own)])[:, None]
        self._positions = blocks.symmetry.local(self._own.centres)
        self._normals = blocks.symmetry.turned(self._own.normals)
        if keep:  # now and on all cores, before frequencies run side by side
            _ = self.influence.rankine

    @serial_blas()
    def at(self, wave: Dispersion, room: Pair | None = None, lid_weights: NDArray | None = None) -> list[Layers]:
        """Each batch of blocks at one frequency. Their real parts lie in `room`, if it is given.

        `lid_weights` scale the double layer of the last representatives, but for the jump.
        """
        room = room or new_pair(self.blocks.entries)
        self.influence.fill_real(wave, room, self.keep)
        harmonics, result = self._harmonics(wave), []
        strength = wave.strength / (-4 * np.pi) if harmonics.size else 0.0
        width, scaled = len(self._own), self._areas.copy()
        if lid_weights is not None:
            scaled[width - len(lid_weights) :, 0] *= lid_weights
        for batch, single, double in zip(self.blocks.batches, *map(self.blocks.matrices, room), strict=True):
            if lid_weights is not None:
                double.reshape(-1, width)[:, width - len(lid_weights) :] *= lid_weights.astype(np.float32)
            np.einsum("bii->bi", double)[:] += np.tile(self.jump, batch.d)
            values, slopes = batch.factors(harmonics)
            left, right = (slopes, values) if self.adjoint else (values, slopes)
            on_single, on_double = values * np.tile(self._areas, (batch.d, 1)), right * np.tile(scaled, (batch.d, 1))
            layers = _split(single, values, strength * on_single), _split(double, left, strength * on_double)
            result.append(Layers(*layers, on_single, on_double))
        return result

    def _harmonics(self, wave: Dispersion) -> NDArray:
        """The factors of Z(z) Z(ζ) J0(kR) by Graf's addition theorem, and their normal derivatives."""
        orders = 0
        if wave.propagates and self.influence.water_depth is not None:
            reach = wave.wavenumber * np.hypot(*self._positions[:, :2].T).max()
            orders = int(reach + 4 * np.cbrt(reach)) + 4  # J_m² has then fallen below 1e-9
            needed = _BYTES_PER_HARMONIC * orders * len(self._own)
            if needed > 2e8 and needed > available_memory():
                raise MemoryError(
                    f"The body is {reach / np.pi:.0f} wavelengths across, which needs {needed / 1e9:.3g} GB more "
                    "memory than the mesh itself. Leave out so short a wave, or use infinite frequency."
                )
        harmonics = np.empty((2, len(self._own), 2 * orders))
        if orders:
            profile = wave.profile(self._positions[:, 2])
            fill_harmonics(self._positions, self._normals, profile, wave.wavenumber, *harmonics)
        return harmonics


def _split(real: NDArray, left: NDArray, right: NDArray) -> SplitMatrix:
    """The same product with no entry that would be subnormal, and slow, in single precision."""
    sizes = np.abs(left).max(axis=1, keepdims=True) + 1e-300
    left, right = left / sizes, right * sizes
    return SplitMatrix(real, left * (np.abs(left) > 1e-10), right * (np.abs(right) > 1e-27))
