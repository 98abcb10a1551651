"""The sea and the waves that a solve is asked for, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bem.green.dispersion import solve_dispersion
from meshes.geometry.guards import positive
from meshes.messages import InputError

MAX_FREQUENCIES = 100_000


@dataclass(frozen=True)
class Sea:
    """Water of `water_depth` (m) and density `rho` (kg/m³) under gravity `g` (m/s²), and the headings (rad)."""

    water_depth: float
    rho: float
    g: float
    directions: tuple[float, ...]

    @classmethod
    def of(cls, water_depth: float, rho: float, g: float, wave_direction: ArrayLike) -> "Sea":
        """Check the arguments of a solve."""
        directions = _distinct("wave_direction", wave_direction)
        wrong = directions[~(np.abs(directions) <= 2 * np.pi + 1e-3)]
        if len(wrong):
            raise InputError(
                f"wave_direction must be in radians, between -2π and 2π, not {wrong[0]:g}. "
                "Convert degrees with numpy.radians."
            )
        depth = positive("water_depth", water_depth, infinite=True)
        return cls(depth, positive("rho", rho), positive("g", g), tuple(directions.tolist()))


@dataclass(frozen=True)
class Frequencies:
    """The same frequencies in all of Capytaine's measures. `given` names the one that the user gave."""

    given: str
    measures: dict[str, NDArray]

    @classmethod
    def of(cls, sea: Sea, **candidates: Any) -> "Frequencies":
        """From exactly one of `omega` (rad/s), `period` (s), `wavenumber` (rad/m) and `wavelength` (m)."""
        names = [name for name, values in candidates.items() if values is not None]
        if len(names) != 1:
            raise InputError(
                f"Give exactly one of omega, period, wavenumber and wavelength, not {' and '.join(names) or 'none'}."
            )
        name, values = names[0], _distinct(names[0], candidates[names[0]]) + 0.0
        if not 0 < len(values) <= MAX_FREQUENCIES:
            raise InputError(f"{name} holds {len(values):,} values: give between 1 and {MAX_FREQUENCIES:,}.")
        if not (values >= 0).all():
            raise InputError(f"{name} must be positive, or 0 or inf for a limit, not {values[~(values >= 0)][0]:g}.")
        with np.errstate(divide="ignore", invalid="ignore"):
            angular = values if name in ("omega", "wavenumber") else 2 * np.pi / values
            if name in ("omega", "period"):
                omega, wavenumber = angular, solve_dispersion(angular**2 / sea.g, sea.water_depth)
            else:
                tanh = np.where(angular > 0, np.tanh(angular * sea.water_depth), 0.0)
                omega, wavenumber = np.sqrt(sea.g * angular * tanh), angular
            measures = {
                "omega": omega,
                "freq": omega / (2 * np.pi),
                "period": 2 * np.pi / omega,
                "wavenumber": wavenumber,
                "wavelength": 2 * np.pi / wavenumber,
            }
        return cls(name, measures | {name: values})

    @property
    def omega(self) -> NDArray:
        """Angular frequencies, rad/s."""
        return self.measures["omega"]

    @property
    def wavenumber(self) -> NDArray:
        """Wavenumbers, rad/m."""
        return self.measures["wavenumber"]

    @property
    def shortest_wavelength(self) -> float:
        """The wave that sizes the mesh, m. Infinite frequency has no waves."""
        lengths = self.measures["wavelength"]
        return float(lengths[lengths > 0].min(initial=np.inf))

    def some(self, chosen: NDArray) -> "Frequencies":
        """Those that a mask or a list of indices picks."""
        return Frequencies(self.given, {name: values[chosen] for name, values in self.measures.items()})

    def describe(self, chosen: NDArray) -> str:
        """Name the frequencies picked by a mask, in the user's measure."""
        values = np.sort(self.measures[self.given][chosen])
        unit = {"omega": "rad/s", "period": "s", "wavenumber": "rad/m", "wavelength": "m"}[self.given]
        if len(values) <= 6:
            return f"{self.given} {', '.join(f'{value:.4g}' for value in values)} {unit}"
        return f"{len(values)} values of {self.given} from {values[0]:.4g} to {values[-1]:.4g} {unit}"


def _distinct(name: str, values: Any) -> NDArray:
    """The numbers in the order given, each once."""
    try:
        numbers = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        numbers = np.empty((0, 0))
    if numbers.ndim != 1:
        raise InputError(f"{name} must be a number or a flat list of numbers, not {values!r}.")
    return numbers[np.sort(np.unique(numbers, return_index=True)[1])]
