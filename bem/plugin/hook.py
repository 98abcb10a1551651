"""Lets an engine see each problem that Capytaine's solver is given.

Capytaine hands an engine only meshes, and refuses forward speed in the direct method before it asks for anything. So
its private `BEMSolver._solve` is wrapped, once the first `bem.Engine` is made. Other engines pass straight through.
"""

import functools
from typing import Any

import capytaine as cpt


@functools.cache
def attach() -> None:
    """From now on, an engine that has a method `solve_waveloads_problem` is handed each problem."""
    stock = cpt.BEMSolver._solve

    @functools.wraps(stock)
    def _solve(solver: Any, problem: Any, method: Any = None, keep_details: bool = True, **settings: Any) -> Any:
        def solve(problem: Any, keep_details: bool) -> Any:
            return stock(solver, problem, method=method, keep_details=keep_details, **settings)

        if ours := getattr(solver.engine, "solve_waveloads_problem", None):
            return ours(problem, method or solver.method, keep_details, solve)
        return solve(problem, keep_details)

    cpt.BEMSolver._solve = _solve
