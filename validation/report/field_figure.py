"""A value over a plane as a figure, such as the wave field round a body."""

import numpy as np

from validation.report.axes import Scale
from validation.report.chart_figure import HALF, overlay
from validation.report.style import Spec, frame, numbers, plain
from validation.study.charts import FieldMap

_PARTED = ("#053061", "#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b", "#67001f")  # ColorBrewer's RdBu
_RISING = ("#ffffd9", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58")  # and its YlGnBu
_BLANK = "#57606a"
_LEFT, _RIGHT = 62, 80


def field_figure(field: FieldMap) -> Spec:
    """The figure of `field`. Its colours end where all but a few of its values do, and a NaN shows as grey."""
    across, up = Scale.of(field.x_axis, [field.x]), Scale.of(field.y_axis, [field.y])
    scale = Scale.of(field.value_axis.replace(log=False), [field.values])
    values = scale.drawn(field.values)
    known = values[np.isfinite(values)]
    low, high = np.quantile(known, [0.002, 0.998]) if known.size else (0.0, 1.0)
    colours: tuple[str, ...] = _RISING
    if field.neutral is not None:
        middle, colours = float(scale.drawn(field.neutral)), _PARTED
        reach = max(high - middle, middle - low, 0.01 * abs(middle), 1e-300)
        low, high = middle - reach, middle + reach
    fill = {
        "type": "heatmap",
        "x": numbers(across.drawn(field.x)),
        "y": numbers(up.drawn(field.y)),
        "z": [numbers(row, 3) for row in values],
        "zmin": float(low),
        "zmax": float(high),
        "zsmooth": "best" if field.section == "flow" else False,
        "hoverongaps": False,
        "hovertemplate": f"%{{x:.4~g}}, %{{y:.4~g}}: %{{z}} {plain(scale.unit)}<extra></extra>",
        "colorscale": [[index / (len(colours) - 1), colour] for index, colour in enumerate(colours)],
        "colorbar": {
            "title": {"text": scale.title, "side": "right", "font": {"size": 12}},
            "thickness": 12,
            "outlinewidth": 0,
            "ypad": 0,
            "x": 1,
        },
        "showlegend": False,
    }
    lines, notes = overlay(field.series, across, up, with_phase=False)
    for line in lines:  # an outline, whose points are nothing to point at
        line |= {"hoverinfo": "skip", "hovertemplate": None, "line": line["line"] | {"width": 1}}
    height = 290
    axes = {"xaxis": across.fitted(showgrid=False, zeroline=False), "yaxis": up.fitted(showgrid=False, zeroline=False)}
    if field.x_axis.unit == field.y_axis.unit and across.high > across.low:
        height = int(np.clip((HALF - _LEFT - _RIGHT) * (up.high - up.low) / (across.high - across.low), 150, 340))
        axes["xaxis"]["constrain"] = "domain"
        axes["yaxis"] |= {"scaleanchor": "x", "constrain": "domain"}
    layout = frame(lines, HALF, height, _LEFT, _RIGHT) | axes | {"annotations": notes, "plot_bgcolor": _BLANK}
    return {"data": [fill, *lines], "layout": layout}
