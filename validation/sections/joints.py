"""The charts, tables and sentences about joints and power take-off."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from bem.response.linkage import Linkage
from bem.response.power import piston_dampers
from bem.sweep.layout import solved_waves
from meshes.messages import Finding
from validation.seas.short_term import damper_names
from validation.sections.motions import some_headings
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import Case
from validation.study.words import PERIOD_AXIS

_MOST_JOINTS = 4  # that get charts; the tables and files hold all
_LOADS = (*(f"Force along {axis}" for axis in "xyz"), *(f"Moment about {axis}" for axis in "xyz"))
_OF_THE_LOADS = "A load is that of the joint on its second body, at its point, and holds its spring and damper."


def add_joints(case: Case, results: xr.Dataset) -> Case:
    """`case` with the joints' motions and loads and the power in regular waves."""
    if "joint_motion" not in results and "piston_power" not in results:
        return case
    results = solved_waves(results)
    if not results.sizes["omega"]:
        return case
    if "capture_width" in results and not are_fenders(results):
        case = case.adding(charts=_power_charts(results), findings=[_best_wave(results)])
    if "joint_motion" in results:
        case = case.adding(tables=[_joints(results)], charts=_joint_charts(results), findings=_shared_loads(results))
    return case


def are_fenders(results: xr.Dataset) -> bool:
    """Whether every damper lies between two ends, at a quay or in a transfer: its power is then no one's harvest."""
    if "joint_has_ends" not in results or "piston_power" in results:
        return False
    moored = "relative_motion" in results or "wall_point" in results
    return moored and bool(results.joint_has_ends.values[results.joint_damping.values > 0].all())


def _watts(power: float) -> str:
    factor, prefix = next((pair for pair in ((1e6, "M"), (1e3, "k")) if power >= 0.9995 * pair[0]), (1.0, ""))
    return f"{power / factor:.3g} {prefix}W"


def _motion_unit(kind: str) -> tuple[float, str]:
    return (1.0, "m") if kind in ("slider", "fixed", "spring") else (180 / math.pi, "°")


def _dampers(results: xr.Dataset) -> list[int]:
    """Those of `damper_names` that have damping."""
    joints = results.joint_damping.values if "joint_damping" in results else []
    return [n for n in range(len(damper_names(results))) if n >= len(joints) or joints[n]]


def _powers(results: xr.Dataset, suffix: str = "") -> np.ndarray | None:
    """(omega, heading, damper), or their errors."""
    parts = [results[name].values for name in (f"joint_power{suffix}",) if name in results]
    if f"piston_power{suffix}" in results:
        parts.append(results[f"piston_power{suffix}"].values[..., piston_dampers(results) > 0])
    return np.concatenate(parts, axis=2) if parts else None


def _best_wave(results: xr.Dataset) -> Finding:
    total = np.asarray(_powers(results)).sum(axis=2)
    at, heading = np.unravel_index(total.argmax(), total.shape)
    best = results.isel(omega=at, wave_direction=heading)
    text = (
        f"In regular waves of 1 m amplitude the mean power reaches {_watts(total.max())}, at "
        f"{float(best.period):.3g} s and heading {math.degrees(best.wave_direction):.4g}°. The capture width is then "
        f"{float(best.capture_width):.3g} m, of at most {float(best.capture_width_bound):.3g} m in theory."
    )
    return Finding(text=text, level="headline", section="joints")


def _chart(title: str, heading: float, label: str, unit: str, series: list[Series], **more: object) -> Chart:
    axes = {"x_axis": PERIOD_AXIS, "y_axis": Axis(label=label, unit=unit, log=label == "Capture width")}
    title = f"{title}, heading {math.degrees(heading):.4g}°"
    return Chart.model_validate(
        {"title": title, "section": "joints", "series": series, "wave_direction": heading, **axes, **more}
    )


def _power_charts(results: xr.Dataset) -> Iterator[Chart]:
    names, periods, dampers = damper_names(results), results.period.values, _dampers(results)
    for heading in some_headings(results):
        one = results.sel(wave_direction=[heading])
        power, error = np.asarray(_powers(one))[:, 0] / 1e3, _powers(one, "_error")
        curves = {names[n]: [n] for n in dampers[: 2 * _MOST_JOINTS]} | ({"All": dampers} if dampers[1:] else {})
        series = [
            Series(
                label=label,
                x=periods,
                y=power[:, chosen].sum(axis=1),
                error=None if error is None else error[:, 0, chosen].sum(axis=1) / 1e3,
            )
            for label, chosen in curves.items()
        ]
        yield _chart("Mean power", heading, "Power per squared wave amplitude", "kW/m²", series, rank=3)
        if (one.capture_width.values > 1e-9 * one.capture_width_bound.values.max()).any():
            bar = one.capture_width_error.values[:, 0] if "capture_width_error" in one else None
            series = [
                Series(label="Capture width", x=periods, y=one.capture_width.values[:, 0], error=bar),
                Series(label="Theoretical bound", x=periods, y=one.capture_width_bound.values[:, 0], role="guide"),
            ]
            caption = (
                "The bound is the power under the best control of every motion that is left free, however large the "
                "motions. For a round body it is the wavelength over 2π in heave, and three times that with surge. "
                "It steps down where some combination of motions radiates too little for the mesh to resolve."
            )
            yield _chart("Capture width", heading, "Capture width", "m", series, caption=caption)


