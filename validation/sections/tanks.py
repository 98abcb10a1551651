"""The tables, charts and sentences about tanks: their liquids, their sloshing periods, and the level at their walls."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from bem.response.tanks import limiting_heights
from bem.sweep.layout import solved_waves
from meshes.messages import Finding
from validation.sections.motions import some_headings
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import Case
from validation.study.words import PERIOD_AXIS

_MOST_CURVES = 6
_ENDS = {"roof": "reach its roof", "floor": "bare its floor"}


def add_tanks(case: Case, results: xr.Dataset) -> Case:
    """`case` with the tanks of `results`, in regular waves and in any sea states."""
    if "tank_mass" not in results:
        return case
    case = case.adding(tables=[_liquids(results)], findings=_second_order(results))
    slack = (results.sloshing_period > 0).any("sloshing_axis").values
    if "tank_level" not in results or not slack.any() or not (waves := solved_waves(results)).sizes["omega"]:
        return case
    waves = waves.isel(tank=slack)
    return case.adding(tables=[_levels(waves)], charts=_charts(waves), findings=[_headline(waves), *_in_seas(waves)])


def _liquids(results: xr.Dataset) -> Table:
    rows, moments = [], -np.einsum("tii->ti", results.tank_stiffness.values) / float(results.g) / 1e3
    roll, pitch = ([str(dof).endswith(mode) for dof in results.influenced_dof.values] for mode in ("Roll", "Pitch"))
    for index, name in enumerate(results.tank.values):
        own = results.isel(tank=index)
        place = [*own.tank_center.values.round(6).tolist(), round(float(own.tank_surface_z), 6)]
        periods = [period or None for period in own.sloshing_period.values.tolist()]
        surface = [float(moments[index, modes].sum()) + 0.0 for modes in (roll, pitch)]
        rows.append(
            (str(name), float(own.tank_mass) / 1e3, *place, *surface, *periods, 100 * float(own.tank_damping_ratio))
        )
    columns = ("Tank", "Liquid (t)", "x (m)", "y (m)", "z (m)", "Surface z (m)", "Free-surface moment, roll (t m)")
    return Table(
        title="Liquids and sloshing periods",
        section="tanks",
        columns=(*columns, "Pitch (t m)", "Period along x (s)", "Along y (s)", "Damping (%)"),
        rows=tuple(rows),
        caption="Centres are in the sea's axes. A free-surface moment over the displaced mass is the loss of GM. The "
        "periods are the first of each tank held still; on board, the body's motions shift the resonance.",
    )


def _peaks(waves: xr.Dataset) -> np.ndarray:
    """(omega, heading, tank), m/m: the largest rise at any wall."""
    return np.abs(waves.tank_level.values).max(axis=3)


def _levels(waves: xr.Dataset) -> Table:
    rows: list[Any] = []
    limits, sizes = limiting_heights(waves), np.abs(waves.tank_level.values)
    for index, name in enumerate(waves.tank.values):
        row, column, wall = np.unravel_index(sizes[:, :, index].argmax(), sizes[:, :, index].shape)
        where = str(waves.tank_wall.values[wall]), float(waves.period[row]), math.degrees(waves.wave_direction[column])
        heights = [least if (least := float(limits[end][:, :, index].min())) < 1e3 else None for end in _ENDS]
        rows.append((str(name), float(sizes[row, column, index, wall]), *where, *heights))
    columns = ("Tank", "Largest rise (m/m)", "At the wall", "Period (s)", "Heading (°)")
    return Table(
        title="Level at the walls in regular waves",
        section="tanks",
        columns=(*columns, "Wave height that reaches the roof (m)", "That bares the floor (m)"),
        rows=tuple(rows),
        caption="The liquid's rise against the tank, over the periods and headings solved. tank_levels.csv has every "
        "value. A height is left out where no wave would do it, or the roof is not known.",
    )


def _headline(waves: xr.Dataset) -> Finding:
    peaks = _peaks(waves)
    row, column, tank = np.unravel_index(peaks.argmax(), peaks.shape)
    along, across = waves.sloshing_period.values[tank]
    text = (
        f"The liquid of {waves.tank.values[tank]} rises by up to {peaks.max():.3g} m at its wall for each metre of "
        f"wave amplitude, at {float(waves.period[row]):.3g} s and heading "
        f"{math.degrees(waves.wave_direction[column]):.4g}°. It sloshes at {along:.3g} s along x and {across:.3g} s "
        "along y."
    )
    return Finding(text, "sloshing", "headline", "tanks")


def _in_seas(waves: xr.Dataset) -> Iterator[Finding]:
    """Where the most probable largest rise in a sea state, or else the long-term one, passes a clearance."""
    for suffix, when in (
        ("largest", "In the worst sea state"),
        ("long_term", "Once in the years of the scatter diagram"),
    ):
        if f"tank_level_{suffix}" not in waves:
            continue
        rises = waves[f"tank_level_{suffix}"]
        rises = rises.max([dim for dim in rises.dims if dim not in ("tank", "tank_wall")])
        for end, words in _ENDS.items():
            excess = (rises - waves[f"tank_{end}_clearance"]).max("tank_wall").values
            if (excess > 0).any():
                name, more = waves.tank.values[np.nanargmax(excess)], int((excess > 0).sum()) - 1
                text = f"{when} the liquid of {name} would {words}, and pass it by {np.nanmax(excess):.2g} m."
                others = f" So would that of {more} more." * bool(more)
                yield Finding.warning(f"tank_{end}", f"{text}{others} Linear sloshing ends there.", "tanks")


def _second_order(results: xr.Dataset) -> Iterator[Finding]:
    if "mean_drift_force" in results:
        text = (
            "The drift and any QTF are those of the sea on a body that moves with its sloshing. The liquids' own "
            "second-order loads are left out. They add nothing to the mean forces or to the mean yaw moment."
        )
        yield Finding(text, "tank_second_order", section="tanks")


def _charts(waves: xr.Dataset) -> Iterator[Chart]:
    peaks, errors = _peaks(waves), waves.get("tank_level_error")
    drawn = np.sort(np.argsort(-peaks.max(axis=(0, 1)), kind="stable")[:_MOST_CURVES])
    caption = "The largest amplitude at any of eight places round the free surface."
    caption += f" The {_MOST_CURVES} tanks that move most are drawn." * (waves.sizes["tank"] > _MOST_CURVES)
    for heading in some_headings(waves):
        column = int(np.flatnonzero(waves.wave_direction.values == heading)[0])
        curves = [
            Series(
                label=str(waves.tank.values[tank]),
                x=waves.period.values,
                y=peaks[:, column, tank],
                error=None if errors is None else errors.values[:, column, tank].max(axis=1),
            )
            for tank in drawn
        ]
        yield Chart(
            title=f"Level at the walls, heading {math.degrees(heading):.4g}°",
            section="tanks",
            x_axis=PERIOD_AXIS,
            y_axis=Axis(label="Rise per wave amplitude", unit="m/m"),
            series=tuple(curves),
            caption=caption,
            wave_direction=heading,
        )
