"""All radiation and diffraction problems of one frequency, solved together by the direct method."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import capytaine as cpt
import numpy as np
from capytaine.bem.airy_waves import airy_waves_potential
from numpy.typing import NDArray

from bem.bodies.mesh_checks import require_open_water
from bem.equations.blocks import as_columns
from bem.equations.boundary import Boundary, InfluenceMatrices, Operator
from bem.equations.forms import new_operator
from bem.equations.surface_terms import SurfaceTerms, Unknowns, scattered_share, solve_damped
from bem.green.dispersion import Dispersion
from bem.green.influence import Pair, new_pair
from bem.kernels.machine import available_memory
from bem.kernels.progress import portion
from bem.linear.compressed import CompressedMatrices, CompressionError
from bem.linear.dense import SplitMatrix
from bem.linear.farm import FarmSolver
from bem.linear.solver import Action
from bem.linear.threads import serial_blas
from bem.sweep.adaptive import sketching
from bem.sweep.job import Arrays, Job, dissipated

_GOOD_COMPRESSION = 3e-4  # of the potential: past it, a frequency is solved again
_TIGHT = 3e-7  # the skeletons' tolerance then
_MANY_SOLVES = 60  # right-hand sides of a sweep, from which several bodies repay a preconditioner


def diffraction_problems(job: Job, body: cpt.FloatingBody, wavenumber: float) -> list[cpt.DiffractionProblem]:
    """Capytaine's problem for each heading; none at zero and infinite frequency."""
    sea = job.sea
    settings = {"body": body, "wavenumber": wavenumber, "water_depth": sea.water_depth, "rho": sea.rho, "g": sea.g}
    directions = sea.directions if 0 < wavenumber < np.inf else ()
    return [cpt.DiffractionProblem(wave_direction=direction, **settings) for direction in directions]


