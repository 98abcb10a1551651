"""Whether a mesh is fine enough for the body itself, from an estimate that costs a few frequencies."""

from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.estimate import MeshError, by_residual, wetted_symmetry
from bem.accuracy.self_check import SelfCheck, percent
from bem.bodies.model import Model
from bem.bodies.panel_modes import inherited
from bem.sweep.job import Job
from meshes import Hull
from meshes.geometry.measures import neighbours
from meshes.geometry.symmetry import find_symmetry
from meshes.repair.topology import components

COARSE = "mesh fine enough for the body"
COARSEST = 0.125  # the estimated error of an added mass, above which the check fails
_WHOLE = 9e6  # pairs of panels, above which separate parts are taken each alone
_LARGEST = 7e7  # and above which a part is not taken at all


def rough_errors(job: Job) -> NDArray | None:
    """The estimated error of each mode's added mass as a share of it; None if the mesh is too large to tell."""
    try:
        error = _mesh_error(job)
    except (ArithmeticError, MemoryError, ValueError):  # the solve itself has met the same, and said why
        return None
    return None if error is None else error.shares(job.model)


def fine_for_the_body(job: Job, shares: NDArray) -> SelfCheck:
    """Hold the `rough_errors` to an eighth."""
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


def _mesh_error(job: Job) -> MeshError | None:
    model, depth = job.model, job.sea.water_depth
    symmetry = wetted_symmetry(job.symmetry, len(model.wetted))
    pairs = len(model.wetted) * symmetry.images.shape[1]
    part = components(len(model.wetted), *neighbours(model.wetted)) if pairs > _WHOLE else np.zeros(1, int)
    parts = [np.flatnonzero(part == number) for number in range(part.max() + 1)]
    if len(parts) == 1 or not all(_is_closed(model, own) for own in parts):
        return by_residual(model, symmetry, depth) if pairs <= _LARGEST else None
    totals, names = np.zeros((2, len(model.dofs))), list(model.dofs)
    for own in parts:
        moving = np.flatnonzero(model.load_weights[:, own].any(axis=1))
        if len(moving):
            dofs = {names[mode]: inherited(model.dofs[names[mode]], own, len(part)) for mode in moving}
            alone = Model(Hull(model.wetted[own]), dofs)
            error = _mesh_error(replace(job, model=alone, symmetry=find_symmetry(alone.wetted)))
            if error is None:
                return None
            totals[:, moving] += [error.added_mass, error.correction]
    return MeshError(*totals)


def _is_closed(model: Model, own: NDArray) -> bool:
    """Whether some panels are a body of their own, and no patch that meets others at hanging nodes."""
    areas = model.wetted.areas[own, None] * model.wetted.normals[own]
    sideways = np.abs(areas[:, :2]).sum()
    return bool(np.abs(areas[:, :2].sum(axis=0)).max() < 1e-3 * sideways and sideways > 1e-3 * np.abs(areas).sum())
