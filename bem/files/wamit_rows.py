"""The rows of numbers in one of WAMIT's numeric output files."""

import re
from pathlib import Path

import numpy as np

from meshes.formats.text import read_text
from meshes.geometry.panels import Floats
from meshes.messages import InputError

_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]([-+]?\d+)|([-+]\d{3}))$")  # 1.5D+02; 1.5-102 has lost its letter
_NUMERIC = re.compile(r"[-+.\d]")
_HIGHEST_MODE = 10_000


def read_rows(path: Path, layout: str) -> Floats:
    """One row for each line, with the columns that `layout` names. The missing B of a limit row is zero.

    Lines of words above the numbers, blank lines and comments are skipped. A value may be NaN, but not an index.
    """
    names = layout.split()
    text = read_text(path)
    rows: list[list[float]] = []
    lines: list[tuple[int, str]] = []
    for number, line in enumerate(text.splitlines(), start=1):
        words = re.split("[#!]", line, maxsplit=1)[0].replace(",", " ").split()
        if not words:
            continue
        try:
            row = [_number(word) for word in words]
        except ValueError:
            if not rows and sum(bool(_NUMERIC.match(word)) for word in words) <= len(words) / 2:
                continue
            row = []
        if names[-1] == "B" and len(row) == 4 and row[0] <= 0:
            row.append(0.0)
        if len(row) != len(names):
            raise _damaged(path, number, line, f"expected the {len(names)} numbers `{layout}`")
        rows.append(row)
        lines.append((number, line))
    if not rows:
        raise InputError(f"{path} holds no rows of `{layout}`. Check that it is a result file in WAMIT's format.")

    table = np.array(rows)
    labels = table[:, [index for index, name in enumerate(names) if name in ("period", "heading", "i", "j")]]
    modes = table[:, [index for index, name in enumerate(names) if name in ("i", "j")]]
    wrong = ~np.isfinite(labels).all(axis=1) | (modes != np.clip(np.round(modes), 1, _HIGHEST_MODE)).any(axis=1)
    if wrong.any():
        raise _damaged(path, *lines[int(wrong.argmax())], f"these are not the columns `{layout}`, modes counted from 1")
    if _ends_in_a_number(text, lines) or (names[0] == "period" and _ends_in_a_period(labels)):
        raise _damaged(path, *lines[-1], "the file is cut off here")
    return np.where(np.abs(table) < 1e100, table, np.nan)


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return float(_FORTRAN_EXPONENT.sub(lambda match: f"e{match[1] or match[2]}", word))


def _ends_in_a_number(text: str, lines: list[tuple[int, str]]) -> bool:
    """Whether the last line has no end, and its last number is shorter than those of one width above it."""
    *above, last = (len(line.split()[-1].lstrip("+-")) for _, line in lines[-6:])
    return not text[-1].isspace() and len(above) == 5 and len(set(above)) == 1 and last < above[0]


def _ends_in_a_period(labels: Floats) -> bool:
    """Whether the last period lists only the first rows of the period before it."""
    blocks = np.split(labels, np.flatnonzero(np.diff(labels[:, 0])) + 1)
    if len(blocks) < 2:
        return False
    before, last = blocks[-2][:, 1:], blocks[-1][:, 1:]
    return len(last) < len(before) and np.array_equal(last, before[: len(last)])


def _damaged(path: Path, number: int, line: str, cause: str) -> InputError:
    shown = " ".join(line.split())[:100]
    return InputError(f"{path}, line {number}: {cause} (it reads {shown!r}). Use the file as the solver wrote it.")
