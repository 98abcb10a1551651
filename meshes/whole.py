"""The wetted surface of all that a file holds: cut at the waterline, repaired, and given its lid."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from meshes.cad.faces import Face, moved, size_of
from meshes.cad.surface import Blocking, ExactSurface, sea_planes
from meshes.cad.trim import NEAR, Plane
from meshes.formats.source import Patches, Source
from meshes.geometry.clip import below_bed, cut
from meshes.geometry.lid import choose_lid
from meshes.geometry.measures import extent, volume_shares
from meshes.geometry.panels import Panels
from meshes.geometry.placement import Placement
from meshes.hull import Hull, TankWalls, WholeHull
from meshes.messages import Finding, InputError
from meshes.repair import outer_skin, plates_outside, repair, repair_plates, roofs
from meshes.repair.nodes import drop_useless, merge_nodes
from meshes.repair.seams import joined_by_seams
from meshes.repair.topology import Topology
from meshes.surfaces.base import Reading

AT_WATERLINE = 1e-3  # of the body's size: a mesh that reaches no higher came as a wetted surface
_TRIES = 8
_SLACK = 1e-5  # of the volume: a mass rounded up by this much still floats


def wetted_hull(whole: WholeHull, water_depth: float, findings: list[str]) -> Hull:
    """The part under water, repaired and with its lid, but without the `findings`, to which each step adds."""
    skin, placed = without_tanks(whole.source), placed_panels(whole)
    if isinstance(skin, Patches):
        hull = _from_faces(skin, whole.placement, water_depth, whole.reading, findings)
    else:
        hull = _from_panels(placed, skin.thin, water_depth, findings)
    tanks = _tanks(whole, findings)
    return replace(hull, wetted_only=is_wetted_only(whole), reading=whole.reading, tanks=tanks, whole=whole)


def is_wetted_only(whole: WholeHull) -> bool:
    """Whether it ends at the waterline, or under it."""
    placed = placed_panels(whole)
    return bool(placed.corners[:, :, 2].max() <= AT_WATERLINE * extent(placed))


def uncut_panels(whole: WholeHull, level: float) -> Panels:
    """The solid panels, wet and dry, in the sea's axes. Exact faces are drawn at this `level` of fineness."""
    skin = without_tanks(whole.source)
    if isinstance(skin, Source):
        panels = whole.placement.of(skin.panels[~skin.thin])
    elif faces := [face for face in _faces(skin, whole.placement) if face.number not in skin.thin]:
        deck = Plane(np.array([0.0, 0.0, 1.0]), max(face.samples[1][:, 2].max() for face in faces))
        size = size_of(faces)
        open_top = [deck] * all(np.abs(deck.height(face.samples[1])).max() > NEAR * size for face in faces)
        panels = Blocking(faces, open_top, skin.gap * whole.placement.scale).panels(level)[0]
    else:
        panels = Panels.empty()
    if not len(panels):
        raise InputError("Thin plates displace no water, so no mass floats on them: leave out mass.")
    return panels


def sound_below(panels: Panels, level: float, drawn: bool) -> Panels:
    """The sound surface of `panels` below z = `level` (m), moved to end at z = 0. `drawn` ones need no repair."""
    lowered = panels.translated((0, 0, -level))
    if drawn:
        return outer_skin(cut(lowered, 0.0, keep_below=True).wet, math.inf, [])
    return repair(lowered, math.inf, [])[0]


def placed_panels(whole: WholeHull) -> Panels:
    """The hull's panels in the sea's axes, or for exact faces those that measure them."""
    skin = without_tanks(whole.source)
    if isinstance(skin, Patches):
        return replace(skin, faces=_faces(skin, whole.placement)).panels
    return whole.placement.of(skin.panels)


def without_tanks(source: Source | Patches) -> Source | Patches:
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


def floating_level(whole: WholeHull, mass: float, rho: float) -> float:
    """The z (m) below which the hull displaces `mass` (kg) of water of density `rho` (kg/m³). It keeps its trim."""
    panels = uncut_panels(whole, 2.0)
    volume, keel, top = mass / rho, panels.corners[:, :, 2].min(), panels.corners[:, :, 2].max()
    sound, leaky, level, most, fault = keel, top, top, 0.0, ""
    for _ in range(_TRIES):  # above the waterline a hull may be open, as along a sheer line, or unsound
        try:
            hull = sound_below(panels, level, isinstance(whole.source, Patches))
        except InputError as error:
            leaky, fault = level, str(error)
        else:
            sound, most = level, float(volume_shares(hull).sum())
            if volume <= most * (1 + _SLACK):
                return level + _level_of(hull, volume) if volume < most else level
            if level == top:
                break
        level = (sound + leaky) / 2
    if sound == keel:
        raise InputError(fault)
    raise InputError(
        f"A mass of {mass:.6g} kg does not float: {'up to its top' if sound == top else 'as high as it is closed'}, "
        f"{sound - keel:.6g} m above the keel, the hull displaces {rho * most:.6g} kg. Check the mass and the scale, "
        "or give a mesh that reaches higher."
    )


def _level_of(hull: Panels, volume: float) -> float:
    def excess(level: float) -> float:
        wet = cut(hull, level, keep_below=True, tolerance=0.0).wet
        return float(volume_shares(wet).sum()) - volume if len(wet) else -volume

    keel = hull.corners[:, :, 2].min()
    return float(brentq(excess, keel, 0.0, xtol=-1e-12 * keel))
