"""One order of dimensions for results, whichever way their frequencies were given."""

import xarray as xr


def by_omega(results: xr.Dataset) -> xr.Dataset:
    """`results` along rising `omega`, then `wave_direction`, `influenced_dof` and `radiating_dof`."""
    for name in ("omega", "wave_direction"):
        if name in results.coords and results[name].ndim == 0:
            results = results.expand_dims(name) if name == "omega" else _with_heading(results)
    (dimension,) = results.omega.dims
    if dimension != "omega":
        results = results.swap_dims({dimension: "omega"})
    order = ("omega", "wave_direction", "influenced_dof", "radiating_dof")
    return results.sortby("omega").transpose(*order, ..., missing_dims="ignore")


def _with_heading(results: xr.Dataset) -> xr.Dataset:
    forces = [name for name in results.data_vars if "_force" in str(name)]
    return results.drop_vars([*forces, "wave_direction"]).assign(results[forces].expand_dims("wave_direction"))
