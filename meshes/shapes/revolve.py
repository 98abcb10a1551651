"""Meshing a surface of revolution."""

import math
from collections.abc import Sequence

import numpy as np

from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import grid_panels
from meshes.shapes.base import Sizing
from meshes.shapes.grading import Density, Stretch, require_size


def sector_count(wanted: float, refinement: float) -> int:
    """Panels round the axis: a multiple of 8 at refinement 1, and always of 4, so that both mirror planes are edges."""
    require_size(wanted * refinement)
    return 4 * max(2, round(2 * math.ceil(wanted / 8 - 1e-6) * refinement))


def polygon_radius(sectors: int) -> float:
    """The radius to the corners of the regular polygon that has the area of the unit circle."""
    angle = 2 * math.pi / sectors
    return math.sqrt(angle / math.sin(angle))


def level_line(radii: Floats, z: float) -> Floats:
    """Part (n, 2) of a profile at one height."""
    return np.column_stack([radii, np.full(len(radii), z)])


def upright_line(radius: float, levels: Floats) -> Floats:
    """Part (n, 2) of a profile at one radius."""
    return np.column_stack([np.full(len(levels), radius), levels])


def revolve(profile: Sequence[Floats], sectors: int) -> Panels:
    """Turn lines of (radius, z) about the z axis. Each starts where the last ended, with the water on its right.

    Every ring has the area of its circle, which takes the leading error out of the volume and the loads.
    """
    radius, z = np.concatenate([profile[0][:1], *(line[1:] for line in profile)]).T
    require_size(sectors * (len(z) - 1))
    quarter = np.sin(np.linspace(0, np.pi / 2, sectors // 4 + 1))
    sine = np.concatenate([quarter[:-1], quarter[:0:-1], -quarter[:-1], -quarter[:0:-1]])
    ring = np.column_stack([np.roll(sine, -(sectors // 4)), sine]) * polygon_radius(sectors)
    nodes = np.empty((sectors + 1, len(z), 3))
    nodes[:, :, :2] = np.concatenate([ring, ring[:1]])[:, None, :] * radius[:, None] + 0.0
    nodes[:, :, 2] = z
    return grid_panels(nodes)


def round_lid(radius: float, sectors: int, sizing: Sizing) -> Panels:
    """A disc on z = 0 with the symmetry of the hull. Twelve rings to a wavelength keep the error at second order."""
    spokes = Stretch(0, radius, (False, False), Density(radius / 4, sizing.wavelength, 12.0), depth=0)
    return revolve([level_line(spokes.nodes(sizing.refinement), 0.0)], sectors)
