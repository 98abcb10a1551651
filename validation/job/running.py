"""One `waveloads run`, from a file and its flags to a folder of results."""

import os
import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bem.accuracy.request import Settings
from bem.bodies.sea import Frequencies, Sea
from bem.files import exports
from bem.files.exports import under_way as at_speed
from bem.files.wamit_second_order import QTFS
from bem.model.frequencies import qtf_frequencies
from bem.model.model import Model, posed, with_resonances
from bem.model.solution import Problem, Solution
from bem.model.under_way import under_way
from bem.second_order.analysis import qtf_kinds, require_second_order_sound
from bem.second_order.walls import require_drift_only, require_exportable
from bem.sweep.dataset import findings
from bem.sweep.run import Sweep
from bem.sweep.store import Store
from meshes.formats.atomic import remove_leftovers, write_atomically
from meshes.geometry.panels import Floats
from meshes.messages import Finding, InputError, LikelySlip
from validation.analysis.analysis import (
    OF_ONE_RUN,
    RESULTS,
    Analysis,
    analysed,
    require_analysable,
    write_analysis,
    write_results,
)
from validation.analysis.inputs import Inputs, OtherSolver
from validation.analysis.loading_conditions import folders_of, governing, write_governing
from validation.analysis.under_way import require_at_rest
from validation.casefile.reading import read_job
from validation.casefile.schema import CaseFile
from validation.job.cluster import cluster
from validation.job.terminal import closing, said_back, say
from validation.seas.state import frequency_span
from validation.seas.waves import with_new
from validation.small_body.bodies import without_log
from validation.study.renewal import renewed


@dataclass(frozen=True)
class Options:
    """Where a run solves and writes, and what it adds to the case file's work."""

    out: Path
    export: str | None = None
    compare: Path | None = None
    compare_ulen: float | None = None
    scheduler: str | None = None
    no_limits: bool = False

    @property
    def compares_with_own_folder(self) -> bool:
        """Whether the other solver's files lie in `out`."""
        return self.compare is not None and Path(self.compare).resolve().parent == self.out.resolve()


def run_file(file: str | os.PathLike[str], out: str | os.PathLike[str] = "out", **flags: Any) -> xr.Dataset:
    """Do what `waveloads run` does with a mesh or a case file, and return the dataset of `out`/results.nc.

    Each flag is a keyword, in the command's units: `depth=50, periods="4:20:0.5", headings=[0, 90], no_limits=True`.
    Bad input raises bem.InputError, a ValueError, or OSError before the first solve.
    `bem.self_checks` reads the checks of the dataset.
    """
    flags = {key: np.asarray(v).tolist() if np.ndim(v) or isinstance(v, np.generic) else v for key, v in flags.items()}
    flags = {key: value for key, value in flags.items() if value is not None}
    command = _shell_command(file, {"out": out, **flags})
    options = Options(Path(out), **{one.name: flags.pop(one.name) for one in fields(Options) if one.name in flags})
    with _slips() as typed:
        case = read_job(file, **flags)
    for text in dict.fromkeys(
        (*typed, *case.sea.warnings(), *case.conditions.warnings(case.sea.depth, case.sea.g))
    ):  # now, since a slip may be why the job is refused
        say(f"Warning: {text}")
    exports.chosen(options.export)
    if case.loading_condition:
        return _run_each_condition(case, options, typed, command)
    with _slips() as in_tables:
        model = case.model()
    return _run(case, model, options, typed + in_tables, command).results


