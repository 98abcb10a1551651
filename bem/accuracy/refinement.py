"""Refine the mesh until the estimated error of every coefficient meets a tolerance."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bem.accuracy.checklist import SelfCheck
from bem.accuracy.extrapolation import GRADED, QUADRATURE, SPLIT, Convergence, Estimate, extrapolate
from bem.accuracy.request import Request
from bem.accuracy.self_check import percent
from bem.sweep.dataset import LONG_NAMES, dimensions
from bem.sweep.solution import FORCES, MATRICES, Solution, peak
from meshes.geometry.guards import positive

SMALLEST_TOLERANCE = 1e-5
_ROUNDING = 1e-6  # of a curve's peak: what single precision leaves, however fine the mesh
_WEAK = 1e-3  # a curve below this share of the largest of its kind is measured against that share
_SOLVED = ("added_mass", "radiation_damping", "excitation_force")


@dataclass(frozen=True)
class _Stage:
    """What is known after one more mesh."""

    solution: Solution
    estimates: dict[str, Estimate]
    change: float
    error: float


def solve_to_tolerance(request: Request, tolerance: float, refinement: float, max_panels: float) -> xr.Dataset:
    """Solve on three or more meshes, and return the extrapolated values with their errors."""
    if not SMALLEST_TOLERANCE <= positive("tolerance", tolerance) < 1:
        raise ValueError(f"tolerance is a share, such as 1e-3, from {SMALLEST_TOLERANCE:g} up to 1, not {tolerance:g}.")
    if refinement != int(refinement):
        raise ValueError(f"With a tolerance, refinement must be a whole number, not {refinement:g}.")
    convergence = SPLIT if request.family.shape is None else GRADED
    refinements: list[float] = []
    solutions: list[Solution] = []
    stages: list[_Stage] = []
    obstacle = ""
    for factor in request.family.refinements():
        try:
            model = replace(request.family.model(factor * refinement), full_lid=False)
            if solutions and len(model.hull.panels) > max_panels:
                raise ValueError(f"The next mesh has {len(model.hull.panels):,} panels: raise max_panels.")
            solution = request.solve(model)
        except (MemoryError, ValueError) as error:  # the first mesh has shown that the input is sound
            if not solutions:
                raise
            obstacle = str(error)
            break
        if solutions and set(solution.failures) - set(solutions[-1].failures):
            obstacle = f"The next mesh failed. {' '.join(solution.failure_findings)}"
            break
        refinements.append(factor)
        solutions.append(solution)
        stages.append(_stage(refinements, solutions, convergence))
        if len(solutions) >= 3 and not stages[-1].error > tolerance:
            break
    return _report(request, stages, tolerance, obstacle)


def _stage(refinements: list[float], solutions: list[Solution], convergence: Convergence) -> _Stage:
    finest = solutions[-1]
    if len(solutions) == 1:
        return _Stage(finest, {}, np.nan, np.nan)
    estimates = {}
    for name, kind in [*((name, convergence) for name in _SOLVED), ("Froude_Krylov_force", QUADRATURE)]:
        estimate = extrapolate(refinements, [solution.values[name] for solution in solutions], kind)
        estimates[name] = replace(estimate, error=estimate.error + _ROUNDING * finest.peaks(name, _WEAK))
    total, incident = estimates["excitation_force"], estimates["Froude_Krylov_force"]
    estimates["diffraction_force"] = Estimate(total.value - incident.value, total.error + incident.error, total.order)

    best = replace(finest, values=finest.values | {name: estimate.value for name, estimate in estimates.items()})
    idle, changes, errors = solutions[0].job.model.idle, [], []
    for name, estimate in estimates.items():
        # Two kinds of curve have no peak to go by: one that is small and zero within its error, as a lopsided mesh of a
        # symmetric body gives, and one of an idle mode, which holds only the facets of a round body.
        void = peak(estimate.value) < np.minimum(2 * peak(estimate.error), 10 * _WEAK * best.peaks(name, 1.0))
        void |= idle[:, None] | idle if name in MATRICES else idle
        scale = np.where(void, best.peaks(name, 1.0), best.peaks(name, _WEAK))
        with np.errstate(invalid="ignore"):
            changes.append((peak(finest.values[name] - solutions[-2].values[name]) / scale).max(initial=0.0))
        errors.append((peak(estimate.error) / scale).max(initial=0.0))
    return _Stage(finest, estimates, max(changes), max(errors))


def _report(request: Request, stages: list[_Stage], tolerance: float, obstacle: str) -> xr.Dataset:
    """The self-checks are those of the finest mesh, with one more for the tolerance itself."""
    last, panels = stages[-1], [len(stage.solution.job.model.hull.panels) for stage in stages]
    meshes = f"{len(panels)} meshes of {panels[0]} to {panels[-1]} panels"
    if not obstacle:
        verdict = f"The estimated error is at most {percent(last.error)} of each curve's peak, from {meshes}."
    elif last.estimates:
        verdict = (
            f"The refinement stopped early, with an estimated error of up to {percent(last.error)} of a curve's peak "
            f"from {meshes}, against a tolerance of {percent(tolerance)}. {obstacle}"
        )
    else:
        verdict = f"No error could be estimated (NaN), since only one mesh could be solved. {obstacle}"
    remarks = [verdict]
    if request.family.shape is None:
        remarks.append(
            "The given panels were split, so the estimate is the error on that polyhedron. It does not measure how "
            "well the polyhedron fits the real hull: for that, compare with a finer mesh from the hull's own geometry."
        )
    reached = last.error <= tolerance
    check = SelfCheck("tolerance reached", last.error if last.estimates else 1.0, tolerance, bool(reached), verdict)
    results = request.report(last.solution, remarks, [check])

    for name in MATRICES + FORCES:
        values, estimate = results[name].values, last.estimates.get(name)
        results[name] = results[name].copy(data=estimate.value if estimate else values)
        error = estimate.error if estimate else np.full(values.shape, np.nan)
        title = f"{LONG_NAMES[name]}, estimated absolute error"
        results[f"{name}_error"] = (dimensions(last.solution, name), error, {"long_name": title})
    history = {
        "mesh_panels": (panels, "Panels of the hull"),
        "mesh_change": ([stage.change for stage in stages], "Largest change from the mesh before (NaN for the first)"),
        "mesh_error": ([stage.error for stage in stages], "Largest estimated error (NaN for the first)"),
    }
    results = results.assign({name: ("mesh", data, {"long_name": title}) for name, (data, title) in history.items()})
    return results.assign_attrs(tolerance=tolerance, estimated_error=last.error, observed_order=_order(last))


def _order(stage: _Stage) -> float:
    """The median observed order of the curves that are not zero; NaN with fewer than three meshes."""
    orders = []
    for name in _SOLVED if stage.estimates else ():
        estimate = stage.estimates[name]
        strong = peak(estimate.value) > _WEAK * stage.solution.peaks(name, 1.0)
        orders += estimate.order[strong & np.isfinite(estimate.order)].tolist()
    return float(np.median(orders)) if orders else np.nan
