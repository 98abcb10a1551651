"""A sea state as the user gives it: a standard or measured spectrum, its spreading, and any swell."""

import math
import os
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from bem.model.table import Angle, File, Number, Positive, Table, Text, as_list, one_of
from fk_reference.spectra import Jonswap, Spectrum, Tabulated
from meshes.messages import InputError
from validation.seas.measured import read_spectrum
from validation.seas.waves import CosineN, CosineTwoS, Sea, Spreading, System, apart, peak_over

Gamma = Annotated[Number, Field(ge=1)]
Exponent = Annotated[Number, Field(ge=1, le=1000)]
Kind = Annotated[str, one_of("spectrum", "jonswap", "pierson_moskowitz")]
_SHORTEST, _LONGEST = 1e-2, 1e4  # periods, s
_HIGHEST = 1e4  # m


def frequency_span(spectrum: Spectrum) -> tuple[float, float]:
    """The frequencies (rad/s) below which lies 0.1 %, and above which lies 1 %, of the sea's variance."""
    omega, variance = spectrum.components()
    low, high = np.interp([0.001, 0.99], np.cumsum(variance) / variance.sum(), omega)
    return float(low), float(high)


class Shaped(Table):
    """The keys that give a standard spectrum its shape, in frequency and in direction."""

    spectrum: Kind = "jonswap"
    gamma: Gamma | None = None
    spreading: Exponent | None = None
    spreading_s: Exponent | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        self._at_most_one("spreading", "spreading_s")
        if self.spectrum != "jonswap" and self.gamma is not None:
            raise InputError("gamma belongs to the jonswap spectrum only")
        return self

    @property
    def peakedness(self) -> float:
        """γ of the spectrum."""
        return self.gamma or (3.3 if self.spectrum == "jonswap" else 1.0)

    @property
    def spread(self) -> Spreading | None:
        """None for long crests."""
        if self.spreading is not None:
            return CosineN(self.spreading)
        return None if self.spreading_s is None else CosineTwoS(self.spreading_s)

    @property
    def kind(self) -> str:
        """The spectrum in words."""
        return f"JONSWAP, γ = {self.peakedness:g}" if self.spectrum == "jonswap" else "Pierson-Moskowitz"


class Swell(Shaped):
    """A further wave system of a `SeaState`, with the same keys for its spectrum, `heading` and spreading."""

    PLACE = "under [[sea_state.swell]]"
    hs: Annotated[Positive, Field(lt=_HIGHEST)] | None = None
    tp: Annotated[Number, Field(gt=_SHORTEST, lt=_LONGEST)] | None = None
    tz: Annotated[Number, Field(gt=_SHORTEST, lt=_LONGEST)] | None = None
    omega: tuple[Number, ...] | None = None
    density: tuple[Number, ...] | None = None
    file: File | None = None
    heading: Angle | None = None

    @model_validator(mode="after")
    def _one_spectrum(self) -> Self:
        self._at_most_one("tp", "tz")
        given = self.model_fields_set & {"hs", "tp", "tz", "spectrum", "gamma", "omega", "density", "file"}
        standard = given - {"spectrum", "gamma"} in ({"hs", "tp"}, {"hs", "tz"})
        if not standard and given not in ({"omega", "density"}, {"file"}):
            raise InputError("give hs and tp (or tz), or else your own spectrum as omega and density, or as a file")
        if self.heading is not None and abs(self.heading) > 2 * math.pi + 1e-3:
            raise InputError(f"a heading lies between -360° and 360°, not at {math.degrees(self.heading):g}°")
        self._own  # noqa: B018 - a file is read, and refused, now
        return self

    @cached_property
    def _own(self) -> tuple[list[System], float | None]:
        """Its systems, with directions from its mean heading, and that heading."""
        if self.hs is not None:
            period = self.tp or peak_over("tz", self.peakedness) * (self.tz or 0.0)
            return [System(Jonswap(self.hs, period, self.peakedness), self.spread)], self.heading
        if self.file is None:
            try:
                return [System(Tabulated(self.omega, self.density), self.spread)], self.heading
            except InputError as error:
                raise InputError(str(error).replace("values", "density")) from None
        systems = read_spectrum(self.file)
        if systems[0].spreading is None:
            return [System(systems[0].spectrum, self.spread)], self.heading
        if self.spread is not None:
            raise InputError(f"{os.path.basename(self.file)} has directions of its own. Leave out the spreading")
        if self.heading is not None:
            return systems, self.heading
        mean = np.angle(sum(one.spectrum.moment(0) * np.exp(1j * one.direction) for one in systems))
        mean = math.radians(round(math.degrees(mean)) % 360)
        return [System(one.spectrum, one.spreading, one.direction - mean) for one in systems], mean

    @property
    def kind(self) -> str:
        """The spectrum in words."""
        return super().kind if self.hs else f"From {os.path.basename(self.file)}" if self.file else "As tabulated"

    @property
    def alone(self) -> tuple[Sea, float | None]:
        """This wave system without any other, and its heading (rad)."""
        return Sea(tuple(self._own[0])), self._own[1]

    @property
    def _size(self) -> str:
        if self.hs is None:
            return f"Hs {self.alone[0].height:.3g} m"
        return f"Hs {self.hs:g} m, " + (f"Tp {self.tp:g} s" if self.tp else f"Tz {self.tz:g} s")


