"""The HTML that we write: the report, the page of one hull, and what a notebook shows."""

import re
from collections.abc import Mapping
from functools import cache
from importlib import resources
from os import PathLike
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from meshes import Hull
from meshes.formats.atomic import write_atomically
from meshes.messages import InputError
from validation.report import cells, front, outline, settings, tables
from validation.report.figures import drawing, values_table
from validation.report.scene import Picture, scene_of
from validation.sections.hydrostatics import add_hydrostatics
from validation.study.charts import Table
from validation.study.folder import load_study
from validation.study.merging import merged
from validation.study.records import Case, Study

REPORT = "report.html"
_MODE_OF_A_BODY = re.compile(r"(?<=[^\s_])__([A-Z]\w*)")
_QUOTED_NAME = re.compile(r"`([^`\n]{1,120})`")


def write_report(directory: str | PathLike[str]) -> Path:
    """Write `directory`/report.html from the summary.json and NetCDF files there, with no solve; return its path.

    Raises
    ------
    OSError, ValueError
        If a file is missing, damaged or of another format version. An earlier report is then left as it was.
    """
    return save_page(load_study(directory), directory)


def save_page(study: Study, directory: str | PathLike[str]) -> Path:
    """Write the report of `study` into `directory`, atomically."""
    return write_atomically(Path(directory) / REPORT, render(study))


def render(study: Study) -> str:
    """The page, with its styles, scripts and data inside it."""
    from plotly.offline import get_plotlyjs

    if len(study.cases) == 1 and (results := study.cases[0].results) is not None:
        case = add_hydrostatics(study.cases[0], results)  # which a stored case may lack
        study = study.replace(cases=[case.replace(findings=merged(case.findings, outline.body_names(case)))])
    return templates().get_template("report.html").render(study=study, plotly=get_plotlyjs())


@cache
def templates() -> jinja2.Environment:
    """The templates, which escape all that they are given, and the functions that they call."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {
        "shown": cells.shown,
        "counted": cells.counted,
        "csv_address": cells.csv_address,
        "degrees": tables.degrees,
        "heading": _heading,
        "mode": _mode,
        "prose": _prose,
        "slug": _slug,
    }
    functions = (
        *(drawing, values_table, scene_of, outline.chapters, front.verdict, front.brief),
        *(front.lines, front.warning_count, front.telling_plot, front.error_plot, settings.about),
        *(settings.facts, settings.settings_table, settings.case_settings_tables, settings.versions_table),
        *(tables.limit_grid, tables.limits_table, tables.checks_table),
    )
    environment.globals |= {function.__name__: function for function in functions} | {"asset": _asset}
    return environment


def _asset(name: str) -> str:
    return (resources.files(__package__) / "templates" / name).read_text(encoding="utf-8")


def _heading(column: str) -> str:
    """A column's heading, whose unit is not broken over two lines."""
    return re.sub(r"\([^()]{1,10}\)$", lambda unit: unit[0].replace(" ", "\u00a0"), column)


def _mode(dof: str) -> str:
    """Capytaine's "buoy__Heave" as "buoy: Heave"."""
    body, _, mode = dof.rpartition("__")
    return f"{body}: {mode}" if body else dof


def _prose(text: str) -> Markup:
    """`text`, escaped, with a name between backticks set as code, and "buoy__Heave" as "buoy (heave)"."""
    text = _MODE_OF_A_BODY.sub(lambda match: f" ({match[1].lower()})", text)
    return Markup(_QUOTED_NAME.sub(r"<code>\1</code>", str(escape(text))))


def _slug(text: str) -> str:
    """`text` as part of a file name that is safe on any system."""
    return re.sub(r"\W+", "-", text.lower()).strip("-")[:80] or "table"


def as_html(item: Study | Case | Table) -> str:
    """The findings, limits and checks of a study or a case, or one table, as HTML with no script."""
    template = templates().get_template("notebook.html")
    if isinstance(item, Table):
        return template.render(cases=(), tables=(item,))
    return template.render(cases=item.cases if isinstance(item, Study) else (item,), tables=())


def write_hull_page(hull: Hull, rows: Mapping[str, str], path: str | PathLike[str]) -> Path:
    """Write the page to `path`, an .html file. `rows` are the facts to list beside the pictures."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The picture is a web page: name it {Path(path).stem}.html, not {Path(path).name}.")
    scene = Picture(hull.panels.corners, hull.lid.corners, hull.plates.corners, creases=hull.surface.creases)
    findings = list(dict.fromkeys([*hull.findings, *hull.surface.findings]))
    page = templates().get_template("hull.html").render(name=hull.name, scene=scene, rows=rows, findings=findings)
    return write_atomically(Path(path), page)
