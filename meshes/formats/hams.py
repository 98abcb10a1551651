"""HAMS's pnl: the counts of panels and nodes with two symmetry flags, numbered nodes, then numbered panels."""

import re
from dataclasses import replace

from meshes.formats.rows import numbered_nodes, numeric_rows, require_end, section
from meshes.formats.source import Source, by_sides, from_nodes, require_count
from meshes.formats.unread import words_among_numbers


def read(text: str) -> Source:
    """The panels, mirrored in x = 0 and y = 0 as the X and Y flags ask."""
    lines = numeric_rows(text)
    header = next(lines)
    if not header.is_whole(4) or not set(header.values[2:]) <= {0, 1}:
        raise header.error("the numbers of panels and nodes, and two symmetry flags of 0 or 1")
    panel_count, node_count, mirror_x, mirror_y = header.values
    require_count(panel_count)
    nodes = numbered_nodes(section(lines, node_count, "nodes"))
    faces = []
    for row in section(lines, panel_count, "panels"):
        if len(row.values) < 5 or row.values[1] not in (3, 4) or len(row.values) < 2 + row.values[1]:
            raise row.error("a panel's number, its count of corners (3 or 4), and their nodes")
        faces.append(row.values[2 : 2 + int(row.values[1])])
    require_end(lines)
    text = re.sub(r"(?m)^[^\d\n]*$", "", text)  # titles between and after the sections, whose counts are checked
    source = replace(from_nodes(*nodes, by_sides(faces)), wetted=True).noting(*words_among_numbers(text, header.line))
    return source.mirrored(x=bool(mirror_x), y=bool(mirror_y))
