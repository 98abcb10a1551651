"""What two first-order waves drive on the free surface: -Ω²φ + g ∂φ/∂z = Q, with Ω = ω_j + ω_l."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Forcing:
    """Two frequencies (rad/s) and wavenumbers (rad/m), the second of each negative for a difference; g in m/s².

    Q = ½iΩ ∇φ_j·∇φ_l - ¼i [ω_j φ_j (∂²φ_l/∂z² - ν_l² φ_l) + ω_l φ_l (∂²φ_j/∂z² - ν_j² φ_j)].
    """

    omega_1: float
    omega_2: float
    k_1: float
    k_2: float
    g: float

    @property
    def omega(self) -> float:
        """Ω, rad/s."""
        return self.omega_1 + self.omega_2

    def weak(self, one: NDArray, two: NDArray) -> NDArray:
        """What multiplies ψ and its two horizontal derivatives in ∫ ψ Q dS, from the same three of φ_j and of φ_l.

        The second derivatives have been integrated by parts, which leaves `across` on the waterline.
        """
        nu_1, nu_2 = self.omega_1**2 / self.g, self.omega_2**2 / self.g
        plain = 0.5j * self.omega * nu_1 * nu_2 + 0.25j * (self.omega_1 * nu_2**2 + self.omega_2 * nu_1**2)
        value = 0.25j * self.omega * (one[1] * two[1] + one[2] * two[2]) + plain * (one[0] * two[0])
        return np.concatenate([value[None], self.across(one, two)])

    def across(self, one: NDArray, two: NDArray) -> NDArray:
        """-¼i (ω_j φ_j ∇φ_l + ω_l φ_l ∇φ_j), horizontally."""
        return (-0.25j * self.omega_1 * one[0]) * two[1:3] + (-0.25j * self.omega_2 * two[0]) * one[1:3]

    def bound(self, water_depth: float) -> complex:
        """On z = 0, the potential (1/s) of the wave that is bound to two incident waves of unit amplitude."""
        w1, w2, k1, k2, g = self.omega_1, self.omega_2, self.k_1, self.k_2, self.g
        nu_1, nu_2, kappa = w1**2 / g, w2**2 / g, k1 + k2
        q = 0.5j * self.omega * (nu_1 * nu_2 - k1 * k2) - 0.25j * (w1 * (k2**2 - nu_2**2) + w2 * (k1**2 - nu_1**2))
        return complex(-(g**2) / (w1 * w2) * q / (g * kappa * np.tanh(kappa * water_depth) - self.omega**2))
