"""One `waveloads run`, from a file and its flags to a folder of results."""

import json
import os
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import bem
from bem.accuracy.self_check import percent
from bem.files import exports, save_results, write_csv
from bem.files.second_order_tables import write_second_order_csv
from bem.response.motions import natural_periods
from meshes.formats.atomic import remove_leftovers, write_atomically
from meshes.geometry.contact import require_apart
from meshes.geometry.guards import positive
from meshes.messages import Finding, InputError
from validation.job.bodies import PlacedBody, dof_names, fitted_together, solve_arguments
from validation.job.casefile import read_job
from validation.job.cluster import cluster
from validation.job.contents import described
from validation.job.exportable import SolvedRun
from validation.job.given import with_creases
from validation.job.inputs import said_back, sea_doubts, slips
from validation.job.members import with_drag_of_run
from validation.job.options import RESULTS, Options, Run, shell_command
from validation.job.points import POINTS_FILE, require_sound_points, with_named_points, write_points
from validation.job.response import response_doubts, with_response
from validation.job.schema import CaseFile
from validation.job.second_order import FILES as SECOND_ORDER_FILES
from validation.job.second_order import require_second_order, with_second_order
from validation.job.terminal import closing, say
from validation.job.wave_maps import require_sound_maps
from validation.job.waves import WaveGrid
from validation.other_solver.reading import read_other
from validation.report import write_report
from validation.small_body.bodies import without_log
from validation.study.folder import save_study
from validation.study.records import Study
from validation.study.renewal import renewed

_OF_ONE_RUN = (
    f"{RESULTS}.nc",
    "summary.json",
    "report.html",
    "radiation.csv",
    "excitation.csv",
    "hydrostatics.csv",
    "joints.csv",
    "power.csv",
    POINTS_FILE,
    *SECOND_ORDER_FILES,
)


def run_file(file: str | os.PathLike[str], out: str | os.PathLike[str] = "out", **flags: Any) -> xr.Dataset:
    """Do what `waveloads run` does with a mesh or a case file, and return the dataset of `out`/results.nc.

    Each flag is a keyword, in the command's units: `depth=50, periods="4:20:0.5", headings=[0, 90], no_limits=True`.
    Bad input raises ValueError or OSError before the first solve. `bem.self_checks` reads the checks of the dataset.
    """
    flags = {key: np.asarray(v).tolist() if np.ndim(v) or isinstance(v, np.generic) else v for key, v in flags.items()}
    flags = {key: value for key, value in flags.items() if value is not None}
    command = shell_command(file, {"out": out, **flags})
    options = Options(Path(out), **{one.name: flags.pop(one.name) for one in fields(Options) if one.name in flags})
    with slips() as typed:
        given = read_job(file, **flags)
    typed += sea_doubts(given.sea)
    for text in typed:  # now, since a slip may be what makes the checks refuse the job, or the solve long
        say(f"Warning: {text}")
    run = _checked(given, options)
    warnings = [*typed, *run.doubts]
    for line in said_back(run):
        say(line)
    folder = _checkpoints(options.out)
    with cluster(options.scheduler, say) as executor, without_log(), renewed(options.out, _OF_ONE_RUN) as new:
        run = replace(
            run, how={"engine": run.case.engine, "executor": executor, "progress": True, "checkpoint": folder}
        )
        if run.case.damping_lid:
            run.how["damping_lid"] = [table.lid for table in run.case.damping_lid]
        run = _closer_at_resonances(run)
        solved = _solve(run)
        results = with_creases(run, _as_asked(solved, run.grid))
        save_results(results, new / f"{RESULTS}.nc")  # the numbers are on disk before the comparisons begin
        write_csv(results, new)
        results = with_second_order(run, results)
        write_second_order_csv(results, new)
        if options.export:
            say("Solving further frequencies for the export, until its damping gives back the added mass.")
        exported = exports.export(SolvedRun(run, results, solved), options.export, new)
        results, notes = exported.added_to(results), exported.notes
        notes += [] if options.compares_with_own_folder else exports.left_from_earlier(options.export, options.out, new)
        results = with_named_points(run, results)
        write_points(results, new)
        if run.options.export or run.case.second_order or "point" in results.dims:  # again, with all that was added
            save_results(results, new / f"{RESULTS}.nc")
        case = described(run, results)
        warnings += [] if run.case.tolerance else [_one_mesh(results)]
        case = case.adding(findings=[Finding(text=text, level="warning") for text in warnings])
        case = case.adding(findings=[Finding(text=text) for text in (run.grid.remark, *notes) if text])
        save_study(Study(title=case.title, cases=(case.replace(file=f"{RESULTS}.nc"),), command=command), new)
        write_report(new)
    said = [finding for body in run.bodies for finding in body.hull.findings]
    notes = [text for text in (*bem.findings(results), *notes) if text not in said]
    for line in closing(case, notes, [body.hull.name for body in run.bodies], options.out):
        say(line)
    return results


