"""A plane at which a body's sectional loads are taken."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from bem.model.table import Table, Text, Vector
from meshes.messages import InputError

MAX_CUTS = 500


class Cut(Table):
    """A plane through a body: the keys of `[[body.cut]]`. Its coordinates are in the hull's axes.

    The sectional load is the sum of all loads on the part to which `normal` points, with moments about `point` (m).
    Between a catamaran's hulls, `point = (0, 0, 2)` and `normal = (0, 1, 0)` give the loads in a deck at z = 2.
    """

    PLACE = "under [[body.cut]]"
    name: Text | None = None
    point: Vector
    normal: Vector = (1.0, 0.0, 0.0)

    @model_validator(mode="after")
    def _has_a_side(self) -> Self:
        if not any(self.normal):
            raise InputError("normal must point to one side of the plane, such as [0, 1, 0]")
        return self


def _stations(given: Any) -> int | tuple[float, ...]:
    listed = isinstance(given, list | tuple) and all(type(x) in (int, float) and abs(x) < 1e9 for x in given)
    if not listed and (type(given) is not int or given < 0):
        raise InputError(f"it must be a count, or the x of each cut as in [-15, 0, 20], not {given!r:.80}")
    if (count := len(given) if listed else given) > MAX_CUTS:
        raise InputError(f"there are {count} cuts, and the limit is {MAX_CUTS}")
    if listed and len(set(given)) < len(given):
        raise InputError("two cuts have the same x")
    return tuple(map(float, given)) if listed else given


Stations = Annotated[Any, BeforeValidator(_stations)]
"""A count of evenly spaced cuts across x, or the x (m) of each."""
