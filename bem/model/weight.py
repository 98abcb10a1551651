"""The weights that make up a body's mass: typed one by one, or read from a table."""

import os
import re
import warnings
from collections.abc import Sequence
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from bem.model.table import Positive, Table, Text, Vector, as_list
from bem.structural.parts import Boxes
from meshes.formats import table as tables
from meshes.geometry.panels import Floats
from meshes.messages import InputError, LikelySlip

MAX_WEIGHTS = 20_000
_UNITS = tables.KILOGRAMS | {"n": 1 / 9.80665, "kn": 1e3 / 9.80665}
_MASS = ("mass", "weight", "m", "w", "masse")
_NAME = ("name", "item", "description", "part")
_CENTRES = ("center {}", "centre {}", "{} center", "{} centre", "c{}", "{}c", "{}g", "{}cg", "cg{}", "cog{}", "{}cog")
_EXTENTS = ("extent {}", "{} extent", "l{}", "d{}", "e{}", "size {}", "length {}")
_CENTRE = {
    axis: [axis, own, *(form.format(axis) for form in _CENTRES)]
    for axis, own in zip("xyz", ("lcg", "tcg", "vcg"), strict=True)
}
_SIDES = {"x": ("length", "l"), "y": ("breadth", "width", "beam", "b"), "z": ("height", "depth", "h")}
_EXTENT = {axis: [*(form.format(axis) for form in _EXTENTS), *own] for axis, own in _SIDES.items()}
_AFT, _FORE = ("aft", "x aft", "from", "x from", "x min", "x1"), ("fore", "x fore", "fwd", "to", "x to", "x max", "x2")
_HARMLESS = re.compile(r"(?i).*mom|m?[ *·x×]?[ltv]cg|m[ *·]?[xyz]$|no\b|nr|id$|index|item|unnamed|group|#|%|$")


class Weight(Table):
    """A part of a body's mass: the keys of `[[body.weight]]`. Its coordinates are in the hull's axes.

    Parameters
    ----------
    mass : kg
    center : (3,), m
    extent : (3,), m
        The sides of the box over which it is spread evenly. Zeros, the default, make it a point.
    name
        For your own use.

    Notes
    -----
    About its own centre its inertia is I_xx = m (b² + c²) / 12 for sides a, b, c, and likewise about y and z.
    """

    PLACE = "under [[body.weight]]"
    mass: Positive
    center: Vector
    extent: Vector = (0.0, 0.0, 0.0)
    name: Text | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if min(self.extent) < 0:
            raise InputError("extent holds the sides of a box, which cannot be negative")
        return self


Weights = Annotated[tuple[Weight, ...], BeforeValidator(as_list), Field(max_length=MAX_WEIGHTS)]


class WeightTable(NamedTuple):
    """A body's weights in the hull's axes: their `names`, and their masses, centres and sides."""

    names: list[str]
    boxes: Boxes

    @classmethod
    def of(cls, weights: Sequence[Weight], file: str | None) -> "WeightTable":
        """Those in a `file`, if there is one, and then the `weights`. One without a name gets its number."""
        weights = [*(weights_in(file) if file else ()), *weights]
        rows = np.array([(one.mass, *one.center, *one.extent) for one in weights])
        names = [one.name or str(number) for number, one in enumerate(weights, start=1)]
        return cls(names, Boxes(rows[:, 0], rows[:, 1:4], rows[:, 4:, None] * np.eye(3)))

    @property
    def sums(self) -> tuple[float, Floats, Floats]:
        """The mass (kg), its centre (3,), m, and the inertia tensor (3, 3), kg m², about that centre."""
        masses, centres, edges = self.boxes
        arms = centres - (centre := np.average(centres, axis=0, weights=masses))
        second = (arms.T * masses) @ arms + np.einsum("n,nei,nej->ij", masses, edges, edges) / 12
        return float(masses.sum()), centre, np.trace(second) * np.eye(3) - second


