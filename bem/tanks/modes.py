"""Sloshing modes as oscillators, which give a tank's load at every frequency.

Condensed onto the free surface, the interior problem is a symmetric eigenproblem. Each mode is an oscillator,
(ω_n² - ω² - 2iζω_nω) q_n = ω p_n · ξ with p_n = ω a_n - 2iζω_n b_n. The walls drive it through a_n. The damping acts
on the liquid's motion relative to the tank, whose own tilt is b_n.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.panels import Floats


class Modes(NamedTuple):
    """Sloshing as oscillators. The last axis of each array is a mode of motion.

    Attributes
    ----------
    omega : (n,), rad/s
        The natural frequencies, rising.
    inertial, tilting : (n, modes), √kg times m/m or m/rad
        a_n and b_n. In a translation a_n² is the sloshing mass.
    level_mass : (modes, modes)
        The inertia of the liquid while its surface stays level, less that of the frozen liquid.
    damping : (n,)
        ζ, the share of critical.
    """

    omega: Floats
    inertial: Floats
    tilting: Floats
    level_mass: Floats
    damping: Floats

    def moved_by(self, motions: Floats) -> Modes:
        """In other modes of motion, in each of which these have the amplitudes `motions` (these, others)."""
        return self._replace(
            inertial=self.inertial @ motions,
            tilting=self.tilting @ motions,
            level_mass=motions.T @ self.level_mass @ motions,
        )

    def some(self, chosen: NDArray) -> Modes:
        """Those `chosen` among the oscillators."""
        return Modes(
            self.omega[chosen], self.inertial[chosen], self.tilting[chosen], self.level_mass, self.damping[chosen]
        )

    def _driving(self, omega: Floats) -> tuple[NDArray, NDArray]:
        """p_n (frequencies, n, modes), and the same over the oscillator's impedance, at finite frequencies."""
        w, rates = omega[:, None], 2j * self.damping * self.omega
        driving = w[..., None] * self.inertial - rates[:, None] * self.tilting
        impedance = self.omega**2 - w**2 - rates * w
        return driving, driving / np.where(impedance != 0, impedance, 1e-16 * self.omega**2)[..., None]

    def amplitudes(self, omega: Floats) -> NDArray:
        """q_n (frequencies, n, modes) for unit motion in each mode, at finite `omega` (rad/s)."""
        return omega[:, None, None] * self._driving(omega)[1]

    def coefficients(self, omega: Floats) -> tuple[Floats, Floats]:
        """A and B (frequencies, modes, modes) at `omega` (rad/s), which may be 0 or inf.

        A + iB/ω = `level_mass` + Σ p_n p_nᵀ / (ω_n² - ω² - 2iζω_nω) + (2iζ/ω) Σ ω_n b_n b_nᵀ.
        """
        omega = np.minimum(omega, 1e9)
        driving, driven = self._driving(omega)
        total = driving.transpose(0, 2, 1) @ driven
        viscous = (self.tilting.T * (2 * self.damping * self.omega)) @ self.tilting
        return self.level_mass + total.real, omega[:, None, None] * total.imag + viscous

    def loads(self, omega: Floats, inertial: Floats, tilting: Floats) -> NDArray:
        """ω² a q - 2iζω_nω b (q - b_n · ξ) for unit motion, (frequencies, k, modes), on a part of the tank.

        `inertial` and `tilting` (k, n) are that part's a and b. The second term is the couple of the damping.
        """
        w, amplitudes = omega[:, None, None], self.amplitudes(omega)
        loads = w**2 * (inertial @ amplitudes)
        if self.damping.any():
            loads -= 2j * w * ((tilting * self.damping * self.omega) @ (amplitudes - self.tilting))
        return loads
