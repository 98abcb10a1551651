"""An array of piles from the bed through the surface, with full interaction, by Linton and Evans's method.

`positions` are the centres (n, 2), and `radii` is one radius or one for each pile, all in m. The waves that each pile
scatters are expanded about every other by Graf's theorem. The number of harmonics follows from ka and the least gap.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fk_reference import _bessel, _checks, _loads, kinematics, pile
from fk_reference._errors import InputError
from fk_reference._labels import Values, labelled, labelled_along
from fk_reference._loads import DOFS, ORIGIN, six_loads
from fk_reference.waves import Wave

_TRUNCATION = 1e-8
_MOST_UNKNOWNS = 8000

_each_pile = labelled_along(("pile", None), ("influenced_dof", DOFS))


class _Layout(NamedTuple):
    radii: np.ndarray
    centres: np.ndarray  # x + iy
    decay: float  # the ratio between successive harmonics that the closest pair causes


class _Harmonics(NamedTuple):
    """Arrays (heading, pile, order), the orders running from -M to M, for a wave of unit amplitude."""

    wall: np.ndarray  # of the total elevation at the wall
    outgoing: np.ndarray  # of the pile's own scattered elevation at the wall


def _layout(radii: Any, positions: Any) -> _Layout:
    centres, radii = _checks.plan_positions(positions) @ [1, 1j], _checks.positive("radii", radii)
    if radii.shape not in ((), centres.shape):
        raise InputError(f"radii must be one number, or one for each of the {centres.size} positions")
    radii = np.broadcast_to(radii, centres.shape)
    own, other = np.nonzero(~np.eye(centres.size, dtype=bool))
    distance = np.abs(centres[own] - centres[other])
    gap = distance - radii[own] - radii[other]
    _checks.require(gap > 0, "the gap between piles at these positions", "be positive", gap)
    cosh = (distance**2 + radii[own] ** 2 - radii[other] ** 2) / (2 * distance * radii[own])  # bipolar coordinates
    return _Layout(radii, centres, float(np.max(np.exp(-np.arccosh(np.maximum(cosh, 1 + 1e-15))), initial=1e-9)))


def _solve(k: float, headings: np.ndarray, layout: _Layout) -> _Harmonics:
    radii, centres, decay = layout
    largest = k * radii.max()
    top = int(largest + 7 * largest ** (1 / 3) + 3 + np.log(_TRUNCATION) / np.log(decay))
    orders = np.arange(-top, top + 1)
    size = centres.size * orders.size
    if size > _MOST_UNKNOWNS:
        raise InputError(
            f"these positions and radii need {size} unknowns at wavenumber {k:g}, and {_MOST_UNKNOWNS} is the limit: "
            "use fewer piles, wider gaps or longer waves"
        )
    ka = k * radii
    logs, slopes = (part[:, np.abs(orders)] for part in _bessel.hankel_logs(ka, top + 1))
    logs = logs + 1j * np.pi * np.minimum(orders, 0)  # H_-m = (-1)^m H_m
    regular = _bessel.bessel_slopes(ka, top + 1)[:, np.abs(orders)]
    # An arriving J_m leaves 2i / (π ka H_m') at the wall. Of that, this share is the pile's own scattered wave.
    arrival, share = 2j / (np.pi * ka[:, None] * slopes), regular / (regular - slopes)
    matrix = np.eye(size, dtype=complex).reshape(centres.size, orders.size, centres.size, orders.size)
    shift = orders - orders[:, None]
    for target, centre in enumerate(centres):
        others = np.flatnonzero(np.arange(centres.size) != target)
        offsets = (centre - centres[others])[:, None, None]
        graf = _bessel.hankel_logs(k * np.abs(offsets[:, 0, 0]), 2 * top + 1)[0][:, np.abs(shift)]
        graf = graf + 1j * (np.pi * np.minimum(shift, 0) + shift * np.angle(offsets))
        coupling = np.exp(graf - logs[target, :, None] - logs[others, None, :])
        matrix[target, :, others, :] = -arrival[target, :, None] * coupling * share[others, None, :]
    travel = k * (centres * np.exp(-1j * headings[:, None])).real
    incident = arrival * np.exp(1j * (travel[..., None] + orders * (np.pi / 2 - headings[:, None, None])) - logs)
    wall = np.linalg.solve(matrix.reshape(size, size), incident.reshape(-1, size).T).T.reshape(incident.shape)
    return _Harmonics(wall, wall * share)


def _by_wavenumber(
    k: np.ndarray, heading: np.ndarray, layout: _Layout
) -> Iterator[tuple[float, np.ndarray, np.ndarray, _Harmonics]]:
    """One solve for each distinct wavenumber: that number, where it occurs, each occurrence's heading, the solution."""
    for value in np.unique(k):
        where = k == value
        headings, which = np.unique(heading[where], return_inverse=True)
        yield value, where, which, _solve(value, headings, layout)


