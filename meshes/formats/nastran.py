"""Nastran bulk data in small, large or free fields.

meshio's reader fails on shell cards that have an angle or an offset, and passes over large-field shells and local
coordinate systems without a word, so the few cards that a hull needs are read here.
"""

import re
from collections.abc import Iterator

from meshes.formats.rows import Row
from meshes.formats.source import CORNERS_ONLY, Source, by_sides, from_nodes, no_faces
from meshes.formats.unread import skipped
from meshes.messages import InputError

_CORNERS = {"CTRIA3": 3, "CTRIAR": 3, "CTRIA6": 3, "CQUAD4": 4, "CQUADR": 4, "CQUAD8": 4, "CQUAD": 4, "CSHEAR": 4}
_OTHER_ELEMENT = re.compile(r"C(BAR|BEAM|BEND|BUSH|ROD|ONROD|TUBE|GAP|HEXA|PENTA|TETRA|PYRAM|ONM.|MASS.|ELAS.|DAMP.)$")
_NO_GEOMETRY = re.compile(  # properties, materials, loads, constraints and settings
    r"(P[A-Z]+\d?|MAT\w*|SPC\w*|MPC\w*|RBE\d|RBAR|CORD\w+|FORCE\d?|MOMENT\d?|GRAV|D?LOAD|EIGRL?|TEMPD?|SET\d|GRDSET)$"
)
_ONE_NUMBER = re.compile(r"[-+]?\d*(\.\d*)?([ED]?[-+]?\d{1,3})?")
_BARE_EXPONENT = re.compile(r"(?<=[\d.])D?(?=[-+])|D")  # 1.5-3 and 1.5D-3 both mean 1.5E-3


def read(text: str) -> Source:
    """The shell elements. Beams, masses and solids are passed over."""
    numbers, points, faces, curved = [], [], [], False
    others, strange = 0, list[Row]()
    for row, name, fields in cards(text):
        if name == "INCLUDE":
            raise InputError(f"line {row.line} includes another file: export the nodes and shells as one file.")
        if name == "GRDSET" and numbers_in(row, fields, 2)[1]:
            raise row.error("the basic coordinate system, not a local one")
        if row.text.split()[0] == "BEGIN":  # what came before it controls the analysis
            strange.clear()
        elif name == "GRID":
            if "." in "".join(fields[1:2]):  # blanks or tabs have swallowed the empty field of the coordinate system
                fields.insert(1, "")
            number, system, *point = numbers_in(row, fields, 5)
            if system:
                raise row.error("a node in the basic coordinate system, not a local one")
            numbers.append(number)
            points.append(point)
        elif name in _CORNERS:
            faces.append(numbers_in(row, fields, 2 + _CORNERS[name])[2:])
            curved |= name in ("CTRIA6", "CQUAD8")
        elif _OTHER_ELEMENT.match(name):
            others += 1
        elif not _NO_GEOMETRY.match(name):
            strange.append(row)
    source = from_nodes(numbers, points, by_sides(faces)).noting(*skipped(strange))
    if others:
        source = source.noting(no_faces(others))
    return source.noting(CORNERS_ONLY) if curved else source


def numbers_in(row: Row, fields: list[str], count: int) -> list[float]:
    """The first `count` fields of a card as numbers; a blank is 0."""
    try:
        return [float(_BARE_EXPONENT.sub("E", field.strip()) or 0) for field in (fields + [""] * count)[:count]]
    except ValueError:
        raise row.error("numbers, in fields of 8 or 16 columns or parted by commas") from None


def cards(text: str) -> Iterator[tuple[Row, str, list[str]]]:
    """Each card's first line, name and data fields, with its continuation lines joined on."""
    card: tuple[Row, str, list[str]] | None = None
    for number, whole in enumerate(text.upper().split("\n"), start=1):
        if not (line := whole.partition("$")[0].rstrip()):
            continue
        name, fields = _fields(line)
        if card and name[:1] in ("", "+", "*"):
            card[2].extend(fields)
            continue
        if card:
            yield card
        if name.startswith("ENDDATA"):
            return
        card = (Row(number, [], line), name.rstrip("*"), fields)
    if card:
        yield card


def _fields(line: str) -> tuple[str, list[str]]:
    """A line's first field and its data fields, which commas, tabs, blanks or columns may part."""
    name, *fields = line.split(",") if "," in line else re.split(r" *\t *| +", line)
    count = 4 if "*" in name else 8
    if "," in line:
        return name.strip(), (fields + [""] * count)[:count]
    if ("\t" in line or " " in line[:8].strip()) and all(_ONE_NUMBER.fullmatch(field) for field in fields):
        return name, fields[:count]
    line, width = line.expandtabs(8), 64 // count
    return line[:8].strip(), [line[start : start + width] for start in range(8, 72, width)]
