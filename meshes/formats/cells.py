"""Text as people type it and spreadsheets save it: its separators, its cells and the numbers in them."""

import csv
import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from meshes.formats.text import decode, read_bytes
from meshes.messages import InputError

TOTAL = re.compile(
    r"(?:sub|grand)?[- ]?(?:totals?|sum|summe|gesamt|totale|totaal|somme|all|σ|∑|合計)\W*", re.IGNORECASE
)
_MOST_BYTES = 10**7
_MOST_CELLS = 10**6
_ALIGNED, _BLANKS, _MIXED = "  ", " ", ", "  # two blanks or more; any blanks; blanks, commas and semicolons alike
_SEVERAL = re.compile(r"[-+\d.,eE]{0,40}\d[\s,;|]+[-+.]?\d[-+\d.eE\s,;|]*")
_RULE = re.compile(r"[-=_+|:*\s]*[-=_]{3}[-=_+|:*\s]*")
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | {"\u2019": "'"}
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms
)
_MISSING = re.compile(r"#[A-Z/0]{2,}[!?]|#N/A|#NV|#{3,}|(?i:[-+]?(?:nan|inf|infinity)|n/?a|n\.a\.|null|none)|[-?.]+|")
_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]{2,}[!?]|N/A|NV\b|\s*[,;\t|])|!|%|//)+ ?")
_REMARK = re.compile(r"([-+\d\s.,;|eEdD\"]*\d[\s,;|\"]*?)\s*(?:#(?![A-Z/0]{2,}[!?]|N/A|NV\b|##)|!).*")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>\d{1,3}(?:[ '_]\d{3})+(?:[.,]\d*)?|[.,]?\d[\d.,]*)(?:[eEdD](?P<power>[-+]?\d{1,4}))?"
    r"(?P<minus>-)? ?(?P<unit>%|°|[^\W\d_][\w/²³·]{0,9})?(?:\s+[#!].*)?",
    re.ASCII,
)
_WORDS = re.compile(r'"(?:[^"]|"")*"|\S+(?: +(?:\[[^\]]*\]|\([^\d)][^)]*\)))?')
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}


class Row(NamedTuple):
    """The cells of a line that is not blank, and the line's number in its file."""

    line: int
    cells: list[str]
    is_comment: bool = False

    def at(self, column: int) -> str:
        """A cell, which is empty beyond the row's end."""
        return self.cells[column] if column < len(self.cells) else ""


class Number(NamedTuple):
    """What a cell may mean. `readings` holds its value with a decimal point, with a decimal comma, or with either."""

    readings: dict[str, float]
    unit: str

    @property
    def is_ambiguous(self) -> bool:
        """As 1,200 is, which may be 1.2 or 1200."""
        return len(set(self.readings.values())) > 1


