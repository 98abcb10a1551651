"""The mean drift, the QTFs, and where their approximations break down."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from bem.sweep.layout import solved_waves
from meshes.messages import Finding
from validation.seas.drift_loads import MODELS, qtf_models
from validation.sections.motions import moving_modes, some_bodies, some_headings
from validation.study.charts import Axis, Chart, ErrorMap, FieldMap, Series, Table
from validation.study.records import Case
from validation.study.words import PERCENT, PERIOD_AXIS, Mode, body_of, force, is_rotation, load_name, mode_title

SECTION = "second_order"
_LIMIT = 5.0  # %, of a QTF's largest value
LEVELS = (1.0, 5.0, 10.0, 20.0, 50.0)
_MAPPED_HEADINGS = 2
_AXES = [Axis(label=f"Frequency ω{digit}", unit="rad/s") for digit in "₁₂"]
_PARTS = {
    "quadratic": "Products of first-order quantities",
    "bound_wave": "Bound wave and its diffraction",
    "body_motion": "Potential forced by the motions",
    "free_surface": "Free-surface integral",
}


def load_axis(dof: str) -> Axis:
    """Of a second-order load in that mode."""
    return Axis(label="Load per amplitude squared", unit="N m/m²" if is_rotation(dof) else "N/m²")


def frequency_plane(omega: np.ndarray) -> dict[str, Any]:
    """The section and the axes of a map over two frequencies (rad/s)."""
    return {"section": SECTION, "x_axis": _AXES[0], "y_axis": _AXES[1], "x": omega, "y": omega}


def loaded_modes(results: xr.Dataset, loads: xr.DataArray, headings: list[float]) -> Iterator[Mode]:
    """The headings and modes to draw: those in which `loads` are not zero by symmetry."""
    bodies = some_bodies(results)
    for heading in headings:
        largest = (
            abs(loads.sel(wave_direction=heading)).fillna(0).max([dim for dim in loads.dims if "omega" in str(dim)])
        )
        for dof in moving_modes(largest.rename(influenced_dof="radiating_dof"), results, are_loads=True):
            if body_of(dof) in bodies:
                yield heading, dof


def add_drift_and_qtfs(case: Case, results: xr.Dataset) -> Case:
    """`case` with the curves, maps and sentences of the dataset of `bem.solve_drift` or `bem.solve_qtf`."""
    waves = solved_waves(results)
    modes = list(loaded_modes(results, waves.mean_drift_force, some_headings(results)))
    case = case.adding(charts=[_drift_chart(waves, mode) for mode in modes], findings=_headline(waves))
    for kind in ("difference", "sum"):
        if f"{kind}_qtf" in results:
            case = _add_qtf(case, results, kind)
    return case


def _pick(values: xr.DataArray, mode: Mode) -> np.ndarray:
    return values.sel(wave_direction=mode[0], influenced_dof=mode[1]).values


def _drift_chart(waves: xr.Dataset, mode: Mode) -> Chart:
    error = _pick(waves.mean_drift_force_error, mode) if "mean_drift_force_error" in waves else None
    series = [
        Series(label="Control surface", x=waves.period.values, y=_pick(waves.mean_drift_force, mode), error=error)
    ]
    if mode[1] in ("Surge", "Sway") and "far_field_drift_force" in waves:
        far = waves.far_field_drift_force.sel(wave_direction=mode[0], far_field_dof=mode[1]).values
        series.append(Series(label="Far-field momentum", x=waves.period.values, y=far, role="other"))
    return Chart(
        title=f"Mean drift. {mode_title(mode)}",
        section=SECTION,
        x_axis=PERIOD_AXIS,
        y_axis=load_axis(mode[1]),
        series=tuple(series),
        dof=mode[1],
        wave_direction=mode[0],
    )


def _headline(waves: xr.Dataset) -> Iterator[Finding]:
    level = [dof for dof in waves.influenced_dof.values if str(dof).endswith(("Surge", "Sway"))]
    sizes = abs(waves.mean_drift_force.sel(influenced_dof=level)).fillna(0)
    if sizes.size and sizes.any():
        at = sizes.isel(sizes.argmax(...))
        state = "moving" if "rao" in waves else "fixed"
        yield Finding(
            text=f"The mean drift force reaches {force(float(at))} for each m² of wave amplitude, at "
            f"{float(at.period):.3g} s. That is the {load_name(str(at.influenced_dof.values))} at a heading of "
            f"{np.degrees(float(at.wave_direction)):.4g}°, on the {state} body.",
            level="headline",
            section=SECTION,
        )


def _add_qtf(case: Case, results: xr.Dataset, kind: str) -> Case:
    models = qtf_models(results, kind)
    full, omega = models["full"], models["full"].omega_1.values
    headings, rows = some_headings(results, _MAPPED_HEADINGS), []
    if len(omega) < 2:
        return case
    plane = frequency_plane(omega)
    for mode in loaded_modes(results, full, some_headings(results)):
        exact, title = _pick(full, mode), f"{kind.capitalize()} QTF. {mode_title(mode)}"
        largest = np.nanmax(np.abs(exact))
        errors = {
            name: 100 * np.abs(_pick(own, mode) - exact) / largest for name, own in models.items() if name != "full"
        }
        for name, error in errors.items():
            rows.append((mode_title(mode), MODELS[name], float(f"{np.nanmax(error):.3g}"), _holds(omega, error, kind)))
        if mode[0] in headings and body_of(mode[1]) == some_bodies(results)[0]:
            field = FieldMap(
                title=title, value_axis=load_axis(mode[1]), values=np.abs(exact).T, wave_direction=mode[0], **plane
            )
            caption = "The complex error, as a share of the largest value of the full QTF."
            maps = [
                ErrorMap(
                    title=f"{MODELS[name]}. {title}",
                    value_axis=PERCENT,
                    values=np.maximum(error.T, 0.01),
                    levels=LEVELS,
                    caption=caption,
                    **plane,
                )
                for name, error in errors.items()
            ]
            case = case.adding(fields=[field], maps=maps, charts=[_parts_chart(results, kind, mode, title)])
    if not rows:
        return case
    table = Table(
        title=f"Where approximations of the {kind} QTF break down",
        section=SECTION,
        columns=(
            "Load",
            "Approximation",
            "Largest error (%)",
            f"Within {_LIMIT:g} % up to a {kind} frequency of (rad/s)",
        ),
        rows=tuple(rows),
        caption="Errors are complex, as a share of that load's largest value. An empty cell: at no frequency solved.",
    )
    return case.adding(tables=[table], findings=[_verdict(kind, [row for row in rows if row[0] == rows[0][0]])])


def _holds(omega: np.ndarray, error: np.ndarray, kind: str) -> float | None:
    """The highest ω₁ ± ω₂ (rad/s) up to which no pair is past the limit."""
    combined = np.abs(omega[:, None] + (omega if kind == "sum" else -omega))
    below = combined[(combined < combined[error > _LIMIT].min(initial=np.inf) * (1 - 1e-6)) & (combined > 0)]
    return float(f"{below.max():.3g}") if len(below) else None


def _verdict(kind: str, rows: list[tuple[str, str, float, float | None]]) -> Finding:
    each = []
    for _, name, worst, holds in rows:
        subject = name if name == MODELS["newman"] else "leaving out the free-surface integral"
        reach = (
            f"is within {_LIMIT:g} % up to a {kind} frequency of {holds:g} rad/s"
            if holds
            else f"is over {_LIMIT:g} % off from the lowest {kind} frequency on"
        )
        each.append(
            f"{subject} is within {worst:.2g} % throughout"
            if worst <= _LIMIT
            else f"{subject} {reach}, and {worst:.3g} % off at worst"
        )
    return Finding(text=f"{kind.capitalize()} QTF, {rows[0][0].lower()}: {'; '.join(each)}.", section=SECTION)


def _parts_chart(results: xr.Dataset, kind: str, mode: Mode, title: str) -> Chart:
    """Along the first line off the diagonal for a difference, and along the diagonal for a sum."""
    own = results[[name for name in results.data_vars if str(name).startswith(f"{kind}_qtf")]].sortby(
        ["omega_1", "omega_2"]
    )
    second = xr.DataArray(np.arange(own.sizes["omega_1"] - (kind == "difference")), dims="pair")
    line = own.isel(omega_1=second + (kind == "difference"), omega_2=second).sel(
        wave_direction=mode[0], influenced_dof=mode[1]
    )
    periods = 4 * np.pi / (line.omega_1 + line.omega_2).values
    error = line[f"{kind}_qtf_error"].values if f"{kind}_qtf_error" in line else None
    parts = {label: line[f"{kind}_qtf_parts"].sel(qtf_part=name).values for name, label in _PARTS.items()}
    return Chart(
        title=f"{title}, by part",
        section=SECTION,
        x_axis=PERIOD_AXIS,
        y_axis=load_axis(mode[1]),
        series=(
            Series(label=MODELS["full"], x=periods, y=np.abs(line[f"{kind}_qtf"].values), error=error),
            *(
                Series(label=label, x=periods, y=np.abs(y), role="approximation")
                for label, y in parts.items()
                if y.any()
            ),
        ),
        caption="Amplitudes, "
        + (
            "for each two neighbouring frequencies, at their mean."
            if kind == "difference"
            else "at twice the frequency of one wave."
        ),
        dof=mode[1],
        wave_direction=mode[0],
    )
