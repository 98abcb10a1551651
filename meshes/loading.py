"""A hull from a mesh file."""

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshes import formats
from meshes.cad.faces import Face, moved
from meshes.cad.surface import Blocking, ExactSurface, sea_planes
from meshes.cad.trim import Plane
from meshes.formats.source import Patches, Source
from meshes.geometry.clip import below_bed
from meshes.geometry.guards import positive
from meshes.geometry.lid import choose_lid
from meshes.geometry.measures import extent, flipped_where
from meshes.geometry.panels import Panels
from meshes.geometry.placement import Placement, require_one_side
from meshes.hull import Hull, TankWalls, WholeHull
from meshes.messages import Finding, InputError
from meshes.repair import check_size, plates_outside, repair, repair_plates, require_draft, roofs
from meshes.repair.floating import floating_level
from meshes.repair.nodes import drop_useless, merge_nodes
from meshes.repair.seams import joined_by_seams
from meshes.repair.topology import Topology
from meshes.surfaces.base import Reading, checked_reading

_AT_WATERLINE = 1e-3  # of the body's size: a mesh that reaches no higher came as a wetted surface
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
    file, placement = Path(path), Placement.checked(mirror, scale, rotate, translate)
    water_depth = positive("water_depth", water_depth, infinite=True)
    weight = None if mass is None else (positive("mass", mass), positive("rho", rho))
    reading = checked_reading(surface)
    source = formats.read(file)
    try:
        require_one_side(source.panels.corners, placement.mirror, extent(source.panels))
        x, y = (axis in placement.mirror for axis in "xy")
        source = source.marked(thin).mirrored(x=x, y=y, reason="as asked")
        if isinstance(source, Patches) and source.is_half and not y and not source.thin:
            source = source.mirrored(y=True, reason="since the hull lies on one side of it and is open there")
        whole = WholeHull(source.unburied(), placement)
        findings = list(whole.source.findings)
        check_size(placement.of(source.panels), findings)
        height = -_level(_skin(whole.source), placement, *weight) if weight else 0.0
        whole = replace(whole, placement=placement.then(np.eye(3), np.array([0.0, 0.0, height])))
        placed = placed_panels(whole)
        if weight:
            findings.append(_floated(height, placed, *weight))
        elif not placement.sets_draft:
            require_draft(placed)
        hull = wetted_hull(whole, water_depth, reading, findings)
        if not (hull.wetted_only or weight):
            findings += _draft_warning(source.panels, placed, placement) if source.wetted else _body_axes(whole)
        hull = replace(hull, name=file.stem, findings=tuple(findings), raised_by=float(height))
        return hull if math.isinf(water_depth) else hull.for_sea(water_depth)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def wetted_hull(whole: WholeHull, water_depth: float, reading: Reading, findings: list[str]) -> Hull:
    """The part under water, repaired and with its lid, but without the `findings`, to which each step adds."""
    skin, placed = _skin(whole.source), placed_panels(whole)
    if isinstance(skin, Patches):
        hull = _from_faces(skin, whole.placement, water_depth, reading, findings)
    else:
        hull = _from_panels(placed, skin.thin, water_depth, findings)
    wetted_only = bool(placed.corners[:, :, 2].max() <= _AT_WATERLINE * extent(placed))
    return replace(hull, wetted_only=wetted_only, reading=reading, tanks=_tanks(whole, findings), whole=whole)


def placed_panels(whole: WholeHull) -> Panels:
    """The hull's panels in the sea's axes, or for exact faces those that measure them."""
    skin = _skin(whole.source)
    if isinstance(skin, Patches):
        return replace(skin, faces=_faces(skin, whole.placement)).panels
    return whole.placement.of(skin.panels)


def _skin(source: Source | Patches) -> Source | Patches:
    """Without its tanks."""
    in_tank = np.isin(source.numbers, [number for numbers, _ in source.tanks for number in numbers])
    if in_tank.all():
        raise InputError("NPTANK in its cfg names every panel, which leaves no hull: mend the cfg.")
    return source[~in_tank] if in_tank.any() else source


