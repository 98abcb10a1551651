"""Tables with labelled rows and columns, such as scatter diagrams, as people type or save them."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshes.formats.cells import TOTAL, Row, Sheet
from meshes.geometry.panels import Floats
from meshes.messages import InputError

_BIN = re.compile(r"[\[(]?\s*([\d.,]+?)\s*(?:-|to|\.\.|;|, |<\w*<=?)\s*([\d.,]+)\s*[\])]?\s*([a-z]*)")
_INDEX = ("", "#", "index", "id", "no", "no.", "nr", "row", "unnamed: 0")


class Grid(NamedTuple):
    """`values` (rows, columns) under their labels. `corner` is the text left of the top row, `title` that above."""

    rows: Floats
    columns: Floats
    values: Floats
    corner: str
    title: str


def read_grid(path: str | os.PathLike[str]) -> Grid:
    """A table with a number above each column and one before each row, such as a scatter diagram.

    A label may be a bin, `2-3`, which gives its centre. Empty cells and dashes are 0, and totals are left out.
    """
    sheet = Sheet(path)
    top, head, labelled, below = _top_row(sheet)
    shift = len(below.cells) - len(head.cells) if not sheet.has_empty_cells else 0
    if labelled[0] == 0 and not shift:  # the corner is left out, or holds a number
        if max(len(row.cells) for row in sheet.rows[top + 1 :]) > len(head.cells):
            shift = 1
        elif sheet.value(head, 0)[0] == 0 and len(labelled) > 1:
            labelled = labelled[1:]
        else:
            raise sheet.error(head, 0, "the first row must label the columns, after a corner cell such as 'Hs'. Add it")
    for column in range(labelled[0], len(head.cells)):
        cell = head.cells[column]
        within = column < labelled[-1] or (cell and sheet.number(below.at(column + shift)))
        if within and column not in labelled and not TOTAL.fullmatch(cell):
            raise sheet.error(head, column, f"{cell[:40]!r} is no label. Give the centre of the bin")
    side = labelled[0] + shift - 1
    while side > 0 and not below.at(side):
        side -= 1
    body = [row for row in sheet.rows[top + 1 :] if not row.is_comment and row.cells != head.cells]
    body = [row for row in body if not any(map(TOTAL.fullmatch, row.cells[: side + 1]))]
    body = [row for row in body if _label_parts(sheet, row.at(side)) or (sheet.count(row) and not sheet.is_note(row))]
    for column in range(side):
        found = [row.at(column) for row in body if sheet.number(row.at(column))]
        counts = found in ([str(n + one) for n in range(len(body))] for one in (0, 1))
        if len(found) > 1 and not (counts and sheet.is_word(head.at(side)) and head.at(0).casefold() in _INDEX):
            problem = f"{head.at(side)[:40]!r} is no label, or the rows have two columns of labels"
            raise sheet.error(head, side, f"{problem}. Give each row and each column the centre of its bin")
    values = np.zeros((len(body), len(labelled)))
    for index, row in enumerate(body):
        sheet.require_width(row, max(column + 1 for column, cell in enumerate(head.cells) if cell) + shift)
        for at, column in enumerate(labelled):
            if row.at(column + shift) not in ("", "-", "."):
                value, unit = sheet.value(row, column + shift)
                if unit not in ("", "%"):
                    raise sheet.error(row, column + shift, f"{row.cells[column + shift]!r} is not a plain number")
                values[index, at] = value
    rows = _labels(sheet, [(row, side) for row in body])
    columns = _labels(sheet, [(head, column) for column in labelled])
    title = " ".join(cell for row in sheet.rows[:top] for cell in row.cells if cell)
    return Grid(rows, columns, values, " ".join(filter(None, head.cells[: labelled[0]])), title)


def _top_row(sheet: Sheet) -> tuple[int, Row, list[int], Row]:
    """The index of the row of labels, that row, its labelled columns, and the first row of numbers under it."""
    numbered = [row for row in sheet.rows if any(_label_parts(sheet, cell) for cell in row.cells)][:200]
    records = [row for row in numbered if not row.is_comment]
    for head in numbered:
        labelled = [column for column, cell in enumerate(head.cells) if _label_parts(sheet, cell)]
        below, after, *_ = [row for row in records if row.line > head.line][:2] + [None, None]
        if below is None:
            break
        width, starts = sheet.count(below), [bool(row and _label_parts(sheet, row.cells[0])) for row in (below, after)]
        if head.is_comment:
            labels = len(labelled) == width - 1 and starts[0]
        else:  # a title may hold numbers too, but the row under it then has a corner cell
            labels = len(labelled) > (width > 2) and 2 * len(labelled) >= width - 1 and starts != [False, True]
        if labels:
            return sheet.rows.index(head), head, labelled, below
    raise InputError(f"{sheet.path} needs a row of numbers that label its columns, over rows that start with a label.")


def _label_parts(sheet: Sheet, cell: str) -> Sequence[str]:
    """The number in a label such as `5.5`, `5.5 s` or `Tp=5.5`, or the two ends of a bin."""
    cell = re.sub(r"^[^\W\d]\w*\s*[=:]\s*|^[HT][a-z]?[ _](?=\d)", "", cell[:100])
    parts = [cell] if sheet.number(cell) else list(match.groups()[:2]) if (match := _BIN.fullmatch(cell)) else []
    return parts if all(map(sheet.number, parts)) else []


def _labels(sheet: Sheet, places: list[tuple[Row, int]]) -> Floats:
    labels: list[float] = []
    for row, column in places:
        if not (parts := _label_parts(sheet, row.at(column))):
            raise sheet.error(row, column, f"{row.at(column)[:40]!r} is no label. Give the centre of the bin")
        label = float(np.mean([sheet.value(row, column, cell=part)[0] for part in parts]))
        if label in labels[-2000:]:
            raise sheet.error(row, column, f"the label {label:g} is there twice. Give each bin once")
        labels.append(label)
    return np.array(labels)
