"""Charts of loads, coefficients, errors and mesh convergence, built from datasets."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from bem.sweep.layout import by_wavenumber, in_waves
from validation.sections.motions import some_bodies
from validation.small_body import errors
from validation.small_body.bodies import names
from validation.small_body.limits import Validity
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import APPROXIMATIONS, Size
from validation.study.words import (
    PERCENT,
    Mode,
    body_of,
    is_rotation,
    mode_name,
    mode_title,
    size_axis,
    size_ratio,
)

_NO_MASS = 1e-7  # of the largest added mass: a mode that moves no water, like the yaw of a cylinder
_SMALLEST_DRAWN = 1e-5  # an error that passes through zero would stretch a logarithmic axis without end


def solved_series(results: xr.Dataset, variable: str, x: Any, label: str = "BEM", over: Any = 1.0, **at: Any) -> Series:
    """One curve of the results, selected by `at` and divided by `over`, with its error band where there is one."""
    band = results[f"{variable}_error"].sel(at).values / np.abs(over) if f"{variable}_error" in results else None
    return Series(label=label, x=x, y=results[variable].sel(at).values / over, error=band)


def _only(results: xr.Dataset, *variables: str) -> xr.Dataset:
    """These variables and their error bars: sorting and selecting take time for each variable of a dataset."""
    return results[[name for variable in variables for name in (variable, f"{variable}_error") if name in results]]


def load_chart(mode: Mode, size: Size, series: Sequence[Series], title: str = "", caption: str = "") -> Chart:
    """Complex loads per metre of wave amplitude against size over wavelength."""
    unit = "N m/m" if is_rotation(mode[1]) else "N/m"
    x = np.concatenate([curve.x for curve in series])
    return Chart(
        title=title or mode_title(mode),
        section="theory",
        x_axis=size_axis(size, log=bool(x.max() > 30 * x.min())),
        y_axis=Axis(label="Load per wave amplitude", unit=unit),
        series=tuple(series),
        caption=caption,
        wave_direction=mode[0],
        dof=mode[1],
    )


def excitation_series(results: xr.Dataset, mode: Mode, size: Size, variable: str = "excitation_force") -> Series:
    """The BEM's load in one mode."""
    results = in_waves(_only(results, variable))
    label = "BEM" if variable == "excitation_force" else "Froude-Krylov on the mesh"
    x = size_ratio(size, results.wavenumber)
    return solved_series(results, variable, x, label, wave_direction=mode[0], influenced_dof=mode[1])


def formula_series(label: str, x: Any, y: Any, true: Any) -> Series:
    """An approximation, drawn only while it is of the size of the `true` curve, which it would otherwise flatten."""
    y = np.where(np.abs(y) > 2.5 * np.nanmax(np.abs(true), initial=0.0), np.nan, y)
    return Series(label=label, x=x, y=y, role="approximation")


def theory_chart(results: xr.Dataset, loads: xr.Dataset, mode: Mode, size: Size) -> Chart:
    """The BEM's excitation beside the approximations of `loads_by_theory`."""
    solved, x = excitation_series(results, mode, size), size_ratio(size, loads.wavenumber)
    load = {
        name: one.values for name, one in loads.sel(wave_direction=mode[0], influenced_dof=mode[1]).variables.items()
    }
    formulas = [
        formula_series(words, x, load[name], solved.y)
        for name, words in APPROXIMATIONS.items()
        if name in load and np.isfinite(load[name]).any()
    ]
    return load_chart(mode, size, [solved, *formulas])


def error_charts(validity: Validity, size_of: Callable[[Mode], Size]) -> Iterator[Chart]:
    """For each mode, the complex error of each approximation, and the long-wave formula's error in amplitude."""
    for mode, curves in validity.curves.items():
        size = size_of(mode)
        # The splines are verified up to the last limit, and may ring round a resonance beyond it.
        crossed = [x for x in validity.limits if (x.wave_direction, x.dof) == mode and x.status == "crossed"]
        last = max((limit.size_over_wavelength or 0.0 for limit in crossed), default=0.0)
        between = curves["long_wave"].wavenumbers[1::4]
        k = np.union1d(curves["long_wave"].solved, between[size_ratio(size, between) < last])
        x = size_ratio(size, k)
        drawn = {APPROXIMATIONS[name]: curve(k, "complex") for name, curve in curves.items()}
        drawn[f"{APPROXIMATIONS['long_wave']}, amplitude only"] = curves["long_wave"](k, "amplitude")
        series = [
            Series(label=label, x=x, y=100 * error.clip(min=_SMALLEST_DRAWN), role="approximation")
            for label, error in drawn.items()
        ]
        series += [
            Series(label=f"{100 * t:g} %", x=x[[0, -1]], y=[100 * t] * 2, role="guide") for t in errors.TOLERANCES
        ]
        yield Chart(
            title=f"{mode_title(mode)}: error of each approximation",
            section="errors",
            x_axis=size_axis(size),
            y_axis=PERCENT,
            series=tuple(series),
            caption=f"Phase counts, unless marked otherwise. {errors.SCALE_NOTE}",
            wave_direction=mode[0],
            dof=mode[1],
        )


