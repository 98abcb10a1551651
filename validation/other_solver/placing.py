"""Another program's curves, moved from its own reference points to ours."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.bodies.rigid_body import carried
from fk_reference import dispersion
from meshes.geometry.panels import Floats

MOTIONS = ".4"  # RAOs go under WAMIT's suffix for them, as drift loads and QTFs do


def arrival(omega: Floats, headings: Floats, point: Floats, depth: float, g: float) -> NDArray[Any]:
    """(omega, heading, 1): exp(i k · x), the incident wave at `point` (m) over that at the origin."""
    distances = np.cos(headings) * point[0] + np.sin(headings) * point[1]
    return np.exp(1j * np.outer(dispersion.wavenumber(omega, depth, g), distances))[..., None]


def loads_about(loads: NDArray[Any], point: Floats, centre: Floats) -> NDArray[Any]:
    """`loads` (..., 6) about `point`, as loads about `centre` (m). A NaN spoils only the modes that need it."""
    return _mixed(loads, carried(point - centre))


def motions_of(motions: NDArray[Any], point: Floats, centre: Floats) -> NDArray[Any]:
    """`motions` (..., 6) of `point`, as those of `centre` (m)."""
    return _mixed(motions, carried(centre - point).T)


def _mixed(values: NDArray[Any], matrix: Floats) -> NDArray[Any]:
    return np.where(np.isnan(values) @ (np.abs(matrix) > 1e-3), np.nan, np.nan_to_num(values) @ matrix)


def curves(values: NDArray[Any], omega: Floats, headings: Floats, dofs: Sequence[str], name: str) -> xr.DataArray:
    """`values` (omega, heading, mode) or (omega, omega, heading, mode), labelled and along rising frequencies."""
    axes = ["omega"] if values.ndim == 3 else ["omega_1", "omega_2"]
    coordinates = dict.fromkeys(axes, omega) | {"wave_direction": headings, "influenced_dof": list(dofs)}
    return xr.DataArray(values, coordinates, tuple(coordinates), name).drop_duplicates(axes).sortby(axes)
