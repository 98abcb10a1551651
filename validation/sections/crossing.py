"""The error of taking two crossing waves as running the same way, as a long-crested sea does."""

from typing import Any

import numpy as np
import xarray as xr

from bem.second_order.newman import PAIR, arrival_phase
from meshes.messages import Finding
from validation.seas.drift_loads import CROSSING
from validation.seas.waves import apart, places
from validation.sections.motions import some_bodies
from validation.sections.sea_states import degrees
from validation.sections.second_order import SECTION, loaded_modes
from validation.study.charts import Axis, ErrorMap, Table
from validation.study.records import Case
from validation.study.words import FREQUENCY_AXIS, PERCENT, body_of, mode_title

_LIMIT = 5.0  # %, of the QTF's largest value
_LEVELS = (1.0, 5.0, 10.0, 20.0, 50.0)
_AXES = [Axis(label=f"Frequency ω{digit}", unit="rad/s") for digit in "₁₂"]
_ANGLE = Axis(label="Angle between the waves", unit="°")


def long_crested_errors(qtfs: xr.Dataset, first: int) -> np.ndarray:
    """(omega, omega, heading, mode), %: the change in the QTF when wave 2 is turned from that heading to wave 1's.

    Wave 1 has the heading of index `first`. The phases are those at the body, and each mode's error is a share of its
    largest value.
    """
    headings = qtfs.wave_direction.values
    whole = (
        qtfs[CROSSING]
        .sortby(list(PAIR))
        .sel(wave_direction_1=headings[first], wave_direction_2=headings, method="nearest")
    )
    whole = whole.transpose(*PAIR, "wave_direction_2", "influenced_dof")
    turn = np.exp(1j * arrival_phase(qtfs, whole.omega_1.values))
    local = np.nan_to_num(whole.values) * turn[:, None, first, None].conj() * turn
    return 100 * np.abs(local - local[:, :, [first]]) / (np.abs(local).max(axis=(0, 1, 2)) + 1e-300)


def add_crossing(case: Case, qtfs: xr.Dataset, asked: np.ndarray) -> Case:
    """`case` with that error, for a wave 1 at the first heading `asked` (rad) that `qtfs` have, or the nearest."""
    if CROSSING not in qtfs or min(qtfs.sizes["wave_direction"], qtfs.sizes["omega_1"]) < 2:
        return case
    headings, omega = qtfs.wave_direction.values, np.sort(qtfs.omega_1.values)
    first = int(next((at for at in places(asked, headings) if at >= 0), np.abs(apart(headings, asked[0])).argmin()))
    errors, angles = long_crested_errors(qtfs, first), np.degrees(apart(headings, headings[first])).round(6)
    order, nearest = np.argsort(angles), int(np.argsort(np.abs(angles), kind="stable")[1])
    rows, maps, dofs = list[Any](), [], qtfs.influenced_dof.values.tolist()
    caption = "The complex error, as a share of the largest value of the QTF of crossing waves."
    for mode in loaded_modes(qtfs, qtfs.difference_qtf, [float(headings[first])]):
        own, title = np.maximum(errors[..., dofs.index(mode[1])], 0.01), f"Taken as long-crested. {mode_title(mode)}"
        worst = own.max(axis=(0, 1))
        within = np.abs(angles)[np.abs(angles) < np.abs(angles)[worst > _LIMIT].min(initial=np.inf)].max()
        rows.append(
            (mode_title(mode), float(f"{worst[nearest]:.3g}"), float(f"{worst.max():.3g}"), float(within) or None)
        )
        if body_of(mode[1]) == some_bodies(qtfs)[0]:
            planes = [(f", wave 2 at {degrees(headings[nearest]):.4g}°", *_AXES, omega, own[..., nearest].T)]
            if len(order) > 2:
                planes.append(
                    (", at equal frequencies", FREQUENCY_AXIS, _ANGLE, angles[order], np.einsum("ffh->hf", own)[order])
                )
            maps += [
                ErrorMap(
                    title=title + more,
                    section=SECTION,
                    x_axis=x_axis,
                    y_axis=y_axis,
                    value_axis=PERCENT,
                    x=omega,
                    y=y,
                    values=values,
                    levels=_LEVELS,
                    caption=caption,
                )
                for more, x_axis, y_axis, y, values in planes
            ]
    if not rows:
        return case
    step = f"{abs(angles[nearest]):.4g}°"
    table = Table(
        title="Where taking the sea as long-crested breaks down",
        section=SECTION,
        columns=(
            "Load",
            f"Largest error at {step} (%)",
            "At any angle (%)",
            f"Within {_LIMIT:g} % up to an angle of (°)",
        ),
        rows=tuple(rows),
        caption=f"{caption} The angle is that between the two waves. An empty cell: at no angle solved.",
    )
    text = f"Taking two waves that cross at {step} as running the same way is up to {rows[0][1]:.3g} % off"
    text += f" in the {rows[0][0].lower()}."
    return case.adding(maps=maps, tables=[table], findings=[Finding(text, "long_crested_error", "note", SECTION)])
