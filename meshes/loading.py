"""A hull from a mesh file."""

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from meshes import formats
from meshes.formats.source import Patches, Source
from meshes.geometry.guards import positive
from meshes.geometry.measures import extent, flipped_where
from meshes.geometry.panels import Panels
from meshes.geometry.placement import Placement, require_one_side
from meshes.hull import Hull, WholeHull
from meshes.messages import Finding, InputError
from meshes.repair import check_size, require_draft
from meshes.repair.nodes import merge_nodes
from meshes.repair.topology import Topology
from meshes.surfaces.base import Reading, checked_reading
from meshes.whole import AT_WATERLINE, floating_level, placed_panels, wetted_hull, without_tanks

_AT_CENTER = (0.1, 0.005)  # of the height of a compact body, and of a ship


def load(
    path: str | os.PathLike[str],
    scale: float = 1.0,
    translate: ArrayLike = (0.0, 0.0, 0.0),
    water_depth: float = math.inf,
    *,
    mirror: str | None = None,
    rotate: ArrayLike = (0.0, 0.0, 0.0),
    mass: float | None = None,
    rho: float = 1025.0,
    surface: Reading = "auto",
    thin: bool | Iterable[int] = False,
) -> Hull:
    """Read, check and repair a mesh, and give it a lid. `Hull.findings` says what was done.

    The body is mirrored, scaled, rotated, translated and then moved up or down to float its mass, in that order.

    Parameters
    ----------
    path
        A mesh file, a B-spline gdf, or a STEP or IGES file. Its format is told from its content.
    scale : m per unit of the file
        0.001 for millimetres. A CAD file carries its own unit, and is in metres before it is scaled.
    translate : (x, y, z), m
        The still-water surface is z = 0.
    water_depth : m
        If finite, the hull is cut at the bed. Otherwise that is left to the solve.
    mirror : "x", "y" or "xy"
        Adds the image of a half or quarter body, in which those coordinates of the file change sign.
    rotate : (x, y, z), rad
        Turns the body about the x axis, then about y, then about z.
    mass : kg, rho : kg/m³
        Moves the body up or down, with no change of trim, until it displaces mass / rho.
    surface : "auto", "smooth" or "faceted"
        What a solve with a tolerance converges to: the curved surface through the nodes, or the facets themselves.
    thin
        True if all panels are plates with no thickness; or the numbers of those that are, counted from 0 in the
        file's order. They add to those that the file marks.

    Raises
    ------
    OSError, ValueError
        With the file's name, the cause and the remedy.
    """
    water_depth = positive("water_depth", water_depth, infinite=True)
    weight = None if mass is None else (positive("mass", mass), positive("rho", rho))
    whole = read_whole(path, scale, translate, mirror, rotate, surface, thin)
    try:
        return hull_in_water(whole, Path(path).stem, water_depth, weight)
    except InputError as error:
        raise InputError(f"{Path(path)}: {error}") from None


def hull_in_water(whole: WholeHull, name: str, water_depth: float, weight: tuple[float, float] | None = None) -> Hull:
    """The wetted part, as it lies or where it floats a `weight`: a mass (kg) and the water's density (kg/m³)."""
    findings, placement = list(whole.findings), whole.placement
    height = -floating_level(whole, *weight) if weight else 0.0
    whole = replace(whole, placement=placement.then(np.eye(3), np.array([0.0, 0.0, height])))
    placed = placed_panels(whole)
    if weight:
        findings.append(_floated(height, placed, *weight))
    elif not placement.sets_draft:
        require_draft(placed)
    hull = wetted_hull(whole, water_depth, findings)
    if not (hull.wetted_only or weight):
        in_file = without_tanks(whole.source).panels
        findings += _draft_warning(in_file, placed, placement) if whole.source.wetted else _body_axes(whole)
    hull = replace(hull, name=name, findings=tuple(findings), raised_by=float(height))
    return hull if math.isinf(water_depth) else hull.for_sea(water_depth)


