"""What was solved, and how, read from a case's dataset."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from validation.report.cells import Cell, counted, shown
from validation.report.mesh_figure import corners, wetted_corners
from validation.report.tables import degrees
from validation.study.charts import Table
from validation.study.records import Case, Study

_MOST_LISTED = 8
_ELSEWHERE = ("_version", "hydrostatics_note", "body_name")
_SHORT = 24  # letters


def facts(case: Case) -> dict[str, str]:
    """The body, its mesh, the sea and the waves, in words and numbers with their units."""
    size = case.size
    listed = {f"{size.name.capitalize()}, {size.symbol}": f"{shown(size.metres)} m"} if size else {}
    if case.results is not None:
        listed |= dict(_mesh(case.results)) | dict(_sea(case.results)) | dict(_waves(case.results))
        listed["Results"] = case.file_name
    return listed


def about(case: Case) -> list[str]:
    """The job in one line: the size of the hull, the depth and the waves."""
    listed, hull = facts(case), wetted_corners(case.results)
    words = []
    if case.results is not None and len(hull):
        length, beam = (shown(float(span), 3) for span in np.ptp(hull, axis=(0, 1))[:2])
        count = case.results.sizes.get("body", 1)
        words += [(f"{count} bodies within " if count > 1 else "") + f"{length} × {beam} m"]
        words += [f"{'draft' if hull[..., 2].max() > -1e-6 else 'down to'} {shown(-float(hull[..., 2].min()), 3)} m"]
    if depth := listed.get("Water depth"):
        words.append("deep water" if depth == "deep" else f"water depth {depth}")
    if walls := listed.get("Walls"):
        words.append("in a corner" if ";" in walls else "at a wall")
    waves = {
        name.lower(): listed[name].partition(";")[0] for name in ("Periods", "Headings", "Speeds") if listed.get(name)
    }
    return words + [
        text if name in text else f"{name if ',' in text else name[:-1]} {text}" for name, text in waves.items()
    ]


def settings_table(study: Study) -> Table:
    """The study's own settings, and those that all its cases were solved with."""
    stored = list(_by_case(study).values())
    shared = [row for row in stored[0].items() if all(row in other.items() for other in stored)] if stored else []
    rows = (*study.settings.items(), *shared)
    return Table(title="Settings", section="theory", columns=("Setting", "Value"), rows=rows)


def case_settings_tables(study: Study) -> Iterator[Table]:
    """The settings that differ from case to case: short ones in one table, and those that are phrases in another."""
    stored = _by_case(study)
    names = dict.fromkeys(name for settings in stored.values() for name in settings)
    values = {name: [settings.get(name) for settings in stored.values()] for name in names}
    differing = {name: column for name, column in values.items() if len(set(column)) > 1}
    wordy = {name: column for name, column in differing.items() if any(len(shown(x)) > _SHORT for x in column)}
    short = {name: column for name, column in differing.items() if name not in wordy}
    for title, chosen in (("Settings of each case", short), ("Remarks on each case", wordy)):
        if chosen:
            rows = tuple(zip(stored, *chosen.values(), strict=True))
            yield Table(title=title, section="theory", columns=("Case", *chosen), rows=rows)


def _by_case(study: Study) -> dict[str, dict[str, Cell]]:
    return {case.name: dict(_stored(case.results)) for case in study.cases if case.results is not None}


def versions_table(study: Study) -> Table:
    """The programs that computed the results."""
    return Table(title="Versions", section="theory", columns=("Program", "Version"), rows=tuple(study.versions.items()))


def _mesh(results: xr.Dataset) -> Iterator[tuple[str, str]]:
    hull, lid = wetted_corners(results), corners(results)[1]
    if len(hull):
        yield "Extent in x, y, z", " × ".join(shown(float(span)) for span in np.ptp(hull, axis=(0, 1))) + " m"
        yield (
            "Panels",
            f"{shown(len(hull))} on the hull, " + (f"{shown(len(lid))} on the lid" if len(lid) else "no lid"),
        )
    if "compression_error" in results and np.isfinite(results.compression_error).any():
        yield (
            "Matrices",
            f"compressed, error {shown(100 * float(results.compression_error.max()), 2)} %",
        )
    if "interpolation_error" in results and (between := results.interpolation_error.values).any():
        solved = f"{shown(int((between == 0).sum()))} of {shown(between.size)} frequencies solved"
        yield "Sweep", f"adaptive, {solved}, error {shown(100 * float(between.max()), 2)} %"
    if "rotation_center" in results and results.rotation_center.dtype.kind in "fi":
        points = [", ".join(shown(float(x)) for x in p) for p in results.rotation_center.values.reshape(-1, 3)]
        if len(points) <= 3:
            yield "Rotation centre", "; ".join(f"({point}) m" for point in points)


def _sea(results: xr.Dataset) -> Iterator[tuple[str, str]]:
    for name, words, unit in (
        ("water_depth", "Water depth", "m"),
        ("rho", "Density", "kg/m³"),
        ("g", "Gravity", "m/s²"),
    ):
        if name in results.coords and results[name].size == 1:
            value = float(results[name].item())
            yield words, f"{shown(value, 6)} {unit}" if math.isfinite(value) else "deep"
    if "wall_point" in results:
        pairs = results.wall_point.values.tolist(), results.wall_normal.values.tolist()
        ends = ([", ".join(map(shown, one[:2])) for one in own] for own in pairs)
        yield "Walls", "; ".join(f"through ({point}) m, facing ({way})" for point, way in zip(*ends, strict=True))


def _waves(results: xr.Dataset) -> Iterator[tuple[str, str]]:
    if "period" in results.coords:
        periods = np.ravel(results.period.values)
        waves = periods[np.isfinite(periods) & (periods > 0)]
        limits = [f"{name} frequency" for name, period in (("zero", math.inf), ("infinite", 0)) if period in periods]
        yield "Periods", "; ".join(([_listed(waves, " s", "period")] if waves.size else []) + limits)
    if "wave_direction" in results.coords and results.wave_direction.size:
        yield "Headings", _listed(np.array([degrees(x) for x in np.ravel(results.wave_direction)]), "°", "heading")
    if "forward_speed" in results.dims:
        yield "Speeds", _listed(results.forward_speed.values, " m/s", "speed")


def _listed(values: np.ndarray, unit: str, noun: str) -> str:
    texts = [shown(float(value)) for value in np.sort(values)]
    if len(texts) <= _MOST_LISTED:
        return ", ".join(text + unit for text in texts)
    return f"{counted(len(texts), noun)} from {texts[0]}{unit} to {texts[-1]}{unit}"


def _stored(results: xr.Dataset) -> Iterator[tuple[str, Cell]]:
    """The sea, and every attribute that is a single word or number: lists of findings and checks stand elsewhere."""
    yield from _sea(results)
    for name, value in results.attrs.items():
        is_list = isinstance(value, str) and value.startswith(("[", "{"))
        if isinstance(value, str | int | float) and not is_list and not str(name).endswith(_ELSEWHERE):
            words = str(name).replace("_", " ")
            yield words[:1].upper() + words[1:], ("yes" if value else "no") if isinstance(value, bool) else value
