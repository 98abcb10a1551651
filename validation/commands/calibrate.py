"""`waveloads calibrate`."""

import math
from typing import Annotated

import typer


def command(
    count: Annotated[int, typer.Option(min=1, max=1000, help="Piles; other families get a third.")] = 18,
    seed: Annotated[int, typer.Option(min=0, help="Picks the sizes, depths, frequencies and headings.")] = 0,
) -> None:
    """Measure how well the error bars hold, on random bodies that have an exact solution."""
    from rich.console import Console
    from rich.progress import Progress
    from rich.table import Table

    from validation.cases._calibration import LARGEST_MEDIAN, LEAST_COVERAGE, calibrate, steps
    from validation.small_body.bodies import without_log

    with without_log(), Progress(console=Console(stderr=True), transient=True) as bar:
        line = bar.add_task("Solving", total=steps(count))
        scores = calibrate(count, seed, lambda: bar.advance(line))
    table = Table("Family", "Values", "Within the bar", "Median bar / true error", box=None)
    for score in scores:
        median = "too few digits" if math.isnan(score.median) else f"{score.median:.1f}"
        table.add_row(score.family, str(score.points), f"{100 * score.coverage:.1f} %", median)
    Console().print(table)
    if failed := [score.family for score in scores if not score.passed]:
        asked = f"{100 * LEAST_COVERAGE:g} % within the bar and a median of at most {LARGEST_MEDIAN:g} are asked"
        typer.echo(f"FAILED for {'; '.join(failed)}: {asked}.")
        raise typer.Exit(1)
