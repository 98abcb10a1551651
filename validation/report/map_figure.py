"""Values over a plane as figures: an error in bands of colour, or a field such as the waves round a body."""

import numpy as np
from plotly.colors import sample_colorscale

from validation.report.axes import Scale
from validation.report.chart_figure import HALF, overlay
from validation.report.style import INK, Spec, frame, numbers, plain
from validation.report.traces import Floats, tidied
from validation.study.charts import ErrorMap, FieldMap

_ROUND_LEVELS = np.outer(10.0 ** np.arange(-12, 13), [1, 2, 5]).ravel()
_MOST_EDGES = 8
_PARTED = ("#053061", "#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b", "#67001f")  # ColorBrewer's RdBu
_RISING = ("#ffffd9", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58")  # and its YlGnBu
_BLANK = "#57606a"
_LEFT, _RIGHT = 62, 80


def map_figure(error_map: ErrorMap) -> Spec:
    """The figure of `error_map`. Its colours run from light to dark, so that they also read in grey."""
    across, up = Scale.of(error_map.x_axis, [error_map.x]), Scale.of(error_map.y_axis, [error_map.y])
    values = np.abs(error_map.values)
    edges = _edges(values, error_map.levels)
    bands = _in_bands(values, edges)
    grid = {"x": numbers(across.drawn(error_map.x)), "y": numbers(up.drawn(error_map.y)), "showlegend": False}
    has_area = min(values.shape) > 1 and np.isfinite(values).any()
    fill: Spec = {
        "type": "contour" if has_area else "heatmap",
        **grid,
        "z": [numbers(row, 4) for row in bands],
        "zmin": -1,
        "zmax": len(edges),
        "text": [[f"{value:.3g}" for value in row] for row in values],
        "hovertemplate": f"%{{x:.3~g}}, %{{y:.3~g}}: %{{text}} {plain(error_map.value_axis.unit)}<extra></extra>",
        "colorscale": _colours(),
        "colorbar": {
            "title": {"text": Scale(error_map.value_axis, 1, 1).title, "side": "right", "font": {"size": 12}},
            "tickvals": list(range(len(edges))),
            "ticktext": [f"{edge:g}" for edge in edges],
            "thickness": 12,
            "outlinewidth": 0,
            "ypad": 0,
            "x": 1,
        },
    }
    data = [fill]
    if has_area:
        fill |= {"contours": {"start": 0, "end": len(edges) - 1, "size": 1, "showlines": False}, "connectgaps": False}
        data += [_line(bands, edges, level) | grid for level in error_map.levels if level > 0]
    lines, notes = overlay([tidied(curve) for curve in error_map.series], across, up, with_phase=False)
    axes = {"xaxis": across.fitted(showgrid=False), "yaxis": up.fitted(showgrid=False)}
    return {"data": data + lines, "layout": frame(lines, HALF, 270, right=76) | axes | {"annotations": notes}}


def _colours() -> list[list[object]]:
    shares = np.linspace(0, 1, 9)
    return [[float(s), c] for s, c in zip(shares, sample_colorscale("YlGnBu", list(0.78 * shares)), strict=True)]


def _edges(values: Floats, levels: tuple[float, ...]) -> Floats:
    """The levels, continued upward in steps of 1, 2, 5, so that a peak shows even where all is above them."""
    peak = values[np.isfinite(values)].max(initial=0.0) or 1.0
    given = np.unique([level for level in levels if level > 0])
    if not given.size:
        return _ROUND_LEVELS[: max(np.searchsorted(_ROUND_LEVELS, peak), 2)][-_MOST_EDGES:]
    above = _ROUND_LEVELS[(1.01 * given[-1] < _ROUND_LEVELS) & (peak > _ROUND_LEVELS)][
        : max(_MOST_EDGES - len(given), 0)
    ]
    return np.r_[given, above] if len(given) + len(above) > 1 else np.r_[given, 2 * given]


def _in_bands(values: Floats, edges: Floats) -> Floats:
    """Plotly spaces contours evenly, so each value is replaced by its place among the edges, from 0 up."""
    ends = np.r_[edges[0] / 1024, edges, edges[-1] * 1024]
    places = np.r_[-10, np.arange(len(edges)), len(edges) + 9]
    return np.interp(np.log(values.clip(min=ends[0])), np.log(ends), places)


def _line(bands: Floats, edges: Floats, level: float) -> Spec:
    """The edge of one band, stretched so that Plotly's label for it reads `level`."""
    stretched = level * (1 + bands - np.searchsorted(edges, level))
    contours = {"start": level, "end": level, "size": level, "coloring": "none", "showlabels": True}
    return {
        "type": "contour",
        "z": [numbers(row, 4) for row in stretched],
        "contours": contours | {"labelformat": "~g", "labelfont": {"size": 11, "color": INK}},
        "line": {"color": INK, "width": 0.8},
        "connectgaps": False,
        "hoverinfo": "skip",
    }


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