class Sheet:
    """The cells of one file, and the decimal mark that they show."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        if self.path.is_file() and self.path.stat().st_size > _MOST_BYTES:
            raise InputError(
                f"{path} is over {_MOST_BYTES // 10**6} MB, which is too large for a table. Give fewer rows."
            )
        data = read_bytes(path)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError(f"{path} is a workbook or an archive. Save the sheet as CSV, and give that file.")
        if "\x00" in (text := decode(data)):
            raise InputError(f"{path} is not a text file. Save the table as CSV.")
        if max(map(text.count, ",;\t\n")) > _MOST_CELLS:
            raise InputError(f"{path} has over {_MOST_CELLS:,} cells, which is too many for a table. Give fewer rows.")
        self.rows, self.separator = split(text)
        self.number = cache(number)
        self.width = max((len(row.cells) for row in self.rows if not row.is_comment), default=0)
        if self.width * len(self.rows) > 2 * _MOST_CELLS:
            raise InputError(f"{path} spans over {_MOST_CELLS:,} cells, which is too many for a table. Give fewer.")
        self.has_empty_cells = self.separator not in (_ALIGNED, _BLANKS, _MIXED)
        found = (
            self.number(cell) for row in self.rows if not row.is_comment and self.count(row) > 1 for cell in row.cells
        )
        self.marks = {mark for one in found if one and len(one.readings) == 1 for mark in one.readings}

    def count(self, row: Row) -> int:
        """How many cells of a row are numbers."""
        return sum(self.number(cell) is not None for cell in row.cells)

    def is_word(self, cell: str) -> bool:
        """Whether a cell holds text, and not a number or a mark for none."""
        return not self.number(cell) and not is_missing(cell)

    def error(self, row: Row, column: int, problem: str, heading: str = "") -> InputError:
        """The error about one cell. `problem` gives the cause and the remedy."""
        named = f" ({heading[:40]})" * bool(heading)
        return InputError(f"{self.path}, line {row.line}, column {column + 1}{named}: {problem}.")

    def value(self, row: Row, column: int, heading: str = "", cell: str | None = None) -> tuple[float, str]:
        """A cell's number, and the unit behind it."""
        cell = row.at(column) if cell is None else cell
        if not (found := self.number(cell)):
            problem = f"{cell[:40]!r} is not a finite number" if cell else "the cell is empty"
            raise self.error(row, column, f"{problem}. Give a number, or remove the row", heading)
        if self.separator == "," and "." not in self.marks and column and re.fullmatch(r"0\d+", cell):
            problem = f"{row.at(column - 1)},{cell} looks like one number, but commas also part the cells"
            raise self.error(row, column, f"{problem}. Write numbers as 1234.5, or part the cells by semicolons")
        if not found.is_ambiguous:
            return next(iter(found.readings.values())), found.unit
        if len(self.marks) == 1:
            return found.readings[next(iter(self.marks))], found.unit
        if not self.marks and "." in cell and self.separator != ";":
            return found.readings["."], found.unit
        low, high = sorted(found.readings.values(), key=abs)
        problem = f"{cell!r} may be {low:g} or {high:g}. Write it without a thousands mark, or with a fourth decimal"
        raise self.error(row, column, problem, heading)

    def require_width(self, row: Row, width: int) -> None:
        """Refuse a row whose cells cannot be matched to the columns."""
        beyond = [column for column, cell in enumerate(row.cells) if column >= width and self.number(cell)]
        if beyond or (not self.has_empty_cells and len(row.cells) < width):
            remedy = "Give a number for each column, even if it is 0"
            if beyond:
                remedy = "Remove the extra ones" + ", and write numbers as 1234.5" * (self.separator == ",")
            problem = f"the row has {len(row.cells)} cells, where the table has {width}. {remedy}"
            raise self.error(row, beyond[0] if beyond else len(row.cells), problem)

    def is_note(self, row: Row) -> bool:
        """Whether a row under a table is prose: it starts with a word, and is mostly words."""
        cells = [cell for cell in row.cells if cell]
        return (
            self.is_word(cells[0]) and not re.match(r"[-+.\d]", cells[0]) and self.count(row) < min(2, len(cells) / 2)
        )


