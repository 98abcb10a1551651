"""Salome's dat: the counts of nodes and cells, numbered nodes, then cells as number, type and nodes."""

from meshes.formats.rows import numbered_nodes, numeric_rows, require_end, section
from meshes.formats.source import CORNERS_ONLY, Source, by_sides, from_nodes, no_faces
from meshes.formats.unread import words_among_numbers

_FACE, _POLYGON = 2, 4  # the hundreds of a cell's type; the rest is its count of nodes
_CORNERS = {3: 3, 4: 4, 6: 3, 7: 3, 8: 4, 9: 4}


def read(text: str) -> Source:
    """The faces. Edges and solids are passed over."""
    lines = numeric_rows(text)
    header = next(lines)
    node_count, cell_count = header.values
    nodes = numbered_nodes(section(lines, node_count, "nodes"))
    faces, curved = [], False
    for row in section(lines, cell_count, "cells"):
        kind, size = divmod(row.values[1], 100) if len(row.values) > 2 else (0, 0)
        if kind in (1, 3, 5):
            continue
        if len(row.values) != 2 + size or not ((kind == _FACE and size in _CORNERS) or (kind == _POLYGON and size > 2)):
            raise row.error("a cell's number, its type (such as 203 or 204), and its nodes")
        corners = _CORNERS[int(size)] if kind == _FACE else int(size)
        curved |= corners < size
        faces.append(row.values[2 : 2 + corners])
    require_end(lines)
    source = from_nodes(*nodes, by_sides(faces)).noting(*words_among_numbers(text, header.line))
    if others := int(cell_count) - len(faces):
        source = source.noting(no_faces(others))
    return source.noting(CORNERS_ONLY) if curved else source
