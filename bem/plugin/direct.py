"""What Capytaine's direct method lacks beside its default one: sources, for every field, and forward speed."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from capytaine.bem.problems_and_results import LinearPotentialFlowProblem
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray
from scipy.spatial import cKDTree

_NEIGHBOURS = 4


def solve_direct(engine: Any, problem: Any, keep_details: bool, solve: Callable[[Any, bool], Any]) -> Any:
    """The result of `problem`, with its sources. `solve(problem, keep_details)` is Capytaine's direct solve.

    Notes
    -----
    With forward speed U the potential is that of the encounter frequency, and p = ρ (iω_e φ + U ∂φ/∂x).
    """
    if problem.forward_speed == 0:
        result = solve(problem, keep_details)
        if keep_details:
            result.sources = _sources(engine, problem, result.potential)
        return result
    sea = {name: getattr(problem, name) for name in ("body", "free_surface", "water_depth", "rho", "g")}
    condition, mesh = problem.boundary_condition, problem.body.mesh_including_lid
    at_rest = solve(
        LinearPotentialFlowProblem(omega=problem.encounter_omega, boundary_condition=condition, **sea), True
    )
    sources = np.asarray(EquivalentSources(engine, problem, at_rest.potential))
    velocity = np.column_stack([part @ sources for part in engine.build_fullK_matrix(mesh, mesh, **_wave(problem))])
    normals = np.asarray(mesh.faces_normals)
    along = velocity[:, 0] + (condition - (velocity * normals).sum(axis=1)) * normals[:, 0]  # the normal part is known
    pressure = problem.rho * (1j * float(problem.encounter_omega) * at_rest.potential + problem.forward_speed * along)
    forces = problem.body.integrate_pressure(pressure[problem.body.hull_mask])
    return problem.make_results_container(forces, *((sources, at_rest.potential, pressure) if keep_details else ()))


def _wave(problem: Any) -> dict[str, Any]:
    wavenumber = problem.encounter_wavenumber
    return {"free_surface": problem.free_surface, "water_depth": problem.water_depth, "wavenumber": wavenumber}


def _sources(engine: Any, problem: Any, potential: Any) -> Any:
    if hasattr(potential, "symbol"):  # Capytaine's symbolic zero or infinity, times an array
        return type(potential)(potential.symbol, EquivalentSources(engine, problem, potential.value))
    return EquivalentSources(engine, problem, potential)


class EquivalentSources(NDArrayOperatorsMixin):
    """The sources σ whose potential on the hull is that of the direct method: S σ = φ.

    Their field in the water is therefore as accurate as φ. They act like an array, and are found when first used,
    since that takes a factorisation of its own.
    """

    dtype = np.dtype(complex)

    def __init__(self, engine: Any, problem: Any, potential: NDArray) -> None:
        self._engine, self._problem, self._potential = engine, problem, potential
        self.shape = potential.shape

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray:
        return np.array(self._values, dtype=dtype, copy=copy)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **settings: Any) -> Any:
        return getattr(ufunc, method)(*(np.asarray(x) if isinstance(x, type(self)) else x for x in inputs), **settings)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        return self._values[index]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(self._values, name)

    def __repr__(self) -> str:
        return repr(self._values)

    @cached_property
    def _values(self) -> NDArray:
        problem, mesh = self._problem, self._problem.body.mesh_including_lid
        in_waves = problem.free_surface != 0 or 0 < float(problem.encounter_wavenumber) < np.inf
        single, double = self._engine.build_matrices(mesh, mesh, **_wave(problem), adjoint_double_layer=not in_waves)
        if in_waves:
            potential = _onto_the_lid(self._potential, np.asarray(mesh.faces_centers), problem.body.hull_mask)
            return single.solve_first_kind(potential, -np.sqrt(np.asarray(mesh.faces_areas) / (4 * np.pi)))  # a disc's
        # In the limits S may be singular, so these are the sources of the indirect method.
        return double.solve(
            np.asarray(getattr(problem.boundary_condition, "value", problem.boundary_condition), complex)
        )


def _onto_the_lid(potential: NDArray, centres: NDArray, on_hull: NDArray) -> NDArray:
    """Any potential on a lid leaves the water's as it is. One that continues the hull's keeps the sources smooth."""
    values = np.array(potential, complex)
    if not on_hull.all():
        count = min(_NEIGHBOURS, int(on_hull.sum()))
        distances, nearest = cKDTree(centres[on_hull]).query(centres[~on_hull], k=list(range(1, count + 1)))
        weights = 1 / (distances**2 + 1e-30)
        values[~on_hull] = (weights * values[on_hull][nearest]).sum(axis=1) / weights.sum(axis=1)
    return values
