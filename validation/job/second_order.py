"""The step of `run --second-order`: drift loads and QTFs of the bodies as they move."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

import bem
from bem.accuracy.self_check import with_checks
from bem.files.second_order_tables import TABLES
from bem.files.wamit_second_order import QTFS, read_second_order, second_order_files
from bem.second_order.analysis import require_second_order_sound, solve_second_order
from bem.second_order.checks import CHECK_NAMES
from fk_reference import dispersion
from meshes.geometry.panels import Floats
from meshes.geometry.split import shortest_resolved_wave
from validation.job.bodies import dof_names, solve_arguments
from validation.job.members import with_drag_of_run
from validation.job.options import Run
from validation.job.response import with_response
from validation.other_solver.reading import wamit_stem
from validation.sections.second_order import add_drift_and_qtfs
from validation.sections.second_order_overlay import add_second_order_overlay
from validation.sections.slow_drift import add_slow_drift
from validation.study.records import Case

FILES = tuple(TABLES)
_KINDS = {"mean": (), "difference": ("difference",), "sum": ("sum",), "all": ("difference", "sum")}
_STEPS = 20  # of the even grid that a QTF gets when the periods are not the user's
_MOST_BORROWED = 50


def require_second_order(run: Run) -> None:
    """Refuse, before any solve, a job that can have no second-order loads, or files that cannot be compared."""
    _others(run)
    for kinds, waves in _solves(run):
        require_second_order_sound(kinds=kinds, **_arguments(run), **waves)


def with_second_order(run: Run, results: xr.Dataset) -> xr.Dataset:
    """`results` with the loads that the job asks for, and their checks and findings."""

    def motions(coefficients: xr.Dataset) -> xr.DataArray:
        return with_drag_of_run(run, with_response(coefficients, run.case, run.bodies)).rao

    for kinds, waves in _solves(run):
        found = solve_second_order(
            kinds=kinds, motions=motions if "rao" in results else None, **_arguments(run), **waves
        )
        own = kinds and run.grid.remark  # on frequencies of its own
        names = [name for name in found.data_vars if "_qtf" in str(name) or ("drift_force" in str(name) and not own)]
        results = results.assign({name: found[name].reset_coords(drop=True) for name in names})
        known = {check.name for check in bem.self_checks(results) if own}
        checks = [
            check
            for check in bem.self_checks(found)
            if check.name in CHECK_NAMES and not (check.passed and check.name in known)
        ]
        said = json.loads(found.attrs["second_order_findings"])
        for check in bem.self_checks(found):
            if check.name == "tolerance reached":
                name = f"tolerance reached in the {'QTFs' if kinds else 'mean drift'}"
                checks.append(
                    bem.SelfCheck(
                        name, check.error, check.tolerance, check.passed, f"With second-order loads: {check.message}"
                    )
                )
        if own:
            omega = waves["omega"]
            said.append(
                f"The QTFs are at {len(omega)} frequencies of their own, from {omega[0]:.3g} to {omega[-1]:.3g} "
                "rad/s. Choose others with --omega."
            )
        sentences = list(dict.fromkeys([*bem.findings(results), *said]))
        results = with_checks(results, checks).assign_attrs(findings=json.dumps(sentences))
    return results


def add_second_order(case: Case, run: Run, results: xr.Dataset) -> Case:
    """`case` with the drift, the QTFs, each sea state's slow drift, and another solver's files."""
    if "mean_drift_force" in results:
        case = add_drift_and_qtfs(case, results)
        for table in run.case.sea_state:
            case = add_slow_drift(case, results, table.state())
    return add_second_order_overlay(case, results, _others(run))


def _others(run: Run) -> dict[str, xr.DataArray]:
    if run.options.compare is None or not second_order_files(stem := wamit_stem(run.options.compare)):
        return {}
    sea = run.case.sea
    return read_second_order(
        stem, rho=sea.rho, g=sea.g, length_scale=run.options.compare_ulen or 1.0, dofs=dof_names(run.bodies)
    )


def _arguments(run: Run) -> dict[str, Any]:
    accuracy = run.case.model_dump(include={"tolerance", "max_panels", "matrices", "engine"}, exclude_none=True)
    return {
        **solve_arguments(run.bodies),
        **run.case.sea.arguments,
        **accuracy,
        **run.how,
        "wave_direction": run.grid.headings,
    }


def _solves(run: Run) -> list[tuple[tuple[str, ...], dict[str, Floats]]]:
    """The kinds of QTF and the waves of each solve. Periods that are not the user's would make a QTF slow."""
    if run.case.second_order is None:
        return []
    kinds, waves = _KINDS[run.case.second_order], {run.grid.name: run.grid.values}
    return (
        [((), waves), (kinds, {"omega": _own_frequencies(run, kinds)})]
        if kinds and run.grid.remark
        else [(kinds, waves)]
    )


def _own_frequencies(run: Run, kinds: tuple[str, ...]) -> Floats:
    """Those of the other solver's QTF, or even ones, as far up as the meshes resolve the assisting wave."""
    highest, sea = float(run.grid.wave_frequencies.max()), run.case.sea
    if "sum" in kinds and not run.case.tolerance and solve_arguments(run.bodies)["body"] is not run.bodies[0].shape:
        shortest = max(shortest_resolved_wave(body.wetted) for body in run.bodies)
        highest = min(highest, float(dispersion.frequency(2 * math.pi / shortest, sea.depth, sea.g)) / 2)
    for suffix, load in _others(run).items():
        if QTFS.get(suffix, "").removesuffix("_qtf") in kinds:
            theirs = load.omega_1.values[load.omega_1.values <= highest * 1.001]
            if len(theirs) > 1:
                return theirs[:: math.ceil(len(theirs) / _MOST_BORROWED)]
    return np.linspace(0, highest, _STEPS + 1)[2:]
