"""The imaginary part of both layers, which is a sum over a few regular cylindrical waves."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bem.equations.blocks import Blocks
from bem.green.dispersion import Dispersion
from bem.kernels.harmonics import fill_harmonics
from bem.kernels.machine import available_memory
from meshes.geometry.panels import Panels

Factors = tuple[NDArray, NDArray]  # left and right, each (blocks, d n, rank)


def harmonic_orders(reach: float) -> int:
    """How many orders of J_m count within kρ = `reach`: J_m² has then fallen below 1e-9."""
    return int(reach + 4 * np.cbrt(reach)) + 4


def harmonic_bytes(blocks: Blocks, orders: int) -> float:
    """For three factors and two copies in single precision; under symmetry, also for the copies on the way to them."""
    return (70.0 if blocks.symmetry.size == 1 else 160.0) * orders * blocks.width


class RegularWaves:
    """The waves Z(z) J_m(kρ) e^{imθ} on the representatives `own`.

    Where `plate_scales` (m) is not zero, a row is that times the normal derivative.
    """

    def __init__(
        self, own: Panels, blocks: Blocks, water_depth: float | None, adjoint: bool, plate_scales: NDArray | None
    ) -> None:
        self._blocks, self._surface, self._adjoint = blocks, water_depth is not None, adjoint
        self._areas = (own.areas * blocks.shares[: len(own)])[:, None]
        self._positions = blocks.symmetry.local(own.centres)
        self._normals = blocks.symmetry.turned(own.normals)
        self.plate_scales = plate_scales

    def at(self, wave: Dispersion, lid_weights: NDArray | None) -> Iterator[tuple[Factors, Factors, NDArray]]:
        """For each batch: the factors of the single and the double layer, and `InfluenceMatrices.wave_scales`."""
        harmonics, scaled, batches = self._harmonics(wave), self._areas.copy(), self._blocks.batches
        strength = wave.strength / (-4 * np.pi) if harmonics.size else 1.0
        if lid_weights is not None:
            scaled[len(scaled) - len(lid_weights) :, 0] *= lid_weights
        for batch in batches:
            values, slopes = harmonics[:, None] if self._blocks.symmetry.size == 1 else batch.factors(harmonics)
            left, areas, weighted = values.copy(), np.tile(self._areas, (batch.d, 1)), np.tile(scaled, (batch.d, 1))
            if self.plate_scales is not None:
                scales = np.tile(self.plate_scales, batch.d)
                left[:, scales > 0] = scales[scales > 0, None] * slopes[:, scales > 0]
            sizes = strength * _normalise(left)
            if self._adjoint:
                double = slopes, _scale(values.copy(), weighted, strength * _normalise(slopes))
            else:
                double = left, _scale(slopes, weighted, sizes)
            yield (left, _scale(values, areas, sizes)), double, sizes.mT

    def _harmonics(self, wave: Dispersion) -> NDArray:
        """The factors of Z(z) Z(ζ) J0(kR) by Graf's addition theorem, and their normal derivatives."""
        orders = 0
        if wave.propagates and self._surface:
            reach = wave.wavenumber * np.hypot(*self._positions[:, :2].T).max()
            orders = harmonic_orders(reach)
            needed = 1.5 * harmonic_bytes(self._blocks, orders)
            if needed > 1e8 and needed > available_memory():
                raise MemoryError(
                    f"The body is {reach / np.pi:.0f} wavelengths across, which needs {needed / 1e9:.3g} GB more "
                    "memory than the mesh itself. Leave out so short a wave, or use infinite frequency."
                )
        harmonics = np.empty((2, len(self._areas), 2 * orders))
        if orders:
            profile = wave.profile(self._positions[:, 2])
            fill_harmonics(self._positions, self._normals, profile, wave.wavenumber, *harmonics)
        return harmonics


def _normalise(left: NDArray) -> NDArray:
    """Divide each column by its largest entry, which is returned. Entries that would be subnormal become zero."""
    sizes = np.maximum(left.max(axis=1, keepdims=True), -left.min(axis=1, keepdims=True)) + 1e-200
    left /= sizes
    left *= (left > 1e-10) | (left < -1e-10)
    return sizes


def _scale(right: NDArray, rows: NDArray, columns: NDArray) -> NDArray:
    """Multiply in place by both, likewise."""
    right *= rows
    right *= columns
    right *= (right > 1e-27) | (right < -1e-27)
    return right
