"""A box clear of the surface, in deep water."""

from dataclasses import asdict
from functools import partial

import meshes
from fk_reference import submerged
from validation.cases._long_waves import with_long_waves
from validation.cases._solved_shape import SolvedShape, ratios
from validation.study.records import Case, Size

SHAPE = meshes.SubmergedBox(length=10.0, beam=8.0, height=6.0, centre_depth=9.0)


def run() -> Case:
    """Waves along its length, for D/L up to 0.8."""
    size = Size(name="length", symbol="D", metres=SHAPE.length)
    centre = (0.0, 0.0, -SHAPE.centre_depth)
    solution = SolvedShape(
        SHAPE, size, ratios((0.05, 7), (0.8, 16)), "this submerged box", tolerance=5e-3, rotation_center=centre
    )
    alone = partial(submerged.box_froude_krylov, **asdict(SHAPE), rotation_center=centre)
    description = (
        f"A box {SHAPE.length:g} m long, {SHAPE.beam:g} m wide and {SHAPE.height:g} m high, with its centre "
        f"{SHAPE.centre_depth:g} m down in deep water. The moment is about that centre."
    )
    case = solution.case("submerged_box", "Submerged box", description)
    case = case.adding(checks=[solution.froude_krylov_check(alone)], charts=solution.theory_charts(alone))
    return with_long_waves(case, solution, {(0.0, "Surge"): 1, (0.0, "Heave"): 1})
