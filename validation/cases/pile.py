"""A pile from the bed through the surface, against MacCamy and Fuchs's exact solution."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import jn_zeros

import meshes
from fk_reference import cylinder, pile, pile_limits
from validation.cases._checks import EXACT, with_agreement
from validation.cases._long_waves import with_long_waves
from validation.cases._solved_shape import SolvedShape, pick, ratios
from validation.small_body.maps import pile_maps
from validation.study.charts import Table
from validation.study.records import APPROXIMATIONS, Approximation, Case, Check, Size

RADIUS, DEPTH = 5.0, 20.0
BED = (0.0, 0.0, -DEPTH)
FORCE, MOMENT = (0.0, "Surge"), (0.0, "Pitch")
IRREGULAR = jn_zeros(1, 1)[0]  # ka at which the water inside the pile would slosh in the mode of the force
_IN_THEORY: dict[Approximation, str] = {
    "long_wave": "inertia",
    "small_body_vs_froude_krylov": "small_body",
    "froude_krylov": "froude_krylov",
}


def run() -> Case:
    """ka from the longest waves to 5."""
    solved_at = ratios((0.03, 6), (0.1, 5), (0.3, 7), (5 / np.pi, 10), also=np.array([0.01, IRREGULAR]) / np.pi)
    size = Size(name="diameter", symbol="D", metres=2 * RADIUS)
    shape = meshes.VerticalCylinder(radius=RADIUS, draft=DEPTH)
    solution = SolvedShape(shape, size, solved_at, "this pile", tolerance=1e-3, water_depth=DEPTH, rotation_center=BED)
    exact = partial(pile.excitation, radius=RADIUS, rotation_center=BED)
    alone = partial(cylinder.froude_krylov, radius=RADIUS, draft=DEPTH, rotation_center=BED)
    checks = [
        Check.of(
            f"{name} against MacCamy-Fuchs",
            np.abs(solution.load(mode) / pick(exact(solution.wave), mode) - 1).max(),
            EXACT,
            f"Complex values, as a share of each, for ka up to 5 with the irregular frequency at {IRREGULAR:.2f}.",
        )
        for name, mode in (("Force", FORCE), ("Overturning moment", MOMENT))
    ]
    table, limits_check = _limits_beside_theory(solution)
    description = (
        f"A vertical cylinder of radius {RADIUS:g} m that stands on the bed in {DEPTH:g} m of water. "
        "The pitch moment is the overturning moment about the bed."
    )
    case = solution.case("pile", "Pile", description).adding(
        checks=[solution.froude_krylov_check(alone), limits_check],
        charts=solution.theory_charts(alone, {"MacCamy-Fuchs": exact}),
        tables=[table],
        maps=pile_maps(DEPTH / RADIUS),
    )
    inertia = 2 * pick(pile.small_body_froude_krylov(solution.wave, RADIUS), FORCE)
    case = with_long_waves(case, solution, {FORCE: 2}, inertia)
    return with_agreement(case, checks, solution.noun, "MacCamy and Fuchs's exact force and moment for ka up to 5")


def _pairs(solution: SolvedShape) -> Iterator[tuple[str, str, float, float | None, float | None]]:
    for limit in solution.validity.limits:
        if limit.dof == FORCE[1] and limit.approximation in _IN_THEORY:
            exact = pile_limits.limit(_IN_THEORY[limit.approximation], limit.tolerance, limit.measure)
            yield (
                APPROXIMATIONS[limit.approximation],
                limit.measure,
                100 * limit.tolerance,
                limit.size_over_wavelength,
                exact,
            )


def _limits_beside_theory(solution: SolvedShape) -> tuple[Table, Check]:
    rows = tuple(_pairs(solution))
    # Where either says "never valid", both must.
    worst = max(abs(ours / exact - 1) if ours and exact else float(ours != exact) for *_, ours, exact in rows)
    table = Table(
        title="Limits of the force from the BEM alone, beside those from MacCamy-Fuchs",
        section="errors",
        columns=("Approximation", "Measure", "Error, %", "D/L from the BEM", "D/L from theory"),
        rows=tuple((*row[:3], *(x or "never" for x in row[3:])) for row in rows if row[3] or row[4]),
        caption="A limit that is left out is never valid by either.",
    )
    message = f"The worst of {len(rows)} values of D/L, as a share of the exact one."
    return table, Check.of("Validity limits from the BEM against those from theory", worst, 0.01, message)
