"""What drag does to the motions in regular waves."""

import math

import numpy as np
import xarray as xr

from bem.response.drag import Drag
from bem.sweep.layout import solved_waves
from meshes.messages import Finding
from validation.sections.motions import moving_modes, some_bodies
from validation.study.charts import Axis, Chart, Series
from validation.study.records import Case
from validation.study.words import PERIOD_AXIS, body_of, mode_name, shown_unit

_MOST_CHARTS = 3


def add_drag(case: Case, results: xr.Dataset) -> Case:
    """`case` with the motions that drag changes most, beside those without it; or a warning that they lack it."""
    if (drag := Drag.of(results)) is None:
        return case
    sources = ["the members' drag"] * bool(drag.platforms) + ["the quadratic damping"] * bool(drag.quadratic.any())
    what = " and ".join(sources)
    if "rao_without_drag" not in results:
        text = (
            f"The motions in regular waves leave out {what}, since drag depends on the wave's height: give height "
            "under [waves]. Those in a sea state hold it."
        )
        return case.adding(findings=[Finding(text=text, level="warning", section="motions")])
    results, height = solved_waves(results), float(results.rao.attrs["wave_height"])
    changes = []
    for heading in results.wave_direction.values if results.sizes["omega"] else []:
        at = results.sel(wave_direction=heading)
        dragged, plain = (abs(at[name]).max("omega").to_series() for name in ("rao", "rao_without_drag"))
        for dof in moving_modes(at.rao_without_drag, results):
            changes.append((dragged[dof] / plain[dof] - 1, plain[dof], float(heading), dof))
    text = f"The motions in regular waves hold {what}, linearised for a height of {height:g} m."
    strongest = {dof: (change, heading) for change, _, heading, dof in sorted(changes, key=lambda row: row[1])}
    order = sorted(strongest, key=lambda dof: -abs(strongest[dof][0]))
    if order:
        text += f" That changes the largest {mode_name(order[0])} solved by {100 * strongest[order[0]][0]:+.1f} %."
    drawn = [dof for dof in order if body_of(dof) in some_bodies(results)][:_MOST_CHARTS]
    charts = [_chart(results, dof, strongest[dof][1], height) for dof in drawn]
    return case.adding(findings=[Finding(text=text, section="motions")], charts=charts)


def _chart(results: xr.Dataset, dof: str, heading: float, height: float) -> Chart:
    factor, unit = shown_unit(dof)
    at = results.sel(wave_direction=heading, radiating_dof=dof)
    return Chart(
        title=f"Drag in {mode_name(dof)}, heading {math.degrees(heading):.4g}°",
        section="motions",
        x_axis=PERIOD_AXIS,
        y_axis=Axis(label="Motion per wave amplitude", unit=f"{unit}/m"),
        series=(
            Series(label=f"In waves {height:g} m high", x=at.period, y=factor * np.abs(at.rao)),
            Series(label="Without drag", x=at.period, y=factor * np.abs(at.rao_without_drag), role="approximation"),
        ),
        dof=dof,
        wave_direction=heading,
    )
