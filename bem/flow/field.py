"""The field of layers on the hull at any number of points, in bounded memory."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bem.flow.compressed_influence import CompressedInfluence
from bem.flow.densities import Densities, real_times, regular_waves
from bem.flow.mirrors import Mirrors
from bem.green.dispersion import Dispersion
from bem.green.influence import Influence
from bem.green.sources import Sources
from bem.green.tables import Heights
from bem.linear.threads import serial_blas
from meshes import Panels

_PAIRS = 12_000_000  # of points and panels, held at a time: 8 bytes each
_FEW = 2_000_000  # pairs, below which skeletons do not pay
_POINTS = 8_000  # at a time
_MOST_KEPT = 60_000_000  # pairs whose Rankine terms may be stored


class Field:
    """Evaluates `Densities` on `panels` at `points` (n, 3), m, and at their images in `mirrors`.

    With `keep`, the Rankine terms are stored for the next frequency, as far as half a gigabyte goes. Points that
    lie close together are quicker with `highest`, the largest wavenumber (rad/m): see `CompressedInfluence`.
    """

    def __init__(
        self,
        panels: Panels,
        water_depth: float,
        points: NDArray,
        mirrors: Mirrors | None = None,
        keep: bool = False,
        highest: float | None = None,
    ) -> None:
        self.panels, self.points, self.mirrors = panels, points, mirrors or Mirrors.none(panels)
        self._sources, self._water_depth = Sources(panels), water_depth
        step = int(np.clip(_PAIRS * (4 if highest else 1) // len(panels), 1, _POINTS))
        groups = [np.flatnonzero(chosen) for chosen in (points[:, 2] == 0, points[:, 2] != 0)]  # one level is quicker
        if highest and Heights.of(points[:, 2], panels.centres[:, 2]):  # but a few are as quick, and share the tables
            groups = [np.arange(len(points))]
        self._batches = [own for rows in groups if len(rows) for own in np.array_split(rows, -(-len(rows) // step))]
        compressed = {
            batch: CompressedInfluence(points[rows], self._sources, water_depth, highest)
            for batch, rows in enumerate(self._batches)
            if highest and len(rows) * len(panels) > _FEW
        }
        sizes = [len(rows) * len(panels) for rows in self._batches]
        sizes = [compressed[batch].stored if batch in compressed else n for batch, n in enumerate(sizes)]
        self._keeps = np.cumsum(sizes) <= _MOST_KEPT * keep
        self._influences = [
            compressed.get(batch) or (self._influence(rows) if kept else None)
            for batch, (rows, kept) in enumerate(zip(self._batches, self._keeps, strict=True))
        ]
        _ = [influence.rankine for influence in self._influences if type(influence) is Influence]

    def __call__(self, wave: Dispersion, densities: Densities) -> NDArray:
        """The values (elements of the mirrors, points, columns)."""
        return self.with_outgoing(wave, densities)[0]

    @serial_blas()
    def with_outgoing(self, wave: Dispersion, densities: Densities) -> tuple[NDArray, NDArray]:
        """The same, and `Densities.outgoing` about the centre of the mirrors."""
        count, columns, centre = len(self.panels), densities.dipoles.shape[1], self.mirrors.centre
        images, signs = self.mirrors.panels.T, self.mirrors.signs.T[..., None]

        def turned(sources: NDArray, dipoles: NDArray) -> tuple[NDArray, NDArray]:
            sign = signs.astype(dipoles.real.dtype)
            sources, dipoles = np.take(sources, images, axis=0), sign * np.take(dipoles, images, axis=0)
            return sources.reshape(count, -1), dipoles.reshape(count, -1)

        scale = np.maximum(np.abs(densities.sources).max(axis=0), np.abs(densities.dipoles).max(axis=0)) + 1e-300
        sources, dipoles = turned(_single(densities.sources / scale), _single(densities.dipoles / scale))
        amplitudes = Densities(*turned(densities.sources, densities.dipoles)).outgoing(self.panels, wave, centre)
        scale = np.tile(scale, len(self.mirrors))
        values = np.empty((len(self.points), len(scale)), complex)
        for rows, made, keep in zip(self._batches, self._influences, self._keeps, strict=True):
            influence = made or self._influence(rows)
            real = influence.real_product(wave, sources, dipoles, keep).view(np.complex64)
            standing = standing_waves(influence.points - centre, wave, len(amplitudes) // 2)
            values[rows] = real * scale + real_times(standing, amplitudes)
        return values.reshape(len(self.points), len(self.mirrors), columns).swapaxes(0, 1), amplitudes[:, :columns]

    def _influence(self, rows: NDArray) -> Influence:
        return Influence(self.points[rows], None, self._sources, self._water_depth)


def _single(values: NDArray) -> NDArray:
    """Complex values as pairs in single precision, without those that would be subnormal there, and slow."""
    pairs = np.ascontiguousarray(values, complex).view(float)
    return np.where(np.abs(pairs) > 1e-15, pairs, 0.0).astype(np.float32)


def standing_waves(positions: NDArray, wave: Dispersion, orders: int) -> NDArray:
    """The values of `regular_waves`, at any distance: far out, the forward recurrence is stable and shorter."""
    phase = wave.wavenumber * np.hypot(positions[:, 0], positions[:, 1])
    far, values = phase > 2 * orders + 20, np.empty((len(positions), 2 * orders))
    values[~far] = regular_waves(positions[~far], positions[~far], wave, orders)[0]
    if far.any():
        x = phase[far]
        bessel = [special.j0(x), special.j1(x)]
        for m in range(1, orders - 1):
            bessel.append(2 * m / x * bessel[-1] - bessel[-2])
        order, angle = np.arange(orders), np.arctan2(positions[far, 1], positions[far, 0])[:, None]
        weights = np.where(order, np.sqrt(2), 1.0) * wave.profile(positions[far, 2])[0][:, None]
        values[far] = (np.column_stack(bessel) * weights * np.exp(1j * order * angle)).view(float)
    return values