def _checked(case: CaseFile, options: Options) -> Run:
    if case.max_panels and not case.tolerance:
        raise InputError("max_panels ends the refinement toward a tolerance. Give --tolerance too, or leave it out.")
    exports.chosen(options.export)
    bodies = PlacedBody.all_of(case)
    require_sound_points(bodies)
    require_sound_maps(case)
    other = _other_results(case, options, dof_names(bodies))
    grid = WaveGrid.of(case, bodies, other)
    split = case.split_panels if other is None else bool(case.split_panels)  # a comparison is on the same panels
    exports.require_possible(options.export, dof_names(bodies), grid.omega)
    doubts = response_doubts(case, bodies)
    bodies = [body.for_waves(grid.shortest_wavelength(case), split and bool(case.tolerance)) for body in bodies]
    require_apart({body.hull.name: body.hull.panels for body in bodies})
    if not case.tolerance:  # last, since it takes trial solves
        bodies = fitted_together(case, bodies, split, grid.omega, grid.headings)
    require_second_order(run := Run(case, options, bodies, grid, other, doubts=doubts))
    return run


def _other_results(case: CaseFile, options: Options, dofs: list[str]) -> xr.Dataset | None:
    if options.compare is None:
        if options.compare_ulen is not None:
            raise InputError("--compare-ulen belongs with --compare STEM.")
        return None
    ulen = 1.0 if options.compare_ulen is None else positive("--compare-ulen", options.compare_ulen)
    other = read_other(options.compare, dofs, case.sea.arguments, ulen)
    ours = (f"{RESULTS}.nc", *(name for export in exports.chosen(options.export) for name in export.FILES))
    if other.attrs["source"].startswith(ours) and options.compares_with_own_folder:
        raise InputError(f"This run would overwrite {options.compare}, which it is to compare with. Change --out.")
    return other


def _closer_at_resonances(run: Run) -> Run:
    """Periods that we chose get more round each sharp resonance, which a first solve on one mesh finds."""
    if not run.grid.chosen or not any(body.given.moves for body in run.bodies):
        return run
    plain = run.case.model_copy(update={"tolerance": None, "max_panels": None})
    grid = run.grid.closer_at(natural_periods(_solve(replace(run, case=plain, options=Options(run.options.out)))))
    if more := grid.remark.removeprefix(run.grid.remark):
        say(more.strip())
    return replace(run, grid=grid)


def _solve(run: Run) -> xr.Dataset:
    more = np.array([0.0, np.inf] if run.options.export else [])
    with np.errstate(divide="ignore"):
        waves = {run.grid.name: np.union1d(run.grid.values, more if run.grid.name == "omega" else 2 * np.pi / more)}
    accuracy = run.case.model_dump(include={"tolerance", "max_panels", "matrices"}, exclude_none=True)
    arguments = {**solve_arguments(run.bodies), **run.case.sea.arguments, **run.how, **accuracy, **waves}
    results = with_response(bem.solve(**arguments, wave_direction=run.grid.headings), run.case, run.bodies)
    return with_drag_of_run(run, results)


def _one_mesh(results: xr.Dataset) -> str:
    rough = "and have no error bars."
    if "rough_error" in results.attrs:
        mode = str(results.rough_error_share.idxmax().item()).split("__")
        rough = (
            f"whose error is roughly {percent(results.attrs['rough_error'])}. That is the added mass's in long waves, "
            f"in its worst mode ({' of '.join(reversed(mode))}), and the results have no error bars."
        )
    return (
        f"These numbers are from one mesh, {rough} Add --tolerance 0.01 to refine it until every coefficient is within "
        "1 % of its curve's peak."
    )


def _checkpoints(out: Path) -> Path:
    """The folder of finished frequencies. Writing its note shows, before any solve, that `out` can be written."""
    folder = out / "checkpoint"
    note = "Finished frequencies, from which `waveloads run` goes on. Deleting this folder loses only time.\n"
    write_atomically(folder / "waveloads.txt", note)
    for place in (out, folder):
        remove_leftovers(place)
    return folder


def _as_asked(solved: xr.Dataset, grid: WaveGrid) -> xr.Dataset:
    """Without the limits that only the export needs, or the solver's remark on them."""
    results = solved.sel({grid.name: grid.values})
    if 0 in results.omega:
        return results
    kept = [text for text in bem.findings(results) if not text.startswith("At zero frequency")]
    return results.assign_attrs(findings=json.dumps(kept))
