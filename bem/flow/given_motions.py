"""A user's RAO, checked and laid out for a solve."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.bodies.sea import Frequencies, Sea
from meshes.messages import InputError

_SAME = 1e-6


def motion_amplitudes(motions: Any, frequencies: Frequencies, sea: Sea, dofs: Sequence[str]) -> NDArray:
    """The motions (frequency, heading, mode), m/m and rad/m. None is a fixed body, and a mode left out is held."""
    amplitudes = np.zeros((len(frequencies.omega), len(sea.directions), len(dofs)), complex)
    if motions is None:
        return amplitudes
    if not isinstance(motions, xr.DataArray) or "radiating_dof" not in motions.coords:
        raise InputError(
            f"motions must be an RAO with the coordinate radiating_dof, as cpt.post_pro.rao returns it, not this "
            f"{type(motions).__name__}."
        )
    measure = next((name for name in frequencies.measures if name in motions.coords), None)
    if measure is None or ("wave_direction" not in motions.coords and len(sea.directions) > 1):
        raise InputError(
            "motions needs the coordinates omega (or period) and wave_direction, as cpt.post_pro.rao gives."
        )
    if "wave_direction" not in motions.coords:
        motions = motions.assign_coords(wave_direction=sea.directions[0])
    names = (measure, "wave_direction", "radiating_dof")
    for name in names:
        motions = motions if motions[name].ndim else motions.expand_dims(name)
    axes = [motions[name].dims[0] for name in names]
    if extra := [str(name) for name in motions.dims if name not in axes and motions.sizes[name] > 1]:
        raise InputError(f"motions also runs along {', '.join(extra)}. Select one value of each.")
    modes = [str(name) for name in motions.radiating_dof.values]
    if unknown := [name for name in modes if name not in dofs]:
        raise InputError(f"motions has the mode {unknown[0]}, which the body lacks. Its modes are {', '.join(dofs)}.")

    waves = (frequencies.omega > 0) & np.isfinite(frequencies.omega)
    wanted = frequencies.measures[measure][waves]
    rows = _matches(measure, wanted, np.abs(motions[measure].values / wanted[:, None] - 1))
    turns = np.exp(1j * motions.wave_direction.values) - np.exp(1j * np.array(sea.directions))[:, None]
    columns = _matches("wave_direction", np.array(sea.directions), np.abs(turns))
    values = motions.transpose(*axes, ...).values.reshape([motions.sizes[axis] for axis in axes])[rows][:, columns]
    amplitudes[np.ix_(waves, range(len(columns)), [list(dofs).index(name) for name in modes])] = values
    return amplitudes


def _matches(name: str, wanted: NDArray, gaps: NDArray) -> NDArray:
    missing = ~(gaps <= _SAME).any(axis=1)
    if missing.any():
        raise InputError(
            f"motions has no value at {name} = {wanted[missing][0]:.6g}. Compute the RAO for the same waves: it is "
            "not interpolated, since a resonance may lie between two values."
        )
    return (gaps <= _SAME).argmax(axis=1)
