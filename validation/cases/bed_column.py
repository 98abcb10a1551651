"""A column on the sea bed: its flow coefficients from the BEM, beside the published fits."""

from dataclasses import asdict
from functools import partial

import numpy as np

import meshes
from fk_reference import submerged
from validation.cases._checks import with_headline
from validation.cases._long_waves import with_long_waves
from validation.cases._solved_shape import SolvedShape, pick, ratios
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import Case, Size

SHAPE = meshes.BedColumn(radius=5.0, height=8.0)
DEPTH = 20.0
BASE = (0.0, 0.0, -DEPTH)
_MODES = {"C_h": (0.0, "Surge"), "C_v": (0.0, "Heave"), "C_o": (0.0, "Pitch")}
_CAPTION = (
    "Each is the amplitude of the true load over that of the Froude-Krylov load: horizontal, vertical, and overturning "
    "about the base. Hogben and Standing's fits are known second-hand and without their range, so they judge nothing."
)


def run() -> Case:
    """D/L up to 0.4."""
    size = Size(name="diameter", symbol="D", metres=2 * SHAPE.radius)
    solution = SolvedShape(
        SHAPE,
        size,
        ratios((0.05, 7), (0.4, 14)),
        "this column",
        tolerance=1e-3,
        water_depth=DEPTH,
        rotation_center=BASE,
    )
    alone = partial(submerged.column_froude_krylov, **asdict(SHAPE), rotation_center=BASE)
    undisturbed = submerged.column_froude_krylov(solution.wave, SHAPE.radius, SHAPE.height, BASE)
    kept = solution.ratio > 0.01
    ka = np.pi * solution.ratio[kept]
    solved = {name: np.abs(solution.load(mode) / pick(undisturbed, mode))[kept] for name, mode in _MODES.items()}
    fitted = submerged.column_flow_coefficients(
        solution.bodies.wave(solution.loads.wavenumber), SHAPE.radius, SHAPE.height
    )
    fits = {"C_h": fitted.horizontal.values[kept], "C_v": fitted.vertical.values[kept]}
    series = [Series(label=f"{name}, BEM", x=ka, y=y) for name, y in solved.items()]
    series += [Series(label=f"{name}, Hogben and Standing's fit", x=ka, y=y, role="other") for name, y in fits.items()]
    title = "Flow coefficients"
    chart = Chart(
        title=title,
        section="theory",
        x_axis=Axis(label="Wavenumber times radius, ka"),
        y_axis=Axis(label="Load over Froude-Krylov load"),
        series=tuple(series),
        caption=_CAPTION,
    )
    rows = np.column_stack([ka, *(one.y for one in series)]).tolist()
    table = Table(title=title, section="theory", columns=("ka", *(one.label for one in series)), rows=rows)
    apart = " and ".join(f"{100 * np.abs(fit / solved[name] - 1).max():.0f} % in {name}" for name, fit in fits.items())
    text = f"For this column, up to ka = {ka[-1]:.2g}, the published fits differ from the BEM by up to {apart}."
    description = (
        f"A column of radius {SHAPE.radius:g} m and height {SHAPE.height:g} m on the bed in {DEPTH:g} m of water. "
        "No pressure acts under it, and the pitch moment is about the centre of its base."
    )
    case = solution.case("bed_column", "Column on the bed", description).adding(
        checks=[solution.froude_krylov_check(alone)],
        charts=[*solution.theory_charts(alone), chart],
        tables=[table],
    )
    return with_long_waves(with_headline(case, text), solution, {_MODES["C_h"]: 2, _MODES["C_v"]: 2})
