"""Cylinders whose roundness the solver cannot use: several side by side, and one that lies level."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from meshes.geometry.panels import Panels
from meshes.messages import InputError
from meshes.shapes.base import ROUNDING, Shape, Sizing
from meshes.shapes.grading import Density, Stretch, require_size
from meshes.shapes.revolve import level_line, polygon_radius, revolve, round_lid, sector_count, upright_line
from meshes.shapes.round import cylinder_profile


@dataclass(frozen=True)
class CylinderArray(Shape):
    """Equal vertical cylinders of `radius` and `draft` with their axes at `positions` (x, y), in m, as one rigid body.

    Where the draft is the water depth, they stand on the bed.
    """

    radius: float
    draft: float
    positions: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        self._require_positive("radius", "draft")
        try:
            points = np.array(self.positions, dtype=float)
        except (TypeError, ValueError):
            points = np.empty(0)
        if points.ndim != 2 or points.shape[1] != 2 or not len(points) or not np.isfinite(points).all():
            raise InputError(f"The positions of a CylinderArray must be finite pairs (x, y), not {self.positions!r}.")
        object.__setattr__(self, "positions", tuple((x, y) for x, y in points.tolist()))
        self._require_apart(self.radius)

    @property
    def volume(self) -> float:
        """n π a² T, m³."""
        return self.waterplane_area * self.draft

    @property
    def waterplane_area(self) -> float:
        """n π a², m²."""
        return len(self.positions) * math.pi * self.radius**2

    def _require_apart(self, radius: float) -> None:
        nearest = KDTree(self.positions).query(self.positions, k=2)[0][:, 1].min()
        if nearest <= 2 * radius * (1 + ROUNDING):
            raise InputError(
                f"Cylinders of radius {self.radius:g} m overlap or touch with their axes {nearest:g} m apart: "
                "move them apart."
            )

    def _panels(self, sizing: Sizing) -> tuple[Panels, Panels]:
        on_bed = self._reaches_bed(self.draft, sizing.water_depth, may_stand=True)
        ka = 2 * math.pi * self.radius / sizing.wavelength
        sectors = sector_count(max(40 if on_bed else 32, min(24 * ka, 64), 10 * ka), sizing.refinement)
        self._require_apart(self.radius * polygon_radius(sectors))
        density = Density(self.draft / 8, sizing.wavelength, 14.0, 4.0, min(self.radius, self.draft))
        leg = revolve(cylinder_profile(self.radius, self.draft, on_bed, density, sizing), sectors)
        require_size(len(leg) * len(self.positions))
        lid = round_lid(self.radius, sectors, sizing)
        shifts = np.pad(self.positions, ((0, 0), (0, 1)))[:, None, None, :]
        return Panels(leg.corners + shifts), Panels(lid.corners + shifts)


@dataclass(frozen=True)
class HorizontalCylinder(Shape):
    """A submerged cylinder of `radius` and `length` along x, with its axis `centre_depth` below the surface, in m."""

    radius: float
    length: float
    centre_depth: float

    def __post_init__(self) -> None:
        self._require_positive("radius", "length", "centre_depth")
        if self.centre_depth <= self.radius * (1 + ROUNDING):
            raise InputError(
                f"A HorizontalCylinder of radius {self.radius:g} m reaches the surface from a centre_depth of "
                f"{self.centre_depth:g} m: set it deeper."
            )

    @property
    def volume(self) -> float:
        """π a² L, m³."""
        return math.pi * self.radius**2 * self.length

    @property
    def waterplane_area(self) -> float:
        """Zero."""
        return 0.0

    def _panels(self, sizing: Sizing) -> tuple[Panels, Panels]:
        radius, half, cover = self.radius, self.length / 2, self.centre_depth - self.radius
        self._reaches_bed(cover + 2 * radius, sizing.water_depth, may_stand=False, what="depth of the underside")
        density = Density((half + radius) / 20, sizing.wavelength, 8.0, 5.0, min(radius, half))
        end = Stretch(0, radius, (False, True), density, cover).nodes(sizing.refinement)
        side = Stretch(0, half, (False, True), density, cover).nodes(sizing.refinement)
        profile = [
            level_line(end, -half),
            upright_line(radius, np.concatenate([-side[:0:-1], side])),
            level_line(end[::-1], half),
        ]
        ka = 2 * math.pi * radius / math.hypot(sizing.wavelength, 2 * cover)
        upright = revolve(profile, sector_count(max(40, 12 * ka), sizing.refinement))
        return Panels(upright.corners[:, :, [2, 0, 1]]).translated((0, 0, -self.centre_depth)), Panels.empty()
