"""One wavenumber in one depth of water, and its propagating mode."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Dispersion:
    """A wavenumber k (rad/m; zero and infinity are the limits) in a depth h (m; infinity is deep water)."""

    wavenumber: float
    water_depth: float

    @property
    def propagates(self) -> bool:
        """False at zero and infinite frequency."""
        return 0 < self.wavenumber < np.inf

    @property
    def nu(self) -> float:
        """ω²/g = k tanh kh, 1/m."""
        return self.wavenumber * float(np.tanh(self.wavenumber * self.water_depth)) if self.wavenumber else 0.0

    @property
    def bed_echo(self) -> float:
        """e^{-2kh}."""
        return float(np.exp(-2 * self.wavenumber * self.water_depth))

    @property
    def strength(self) -> float:
        """C in the propagating mode i C Z(z) Z(ζ) H0(kR) of a source 1/r: 2π k² / ((k² - ν²) h + ν), 1/m."""
        k, echo = self.wavenumber, self.bed_echo
        shallow = 4 * echo / (1 + echo) ** 2 * self.water_depth if echo else 0.0
        return 2 * np.pi / (shallow + self.nu / k**2)

    def profile(self, z: NDArray) -> NDArray:
        """Z = cosh k(z+h) / cosh kh and its derivative (1/m) at heights z (m), as an array (2, n)."""
        k = self.wavenumber
        decay = np.exp(k * z) / (1 + self.bed_echo)
        decay[decay < 1e-12] = 0.0  # products of smaller values would be subnormal in single precision, and slow
        difference = -np.expm1(-2 * k * (z + self.water_depth))
        return np.stack([decay * (2 - difference), k * decay * difference])


def solve_dispersion(nu: NDArray, water_depth: float) -> NDArray:
    """The wavenumbers k (rad/m) with k tanh kh = ν = ω²/g, by Newton's method from Eckart's approximation."""
    wavenumber = np.array(nu, dtype=float)
    if np.isfinite(water_depth):
        ordinary = (wavenumber > 0) & np.isfinite(wavenumber)
        target = wavenumber[ordinary] * water_depth
        kh = target / np.sqrt(np.tanh(target))
        for _ in range(5):
            tanh = np.tanh(kh)
            kh -= (kh * tanh - target) / (tanh + kh * (1 - tanh**2))
        wavenumber[ordinary] = kh / water_depth
    return wavenumber
