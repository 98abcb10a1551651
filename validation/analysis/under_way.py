"""The analysis of a solution at forward speed."""

from dataclasses import replace
from typing import Any

import numpy as np

from bem.bodies.sea import Frequencies
from bem.model.under_way import SolutionUnderWay, UnderWay
from bem.speed.frequency import ship_length
from bem.speed.limits import refusal
from bem.sweep.progress import solving_for
from validation.analysis import contents
from validation.analysis.given import add_inputs
from validation.analysis.inputs import Inputs
from validation.seas.under_way import SeasUnderWay
from validation.sections.comparison import solved_case
from validation.sections.hydrostatics import add_hydrostatics
from validation.sections.speed import add_approximation, add_seas, add_under_way
from validation.study.records import Case

_MAPPED_SPEEDS, _MAPPED_WAVES = 3, 12


def require_at_rest(wave_maps: Any = (), other: Any = None, shells: Any = None, second_order: Any = None) -> None:
    """Refuse each of these that is given, for a job at forward speed."""
    for given, feature, remedy in (
        (wave_maps, "A wave map", "Leave out the speeds, or the map"),
        (other is not None, "A comparison with another solver", "Leave out the speeds, or --compare"),
        (shells is not None, "Load cases for finite elements", "Leave out the speeds, or [finite_elements]"),
        (second_order, "Drift and QTFs", "The results hold added_resistance; for the rest, leave out the speeds"),
    ):
        if given:
            raise refusal(feature, remedy)


def described_under_way(inputs: Inputs, shells: Any = None) -> Case:
    """The responses at each speed, the statistics in the seas, and the error of Capytaine's approximation."""
    solution, names = inputs.solution, inputs.structure.names
    assert isinstance(solution, SolutionUnderWay)
    require_at_rest(inputs.wave_maps, inputs.other.results, shells)
    seas = SeasUnderWay.of(solution, inputs.conditions)
    results, name = seas.added_to(solution.results), " and ".join(names) if len(names) <= 3 else f"{len(names)} bodies"
    case = add_inputs(solved_case(results, name=name, title=inputs.title or name), inputs, results)
    case = add_seas(add_under_way(add_hydrostatics(case, results), results), results, seas)
    case = _with_approximation(case, solution) if inputs.limits else case
    return contents._one_mesh(contents._meshes(case, inputs, results), inputs, results)


def _with_approximation(case: Case, solution: SolutionUnderWay) -> Case:
    """At the heading nearest to head seas, on one mesh, up to the highest speed."""
    problem = solution.problem
    assert isinstance(problem, UnderWay)
    request, top = problem.request, max(problem.speeds, key=abs)
    omega = np.sort(request.frequencies.omega)[::-1]
    if not top or len(omega) < 3 or request.engine != "waveloads" or problem.structure is None:
        return case
    sea = replace(request.sea, directions=(min(request.sea.directions, key=lambda one: top * np.cos(one)),))
    waves = Frequencies.of(sea, omega=omega[np.linspace(0, len(omega) - 1, _MAPPED_WAVES).round().astype(int)])
    request = replace(request, sea=sea, frequencies=waves, tolerance=None, estimates=False)
    speeds = tuple(sorted(top * (n / _MAPPED_SPEEDS) for n in range(1, _MAPPED_SPEEDS + 1)))
    problem = replace(problem, request=request, speeds=speeds, structure=problem.structure.without_points())
    with solving_for("the error of Capytaine's approximation"):
        ours, uniform = (replace(problem, uniform=one).solve().results for one in (False, True))
    return add_approximation(case, ours, uniform, ship_length(request.family.model(1)))
