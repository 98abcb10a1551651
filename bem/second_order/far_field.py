"""The mean surge, sway and yaw load on all bodies together, from the momentum that the waves carry far away."""

import numpy as np
from numpy.typing import NDArray

from bem.flow.kochin import far_pattern
from bem.green.dispersion import Dispersion


def far_field_drift(wave: Dispersion, amplitudes: NDArray, headings: NDArray, centre: NDArray) -> NDArray:
    """(3, headings) over ρg, the moment about `centre` (3,), m, from which the outgoing `amplitudes` are measured.

    With η → η_I + f(θ) √(2 / πkr) exp(i(kr - π/4)) and n = c_g / c (Maruo 1960, Newman 1967),
    F = -(n/k) [∮ |f|² e_θ dθ / π + 2 Re f(β) e_β] and M = -(n/k²) [∮ Im(f* f') dθ / π + 2 Im f'(β)].
    """
    k, orders = wave.wavenumber, len(amplitudes) // 2
    along = np.array([np.cos(headings), np.sin(headings)])
    amplitudes = amplitudes * np.exp(-1j * k * (centre[:2] @ along))
    turned = amplitudes.reshape(orders, 2, -1)[:, ::-1] * (np.arange(orders)[:, None] * [1, -1])[..., None]
    theta = np.linspace(0, 2 * np.pi, 2 * orders + 2, endpoint=False)
    pattern, slope = (far_pattern(own, theta) for own in (amplitudes, turned.reshape(amplitudes.shape)))
    ahead, ahead_slope = (np.diag(far_pattern(own, headings)) for own in (amplitudes, turned.reshape(amplitudes.shape)))
    force = np.array([np.cos(theta), np.sin(theta)]) @ np.abs(pattern) ** 2 / len(theta) + ahead.real * along
    moment = ((pattern.conj() * slope).imag.mean(axis=0) + ahead_slope.imag) / k
    return -2 * np.pi / (wave.strength * np.tanh(k * wave.water_depth)) * np.vstack([force, moment])
