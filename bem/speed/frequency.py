"""All problems of one wave, met by bodies that run along x at one speed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import capytaine as cpt
import numpy as np
import shapely
from capytaine.bem.airy_waves import froude_krylov_force
from capytaine.green_functions.abstract_green_function import GreenFunctionEvaluationError
from numpy.typing import NDArray
from scipy.linalg import lu_factor, lu_solve

from bem.bodies.model import Model
from bem.equations.blocks import Blocks, as_columns
from bem.equations.boundary import Boundary
from bem.equations.forms import NotEnoughMemoryError
from bem.equations.operators import DenseOperator
from bem.equations.surface_terms import SurfaceTerms, Unknowns, scattered_share
from bem.flow.densities import plane_wave
from bem.green.dispersion import Dispersion
from bem.kernels.machine import available_memory
from bem.linear.dense import SplitMatrix
from bem.linear.solver import SolverError
from bem.speed.green import SpeedTerm, Stream
from bem.speed.resistance import momentum_form
from bem.speed.steady import SteadyFlow, waterline
from bem.sweep.job import Arrays, FrequencySolver, Job
from meshes.geometry.capytaine_private import NO_WAVELENGTH_CHECK
from meshes.geometry.waterplane import waterplane
from meshes.messages import InputError

STANDING = 1e-5  # of the wave's frequency: an encounter frequency below this is zero
_SHORTEST = np.array([4.0, 8.0])  # waves to the ship's length, along it and across it, at which F has fallen to 1/e
_RESOLVED = 2.5  # the largest cut-off, times the size of a panel
_CREEPING = 0.01  # Uk/ω, below which the diffraction problem is posed as it is at rest
_BYTES = 36  # for each entry of the matrices


@dataclass(frozen=True, eq=False)
class SpeedJob(Job):
    """A job at one `speed` (m/s) and one heading. With `uniform`, our solver takes Capytaine's approximation."""

    speed: float = 0.0
    uniform: bool = False
    resistance: bool = False  # whether to give the `momentum_form` of the added resistance

    @cached_property
    def blocks(self) -> Blocks:
        """All of them, since the steady flow and the added resistance need those that no mode moves."""
        return Blocks(self.symmetry)

    @property
    def stream(self) -> Stream:
        """The water that passes."""
        return Stream(self.speed, self.sea.water_depth, self.sea.g)

    @property
    def identity(self) -> dict[str, Any]:
        """As `Job.identity`."""
        return super().identity | {"speed": [self.speed, self.uniform, self.resistance]}

    def encounter(self, wavenumber: float) -> tuple[float, float]:
        """The encounter frequency (rad/s) of a wave, and the wave's own, which is negative if it is overtaken."""
        own = float(self.stream.frequency(wavenumber))
        met = float(self.stream.encounter(wavenumber, self.sea.directions[0]))
        if abs(met) < STANDING * own:
            raise InputError(
                "The ship keeps pace with that wave, and at zero encounter frequency the linear problem has no answer."
            )
        return abs(met), own * np.sign(met)

    def new_solver(self) -> FrequencySolver:
        """What the sweep calls for each frequency."""
        return SpeedSolver(self) if self.engine == "waveloads" else _StockSolver(self)


def ship_length(model: Model) -> float:
    """The greatest length or breadth (m) of any one waterplane, or of the bodies if they are submerged."""
    bounds = shapely.bounds([part for part in shapely.get_parts(waterplane(model.hull.panels)) if part.area])
    if not len(bounds):
        return float(np.ptp(model.wetted.corners[..., :2], axis=(0, 1)).max())
    return float((bounds[:, 2:] - bounds[:, :2]).max())


