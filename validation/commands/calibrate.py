"""`waveloads calibrate`."""

import math
from typing import Annotated

import typer


def command(
    count: Annotated[
        int, typer.Option(min=1, max=1000, help="Piles; other families get a third, and ships a sixth.")
    ] = 18,
    seed: Annotated[int, typer.Option(min=0, help="Picks the sizes, depths, frequencies and headings.")] = 0,
    ships: Annotated[
        bool | None,
        typer.Option("--ships/--no-ships", help="Ships alone, or none. By default they join from 18 piles."),
    ] = None,
) -> None:
    """Measure how well the error bars hold, on random bodies that have an exact solution and on ships."""
    from rich.console import Console
    from rich.progress import Progress
    from rich.table import Table

    from validation.cases import _calibration as exact
    from validation.cases import _ship_calibration as hulls
    from validation.small_body.bodies import without_log

    with_ships, each = count >= 18 if ships is None else ships, max(count // 6, 1)
    with without_log(), Progress(console=Console(stderr=True), transient=True) as bar:
        line = bar.add_task("Solving", total=exact.steps(count) * (not ships) + hulls.ship_steps(each) * with_ships)
        scores: list[exact.Score | hulls.ShipScore] = []
        scores += [] if ships else exact.calibrate(count, seed, lambda: bar.advance(line))
        scores += hulls.calibrate_ships(each, seed, lambda: bar.advance(line)) if with_ships else []
    table = Table("Family", "Values", "Within the bar", "Median bar / true error", "Unflagged error", box=None)
    for score in scores:
        median = "too few digits" if math.isnan(score.median) else f"{score.median:.1f}"
        unflagged = f"{100 * score.unflagged:.2f} %" if isinstance(score, hulls.ShipScore) else ""
        table.add_row(score.family, str(score.points), f"{100 * score.coverage:.1f} %", median, unflagged)
    Console().print(table)
    if with_ships and len(hulls.formats()) == 1:
        typer.echo('Ships as STEP and STL were left out: they need `pip install "waveloads[calibrate]"`.')
    if failed := [score.family for score in scores if not score.passed]:
        typer.echo(
            f"FAILED for {'; '.join(failed)}. Asked: {100 * exact.LEAST_COVERAGE:g} % within the bar and a median of "
            f"at most {exact.LARGEST_MEDIAN:g}; on ships at most {hulls.LARGEST_MEDIAN:g}, and no error above "
            f"{100 * hulls.TOLERANCE:g} % of its curve's peak unless a check fails."
        )
        raise typer.Exit(1)
