"""A mesh convergence study: solve on ever finer meshes until every coefficient meets a tolerance.

Frequencies are skipped on fine meshes. The error is O(h²), so two coarser meshes predict the next:
f₃ ≈ f₂ + r (f₂ - f₁). We solve mesh 3 at a few frequencies, and interpolate what that prediction misses.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import astuple, dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline
from scipy.ndimage import maximum_filter1d

from bem.accuracy.derived import SHIFTED, STORED
from bem.accuracy.extrapolation import (
    FREE_FORM,
    GRADED,
    KNUCKLED,
    PLATES,
    QUADRATURE,
    RECOVERED,
    RINGS,
    SPLIT,
    TRIANGULAR_PLATES,
    Convergence,
    Estimate,
    extrapolate,
    pooled_bars,
)
from bem.accuracy.request import Request
from bem.accuracy.self_check import SelfCheck, percent
from bem.bodies.levels import Levels
from bem.bodies.model import Model
from bem.bodies.slender import with_members
from bem.sweep.dataset import LONG_NAMES, dimensions
from bem.sweep.job import Job
from bem.sweep.progress import solving_for
from bem.sweep.run import SetUp
from bem.sweep.solution import FORCES, MATRICES, Solution, peak
from meshes.messages import Finding, InputError

Arrays = dict[str, NDArray]
Derive = Callable[[Solution], xr.Dataset]

WEAK = 1e-3  # a curve below this share of the largest of its kind is measured against that share
SOLVED = ("added_mass", "radiation_damping", "excitation_force")
_ROUNDING = 3e-7  # of a curve's peak: what single precision leaves, however fine the mesh
_KERNEL, _KERNEL_PER_KR, _LARGEST_KR = 3.5e-6, 2.7e-6, 6.0  # of each value: what the Green function's tables leave
_COMPRESSION = 0.05  # of the tolerance: that which the compressed matrices are made for
_WEAK_DERIVED = 0.02
_LOPSIDED = 20  # a small curve within so many times the surface's error may be due to that alone
_GAP = 0.1  # of the tolerance: what interpolation in frequency may add to one mesh
_ROOM = 0.3  # of the tolerance: the least that is left for the mesh, whatever the other errors take
SMALLEST_TOLERANCE = 1e-5
_RIVAL_TOLERANCE = 5e-3  # two readings differ by more, or the facets could tell

_FEWEST = 16  # frequencies, below which all are solved
_FIRST = 6  # that are solved whatever the curves are like
_APART = 1.25  # a long wave this far from the next is solved: its load is too small for a bar on the peak to guard
_ROUNDS = 4
_CURVED, _FEATURED, _BESIDE = 1.0, 2.0, 0.05  # weights in `_gaps`, chosen on moonpools and twin hulls
_FIRST_RESIDUAL = 0.1  # of the step: the residual that is expected before any is known
_NOISE = 1e-6  # of a curve's peak


@dataclass(frozen=True)
class MeshLevel:
    """One mesh: its `factor`, its solution, how many `frequencies` were solved, and the errors of the others."""

    factor: float
    solution: Solution
    frequencies: int
    gaps: dict[str, NDArray] = field(default_factory=dict)


@dataclass(frozen=True)
class Extrapolation:
    """What is known after one more mesh.

    Attributes
    ----------
    estimates
        The limit of each curve, with the error of extrapolating it.
    solver_error
        What the kernels' precision, compression and interpolation in frequency add to that error.
    scales
        What the error of each curve is measured against.
    change
        The largest from the mesh before, over its scale.
    pooled
        Whether each coefficient's bar has a floor from the others: see `pooled_bars`.
    """

    estimates: dict[str, Estimate] = field(default_factory=dict)
    solver_error: Arrays = field(default_factory=dict)
    scales: Arrays = field(default_factory=dict)
    change: float = np.nan
    pooled: bool = False

    def bars(self, *more: Arrays) -> Arrays:
        """The whole error of each value, with `more` errors of either sign."""
        parts = (self.solver_error, *more)
        bars = {
            name: e.error + sum(np.abs(part.get(name, 0.0)) for part in parts) for name, e in self.estimates.items()
        }
        return bars | pooled_bars(self.estimates, bars, self.scales) if self.pooled else bars

    def share(self, errors: Arrays) -> float:
        """The largest of `errors` over its curve's scale; NaN for a first mesh."""
        shares = [
            (peak(errors[name]) / scale).max(initial=0.0) for name, scale in self.scales.items() if name in errors
        ]
        return float(max(shares, default=0.0)) if self.scales else np.nan


