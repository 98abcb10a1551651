"""The charts that show what a time-domain program will make of the export."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from validation.study.charts import Axis, Chart, Series
from validation.study.records import Case
from validation.study.words import PERIOD_AXIS, is_rotation, mode_name

_MOST_MODES = 12


def add_time_domain(case: Case, results: xr.Dataset) -> Case:
    """`case` with the exported damping and the added mass that it implies, if anything was exported."""
    return case.adding(charts=_charts(results)) if "export_damping" in results else case


def _charts(results: xr.Dataset) -> Iterator[Chart]:
    periods, dofs = 2 * np.pi / results.export_omega.values, [str(dof) for dof in results.influenced_dof.values]
    arm = float(np.cbrt(results.disp_mass.max() / results.rho)) or 1.0
    sizes = results.export_damping.values.max(axis=0) / [arm**2 if is_rotation(dof) else 1.0 for dof in dofs]
    for place in np.flatnonzero(sizes > 1e-4 * sizes.max())[:_MOST_MODES]:
        dof = dofs[place]
        units = ("kg m²", "N m s") if is_rotation(dof) else ("kg", "N s/m")
        for name, unit, other, label, caption in (
            (
                "added_mass",
                units[0],
                "export_rebuilt_added_mass",
                "Rebuilt from the exported damping",
                "A time-domain program sees the rebuilt curve. The two part at the shortest periods, which were added "
                "only so that they agree at those asked for.",
            ),
            ("damping", units[1], "export_fitted_damping", "State space", ""),
        ):
            series = [Series(label="Exported", x=periods, y=results[f"export_{name}"].values[:, place])]
            if other in results:
                series.append(Series(label=label, x=periods, y=results[other].values[:, place], role="approximation"))
            words = name.replace("_", " ")
            yield Chart(
                title=f"Exported {words} in {mode_name(dof)}",
                section="time_domain",
                x_axis=PERIOD_AXIS,
                y_axis=Axis(label=words.capitalize(), unit=unit),
                series=tuple(series),
                caption=caption,
                dof=dof,
            )
