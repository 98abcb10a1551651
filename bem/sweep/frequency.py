"""All radiation and diffraction problems of one frequency, solved together by the direct method."""

import threading

import capytaine as cpt
import numpy as np
from capytaine.bem.airy_waves import airy_waves_potential
from numpy.typing import NDArray

from bem.bodies.lid_weights import distance_to_waterline, lid_weights
from bem.equations.blocks import as_columns
from bem.equations.boundary import Boundary, Layers
from bem.green.dispersion import Dispersion
from bem.green.influence import new_pair
from bem.linear.solver import StackSolver
from bem.linear.threads import serial_blas
from bem.sweep.job import Arrays, Job


def diffraction_problems(job: Job, body: cpt.FloatingBody, wavenumber: float) -> list[cpt.DiffractionProblem]:
    """Capytaine's problem for each heading; none at zero and infinite frequency."""
    sea = job.sea
    settings = {"body": body, "wavenumber": wavenumber, "water_depth": sea.water_depth, "rho": sea.rho, "g": sea.g}
    directions = sea.directions if 0 < wavenumber < np.inf else ()
    return [cpt.DiffractionProblem(wave_direction=direction, **settings) for direction in directions]


class OwnSolver:
    """Takes the boundary conditions and incident waves from Capytaine's problems, and solves with our operators.

    Potentials are per unit velocity for radiation; for diffraction they are scaled to the elevation, iωφ/g.
    """

    def __init__(self, job: Job) -> None:
        self.job, model = job, job.model
        self.blocks = job.blocks
        self.boundary = Boundary(model.panels, self.blocks, job.sea.water_depth, keep=job.keep)
        self._body = model.to_capytaine(lid=False)
        problems = [cpt.RadiationProblem(body=self._body, radiating_dof=name, omega=1.0) for name in model.dofs]
        self._mode_velocities = np.array([(1j * problem.boundary_condition).real for problem in problems]).T
        gauss_points, self._gauss_weights = model.quadrature()
        self._points = np.concatenate([model.panels.centres, gauss_points])
        self._size = float(np.sqrt(model.wetted.areas.sum() / (2 * np.pi)))
        own = self.blocks.symmetry.images[0]
        self._on_hull = own < len(model.hull.panels)
        self._clearance = distance_to_waterline(model.hull.panels, model.panels.centres[own[~self._on_hull]])
        self._thread = threading.local()

    def __call__(self, wavenumber: float) -> Arrays:
        model, sea = self.job.model, self.job.sea
        wave, modes, wet = Dispersion(wavenumber, sea.water_depth), len(model.dofs), len(model.hull.panels)
        incident, velocities, froude_krylov = self._incident(wavenumber)
        share = self._scattered_share(wavenumber)
        if not hasattr(self._thread, "room"):
            self._thread.room = new_pair(self.blocks.entries)

        moving = np.concatenate([self._mode_velocities, velocities], axis=1) if share else self._mode_velocities
        parts = zip(
            self.boundary.at(wave, self._thread.room, None if model.full_lid else lid_weights(self._clearance, wave)),
            self.blocks.split(np.pad(moving, [(0, len(model.hull.lid)), (0, 0)])),
            self.blocks.split(incident),
            strict=True,
        )
        solutions, radiated = zip(*(self._solve_batch(*part, modes, share) for part in parts), strict=True)
        potentials = self.blocks.join(solutions)

        radiation, scattered, weights = potentials[:wet, :modes], potentials[:wet, modes:], model.load_weights
        on_centres = share * froude_krylov + (1 - share) * (weights @ incident[:wet])
        haskind = (radiation * model.wetted.areas[:, None]).T @ velocities
        strength = wave.strength / (4 * np.pi) if wave.propagates else 0.0
        arrays = {
            "radiation": -sea.rho * (weights @ radiation),  # A + iB/ω
            "radiated": sea.rho
            * strength
            * np.dot([batch.norm for batch in self.blocks.batches], radiated),  # B/ω, from the waves far away
            "froude_krylov": -sea.rho * sea.g * froude_krylov.T,
            "excitation": -sea.rho * sea.g * (on_centres + weights @ scattered).T,
            "haskind": -sea.rho * sea.g * (on_centres + haskind).T,
        }
        if self.job.details:
            arrays |= {"radiation_potential": radiation.T, "total_potential": (incident[:wet] + scattered).T}
        return arrays

    def _scattered_share(self, wavenumber: float) -> float:
        """How far to solve D φ_s = S ∂φ_s/∂n, and not D (φ_s + φ_I) = φ_I. Both hold, and so does any blend.

        The second is the more accurate in short waves. Its error does not vanish as the wave grows long, though the
        scattered wave does, so the first takes over there, smoothly.
        """
        t = float(np.clip(np.log(max(wavenumber * self._size, 1e-300) / 0.25) / np.log(4), 0, 1))
        return 1 - t * t * (3 - 2 * t)

    @serial_blas()
    def _incident(self, wavenumber: float) -> tuple[NDArray, NDArray, NDArray]:
        """For each heading: the wave at all centres, minus its normal velocity on the hull, and its load integral."""
        model, headings = self.job.model, len(self.job.sea.directions)
        level = 1.0 if wavenumber == 0 else 0.0  # the limits: the whole sea rises, or none of it
        waves = np.full((len(self._points), headings), level, complex)
        velocities = np.zeros((len(model.hull.panels), headings), complex)
        for index, problem in enumerate(diffraction_problems(self.job, self._body, wavenumber)):
            scale = 1j * problem.omega / problem.g
            waves[:, index] = scale * airy_waves_potential(self._points, problem)
            velocities[:, index] = scale * problem.boundary_condition
        incident, on_gauss = waves[: len(model.panels)], waves[len(model.panels) :]
        return incident, velocities, (self._gauss_weights @ on_gauss.view(float)).view(complex)

    def _solve_batch(
        self, layers: Layers, velocities: NDArray, incident: NDArray, modes: int, share: float
    ) -> tuple[NDArray, NDArray]:
        """The potentials in a batch of blocks, and the squared amplitude of the waves that each mode sends away."""
        blocks, size, d, headings = incident.shape
        right_sides = np.zeros((blocks, size, d, modes + headings), complex)
        right_sides[..., : velocities.shape[3]] = (layers.single @ as_columns(velocities)).reshape(velocities.shape)
        if share < 1 and headings:
            on_hull = as_columns(incident) * np.tile(self._on_hull, d)[:, None]
            defect = incident - (layers.double @ on_hull).reshape(incident.shape)
            right_sides[..., modes:] = share * right_sides[..., modes:] + (1 - share) * defect
        solve = StackSolver(layers.double, once=True, scratch=layers.single.real)
        solution = solve(as_columns(right_sides)).reshape(right_sides.shape)
        far = layers.far_field(as_columns(solution[..., :modes]), as_columns(velocities[..., :modes]))
        return solution, (np.abs(far) ** 2).reshape(-1, modes).sum(axis=0)