class ConvergenceStudy:
    """The meshes that have been solved of one reading of the bodies.

    Attributes
    ----------
    surface_shifts, surface_error
        How each value changes if the surfaces are off by their uncertainty, in each pattern; and the sum of the sizes.
    derived
        For each mesh, what `derive` made of its solution.
    obstacle
        What ended the refinement early, if anything did.
    """

    def __init__(self, request: Request, levels: Levels, derive: Derive | None = None) -> None:
        self.request = replace(request, tolerance=request.tolerance and _COMPRESSION * request.tolerance)
        self.levels, self._derive = levels, derive
        self.solved: list[MeshLevel] = []
        self.extrapolations: list[Extrapolation] = []
        self.derived: list[xr.Dataset] = []
        self.surface_shifts: list[Arrays] = []
        self.surface_error: Arrays = {}
        self.obstacle, self.covers_both_readings = "", True

    @property
    def convergence(self) -> Convergence:
        """What is known of the order of these meshes: that of the worst."""
        found = [piece.surface for piece in self.levels.pieces]
        if len(plates := self.levels.given.hull.plates):
            return TRIANGULAR_PLATES if plates.areas @ plates.is_triangle > plates.areas.sum() / 4 else PLATES
        kinds = {surface.grading for surface in found}
        if self.levels.free_form and len(self.levels.creases):
            return FREE_FORM
        if "own" in kinds:
            return SPLIT
        if any(surface.grading == "irregular" and surface.has_knuckle for surface in found):
            return KNUCKLED
        worst = RECOVERED if "irregular" in kinds else RINGS if "rings" in kinds else GRADED
        return replace(worst, smooth=not len(self.levels.creases))

    def refine(self, tolerance: float, refinement: int, max_panels: float) -> ConvergenceStudy:
        """Solve three meshes or more, until the error is below `tolerance` or no finer mesh can be solved."""
        for factor in self.levels.factors(max_panels / refinement**2):
            try:
                model = self.levels.model(factor * refinement)
                if self.solved and len(model.wetted) > max_panels:
                    raise InputError(f"The next mesh has {len(model.wetted):,} panels: raise max_panels.")
                errors = [one.share(one.bars(self.surface_error)) for one in self.extrapolations]
                if obstacle := self.request.obstacle(model, errors):
                    raise InputError(obstacle)
                with solving_for(f"mesh level {len(self.solved) + 1}"):
                    level, derived = self._solve(model, factor, tolerance)
            except (MemoryError, InputError) as error:  # the first mesh has shown that the input is sound
                if not self.solved:
                    raise
                self.obstacle = str(error)
                break
            if self.solved and set(level.solution.failures) - set(self.solved[-1].solution.failures):
                self.obstacle = f"The next mesh failed. {' '.join(level.solution.failure_findings)}"
                break
            for moved in () if self.solved else self.levels.perturbed(factor * refinement, model):
                with solving_for("the uncertainty of the surface"):
                    other, more = self._solve(moved, factor, tolerance)
                shift = difference(curves(other.solution, more), curves(level.solution, derived))
                self.surface_shifts.append(shift)
                self.surface_error = {
                    name: np.abs(one) + self.surface_error.get(name, 0.0) for name, one in shift.items()
                }
            self.solved.append(level)
            self.derived.append(derived)
            self.extrapolations.append(found := self._extrapolation())
            if len(self.solved) >= 3 and self._done(found, tolerance):
                break
        return self

    def _done(self, found: Extrapolation, tolerance: float) -> bool:
        """Whether the tolerance is met, or the mesh's part of the error is so small that a finer one would not help."""
        own = found.share({name: estimate.error for name, estimate in found.estimates.items()})
        other = max(found.share(self.surface_error), found.share(found.solver_error))
        enough = max(tolerance, other / 2) if other > tolerance else _ROOM * tolerance
        return not found.share(found.bars(self.surface_error)) > tolerance or own <= enough

    def _solve(self, model: Model, factor: int, tolerance: float) -> tuple[MeshLevel, xr.Dataset]:
        if self._derive is None:
            scales = self.extrapolations[-1].scales if self.extrapolations else {}
            allowed = {name: _GAP * tolerance * scale for name, scale in scales.items()}
            return _level_with_skips(self.request, model, factor, self.solved, allowed), xr.Dataset()
        solution = self.request.solve(model, details=True)
        return MeshLevel(factor, solution, len(solution.frequencies.omega)), self._derive(solution)

    def _extrapolation(self) -> Extrapolation:
        if len(self.solved) == 1:
            return Extrapolation()
        factors, finest = [level.factor for level in self.solved], self.solved[-1].solution
        each = [curves(level.solution, derived) for level, derived in zip(self.solved, self.derived, strict=True)]
        estimates = {}
        for name in each[-1].keys() - {"diffraction_force"}:
            kind = QUADRATURE if name == "Froude_Krylov_force" else self.convergence
            estimate = extrapolate(factors, [one[name] for one in each], kind)
            floor = finest.peaks(name, 0.1) if name in finest.values else peak(estimate.value)
            estimates[name] = replace(estimate, error=estimate.error + _ROUNDING * floor)
        total, incident = estimates["excitation_force"], estimates["Froude_Krylov_force"]
        estimates["diffraction_force"] = Estimate(
            total.value - incident.value, total.error + incident.error, total.order
        )

        solver_error = {name: self._solver_error(name, estimates[name].value) for name in MATRICES + FORCES}
        scales = self._scales(estimates)
        found = Extrapolation(estimates, solver_error, scales, pooled=self.levels.free_form)
        return replace(found, change=found.share(difference(each[-1], each[-2])))

    def _solver_error(self, name: str, value: NDArray) -> NDArray:
        """What the solves themselves may have left in the limit `value` of a coefficient."""
        before, last = self.solved[-2:]
        # The limit is the finest value plus `lever` times the last change, and so magnifies what is wrong with either.
        lever = 1 / ((last.factor / before.factor) ** self.convergence.lowest - 1)
        interpolated = (1 + lever) * last.gaps.get(name, np.zeros(value.shape))
        if name == "Froude_Krylov_force":
            return interpolated
        compressed = np.hypot((1 + lever) * last.solution.solver_error, lever * before.solution.solver_error)
        places = self.levels.given.wetted.centres[:, :2]
        reach = np.linalg.norm(places - places.mean(axis=0), axis=1).max()
        kernel = _KERNEL + _KERNEL_PER_KR * np.minimum(self.request.frequencies.wavenumber * reach, _LARGEST_KR)
        size = np.abs(np.where(np.isfinite(value), value, 0.0))
        return interpolated + compressed[:, None, None] * last.solution.peaks(name, WEAK) + kernel[:, None, None] * size

    def _scales(self, estimates: dict[str, Estimate]) -> Arrays:
        finest, idle, scales = self.solved[-1].solution, self.solved[0].solution.job.model.idle, {}
        best = replace(finest, values=finest.values | {name: estimates[name].value for name in MATRICES + FORCES})
        for name in MATRICES + FORCES:
            # Two kinds of curve have no peak to go by: one that is small and zero within its error, as a lopsided mesh
            # or surface of a symmetric body gives, and one of an idle mode, which holds only a round body's facets.
            value, error = peak(estimates[name].value), peak(estimates[name].error)
            lopsided = _LOPSIDED * peak(self.surface_error[name]) if self.surface_error else 0.0
            void = value < np.minimum(2 * error + lopsided, 10 * WEAK * best.peaks(name, 1.0))
            void |= idle[:, None] | idle if name in MATRICES else idle
            scales[name] = np.where(void, best.peaks(name, 1.0), best.peaks(name, WEAK))
        for label, variable in self.derived[-1].data_vars.items():
            peaks = peak(estimates[str(label)].value)
            sizes = finest.job.model.mode_sizes if "influenced_dof" in variable.dims else np.ones(1)
            largest = (peaks / sizes).max() * sizes + 1e-300
            scales[str(label)] = np.where(peaks < _WEAK_DERIVED * largest, largest, peaks + 1e-300)
        return scales


