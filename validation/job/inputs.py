"""What a run was given, said back before it solves, and what in that looks like a slip."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from meshes.geometry.panels import Floats
from validation.job.options import Run
from validation.job.series import LikelySlip
from validation.job.tables.sea import SeaTable

_MOST_LISTED = 8
_DENSITY_UNITS = {"t/m³": 1000.0, "slug/ft³": 515.379, "lb/ft³": 16.0185, "N/m³": 1 / 9.81, "kN/m³": 1000 / 9.81}
_GRAVITY_UNITS = {"ft/s²": 0.3048, "in/s²": 0.0254, "cm/s²": 0.01, "mm/s²": 0.001}


@contextmanager
def slips() -> Iterator[list[str]]:
    """Gather, as the block ends, what looked mistyped in it. Other warnings go on as they are."""
    found: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield found
    for warning in caught:
        if warning.category is LikelySlip:
            found.append(str(warning.message))
        else:
            warnings.warn(warning.message, stacklevel=3)


def sea_doubts(sea: SeaTable) -> Iterator[str]:
    """A density or a gravity that no sea has."""
    yield from _unlikely("density", sea.rho, "kg/m³", (900, 1300), _DENSITY_UNITS, "rho")
    yield from _unlikely("gravity", sea.g, "m/s²", (9.7, 10.0), _GRAVITY_UNITS, "g")


def _unlikely(
    name: str, value: float, unit: str, usual: tuple[float, float], units: dict[str, float], flag: str
) -> Iterator[str]:
    if usual[0] <= value <= usual[1]:
        return
    for other, factor in units.items():
        if usual[0] <= value * factor <= usual[1]:
            yield (
                f"A {name} of {value:g} looks like {other}, but is taken as {unit}. If it is in {other}, give "
                f"--{flag} {value * factor:.4g}."
            )
            return
    yield f"A {name} of {value:g} {unit} is not that of a sea on Earth ({usual[0]:g} to {usual[1]:g}). Check --{flag}."


def said_back(run: Run) -> Iterator[str]:
    """The sea, the waves, and each body's size, volume and findings."""
    sea, grid = run.case.sea, run.grid
    depth = "deep water" if math.isinf(sea.depth) else f"{sea.depth:g} m"
    yield f"Depth: {depth}. Density: {sea.rho:g} kg/m³. Gravity: {sea.g:g} m/s²."
    with np.errstate(divide="ignore"):
        periods = _listed(grid.values if grid.name == "period" else 2 * np.pi / grid.values[::-1], " s")
    yield f"Periods: {periods}." + (f" Frequencies: {_listed(grid.values, ' rad/s')}." if grid.name == "omega" else "")
    yield f"Headings: {_listed(np.degrees(grid.headings), '°')}."
    for hull, wetted in ((body.hull, body.wetted) for body in run.bodies[:_MOST_LISTED]):
        x, y, _ = np.ptp(wetted.corners, axis=(0, 1))
        yield (
            f"{hull.name}: {x:.4g} m along x, {y:.4g} m along y, {-wetted.corners[:, :, 2].min():.4g} m deep, "
            f"{hull.volume:.6g} m³; {len(wetted):,} panels and {len(hull.lid):,} on the lid."
        )
        yield from (f"  {finding}" for finding in hull.findings)
    if more := run.bodies[_MOST_LISTED:]:
        volumes, panels = [body.hull.volume for body in more], sum(len(body.wetted) for body in more)
        yield f"{len(more)} more bodies: {min(volumes):.6g} to {max(volumes):.6g} m³ each, {panels:,} panels in all."
    if grid.remark:
        yield grid.remark


def _listed(values: Floats, unit: str) -> str:
    if len(values) <= _MOST_LISTED:
        return ", ".join(f"{value:.5g}" for value in values) + unit
    return f"{len(values):,} from {values[0]:.5g}{unit} to {values[-1]:.5g}{unit}"
