"""Error bars on anything that is computed from the coefficients, by computing it on each mesh."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from bem.accuracy.extrapolation import Convergence, Estimate, extrapolate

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
    return errors_of(results, lambda level: {"": compute(level)}).get("")


def errors_of(
    results: xr.Dataset,
    compute: Callable[[xr.Dataset], Mapping[str, ArrayLike]],
    values: Mapping[str, ArrayLike] | None = None,
) -> dict[str, NDArray]:
    """`error_of` for several arrays that are computed together; none without a tolerance.

    `values` is `compute(results)`, if that is known. On each mesh, a variable NAME takes the values of `mesh_NAME`.
    """
    if "mesh_added_mass" not in results or results.sizes.get("mesh", 0) < 2:
        return {}
    bare = results.drop_dims([name for name in ("mesh", "doubt") if name in results.dims])
    meshes, twins = range(results.sizes["mesh"])[-4:], [str(n) for n in bare.data_vars if f"mesh_{n}" in results]
    each = [compute(_with(bare, {n: results[f"mesh_{n}"].isel(mesh=m) for n in twins})) for m in meshes]
    shifted, errors = [compute(other) for other in _shifted(results, bare)], {}
    for name, given in (compute(bare) if values is None else values).items():
        value, limit = np.asarray(given), limit_of(results, [np.atleast_1d(one[name]) for one in each])
        with np.errstate(invalid="ignore"):
            error = limit.error.reshape(value.shape) + np.abs(limit.value.reshape(value.shape) - value)
            error = error + sum(np.abs(other[name] - value) for other in shifted) + _ROUNDING * np.abs(value)
        errors[name] = np.where(np.isinf(value), 0.0, error)
    return errors


def limit_of(results: xr.Dataset, each: Sequence[NDArray]) -> Estimate:
    """The limit of a value that is known on the last two or more meshes of `results`, and its error."""
    convergence = Convergence(*results.mesh_refinement.attrs["convergence"])
    return extrapolate(results.mesh_refinement.values[-len(each) :].tolist(), each, convergence)


def _shifted(results: xr.Dataset, bare: xr.Dataset) -> Iterator[xr.Dataset]:
    if names := [str(name) for name in bare.data_vars if f"perturbed_{name}" in bare]:  # the tanks' own error
        yield _with(bare, {name: bare[f"perturbed_{name}"] for name in names})
    for doubt in range(results.sizes.get("doubt", 0)):
        names = [name for name in SHIFTED if f"doubt_{name}" in results and name in bare]
        yield _with(bare, {name: bare[name] + results[f"doubt_{name}"].isel(doubt=doubt, drop=True) for name in names})


def _with(results: xr.Dataset, values: dict[str, xr.DataArray]) -> xr.Dataset:
    changed = results.assign({n: results[n].copy(data=v.transpose(*results[n].dims).values) for n, v in values.items()})
    return changed.assign(diffraction_force=changed.excitation_force - changed.Froude_Krylov_force)
