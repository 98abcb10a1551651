"""Load cases as input for CalculiX or Abaqus, and for Nastran."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from meshes.formats.shells import ShellMesh
from meshes.geometry.panels import Floats

_FIRST_SET = 1000  # of Nastran's load sets, above those that a model is likely to have


class Deck(NamedTuple):
    """One load case in the mesh's own axes and unit of length, with forces in N.

    Attributes
    ----------
    pressures : (shells,)
        Positive along each element's normal.
    forces : (nodes, 3)
    acceleration : (6,)
        a and α: a mass m at r takes the force m (a + α × r), which holds gravity. None if `forces` hold the inertia.
    """

    title: str
    pressures: Floats
    forces: Floats
    acceleration: Floats | None


def calculix_files(mesh: ShellMesh, decks: Sequence[Deck], notes: Sequence[str]) -> dict[str, str]:
    """A file of loads for each case, and one with a static step for each; the mesh too, unless it is the user's."""
    files = {f"load_case_{n}.inp": _text(_calculix_loads(mesh, deck, notes)) for n, deck in enumerate(decks, start=1)}
    steps = [f"** {note}" for note in notes]
    for name, deck in zip(files, decks, strict=True):
        steps += [f"** {deck.title}", "*STEP", "*STATIC", f"*INCLUDE, INPUT={name}", "*NODE FILE", "U, RF"]
        steps += ["*EL FILE", "S", "*END STEP"]
    files["load_cases.inp"] = _text(steps)
    return files if mesh.program == "calculix" else files | {"load_case_mesh.inp": _text(_calculix_mesh(mesh))}


def _calculix_loads(mesh: ShellMesh, deck: Deck, notes: Sequence[str]) -> Iterator[str]:
    yield from (f"** {line}" for line in (deck.title, *notes))
    yield "*DLOAD, OP=NEW"
    yield from (f"{mesh.shells[n]}, P, {deck.pressures[n]:.9e}" for n in np.flatnonzero(deck.pressures))
    if deck.acceleration is not None:  # CalculiX has no angular acceleration, so each element gets its own gravity
        centres = np.concatenate([mesh.panels.centres, mesh.other_centres])
        pulls = deck.acceleration[:3] + np.cross(deck.acceleration[3:], centres)
        for number, pull in zip(np.r_[mesh.shells, mesh.others].tolist(), pulls.tolist(), strict=True):
            if size := float(np.linalg.norm(pull)):
                yield f"{number}, GRAV, {size:.9e}, " + ", ".join(f"{part / size:.9f}" for part in pull)
    yield "*CLOAD, OP=NEW"
    yield from (f"{mesh.nodes[n]}, {k + 1}, {deck.forces[n, k]:.9e}" for n, k in np.argwhere(deck.forces))


def _elements(mesh: ShellMesh) -> Iterator[tuple[int, list[int]]]:
    for number, own in zip(mesh.shells.tolist(), mesh.connections, strict=True):
        used = np.delete(own, 3) if own[2] == own[3] else own
        yield number, mesh.nodes[used[used >= 0]].tolist()


def _calculix_mesh(mesh: ShellMesh) -> Iterator[str]:
    yield "*NODE, NSET=NALL"
    yield from (f"{n}, {x:.12g}, {y:.12g}, {z:.12g}" for n, (x, y, z) in zip(mesh.nodes, mesh.points, strict=True))
    elements = list(_elements(mesh))
    for count, kind in ((3, "S3"), (4, "S4"), (6, "S6"), (8, "S8R")):
        if rows := [", ".join(map(str, [number, *nodes])) for number, nodes in elements if len(nodes) == count]:
            yield from (f"*ELEMENT, TYPE={kind}, ELSET=EALL", *rows)


def nastran_files(mesh: ShellMesh, decks: Sequence[Deck], notes: Sequence[str]) -> dict[str, str]:
    """The bulk data of the loads, and their case control; the mesh too, unless it is the user's."""
    loads, subcases = [f"$ {note}" for note in notes], []
    for number, deck in enumerate(decks, start=1):
        first = _FIRST_SET + 10 * number
        subcases += [f"SUBCASE {number}", f"  LABEL = {deck.title:.60}", f"  LOAD = {first}"]
        loads += [f"$ {deck.title}", *_nastran_loads(mesh, deck, first)]
    files = {"load_cases.bdf": _text(loads), "load_subcases.bdf": _text(subcases)}
    if mesh.program != "nastran":
        names = {3: "CTRIA3", 4: "CQUAD4", 6: "CTRIA6", 8: "CQUAD8"}
        grids = [_card("GRID", int(n), "", *point) for n, point in zip(mesh.nodes, mesh.points, strict=True)]
        files["load_case_mesh.bdf"] = _text(grids + [_card(names[len(own)], n, 1, *own) for n, own in _elements(mesh)])
    return files


def _nastran_loads(mesh: ShellMesh, deck: Deck, first: int) -> list[str]:
    """The cards of one case, of which set `first` joins all others. α × r is one ACCEL table along each axis."""
    sets = [
        [_card("PLOAD4", first + 1, int(mesh.shells[n]), deck.pressures[n]) for n in np.flatnonzero(deck.pressures)],
        [
            _card("FORCE", first + 2, int(mesh.nodes[n]), 0, 1.0, *deck.forces[n])
            for n in np.flatnonzero(deck.forces.any(1))
        ],
    ]
    if deck.acceleration is not None:
        sets.append([_card("GRAV", first + 3, 0, 1.0, *deck.acceleration[:3])] if deck.acceleration[:3].any() else [])
        reach = 2.0 * float(np.abs(mesh.points).max())
        for axis, slope in enumerate(np.cross(deck.acceleration[3:], np.eye(3))):
            table = ("XYZ"[axis], "", "", -reach, -reach, reach, reach)
            sets.append([_card("ACCEL", first + 4 + axis, 0, *slope, *table)] if slope.any() else [])
    joined = [item for index, cards in enumerate(sets) if cards for item in (1.0, first + 1 + index)]
    return [_card("LOAD", first, 1.0, *joined), *(card for cards in sets for card in cards)]


def _card(name: str, *values: int | float | str) -> str:
    """In large fields: four of 16 columns on each line, and lines in pairs."""
    fields = [f"{value:16.8E}" if isinstance(value, float) else f"{value:>16}" for value in values]
    lines = ["".join(fields[start : start + 4]) for start in range(0, len(fields) + -len(fields) % 8, 4)]
    return "\n".join(f"{name + '*' if not row else '*':<8}{line}".rstrip() for row, line in enumerate(lines))


def _text(lines: Iterator[str] | Sequence[str]) -> str:
    return "\n".join(lines).encode("ascii", "replace").decode() + "\n"