def _tanks(whole: WholeHull, findings: list[str]) -> tuple[TankWalls, ...]:
    """The marked tanks. One off a plane of symmetry has its image as a tank of its own."""
    tanks = []
    for numbers, density in whole.source.tanks:
        own = whole.source[np.isin(whole.source.numbers, numbers)]
        if not len(own.numbers):
            continue
        if isinstance(own, Patches):
            faces = _faces(own, whole.placement)
            top = Plane(np.array([0.0, 0.0, 1.0]), max(face.samples[1][:, 2].max() for face in faces))
            panels = Blocking(faces, [top], own.gap * whole.placement.scale).panels(1.0)[0]
        else:
            panels = drop_useless(merge_nodes(whole.placement.of(own.panels), []), [])
        part = joined_by_seams(Topology.of(panels, [])) if len(panels) else np.empty(0)
        tanks += [TankWalls(panels[part == label], density) for label in np.unique(part)]
    if tanks:
        findings.append(
            Finding.warning(
                "tank",
                f"NPTANK marks {len(tanks)} {'tank' if len(tanks) == 1 else 'tanks'}, whose liquid is left out of "
                "this solve: its free surface would lower the GM, and it would slosh.",
            )
        )
    return tuple(tanks)


def _faces(patches: Patches, placement: Placement) -> list[Face]:
    return moved(patches.faces, placement.scale * placement.turn, placement.shift)


def _from_panels(placed: Panels, thin: NDArray[np.bool_], depth: float, findings: list[str]) -> Hull:
    solid, plates = placed[~thin], repair_plates(placed[thin], depth, findings)
    if len(plates) and len(solid) and solid.corners[:, :, 2].min() >= 0:
        findings.append(Finding(f"Dropped the {len(solid)} panels that are not thin: none is under water.", "cut"))
        solid = Panels.empty()
    if not len(solid):
        if not len(plates):
            raise InputError("The plates lie wholly above the water: translate the mesh down. The surface is z = 0.")
        return Hull(solid, plates=plates)
    solid, on_surface = repair(solid, depth, findings)
    over_water, on_surface = roofs(solid, on_surface, findings)
    plates = plates_outside(plates, solid, findings)
    lid, own_lid = choose_lid(solid, on_surface, findings)
    return Hull(solid + over_water, lid, own_lid=own_lid, plates=plates)


def _from_faces(patches: Patches, placement: Placement, depth: float, reading: Reading, findings: list[str]) -> Hull:
    faces, gap = _faces(patches, placement), patches.gap * placement.scale
    lowest = min(face.samples[1][:, 2].min() for face in faces)
    findings += [below_bed(-lowest, depth)] if -lowest > depth * (1 + 1e-4) else []
    if patches.thin:
        layout = Blocking(faces, sea_planes(depth), gap, symmetric=False)
        panels, block = layout.panels(1.0)
        thin = np.array([one.face.number in patches.thin for one in layout.network.blocks])
        return _from_panels(panels, thin[block], depth, findings)
    surface = ExactSurface(faces, depth, gap)
    panels = surface.draw(1.0).panels if surface.united is None else surface.united
    findings += [Finding(f"Drew {len(panels)} panels on the faces under water.", "drawn"), *surface.repairs]
    exact = surface.united is None and reading != "faceted"
    return Hull(panels, choose_lid(panels, Panels.empty(), findings)[0], source=surface if exact else None)


def _level(source: Source | Patches, placement: Placement, mass: float, rho: float) -> float:
    """The z (m) of the placed body at which its waterline lies."""
    if isinstance(source, Source):
        return floating_level(placement.of(source.panels[~source.thin]), mass, rho)
    faces = [face for face in _faces(source, placement) if face.number not in source.thin]
    if not faces:
        return floating_level(Panels.empty(), mass, rho)
    deck = Plane(np.array([0.0, 0.0, 1.0]), max(face.samples[1][:, 2].max() for face in faces))
    return floating_level(Blocking(faces, [deck], source.gap * placement.scale).panels(2.0)[0], mass, rho, drawn=True)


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
    z, slack = placed.corners[:, :, 2], _AT_WATERLINE * extent(placed)
    has_deck = bool((z.min(axis=1) >= z.max() - slack).any())
    meant = placement.sets_draft and (has_deck or placement.turn[2, 2] != 1)
    if meant or in_file.corners[:, :, 2].max() <= _AT_WATERLINE * extent(in_file):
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
