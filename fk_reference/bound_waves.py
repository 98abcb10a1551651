"""The second-order wave that is bound to two long-crested waves, which may cross, in any depth.

With η = Re Σ A_j exp(-iω_j t) at the origin, a second-order quantity is
Re Σ_j Σ_l [A_j A_l T⁺ exp(-i(ω_j + ω_l)t) + A_j A_l* T⁻ exp(-i(ω_j - ω_l)t)], both sums over all waves. Each function
gives A_1 A_2 T at the origin, for the `kind` "sum" or "difference".
"""

from typing import Any, NamedTuple

import numpy as np

from fk_reference import _checks
from fk_reference._errors import InputError
from fk_reference._labels import Values, labelled
from fk_reference.waves import Wave


class WavePair(NamedTuple):
    """Two waves, the second with its frequency (rad/s) and wavenumber (rad/m) negated for a difference.

    Their headings `beta_1` and `beta_2` (rad) are measured from the direction of a load.
    """

    omega_1: Any
    omega_2: Any
    k_1: Any
    k_2: Any
    h: Any
    g: Any
    beta_1: Any = 0.0
    beta_2: Any = 0.0

    @classmethod
    def of(cls, first: Wave, second: Wave, kind: str, direction: Any = None) -> "WavePair":
        """Check that both run in the same water. `direction` (rad) is by default that of the first."""
        if kind not in ("sum", "difference"):
            raise InputError(f"kind must be 'sum' or 'difference', not {kind!r}")
        for name in ("water_depth", "rho", "g"):
            if np.any(getattr(first, name) != getattr(second, name)):
                raise InputError(f"both waves must have the same {name}")
        sign = 1 if kind == "sum" else -1
        direction = first.wave_direction if direction is None else _checks.finite("direction", direction)
        waves = first.omega, sign * second.omega, first.wavenumber, sign * second.wavenumber
        headings = (wave.wave_direction - direction for wave in (first, second))
        return cls(*waves, first.water_depth, first.g, *headings)

    @property
    def vector(self) -> Any:
        """The bound wave's wave vector as x + iy, rad/m."""
        return self.k_1 * np.exp(1j * self.beta_1) + self.k_2 * np.exp(1j * self.beta_2)

    @property
    def k_product(self) -> Any:
        """The dot product of the two wave vectors, 1/m²."""
        return self.k_1 * self.k_2 * np.cos(self.beta_1 - self.beta_2)

    def forcing(self, product: Any, dot: Any) -> Any:
        """Q in -Ω²φ + g ∂φ/∂z = Q, from the `product` of two elevations and the `dot` product of their slopes."""
        w1, w2, g = self.omega_1, self.omega_2, self.g
        nu1, nu2 = w1**2 / g, w2**2 / g
        vertical = (w1 * (self.k_2**2 - nu2**2) + w2 * (self.k_1**2 - nu1**2)) / 2
        return -0.5j * g**2 / (w1 * w2) * ((w1 + w2) * (dot + nu1 * nu2 * product) - vertical * product)

    def bound(self) -> Any:
        """The bound potential on z = 0, 1/s; zero for the difference of equal frequencies."""
        omega, kappa = self.omega_1 + self.omega_2, np.maximum(np.abs(self.vector), 1e-300)
        detuning = self.g * kappa * np.tanh(kappa * self.h) - omega**2
        return self.forcing(1.0, -self.k_product) / np.where(omega != 0, detuning, np.inf)


@labelled
def potential(first: Wave, second: Wave, kind: str = "difference", z: Values = 0.0) -> Values:
    """The potential Q cosh κ(z + h) / ((gκ tanh κh - Ω²) cosh κh) at level z (m), in m²/s.

    Ω = ω_1 ± ω_2 and κ = |k_1 ± k_2|, of the wave vectors. In plan it varies as exp(i(k_1 ± k_2)·x).
    """
    pair, z = WavePair.of(first, second, kind), _checks.finite("z", z)
    _checks.require((z <= 0) & (z >= -pair.h), "z", "lie between the bed and the surface", z)
    kappa = np.maximum(np.abs(pair.vector), 1e-300)
    profile = (np.exp(kappa * z) + np.exp(-kappa * (z + 2 * pair.h))) / (1 + np.exp(-2 * kappa * pair.h))
    return first.amplitude * second.amplitude * pair.bound() * profile


@labelled
def elevation(first: Wave, second: Wave, kind: str = "difference") -> Values:
    """The elevation -(∂φ₂/∂t + ½|∇φ|² + η ∂²φ/∂z∂t) / g, in m: Sharma and Dean's kernel.

    For one wave the sum is Stokes's second harmonic, and the difference is the mean set-down -kA² / (2 sinh 2kh).
    """
    pair = WavePair.of(first, second, kind)
    w1, w2, g = pair.omega_1, pair.omega_2, pair.g
    quadratic = (w1**2 + w2**2 + w1 * w2 - g**2 * pair.k_product / (w1 * w2)) / (4 * g)
    return first.amplitude * second.amplitude * (quadratic + (1j * (w1 + w2) * pair.bound()).real / g)
