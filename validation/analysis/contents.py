"""The sections of a report, each added to its case in turn."""

from typing import Any

import xarray as xr

from bem.accuracy.self_check import percent
from bem.bodies.slender import stored_members
from bem.sweep.progress import solving_for
from meshes.messages import Finding
from validation.analysis.given import add_inputs
from validation.analysis.inputs import Inputs
from validation.analysis.wave_maps import add_wave_maps
from validation.sections import comparison
from validation.sections.drag import add_drag
from validation.sections.floating import add_floating
from validation.sections.hydrostatics import add_hydrostatics
from validation.sections.joints import add_joints
from validation.sections.loads import add_loads
from validation.sections.long_term import add_long_term
from validation.sections.members import add_fit, shown_platforms
from validation.sections.moorings import add_moorings
from validation.sections.motions import add_motions
from validation.sections.other_solver import add_other_solver
from validation.sections.points import add_points
from validation.sections.sea_power import add_sea_power
from validation.sections.sea_states import add_sea_states
from validation.sections.second_order import add_drift_and_qtfs
from validation.sections.second_order_crossing import add_crossing_waves
from validation.sections.second_order_overlay import add_second_order_overlay
from validation.sections.slow_drift import add_slow_drift
from validation.sections.time_domain import add_time_domain
from validation.small_body.bodies import Bodies, names
from validation.study.records import Case

_MOST_FITTED_SEAS = 6


def described(inputs: Inputs) -> Case:
    """The bodies against small-body theory, and then each of `SECTIONS`."""
    structure, results = inputs.structure, inputs.solution.results
    name = " and ".join(structure.names) if len(structure.names) <= 3 else f"{len(structure.names)} bodies"
    shown: dict[str, Any] = {"name": name, "title": inputs.title or name, "limits": inputs.limits}
    shown["wave_height"] = inputs.solution.problem.wave_height
    shown["fit_periods"] = next((body.given.fit_periods for body in structure.bodies if body.given.fit_periods), None)
    with solving_for("the small-body limits" if inputs.limits else "the small-body formulas"):
        case = comparison.compare(inputs.solution, **shown)
    for section in SECTIONS:
        case = section(case, inputs, results)
    return case.replace(results=inputs.in_seas.added_to(case.results)) if case.results is not None else case


def _loads(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    return add_loads(add_floating(add_hydrostatics(case, results), inputs.structure.bodies), results)


def _moorings(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    return add_moorings(case, results)


def _motions(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    return add_motions(case, results) if "rao" in results else case


def _sea_states(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    found = inputs.in_seas
    if found.short:
        formulas = None
        if any(sea.is_long_crested for sea in found.short.seas) and not inputs.structure.walls:
            with solving_for("the small-body formulas"):
                formulas = comparison.approximate_loads(inputs.solution)
        case = add_sea_power(add_sea_states(case, found.short, results, formulas), found.short)
    case = case.adding(findings=found.findings)
    return add_long_term(case, found.long) if found.long else case


def _points(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    return add_points(case, results, inputs.in_seas.short, inputs.solution.problem.wave_height)


def _other_solver(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    return add_other_solver(case, results, inputs.other.results) if inputs.other.results else case


def _meshes(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    """Each hull's findings come first, under its name where there are several."""
    bodies = inputs.structure.bodies
    own = [(body.hull.name, Finding.of(text)) for body in bodies for text in body.hull.findings]
    named = [one.changed(text=f"{name}: {one}") if len(bodies) > 1 else one for name, one in own]
    said = {one.text for _, one in own}
    return case.replace(findings=[*named, *(one for one in case.findings if one.text not in said)])


def _joints(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    return add_joints(case, results)


def _time_domain(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    return add_time_domain(case, results)


def _drag_and_fits(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    """`case` with what drag does, and each platform's coefficients fitted to each of a few seas, or the highest."""
    case = add_drag(case, results)
    platforms = [name for name, members in zip(names(results.body), stored_members(results), strict=False) if members]
    parts = shown_platforms([Bodies.platform_part(results, name) for name in platforms[:_MOST_FITTED_SEAS]])
    bodies = Bodies(tuple(parts), inputs.structure.water.arguments, {})
    seas = [state.sea for state in inputs.conditions.states]
    for state in seas if len(seas) <= _MOST_FITTED_SEAS else [max(seas, key=lambda sea: sea.height)]:
        met = results
        if state.wave_direction is not None:
            met = results.sel(wave_direction=[state.wave_direction], method="nearest")
        for part in parts:
            case = add_fit(case, bodies, part, met, sea=(state.label, state.spectrum))
    return case


def _second_order(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    if "mean_drift_force" in results:
        case = add_crossing_waves(add_drift_and_qtfs(case, results), inputs.in_seas.crossing(results))
    if inputs.in_seas.slow and inputs.in_seas.short:
        case = add_slow_drift(case, inputs.in_seas.slow, inputs.in_seas.short)
    return add_second_order_overlay(case, results, inputs.other.second_order)


def _one_mesh(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    if "tolerance" in results.attrs:
        return case
    rough = "and have no error bars."
    if "rough_error" in results.attrs:
        mode = str(results.rough_error_share.idxmax().item()).split("__")
        rough = (
            f"whose error is roughly {percent(results.attrs['rough_error'])}. That is the added mass's in long waves, "
            f"in its worst mode ({' of '.join(reversed(mode))}), and the results have no error bars."
        )
    text = (
        f"These numbers are from one mesh, {rough} Add --tolerance 0.01 to refine it until every coefficient is within "
        "1 % of its curve's peak."
    )
    return case.adding(findings=[Finding.warning("one_mesh", text)])


SECTIONS = (
    add_inputs,
    _loads,
    _joints,
    _motions,
    _moorings,
    _sea_states,
    _drag_and_fits,
    _points,
    add_wave_maps,
    _time_domain,
    _other_solver,
    _second_order,
    _meshes,
    _one_mesh,
)
