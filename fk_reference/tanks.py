"""Exact linear sloshing in a box and in an upright round tank, moved in the plane of x and z. Sizes are in m.

The liquid's load is that of the same liquid frozen, plus (ω² A - C) ξ. Pitch is about the centre of the free surface.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fk_reference import _checks
from fk_reference._labels import Values, labelled, labelled_along

_MODES = 400  # the masses fall as the cube of a mode's number


class TankLoad(NamedTuple):
    """What sloshing adds to the frozen liquid.

    Attributes
    ----------
    surge, coupling, pitch : kg, kg m, kg m²
        The added masses A11, A15 and A55.
    stiffness : N m/rad
        C55 = -ρg I, with I the second moment of the free surface.
    """

    surge: Values
    coupling: Values
    pitch: Values
    stiffness: Values


@labelled_along(("mode", None))
def box_frequencies(length: Values, depth: Values, count: int = 3, g: Values = 9.81) -> Values:
    """ω_n = √(g k tanh kh) in rad/s, with k = jπ / `length` for odd j: the first `count` modes that surge excites."""
    return _frequencies(_box_roots(count) / _last("length", length), _last("depth", depth), _last("g", g))


@labelled_along(("mode", None))
def round_frequencies(radius: Values, depth: Values, count: int = 3, g: Values = 9.81) -> Values:
    """ω_n = √(g k tanh kh) in rad/s, with J₁'(k `radius`) = 0: the first `count` modes that surge excites."""
    return _frequencies(special.jnp_zeros(1, count) / _last("radius", radius), _last("depth", depth), _last("g", g))


@labelled
def box(
    omega: Values, length: Values, width: Values, depth: Values, rho: Values = 1025.0, g: Values = 9.81
) -> TankLoad:
    """A box of `length` along x, with liquid of `depth` and density `rho` (kg/m³), at `omega` (rad/s).

    Notes
    -----
    A11 = Σ m_n ω² / (ω_n² - ω²), with m_n = ρ I s_n k tanh kh, I = `width` `length`³ / 12 and s_n = 96 / (jπ)⁴.
    Each mass acts at z_n = (2 - cosh kh) / (k sinh kh). At rest A15 = ρI, and
    A55 = ρI (Σ s_n (5 cosh kh - 4) / (k sinh kh) - 4h).
    """
    roots, length = _box_roots(_MODES), _last("length", length)
    return _load(omega, roots / length, 96 / roots**4, _last("width", width) * length**3 / 12, depth, rho, g)


@labelled
def upright_round(omega: Values, radius: Values, depth: Values, rho: Values = 1025.0, g: Values = 9.81) -> TankLoad:
    """An upright cylinder, as `box` with I = π a⁴ / 4, k = x_n / a, J₁'(x_n) = 0 and s_n = 8 / (x_n² (x_n² - 1))."""
    roots, radius = special.jnp_zeros(1, _MODES), _last("radius", radius)
    return _load(omega, roots / radius, 8 / (roots**2 * (roots**2 - 1)), np.pi * radius**4 / 4, depth, rho, g)


def _box_roots(count: int) -> np.ndarray:
    return np.pi * (2 * np.arange(count) + 1)


def _last(name: str, value: Values) -> np.ndarray:
    """A positive argument, with a last axis for the modes."""
    return _checks.positive(name, value)[..., None]


def _frequencies(k: np.ndarray, depth: np.ndarray, g: np.ndarray) -> np.ndarray:
    return np.sqrt(g * k * np.tanh(k * depth))


def _load(
    omega: Values, k: np.ndarray, shares: np.ndarray, moment: np.ndarray, depth: Values, rho: Values, g: Values
) -> TankLoad:
    omega, depth, g = _checks.not_negative("omega", omega)[..., None], _last("depth", depth), _last("g", g)
    moment, tanh = _last("rho", rho) * moment, np.tanh(k * depth)
    sech = 2 * np.exp(-k * depth) / (1 + np.exp(-2 * k * depth))
    masses = moment * shares * k * tanh * omega**2 / (_frequencies(k, depth, g) ** 2 - omega**2)
    heights = (2 * sech - 1) / (k * tanh)
    at_rest = moment * shares * ((5 - 4 * sech) / (k * tanh) - 4 * depth)
    surge = masses.sum(axis=-1)
    coupling, pitch = (masses * heights).sum(axis=-1) + moment[..., 0], (masses * heights**2 + at_rest).sum(axis=-1)
    return TankLoad(surge, coupling, pitch, -(g * moment)[..., 0] + 0 * surge)
