"""The charts, tables and sentences about sectional loads, and about the load cases for finite elements."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from bem.bodies.rigid_body import RIGID_DOFS, modes_by_body
from bem.sweep.layout import solved_waves
from meshes.geometry.panels import Floats
from meshes.messages import Finding
from validation.sections.motions import some_headings
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import Case
from validation.study.words import PERIOD_AXIS, force

_ALONG = ("Axial force", "Horizontal shear", "Vertical shear", "Torsion", "Vertical bending", "Horizontal bending")
_ON_A_PLANE = ("Force along x", "Force along y", "Force along z", "Moment about x", "Moment about y", "Moment about z")
_ORDER = (4, 2, 3, 5, 1, 0)  # as a naval architect reads them
_NOTHING = 1e-5  # of the largest load: what symmetry leaves is rounding
_MOST_HEADINGS, _MOST_PLANES = 5, 3
_SIGNS = "Each is the load on the part ahead of the cut, in the hull's axes. Hogging is positive."
_SECTION = "sections"


@dataclass(frozen=True)
class _Cuts:
    """Some cuts of one body, in `results` with that body's six modes: those across x, or one plane."""

    results: xr.Dataset
    body: str
    across: bool

    @property
    def words(self) -> tuple[str, ...]:
        return _ALONG if self.across else _ON_A_PLANE

    @property
    def x(self) -> Floats:
        return self.results.cut_point.values[:, 0]

    def place(self, cut: int) -> str:
        return f"x = {self.x[cut]:.4g} m{self.of_body}" if self.across else str(self.results.cut.values[cut])

    @property
    def of_body(self) -> str:
        return f" of {self.body}" * bool(self.body)

    @cached_property
    def factor(self) -> tuple[float, str]:
        """From N to the unit that is shown."""
        return (1e-6, "MN") if self.still.max(initial=0.0) > 5e6 or self.sizes.max() > 5e6 else (1e-3, "kN")

    def unit(self, mode: int) -> str:
        return self.factor[1] + " m" * (mode > 2)

    @cached_property
    def sizes(self) -> Floats:
        """(omega, heading, cut, 6)."""
        return np.abs(self.results.section_load.values)

    @property
    def still(self) -> Floats:
        """(cut, 6), without its sign."""
        return np.abs(self.results.still_water_section_load.values)

    def loaded(self, sizes: Floats) -> list[int]:
        """The components of `sizes` (..., 6) that symmetry does not cancel."""
        levers = np.repeat([1.0, 2 / float(self.results.part_body_length.max())], 3)
        peaks = sizes.reshape(-1, 6).max(axis=0) * levers
        return [mode for mode in _ORDER if peaks[mode] > _NOTHING * max(peaks.max(), (self.sizes * levers).max())]


def add_sectional_loads(case: Case, results: xr.Dataset) -> Case:
    """`case` with the loads at the cuts of `results`: in still water, in regular waves, and in the long term."""
    tables = [_load_cases(results)] if "load_case" in results.dims else []
    if "section_load" not in results or not (results := solved_waves(results)).sizes["omega"]:
        return case.adding(tables=tables)
    groups = list(_groups(results))
    charts = [chart for group in groups if group.across for chart in (*_along_the_length(group), *_over_periods(group))]
    planes = [group for group in groups if not group.across][:_MOST_PLANES]
    charts += [chart for group in planes for chart in _over_periods(group)]
    return case.adding(charts=charts, tables=[_largest(groups), *tables], findings=_headlines(groups[0]))


def _groups(results: xr.Dataset) -> Iterator[_Cuts]:
    names = [str(name) for name in results.data_vars if "section_load" in str(name) and "load_case" not in str(name)]
    bodies, normals = results.part_body.values[: results.sizes["cut"]], results.cut_normal.values
    heights, several = results.cut_point.values[:, 1:], len(set(bodies)) > 1
    results = results[[*names, "cut_point", "part_body_length"]]
    for index, (body, modes) in enumerate(modes_by_body(results.influenced_dof.values).items()):
        if len(own := np.flatnonzero(bodies == index)):
            loads = results.isel(influenced_dof=[modes[mode] for mode in RIGID_DOFS])
            across = (
                (normals[own, 0] > 0) & ~normals[own, 1:].any(axis=1) & (heights[own] == heights[own[0]]).all(axis=1)
            )
            if across.any():
                chosen = own[across][np.argsort(loads.cut_point.values[own[across], 0])]
                yield _Cuts(loads.isel(cut=chosen), body * several, True)
            yield from (_Cuts(loads.isel(cut=[cut]), body * several, False) for cut in own[~across])


