"""A solve to a tolerance: its convergence studies, and the dataset and the verdict that come of them."""

from __future__ import annotations

from dataclasses import astuple, replace
from typing import Any

import numpy as np
import xarray as xr

from bem.accuracy.convergence import SOLVED, WEAK, Arrays, ConvergenceStudy, Derive, difference
from bem.accuracy.derived import SHIFTED, STORED
from bem.accuracy.request import Request
from bem.accuracy.self_check import SelfCheck, percent
from bem.bodies.slender import with_members
from bem.sweep.dataset import LONG_NAMES, dimensions
from bem.sweep.job import Job
from bem.sweep.progress import solving_for
from bem.sweep.solution import FORCES, MATRICES, peak
from meshes.messages import Finding, InputError

SMALLEST_TOLERANCE = 1e-5
_RIVAL_TOLERANCE = 5e-3  # two readings differ by more, or the facets could tell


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
