"""A floating hemisphere in deep water, against Hulme's table."""

import numpy as np

import meshes
from bem.sweep.layout import by_wavenumber
from fk_reference import hemisphere
from validation.cases._checks import EXACT, of_peak, with_agreement
from validation.cases._long_waves import with_long_waves
from validation.cases._solved_shape import SolvedShape, ratios
from validation.sections import curves
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import Case, Check, Size

SHAPE = meshes.Hemisphere(radius=5.0)
_TABULATED = np.array([0.0, *hemisphere.KA, np.inf])


def run() -> Case:
    """Added mass and damping in heave and surge, at the table's frequencies and both limits."""
    size = Size(name="diameter", symbol="D", metres=2 * SHAPE.radius)
    solved_at = np.append(ratios((0.03, 6), (1.6, 26), also=np.array(hemisphere.KA) / np.pi), np.inf)
    solution = SolvedShape(SHAPE, size, solved_at, "this hemisphere", tolerance=1e-3)
    results = by_wavenumber(solution.results)
    rows = np.isclose(results.wavenumber.values * SHAPE.radius, _TABULATED[:, None]).argmax(axis=1)
    mass = float(results.rho) * SHAPE.volume
    per_second = np.where(
        np.isfinite(results.omega) & (results.omega > 0), results.omega, 1.0
    )  # no damping at the limits
    case = solution.case(
        "hemisphere", "Hemisphere", f"A floating hemisphere of radius {SHAPE.radius:g} m in deep water."
    )
    checks: list[Check] = []
    columns = {"Ka": ["0", *(f"{ka:g}" for ka in hemisphere.KA), "infinite"]}
    for field, published in hemisphere.hulme(_TABULATED)._asdict().items():
        dof, name = field.split("_")[0].capitalize(), field.replace("_", " ").capitalize()
        variable, over, unit = (
            ("radiation_damping", mass * per_second, "ω ρ V") if "damping" in field else ("added_mass", mass, "ρ V")
        )
        solved = curves.solved_series(
            results, variable, results.wavenumber * SHAPE.radius, over=over, influenced_dof=dof, radiating_dof=dof
        )
        chart = Chart(
            title=name,
            section="theory",
            x_axis=Axis(label="Wavenumber times radius, Ka"),
            y_axis=Axis(label=f"{name} over {unit}"),
            series=(solved, Series(label="Hulme (1982)", x=_TABULATED, y=published, role="other")),
        )
        message = "As a share of the largest value, zero and infinite frequency included."
        check = Check.of(f"{name} against Hulme's table", of_peak(solved.y[rows], published), EXACT, message)
        case, checks = case.adding(charts=[chart]), [*checks, check]
        columns |= {f"{name}, BEM": solved.y[rows].tolist(), f"{name}, Hulme": published.tolist()}
    table = Table(
        title="Added mass over ρ V, and damping over ω ρ V",
        section="theory",
        columns=tuple(columns),
        rows=tuple(zip(*columns.values(), strict=True)),
    )
    case = case.adding(
        tables=[table], charts=[curves.theory_chart(results, solution.loads, mode, size) for mode in solution.modes]
    )
    case = with_agreement(case, checks, solution.noun, "Hulme's added mass and damping")
    # For this shape alone the first-order change in added mass is matched by the mean of the acceleration over depth.
    return with_long_waves(case, solution, {(0.0, "Surge"): 2, (0.0, "Heave"): 2})
