"""The tables that the report lays out itself: limits, checks, and charts of a single frequency."""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from validation.report.cells import Cell, shown
from validation.study.charts import Chart, Table
from validation.study.records import APPROXIMATIONS, Case, Limit

_MEASURES = {"complex": "Amplitude and phase", "amplitude": "Amplitude only"}


@dataclass(frozen=True)
class LimitGrid:
    """The limits at one heading.

    Attributes
    ----------
    measures, tolerances
        Each measure has one column for each tolerance.
    modes
        For each mode and each approximation's name, the limit in each column, or None where none was sought.
    """

    measures: list[str]
    tolerances: list[float]
    modes: dict[str, dict[str, list[Limit | None]]]


def limit_grid(limits: Sequence[Limit]) -> LimitGrid:
    """Lay out limits that share a heading."""
    measures = [measure for measure in _MEASURES if any(limit.measure == measure for limit in limits)]
    tolerances = sorted({limit.tolerance for limit in limits})
    columns = [(measure, tolerance) for measure in measures for tolerance in tolerances]
    modes: dict[str, dict[str, list[Limit | None]]] = {}
    for limit in limits:
        row = modes.setdefault(limit.dof, {}).setdefault(APPROXIMATIONS[limit.approximation], [None] * len(columns))
        row[columns.index((limit.measure, limit.tolerance))] = limit
    return LimitGrid([_MEASURES[measure] for measure in measures], tolerances, modes)


def limits_table(case: Case) -> Table:
    """One row for each limit of the case, at every heading."""
    columns = ("Heading (°)", "Mode", "Approximation", "Measure", "Tolerance (%)", "Size/wavelength", "Period (s)")
    rows: Any = tuple(
        (degrees(x.wave_direction), x.dof, x.approximation, x.measure, round(100 * x.tolerance, 9))
        + (x.size_over_wavelength, x.period, x.status, x.size or (case.size and case.size.metres))
        for x in case.limits
    )
    return Table(title="Limits", section="errors", columns=(*columns, "Status", "Size (m)"), rows=rows)


def checks_table(cases: Iterable[Case], kind: str | None = None) -> Table:
    """One row for each check of `cases`, or for each of one kind."""
    columns = ("Case", "Check", "Error", "Tolerance", "Result", "Remark")
    rows = tuple(
        (case.name, check.name, check.error, check.tolerance, "passed" if check.passed else "failed", check.message)
        for case in cases
        for check in case.checks
        if kind in (None, check.kind)
    )
    return Table(title="Checks", section="theory", columns=columns, rows=rows)


def degrees(angle: float) -> float:
    """`angle` (rad) in degrees, without the rounding error of the way there and back."""
    return round(math.degrees(angle), 9) + 0.0


def is_single(chart: Chart) -> bool:
    """Whether each curve of `chart` is one point, all at the same x."""
    places = {float(x) for curve in chart.series for x in curve.x[:2]}
    return len(places) == 1 and all(len(curve.x) == 1 and curve.role != "point" for curve in chart.series)


def single_tables(charts: Sequence[Chart]) -> Iterator[Table]:
    """The values of charts that are `is_single`: one table for each x, without the columns that stay empty."""
    rows: dict[str, list[tuple[Cell, ...]]] = {}
    for chart in charts:
        place = f"{chart.x_axis.label} = {shown(float(chart.series[0].x[0]))} {chart.x_axis.unit}".strip()
        rows.setdefault(place, []).extend(_rows(chart))
    columns = ("Quantity", "By", "Value or amplitude", "Estimated error", "Unit", "Phase (°)")
    for place, values in rows.items():
        kept = [index for index in range(len(columns)) if any(row[index] is not None for row in values)]
        yield Table(
            title=place,
            section=charts[0].section,
            columns=tuple(columns[index] for index in kept),
            rows=tuple(tuple(row[index] for index in kept) for row in values),
        )


def _rows(chart: Chart) -> Iterator[tuple[Cell, ...]]:
    for curve in chart.series:
        value, error = curve.y.item(), None if curve.error is None else curve.error.item()
        size, phase = (abs(value), math.degrees(cmath.phase(value))) if isinstance(value, complex) else (value, None)
        yield chart.title, curve.label, size, error, chart.y_axis.unit, phase and round(phase, 9) + 0.0
