"""All problems of one wave, met by bodies that run along x at one speed."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import block_diag, csr_array, diags_array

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
from bem.speed.green import SpeedTerm, Stream
from bem.speed.points import Probes
from bem.speed.resistance import momentum_form
from bem.speed.steady import KNUCKLE, SteadyFlow, has_edges, is_alone, waterline
from bem.speed.stock import StockSolver
from bem.speed.surface import NearSurface
from bem.sweep.job import Arrays, FrequencySolver, Job
from meshes.geometry.panels import Panels
from meshes.geometry.symmetry import Symmetry
from meshes.geometry.waterplane import waterplane
from meshes.messages import InputError

STANDING = 1e-5  # of the wave's frequency: an encounter frequency below this is zero
_SHORTEST = np.array([4.0, 8.0])  # waves to the ship's length, along it and across it, at which F has fallen to 1/e
_RESOLVED = 2.5  # the largest cut-off, times the size of a panel
_FAR = 2.0  # times the cut-offs, in the added resistance: short waves take little energy, but much momentum
_CREEPING = 0.01  # Uk/ω, below which the diffraction problem is posed as it is at rest
_BYTES = 36  # for each entry of the matrices


@dataclass(frozen=True, eq=False)
class SpeedJob(Job):
    """A job at one `speed` (m/s) and one heading. With `uniform`, our solver takes Capytaine's approximation."""

    speed: float = 0.0
    uniform: bool = False
    resistance: bool = False  # whether to give the `momentum_form` of the added resistance
    points: tuple[tuple[float, float], ...] = ()  # x and y (m), at which to give the elevation: zero in a hull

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
        return super().identity | {"speed": [self.speed, self.uniform, self.resistance], "points": self.points}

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
        return SpeedSolver(self) if self.engine == "waveloads" else StockSolver(self, self.speed, self.encounter)


def ship_length(model: Model) -> float:
    """The greatest length or breadth (m) of any one waterplane, or of the bodies if they are submerged."""
    bounds = shapely.bounds([part for part in shapely.get_parts(waterplane(model.hull.panels)) if part.area])
    if not len(bounds):
        return float(np.ptp(model.wetted.corners[..., :2], axis=(0, 1)).max())
    return float((bounds[:, 2:] - bounds[:, :2]).max())


def memory_of(blocks: Blocks) -> float:
    """The bytes that one frequency takes."""
    return _BYTES * blocks.entries


def _with_specks(job: SpeedJob, near: NearSurface | None, probes: Probes | None) -> tuple[Model, Symmetry]:
    """The model and its symmetry with a speck on z = 0, whose potential is an unknown, at each of their places."""
    model, symmetry, sets = job.model, job.symmetry, [near.points] if near else []
    if probes:
        mirrored = probes.places * [1, -1, 1] + [0, 2 * symmetry.centre[1], 0]
        sets.append(np.vstack([probes.places, mirrored][: symmetry.size]))
    ends = np.cumsum([len(model.panels), *map(len, sets)])
    images = np.hstack([symmetry.images, *(np.arange(*own).reshape(symmetry.size, -1) for own in pairwise(ends))])
    square = 1e-4 * ship_length(model) * np.array([[-1, -1, 0], [-1, 1, 0], [1, 1, 0], [1, -1, 0]])
    specks = Panels(np.vstack([np.zeros((0, 3)), *sets])[:, None] + square)
    return replace(model, damped=specks, damping=np.zeros(len(specks))), replace(symmetry, images=images)


class _OnSurface(NamedTuple):
    """The two integrals on z = 0, as Σ (s G - d·∇G) over `places`, of which each unknown that is `used` has one.

    s, and the factor on `dipoles` that gives d, are the two `matrices` times φ, plus `forced` for the scattered wave.
    """

    used: NDArray
    places: NDArray
    dipoles: NDArray
    matrices: tuple[csr_array, csr_array]
    forced: NDArray


