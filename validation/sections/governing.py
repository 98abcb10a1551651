"""Several loading conditions side by side, and the one that governs each response."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
import xarray as xr

from bem.response.responses import RESPONSES
from meshes.messages import Finding
from validation.study.charts import Chart, Table
from validation.study.records import Case

# With the frequency: a value is the worst over these.
_OVER = ("forward_speed", "wave_direction", "sea_state", "cut", "tank_wall")
_ROTATIONS = ("Roll", "Pitch", "Yaw")
_IN_UNITS = {"rad": ("°", 180 / np.pi), "N": ("kN", 1e-3)}
_NEGLIGIBLE = 1e-6  # of the largest value of the same quantity and unit
_PARTICULARS = ("Hydrostatics", "Mass properties and stability")
_STILL = "still_water_section_load"
_IN_WAVES = {"section_load_long_term": "long-term", "section_load_largest": "largest"}
_MOST_CURVES = 12


class Worst(NamedTuple):
    """The worst `value` of one component of a variable in one condition, its `error` if known, and `where` it is."""

    value: float
    error: float | None
    where: str


class Governing(NamedTuple):
    """One component of one `variable`, in SI units: its `worst` in each condition, and the `condition` that governs."""

    variable: str
    quantity: str
    component: str
    unit: str
    worst: dict[str, Worst]
    condition: str


def governing_values(results: Mapping[str, xr.Dataset]) -> list[Governing]:
    """For each response: its long-term value, its largest in the sea states, and its peak in regular waves."""
    rows = []
    each = {condition: dict(_quantities(one)) for condition, one in results.items()}
    for name in dict.fromkeys(name for found in each.values() for name in found):
        held = {condition: found[name] for condition, found in each.items() if name in found}
        least, own = name == "workable_share", list[Governing]()
        components = {condition: dict(_components(*pair, least)) for condition, pair in held.items()}
        attributes = next(iter(held.values()))[0].attrs
        for labels in dict.fromkeys(labels for found in components.values() for labels in found):
            worst = {condition: found[labels] for condition, found in components.items() if labels in found}
            condition = (min if least else max)(worst, key=lambda key: abs(worst[key].value))  # noqa: B023
            units = str(attributes.get("units", "")).split(" or ")
            unit = units[-1] if any(label.endswith(_ROTATIONS) for label in labels) else units[0]
            component = ", ".join(label.replace("__", ": ") for label in labels)
            own.append(Governing(name, attributes.get("long_name", name), component, unit, worst, condition))
        sizes = [abs(row.worst[row.condition].value) for row in own]
        rows += [row for row, size in zip(own, sizes, strict=True) if least or size > _NEGLIGIBLE * max(sizes)]
    return rows


def _quantities(results: xr.Dataset) -> Iterator[tuple[str, tuple[xr.DataArray, xr.DataArray | None]]]:
    """Each variable that may govern, with its error, the most telling first."""
    linear = [name for name, response in RESPONSES.items() if response.linear]
    names = [name + suffix for suffix in ("_long_term", "_largest") for name in linear]
    for name in (
        *names,
        _STILL,
        "extreme_offset",
        "extreme_tension",
        "workable_share",
        *linear,
    ):
        if name in results:
            yield name, (_applying(results, name), results.get(f"{name}_error"))
        if name == _STILL and name in results and (kinds := [key for key in _IN_WAVES if key in results]):
            still, waves = results[name], _applying(results, kinds[0])
            ends = {"positive": (still + waves).clip(min=0), "negative": (still - waves).clip(max=0)}
            total = xr.concat(list(ends.values()), "sign").assign_coords(sign=list(ends))
            errors = [results[f"{key}_error"] for key in (name, kinds[0]) if f"{key}_error" in results]
            title = f"Sectional load: still water and the {_IN_WAVES[kinds[0]]} amplitude together"
            total.attrs = {"long_name": title, "units": still.attrs.get("units", "")}
            yield "section_load_total", (total, sum(errors, 0 * total) if errors else None)


def _applying(results: xr.Dataset, name: str) -> xr.DataArray:
    """A variable, but NaN at the headings that are not a sea state's own."""
    by_sea = "sea_state_applies" in results and {"sea_state", "wave_direction"} <= set(results[name].dims)
    return results[name].where(results.sea_state_applies.astype(bool)) if by_sea else results[name]