def _run_each_condition(case: CaseFile, options: Options, typed: list[Finding], command: str) -> xr.Dataset:
    """Each loading condition into a folder of its own, and then the governing values. All are floated first."""
    if options.compare:
        raise InputError(
            "--compare is for one loading condition. Leave it out, or run a case file without [[loading_condition]]."
        )
    models, analyses = {}, dict[str, Analysis]()
    with _slips() as in_tables:
        for name, loaded in (cases := case.loaded()).items():
            try:
                models[name] = loaded.model()
            except InputError as error:
                raise InputError(f"Loading condition {name!r}: {error}") from None
    with renewed(options.out, OF_ONE_RUN) as new:
        for name, folder in folders_of(cases).items():
            say(f"Loading condition {len(analyses) + 1} of {len(cases)}: {name}")
            own = replace(options, out=options.out / folder)
            analyses[name] = _run(cases[name], models.pop(name), own, typed + in_tables, command)
        bodies = next(iter(analyses.values())).case.name
        together = replace(governing(analyses, case.title or bodies), command=command)
        write_governing(together, new)
    headlines = [one for one in together.case.findings if one.level == "headline"]
    for line in closing(together.case.replace(findings=headlines), [], [], options.out):
        say(line)
    return together.results


def _run(case: CaseFile, model: Model, options: Options, typed: list[Finding], command: str) -> Analysis:
    """Solve and analyse one model, and write its folder. `typed` are the slips that were found in its input."""
    other = _other_solver(options, model)
    problem, store = _posed(case, model, options, other)
    structure = problem.structure or model.structure
    for line in said_back(problem, structure):
        say(line)
    with cluster(options.scheduler, say) as executor, without_log(), renewed(options.out, OF_ONE_RUN) as new:
        store.folder = _checkpoints(options.out)
        problem = with_resonances(
            replace(problem, request=replace(problem.request, sweep=Sweep(executor, True, store, True, case.sweep)))
        )
        chosen = [one for one in problem.findings if one.code.endswith("_frequencies")]
        for line in chosen:
            say(line)
        solution = problem.solve()
        try:
            solution = _with_second_order(solution, case, other)
            if options.export:
                if not any(case.waves.speeds or ()):
                    say("Solving further frequencies for the export, until its damping gives back the added mass.")
                solution = solution.export(options.export, new)
            inputs = Inputs(
                solution, structure, case.conditions, case.wave_map, not options.no_limits, other, case.title
            )
            analysis = analysed(inputs, case.finite_elements)
        except BaseException:  # the numbers outlive whatever stops the later steps
            write_results(solution.results, new)
            raise
        stale = [] if options.compares_with_own_folder else exports.left_from_earlier(options.export, options.out, new)
        report = analysis.case.adding(findings=[*dict.fromkeys(typed), *map(Finding.of, stale)])
        write_analysis(replace(analysis, case=report, command=command), new)
    said = [*chosen, *(finding for body in structure.bodies for finding in body.hull.findings)]
    notes = [one for one in (*findings(analysis.results), *stale) if one not in said]
    for line in closing(report, notes, structure.names, options.out):
        say(line)
    return replace(analysis, case=report)


def _posed(case: CaseFile, model: Model, options: Options, other: OtherSolver) -> tuple[Problem, Store]:
    """The model meshed for the case's waves, with all refused that a later step would refuse."""
    if case.max_panels and not case.tolerance:
        raise InputError("max_panels ends the refinement toward a tolerance. Give --tolerance too, or leave it out.")
    conditions = case.conditions
    wanted = with_new(np.radians(case.waves.headings or ()), np.radians(np.degrees(conditions.own_headings).round(9)))
    headings = np.unique(wanted if len(wanted) else [0.0])
    sea, given = Sea.of(**case.sea.arguments, wave_direction=headings), case.waves.periods or case.waves.omega
    waves = Frequencies.of(sea, period=case.waves.periods, omega=case.waves.omega) if given else None
    omega = np.arange(1.0, 41) if waves is None else waves.omega
    require_analysable(model.structure, conditions, case.wave_map, case.finite_elements)
    exports.require_possible(options.export, model.structure.dofs, omega)
    store = Store(conditions.headings(model.structure, sea.directions, slopes=bool(case.second_order)).tolist())
    settings = Settings(
        Sweep(checkpoint=store, method=case.sweep),
        True,
        case.engine,
        case.matrices,
        case.tolerance,
        case.max_panels or np.inf,
    )
    reach = [frequency_span(state.sea.spectrum)[1] for state in case.sea_state]
    offered = None if other.results is None else other.results.omega.values
    problem = posed(model, sea, waves, settings, case.waves.height, case.split_panels, reach=reach, offered=offered)
    if any(case.waves.speeds or ()):
        require_at_rest(case.wave_map, other.results, case.finite_elements, case.second_order)
        at_speed.require_possible(options.export, model.structure.dofs, model.structure.moves)
        problem = under_way(problem, case.waves.speeds)
    require_exportable(problem.request, bool(options.export and case.second_order))
    if case.second_order:
        kinds, own = _qtfs(problem, case, other)
        require_drift_only(kinds if case.wall else ())
        waves = problem.request.frequencies if own is None else Frequencies.of(sea, omega=own)
        require_second_order_sound(replace(problem.request, frequencies=waves), kinds)
    return problem, store