def weights_in(path: str | os.PathLike[str]) -> list[Weight]:
    """The weights of a table with headings, or of one with just the columns of mass, centre and perhaps extent."""
    table = tables.read_table(path)
    if len(table) > MAX_WEIGHTS:
        raise InputError(f"{path} has {len(table):,} weights, and the limit is {MAX_WEIGHTS:,}. Join the small ones.")
    if not any(table.headings):
        if len(table.numeric) not in (4, 7):
            raise InputError(f"{path} needs a row of headings, such as: name, mass, x, y, z, length, breadth, height.")
        table = table.headed(["mass", "x", "y", "z", "lx", "ly", "lz"])
    rows = np.column_stack([table.column(*_MASS, units=_UNITS), *_places(table)])
    for row, column in np.argwhere(rows[:, [0, 4, 5, 6]] < 0)[:1]:
        problem = f"{'an extent' if column else 'a mass'} cannot be negative. Take it off the item that it belongs to"
        raise table.error(row, table.used[0], problem)
    if unused := [table.headings[at] for at in table.unused if not _HARMLESS.match(table.headings[at])]:
        text = f"{path}: the columns {', '.join(map(repr, unused[:8]))} were not used."
        warnings.warn(f"{text} A weight has mass, x, y, z, length, breadth and height.", LikelySlip, stacklevel=2)
    names = table.words(*_NAME)
    if not len(kept := np.flatnonzero((rows[:, 0] > 0) & ~_subtotals(rows, names, path))):
        raise InputError(f"{path} holds no mass. Give each weight a row.")
    return [
        Weight.model_construct(mass=row[0], center=tuple(row[1:4]), extent=tuple(row[4:]), name=names[index] or None)
        for index, row in zip(kept, rows[kept].tolist(), strict=True)
    ]


def _places(table: tables.Table) -> list[Floats]:
    """The three coordinates of each centre, and the three extents. Along x, the two ends may stand for either."""
    aft, fore = (table.column(*names, units=tables.METRES, default=np.nan) for names in (_AFT, _FORE))
    spans = ~np.isnan(fore - aft)
    x = table.column(*_CENTRE["x"], units=tables.METRES, default=np.nan if spans.all() else None)
    y = table.column(*_CENTRE["y"], units=tables.METRES, default=0.0)
    z = table.column(*_CENTRE["z"], units=tables.METRES)
    extents = [table.column(*_EXTENT[axis], units=tables.METRES, default=0.0) for axis in "xyz"]
    extents[0] = np.where(spans & (extents[0] == 0), np.abs(fore - aft), extents[0])
    return [np.where(np.isnan(x), (aft + fore) / 2, x), y, z, *extents]


def _subtotals(rows: Floats, names: list[str], path: str | os.PathLike[str]) -> np.ndarray:
    """Which rows have the mass and the centre of two or more just above them, and so only sum those up."""
    is_total, sums = np.zeros(len(rows), dtype=bool), [np.zeros(4)]
    slack = 0.011 + 1e-3 * np.ptp(rows[:, 1:4], axis=0).max()
    for index, (mass, *centre) in enumerate(rows[:, :4]):
        runs = sums[-1] - np.array(sums[:-2][:1] + sums[:-2][-200:]).reshape(-1, 4)
        runs = runs[np.abs(runs[:, 0] - mass) < 1e-3 * mass]
        matches = bool((np.abs(runs[:, 1:] / runs[:, :1] - centre).max(axis=1, initial=0) <= slack).any())
        if matches and re.search(r"(?i)total|\bsum", names[index]):
            is_total[index] = True
            continue
        if matches and names[index] and rows[index, 4:].max() == 0:
            text = f"{path}: {names[index]!r} has the mass and the centre of the rows above it, and was counted too."
            warnings.warn(f"{text} If it is their sum, remove it or call it a total.", LikelySlip, stacklevel=3)
        sums.append(sums[-1] + mass * np.r_[1.0, centre])
    return is_total
