"""A floating vertical cylinder, against its exact solution by eigenfunction matching."""

from dataclasses import asdict
from functools import partial

import meshes
from fk_reference import cylinder, truncated_cylinder
from validation.cases._checks import EXACT, of_peak, with_agreement
from validation.cases._long_waves import with_long_waves
from validation.cases._solved_shape import SolvedShape, ratios, stretch
from validation.sections import curves
from validation.study import words
from validation.study.charts import Axis, Chart, Series
from validation.study.records import Case, Check, Size

SHAPE = meshes.VerticalCylinder(radius=5.0, draft=8.0)
DEPTH = 25.0
_SOURCE = "eigenfunction matching"
_ENTRIES = [("Surge", "Surge", "kg"), ("Heave", "Heave", "kg"), ("Pitch", "Pitch", "kg m²"), ("Surge", "Pitch", "kg m")]


def run() -> Case:
    """Excitation, added mass and damping in surge, heave and pitch, for D/L up to 1."""
    size = Size(name="diameter", symbol="D", metres=2 * SHAPE.radius)
    solution = SolvedShape(
        SHAPE,
        size,
        ratios((0.03, 6), (0.15, 7), (1.0, 16)),
        "this truncated cylinder",
        tolerance=1e-3,
        water_depth=DEPTH,
    )
    exact = partial(truncated_cylinder.excitation, **asdict(SHAPE))
    alone = partial(cylinder.froude_krylov, **asdict(SHAPE))
    description = (
        f"A vertical cylinder of radius {SHAPE.radius:g} m and draft {SHAPE.draft:g} m in {DEPTH:g} m of water."
    )
    case = solution.case("truncated_cylinder", "Truncated cylinder", description).adding(
        checks=[solution.froude_krylov_check(alone)],
        charts=solution.theory_charts(alone, {_SOURCE.capitalize(): exact}),
    )
    checks = list(solution.excitation_checks(exact, _SOURCE))
    added_mass, damping = truncated_cylinder.radiation(
        solution.bodies.wave(solution.loads.wavenumber), SHAPE.radius, SHAPE.draft
    )
    for variable, label, per, matrix in (
        ("added_mass", "Added mass", "", added_mass),
        ("radiation_damping", "Damping", "/s", damping),
    ):
        for row, column, unit in _ENTRIES:
            name = f"{label}, {row}" if row == column else f"{label}, {row}-{column}"
            solved = curves.solved_series(
                solution.solved, variable, solution.ratio, influenced_dof=row, radiating_dof=column
            )
            entry = matrix.sel(influenced_dof=row, radiating_dof=column)
            true = Series(label=_SOURCE.capitalize(), x=solution.ratio, y=entry, role="exact")
            chart = Chart(
                title=name,
                section="theory",
                x_axis=words.size_axis(size, log=False),
                y_axis=Axis(label=label, unit=unit + per),
                series=(stretch(solved), stretch(true)),
            )
            check = Check.of(
                f"{name}, against {_SOURCE}", of_peak(solved.y, true.y), EXACT, "As a share of the curve's peak."
            )
            case, checks = case.adding(charts=[chart]), [*checks, check]
    case = with_agreement(case, checks, solution.noun, "the exact excitation, added mass and damping")
    return with_long_waves(case, solution, {(0.0, "Surge"): 2, (0.0, "Heave"): 2})
