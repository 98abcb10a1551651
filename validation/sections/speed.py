"""The report of a ship at forward speed: its responses by speed and heading, its seas, and Capytaine's error."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from bem.response.responses import RESPONSES
from meshes.messages import Finding
from validation.seas.under_way import SeasUnderWay
from validation.sections.motions import moving_modes
from validation.study.charts import Axis, Chart, ErrorMap, Series, Table
from validation.study.records import Case
from validation.study.words import PERIOD_AXIS, force, is_rotation, load_name, mode_name, shown_unit

_MOST_HEADINGS, _MOST_SPEEDS, _MOST_ROWS = 4, 6, 400
_WAVE_PERIOD = PERIOD_AXIS.replace(label="Period of the wave")
_SECTIONS = {"point": "points", "joint": "joints", "section": "sections", "tank": "tanks", "relative": "side_by_side"}


def add_under_way(case: Case, results: xr.Dataset) -> Case:
    """`case` with a curve for each speed at a few headings, and with the peak of every other response."""
    results = results.swap_dims({results.omega.dims[0]: "period"}).sortby("period")
    charts = [
        chart for heading in _some(results.wave_direction.values, _MOST_HEADINGS) for chart in _charts(results, heading)
    ]
    return case.adding(charts=charts, tables=_peaks(results), findings=_headlines(results))


def _some(values: Any, most: int) -> Any:
    return values[np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def _at(heading: float) -> str:
    return f"heading {math.degrees(heading):.4g}°"


def _charts(results: xr.Dataset, heading: float) -> Iterator[Chart]:
    own = results.sel(wave_direction=heading)

    def chart(name: str, title: str, section: str, axis: Axis, factor: float = 1.0, **more: Any) -> Chart:
        place, series = {dim: more["dof"] for dim in own[name].dims if str(dim).endswith("_dof")}, []
        for speed in _some(own.forward_speed.values, _MOST_SPEEDS):
            one = own.sel(forward_speed=speed).sel(place)
            values, error = one[name].values, factor * one[f"{name}_error"].values if f"{name}_error" in one else None
            y = factor * (np.abs(values) if np.iscomplexobj(values) else values)
            series.append(Series(label=f"{speed:g} m/s", x=one.period.values, y=y, error=error))
        keys: dict[str, Any] = {"section": section, "x_axis": _WAVE_PERIOD, "y_axis": axis, "series": tuple(series)}
        return Chart(title=f"{title[0].upper()}{title[1:]}, {_at(heading)}", wave_direction=heading, **keys, **more)

    for dof in moving_modes(own.rao, results) if "rao" in own else ():
        factor, unit = shown_unit(dof)
        axis, rank = Axis(label="Motion per wave amplitude", unit=f"{unit}/m"), float(dof.endswith("Heave"))
        yield chart("rao", mode_name(dof), "motions", axis, factor, dof=dof, rank=rank * (2 - math.cos(heading)))
    for dof in moving_modes(own.excitation_force.rename(influenced_dof="radiating_dof"), results, are_loads=True):
        axis = Axis(label="Load per wave amplitude", unit="N m/m" if is_rotation(dof) else "N/m")
        yield chart("excitation_force", load_name(dof), "loads", axis, dof=dof)
    if "added_resistance" in own:
        axis = Axis(label="Mean force against x, per wave amplitude squared", unit="kN/m²")
        caption = "From the momentum of the ship's own waves. In waves much shorter than the ship it is too low."
        yield chart("added_resistance", "added resistance", "speed", axis, 1e-3, caption=caption)
    yield chart("encounter_omega", "encounter frequency", "speed", Axis(label="|ω - kU cos β|", unit="rad/s"))


def _peaks(results: xr.Dataset) -> Iterator[Table]:
    for name, response in RESPONSES.items():
        if name == "rao" or name not in results or not response.linear:
            continue
        sizes, rows = abs(results[name]).fillna(0).transpose("forward_speed", *response.dims, "period", ...), []
        for place in np.ndindex(sizes.shape[:-2]):
            curves = sizes.values[place]
            if curves.max() > 1e-6 * sizes.values.max():
                period, heading = np.unravel_index(curves.argmax(), curves.shape)
                at = ", ".join(str(results[dim].values[n]) for dim, n in zip(response.dims, place[1:], strict=True))
                wave = float(results.period[period]), round(math.degrees(results.wave_direction[heading]), 6)
                rows.append((float(results.forward_speed[place[0]]), at, float(curves.max()), *wave))
        if rows:
            yield Table(
                title=f"{response.long_name}: the largest at each speed",
                section=_SECTIONS.get(name.partition("_")[0], "speed"),
                columns=("Speed (m/s)", "At", f"Amplitude ({response.units})", "Wave period (s)", "Heading (°)"),
                rows=tuple(rows[:_MOST_ROWS]),
                caption="Among the waves that were asked for. The CSV tables hold them all.",
            )


def _where(values: xr.DataArray) -> tuple[float, str]:
    top = values.isel(values.fillna(-np.inf).argmax(...))  # type: ignore[arg-type]
    return (
        float(top),
        f"at {float(top.forward_speed):g} m/s and {_at(float(top.wave_direction))}, "
        f"in waves of {float(top.period):.3g} s",
    )


def _headlines(results: xr.Dataset) -> Iterator[Finding]:
    for dof in (str(dof) for dof in results.radiating_dof.values[:6] if "rao" in results):
        size, where = _where(abs(results.rao.sel(radiating_dof=dof)))
        if dof.endswith(("Heave", "Pitch")) and size > 0:
            factor, unit = shown_unit(dof)
            amount = f"{factor * size:.3g}{' ' * (unit != '°')}{unit}"
            text = f"The {mode_name(dof)} is largest {where}: {amount} for each metre of amplitude."
            yield Finding(text, "speed_motion", "headline", "motions")
    if "added_resistance" in results and (top := _where(results.added_resistance))[0] > 0:
        text = f"The added resistance is largest {top[1]}: {force(top[0])} for each m² of amplitude."
        yield Finding(text, "added_resistance", "headline", "speed")


def add_approximation(case: Case, ours: xr.Dataset, uniform: xr.Dataset, length: float) -> Case:
    """`case` with maps of how far Capytaine's approximation, `uniform`, is from `ours`, at one heading.

    Both run over the same rising speeds and wavelengths. `length` (m) is the ship's.
    """
    name, dim = ("rao", "radiating_dof") if "rao" in ours else ("excitation_force", "influenced_dof")
    full, rough = (one[name].isel(wave_direction=0).rename({dim: "radiating_dof"}) for one in (ours, uniform))
    heading, maps, worst = ours.wave_direction.item(), [], (0.0, "")
    for dof in [dof for dof in moving_modes(full, ours, name != "rao") if dof.endswith(("Heave", "Pitch"))][:2]:
        words, sizes = (mode_name if name == "rao" else load_name)(dof), abs(full.sel(radiating_dof=dof))
        errors = 100 * abs(abs(rough.sel(radiating_dof=dof)) - sizes) / sizes.max(str(sizes.dims[1]))
        worst = max(worst, (float(errors.max()), f"{words} {_where(errors)[1]}"))
        maps.append(
            ErrorMap(
                title=f"Error of Capytaine's approximation in {words}, {_at(heading)}",
                x_axis=Axis(label="Wavelength over ship length", log=True),
                y_axis=Axis(label="Speed", unit="m/s"),
                value_axis=Axis(label="Error", unit="%"),
                x=ours.wavelength.values / length,
                y=ours.forward_speed.values,
                values=errors.values,
                levels=(5.0, 10.0, 20.0),
                caption="A uniform stream with the Green function at rest, on the same panels: the difference in "
                "amplitude, as a share of the peak at that speed.",
            )
        )
    text = f"Capytaine's approximation of forward speed is off by up to {worst[0]:.0f} % of the peak, in {worst[1]}."
    return case.adding(maps=maps, findings=[Finding(text, "speed_approximation", "headline", "errors")] if maps else [])


def add_seas(case: Case, results: xr.Dataset, seas: SeasUnderWay) -> Case:
    """`case` with the statistics at each speed. `results` hold those of `seas`."""
    speeds, tables, charts = results.forward_speed.values.tolist(), [], []
    rows: tuple[Any, ...]
    if seas.short:
        tables += [_short_term(speeds, seas)]
    if "mean_added_resistance" in results:
        values = results.mean_added_resistance.where(results.sea_state_applies).to_series().dropna()
        rows = tuple((u, sea, round(math.degrees(at), 6), one / 1e3) for (u, sea, at), one in values.items())  # type: ignore[misc]
        columns = "Speed (m/s)", "Sea state", "Heading (°)", "Mean added resistance (kN)"
        tables.append(Table(title="Added resistance in each sea", section="speed", columns=columns, rows=rows))
    if seas.long and "long_term" in seas.long[0].values:
        entries, values = seas.long[0].entries, np.array([one.values["long_term"] for one in seas.long])
        shown = [(n, entries.all[n]) for n in np.flatnonzero(entries.moving(values).any(axis=0))][:_MOST_ROWS]
        rows = tuple((one.words, one.shown[1], *(one.shown[0] * values[:, n]).tolist()) for n, one in shown)
        title, heads = f"Amplitudes met once in {seas.long[0].climate.years:g} years", [f"At {u:g} m/s" for u in speeds]
        caption = "Each column is for a ship that keeps that speed in every sea."
        tables.append(
            Table(title=title, section="long_term", columns=("Response", "Unit", *heads), rows=rows, caption=caption)
        )
    if "limiting_hs" in results:
        lowest, degrees = (
            results.limiting_hs.isel(limit=-1).min("scatter_period"),
            np.degrees(results.scatter_heading.values),
        )
        series = tuple(
            Series(label=f"{u:g} m/s", x=degrees, y=one) for u, one in zip(speeds, lowest.values, strict=True)
        )
        axes = {"x_axis": Axis(label="Heading", unit="°"), "y_axis": Axis(label="Limiting Hs", unit="m")}
        title = "Highest Hs within all limits, at the worst period"
        charts.append(Chart(title=title, section="operability", series=series, polar=True, **axes))  # type: ignore[arg-type]
    if "workable_share" in results:
        rows = tuple((str(one.limit.item()), *(100 * one.values).tolist()) for one in results.workable_share.T)
        heads = [f"At {u:g} m/s (%)" for u in speeds]
        tables.append(
            Table(title="Share of time within each limit", section="operability", columns=("Limit", *heads), rows=rows)
        )
    return case.adding(tables=tables, charts=charts, findings=seas.findings)


def _short_term(speeds: list[float], seas: SeasUnderWay) -> Table:
    rows = []
    for speed, short in zip(speeds, seas.short, strict=True):
        for sea, name in enumerate(short.names):
            sizes = short.values["std"][sea] * short.applies[sea][:, None]
            for place in np.flatnonzero(short.entries.moving(sizes).any(axis=0)):
                mean, entry = sizes[:, place].argmax(), short.entries.all[place]
                std, period, largest = (
                    float(short.values[key][sea, mean, place]) for key in ("std", "period", "largest")
                )
                factor, unit = entry.shown
                heading = round(math.degrees(short.means[mean]), 6)
                if entry.name != "excitation_force":
                    rows.append((speed, name, entry.words, unit, factor * std, factor * largest, period, heading))
    return Table(
        title="Responses in each sea state, at their worst heading",
        section="sea_states",
        columns=(
            "Speed (m/s)",
            "Sea state",
            "Response",
            "Unit",
            "σ",
            "Most probable largest",
            "Period met (s)",
            "Heading (°)",
        ),
        rows=tuple(rows[:_MOST_ROWS]),
        caption="sea_states.csv has every heading.",
    )