def read_whole(
    path: str | os.PathLike[str],
    scale: float,
    translate: ArrayLike,
    mirror: str | None,
    rotate: ArrayLike,
    surface: str,
    thin: bool | Iterable[int],
) -> WholeHull:
    """All that a file holds, mirrored and placed but not yet cut. The arguments are those of `load`."""
    placement, reading = Placement.checked(mirror, scale, rotate, translate), checked_reading(surface)
    source = formats.read(Path(path))
    try:
        require_one_side(source.panels.corners, placement.mirror, extent(source.panels))
        x, y = (axis in placement.mirror for axis in "xy")
        source = source.marked(thin).mirrored(x=x, y=y, reason="as asked")
        if isinstance(source, Patches) and source.is_half and not y and not source.thin:
            source = source.mirrored(y=True, reason="since the hull lies on one side of it and is open there")
        source = source.unburied()
        check_size(placement.of(source.panels), findings := list(source.findings))
    except InputError as error:
        raise InputError(f"{Path(path)}: {error}") from None
    return WholeHull(source, placement, reading, tuple(findings))


def _floated(height: float, placed: Panels, mass: float, rho: float) -> Finding:
    return Finding(
        f"Moved the body by {height + 0.0:.6g} m in z, to a draft of {-placed.corners[:, :, 2].min():.6g} m, where it "
        f"floats {mass:.6g} kg in water of {rho:g} kg/m³. Its trim and heel were not changed.",
        "floated",
    )


def _body_axes(whole: WholeHull) -> list[Finding]:
    """A closed body whose centre of volume lies at z = 0, and that nothing has placed, may be in body axes."""
    source, placed = whole.source, placed_panels(whole)
    if whole.placement.sets_draft:
        return []
    height = _center_height(placed) if isinstance(source, Source) else source.center_height
    scale, z = 1.0 if isinstance(source, Source) else whole.placement.scale, placed.corners[:, :, 2]
    beam, length = sorted(np.ptp(placed.corners, axis=(0, 1))[:2])
    is_ship = length > 2 * max(beam, np.ptp(z))  # its waterline is often near that centre
    if height is None or abs(height * scale) > _AT_CENTER[int(is_ship)] * np.ptp(z):
        return []
    return [
        Finding.warning(
            "body_axes",
            "The surface z = 0 passes through or near the body's centre of volume, so the file may be in body axes. "
            f"It was cut there, at a draft of {-z.min():.6g} m. Give its mass, or move it with --translate 0,0,Z, "
            f"where Z is {-z.min():.6g} less the draft.",
        )
    ]


def _center_height(panels: Panels) -> float | None:
    """The z (m) of the centre of the volume inside `panels`, ∮ z² n_z dS / (2 ∮ z n_z dS), if they are closed."""
    topology = Topology.of(panels := merge_nodes(panels, []), [])
    if topology.loose.any():
        return None
    panels = flipped_where(panels, topology.against)
    points, weights = panels.gauss_points()
    volume, moment = (
        np.bincount(topology.patch, (weights * points[..., 2] ** n).sum(axis=1) * panels.normals[:, 2] / n)
        for n in (1, 2)
    )
    return float(moment @ np.sign(volume) / np.abs(volume).sum()) if volume.any() else None


def _draft_warning(in_file: Panels, placed: Panels, placement: Placement) -> list[str]:
    """A file that should hold only wetted panels reaches above the water: it may be drawn about the body's origin."""
    z, slack = placed.corners[:, :, 2], AT_WATERLINE * extent(placed)
    has_deck = bool((z.min(axis=1) >= z.max() - slack).any())
    meant = placement.sets_draft and (has_deck or placement.turn[2, 2] != 1)
    if meant or in_file.corners[:, :, 2].max() <= AT_WATERLINE * extent(in_file):
        return []
    x, y, given = np.round(placement.shift, 9) + 0.0
    return [
        Finding.warning(
            "above_water",
            f"The mesh reaches {z.max():.6g} m above the water, though its format should hold only wetted panels. It "
            f"was cut at z = 0, at a draft of {-z.min():.6g} m. If it is drawn in body axes, move it: --translate "
            f"{x:g},{y:g},{given - z.max():.6g} puts its top on the waterline, and {x:g},{y:g},"
            f"{given - z.min():.6g} its keel, from which take the draft. Or give its mass.",
        )
    ]
