"""`waveloads bench`."""

import json
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

SAME_ANSWERS = 0.02  # of a curve's peak; stock's own Green function is off by about a quarter of that


def command(
    hull: Annotated[Path | None, typer.Option(help="Also race on this mesh file, with its lid.")] = None,
    depth: Annotated[float, typer.Option(help="Water depth for --hull, m.")] = 200.0,
    samples: Annotated[int, typer.Option(min=1, max=40, help="Frequencies on which stock is timed.")] = 3,
    fineness: Annotated[float, typer.Option(min=0.2, max=3, help="Panels to the metre on the box.")] = 1.0,
    everything: Annotated[bool, typer.Option("--all", help="Also 18000 panels (6 GB), and compiling.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Speed and memory beside stock Capytaine. Run it while the machine is otherwise idle."""
    from rich.console import Console
    from rich.table import Table

    import meshes
    from bem.kernels.machine import core_count
    from validation.bench import bodies, races, scale, speed, stages

    own = None if hull is None else meshes.load(hull, water_depth=depth)
    box, figures = bodies.box(fineness), []
    races.quiet()
    races.warm_up()
    with Console(stderr=True).status("Racing stock Capytaine, which takes a few minutes") as status:
        for figure in chain(
            speed.box_races(box, samples),
            speed.hull_race(own, depth, samples) if own else (),
            scale.growth((fineness, 2 * fineness, 3 * fineness) if everything else (fineness, 2 * fineness)),
            scale.first_run() if everything else (),
            stages.small_jobs(),
            stages.stages(box),
        ):
            figures.append(figure)
            status.update(f"Measured: {figure.work.strip()}")

    if as_json:
        print(json.dumps({"format_version": 1, "cores": core_count(), "figures": list(map(asdict, figures))}, indent=2))
    else:
        title = f"40 frequencies, 6 modes, 2 headings, on {core_count()} cores; the stages on one"
        table = Table("Work", "Measured", "Target", "Answers differ", "", title=title, box=None)
        for figure in figures:
            gap = "" if figure.difference is None else f"{100 * figure.difference:.2f} %"
            table.add_row(
                figure.work.replace("[", r"\["), f"{figure.value:.3g} {figure.unit}", figure.target, gap, figure.detail
            )
        Console(width=max(Console().width, 150)).print(table)
    if any(not (figure.difference or 0.0) <= SAME_ANSWERS for figure in figures):
        typer.echo(f"The two solvers' answers differ by more than {100 * SAME_ANSWERS:g} % of a peak.", err=True)
        raise typer.Exit(1)
