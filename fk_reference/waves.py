"""A regular wave, and the water that it runs in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fk_reference import _checks, dispersion
from fk_reference._errors import InputError
from fk_reference._labels import Values

SEA_WATER = 1025.0
_FREQUENCIES = ("omega", "period", "wavenumber", "wavelength")


@dataclass(frozen=True, init=False, eq=False)
class Wave:
    """A linear wave of elevation A exp(ik(x cos β + y sin β) - iωt), or an array of such waves.

    Give exactly one of `omega` (rad/s), `period` (s), `wavenumber` (rad/m) and `wavelength` (m). Each argument may be
    a number, an array or a DataArray; they broadcast against each other and against the arguments of any function.

    Parameters
    ----------
    water_depth : m; inf is deep water
    amplitude : m, half the wave height
    wave_direction : rad, the direction β that the wave runs toward, anticlockwise from +x
    rho : kg/m³
    g : m/s²
    """

    omega: Values
    wavenumber: Values
    wave_direction: Values
    water_depth: Values
    amplitude: Values
    rho: Values
    g: Values

    def __init__(
        self,
        *,
        omega: Values = None,
        period: Values = None,
        wavenumber: Values = None,
        wavelength: Values = None,
        water_depth: Values = np.inf,
        amplitude: Values = 1.0,
        wave_direction: Values = 0.0,
        rho: Values = SEA_WATER,
        g: Values = dispersion.GRAVITY,
    ) -> None:
        offered = zip(_FREQUENCIES, (omega, period, wavenumber, wavelength), strict=True)
        given = [(name, value) for name, value in offered if value is not None]
        if len(given) != 1:
            raise InputError("give exactly one of omega, period, wavenumber and wavelength")
        name, value = given[0]
        value = _checks.kept(value, _checks.positive(name, value))
        if name in ("period", "wavelength"):
            value = 2 * np.pi / value
        h, g = _checks.kept(water_depth, _checks.depth(water_depth)), _checks.kept(g, _checks.positive("g", g))
        in_time = name in ("omega", "period")
        fields = {
            "omega": value if in_time else dispersion.frequency(value, h, g),
            "wavenumber": dispersion.wavenumber(value, h, g) if in_time else value,
            "wave_direction": _checks.kept(wave_direction, _checks.finite("wave_direction", wave_direction)),
            "water_depth": h,
            "amplitude": _checks.kept(amplitude, _checks.not_negative("amplitude", amplitude)),
            "rho": _checks.kept(rho, _checks.positive("rho", rho)),
            "g": g,
        }
        for field, content in fields.items():
            if isinstance(content, np.ndarray):
                content.flags.writeable = False
            object.__setattr__(self, field, content)

    @classmethod
    def from_dataset(cls, results: Any) -> Wave:
        """The waves of unit amplitude in a dataset of Capytaine's layout, with its labels."""
        names = ("omega", "wave_direction", "water_depth", "rho", "g")
        return cls(**{name: results[name] for name in names if name in results.coords})

    def replace(self, **changes: Values) -> Wave:
        """A copy with some arguments changed. The period stays unless a new frequency or length is given."""
        kept = {name: getattr(self, name) for name in ("water_depth", "amplitude", "wave_direction", "rho", "g")}
        if not changes.keys() & set(_FREQUENCIES):
            name = "omega" if changes.keys() & {"water_depth", "g"} else "wavenumber"
            kept[name] = getattr(self, name)
        return Wave(**(kept | changes))

    @property
    def period(self) -> Values:
        """2π / omega, in s."""
        return 2 * np.pi / self.omega

    @property
    def wavelength(self) -> Values:
        """2π / k, in m."""
        return 2 * np.pi / self.wavenumber

    @property
    def height(self) -> Values:
        """From trough to crest, 2A, in m."""
        return 2 * self.amplitude

    @property
    def kh(self) -> Values:
        """Wavenumber times depth."""
        return self.wavenumber * self.water_depth

    @property
    def phase_velocity(self) -> Values:
        """omega / k, in m/s."""
        return self.omega / self.wavenumber

    @property
    def group_velocity(self) -> Values:
        """d omega / dk, in m/s."""
        return self.phase_velocity * dispersion.group_ratio(self.kh)

    @property
    def surface_pressure(self) -> Values:
        """rho g A, the amplitude of the dynamic pressure at still water, in Pa."""
        return self.rho * self.g * self.amplitude
