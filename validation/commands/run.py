"""`waveloads run`: solve the user's own body."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(words: str, metavar: str, panel: str) -> Any:
    return typer.Option(help=words, metavar=metavar, rich_help_panel=panel, show_default=False)


def command(
    file: Annotated[
        Path, typer.Argument(help="A mesh, a CAD file, members or a case file.", metavar="FILE", show_default=False)
    ],
    out: Annotated[Path, typer.Option(help="The folder for the results.", metavar="DIR")] = Path("out"),
    depth: Annotated[float | None, _option("Water depth, m. Default: deep water.", "M", "Sea")] = None,
    periods: Annotated[
        str | None, _option("Periods, s: 4,6,8 or 4:20:0.5. Default: chosen to suit the body.", "LIST", "Sea")
    ] = None,
    omega: Annotated[str | None, _option("Frequencies, rad/s, instead. May hold 0 and inf.", "LIST", "Sea")] = None,
    headings: Annotated[str | None, _option("Degrees; waves of 0 run along +x. Default: 0.", "LIST", "Sea")] = None,
    speeds: Annotated[str | None, _option("Forward speeds along +x, m/s. Default: at rest.", "LIST", "Sea")] = None,
    rho: Annotated[float | None, _option("Water density, kg/m³. Default: 1025.", "NUMBER", "Sea")] = None,
    g: Annotated[float | None, _option("Gravity, m/s². Default: 9.81.", "NUMBER", "Sea")] = None,
    scale: Annotated[float | None, _option("Multiply the mesh, such as by 0.001 for mm.", "NUMBER", "Body")] = None,
    translate: Annotated[str | None, _option("Move the mesh, m, after scaling and turning.", "X,Y,Z", "Body")] = None,
    mirror: Annotated[str | None, _option("Complete a half or quarter model.", "x|y|xy", "Body")] = None,
    rotate: Annotated[str | None, _option("Turn the mesh about x, then y, then z, degrees.", "X,Y,Z", "Body")] = None,
    mass: Annotated[float | None, _option("Sink the hull until it floats this mass, kg.", "KG", "Body")] = None,
    surface: Annotated[
        str | None, _option("What --tolerance converges to: auto (default), smooth or faceted.", "NAME", "Body")
    ] = None,
    thin: Annotated[
        str | None, _option("Plates with no thickness: all, or panels from 0 such as 672-959.", "LIST", "Body")
    ] = None,
    rotation_center: Annotated[str | None, _option("The point of rotations and moments, m.", "X,Y,Z", "Body")] = None,
    split_panels: Annotated[
        bool | None,
        typer.Option(help="Split panels too large for the waves. Default: if far too large.", rich_help_panel="Body"),
    ] = None,
    tolerance: Annotated[
        float | None, _option("Refine to this share of each curve's peak, and give error bars.", "NUMBER", "Solver")
    ] = None,
    max_panels: Annotated[int | None, _option("End that refinement at this many panels.", "COUNT", "Solver")] = None,
    engine: Annotated[str | None, _option("waveloads (default), or stock capytaine.", "NAME", "Solver")] = None,
    matrices: Annotated[str | None, _option("auto (default), dense or compressed.", "NAME", "Solver")] = None,
    sweep: Annotated[str | None, _option("each (default), or adaptive for many periods.", "NAME", "Solver")] = None,
    second_order: Annotated[
        str | None, _option("Add drift and QTFs: mean, difference, sum or all.", "KIND", "Solver")
    ] = None,
    crossing: Annotated[
        bool | None, typer.Option(help="Add the QTFs of each two headings.", rich_help_panel="Solver")
    ] = None,
    scheduler: Annotated[str | None, _option("Solve on this Dask cluster.", "ADDRESS", "Solver")] = None,
    no_limits: Annotated[
        bool, typer.Option("--no-limits", help="Skip the search for small-body limits.", rich_help_panel="Solver")
    ] = False,
    export: Annotated[
        str | None, _option("Also write any of wamit,wecsim,state-space,orcaflex.", "LIST", "Files")
    ] = None,
    compare: Annotated[
        Path | None, _option("Overlay WAMIT, Capytaine, OrcaFlex or HydroStar results.", "STEM", "Files")
    ] = None,
    compare_ulen: Annotated[float | None, _option("The ULEN of STEM.1 and STEM.3. Default: 1.", "M", "Files")] = None,
) -> None:
    """Solve your own body, from a mesh or a case file. A flag replaces the case file's value.

    Stopped work goes on where it ended when the same command is given again.
    """
    flags = dict(locals())
    from bem import self_checks
    from validation.job.running import run_file

    if not all(check.passed for check in self_checks(run_file(**flags))):
        raise typer.Exit(1)
