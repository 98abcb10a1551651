"""`waveloads mesh`: what a mesh file holds and what was repaired; and the same hull in another format."""

import json
import math
import shutil
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from meshes import Hull


def command(
    file: Annotated[Path, typer.Argument(help="A mesh in any known format.", metavar="FILE", show_default=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
    out: Annotated[
        Path | None, typer.Option(help="Write the repaired hull: .gdf, .stl, .obj, .msh, .vtk, ...", metavar="FILE")
    ] = None,
    with_lid: Annotated[bool, typer.Option("--with-lid", help="Put the lid in the --out file too.")] = False,
    scale: Annotated[float, typer.Option(help="Multiply the mesh, such as by 0.001 for mm.", metavar="NUMBER")] = 1.0,
    translate: Annotated[str, typer.Option(help="Move the mesh, m, after scaling.", metavar="X,Y,Z")] = "0,0,0",
    depth: Annotated[float, typer.Option(help="Water depth, m: cut the hull at the bed.", metavar="M")] = math.inf,
) -> None:
    """Check and repair a mesh, say what it holds, and convert it."""
    from meshes import load

    if out is None and with_lid:
        raise ValueError("--with-lid belongs with --out FILE.")
    if out is not None and out.exists() and file.exists() and out.samefile(file):
        raise ValueError(f"--out would replace {file} by its wetted part: choose another name.")
    hull = load(file, scale=scale, translate=translate.strip("()[] ").split(","), water_depth=depth)
    if out is not None:
        from meshes.formats.atomic import write_atomically
        from meshes.formats.write import file_content

        write_atomically(out, file_content(hull.panels + hull.lid if with_lid else hull.panels, out.name, hull.name))
    facts = _facts(hull)
    typer.echo(json.dumps(facts, indent=2) if as_json else _table(facts) + (f"\nWrote {out}" if out else ""))


def _facts(hull: "Hull") -> dict[str, Any]:
    from meshes.geometry.measures import edge_lengths
    from meshes.geometry.split import shortest_resolved_wave
    from meshes.geometry.symmetry import find_symmetry

    corners, symmetry = hull.panels.corners, find_symmetry(hull.panels + hull.lid)
    return {
        "format_version": 1,
        "name": hull.name,
        "panels": len(hull.panels),
        "lid_panels": len(hull.lid),
        "volume": hull.volume,
        "waterplane_area": hull.waterplane_area,
        "wetted_area": float(hull.panels.areas.sum()),
        "bounds": {axis: [corners[..., n].min() + 0.0, corners[..., n].max() + 0.0] for n, axis in enumerate("xyz")},
        "longest_edge": float(edge_lengths(hull.panels).max()),
        "shortest_wavelength": shortest_resolved_wave(hull.panels),
        "symmetry": symmetry.description,
        "symmetry_size": symmetry.size,
        "findings": list(hull.findings),
    }


def _table(facts: dict[str, Any]) -> str:
    rows = {
        "Panels": f"{facts['panels']}, and {facts['lid_panels']} on the lid",
        "Volume": f"{facts['volume']:.6g} m³",
        "Waterplane area": f"{facts['waterplane_area']:.6g} m²",
        "Wetted area": f"{facts['wetted_area']:.6g} m²",
        "Extent": ", ".join(f"{axis} {low:.5g} to {high:.5g} m" for axis, (low, high) in facts["bounds"].items()),
        "Longest edge": f"{facts['longest_edge']:.3g} m",
        "Resolves waves": f"from {facts['shortest_wavelength']:.3g} m long",
        "Symmetry": facts["symmetry"],
    }
    width = max(shutil.get_terminal_size((10_000, 0)).columns, 40)  # a log keeps each sentence on one line
    findings = [textwrap.fill(text, width, initial_indent="- ", subsequent_indent="  ") for text in facts["findings"]]
    lines = [facts["name"], *(f"  {label:<17}{value}" for label, value in rows.items())]
    return "\n".join([*lines, "", *(findings or ["Nothing needed repair."])])
