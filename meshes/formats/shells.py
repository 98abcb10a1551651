"""A finite-element mesh of shells, with the numbers by which its loads must name its nodes and elements.

meshio drops those numbers, so the few cards of Abaqus and Nastran that hold them are read here. Any other format goes
through meshio, and is numbered from 1 in the file's order.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from meshes import formats
from meshes.formats import nastran
from meshes.formats.source import Patches, require_coordinates
from meshes.formats.text import decode, read_bytes, read_text
from meshes.geometry.measures import distinct_rows
from meshes.geometry.panels import Floats, Panels
from meshes.messages import InputError

Numbers = NDArray[np.int64]

_ABAQUS = re.compile(r"^[ \t]*\*[ \t]*(node|include|element)[ \t]*(,|$)", re.IGNORECASE | re.MULTILINE)
_NASTRAN = re.compile(r"^[ \t]*(begin\s+bulk|grid\*?[\s,]+\d)", re.IGNORECASE | re.MULTILINE)
_INCLUDES = {
    "calculix": re.compile(r"^[ \t]*\*[ \t]*include[ \t]*,[ \t]*input[ \t]*=(.*)$", re.IGNORECASE | re.MULTILINE),
    "nastran": re.compile(r"^[ \t]*include[ \t]+(.*)$", re.IGNORECASE | re.MULTILINE),
}
_ABAQUS_SHELL = re.compile(r"(?:S|STRI|M3D)([34689])\w*")
_NO_MASS = ("SPRING", "DASHPOT", "GAP", "DCOUP", "CONN", "R3D", "RB")
_NASTRAN_SHELLS = {"CTRIA3": 3, "CTRIAR": 3, "CTRIA6": 6, "CQUAD4": 4, "CQUADR": 4, "CQUAD8": 8, "CQUAD": 8}
_DEEPEST_INCLUDE = 5


@dataclass(frozen=True, eq=False)
class ShellMesh:
    """Nodes and elements, in the file's own axes and unit.

    Attributes
    ----------
    nodes, points : (n,), (n, 3)
    shells, connections : (m,), (m, 8)
        The shells' numbers and the indices of their nodes: four corners, of which a triangle repeats its third, and
        then the middle of each side, or -1.
    program
        "calculix" or "nastran" if the numbers are the file's own, and otherwise empty.
    others, other_centres : (k,), (k, 3)
        Beams, masses and solids, where an acceleration must be given to each.
    """

    nodes: Numbers
    points: Floats
    shells: Numbers
    connections: Numbers
    program: str = ""
    others: Numbers = field(default_factory=lambda: np.empty(0, np.int64))
    other_centres: Floats = field(default_factory=lambda: np.empty((0, 3)))

    @cached_property
    def panels(self) -> Panels:
        """The shells, by their corners."""
        return Panels(self.points[self.connections[:, :4]])


def read_shells(path: str | os.PathLike[str]) -> ShellMesh:
    """The mesh in an input file of Abaqus or CalculiX, in Nastran's bulk data, or in any format that meshio reads."""
    file = Path(path)
    head = decode(read_bytes(file)[: 1 << 20])
    suffix = file.suffix.lower()
    program = "calculix" if _ABAQUS.search(head) else "nastran" if _NASTRAN.search(head) or suffix == ".bdf" else ""
    if not program:
        return _numbered_afresh(file)
    try:
        text = _with_includes(file, _INCLUDES[program], _DEEPEST_INCLUDE)
        return _joined(*(_abaqus(text) if program == "calculix" else _nastran(text)), program)
    except InputError as error:
        raise InputError(f"Cannot read {file}: {error}") from None


def _numbered_afresh(file: Path) -> ShellMesh:
    source = formats.read(file)
    if isinstance(source, Patches):
        raise InputError(f"{file} holds surfaces, not elements: give the mesh of the finite-element model.")
    corners = source.panels.corners.reshape(-1, 3)
    first, node = distinct_rows(corners)
    connections = np.pad(node.reshape(-1, 4), [(0, 0), (0, 4)], constant_values=-1).astype(np.int64)
    return ShellMesh(np.arange(len(first)) + 1, corners[first], np.arange(len(connections)) + 1, connections)


def _with_includes(file: Path, pattern: re.Pattern[str], depth: int) -> str:
    def included(match: re.Match[str]) -> str:
        other = file.parent / match[1].strip().strip("'\"").replace("\\", "/")
        if not depth:
            raise InputError(f"{file.name} includes files that include each other: remove the circle.")
        # One that is missing may be the loads that are about to be written. A missing node is named later.
        return _with_includes(other, pattern, depth - 1) if other.is_file() else ""

    return pattern.sub(included, read_text(file))


