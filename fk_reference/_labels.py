"""Carry xarray labels through functions that are written for NumPy, without importing xarray."""

import copy
import dataclasses
import functools
import inspect
import sys
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np

from fk_reference._errors import InputError

Values: TypeAlias = Any
"""A number, a NumPy array or an xarray DataArray."""

Axis: TypeAlias = tuple[str, Sequence[str] | None]
"""The name of a trailing axis of a result, and its labels."""

_P = ParamSpec("_P")
_R = TypeVar("_R")

# Arguments that describe one thing as a whole, and so take no part in broadcasting.
_WHOLE = frozenset({"rotation_center", "positions", "point", "radii", "spectrum"})


def is_labelled(value: Any) -> bool:
    """Whether this is a DataArray. Nobody can hold one unless xarray is already imported."""
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(value, xarray.DataArray)


def _map(value: Any, change: Callable[[Any], Any]) -> Any:
    """Apply `change` to a value, or to each field of a frozen dataclass such as a wave."""
    if not dataclasses.is_dataclass(value) or isinstance(value, type):
        return change(value)
    changed = copy.copy(value)
    for field in dataclasses.fields(value):
        if field.name not in _WHOLE:
            object.__setattr__(changed, field.name, change(getattr(value, field.name)))
    return changed


def _template(arrays: list[Any]) -> Any:
    """An array with every dimension and coordinate of the given ones, which must agree where they overlap."""
    xarray = sys.modules["xarray"]
    aligned = xarray.align(*arrays, join="exact", copy=False)
    return functools.reduce(lambda a, b: a | b, [xarray.zeros_like(array, dtype=bool) for array in aligned])


def _strip(name: str, template: Any, value: Any) -> Any:
    if is_labelled(value):
        ordered = value.transpose(*[dim for dim in template.dims if dim in value.dims])
        return ordered.values.reshape([value.sizes.get(dim, 1) for dim in template.dims])
    if isinstance(value, np.ndarray | list | tuple):
        try:
            np.broadcast_to(value, template.shape)
        except ValueError:
            raise InputError(
                f"{name} holds an unlabelled array of shape {np.shape(value)} that does not fit the labelled "
                f"arguments {dict(template.sizes)}: make it a DataArray too"
            ) from None
    return value


def _dress(value: Any, template: Any, axes: Sequence[Axis]) -> Any:
    value = np.asarray(value)
    if template is None:
        return value[()]
    trailing = value.shape[value.ndim - len(axes) :]
    return sys.modules["xarray"].DataArray(
        np.broadcast_to(value, template.shape + trailing).copy(),
        dims=[*template.dims, *(name for name, _ in axes)],
        coords={**template.coords, **{name: list(labels) for name, labels in axes if labels is not None}},
    )


def labelled_along(*axes: Axis, **field_axes: Sequence[Axis]) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Make a function of NumPy arrays take DataArrays too, broadcast them by name, and label what it returns.

    `axes` are the trailing axes of the result. For a named tuple, `field_axes` gives those of single fields.
    """

    def decorate(function: Callable[_P, _R]) -> Callable[_P, _R]:
        names = list(inspect.signature(function).parameters)

        @functools.wraps(function)
        def wrapper(*args: Any, **kwargs: Any) -> Any:
            found: list[Any] = []
            for name, value in (*zip(names, args, strict=False), *kwargs.items()):
                if name not in _WHOLE:
                    _map(value, lambda leaf: found.append(leaf) if is_labelled(leaf) else None)
            template = _template(found) if found else None

            def plain(name: str, value: Any) -> Any:
                return value if name in _WHOLE else _map(value, functools.partial(_strip, name, template))

            if template is not None:
                args = (*map(plain, names, args), *args[len(names) :])
                kwargs = {name: plain(name, value) for name, value in kwargs.items()}
            result: Any = function(*args, **kwargs)
            if hasattr(result, "_fields"):
                return result._make(
                    _dress(value, template, field_axes.get(name, axes)) for name, value in result._asdict().items()
                )
            return _dress(result, template, axes)

        return wrapper

    return decorate


labelled = labelled_along()
