"""The impulse responses of radiation and excitation, for the equation of motion in time."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from bem.accuracy.self_check import LOG, SelfCheck, percent, with_checks
from bem.response.mass import MATRIX
from bem.time_domain.curves import ADDED_MASS_TOLERANCE, CoefficientCurves, slope_jumps
from meshes.geometry.panels import Floats
from meshes.messages import InputError

FEWEST_FREQUENCIES = 5
MOST_VALUES = 10**8
_MOST_STEPS = 2**15
_STEP = 0.2  # rad of the highest frequency
_CUT = 1e-3  # the error that the end of a response may leave


def impulse_responses(results: xr.Dataset, time: ArrayLike | None = None) -> xr.Dataset:
    """`results` with the impulse responses of Cummins's equation, in SI units.

    Parameters
    ----------
    results
        A dataset of `bem.solve`, with frequencies from long waves to where the damping has decayed, and inf.
    time : s
        Rising times from 0. By default they resolve the highest frequency, and last until the responses have died.

    Returns
    -------
    Dataset
        With `radiation_impulse_response` K over `time`; `excitation_impulse_response` f over `excitation_time`, which
        starts before 0; and `infinite_frequency_added_mass`, estimated from K if inf was not solved. A further
        self-check holds the added mass that K gives back against the solved one, and logs a warning if it fails.

    Notes
    -----
    (M + A(∞)) ẍ + ∫ K(τ) ẋ(t - τ) dτ + C x = ∫ f(τ) η(t - τ) dτ, for the elevation η at the origin, where
    K(t) = (2/π) ∫ B cos ωt dω and f(t) = (1/π) Re ∫ X exp(-iωt) dω. In turn A(ω) = A(∞) - ∫ K sin ωt dt / ω
    (Ogilvie 1964). Between the solved frequencies B and X are cubic splines. Above them B falls as a power of ω.
    """
    if not isinstance(results, xr.Dataset) or not {"added_mass", "radiation_damping"} <= set(results.data_vars):
        raise InputError("Impulse responses need a dataset with added_mass and radiation_damping, as bem.solve gives.")
    curves = CoefficientCurves.of(results)
    if len(curves.omega) < FEWEST_FREQUENCIES:
        raise InputError(
            f"Impulse responses need at least {FEWEST_FREQUENCIES} solved frequencies, not {len(curves.omega)}. Solve "
            "from long waves to where the damping has decayed, and inf."
        )
    times, memory = radiation_memory(curves, None if time is None else _checked(time))
    swing = transfer(times, memory, curves.omega).imag / curves.omega[:, None, None]
    solved, limit = curves.waves.added_mass.values, curves.limit
    limit = np.median(solved + swing, axis=0) if limit is None else limit
    check = _check(curves, (limit - swing - solved) / curves.mass_scale)
    if not check.passed:
        LOG.warning("%s", check.message)
    dofs = dict.fromkeys(MATRIX, curves.waves.influenced_dof.values)
    source = "solved" if curves.limit is not None else "estimated from the impulse response"
    found = xr.Dataset(
        {
            "radiation_impulse_response": (("time", *MATRIX), memory, {"long_name": "Radiation impulse response"}),
            "infinite_frequency_added_mass": (
                MATRIX,
                limit,
                {"long_name": f"Added mass at infinite frequency, {source}"},
            ),
        },
        {"time": ("time", times, {"units": "s"}), **dofs},
    )
    if "excitation_force" in results:
        times, forcing = excitation_memory(curves, None if time is None else times)
        dims = ("excitation_time", "wave_direction", "influenced_dof")
        found["excitation_impulse_response"] = (dims, forcing, {"long_name": "Excitation impulse response"})
        found = found.assign_coords(excitation_time=(dims[0], times, {"units": "s"}))
    results = results.drop_dims(["time", "excitation_time"], errors="ignore")
    return with_checks(results.assign(found), [check])


def transfer(times: Floats, response: Floats, omega: Floats) -> NDArray[Any]:
    """∫ response exp(iωt) dt by the trapezoidal rule, as a program that steps in time sums it."""
    weights = np.convolve(np.diff(times), [0.5, 0.5])
    flat = response.reshape(len(times), -1)
    parts = [(wave(np.outer(omega, times)) * weights) @ flat for wave in (np.cos, np.sin)]
    return (parts[0] + 1j * parts[1]).reshape(len(omega), *response.shape[1:])


def radiation_memory(
    curves: CoefficientCurves, times: Floats | None = None, at_least: float = 0.0
) -> tuple[Floats, Floats]:
    """Times (s) and K on them. By default K lasts until it has died, and `at_least` so long (s)."""
    (nodes, damping), omega = curves.damping, curves.omega

    def response(t: Floats) -> Floats:
        return 2 / np.pi * _cosine_integral(nodes, damping, t)

    if times is not None:
        return times, response(times)
    scale = np.maximum(omega, omega[-1] / 5)[:, None, None] * np.median(curves.mass_scale, axis=0)
    return _until_decayed(response, omega, scale, at_least, both_ways=False)


def excitation_memory(
    curves: CoefficientCurves, times: Floats | None = None, whole_seconds: bool = False
) -> tuple[Floats, Floats]:
    """Times (s), as far before 0 as after it, and f on them.

    WEC-Sim resamples f from its first time on, and takes the middle sample for t = 0. That needs `whole_seconds`.
    """
    omega = curves.omega
    nodes = np.concatenate([np.linspace(0, omega[0], 17)[:-1], curves.between, np.linspace(1, 1.3, 41)[1:] * omega[-1]])
    turned = np.abs(np.diff(np.unwrap(np.angle(curves.travel(omega[-1] * np.array([1.3, 1.3001]))), axis=0), axis=0))
    nodes = np.union1d(
        nodes, np.linspace(0, nodes[-1], int(min(turned.max() * 13_000 / 0.1, 2000)) + 2)[1:-1] * 0.99991
    )
    force = curves.excitation(nodes)

    def response(t: Floats) -> Floats:
        return (_cosine_integral(nodes, force.real, t) + _sine_integral(nodes, force.imag, t)) / np.pi

    if times is not None:
        times = np.concatenate([-times[:0:-1], times])
        return times, response(times)
    scale = 2 * curves.floored(np.abs(curves.waves.excitation_force.values).max(axis=(0, 1)), 1)
    times, values = _until_decayed(response, omega, scale, 0.0, both_ways=True)
    if not whole_seconds:
        return times, values
    end = np.ceil(times[-1])
    count = int(np.ceil(end / (times[1] - times[0])))
    return (times := end * np.arange(-count, count + 1) / count), response(times)


def _until_decayed(
    response: Callable[[Floats], Floats], omega: Floats, scale: Floats, least: float, both_ways: bool
) -> tuple[Floats, Floats]:
    """Lengthen the response until as much time again would change its spectrum by no more than `_CUT` of `scale`."""
    step = float(f"{_STEP / omega[-1]:.1g}")
    step *= 0.5 if step > 1.2 * _STEP / omega[-1] else 1.0
    count = max(256, int(np.ceil(least / step - 1e-9)))
    most = min(_MOST_STEPS, MOST_VALUES // response(np.zeros(1)).size // (4 if both_ways else 2))
    while True:
        times: Floats = step * np.arange(-2 * count * both_ways, 2 * count + 1, dtype=float)
        values, kept = response(times), np.abs(times) < (count + 0.5) * step
        change = transfer(times, values, omega) - transfer(times[kept], values[kept], omega)
        if 1.5 * count > most or (np.abs(change) <= _CUT * scale).all():
            return times[kept], values[kept]
        count = int(1.5 * count)


def _by_blocks(weights: Callable[[Floats], Floats], nodes: Floats, values: Floats, times: Floats) -> Floats:
    if len(times) * values[0].size > MOST_VALUES:
        raise InputError(
            f"The impulse responses would hold {len(times) * values[0].size:,} values, and the limit is "
            f"{MOST_VALUES:,}. Select fewer modes or headings, or give fewer times."
        )
    terms = np.concatenate([np.tensordot(slope_jumps(nodes), values, 1), values[-1:]])
    blocks = np.array_split(times, 1 + len(times) * len(nodes) // 10**6)
    return np.concatenate([np.tensordot(weights(block[:, None]), terms, 1) for block in blocks])


def _cosine_integral(nodes: Floats, values: Floats, times: Floats) -> Floats:
    """∫ v cos ωt dω from 0, exact at any t for v linear between `nodes`."""

    def weights(t: Floats) -> Floats:
        kinks = -((nodes * np.sinc(nodes * t / (2 * np.pi))) ** 2) / 2
        return np.hstack([kinks, nodes[-1] * np.sinc(nodes[-1] * t / np.pi)])

    return _by_blocks(weights, nodes, values, times)


def _sine_integral(nodes: Floats, values: Floats, times: Floats) -> Floats:
    """The same with sin ωt."""

    def weights(t: Floats) -> Floats:
        divisor = np.where(t == 0, 1.0, t)
        return np.hstack([(np.sin(nodes * t) - nodes * t) / divisor**2, (1 - np.cos(nodes[-1] * t)) / divisor])

    return _by_blocks(weights, nodes, values, times)


def _checked(time: ArrayLike) -> Floats:
    times = np.asarray(time, dtype=float)
    if times.ndim != 1 or len(times) < 2 or times[0] != 0 or not (np.diff(times) > 0).all() or np.isinf(times[-1]):
        raise InputError("time must be finite seconds that rise from 0, such as numpy.linspace(0, 60, 1201).")
    return times


def _check(curves: CoefficientCurves, gaps: Floats) -> SelfCheck:
    """The highest frequencies are left out: their added mass rests on the damping beyond them."""
    error, where = curves.worst(gaps, curves.omega <= max(0.8 * curves.omega[-1], curves.omega[0]))
    passed = error <= ADDED_MASS_TOLERANCE
    message = f"The impulse response gives back the added mass within {percent(error)}."
    if not passed:
        message = (
            f"The impulse response misses the added mass by up to {percent(error)}, in {where}. Solve closer "
            "frequencies, from long waves to where the damping has decayed, on a mesh that resolves them."
        )
    return SelfCheck("added mass from the impulse response", error, ADDED_MASS_TOLERANCE, passed, message)
