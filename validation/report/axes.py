"""Axes with their units, and notes written inside them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from validation.report.style import GREY, GRID, Spec, numbers, plain, text_width
from validation.study.charts import Axis

_PREFIXES = {3: "k", 6: "M", 9: "G", 12: "T"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Scale:
    """An axis fitted to its values: they run from `low` to `high`, and are drawn in units of 10**`power`."""

    axis: Axis
    low: float
    high: float
    power: int = 0
    length: float = math.inf  # the pixels that its title may take

    @classmethod
    def of(cls, axis: Axis, arrays: Iterable[ArrayLike]) -> "Scale":
        """The scale that shows all of `arrays`. Large and small dimensional values go in powers of a thousand."""
        values = np.concatenate([np.empty(0), *(np.ravel(array) for array in arrays)])
        values = values[np.isfinite(values) & ((values > 0) | (not axis.log))]
        low, high = (float(values.min()), float(values.max())) if values.size else (1.0, 1.0)
        peak = max(-low, high)
        rescaled = axis.unit not in ("", "%", "°") and not axis.log and (peak >= 1e4 or 1e-99 < peak < 1e-2)
        return cls(axis, low, high, 3 * int(math.log10(peak) // 3) if rescaled else 0)

    @property
    def unit(self) -> str:
        """The unit of the numbers drawn, such as "MN/m" or "10⁶ kg"."""
        if self.power in _PREFIXES and self.axis.unit.startswith("N"):
            return _PREFIXES[self.power] + self.axis.unit
        return f"10{str(self.power).translate(_RAISED)} {self.axis.unit}" if self.power else self.axis.unit

    @property
    def title(self) -> str:
        """The label and the unit, on two lines if need be; "–" is the unit of a pure number."""
        words = f"{self.axis.label} ({self.unit or '–'})".split()
        if text_width(" ".join(words)) <= self.length:
            return plain(" ".join(words), None)
        halves = ((" ".join(words[:cut]), " ".join(words[cut:])) for cut in range(len(words)))
        return "<br>".join(map(plain, min(halves, key=lambda lines: max(map(text_width, lines)))))

    def drawn(self, values: ArrayLike) -> NDArray[np.float64]:
        """`values` in the unit of the axis, and NaN where it cannot show them."""
        values = np.asarray(values, dtype=float)
        return np.where(np.isfinite(values) & ((values > 0) | (not self.axis.log)), values / 10.0**self.power, np.nan)

    def position(self, value: float) -> float:
        """Where Plotly puts `value` in a range or a note, which on a logarithmic axis is its logarithm."""
        drawn = float(self.drawn(value))
        return math.log10(drawn) if self.axis.log else drawn

    def layout(self, **more: object) -> Spec:
        """The axis in Plotly's schema."""
        layout: Spec = {
            "title": {"text": self.title, "standoff": 7, "font": {"size": 12}},
            "gridcolor": GRID,
            "zerolinecolor": GRID,
            "linecolor": GREY,
            "showline": True,
            "mirror": True,
            "ticks": "outside",
            "ticklen": 3,
            "tickangle": 0,
            "exponentformat": "power",
        }
        if self.low == self.high > 0 and not self.axis.log:  # Plotly would take one unit to either side
            layout["range"] = [0, 2 * self.position(self.high)]
        return layout | (_log_ticks(self.low, self.high) if self.axis.log else {"type": "linear"}) | more

    def fitted(self, **more: object) -> Spec:
        """The same, running from exactly `low` to `high`."""
        ends = {"range": [self.position(self.low), self.position(self.high)]} if self.high > self.low else {}
        return self.layout(**ends, **more)


def _log_ticks(low: float, high: float) -> Spec:
    """Ticks labelled in full, such as 0.02, that do not crowd. Plotly's own would read 2, 5, 0.1, 2."""
    decades = math.log10(high) - math.log10(low)
    ticks: Spec = {"type": "log", "tickformat": "~g"}
    if decades >= 2.8:
        ticks["dtick"] = math.ceil(decades / 8)
        if decades < 6:
            ticks["minor"] = {"dtick": "D1", "ticks": "outside", "ticklen": 2, "tickcolor": GREY}
        if low < 1e-5:
            del ticks["tickformat"]
    elif decades > 1.3 or decades == 0:
        ticks["dtick"] = "D2"
    elif decades > 0.4:
        start = math.floor(math.log10(low))
        ticks["tickvals"] = numbers(np.outer(10.0 ** np.arange(start - 1, start + 3), [1, 1.5, 2, 3, 5, 7]).ravel())
    return ticks


def note(text: str, x: float, y: float, across: Scale, up: Scale, **more: object) -> list[Spec]:
    """An annotation at (x, y) in the axes' units; none if the axes cannot show that point."""
    place = {"x": across.position(x), "y": up.position(y)}
    if not all(math.isfinite(value) for value in place.values()):
        return []
    return [{"text": plain(text), "showarrow": False, **place, **more}]
