"""The middle of a long body, and the check that it nears a two-dimensional limit."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

import bem
import meshes
from validation.study import words
from validation.study.charts import Axis, Chart, Series
from validation.study.records import Case, Check


def middle_strip(shape: meshes.Shape, width: float, **solve: Any) -> tuple[xr.DataArray, xr.Dataset]:
    """The loads per metre on a strip of this width (m) amidships in beam seas, and the results for the whole body."""
    flow = bem.solve_flow(shape, wave_direction=math.pi / 2, **solve)
    return flow.strip_loads([-width / 2, width / 2], axis="x").isel(strip=0, wave_direction=0) / width, flow.results


def with_approach(case: Case, limit: str, axis: str, steps: Any, misses: Mapping[str, Any], tolerance: float) -> Case:
    """The case with checks that each load's error against `limit` falls at every step and ends within `tolerance`."""
    for name, miss in misses.items():
        listed = ", ".join(f"{100 * error:.2g} % at {step:g}" for step, error in zip(steps, miss, strict=True))
        errors, title = f"By {axis.lower()}, the error is {listed}.", f"{name} amidships against {limit}"
        slowest = np.max(np.divide(miss[1:], miss[:-1]))
        falling = f"The largest ratio of an error to the one before. {errors}"
        checks = [
            Check.of(f"{title}: the error falls at every step", slowest, 0.9, falling),
            Check.of(f"{title}: the error at the last step", miss[-1], tolerance, errors),
        ]
        case = case.adding(checks=checks)
    chart = Chart(
        title=f"The strip amidships against {limit}",
        section="convergence",
        x_axis=Axis(label=axis, log=True),
        y_axis=words.PERCENT,
        series=tuple(Series(label=name, x=steps, y=100 * np.asarray(miss)) for name, miss in misses.items()),
    )
    return case.adding(charts=[chart])
