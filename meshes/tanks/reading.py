"""The closed surface of a tank, from a mesh file or a CAD file."""

import math
import os
from pathlib import Path

import numpy as np

from meshes import formats
from meshes.formats.source import Patches
from meshes.geometry.halfspace import triangles_of
from meshes.geometry.measures import extent, open_bottom, volume_shares
from meshes.geometry.panels import Panels
from meshes.geometry.waterplane import waterplane
from meshes.loading import load
from meshes.messages import InputError
from meshes.repair import check_size, repair
from meshes.tanks.liquid import Liquid
from meshes.tanks.patches import level_patches

_CAD_FACETS = 12_000  # about as many are drawn on curved faces


def read_tank(path: str | os.PathLike[str], scale: float = 1.0) -> tuple[Panels, list[str]]:
    """The facets of the tank in a file, normals outward, times `scale` (m per unit); and the findings of its repair."""
    file, findings = Path(path), list[str]()
    source = formats.read(file)
    if not isinstance(source, Patches):
        try:
            return closed(Panels(source.panels.corners * scale), findings), findings
        except InputError as error:
            raise InputError(f"{file} is no closed tank. Read as a hull under water: {error}") from None
    drop = scale * (source.panels.corners[..., 2].max() + extent(source.panels))
    hull = load(file, scale, (0.0, 0.0, -drop))
    level = max(1, round(math.sqrt(_CAD_FACETS / len(hull.panels))))
    panels = hull.surface.draw(level).panels if hull.source else hull.panels
    return _single(panels.translated((0.0, 0.0, drop))), findings


def closed(panels: Panels, findings: list[str]) -> Panels:
    """The repaired `panels` of one tank, normals outward. If they end in a level rim, a flat roof is put on it."""
    check_size(panels, findings)
    walls, top = open_tank(panels, findings), float(panels.corners[..., 2].max())
    return _single(walls + level_patches(waterplane(walls.translated((0, 0, -top))), top, 1e-7 * extent(walls)))


def open_tank(panels: Panels, findings: list[str] | None = None) -> Panels:
    """The repaired `panels`, normals outward, without any that lie flat at their highest level."""
    top = np.array([0.0, 0.0, panels.corners[..., 2].max()])
    walls = repair(panels.translated(-top), math.inf, [] if findings is None else findings)[0]
    if open_bottom(walls) is not None:
        raise InputError("It has no floor: close it.")
    return walls.translated(top)


def _single(panels: Panels) -> Panels:
    top = panels.corners[..., 2].max()
    below = panels[panels.corners[..., 2].min(axis=1) < top]
    if (count := len(Liquid(triangles_of(below)[0], top).pools)) > 1:
        raise InputError(f"It holds {count} separate tanks, each with a level of its own: give each a file.")
    if not volume_shares(panels).sum() > 0:
        raise InputError("It encloses no volume: export it again.")
    return panels
