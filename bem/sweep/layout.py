"""One order of dimensions for results, whichever way their frequencies were given."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

_ORDER = ("omega", "wave_direction", "influenced_dof", "radiating_dof")
_AHEAD_OF_MODES = {"tank", "sloshing_mode", "cut", "part", "load_case"}  # each has its own modes


def by_omega(results: xr.Dataset) -> xr.Dataset:
    """`results` along rising `omega`, then `wave_direction`, `influenced_dof` and `radiating_dof`."""
    for name in ("omega", "wave_direction"):
        if name in results.coords and results[name].ndim == 0:
            results = results.expand_dims(name) if name == "omega" else _with_heading(results)
    (dimension,) = results.omega.dims
    if dimension != "omega":
        results = results.swap_dims({dimension: "omega"})
    results, turned = _rising(results, "omega"), {}
    for key, variable in results.variables.items():
        order = _ORDER[:2] if _AHEAD_OF_MODES.intersection(variable.dims) else _ORDER
        leading = tuple(dim for dim in order if dim in variable.dims)
        if variable.dims[: len(leading)] != leading:
            turned[key] = variable.transpose(*leading, ...)
    return results.assign(turned) if turned else results


def _rising(results: xr.Dataset, dim: str) -> xr.Dataset:
    """Sorting copies every variable, and results are mostly in order already."""
    values = results.variables[dim].values
    return results.copy() if (values[1:] >= values[:-1]).all() else results.sortby(dim)


def _where(results: xr.Dataset, dim: Hashable, kept: np.ndarray) -> xr.Dataset:
    return results.isel({dim: slice(None) if kept.all() else kept})


def _with_heading(results: xr.Dataset) -> xr.Dataset:
    forces = [name for name in results.data_vars if "_force" in str(name)]
    return results.drop_vars([*forces, "wave_direction"]).assign(results[forces].expand_dims("wave_direction"))


def by_wavenumber(results: xr.Dataset) -> xr.Dataset:
    """The results along the dimension `wavenumber`, rising."""
    dim = results.omega.dims[0]
    return _rising(results if dim == "wavenumber" else results.swap_dims({dim: "wavenumber"}), "wavenumber")


def in_waves(results: xr.Dataset) -> xr.Dataset:
    """The same without zero and infinite frequency."""
    return finite_frequencies(by_wavenumber(results))


def finite_frequencies(results: xr.Dataset) -> xr.Dataset:
    """The results without zero and infinite frequency, in the order that they have."""
    return _where(results, results.omega.dims[0], (results.omega.values > 0) & np.isfinite(results.omega.values))


def solved_waves(results: xr.Dataset) -> xr.Dataset:
    """The results along rising omega, without the two limits and without any frequency that failed."""
    results = finite_frequencies(by_omega(results))
    finite = [np.isfinite(results[name].values).all(axis=(1, 2)) for name in ("added_mass", "excitation_force")]
    return _where(results, "omega", np.all(finite, axis=0))
