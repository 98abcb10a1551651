"""The mooring lines: at rest, against an offset, under the steady load, and in regular waves."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from bem.bodies.rigid_body import RIGID_DOFS
from bem.mooring.catenary import Unsolved
from bem.mooring.statics import LineState, Moorings, breaking_strain
from bem.response.mass import rigid_places
from bem.response.periods import natural_periods
from bem.sweep.layout import solved_waves
from meshes.messages import Finding
from validation.sections.curves import solved_series
from validation.sections.motions import some_headings
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import Case
from validation.study.words import PERIOD_AXIS, body_of, force, mode_name, shown_unit

_SECTION = "moorings"
_MOST_BODIES, _MOST_LINES, _MOST_HEADINGS = 3, 4, 4


def add_moorings(case: Case, results: xr.Dataset) -> Case:
    """`case` with the lines, if there are any."""
    if (moorings := Moorings.of(results)) is None:
        return case
    rest, bodies = moorings.at_rest, np.unique(results.line_body.values)[:_MOST_BODIES]
    places = [rigid_places(results)[body] for body in bodies]
    tables = [_lines("Lines at rest", rest), *(_stiffness(results, rest, own) for own in places)]
    surge, sway = np.diag(rest.stiffness)[places[0][:2]] / 1e3
    text = (
        f"The lines have a pretension of up to {force(rest.tension.max())}, and a stiffness at rest of "
        f"{surge:.3g} kN/m in {mode_name(results.influenced_dof.values[places[0][0]])} and {sway:.3g} kN/m in sway."
    )
    down = -sum(rest.load[own[2]] for own in rigid_places(results))
    pull = f"The lines pull down by {force(down)}. A mass that was not given is that of the displaced water, less that."
    findings = [Finding(text, "moorings", "headline", _SECTION), Finding(pull, "line_pull", "note", _SECTION)]
    if "steady_load" in results:
        state = moorings.equilibrium()
        tables += [_offsets(moorings, state), _lines("Lines under the steady load", state)]
        way = max(float(np.hypot(*state.offset[own[:2]])) for own in rigid_places(results))
        text = (
            f"The steady load gives an offset of {way:.3g} m, and a tension of {force(state.tension.max())} in "
            f"{state.names[int(state.tension.argmax())]}. The RAOs keep the stiffness at rest."
        )
        findings.append(Finding(text, "steady_offset", "headline", _SECTION))
    charts = [chart for own in places for chart in _against_offset(moorings, own)]
    return case.adding(findings=findings, tables=tables, charts=[*charts, *_tensions(results)])


def _lines(title: str, state: LineState) -> Table:
    slopes = np.degrees(np.arctan2(-state.force[:, 2], np.linalg.norm(state.force[:, :2], axis=1)))
    columns = [state.tension / 1e3, slopes, state.on_bed, state.uplift / 1e3]
    return Table(
        title=title,
        section=_SECTION,
        columns=("Line", "Fairlead tension (kN)", "Below the horizontal (°)", "On the bed (m)", "Anchor uplift (kN)"),
        rows=tuple(zip(state.names, *(column.tolist() for column in columns), strict=True)),
    )


def _stiffness(results: xr.Dataset, state: LineState, places: list[int]) -> Table:
    matrix, name = state.stiffness[np.ix_(places, places)] / 1e3, body_of(results.influenced_dof.values[places[0]])
    scale = np.sqrt(np.abs(np.outer(np.diag(matrix), np.diag(matrix))))
    matrix = np.where(np.abs(matrix) > 1e-4 * scale + 1e-12 * scale.max(), matrix, 0.0)
    return Table(
        title=f"Stiffness of the lines at rest{f', {name}' * bool(name)}",
        section=_SECTION,
        columns=("Load", *RIGID_DOFS),
        rows=tuple((mode, *row.tolist()) for mode, row in zip(RIGID_DOFS, matrix, strict=True)),
        caption="In kN, m and rad, about the rotation centre. Each column is a motion.",
    )


def _offsets(moorings: Moorings, state: LineState) -> Table:
    results, rows = moorings.results, []
    before, after = (
        {mode.dof: mode.period for mode in natural_periods(one)[::-1] if math.isfinite(mode.period)}
        for one in (results, moorings.linearised(state))
    )
    for place in np.flatnonzero(results.free_dof.values):
        factor, unit = shown_unit(dof := str(results.radiating_dof.values[place]))
        offset = round(factor * float(state.offset[place]), 4) + 0.0
        stiffness = float(state.stiffness[place, place]) / 1e3
        rows.append((mode_name(dof).capitalize(), offset, unit, stiffness, before.get(dof), after.get(dof)))
    return Table(
        title="Under the steady load",
        section=_SECTION,
        columns=("Mode", "Offset", "Unit", "Lines' stiffness", "Natural period at rest (s)", "At the offset (s)"),
        rows=tuple(rows),
        caption="The stiffness is in kN/m or kN m/rad, at the offset. No wave drift is in these.",
    )


def _against_offset(moorings: Moorings, places: list[int]) -> Iterator[Chart]:
    """Out to a fifth of the anchors' depth, or to where a line would break or has eight times the pretension."""
    network, dofs = moorings.network, moorings.results.influenced_dof.values
    reach, restoring, tensions = 0.2 * max(np.ptp(network.position[:, 2]), 0.1 * network.length.max()), [], []
    highest = 8 * moorings.at_rest.tension.max() or np.inf
    for place in places[:2]:
        found = {0.0: moorings.at_rest}
        for sign in (1, -1):
            state = moorings.at_rest
            for offset in sign * reach * np.arange(1, 13) / 12:
                try:
                    state = moorings.at(offset * (np.arange(len(dofs)) == place), state)
                except Unsolved:  # the curve ends here
                    break
                if (state.strain > breaking_strain(network)).any() or state.tension.max() > highest:
                    break
                found[offset] = state
        offsets, label = sorted(found), mode_name(dofs[place]).capitalize()
        restoring.append(Series(label=label, x=offsets, y=[-found[x].load[place] / 1e3 for x in offsets]))
        tensions.append(Series(label=label, x=offsets, y=[found[x].tension.max() / 1e3 for x in offsets]))
    name = f", {body}" if (body := body_of(dofs[places[0]])) else ""
    for title, series in (("Restoring force", restoring), ("Largest tension", tensions)):
        yield Chart(
            title=f"{title} against offset{name}",
            section=_SECTION,
            x_axis=Axis(label="Offset", unit="m"),
            y_axis=Axis(label=title, unit="kN"),
            series=tuple(series),
            caption="Along each offset, the other modes are held.",
        )


def _tensions(results: xr.Dataset) -> Iterator[Chart]:
    waves = solved_waves(results)
    for heading in some_headings(waves, _MOST_HEADINGS) if waves.sizes["omega"] else ():
        peaks = abs(waves.line_tension.sel(wave_direction=heading)).max("omega").to_series()
        series = (
            solved_series(waves, "line_tension", waves.period, name, 1e3, line=name, wave_direction=heading)
            for name in peaks.nlargest(_MOST_LINES).index
        )
        yield Chart(
            title=f"Line tension in waves, heading {math.degrees(heading):.4g}°",
            section=_SECTION,
            x_axis=PERIOD_AXIS,
            y_axis=Axis(label="Tension per wave amplitude", unit="kN/m"),
            series=tuple(one.replace(y=np.abs(one.y)) for one in series),
            caption="The most loaded lines. A line's own drag and inertia, which add to this, are left out.",
            wave_direction=heading,
        )
