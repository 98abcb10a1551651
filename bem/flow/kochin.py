"""Kochin functions: the waves that leave the body, by direction."""

import numpy as np
from numpy.typing import NDArray

from bem.flow.densities import Densities
from bem.flow.mirrors import Mirrors
from bem.green.dispersion import Dispersion
from meshes import Panels


def kochin(panels: Panels, wave: Dispersion, densities: Densities, theta: NDArray) -> NDArray:
    """H(θ) = ∫ (σ - μ ∂/∂n) Z(ζ) exp(-ik(ξ cos θ + η sin θ)) dS / 4π about the origin: (angles, columns)."""
    centre = Mirrors.none(panels).centre
    amplitudes = densities.outgoing(panels, wave, centre) * (1j / wave.strength)
    shift = np.exp(-1j * wave.wavenumber * (centre[0] * np.cos(theta) + centre[1] * np.sin(theta)))
    return shift[:, None] * far_pattern(amplitudes, theta)


def far_pattern(amplitudes: NDArray, theta: NDArray) -> NDArray:
    """f (angles, columns) in u → Z f(θ) √(2 / πkr) exp(i(kr - π/4)), from the amplitudes of `Densities.outgoing`."""
    order = np.arange(len(amplitudes) // 2)
    turning = np.exp(1j * order * theta[:, None]).view(float)
    return turning @ (np.repeat(np.where(order, np.sqrt(2), 1.0) * (-1j) ** order, 2)[:, None] * amplitudes)
