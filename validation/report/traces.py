"""One curve as Plotly traces: its line or markers, its error band, and its phase."""

import numpy as np
from numpy.typing import NDArray

from validation.report.axes import Scale
from validation.report.style import Look, Spec, numbers, plain, translucent
from validation.study.charts import Series

Floats = NDArray[np.float64]

MOST_MARKERS = 70
_MOST_POINTS = 1500
_NO_PHASE = 1e-7  # of the chart's peak: below it the phase is rounding error


def tidied(curve: Series) -> Series:
    """The curve along rising x; a very long one keeps the lowest and highest point of each short stretch."""
    if curve.role in ("guide", "point"):
        return curve
    keep = np.flatnonzero(np.isfinite(curve.x))
    keep = keep[np.argsort(curve.x[keep], kind="stable")]
    if len(keep) > _MOST_POINTS:
        size, chosen = height(curve), [keep[0], keep[-1]]
        for stretch in np.array_split(keep, _MOST_POINTS // 2):
            ranked = stretch[np.argsort(size[stretch])]  # a NaN comes last, and is kept as a gap
            chosen += [ranked[0], ranked[np.isfinite(size[ranked]).sum() - 1], ranked[-1]]
        keep = keep[np.isin(keep, chosen)]
    return curve.replace(x=curve.x[keep], y=curve.y[keep], error=None if curve.error is None else curve.error[keep])


def height(curve: Series) -> Floats:
    """The value of a real curve, or the amplitude of a complex one."""
    return np.abs(curve.y) if np.iscomplexobj(curve.y) else curve.y


def phase(curve: Series, peak: float) -> tuple[Floats, Floats | None]:
    """The phase of a complex curve and its error asin(error / amplitude), in degrees; NaN where it has none.

    `peak` is the largest amplitude in the chart.

    The cut lies at -179°, so that a negative real value does not jump between ±180° with the sign of a rounding error.
    """
    size = np.where(np.isfinite(curve.y), np.abs(curve.y), 0.0)
    size = np.where(size > _NO_PHASE * peak, size, np.nan)
    angle = np.where(np.isnan(size), np.nan, (np.angle(curve.y, deg=True) + 179) % 360 - 179)
    if curve.error is None:
        return angle, None
    share = curve.error / size
    return angle, np.where(share >= 1, 180.0, np.degrees(np.arcsin(share.clip(0, 1))))


def height_traces(curve: Series, look: Look, across: Scale, up: Scale, joined: bool) -> list[Spec]:
    """The curve's value or amplitude. `joined` asks for a line through the points of a solver."""
    x, y = across.drawn(curve.x), up.drawn(height(curve))
    error = None if curve.error is None else curve.error / 10.0**up.power
    floor = 0.3 * up.low if up.axis.log else 0.0 if np.iscomplexobj(curve.y) else -np.inf
    return _traces(curve, look, _mode(curve, x + y, joined), (x, y, error), up.unit, floor)


def phase_traces(curve: Series, look: Look, across: Scale, up: Scale, joined: bool) -> list[Spec]:
    """The curve's phase on the second pair of axes, its line broken where the phase wraps round."""
    x, (angle, error) = across.drawn(curve.x), phase(curve, up.high)
    mode = _mode(curve, x + height(curve), joined)
    wraps = np.flatnonzero(np.abs(np.diff(angle)) > 170) + 1
    x, angle = np.insert(x, wraps, np.nan), np.insert(angle, wraps, np.nan)
    error = None if error is None else np.insert(error, wraps, np.nan)
    return [trace | {"xaxis": "x2", "yaxis": "y2"} for trace in _traces(curve, look, mode, (x, angle, error), "°")]


def _mode(curve: Series, values: Floats, joined: bool) -> str:
    known = np.pad(np.isfinite(values), 1)
    lone_points = (known[1:-1] & ~known[:-2] & ~known[2:]).any()  # a line would not show them
    if curve.role == "point":
        return "markers"
    if curve.role in ("bem", "other") and known.sum() <= MOST_MARKERS:
        return "lines+markers" if joined and curve.role == "bem" else "markers"
    return "lines+markers" if lone_points else "lines"


def _traces(
    curve: Series,
    look: Look,
    mode: str,
    points: tuple[Floats, Floats, Floats | None],
    unit: str,
    floor: float = -np.inf,
) -> list[Spec]:
    x, y, error = points
    name = plain(curve.label)
    trace: Spec = {
        "type": "scatter",
        "name": name,
        "legendgroup": name,
        "showlegend": False,
        "mode": mode,
        "x": numbers(x),
        "y": numbers(y),
        "line": {"color": look.colour, "dash": look.dash, "width": look.width},
        "hovertemplate": f"%{{x:.4~g}}: %{{y:.5~g}} {plain(unit)}",
    }
    if "markers" in mode:
        size = {"point": 11 if len(x) < 4 else 8, "other": 7}.get(curve.role, 5)
        outlines = {"point": {"color": "white", "width": 0.8}, "other": {"color": look.colour, "width": 1.3}}
        outline = outlines.get(curve.role, {"width": 0})
        trace["marker"] = {"color": look.colour, "symbol": look.symbol, "size": size, "line": outline}
    if error is None or not np.isfinite(error).any():
        return [trace]
    low, high = np.maximum(y - error, floor), y + error
    trace["customdata"] = numbers(error, 2)
    trace["hovertemplate"] = f"%{{x:.4~g}}: %{{y:.5~g}} ± %{{customdata}} {plain(unit)}"
    if "markers" in mode:
        bars = {"array": numbers(error, 3), "arrayminus": numbers(y - low, 3), "symmetric": False}
        trace["error_y"] = {**bars, "color": look.colour, "thickness": 1, "width": 0}
    return [_band(x, low, high, look.colour) | {"name": f"{name}, error band", "legendgroup": name}, trace]


def _band(x: Floats, low: Floats, high: Floats, colour: str) -> Spec:
    """One closed shape for each unbroken stretch, so that no band crosses a failed frequency."""
    known = np.flatnonzero(np.isfinite(x + low + high))
    stretches = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    return {
        "type": "scatter",
        "mode": "lines",
        "x": numbers(np.concatenate([np.r_[x[part], x[part[::-1]], np.nan] for part in stretches])),
        "y": numbers(np.concatenate([np.r_[high[part], low[part[::-1]], np.nan] for part in stretches])),
        "fill": "toself",
        "fillcolor": translucent(colour, 0.22),
        "line": {"width": 0},
        "hoverinfo": "skip",
        "showlegend": False,
    }
