"""Another solver's drift and QTF files, laid over our loads."""

import numpy as np
import xarray as xr

from meshes.messages import Finding
from validation.other_solver.second_order import Overlay
from validation.sections.motions import some_headings
from validation.sections.second_order import load_axis, loaded_modes
from validation.study.charts import Chart, Series, Table
from validation.study.records import Case
from validation.study.words import PERIOD_AXIS, Mode, mode_title

_SECTION = "other_solver"
_CLOSE = 5.0  # %
_KINDS = {".12d": "Difference QTF", ".12s": "Sum QTF"}
_BY_PRESSURE = (
    " That file comes from the pressure on the hull, which converges slowly at sharp edges: refine both meshes, or "
    "compare with a .8 file. Check also the motions and, for a moment, the rotation centre."
)
_BY_ITS_CIRCLE = " Far from the diagonal, see first whether that QTF changes with the other solver's partition circle."


def add_second_order_overlay(case: Case, results: xr.Dataset, others: dict[str, xr.DataArray]) -> Case:
    """`case` with the loads of `read_second_order` beside ours. A mismatch is a finding, and never a failed check."""
    rows = []
    for suffix, load in others.items():
        overlay, own = Overlay.of(results, suffix, load), []
        for mode in loaded_modes(results, overlay.ours, overlay.ours.wave_direction.values.tolist()) if overlay else ():
            assert overlay is not None
            ours, theirs = (
                one.sel(wave_direction=mode[0], influenced_dof=mode[1]) for one in (overlay.ours, overlay.theirs)
            )
            gaps = abs(ours - theirs).values
            if np.isfinite(gaps).any():
                shares = 100 * gaps[np.isfinite(gaps)] / float(max(abs(theirs).max(), abs(ours).max()))
                own.append(
                    (str(load.name), mode_title(mode), float(f"{shares.max():.3g}"), float(f"{np.median(shares):.3g}"))
                )
                if mode[0] in some_headings(overlay.ours.to_dataset()):
                    case = case.adding(charts=[_chart(suffix, mode, ours, theirs, str(load.name))])
        if not own or overlay is None:
            text = f"Nothing was compared with {load.name}: this run has no such load at its periods and headings. "
            text += "See --second-order."
            case = case.adding(findings=[Finding(text=text, level="note", section=_SECTION)])
            continue
        worst = max(own, key=lambda row: row[2])
        text = f"{load.name} differs from these results by up to {worst[2]:g} % of a load's peak ({worst[1].lower()})."
        text += " It was interpolated to our frequencies." * overlay.interpolated
        text += _BY_PRESSURE * (worst[2] > _CLOSE and suffix not in (".7", ".8"))
        text += _BY_ITS_CIRCLE * (worst[2] > _CLOSE and suffix in _KINDS)
        case = case.adding(
            findings=[Finding(text=text, level="headline" if worst[2] <= _CLOSE else "warning", section=_SECTION)]
        )
        rows += own
    columns = ("File", "Load", "Largest difference (% of the peak)", "Median difference (%)")
    table = Table(
        title="Second-order loads beside the other solver's", section=_SECTION, columns=columns, rows=tuple(rows)
    )
    return case.adding(tables=[table] if rows else [])


def _chart(suffix: str, mode: Mode, ours: xr.DataArray, theirs: xr.DataArray, source: str) -> Chart:
    omega, lines, caption = ours[ours.dims[0]].values, [ours.values, theirs.values], ""
    if suffix in _KINDS:
        off = int(suffix == ".12d" and len(omega) > 1)
        omega, lines = (omega[off:] + omega[: len(omega) - off]) / 2, [np.diagonal(line, -off) for line in lines]
        caption = "For each two neighbouring frequencies, at their mean." if off else "For two equal frequencies."
    return Chart(
        title=f"{_KINDS.get(suffix, 'Mean drift')} beside {source}. {mode_title(mode)}",
        section=_SECTION,
        x_axis=PERIOD_AXIS,
        y_axis=load_axis(mode[1]),
        series=(
            Series(label="BEM", x=2 * np.pi / omega, y=lines[0]),
            Series(label=source, x=2 * np.pi / omega, y=lines[1], role="other"),
        ),
        caption=caption,
        dof=mode[1],
        wave_direction=mode[0],
    )
