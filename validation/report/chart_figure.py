"""A chart as a figure: its curves, and below them their phases if they are complex."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from validation.report.axes import Scale, note
from validation.report.style import GREY, GRID, Spec, frame, looks
from validation.report.traces import MOST_MARKERS, height, height_traces, phase, phase_traces, tidied
from validation.study.charts import Axis, Chart, Series

THIRD, HALF, WIDE = 320, 480, 720
"""Widths of figures in pixels. The page is two halves wide."""

_SHORT_LABEL = 6  # letters: a guide with such a label is named in the margin and not in the legend
_AMPLITUDES = ("motions", "joints", "points", "loads")  # sections whose plots start from zero
_LAYERS = ("guide", "approximation", "exact", "bem", "other", "point")  # from the back to the front


def chart_figure(chart: Chart) -> Spec:
    """The figure of `chart`."""
    if chart.polar:
        return _polar_figure(chart)
    curves = [tidied(curve) for curve in chart.series]
    across, up = Scale.of(chart.x_axis, (c.x for c in curves)), Scale.of(chart.y_axis, map(height, curves))
    data, notes = overlay(curves, across, up, with_phase=chart.is_complex)
    for label in chart.labels:
        notes += note(label.text, label.x, label.y, across, up, font={"size": 13}, bgcolor="rgba(255,255,255,0.7)")
    if not any(np.isfinite(across.drawn(curve.x) + up.drawn(height(curve))).any() for curve in curves):
        notes.append({"text": "No value to draw", "showarrow": False, "xref": "paper", "yref": "paper", "y": 0.7})
    width, plot_height = _size(chart)
    up = replace(up, length=0.63 * plot_height + 24 if chart.is_complex else plot_height + 20)
    in_margin = any(_is_named_in_margin(curve) for curve in curves)
    layout = frame(data, width, plot_height, left=76 if "<br>" in up.title else 62, right=40 if in_margin else 14) | {
        "annotations": notes
    }
    if chart.section == "errors" and in_margin and chart.y_axis.log and not chart.is_complex:
        return {"data": data, "layout": layout | _round_the_thresholds(curves, across, up)}
    if not chart.is_complex:
        floor = {"rangemode": "tozero"} if chart.section in _AMPLITUDES else {}
        return {"data": data, "layout": layout | {"xaxis": across.layout(), "yaxis": up.layout(**floor)}}
    axes = {
        "xaxis": across.layout(title={"text": ""}, showticklabels=False, anchor="y"),
        "xaxis2": across.layout(matches="x", anchor="y2"),
        "yaxis": up.layout(domain=[0.37, 1], rangemode="tozero"),
        "yaxis2": _phase_axis(curves, up.high),
    }
    return {"data": data, "layout": layout | axes}


def _polar_figure(chart: Chart) -> Spec:
    """The plan view: heading 0° points along +x, to the right, and 90° along +y, up."""
    curves = [_round_the_circle(curve) for curve in chart.series]
    angle = Scale(chart.x_axis.replace(log=False), 0, 360)
    radius = Scale.of(chart.y_axis.replace(log=False), (curve.y for curve in curves))
    data = []
    for rank, (curve, look) in enumerate(zip(curves, looks(curves), strict=True)):
        line = height_traces(curve, look, angle, radius, joined=True)[-1]
        line.pop("error_y", None)
        line["hovertemplate"] = line["hovertemplate"].replace("%{x:.4~g}", "%{theta}").replace("%{y:", "%{r:")
        line |= {"type": "scatterpolar", "theta": line.pop("x"), "r": line.pop("y"), "legendrank": rank}
        data.append(line | {"showlegend": bool(curve.label) and (len(curves) > 1 or curve.role != "bem")})
    lines = {"gridcolor": GRID, "linecolor": GREY}
    layout = frame(data, HALF, 300, left=40, right=40, top=60)
    layout["polar"] = {
        "angularaxis": lines | {"direction": "counterclockwise", "rotation": 0, "dtick": 30},
        "radialaxis": lines | {"rangemode": "tozero", "angle": 75, "tickangle": 75, "nticks": 5, "showline": False},
    }
    corner = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 1, "yanchor": "bottom", "yshift": 22}
    layout["annotations"] = [{"text": f"Radius: {radius.title}<br>Angle: {angle.title}", "showarrow": False, **corner}]
    return {"data": data, "layout": layout | {"dragmode": False}}


def _round_the_circle(curve: Series) -> Series:
    """The curve in order of heading: closed, unless one gap between its headings is far wider than all the others."""
    order = np.flatnonzero(np.isfinite(curve.x))
    if curve.role == "point" or len(order) < 3:
        return curve
    order = order[np.argsort(curve.x[order] % 360, kind="stable")]
    gaps = np.diff(curve.x[order] % 360, append=curve.x[order[0]] % 360 + 360)
    if gaps.max() >= 180 or gaps.max() > 2.5 * np.sort(gaps)[-2]:
        order = np.roll(order, -1 - gaps.argmax())
    else:
        order = np.append(order, order[0])
    return curve.replace(x=curve.x[order], y=curve.y[order], error=None if curve.error is None else curve.error[order])


def overlay(curves: Sequence[Series], across: Scale, up: Scale, with_phase: bool) -> tuple[list[Spec], list[Spec]]:
    """The traces of `curves`, and the notes that name those which are not in the legend."""
    joined = not any(c.role == "exact" or (c.role == "other" and len(c.x) > MOST_MARKERS) for c in curves)
    boundaries = all(curve.role in ("guide", "point") for curve in curves)
    ranked = list(enumerate(zip(curves, looks(curves, boundaries), strict=True)))
    data, notes = [], []
    for rank, (curve, look) in sorted(ranked, key=lambda item: _LAYERS.index(item[1][0].role)):
        *band, line = height_traces(curve, look, across, up, joined)
        if _is_named_in_margin(curve):
            line["line"]["dash"] = "2px,3px"
            style = {"xref": "paper", "xanchor": "left", "font": {"size": 11, "color": GREY}}
            notes += [n | {"x": 1} for n in note(curve.label, curve.x[0], curve.y[0], across, up, **style)]
        elif len(curves) > 1 or curve.role != "bem":
            line |= {"showlegend": bool(curve.label), "legendrank": rank}
        data += [*band, line]
        if with_phase and np.iscomplexobj(curve.y):
            data += phase_traces(curve, look, across, up, joined)
    return data, notes


def _is_named_in_margin(curve: Series) -> bool:
    level = curve.role == "guide" and len(curve.y) > 1 and bool((curve.y == curve.y[0]).all())
    return level and len(curve.label) <= _SHORT_LABEL and not np.iscomplexobj(curve.y)


def _round_the_thresholds(curves: Sequence[Series], across: Scale, up: Scale) -> Spec:
    """Axes that open on the decades round the thresholds, from where the first error rises into them or past one."""
    levels = sorted(float(curve.y[0]) for curve in curves if _is_named_in_margin(curve))
    span = Scale.of(up.axis, [levels])
    up = replace(up, low=span.low / 20, high=span.high * 50)
    rises = [
        curve.x[curve.y > level]
        for curve, level in itertools.product(curves, (up.low, *levels))
        if curve.role != "guide" and curve.y.size and curve.y[0] < level
    ]
    entries = Scale.of(across.axis, [*rises, [across.high]])
    if entries.low < across.high:
        across = replace(across, low=max(across.low, entries.low / 2))
    return {"xaxis": across.fitted(), "yaxis": up.fitted()}


def _size(chart: Chart) -> tuple[int, int]:
    if chart.is_complex:
        return HALF, 296
    if chart.section == "coefficients" and len(chart.series) == 1:
        return THIRD, 160
    return (WIDE, 340) if chart.section == "regime" else (HALF, 240)


def _phase_axis(curves: Sequence[Series], peak: float) -> Spec:
    scale = Scale.of(Axis(label="Phase", unit="°"), (phase(c, peak)[0] for c in curves if np.iscomplexobj(c.y)))
    margin = max(10.0, 0.08 * (scale.high - scale.low))  # a constant phase must look constant
    span = scale.high - scale.low + 2 * margin
    step = next(step for step in (10, 15, 30, 45, 90) if span <= 5 * step)
    return scale.layout(domain=[0, 0.33], range=[scale.low - margin, scale.high + margin], dtick=step, anchor="x2")