def _forces(wave: Wave, layout: _Layout) -> tuple[np.ndarray, np.ndarray]:
    """The x and y forces, with the piles along a last axis."""
    k, heading = np.broadcast_arrays(wave.wavenumber, wave.wave_direction)
    before, after = np.empty((2, *k.shape, layout.radii.size), dtype=complex)
    for _, where, which, (wall, _) in _by_wavenumber(k, heading, layout):
        middle = wall.shape[-1] // 2
        before[where], after[where] = wall[which, :, middle - 1], wall[which, :, middle + 1]
    scale = -np.pi * layout.radii * _loads.stack(wave.surface_pressure * np.tanh(wave.kh) / wave.wavenumber)
    return scale * (after + before), 1j * scale * (after - before)


@_each_pile
def loads(wave: Wave, radii: Any, positions: Any, rotation_center: Any = ORIGIN) -> Values:
    """The load on each pile about one common centre, in N and N m, on two last axes: pile, and Surge to Yaw."""
    layout, z = _layout(radii, positions), _loads.stack(pile.level_of_action(wave))
    about_origin = _loads.horizontal(*_forces(wave, layout), layout.centres.real, layout.centres.imag, z)
    return _loads.moved(about_origin, rotation_center)


@_each_pile
def base_loads(wave: Wave, radii: Any, positions: Any) -> Values:
    """As `loads`, but about each pile's own foot: its shear and its overturning moment."""
    return _loads.horizontal(*_forces(wave, _layout(radii, positions)), 0.0, 0.0, _loads.stack(pile.lever_arm(wave)))


@six_loads
def excitation(wave: Wave, radii: Any, positions: Any, rotation_center: Any = ORIGIN) -> Values:
    """The load on all the piles as one body, in N and N m, along a last axis, Surge to Yaw."""
    return loads(wave, radii, positions, rotation_center).sum(axis=-2)


@labelled
def elevation(wave: Wave, radii: Any, positions: Any, x: Values, y: Values) -> Values:
    """The complex total elevation (m) at points (x, y) on or outside the walls. The pressure is rho g Z(z) times it."""
    layout, place = _layout(radii, positions), _checks.finite("x", x) + 1j * _checks.finite("y", y)
    for radius, centre in zip(layout.radii, layout.centres, strict=True):
        distance = np.abs(place - centre)
        outside = distance >= radius * (1 - _checks.ROUNDING)
        _checks.require(outside, "the distance of x, y from each pile's axis", "be at least its radius", distance)
    k, heading, place = np.broadcast_arrays(wave.wavenumber, wave.wave_direction, place)
    scattered = np.zeros(k.shape, dtype=complex)
    for value, where, which, (_, outgoing) in _by_wavenumber(k, heading, layout):
        top, offsets = outgoing.shape[-1] // 2, place[where][:, None] - layout.centres
        at_wall, at_point = (_bessel.hankel_steps(value * r, top + 1) for r in (layout.radii, np.abs(offsets)))
        total, decay = 0j, 1 + 0j
        for m, ((wall_step, _), (step, _)) in enumerate(zip(at_wall, at_point, strict=True)):
            decay, turn = decay * step / wall_step, np.exp(1j * m * np.angle(offsets))
            total = total + decay * (outgoing[which, :, top + m] * turn + (m > 0) * outgoing[which, :, top - m] / turn)
        scattered[where] = np.sum(total, axis=-1)
    return kinematics.elevation(wave, x, y) + wave.amplitude * scattered