class SpeedSolver:
    """The direct method with the Green function at speed, and the steady flow in the body condition and the pressure.

    Its `radiation` is A - K/ω_e² + iB/ω, where K is the `speed_stiffness` and ω the wave's own frequency. With
    `details`, the two potentials are those that would give the same pressures on a body at rest.

    Notes
    -----
    The free surface has g ∂φ/∂z + (-iω_e - U ∂/∂x)² φ = 0, which leaves an integral along the waterline in Green's
    identity. Since the steady flow does not cross the waterline, it is U/g ∮ n_x φ (-iω_e - W·∇) G dl of the total φ.
    """

    def __init__(self, job: SpeedJob) -> None:
        self.job, model = job, job.model
        if (needed := _BYTES * job.blocks.entries) > (free := available_memory()):
            raise NotEnoughMemoryError(
                f"At forward speed the matrices are dense, and those of {len(model.panels):,} panels need "
                f"{needed / 1e9:.3g} GB of memory, but {free / 1e9:.3g} GB is free. Use a coarser mesh."
            )
        self._unknowns, self._surface = Unknowns.of(model), SurfaceTerms(model, job.symmetry.images[0])
        self._operator = DenseOperator(Boundary(model.panels, job.blocks, job.sea.water_depth), job.keep)
        self._gauss_points, self._gauss_weights = model.sparse_quadrature()
        self._runs, wet = bool(job.speed) and not job.uniform, self._unknowns.wetted
        if self._runs:
            single, double = self._at_rest(Dispersion(0.0, job.sea.water_depth))
            surge = self._solved(double, single @ self._split(self._unknowns.spread(wet, model.wetted.normals[:, :1])))
            self._steady = SteadyFlow.double_body(model, job.speed, surge[wet, 0].real)
        else:
            self._steady = SteadyFlow.uniform(model, job.speed)
        middles, widths = waterline(model.hull.panels)
        self._middles = self._unknowns.spread(wet, middles)
        self._widths = self._unknowns.spread(wet, widths * job.speed / job.sea.g * self._runs)
        self._line_flow = self._unknowns.spread(wet, self._steady.flow)
        x, y, z = np.ptp(model.panels.corners, axis=1).T
        sizes = [np.quantile(one, 0.8, weights=model.panels.areas, method="inverted_cdf") for one in (x, np.fmax(y, z))]
        self._least, self._most = 2 * np.pi * _SHORTEST / ship_length(model), _RESOLVED / np.maximum(sizes, 1e-300)

    def __call__(self, wavenumber: float) -> Arrays:
        job, steady, model, sea, wet = self.job, self._steady, self.job.model, self.job.sea, self._unknowns.wetted
        omega, own = job.encounter(wavenumber)
        met = Dispersion(float(job.stream.wavenumber(omega)), sea.water_depth)
        cutoffs = self._cutoffs(max(met.wavenumber, wavenumber))
        # A wave that is overtaken is, to the ship, one that comes from ahead with the frequency -ω in the water.
        heading = np.array(sea.directions) + np.pi * (own < 0)
        incident, on_line, on_gauss = (
            plane_wave(Dispersion(wavenumber, sea.water_depth), heading, points)[..., 0]
            for points in (model.panels.centres, self._middles, self._gauss_points)
        )
        weights, share = model.load_weights, scattered_share(wavenumber, model.wetted)
        against = -np.einsum("kp,pk->p", incident[1:, wet], model.wetted.normals)
        velocities = np.column_stack([(weights / model.wetted.areas).T + 1j / omega * steady.m_terms, against])
        sources, passing = self._unknowns.spread(wet, velocities), 1j * own * on_line[0]
        total = (1 - share) * np.exp(-((job.speed * wavenumber / (own * _CREEPING)) ** 2))
        every = self._potentials(met, omega, cutoffs, sources, incident[0], passing, total)

        pressures = every[wet] + 1j / omega * (steady.convection @ every[wet] + steady.across[:, None] * velocities)
        radiated = pressures[:, :-1] + steady.displaced / omega**2
        disturbed = self._runs * (steady.convection @ incident[0, wet] + job.speed * incident[1, wet])
        scattered = (omega * pressures[:, -1] + 1j * disturbed) / own
        froude_krylov, radiation = self._gauss_weights @ on_gauss[0], -sea.rho * (weights @ radiated)
        on_centres = share * froude_krylov + (1 - share) * (weights @ incident[0, wet])
        arrays = {
            "radiation": radiation.real + 1j * radiation.imag * omega / abs(own),
            "froude_krylov": -sea.rho * sea.g * froude_krylov[None],
            "excitation": -sea.rho * sea.g * (on_centres + weights @ scattered)[None],
            "speed_stiffness": sea.rho * (weights @ steady.displaced),
        }
        if job.resistance and not job.uniform:
            places, layers = self._layers(met, omega, every, sources, passing)
            layers *= np.r_[np.full(len(weights), -1j * omega), -1j * sea.g / own]  # for unit motion and amplitude
            along = wavenumber * np.cos(heading[0])
            arrays["momentum_form"] = sea.rho * momentum_form(places, layers, job.stream, omega, along, cutoffs)
        if job.details:
            arrays |= {"radiation_potential": radiated.T, "total_potential": (incident[0, wet] + scattered)[None]}
        return arrays

    def _cutoffs(self, wavenumber: float) -> tuple[float, float]:
        """Those of F, rad/m. At low speed they rise past the waves in hand, and no mesh has more than it resolves."""
        slow = 0.5 * self.job.sea.g / self.job.speed**2 if self.job.speed else np.inf
        along, across = np.minimum(np.maximum(self._least, min(2.5 * wavenumber, slow)), self._most)
        return along, across

    def _potentials(
        self,
        met: Dispersion,
        omega: float,
        cutoffs: tuple[float, float],
        velocities: NDArray,
        incident: NDArray,
        passing: NDArray,
        total: float,
    ) -> NDArray:
        """On all panels, for their normal `velocities`, of which the last column scatters the `incident` wave.

        `passing` is minus that wave's rate of change in the stream, on the waterline. `total` is how far the total
        potential is solved for, as in `scattered_share`.
        """
        (single, double), sources = self._at_rest(met), self._operator.boundary.sources
        images, panels, forced = self.job.symmetry.images, sources.panels, np.zeros((*single.shape[:2], 1))
        if self._runs:
            points, areas = panels.centres[: images.shape[1]], panels.areas * sources.shares
            term = SpeedTerm(panels.centres, panels.corners.reshape(-1, 3), self.job.stream, omega, cutoffs)
            dipoles = panels.normals * (areas * self._dipole_weights(met)[images.ravel()])[:, None]
            term.add((single, double), points, np.column_stack([panels.centres, dipoles, areas]))
            if len(columns := np.flatnonzero(self._widths[images[0]])):
                own, line = images[:, columns].ravel(), np.zeros((2, *single.shape[:2], len(columns)), np.complex64)
                widths = self._widths[own] * sources.shares.reshape(images.shape)[:, columns].ravel()
                on_line = np.column_stack([self._middles[own], self._line_flow[own] * widths[:, None], widths])
                term.add((line[0], line[1]), points, on_line, whole=True)
                double[:, :, columns] += 1j * omega * line[0] + line[1]
                forced = line[0] @ self._split(passing[:, None])[:, columns]
        right = single @ self._split(velocities)
        right[..., -1:] += forced
        if total > 1e-9:
            wave = self._split(incident[:, None])
            right[..., -1:] += total * (wave - double @ (wave * self._surface.outside[:, None]) - right[..., -1:])
        return self._solved(double, right)

    def _layers(
        self, met: Dispersion, omega: float, potentials: NDArray, velocities: NDArray, passing: NDArray
    ) -> tuple[NDArray, NDArray]:
        """The places on the panels and the waterline, and their sources and dipoles, as `momentum_form` takes them."""
        panels, own = self.job.model.panels, np.flatnonzero(self._widths)
        dipoles = (panels.normals * self._dipole_weights(met)[:, None])[..., None] * potentials[:, None]
        on_line = (
            np.hstack([np.full((len(own), 1), -1j * omega), self._line_flow[own]])[..., None] * potentials[own, None]
        )
        on_line[:, 0, -1] += passing[own]
        layers = np.concatenate([np.concatenate([velocities[:, None], dipoles], axis=1), on_line])
        layers *= np.r_[panels.areas, self._widths[own]][:, None, None]
        return np.concatenate([panels.centres, self._middles[own]]), layers

    def _dipole_weights(self, wave: Dispersion) -> NDArray:
        """Of each panel: one, but where the lid fades."""
        every = np.ones(len(self.job.model.panels))
        if (weights := self._surface.weights(wave)) is not None:
            every[self.job.symmetry.images[:, -len(weights) :]] = weights
        return every

    def _at_rest(self, wave: Dispersion) -> tuple[NDArray, NDArray]:
        """Both layers (blocks, n, n) of the Green function at rest."""
        (matrices,) = self._operator.at(wave, None, self._surface.weights(wave))
        assert isinstance(matrices.single, SplitMatrix)
        assert isinstance(matrices.double, SplitMatrix)
        return matrices.single.dense(np.complex64), matrices.double.dense(np.complex64)

    def _split(self, values: NDArray) -> NDArray:
        return as_columns(*self.job.blocks.split(values)).astype(np.complex64)

    def _solved(self, double: NDArray, right: NDArray) -> NDArray:
        factors = (lu_factor(block.T, overwrite_a=True, check_finite=False) for block in double)
        solved = [lu_solve(one, side, trans=1, check_finite=False) for one, side in zip(factors, right, strict=True)]
        return self.job.blocks.join([np.array(solved, complex)[:, :, None]])


