"""An irregular sea as wave systems, each a spectrum spread round a direction, and the headings that integrate it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from fk_reference.response import THREE_HOURS
from fk_reference.spectra import Jonswap, Spectrum
from meshes.geometry.panels import Floats

SAME_HEADING = 1e-7  # rad
_RINGS = (24, 36, 48, 72, 120, 180, 360)  # counts of even headings, each of which holds every 30°
_MOST_FOR_THE_HULL = 72
_NEGLIGIBLE = 3e-3  # a Fourier coefficient of the spreading, over the mean


def apart(first: Floats | float, second: Floats | float) -> Floats:
    """first - second, between -π and π."""
    return np.asarray((np.subtract(first, second) + np.pi) % (2 * np.pi) - np.pi)


class Spreading(ABC):
    """How a wave system's variance is shared among directions."""

    @abstractmethod
    def shape(self, angle: Floats) -> Floats:
        """Proportional to D, at angles (rad, within ±π) from the mean direction."""

    @cached_property
    def harmonics(self) -> int:
        """The highest order that matters in the Fourier series of D."""
        series = np.abs(np.fft.rfft(self.shape(apart(np.arange(2048) * np.pi / 1024, 0.0))))
        return int(np.flatnonzero(series > _NEGLIGIBLE * series[0]).max())


@dataclass(frozen=True)
class CosineN(Spreading):
    """cosⁿ within ±90°."""

    n: float

    def shape(self, angle: Floats) -> Floats:
        return np.where(np.abs(angle) < np.pi / 2 - SAME_HEADING, np.abs(np.cos(angle)) ** self.n, 0.0)

    def __str__(self) -> str:
        return f"cosⁿ, n = {self.n:g}"


@dataclass(frozen=True)
class CosineTwoS(Spreading):
    """cos²ˢ of half the angle, all round."""

    s: float

    def shape(self, angle: Floats) -> Floats:
        return np.abs(np.cos(angle / 2)) ** (2 * self.s)

    def __str__(self) -> str:
        return f"cos²ˢ, s = {self.s:g}"


@dataclass(frozen=True)
class Column(Spreading):
    """One direction of a measured table, which falls linearly to zero at its neighbours, `step` (rad) away."""

    step: float

    def shape(self, angle: Floats) -> Floats:
        return np.maximum(1 - np.abs(angle) / self.step, 0.0)

    @cached_property
    def harmonics(self) -> int:
        return round(2 * np.pi / self.step)

    def __str__(self) -> str:
        return "as measured"


@dataclass(frozen=True)
class System:
    """A spectrum that runs toward `direction` (rad), from the sea's mean heading or, if `fixed`, from +x."""

    spectrum: Spectrum
    spreading: Spreading | None = None
    direction: float = 0.0
    fixed: bool = False

    def toward(self, means: Floats) -> Floats:
        """Its mean direction (rad) for each mean heading of the sea."""
        return self.direction + (0.0 if self.fixed else 1.0) * np.asarray(means, dtype=float)

    def weights(self, means: Floats, headings: Floats) -> Floats:
        """(mean, heading): the share of its variance that each solved heading stands for.

        A spread system takes the trapezoidal rule on the even ring among `headings`, which is exact for harmonics of
        lower order than its count. A long-crested one takes the nearest heading.
        """
        angles = apart(headings, self.toward(means)[:, None])
        if self.spreading is None:
            return np.eye(len(headings))[np.abs(angles).argmin(axis=1)]
        ring = even_ring(headings)
        weights = np.zeros(angles.shape)
        weights[:, ring] = self.spreading.shape(angles[:, ring])
        return weights / weights.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class _Sum(Spectrum):
    parts: tuple[Spectrum, ...]

    def _density(self, omega: np.ndarray) -> np.ndarray:
        return np.sum([part._density(omega) for part in self.parts], axis=0)

    def _edges(self) -> np.ndarray:
        return np.unique(np.concatenate([part._edges() for part in self.parts]))


