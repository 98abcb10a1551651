"""One frequency by Capytaine's own engine, to compare with."""

from dataclasses import replace
from typing import Any

import capytaine as cpt
import numpy as np
from capytaine.bem.airy_waves import froude_krylov_force
from capytaine.green_functions.abstract_green_function import GreenFunctionEvaluationError

from bem.linear.solver import SolverError
from bem.sweep.frequency import OwnSolver, diffraction_problems
from bem.sweep.job import Arrays, Job
from meshes.geometry.capytaine_private import NO_WAVELENGTH_CHECK


class StockSolver:
    """Stock Capytaine's direct method on the same panels, lid and modes.

    Its Green function has no limit at zero frequency in finite depth, so ours solves that one.
    """

    def __init__(self, job: Job) -> None:
        self.job = job
        self._body = job.model.to_capytaine(lid=True)
        self._solver = cpt.BEMSolver(method="direct")

    def __call__(self, wavenumber: float) -> Arrays:
        model, sea = self.job.model, self.job.sea
        if wavenumber == 0 and np.isfinite(sea.water_depth):
            ours = OwnSolver(replace(self.job, engine="waveloads", keep=False, matrices="dense"))(wavenumber)
            return {name: ours[name] for name in ("radiation", "froude_krylov", "excitation")}
        settings = {"wavenumber": wavenumber, "water_depth": sea.water_depth, "rho": sea.rho, "g": sea.g}
        radiation = np.zeros((len(model.dofs),) * 2, complex)
        for column, name in enumerate(model.dofs):
            problem = cpt.RadiationProblem(body=self._body, radiating_dof=name, **settings)
            result = self._solve(problem)
            radiation[:, column] = [float(value) for value in result.added_mass.values()]
            if 0 < wavenumber < np.inf:
                radiation[:, column] += 1j * np.array(list(result.radiation_damping.values())) / problem.omega

        froude_krylov = np.zeros((len(sea.directions), len(model.dofs)), complex)
        if wavenumber == 0:
            froude_krylov[:] = -sea.rho * sea.g * model.load_weights.sum(axis=1)
        diffraction = np.zeros_like(froude_krylov)
        for row, problem in enumerate(diffraction_problems(self.job, self._body, wavenumber)):
            result = self._solve(problem)
            froude_krylov[row] = list(froude_krylov_force(problem).values())
            diffraction[row] = list(result.forces.values())
        return {"radiation": radiation, "froude_krylov": froude_krylov, "excitation": froude_krylov + diffraction}

    def _solve(self, problem: Any) -> Any:
        try:
            return self._solver.solve(problem, keep_details=False, **NO_WAVELENGTH_CHECK)
        except (GreenFunctionEvaluationError, NotImplementedError) as error:  # outside its Green function's range
            raise SolverError(str(error)) from error