def _abaqus_rows(text: str) -> Iterator[tuple[str, dict[str, str], int, list[str]]]:
    """Each row of data, with its keyword, that keyword's parameters, and its line's number."""
    keyword, parameters, fields = "", dict[str, str](), list[str]()
    for number, whole in enumerate(text.upper().split("\n"), start=1):
        if not (line := "".join(whole.split())) or line.startswith("**"):
            continue
        if line.startswith("*"):
            keyword, *rest = line[1:].split(",")
            parameters, fields = dict(item.partition("=")[::2] for item in rest), []
            if keyword in ("PART", "INSTANCE"):
                raise InputError("it has parts and instances, whose numbers repeat. Write the input file without them.")
            if keyword in ("SYSTEM", "NGEN", "ELGEN", "NFILL", "NCOPY", "ELCOPY") or "SYSTEM" in parameters:
                raise InputError(f"line {number} generates or turns nodes or elements. Write them all out, in x, y, z.")
        elif keyword in ("NODE", "ELEMENT"):
            fields += line.rstrip(",").split(",")
            if not (line.endswith(",") and len(fields) % 16 == 0):  # a full line goes on in the next
                yield keyword, parameters, number, fields
                fields = []


def _abaqus(text: str) -> tuple[list[list[float]], list[list[int]], list[list[int]]]:
    nodes, shells, others = [], [], []
    for keyword, parameters, line, fields in _abaqus_rows(text):
        kind = parameters.get("TYPE", "")
        try:
            numbers = [float(one.replace("D", "E") or 0) if keyword == "NODE" else int(one) for one in fields]
        except ValueError:
            raise InputError(
                f"line {line} should hold numbers parted by commas, not {','.join(fields)!r:.60}."
            ) from None
        if keyword == "NODE":
            normal = len(numbers) == 7 and abs(np.linalg.norm(numbers[4:]) - 1) < 1e-2  # and not decimal commas
            if not fields[0].isdigit() or not (len(numbers) in (3, 4) or normal):
                raise InputError(f"line {line} should hold a node's number and x, y, z, not {','.join(fields)!r:.60}.")
            nodes.append([*numbers, 0.0][:4])
        elif shell := _ABAQUS_SHELL.fullmatch(kind):
            if len(numbers) <= (count := min(int(shell[1]), 8)):
                raise InputError(f"line {line} should hold an element's number and its {count} nodes.")
            shells.append(list(map(int, numbers[: 1 + count])))
        elif not kind.startswith(_NO_MASS):
            others.append([int(number) for number in numbers if number])
    return nodes, shells, others


def _nastran(text: str) -> tuple[list[list[float]], list[list[int]], list[list[int]]]:
    nodes, shells = [], []
    for row, name, fields in nastran.cards(text):
        if name == "GRDSET" and nastran.numbers_in(row, fields, 2)[1]:
            raise row.error("the basic coordinate system, not a local one")
        if name == "GRID":
            if "." in "".join(fields[1:2]):
                fields.insert(1, "")
            number, system, *point = nastran.numbers_in(row, fields, 5)
            if system:
                raise row.error("a node in the basic coordinate system, not a local one")
            nodes.append([number, *point])
        elif name in _NASTRAN_SHELLS:
            number, _, *own = map(int, nastran.numbers_in(row, fields, 2 + _NASTRAN_SHELLS[name]))
            shells.append([number, *(own if all(own) or len(own) < 6 else own[: len(own) // 2])])
    return nodes, shells, []


def _joined(nodes: list[list[float]], shells: list[list[int]], others: list[list[int]], program: str) -> ShellMesh:
    if not nodes or not shells:
        raise InputError("it holds no nodes, or no shell elements. Give the file with the mesh of the hull's plating.")
    table = np.array(sorted(nodes))
    require_coordinates(table)
    numbers, points = table[:, 0].astype(np.int64), table[:, 1:]
    for what, given in (("node", numbers), ("element", np.sort([row[0] for row in shells + others]))):
        if len(twice := given[1:][np.diff(given) == 0]):
            raise InputError(f"{what} {twice[0]} is defined twice: number them afresh.")

    def indices(wanted: Numbers) -> Numbers:
        found = np.searchsorted(numbers, wanted).clip(max=len(numbers) - 1)
        if len(unknown := wanted[(numbers[found] != wanted) & (wanted >= 0)]):
            raise InputError(f"an element uses node {unknown[0]}, which is not defined. Is an included file missing?")
        return np.where(wanted >= 0, found, -1)

    rows = [[*row[:4], row[3], *row[4:]] if len(row) in (4, 7) else row for row in shells]
    padded = np.array([row + [-1] * (9 - len(row)) for row in rows], dtype=np.int64)
    others = [row for row in others if len(row) > 1]
    centres = [points[indices(np.array(row[1:]))].mean(axis=0) for row in others]
    first = np.array([row[0] for row in others], dtype=np.int64)
    return ShellMesh(
        numbers, points, padded[:, 0], indices(padded[:, 1:]), program, first, np.reshape(centres, (-1, 3))
    )
