"""Capytaine's approximation of forward speed, by its own solver."""

from collections.abc import Callable

import capytaine as cpt
import numpy as np
from capytaine.bem.airy_waves import froude_krylov_force
from capytaine.green_functions.abstract_green_function import GreenFunctionEvaluationError

from bem.linear.solver import SolverError
from bem.sweep.job import Arrays, Job
from meshes.geometry.capytaine_private import NO_WAVELENGTH_CHECK


class StockSolver:
    """Sources with the Green function at rest, in a uniform stream. The arguments are those of a `SpeedJob`."""

    def __init__(self, job: Job, speed: float, encounter: Callable[[float], tuple[float, float]]) -> None:
        self._speed, self._encounter = speed, encounter
        self.job, self._body, self._solver = job, job.model.to_capytaine(lid=True), cpt.BEMSolver()
        self._body.dofs = dict(job.model.dofs)

    def __call__(self, wavenumber: float) -> Arrays:
        job, sea, own = self.job, self.job.sea, abs(self._encounter(wavenumber)[1])
        keys = {
            "body": self._body,
            "wavenumber": wavenumber,
            "water_depth": sea.water_depth,
            "rho": sea.rho,
            "g": sea.g,
        }
        keys |= {"forward_speed": self._speed, "wave_direction": sea.directions[0]}
        try:
            problems = [cpt.RadiationProblem(radiating_dof=name, **keys) for name in job.model.dofs]
            problems.append(cpt.DiffractionProblem(**keys))
            *moving, fixed = (self._solver.solve(one, keep_details=False, **NO_WAVELENGTH_CHECK) for one in problems)
        except (GreenFunctionEvaluationError, NotImplementedError) as error:
            raise SolverError(str(error)) from error
        added, damping = (
            np.array([list(getattr(one, name).values()) for one in moving], float).T
            for name in ("added_mass", "radiation_damping")
        )
        froude_krylov = np.array([list(froude_krylov_force(problems[-1]).values())])
        return {
            "radiation": added + 1j * damping / own,
            "froude_krylov": froude_krylov,
            "excitation": froude_krylov + list(fixed.forces.values()),
            "speed_stiffness": np.zeros(added.shape),
        }
