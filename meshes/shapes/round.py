"""Shapes that are round about the z axis. The solver uses that symmetry, so they can afford many panels."""

import math
from dataclasses import dataclass

import numpy as np

from meshes.geometry.panels import Floats, Panels
from meshes.messages import InputError
from meshes.shapes.base import ROUNDING, Shape, Sizing
from meshes.shapes.grading import Density, Stretch
from meshes.shapes.revolve import level_line, revolve, round_lid, sector_count, upright_line


def _sectors(radius: float, wavelength: float, refinement: float) -> int:
    ka = 2 * math.pi * radius / wavelength
    return sector_count(max(64, min(32 * ka, 96), 10 * ka), refinement)


def _density(size: float, edge_length: float, sizing: Sizing) -> Density:
    return Density(size, sizing.wavelength, per_wavelength=28.0, edge_panels=8.0, edge_length=edge_length)


def cylinder_profile(radius: float, draft: float, on_bed: bool, density: Density, sizing: Sizing) -> list[Floats]:
    """The bottom, unless it is on the bed, and the wall of a vertical cylinder through the surface."""
    if on_bed:
        wall = Stretch(-sizing.water_depth, 0, (False, True), density)
        return [upright_line(radius, wall.nodes(sizing.refinement))]
    bottom, wall = Stretch(0, radius, (False, True), density, draft), Stretch(-draft, 0, (True, True), density)
    return [level_line(bottom.nodes(sizing.refinement), -draft), upright_line(radius, wall.nodes(sizing.refinement))]


@dataclass(frozen=True)
class VerticalCylinder(Shape):
    """A cylinder of `radius` and `draft`, in m, through the surface. With the water depth as draft, it is a pile."""

    radius: float
    draft: float

    def __post_init__(self) -> None:
        self._require_positive("radius", "draft")

    @property
    def volume(self) -> float:
        """π a² T, m³."""
        return self.waterplane_area * self.draft

    @property
    def waterplane_area(self) -> float:
        """π a², m²."""
        return math.pi * self.radius**2

    def _panels(self, sizing: Sizing) -> tuple[Panels, Panels]:
        if on_bed := self._reaches_bed(self.draft, sizing.water_depth, may_stand=True):
            density = _density(self.draft / 12, min(self.radius, self.draft), sizing)
        else:
            smallest = min(self.radius, self.draft, sizing.water_depth - self.draft)
            density = _density((self.radius + self.draft) / 24, smallest / 4, sizing)
        sectors = _sectors(self.radius, sizing.wavelength, sizing.refinement)
        profile = cylinder_profile(self.radius, self.draft, on_bed, density, sizing)
        return revolve(profile, sectors), round_lid(self.radius, sectors, sizing)


@dataclass(frozen=True)
class BedColumn(Shape):
    """A cylinder of `radius` and `height`, in m, that stands on the sea bed and ends below the surface."""

    radius: float
    height: float

    def __post_init__(self) -> None:
        self._require_positive("radius", "height")

    @property
    def volume(self) -> float:
        """π a² c, m³."""
        return math.pi * self.radius**2 * self.height

    @property
    def waterplane_area(self) -> float:
        """Zero."""
        return 0.0

    def _panels(self, sizing: Sizing) -> tuple[Panels, Panels]:
        if math.isinf(sizing.water_depth):
            raise InputError("A BedColumn stands on the sea bed: give a finite water depth.")
        cover = sizing.water_depth - self.height
        if cover <= ROUNDING * self.height:
            raise InputError(
                f"A BedColumn of height {self.height:g} m reaches the surface in {sizing.water_depth:g} m of water: "
                "make it lower, or use a VerticalCylinder."
            )
        density = _density((self.radius + self.height) / 24, min(self.radius, self.height, cover) / 4, sizing)
        wall = Stretch(-sizing.water_depth, -cover, (False, True), density).nodes(sizing.refinement)
        top = Stretch(0, self.radius, (False, True), density, cover).nodes(sizing.refinement)
        sectors = _sectors(self.radius, math.hypot(sizing.wavelength, 2 * cover), sizing.refinement)
        return revolve([upright_line(self.radius, wall), level_line(top[::-1], -cover)], sectors), Panels.empty()


@dataclass(frozen=True)
class Hemisphere(Shape):
    """A floating sphere of `radius`, in m, with its centre on the surface."""

    radius: float

    def __post_init__(self) -> None:
        self._require_positive("radius")

    @property
    def volume(self) -> float:
        """2 π a³ / 3, m³."""
        return 2 / 3 * self.waterplane_area * self.radius

    @property
    def waterplane_area(self) -> float:
        """π a², m²."""
        return math.pi * self.radius**2

    def _panels(self, sizing: Sizing) -> tuple[Panels, Panels]:
        self._reaches_bed(self.radius, sizing.water_depth, may_stand=False, what="radius")
        density = _density(self.radius / 16, self.radius, sizing)
        meridian = Stretch(-math.pi / 2 * self.radius, 0, (False, True), density)
        latitude = meridian.nodes(sizing.refinement) / self.radius
        r, z = self.radius * np.cos(latitude), self.radius * np.sin(latitude)
        r[0] = 0.0
        z *= self.volume / (
            math.pi / 3 * np.diff(z) @ (r[1:] ** 2 + r[1:] * r[:-1] + r[:-1] ** 2)
        )  # chords lose volume
        sectors = _sectors(self.radius, sizing.wavelength, sizing.refinement)
        return revolve([np.column_stack([r, z])], sectors), round_lid(self.radius, sectors, sizing)
