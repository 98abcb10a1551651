"""The tables that the report lays out itself: limits and checks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from validation.study.charts import Table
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
