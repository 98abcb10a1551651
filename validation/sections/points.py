"""The charts, tables and sentences about named points: their motions, and the air gap under them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from bem.sweep.layout import solved_waves
from meshes.messages import Finding
from validation.seas.short_term import ShortTerm
from validation.sections.motions import some_headings
from validation.sections.sea_states import FEW, MOST_ROWS, degrees, governing
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import Case
from validation.study.words import PERIOD_AXIS

_VECTORS = {
    "point_motion": ("Motion", "m"),
    "point_velocity": ("Velocity", "m/s"),
    "point_acceleration": ("Acceleration", "m/s²"),
}
_RELATIVE = "point_relative_elevation"
_MOST_CURVES = 6
_AT_REST = 1e-6  # of a point's largest component: what symmetry leaves is rounding
_AXES = "Along the sea's axes; an accelerometer on board also feels gravity times the tilt."
_WAVE = (
    "Over open water the wave is the one that the bodies disturb. Within a waterline it is the undisturbed wave. Real "
    "crests stand higher than linear theory's, so allow a margin."
)


def add_points(case: Case, results: xr.Dataset, seas: ShortTerm | None = None, height: float | None = None) -> Case:
    """`case` with the points of `with_points` in regular waves, of `height` (m) if given, and their gaps in `seas`."""
    if "point_motion" not in results or not (results := solved_waves(results)).sizes["omega"]:
        return case
    tables, findings = [*_peaks(results), _regular_gaps(results, height)], list[Finding]()
    count = len(seas.seas) if seas else 0
    for chosen in [list(range(count))] if count > FEW else ([sea] for sea in range(count)):
        assert seas is not None
        tables.append(_sea_gaps(results, seas, chosen))
        findings += _sea_findings(results, seas, chosen)
    findings = findings or list(_regular_findings(results, height))
    return case.adding(tables=tables, findings=findings, charts=_charts(results))


def _points(results: xr.Dataset) -> Iterator[tuple[int, str, float]]:
    """The index, the name and the height above still water (m) of each."""
    for index, name in enumerate(results.point.values):
        yield index, str(name), float(results.point_position[index, 2])


def _components(sizes: np.ndarray) -> list[float]:
    return [float(size) if size > _AT_REST * sizes.max() else 0.0 for size in sizes]


def _peak(results: xr.Dataset, sizes: np.ndarray) -> tuple[float, float, float]:
    """The largest of `sizes` (frequency, heading), and its period (s) and heading (°)."""
    at = np.unravel_index(np.nan_to_num(sizes).argmax(), sizes.shape)
    return float(sizes[at]), float(results.period[at[0]]), degrees(results.wave_direction[at[1]])


def _peaks(results: xr.Dataset) -> Iterator[Table]:
    rows: list[Any] = []
    for index, name, _ in _points(results):
        for variable, (words, unit) in _VECTORS.items():
            if (sizes := np.abs(results[variable].values[:, :, index])).any():
                where = _peak(results, sizes.max(axis=2))[1:]
                rows.append((name, words, f"{unit} per m", *_components(sizes.max(axis=(0, 1))), *where))
    if rows:
        yield Table(
            title="Largest motions in regular waves, per metre of wave amplitude",
            section="points",
            columns=("Point", "Quantity", "Unit", "Along x", "Along y", "Along z", "At period (s)", "At heading (°)"),
            rows=tuple(rows),
            caption="The largest amplitudes over the periods and headings solved; the period and heading are those of "
            f"the largest of the three. points.csv has every value. {_AXES}",
        )


def _regular_gaps(results: xr.Dataset, height: float | None) -> Table:
    rows = []
    for index, name, z in _points(results):
        size, *where = _peak(results, np.abs(results[_RELATIVE].values[..., index]))
        wave = "disturbed" if results.point_wave_is_disturbed[index] else "undisturbed"
        x, y = (float(value) for value in results.point_position[index, :2])
        left = [] if height is None else [abs(z) - size * height / 2]
        rows.append((name, x, y, z, wave, size, *where, 2 * abs(z) / size if size else None, *left))
    columns = ("Point", "x (m)", "y (m)", "z (m)", "Wave", "Largest relative elevation (m/m)", "At period (s)")
    more = ("At heading (°)", "Wave height that closes it (m)")
    return Table(
        title="Air gap in regular waves",
        section="points",
        columns=(*columns, *more, *([] if height is None else [f"Least gap in waves {height:g} m high (m)"])),
        rows=tuple(rows),
        caption="The relative elevation is the water's less the point's own rise. The gap of a point under water is "
        f"its submergence. {_WAVE}",
    )


def _regular_findings(results: xr.Dataset, height: float | None) -> Iterator[Finding]:
    peaks = [(name, z, *_peak(results, np.abs(results[_RELATIVE].values[..., i]))) for i, name, z in _points(results)]
    if peaks := [peak for peak in peaks if peak[1] and peak[2] > 0]:
        name, z, size, period, heading = min(peaks, key=lambda peak: abs(peak[1]) / peak[2])
        closes = 2 * abs(z) / size
        text = (
            f"A regular wave {closes:.3g} m high {'reaches' if z > 0 else 'lays bare'} the point {name}, at a period "
        )
        text += f"of {period:.3g} s and heading {heading:.4g}°."
        yield Finding(text=text, level="warning" if height and closes < height else "headline", section="points")


def _relative(seas: ShortTerm, key: str) -> np.ndarray:
    """A statistic of the relative elevation, (sea, mean, point)."""
    return seas.values[key][..., seas.entries.places[_RELATIVE].values]


def _sea_gaps(results: xr.Dataset, seas: ShortTerm, chosen: list[int]) -> Table:
    applies, many = seas.applies & np.isin(range(len(seas.seas)), chosen)[:, None], len(chosen) > 1
    statistics, rows = [_relative(seas, key) for key in ("std", "period", "largest")], list[Any]()
    worst, every = np.transpose(governing(statistics[2], applies)), np.argwhere(applies)
    for index, name, z in _points(results):
        for sea, mean in [worst[index]] if many or len(every) * len(worst) > MOST_ROWS else every:
            sigma, period, largest = (float(values[sea, mean, index]) for values in statistics)
            events = seas.seas[sea].duration / period * math.exp(-0.5 * (z / sigma) ** 2) if sigma else 0.0
            start = (name, *[seas.names[sea]] * many, degrees(seas.means[mean]), z)
            rows.append((*start, 2 * sigma, largest, period if sigma else None, abs(z) - largest, round(events, 2)))
    columns = ("Point", *["Sea state"] * many, "Heading (°)", "z (m)", "Significant relative elevation (m)")
    more = ("Most probable largest (m)", "Zero-crossing period (s)", "Least gap (m)")
    where = f"the governing ones of {len(chosen)} sea states" if many else f"the sea state {seas.seas[chosen[0]].label}"
    return Table(
        title=f"Air gap in {where}",
        section="points",
        columns=(*columns, *more, "Times that the surface passes the point"),
        rows=tuple(rows),
        caption="Amplitudes. The least gap is |z| less the most probable largest in the sea state's duration, and the "
        "count is the number expected in that time, with Rayleigh's distribution of peaks. Waves shorter than those "
        "solved count as undisturbed.",
    )


def _sea_findings(results: xr.Dataset, seas: ShortTerm, chosen: list[int]) -> Iterator[Finding]:
    heights, applies = results.point_position.values[:, 2], seas.applies[chosen, :, None]
    gaps = np.where(applies & (heights != 0), np.abs(heights) - _relative(seas, "largest")[chosen], np.inf)
    sea, mean, index = np.unravel_index(gaps.argmin(), gaps.shape)
    if not math.isfinite(gap := float(gaps.min())):
        return
    name, above = results.point.values[index], heights[index] > 0
    if gap >= 0:
        text = f"the least {'air gap' if above else 'submergence'} is {gap:.3g} m, at the point {name}"
    else:
        text = (
            f"the water {'rises' if above else 'falls'} {-gap:.3g} m {'above' if above else 'below'} the point {name}"
        )
    text = f"In the sea state {seas.seas[chosen[sea]].label}, {text}, at heading {degrees(seas.means[mean]):.4g}°."
    if (more := int((gaps < 0).any(axis=(1, 2)).sum()) - 1) > 0:
        text += f" A gap closes in {more} more of the {len(chosen)} sea states."
    yield Finding(text, "air_gap", "headline" if gap >= 0 else "warning", "points")


def _charts(results: xr.Dataset) -> Iterator[Chart]:
    drawn = results.isel(point=slice(_MOST_CURVES), space_coordinate=2)
    caption = f"The first {_MOST_CURVES} points are drawn." if results.sizes["point"] > _MOST_CURVES else ""
    kinds = {name: (f"Vertical {words.lower()}", unit) for name, (words, unit) in _VECTORS.items()}
    for heading in some_headings(results):
        own = drawn.sel(wave_direction=heading)
        for variable, (words, unit) in (kinds | {_RELATIVE: ("Relative elevation", "m")}).items():
            sizes, errors = np.abs(own[variable].values), own.get(f"{variable}_error")
            curves = [
                Series(
                    label=str(name), x=own.period.values, y=sizes[:, i], error=None if errors is None else errors[:, i]
                )
                for i, name in enumerate(own.point.values)
                if sizes[:, i].any()
            ]
            if curves:
                yield Chart(
                    title=f"{words}{f' at {curves[0].label}' * (len(curves) == 1)}, heading {degrees(heading):.4g}°",
                    section="points",
                    x_axis=PERIOD_AXIS,
                    y_axis=Axis(label="Amplitude per wave amplitude", unit=f"{unit} per m"),
                    series=tuple(curves),
                    caption=caption,
                    wave_direction=heading,
                )
