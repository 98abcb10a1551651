"""One `waveloads run`, from a checked job to a folder of results."""

import json
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import bem
from bem.files import save_results, write_csv, write_wamit
from bem.response.motions import solved_waves
from meshes.formats.atomic import remove_leftovers, write_atomically
from meshes.geometry.contact import require_apart
from validation.job.bodies import PlacedBody, dof_names, solve_arguments, with_mass_properties
from validation.job.cluster import cluster
from validation.job.schema import CaseFile
from validation.job.waves import WaveGrid
from validation.other_solver.reading import read_other
from validation.report import write_report
from validation.sections import comparison
from validation.sections.motions import add_motions
from validation.sections.other_solver import add_other_solver
from validation.sections.sea_states import add_sea_state
from validation.small_body.subject import without_log
from validation.study.folder import save_study
from validation.study.records import Case, Finding, Study

RESULTS = "results"
_NO_ESTIMATE = (
    "No error estimate was made: these numbers are from one mesh. Add --tolerance 0.01 to refine the mesh until every "
    "coefficient is within 1 % of its curve's peak, and to get an error bar on each."
)


@dataclass(frozen=True)
class Options:
    """What the command line adds to a case file. `command` repeats the run, and `say` tells the user as it goes."""

    out: Path
    export_wamit: bool = False
    compare: Path | None = None
    compare_ulen: float = 1.0
    scheduler: str | None = None
    limits: bool = True
    command: str = ""
    say: Callable[[str], None] = print


def run(case: CaseFile, options: Options) -> Study:
    """Check all input, solve, and write the folder. The numbers are on disk before the comparisons begin."""
    if case.max_panels and not case.tolerance:
        raise ValueError("max_panels ends the refinement toward a tolerance. Give --tolerance too, or leave it out.")
    members = PlacedBody.all_of(case)
    sea = {"water_depth": case.sea.depth, "rho": case.sea.rho, "g": case.sea.g}
    other = _other_results(options, dof_names(members), sea)
    grid = WaveGrid.of(case, members, other)
    split = case.split_panels if other is None else bool(case.split_panels)  # a comparison is on the same panels
    members = [member.for_waves(grid.shortest_wavelength(case), split) for member in members]
    require_apart([member.hull for member in members])
    doubts = [doubt for member in members for doubt in member.doubts()]
    if options.export_wamit and not len(grid.wave_frequencies):
        raise ValueError("--export wamit needs a frequency between zero and infinity. Add one.")
    for line in _opening(members, grid):
        options.say(line)

    arguments = solve_arguments(members)
    with cluster(options.scheduler, options.say) as executor, without_log():
        how = {"engine": case.engine, "executor": executor, "progress": True, "checkpoint": _checkpoints(options.out)}
        accuracy = case.model_dump(include={"tolerance", "max_panels"}, exclude_none=True)
        solved = _solve(grid, options.export_wamit, {**arguments, **sea, **how, **accuracy})
        solved = with_mass_properties(solved, members)
        results = _as_asked(solved, grid)
        save_results(results, options.out / f"{RESULTS}.nc")
        write_csv(results, options.out)
        notes = list(_export(solved, members, options))
        found = _compared(case, results, arguments["body"], members, options.limits, how)

    if other is not None:
        found = add_other_solver(found, results, other)
    said = [finding for member in members for finding in member.hull.findings]
    found = found.replace(findings=[*_mesh_findings(members), *(x for x in found.findings if x.text not in said)])
    warnings = [*doubts, *([] if case.tolerance else [_NO_ESTIMATE])]
    found = found.adding(findings=[Finding(text=text, level="warning") for text in warnings])
    found = found.adding(findings=[Finding(text=text) for text in (grid.remark, *notes) if text])
    study = Study(title=found.title, cases=(found.replace(file=f"{RESULTS}.nc"),), command=options.command)
    save_study(study, options.out)
    write_report(options.out)
    for line in _closing(found, [text for text in (*bem.findings(results), *notes) if text not in said], options.out):
        options.say(line)
    return study


def _other_results(options: Options, dofs: list[str], sea: dict[str, float]) -> xr.Dataset | None:
    if options.compare is None:
        return None
    other = read_other(options.compare, dofs, sea, options.compare_ulen)
    ours = (f"{RESULTS}.nc", *([f"{RESULTS}.1", f"{RESULTS}.3"] if options.export_wamit else []))
    if other.attrs["source"].startswith(ours) and options.compare.resolve().parent == options.out.resolve():
        raise ValueError(f"This run would overwrite {options.compare}, which it is to compare with. Change --out.")
    return other


