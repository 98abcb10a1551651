"""The response to an irregular sea, for any transfer function X: a load or motion per metre of wave amplitude."""

import warnings
from typing import NamedTuple

import numpy as np

from fk_reference import _checks
from fk_reference._errors import InputError
from fk_reference._labels import Values, is_labelled
from fk_reference.spectra import Spectrum

THREE_HOURS = 10800.0
_ENOUGH_COVERAGE = 0.95


class Statistics(NamedTuple):
    """Of a Gaussian response with spectral moments m_n; all but the period and the coverage are in its own unit.

    Attributes
    ----------
    standard_deviation : σ = sqrt(m_0)
    significant_amplitude : 2σ; the significant height, or double amplitude, is twice this
    zero_crossing_period : Tz = 2π sqrt(m_0 / m_2), in s; inf where there is no response
    most_probable_largest : the amplitude σ sqrt(2 ln N) among N = duration / Tz cycles with Rayleigh peaks
    coverage : the share of the sea's variance at the frequencies for which the transfer function is known
    """

    standard_deviation: Values
    significant_amplitude: Values
    zero_crossing_period: Values
    most_probable_largest: Values
    coverage: float


def density(spectrum: Spectrum, transfer: Values, omega: Values) -> Values:
    """The response's spectrum |X|² S(ω), where `transfer` is X at `omega` (rad/s)."""
    return np.abs(transfer) ** 2 * spectrum.density(omega)


def statistics(
    spectrum: Spectrum,
    transfer: Values,
    omega: Values = None,
    *,
    duration: float = THREE_HOURS,
) -> Statistics:
    """Significant and most probable largest values over `duration` (s).

    `transfer` is a function of an array of omega, or an array at `omega` (rad/s), each with frequency on its first
    axis, or a DataArray with an `omega` coordinate. Other axes are kept. In a table |X| is interpolated by monotone
    cubics, and nothing is assumed outside its range: a warning says if that leaves out over 5 % of the sea's variance.
    """
    duration = _checks.single("duration", _checks.positive("duration", duration))
    layout = None
    if is_labelled(transfer):
        omega = transfer.coords.get("omega") if omega is None else omega
        if not is_labelled(omega) or omega.ndim != 1:
            raise InputError("transfer must have an omega coordinate, with two or more frequencies")
        transfer = transfer.transpose(omega.dims[0], ...)
        layout = transfer.isel({omega.dims[0]: 0}, drop=True).rename(None).drop_attrs(deep=False)
    if callable(transfer):
        nodes, variance = spectrum.components()
        gain = _gain(transfer(nodes), nodes.size)
    else:
        nodes, variance, gain = _interpolated(spectrum, transfer, omega)
    coverage = min(float(variance.sum()) / spectrum.moment(0), 1.0)
    if coverage < _ENOUGH_COVERAGE:
        warnings.warn(
            f"The frequencies cover only {coverage:.0%} of the sea's variance, so its statistics may be too low: "
            "solve a wider range of periods.",
            stacklevel=2,
        )
    m0, m2 = (np.tensordot(weight, gain**2, 1) for weight in (variance, variance * nodes**2))
    period = 2 * np.pi * np.sqrt(np.divide(m0, m2, out=np.full_like(m0, np.inf), where=m2 > 0))
    _checks.require((duration > period) | (m2 == 0), "duration", "exceed the zero-crossing period", duration)
    sigma = np.sqrt(m0)
    values = sigma, 2 * sigma, period, sigma * np.sqrt(2 * np.log(np.maximum(duration / period, 1)))
    dressed = [np.asarray(value)[()] if layout is None else layout.copy(data=value) for value in values]
    return Statistics._make([*dressed, coverage])


def _gain(transfer: Values, count: int, used: Values = slice(None)) -> np.ndarray:
    gain = np.abs(np.asarray(transfer))
    if gain.shape[:1] != (count,):
        raise InputError(f"transfer must have its {count} frequencies on its first axis, but has shape {gain.shape}")
    return _checks.finite("transfer", gain[used])


def _interpolated(spectrum: Spectrum, transfer: Values, omega: Values) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    from scipy.interpolate import PchipInterpolator  # slow to import

    omega = np.atleast_1d(_checks.real("omega", omega))
    _checks.require(omega >= 0, "omega", "not be negative", omega)
    used = (omega > 0) & (omega < np.inf)  # a solve's limit rows hold no wave loads
    gain = _gain(transfer, omega.size, used)
    order = _checks.frequency_order(omega[used])
    omega = omega[used][order]
    nodes, variance = spectrum.components(omega)
    return nodes, variance, PchipInterpolator(omega, gain[order])(nodes)