def _along_the_length(cuts: _Cuts) -> Iterator[Chart]:
    if len(cuts.x) < 3:
        return
    results, scale, x = cuts.results, cuts.factor[0], cuts.x
    axis, lasting = Axis(label="x along the hull", unit="m"), results.get("section_load_long_term")
    for mode in cuts.loaded(cuts.still if lasting is None else cuts.still + lasting.values):
        still, error = results.still_water_section_load.values[:, mode], results.get("still_water_section_load_error")
        curves = [
            Series(label="Still water", x=x, y=scale * still, error=None if error is None else scale * error[:, mode])
        ]
        for sign, word in ((1, "plus"), (-1, "less")) if lasting is not None else ():
            bar = (
                scale * results.section_load_long_term_error.values[:, mode]
                if "section_load_long_term_error" in results
                else None
            )
            y = scale * (still + sign * results.section_load_long_term.values[:, mode])
            curves.append(Series(label=f"Still water {word} the long-term value", x=x, y=y, error=bar))
        yield Chart(
            title=f"{cuts.words[mode]}{cuts.of_body} in still water{' and in the long term' * (lasting is not None)}",
            section=_SECTION,
            x_axis=axis,
            y_axis=Axis(label=cuts.words[mode], unit=cuts.unit(mode)),
            series=tuple(curves),
            caption=_SIGNS,
        )
    for mode in cuts.loaded(cuts.sizes):
        curves = []
        for column, label in _headings(cuts, cuts.sizes[..., mode].max(axis=(0, 2))):
            at = (cuts.sizes[:, column, :, mode].argmax(axis=0), column, np.arange(len(x)), mode)
            error = scale * results.section_load_error.values[at] if "section_load_error" in results else None
            curves.append(Series(label=label, x=x, y=scale * cuts.sizes[at], error=error))
        yield Chart(
            title=f"{cuts.words[mode]}{cuts.of_body} in waves along the length{_alone(curves)}",
            section=_SECTION,
            x_axis=axis,
            y_axis=Axis(label="Amplitude per wave amplitude", unit=f"{cuts.unit(mode)} per m"),
            series=tuple(curves),
            caption="Along the length, each cut has its largest amplitude over the periods solved.",
        )


def _alone(curves: list[Series]) -> str:
    """A lone curve has no legend to name its heading."""
    return f", {curves[0].label.lower()}" if len(curves) == 1 else ""


def _headings(cuts: _Cuts, peaks: Floats) -> Iterator[tuple[int, str]]:
    """Those to draw, by their `peaks`: some from all round, and the worst."""
    headings = cuts.results.wave_direction.values
    shown = np.isin(headings, some_headings(cuts.results, _MOST_HEADINGS)) | (np.arange(len(peaks)) == peaks.argmax())
    for column in np.flatnonzero(shown & (peaks > _NOTHING * peaks.max())):
        yield int(column), f"Heading {math.degrees(headings[column]):.4g}°"


def _over_periods(cuts: _Cuts) -> Iterator[Chart]:
    results, scale = cuts.results, cuts.factor[0]
    for mode in cuts.loaded(cuts.sizes)[: 4 if cuts.across else 6] if results.sizes["omega"] > 1 else ():
        cut = int(cuts.sizes[..., mode].max(axis=(0, 1)).argmax())
        sizes, errors = cuts.sizes[:, :, cut, mode], results.get("section_load_error")
        curves = [
            Series(
                label=label,
                x=results.period.values,
                y=scale * sizes[:, column],
                error=None if errors is None else scale * errors.values[:, column, cut, mode],
            )
            for column, label in _headings(cuts, sizes.max(axis=0))
        ]
        yield Chart(
            title=f"{cuts.words[mode]} at {cuts.place(cut)}{_alone(curves)}",
            section=_SECTION,
            x_axis=PERIOD_AXIS,
            y_axis=Axis(label="Amplitude per wave amplitude", unit=f"{cuts.unit(mode)} per m"),
            series=tuple(curves),
            caption="Against the period, each load is drawn at the cut where it is largest." * cuts.across,
        )