def _other_solver(options: Options, model: Model) -> OtherSolver:
    other = OtherSolver.read(options.compare, options.compare_ulen, model.structure)
    ours = (RESULTS, *(name for export in exports.chosen(options.export) for name in export.FILES))
    if (
        other.results is not None
        and other.results.attrs["source"].startswith(ours)
        and options.compares_with_own_folder
    ):
        raise InputError(f"This run would overwrite {options.compare}, which it is to compare with. Change --out.")
    return other


def _qtfs(problem: Problem, case: CaseFile, other: OtherSolver) -> tuple[tuple[str, ...], Floats | None]:
    """The kinds of QTF, and their own frequencies (rad/s) if the periods are not the user's, which would be slow."""
    kinds = () if case.second_order in (None, "mean") else qtf_kinds(_kind(case), case.crossing)
    if not kinds or problem.own_periods or problem.structure is None:
        return kinds, None
    theirs = (load for suffix, load in other.second_order.items() if QTFS.get(suffix, "").removesuffix("_qtf") in kinds)
    return kinds, qtf_frequencies(problem.structure, problem.request, kinds, (load.omega_1.values for load in theirs))


def _kind(case: CaseFile) -> str:
    return str(case.second_order).replace("all", "both")


def _with_second_order(solution: Solution, case: CaseFile, other: OtherSolver) -> Solution:
    kinds, omega = _qtfs(solution.problem, case, other)
    if kinds:
        return solution.with_qtf(_kind(case), omega, case.crossing)
    return solution.with_drift() if case.second_order else solution


@contextmanager
def _slips() -> Iterator[list[Finding]]:
    """Gather, as the block ends, what looked mistyped in it. Other warnings go on as they are."""
    found: list[Finding] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield found
    for warning in caught:
        if warning.category is LikelySlip:
            found.append(Finding.warning("typed", str(warning.message)))
        else:
            warnings.warn(warning.message, stacklevel=3)


def _checkpoints(out: Path) -> Path:
    """The folder of finished frequencies. Writing its note shows, before any solve, that `out` can be written."""
    folder = out / "checkpoint"
    note = "Finished frequencies, from which `waveloads run` goes on. Deleting this folder loses only time.\n"
    write_atomically(folder / "waveloads.txt", note)
    for place in (out, folder):
        remove_leftovers(place)
    return folder


def _shell_command(file: Any, flags: dict[str, Any]) -> str:
    """The command that repeats a run with these flags."""
    words = ["waveloads", "run", str(file)]
    for key, value in flags.items():
        flag = key.replace("_", "-")
        if isinstance(value, bool):
            words += [f"--{flag}"] if value else [] if key.startswith("no_") else [f"--no-{flag}"]
        else:
            words += [f"--{flag}", ",".join(map(str, value)) if isinstance(value, list) else str(value)]
    return shlex.join(words)
