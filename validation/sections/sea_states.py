"""The tables and sentences about one sea state."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from bem.accuracy.self_check import percent
from bem.response.drag import Drag
from bem.sweep.layout import solved_waves
from fk_reference.spectra import Spectrum
from meshes.messages import Finding
from validation.seas.statistics import FEWEST_FREQUENCIES, MANY_MODES, SeaState, frequency_span, sea_statistics
from validation.sections.motions import moving_modes, some_bodies
from validation.small_body.fit import listed
from validation.study.charts import Table
from validation.study.records import APPROXIMATIONS, Case
from validation.study.words import body_of, force, is_rotation, load_name, mode_name, shown_unit

_ENOUGH_COVERAGE = 0.95
_PLATFORM_FORMS = {"strip": "strip theory", "distributed": "the distributed formula"}
_HULL_FORMS = {
    "long_wave": "the long-wave formula",
    "distributed": "the distributed one",
    "froude_krylov": "Froude-Krylov alone",
}
_MOST_ROWS = 120  # of a table; beyond it only some bodies are listed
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
        _table(found, kind, [mode for mode in shown if mode["response"] == kind], state, results)
        for kind in found.response.values[::-1]
    ]
    headlines = _headline(found, shown, sea)
    findings = [*headlines, *_doubts(found, shown, results, spectrum, sea, state.duration)]
    if lacking := [
        words for name, words in APPROXIMATIONS.items() if name in (approximations or ()) and name not in found.model
    ]:
        findings.append(_warning(f"Left out of the sea state {sea}, since a solve failed: {', '.join(lacking)}."))
    return case.adding(tables=tables, findings=findings)


def _shown(found: xr.Dataset, results: xr.Dataset) -> Iterator[dict[str, Any]]:
    """The selections of every response that is not zero by symmetry."""
    for heading, kind in itertools.product(found.wave_direction.values, found.response.values):
        sizes = found.significant_amplitude.sel(model="bem", wave_direction=heading, response=kind)
        for dof in moving_modes(sizes.rename(dof="radiating_dof"), results, are_loads=kind == "load"):
            yield {"response": str(kind), "wave_direction": float(heading), "dof": dof}


def _values(variable: xr.DataArray, modes: list[dict[str, Any]]) -> Any:
    """A variable at each selection, (modes, ...)."""
    places = {key: xr.DataArray([mode[key] for mode in modes], dims="row") for key in modes[0]}
    return variable.sel(places).transpose("row", ...).values


def _misses(found: xr.Dataset, modes: list[dict[str, Any]]) -> list[dict[str, float | None]]:
    """The error of each formula's significant value, %; None where a mode has no such formula."""
    sizes = _values(found.significant_amplitude, modes)
    absent = np.isnan(_values(found.significant_amplitude, [mode | {"response": "load"} for mode in modes]))
    misses = np.where(absent, None, 100 * (sizes / sizes[:, :1] - 1))[:, 1:]  # type: ignore[call-overload]
    return [dict(zip(found.model.values[1:].tolist(), row, strict=True)) for row in misses.tolist()]


