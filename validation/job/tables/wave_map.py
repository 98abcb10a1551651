"""The maps of the wave field that a report shows."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from bem.model.table import Number, Table, one_of, shaped
from meshes.messages import InputError
from validation.job import series

MAX_MAPS = 24
Span = Annotated[Any, AfterValidator(shaped("two numbers, [from, to]", (2,)))]


class WaveMapTable(Table):
    """The amplitude of a `quantity` over the plane at height `z`, at each of `periods` (s) and `headings` (degrees).

    `x` and `y` (m) bound the map, and `points` is their number along its longer side.
    """

    PLACE = "under [[wave_map]]"
    periods: Annotated[tuple[float, ...], BeforeValidator(series.periods)]
    headings: Annotated[tuple[float, ...], BeforeValidator(series.headings)] | None = None
    quantity: Annotated[str, one_of("quantity", "elevation", "pressure", "velocity")] = "elevation"
    wave: Annotated[str, one_of("wave", "total", "diffracted", "radiated")] = "total"
    z: Annotated[Number, Field(le=0)] = 0.0
    x: Span = None
    y: Span = None
    points: Annotated[int, Field(strict=True, ge=8, le=400)] = 100

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if any(span is not None and not span[0] < span[1] for span in (self.x, self.y)):
            raise InputError("x and y must each rise, as in [-50, 80]")
        if self.quantity == "elevation" and self.z:
            raise InputError('the elevation is that of the surface: leave out z, or give quantity = "pressure"')
        if not all(0 < period < float("inf") for period in self.periods):
            raise InputError("the periods of a map must be positive and finite")
        if (count := len(self.periods) * len(self.headings or [0])) > MAX_MAPS:
            raise InputError(f"periods times headings makes {count} maps, and the limit is {MAX_MAPS}. Take fewer")
        return self
