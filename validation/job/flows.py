"""The flow round a job's bodies, on panels that give the loads that the job reports."""

import numpy as np
import xarray as xr

import bem
from bem.flow.potentials import Flow
from validation.job.bodies import solve_arguments
from validation.job.options import Run
from validation.sections.wave_field import CLOSE_ENOUGH
from validation.study.words import is_rotation

_REFINEMENTS = (1, 2, 4)


def solved_flow(run: Run, results: xr.Dataset, chosen: xr.Dataset) -> tuple[Flow, float]:
    """The flow in the waves `chosen` from `results`, and the share of their peak by which its forces miss theirs.

    Results to a tolerance come from finer panels than those given, which are then split while that helps.
    """
    frequency = str(chosen.omega.dims[0])
    arguments = {**solve_arguments(run.bodies), **run.case.sea.arguments, **run.how, "matrices": run.case.matrices}
    arguments |= {frequency: chosen[frequency].values, "wave_direction": chosen.wave_direction.values}
    del arguments["engine"]
    forces = [dof for dof in results.influenced_dof.values if not is_rotation(str(dof))]
    peak, finest = float(np.abs(results.excitation_force.sel(influenced_dof=forces)).max()), results.attrs["panels"]
    before = np.inf
    for refinement in _REFINEMENTS:
        flow = bem.solve_flow(**arguments, refinement=refinement)
        own, wanted = (one.excitation_force.sel(influenced_dof=forces).values for one in (flow.results, chosen))
        miss = float(np.nan_to_num(np.abs(own - wanted)).max()) / (peak or 1.0)
        if miss <= CLOSE_ENOUGH or miss > 0.7 * before or not run.case.tolerance or 2 * len(flow.panels) > finest:
            break
        before = miss
    return flow, miss
