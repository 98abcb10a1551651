"""Cutting panels at a horizontal plane: the still-water surface or the sea bed."""

import math
from typing import NamedTuple

import numpy as np

from meshes.geometry.measures import LEVEL_TOLERANCE, extent
from meshes.geometry.panels import Floats, Panels
from meshes.messages import Finding, InputError

_BED_TOLERANCE = 1e-5  # of the body's size


class Cut(NamedTuple):
    """What a plane leaves of a set of panels."""

    wet: Panels
    on_plane: Panels
    removed: int
    crossed: int


def cut(panels: Panels, level: float, *, keep_below: bool, tolerance: float | None = None) -> Cut:
    """Keep what lies on one side of z = level (m). Nodes within `tolerance` (m) of the plane are put on it."""
    tolerance = LEVEL_TOLERANCE * extent(panels) if tolerance is None else tolerance
    corners = panels.corners.copy()
    corners[:, :, 2][np.abs(corners[:, :, 2] - level) <= tolerance] = level
    dryness = (corners[:, :, 2] - level) * (1 if keep_below else -1)
    some_wet, some_dry = (dryness < 0).any(axis=1), (dryness > 0).any(axis=1)
    crossing = np.flatnonzero(some_wet & some_dry)
    pieces = []
    for index in crossing:
        sides = 3 if panels.is_triangle[index] else 4
        pieces += _wet_pieces(corners[index, :sides], dryness[index, :sides], level)
    return Cut(
        wet=Panels(corners[some_wet & ~some_dry]) + Panels(np.array(pieces)),
        on_plane=Panels(corners[~some_wet & ~some_dry]),
        removed=int((some_dry & ~some_wet).sum()),
        crossed=len(crossing),
    )


def cut_at_bed(panels: Panels, water_depth: float) -> tuple[Panels, list[str]]:
    """What is above the bed at `water_depth` (m), without the faces that lie on it, and findings that say so."""
    if math.isinf(water_depth):
        return panels, []
    bed = cut(
        panels, -water_depth, keep_below=False, tolerance=min(_BED_TOLERANCE * extent(panels), 1e-3 * water_depth)
    )
    if not len(bed.wet):
        raise InputError(f"The hull lies wholly below the sea bed at {water_depth:g} m: check the water depth.")
    findings: list[str] = []
    if bed.removed or bed.crossed:
        findings.append(below_bed(-panels.corners[:, :, 2].min(), water_depth))
    if len(bed.on_plane):
        findings.append(Finding(f"Dropped {len(bed.on_plane)} panels that lie on the sea bed.", "on_bed"))
    return bed.wet, findings


def below_bed(draft: float, water_depth: float) -> Finding:
    """The finding for a hull of `draft` (m) that was cut at the bed in `water_depth` (m)."""
    return Finding.warning(
        "below_bed",
        f"The hull reaches {draft:.6g} m down, below the sea bed at {water_depth:g} m: it was cut there and stands on "
        "the bed. If it should float, check the water depth.",
    )


def _wet_pieces(polygon: Floats, dryness: Floats, level: float) -> list[Floats]:
    """The wet part of a triangle or quadrilateral, in pieces that do not depend on which corner comes first."""
    sides = len(polygon)
    polygon, dryness = (np.roll(values, -int(dryness.argmax()), axis=0) for values in (polygon, dryness))
    outline = []
    for here in range(sides):
        if dryness[here] <= 0:
            outline.append(polygon[here])
        wet, dry = sorted((here, (here + 1) % sides), key=lambda corner: dryness[corner])
        if dryness[wet] < 0 < dryness[dry]:
            point = polygon[wet] + dryness[wet] / (dryness[wet] - dryness[dry]) * (polygon[dry] - polygon[wet])
            outline.append(np.array([point[0], point[1], level]))
    pieces = {
        3: [[0, 1, 2, 2]],
        4: [[0, 1, 2, 3]],
        5: [[0, 1, 3, 4], [1, 2, 3, 3]],
        6: [[0, 1, 2, 2], [3, 4, 5, 5]],  # a warped panel with two opposite corners dry
    }[len(outline)]
    return [np.array(outline)[piece] for piece in pieces]
