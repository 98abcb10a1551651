"""Maps of the flow round the bodies: elevation, pressure or speed over a level plane."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import shapely
import xarray as xr

from bem.flow.potentials import DryPoints, Flow
from meshes import Panels
from meshes.geometry.measures import rim
from meshes.geometry.panels import Floats
from meshes.messages import Finding
from validation.study.charts import Axis, FieldMap, Series
from validation.study.records import Case

_QUANTITIES = {
    "elevation": ("Wave amplitude", "m/m"),
    "pressure": ("Pressure amplitude", "Pa/m"),
    "velocity": ("Largest speed", "m/s per m"),
}
_FEWEST_TO_A_WAVE = 6  # points, below which a map's pattern may be false


@dataclass(frozen=True)
class MapGrid:
    """A grid of `x` and `y` at height `z` (m), the `quantity` on it, and whether its `wave` is "total" or a part."""

    x: Floats
    y: Floats
    z: float = 0.0
    quantity: str = "elevation"
    wave: str = "total"

    @property
    def points(self) -> Floats:
        """(n, 3), row by row."""
        x, y = np.meshgrid(self.x, self.y)
        return np.column_stack([x.ravel(), y.ravel(), np.full(x.size, self.z)])


def amplitudes(flow: Flow, plane: MapGrid, rao: xr.DataArray | None) -> Floats:
    """The amplitude (frequency, heading, y, x) over `plane`; for a velocity, the largest speed in a cycle.

    Notes
    -----
    The velocity Re(v exp(-iωt)) runs round an ellipse whose longer half-axis is √((|v|² + |v · v|) / 2).
    """
    chosen: dict = {
        "motions": 0 * rao if rao is not None and plane.wave == "diffracted" else rao,
        "part": plane.wave.replace("diffracted", "total"),
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=DryPoints)
        if plane.quantity == "velocity":
            velocity = flow.velocity_at(plane.points, **chosen).values
            sizes = np.sqrt(((np.abs(velocity) ** 2).sum(axis=-1) + np.abs((velocity**2).sum(axis=-1))) / 2)
        elif plane.quantity == "pressure":
            sizes = np.abs(flow.pressure_at(plane.points, **chosen).values)
        else:
            sizes = np.abs(flow.elevation(plane.points[:, :2], **chosen).values)
    return sizes.reshape(*sizes.shape[:2], len(plane.y), len(plane.x))


def add_wave_field(case: Case, flow: Flow, plane: MapGrid, rao: xr.DataArray | None, rank: float = 0.0) -> Case:
    """`case` with a map for each frequency and heading of `flow`, round bodies that move as `rao` or are fixed."""
    results, (words, unit) = flow.results, _QUANTITIES[plane.quantity]
    moving = rao is not None and plane.wave != "diffracted"
    noun = "bodies" if results.sizes.get("body", 1) > 1 else "body"
    what = (
        f"radiated by the {noun}" if plane.wave == "radiated" else f"round the {'moving' if moving else 'fixed'} {noun}"
    )
    level = f" at z = {plane.z:g} m" * (plane.quantity != "elevation")
    sizes, fields, findings = amplitudes(flow, plane, rao), [], []
    for index, (period, length) in enumerate(zip(results.period.values, results.wavelength.values, strict=True)):
        for row, heading in enumerate(results.wave_direction.values):
            field = FieldMap(
                title=f"{words}{level} {what}, {period:.3g} s, heading {math.degrees(heading):.4g}°",
                x_axis=Axis(label="x", unit="m"),
                y_axis=Axis(label="y", unit="m"),
                value_axis=Axis(label=f"{words} per incident amplitude", unit=unit),
                x=plane.x,
                y=plane.y,
                values=[[float(f"{value:.4g}") for value in line] for line in sizes[index, row]],
                series=_waterline(flow.panels) if plane.z == 0 else (),
                neutral=1.0 if plane.quantity == "elevation" and plane.wave != "radiated" else None,
                wave_direction=float(heading),
                rank=rank,
                caption="From one mesh, with no error bar. Grey is inside a hull.",
            )
            fields.append(field)
        if (step := max(plane.x[1] - plane.x[0], plane.y[1] - plane.y[0])) > length / _FEWEST_TO_A_WAVE:
            text = f"The map at {period:.3g} s has a point every {step:.3g} m, in waves {length:.3g} m long, "
            findings.append(Finding(text=text + "so its pattern may be false. Give it more points.", section="flow"))
    if plane.quantity == "elevation" and plane.wave == "total" and np.isfinite(fields[0].values).any():
        findings.insert(0, _extremes(fields[0], float(results.period[0])))
    return case.adding(fields=fields, findings=findings)


def _extremes(field: FieldMap, period: float) -> Finding:
    row, column = np.unravel_index(np.nanargmax(field.values), field.values.shape)
    text = (
        f"At {period:.3g} s and heading {math.degrees(field.wave_direction or 0.0):.4g}°, the wave on the map is from "
        f"{np.nanmin(field.values):.2f} to {np.nanmax(field.values):.2f} times as high as it came, and highest at "
        f"x = {field.x[column]:.1f} m, y = {field.y[row]:.1f} m."
    )
    return Finding(text=text, section="flow")


def _waterline(panels: Panels) -> tuple[Series, ...]:
    """The outlines as one curve with gaps, in as few points as show."""
    edges = rim(panels)
    if not len(edges):
        return ()
    size = float(np.ptp(edges, axis=(0, 1)).max())
    lines = shapely.line_merge(shapely.multilinestrings(np.round(edges / size, 6))).simplify(3e-4)
    points = np.concatenate([[*shapely.get_coordinates(line), [np.nan] * 2] for line in shapely.get_parts(lines)])
    return (Series(label="", x=size * points[:, 0], y=size * points[:, 1], role="guide"),)
