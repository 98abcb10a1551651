"""The sections of a run's report, each added to its case in turn."""

from typing import Any

import xarray as xr

from meshes.messages import Finding
from validation.job.bodies import solve_arguments
from validation.job.given import add_inputs
from validation.job.members import add_drag_and_fits, fit_periods
from validation.job.options import Run
from validation.job.second_order import add_second_order
from validation.job.wave_maps import add_wave_maps
from validation.sections import comparison
from validation.sections.hydrostatics import add_hydrostatics
from validation.sections.joints import add_joints
from validation.sections.loads import add_loads
from validation.sections.motions import add_motions
from validation.sections.other_solver import add_other_solver
from validation.sections.points import add_points
from validation.sections.sea_states import add_sea_state
from validation.sections.time_domain import add_time_domain
from validation.study.records import Case


def described(run: Run, results: xr.Dataset) -> Case:
    """The body against small-body theory, and then each of `SECTIONS`."""
    names, body = [body.hull.name for body in run.bodies], solve_arguments(run.bodies)["body"]
    name = " and ".join(names) if len(names) <= 3 else f"{len(names)} bodies"
    shown: dict[str, Any] = {"name": name, "title": run.case.title or name, "wave_height": run.case.waves.height}
    shown["fit_periods"] = fit_periods(run)
    case = comparison.compare(results, body=body, limits=not run.options.no_limits, **shown, **run.how)
    for section in SECTIONS:
        case = section(case, run, results)
    return case


def _loads(case: Case, run: Run, results: xr.Dataset) -> Case:
    return add_loads(add_hydrostatics(case, results), results)


def _motions(case: Case, run: Run, results: xr.Dataset) -> Case:
    return add_motions(case, results) if "rao" in results else case


def _sea_states(case: Case, run: Run, results: xr.Dataset) -> Case:
    if run.case.sea_state:
        formulas = comparison.approximate_loads(results, body=solve_arguments(run.bodies)["body"], **run.how)
        for table in run.case.sea_state:
            case = add_sea_state(case, results, formulas, table.state())
    return case


def _points(case: Case, run: Run, results: xr.Dataset) -> Case:
    return add_points(case, results, [table.state() for table in run.case.sea_state], run.case.waves.height)


def _other_solver(case: Case, run: Run, results: xr.Dataset) -> Case:
    return add_other_solver(case, results, run.other) if run.other else case


def _meshes(case: Case, run: Run, results: xr.Dataset) -> Case:
    """Each hull's findings come first. A doubt is a warning, so that it stands beside the verdict."""
    own = [(body.hull, text) for body in run.bodies for text in body.hull.findings]
    findings = [
        Finding(
            text=f"{hull.name}: " * (len(run.bodies) > 1) + text, level="warning" if text in hull.doubts else "note"
        )
        for hull, text in own
    ]
    return case.replace(findings=[*findings, *(x for x in case.findings if x.text not in [text for _, text in own])])


def _joints(case: Case, run: Run, results: xr.Dataset) -> Case:
    return add_joints(case, results, [table.state() for table in run.case.sea_state])


def _time_domain(case: Case, run: Run, results: xr.Dataset) -> Case:
    return add_time_domain(case, results)


SECTIONS = (
    add_inputs,
    _loads,
    _joints,
    _motions,
    _sea_states,
    add_drag_and_fits,
    _points,
    add_wave_maps,
    _time_domain,
    _other_solver,
    add_second_order,
    _meshes,
)
