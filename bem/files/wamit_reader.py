"""Read coefficients in WAMIT's .1, .3 and .hst formats, as WAMIT, HAMS and others write them."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.bodies.rigid_body import RIGID_DOFS
from bem.files.wamit_rows import read_rows
from meshes.geometry.panels import Floats
from meshes.messages import InputError

_MATRIX = ("influenced_dof", "radiating_dof")
_MOST_VALUES = 10**8


def read_wamit(
    stem: str | os.PathLike[str],
    *,
    rho: float = 1025.0,
    g: float = 9.81,
    length_scale: float = 1.0,
    dofs: Sequence[str] = RIGID_DOFS,
) -> xr.Dataset:
    """Read whichever of STEM.1, STEM.3 (or else STEM.2) and STEM.hst exist, into SI units and exp(-iωt).

    Parameters
    ----------
    rho, g, length_scale : kg/m³, m/s², m
        The files hold none of them. `length_scale` is WAMIT's ULEN.
    dofs
        The names of modes 1, 2, ...: six for each body. Higher modes are skipped, and `attrs["modes"]` is the highest.

    Returns
    -------
    Dataset
        `added_mass`, `radiation_damping`, `excitation_force` and `hydrostatic_stiffness` along rising `omega`, which
        includes 0 and inf for the limit rows. A term that a file omits is zero, as it is by symmetry; a whole mode or
        period that it omits is NaN.
    """
    radiation, excitation, stiffness = (_existing(stem, *suffixes) for suffixes in ([".1"], [".3", ".2"], [".hst"]))
    if radiation is None and excitation is None:
        raise FileNotFoundError(f"Neither {stem}.1 nor {stem}.3 exists. Give the results' path without its suffix.")
    lever = np.where(np.arange(len(dofs)) % 6 < 3, 1.0, length_scale)
    levers = np.outer(lever, lever)
    parts, highest = [], 0.0

    if radiation:
        rows = read_rows(radiation, "period i j A B")
        omega, at = np.unique(_omega(rows[:, 0]), return_inverse=True)
        mass, damping = (
            _filled(radiation, (at,), rows[:, 1:3], rows[:, column], len(dofs)) * rho * length_scale**3 * levers
            for column in (3, 4)
        )
        damping *= np.where(np.isfinite(omega), omega, 0.0)[:, None, None]
        variables = {"added_mass": (("omega", *_MATRIX), mass), "radiation_damping": (("omega", *_MATRIX), damping)}
        parts.append(xr.Dataset(variables, {"omega": omega}))
        highest = rows[:, 1:3].max()
    if excitation:
        rows = read_rows(excitation, "period heading i modulus phase real imaginary")
        omega, at = np.unique(_omega(rows[:, 0]), return_inverse=True)
        headings, toward = np.unique(rows[:, 1], return_inverse=True)
        force = _filled(excitation, (at, toward), rows[:, 2:3], rows[:, 5] - 1j * rows[:, 6], len(dofs))
        force *= rho * g * length_scale**2 * lever
        dims = ("omega", "wave_direction", "influenced_dof")
        part = xr.Dataset({"excitation_force": (dims, force)}, {"omega": omega, "wave_direction": np.radians(headings)})
        parts.append(part)
        highest = max(highest, rows[:, 2].max())
    if stiffness:
        rows = read_rows(stiffness, "i j C")
        matrix = np.nan_to_num(_filled(stiffness, (), rows[:, :2], rows[:, 2], len(dofs)))
        parts.append(xr.Dataset({"hydrostatic_stiffness": (_MATRIX, matrix * rho * g * length_scale**2 * levers)}))

    results = xr.merge(parts, join="outer", compat="no_conflicts")
    with np.errstate(divide="ignore"):
        period = ("omega", 2 * np.pi / results.omega.values)
    results = results.assign_coords(influenced_dof=list(dofs), radiating_dof=list(dofs), period=period, rho=rho, g=g)
    return results.assign_attrs(modes=int(highest))


def _existing(stem: str | os.PathLike[str], *suffixes: str) -> Path | None:
    paths = (Path(f"{os.fspath(stem)}{cased}") for suffix in suffixes for cased in (suffix, suffix.upper()))
    return next((path for path in paths if path.is_file()), None)


def _omega(periods: Floats) -> Floats:
    """A negative period stands for zero frequency, and a period of zero for infinite frequency."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.where(periods < 0, 0.0, 2 * np.pi / np.abs(periods))


def _filled(path: Path, places: tuple[NDArray[np.intp], ...], modes: Floats, values: NDArray[Any], count: int) -> Any:
    """The array over (places..., modes...) that holds `values`."""
    shape = tuple(int(place.max()) + 1 for place in places)
    if np.prod(shape, dtype=float) * count ** modes.shape[1] > _MOST_VALUES:
        raise InputError(f"{path} spans more than {_MOST_VALUES:,} values. Keep fewer periods or headings in it.")
    kept = (modes <= count).all(axis=1)
    indices = modes[kept].astype(int) - 1
    array = np.zeros(shape + (count,) * modes.shape[1], dtype=values.dtype)
    array[(*(place[kept] for place in places), *indices.T)] = values[kept]
    listed = np.zeros(shape, dtype=bool)
    listed[places] = True
    array[~listed] = np.nan
    for axis, column in enumerate(indices.T, start=len(shape)):
        np.moveaxis(array, axis, 0)[np.setdiff1d(np.arange(count), column)] = np.nan
    return array
