"""The free-surface integral outside the circle: exact in the angle, and summed in the radius under a smooth taper.

The integrand oscillates and hardly decays. Under the taper ½ erfc((r - r0) / σ), a term exp(iκr) is left with an error
of exp(-κ²σ²/4). Between two close frequencies the waves that travel together beat slowly, so they alone go on under a
second, longer taper, on nodes as far apart as the beat allows. In a sum the slow term is the standing wave of an
incident and a scattered wave that meet, with the part of ψ that does not travel: it loads a deep body far down.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from bem.second_order.forcing import Forcing
from bem.second_order.series import Outskirts, bessel_waves, hankel_waves, widened

_WIDTH = 6.0  # κσ
_TRIAL = np.array([[1.0], [0.85]])  # the taper, and a shorter one that shows its error
_REACH = 2.9  # of a taper to either side, in σ
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_RADII = 512  # at a time


def outer_integral(
    forcing: Forcing, one: Outskirts, two: Outskirts, psi: Outskirts, heading: float, centre: NDArray
) -> NDArray:
    """∫ ψ (Q - Q_I) dS by each of the two tapers: (2, modes). `one` and `two` are disturbances of the elevation."""
    k1, k2, own, radius = one.wavenumber, two.wavenumber, psi.wavenumber, one.radius
    summed = forcing.k_2 > 0
    beat = abs(k1 - k2)
    fast = own - beat if summed else k1 + k2 - own
    slow = beat < fast / 3
    width = max(_WIDTH / (fast if slow else min(beat, fast)), 0.15 * radius)
    top = psi.top + max(one.top, two.top)
    start = max(radius, top / min(k1, k2)) if slow else radius  # nearer in, J_m is no sum of two travelling waves

    def integrand(r: NDArray, whole: bool) -> NDArray:
        count, orders = fft.next_fast_len(2 * top + 1), np.arange(-top, top + 1)
        fields = []
        for series, omega in ((one, forcing.omega_1), (two, forcing.omega_2)):
            k, scale = series.wavenumber, forcing.g / (1j * abs(omega))
            shift = k * (centre[0] * np.cos(heading) + centre[1] * np.sin(heading))
            radial = bessel_waves(k, r, top) if whole else hankel_waves(k, r, top) / 2
            radial = radial.conj() if summed and not whole else radial
            incident = radial * (1j ** np.abs(orders) * np.exp(1j * (shift - orders * heading)))
            both = [
                _round(scale * part, r, count) for part in (incident, widened(series.at(r, local=whole), top)[..., 0])
            ]
            fields.append(both if omega > 0 else [part.conj() for part in both])
        (incident_1, leaving_1), (incident_2, leaving_2) = fields
        weak = forcing.weak(incident_1 + leaving_1 * (whole or not summed), leaving_2) + forcing.weak(
            leaving_1, incident_2
        )
        orders = np.arange(-psi.top, psi.top + 1)
        value, radial, turning = fft.ifft(weak)[..., orders]
        modes = psi.at(r, waves=whole or not summed)
        around = (value + 1j * orders / r[:, None] * turning)[:, None] @ modes[0] + radial[:, None] @ modes[1]
        return 2 * np.pi * r[:, None] * around[:, 0]

    def integral(r: NDArray, weights: NDArray, whole: bool) -> NDArray:
        batches = (slice(first, first + _RADII) for first in range(0, len(r), _RADII))
        return np.sum([weights[:, batch] @ integrand(r[batch], whole) for batch in batches], axis=0)

    end = start + 2 * _REACH * width
    r, weights = _rule(radius, end, lambda at: k1 + k2 + own + 12 / at + 3 / width)
    total = integral(r, weights * _taper(r, start, width), True)
    if slow:
        long = max(_WIDTH / max(beat, 1e-9 * k1), width)
        rate, last = beat + own * (not summed) + 3 / long, start + 2 * _REACH * long
        last = max(min(last, psi.reach), end) if summed else last
        r, weights = _rule(start, last, lambda at: rate + (12 + top * start / at) / at + 6 / width * (at < end))
        total += integral(r, weights * (1 - _taper(r, start, width)) * _taper(r, start, long), False)
    return total


def _round(series: NDArray, r: NDArray, count: int) -> NDArray:
    """From the orders (2, radii, orders), the field and its gradient (3, radii, `count` angles) in r and θ."""
    orders = np.arange(series.shape[2]) - series.shape[2] // 2
    spectrum = np.zeros((3, len(r), count), complex)
    spectrum[:2, :, orders], spectrum[2][:, orders] = series, series[0] * (1j * orders / r[:, None])
    return fft.ifft(spectrum, norm="forward", overwrite_x=True)


def _taper(r: NDArray, start: float, width: float) -> NDArray:
    return special.erfc((r - start) / (width * _TRIAL) - _REACH) / 2


def _rule(start: float, end: float, rate: Callable[[float], float]) -> tuple[NDArray, NDArray]:
    """Gauss nodes and weights (m) for an integrand that turns by `rate` (rad/m) at each radius."""
    edges = [start]
    while edges[-1] < end:
        edges.append(edges[-1] + 10 / rate(edges[-1]))
    half = np.diff(edges)[:, None] / 2
    return (np.array(edges)[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()
