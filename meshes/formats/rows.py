"""Lines of numbers as Fortran programs and people write them."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from meshes.formats.source import CUT_OFF
from meshes.messages import InputError

_NUMBER = re.compile(r"[\s,;]*([-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?)(?=[-+\s,;!#/%]|$)", re.IGNORECASE | re.ASCII)
_DECIMAL_COMMAS = re.compile(r"(?<![\d.,])\d+,\d+(?:[ed][-+]?\d+)?[\s;]+[-+]?\d+,\d", re.IGNORECASE)
_LINE = re.compile(r".*\n?")


class Row(NamedTuple):
    """A line that is not blank: its number in the file, the numbers that it begins with, and all its text."""

    line: int
    values: list[float]
    text: str

    def error(self, expected: str) -> InputError:
        """The error to raise when this line is not what the format has here."""
        shown = " ".join(self.text.split())[:60]
        return InputError(f"line {self.line} should hold {expected}, but reads {shown!r}. Mend it, or export again.")

    def take(self, count: int, expected: str) -> list[float]:
        """The line's numbers, which must be `count` many."""
        if len(self.values) != count:
            raise self.error(expected)
        return self.values

    def is_whole(self, count: int) -> bool:
        """Whether the line begins with just `count` numbers, all of them whole."""
        return len(self.values) == count and all(value.is_integer() for value in self.values)


def leading_numbers(text: str) -> list[float]:
    """The numbers before the first word or comment. They may have D exponents, or touch where a sign parts them."""
    try:
        values = list(map(float, text.split()))
        if math.isfinite(sum(values)):
            return values
    except ValueError:
        pass
    values, position, text = [], 0, text.replace("\u2212", "-")
    while (match := _NUMBER.match(text, position)) and math.isfinite(
        value := float(match[1].lower().replace("d", "e"))
    ):
        values.append(value)
        position = match.end()
    return values


def rows(text: str) -> Iterator[Row]:
    """The lines of `text` that are not blank, one at a time, so that a header can be judged before the rest is read."""
    for number, match in enumerate(_LINE.finditer(text), start=1):
        if line := match[0].rstrip():
            row = Row(number, leading_numbers(line), line)
            if "," in line and row.values and _DECIMAL_COMMAS.search(line):
                raise row.error("numbers with a decimal point, not a decimal comma")
            yield row


def numeric_rows(text: str) -> Iterator[Row]:
    """The lines that begin with a number. Titles and comments are passed over."""
    return (row for row in rows(text) if row.values)


def section(lines: Iterator[Row], count: float, what: str) -> Sequence[Row]:
    """The next `count` lines, which a header has announced as `what`."""
    found = [row for _, row in zip(range(int(count)), lines, strict=False)]
    if len(found) != count:
        raise InputError(f"its header announces {count:,.0f} {what}, but it holds {len(found):,}: {CUT_OFF}")
    return found


def require_end(lines: Iterator[Row]) -> None:
    """Refuse numbers after the last panel that the header announced."""
    if row := next(lines, None):
        raise row.error("nothing, going by the counts in the header")


def numbered_nodes(lines: Sequence[Row]) -> tuple[list[float], list[list[float]]]:
    """The numbers and the places of nodes that are given one to a line."""
    values = [row.take(4, "a node's number and its x, y, z") for row in lines]
    return [node[0] for node in values], [node[1:] for node in values]
