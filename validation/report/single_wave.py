"""With one frequency a chart would be a lone dot, so its numbers go in a table."""

import cmath
import math
from collections.abc import Iterator, Sequence

from validation.report.cells import Cell, shown
from validation.study.charts import Chart, Table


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