def _largest(groups: list[_Cuts]) -> Table:
    rows: list[Any] = []
    lasting = "section_load_long_term" in groups[0].results
    for cuts in groups:
        results, scale = cuts.results, cuts.factor[0]
        at_rest, in_waves = cuts.loaded(cuts.still), cuts.loaded(cuts.sizes)
        for mode in (mode for mode in _ORDER if mode in at_rest + in_waves):
            worst, sizes = int(cuts.still[:, mode].argmax()), cuts.sizes[..., mode]
            row, column, cut = np.unravel_index(sizes.argmax(), sizes.shape)
            still = scale * float(results.still_water_section_load[worst, mode]), cuts.place(worst)
            wave = float(results.period[row]), math.degrees(results.wave_direction[column])
            waves = scale * float(sizes.max()), cuts.place(int(cut)), *wave
            more = [scale * float(results.section_load_long_term[:, mode].max())] if lasting else []
            still, waves = still if mode in at_rest else (0.0, None), waves if mode in in_waves else (0.0, *[None] * 3)  # type: ignore[assignment]
            rows.append((cuts.words[mode], cuts.unit(mode), *still, *waves, *more))
    columns = ("Load", "Unit", "Still water", "At", "In waves, per m", "At the cut", "Period (s)", "Heading (°)")
    return Table(
        title="Largest sectional loads",
        section=_SECTION,
        columns=(*columns, *["Long-term amplitude"] * lasting),
        rows=tuple(rows),
        caption=f"{_SIGNS} Moments are about each cut's own point. sections.csv and still_water.csv have every value.",
    )


def _headlines(cuts: _Cuts) -> Iterator[Finding]:
    if not (modes := cuts.loaded(cuts.sizes)):
        return
    results, mode = cuts.results, modes[0] if cuts.across else 3 + int(cuts.sizes[..., 3:].max(axis=(0, 1, 2)).argmax())
    sizes, unit = cuts.sizes[..., mode], " m" * (mode > 2)
    row, column, cut = np.unravel_index(sizes.argmax(), sizes.shape)
    text = (
        f"The largest {cuts.words[mode].lower()} in waves is {_load(sizes.max())}{unit} for each metre of amplitude, "
        f"at {cuts.place(int(cut))}, {float(results.period[row]):.3g} s and heading "
        f"{math.degrees(results.wave_direction[column]):.4g}°."
    )
    if mode in cuts.loaded(cuts.still):
        still = float(results.still_water_section_load[cuts.still[:, mode].argmax(), mode])
        kind = (", hogging" if still > 0 else ", sagging") * (cuts.across and mode == 4)
        text += f" In still water it reaches {_load(abs(still))}{unit}{kind}."
    yield Finding(text, "section_load", "headline", _SECTION)


def _load(newtons: float) -> str:
    return f"{newtons / 1e9:.3g} GN" if newtons >= 0.9995e9 else force(newtons)


def _load_cases(results: xr.Dataset) -> Table:
    rows: list[Any] = []
    for number in results.load_case.values:
        own = results.sel(load_case=number)
        wave = [float(own[f"load_case_{key}"]) for key in ("period", "heading", "amplitude", "phase")]
        shown = [wave[0], math.degrees(wave[1]), wave[2], math.degrees(wave[3])] if wave[0] else [None] * 4
        rows.append((int(number), str(own.load_case_name.item()), *shown, 100 * float(own.load_case_unbalanced_share)))
    return Table(
        title="Load cases for finite elements",
        section=_SECTION,
        columns=("Case", "Name", "Period (s)", "Heading (°)", "Amplitude (m)", "Phase (°)", "Unbalanced (%)"),
        rows=tuple(rows),
        caption="The last column is what the pressures on the shells left unbalanced, as a share of their gross load, "
        "before the accelerations took it up. In a wave it is that of the wave's part. load_cases.csv has the "
        "accelerations, and load_case_sections.csv the sectional loads that the finite elements should give back.",
    )
