"""The table [[damping_lid]]."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from bem.bodies.damping_lid import DampingLid
from bem.model.table import Number, Table, shaped

_Place = Annotated[tuple[float, float], BeforeValidator(shaped("two numbers, [x, y]", (2,)))]


class DampingLidTable(Table):
    """A damped part of the free surface, in the sea's axes. The keys are those of `bem.DampingLid`."""

    damping: Number
    outline: Annotated[tuple[_Place, ...], Field(max_length=10_000)] | None = None
    point: _Place | None = None

    @property
    def lid(self) -> DampingLid:
        """The same for `bem.solve`."""
        return DampingLid(self.damping, self.outline, self.point)

    @model_validator(mode="after")
    def _is_a_lid(self) -> Self:
        _ = self.lid
        return self
