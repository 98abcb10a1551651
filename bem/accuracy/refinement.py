"""Refine the mesh until the estimated error of every coefficient meets a tolerance."""

from dataclasses import astuple
from typing import Any

import numpy as np
import xarray as xr

from bem.accuracy.checklist import SelfCheck
from bem.accuracy.derived import SHIFTED, STORED
from bem.accuracy.ladder import SOLVED, WEAK, Arrays, Derive, Ladder, difference
from bem.accuracy.request import Request
from bem.accuracy.self_check import percent
from bem.sweep.dataset import LONG_NAMES, dimensions
from bem.sweep.solution import FORCES, MATRICES, peak
from meshes.geometry.guards import positive
from meshes.messages import InputError

SMALLEST_TOLERANCE = 1e-5
_RIVAL_TOLERANCE = 5e-3  # two readings differ by more, or the facets could tell


def solve_to_tolerance(
    request: Request, tolerance: float, refinement: float, max_panels: float, derive: Derive | None = None
) -> xr.Dataset:
    """Solve on three or more meshes, and return the extrapolated values with their errors.

    `derive` makes further variables from each mesh's solution, which then holds the potential on every panel. They
    are extrapolated too, get their `_error`, and count toward the tolerance.
    """
    if not SMALLEST_TOLERANCE <= positive("tolerance", tolerance) < 1:
        raise InputError(f"tolerance is a share, such as 1e-3, from {SMALLEST_TOLERANCE:g} up to 1, not {tolerance:g}.")
    if refinement != int(refinement):
        raise InputError(f"With a tolerance, refinement must be a whole number, not {refinement:g}.")
    levels = request.family.levels()
    ladder = Ladder(request, levels, derive).climb(tolerance, int(refinement), max_panels)
    stage, statics = ladder.stages[-1], request.family.true_hydrostatics()
    shifts = {"surface": ladder.doubt, "solve": stage.slack}
    bars = stage.bars(ladder.doubt)
    if levels.rival is not None and stage.estimates:
        other = Ladder(request, levels.rival, derive).climb(
            max(tolerance, _RIVAL_TOLERANCE), int(refinement), max_panels
        )
        if (theirs := other.stages[-1]).estimates:
            apart = difference(*({name: e.value for name, e in one.estimates.items()} for one in (theirs, stage)))
            bars = {name: np.maximum(bars[name], bar) for name, bar in theirs.bars(other.doubt, apart).items()}
            flat = request.family.true_hydrostatics(rival=True)
            shifts["reading"] = apart | {name: (flat[name] - statics[name]).values for name in SHIFTED if name in flat}
        else:
            ladder.obstacle = f"The bars do not cover the flat reading of the facets. {other.obstacle}"
    check = _verdict(ladder, bars, tolerance, "reading" in shifts)
    results = request.report(ladder.rungs[-1].solution, [check.message], [check], statics)
    results = _with_history(_with_bars(results, ladder, bars), ladder, shifts)
    return results.assign_attrs(tolerance=tolerance, estimated_error=stage.share(bars), observed_order=_order(ladder))


def _verdict(ladder: Ladder, bars: Arrays, tolerance: float, two_readings: bool) -> SelfCheck:
    stage, panels = ladder.stages[-1], [len(rung.solution.job.model.wetted) for rung in ladder.rungs]
    error, meshes = stage.share(bars), f"{len(panels)} meshes of {panels[0]} to {panels[-1]} panels"
    missed = f"up to {percent(error)} of a curve's peak from {meshes}, against a tolerance of {percent(tolerance)}."
    if not stage.estimates:
        verdict = f"No error could be estimated (NaN), since only one mesh could be solved. {ladder.obstacle}"
    elif ladder.obstacle:
        verdict = f"The refinement stopped early, with an estimated error of {missed} {ladder.obstacle}"
    elif error <= tolerance:
        verdict = f"The estimated error is at most {percent(error)} of each curve's peak, from {meshes}."
    elif two_readings and stage.share(stage.bars(ladder.doubt)) <= tolerance:
        verdict = (
            f"The estimated error is {missed} That is how far the round and the flat reading of the facets lie apart: "
            'choose one with surface="smooth" or "faceted".'
        )
    elif stage.share(stage.slack) > stage.share(ladder.doubt):
        verdict = (
            f"The estimated error is {missed} Of that, {percent(stage.share(stage.slack))} is the precision of the "
            "solver itself, which no refinement removes: ask for a wider tolerance."
        )
    else:
        verdict = (
            f"The estimated error is {missed} Of that, {percent(stage.share(ladder.doubt))} is doubt about the surface "
            "between the given nodes, which no refinement removes: give a finer mesh, or the CAD file."
        )
    reached = error <= tolerance and not ladder.obstacle.startswith("The bars do not")
    return SelfCheck("tolerance reached", error if stage.estimates else 1.0, tolerance, bool(reached), verdict)


def _with_bars(results: xr.Dataset, ladder: Ladder, bars: Arrays) -> xr.Dataset:
    """With the extrapolated values in place of the finest mesh's, and their errors."""
    estimates, derived = ladder.stages[-1].estimates, ladder.derived[-1]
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


def _with_history(results: xr.Dataset, ladder: Ladder, shifts: dict[str, Arrays]) -> xr.Dataset:
    """With each mesh's figures and coefficients, what each doubt changes, and the creases."""
    rungs, stages = ladder.rungs, ladder.stages
    history = {
        "panels": ([len(rung.solution.job.model.wetted) for rung in rungs], "Panels of the hull"),
        "frequencies": ([rung.solved for rung in rungs], "Frequencies solved; the others are interpolated"),
        "refinement": ([float(rung.factor) for rung in rungs], "Panels in each direction, in proportion"),
        "change": ([stage.change for stage in stages], "Largest change from the mesh before (NaN for the first)"),
        "error": ([s.share(s.bars(ladder.doubt)) for s in stages], "Largest estimated error (NaN for the first)"),
    }
    added: dict[str, Any] = {
        f"mesh_{name}": ("mesh", data, {"long_name": title}) for name, (data, title) in history.items()
    }
    added["mesh_refinement"][2]["convergence"] = np.array(astuple(ladder.convergence), float)
    for name in STORED:
        values = np.array([rung.solution.values[name] for rung in rungs])
        title = {"long_name": f"{LONG_NAMES[name]} on each mesh"}
        added[f"mesh_{name}"] = (("mesh", *dimensions(rungs[-1].solution, name)), values, title)
    shifts = {cause: shift for cause, shift in shifts.items() if any(np.any(part) for part in shift.values())}
    for name in (name for name in SHIFTED if any(name in shift for shift in shifts.values())):
        values = np.array([shift.get(name, 0.0) + np.zeros(results[name].shape) for shift in shifts.values()])
        added[f"doubt_{name}"] = (("doubt", *results[name].dims), values, {"long_name": "Change under each doubt"})
    if len(creases := ladder.levels.creases):
        added["crease_ends"] = (("crease", "end", "space_coordinate"), creases, {"units": "m"})
    return results.assign(added).assign_coords({"doubt": list(shifts)} if shifts else {})


def _order(ladder: Ladder) -> float:
    """The median observed order of the curves that are not zero; NaN with fewer than three meshes."""
    orders, estimates = [], ladder.stages[-1].estimates
    for name in SOLVED if estimates else ():
        strong = peak(estimates[name].value) > WEAK * ladder.rungs[-1].solution.peaks(name, 1.0)
        orders += estimates[name].order[strong & np.isfinite(estimates[name].order)].tolist()
    return float(np.median(orders)) if orders else np.nan
