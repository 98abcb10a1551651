"""Turn arguments into arrays, and refuse impossible ones by name."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from fk_reference._errors import InputError
from fk_reference._labels import Values, is_labelled

ROUNDING = 1e-9
"""Two lengths that differ by less than this share are the same: a draft and a depth, a point and a wall."""


def require(holds: Any, name: str, rule: str, value: Any) -> None:
    """Raise, quoting the first offending value, unless `holds` is true everywhere."""
    if not np.all(holds):
        holds, value = np.broadcast_arrays(holds, value)
        raise InputError(f"{name} must {rule}, but {value[~holds].flat[0]:g} was given")


def real(name: str, value: Values) -> Any:
    """An array of floats."""
    try:
        if value is not None and not np.iscomplexobj(value):
            return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a real number or an array of them, but {value!r} was given")


def finite(name: str, value: Values) -> Any:
    """An array of finite floats."""
    array = real(name, value)
    require(np.isfinite(array), name, "be finite", array)
    return array


def amplitude(name: str, value: Values) -> Any:
    """An array of finite numbers, which may be complex."""
    finite(name, np.abs(value) if np.iscomplexobj(value) else value)
    return np.asarray(value)


def positive(name: str, value: Values) -> Any:
    """An array of finite floats above zero."""
    array = real(name, value)
    require((array > 0) & (array < np.inf), name, "be positive and finite", array)
    return array


def not_negative(name: str, value: Values) -> Any:
    """An array of finite floats, zero allowed."""
    array = real(name, value)
    require((array >= 0) & (array < np.inf), name, "be finite and not negative", array)
    return array


def depth(value: Values) -> Any:
    """A water depth, which may be infinite."""
    array = real("water_depth", value)
    require(array > 0, "water_depth", "be positive (inf for deep water)", array)
    return array


def finite_depth(water_depth: Values, purpose: str) -> Any:
    """The water depth, for a quantity that has no meaning in deep water."""
    require(np.isfinite(water_depth), "water_depth", f"be finite for {purpose}", water_depth)
    return np.asarray(water_depth)


def above_bed(name: str, distance: Values, water_depth: Values) -> Any:
    """A positive distance below still water that does not pass the bed, snapped to the bed if within rounding."""
    array = positive(name, distance)
    require(array <= water_depth * (1 + ROUNDING), name, "not exceed water_depth", array)
    return np.where(array >= water_depth * (1 - ROUNDING), water_depth, array)


def level(z: Values, water_depth: Values, name: str = "z") -> Any:
    """A level between the bed and still water."""
    array = finite(name, z)
    inside = (array <= 0) & (array >= -water_depth * (1 + ROUNDING))
    require(inside, name, "lie between the bed (-water_depth) and still water (0)", array)
    return np.maximum(array, -water_depth)


def point(name: str, value: Any) -> Any:
    """One point (x, y, z)."""
    array = finite(name, value)
    if array.shape != (3,):
        raise InputError(f"{name} must be three numbers (x, y, z), but has shape {array.shape}")
    return array


def plan_positions(value: Any) -> Any:
    """Centres (x, y), as an array (n, 2)."""
    array = finite("positions", value)
    if array.ndim != 2 or array.shape[1] != 2 or not len(array):
        raise InputError(f"positions must be one or more pairs (x, y), but has shape {array.shape}")
    return array


def single(name: str, value: Any) -> float:
    """One number, where an array has no meaning."""
    if np.ndim(value):
        raise InputError(f"{name} must be a single number, but has shape {np.shape(value)}")
    return float(value)


def one_of(name: str, value: str, choices: Collection[str]) -> str:
    """One of a few words."""
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, but {value!r} was given")
    return value


def frequency_order(omega: np.ndarray) -> np.ndarray:
    """The order that sorts a table's frequencies."""
    if omega.ndim != 1 or omega.size < 2 or np.unique(omega).size != omega.size:
        raise InputError("omega must be a list of two or more finite frequencies, all different")
    return np.argsort(omega)


def kept(given: Values, checked: np.ndarray) -> Values:
    """A read-only copy of a checked argument, with the labels that it came with."""
    array = checked.copy()
    array.flags.writeable = False
    return given.copy(data=array).rename(None).drop_attrs(deep=False) if is_labelled(given) else array[()]


def settle(frozen: Any, **checks: Callable[[str, Values], Any]) -> None:
    """Check the named fields of a new frozen dataclass, and replace them with read-only copies."""
    for name, check in checks.items():
        given = getattr(frozen, name)
        object.__setattr__(frozen, name, kept(given, check(name, given)))
