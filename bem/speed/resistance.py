"""Added resistance in waves, from the momentum that the ship's own waves carry away: Maruo's formula."""

import numpy as np
from numpy.typing import NDArray

from bem.speed.green import Stream, fading
from meshes.geometry.panels import Floats

_AT_A_TIME = 64  # waves


def momentum_form(
    places: Floats,
    layers: NDArray,
    stream: Stream,
    omega: float,
    incident: float,
    cutoffs: tuple[float, float],
) -> NDArray:
    """The Hermitian Q with which the sum of the potentials, by amplitudes a, pushes the bodies along x by ρ aᴴ Q a.

    The potentials are Σ (s G - d·∇G) over `places` (n, 3), m, and `layers` (n, 4, columns) holds s and then d. `omega`
    (rad/s) is the encounter frequency, and `incident` (rad/m) the k_x of the incident wave.

    Notes
    -----
    Each wave that leaves has taken its action from the incident wave, and carries its own wavenumber:
    Q = 1/8π ∬ |H|² sign(σ) (k_incident - k_x) δ(k tanh kh - σ²/g) dk_x dk_y, where H is the Kochin function.
    """
    centres, depth = places - [*places[:, :2].mean(axis=0), 0.0], stream.water_depth
    spans = np.ptp(centres[:, :2], axis=0)
    kx, weights = stream.nodes(omega, 1.5 * cutoffs[0], spans[0], 1.5 * cutoffs[1] * spans[1])
    sigma = omega + stream.speed * kx
    k = stream.wavenumber(sigma)
    ky = np.sqrt(np.maximum(k**2 - kx**2, 0.0))
    weights = weights * fading(kx, cutoffs[0]) * fading(ky, cutoffs[1])
    kx, ky, k, sigma, weights = (one[(ky > 0) & (ky < 1.5 * cutoffs[1])] for one in (kx, ky, k, sigma, weights))
    tanh = np.tanh(k * depth)
    slope = tanh + k * depth * (1 - tanh**2) if np.isfinite(depth) else 1.0
    weights = weights * np.sign(sigma) * (incident - kx) * k / (8 * np.pi * ky * slope)

    count = layers.shape[2]
    layers = layers.reshape(len(layers), -1).astype(np.complex64)
    x, y, z = centres.T.astype(np.float32)
    form = np.zeros((count, count), complex)
    for start in range(0, len(k), _AT_A_TIME):
        own = slice(start, start + _AT_A_TIME)
        along, across, size = (one[own, None].astype(np.float32) for one in (kx, ky, k))
        rising = np.exp(np.maximum(size * z, -30))
        falling = np.exp(np.maximum(-size * (z + np.float32(2 * depth)), -30))
        for side in (across, -across):
            phase = along * x + side * y
            wave = np.cos(phase) - 1j * np.sin(phase)
            flat = ((wave * (rising + falling)) @ layers[:, : 3 * count]).reshape(-1, 3, count)
            kochin = flat[:, 0] + 1j * (along * flat[:, 1] + side * flat[:, 2])
            kochin = kochin - size * ((wave * (rising - falling)) @ layers[:, 3 * count :])
            kochin = kochin / (1 + np.exp(-2 * k[own, None] * depth))
            form += (kochin.conj().T * weights[own]) @ kochin
    return form
