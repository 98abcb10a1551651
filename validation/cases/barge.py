"""A rectangular barge in beam and quartering seas."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial

import meshes
from fk_reference import barge
from validation.cases._long_waves import with_long_waves
from validation.cases._solved_shape import SolvedShape, ratios
from validation.small_body.maps import barge_maps
from validation.study.charts import ErrorMap
from validation.study.records import Case, Size

SHAPE = meshes.Barge(length=80.0, beam=10.0, draft=5.0)
DEPTH = 30.0
BEAM_SEAS = math.pi / 2


def run() -> Case:
    """B/L from the longest waves to 0.5."""
    size = Size(name="beam", symbol="B", metres=SHAPE.beam)
    headings = [BEAM_SEAS, math.pi / 4]
    solution = SolvedShape(
        SHAPE,
        size,
        ratios((0.025, 6), (0.12, 8), (0.22, 7), (0.5, 6)),
        "this barge",
        tolerance=5e-3,
        water_depth=DEPTH,
        wave_direction=headings,
    )
    alone = partial(barge.froude_krylov, **asdict(SHAPE))
    description = (
        f"A box {SHAPE.length:g} m long with a beam of {SHAPE.beam:g} m and a draft of {SHAPE.draft:g} m, in "
        f"{DEPTH:g} m of water. Moments are about the middle of the waterplane."
    )
    case = solution.case("barge", "Barge", description)
    case = case.adding(checks=[solution.froude_krylov_check(alone)], charts=solution.theory_charts(alone))
    return with_long_waves(case, solution, {(BEAM_SEAS, "Sway"): 2, (BEAM_SEAS, "Heave"): 2})


def maps() -> Iterator[ErrorMap]:
    """Over B/L and B/T."""
    return barge_maps(SHAPE, DEPTH)
