"""The two sweeps after the first-order one: the drift at each frequency, and the QTF at each ω_j ± ω_l.

Each is a `Job`, so it has the executors, the checkpoints and the progress bar of any other.
"""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bem.flow.waves import Waves
from bem.green.dispersion import Dispersion
from bem.kernels.compiler import keep_to_one_core
from bem.second_order.first_order import FirstOrder
from bem.second_order.free_surface import FARTHEST, Forcing, OuterSeries, outer_integral
from bem.second_order.geometry import Geometry
from bem.second_order.potential import AssistingPotential
from bem.second_order.quadratic import Buoyancy, HullGradientTerm, far_field_drift, momentum_flux
from bem.second_order.quadrature import SurfaceQuadrature
from bem.sweep.job import Arrays, FrequencySolver, Job
from bem.sweep.worker import new_solver

PARTS = ("quadratic", "bound_wave", "body_motion", "free_surface")
_VALUES = 2_000_000  # points times headings, held at a time
_CACHED = 8e8  # bytes of first-order waves, ready for the next pair

Batch = Callable[[int], FirstOrder]  # one frequency's wave, by the number of a batch of headings


@dataclass(frozen=True, eq=False)
class FirstOrderWaves:
    """First-order `waves` on a `geometry`. A QTF has one `quadrature`, out to `radius` (m); the drift has its own.

    The loads have a column for each heading or, with `crossing`, for each two, the second running fastest.
    """

    geometry: Geometry
    waves: Waves
    fineness: float
    quadrature: SurfaceQuadrature | None = None
    radius: float = 0.0
    crossing: bool = False

    @property
    def long_crested(self) -> slice:
        """The columns in which both waves have one heading."""
        return slice(None, None, len(self.geometry.sea.directions) + 1 if self.crossing else 1)

    def first_order(self, quadrature: SurfaceQuadrature, index: int, nodes: NDArray, chosen: slice) -> FirstOrder:
        """The wave of one frequency, at some of the headings."""
        solution, amplitudes = self.waves.solution, self.waves.amplitudes[index, chosen]
        wave = Dispersion(float(solution.frequencies.wavenumber[index]), self.geometry.sea.water_depth)
        hull = solution.values["total_potential"][index, chosen]
        hull = hull + wave.nu * amplitudes @ solution.values["radiation_potential"][index]
        headings, motions = np.array(self.geometry.sea.directions)[chosen], self.geometry.bodies.modes @ amplitudes.T
        return FirstOrder.of(quadrature, wave, headings, nodes[..., chosen], hull.T, motions)

    def batches(self, quadrature: SurfaceQuadrature) -> list[slice]:
        """The headings, a few at a time."""
        step = max(1, _VALUES // (4 * len(quadrature.points)))
        return [slice(start, start + step) for start in range(0, len(self.geometry.sea.directions), step)]

    def paired(self, first: Batch, second: Batch, batches: int) -> Iterator[tuple[FirstOrder, FirstOrder]]:
        """Two waves with as many columns, which together run through all columns of the loads."""
        for batch in range(batches):
            one = first(batch)
            if not self.crossing:
                yield one, second(batch)
                continue
            others = [second(other) for other in range(batches)]
            for column, two in product(range(len(one.headings)), others):
                yield one.repeated(column, len(two.headings)), two


@dataclass(frozen=True, eq=False, kw_only=True)
class DriftJob(Job):
    """For each frequency: the mean load, the far field's, and with a quadrature the wave on it."""

    work: FirstOrderWaves
    activity = "Drift loads on"

    @classmethod
    def after(cls, job: Job, **more: Any) -> "DriftJob":
        """The same model and settings as the first-order `job`."""
        return cls(**{field.name: getattr(job, field.name) for field in fields(Job) if field.name != "key"}, **more)

    @property
    def identity(self) -> dict[str, Any]:
        """That of the first order, with the motions and the quadrature."""
        work = self.work
        return super().identity | {
            "stage": self.activity,
            "waves": work.waves.solution.frequencies.wavenumber,
            "amplitudes": work.waves.amplitudes,
            "quadrature": [work.fineness, work.radius, *(surface.margin for surface in work.geometry.layout.surfaces)],
            "crossing": str(work.crossing),
            "nodes": work.quadrature.nodes if work.quadrature else [],
        }

    def new_solver(self) -> FrequencySolver:
        """What the sweep calls for each wavenumber."""
        return _DriftSolver(self.work)


@dataclass(frozen=True, eq=False, kw_only=True)
class QtfJob(DriftJob):
    """For each assisting wavenumber, its `pairs` (j, l, ±1), from what the `DriftJob` `found` at each frequency."""

    found: dict[int, Arrays]
    pairs: dict[float, list[tuple[int, int, int]]]
    activity = "QTFs on"

    @property
    def identity(self) -> dict[str, Any]:
        """With the pairs."""
        return super().identity | {"pairs": [pair for own in self.pairs.values() for pair in own]}

    def new_solver(self) -> FrequencySolver:
        """What the sweep calls for each wavenumber."""
        return _QtfSolver(self)


class _DriftSolver:
    def __init__(self, work: FirstOrderWaves) -> None:
        self._work, self._buoyancy, self._lock = work, Buoyancy(work.geometry), threading.Lock()
        self._size = float(np.sqrt(work.geometry.panels.areas.sum()))
        self._made = lru_cache(maxsize=2)(self._quadrature)

    def _resolved(self, wavenumber: float) -> float:
        """The wavelength (m) that a wave's quadrature resolves. Waves within half an octave of length share one."""
        step = max(0.0, np.ceil(2 * np.log2(0.3 * self._size * wavenumber / (2 * np.pi))))
        return max(0.3 * self._size / 2 ** (step / 2), self._work.geometry.shortest_wave)

    def _quadrature(self, wavelength: float) -> SurfaceQuadrature:
        every = self._work.waves.solution.frequencies.wavenumber
        highest = max(k for k in every[(every > 0) & np.isfinite(every)] if self._resolved(k) == wavelength)
        return SurfaceQuadrature(self._work.geometry, wavelength, self._work.fineness, None, highest)

    def __call__(self, wavenumber: float) -> Arrays:
        work, geometry = self._work, self._work.geometry
        index = int(np.abs(work.waves.solution.frequencies.wavenumber - wavenumber).argmin())
        with self._lock, keep_to_one_core(False):
            quadrature = self._made(self._resolved(wavenumber))
            _ = quadrature.field, work.quadrature and work.quadrature.field
        wave, densities = work.waves.disturbance(index)
        (nodes, outgoing), batches = quadrature.at_nodes(wave, densities), work.batches(quadrature)
        first = lru_cache(maxsize=1)(lambda batch: work.first_order(quadrature, index, nodes, batches[batch]))
        loads = [
            momentum_flux(quadrature, one, two) + geometry.sea.g * self._buoyancy(one.motions, two.motions)
            for one, two in work.paired(first, lambda batch: first(batch).conjugate(), len(batches))
        ]
        centre, headings = geometry.mirrors.centre, np.array(geometry.sea.directions)
        far = far_field_drift(wave, outgoing, headings, centre)
        arrays = {"loads": geometry.sea.rho * np.hstack(loads), "far": geometry.sea.rho * geometry.sea.g * far}
        if work.quadrature:
            series = OuterSeries.of(geometry, work.radius, wave, densities)
            nodes = work.quadrature.at_nodes(wave, densities)[0]
            arrays |= {"nodes": nodes.astype(np.complex64), "waves": series.waves, "local": series.local}
        return arrays


class _QtfSolver:
    def __init__(self, job: QtfJob) -> None:
        work, plain = job.work, Job(**{field.name: getattr(job, field.name) for field in fields(Job)})
        assert work.quadrature is not None
        self._job, self._quadrature, self._radiate = job, work.quadrature, new_solver(plain)
        self._buoyancy, self._rate = Buoyancy(work.geometry), HullGradientTerm(work.geometry)
        self._gauss, self._series = job.model.quadrature(), lru_cache(maxsize=None)(self._outer_series)
        self._batches, _ = work.batches(self._quadrature), self._quadrature.field
        each = 128 * len(self._quadrature.points) * len(job.sea.directions) / len(self._batches)
        self._wave = lru_cache(maxsize=max(2, int(_CACHED / each)))(self._first_order)

    def _first_order(self, index: int, batch: int) -> FirstOrder:
        nodes = self._job.found[index]["nodes"].astype(complex)
        return self._job.work.first_order(self._quadrature, index, nodes, self._batches[batch])

    def _outer_series(self, index: int) -> OuterSeries:
        work, found = self._job.work, self._job.found[index]
        k = float(work.waves.solution.frequencies.wavenumber[index])
        return OuterSeries(k, work.radius, found["waves"], found["local"])

    def __call__(self, wavenumber: float) -> Arrays:
        job, wave = self._job, Dispersion(wavenumber, self._job.sea.water_depth)
        potentials = self._radiate(wavenumber)["radiation_potential"]
        assisting = AssistingPotential(self._quadrature, wave, potentials, self._gauss)
        psi = OuterSeries.of(job.work.geometry, job.work.radius, wave, assisting.densities, FARTHEST)
        found = np.array([self._pair(assisting, psi, *pair) for pair in job.pairs[wavenumber]]).mT
        return {"parts": found[:, :-1], "taper_error": np.abs(found[:, -1])}

    def _pair(self, assisting: AssistingPotential, psi: OuterSeries, first: int, second: int, sign: int) -> NDArray:
        """The `PARTS`, and what a shorter taper would change: (5, modes, columns)."""
        work, sea, series = self._job.work, self._job.sea, (self._series(first), self._series(second))
        k_1, k_2 = (own.wavenumber for own in series)
        omega_1, omega_2 = (float(np.sqrt(sea.g * Dispersion(k, sea.water_depth).nu)) for k in (k_1, k_2))
        forcing = Forcing(omega_1, sign * omega_2, k_1, sign * k_2, sea.g)
        pairs = work.paired(
            lambda batch: self._wave(first, batch),
            lambda batch: self._wave(second, batch) if sign > 0 else self._wave(second, batch).conjugate(),
            len(self._batches),
        )
        parts = np.concatenate([self._within_circle(assisting, forcing, *pair) for pair in pairs], axis=2)
        outer = outer_integral(
            forcing, series, psi, np.array(sea.directions), work.geometry.mirrors.centre, work.crossing
        )
        outer *= 1j * forcing.omega / sea.g
        return sea.rho * np.stack([*parts[:3], parts[3] + outer[0], outer[0] - outer[1]])

    def _within_circle(
        self, assisting: AssistingPotential, forcing: Forcing, one: FirstOrder, two: FirstOrder
    ) -> NDArray:
        """The `PARTS` over ρ, but for the free surface outside the partition circle."""
        modes, g, factor = self._job.work.geometry.bodies.modes.T, forcing.g, -1j * forcing.omega
        quadratic = modes @ momentum_flux(self._quadrature, one, two)
        body = np.zeros_like(quadratic)
        if one.motions.any() or two.motions.any():
            rate = modes @ self._rate(one, two)
            quadratic += factor * rate + g * modes @ self._buoyancy(one.motions, two.motions)
            body = factor * (assisting.body_motion(one, two) - rate)
        bound, surface = assisting.bound_wave(forcing, one, two), assisting.free_surface(forcing, one, two)
        return np.stack([quadratic, factor * bound, body, -factor / g * surface])