@dataclass(frozen=True, eq=False)
class Sea:
    """Wave systems that last `duration` (s). Their mean heading is `wave_direction` (rad) or, if None, each solved."""

    systems: tuple[System, ...]
    label: str = ""
    wave_direction: float | None = None
    duration: float = THREE_HOURS

    @cached_property
    def spectrum(self) -> Spectrum:
        """Of all directions together."""
        parts = tuple(system.spectrum for system in self.systems)
        return parts[0] if len(parts) == 1 else _Sum(parts)

    @cached_property
    def height(self) -> float:
        """Hs, m."""
        return 4 * math.sqrt(sum(system.spectrum.moment(0) for system in self.systems))

    @cached_property
    def peak_period(self) -> float:
        """Tp, s."""
        if isinstance(self.spectrum, Jonswap):
            return self.spectrum.peak_period
        omega = self.spectrum.components()[0]
        return float(2 * np.pi / omega[self.spectrum.density(omega).argmax()])

    @property
    def is_long_crested(self) -> bool:
        """Whether all its waves run along its mean heading."""
        return all(one.spreading is None and not one.direction and not one.fixed for one in self.systems)

    def variances(self, omega: Floats, mean: float, headings: Floats) -> Floats:
        """(omega, heading), m²: S D dω dβ for one mean heading."""
        weights = [system.weights(np.array([mean]), headings)[0] for system in self.systems]
        return np.array([variances(system.spectrum, omega) for system in self.systems]).T @ np.array(weights)


def variances(spectrum: Spectrum, omega: Floats) -> Floats:
    """Weights (m²) on rising `omega` (rad/s) whose sum with f is ∫ f S dω over that range.

    They are exact for f linear between the frequencies, however narrow the spectrum's peaks. A correction by the
    curvature of f, which the weights hold too, makes them of fourth order where the steps vary smoothly.
    """
    nodes, parts = spectrum.components(omega)
    steps = np.diff(omega)
    below = np.clip(np.searchsorted(omega, nodes) - 1, 0, len(omega) - 2)
    share = (nodes - omega[below]) / steps[below]
    weights = np.bincount(below, parts * (1 - share), len(omega)) + np.bincount(below + 1, parts * share, len(omega))
    sag = np.bincount(below, parts * share * (1 - share), len(steps)) * steps**2 / 2  # what f'' = 1 takes away
    even = np.maximum(steps[1:] / steps[:-1], steps[:-1] / steps[1:]) < 2
    bend = np.pad(even * (sag[1:] + sag[:-1]) / (steps[1:] + steps[:-1]), 1)
    return np.maximum(weights - np.diff(np.pad(np.diff(bend) / steps, 1)), 0.0)


@cache
def peak_over(period: str, gamma: float) -> float:
    """Tp over the period named "tp", "tz" (2π √(m₀/m₂)) or "t0m1" (2π m₋₁/m₀), for a JONSWAP spectrum."""
    moment = Jonswap(1.0, 2 * np.pi, gamma).moment
    return {"tp": 1.0, "tz": math.sqrt(moment(2) / moment(0)), "t0m1": moment(0) / moment(-1)}[period]


def places(wanted: Floats, headings: Floats) -> np.ndarray:
    """The index among `headings` of each one wanted, or -1."""
    gaps = np.abs(apart(np.reshape(wanted, (-1, 1)), headings))
    return np.where(gaps.min(axis=1) < SAME_HEADING, gaps.argmin(axis=1), -1)


def ring(count: int) -> Floats:
    """Even headings all round from zero, rad."""
    return np.radians(np.arange(count) * 360 / count)


def even_ring(headings: Floats) -> np.ndarray:
    """The indices of the densest ring among `headings`; none if they hold no ring."""
    found = (places(ring(count), headings) for count in reversed(_RINGS) if count <= len(headings))
    return next((own for own in found if (own >= 0).all()), np.empty(0, int))


def headings_for(systems: Iterable[tuple[System, Floats]], turns: float, solved: Sequence[float] = ()) -> Floats:
    """The headings (rad) to solve beside those `solved`, for each system at its mean headings.

    |H|² of a structure of radius R has harmonics of the heading up to about 2 k R, which is `turns`. A ring of N
    headings integrates |H|² D exactly while N exceeds that order plus the highest of D.
    """
    wanted, orders = [np.empty(0)], []
    for system, means in systems:
        if system.spreading is None:
            wanted.append(system.toward(means) % (2 * np.pi))
        else:
            orders.append(system.spreading.harmonics)
    have = np.array(solved, dtype=float)
    if orders:
        least = max(min(turns + 4 + min(max(orders), 12), _MOST_FOR_THE_HULL), max(orders) + min(turns / 2, 24))
        if not len(have) or len(even_ring(have)) < least:
            wanted.insert(0, ring(next((count for count in _RINGS if count >= least), _RINGS[-1])))
    return with_new(have, np.concatenate(wanted))[len(have) :]


def with_new(headings: Floats, more: Floats) -> Floats:
    """`headings`, and then each of `more` that is not yet among them."""
    for heading in more:
        if not len(headings) or places(heading, headings)[0] < 0:
            headings = np.append(headings, heading)
    return headings
