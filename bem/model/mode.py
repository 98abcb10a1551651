"""Generalised modes of a body: a table of deflections, a beam's bending, or the piston of a water column."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from bem.bodies.generalised import BEAM_ENDS
from bem.model.spelling import known_word
from bem.model.table import File, Positive, Table, Text, Vector, one_of, shaped
from meshes.messages import InputError

MAX_MODES = 50
_OF_A_LINE = {"start", "end", "direction", "mass_per_length"}
_OWN_KEYS = {
    "table": {"file", "values", *_OF_A_LINE},
    "beam": {"count", "ends", "bending_stiffness", *_OF_A_LINE},
    "piston": {"point"},
}


def _numbers(value: Any) -> Any:
    shape = np.array(value, dtype=object).shape
    return shaped("a number, a list of numbers, or rows of one length", *[shape] * (len(shape) <= 2))(value)


def _ends(words: Any) -> tuple[str, ...]:
    words = words.split("-") if isinstance(words, str) else words
    if not isinstance(words, list | tuple) or len(words) != 2:
        raise InputError(f'it must be two of {", ".join(BEAM_ENDS)}, such as ["clamped", "free"], not {words!r:.80}')
    return tuple(known_word(word, BEAM_ENDS, "end of a beam") for word in words)


_Numbers = Annotated[Any, AfterValidator(_numbers)]


class Mode(Table):
    """One or more generalised modes of a `Body`: the keys of `[[body.mode]]`.

    Parameters
    ----------
    type
        "table" of deflections, a "beam" that bends, or the "piston" of a water column.
    name
        Several modes are numbered after it.
    file, values
        A table's rows: a station, and each mode's deflection there.
    start, end, direction : (3,), m
        The line that bends, from the body's `position`, and the way that it moves. By default the hull's length
        along x, and z.
    count, ends
        A beam's number of modes, and how it is held: two of "free", "pinned" and "clamped".
    bending_stiffness, mass_per_length : N m², kg/m
        EI of a beam, and the mass of the line. The latter is by default the body's, spread evenly.
    point : (3,), m
        In the water column of a piston, where there are several.
    mass, stiffness, damping : kg, N/m, N s/m
        Modal: one number for all, one for each mode, or a matrix.
    """

    PLACE = "under [[body.mode]]"
    type: Annotated[str, one_of("type of mode", *_OWN_KEYS)]
    name: Text | None = None
    file: File | None = None
    values: _Numbers = None
    start: Vector | None = None
    end: Vector | None = None
    direction: Vector = (0.0, 0.0, 1.0)
    count: Annotated[int, Field(strict=True, ge=1, le=MAX_MODES)] = 1
    ends: Annotated[tuple[str, str], BeforeValidator(_ends)] = ("free", "free")
    bending_stiffness: Positive | None = None
    mass_per_length: Positive | None = None
    point: Vector | None = None
    mass: _Numbers = None
    stiffness: _Numbers = None
    damping: _Numbers = None

    @classmethod
    def _gathered(cls, table: dict[str, Any]) -> dict[str, Any]:
        table = super()._gathered(table)
        if "type" not in table:
            raise InputError(f"a mode needs a type: {', '.join(_OWN_KEYS)}")
        return table

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if foreign := sorted(self.model_fields_set & set().union(*_OWN_KEYS.values()) - _OWN_KEYS[self.type]):
            raise InputError(f"a {self.type} takes no {foreign[0]}. Remove it, or change the type")
        for pair in (("file", "values"), ("mass", "mass_per_length"), ("stiffness", "bending_stiffness")):
            self._at_most_one(*pair)
        if self.type == "table" and self.file is None and self.values is None:
            raise InputError("a table needs a file, or values: rows of a station and each mode's deflection")
        if self.type != "piston" and self.stiffness is None and self.bending_stiffness is None:
            other = ", or bending_stiffness (EI, N m²)" * (self.type == "beam")
            raise InputError(f"give the structure's modal stiffness (N/m), which may be 0{other}")
        if (self.start is None) != (self.end is None) or (self.start is not None and self.start == self.end):
            raise InputError("give start and end as two different points, or neither for the hull's length along x")
        if max(map(abs, self.direction)) < 1e-100:
            raise InputError("direction cannot be zero")
        if self.name and ("__" in self.name or self.name.startswith("_")):
            raise InputError("a name cannot start with an underscore or hold two in a row")
        return self