class OwnSolver:
    """Takes the incident waves and their boundary conditions from Capytaine's problems, and solves with our operators.

    Potentials are per unit velocity for radiation; for diffraction they are scaled to the elevation, iωφ/g.
    """

    def __init__(self, job: Job) -> None:
        self.job, model = job, job.model
        self.blocks, self._unknowns = job.blocks, Unknowns.of(model)
        self.operator = self._new_operator(job.matrices, job.wavenumbers, job.keep)
        self._body = model.to_capytaine(lid=False, modes=False)  # Capytaine checks each mode for each problem
        self._weights = model.normal_velocities.multiply(model.wetted.areas).tocsr()
        gauss_points, self._gauss_weights = model.sparse_quadrature()
        self._points = np.concatenate([model.panels.centres, gauss_points])
        self._surface = SurfaceTerms(model, self.blocks.symmetry.images[0])
        self._sketching = sketching(model.wetted)
        self._rooms: list[Pair] = []  # for the matrices of the frequencies in hand, used again by the next

    def __call__(self, wavenumber: float) -> Arrays:
        """The results, with `compression_error`, and `fallback`: 1 if compressed anew for this wave, 2 if dense."""
        if np.isinf(wavenumber) and self.job.model.level.any():
            # G vanishes on the surface, and with it the identity on panels that lie there: its derivative remains.
            operator = self._new_operator(self.job.matrices, [wavenumber], False, thin=self.job.model.level)
            return self._solve(wavenumber, operator, None) | {"fallback": np.array(0)}
        if wavenumber == 0:
            require_open_water(self.job.model.hull, self.job.sea.water_depth)
        try:
            room: Pair | None = self._rooms.pop()
        except IndexError:
            room = None if self.job.matrices == "compressed" and not self.job.small else new_pair(self.operator.size)
        try:
            arrays = self._solve(wavenumber, self.operator, room)
            if arrays["compression_error"] <= max(_GOOD_COMPRESSION, (self.job.tolerance or 0.0) / 10):
                return arrays | {"fallback": np.array(0)}
        except CompressionError:
            pass
        finally:
            self._rooms += [room] if room else []
        del room
        self._rooms.clear()
        return self._fall_back(wavenumber)

    def _fall_back(self, wavenumber: float) -> Arrays:
        """Tighter skeletons for this wave alone, with a preconditioner; failing that, dense matrices if they fit."""
        try:
            care = {"tolerance": _TIGHT, "precondition": True, "direct": False}
            careful = self._new_operator("compressed", [wavenumber], False, **care)
            return self._solve(wavenumber, careful, None) | {"fallback": np.array(1)}
        except CompressionError as error:
            needed = self.job.workload.bytes(compressed=False) + 8.0 * self.blocks.entries
            if needed > available_memory():
                raise CompressionError(f"{error} Dense matrices would need {needed / 1e9:.3g} GB.") from None
        return self._solve(wavenumber, self._new_operator("dense", [], False), None) | {"fallback": np.array(2)}

    def _new_operator(
        self, form: str, wavenumbers: Sequence[float], keep: bool, thin: Any = False, **compression: Any
    ) -> Operator:
        job, unknowns, thin = self.job, self._unknowns, self.job.model.thin | thin
        boundary = Boundary(job.model.panels, self.blocks, job.sea.water_depth, warped=job.model.warped)
        if thin.any():
            boundary = replace(boundary, thin=unknowns.spread(unknowns.wetted, thin), walls=job.model.wetted[~thin])
        else:
            many = job.workload.columns * len(wavenumbers) > _MANY_SOLVES and len(job.model.dofs) > 24
            usual = {"precondition": many, "tolerance": job.skeleton_tolerance, "direct": job.workload.direct}
            compression = usual | compression
        return new_operator(boundary, form, wavenumbers, keep, **compression)

    def _solve(self, wavenumber: float, operator: Operator, room: Pair | None) -> Arrays:
        model, sea, unknowns = self.job.model, self.job.sea, self._unknowns
        wave, modes, wet = Dispersion(wavenumber, sea.water_depth), len(model.dofs), unknowns.wetted
        incident, velocities, froude_krylov = self._incident(wavenumber)
        share = scattered_share(wavenumber, model.wetted)
        assembly = 8 / (8 + max(self.job.workload.columns, 8))  # about that share of the time
        rates = self._surface.rates(wave, share)
        incident[unknowns.plates] = 0.0  # the incident wave has no jump
        with portion(assembly):
            batches = operator.at(wave, room, self._surface.weights(wave))

        columns, step = modes + incident.shape[1], modes
        if not isinstance(batches[0].double, SplitMatrix):
            step = self.job.workload.modes_at_a_time
        with portion(set_up := (0.5 if batches[0].farm_solver else 0.2 * (modes > 24)) * (1 - assembly)):
            inverses = self._inverses(batches, rates[0], columns, incident)

        found = []
        for start in range(0, modes, step):  # the headings come with the last modes
            own, headings = model.normal_velocities[start : start + step], slice(None if start + step >= modes else 0)
            count, moving = own.shape[0], own.T.toarray(order="C")
            if start + step >= modes and (share or model.thin.any()):
                moving = np.hstack([moving, velocities])
            moving = moving if len(moving) == len(incident) else unknowns.spread(wet, moving)
            sides = self.blocks.split(moving, copy=False), self._split(incident[:, headings])
            solved = []
            for part in zip(batches, inverses, *sides, strict=True):
                with portion((1 - assembly - set_up) * count / modes / len(batches)):
                    solved.append(self._solve_batch(*part, count, share, rates, start + step >= modes))
            potentials = self.blocks.join([solution for solution, _ in solved], copy=False)
            far = np.dot([batch.norm for batch in self.blocks.batches], [squares for _, squares in solved])
            found.append(self._radiation(wave, potentials[:, :count], far, incident, velocities))
        arrays = {name: np.concatenate([one.pop(name) for one in found]) for name in list(found[0])}

        total, scale = incident + potentials[:, count:], -sea.rho * sea.g
        on_centres = share * froude_krylov + (1 - share) * (self._weights @ incident[wet])
        arrays |= {
            "radiation": arrays["radiation"].T,
            "froude_krylov": scale * froude_krylov.T,
            "excitation": scale * (on_centres + self._weights @ potentials[wet, count:]).T,
            "haskind": scale * (on_centres + arrays["haskind"]).T,
            "compression_error": np.array(max(matrices.compression_error for matrices in batches)),
            "total_sketch": (self._sketching @ total[wet]).T,
        }
        if self.job.details:
            arrays["total_potential"] = total[wet].T
            if len(model.damped):
                arrays["total_lid_velocity"] = self._lid_velocity(wave, total).T
        return arrays

    def _split(self, incident: NDArray) -> list[NDArray]:
        """The incident waves in their blocks, which must hold all of them if the potentials are kept."""
        if not incident.shape[1]:
            return [np.zeros((b.count, b.d * self.blocks.width, b.d, 0), complex) for b in self.blocks.batches]
        parts = self.blocks.split(incident)
        if self.job.details and self.blocks.entries < self.blocks.symmetry.size * self.blocks.width**2:
            assert np.abs(self.blocks.join(parts) - incident).max() < 1e-5, "a wave is shorter than the job's own"
        return parts

    def _radiation(
        self, wave: Dispersion, potentials: NDArray, far: NDArray, incident: NDArray, velocities: NDArray
    ) -> Arrays:
        """What follows from the `potentials` of some modes, with one row for each; `far` is from `_solve_batch`."""
        model, sea, lid, own = (
            self.job.model,
            self.job.sea,
            self._unknowns.damping_lid,
            potentials[self._unknowns.wetted],
        )
        reals = np.ascontiguousarray(own).view(float)
        arrays = {
            "radiation": -sea.rho * (self._weights @ reals).view(complex).T,  # A + iB/ω
            "radiated": sea.rho * far * (wave.strength / (4 * np.pi) if wave.propagates else 0.0),  # B/ω, far away
            "haskind": own.T @ (model.wetted.areas[:, None] * velocities),
            "radiation_sketch": (self._sketching @ reals).view(complex).T,
        }
        if self.job.details:
            arrays["radiation_potential"] = own.T
        if len(model.damped):
            arrays["radiation_lid_velocity"] = flow = self._lid_velocity(wave, potentials).T
            arrays["dissipated"] = dissipated(self.job, np.sqrt(wave.nu * sea.g), flow)
            arrays["haskind"] += flow @ (model.damped.areas[:, None] * incident[lid])
        return arrays

    def _lid_velocity(self, wave: Dispersion, potentials: NDArray) -> NDArray:
        """The normal velocities -iενφ that stand for the damping lid in Green's identity."""
        rates = -1j * (wave.nu if wave.propagates else 0.0) * self.job.model.damping
        return rates[:, None] * potentials[self._unknowns.damping_lid]

    def _inverses(
        self, batches: list[InfluenceMatrices], rates: NDArray, columns: int, incident: NDArray
    ) -> list[Action | FarmSolver]:
        """Of each batch. Dense factors take the place of the single layer, which must have been used by then."""
        inverses: list[Action | FarmSolver] = []
        probes = self._probes(incident) if batches[0].farm_solver else []
        for number, (matrices, batch) in enumerate(zip(batches, self.blocks.batches, strict=True)):
            own = np.tile(rates, batch.d)[:, None]
            with portion(1 / len(batches)):
                if matrices.farm_solver:
                    inverses.append(solver := matrices.farm_solver(own))
                    with portion(0.0):
                        solver.check(*probes[number], _GOOD_COMPRESSION / 2)
                elif rates.any():
                    inverses.append(partial(solve_damped, matrices, own))
                else:
                    inverses.append(matrices.double.solver(columns, scratch=getattr(matrices.single, "real", None)))
        return inverses

    def _probes(self, incident: NDArray) -> list[tuple[NDArray, NDArray]]:
        """For each batch: velocities and incident waves that mix all modes and all headings, in fixed random ways."""
        model, random, wet = self.job.model, np.random.default_rng(0), self._unknowns.wetted
        moving = model.normal_velocities.T @ (random.normal(size=(len(model.dofs), 8)) / model.mode_sizes[:, None])
        waves = incident @ random.normal(size=(incident.shape[1], 8)) / np.sqrt(incident.shape[1])
        sides = self.blocks.split(self._unknowns.spread(wet, moving)), self.blocks.split(waves)
        return [(as_columns(velocities), as_columns(known)) for velocities, known in zip(*sides, strict=True)]

    @serial_blas()
    def _incident(self, wavenumber: float) -> tuple[NDArray, NDArray, NDArray]:
        """For each heading: the wave at all centres, minus its normal velocity on the hull, and its load integral."""
        model, headings = self.job.model, len(self.job.sea.directions)
        level = 1.0 if wavenumber == 0 else 0.0  # the limits: the whole sea rises, or none of it
        waves = np.full((len(self._points), headings), level, complex)
        velocities = np.zeros((len(model.wetted), headings), complex)
        for index, problem in enumerate(diffraction_problems(self.job, self._body, wavenumber)):
            scale = 1j * problem.omega / problem.g
            waves[:, index] = scale * airy_waves_potential(self._points, problem)
            velocities[:, index] = scale * problem.boundary_condition
        incident, on_gauss = waves[: len(model.panels)], waves[len(model.panels) :]
        return incident, velocities, (self._gauss_weights @ on_gauss.view(float)).view(complex)

    def _solve_batch(
        self,
        matrices: InfluenceMatrices,
        inverse: Action | FarmSolver,
        velocities: NDArray,
        incident: NDArray,
        modes: int,
        share: float,
        rates: NDArray,
        last: bool,
    ) -> tuple[NDArray, NDArray]:
        """The potentials in a batch of blocks, and the squared amplitude of the waves that each mode sends away.

        `rates` are those of `SurfaceTerms`. After the `last` right-hand sides, the single layer makes room for GMRES.
        """
        blocks, size, d, headings = incident.shape
        right_sides, on_plates = np.zeros((blocks, size, d, modes + headings), complex), None
        if matrices.plate_scales is not None:  # a plate's velocity is in its own row, and in no single layer
            scales = np.tile(matrices.plate_scales, d)[:, None, None]
            on_plates, velocities = scales * velocities, velocities * (scales == 0)
        (rates, driven), shape = np.tile(rates, d)[:, :, None], right_sides.shape
        # The equation of the total potential gives the scattered one plus the incident one on the hull.
        on_hull = (1 - share) * incident * np.tile(self._surface.outside, d)[:, None, None]
        right_sides[..., modes:] = (1 - share) * incident
        if on_plates is not None:
            right_sides[..., : on_plates.shape[3]] -= on_plates
        if rates.any() and headings:
            with portion(0.0):
                known = matrices.single @ (driven * as_columns(incident) - rates * as_columns(on_hull))
            right_sides[..., modes:] += known.reshape(incident.shape)
        if velocities.shape[3] > modes:
            velocities = velocities * np.where(np.arange(velocities.shape[3]) < modes, 1.0, share)
        if isinstance(inverse, FarmSolver):
            missing = shape[3] - velocities.shape[3]
            sources = np.pad(velocities, [(0, 0)] * 3 + [(0, missing)]) if missing else velocities
            solution = inverse(as_columns(sources), as_columns(right_sides) if headings else None).reshape(shape)
        else:
            with portion(0.05):
                sent = matrices.single @ as_columns(velocities)
            right_sides[..., : velocities.shape[3]] += sent.reshape(velocities.shape)
            del sent
            if last and not rates.any() and isinstance(matrices.single, CompressedMatrices):
                matrices.single.release()
            with portion(0.95):
                solution = inverse(as_columns(right_sides)).reshape(shape)
        velocities = as_columns(velocities[..., :modes])
        solution[..., modes:] -= on_hull
        if rates.any():
            velocities = velocities + rates * as_columns(solution[..., :modes])
        far = matrices.far_field(as_columns(solution[..., :modes]), velocities)
        return solution, (np.abs(far) ** 2).reshape(-1, modes).sum(axis=0)