class _StockSolver:
    """Stock Capytaine at speed: sources with the Green function at rest, in a uniform stream."""

    def __init__(self, job: SpeedJob) -> None:
        self.job, self._body, self._solver = job, job.model.to_capytaine(lid=True), cpt.BEMSolver()
        self._body.dofs = dict(job.model.dofs)

    def __call__(self, wavenumber: float) -> Arrays:
        job, sea, own = self.job, self.job.sea, abs(self.job.encounter(wavenumber)[1])
        keys = {
            "body": self._body,
            "wavenumber": wavenumber,
            "water_depth": sea.water_depth,
            "rho": sea.rho,
            "g": sea.g,
        }
        keys |= {"forward_speed": job.speed, "wave_direction": sea.directions[0]}
        try:
            problems = [cpt.RadiationProblem(radiating_dof=name, **keys) for name in job.model.dofs]
            problems.append(cpt.DiffractionProblem(**keys))
            *moving, fixed = (self._solver.solve(one, keep_details=False, **NO_WAVELENGTH_CHECK) for one in problems)
        except (GreenFunctionEvaluationError, NotImplementedError) as error:
            raise SolverError(str(error)) from error
        added, damping = (
            np.array([list(getattr(one, name).values()) for one in moving], float).T
            for name in ("added_mass", "radiation_damping")
        )
        froude_krylov = np.array([list(froude_krylov_force(problems[-1]).values())])
        return {
            "radiation": added + 1j * damping / own,
            "froude_krylov": froude_krylov,
            "excitation": froude_krylov + list(fixed.forces.values()),
            "speed_stiffness": np.zeros(added.shape),
        }
