"""Two hulls joined by a pontoon, in beam seas."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial

import numpy as np

import bem
import meshes
from fk_reference import twin_hull
from fk_reference.waves import Wave
from meshes.messages import Finding
from validation.cases._checks import EXACT, FROUDE_KRYLOV
from validation.cases._long_waves import with_long_waves
from validation.cases._solved_shape import SolvedShape, pick, ratios
from validation.sections import curves
from validation.small_body.maps import twin_hull_maps
from validation.study import words
from validation.study.charts import ErrorMap, Series
from validation.study.records import Case, Check, Size

SHAPE = meshes.TwinHull(length=24.0, hull_width=4.0, spacing=20.0, draft=5.0, pontoon_thickness=1.5)
BEAM_SEAS = math.pi / 2
SWAY, HEAVE = (BEAM_SEAS, "Sway"), (BEAM_SEAS, "Heave")
SIZE = Size(name="spacing", symbol="S", metres=SHAPE.spacing)
_TOLERANCE = 0.01  # the resonance between the hulls moves with the mesh, and takes a fourth one
_SECTION = (SHAPE.hull_width, SHAPE.spacing, SHAPE.draft)


def run() -> Case:
    """S/L from the longest waves to 0.8, in deep water."""
    solution = SolvedShape(
        SHAPE,
        SIZE,
        ratios((0.02, 4), (0.06, 7), (0.16, 9), (0.4, 7), (0.55, 6), (0.8, 4), also=[0.5]),
        "these twin hulls",
        tolerance=_TOLERANCE,
        wave_direction=BEAM_SEAS,
    )
    alone = partial(twin_hull.froude_krylov, **asdict(SHAPE))
    description = (
        f"Two box hulls, {SHAPE.length:g} m long and {SHAPE.hull_width:g} m wide with a draft of {SHAPE.draft:g} m, "
        f"their centres {SHAPE.spacing:g} m apart, in deep water. A pontoon "
        f"{SHAPE.pontoon_thickness:g} m thick joins their keels."
    )
    case = solution.case("twin_hull", "Twin hulls with a pontoon", description)
    case = case.adding(checks=[solution.froude_krylov_check(alone)], charts=solution.theory_charts(alone))
    case = with_long_waves(_with_error_bars(case, solution), solution, {SWAY: 1, HEAVE: 2})
    return _with_cancellation(case, solution)


def _with_error_bars(case: Case, solution: SolvedShape) -> Case:
    bars = solution.solved.excitation_force_error
    shares = np.max([pick(bars, mode) / np.abs(solution.load(mode)).max() for mode in solution.modes], axis=0)
    waves = solution.ratio > 0.05
    median, peak = np.median(shares[waves]), shares.argmax()
    text = (
        f"For these twin hulls the estimated error of the loads is {100 * median:.2g} % of their peak in the median "
        "wave above S/L = 0.05. "
        f"It is largest, {100 * shares[peak]:.2g} %, at S/L = {solution.ratio[peak]:.2f}, beside a resonance."
    )
    check = Check.of("Estimated error of the loads in the median wave", median, EXACT, text)
    return case.adding(checks=[check], findings=[Finding(text=text, section="convergence")])


def _with_cancellation(case: Case, solution: SolvedShape) -> Case:
    """At S = L/2 the two hulls' Froude-Krylov forces cancel, and leave the pontoon's."""
    half = int(np.abs(solution.ratio - 0.5).argmin())
    k = solution.solved.wavenumber.values[half]
    bare = bem.solve(replace(SHAPE, pontoon_thickness=0.0), wavenumber=[k], wave_direction=BEAM_SEAS)
    x = np.linspace(0.005, solution.ratio[-1], 160)
    waves, thickness = Wave(wavelength=SHAPE.spacing / x), SHAPE.pontoon_thickness
    for mode, part in ((SWAY, "horizontal"), (HEAVE, "vertical")):
        hulls, whole, slender = (
            SHAPE.length * getattr(formula(waves, *_SECTION, c), part)
            for formula, c in (
                (twin_hull.section_froude_krylov, 0.0),
                (twin_hull.section_froude_krylov, thickness),
                (twin_hull.section_slender, thickness),
            )
        )
        pontoon = SHAPE.length * getattr(
            twin_hull.section_froude_krylov(Wave(wavenumber=k), *_SECTION, thickness), part
        )
        left, name = pick(bare.Froude_Krylov_force, mode), words.load_name(mode[1])
        added = solution.load(mode, "froude_krylov")[half] - left[0]
        checks = [
            Check.of(
                f"Froude-Krylov {name} on the bare hulls cancels at S = L/2",
                abs(left[0]) / np.abs(hulls).max(),
                FROUDE_KRYLOV,
                "As a share of its peak.",
            ),
            Check.of(
                f"The pontoon's Froude-Krylov {name} at S = L/2",
                abs(added / pontoon - 1),
                FROUDE_KRYLOV,
                "The meshed load with the pontoon less that without, against the closed form.",
            ),
        ]
        series = [
            curves.excitation_series(solution.results, mode, SIZE, "Froude_Krylov_force"),
            Series(label="Closed form", x=x, y=whole, role="exact"),
            Series(label="Closed form, no pontoon", x=x, y=hulls, role="exact"),
            Series(label="On the mesh, no pontoon", x=[0.5], y=left, role="point"),
            curves.formula_series("Slender hulls and thin pontoon", x, slender, whole),
        ]
        chart = curves.load_chart(mode, SIZE, series, f"Froude-Krylov {name}: the hulls cancel at S = L/2")
        case = case.adding(checks=checks, charts=[chart.replace(x_axis=words.size_axis(SIZE, log=False))])
    true, pontoon = abs(solution.load(SWAY)[half]), abs(solution.load(SWAY, "froude_krylov")[half])
    text = (
        f"At a spacing of half a wavelength the Froude-Krylov sway forces on the two hulls cancel. The pontoon leaves "
        f"{pontoon / 1e3:.0f} kN per metre of wave amplitude, and the BEM finds {true / 1e3:.0f} kN in all."
    )
    return case.adding(findings=[Finding(text=text, level="headline", section="theory")])


def maps() -> Iterator[ErrorMap]:
    """Over S/L and the pontoon's thickness."""
    return twin_hull_maps(SHAPE)
