"""The switch of a figure's horizontal axis between period, frequency and size over wavelength."""

import math
from dataclasses import dataclass

import numpy as np

from fk_reference import dispersion
from validation.report.axes import Scale
from validation.report.style import Spec, numbers
from validation.report.traces import Floats
from validation.study.charts import Axis, Chart
from validation.study.records import Case
from validation.study.words import FREQUENCY_AXIS, PERIOD_AXIS, body_of

_AS_DRAWN = ("convergence", "regime")  # their straight guides would bend
_WIDE = {"period": 6.0, "frequency": 60.0, "ratio": 30.0}  # the span from which each axis is logarithmic


@dataclass(frozen=True)
class _Waves:
    """The sea of a chart, and the size (m) that its wavelengths are set against."""

    water_depth: float
    g: float
    size: float
    symbol: str

    def measures(self, quantity: str, values: Floats) -> dict[str, Floats]:
        """Positive `values` of one of the three quantities as each of them."""
        if quantity == "ratio":
            k = 2 * np.pi * values / self.size
            omega = np.sqrt(self.g * k * np.tanh(k * self.water_depth))
        else:
            omega = values if quantity == "frequency" else 2 * np.pi / values
            k = dispersion.wavenumber(omega, self.water_depth, self.g)
        return {"period": 2 * np.pi / omega, "frequency": omega, "ratio": self.size * k / (2 * np.pi)}

    def axis(self, quantity: str) -> Axis:
        if quantity == "ratio":
            return Axis(label=f"Size over wavelength {self.symbol}/L, {self.symbol} = {self.size:.3g} m")
        return PERIOD_AXIS if quantity == "period" else FREQUENCY_AXIS


def switchable(spec: Spec, chart: Chart, case: Case) -> Spec:
    """The figure of `chart` over period, if it runs along the waves; otherwise as it is.

    Its key "switch" then holds, for each quantity, the value of every distinct x and the layout that differs.
    """
    native, waves = _quantity(chart.x_axis), _waves(chart, case)
    if chart.polar or native is None or waves is None or chart.section in _AS_DRAWN:
        return spec
    unit = 10.0 ** Scale.of(chart.x_axis, (curve.x for curve in chart.series)).power
    drawn = sorted({x for trace in spec["data"] for x in trace["x"] if x is not None and x > 0})
    if not drawn:
        return spec
    measures = waves.measures(native, unit * np.array(drawn))
    choices = {
        name: {"x": numbers(values), "layout": _layout(spec["layout"], chart.x_axis, unit, waves, name, values)}
        for name, values in measures.items()
    }
    periods = dict(zip(drawn, choices["period"]["x"], strict=True))
    data = [trace | {"x": [periods.get(x) for x in trace["x"]]} for trace in spec["data"]]
    return {"data": data, "layout": spec["layout"] | choices["period"]["layout"], "switch": choices}


def wave_columns(chart: Chart, case: Case, x: Floats) -> dict[str, Floats]:
    """`x` as each other quantity that the page can plot `chart` against, under the heading of its column."""
    native, waves = _quantity(chart.x_axis), _waves(chart, case)
    if chart.polar or native is None or waves is None or chart.section in _AS_DRAWN:
        return {}
    known = np.isfinite(x) & (x > 0)
    measures = waves.measures(native, np.where(known, x, 1.0))
    return {waves.axis(name).heading: np.where(known, measures[name], np.nan) for name in measures if name != native}


def _quantity(axis: Axis) -> str | None:
    if (axis.label, axis.unit) == (PERIOD_AXIS.label, PERIOD_AXIS.unit):
        return "period"
    if axis.label in (FREQUENCY_AXIS.label, "Frequency") and axis.unit == FREQUENCY_AXIS.unit:
        return "frequency"
    return "ratio" if axis.size or " over wavelength, " in axis.label else None


def _waves(chart: Chart, case: Case) -> _Waves | None:
    """The size is the chart's own, or that of another chart of its body and heading, or else the case's."""
    results = case.results
    if results is None or case.size is None or any(n not in results.variables for n in ("water_depth", "g")):
        return None
    depth, g = results.variables["water_depth"].values, results.variables["g"].values
    if depth.size > 1 or g.size > 1:
        return None
    alike = (c for c in case.charts if (c.wave_direction, body_of(c.dof)) == (chart.wave_direction, body_of(chart.dof)))
    size = chart.x_axis.size or next((c.x_axis.size for c in alike if c.x_axis.size), case.size.metres)
    return _Waves(depth.item(), g.item(), size, case.size.symbol)


def _layout(layout: Spec, native: Axis, unit: float, waves: _Waves, name: str, values: Floats) -> Spec:
    """The axes and notes of `layout`, whose x is `native` in multiples of `unit`, over the quantity `name`."""

    def converted(places: list[float]) -> Floats:
        given = 10.0 ** np.array(places) if native.log else np.maximum(places, 1e-12)
        return waves.measures(str(_quantity(native)), unit * given)[name]

    window = layout["xaxis"].get("range") if len(values) > 1 else None
    shown = values if window is None else converted(window)
    log = bool(shown.max() > _WIDE[name] * shown.min()) or layout["yaxis"]["type"] == "log"
    scale = Scale(waves.axis(name).replace(log=log), float(shown.min()), float(shown.max()))
    axis = scale.layout if window is None else scale.fitted
    notes = [
        note if note.get("xref") == "paper" else note | {"x": scale.position(converted([note["x"]])[0])}
        for note in layout["annotations"]
    ]
    changed: Spec = {"annotations": [note for note in notes if math.isfinite(note.get("x", 0.0))], "xaxis": axis()}
    if "xaxis2" in layout:
        changed["xaxis"] = axis(title={"text": ""}, showticklabels=False, anchor="y")
        changed["xaxis2"] = axis(matches="x", anchor="y2")
    return changed
