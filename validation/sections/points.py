"""The charts, tables and sentences about named points: their motions, and the air gap under them."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from bem.sweep.layout import solved_waves
from fk_reference.response import Statistics
from meshes.messages import Finding
from validation.seas.points import point_statistics
from validation.seas.statistics import FEWEST_FREQUENCIES, SeaState
from validation.sections.motions import some_headings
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
_TAIL_SHOWS = 0.1
_AXES = "Along the sea's axes; an accelerometer on board also feels gravity times the tilt."
_WAVE = (
    "Over open water the wave is the one that the bodies disturb. Within a waterline it is the undisturbed wave. Real "
    "crests stand higher than linear theory's, so allow a margin."
)


def add_points(case: Case, results: xr.Dataset, states: Sequence[SeaState] = (), height: float | None = None) -> Case:
    """`case` with the points of `with_points` in regular waves, of `height` (m) if given, and in each sea state."""
    if "point_motion" not in results or not (results := solved_waves(results)).sizes["omega"]:
        return case
    tables, findings = [*_peaks(results), _regular_gaps(results, height)], []
    usable = results.sizes["omega"] >= FEWEST_FREQUENCIES
    if usable and states and not np.isfinite(results[_RELATIVE]).all():
        text = "The points were not evaluated in the sea states, since the solve for the wave round the bodies failed."
        usable, findings = False, [Finding(text=text, level="warning", section="points")]
    for state in states if usable else ():
        heading = state.wave_direction
        own = results if heading is None else results.sel(wave_direction=[heading], method="nearest")
        found, doubt = point_statistics(own, state)
        tables += [*_sea_motions(own, found, state), _sea_gaps(own, found[_RELATIVE], state)]
        findings += _sea_findings(own, found[_RELATIVE], state)
        if doubt > _TAIL_SHOWS:
            text = f"In the sea state {state.label}, waves shorter than those solved may change a value at the points "
            text += f"by {100 * doubt:.0f} %. Solve below {float(results.period.min()):.3g} s too."
            findings.append(Finding(text=text, level="warning", section="points"))
    findings = findings or list(_regular_findings(results, height))
    return case.adding(tables=tables, findings=findings, charts=_charts(results))


def _points(results: xr.Dataset) -> Iterator[tuple[int, str, float]]:
    """The index, the name and the height above still water (m) of each."""
    for index, name in enumerate(results.point.values):
        yield index, str(name), float(results.point_position[index, 2])


def _degrees(heading: Any) -> float:
    return round(math.degrees(heading), 9)


def _components(sizes: np.ndarray) -> list[float]:
    return [float(size) if size > _AT_REST * sizes.max() else 0.0 for size in sizes]


def _peak(results: xr.Dataset, sizes: np.ndarray) -> tuple[float, float, float]:
    """The largest of `sizes` (frequency, heading), and its period (s) and heading (°)."""
    at = np.unravel_index(np.nan_to_num(sizes).argmax(), sizes.shape)
    return float(sizes[at]), float(results.period[at[0]]), _degrees(results.wave_direction[at[1]])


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


def _sea_motions(results: xr.Dataset, found: dict[str, Statistics], state: SeaState) -> Iterator[Table]:
    rows: list[Any] = [
        (name, _degrees(heading), words, unit, *_components(significant), *_components(largest))
        for index, name, _ in _points(results)
        for row, heading in enumerate(results.wave_direction.values)
        for variable, (words, unit) in _VECTORS.items()
        for significant in [found[variable].significant_amplitude[row, index]]
        for largest in [found[variable].most_probable_largest[row, index]]
        if significant.any()
    ]
    if rows:
        sizes = (f"{kind}, {axis}" for kind in ("Significant", "Largest") for axis in "xyz")
        yield Table(
            title=f"Motions of the points in the sea state {state.label}",
            section="points",
            columns=("Point", "Heading (°)", "Quantity", "Unit", *sizes),
            rows=tuple(rows),
            caption=f"Significant amplitudes, and the most probable largest in {state.duration / 3600:.3g} h. {_AXES}",
        )


def _sea_gaps(results: xr.Dataset, relative: Statistics, state: SeaState) -> Table:
    rows = []
    for index, name, z in _points(results):
        for row, heading in enumerate(results.wave_direction.values):
            sigma, significant, period, largest = (float(values[row, index]) for values in relative[:4])
            events = state.duration / period * math.exp(-0.5 * (z / sigma) ** 2) if sigma else 0.0
            rows.append((name, _degrees(heading), z, significant, largest, period, abs(z) - largest, round(events, 2)))
    columns = ("Point", "Heading (°)", "z (m)", "Significant relative elevation (m)", "Most probable largest (m)")
    return Table(
        title=f"Air gap in the sea state {state.label}",
        section="points",
        columns=(*columns, "Zero-crossing period (s)", "Least gap (m)", "Times that the surface passes the point"),
        rows=tuple(rows),
        caption=f"Amplitudes. The least gap is |z| less the most probable largest in {state.duration / 3600:.3g} h, "
        "and the count is the number expected in that time, with Rayleigh's distribution of peaks. Waves shorter "
        "than those solved count as undisturbed.",
    )


def _sea_findings(results: xr.Dataset, relative: Statistics, state: SeaState) -> Iterator[Finding]:
    heights = results.point_position.values[:, 2]
    gaps = np.where(heights != 0, np.abs(heights) - relative.most_probable_largest, np.inf)
    row, index = np.unravel_index(gaps.argmin(), gaps.shape)
    if not math.isfinite(gap := float(gaps[row, index])):
        return
    name, above = results.point.values[index], heights[index] > 0
    if gap >= 0:
        text = f"the least {'air gap' if above else 'submergence'} is {gap:.3g} m, at the point {name}"
    else:
        text = (
            f"the water {'rises' if above else 'falls'} {-gap:.3g} m {'above' if above else 'below'} the point {name}"
        )
    text = f"In the sea state {state.label}, {text}, at heading {_degrees(results.wave_direction[row]):.4g}°."
    yield Finding(text=text, level="headline" if gap >= 0 else "warning", section="points")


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
                    title=f"{words}{f' at {curves[0].label}' * (len(curves) == 1)}, heading {_degrees(heading):.4g}°",
                    section="points",
                    x_axis=PERIOD_AXIS,
                    y_axis=Axis(label="Amplitude per wave amplitude", unit=f"{unit} per m"),
                    series=tuple(curves),
                    caption=caption,
                    wave_direction=heading,
                )