def number(cell: str) -> Number | None:
    """The number in a cell, such as `-1.5`, `1,5`, `1.5D+02`, `1 200,5`, `(1,200.50)` or `12 m`; or None."""
    bracketed = cell.startswith("(") and cell.endswith(")")
    if len(cell) > 200 or not (match := _NUMBER.fullmatch(cell[1:-1] if bracketed else cell)):
        return None
    negatives = (match["sign"] == "-") + bool(match["minus"]) + bracketed
    digits, readings = re.sub("[ '_]", "", match["digits"]), {}
    for mark, other in (".,", ",."):
        whole, _, fraction = digits.partition(mark)
        grouped = not match["power"] and digits == match["digits"] and _GROUPED[other].fullmatch(whole)
        if (fraction or "0").isdigit() and (grouped or (whole or "0").isdigit()):
            value = float(f"{whole.replace(other, '')}.{fraction}0e{match['power'] or 0}")
            readings[mark] = -value if negatives else value
    if not readings or negatives > 1 or max(map(abs, readings.values())) > 1e100:
        return None
    return Number(readings, match["unit"] or "")


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds a mark for no value, such as `n/a`, `NaN` or `#DIV/0!`."""
    return bool(_MISSING.fullmatch(cell))


def split(text: str) -> tuple[list[Row], str]:
    """The rows of `text`, and its separator."""
    lines = text.translate(_PLAIN).split("\n")
    if named := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):  # Excel's
        return _rows(["", *lines[1:]], named[1]), named[1]
    separator = _separator(lines)
    return _rows(lines, separator), separator


def with_commas(text: str) -> str:
    """A typed list with commas between its numbers and points within them: `4,5; 6` and `4.5 6` give `4.5,6`."""
    text = re.sub(r"\s*:\s*", ":", text.translate(_PLAIN)).strip(" \t\n[]()")
    if ";" in text and not re.search(r",\s|\.|,\d*,", text):
        text = text.replace(",", ".")
    if not re.search(r"\d,\d|\s0\d", text):  # 4,5 6 and 1 000 could each be read in two ways
        text = re.sub(r"(?<=[\w.])\s+(?=[-+.\w])", ",", text)
    return re.sub(r";\s*", ",", text)


def _separator(lines: list[str]) -> str:
    """The first one that parts most lines of numbers, and leaves no cell with several."""
    sample = [line[:5000] for line in lines[:400] if len(re.findall(r"(?<![^\W\d])\d+", line[:5000])) > 1]
    sample = [line for line in sample if not _COMMENT.match(line)]
    worded = [len(re.findall(r"[^\W\d]{2,}", line)) > len(re.findall(r"\d+", line)) for line in sample]
    sample = [line for line, prose in zip(sample, worded, strict=True) if not prose] or sample

    def parts(row: Row, separator: str) -> bool:
        groups = separator in "\t;|" or any('"' in line for line in sample)  # 1 200 is then one number
        several = (cell for cell in row.cells if _SEVERAL.fullmatch(cell[:200]))
        return len(row.cells) > 1 and all(number(cell) and (groups or " " not in cell) for cell in several)

    for separator in "\t;|,":
        rows = _rows(sample, separator)
        if 2 * sum(parts(row, separator) and any(map(number, row.cells)) for row in rows) > len(rows):
            return separator
    rows = [row for row in _rows(sample, _ALIGNED) if any(map(number, row.cells))]
    if (
        rows
        and all(parts(row, _ALIGNED) for row in rows)
        and len({len(row.cells) for row in rows[len(rows) > 2 :]}) == 1
    ):
        return _ALIGNED
    cells = (cell for row in _rows(sample, _BLANKS) for cell in row.cells)
    joined = (cell for cell in cells if re.fullmatch(r"[-+\d.eE]*[,;][-+\d.eE,;]*", cell))
    return _MIXED if any(cell.endswith(",") or not number(cell) for cell in joined) else _BLANKS


def _rows(lines: list[str], separator: str) -> list[Row]:
    rows, index = [], 0
    while index < len(lines):
        first, line = index + 1, lines[index]
        index += 1
        if line.count('"') % 2 and re.search(r'(?:^|[,;\t|])"[^"]*$', line):  # a quoted cell with line breaks in it
            rest = [more.count('"') % 2 for more in lines[index : index + 4]]
            if 1 in rest and not any(re.match(r"[-+\d]", more) for more in lines[index : index + rest.index(1)]):
                line = " ".join(lines[index - 1 : index + rest.index(1) + 1])
                index += rest.index(1) + 1
        comment = _COMMENT.match(line)
        if comment and not re.match(r"#\d", line):
            line = line[comment.end() :]
        elif remark := _REMARK.fullmatch(line[:5000]):
            line = remark[1]
        cells = [_unquoted(cell) for cell in _cells(line, separator)]
        if any(cells) and not _RULE.fullmatch(line[:200]):
            rows.append(Row(first, cells, bool(comment)))
    return rows


def _cells(line: str, separator: str) -> Iterable[str]:
    if separator == _ALIGNED:
        return re.split(r"\s{2,}|\t", line.strip())
    if separator == _BLANKS:
        return _WORDS.findall(line)
    if separator == _MIXED:
        return re.split(r"\s*[,;]\s*|\s+", line.strip())
    if '"' not in line or len(line) > csv.field_size_limit():
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _unquoted(cell: str) -> str:
    cell = cell.strip().removeprefix("=") if cell.lstrip().startswith('="') else cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'":
        return cell[1:-1].strip()
    return cell.removeprefix("'")  # a spreadsheet's mark for text