def curves(solution: Solution, derived: xr.Dataset) -> Arrays:
    """The five coefficients, and each derived variable as one curve for each mode."""
    values = {name: solution.values[name] for name in MATRICES + FORCES}
    for name, variable in derived.data_vars.items():
        ordered = variable.transpose(..., "influenced_dof", missing_dims="ignore")
        values[str(name)] = ordered.values.reshape(-1, variable.sizes.get("influenced_dof", 1))
    return values


def difference(first: Arrays, second: Arrays) -> Arrays:
    """`first` less `second`; zero where either is not finite."""
    with np.errstate(invalid="ignore"):
        return {name: np.nan_to_num(value - second[name], posinf=0.0, neginf=0.0) for name, value in first.items()}


def solved_results(request: Request) -> tuple[xr.Dataset, list[Job]]:
    """What `bem.solve` returns, and the job of each mesh level that it rests on."""
    if request.tolerance is not None:
        return solve_to_tolerance(request, request.tolerance)
    solution = request.solve(request.family.model(request.refinement))
    return with_members(request.report(solution), request.family.members), [solution.job]


def solve_to_tolerance(
    request: Request, tolerance: float, derive: Derive | None = None
) -> tuple[xr.Dataset, list[Job]]:
    """Solve on three or more meshes, and return the extrapolated values with their errors, and each mesh's job.

    `derive` makes further variables from each mesh's solution, which then holds the potential on every panel. They
    are extrapolated too, get their `_error`, and count toward the tolerance.
    """
    refinement, max_panels = request.refinement, request.max_panels
    if not SMALLEST_TOLERANCE <= tolerance < 1:
        raise InputError(f"tolerance is a share, such as 1e-3, from {SMALLEST_TOLERANCE:g} up to 1, not {tolerance:g}.")
    if refinement != int(refinement):
        raise InputError(f"With a tolerance, refinement must be a whole number, not {refinement:g}.")
    levels = replace(request.family.levels(), close_gaps=request.engine == "waveloads")
    study = ConvergenceStudy(request, levels, derive).refine(tolerance, int(refinement), max_panels)
    found, statics = study.extrapolations[-1], request.family.true_hydrostatics()
    shifts = {f"surface{f' {n + 1}' * (n > 0)}": shift for n, shift in enumerate(study.surface_shifts)}
    shifts["solve"] = found.solver_error
    bars = found.bars(study.surface_error)
    if levels.rival is not None and found.estimates:
        with solving_for("the flat reading of the facets"):
            other = ConvergenceStudy(request, levels.rival, derive)
            other.refine(max(tolerance, _RIVAL_TOLERANCE), int(refinement), max_panels)
        if (theirs := other.extrapolations[-1]).estimates:
            apart = difference(*({name: e.value for name, e in one.estimates.items()} for one in (theirs, found)))
            bars = {name: np.maximum(bars[name], bar) for name, bar in theirs.bars(other.surface_error, apart).items()}
            flat = request.family.true_hydrostatics(rival=True)
            shifts["reading"] = apart | {name: (flat[name] - statics[name]).values for name in SHIFTED if name in flat}
        else:
            study.covers_both_readings = False
            study.obstacle = f"The bars do not cover the flat reading of the facets. {other.obstacle}"
    check = _verdict(study, bars, tolerance, "reading" in shifts)
    said = Finding(check.message, "tolerance", "note" if found.estimates else "warning")
    results = request.report(study.solved[-1].solution, [said], [check], statics)
    results = _with_history(_with_bars(results, study, bars), study, shifts)
    results = results.assign_attrs(tolerance=tolerance, estimated_error=found.share(bars), observed_order=_order(study))
    return with_members(results, request.family.members), [level.solution.job for level in study.solved]


