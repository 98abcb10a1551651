"""`waveloads mesh`: what a mesh file holds and what was repaired; and the same hull in another format."""

import json
import math
import re
import shutil
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from validation.commands import refusal

if TYPE_CHECKING:
    from meshes import Hull


def command(
    file: Annotated[Path, typer.Argument(help="A mesh in any known format.", metavar="FILE", show_default=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
    out: Annotated[
        Path | None, typer.Option(help="Write the repaired hull: .gdf, .stl, .obj, .msh, .vtk, ...", metavar="FILE")
    ] = None,
    with_lid: Annotated[bool, typer.Option("--with-lid", help="Put the lid in the --out file too.")] = False,
    picture: Annotated[
        Path | None, typer.Option(help="Draw the hull and its creases in a web page.", metavar="FILE.html")
    ] = None,
    mirror: Annotated[str | None, typer.Option(help="Add the image of a half or quarter.", metavar="x|y|xy")] = None,
    scale: Annotated[float, typer.Option(help="Multiply the mesh, such as by 0.001 for mm.", metavar="NUMBER")] = 1.0,
    rotate: Annotated[str, typer.Option(help="Turn it about x, y, z, in degrees.", metavar="X,Y,Z")] = "0,0,0",
    translate: Annotated[str, typer.Option(help="Move the mesh, m, after turning.", metavar="X,Y,Z")] = "0,0,0",
    mass: Annotated[
        float | None, typer.Option(help="Set the draft at which it floats this mass.", metavar="KG")
    ] = None,
    rho: Annotated[float, typer.Option(help="Density of the water for --mass.", metavar="KG/M3")] = 1025.0,
    depth: Annotated[float, typer.Option(help="Water depth, m: cut the hull at the bed.", metavar="M")] = math.inf,
    surface: Annotated[str, typer.Option(help="What the facets stand for.", metavar="auto|smooth|faceted")] = "auto",
    thin: Annotated[
        str | None, typer.Option(help="Panels with no thickness, counted from 0.", metavar="all|672-959,1000")
    ] = None,
) -> None:
    """Check and repair a mesh, say what it holds, and convert it."""
    from meshes import load
    from meshes.formats.cells import with_commas
    from meshes.formats.marks import parse_panel_numbers
    from meshes.geometry.guards import three_numbers
    from meshes.surfaces.base import checked_reading

    if out is None and with_lid:
        raise refusal("--with-lid belongs with --out FILE.")
    if picture is not None and picture.exists() and file.exists() and picture.samefile(file):
        raise refusal(f"--picture would replace {file}: choose another name.")
    if out is not None and out.exists() and file.exists() and out.samefile(file):
        raise refusal(f"--out would replace {file} by its wetted part: choose another name.")
    hull = load(
        file,
        mirror=mirror,
        scale=scale,
        rotate=three_numbers("rotate", with_commas(rotate).split(",")) * math.pi / 180,
        translate=with_commas(translate).split(","),
        mass=mass,
        rho=rho,
        water_depth=depth,
        surface=checked_reading(surface),
        thin=False if thin is None else parse_panel_numbers(thin),
    )
    written = [] if out is None else _write(hull, out, with_lid)
    facts = _facts(hull)
    if picture is not None:
        from validation.report.page import write_hull_page

        written.append(f"Wrote {write_hull_page(hull, _rows(facts), picture)}")
    typer.echo(json.dumps(facts, indent=2) if as_json else "\n".join([_table(facts), *written]))


def _write(hull: "Hull", out: Path, with_lid: bool) -> list[str]:
    """The solid panels, then the thin ones, then the lid. Returns the lines that say what was written."""
    from meshes.formats.atomic import write_atomically
    from meshes.formats.marks import cfg_text
    from meshes.formats.write import file_content

    panels = hull.panels + hull.plates + hull.lid if with_lid else hull.panels + hull.plates
    content, lines = file_content(panels, out.name, hull.name), [f"Wrote {out}"]
    if len(hull.plates):
        if out.suffix.lower() != ".gdf":
            if len(hull.panels):
                raise refusal(f"{out.name} cannot mark which panels are thin: write a .gdf.")
            lines.append("The format has no mark for thin panels: read the file with --thin all.")
        else:
            cfg, marks = out.with_suffix(".cfg"), cfg_text(len(hull.panels), len(hull.plates))
            if cfg.exists() and not re.fullmatch(rb"NPDIPOLE=\(\d+ \d+\)\s*", cfg.read_bytes()):
                raise refusal(f"The marks of the thin panels would replace {cfg}: choose another name.")
            write_atomically(cfg, marks.encode())
            lines.append(f"Wrote {cfg}, which marks the thin panels")
    write_atomically(out, content)
    return lines


def _facts(hull: "Hull") -> dict[str, Any]:
    from meshes.geometry.measures import edge_lengths
    from meshes.geometry.split import shortest_resolved_wave
    from meshes.geometry.symmetry import find_symmetry

    wetted = hull.panels + hull.plates
    corners, symmetry = wetted.corners, find_symmetry(wetted + hull.lid)
    return {
        "format_version": 1,
        "name": hull.name,
        "panels": len(hull.panels),
        "lid_panels": len(hull.lid),
        "thin_panels": len(hull.plates),
        "volume": hull.volume,
        "waterplane_area": hull.waterplane_area,
        "wetted_area": float(hull.panels.areas.sum() + 2 * hull.plates.areas.sum()),
        "bounds": {axis: [corners[..., n].min() + 0.0, corners[..., n].max() + 0.0] for n, axis in enumerate("xyz")},
        "longest_edge": float(edge_lengths(wetted).max()),
        "shortest_wavelength": shortest_resolved_wave(wetted),
        "symmetry": symmetry.description,
        "symmetry_size": symmetry.size,
        "crease_length": sum(math.dist(*ends) for ends in hull.surface.creases),
        "findings": list(dict.fromkeys([*hull.findings, *hull.surface.findings])),
    }


def _rows(facts: dict[str, Any]) -> dict[str, str]:
    thin = f", {facts['thin_panels']} thin" if facts["thin_panels"] else ""
    return {
        "Panels": f"{facts['panels']}{thin}, and {facts['lid_panels']} on the lid",
        "Volume": f"{facts['volume']:.6g} m³",
        "Waterplane area": f"{facts['waterplane_area']:.6g} m²",
        "Wetted area": f"{facts['wetted_area']:.6g} m²",
        "Extent": ", ".join(f"{axis} {low:.5g} to {high:.5g} m" for axis, (low, high) in facts["bounds"].items()),
        "Longest edge": f"{facts['longest_edge']:.3g} m",
        "Resolves waves": f"from {facts['shortest_wavelength']:.3g} m long",
        "Symmetry": facts["symmetry"],
        "Creases": f"{facts['crease_length']:.4g} m in all" if facts["crease_length"] else "none",
    }


def _table(facts: dict[str, Any]) -> str:
    width = max(shutil.get_terminal_size((10_000, 0)).columns, 40)  # a log keeps each sentence on one line
    findings = [textwrap.fill(text, width, initial_indent="- ", subsequent_indent="  ") for text in facts["findings"]]
    lines = [facts["name"], *(f"  {label:<17}{value}" for label, value in _rows(facts).items())]
    return "\n".join([*lines, "", *(findings or ["Nothing needed repair."])])
