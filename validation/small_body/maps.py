"""Maps of the error of small-body theory over two parameters."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

import bem
import meshes
from bem.sweep.layout import in_waves
from fk_reference import kinematics, pile, taylor
from fk_reference.waves import Wave
from meshes.geometry.panels import Floats
from validation.small_body import errors
from validation.small_body.approximations import loads_by_theory, zero_frequency_added_mass
from validation.small_body.bodies import Bodies
from validation.study import words
from validation.study.charts import Axis, ErrorMap, Series
from validation.study.records import APPROXIMATIONS, Approximation, Size

_BEAM_SEAS = math.pi / 2


def _error_map(title: str, size: Size, y_axis: Axis, x: Floats, y: Any, error: Any, **more: Any) -> ErrorMap:
    return ErrorMap(
        title=title,
        x_axis=words.size_axis(size, log=bool(x[-1] > 20 * x[0])),
        y_axis=y_axis,
        value_axis=Axis(label="Complex error", unit="%", log=True),
        x=x,
        y=y,
        values=100 * np.asarray(error),
        levels=tuple(100 * tolerance for tolerance in errors.TOLERANCES),
        **more,
    )


def pile_maps(depth_over_radius: float) -> Iterator[ErrorMap]:
    """The inertia formula against MacCamy-Fuchs over D/L and kh, with the line of the pile that the BEM solved."""
    x, kh = np.geomspace(0.005, 0.5, 49), np.geomspace(0.1, 10, 41)
    wave, radius = Wave(wavenumber=1.0, water_depth=kh[:, None]), np.pi * x
    exact, volume = pile.maccamy_fuchs(wave, radius), np.pi * radius**2 * wave.water_depth
    middle = kinematics.acceleration(wave, z=-wave.water_depth / 2).x
    line = np.pi * x * depth_over_radius
    on_map = (line >= kh[0]) & (line <= kh[-1])
    solved = Series(label="The pile solved here", x=x[on_map], y=line[on_map], role="guide")
    for how, force, lesson in (
        ("strip by strip", 2 * pile.small_body_froude_krylov(wave, radius), "its error does not depend on the depth"),
        (
            "at mid-depth alone",
            taylor.force(volume, wave.rho * volume, middle),
            "the depth too must be small against the wave",
        ),
    ):
        yield _error_map(
            f"Force on a pile: inertia formula, with the acceleration taken {how}",
            Size(name="diameter", symbol="D", metres=1.0),
            Axis(label="Wavenumber times depth, kh", log=True),
            x,
            kh,
            np.abs(force / exact - 1),
            series=(solved,),
            caption=f"C_M = 2 against MacCamy and Fuchs's exact force. Taken {how}, {lesson}.",
        )


def _in_beam_seas(shape: meshes.Shape, wavenumbers: Floats, water_depth: float) -> tuple[xr.Dataset, xr.Dataset]:
    """The results on the shape's standard mesh, and its loads by each theory."""
    results = bem.solve(
        shape, wavenumber=np.append(0.0, wavenumbers), wave_direction=_BEAM_SEAS, water_depth=water_depth
    )
    bodies = Bodies.of(results)
    loads = loads_by_theory(bodies, results, zero_frequency_added_mass(bodies, results))
    missed = [check.name for check in bem.self_checks(results) if not check.passed]
    return in_waves(results), loads.isel(wave_direction=0).assign_attrs(missed=missed)


def _maps_of(rows: Sequence[xr.Dataset], size: Size, y_axis: Axis, y: Any, caption: str) -> Iterator[ErrorMap]:
    """The long-wave formula in sway and heave, and Froude-Krylov alone in heave, from one sweep for each y."""
    shown: list[tuple[Approximation, str]] = [("long_wave", "Sway"), ("long_wave", "Heave"), ("froude_krylov", "Heave")]
    caption += " Against the BEM on each shape's standard mesh."
    if missed := sorted({name for row in rows for name in row.attrs["missed"]}):
        caption += (
            f" In some waves that mesh misses a self-check ({'; '.join(missed)}), and the errors there are rough."
        )
    for name, dof in shown:
        loads = [row.sel(influenced_dof=dof) for row in rows]
        yield _error_map(
            f"{words.load_name(dof).capitalize()} in beam seas: {APPROXIMATIONS[name]}",
            size,
            y_axis,
            words.size_ratio(size, rows[0].wavenumber),
            y,
            [errors.relative_error(load[name], load.excitation) for load in loads],
            caption=f"{caption} {errors.SCALE_NOTE}",
        )


def barge_maps(barge: meshes.Barge, water_depth: float) -> Iterator[ErrorMap]:
    """Over B/L and B/T, by changing the draft."""
    size, aspects = Size(name="beam", symbol="B", metres=barge.beam), np.geomspace(1, 8, 7)
    wavenumbers = 2 * np.pi * np.geomspace(0.004, 0.4, 25) / barge.beam
    rows = [_in_beam_seas(replace(barge, draft=barge.beam / aspect), wavenumbers, water_depth)[1] for aspect in aspects]
    caption = f"A barge of {barge.length:g} m by {barge.beam:g} m in {water_depth:g} m of water, at each draft T."
    return _maps_of(rows, size, Axis(label="Beam over draft, B/T", log=True), aspects, caption)


def twin_hull_maps(twin: meshes.TwinHull) -> Iterator[ErrorMap]:
    """Over S/L and the pontoon's thickness, with the resonance of the water between the hulls marked."""
    size, thicknesses = Size(name="spacing", symbol="S", metres=twin.spacing), twin.draft * np.linspace(0, 0.6, 7)
    x = np.concatenate([np.geomspace(0.01, 0.05, 8)[:-1], np.linspace(0.05, 0.85, 41)])
    solved = [
        _in_beam_seas(replace(twin, pontoon_thickness=c), 2 * np.pi * x / twin.spacing, math.inf) for c in thicknesses
    ]
    marks = Series(
        label="Sloshing between the hulls",
        x=[_resonance(results, x) for results, _ in solved],
        y=thicknesses,
        role="point",
    )
    caption = "The water between the hulls resonates, which no small-body formula knows of."
    y_axis = Axis(label="Pontoon thickness", unit="m")
    sway, *heave = _maps_of([loads for _, loads in solved], size, y_axis, thicknesses, caption)
    marked = "The marks are where the added mass in sway falls most steeply."
    yield sway.replace(series=(marks,), caption=f"{sway.caption} {marked}")
    yield from heave


def _resonance(results: xr.Dataset, x: Floats) -> float:
    """Where the added mass in sway falls most steeply."""
    slope = np.diff(results.added_mass.sel(influenced_dof="Sway", radiating_dof="Sway").values) / np.diff(x)
    return float((x[1:] + x[:-1])[slope.argmin()] / 2)
