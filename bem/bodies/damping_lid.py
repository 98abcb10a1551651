"""A patch of the free surface that takes energy out of a resonance, in a moonpool or a gap."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from bem.bodies.water_columns import panels_over, water_column, water_columns
from meshes import Hull, Panels
from meshes.geometry.guards import positive
from meshes.geometry.measures import extent, on_surface
from meshes.geometry.waterplane import waterplane
from meshes.messages import InputError

_PANELS_PER_WAVELENGTH = 8
_MOST_PANELS = 20_000


@dataclass(frozen=True)
class DampingLid:
    """A part of the free surface on which ∂φ/∂z = (1 + iε) ω²φ/g, which bounds a resonance as viscosity would.

    Parameters
    ----------
    damping
        ε, with no unit. It is empirical: choose it so that the peak matches a measurement. Zero is the free surface.
    outline : (n, 2), m
        The corners (x, y) of a polygon. The lid is the water inside it, so it may run through the hulls.
    point : (2,), m
        In place of `outline`: the lid is the moonpool round this point. With neither, it is every moonpool.

    Notes
    -----
    The lid takes out the mean power ½ ρ g ω ε ∫ |η|² dS, where η = iωφ/g, and that is part of the radiation damping.
    """

    damping: float
    outline: Sequence[Sequence[float]] | None = None
    point: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if positive("The damping of a damping lid", self.damping, zero=True) > 10:
            raise InputError(
                f"The damping of a damping lid has no unit, and is about 0.01 to 0.2, not {self.damping:g}."
            )
        if self.outline is not None and self.point is not None:
            raise InputError("Give a damping lid an outline or a point, not both.")
        if self.point is not None and _numbers(self.point).shape != (2,):
            raise InputError(f"The point of a damping lid must be two finite numbers x, y, not {self.point!r}.")
        if self.outline is not None:
            corners = _numbers(self.outline)
            if corners.shape[1:] != (2,) or len(corners) < 3 or not shapely.Polygon(corners).is_valid:
                raise InputError(
                    "The outline of a damping lid must be three or more corners (x, y), in order round a polygon that "
                    "does not cross itself."
                )

    def region(self, hull: Hull) -> shapely.Geometry:
        """The open water that it covers round `hull`."""
        if self.outline is not None:
            region = shapely.difference(shapely.Polygon(self.outline), waterplane(hull.panels))
        elif self.point is not None:
            region = water_column(hull, self.point)
        else:
            region = shapely.MultiPolygon(water_columns(hull))
        caps = shapely.convex_hull(shapely.multipoints(hull.panels.corners[on_surface(hull.panels), :, :2]))
        width = 1e-5 * extent(hull.panels + hull.plates)
        region = shapely.difference(region, shapely.union_all(caps))
        parts = [part for part in shapely.get_parts(region) if part.area > width * part.length]
        if not parts:
            raise InputError(
                f"A damping lid covers no open water round {hull.name}. Give the outline of the gap that it is for; "
                "without one it needs a moonpool."
            )
        return shapely.MultiPolygon(parts)


def damping_lids(given: Any) -> tuple[DampingLid, ...]:
    """The argument `damping_lid` of a solve, checked: none, one or several."""
    lids = () if given is None else tuple(given) if isinstance(given, list | tuple) else (given,)
    if not all(isinstance(lid, DampingLid) for lid in lids):
        raise InputError(f"damping_lid must be a bem.DampingLid, or a list of them, not {given!r}.")
    return lids


def damped_surface(lids: Sequence[DampingLid], hull: Hull, wavelength: float) -> tuple[Panels, NDArray, list[str]]:
    """The panels of all `lids` for waves down to `wavelength` (m), the ε of each panel, and findings that say so."""
    regions = [lid.region(hull) for lid in lids]
    area = sum(region.area for region in regions)
    if shapely.union_all(regions).area < (1 - 1e-6) * area:
        raise InputError("Two damping lids cover the same water. Give each its own point or outline.")
    longest = wavelength / _PANELS_PER_WAVELENGTH
    if area / longest**2 > _MOST_PANELS:
        raise InputError(
            f"A damping lid of {area:.3g} m² needs over {_MOST_PANELS:,} panels for a wave of {wavelength:.3g} m. "
            "Keep it to the gap, or leave out the shortest waves."
        )
    panels, values, findings = Panels.empty(), np.empty(0), []
    for damping in dict.fromkeys(float(lid.damping) for lid in lids):
        region = shapely.union_all([one for one, lid in zip(regions, lids, strict=True) if lid.damping == damping])
        own = panels_over(region, hull, longest)
        panels, values = panels + own, np.r_[values, np.full(len(own), damping)]
        findings.append(
            f"A damping lid with ε = {damping:g} covers {region.area:.4g} m² of the free surface, in {len(own)} "
            "panels. The radiation damping includes what it takes out."
        )
    return panels, values, findings


def _numbers(values: Any) -> NDArray:
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        return np.empty(0)
    return numbers if (np.abs(numbers) < 1e9).all() else np.empty(0)