class SeaState(Swell):
    """An irregular sea: the keys of `[[sea_state]]`.

    Parameters
    ----------
    hs, tp, tz : m, s, s
        The significant height, and the peak period or the zero-crossing period, of a standard spectrum.
    spectrum, gamma
        "jonswap", whose `gamma` is 3.3 unless given, or "pierson_moskowitz".
    omega, density : rad/s, m² s/rad
        Your own spectrum, in place of the standard one.
    file
        A measured spectrum: columns of frequency and density, or a row for each frequency and a column for each
        direction in degrees. With a `heading`, those directions count from it.
    heading : rad
        The mean direction that the waves run toward. Without it the sea comes from each heading solved.
    spreading, spreading_s
        n of cosⁿ within ±90°, or s of cos²ˢ of half the angle. Without either the crests are long.
    swell
        Further wave systems, each a dict of the keys above. One without a heading runs with the first.
    duration : s
        The time in which the most probable largest value is met.
    name
        Its label along the dimension `sea_state`.

    Notes
    -----
    A response H has the variance m₀ = ∫∫ |H(ω, β)|² S(ω) D(β - heading) dω dβ, summed over the wave systems.
    """

    PLACE = "under [[sea_state]]"
    name: Text | None = None
    duration: Positive = 10_800.0
    swell: Annotated[tuple[Swell, ...], BeforeValidator(as_list), Field(max_length=10)] = ()

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.duration < 10 * 2 * math.pi / frequency_span(self.sea.spectrum)[0]:
            raise InputError(
                f"a duration of {self.duration:g} s holds under ten of its longest waves. Give it in seconds: three "
                "hours are 10800"
            )
        return self

    @cached_property
    def sea(self) -> Sea:
        """Its wave systems. They turn together if it has a heading; if not, a swell keeps its own."""
        systems, heading = list(self._own[0]), self._own[1]
        for swell in self.swell:
            own, toward = swell._own
            turn = 0.0 if toward is None else float(apart(toward, heading or 0.0))
            fixed = heading is None and toward is not None
            systems += [System(one.spectrum, one.spreading, one.direction + turn, fixed) for one in own]
        label = " with a swell of ".join(part._size for part in (self, *self.swell))
        label += ", short-crested" * (not self.name and any(system.spreading for system in systems))
        return Sea(tuple(systems), f"{self.name} ({label})" if self.name else label, heading, self.duration)

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, SeaState) and self.model_dump() == other.model_dump()

    def __hash__(self) -> int:
        return hash(self.model_dump_json())