def _verdict(study: ConvergenceStudy, bars: Arrays, tolerance: float, two_readings: bool) -> SelfCheck:
    found, panels = study.extrapolations[-1], [len(level.solution.job.model.wetted) for level in study.solved]
    error, meshes = found.share(bars), f"{len(panels)} meshes of {panels[0]} to {panels[-1]} panels"
    missed = f"up to {percent(error)} of a curve's peak from {meshes}, against a tolerance of {percent(tolerance)}."
    if not found.estimates:
        verdict = f"No error could be estimated (NaN), since only one mesh could be solved. {study.obstacle}"
    elif study.obstacle:
        verdict = f"The refinement stopped early, with an estimated error of {missed} {study.obstacle}"
    elif error <= tolerance:
        verdict = f"The estimated error is at most {percent(error)} of each curve's peak, from {meshes}."
    elif two_readings and found.share(found.bars(study.surface_error)) <= tolerance:
        verdict = (
            f"The estimated error is {missed} That is how far the round and the flat reading of the facets lie apart: "
            'choose one with surface="smooth" or "faceted".'
        )
    elif found.share(found.solver_error) > found.share(study.surface_error):
        verdict = (
            f"The estimated error is {missed} Of that, {percent(found.share(found.solver_error))} is the precision "
            "of the solver itself, which no refinement removes: ask for a wider tolerance."
        )
    else:
        verdict = (
            f"The estimated error is {missed} Of that, {percent(found.share(study.surface_error))} is uncertainty "
            "about the surface between the given nodes, which no refinement removes: give a finer mesh, or the CAD "
            "file."
        )
    reached = error <= tolerance and study.covers_both_readings
    return SelfCheck("tolerance reached", error if found.estimates else 1.0, tolerance, bool(reached), verdict)


