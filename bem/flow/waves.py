"""The incident, scattered and radiated waves of a solution, added up and evaluated at points."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bem.bodies.walls import images
from bem.flow.densities import Densities, plane_wave
from bem.flow.field import Field
from bem.flow.water_points import Surroundings
from bem.green.dispersion import Dispersion
from bem.sweep.solution import Solution
from meshes import Panels

_PAIRS = 6_000_000  # of points and panels, whose Rankine terms serve all frequencies in turn
_POINTS = 2_000  # whose gradient is taken at a time


@dataclass(frozen=True)
class Waves:
    """What `amplitudes` (frequency, column, mode) of motion radiate, with the `incident` and the `scattered` wave.

    With either of those, the first columns are the headings. Fields are scaled to the elevation, iωφ/g.
    """

    solution: Solution
    amplitudes: NDArray
    incident: bool = True
    scattered: bool = True

    @property
    def shape(self) -> tuple[int, ...]:
        """Frequencies and columns."""
        return self.amplitudes.shape[:2]

    @cached_property
    def panels(self) -> Panels:
        """Those that carry the layers: the wetted ones, then any damping lid's."""
        return self.solution.job.model.wetted + self.solution.job.model.damped

    def disturbance(self, index: int) -> tuple[Dispersion, Densities]:
        """The wave of one frequency, and the layers that make all but the incident wave."""
        job, values = self.solution.job, self.solution.values
        wave = Dispersion(float(self.solution.frequencies.wavenumber[index]), job.sea.water_depth)
        if self.scattered:
            own = Densities.scattered(job.model, wave, np.array(job.sea.directions), values["total_potential"][index])
            own = Densities(self._widened(own.sources), self._widened(own.dipoles), own.carried)
        else:
            own = Densities(*np.zeros((2, len(job.model.wetted), self.shape[1]), complex))
        radiated = Densities.radiated(job.model, values["radiation_potential"][index])
        weights = wave.nu * self.amplitudes[index].T
        own, level, lid = own.plus(radiated, weights), job.model.level[:, None], np.zeros((0, self.shape[1]))
        if len(job.model.damped):
            lid = values["radiation_lid_velocity"][index].T @ weights
            lid += self._widened(values["total_lid_velocity"][index].T) if self.scattered else 0.0
        # On z = 0, as in the solve, a piston's double layer is a single one, and a damping lid is no more than that.
        sources, dipoles = own.sources + wave.nu * level * own.dipoles, own.dipoles * ~level
        return wave, Densities(np.concatenate([sources, lid]), np.concatenate([dipoles, 0 * lid]), own.carried)

    def _widened(self, by_heading: NDArray) -> NDArray:
        """With zeros in the columns after the headings."""
        more = self.shape[1] - by_heading.shape[1]
        return np.pad(by_heading, ((0, 0), (0, more))) if more else by_heading

    def disturbances(self) -> Iterator[tuple[int, Dispersion, Densities]]:
        """The same, with its index, for each frequency but zero and infinity."""
        wavenumber = self.solution.frequencies.wavenumber
        for index in np.flatnonzero((wavenumber > 0) & np.isfinite(wavenumber)).tolist():
            yield index, *self.disturbance(index)

    def at(self, points: NDArray) -> NDArray:
        """The field (frequency, column, point) at `points` (n, 3), m, in the water. A wall adds its image."""
        return sum(self._in_open_water(image.of(points)) for image in images(getattr(self.solution.job, "walls", ())))  # type: ignore[return-value]

    def _in_open_water(self, points: NDArray) -> NDArray:
        job, wavenumber = self.solution.job, self.solution.frequencies.wavenumber
        values, panels = np.zeros((*self.shape, len(points)), complex), self.panels
        values[wavenumber == 0, : len(job.sea.directions)] = self.incident  # the whole sea rises
        disturbed, step = self.scattered or bool(self.amplitudes.any()), max(1, _PAIRS // len(panels))
        for start in range(0, len(points), step):
            batch = slice(start, start + step)
            field = Field(panels, job.sea.water_depth, points[batch], keep=disturbed and len(wavenumber) > 1)
            for index, wave, densities in self.disturbances():
                if disturbed:
                    values[index, :, batch] = field(wave, densities)[0].T
                if self.incident:
                    incident = plane_wave(wave, np.array(job.sea.directions), points[batch])[0]
                    values[index, :, batch] += self._widened(incident).T
        return values

    def gradient(self, points: NDArray, surroundings: Surroundings) -> NDArray:
        """Its gradient (frequency, column, point, 3), 1/m, by differences."""
        wavenumber = self.solution.frequencies.wavenumber
        longest = 0.03 / wavenumber[np.isfinite(wavenumber)].max(initial=1e-30)
        values = np.zeros((*self.shape, len(points), 3), complex)
        for start in range(0, len(points), _POINTS):
            nodes, weights = surroundings.stencil(points[start : start + _POINTS], longest)
            found = self.at(nodes.reshape(-1, 3)).reshape(*self.shape, -1, 7)
            values[:, :, start : start + _POINTS] = np.einsum("fcns,nks->fcnk", found, weights)
        return values
