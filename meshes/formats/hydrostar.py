"""HydroStar's hst: keywords, a COORDINATES block, and PANEL blocks with (TYPE 1) or without (TYPE 0) panel numbers."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from meshes.formats.rows import Row, leading_numbers, rows
from meshes.formats.source import Source, by_sides, from_nodes
from meshes.formats.unread import COMMENT, skipped
from meshes.geometry.panels import Panels
from meshes.messages import Finding, InputError

_KEYWORD = re.compile(r"\s*([A-Z][A-Z_0-9]*)[\s:=]*(?:TYPE[\s:=]*)?(.*)")
_HULL = ("NUMPANEL", "NUMFHULL", "NUMFPONT", "NUMFPLATE")
_NOT_HULL = ("NUMFSWATER", "NUMFTANK", "NUMTANK", "NFREESURFACE")
_MOVES = ("TRANS", "TRANS_BODY", "ROTA", "ROTA_BODY", "NODE0", "NODE0_BODY")
_OTHERS = ("SYMMETRY", "SYMMETRY_BODY", "ZFSURFACE")
_NO_GEOMETRY = re.compile(
    r"PROJEC?T|USERS?|TITLE|NB?BODY|RHO|GRAVITY|COEFZ0|(?:REF[A-Z]+|NAME|MASS|COGPOINT|GYRADIUS)(?:_BODY)?"
)


@dataclass
class _Content:
    settings: list[tuple[str, Row]] = field(default_factory=list)  # a row's values are those after its keyword
    strange: list[Row] = field(default_factory=list)
    nodes: list[Row] = field(default_factory=list)
    panel_blocks: list[tuple[list[float], list[Row]]] = field(default_factory=list)


def read(text: str) -> Source:
    """The panels of all bodies. Symmetry 1 mirrors a body in y = 0, and 2 in x = 0 as well."""
    content = _parse(text)
    nodes = [row.values if len(row.values) != 3 else [place, *row.values] for place, row in enumerate(content.nodes, 1)]
    for row, node in zip(content.nodes, nodes, strict=True):
        if len(node) != 4:
            raise row.error("a node's number and its x, y, z")
    numbers, faces = _faces(content, has_node_zero=any(node[0] == 0 for node in nodes))
    whole = from_nodes([node[0] for node in nodes], [node[1:] for node in nodes], by_sides(faces))

    body, wetted = np.ones(len(faces)), np.ones(len(faces), dtype=bool)
    symmetry: dict[float | None, float] = {}
    surface, thin = 0.0, np.zeros(len(faces), dtype=bool)
    for keyword, row in content.settings:
        if keyword in _HULL + _NOT_HULL:
            if len(row.values) < 3:
                raise row.error("a body's number, and its first and last panel")
            chosen = (row.values[1] <= numbers) & (numbers <= row.values[2])
            body[chosen], wetted[chosen] = row.values[0], keyword in _HULL
            thin |= chosen & (keyword == "NUMFPLATE")
        elif keyword in ("SYMMETRY", "SYMMETRY_BODY"):
            if len(row.values) not in (1, 2) or row.values[-1] not in (0, 1, 2):
                raise row.error("a symmetry of 0, 1 or 2")
            symmetry[row.values[0] if len(row.values) == 2 else None] = row.values[-1]
        elif keyword == "ZFSURFACE":
            surface = row.take(1, "the level of the surface")[0]
        elif keyword in _MOVES and any(row.values[keyword.endswith("_BODY") :]):
            raise InputError(
                f"{keyword} on line {row.line} is not supported: apply it to the nodes and remove the line."
            )

    source = Source(Panels.empty(), whole.findings + skipped(content.strange))
    whole = whole.marked(np.flatnonzero(thin))
    if any("TANK" in keyword for keyword, _ in content.settings):
        left_out = "The file's tanks are left out, with their free surfaces and sloshing. Give each as a [[body.tank]]."
        source = source.noting(Finding.warning("unmarked_tank", left_out))
    if not wetted.all():
        source = source.noting(
            Finding(f"Left out {(~wetted).sum()} panels of tanks or of the free surface.", "left_out")
        )
    for number in np.unique(body[wetted]):
        planes = symmetry.get(number, symmetry.get(None, 0))
        source += whole[wetted & (body == number)].mirrored(x=planes == 2, y=planes >= 1)
    return source.with_surface_at(surface, "ZFSURFACE")


def _parse(text: str) -> _Content:
    content = _Content()
    block: list[Row] | None = None
    lines = (row for row in rows(text) if not re.match(COMMENT, row.text.strip()))
    for row in lines:
        if row.values:
            (content.strange if block is None else block).append(row)
        elif match := _KEYWORD.match(row.text.upper()):
            keyword, values = match[1], leading_numbers(match[2])
            if keyword == "ENDFILE":
                content.strange += lines
                return content
            if keyword.startswith("END"):
                block = None
            elif keyword == "COORDINATES":
                block = content.nodes
            elif keyword in ("PANEL", "PANELS"):
                block = []
                content.panel_blocks.append((values, block))
            elif keyword in (*_HULL, *_NOT_HULL, *_MOVES, *_OTHERS):
                content.settings.append((keyword, row._replace(values=values)))
            elif not _NO_GEOMETRY.fullmatch(keyword):
                content.strange.append(row)
        else:
            content.strange.append(row)
    if block is not None:
        raise InputError("it ends without ENDCOORDINATES or ENDPANEL: the file is cut off. Copy or export it again.")
    return content


def _faces(content: _Content, has_node_zero: bool) -> tuple[NDArray[np.float64], list[list[float]]]:
    """Each panel's number and nodes."""
    numbers: list[float] = []
    faces: list[list[float]] = []
    for kind, block in content.panel_blocks:
        numbered = kind[0] == 1 if kind else any(len(row.values) == 5 for row in block)
        for row in block:
            face = row.values[numbered:]
            if len(face) not in (3, 4):
                raise row.error("a panel's number and its 3 or 4 nodes" if numbered else "the 3 or 4 nodes of a panel")
            numbers.append(row.values[0] if numbered else len(faces) + 1)
            faces.append(face[:3] if face[-1] == 0 and not has_node_zero else face)
    return np.array(numbers), faces