def _with_bars(results: xr.Dataset, study: ConvergenceStudy, bars: Arrays) -> xr.Dataset:
    """With the extrapolated values in place of the finest mesh's, and their errors."""
    estimates, derived = study.extrapolations[-1].estimates, study.derived[-1]
    results = results.merge(derived, compat="override", join="left", combine_attrs="override")
    for name in (*MATRICES, *FORCES, *map(str, derived.data_vars)):
        variable = results[name].variable
        laid = variable.transpose(..., "influenced_dof", missing_dims="ignore") if name in derived else variable
        value, error = (estimates[name].value, bars[name]) if estimates else (laid.values, np.full(laid.shape, np.nan))
        results[name] = laid.copy(data=value.reshape(laid.shape)).transpose(*variable.dims)
        title = {"long_name": f"{variable.attrs.get('long_name', name)}, estimated absolute error"}
        title |= {"units": variable.attrs["units"]} if "units" in variable.attrs else {}
        results[f"{name}_error"] = xr.Variable(laid.dims, error.reshape(laid.shape), title).transpose(*variable.dims)
    return results


def _with_history(results: xr.Dataset, study: ConvergenceStudy, shifts: dict[str, Arrays]) -> xr.Dataset:
    """With each mesh's figures and coefficients, what each uncertainty changes, and the creases."""
    solved, extrapolations = study.solved, study.extrapolations
    history = {
        "panels": ([len(level.solution.job.model.wetted) for level in solved], "Panels of the hull"),
        "frequencies": ([level.frequencies for level in solved], "Frequencies solved; the others are interpolated"),
        "refinement": ([float(level.factor) for level in solved], "Panels in each direction, in proportion"),
        "change": (
            [found.change for found in extrapolations],
            "Largest change from the mesh before (NaN for the first)",
        ),
        "error": (
            [s.share(s.bars(study.surface_error)) for s in extrapolations],
            "Largest estimated error (NaN for the first)",
        ),
    }
    added: dict[str, Any] = {
        f"mesh_{name}": ("mesh", data, {"long_name": title}) for name, (data, title) in history.items()
    }
    added["mesh_refinement"][2]["convergence"] = np.array(astuple(study.convergence), float)
    for name in STORED:
        values = np.array([level.solution.values[name] for level in solved])
        title = {"long_name": f"{LONG_NAMES[name]} on each mesh"}
        added[f"mesh_{name}"] = (("mesh", *dimensions(solved[-1].solution, name)), values, title)
    shifts = {cause: shift for cause, shift in shifts.items() if any(np.any(part) for part in shift.values())}
    for name in (name for name in SHIFTED if any(name in shift for shift in shifts.values())):
        values = np.array([shift.get(name, 0.0) + np.zeros(results[name].shape) for shift in shifts.values()])
        added[f"doubt_{name}"] = (
            ("doubt", *results[name].dims),
            values,
            {"long_name": "Change under each uncertainty"},
        )
    if len(creases := study.levels.creases):
        added["crease_ends"] = (("crease", "end", "space_coordinate"), creases, {"units": "m"})
    return results.assign(added).assign_coords({"doubt": list(shifts)} if shifts else {})


