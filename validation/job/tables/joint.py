"""A joint with its power take-off, and the modes in which a body is free."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from bem.bodies.rigid_body import RIGID_DOFS
from bem.model.spelling import known_word
from bem.model.table import Number, Table, Text, Vector, one_of
from bem.response.joints import JOINT_TYPES
from meshes.messages import InputError

MAX_JOINTS = 500


def _modes(words: Any) -> tuple[str, ...]:
    words = [words] if isinstance(words, str) else words
    if not isinstance(words, list | tuple):
        raise InputError(f'it must be a list of modes, such as ["heave", "pitch"], not {words!r:.80}')
    return tuple(known_word(word, RIGID_DOFS, "mode") for word in words)


def _two_names(names: Any) -> Any:
    if not isinstance(names, list | tuple) or len(names) != 2 or not all(isinstance(name, str) for name in names):
        raise InputError(f'it must be two names, such as ["ground", "flap"], not {names!r:.80}')
    return names


FreeModes = Annotated[tuple[str, ...], BeforeValidator(_modes)]


class JointTable(Table):
    """A joint at `point`, in the sea's axes. `stiffness` and `damping` act on the motion that it leaves free."""

    PLACE = "under [[joint]]"
    name: Text | None = None
    type: Annotated[str, one_of("joint", *JOINT_TYPES)]
    between: Annotated[tuple[str, str], BeforeValidator(_two_names)]
    point: Vector | None = None
    axis: Vector | None = None
    stiffness: Annotated[Number, Field(gt=-1e30, lt=1e30)] = 0.0
    damping: Annotated[Number, Field(ge=0, lt=1e30)] = 0.0

    @classmethod
    def _gathered(cls, table: dict[str, Any]) -> dict[str, Any]:
        table = super()._gathered(table)
        if "type" not in table or "between" not in table:
            raise InputError(f'a joint needs a type ({", ".join(JOINT_TYPES)}) and between = ["BODY", "BODY"]')
        return table

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.type in ("hinge", "ball", "spring") and self.point is None:
            raise InputError(f"a {self.type} joint needs point = [x, y, z], about which it turns")
        if self.type in ("hinge", "slider", "spring") and (self.axis is None or max(map(abs, self.axis)) < 1e-100):
            raise InputError(f"a {self.type} needs an axis that is not zero, such as axis = [0, 1, 0]")
        if self.type == "fixed" and (self.stiffness or self.damping):
            raise InputError("a fixed joint leaves no motion for stiffness or damping. Remove them, or change its type")
        return self