def _joint_charts(results: xr.Dataset) -> Iterator[Chart]:
    periods, arm = results.period.values, float(np.cbrt(results.disp_mass.max() / results.rho)) or 1.0
    for heading in some_headings(results):
        one = results.sel(wave_direction=heading)
        motions = free_motions(one, one.joint_motion.values)
        for number, (name, kind) in enumerate(
            zip(one.joint.values[:_MOST_JOINTS], one.joint_type.values, strict=False)
        ):
            if kind != "fixed":
                factor, unit = _motion_unit(kind)
                curve = motions[:, number] * factor
                bars = one.joint_motion_error.values[:, number] if "joint_motion_error" in one else None
                error = None if bars is None else factor * np.linalg.norm(bars, axis=1)
                series = [Series(label="BEM", x=periods, y=curve.real if kind == "ball" else curve, error=error)]
                yield _chart(f"Motion of the {kind} {name}", heading, "Motion per wave amplitude", f"{unit}/m", series)
            loads = np.abs(one.joint_load.values[:, number]) / 1e3
            sizes = loads.max(axis=0) / np.repeat([1.0, arm], 3)
            for first, word, unit in ((0, "Force", "kN/m"), (3, "Moment", "kN m/m")):
                shown = [n for n in range(first, first + 3) if sizes[n] > 1e-4 * sizes.max()]
                if series := [Series(label=_LOADS[n], x=periods, y=loads[:, n]) for n in shown]:
                    yield _chart(f"{word} in the joint {name}", heading, f"{word} per wave amplitude", unit, series)


def _joints(results: xr.Dataset) -> Table:
    rows: list[tuple] = []
    weight = float(results.disp_mass.max() * results.g)
    for number in range(results.sizes["joint"]):
        one = results.isel(joint=number)
        kind = str(one.joint_type.item())
        point, axis = (", ".join(f"{x + 0.0:.5g}" for x in one[name].values) for name in ("joint_point", "joint_axis"))
        static = np.where(np.abs(one.joint_static_load) > 1e-9 * weight, one.joint_static_load, 0.0)
        sizes = [
            float(np.linalg.norm(load[..., part], axis=-1).max()) / 1e3
            for load in (static, one.joint_load.values)
            for part in (slice(3), slice(3, 6))
        ]
        described = (str(one.joint.item()), kind, " and ".join(one.joint_between.values), point)
        units = ("N/m", "N s/m") if kind in ("slider", "spring") else ("N m/rad", "N m s/rad")
        values = (float(one.joint_stiffness), float(one.joint_damping))
        take_off = [f"{value:.5g} {unit}" if value else "" for value, unit in zip(values, units, strict=True)]
        rows.append((*described, axis if kind in ("hinge", "slider", "spring") else "", *take_off, *sizes))
    loads = ("Static force (kN)", "Static moment (kN m)", "Peak force (kN/m)", "Peak moment (kN m/m)")
    return Table(
        title="Joints",
        section="joints",
        columns=("Joint", "Type", "Between", "Point (m)", "Axis", "Stiffness", "Damping", *loads),
        rows=tuple(rows),
        caption=f"{_OF_THE_LOADS} The static load holds weight and buoyancy. The peaks are the largest amplitudes over "
        "the periods and headings solved, for each metre of wave amplitude.",
    )


def _shared_loads(results: xr.Dataset) -> Iterator[Finding]:
    if Linkage(results).indeterminate:
        text = (
            "Some loads have more than one path: through two joints, or through a joint and a mode that `free` holds. "
            "Rigid bodies do not say how they are shared, so the joints' loads are the smallest that balance, and a "
            "real joint may carry more. Motions and power do not depend on it."
        )
        yield Finding(text=text, level="warning", section="joints")


def free_motions(results: xr.Dataset, motions: np.ndarray) -> np.ndarray:
    """(..., joint) from (..., joint, 6): a hinge's angle (rad), a slider's travel (m), or a ball's whole angle."""
    kinds, axes = results.joint_type.values, results.joint_axis.values
    along = (motions[..., :3] * axes).sum(axis=-1) + (motions[..., 3:] * axes).sum(axis=-1)
    return np.where(kinds == "ball", np.linalg.norm(motions, axis=-1), along)
