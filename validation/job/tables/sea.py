"""The water, its regular waves and its sea states."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from bem.model.table import Number, Positive, Table, Text, one_of
from fk_reference.spectra import Jonswap, PiersonMoskowitz, Spectrum, Tabulated
from meshes.messages import InputError
from validation.job import series
from validation.seas.statistics import SeaState

MAX_WAVES = 2_000_000


class SeaTable(Table):
    """The water: its depth (inf or "deep" for deep water), density and gravity."""

    PLACE = "under [sea]"
    depth: Annotated[float, Field(strict=True, gt=0)] = math.inf
    rho: Positive = 1025.0
    g: Positive = 9.81

    @field_validator("depth", mode="before")
    @classmethod
    def _deep(cls, depth: Any) -> Any:
        return math.inf if isinstance(depth, str) and depth.casefold() in ("deep", "inf", "infinite") else depth

    @property
    def arguments(self) -> dict[str, Any]:
        """The same under the names of `bem.solve`."""
        return {"water_depth": self.depth, "rho": self.rho, "g": self.g}


class WavesTable(Table):
    """The regular waves to solve. `height` only marks the case on the regime chart."""

    PLACE = "under [waves]"
    periods: Annotated[tuple[float, ...], BeforeValidator(series.periods)] | None = None
    omega: Annotated[tuple[float, ...], BeforeValidator(series.frequencies)] | None = None
    headings: Annotated[tuple[float, ...], BeforeValidator(series.headings)] | None = None
    height: Positive | None = None

    @model_validator(mode="after")
    def _one_sweep(self) -> Self:
        self._at_most_one("periods", "omega")
        if (count := len(self.periods or self.omega or ()) * len(self.headings or ())) > MAX_WAVES:
            raise InputError(f"frequencies times headings makes {count:,}, and the limit is {MAX_WAVES:,}. Take fewer")
        return self


class SeaStateTable(Table):
    """A long-crested sea: `hs` and `tp` of a standard spectrum, or `density` (m² s/rad) at each `omega` (rad/s)."""

    PLACE = "under [[sea_state]]"
    name: Text | None = None
    spectrum: Annotated[str, one_of("spectrum", "jonswap", "pierson_moskowitz")] = "jonswap"
    hs: Positive | None = None
    tp: Positive | None = None
    gamma: Annotated[Number, Field(ge=1)] | None = None
    omega: tuple[Number, ...] | None = None
    density: tuple[Number, ...] | None = None
    heading: Annotated[Number, Field(ge=-360, le=360)] | None = None
    duration: Positive = 10_800.0

    @model_validator(mode="after")
    def _one_spectrum(self) -> Self:
        given = self.model_fields_set - {"name", "heading", "duration"}
        if given != {"omega", "density"} and given - {"spectrum", "gamma"} != {"hs", "tp"}:
            raise InputError("give hs and tp, or else your own spectrum as omega and density")
        if self.spectrum != "jonswap" and self.gamma is not None:
            raise InputError("gamma belongs to the jonswap spectrum only")
        return self

    def state(self) -> SeaState:
        """The sea that the table describes."""
        if self.hs is None or self.tp is None:
            spectrum: Spectrum = Tabulated(self.omega, self.density)
            label = f"Hs {4 * math.sqrt(spectrum.moment(0)):.3g} m"
        else:
            kind = Jonswap if self.spectrum == "jonswap" else PiersonMoskowitz
            spectrum = kind(self.hs, self.tp, *([self.gamma] if self.gamma else []))
            label = f"Hs {self.hs:g} m, Tp {self.tp:g} s"
        direction = None if self.heading is None else math.radians(self.heading)
        return SeaState(spectrum, f"{self.name} ({label})" if self.name else label, direction, self.duration)
