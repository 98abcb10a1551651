"""The tables and sentences about one sea state."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from bem.sweep.layout import solved_waves
from fk_reference.spectra import Spectrum
from meshes import Panels
from meshes.geometry.measures import extent
from validation.seas.statistics import FEWEST_FREQUENCIES, SeaState, frequency_span, sea_statistics
from validation.sections.motions import moving_modes
from validation.study.charts import Table
from validation.study.records import APPROXIMATIONS, Case, Finding
from validation.study.words import is_rotation, load_name, mode_name, shown_unit

_ENOUGH_COVERAGE = 0.95
_GRID_SHOWS = 0.05  # the change when every other frequency is left out


def add_sea_state(case: Case, results: xr.Dataset, approximations: xr.Dataset | None, state: SeaState) -> Case:
    """`case` with the significant loads and motions in `state`, and how far each formula misses them."""
    spectrum, sea, results = state.spectrum, state.label, solved_waves(results)
    if results.sizes["omega"] < FEWEST_FREQUENCIES:
        text = f"The sea state {sea} was not evaluated: fewer than {FEWEST_FREQUENCIES} frequencies were solved."
        return case.adding(findings=[_warning(text)])
    if state.wave_direction is not None:
        chosen = [np.abs(results.wave_direction.values - state.wave_direction).argmin()]
        results, approximations = (a and a.isel(wave_direction=chosen) for a in (results, approximations))  # type: ignore[assignment]
    found = sea_statistics(results, spectrum, approximations, state.duration)
    shown = list(_shown(found, results))
    tables = [
        _table(found, kind, [mode for mode in shown if mode["response"] == kind], sea, state.duration)
        for kind in found.response.values
    ]
    findings = [*_headline(found, shown, sea), *_doubts(found, shown, results, spectrum, sea, state.duration)]
    if lacking := [
        words for name, words in APPROXIMATIONS.items() if name in (approximations or ()) and name not in found.model
    ]:
        findings.append(_warning(f"Left out of the sea state {sea}, since a solve failed: {', '.join(lacking)}."))
    return case.adding(tables=tables, findings=findings)


def _shown(found: xr.Dataset, results: xr.Dataset) -> Iterator[dict[str, Any]]:
    """The selections of every response that is not zero by symmetry."""
    reach = extent(Panels(results.hull_corners.values)) / 2
    for heading in found.wave_direction.values:
        sizes = found.significant_amplitude.sel(model="bem", wave_direction=heading)
        loads = sizes.sel(response="load") / [reach if is_rotation(dof) else 1.0 for dof in found.dof.values]
        modes = {"load": found.dof.values[(loads > 1e-3 * loads.max()).values]}
        if "motion" in found.response:
            modes["motion"] = moving_modes(sizes.sel(response="motion").rename(dof="radiating_dof"), results)
        for kind, dofs in modes.items():
            yield from ({"response": kind, "wave_direction": float(heading), "dof": str(dof)} for dof in dofs)


def _misses(found: xr.Dataset, mode: dict[str, Any]) -> dict[str, float]:
    """The error of each formula's significant value, %."""
    bem, *others = found.significant_amplitude.sel(mode).values
    return {name: 100 * float(value / bem - 1) for name, value in zip(found.model.values[1:], others, strict=True)}


def _table(found: xr.Dataset, kind: str, modes: list[dict[str, Any]], sea: str, duration: float) -> Table:
    rows = []
    for mode in modes:
        dof, bem = mode["dof"], found.sel(mode).sel(model="bem")
        factor, unit = shown_unit(dof) if kind == "motion" else (1.0, "N m" if is_rotation(dof) else "N")
        sizes = factor * float(bem.significant_amplitude), factor * float(bem.most_probable_largest)
        heading = round(math.degrees(mode["wave_direction"]), 9)
        rows.append((heading, dof, unit, *sizes, float(bem.zero_crossing_period), *_misses(found, mode).values()))
    columns = (
        "Heading (°)",
        "Mode",
        "Unit",
        "Significant amplitude",
        "Most probable largest",
        "Zero-crossing period (s)",
    )
    what = "Loads on the body held fixed." if kind == "load" else "Each formula replaces the wave load only."
    return Table(
        title=f"{kind.capitalize()}s in the sea state {sea}",
        section="sea_states",
        columns=(*columns, *(f"{APPROXIMATIONS[name]}: error (%)" for name in found.model.values[1:])),
        rows=tuple(rows),
        caption=f"{what} The significant amplitude is twice the standard deviation, and the errors are of it. The "
        f"largest amplitude is that of {duration / 3600:.3g} h. The periods solved cover "
        f"{100 * found.attrs['coverage']:.1f} % of the sea's variance.",
    )


def _headline(found: xr.Dataset, shown: list[dict[str, Any]], sea: str) -> Iterator[Finding]:
    def size(mode: dict[str, Any]) -> float:
        return float(found.significant_amplitude.sel(mode).sel(model="bem"))

    for kind, ends in (("load", ("Surge", "Sway")), ("motion", ("Heave",))):
        if modes := [mode for mode in shown if mode["response"] == kind and mode["dof"].endswith(ends)]:
            mode = max(modes, key=size)
            name, value = (load_name, _force(size(mode))) if kind == "load" else (mode_name, f"{size(mode):.3g} m")
            text = f"In the sea state {sea}, the significant {name(mode['dof'])} at heading "
            text += f"{math.degrees(mode['wave_direction']):.4g}° is {value} in amplitude"
            if {"long_wave", "froude_krylov"} <= (misses := _misses(found, mode)).keys():
                text += f"; the long-wave formula misses it by {misses['long_wave']:+.1f} %"
                text += f", and Froude-Krylov alone by {misses['froude_krylov']:+.1f} %"
            yield Finding(text=f"{text}.", level="headline", section="sea_states")


def _force(newtons: float) -> str:
    factor, prefix = next((pair for pair in ((1e6, "M"), (1e3, "k")) if newtons >= 0.9995 * pair[0]), (1.0, ""))
    return f"{newtons / factor:.3g} {prefix}N"


def _doubts(
    found: xr.Dataset, shown: list[dict[str, Any]], results: xr.Dataset, spectrum: Spectrum, sea: str, duration: float
) -> Iterator[Finding]:
    if (coverage := found.attrs["coverage"]) < _ENOUGH_COVERAGE:
        longest, shortest = 2 * np.pi / np.array(frequency_span(spectrum))
        yield _warning(
            f"The periods solved cover only {100 * coverage:.0f} % of the variance of the sea state {sea}, so its "
            f"significant values are too low. Solve from {shortest:.3g} s to {longest:.3g} s."
        )
    count = results.sizes["omega"]
    halved = sea_statistics(results.isel(omega=[*range(0, count - 1, 2), count - 1]), spectrum, duration=duration)
    sizes = [(a.significant_amplitude.sel(model="bem")) for a in (halved, found)]
    change = max((abs(float(sizes[0].sel(mode) / sizes[1].sel(mode)) - 1) for mode in shown), default=0.0)
    if change > _GRID_SHOWS:
        yield _warning(
            f"The periods solved lie too far apart for the sea state {sea}: with every other one left out, a "
            f"significant value changes by {100 * change:.0f} %. Solve at closer periods."
        )


def _warning(text: str) -> Finding:
    return Finding(text=text, level="warning", section="sea_states")
