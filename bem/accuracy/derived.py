"""Error bars on anything that is computed from the coefficients, by computing it on each mesh."""

from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from bem.accuracy.extrapolation import Convergence, extrapolate

STORED = ("added_mass", "radiation_damping", "Froude_Krylov_force", "excitation_force")
SHIFTED = (*STORED, "hydrostatic_stiffness", "buoyancy_stiffness", "inertia_matrix")
_ROUNDING = 1e-6  # of each value


def error_of(results: xr.Dataset, compute: Callable[[xr.Dataset], ArrayLike]) -> NDArray | None:
    """The estimated absolute error of `compute(results)`; None unless `results` were solved to a tolerance.

    `compute` must work from the coefficients, and give an array of fixed shape along whose first axis its curves run.

    Notes
    -----
    The bar is that of the value's own extrapolation over the meshes, plus the distance of that limit from
    `compute(results)`, plus what each doubt about the surface or the solve changes.
    """
    if "mesh_added_mass" not in results or results.sizes.get("mesh", 0) < 2:
        return None
    bare = results.drop_dims([name for name in ("mesh", "doubt") if name in results.dims])
    value = np.asarray(compute(bare))
    meshes = range(results.sizes["mesh"])[-4:]
    each = [compute(_with(bare, {n: results[f"mesh_{n}"].isel(mesh=m) for n in STORED})) for m in meshes]
    convergence = Convergence(*results.mesh_refinement.attrs["convergence"])
    limit = extrapolate(
        results.mesh_refinement.values[meshes].tolist(), [np.atleast_1d(one) for one in each], convergence
    )
    with np.errstate(invalid="ignore"):
        error = limit.error.reshape(value.shape) + np.abs(limit.value.reshape(value.shape) - value)
        error = (
            error + sum(np.abs(compute(other) - value) for other in _shifted(results, bare)) + _ROUNDING * np.abs(value)
        )
    return np.where(np.isinf(value), 0.0, error)


def _shifted(results: xr.Dataset, bare: xr.Dataset) -> Iterator[xr.Dataset]:
    for doubt in range(results.sizes.get("doubt", 0)):
        names = [name for name in SHIFTED if f"doubt_{name}" in results and name in bare]
        yield _with(bare, {name: bare[name] + results[f"doubt_{name}"].isel(doubt=doubt, drop=True) for name in names})


def _with(results: xr.Dataset, values: dict[str, xr.DataArray]) -> xr.Dataset:
    changed = results.assign({n: results[n].copy(data=v.transpose(*results[n].dims).values) for n, v in values.items()})
    return changed.assign(diffraction_force=changed.excitation_force - changed.Froude_Krylov_force)