def _order(study: ConvergenceStudy) -> float:
    """The median observed order of the curves that are not zero; NaN with fewer than three meshes."""
    orders, estimates = [], study.extrapolations[-1].estimates
    for name in SOLVED if estimates else ():
        strong = peak(estimates[name].value) > WEAK * study.solved[-1].solution.peaks(name, 1.0)
        orders += estimates[name].order[strong & np.isfinite(estimates[name].order)].tolist()
    return float(np.median(orders)) if orders else np.nan


def _level_with_skips(
    request: Request, model: Model, factor: float, before: Sequence[MeshLevel], allowed: dict[str, NDArray]
) -> MeshLevel:
    """The next mesh after those `before`, with each curve's error of interpolation below what is `allowed`."""
    omega = request.frequencies.omega
    usable = (omega > 0) & np.isfinite(omega)
    for level in before[-2:]:
        usable[list(level.solution.failures)] = False
    if len(before) < 2 or usable.sum() < _FEWEST:
        return MeshLevel(factor, request.solve(model), len(omega))
    coarse, last = (level.solution.values for level in before[-2:])
    h = 1 / np.array([before[-2].factor, before[-1].factor, factor]) ** 2
    share, order = (h[2] - h[1]) / (h[1] - h[0]), np.flatnonzero(usable)[np.argsort(omega[usable])]
    x, job = omega[order], request.job(model)
    steps = {
        name: share * (last[name][order] - coarse[name][order])
        for name in last
        if name in coarse and last[name].ndim > 1
    }
    values = {name: np.array(array) for name, array in last.items()}
    known, wanted = np.zeros(len(order), bool), np.zeros(len(order), bool)
    wanted[np.linspace(0, len(order) - 1, _FIRST).round().astype(int)] = True
    wanted[:-1] |= x[1:] > _APART * x[:-1]
    while (
        more := _worst(_over(_unseen(x, wanted, steps, dict.fromkeys(allowed, _FIRST_RESIDUAL)), allowed), wanted)
    ).any():
        wanted |= more

    failures: dict[int, str] = {}
    setup = SetUp()
    for count in range(_ROUNDS + 1):
        indices = np.r_[order[wanted & ~known], np.flatnonzero(~usable & (count == 0))]
        some = request.frequencies.some(indices)
        with solving_for(f"round {count + 1}") if count else nullcontext():
            part = Solution.of(job, some, request.sweep.run(job, some, setup))
        failures |= {int(indices[index]): reason for index, reason in part.failures.items()}
        for name, array in part.values.items():
            values.setdefault(name, np.zeros((len(omega), *array.shape[1:]), array.dtype))[indices] = array
        known |= wanted
        if set(failures) & set(order.tolist()):
            del setup  # frees its matrices for the whole sweep
            return MeshLevel(factor, request.solve(model), len(omega))
        residuals = {name: values[name][order] - last[name][order] - step for name, step in steps.items()}
        gaps = _gaps(x, known, {name: residuals[name] for name in allowed}, steps)
        over = _over(gaps, allowed)
        wanted = known | (_worst(over, known) | (over > 4 / (count + 1) ** 2) if count < _ROUNDS - 1 else over > 1) & (
            over > 1
        )
        if not (wanted & ~known).any():
            break
    rest = order[~known]
    for name, step in steps.items():
        values[name][rest] += (step + _through(x, known, residuals[name], 3))[~known]
    if "compression_error" in values:
        values["compression_error"][rest] = values["compression_error"][order[known]].real.max()
    whole = {name: np.zeros(values[name].shape) for name in gaps}
    for name, gap in gaps.items():
        whole[name][rest] = gap[~known] + _NOISE * peak(values[name])
        if inherited := before[-1].gaps:
            whole[name][rest] += inherited[name][rest]
    return MeshLevel(
        factor,
        replace(part, frequencies=request.frequencies, values=values, failures=failures),
        len(omega) - len(rest),
        whole,
    )


