"""From a request to a dataset with the second-order loads: on one mesh, or on several to a tolerance."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.convergence import solve_to_tolerance
from bem.accuracy.request import Request
from bem.accuracy.self_check import LOG, with_checks
from bem.bodies.slender import with_members
from bem.flow.given_motions import motion_amplitudes
from bem.flow.waves import Waves
from bem.second_order.checks import second_order_checks, second_order_findings
from bem.second_order.geometry import CLEARANCE, Scene
from bem.second_order.jobs import PARTS
from bem.second_order.loads import SecondOrderLoads, in_waves, partition_radius, second_order_loads, shortest_wavelength
from bem.second_order.quadrature import require_room
from bem.sweep.dataset import with_findings
from bem.sweep.job import Job
from bem.sweep.solution import Solution, peak
from meshes.messages import InputError

MOST_FREQUENCIES = 300  # of a QTF
_UNITS = "N/m² or N m/m²"
_PAIR = ("omega_1", "omega_2")
_COARSER = 1.5  # the assisting wave may have that many times fewer panels than a wave
_ONE_MESH = 0.8  # the fineness of the drift's quadrature with no tolerance: its error is well below the mesh's
_QUADRATURE = 3e-4  # of a load's peak: what the rules leave that does not fall with the mesh, as measured on piles
_USUAL = 2e-3  # the tolerance down to which the first mesh's quadrature needs no refining


Motions = xr.DataArray | Callable[[xr.Dataset], xr.DataArray] | None


def qtf_kinds(kind: str) -> tuple[str, ...]:
    """The QTFs that the argument `kind` asks for."""
    if not isinstance(kind, str) or kind not in ("difference", "sum", "both"):
        raise InputError(f"kind must be 'difference', 'sum' or 'both', not {kind!r}.")
    return ("difference", "sum") if kind == "both" else (kind,)


def solve_second_order(
    request: Request,
    kinds: tuple[str, ...],
    motions: Motions = None,
    first_order: xr.Dataset | None = None,
    clearance: float = CLEARANCE,
) -> xr.Dataset:
    """What `bem.solve` gives, with the drift and the QTFs of `kinds`. `first_order` is the former, if it is known."""
    sized = _sized(request, kinds)
    return _Analysis(sized, motions, kinds, clearance).solve(first_order if sized.family is request.family else None)


def require_second_order_sound(request: Request, kinds: tuple[str, ...]) -> None:
    """Raise the InputError that `solve_second_order` would, without a solve."""
    request = _sized(request, kinds)
    _Analysis(request, None, kinds).require_sound(request.job(request.family.model(request.refinement), details=True))


def _sized(request: Request, kinds: tuple[str, ...]) -> Request:
    """For a sum QTF, a shape is meshed for the shorter, assisting wave too."""
    if "sum" not in kinds or not in_waves(request.frequencies).any():
        return request
    assisting = shortest_wavelength(request.frequencies, request.sea.water_depth, request.sea.g, kinds)
    return replace(request, family=request.family.for_wavelength(_COARSER * assisting))


@dataclass
class _Analysis:
    """The mean drift, and the QTFs of `kinds`.

    `motions` is an RAO, or None, or makes the RAO from each mesh's coefficients: its error then enters the bars.
    """

    request: Request
    motions: Motions = None
    kinds: tuple[str, ...] = ()
    clearance: float = CLEARANCE
    _meshes: list[SecondOrderLoads] = field(default_factory=list)

    def solve(self, first_order: xr.Dataset | None) -> xr.Dataset:
        """What `bem.solve` gives, with the second-order variables, checks and findings."""
        request, tolerance = self.request, self.request.tolerance
        self.require_sound(job := request.job(request.family.model(request.refinement), details=True))
        if tolerance is None:
            solution = request.run(job)
            results = (
                with_members(request.report(solution), request.family.members) if first_order is None else first_order
            )
            results = results.assign(self._totals(solution, _ONE_MESH))
        else:

            def derive(solution: Solution) -> xr.Dataset:  # the quadrature's error falls with the panels' own
                growth = len(solution.job.model.wetted) / len(self._meshes[0].scene.panels) if self._meshes else 1.0
                return self._totals(solution, max(growth * max(_USUAL / tolerance, 1.0), 1.0) ** (1 / 8))

            results = solve_to_tolerance(request, tolerance, derive)[0]
        finest = (
            one for one in self._meshes if np.array_equal(one.scene.model.hull.panels.corners, results.hull_corners)
        )
        return self._completed(results, list(finest)[-1])

    def require_sound(self, job: Job) -> None:
        """Refuse, before any solve, what would be refused after it."""
        frequencies, sea = self.request.frequencies, self.request.sea
        if job.engine != "waveloads":
            raise InputError("Capytaine's own engine gives no second-order loads here. Leave out engine.")
        count = int(in_waves(frequencies).sum())
        if not count or (self.kinds and count > MOST_FREQUENCIES):
            most = f", and a QTF takes at most {MOST_FREQUENCIES}" if self.kinds else ""
            raise InputError(f"Second-order loads need a frequency between zero and infinity{most}: there are {count}.")
        if isinstance(self.motions, xr.DataArray) or not callable(self.motions):
            motion_amplitudes(self.motions, frequencies, sea, list(job.model.dofs))
        scene = Scene(job.model, sea, job.symmetry, self.clearance)
        if self.kinds:
            wavelength = shortest_wavelength(frequencies, sea.water_depth, sea.g, self.kinds)
            require_room(partition_radius(scene), max(wavelength, scene.shortest_wave))

    def _totals(self, solution: Solution, fineness: float) -> xr.Dataset:
        job, frequencies, motions = solution.job, solution.frequencies, self.motions
        if "total_potential" not in solution.values:
            raise InputError(" ".join(solution.findings))
        if callable(motions):
            motions = motions(self.request.coefficients(solution))
        waves = Waves(solution, motion_amplitudes(motions, frequencies, job.sea, list(job.model.dofs)))
        scene = Scene(job.model, job.sea, job.symmetry, self.clearance)
        loads = second_order_loads(scene, waves, self.request.sweep, self.kinds, fineness)
        self._meshes.append(loads)
        rest = ("wave_direction", "influenced_dof")
        variables = {"mean_drift_force": ((frequencies.given, *rest), loads.drift, _named("Mean drift load"))}
        for kind, parts in loads.parts.items():
            variables[f"{kind}_qtf"] = (
                (*_PAIR, *rest),
                parts.sum(axis=2),
                _named(f"{kind.capitalize()}-frequency QTF"),
            )  # type: ignore[assignment]
        return xr.Dataset(variables)

    def _completed(self, results: xr.Dataset, finest: SecondOrderLoads) -> xr.Dataset:
        """With the parts, the far field, the quadrature's share of the bars, and the verdicts."""
        frequencies, scene = self.request.frequencies, finest.scene
        far = (
            (frequencies.given, "wave_direction", "far_field_dof"),
            self._limit(results, finest, lambda one: one.far),
        )
        title = _named("Mean drift load on all bodies from far-field momentum, about the origin")
        results = results.assign(far_field_drift_force=(*far, title)).assign_coords(
            far_field_dof=["Surge", "Sway", "Yaw"]
        )
        bars = {"mean_drift_force": _quadrature_error(finest)}
        for kind in self.kinds:
            name = f"{kind}_qtf"
            parts = self._limit(results, finest, lambda one, kind=kind: one.parts[kind])  # type: ignore[misc]
            parts[:, :, 0] += results[name].values - parts.sum(axis=2)
            dimensions = (*_PAIR, "qtf_part", "wave_direction", "influenced_dof")
            results[f"{name}_parts"] = (dimensions, parts, _named(f"{results[name].long_name}, by part"))
            bars[name] = finest.doubts[kind]
        for name, bar in bars.items():
            if f"{name}_error" in results:
                results[f"{name}_error"].values += bar + _QUADRATURE * peak(
                    results[name].values.reshape(-1, bar.shape[-1])
                )
        if self.kinds:
            waves = in_waves(frequencies)
            results = results.assign_coords(
                {name: (name, frequencies.omega[waves], {"units": "rad/s"}) for name in _PAIR}
            )
            results = results.assign_coords(qtf_part=list(PARTS))
        if "difference" in self.kinds:  # extrapolated apart, the two would differ within their bars
            places = np.arange(waves.sum())
            results.difference_qtf.values[places, places] = results.mean_drift_force.values[waves]
            results.difference_qtf_parts.values[places, places, 0] = results.mean_drift_force.values[waves]

        checks, sentences = (
            list(second_order_checks(finest, frequencies)),
            list(second_order_findings(finest, frequencies)),
        )
        if failed := [check.message for check in checks if not check.passed]:
            LOG.warning("%s: %s", scene.model.hull.name, " ".join(failed))
        results = results.assign_attrs(second_order_findings=json.dumps(sentences))
        return with_findings(with_checks(results, checks), sentences)

    def _limit(
        self, results: xr.Dataset, finest: SecondOrderLoads, read: Callable[[SecondOrderLoads], NDArray]
    ) -> NDArray:
        """A value that has no bar of its own, extrapolated at second order from the last two meshes."""
        if results.sizes.get("mesh", 0) < 2:
            return read(finest).copy()
        before = next(one for one in self._meshes if len(one.scene.panels) == results.mesh_panels.values[-2])
        return read(finest) + (read(finest) - read(before)) / (len(finest.scene.panels) / len(before.scene.panels) - 1)


def _named(title: str) -> dict[str, str]:
    return {"long_name": title, "units": _UNITS}


def _quadrature_error(loads: SecondOrderLoads) -> NDArray:
    """What the control surface misses of the far field's force, as a load in each mode."""
    if (loads.scene.parts.owners < 0).any():
        return np.zeros(loads.drift.shape)
    missed = np.linalg.norm((loads.total - loads.far)[..., :2], axis=2, keepdims=True)
    return missed * loads.scene.model.mode_sizes * (loads.drift != 0)
