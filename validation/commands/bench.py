"""`waveloads bench`."""

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

from validation.commands import refusal

SAME_ANSWERS = 0.02  # of a curve's peak; stock's own Green function is off by about a quarter of that
USUAL = ("box", "hull", "growth", "compression", "small", "stages", "adaptive", "run")
PARTS = ("plain", *USUAL, "large", "farm", "tolerance", "sweep", "second-order", "tanks", "speed", "seas", "compiling")
LARGEST = ("million", "thousand")  # which take ten minutes and 13 GB, and so are not among all
_NEED_A_HULL = ("hull", "tolerance", "sweep")


def chosen_parts(only: str | None, everything: bool, has_hull: bool, largest: bool = False) -> list[str]:
    """The parts to run. `plain` is the first two rows of `box`."""
    if only is None:
        return [
            part
            for part in (PARTS[1:] if everything else USUAL) + LARGEST * largest
            if has_hull or part not in _NEED_A_HULL
        ]
    parts = list(dict.fromkeys(part.strip() for part in only.split(",")))
    for part in parts:
        if part not in PARTS + LARGEST:
            raise refusal(f"The benchmark has no part {part!r}. Give --only some of {', '.join(PARTS + LARGEST)}.")
        if part in _NEED_A_HULL and not has_hull:
            raise refusal(f"The part {part!r} is measured on a mesh file. Give it with --hull.")
    return list(dict.fromkeys([*parts, *LARGEST * largest]))


def command(
    hull: Annotated[Path | None, typer.Option(help="Also race on this mesh file, with its lid.")] = None,
    depth: Annotated[float, typer.Option(help="Water depth for --hull, m.")] = 200.0,
    samples: Annotated[int, typer.Option(min=1, max=40, help="Frequencies on which stock is timed.")] = 3,
    fineness: Annotated[float, typer.Option(min=0.2, max=3, help="Panels to the metre on the box.")] = 1.0,
    everything: Annotated[bool, typer.Option("--all", help="Every part, which takes up to 6 GB.")] = False,
    largest: Annotated[bool, typer.Option("--largest", help="Also a million panels and 1000 floats: 13 GB.")] = False,
    ship: Annotated[Path | None, typer.Option(help="Also solve this CAD file to 1 %, in deep water.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    only: Annotated[str | None, typer.Option(help=f"Just these parts, with commas: {', '.join(PARTS)}.")] = None,
) -> None:
    """Speed and memory beside stock Capytaine. Run it while the machine is otherwise idle."""
    from rich.console import Console
    from rich.table import Table

    import meshes
    from bem.kernels.machine import core_count
    from validation.bench import (
        bodies,
        large,
        races,
        scale,
        seas,
        second_order,
        speed,
        stages,
        structural,
        tolerance,
        walls_and_speed,
        whole_run,
    )

    parts = chosen_parts(only, everything, hull is not None, largest) + ["ship"] * (ship is not None)
    own: Any = None if hull is None else meshes.load(hull, water_depth=depth)
    box, figures = bodies.box(fineness), []
    measures: dict[str, Callable[[], Iterable[Any]]] = {
        "plain": lambda: speed.box_races(box, samples, all_rows=False),
        "box": lambda: speed.box_races(box, samples),
        "hull": lambda: speed.hull_race(own, depth, samples),
        "growth": lambda: scale.growth((fineness, 2 * fineness)),
        "compression": lambda: large.compression(fineness),
        "small": stages.small_jobs,
        "stages": lambda: [*stages.shares(box), *stages.stages(box)],
        "adaptive": lambda: speed.adaptive_race(fineness),
        "ship": lambda: tolerance.to_tolerance(Path(ship or ""), float("inf"), 40),
        "million": lambda: large.million_panels(fineness),
        "thousand": lambda: large.thousand_floats(fineness),
        "run": whole_run.whole_run,
        "large": lambda: large.fine_box(fineness),
        "farm": lambda: large.farms(fineness),
        "tolerance": lambda: tolerance.to_tolerance(Path(hull or ""), depth, 6),
        "sweep": lambda: tolerance.to_tolerance(Path(hull or ""), depth, 100),
        "second-order": lambda: second_order.second_order_costs(hull, depth, fineness),
        "seas": lambda: seas.scatter_diagram(fineness),
        "tanks": lambda: structural.tanks_and_cuts(fineness),
        "speed": lambda: walls_and_speed.walls_and_speed(fineness),
        "compiling": scale.first_run,
    }
    races.quiet()
    races.warm_up()
    with Console(stderr=True).status("Measuring, which takes a few minutes") as status:
        for figure in chain.from_iterable(measures[part]() for part in parts):
            figures.append(figure)
            status.update(f"Measured: {figure.work.strip()}")

    if as_json:
        print(json.dumps({"format_version": 1, "cores": core_count(), "figures": list(map(asdict, figures))}, indent=2))
    else:
        title = f"On {core_count()} cores, and the stages on one. A race is 40 frequencies, 6 modes and 2 headings"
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
