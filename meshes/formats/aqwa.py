"""AQWA's dat: nodes in fixed columns under COOR, and each structure's elements under ELM1, ELM2 and so on."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from meshes.formats.rows import Row, leading_numbers, rows
from meshes.formats.source import Source, by_sides, from_nodes, gravity_findings, require_count
from meshes.formats.unread import skipped
from meshes.geometry.panels import Panels
from meshes.messages import Finding, InputError

_DECK = re.compile(r"\s*(?:\d\d\s+)?(COOR|ELM?(\d{1,4}))(?:\s.*)?$")  # a name may follow
_RECORD = re.compile(r"\s*(END)?[\s\d]*([A-Z]{3}[A-Z5])?(.*)")
_BRACKET = re.compile(r"\(([^()]*)\)")
_ELEMENT = re.compile(r"\s*(?:END)?[\s\d]*[QT]PPL")
_NO_PANELS = {"PMAS", "PBOY", "FPNT", "SEAG", "ILID", "VLID", "HYDI", "RMXS", "RMYS", "FIXD", "ASYM", "FINI"}
_MORISON = ("TUBE", "STUB", "DISC")

Nodes = dict[float, list[float]]


@dataclass
class _Structure:
    faces: list[list[float]] = field(default_factory=list)
    keywords: set[str] = field(default_factory=set)
    surface: float = 0.0


def read(text: str) -> Source:
    """The diffracting panels of all structures. SYMX mirrors one in y = 0, SYMY in x = 0; ZLWL is its waterline."""
    nodes: dict[int, Nodes] = defaultdict(dict)  # by structure; those under 0 serve all
    structures: dict[int, _Structure] = defaultdict(_Structure)
    deck: int | None = None  # 0 for COOR, or the structure whose elements are being read
    owner, node_column, gravity = 0, 10, 9.81
    strange: list[Row] = []
    for row in rows(text.upper()):
        if row.text.lstrip().startswith("*") or not (record := _RECORD.match(row.text)):
            continue
        end, keyword, rest = record.groups()
        if header := _DECK.match(row.text):
            deck = int(header[2] or 0)
        elif keyword == "ACCG":
            gravity = (leading_numbers(rest) or [gravity])[0]
        elif deck == 0 and keyword == "NOD5":
            node_column = 11
        elif deck == 0 and keyword == "STRC":
            owner = int(row._replace(values=leading_numbers(rest)).take(1, "a structure's number")[0])
        elif deck == 0 and row.text.replace("END", "", 1).strip():
            named = row.text[4:6].strip()  # without STRC, a node may name its own structure
            _add_nodes(nodes[owner or (int(named) if named.isdecimal() else 0)], row, node_column)
        elif deck and keyword:
            _add_element(structures[deck], row, keyword, rest)
            if keyword not in {"QPPL", "TPPL", "ZLWL", "SYMX", "SYMY", *_MORISON, *_NO_PANELS}:
                strange.append(row)
        elif (deck and row.text.replace("END", "", 1).strip()) or _ELEMENT.match(row.text):
            strange.append(row)
        if end:
            deck = None
    if deck is not None:
        raise InputError("its last deck has no END: the file is cut off. Copy or export it again.")
    if not any(structure.faces for structure in structures.values()):
        raise InputError("it has no diffracting panels: mark the wetted QPPL and TPPL elements with DIFF.")
    source = Source(Panels.empty(), gravity_findings(gravity) + skipped(strange))
    everywhere = {number: point for owned in nodes.values() for number, point in owned.items()} | nodes[0]
    for number, structure in structures.items():
        source = source.followed_by(_source(structure, everywhere | nodes[number]))
    return source


def _source(structure: _Structure, nodes: Nodes) -> Source:
    source = from_nodes(list(nodes), list(nodes.values()), by_sides(structure.faces))
    if structure.keywords & {"QPPL", "TPPL"}:
        source = source.noting(Finding("Left out the panels that are not marked DIFF.", "left_out"))
    if structure.keywords.intersection(_MORISON):
        source = source.noting(
            Finding("Left out the Morison elements (TUBE, STUB, DISC): their loads and volume are missing.", "left_out")
        )
    if structure.keywords & {"ILID", "VLID"}:
        source = source.noting(Finding("Left out AQWA's own lids (ILID, VLID).", "lid"))
    source = source.mirrored(x="SYMY" in structure.keywords, y="SYMX" in structure.keywords)
    return source.with_surface_at(structure.surface, "ZLWL")


def _add_nodes(nodes: Nodes, row: Row, node_column: int) -> None:
    """A node, or a run of them: first number, count, step in number, x, y, z, and steps in x, y, z."""
    free = leading_numbers(row.text.replace("END", "", 1))
    if "\t" in row.text and len(free) in (4, 5):  # tabs have spoilt the columns; the structure's number may come first
        _place(nodes, free[-4] % 10 ** (node_column - 6), free[-3:], row)
        return
    columns = (6, node_column, 15, 20, 30, 40, 50, 60, 70, 80)
    try:
        fields = [
            float(row.text[a:b].replace("D", "E").strip() or 0) for a, b in zip(columns, columns[1:], strict=False)
        ]
        count = max(1, int(fields[1]))
    except (ValueError, OverflowError):
        raise row.error("a node's number in columns 7 to 11, and its x, y, z in columns 21 to 50") from None
    require_count((len(nodes) + count) / 4, "its nodes would make")
    for n in range(count):
        point = [at + n * step for at, step in zip(fields[3:6], fields[6:], strict=True)]
        _place(nodes, fields[0] + n * (fields[2] or 1), point, row)


def _place(nodes: Nodes, number: float, point: list[float], row: Row) -> None:
    if nodes.setdefault(number, point) != point:
        raise InputError(f"line {row.line} puts node {number:.12g} in a second place: number the nodes afresh.")


def _add_element(structure: _Structure, row: Row, keyword: str, rest: str) -> None:
    groups = [leading_numbers(group) for group in _BRACKET.findall(rest)]
    if keyword in ("QPPL", "TPPL") and "DIFF" in rest.partition("(")[0]:
        sides = 4 if keyword == "QPPL" else 3
        if len(groups) != 1 + sides or len(groups[0]) != 1 or any(len(group) not in (1, 2) for group in groups):
            raise row.error(f"(count) and {sides} times (node) or (node, step)")
        require_count(len(structure.faces) + groups[0][0], "its elements would make")
        for n in range(max(1, int(groups[0][0]))):
            structure.faces.append([group[0] + n * sum(group[1:]) for group in groups[1:]])
    elif keyword == "ZLWL":
        structure.surface = row._replace(values=sum(groups, []) or leading_numbers(rest)).take(1, "(level)")[0]
    elif keyword == "MSTR":
        raise InputError(f"MSTR on line {row.line} is not supported: remove it, and translate the mesh instead.")
    else:
        structure.keywords.add(keyword)
