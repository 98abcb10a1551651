"""How large a mesh may be, and the checks of plain numbers that every entry point shares."""

import math
from contextlib import suppress
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from meshes.messages import InputError

MAX_PANELS = 2_000_000
MAX_FILE_BYTES = 500_000_000


def require_panel_count(count: float, what: str, remedy: str) -> None:
    """Refuse `count` panels if that is past the limit. `what` begins the message, as in "The file holds"."""
    if not count <= MAX_PANELS:
        raise InputError(f"{what} {count:,.0f} panels, and the limit is {MAX_PANELS:,}: {remedy}.")


def positive(name: str, value: object, *, infinite: bool = False, zero: bool = False) -> float:
    """`value` as a float, or an InputError naming it. Infinity and zero pass only where asked for."""
    if getattr(value, "shape", None) == ():
        value = value.item()  # type: ignore[attr-defined]
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if (number > 0 or (zero and number == 0)) and (infinite or math.isfinite(number)):
            return number
    kind = ("zero or " if zero else "") + "a positive" + (" number or inf" if infinite else ", finite number")
    raise InputError(f"{name} must be {kind}, not {value!r}.")


def three_numbers(name: str, value: object, largest: float = math.inf) -> NDArray[np.float64]:
    """`value` as a point or a vector, or an InputError naming it."""
    with suppress(TypeError, ValueError):
        if (point := np.array(value, dtype=float)).shape == (3,) and (np.abs(point) < largest).all():
            return point
    raise InputError(f"{name} must be three finite numbers x, y, z, not {value!r}.")