def coefficient_charts(results: xr.Dataset) -> Iterator[Chart]:
    """The added mass and damping of each mode against frequency."""
    if "added_mass" not in results:
        return
    dofs, reach = _coupled_dofs(results), body_reach(results)
    results = in_waves(_only(results, "added_mass", "radiation_damping"))
    if not results.sizes["wavenumber"]:
        return
    masses = [
        float(np.abs(results.added_mass.sel(influenced_dof=dof, radiating_dof=dof)).max())
        / (reach**2 if is_rotation(dof) else 1)
        for dof in dofs
    ]
    for dof in (dof for dof, mass in zip(dofs, masses, strict=True) if mass > _NO_MASS * max(masses)):
        for variable, label, per in (("added_mass", "Added mass", ""), ("radiation_damping", "Damping", "/s")):
            yield Chart(
                title=f"{label} in {mode_name(dof)}",
                section="coefficients",
                x_axis=Axis(label="Angular frequency ω", unit="rad/s"),
                y_axis=Axis(label=label, unit=_mass_unit(dof) + per),
                series=(solved_series(results, variable, results.omega, influenced_dof=dof, radiating_dof=dof),),
                dof=dof,
            )


def body_reach(results: xr.Dataset) -> float:
    """Half the size of a body, m: the lever that makes moments comparable with forces."""
    surfaces = [results[name].values.reshape(-1, 3) for name in ("hull_corners", "plate_corners") if name in results]
    reach = float(np.ptp(np.concatenate(surfaces), axis=0).max()) / 2 if surfaces else 1.0
    if results.sizes.get("body", 1) > 1 and "disp_mass" in results:
        return min(reach, 3 * float(results.disp_mass.max() / results.rho) ** (1 / 3)) or reach
    return reach


def limiting_added_mass(results: xr.Dataset) -> Iterator[Table]:
    """The added mass of each mode at zero and infinite frequency, if either was solved."""
    ends = {name: k for name, k in (("zero", 0.0), ("infinite", math.inf)) if k in results.wavenumber}
    if not ends or "added_mass" not in results:
        return
    results = by_wavenumber(_only(results, "added_mass"))
    rows = []
    for dof in _coupled_dofs(results):
        masses = results.added_mass.sel(influenced_dof=dof, radiating_dof=dof).drop_duplicates("wavenumber")
        cells = [float(masses.sel(wavenumber=k)) for k in ends.values()]
        rows.append((dof, _mass_unit(dof), *("unbounded" if math.isinf(cell) else cell for cell in cells)))
    columns = ("Mode", "Unit", *(f"At {name} frequency" for name in ends))
    yield Table(
        title="Added mass in the limits of frequency", section="coefficients", columns=columns, rows=tuple(rows)
    )


def _coupled_dofs(results: xr.Dataset) -> list[str]:
    """The modes that both move and feel a load, of the bodies that are drawn."""
    loaded, drawn = set(names(results.influenced_dof)), some_bodies(results)
    return [dof for dof in names(results.radiating_dof) if dof in loaded and body_of(dof) in drawn]


def _mass_unit(dof: str) -> str:
    return "kg m²" if is_rotation(dof) else "kg"


def convergence_charts(results: xr.Dataset) -> Iterator[Chart]:
    """How the results settled as the mesh was refined, if it was."""
    if "mesh_panels" not in results:
        return
    panels, tolerance = results.mesh_panels.values, 100 * float(results.attrs["tolerance"])
    series = (
        Series(label="Change from the mesh before", x=panels, y=100 * results.mesh_change),
        Series(label="Estimated error", x=panels, y=100 * results.mesh_error),
        Series(label="Tolerance", x=panels[[0, -1]], y=[tolerance] * 2, role="guide"),
    )
    order = float(results.attrs.get("observed_order", math.nan))
    yield Chart(
        title="Mesh convergence",
        section="convergence",
        x_axis=Axis(label="Panels", log=True),
        y_axis=Axis(label="Share of the curve's peak", unit="%", log=True),
        series=series,
        caption="The worst of all coefficients and frequencies."
        + (f" The observed order in panel size is {order:.1f}." if math.isfinite(order) else ""),
    )
