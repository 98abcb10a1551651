"""Wave spectra of long-crested irregular seas. Densities are one-sided, in m² s/rad, over omega in rad/s."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fk_reference import _checks, _quadrature
from fk_reference._errors import InputError
from fk_reference._labels import Values, labelled


class Spectrum(ABC):
    """The spectrum of the elevation in one sea state."""

    @abstractmethod
    def _density(self, omega: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _edges(self) -> np.ndarray:
        """Rising frequencies that span the spectrum, between which it is smooth."""

    def density(self, omega: Values) -> Values:
        """S(ω), in m² s/rad."""
        return labelled(lambda omega: self._density(_checks.not_negative("omega", omega)))(omega)

    def components(self, within: Values = None) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies (rad/s) and variances S dω (m²) with which sums stand for integrals over the spectrum.

        With `within`, rising frequencies, they cover that range only, and suit a function that has kinks there.
        """
        edges = self._edges()
        if within is not None:
            edges = np.union1d(edges[(edges > within[0]) & (edges < within[-1])], within)
        omega, weights = _quadrature.composite(edges, 6)
        return omega, weights * self._density(omega)

    def moment(self, order: float) -> float:
        """m_n, the integral of ω^n S, in m² (rad/s)^n. Hs is 4 sqrt(m_0), and Tz is 2π sqrt(m_0 / m_2)."""
        omega, variance = self.components()
        return float(omega ** _checks.finite("order", order) @ variance)


@dataclass(frozen=True)
class Jonswap(Spectrum):
    """S ∝ x^-5 exp(-1.25 x^-4) gamma^exp(-(x-1)² / 2σ²), with x = ω/ω_p, and σ = 0.07 below the peak and 0.09 above.

    It is scaled so that 4 sqrt(m_0) is exactly `significant_height` (m). `peak_period` is in s.
    """

    significant_height: float
    peak_period: float
    gamma: float = 3.3

    def __post_init__(self) -> None:
        for name in ("significant_height", "peak_period", "gamma"):
            object.__setattr__(self, name, _checks.single(name, _checks.positive(name, getattr(self, name))))
        _checks.require(self.gamma >= 1, "gamma", "be at least 1", self.gamma)

    def moment(self, order: float) -> float:
        """m_n, the integral of ω^n S, in m² (rad/s)^n. The tail makes it infinite from n = 4."""
        if order >= 4:
            return np.inf
        last = self._edges()[-1]
        return super().moment(order) + float(self._density(last) * last ** (order + 1) / (4 - order))

    def _shape(self, omega: np.ndarray) -> np.ndarray:
        x = np.maximum(omega * self.peak_period / (2 * np.pi), 0.1)
        peak = np.exp(-0.5 * ((x - 1) / np.where(x < 1, 0.07, 0.09)) ** 2)
        return x**-5 * np.exp(-1.25 * x**-4) * self.gamma**peak

    @cached_property
    def _scale(self) -> float:
        omega, weights = _quadrature.composite(self._edges(), 6)
        return float(self.significant_height**2 / 16 / (self._shape(omega) @ weights))

    def _density(self, omega: np.ndarray) -> np.ndarray:
        return self._scale * self._shape(omega)

    def _edges(self) -> np.ndarray:
        x = np.concatenate([np.arange(15, 150) / 50, np.geomspace(3, 10, 50)[:-1], np.geomspace(10, 1e4, 25)])
        return x * 2 * np.pi / self.peak_period


@dataclass(frozen=True)
class PiersonMoskowitz(Jonswap):
    """S = (5/16) Hs² ω_p⁴ ω^-5 exp(-1.25 (ω_p/ω)⁴), the fully developed sea: JONSWAP with gamma = 1."""

    gamma: float = field(default=1.0, init=False, repr=False)


@dataclass(frozen=True, eq=False)
class Tabulated(Spectrum):
    """Your own spectrum: `values` (m² s/rad) at `omega` (rad/s), linear between them and zero outside.

    From a density per hertz, give omega = 2π f and values = S(f) / 2π.
    """

    omega: Values
    values: Values

    def __post_init__(self) -> None:
        omega, values = _checks.not_negative("omega", self.omega), _checks.not_negative("values", self.values)
        order = _checks.frequency_order(omega)
        if values.shape != omega.shape or not values.any():
            raise InputError(f"values must hold one density for each of the {omega.size} omega, and not all zero")
        for name, array in (("omega", omega[order]), ("values", values[order])):
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def _density(self, omega: np.ndarray) -> np.ndarray:
        return np.interp(omega, self.omega, self.values, left=0, right=0)

    def _edges(self) -> np.ndarray:
        return np.union1d(self.omega, np.linspace(self.omega[0], self.omega[-1], 200))