def _table(found: xr.Dataset, kind: str, modes: list[dict[str, Any]], state: SeaState, results: xr.Dataset) -> Table:
    what = "Loads on the body held fixed." if kind == "load" else "Each formula replaces the wave load only."
    if kind == "motion" and Drag.of(results):
        what += " The drag is linearised for this sea, from each heading."
    if len(modes) > _MOST_ROWS and len(drawn := some_bodies(results)) < results.sizes.get("body", 1):
        modes = _of_some_bodies(found, modes, drawn)
        what += " Of the bodies, a few are listed, and each mode's largest."
    columns = {
        "significant_amplitude": "Significant amplitude",
        "significant_amplitude_error": "Its error bar",
        "most_probable_largest": "Most probable largest",
        "most_probable_largest_error": "Its error bar",
        "zero_crossing_period": "Zero-crossing period (s)",
    }
    columns, rows, bem = {name: words for name, words in columns.items() if name in found}, [], found.sel(model="bem")
    numbers: Any = np.column_stack([_values(bem[name], modes) for name in columns]) if modes else []
    for mode, (*sizes, period), misses in zip(modes, numbers, _misses(found, modes) if modes else [], strict=True):
        dof = mode["dof"]
        factor, unit = shown_unit(dof) if kind == "motion" else (1.0, "N m" if is_rotation(dof) else "N")
        heading = round(math.degrees(mode["wave_direction"]), 9)
        errors = (miss and round(miss, 1) for miss in misses.values())
        rows.append((heading, dof, unit, *(factor * float(x) for x in sizes), float(period), *errors))
    formulas = (f"{APPROXIMATIONS[name]}: error (%)" for name in found.model.values[1:])
    return Table(
        title=f"{kind.capitalize()}s in the sea state {state.label}",
        section="sea_states",
        columns=("Heading (°)", "Mode", "Unit", *columns.values(), *formulas),
        rows=tuple(rows),
        caption=f"{what} The significant amplitude is twice the standard deviation, and the errors are of it. The "
        f"largest amplitude is that of {state.duration / 3600:.3g} h. The periods solved cover "
        f"{100 * found.attrs['coverage']:.1f} % of the sea's variance.",
    )


def _of_some_bodies(found: xr.Dataset, modes: list[dict[str, Any]], bodies: list[str]) -> list[dict[str, Any]]:
    order = np.argsort(_values(found.significant_amplitude.sel(model="bem"), modes))
    largest = {modes[n]["dof"].rpartition("__")[2]: n for n in order}
    return [mode for n, mode in enumerate(modes) if body_of(mode["dof"]) in bodies or n in largest.values()]


def _headline(found: xr.Dataset, shown: list[dict[str, Any]], sea: str) -> Iterator[Finding]:
    for kind, ends in (("motion", ("Heave",)), ("load", ("Surge", "Sway"))):
        if modes := [mode for mode in shown if mode["response"] == kind and mode["dof"].endswith(ends)]:
            sizes = _values(found.significant_amplitude.sel(model="bem"), modes)
            mode, size = modes[sizes.argmax()], float(sizes.max())
            name, value = (load_name, force(size)) if kind == "load" else (mode_name, f"{size:.3g} m")
            if "significant_amplitude_error" in found:
                value += f" (± {percent(float(found.significant_amplitude_error.sel(mode)) / size)})"
            text = f"In the sea state {sea}, the significant {name(mode['dof'])} at heading "
            text += f"{math.degrees(mode['wave_direction']):.4g}° is {value} in amplitude."
            misses = {key: miss for key, miss in _misses(found, [mode])[0].items() if miss is not None}
            forms = _PLATFORM_FORMS if "strip" in misses else _HULL_FORMS
            if said := [f"{words} by {misses[key]:+.1f} %" for key, words in forms.items() if key in misses]:
                first = listed(said).replace(" by ", " misses it by ", 1)
                text += f" {first[0].upper()}{first[1:]}."
            yield Finding(text=text, level="headline", section="sea_states")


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
    plain = results.drop_dims(["mesh", "doubt"], errors="ignore")
    if results.sizes["influenced_dof"] > MANY_MODES:  # in a farm the loads swing with frequency as fast as the motions
        plain, shown = plain.drop_vars("rao", errors="ignore"), [mode for mode in shown if mode["response"] == "load"]
    halved = sea_statistics(plain.isel(omega=[*range(0, count - 1, 2), count - 1]), spectrum, duration=duration)
    sizes = [(a.significant_amplitude.sel(model="bem")) for a in (halved, found)]
    change = float(np.abs(_values(sizes[0] / sizes[1], shown) - 1).max()) if shown else 0.0
    if change > _GRID_SHOWS:
        yield _warning(
            f"The periods solved lie too far apart for the sea state {sea}: with every other one left out, a "
            f"significant value changes by {100 * change:.0f} %. Solve at closer periods."
        )


def _warning(text: str) -> Finding:
    return Finding(text=text, level="warning", section="sea_states")
