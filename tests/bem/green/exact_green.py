"""The source potential 1/r + ... by John's series and by the principal-value integral, with its gradient."""

import numpy as np
from scipy import integrate, optimize, special


def _rankine(radius, height):
    r = np.hypot(radius, height)
    return np.array([1 / r, -radius / r**3, -height / r**3])


def john(radius, z, zeta, k, h):
    """The potential and its derivatives in R and z, for R not far below h; k may be infinite."""
    m = np.arange(1, int(12 * h / radius) + 20)
    if np.isinf(k):
        roots, weights, wave = (m - 0.5) * np.pi / h, 4 / h, 0
    else:
        nu = k * np.tanh(k * h)
        roots = np.array(
            [
                (n * np.pi - optimize.brentq(lambda e, n=n: e - np.arctan(nu * h / (n * np.pi - e)), 0, 2, xtol=1e-15))
                / h
                for n in m
            ]
        )
        weights = 4 * (roots**2 + nu**2) / ((roots**2 + nu**2) * h - nu)
        echo = np.exp(-2 * k * h)
        up, down = np.exp(k * z) / (1 + echo), np.exp(-k * (z + 2 * h)) / (1 + echo)
        source = (np.exp(k * zeta) + np.exp(-k * (zeta + 2 * h))) / (1 + echo)
        mode = 2j * np.pi * k**2 / (k**2 * h * 4 * echo / (1 + echo) ** 2 + nu) * source
        h0, h1 = special.hankel1(0, k * radius), special.hankel1(1, k * radius)
        wave = mode * np.array([(up + down) * h0, -k * (up + down) * h1, k * (up - down) * h0])
    amplitude, k0 = weights * np.cos(roots * (zeta + h)), special.k0(roots * radius)
    cosine, sine = np.cos(roots * (z + h)), np.sin(roots * (z + h))
    return wave + np.array([cosine * k0, -roots * cosine * special.k1(roots * radius), -roots * sine * k0]) @ amplitude


def principal_value(radius, z, zeta, k, h):
    """The same along the real axis, for R not far above -(z + ζ); h may be infinite."""
    nu = k * np.tanh(k * h)

    def numerator(mu, component):
        value = slope = np.exp(mu * (z + zeta))
        if np.isfinite(h):
            up, down = np.exp(mu * (z - zeta - 2 * h)), np.exp(-mu * (z - zeta + 2 * h))
            bed = np.exp(-mu * (z + zeta + 4 * h))
            value, slope = value + up + down + bed, slope + up - down - bed
        j0 = special.j0(mu * radius)
        return (mu + nu) * (value * j0, -mu * value * special.j1(mu * radius), mu * slope * j0)[component]

    def integrand(mu, component):
        return numerator(mu, component) / (-mu * np.expm1(-2 * mu * h) - nu * (1 + np.exp(-2 * mu * h)))

    echo = np.exp(-2 * k * h)
    derivative = 1 - echo + (2 * h * (k + nu) * echo if echo else 0)
    edges = np.geomspace(2 * k, max(4 * k, 45 / -(z + zeta)), 30)
    options = {"limit": 400, "epsabs": 1e-11 / np.hypot(radius, z + zeta) ** 2, "epsrel": 1e-9, "full_output": 1}
    result = _rankine(radius, z - zeta) + (_rankine(radius, z + zeta + 2 * h) if np.isfinite(h) else 0) + 0j
    for c in range(3):
        folded = integrate.quad(lambda t, c=c: integrand(k + t, c) + integrand(k - t, c), 0, k, **options)[0]
        tail = sum(integrate.quad(integrand, a, b, (c,), **options)[0] for a, b in zip(edges, edges[1:], strict=False))
        result[c] += folded + tail + 1j * np.pi * numerator(k, c) / derivative
    return result


def deep_by_struve(radius, z, zeta, k):
    """Deep water for any R > 0: the closed form on the surface, carried down by the free-surface condition."""
    x, y = k * radius, -k * (z + zeta)
    options = {"limit": 200, "epsabs": 0, "epsrel": 1e-11}
    start = max(0, y - 45)
    first = integrate.quad(lambda t: np.exp(t - y) / np.hypot(x, t), start, y, **options)[0]
    third = integrate.quad(lambda t: np.exp(t - y) / np.hypot(x, t) ** 3, start, y, **options)[0]
    wave = -np.pi * np.exp(-y) * (special.struve(0, x) + special.y0(x) - 2j * special.j0(x)) - 2 * first
    slope = np.pi * np.exp(-y) * (special.struve(1, x) + special.y1(x) - 2 / np.pi - 2j * special.j1(x)) + 2 * x * third
    parts = np.array([k * wave, k**2 * slope, k**2 * (wave + 2 / np.hypot(x, y))])
    return _rankine(radius, z - zeta) + _rankine(radius, z + zeta) + parts


def exact(radius, z, zeta, k, h):
    """Whichever of the three converges here."""
    if np.isinf(h):
        return (
            deep_by_struve(radius, z, zeta, k) if radius > -(z + zeta) / 10 else principal_value(radius, z, zeta, k, h)
        )
    return john(radius, z, zeta, k, h) if radius > h / 30 or np.isinf(k) else principal_value(radius, z, zeta, k, h)
