"""The base of every class that is also a table of a case file, and the kinds of value that they share."""

import math
import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from bem.model.spelling import known_word, with_known_keys
from meshes.messages import InputError, LikelySlip


def one_of(what: str, *choices: str) -> BeforeValidator:
    """A check that a word is one of `choices`."""
    return BeforeValidator(lambda word: known_word(word, choices, what))


def shaped(words: str, *shapes: tuple[int, ...]) -> Callable[[Any], Any]:
    """A check that a value is an array of finite numbers with one of `shapes`."""

    def check(value: Any) -> Any:
        cells = np.array(value, dtype=object)
        if cells.shape not in shapes or not all(type(c) in (int, float) and abs(c) < 1e100 for c in cells.flat):
            raise InputError(f"it must be {words}, not {value!r:.80}")
        return _frozen(cells.astype(float).tolist())

    return check


def as_list(value: Any) -> Any:
    """Takes one table for a list of them."""
    return [value] if isinstance(value, dict | Table) else value


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _plain(value: Any) -> Any:
    """NumPy's arrays and numbers, ranges and paths as the lists, numbers and text that a case file gives."""
    if isinstance(value, np.generic) or (hasattr(value, "__array__") and not isinstance(value, type)):
        return np.asarray(value).tolist()
    if type(value) in (list, tuple, range):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def in_degrees(angles: Any) -> Any:
    """The same angles, with a warning if they are round ones in radians, such as 1.5708."""
    sizes = np.abs(np.ravel(angles))
    largest, fives = sizes.max(initial=0.0), np.round(sizes / np.radians(5))
    if 0.5 < largest < 6.3 and np.abs(sizes - fives * np.radians(5)).max() < 0.0051 and fives.max() % 3 == 0:
        text = f"An angle of {largest:g} is taken in degrees. If it is in radians, write {5 * fives.max():g}."
        warnings.warn(text, LikelySlip, stacklevel=2)
    return angles


def _radians(angle: Any, info: ValidationInfo) -> Any:
    if info.context:  # a case file's
        in_degrees(angle)
        return _frozen(np.radians(angle).tolist())
    if (largest := np.abs(angle).max(initial=0.0)) > 2 * math.pi + 1e-3:
        raise InputError(f"Python takes radians, between -2π and 2π, not {largest:g}. Convert with numpy.radians")
    return angle


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _located(name: str, info: ValidationInfo) -> str:
    """A case file's path, from its folder, as it would be found on Windows too: with either slash, in any case."""
    if not info.context:
        return name
    if any(character < " " for character in name):
        raise InputError(f"The path {name!r} holds a backslash escape. Write a path with / or in single quotes.")
    path = info.context["folder"] / os.path.expanduser(name.replace("\\", "/"))
    if os.path.exists(path):
        return str(path)
    found = Path()
    for part in path.parts:
        if not os.path.exists(found / part) and os.path.isdir(found):
            alike = [entry.name for entry in found.iterdir() if _folded(entry.name) == _folded(part)]
            part = alike[0] if len(alike) == 1 else part
        found /= part
    return str(found)


IN_RADIANS = AfterValidator(_radians)
"""Marks one angle or several: degrees in a case file, and radians in Python and once checked."""

Flag = Annotated[bool, Field(strict=True)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Angle = Annotated[Number, IN_RADIANS]
Text = Annotated[str, Field(strict=True, min_length=1, max_length=1000)]
File = Annotated[Text, AfterValidator(_located)]
Vector = Annotated[tuple[float, float, float], BeforeValidator(shaped("three numbers, [x, y, z]", (3,)))]
Tensor = Annotated[Any, AfterValidator(shaped("three moments, or three rows of three", (3,), (3, 3)))]
Matrix = Annotated[Any, AfterValidator(shaped("six numbers for the diagonal, or six rows of six", (6,), (6, 6)))]


class Table(BaseModel):
    """A frozen object whose arguments are the keys of a table of a case file, in any letter case.

    `PLACE` says where that table stands, as in "under [sea]". A dict serves wherever one of these is asked for.
    """

    PLACE: ClassVar[str] = ""
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise refusal(error, lambda place: ", ".join([type(self).__name__, *_in_python(place)])) from None

    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]  # so that nested tables keep the file's context

    @classmethod
    def from_file(cls, content: dict[str, Any], folder: Path) -> Self:
        """From what a case file in `folder` holds, with its angles in degrees. Raises pydantic's error."""
        return cls.model_validate(content, context={"folder": folder})

    @property
    def given(self) -> dict[str, Any]:
        """The keys that were given, with their checked values."""
        return {key: getattr(self, key) for key in self.model_fields_set}

    def changed(self, **keys: Any) -> Self:
        """A checked copy with other values of these keys."""
        return type(self)(**self.given | keys)

    @model_validator(mode="before")
    @classmethod
    def _spelt(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        return cls._gathered({str(key): _plain(value) for key, value in table.items() if value is not None})

    @classmethod
    def _gathered(cls, table: dict[str, Any]) -> dict[str, Any]:
        return cls._with_keys(table, cls.model_fields)

    @classmethod
    def _with_keys(cls, table: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
        others = [kind for kind in _kinds(Table) if kind is not cls and kind.PLACE]
        places = {key: kind.PLACE for kind in others for key in kind.model_fields}
        return with_known_keys(table, keys, places)

    def _at_most_one(self, *names: str) -> None:
        if sum(getattr(self, name) is not None for name in names) > 1:
            raise InputError(f"give either {' or '.join(names)}, not both")


def _kinds(base: type[Table]) -> list[type[Table]]:
    return [kind for own in base.__subclasses__() for kind in (own, *_kinds(own))]


def refusal(error: ValidationError, where: Callable[[tuple[int | str, ...]], str]) -> Exception:
    """The first fault as one message, which starts with `where` it lies. A bug that pydantic caught stays itself."""
    first = error.errors()[0]
    raised = first.get("ctx", {}).get("error")
    if isinstance(raised, Exception) and not isinstance(raised, InputError):
        return raised
    message = f"{where(first['loc'])}: {_cause(first)}"
    return InputError(message if message.endswith((".", "?")) else f"{message}.")


def _in_python(location: tuple[int | str, ...]) -> list[str]:
    """("mode", 1, "mass") as ["mode[1]", "mass"]."""
    path = "".join(f"[{step}]" if isinstance(step, int) else f" {step}" for step in location)
    return path.split()


def _cause(error: Mapping[str, Any]) -> str:
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] == "missing":
        return "it must be given"
    wanted = {"model_type": "it must be one table", "tuple_type": "it must be a list"}.get(error["type"])
    wanted = wanted or re.sub(r"^\w+ should", "it must", error["msg"]).replace("a valid ", "a ")
    return f"{wanted}, not {error['input']!r:.80}"
