"""The check that the BEM meets a long-wave formula as k → 0, at the order that theory expects."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from validation.cases._solved_shape import SolvedShape, stretch
from validation.study import words
from validation.study.charts import Chart, Series
from validation.study.records import Case, Check
from validation.study.words import Mode

_MET = 1e-3
_ORDER = 0.35  # leaves room for a factor ln k, and tells each whole order from the next
_FITTED = slice(1, 5)  # the solves, all near size/wavelength = 0.001 or below, over which the order is fitted


def with_long_waves(case: Case, solution: SolvedShape, orders: Mapping[Mode, int], formula: Any = None) -> Case:
    """The case with two checks and a chart for each mode, against the loads of `formula` or else Taylor's formula.

    In deep water the error of a horizontal force is of first order in k, as the change in its added mass is. In finite
    depth, and for heave through the surface, it is of second order, with a factor ln k. The order is fitted to the
    changes in the error from one wave to the next, in which the mesh's constant share of it cancels.
    """
    x, symbol = solution.ratio, solution.size.symbol
    middles = np.log(x[_FITTED][1:] * x[_FITTED][:-1]) / 2
    middles -= middles.mean()
    for mode, order in orders.items():
        miss = (solution.load(mode, "long_wave") if formula is None else formula) / solution.load(mode) - 1
        error, name = np.abs(miss - miss[0]).clip(min=1e-300), words.mode_title(mode)
        factors = np.abs(np.diff(miss[_FITTED]) / np.diff(x[_FITTED] ** order))  # constant, if the order is right
        slope = order + middles @ np.log(factors.clip(min=1e-300)) / (middles @ middles)
        observed = f"The error is the distance of the observed order in k, {slope:.2f}, from the expected {order}."
        checks = [
            Check.of(f"{name}: meets the long-wave formula", abs(miss[0]), _MET, f"At {symbol}/L = {x[0]:.1e}."),
            Check.of(f"{name}: order of approach to the long-wave formula", abs(slope - order), _ORDER, observed),
        ]
        guide = error[_FITTED][-1] * (x / x[_FITTED][-1]) ** order
        series = (
            Series(label="Long-wave formula against the BEM", x=x, y=100 * error),
            Series(label=f"Order {order} in k", x=x, y=100 * guide, role="guide"),
        )
        chart = Chart(
            title=f"{name}: approach to the long-wave formula",
            section="convergence",
            x_axis=words.size_axis(solution.size),
            y_axis=words.PERCENT,
            series=tuple(stretch(one, x[2], 0.1) for one in series),
            caption=f"The complex error, less the {100 * abs(miss[0]):.1g} % that is left in the longest wave.",
        )
        case = case.adding(checks=checks, charts=[chart])
    return case
