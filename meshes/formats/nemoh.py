"""Nemoh's mesh, and the coarser layout that its mesher takes as input."""

from collections.abc import Iterator

import numpy as np

from meshes.formats.rows import Row, numbered_nodes, numeric_rows, require_end, section
from meshes.formats.source import Source, by_sides, from_nodes, require_count
from meshes.formats.unread import skipped, words_among_numbers
from meshes.geometry.measures import extent
from meshes.messages import Finding, InputError


def read(text: str) -> Source:
    """`2 flag`, then numbered nodes, then panels; a line of zeros ends each list. A flag of 1 mirrors in y = 0."""
    lines = numeric_rows(text)
    header = next(lines)
    nodes = numbered_nodes(_until_zero(lines, "nodes"))
    faces = [_face(row) for row in _until_zero(lines, "panels")]
    unread = words_among_numbers(text, header.line) + skipped(
        (row for row in lines if any(row.values)), "after the zeros that end the panels"
    )
    return from_nodes(*nodes, by_sides(faces)).noting(*unread).mirrored(y=bool(header.values[1]))


def read_mesher_input(text: str) -> Source:
    """The count of nodes, the count of panels, nodes without numbers, then panels.

    The layout has no symmetry flag: the mesher takes half a body, on one side of y = 0.
    """
    lines = numeric_rows(text)
    header = next(lines)
    counts = header.values
    node_count, panel_count = counts if len(counts) == 2 else counts + next(lines).values
    require_count(panel_count)
    points = [row.take(3, "a node's x, y, z") for row in section(lines, node_count, "nodes")]
    faces = [_face(row) for row in section(lines, panel_count, "panels")]
    require_end(lines)
    source = from_nodes(np.arange(len(points)) + 1, points, by_sides(faces)).noting(
        *words_among_numbers(text, header.line)
    )
    y, tolerance = source.panels.corners[:, :, 1], 1e-5 * extent(source.panels)
    if not y.size or (y.min() < -tolerance and y.max() > tolerance):
        return source
    if np.abs(y).min() <= tolerance:
        return source.mirrored(y=True, reason="since the input of Nemoh's mesher describes half a body")
    return source.noting(
        Finding(
            "The mesh lies clear of y = 0 and was not mirrored, though Nemoh's mesher may take it for half of a twin "
            "body.",
            "mirrored",
        )
    )


def _face(row: Row) -> list[float]:
    return row.take(4, "the four nodes of a panel")


def _until_zero(lines: Iterator[Row], what: str) -> list[Row]:
    found: list[Row] = []
    for row in lines:
        if row.values[0] == 0:
            return found
        found.append(row)
    raise InputError(
        f"the line of zeros that ends its {what} is missing: the file is cut off. Copy or export it again."
    )
