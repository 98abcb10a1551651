"""Whether a mesh is fine enough for the body itself, from an estimate that costs a few frequencies."""

from dataclasses import astuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.estimate import MeshError, by_edges, by_residual, wetted_symmetry
from bem.accuracy.self_check import SelfCheck, percent
from bem.bodies.model import Model
from bem.bodies.panel_modes import inherited
from bem.sweep.job import Job
from meshes import Hull
from meshes.geometry.measures import neighbours
from meshes.geometry.symmetry import Symmetry, find_symmetry
from meshes.messages import InputError
from meshes.repair.topology import components

COARSE = "mesh fine enough for the body"
NO_ESTIMATE = (
    "The error of the mesh was not estimated: on over 10,000 panels, counted without their mirror images, that is "
    "done only in a sweep of ten frequencies or more."
)
COARSEST = 0.1  # the estimated error of an added mass, above which the check fails
_WHOLE = 9e6  # pairs of panels, above which separate parts are taken each alone
_LARGEST, _LONG_SWEEP = 1e8, 10  # above so many pairs, a part is taken only in a sweep of so many frequencies


def rough_errors(job: Job, frequencies: int = 1) -> NDArray | None:
    """The estimated error of each mode's added mass as a share of it; None if that would cost too much."""
    try:
        error = _mesh_error(job, _LARGEST if frequencies < _LONG_SWEEP else np.inf)
    except (ArithmeticError, InputError, MemoryError, np.linalg.LinAlgError):  # the solve meets and names the same
        return None
    return None if error is None else error.shares(job.model)


def fine_for_the_body(job: Job, shares: NDArray) -> SelfCheck:
    """Hold the `rough_errors` to a tenth."""
    worst, names = float(shares.max()), np.array(list(job.model.dofs))
    if worst <= COARSEST:
        message = (
            f"The panels put the added mass off by roughly {percent(max(worst, 1e-3))} in {names[shares.argmax()]}, "
            "and by no more in other modes, as estimated in long waves. A tolerance gives error bars."
        )
    else:
        failed = [f"{percent(shares[i])} in {names[i]}" for i in np.argsort(-shares)[:4] if shares[i] > COARSEST]
        message = (
            f"The mesh is too coarse for the body: added mass is off by roughly {', '.join(failed)}, even in long "
            "waves. Split the panels (refinement, or --split-panels), or give a tolerance."
        )
    return SelfCheck(COARSE, worst, COARSEST, worst <= COARSEST, message)


def with_rough_errors(results: xr.Dataset, shares: NDArray) -> xr.Dataset:
    """`results` with `rough_error_share` for each mode, and the largest as the attribute `rough_error`."""
    title = "Rough error of the added mass from the size of the panels, as a share of it"
    results = results.assign(rough_error_share=("influenced_dof", shares, {"long_name": title}))
    return results.assign_attrs(rough_error=float(shares.max()))


def _mesh_error(job: Job, largest: float) -> MeshError | None:
    """The sum over the plates and the solid, or over the separate solids of a large mesh, each taken alone."""
    model, depth = job.model, job.sea.water_depth
    symmetry = wetted_symmetry(job.symmetry, len(model.hull.panels))
    solid, total = (
        _part(model, np.flatnonzero(~model.thin)) if model.thin.any() else model,
        np.zeros((2, len(model.dofs))),
    )
    if model.thin.any():
        total += astuple(by_edges(model, depth))
    count, pairs = len(solid.wetted), len(solid.wetted) * symmetry.images.shape[1]
    label = components(count, *neighbours(solid.wetted)) if pairs > _WHOLE else np.zeros(count, int)
    parts = [np.flatnonzero(label == number) for number in np.unique(label)]
    if len(parts) > 1 and all(_is_closed(solid, own) for own in parts):
        by_panel = solid.normal_velocities.T.tocsr()
        for own in parts:
            moving = np.unique(by_panel[own].indices)
            alone = _part(solid, own, moving)
            error = _if_small(alone, find_symmetry(alone.wetted), depth, largest) if len(moving) else np.zeros((2, 0))
            total[:, moving] += error
    elif count:
        alone_idle = solid.idle & ~model.idle  # as a spar's yaw is without its strakes: only the facets move water
        total += _if_small(solid, symmetry, depth, largest) * ~alone_idle
    return MeshError(*total) if np.isfinite(total).all() else None


def _if_small(model: Model, symmetry: Symmetry, water_depth: float, largest: float) -> NDArray:
    """Both rows of a `MeshError`, or NaN."""
    if len(model.wetted) * symmetry.images.shape[1] > largest:
        return np.full((2, len(model.dofs)), np.nan)
    return np.array(astuple(by_residual(model, symmetry, water_depth)))


def _part(model: Model, own: NDArray, modes: NDArray | None = None) -> Model:
    """Some solid panels as a model of their own, in some `modes` or in all."""
    names = np.array(list(model.dofs))[slice(None) if modes is None else modes]
    return Model(Hull(model.wetted[own]), {name: inherited(model.dofs[name], own, len(model.wetted)) for name in names})


def _is_closed(model: Model, own: NDArray) -> bool:
    """Whether some panels are a body of their own, and no patch that meets others at hanging nodes."""
    areas = model.wetted.areas[own, None] * model.wetted.normals[own]
    sideways = np.abs(areas[:, :2]).sum()
    return bool(np.abs(areas[:, :2].sum(axis=0)).max() < 1e-3 * sideways and sideways > 1e-3 * np.abs(areas).sum())