def _components(
    values: xr.DataArray, errors: xr.DataArray | None, least: bool
) -> Iterator[tuple[tuple[str, ...], Worst]]:
    frequency = values.omega.dims if "omega" in values.coords else ()
    over = [dim for dim in values.dims if dim in (*frequency, *_OVER)]
    kept = [dim for dim in values.dims if dim not in over]
    ordered = values.transpose(*kept, *over).values
    ordered = np.abs(ordered) if np.iscomplexobj(ordered) else ordered
    bars = None if errors is None else errors.transpose(*kept, *over).values
    for index in product(*(range(values.sizes[dim]) for dim in kept)):
        if np.isnan(sizes := np.abs(ordered[index])).all():
            continue
        place = np.unravel_index((np.nanargmin if least else np.nanargmax)(sizes), np.shape(sizes))
        where = ", ".join(_where(values, str(dim), int(at)) for dim, at in zip(over, place, strict=True))
        error = None if bars is None or np.isnan(bars[index][place]) else float(bars[index][place])
        labels = tuple(str(values[dim].values[at]) for dim, at in zip(kept, index, strict=True))
        yield labels, Worst(float(ordered[index][place]), error, where)


def _where(values: xr.DataArray, dim: str, index: int) -> str:
    label = values[dim].values[index]
    if dim == "wave_direction":
        return f"heading {np.degrees(label):.4g}°"
    if dim == "forward_speed":
        return f"{label:g} m/s"
    if dim not in _OVER:
        return f"period {values.period.values[index]:.4g} s"
    return f"x = {label:g} m" if isinstance(label, float) else f"{dim.replace('tank_', '').replace('_', ' ')} {label}"


def side_by_side(cases: Mapping[str, Case], rows: list[Governing], folders: Mapping[str, str], title: str) -> Case:
    """The report of the governing values, with every condition's checks and warnings under its name."""
    names = list(cases)
    checks = [
        check.replace(name=f"{check.name} ({name})", message=f"{name}: {check.message}")
        for name, case in cases.items()
        for check in case.checks
    ]
    warned = {name: [one for one in case.findings if one.level == "warning"] for name, case in cases.items()}
    findings = list(_headlines(rows))
    for name, warnings in warned.items():
        for one in warnings:
            everywhere = all(one in others for others in warned.values())
            findings.append(one.changed(text=one.text if everywhere else f"{name}: {one}", section=None))
    listed = Table(
        title="Loading conditions",
        section="inputs",
        columns=("Condition", "Its own report and results", "Checks failed", "Warnings"),
        rows=tuple(
            (name, f"{folders[name]}/report.html", sum(not check.passed for check in case.checks), len(warned[name]))
            for name, case in cases.items()
        ),
    )
    return Case(
        name="loading conditions",
        title=title,
        description=f"{len(names)} loading conditions: {', '.join(names)}.",
        checks=tuple(checks),
        findings=tuple(dict.fromkeys(findings)),
        tables=(listed, *_tables(rows, names), *_particulars(cases)),
        charts=tuple(_charts(cases)),
    )


def _shown(unit: str) -> tuple[str, float]:
    """The unit of a report, and the factor from SI."""
    for start, (shown, factor) in _IN_UNITS.items():
        if unit.startswith(start):
            return shown + unit.removeprefix(start), factor
    return unit, 1.0


def _measure(row: Governing) -> tuple[str, str]:
    """The title of the row's table, and its quantity within that."""
    quantity, _, measure = row.quantity.partition(": ")
    if row.variable in RESPONSES:
        return "Peak in regular waves, over the periods and headings solved", re.sub(
            ",? per wave amplitude", "", quantity
        )
    return (measure[:1].upper() + measure[1:], quantity) if measure else ("Other values", quantity)


