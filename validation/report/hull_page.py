"""One hull as a page of its own, which `waveloads mesh` writes: its pictures, its creases and what was found."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from meshes import Hull
from meshes.formats.atomic import write_atomically
from meshes.messages import InputError
from validation.report.page import templates
from validation.report.scene import Picture


def write_hull_page(hull: Hull, rows: Mapping[str, str], path: str | PathLike[str]) -> Path:
    """Write the page to `path`, an .html file. `rows` are the facts to list beside the pictures."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The picture is a web page: name it {Path(path).stem}.html, not {Path(path).name}.")
    scene = Picture(hull.panels.corners, hull.lid.corners, hull.plates.corners, creases=hull.surface.creases)
    findings = list(dict.fromkeys([*hull.findings, *hull.surface.findings]))
    page = templates().get_template("hull.html").render(name=hull.name, scene=scene, rows=rows, findings=findings)
    return write_atomically(Path(path), page)