def _mesh_findings(members: list[PlacedBody]) -> Iterator[Finding]:
    """A doubt is a warning, so that it stands beside the verdict."""
    for hull in (member.hull for member in members):
        prefix = f"{hull.name}: " if len(members) > 1 else ""
        for text in hull.findings:
            yield Finding(text=f"{prefix}{text}", level="warning" if text in hull.doubts else "note")


def _opening(members: list[PlacedBody], grid: WaveGrid) -> Iterator[str]:
    for hull in (member.hull for member in members):
        yield f"{hull.name}: {len(hull.panels):,} panels and {len(hull.lid):,} on the lid, {hull.volume:.6g} m³."
        yield from (f"  {finding}" for finding in hull.findings)
    if grid.remark:
        yield grid.remark


def _closing(case: Case, notes: list[str], out: Path) -> Iterator[str]:
    """Each sentence once, the gravest last."""
    failures = [f"FAILED {check.name}: {check.message}" for check in case.checks if not check.passed]
    warnings, headlines = ([f.text for f in case.findings if f.level == level] for level in ("warning", "headline"))
    yield from (text for text in (*notes, *headlines) if not any(text in said for said in (*warnings, *failures)))
    yield from (f"Warning: {text}" for text in warnings if not any(text in said for said in failures))
    yield from failures
    count = len(case.checks)
    verdict = f"{len(failures)} of {count} checks failed" if failures else f"All {count} checks passed"
    yield f"{verdict}. The results are in {out}: open {out / 'report.html'}"


def _checkpoints(out: Path) -> Path:
    """The folder of finished frequencies. Writing its note shows, before any solve, that `out` can be written."""
    folder = out / "checkpoint"
    note = "Finished frequencies, from which `waveloads run` goes on. Deleting this folder loses only time.\n"
    write_atomically(folder / "waveloads.txt", note)
    for place in (out, folder):
        remove_leftovers(place)
    return folder


def _solve(grid: WaveGrid, with_limits: bool, arguments: dict[str, Any]) -> xr.Dataset:
    values = np.union1d(grid.values, [0.0, np.inf]) if with_limits else grid.values  # as periods or as frequencies
    return bem.solve(**{**arguments, grid.name: values}, wave_direction=grid.headings)


def _as_asked(solved: xr.Dataset, grid: WaveGrid) -> xr.Dataset:
    """Without the limits that only the export needs, or the solver's remark on them."""
    results = solved.sel({grid.name: grid.values})
    if 0 in results.omega:
        return results
    kept = [text for text in bem.findings(results) if not text.startswith("At zero frequency")]
    return results.assign_attrs(findings=json.dumps(kept))


def _export(solved: xr.Dataset, members: list[PlacedBody], options: Options) -> Iterator[str]:
    stem = options.out / RESULTS
    if not options.export_wamit:
        is_compared = options.compare is not None and options.compare.resolve().parent == options.out.resolve()
        if os.path.exists(f"{stem}.1") and not is_compared:
            yield f"{RESULTS}.1, .3, .hst and .out in this folder are from an earlier run. --export wamit renews them."
        return
    if not solved_waves(solved).sizes["omega"]:
        yield "No WAMIT files were written, since every frequency failed."
        return
    yield from write_wamit(solved, stem)
    for member in members:
        if (centre := member.given.center_of_mass) and not np.allclose(centre, member.given.rotation_center):
            yield (
                f"The WAMIT files hold no weight in their stiffness, which suits OpenFAST. WEC-Sim takes the rotation "
                f"centre for the centre of mass: for it, set rotation_center of {member.hull.name} to {list(centre)}."
            )


def _compared(
    case: CaseFile, results: xr.Dataset, body: Any, members: list[PlacedBody], limits: bool, how: dict[str, Any]
) -> Case:
    """The body against small-body theory, with its motions and sea states."""
    name = " and ".join(member.hull.name for member in members)
    found = comparison.compare(
        results, body=body, name=name, title=case.title or name, wave_height=case.waves.height, limits=limits, **how
    )
    if "rao" in results:
        found = add_motions(found, results)
    if case.sea_state:
        approximations = comparison.approximate_loads(results, body=body, **how)
        for state in case.sea_state:
            found = add_sea_state(found, results, approximations, state)
    return found
