"""What a run does for members and drag: drag in the motions, and coefficients fitted to each sea state."""

import numpy as np
import xarray as xr

from bem.bodies.slender import body_modes, stored_members
from bem.response.motions import with_drag
from validation.job.options import Run
from validation.sections.drag import add_drag
from validation.sections.members import add_fit, shown_platforms
from validation.small_body.bodies import Bodies, names
from validation.study.records import Case

_MOST_FITTED_SEAS = 6


def with_drag_of_run(run: Run, results: xr.Dataset) -> xr.Dataset:
    """`results` with each body's `quadratic_damping`, and with drag in the motions if the waves have a height."""
    if "rao" not in results:
        return results
    dofs = names(results.influenced_dof)
    matrix = np.zeros((len(dofs), len(dofs)))
    for index, body in enumerate(run.bodies):
        if (given := body.given.quadratic_damping) is not None:
            places = [dofs.index(dof) for dof in body_modes(results, index)[0]]
            matrix[np.ix_(places, places)] = np.diag(given) if np.ndim(given) == 1 else given
    return with_drag(results, run.case.waves.height, matrix if matrix.any() else None)


def fit_periods(run: Run) -> list[float] | None:
    """The band that the case file gives for fitting coefficients, s."""
    return next((body.given.fit_periods for body in run.bodies if body.given.fit_periods), None)


def add_drag_and_fits(case: Case, run: Run, results: xr.Dataset) -> Case:
    """`case` with what drag does to the motions, and each platform's coefficients fitted to the first sea states."""
    case = add_drag(case, results)
    platforms = [name for name, members in zip(names(results.body), stored_members(results), strict=False) if members]
    parts = shown_platforms([Bodies.platform_part(results, name) for name in platforms[:_MOST_FITTED_SEAS]])
    bodies = Bodies(tuple(parts), run.case.sea.arguments, {})
    for state in (table.state() for table in run.case.sea_state[:_MOST_FITTED_SEAS]):
        met = results
        if state.wave_direction is not None:
            met = results.sel(wave_direction=[state.wave_direction], method="nearest")
        for part in parts:
            case = add_fit(case, bodies, part, met, sea=(state.label, state.spectrum))
    return case
