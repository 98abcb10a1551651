"""The chart of wave height against wavelength, each over a body's size, that says which physics sets the load."""

import math
from typing import Any

import numpy as np

from fk_reference import kinematics, regimes
from fk_reference.waves import Wave
from meshes.geometry.panels import Floats
from meshes.messages import Finding
from validation.small_body.fit import listed
from validation.small_body.frame import Frame
from validation.study.charts import Axis, Chart, Label, Series
from validation.study.records import Size
from validation.study.words import short_name, size_axis

_LOWEST = 1e-3  # H/D at the foot of the chart
_MOST_MARKED = 8  # widths of member


def modest_height(size: Size, water_depth: float) -> float:
    """A wave height (m) to mark where the user gave none: 2 m, or less for a small body or shallow water."""
    return float(f"{min(2.0, size.metres / 5, water_depth / 10):.1g}")


def regime_chart(size: Size, waves: Wave, widths: dict[str, float] | None = None) -> Chart:
    """The regimes for this size in this depth, with `waves` marked for it, or for each of the named `widths` (m)."""
    points = [
        Series(
            label=label,
            x=width * waves.wavenumber / (2 * math.pi),
            y=np.full(len(waves.wavenumber), waves.height / width),
            role="point",
        )
        for label, width in (widths or {f"The waves solved, if {waves.height:g} m high": size.metres}).items()
    ]
    marks = np.concatenate([series.x for series in points])
    x = np.geomspace(np.min(marks, initial=1e-3), np.max(marks, initial=1.0), 120)
    lowest = min(waves.height / size.metres / 2, _LOWEST)
    small = np.append(x[x < regimes.DIFFRACTION_FROM], regimes.DIFFRACTION_FROM)

    def of_length(ratio: Floats | float) -> Wave:
        return waves.replace(wavelength=size.metres / ratio, amplitude=size.metres / 2)

    def drag(ratio: Floats | float, keulegan_carpenter: float) -> Any:
        return keulegan_carpenter / regimes.keulegan_carpenter(of_length(ratio), diameter=size.metres)

    def breaking(ratio: Floats | float) -> Any:
        return regimes.breaking_height(of_length(ratio)) / size.metres

    def unbroken(height: Floats) -> Floats:
        return np.where(height <= breaking(small), height, np.nan)

    onset, dominant, edge = regimes.DRAG_FROM, regimes.DRAG_DOMINATES_FROM, regimes.DIFFRACTION_FROM
    lines = {
        "Waves break": (x, breaking(x)),
        f"Drag matters, KC = {onset:.2g}": (small, unbroken(drag(small, onset))),
        f"Drag dominates, KC = {dominant:.2g}": (small, unbroken(drag(small, dominant))),
        f"Diffraction, {size.symbol}/L = {edge:g}": ([edge, edge], [lowest, breaking(edge)]),
    }
    places = {
        "inertia": (0.03, math.sqrt(lowest * min(drag(0.03, onset), breaking(0.03)))),
        "drag and inertia": (0.006, drag(0.006, math.sqrt(onset * dominant))),
        "drag": (0.0016, drag(0.0016, 2 * dominant)),
        "diffraction": (0.45, math.sqrt(lowest * breaking(0.45))),
    }
    labels = [Label(text=text, x=at, y=height) for text, (at, height) in places.items() if height < breaking(at)]
    depth = "deep water" if math.isinf(waves.water_depth) else f"{waves.water_depth:g} m of water"
    return Chart(
        title="Load regimes",
        section="regime",
        x_axis=size_axis(size),
        y_axis=Axis(label=f"Wave height over {short_name(size)}, H/{size.symbol}", log=True),
        series=(
            *(Series(label=label, x=at, y=height, role="guide") for label, (at, height) in lines.items()),
            *points,
        ),
        labels=(*labels, Label(text="breaking", x=0.3, y=3 * breaking(0.3))),
        caption=f"For {size.symbol} = {size.metres:.4g} m in {depth}. The bounds are those of a circular pile, with "
        "the Keulegan-Carpenter number KC at still water; slender members and sharp edges feel drag sooner. The BEM "
        "holds inertia and diffraction, but neither drag nor breaking.",
    )


def member_regime_chart(frame: Frame, waves: Wave) -> Chart:
    """The regimes with `waves` marked for each width of member."""
    by_width: dict[float, list[str]] = {}
    for group, width, _ in _widths(frame):
        by_width.setdefault(float(f"{width:.3g}"), []).append(group)
    ordered = sorted(by_width, reverse=True)
    shown = [ordered[n] for n in np.unique(np.linspace(0, len(ordered) - 1, _MOST_MARKED).round().astype(int))]
    widths = {f"D = {width:g} m: {' / '.join(by_width[width]):.50}": width for width in shown}
    chart = regime_chart(Size(name="width", symbol="D", metres=shown[0]), waves, widths)
    return chart.replace(
        title="Load regimes of each member",
        x_axis=Axis(label="Each member's width D over the wavelength", log=True),
        caption=f"Each row of marks is one width of member in the waves solved, if {waves.height:g} m high. A member "
        f"deep down feels less drag than its mark says. The bounds are drawn for the widest. {chart.caption}",
    )


def member_regime_findings(frame: Frame, waves: Wave) -> list[Finding]:
    """Which members feel drag, by the flow at their top, and which diffract."""
    dragged, large = [], []
    for group, width, top in _widths(frame):
        number = regimes.keulegan_carpenter(waves, diameter=width) * kinematics.depth_profile(waves, top)
        if number.max() >= regimes.DRAG_FROM:
            dragged.append(f"“{group}” (KC up to {number.max():.0f})")
        if width / waves.wavelength.min() > regimes.DIFFRACTION_FROM:
            period = waves.replace(wavelength=width / regimes.DIFFRACTION_FROM).period
            large.append(f"“{group}” below {period:.3g} s")
    texts = [f"A wave {waves.height:g} m high brings drag on {listed(dragged)}; the wave loads leave it out."] * bool(
        dragged
    )
    texts += [f"D/L passes {regimes.DIFFRACTION_FROM:g} for {listed(large)}."] * bool(large)
    return [Finding(text=text, section="regime") for text in texts]


def _widths(frame: Frame) -> list[tuple[str, float, float]]:
    """Each group's name, its greatest wet width and its highest wet level, m."""
    strips, groups = frame.strips, frame.each(lambda member: member.group)
    return [
        (group, float(strips.diameter[groups == group].max()), float(strips.point[groups == group, 2].max()))
        for group in frame.groups()
    ]


def regime_findings(size: Size, waves: Wave) -> list[Finding]:
    """Warnings for the waves in which a linear potential flow misses part of the load."""
    dragged = regimes.keulegan_carpenter(waves, diameter=size.metres) >= regimes.DRAG_FROM
    findings = []
    for affected, consequence in (
        (regimes.breaks(waves), "would break, and no linear result holds there"),
        (dragged, "brings drag, which the BEM leaves out: add it by Morison's equation"),
    ):
        if len(periods := waves.period[affected]):
            span = " to ".join(dict.fromkeys(f"{period:.3g}" for period in (periods.min(), periods.max())))
            text = f"At periods of {span} s a wave {waves.height:g} m high {consequence}."
            findings.append(Finding(text=text, level="warning", section="regime"))
    return findings
