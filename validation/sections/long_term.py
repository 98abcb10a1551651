"""The long-term values, the sea states that give them and their design waves; and the operability."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from meshes.messages import Finding
from validation.seas.long_term import HIGHEST, LongTerm
from validation.seas.scatter import PERIODS
from validation.seas.transfers import LOAD, wavenumbers
from validation.sections.sea_states import HEADING_AXIS, MOST_ROWS, amount, degrees, hull_motions
from validation.study.charts import Axis, Chart, FieldMap, Series, Table
from validation.study.records import Case

_SECTION, _WORK = "long_term", "operability"
_MOST_CELLS, _MOST_CURVES, _MOST_PLOTS = 4, 4, 8
_TAIL_SHOWS = 0.05
_LARGE_ANGLE = math.radians(25)
_HS = Axis(label="Hs", unit="m")


def add_long_term(case: Case, found: LongTerm) -> Case:
    """`case` with what the scatter diagram and the limits give."""
    if found.climate.diagram is not None:
        shown, leading = _shown(found)
        tables = [_values(found, shown), _cells(found, leading), _design_waves(found, shown)] if shown else []
        findings = list(_findings(found, shown, leading))
        case = case.adding(tables=tables, findings=findings, fields=_maps(found, leading[:2]))
    if found.criteria:
        findings = [_workable(found), *_limit_doubts(found)]
        case = case.adding(tables=[_limits(found), _limiting(found)], charts=_polar_plots(found), findings=findings)
    return case


def _shown(found: LongTerm) -> tuple[list[int], list[int]]:
    """The entries to list; and the leading ones, which are three motions and the largest of each other response."""
    entries, values = found.entries, found.values["long_term"]
    moving, moves, shown, leading = entries.moving(values), hull_motions(found.results, entries), [], []
    for name, places in entries.places.items():
        order = sorted(
            (n for n in places.values.ravel().tolist() if moving[n]),
            key=lambda n: -values[n] * (moves[n] or entries.levers[n]),
        )
        by_kind: dict[Any, list[int]] = {}
        for place in order:  # the largest of each component, such as each of a cut's six loads
            by_kind.setdefault(entries.all[place].labels[-1:] if len(order) > MOST_ROWS / 10 else place, []).append(
                place
            )
        shown += sorted(own[0] for own in list(by_kind.values())[: MOST_ROWS // 10])
        leading += order[
            : 3 if name == "rao" else name not in (LOAD, "point_motion", "point_velocity", "point_elevation")
        ]
    return shown, leading or shown[:1]


def _named(found: LongTerm, place: int) -> str:
    words = found.entries.all[place].words
    return words[0].upper() + words[1:]


def _values(found: LongTerm, shown: list[int]) -> Table:
    climate, rows = found.climate, list[Any]()
    for place in shown:
        (factor, unit), (height, period, mean) = found.entries.all[place].shown, (at[place] for at in found.governing)
        sizes = [factor * float(one["long_term"][place]) for one in (found.values, found.errors) if one]
        sea = float(climate.heights[height]), float(climate.periods[period]), degrees(climate.means[mean])
        rows.append((_named(found, place), unit, *sizes, *sea))
    spread = "long crests" if climate.shape.spread is None else f"spreading {climate.shape.spread}"
    columns = ("Quantity", "Unit", "Amplitude", *["Its error bar"] * bool(found.errors), "Governing Hs (m)")
    return Table(
        title=f"Amplitudes met once in {climate.years:g} years",
        section=_SECTION,
        columns=(*columns, f"{PERIODS[climate.period]} (s)", "Heading (°)"),
        rows=tuple(rows),
        caption=f"Over all wave cycles, from {len(climate.means)} mean headings; {climate.shape.kind}, {spread}. They "
        "are first-order amplitudes about the still-water value. The governing sea state is the one that contributes "
        "most. Of a response with many entries only the largest are listed; long_term.csv has all.",
    )


def _cells(found: LongTerm, leading: list[int]) -> Table:
    assert found.shares is not None and found.climate.diagram is not None
    climate, rows = found.climate, list[Any]()
    for place in leading:
        shares = found.shares[..., place].sum(axis=2)
        for flat in np.argsort(-shares, axis=None)[:_MOST_CELLS]:
            if shares[at := np.unravel_index(flat, shares.shape)] > 0.01:
                sea = float(climate.heights[at[0]]), float(climate.periods[at[1]])
                rows.append(
                    (
                        _named(found, place),
                        *sea,
                        100 * float(found.climate.diagram.shares[at]),
                        round(100 * float(shares[at]), 1),
                    )
                )
    return Table(
        title="The sea states that contribute most",
        section=_SECTION,
        columns=("Quantity", "Hs (m)", f"{PERIODS[climate.period]} (s)", "Share of time (%)", "Contribution (%)"),
        rows=tuple(rows),
        caption="A contribution is that sea state's share of the chance of meeting the long-term value, from any "
        "heading.",
    )


def _steepness(found: LongTerm) -> np.ndarray:
    """The height of each design wave over that at which it breaks, 0.142 L tanh kh (Miche)."""
    k = wavenumbers(found.results, 2 * np.pi / found.design.period)
    return found.design.amplitude * k / np.pi / (0.142 * np.tanh(k * float(found.results.water_depth)))


def _design_waves(found: LongTerm, shown: list[int]) -> Table:
    waves, rows = found.design, list[Any]()
    for place in shown:
        period, heading, amplitude, phase = (float(one[place]) for one in waves)
        remark = "Steeper than a wave can be" * bool(_steepness(found)[place] > 1)
        rows.append((_named(found, place), period, degrees(heading), amplitude, round(math.degrees(phase), 1), remark))
    return Table(
        title="Design waves",
        section=_SECTION,
        columns=("Quantity", "Period (s)", "Heading (°)", "Amplitude (m)", "Phase (°)", "Remark"),
        rows=tuple(rows),
        caption="The regular wave that gives each long-term value. A crest passes the origin at t = 0, and the "
        "response peaks when ωt is the phase. The period and the heading are those of the largest response per "
        "amplitude, among the waves that carry the response in its governing sea state.",
    )


def _maps(found: LongTerm, leading: list[int]) -> Iterator[FieldMap]:
    assert found.shares is not None and found.climate.diagram is not None
    climate = found.climate
    if min(len(climate.heights), len(climate.periods)) < 2:
        return
    maps = {"The scatter diagram": ("Share of time", found.climate.diagram.shares)}
    for place in leading:
        title = f"Contributions to the long-term {found.entries.all[place].words}"
        maps[title] = "Contribution", found.shares[..., place].sum(axis=2)
    for title, (label, shares) in maps.items():
        yield FieldMap(
            title=title,
            section=_SECTION,
            x_axis=Axis(label=PERIODS[climate.period], unit="s"),
            y_axis=_HS,
            value_axis=Axis(label=label, unit="%"),
            x=climate.periods,
            y=climate.heights,
            values=np.where(found.climate.diagram.shares > 0, 100 * shares, np.nan),
        )


def _findings(found: LongTerm, shown: list[int], leading: list[int]) -> Iterator[Finding]:
    climate, entries, values = found.climate, found.entries, found.values["long_term"]
    if not shown:
        return
    place = leading[0]
    height, period, mean = (at[place] for at in found.governing)
    size = amount(entries.all[place], values[place], found.errors["long_term"][place] if found.errors else None)
    text = (
        f"The {climate.years:g}-year {entries.all[place].words} is {size} in amplitude. The sea state that contributes "
        f"most has {climate.sea(climate.heights[height], climate.periods[period]).label}, at heading "
        f"{degrees(climate.means[mean]):.4g}°."
    )
    yield Finding(text, "long_term", "headline", _SECTION)
    assert climate.diagram is not None
    outside = float(np.average(found.outside, weights=climate.heights**2 @ climate.diagram.shares))
    text = f"Of the wave energy in the scatter diagram, {100 * outside:.2g} % lies outside the frequencies solved."
    changes = found.short_waves["long_term"] / (entries.scales(values) + 1e-300)
    if changes.max() > _TAIL_SHOWS:
        text += (
            f" That may change the long-term {entries.all[changes.argmax()].words} by {100 * changes.max():.2g} % of "
            "the largest of its kind. Ask for shorter periods, with split_panels for a mesh from a file."
        )
    yield Finding(text, "scatter_not_covered", "warning" if changes.max() > _TAIL_SHOWS else "note", _SECTION)
    if large := [
        n for n in shown if entries.all[n].name == "rao" and entries.all[n].unit == "rad" and values[n] > _LARGE_ANGLE
    ]:
        text = (
            f"A long-term {entries.all[large[0]].words} of {math.degrees(values[large[0]]):.3g}° is beyond linear "
            "theory. Check its viscous damping, such as the body's roll_damping."
        )
        yield Finding.warning("large_angle", text, _SECTION)
    assert found.shares is not None
    if (top := float(found.shares[np.flatnonzero(climate.diagram.shares.any(axis=1))[-1], ..., place].sum())) > 0.5:
        text = (
            f"The diagram's highest seas contribute {100 * top:.0f} % to the long-term {entries.all[place].words}, and "
            f"none higher is assumed. Check that the diagram reaches the seas of {climate.years:g} years."
        )
        yield Finding(text, "scatter_too_low", "note", _SECTION)
    if steep := [n for n in shown if _steepness(found)[n] > 1]:
        text = (
            f"{len(steep)} of the design waves listed, such as that of the {entries.all[steep[0]].words}, would break. "
            "They scale linear loads to the long-term value, but are no waves to run in a nonlinear program."
        )
        yield Finding(text, "design_wave_breaks", "note", _SECTION)


def _height(found: LongTerm, value: float) -> float | None:
    return float(f"{value:.3g}") if value < HIGHEST * found.climate.heights[-1] else None


def _limits(found: LongTerm) -> Table:
    climate, rows, timed = found.climate, list[Any](), "workable" in found.values
    words = [*(one.words for one in found.criteria), "All together"]
    for index, heights in enumerate(found.values["limiting_hs"][: len(words) if len(words) > 2 else 1]):
        period, mean = np.unravel_index(heights.argmin(), heights.shape)
        where = (
            (float(climate.periods[period]), degrees(climate.means[mean]))
            if np.isfinite(heights.min())
            else (None, None)
        )
        shares = [100 * float(one["workable_in_all"][index]) for one in (found.values, found.errors) if one and timed]
        shares += [100 * float(pick(found.values["workable"][index])) for pick in (np.min, np.max) if timed]
        rows.append(
            (
                words[index][0].upper() + words[index][1:],
                *(round(x, 1) for x in shares),
                _height(found, heights.min()),
                *where,
            )
        )
    columns = ["Workable (%)", *["± (%)"] * bool(found.errors), "At the worst heading (%)", "At the best (%)"] * timed
    return Table(
        title="Limits",
        section=_WORK,
        columns=("Limit", *columns, "Lowest limiting Hs (m)", f"At {PERIODS[climate.period]} (s)", "At heading (°)"),
        rows=tuple(rows),
        caption="The workable share is of all time, with Hs spread evenly within each bin of the scatter diagram. It "
        "takes no account of how long a calm lasts."
        if timed
        else "A [scatter] table would give the workable share of time.",
    )


def _limiting(found: LongTerm) -> Table:
    climate, heights = found.climate, found.values["limiting_hs"][-1]
    means = np.argsort(climate.means)[:: math.ceil(len(climate.means) / 24)]
    return Table(
        title="Limiting Hs (m) under all limits, by period and mean heading",
        section=_WORK,
        columns=(f"{PERIODS[climate.period]} (s)", *(f"{degrees(climate.means[n]):.4g}°" for n in means)),
        rows=tuple(
            (float(period), *(_height(found, own[n]) for n in means))
            for period, own in zip(climate.periods, heights, strict=True)
        ),
        caption=f"A height need not be one that waves of that period can have. An empty cell: above "
        f"{HIGHEST * climate.heights[-1]:.3g} m. operability.csv has each limit alone.",
    )


def _polar_plots(found: LongTerm) -> Iterator[Chart]:
    climate, names, order = found.climate, found.limit_names, np.argsort(found.climate.means)
    if len(order) < 3:
        return
    angles, count = np.degrees(climate.means[order]), len(climate.periods)
    often = np.ones(count) if climate.diagram is None else climate.diagram.shares.sum(axis=0)
    periods = np.unique(np.searchsorted(np.cumsum(often) / often.sum(), np.linspace(0.04, 0.96, _MOST_CURVES)))
    indices = [len(names) - 1, *range(len(names) - 1)][: _MOST_PLOTS if len(names) > 2 else 1]
    top = min(climate.heights[-1], 4 * float(np.median(found.values["limiting_hs"][-1, periods])))
    for index in indices:
        heights = np.minimum(found.values["limiting_hs"][index][:, order], top)
        if index != indices[0] and heights.min() >= top:
            continue
        drawn = np.union1d(periods, heights.min(axis=1).argmin())  # the worst period may be a rare one
        series = [
            Series(label=f"{PERIODS[climate.period]} {climate.periods[n]:g} s", x=angles, y=heights[n]) for n in drawn
        ]
        yield Chart(
            title=f"Limiting Hs: {names[index if len(names) > 2 else 0]}",
            section=_WORK,
            x_axis=HEADING_AXIS,
            y_axis=_HS,
            series=tuple(series),
            caption=f"The job can be done inside the curve of its period. Heights are drawn up to {top:.3g} m.",
            polar=True,
            rank=4.0 * (index == indices[0]),
        )
    if "workable" in found.values:
        shares = 100 * found.values["workable"][:, order]
        series = [Series(label=names[n if len(names) > 2 else 0], x=angles, y=shares[n]) for n in indices]
        axis = Axis(label="Workable share", unit="%")
        yield Chart(
            title="Workable share of time",
            section=_WORK,
            x_axis=HEADING_AXIS,
            y_axis=axis,
            series=tuple(series),
            polar=True,
        )


def _workable(found: LongTerm) -> Finding:
    climate, heights, names = found.climate, found.values["limiting_hs"], found.limit_names
    if "workable" in found.values:
        shares, each = found.values["workable_in_all"], found.values["workable"][-1]
        best = int((each >= each.max() - 1e-6).argmax())
        bar = f" (± {100 * found.errors['workable_in_all'][-1]:.1f})" if found.errors else ""
        text = f"The job is workable {100 * shares[-1]:.1f} %{bar} of the time"
        text += (
            f", and {100 * each[best]:.1f} % at the best heading, {degrees(climate.means[best]):.4g}°."
            if len(each) > 1
            else "."
        )
        text += f" The limit that costs most is {names[shares[:-1].argmin()]}." * (len(names) > 2)
    elif np.isfinite(heights.min()):
        limit, period, mean = np.unravel_index(heights.argmin(), heights.shape)
        text = (
            f"The limiting Hs falls to {heights.min():.3g} m, at a peak period of {climate.periods[period]:g} s and "
            f"heading {degrees(climate.means[mean]):.4g}°, by the limit on {names[limit]}."
        )
    else:
        text = f"No limit is reached up to Hs {HIGHEST * climate.heights[-1]:.3g} m."
    return Finding(text, "operability", "headline", _WORK)


def _limit_doubts(found: LongTerm) -> Iterator[Finding]:
    if "workable" in found.values:
        change = float(found.short_waves["workable_in_all"][-1])
        words, shows = f"the workable share by {100 * change:.2g} % of the time", change > 0.02
    else:
        change = float(
            (found.short_waves["limiting_hs"][-1] / found.values["limiting_hs"][-1].min()).flat[
                found.values["limiting_hs"][-1].argmin()
            ]
        )
        words, shows = f"the lowest limiting Hs by {100 * change:.2g} %", change > _TAIL_SHOWS
    if shows:
        text = (
            f"Waves under {2 * np.pi / found.results.omega.values[-1]:.3g} s, which the mesh does not resolve, may "
            f"change {words}. Ask for shorter periods, with split_panels for a mesh from a file."
        )
        yield Finding.warning("limits_not_covered", text, _WORK)
