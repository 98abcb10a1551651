"""What all tables share: the kinds of value, and the spelling of keys."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from meshes.messages import InputError
from validation.job.spelling import known_word, with_known_keys


def one_of(what: str, *choices: str) -> BeforeValidator:
    """A check that a word is one of `choices`."""
    return BeforeValidator(lambda word: known_word(word, choices, what))


def shaped(words: str, *shapes: tuple[int, ...]) -> Callable[[Any], Any]:
    """A check that a value is an array of finite numbers with one of `shapes`."""

    def check(value: Any) -> Any:
        cells = np.array(value, dtype=object)
        if cells.shape not in shapes or not all(type(c) in (int, float) and abs(c) < 1e100 for c in cells.flat):
            raise InputError(f"it must be {words}, not {value!r:.80}")
        return cells.astype(float).tolist()

    return check


def as_list(value: Any) -> Any:
    """Takes [table] for [[table]]."""
    return [value] if isinstance(value, dict) else value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Text = Annotated[str, Field(strict=True, min_length=1, max_length=1000)]
Point = Annotated[tuple[float, float, float], BeforeValidator(shaped("three numbers, [x, y, z]", (3,)))]
Tensor = Annotated[Any, AfterValidator(shaped("three moments, or three rows of three", (3,), (3, 3)))]
Matrix = Annotated[Any, AfterValidator(shaped("six numbers for the diagonal, or six rows of six", (6,), (6, 6)))]


class CaseTable(BaseModel):
    """A table whose keys match in any letter case. `PLACE` says where it stands, as in "under [sea]"."""

    PLACE: ClassVar[str] = ""
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _spelt(cls, table: Any) -> Any:
        return cls._gathered(table) if isinstance(table, dict) else table

    @classmethod
    def _gathered(cls, table: dict[str, Any]) -> dict[str, Any]:
        return cls._with_keys(table, cls.model_fields)

    @classmethod
    def _with_keys(cls, table: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
        others = [kind for kind in CaseTable.__subclasses__() if kind is not cls and kind.PLACE]
        places = {key: kind.PLACE for kind in others for key in kind.model_fields}
        return with_known_keys(table, keys, places)

    def _at_most_one(self, *names: str) -> None:
        if sum(getattr(self, name) is not None for name in names) > 1:
            raise InputError(f"give either {' or '.join(names)}, not both")
