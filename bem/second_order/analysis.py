"""From a request to a dataset with the second-order loads: on one mesh, or on several to a tolerance."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.request import Request
from bem.accuracy.self_check import LOG, with_checks
from bem.accuracy.tolerance import solve_to_tolerance
from bem.bodies.slender import with_members
from bem.flow.given_motions import motion_amplitudes
from bem.flow.waves import Waves
from bem.second_order.checks import second_order_checks, second_order_findings
from bem.second_order.geometry import CLEARANCE, Geometry
from bem.second_order.jobs import PARTS
from bem.second_order.loads import CROSSING, SecondOrderLoads, in_waves, second_order_loads, shortest_wavelength
from bem.second_order.quadrature import require_room
from bem.sweep.dataset import with_findings
from bem.sweep.job import Job
from bem.sweep.solution import Solution, peak
from meshes.messages import InputError

MOST_FREQUENCIES = 300  # of a QTF
MOST_VALUES = 20_000_000  # of a QTF of crossing waves
_UNITS = "N/m² or N m/m²"
_CENTER = {"long_name": "Centre of the waterplane of each mode's body, or the point over it", "units": "m"}
_PAIR, _HEADINGS = ("omega_1", "omega_2"), ("wave_direction_1", "wave_direction_2")
_COARSER = 1.5  # the assisting wave may have that many times fewer panels than a wave
_ONE_MESH = 0.8  # the fineness of the drift's quadrature with no tolerance: its error is well below the mesh's
# What rounding and the rules leave that does not fall with the mesh, over the largest load; set on exact cylinders.
_DRIFT_FLOOR, _QTF_FLOOR = 7e-5, 4e-5
_USUAL = 2e-3  # the tolerance down to which the first mesh's quadrature needs no refining


Motions = xr.DataArray | Callable[[xr.Dataset], xr.DataArray] | None


def qtf_kinds(kind: str, crossing: bool = False) -> tuple[str, ...]:
    """The QTFs that the arguments `kind` and `crossing` ask for, by their variables' names without "_qtf"."""
    if not isinstance(kind, str) or kind not in ("difference", "sum", "both"):
        raise InputError(f"kind must be 'difference', 'sum' or 'both', not {kind!r}.")
    if not isinstance(crossing, bool | np.bool_):
        raise InputError(f"crossing must be True or False, not {crossing!r}. It pairs all of wave_direction.")
    kinds = ("difference", "sum") if kind == "both" else (kind,)
    return (*kinds, *(CROSSING + own for own in kinds if crossing))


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
    _last: Geometry | None = None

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
                growth = len(solution.job.model.wetted) / len(self._meshes[0].geometry.panels) if self._meshes else 1.0
                return self._totals(solution, max(growth * max(_USUAL / tolerance, 1.0), 1.0) ** (1 / 8))

            results = solve_to_tolerance(request, tolerance, derive)[0]
        finest = (
            one for one in self._meshes if np.array_equal(one.geometry.model.hull.panels.corners, results.hull_corners)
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
        size = (count * len(sea.directions)) ** 2 * len(job.model.dofs)
        if size > MOST_VALUES and any(kind.startswith(CROSSING) for kind in self.kinds):
            raise InputError(
                f"Crossing waves at {count} frequencies and {len(sea.directions)} headings make a QTF of {size:,} "
                f"values, past the limit of {MOST_VALUES:,}. Ask for fewer frequencies or headings."
            )
        if isinstance(self.motions, xr.DataArray) or not callable(self.motions):
            motion_amplitudes(self.motions, frequencies, sea, list(job.model.dofs))
        geometry = self._geometry(job)
        if self.kinds:
            wavelength = shortest_wavelength(frequencies, sea.water_depth, sea.g, self.kinds)
            require_room(geometry.layout.partition_radius, max(wavelength, geometry.shortest_wave))

    def _geometry(self, job: Job) -> Geometry:
        if self._last is None or self._last.model is not job.model:
            self._last = Geometry(job.model, job.sea, job.symmetry, self.clearance)
        return self._last

    def _totals(self, solution: Solution, fineness: float) -> xr.Dataset:
        job, frequencies, motions = solution.job, solution.frequencies, self.motions
        if "total_potential" not in solution.values:
            raise InputError(" ".join(solution.findings))
        if callable(motions):
            motions = motions(self.request.coefficients(solution))
        waves = Waves(solution, motion_amplitudes(motions, frequencies, job.sea, list(job.model.dofs)))
        geometry = self._geometry(job)
        loads = second_order_loads(geometry, waves, self.request.sweep, self.kinds, fineness)
        self._meshes.append(loads)
        dimensions = (frequencies.given, "wave_direction", "influenced_dof")
        variables: dict[str, tuple] = {"mean_drift_force": (dimensions, loads.drift, _named("Mean drift load"))}
        for kind, qtf in loads.qtfs.items():
            plain = kind.removeprefix(CROSSING)
            headings, title = (("wave_direction",), "") if kind == plain else (_HEADINGS, " of crossing waves")
            named = _named(f"{plain.capitalize()}-frequency QTF{title}")
            variables[f"{kind}_qtf"] = ((*_PAIR, *headings, "influenced_dof"), qtf, named)
        return xr.Dataset(variables)

    def _completed(self, results: xr.Dataset, finest: SecondOrderLoads) -> xr.Dataset:
        """With the parts, the far field, the quadrature's share of the bars, and the checks and findings."""
        frequencies, geometry = self.request.frequencies, finest.geometry
        title = _named("Mean drift load on all bodies from far-field momentum, about the origin")
        far = self._limit(results, finest, lambda one: one.far)
        results = results.assign(
            far_field_drift_force=((frequencies.given, "wave_direction", "far_field_dof"), far, title),
            waterplane_center=(("space_coordinate", "influenced_dof"), geometry.bodies.pivot_of_modes.T, _CENTER),
        ).assign_coords(far_field_dof=["Surge", "Sway", "Yaw"], space_coordinate=["x", "y", "z"])
        if "mean_drift_force_error" in results:
            _add_quadrature_errors(results, finest, in_waves(frequencies))
        if self.kinds:
            results = self._with_qtfs_completed(results, finest)
        checks = list(second_order_checks(finest, frequencies))
        sentences = list(second_order_findings(finest, frequencies))
        if failed := [check.message for check in checks if not check.passed]:
            LOG.warning("%s: %s", geometry.model.hull.name, " ".join(failed))
        results = results.assign_attrs(second_order_findings=json.dumps(sentences))
        return with_findings(with_checks(results, checks), sentences)

    def _with_qtfs_completed(self, results: xr.Dataset, finest: SecondOrderLoads) -> xr.Dataset:
        """With their coordinates and parts. Extrapolated apart, a QTF and its diagonals would differ a little."""
        frequencies = self.request.frequencies
        waves = in_waves(frequencies)
        results = results.assign_coords({name: (name, frequencies.omega[waves], {"units": "rad/s"}) for name in _PAIR})
        same, headings = np.arange(waves.sum()), np.arange(results.sizes["wave_direction"])
        for kind in finest.parts:
            name = f"{kind}_qtf"
            for end in ("", "_error") if f"{name}_error" in results else ("",):
                if kind == "difference":
                    results[name + end].values[same, same] = results[f"mean_drift_force{end}"].values[waves]
                if CROSSING + name in results:
                    results[CROSSING + name + end].values[:, :, headings, headings] = results[name + end].values
            parts = self._limit(results, finest, lambda one, kind=kind: one.parts[kind])  # type: ignore[misc]
            parts[:, :, 0] += results[name].values - parts.sum(axis=2)
            dimensions = (*_PAIR, "qtf_part", "wave_direction", "influenced_dof")
            results[f"{name}_parts"] = (dimensions, parts, _named(f"{results[name].long_name}, by part"))
        crossed = (name for name in _HEADINGS if name in results.dims)
        directions = {name: (name, results.wave_direction.values, {"units": "rad"}) for name in crossed}
        return results.assign_coords({"qtf_part": list(PARTS), **directions})

    def _limit(
        self, results: xr.Dataset, finest: SecondOrderLoads, read: Callable[[SecondOrderLoads], NDArray]
    ) -> NDArray:
        """A value that has no bar of its own, extrapolated at second order from the last two meshes."""
        if results.sizes.get("mesh", 0) < 2:
            return read(finest).copy()
        before = next(one for one in self._meshes if len(one.geometry.panels) == results.mesh_panels.values[-2])
        return read(finest) + (read(finest) - read(before)) / (
            len(finest.geometry.panels) / len(before.geometry.panels) - 1
        )


def _named(title: str) -> dict[str, str]:
    return {"long_name": title, "units": _UNITS}


def _add_quadrature_errors(results: xr.Dataset, loads: SecondOrderLoads, waves: NDArray) -> None:
    """Widen the bars by what no finer mesh would change, or what the extrapolation cannot see."""
    sizes = loads.geometry.model.mode_sizes

    def floor(name: str) -> NDArray:
        peaks = peak(results[name].values.reshape(-1, len(sizes)))
        return (peaks / sizes).max() * sizes * (peaks > 0)

    missed = np.linalg.norm((loads.total - loads.far)[..., :2], axis=2, keepdims=True) * sizes * (loads.drift != 0)
    drift = _DRIFT_FLOOR * floor("mean_drift_force") + missed * (loads.geometry.bodies.owners >= 0).all()
    results.mean_drift_force_error.values += drift
    for kind, taper in loads.taper_errors.items():
        bars = results[f"{kind}_qtf_error"].values
        bars += 2 * taper + _QTF_FLOOR * floor(f"{kind}_qtf")
        if kind == CROSSING + "difference":  # its mean loads come from the drift's own quadrature
            same = np.arange(len(bars))
            bars[same, same] += (drift[waves, :, None] + drift[waves, None]) / 2