def _through(x: NDArray, known: NDArray, values: NDArray, degree: int) -> NDArray:
    return make_interp_spline(x[known], values[known], degree)(x)


def _unseen(x: NDArray, known: NDArray, steps: dict[str, NDArray], shares: dict) -> dict[str, NDArray]:
    """What the `known` frequencies would miss of a residual that is a share of the step, and has its features."""
    return {name: share * np.abs(_through(x, known, steps[name], 3) - steps[name]) for name, share in shares.items()}


def _gaps(x: NDArray, known: NDArray, residuals: dict[str, NDArray], steps: dict[str, NDArray]) -> dict[str, NDArray]:
    """The error of interpolating the residuals: by what a lower degree would change, and by the features of the step.

    Either may pass through zero where the error does not, so each is taken at its largest nearby.
    """
    nodes = np.flatnonzero(known)
    stretch = np.minimum(np.cumsum(known) - 1, len(nodes) - 2)
    share = (x - x[nodes[stretch]]) / np.diff(x[nodes])[stretch]
    arch, gaps = np.sqrt(4 * share * (1 - share))[:, None, None], {}
    for name, rest in residuals.items():
        ratio = np.minimum(peak(rest[known]) / (peak(steps[name][known]) + 1e-300), 1.0)
        curved = np.abs(_through(x, known, rest, 3) - _through(x, known, rest, 2))
        largest = np.maximum.reduceat(
            _CURVED * curved + _FEATURED * _unseen(x, known, steps, {name: ratio})[name], nodes[:-1]
        )
        beside = maximum_filter1d(largest, 3, axis=0, mode="nearest")
        gaps[name] = arch * np.maximum(largest, _BESIDE * beside)[stretch]
    return gaps


def _over(gaps: dict[str, NDArray], allowed: dict[str, NDArray]) -> NDArray:
    """For each frequency, the largest gap over what is allowed."""
    return np.max(
        [(gaps[name] / limit).reshape(len(gaps[name]), -1).max(axis=1) for name, limit in allowed.items()], axis=0
    )


def _worst(over: NDArray, known: NDArray) -> NDArray:
    """Between each two `known` frequencies, the worst one, if it is too bad."""
    stretch = np.cumsum(known)
    worst = np.zeros(stretch[-1] + 1)
    np.maximum.at(worst, stretch, np.where(known, 0.0, over))
    return ~known & (over > 1) & (over == worst[stretch])
