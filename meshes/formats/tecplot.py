"""Tecplot's text files, with every zone of elements or of a grid. Nemoh and WAMIT write no VARIABLES line."""

import re

import numpy as np

from meshes.formats.rows import Row, rows
from meshes.formats.source import CUT_OFF, Source, from_nodes, require_count
from meshes.formats.unread import COMMENT, skipped
from meshes.geometry.panels import Panels
from meshes.messages import Finding, InputError

_SETTING = re.compile(r"(?<!\w)(\w+)\s*=\s*(\w+)")
_HEADER = re.compile(r'\s*(?:zone\b|"|,|\w+\s*=|\w*auxdata\b)')


def read(text: str) -> Source:
    """The triangles and quadrilaterals of all zones, whose values may be given by point or by block."""
    head: list[Row] = []
    zones: list[tuple[list[Row], list[float]]] = []
    strange = []
    for row in rows(text.lower()):
        if re.match(r"\s*zone\b", row.text):
            zones.append(([row], []))
        elif row.values and zones:
            zones[-1][1].extend(row.values)
        elif _HEADER.match(row.text) and not (zones and zones[-1][1]):
            (zones[-1][0] if zones else head).append(row)
        elif not re.match(COMMENT, row.text.strip()):
            strange.append(row)
    listed = re.search(r"variables\s*=((?:(?!\w+\s*=).)*)", " ".join(row.text for row in head))
    names = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^\s,"]+)', listed[1])] if listed else []
    columns = [names.index(axis) for axis in "xyz"] if set("xyz") <= set(names) else [0, 1, 2]
    source = Source(Panels.empty(), skipped(strange))
    for header, values in zones:
        source = source.followed_by(_zone(header, values, columns))
    return source


def _zone(header: list[Row], values: list[float], columns: list[int]) -> Source:
    settings = dict(_SETTING.findall(re.sub(r'"[^"]*"', "quoted", " ".join(row.text for row in header))))
    packing = settings.get("datapacking", settings.get("f", ""))
    kind = settings.get("zonetype", settings.get("et", "quadrilateral" if packing.startswith("fe") else "ordered"))
    counts = [int(size) for axis in "ijk" if (size := settings.get(axis, "1")[:12]).isdigit() and int(size) > 1]
    if kind == "ordered" and len(counts) == 2:
        return _grid(header[0], values, columns, counts, "block" in packing)
    settings = {"n": settings.get("i", ""), "e": settings.get("j", "")} | settings  # the older names
    if not (sides := 4 if "quadrilateral" in kind else 3 if "triangle" in kind else 0):
        left_out = Finding(
            f"Left out the zone on line {header[0].line}, which holds no triangles or quadrilaterals.", "left_out"
        )
        return Source(Panels.empty(), (left_out,))
    try:
        nodes, faces = int(settings.get("nodes") or settings["n"]), int(settings.get("elements") or settings["e"])
    except (KeyError, ValueError):
        raise header[0].error("the counts of nodes and elements, as N= and E=") from None
    require_count(max(faces, nodes / 4))
    by_point = "point" in packing
    given = len(values) - sides * faces
    if not nodes or given < nodes * (max(columns) + 1) or (by_point and given % nodes):
        raise InputError(f"the zone on line {header[0].line} announces {nodes:,} nodes and {faces:,} panels: {CUT_OFF}")
    data = np.array(values[: given - given % nodes])
    points = data.reshape(nodes, -1)[:, columns] if by_point else data.reshape(-1, nodes)[columns].T
    return from_nodes(np.arange(nodes) + 1, points, [np.reshape(values[given:], (faces, sides))])


def _grid(header: Row, values: list[float], columns: list[int], counts: list[int], by_block: bool) -> Source:
    """An ordered zone, as WAMIT writes for each patch. The first index varies fastest."""
    nodes = counts[0] * counts[1]
    require_count(nodes)
    if len(values) % nodes or len(values) < nodes * (max(columns) + 1):
        raise InputError(f"the zone on line {header.line} announces {counts[0]:,} by {counts[1]:,} nodes: {CUT_OFF}")
    points = np.reshape(values, (-1, nodes))[columns].T if by_block else np.reshape(values, (nodes, -1))[:, columns]
    at = np.arange(nodes).reshape(counts[::-1])
    faces = np.stack([at[:-1, :-1], at[:-1, 1:], at[1:, 1:], at[1:, :-1]], axis=2).reshape(-1, 4)
    return from_nodes(np.arange(nodes), points, [faces])