class SpeedSolver:
    """The direct method with the Green function at speed, and the steady flow in the body condition and the pressure.

    Its `radiation` is A - K/ω_e² + iB/ω, where K is the `speed_stiffness` and ω the wave's own frequency. With
    `details`, the two potentials are those that would give the same pressures on a body at rest. At sharp edges K and
    A are both infinite, so A is then their finite sum, and K is zero.

    Notes
    -----
    The Green function has g ∂G/∂z + (-iω_e + U ∂/∂ξ)² G = 0. That leaves two integrals in Green's identity, along the
    waterline and over the surface beside it, which `bem.speed.surface` gives. The potential there is solved for too.
    """

    def __init__(self, job: SpeedJob) -> None:
        self.job, self._runs = job, bool(job.speed) and not job.uniform
        plane, mirror = waterplane(job.model.hull.panels), job.symmetry.centre[1] if job.symmetry.mirrored else None
        self._near = NearSurface.around(plane, mirror) if self._runs and plane.area else None
        self._probes = Probes.at(job.model.hull.panels, np.array(job.points)) if job.points else None
        self._probes = self._probes if self._probes and len(self._probes.places) else None
        model, symmetry = _with_specks(job, self._near, self._probes)
        self._beside = slice(start := len(job.model.panels), start + (len(self._near.points) if self._near else 0))
        self._probed = slice(self._beside.stop, self._beside.stop + (len(self._probes.places) if self._probes else 0))
        self._model, self._blocks = model, Blocks(symmetry)
        if (needed := memory_of(self._blocks)) > (free := available_memory()):
            raise NotEnoughMemoryError(
                f"At forward speed the matrices are dense, and those of {len(job.model.panels):,} panels need "
                f"{needed / 1e9:.3g} GB of memory, but {free / 1e9:.3g} GB is free. Use a coarser mesh."
            )
        self._unknowns, self._surface = Unknowns.of(model), SurfaceTerms(model, symmetry.images[0])
        boundary = Boundary(model.panels, self._blocks, job.sea.water_depth, warped=job.model.warped)
        self._operator = DenseOperator(boundary, job.keep)
        self._gauss_points, self._gauss_weights = job.model.sparse_quadrature()
        wet, self._edged = self._unknowns.wetted, has_edges(job.model)
        if self._runs:
            surge = self._in_the_limit(0.0, model.wetted.normals[:, :1])[:, 0]
            self._steady = SteadyFlow.double_body(job.model, job.speed, surge[wet])
            if self._edged or (is_alone(job.model, job.sea.water_depth) and has_edges(job.model, KNUCKLE)):
                self._steady = self._steady.with_edges(
                    job.model, job.speed, lambda wavenumber, normal: self._in_the_limit(wavenumber, normal)[wet]
                )
            if self._near:
                self._disturbance = self._near.disturbance(job.speed, surge[self._beside])
        else:
            self._steady, surge = SteadyFlow.uniform(job.model, job.speed), np.zeros(len(model.panels))
        self._surge = surge[self._probed]
        middles, widths = waterline(model.hull.panels)
        self._middles = self._unknowns.spread(wet, middles)
        self._widths = self._unknowns.spread(wet, widths * job.speed / job.sea.g * self._runs)
        panels = job.model.panels
        x, y, z = np.ptp(panels.corners, axis=1).T
        sizes = [np.quantile(one, 0.8, weights=panels.areas, method="inverted_cdf") for one in (x, np.fmax(y, z))]
        self._least, self._most = 2 * np.pi * _SHORTEST / ship_length(model), _RESOLVED / np.maximum(sizes, 1e-300)

    def __call__(self, wavenumber: float) -> Arrays:
        job, steady, model, sea, wet = self.job, self._steady, self._model, self.job.sea, self._unknowns.wetted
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
        sources = self._unknowns.spread(wet, velocities)
        free = self._on_the_surface(omega, max(met.wavenumber, wavenumber), incident[0], 1j * own * on_line[0])
        total = (1 - share) * np.exp(-((job.speed * wavenumber / (own * _CREEPING)) ** 2))
        every = self._potentials(met, omega, cutoffs, sources, incident[0], free, total)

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
            "speed_stiffness": sea.rho * (weights @ steady.displaced) * (not self._edged),
        }
        if job.resistance and not job.uniform:
            places, layers = self._layers(met, every, sources, free)
            layers *= np.r_[np.full(len(weights), -1j * omega), -1j * sea.g / own]  # for unit motion and amplitude
            along = wavenumber * np.cos(heading[0])
            reach = np.minimum(_FAR * np.array(cutoffs), self._most)
            arrays["momentum_form"] = sea.rho * momentum_form(places, layers, job.stream, omega, along, tuple(reach))
        if self._probes:
            arrays |= self._at_points(self._probes, omega, own, every[self._probed], incident[0, self._probed])
            passing = plane_wave(Dispersion(wavenumber, sea.water_depth), heading, np.pad(job.points, [(0, 0), (0, 1)]))
            arrays["point_diffracted_elevation"] += passing[0, :, 0] * self._probes.weights[0].any(axis=1)
        if job.details:
            arrays |= {"radiation_potential": radiated.T, "total_potential": (incident[0, wet] + scattered)[None]}
        return arrays

    def _at_points(self, probes: Probes, omega: float, own: float, potentials: NDArray, incident: NDArray) -> Arrays:
        """The elevation of unit motions, and what the fixed hulls add to that of the `incident` wave."""
        disturbance = self.job.speed * (probes.weights[1:] @ self._surge)
        rates = probes.rate(omega, disturbance - [[self.job.speed], [0.0]], potentials)
        scattered = (rates[:, -1] + probes.rate(0.0, disturbance, incident[:, None])[:, 0]) / own
        radiated = omega / self.job.sea.g * rates[:, :-1].T
        return {"point_diffracted_elevation": scattered[None], "point_radiated_elevation": radiated}

    def _cutoffs(self, wavenumber: float) -> tuple[float, float]:
        """Those of F, rad/m. At low speed they rise past the waves in hand, and no mesh has more than it resolves."""
        slow = 0.5 * self.job.sea.g / self.job.speed**2 if self.job.speed else np.inf
        along, across = np.minimum(np.maximum(self._least, min(2.5 * wavenumber, slow)), self._most)
        return along, across

    def _on_the_surface(self, omega: float, wavenumber: float, incident: NDArray, passing: NDArray) -> _OnSurface:
        """For the `incident` wave at all centres, and minus its rate of change in the stream on the waterline."""
        near, wet, speed = self._beside, self._unknowns.wetted, self.job.speed
        places, widths, share = self._middles.copy(), self._widths[: near.start], 0.0
        sources, strengths, forced = diags_array(-1j * omega * widths), diags_array(widths), self._widths * passing
        dipoles = np.zeros(places.shape)
        if self._near:
            share, places[near], dipoles[near] = self._near.resolved(wavenumber), self._near.points, self._disturbance
            beside = [share / self.job.sea.g * one for one in self._near.layers(speed, omega, self._disturbance)]
            sources, strengths = (block_diag(pair) for pair in zip((sources, strengths), beside, strict=True))
        # As the surface fades, the waterline takes the part of it that needs no points: the flow along the hull.
        dipoles[wet] = [-share * speed, 0.0, 0.0] + (1 - share) * self._steady.flow
        sources, strengths, outside = csr_array(sources), csr_array(strengths), incident * self._unknowns.spread(near)
        for matrix in (sources, strengths):
            matrix.resize(len(places), len(places))
        used, forced = (self._widths != 0) | self._unknowns.spread(near), forced + sources @ outside
        return _OnSurface(used, places, dipoles, (sources, strengths), np.array([forced, strengths @ outside]))

    def _potentials(
        self,
        met: Dispersion,
        omega: float,
        cutoffs: tuple[float, float],
        velocities: NDArray,
        incident: NDArray,
        free: _OnSurface,
        total: float,
    ) -> NDArray:
        """On all panels, for their normal `velocities`, of which the last column scatters the `incident` wave.

        `total` is how far the total potential is solved for, as in `scattered_share`.
        """
        (at_rest, double), sources = self._at_rest(met), self._operator.boundary.sources
        images, panels, normal = self._blocks.symmetry.images, sources.panels, self._split(velocities)
        right = at_rest @ normal
        if self._runs:
            single = np.zeros(double.shape, np.complex64)
            points, areas = panels.centres[: images.shape[1]], panels.areas * sources.shares
            term = SpeedTerm(panels.centres, panels.corners.reshape(-1, 3), self.job.stream, omega, cutoffs)
            dipoles = panels.normals * (areas * self._dipole_weights(met)[images.ravel()])[:, None]
            bodies = images.ravel() < self._unknowns.damping_lid.start
            term.add((single, double), points, np.column_stack([panels.centres, dipoles, areas])[bodies])
            right += single @ normal
            if len(columns := np.flatnonzero(free.used[images[0]])):
                own, layers = images[:, columns], np.zeros((2, *single.shape[:2], len(columns)), np.complex64)
                shares, every = sources.shares.reshape(images.shape)[:, columns].ravel(), own.ravel()
                above = np.column_stack([free.places[every], free.dipoles[every] * shares[:, None], shares])
                term.add((layers[0], layers[1]), points, above, whole=True)
                for layer, sign, matrix, known in zip(layers, (1, -1), free.matrices, free.forced, strict=True):
                    rows = sign * matrix[own[0]][:, every].toarray().astype(np.complex64).reshape(-1, *own.shape)
                    rows[:, 1:] *= own[0] != own[-1]
                    for block, parity in enumerate((1, -1)[: len(images)]):
                        double[block][:, columns] -= layer[block] @ (rows[:, 0] + parity * rows[:, 1:].sum(axis=1))
                    right[..., -1:] += sign * layer @ self._split(known[:, None])[:, columns]
        if total > 1e-9:
            wave = self._split(incident[:, None])
            right[..., -1:] += total * (wave - double @ (wave * self._surface.outside[:, None]) - right[..., -1:])
        return self._solved(double, right)

    def _layers(
        self, met: Dispersion, potentials: NDArray, velocities: NDArray, free: _OnSurface
    ) -> tuple[NDArray, NDArray]:
        """The places on the panels and on the surface, and their sources and dipoles, as `momentum_form` takes them."""
        panels, own = self._model.panels, slice(self._unknowns.damping_lid.start)
        dipoles = (panels.normals * self._dipole_weights(met)[:, None])[..., None] * potentials[:, None]
        on_panels = np.concatenate([velocities[:, None], dipoles], axis=1) * panels.areas[:, None, None]
        sources, strengths = (matrix @ potentials for matrix in free.matrices)
        sources[:, -1], strengths[:, -1] = (sources[:, -1], strengths[:, -1]) + free.forced
        above = np.concatenate([sources[:, None], free.dipoles[..., None] * strengths[:, None]], axis=1)
        return np.vstack([panels.centres[own], free.places[free.used]]), np.vstack([on_panels[own], above[free.used]])

    def _in_the_limit(self, wavenumber: float, velocities: NDArray) -> NDArray:
        """The potentials of normal `velocities` (wetted, columns) at zero or infinite frequency."""
        single, double = self._at_rest(Dispersion(wavenumber, self.job.sea.water_depth))
        return self._solved(double, single @ self._split(self._unknowns.spread(self._unknowns.wetted, velocities))).real

    def _dipole_weights(self, wave: Dispersion) -> NDArray:
        """Of each panel: one, but where the lid fades."""
        every = np.ones(len(self._model.panels))
        if (weights := self._surface.weights(wave)) is not None:
            every[self._blocks.symmetry.images[:, -len(weights) :]] = weights
        return every

    def _at_rest(self, wave: Dispersion) -> tuple[SplitMatrix, NDArray]:
        """Both layers (blocks, n, n) of the Green function at rest. The double one is written out."""
        (matrices,) = self._operator.at(wave, None, self._surface.weights(wave))
        assert isinstance(matrices.single, SplitMatrix)
        assert isinstance(matrices.double, SplitMatrix)
        double = matrices.double.real.astype(np.complex64)
        double.imag = matrices.double.left.astype(np.float32) @ matrices.double.right.mT.astype(np.float32)
        return matrices.single, double

    def _split(self, values: NDArray) -> NDArray:
        return as_columns(*self._blocks.split(values)).astype(np.complex64)

    def _solved(self, double: NDArray, right: NDArray) -> NDArray:
        sides = right.astype(np.complex64)
        factors = (lu_factor(block.T, overwrite_a=True, check_finite=False) for block in double)
        solved = [lu_solve(one, side, trans=1, check_finite=False) for one, side in zip(factors, sides, strict=True)]
        return self._blocks.join([np.array(solved, complex)[:, :, None]])
