"""What an analysis is given beside the solution."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Self

import xarray as xr
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from bem.model.solution import Solution
from bem.model.structure import Structure
from bem.model.table import IN_RADIANS, Number, Table, one_of, shaped
from meshes.geometry.guards import positive
from meshes.messages import InputError
from validation.analysis import series
from validation.other_solver.reading import read_all
from validation.seas.conditions import Conditions
from validation.seas.in_seas import InSeas

MAX_MAPS = 24
Span = Annotated[Any, AfterValidator(shaped("two numbers, [from, to]", (2,)))]


class WaveMap(Table):
    """A map of the wave field for the report: the keys of `[[wave_map]]`.

    It shows the amplitude of a `quantity` of one `wave` over the plane at height `z` (m), at each of `periods` (s) and
    `headings` (rad). `x` and `y` (m) bound the map, and `points` is their number along its longer side.
    """

    PLACE = "under [[wave_map]]"
    periods: Annotated[tuple[float, ...], BeforeValidator(series.periods)]
    headings: Annotated[tuple[float, ...], BeforeValidator(series.headings), IN_RADIANS] | None = None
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


@dataclass(frozen=True)
class OtherSolver:
    """Another solver's first-order `results`, if any, and its `second_order` loads by their files' suffixes."""

    results: xr.Dataset | None = None
    second_order: dict[str, xr.DataArray] = field(default_factory=dict)

    @classmethod
    def read(cls, stem: str | os.PathLike[str] | None, ulen: float | None, structure: Structure) -> "OtherSolver":
        """From the files of `stem`, whose length scale is `ulen` (m)."""
        if stem is None:
            if ulen is not None:
                raise InputError("--compare-ulen belongs with --compare STEM.")
            return cls()
        return cls(*read_all(stem, structure, 1.0 if ulen is None else positive("--compare-ulen", ulen)))


@dataclass(frozen=True)
class Inputs:
    """The arguments of `analyse`, checked, as each section of the report gets them."""

    solution: Solution
    structure: Structure
    conditions: Conditions = field(default_factory=Conditions)
    wave_maps: tuple[WaveMap, ...] = ()
    limits: bool = True
    other: OtherSolver = field(default_factory=OtherSolver)
    title: str | None = None

    @cached_property
    def in_seas(self) -> InSeas:
        """The statistics under the `conditions`."""
        return InSeas.of(self.solution, self.structure, self.conditions)
