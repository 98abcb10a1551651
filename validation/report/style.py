"""What all figures share: colours, line styles, safe text and the frame round the axes.

Figures are built as plain dictionaries in Plotly's schema, since `plotly.graph_objects` would take longer to check
them than all the rest of the report takes.
"""

import html
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from validation.study.charts import Series
from validation.study.records import APPROXIMATIONS

Spec = dict[str, Any]
"""A figure, or part of one, in Plotly's schema."""

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, GRID = "#1b1f24", "#6a737d", "#e6e9ec"
FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif"
_LONGEST_LABEL = 64


@dataclass(frozen=True)
class Look:
    """How one curve is drawn. Dash and symbol repeat what the colour says, for a print in grey."""

    colour: str
    dash: str = "solid"
    symbol: str = "circle"
    width: float = 1.8


_FORMULAS = {
    APPROXIMATIONS["long_wave"]: Look(VERMILION, "9px,4px", "square"),
    APPROXIMATIONS["froude_krylov"]: Look(GREEN, "9px,3px,2px,3px", "diamond"),
    APPROXIMATIONS["small_body"]: Look(ORANGE, "2px,3px", "triangle-up"),
    APPROXIMATIONS["small_body_vs_froude_krylov"]: Look(PURPLE, "5px,3px"),
    APPROXIMATIONS["strip"]: Look(INK, "12px,3px,2px,3px,2px,3px", "cross", 1.5),
    APPROXIMATIONS["distributed"]: Look(SKY, "14px,3px", "triangle-down"),
}
_BY_ROLE = {
    "bem": [
        Look(colour, symbol=symbol, width=1.4)
        for colour, symbol in zip(
            (BLUE, GREEN, PURPLE, ORANGE, VERMILION, SKY),
            ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross"),
            strict=True,
        )
    ],
    "exact": [Look(INK, width=1.3), Look(GREY, "6px,3px", width=1.3), Look(INK, "2px,2px", width=1.3)],
    "approximation": [*sorted(_FORMULAS.values(), key=lambda look: look.colour != SKY), Look(BLUE, "3px,5px")],
    "other": [Look(VERMILION, "dot", "x-thin"), Look(GREEN, "dash", "square-open"), Look(INK, "dot", "diamond-open")],
    "guide": [Look(GREY, dash, width=1.1) for dash in ("2px,3px", "7px,4px", "solid", "9px,3px,2px,3px")],
    "point": [Look(VERMILION, symbol="diamond"), Look(ORANGE, symbol="circle"), Look(PURPLE, symbol="square")],
}
_BOUNDARIES = [Look(INK), Look(ORANGE, "9px,4px"), Look(GREEN, "9px,3px,2px,3px"), Look(BLUE, "2px,3px")]


def looks(curves: Sequence[Series], boundaries: bool = False) -> list[Look]:
    """A look for each curve. Each standard approximation has the same one in every figure.

    Guides are faint, unless they are `boundaries` that the figure is there to show.
    """
    fixed: list[Look | None] = []
    for curve in curves:
        look = next((look for name, look in _FORMULAS.items() if curve.label.startswith(name)), None)
        fixed.append(replace(look, dash="solid", width=1.0) if look and look in fixed else look)  # a variant of it
    choices = _BY_ROLE | ({"guide": _BOUNDARIES} if boundaries else {})
    roles = [curve.role for curve in curves]
    if roles.count("exact") == roles.count("bem") > 1:  # they come in pairs, and each pair shares a colour
        choices["exact"] = _BY_ROLE["bem"]
    free = {role: itertools.cycle([x for x in choice if x not in fixed]) for role, choice in choices.items()}
    return [look or next(free[curve.role]) for curve, look in zip(curves, fixed, strict=True)]


def plain(text: str, longest: int | None = _LONGEST_LABEL) -> str:
    """`text` as Plotly shows it letter for letter: it would otherwise obey tags, $TeX$ and %{templates}."""
    text = " ".join(text.split())
    if longest is not None and len(text) > longest:  # names that differ mostly do so at one end
        text = f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def text_width(text: str) -> float:
    """A little more than the pixels that `text` takes in a figure."""
    return sum(
        3.5 if c in " ,.:'iljft" else 4.2 if c in "r()-/" else 9.5 if c.isupper() or c in "mw%" else 6.8 for c in text
    )


def numbers(values: ArrayLike, digits: int = 6) -> list[float | None]:
    """A vector as short JSON numbers, with a gap for each that is not finite."""
    return [float(f"{x:.{digits}g}") if math.isfinite(x) else None for x in np.asarray(values, dtype=float).tolist()]


def translucent(colour: str, opacity: float) -> str:
    """A colour such as "#0072B2" with an opacity from 0 to 1."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def frame(traces: Sequence[Spec], width: int, plot_height: int, left: int = 62, right: int = 14, top: int = 10) -> Spec:
    """The layout round axes `plot_height` pixels high, with room below them for the legend of `traces`."""
    below = 46
    rows, filled = 0, math.inf
    for trace in sorted((trace for trace in traces if trace.get("showlegend")), key=lambda trace: trace["legendrank"]):
        entry = 47 + text_width(html.unescape(trace["name"]))
        rows, filled = (rows + 1, entry) if filled + entry > width - left - right else (rows, filled + entry)
    bottom = below + (19 * rows + 12 if rows else 0)
    return {
        "width": width,
        "height": top + plot_height + bottom,
        "margin": {"l": left, "r": right, "t": top, "b": bottom, "autoexpand": False},
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
        "showlegend": bool(rows),
        "legend": {
            "orientation": "h",
            "traceorder": "grouped",  # only groups flow like words; plain entries all take the width of the longest
            "tracegroupgap": 0,
            "x": 0,
            "yanchor": "top",
            "y": -below / plot_height,
        },
    }
