"""The line types, points and lines of a MoorDyn input file, of version 1 or 2."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bem.mooring.network import ANCHOR, FREE, Network
from meshes.formats.text import read_text
from meshes.messages import InputError

_TITLES = {  # in the order in which they are tried
    "types": r"LINE (TYPES|DICTIONARY)",
    "other": r"ROD (TYPES|DICTIONARY)",
    "points": r"POINTS|POINT (LIST|PROPERTIES)|CONNECTIONS?\b|NODE PROPERTIES",
    "lines": r"\bLINES\b|LINE (LIST|PROPERTIES)",
    "bodies": r"\bBODIES\b|BODY (LIST|PROPERTIES)",
    "rods": r"\bRODS\b|ROD (LIST|PROPERTIES)",
}
_HOLDERS = {
    ANCHOR: r"fix(ed)?|anchor|ground",
    FREE: r"free|connect|point",
    0: r"vessel|ves|coupled|cpld|fair(lead)?|(body|b|turbine|t)0*1",
}
_MOST_ROWS = 500


@dataclass(frozen=True)
class _Row:
    """The words of one line of the file."""

    path: Path
    number: int
    words: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {cause} (it reads {' '.join(self.words)[:80]!r}).")

    def word(self, place: int, what: str) -> str:
        if place >= len(self.words):
            raise self.error(f"{what} is missing. Complete the row")
        return self.words[place].casefold()

    def value(self, place: int, what: str, least: float = -1e30) -> float:
        if (value := _number(self.word(place, what).partition("|")[0])) is None or not least <= value < 1e30:
            wanted = "a number" if least < 0 else "a positive number" if least else "zero or more"
            raise self.error(f"{what} must be {wanted}, written with a decimal point")
        return value


def read_moordyn(path: Path, rho: float, g: float, depth: float) -> Network:
    """With its fairleads in the platform's axes, on body 0, and weights in water of `rho` (kg/m³) and `g` (m/s²).

    Only the static EA of a line type counts. A height given as "depth" or "seabed" is -`depth` (m).
    """
    sections, heads = _sections(path)
    if sections["rods"]:
        raise sections["rods"][0].error("rods are not modelled. Put a point with their mass and volume in their place")
    types = {}
    for row in sections["types"]:
        if _number(row.word(3, "EA").partition("|")[0]) is None:
            raise row.error("EA must be one number, not a table or a word. Give the stiffness at the working load")
        area, mass = np.pi / 4 * row.value(1, "the diameter", 0) ** 2, row.value(2, "the mass per metre", 0)
        types[row.word(0, "the name")] = (g * (mass - rho * area), row.value(3, "EA", 1e-30))
    origin = _origin(sections["bodies"])
    points = {row.word(0, "the number"): _point(row, rho, g, depth, origin) for row in sections["points"]}
    if len(points) < len(sections["points"]):
        raise InputError(f"{path} has two points of one number. Number them 1, 2, 3 and so on.")
    head = " ".join(heads["lines"]).casefold()
    old = 0 <= head.find("unstrlen") < max(head.find("anch"), head.find("attach"))  # version 1 has the length first
    segments = list(_segments(sections["lines"], types, list(points), *((4, 2) if old else (2, 4))))
    position, holder, weight = (np.array(column) for column in zip(*points.values(), strict=True))
    ends, names, length, wet, stiffness = (np.array(column) for column in zip(*segments, strict=True))
    if not (holder[ends] == 0).any():
        raise InputError(f"No line of {path} ends on the body. Give each fairlead the type Vessel, Coupled or Body1.")
    used, ends = np.unique(ends, return_inverse=True)
    bed = np.full(len(names), -depth)
    return Network(position[used], holder[used], weight[used], ends.reshape(-1, 2), names, length, wet, stiffness, bed)


def _sections(path: Path) -> tuple[dict[str, list[_Row]], dict[str, list[str]]]:
    """The rows of each section, and the words above them."""
    rows: dict[str, list[_Row]] = {kind: [] for kind in _TITLES}
    heads: dict[str, list[str]] = {kind: [] for kind in _TITLES}
    kind = "other"
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        if line.lstrip().startswith("---"):
            title = " ".join(line.upper().split())
            kind = next((name for name, pattern in _TITLES.items() if re.search(pattern, title)), "other")
        elif kind != "other" and (words := re.split("[#!]", line, maxsplit=1)[0].split()):
            counted = len(words) > 1 and re.fullmatch(r"n(types|connects?|points|lines)", words[1].casefold())
            if rows[kind] or not (counted or all(_number(word.replace(",", ".")) is None for word in words)):
                rows[kind].append(_Row(path, number, words))
            else:
                heads[kind] += words
    for kind, title in (("types", "LINE TYPES"), ("points", "POINTS"), ("lines", "LINES")):
        if not rows[kind]:
            raise InputError(f"{path} has no rows under a title {title}. Give a MoorDyn input file.")
        if len(rows[kind]) > _MOST_ROWS:
            raise InputError(f"{path} has {len(rows[kind]):,} rows under {title}, and the limit is {_MOST_ROWS}.")
    return rows, heads


def _origin(bodies: list[_Row]) -> list[float]:
    """Where the file's one body lies on the platform."""
    if len(bodies) > 1:
        raise bodies[1].error("a file moors one body. Give each body a file of its own")
    if bodies and any(bodies[0].value(place, "an angle") for place in (5, 6, 7)):
        raise bodies[0].error("the body is turned. Set its angles to 0, and turn its points instead")
    return [bodies[0].value(place, "a coordinate") for place in (2, 3, 4)] if bodies else [0.0] * 3


def _point(row: _Row, rho: float, g: float, depth: float, origin: list[float]) -> tuple[list[float], int, float]:
    kind = row.word(1, "the type")
    holder = next((holder for holder, pattern in _HOLDERS.items() if re.fullmatch(pattern, kind)), None)
    if holder is None:
        raise row.error("the type must be Fixed, Free, or Vessel, Coupled or Body1 for a fairlead")
    on_bed = row.word(4, "Z") in ("depth", "seabed", "ground")
    if on_bed and np.isinf(depth):
        raise row.error("the point lies on the bed, and the water is deep. Give the sea's depth")
    place = [row.value(2, "X"), row.value(3, "Y"), -depth if on_bed else row.value(4, "Z")]
    weight = g * (row.value(5, "the mass", 0) - rho * row.value(6, "the volume", 0)) if holder == FREE else 0.0
    return np.add(place, origin).tolist() if re.fullmatch(r"b(ody)?0*1", kind) else place, holder, weight


def _segments(rows: list[_Row], types: dict, points: list[str], attached: int, length: int) -> Iterator[tuple]:
    for row in rows:
        if (kind := row.word(1, "the line type")) not in types:
            raise row.error(f"there is no such line type. Take one of {', '.join(list(types)[:8])}")
        ends = [row.word(place, "an end").lstrip("pc") for place in (attached, attached + 1)]
        if set(ends) - set(points) or ends[0] == ends[1]:
            raise row.error("the ends must be the numbers of two different points")
        yield (
            [points.index(end) for end in ends],
            f"line {row.words[0]}",
            row.value(length, "the length", 1e-30),
            *types[kind],
        )


def _number(word: str) -> float | None:
    """Fortran's D stands for E."""
    match = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?", word.casefold().replace("−", "-"))
    return float(match[0].replace("d", "e")) if match else None
