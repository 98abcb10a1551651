"""A hull from a mesh file."""

import math
import os
from pathlib import Path

from numpy.typing import ArrayLike

from meshes import formats
from meshes.formats.source import MAX_COORDINATE
from meshes.geometry.guards import positive, three_numbers
from meshes.geometry.lid import choose_lid
from meshes.geometry.measures import extent
from meshes.geometry.panels import Panels
from meshes.hull import Hull
from meshes.repair import repair


def load(
    path: str | os.PathLike[str],
    scale: float = 1.0,
    translate: ArrayLike = (0.0, 0.0, 0.0),
    water_depth: float = math.inf,
) -> Hull:
    """Read, check and repair a mesh, and give it a lid. `Hull.findings` says what was done.

    Parameters
    ----------
    path
        A mesh file. Its format is told from its content.
    scale : m per unit of the file
        0.001 for millimetres.
    translate : (x, y, z), m
        Added after scaling and mirroring. The still-water surface is z = 0.
    water_depth : m
        If finite, the hull is cut at the bed. Otherwise that is left to the solve.

    Raises
    ------
    OSError, ValueError
        With the file's name, the cause and the remedy.
    """
    file, scale = Path(path), positive("scale", scale)
    water_depth = positive("water_depth", water_depth, infinite=True)
    shift = three_numbers("translate", translate, MAX_COORDINATE)
    source = formats.read(file)
    findings = list(source.findings)
    try:
        placed = Panels(source.panels.corners * min(scale, MAX_COORDINATE) + shift)
        panels, on_surface = repair(placed, water_depth, findings)
        lid, own_lid = choose_lid(panels, on_surface, findings)
        wetted_only = bool(placed.corners[:, :, 2].max() <= 1e-3 * extent(placed))
        hull = Hull(panels, lid, file.stem, tuple(findings), own_lid, wetted_only)
        return hull if math.isinf(water_depth) else hull.for_sea(water_depth)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
