"""`waveloads validate`: the built-in bodies against theory."""

import shlex
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from validation import cases as built_in

if TYPE_CHECKING:
    from validation.study.records import Case

_CASES_HELP = f"Any of {', '.join(built_in.case_names())}. By default, the first three."


def command(
    cases: Annotated[list[str] | None, typer.Argument(metavar="[CASE]...", help=_CASES_HELP)] = None,
    out: Annotated[Path, typer.Option(help="The folder for the report and the results.")] = Path("waveloads-out"),
    everything: Annotated[bool, typer.Option("--all", help="Run every case, with all maps.")] = False,
    maps: Annotated[bool, typer.Option("--maps", help="Also make the maps that take many solves.")] = False,
) -> None:
    """Solve the built-in bodies, check them against theory, and write a report."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TimeElapsedColumn

    from validation.report.page import REPORT, write_report
    from validation.study.folder import save_study
    from validation.study.records import Study
    from validation.study.renewal import renewed

    chosen = built_in.resolve(cases or [])
    names = built_in.case_names() if everything else chosen or list(built_in.DEFAULT)
    flags = ["--all"] if everything else [*chosen, *(["--maps"] if maps else [])]
    repeat = shlex.join(["waveloads", "validate", *flags, "--out", str(out)])
    # The folder is written after every case, and never claims a pass for one that has not run.
    done = {name: _failed(name, "The run ended before this case did: run the command again.") for name in names}

    def save(last: bool = False) -> Study:
        study = Study(title="Wave loads: the BEM against theory", cases=tuple(done.values()), command=repeat)
        with renewed(out, [REPORT]) as new:
            save_study(study, new)
            if last:
                write_report(new)
        return study

    save()
    columns = SpinnerColumn(), "{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as progress:
        task = progress.add_task("", total=len(names))
        for name in names:
            progress.update(task, description=f"Solving {name}")
            start = time.perf_counter()
            done[name] = _run(name, maps or everything)
            save()
            passed = sum(check.passed for check in done[name].checks)
            line = f"{name}: {passed} of {len(done[name].checks)} checks passed ({time.perf_counter() - start:.0f} s)"
            progress.console.print(line, markup=False, highlight=False)
            progress.update(task, advance=1, description="Solved")
    study, report = save(last=True), out / REPORT
    for case in study.cases:
        _print(case)
    print(f"{'All checks passed' if study.passed else 'Some checks FAILED'}. Report: {report}")
    if not study.passed:
        raise typer.Exit(1)


def _run(name: str, maps: bool) -> "Case":
    try:
        return built_in.run_case(name, maps=maps)
    except Exception as error:  # the input is our own, so this is a failure of the solver; the other cases go on
        return _failed(name, f"The case stopped with {type(error).__name__}: {error}")


def _failed(name: str, message: str) -> "Case":
    from validation.study.records import Case, Check

    check = Check(name="The case ran to its end", error=None, tolerance=0.0, passed=False, message=message)
    return Case(name=name, title=name.replace("_", " ").capitalize(), checks=(check,))


def _print(case: "Case") -> None:
    for finding in case.findings:
        if finding.level != "note":
            print(finding.text)
    for check in case.checks:
        if not check.passed:
            numbers = "" if check.error is None else f" Error {check.error:.3g}, tolerance {check.tolerance:.3g}."
            print(f"FAILED {case.name}: {check.name}.{numbers} {check.message}".rstrip())
