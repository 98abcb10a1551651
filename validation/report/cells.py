"""Numbers as text, and tables as CSV."""

import csv
import io
import math
from urllib.parse import quote

from bem.files.tables import as_text
from validation.study.charts import Table

Cell = str | int | float | None


def shown(value: Cell, digits: int = 4) -> str:
    """A cell as the page shows it: a number to `digits` significant figures, and a dash for none."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, str):
        return value
    if isinstance(value, int):
        return _grouped(f"{value:,}", value)
    rounded = float(f"{value:.{digits}g}") + 0.0
    if math.isinf(rounded):
        return "∞" if value > 0 else "−∞"
    if rounded == 0 or 1e-4 <= abs(rounded) < 1e11:
        return _grouped(f"{rounded:,.12g}", rounded)
    mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}".replace("-", "−")


def counted(count: int, noun: str, plural: str = "") -> str:
    """Such as "1 check" or "12 checks"."""
    return f"{shown(count)} {noun if count == 1 else plural or noun + 's'}"


def csv_text(table: Table) -> str:
    """The table with its numbers in full. Text that a spreadsheet would run as a formula goes behind an apostrophe.

    All text is quoted, since a spreadsheet set to split at semicolons could otherwise find a formula inside a name.
    """
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([_stored(cell) for cell in row] for row in (table.columns, *table.rows))
    return text.getvalue()


def csv_address(table: Table) -> str:
    """The CSV as a link's target. The byte-order mark tells Excel that it is UTF-8."""
    text = "\ufeff" + csv_text(table)
    for letter in sorted(set(text), key=lambda letter: letter != "%"):  # far faster than `quote` on the whole
        text = text.replace(letter, quote(letter, safe=",()/:;=+", errors="replace"))
    return "data:text/csv;charset=utf-8," + text


def _grouped(text: str, value: float) -> str:
    """Thousands are set apart by a thin space, since half the world reads a comma as the decimal mark."""
    return text.replace(",", "\u202f" if abs(value) >= 1e4 else "").replace("-", "−")


def _stored(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return as_text(cell)
    return None if isinstance(cell, float) and math.isnan(cell) else cell
