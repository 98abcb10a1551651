"""The mean drift and both QTFs of a pile, against the exact ones."""

import numpy as np

import bem
import meshes
from fk_reference import pile_second_order
from fk_reference.waves import Wave
from validation.cases._checks import EXACT, of_peak, with_agreement
from validation.sections.comparison import solved_case
from validation.sections.second_order import add_drift_and_qtfs, load_axis
from validation.study.charts import Chart, Series
from validation.study.records import Case, Check, Size
from validation.study.words import PERIOD_AXIS

RADIUS = DEPTH = 10.0
OMEGA = np.array([0.8, 1.0, 1.2, 1.4])
_QTF = 0.015


def run() -> Case:
    """Surge and pitch, phase included."""
    results = bem.solve_qtf(meshes.VerticalCylinder(RADIUS, DEPTH), omega=OMEGA, water_depth=DEPTH, kind="both")
    first, second = Wave(omega=OMEGA[:, None], water_depth=DEPTH), Wave(omega=OMEGA, water_depth=DEPTH)
    checks, charts = [], []
    for dof in ("Surge", "Pitch"):
        own, moment = results.sel(influenced_dof=dof).isel(wave_direction=0), dof == "Pitch"
        compared = {"Mean drift": (own.mean_drift_force.values, pile_second_order.mean_drift(second, RADIUS, moment))}
        for kind in ("difference", "sum"):
            exact = pile_second_order.qtf(first, second, RADIUS, kind, moment).total
            compared[f"{kind.capitalize()} QTF"] = (own[f"{kind}_qtf"].values, exact)
        for name, (solved, exact) in compared.items():
            title, paired = f"{name} in {dof.lower()} against the exact one", solved.ndim == 2
            message = "As a share of its largest value."
            checks.append(Check.of(title, of_peak(solved, exact), _QTF if paired else EXACT, message))
            lines = [values[:, 0] if paired else values for values in (solved, exact)]
            series = (
                Series(label="BEM", x=2 * np.pi / OMEGA, y=lines[0]),
                Series(label="Exact", x=2 * np.pi / OMEGA, y=lines[1], role="exact"),
            )
            caption = f"With a second wave of {2 * np.pi / OMEGA[0]:.3g} s." if paired else ""
            axes: dict = {"x_axis": PERIOD_AXIS, "y_axis": load_axis(dof)}
            charts.append(Chart(title=title, section="theory", series=series, caption=caption, dof=dof, **axes))
    description = f"Second-order loads on a pile of radius {RADIUS:g} m in {DEPTH:g} m of water."
    size = Size(name="diameter", symbol="D", metres=2 * RADIUS)
    case = solved_case(
        results, name="second_order", title="Drift and QTFs of a pile", description=description, size=size
    )
    case = add_drift_and_qtfs(case.adding(charts=charts), results)
    return with_agreement(case, checks, "this pile", "the exact mean drift, difference QTF and sum QTF")