def _tables(rows: list[Governing], names: list[str]) -> Iterator[Table]:
    """One for each measure, such as the long-term amplitude. A column that would be empty is left out."""
    lines: dict[str, list[tuple[str | float | None, ...]]] = {}
    for row in rows:
        (title, quantity), (unit, factor), worst = _measure(row), _shown(row.unit), row.worst[row.condition]
        values = (factor * row.worst[name].value if name in row.worst else None for name in names)
        bar = None if worst.error is None else factor * worst.error
        line = (quantity, row.component or None, unit, *values, bar, row.condition, worst.where or None)
        lines.setdefault(title, []).append(line)
    headings = ("Quantity", "Of", "Unit", *names, "Error of the worst", "Governs", "Where")
    for title, own in lines.items():
        kept = [at for at in range(len(headings)) if any(line[at] is not None for line in own)]
        columns, cells = tuple(headings[at] for at in kept), tuple(tuple(line[at] for at in kept) for line in own)
        yield Table(title=title, section="governing", columns=columns, rows=cells)


def _headlines(rows: list[Governing]) -> Iterator[Finding]:
    """The vertical bending moment, the roll and the heave, each by its most telling measure."""
    for starts, mode, words in (
        (("section_load_total", "section_load", "still_water"), "Pitch", "vertical bending moment"),
        (("rao",), "Roll", "roll"),
        (("rao",), "Heave", "heave"),
        (("rao",), "Pitch", "pitch"),
    ):
        own = [
            row for start in starts for row in rows if row.variable.startswith(start) and row.component.endswith(mode)
        ]
        if own := [row for row in own if row.variable == own[0].variable]:
            row = max(own, key=lambda one: abs(one.worst[one.condition].value))
            (unit, factor), worst = _shown(row.unit), row.worst[row.condition]
            measures = {"long_term": "long-term", "total": "still-water and wave", "largest": "largest"}
            measure = next((text for end, text in measures.items() if row.variable.endswith(end)), "peak")
            measure = "still-water" if row.variable.startswith("still") else measure
            value = f"{float(f'{factor * worst.value:.3g}'):,.10g}{' ' * (not unit.startswith('°'))}{unit}"
            value += f", {'sagging' if worst.value < 0 else 'hogging'}" * row.variable.endswith(
                ("total", "water_section_load")
            )
            text = f"The condition {row.condition} governs the {measure} {words}: {value}"
            yield Finding(f"{text}{f' ({worst.where})' * bool(worst.where)}.", "governing", "headline", "governing")


def _particulars(cases: Mapping[str, Case]) -> Iterator[Table]:
    """The tables of hydrostatics, with a column or a row for each condition."""
    for title in ("Floating position", *_PARTICULARS):
        own = {name: table for name, case in cases.items() for table in case.tables if table.title == title}
        if not own:
            continue
        first = next(iter(own.values()))
        if first.columns[0] == "Body":
            rows = [(name, *row) for name, table in own.items() if table.columns == first.columns for row in table.rows]
            yield first.replace(columns=("Condition", *first.columns), rows=rows)
            continue
        columns = {
            name if body == "Value" else f"{name}, {body}": {row[:2]: row[index] for row in table.rows}
            for name, table in own.items()
            for index, body in enumerate(table.columns[2:], start=2)
        }
        labels = dict.fromkeys(label for found in sorted(columns.values(), key=len, reverse=True) for label in found)
        rows = [(*label, *(found.get(label) for found in columns.values())) for label in labels]
        yield first.replace(columns=(*first.columns[:2], *columns), rows=rows)


def _charts(cases: Mapping[str, Case]) -> Iterator[Chart]:
    """The charts of motions and of sectional loads, with the curves of all conditions in each."""
    alike: dict[tuple[str, ...], dict[str, Chart]] = {}
    for name, case in cases.items():
        for chart in (chart for chart in case.charts if chart.section in ("motions", "sections")):
            alike.setdefault((chart.title, chart.x_axis.label, chart.y_axis.unit), {})[name] = chart
    for charts in alike.values():
        own = {
            name: [one for one in chart.series if one.role == chart.series[0].role] for name, chart in charts.items()
        }
        series = [
            one.replace(label=name if len(curves) == 1 else f"{name}: {one.label}")
            for name, curves in own.items()
            for one in curves
        ]
        if len(series) <= max(_MOST_CURVES, len(cases)):
            yield next(iter(charts.values())).replace(series=series, caption="", labels=())
