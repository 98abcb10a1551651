"""The one reader of tables that people type or save from a spreadsheet.

It takes any encoding, separator and decimal mark, titles, units, comments, blank rows and columns, index columns and
totals. What could be read in two ways is refused, by an `InputError` that names the cell.

`read_table` is for rows of like records. `grid.read_grid` is for values under labelled rows and columns.
"""

import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from meshes.formats.cells import TOTAL, Row, Sheet
from meshes.geometry.panels import Floats
from meshes.messages import InputError, LikelySlip

METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
KILOGRAMS = {"kg": 1.0, "lb": 0.45359237} | dict.fromkeys(("t", "te", "mt", "tonne", "tonnes"), 1e3)

_INDEX = {"index", "idx", "id", "no", "nr", "row", "unnamed0", "number", "node", "#"}
_STATION = {"x", "s", "z", "xl", "station", "position", "distance", "omega", "frequency", "period", "f"}
_UNIT = re.compile(r"(.*?)\s*(?:\[([^\]]*)\]|\(([^)]*)\)|(?:,| in | / )\s*(\S+))\s*", re.DOTALL)


@dataclass(frozen=True)
class Table:
    """Rows of like records. `headings` and `units` have an entry for each column, empty where the file gives none.

    `numeric` lists the columns that hold numbers, and `used` those that `column` has given so far.
    """

    _sheet: Sheet
    _rows: list[Row]
    numeric: list[int]
    headings: list[str]
    units: list[str]
    used: list[int] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self._rows)

    def error(self, row: int, column: int, problem: str) -> InputError:
        """The error to raise about one cell, by its indices from 0. `problem` gives the cause and the remedy."""
        return self._sheet.error(self._rows[row], column, problem, self.headings[column])

    def numbers(self) -> Floats:
        """The numbers, (rows, columns), of a table whose first column rises. An index column is left out."""
        columns = [self._values(column) for column in self.numeric]
        if len(columns) > 2 and self._is_index(*columns[:2]):
            return np.array(columns[1:]).T
        keys = [_key(self.headings[column]) for column in self.numeric]
        if keys[0] not in _STATION and (named := [at for at, key in enumerate(keys) if key in ("x", "station")]):
            columns.insert(0, columns.pop(named[0]))
        return np.array(columns).T

    @property
    def unused(self) -> list[int]:
        """The columns of numbers that nobody has asked for."""
        return [column for column in self.numeric if column not in self.used]

    def headed(self, names: list[str]) -> "Table":
        """The same with `names` over its columns of numbers."""
        given = dict(zip(self.numeric, names, strict=False))
        return replace(self, headings=[given.get(column, "") for column in range(len(self.headings))])

    def find(self, *names: str) -> int | None:
        """The column headed by one of `names`, whatever its case, blanks and unit. Earlier names come first."""
        for name in names:
            found = [column for column, heading in enumerate(self.headings) if _key(heading) == _key(name)]
            if len(found) > 1:
                columns = f"columns {found[0] + 1} and {found[1] + 1}"
                raise InputError(f"{self._sheet.path}: {columns} are both headed {name!r}. Remove or rename one.")
            if found:
                return found[0]
        return None

    def column(self, *names: str, units: Mapping[str, float] | None = None, default: float | None = None) -> Floats:
        """The numbers under one of `names`, times the factor in `units` of the unit that the heading or a cell gives.

        `default` serves for empty cells and for a column that is absent. Without it, both are refused.
        """
        spelled = [(name, "") for name in names] + [(name + unit, unit) for name in names for unit in units or ()]
        for name, unit in spelled:
            if (column := self.find(name)) is not None:
                self.used.append(column)
                return self._values(column, units, unit or self.units[column], default)
        if default is not None:
            return np.full(len(self), default)
        has = ", ".join(repr(heading[:30]) for heading in self.headings[:12] if heading)
        remedy = f"Its headings are {has}: rename one, or add it" if has else "Put a row of headings above the numbers"
        raise InputError(f"{self._sheet.path} has no column headed {names[0]!r}. {remedy}.")

    def words(self, *names: str) -> list[str]:
        """The text under one of `names`, or else in the first column of words. Empty strings if there is none."""
        column = self.find(*names)
        for other in range(len(self.headings)):
            if column is None and other not in self.numeric and any(row.at(other) for row in self._rows):
                column = other
        return ["" if column is None else row.at(column) for row in self._rows]

    def _values(
        self, column: int, units: Mapping[str, float] | None = None, unit: str = "", default: float | None = None
    ) -> Floats:
        values, seen = np.empty(len(self)), set()
        for index, row in enumerate(self._rows):
            if default is not None and row.at(column) in ("", "-"):
                values[index] = default
                continue
            value, own = self._sheet.value(row, column, self.headings[column])
            named = _key(own or unit) or own
            seen.add(named)
            if units is None and len(seen) > 1:
                raise self.error(index, column, "the cells of this column differ in their units. Give plain numbers")
            if units is not None and named and named not in units:
                raise self.error(
                    index, column, f"the unit {own or unit!r} is not one of {', '.join(units)}. Convert it"
                )
            values[index] = value * (units[named] if units and named else 0.01 if own == "%" else 1)
        return values

    def _is_index(self, first: Floats, second: Floats) -> bool:
        one, two = (self.headings[column] for column in self.numeric[:2])
        counts = first[0] in (0, 1) and (np.diff(first) == 1).all()
        if (first % 1).any() or not (np.diff(second) > 0).all():
            return bool(counts and (_key(one) or one) in _INDEX - {"node", "no", "number"})
        if (_key(one) or one) in _INDEX or (_key(two) in _STATION and (counts or not one)):
            return True
        if counts and not one:
            problem = "the first column counts the rows and the second rises, so the first may be only an index"
            unclear = self.error(0, self.numeric[0], f"{problem}. Head it 'index' if it is, and 'station' if it is not")
            if len(second) > 2 and np.ptp(np.diff(second)) < 0.02 * np.diff(second).mean():
                raise unclear
            warnings.warn(f"{unclear} It was read as stations.", LikelySlip, stacklevel=3)
        return False


