"""The two sweeps after the first-order one: the drift at each frequency, and the QTF at each ω_j ± ω_l.

Each is a `Job`, so it has the executors, the checkpoints and the progress bar of any other.
"""

import threading
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bem.flow.waves import Waves
from bem.green.dispersion import Dispersion
from bem.kernels.compiler import keep_to_one_core
from bem.second_order.first_order import FirstOrder
from bem.second_order.free_surface import FARTHEST, Forcing, OuterSeries, outer_integral
from bem.second_order.geometry import Scene
from bem.second_order.potential import AssistingPotential
from bem.second_order.quadratic import Buoyancy, HullGradientTerm, far_field_drift, momentum_flux
from bem.second_order.quadrature import SurfaceQuadrature
from bem.sweep.job import Arrays, FrequencySolver, Job
from bem.sweep.worker import new_solver

PARTS = ("quadratic", "bound_wave", "body_motion", "free_surface")
_VALUES = 2_000_000  # points times headings, held at a time
_CACHED = 8e8  # bytes of first-order waves, ready for the next pair


@dataclass(frozen=True, eq=False)
class FirstOrderWaves:
    """First-order `waves` on a `scene`. A QTF has one `quadrature`, out to `radius` (m); the drift has its own."""

    scene: Scene
    waves: Waves
    fineness: float
    quadrature: SurfaceQuadrature | None = None
    radius: float = 0.0

    def first_order(self, quadrature: SurfaceQuadrature, index: int, nodes: NDArray, chosen: slice) -> FirstOrder:
        """The wave of one frequency, at some of the headings."""
        solution, amplitudes = self.waves.solution, self.waves.amplitudes[index, chosen]
        wave = Dispersion(float(solution.frequencies.wavenumber[index]), self.scene.sea.water_depth)
        hull = solution.values["total_potential"][index, chosen]
        hull = hull + wave.nu * amplitudes @ solution.values["radiation_potential"][index]
        headings, motions = np.array(self.scene.sea.directions)[chosen], self.scene.parts.modes @ amplitudes.T
        return FirstOrder.of(quadrature, wave, headings, nodes[..., chosen], hull.T, motions)

    def batches(self, quadrature: SurfaceQuadrature) -> list[slice]:
        """The headings, a few at a time."""
        step = max(1, _VALUES // (4 * len(quadrature.points)))
        return [slice(start, start + step) for start in range(0, len(self.scene.sea.directions), step)]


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
            "quadrature": [work.fineness, work.radius, *(surface.margin for surface in work.scene.layout.surfaces)],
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
        self._work, self._buoyancy, self._lock = work, Buoyancy(work.scene), threading.Lock()
        self._size = float(np.sqrt(work.scene.panels.areas.sum()))
        self._made = lru_cache(maxsize=2)(self._quadrature)

    def _resolved(self, wavenumber: float) -> float:
        """The wavelength (m) that a wave's quadrature resolves. Waves within half an octave of length share one."""
        step = max(0.0, np.ceil(2 * np.log2(0.3 * self._size * wavenumber / (2 * np.pi))))
        return max(0.3 * self._size / 2 ** (step / 2), self._work.scene.shortest_wave)

    def _quadrature(self, wavelength: float) -> SurfaceQuadrature:
        every = self._work.waves.solution.frequencies.wavenumber
        highest = max(k for k in every[(every > 0) & np.isfinite(every)] if self._resolved(k) == wavelength)
        return SurfaceQuadrature(self._work.scene, wavelength, self._work.fineness, None, highest)

    def __call__(self, wavenumber: float) -> Arrays:
        work, scene = self._work, self._work.scene
        index = int(np.abs(work.waves.solution.frequencies.wavenumber - wavenumber).argmin())
        with self._lock, keep_to_one_core(False):
            quadrature = self._made(self._resolved(wavenumber))
            _ = quadrature.field, work.quadrature and work.quadrature.field
        wave, densities = work.waves.disturbance(index)
        nodes, loads = quadrature.at_nodes(wave, densities), []
        for chosen in work.batches(quadrature):
            one = work.first_order(quadrature, index, nodes, chosen)
            two = one.conjugate()
            loads.append(momentum_flux(quadrature, one, two) + scene.sea.g * self._buoyancy(one.motions, two.motions))
        centre, headings = scene.mirrors.centre, np.array(scene.sea.directions)
        far = far_field_drift(wave, densities.outgoing(scene.panels, wave, centre), headings, centre)
        arrays = {"loads": scene.sea.rho * np.hstack(loads).real, "far": scene.sea.rho * scene.sea.g * far}
        if work.quadrature:
            series = OuterSeries.of(scene, work.radius, wave, densities)
            nodes = work.quadrature.at_nodes(wave, densities)
            arrays |= {"nodes": nodes.astype(np.complex64), "waves": series.waves, "local": series.local}
        return arrays


class _QtfSolver:
    def __init__(self, job: QtfJob) -> None:
        work, plain = job.work, Job(**{field.name: getattr(job, field.name) for field in fields(Job)})
        assert work.quadrature is not None
        self._job, self._quadrature, self._radiate = job, work.quadrature, new_solver(plain)
        self._buoyancy, self._rate, self._gauss = (
            Buoyancy(work.scene),
            HullGradientTerm(work.scene),
            job.model.quadrature(),
        )
        self._batches, _ = work.batches(self._quadrature), self._quadrature.field
        each = 128 * len(self._quadrature.points) * len(job.sea.directions) / len(self._batches)
        self._wave = lru_cache(maxsize=max(2, int(_CACHED / each)))(self._first_order)

    def _first_order(self, index: int, batch: int) -> FirstOrder:
        nodes = self._job.found[index]["nodes"].astype(complex)
        return self._job.work.first_order(self._quadrature, index, nodes, self._batches[batch])

    def __call__(self, wavenumber: float) -> Arrays:
        job, wave = self._job, Dispersion(wavenumber, self._job.sea.water_depth)
        assisting = AssistingPotential(
            self._quadrature, wave, self._radiate(wavenumber)["radiation_potential"], self._gauss
        )
        psi = OuterSeries.of(job.work.scene, job.work.radius, wave, assisting.densities, FARTHEST)
        found = np.array(
            [
                np.concatenate(
                    [self._pair(assisting, psi, *pair, batch) for batch in range(len(self._batches))], axis=2
                )
                for pair in job.pairs[wavenumber]
            ]
        ).mT
        return {"parts": found[:, :-1], "taper_error": np.abs(found[:, -1])}

    def _pair(
        self, assisting: AssistingPotential, psi: OuterSeries, first: int, second: int, sign: int, batch: int
    ) -> NDArray:
        """The `PARTS`, and what a shorter taper would change: (5, modes, headings)."""
        job, scene, sea = self._job, self._job.work.scene, self._job.sea
        one, two = self._wave(first, batch), self._wave(second, batch)
        series = [
            OuterSeries(wave.wavenumber, job.work.radius, job.found[index]["waves"], job.found[index]["local"])
            for wave, index in ((one, first), (two, second))
        ]
        two = two if sign > 0 else two.conjugate()
        forcing = Forcing(one.omega, two.omega, one.wavenumber, two.wavenumber, sea.g)
        chosen, factor = range(len(sea.directions))[self._batches[batch]], -1j * forcing.omega
        outer = np.stack(
            [
                outer_integral(
                    forcing, series[0].column(n), series[1].column(n), psi, sea.directions[n], scene.mirrors.centre
                )
                for n in chosen
            ],
            axis=2,
        )
        quadratic = scene.parts.modes.T @ momentum_flux(self._quadrature, one, two)
        body = np.zeros_like(quadratic)
        if one.motions.any() or two.motions.any():
            rate = scene.parts.modes.T @ self._rate(one, two)
            quadratic += factor * rate + sea.g * scene.parts.modes.T @ self._buoyancy(one.motions, two.motions)
            body = factor * (assisting.body_motion(one, two) - rate)
        bound = factor * assisting.bound_wave(forcing, np.array(sea.directions)[chosen])
        surface = -factor / sea.g * (assisting.free_surface(forcing, one, two) + outer[0])
        return sea.rho * np.stack([quadratic, bound, body, surface, factor / sea.g * (outer[0] - outer[1])])
