"""The charts, table and sentences about a body's motions."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from bem.response.motions import NaturalPeriod, natural_periods
from bem.sweep.layout import solved_waves
from meshes import Panels
from meshes.geometry.measures import extent
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import Case, Finding
from validation.study.words import PERIOD_AXIS, is_rotation, mode_name, shown_unit

_MOST_HEADINGS = 7  # drawn in the report; the files hold all
_LIGHT_DAMPING = 0.02


def some_headings(results: xr.Dataset) -> list[float]:
    """The headings to draw, rad."""
    headings = results.wave_direction.values
    return [
        float(h) for h in headings[np.unique(np.linspace(0, len(headings) - 1, _MOST_HEADINGS).round().astype(int))]
    ]


def moving_modes(motions: xr.DataArray, results: xr.Dataset) -> list[str]:
    """The modes of `motions` that are not at rest by symmetry, judged by how far they move the hull."""
    reach = extent(Panels(results.hull_corners.values)) / 2
    dofs = [str(dof) for dof in motions.radiating_dof.values]
    sizes = np.abs(motions.transpose(..., "radiating_dof").values).reshape(-1, len(dofs))
    sizes = sizes * [reach if is_rotation(dof) else 1.0 for dof in dofs]
    return [
        dof for dof, moves in zip(dofs, (sizes > 1e-3 * sizes.max(axis=1)[:, None]).any(axis=0), strict=True) if moves
    ]


def add_motions(case: Case, results: xr.Dataset) -> Case:
    """`case` with the RAOs and natural periods of the dataset of `with_motions`."""
    periods = natural_periods(results)
    if not periods:
        return case
    table = Table(
        title="Natural periods",
        section="motions",
        columns=("Mode", "Period (s)", "Damping (% of critical)", "Remark"),
        rows=tuple(_row(mode) for mode in periods),
        caption="Undamped periods of the coupled modes, with the added mass of that period.",
    )
    return case.adding(charts=_charts(solved_waves(results)), tables=[table], findings=_findings(periods))


def _row(mode: NaturalPeriod) -> tuple[str, float | None, float | None, str]:
    if not math.isfinite(mode.period):
        return mode.dof, None, None, "unstable" if math.isnan(mode.period) else "nothing restores it"
    if not mode.solved:
        return mode.dof, mode.period, None, "outside the periods solved: an estimate from the nearest one"
    return mode.dof, mode.period, 100 * mode.damping_ratio, ""


def _findings(periods: list[NaturalPeriod]) -> Iterator[Finding]:
    if finite := [mode for mode in periods if math.isfinite(mode.period)]:
        each = (f"{mode_name(m.dof)} {'' if m.solved else 'about '}{m.period:.3g} s" for m in finite)
        yield Finding(text=f"Natural periods: {', '.join(each)}.", level="headline", section="motions")
    if unstable := [mode_name(mode.dof) for mode in periods if math.isnan(mode.period)]:
        yield Finding(
            text=f"The body is unstable in {' and '.join(unstable)}: its stiffness is negative, and its RAOs describe "
            "no real motion. Lower center_of_mass, or give the moorings' stiffness.",
            level="warning",
            section="motions",
        )
    if light := [mode_name(m.dof) for m in finite if m.solved and m.damping_ratio < _LIGHT_DAMPING]:
        yield Finding(
            text=f"The damping in {', '.join(dict.fromkeys(light))} is under {100 * _LIGHT_DAMPING:g} % of critical. "
            "Viscous drag, which potential flow lacks, will set the height of that resonance: give it as `damping`.",
            level="warning",
            section="motions",
        )


def _charts(results: xr.Dataset) -> Iterator[Chart]:
    for heading in some_headings(results):
        motions = results.rao.sel(wave_direction=heading)
        for dof in moving_modes(motions, results):
            factor, unit = shown_unit(dof)
            curve = Series(label="BEM", x=results.period.values, y=factor * motions.sel(radiating_dof=dof).values)
            yield Chart(
                title=f"RAO in {mode_name(dof)}, heading {math.degrees(heading):.4g}°",
                section="motions",
                x_axis=PERIOD_AXIS,
                y_axis=Axis(label="Motion per wave amplitude", unit=f"{unit}/m"),
                series=(curve,),
                dof=dof,
                wave_direction=heading,
            )