def read_table(path: str | os.PathLike[str]) -> Table:
    """The rows of a table, without its titles, its totals and the notes under it."""
    sheet = Sheet(path)
    rows = [row for row in sheet.rows if not row.is_comment]
    least = min(2, max(map(sheet.count, rows), default=0))
    if not least:
        raise InputError(f"{path} holds no table: it needs two rows or more of numbers, or one under headings.")
    full = [row for row in rows if sheet.count(row) >= least]
    shares = np.mean([[bool(sheet.number(row.at(at))) for at in range(sheet.width)] for row in full], axis=0)
    words = np.mean([[sheet.is_word(row.at(at)) for at in range(sheet.width)] for row in full], axis=0)
    numeric = [int(column) for column in np.flatnonzero((shares > 0) & (shares >= words))]
    if 0 not in numeric:  # "#2 ballast tank" is then a name
        rows = [row for row in sheet.rows if not row.is_comment or re.match(r"#\d", row.cells[0])]

    start = _first_record(sheet, rows, numeric)
    above = [row for row in sheet.rows if row.line < rows[start].line]
    headings, units = _headings(sheet, above, numeric, len(rows[start].cells))
    body = []
    for row in rows[start:]:
        is_total = any(TOTAL.fullmatch(cell) for cell in row.cells[: numeric[0] + 1])
        is_label = not sheet.count(row) and not any(row.at(column) for column in numeric)
        if not (is_total or is_label or any(row.cells == other.cells for other in above[-3:] if not other.is_comment)):
            body.append(row)
    while body and sheet.is_note(body[-1]):
        body.pop()
    if not body:
        raise InputError(f"{path} holds no table: it needs two rows or more of numbers, or one under headings.")
    widths = [max(column + 1 for column, cell in enumerate(row.cells) if cell) for row in body]
    width = max((column + 1 for column, heading in enumerate(headings) if heading), default=0)
    if (
        width < 2
        or (not sheet.has_empty_cells and width != widths[0])
        or (sheet.separator != "," and width < widths[0])
    ):
        width = widths[0]
    for row in body:
        sheet.require_width(row, width)
    return Table(sheet, body, [column for column in numeric if column < width], headings, units)


def _first_record(sheet: Sheet, rows: list[Row], numeric: list[int]) -> int:
    """Where the headings end. One word among numbers is a damaged cell, unless the numbers only count the columns."""
    start = 0
    for index, row in enumerate(rows):
        first, *rest = cells = [row.at(column) for column in numeric]
        words, numbers = sum(map(sheet.is_word, cells)), sum(bool(sheet.number(cell)) for cell in cells)
        counts = any(rest == [str(n + one) for n in range(len(rest))] for one in (0, 1))
        counted = rest and counts and (not first or sheet.is_word(first)) and row is not rows[-1]
        if counted or words > max(1, len(cells) / 2) or (not numbers and (words or set(cells) <= {"", "-"})):
            start = index + 1
        elif numbers >= min(2, len(numeric)) and not words:
            break
    return start if start < len(rows) else 0


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold().replace("²", "2").replace("³", "3"))


def _headings(sheet: Sheet, above: list[Row], numeric: list[int], width: int) -> tuple[list[str], list[str]]:
    """The name and the unit of each column, from the last rows above the numbers that span the table."""
    spanning = [
        row for row in above if 2 * sum(bool(row.at(column)) for column in numeric) > len(numeric) - (len(numeric) > 2)
    ]
    spanning = [row for row in spanning if not row.is_comment] or [row for row in spanning if not sheet.count(row)]
    if not sheet.has_empty_cells:
        spanning = [row for row in spanning if len(row.cells) <= width]
    names, units = [""] * sheet.width, [""] * sheet.width
    known = {*METRES, *KILOGRAMS, "", "s", "hz", "rads", "deg", "kn", "unit", "units"}
    if len(spanning) > 1 and all(_key(cell) in known or cell[0] in "[(" for cell in spanning[-1].cells):
        cells = spanning.pop().cells
        cells = cells if sheet.has_empty_cells else [""] * (len(spanning[-1].cells) - len(cells)) + cells
        units = [cell.strip("[]()-") for cell in cells + units][: sheet.width]
    if spanning and not sheet.has_empty_cells and len(spanning[-1].cells) != width:
        return names, [""] * sheet.width  # there is no telling which heading is whose
    for column, cell in enumerate(spanning[-1].cells[: sheet.width] if spanning else []):
        match = _UNIT.fullmatch(cell[:200])
        names[column] = match[1] if match and match[1] else cell
        units[column] = (match[2] or match[3] or match[4] or "").strip("-") if match and match[1] else units[column]
    return names, units
