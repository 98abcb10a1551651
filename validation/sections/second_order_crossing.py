"""The difference QTF of waves that cross, and the error of taking them as long-crested."""

import numpy as np
import xarray as xr

from bem.second_order.newman import PAIR, arrival_phase
from meshes.messages import Finding
from validation.sections.motions import some_bodies, some_headings
from validation.sections.second_order import LEVELS, SECTION, frequency_plane, load_axis, loaded_modes
from validation.study.charts import Chart, ErrorMap, Series, Table
from validation.study.records import Case
from validation.study.words import PERCENT, PERIOD_AXIS, body_of, mode_title

_NAME, _HEADINGS = "crossing_difference_qtf", ("wave_direction_1", "wave_direction_2")
_MOST_OTHERS = 4  # second headings, the nearest first


def add_crossing_waves(case: Case, results: xr.Dataset) -> Case:
    """`case` with the mean load of two waves that cross, and maps of F(β₁, β₂) less F(β₁, β₁), in phase at the body."""
    if _NAME not in results:
        return case
    qtf = results[_NAME].sortby(list(PAIR)).transpose(*PAIR, *_HEADINGS, "influenced_dof")
    omega, headings = qtf.omega_1.values, qtf.wave_direction_1.values
    if len(headings) < 2:
        text = "Only one heading was solved, so no waves cross. Give two or more."
        return case.adding(findings=[Finding(text, "one_heading", "note", SECTION)])
    turn = np.exp(1j * arrival_phase(results, omega, headings))
    qtf = qtf * (turn[:, None, :, None].conj() * turn[:, None])
    rows: list[tuple[str, float, float, float]] = []
    for heading, dof in loaded_modes(results, results.difference_qtf, some_headings(results, 2)):
        own, title = qtf.sel(wave_direction_1=heading, influenced_dof=dof).values, mode_title((heading, dof))
        apart = np.abs(np.angle(np.exp(1j * (headings - heading))))
        same, *others = np.argsort(apart.round(9), kind="stable")[: 1 + _MOST_OTHERS]
        errors = 100 * np.abs(own - own[..., same, None]) / np.nanmax(np.abs(own[..., same]))
        for other in others:
            mean, worst = (float(f"{np.nanmax(f(errors[..., other])):.3g}") for f in (np.diagonal, np.ravel))
            rows.append((title, round(float(np.degrees(headings[other])), 6), mean, worst))
        if heading == some_headings(results, 2)[0] and body_of(dof) == some_bodies(results)[0]:
            series = (
                Series(label=f"With {np.degrees(headings[n]):.4g}°", x=2 * np.pi / omega, y=own[..., n].diagonal().real)
                for n in (same, *others)
            )
            chart = Chart(
                title=f"Mean load of two crossing waves. {title}",
                section=SECTION,
                x_axis=PERIOD_AXIS,
                y_axis=load_axis(dof),
                series=tuple(series),
                caption="Two waves of one period, in phase at the body, add 2 A₁ A₂ times this to their own drifts.",
                dof=dof,
                wave_direction=heading,
            )
            error = ErrorMap(
                title=f"Taking the sea as long-crested. {title}, with {np.degrees(headings[others[0]]):.4g}°",
                value_axis=PERCENT,
                values=np.maximum(errors[..., others[0]].T, 0.01),
                levels=LEVELS,
                caption="The complex error of turning wave 2 to the heading of wave 1, over the largest value there.",
                **frequency_plane(omega),
            )
            case = case.adding(charts=[chart], maps=[error] if len(omega) > 1 else [])
    if not rows:
        return case
    table = Table(
        title="The error of taking two crossing waves as long-crested",
        section=SECTION,
        columns=("Load", "Second heading (°)", "At equal frequencies (%)", "At any two (%)"),
        rows=tuple(rows),
        caption="The largest complex error, as a share of the largest value of that load's long-crested QTF.",
    )
    load, second, mean, worst = rows[0]
    text = (
        f"Difference QTF, {load.lower()}: with the second wave from {second:g}°, taking both as long-crested is "
        f"up to {mean:g} % off at equal frequencies, and {worst:g} % at any two."
    )
    return case.adding(tables=[table], findings=[Finding(text, "crossing_waves", "note", SECTION)])
