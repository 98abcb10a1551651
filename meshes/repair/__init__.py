"""From the panels of a file to a wetted surface. What is certain is repaired; what would be a guess is named."""

from contextlib import suppress

import numpy as np
import shapely

from meshes.geometry.clip import cut, cut_at_bed
from meshes.geometry.contact import inside
from meshes.geometry.measures import extent, flipped_where, has_floor, open_bottom
from meshes.geometry.panels import Panels
from meshes.geometry.waterplane import waterplane
from meshes.messages import Finding, InputError
from meshes.repair.nodes import drop_useless, make_convex, merge_nodes, snap_to_surface
from meshes.repair.openings import check_openings, require_walls_all_round
from meshes.repair.solids import inner_structure, require_two_sides, turn_outward, wetted_panels
from meshes.repair.topology import Topology, place
from meshes.repair.transom import open_transoms
from meshes.repair.union import unite

_LIKELY_SIZES, _POSSIBLE_SIZES = (0.1, 500.0), (1e-6, 10_000.0)  # m
_LEAST_DRAFT = 0.01  # of the freeboard


def repair(panels: Panels, water_depth: float, findings: list[str]) -> tuple[Panels, Panels]:
    """The wetted surface in `water_depth` (m), and the panels found on z = 0. Each step adds to `findings`."""
    panels = snap_to_surface(merge_nodes(panels, findings), findings)
    panels = drop_useless(panels, findings)
    if not len(panels):
        raise InputError("Every panel is degenerate, with no area: export the mesh again.")
    panels, on_surface = _cut_at_surface(make_convex(panels, findings), findings)
    panels, at_bed = cut_at_bed(panels, water_depth)
    findings += at_bed
    return outer_skin(panels, water_depth, findings), on_surface


def outer_skin(panels: Panels, water_depth: float, findings: list[str]) -> Panels:
    """Of sound panels that end at the surface and the bed: those that the sea reaches, facing it, with parts united."""
    # Until the panels agree on a direction the rim has no area, so an open bottom is first only allowed for.
    lowest, open_levels = panels.corners[:, :, 2].min(), [0.0]
    if not has_floor(panels):
        panels = cut(panels, lowest, keep_below=False).wet  # levels the rim
        open_levels.append(lowest)
    topology = Topology.of(panels, open_levels)
    if (inner := inner_structure(panels, topology, open_bottom(panels) is not None)).any() and not inner.all():
        with suppress(InputError):  # the rest is no hull, so they were part of it
            notes: list[str] = []
            skin = _outer_skin(
                panels[~inner], Topology.of(panels[~inner], open_levels), open_levels, water_depth, notes
            )
            if inside(panels.centres[inner], skin).all() and all(Finding.of(note).code != "hole" for note in notes):
                findings += [_dropped_inside(panels[inner]), *notes]
                return skin
    return _outer_skin(panels, topology, open_levels, water_depth, findings)


def _dropped_inside(panels: Panels) -> Finding:
    """The finding for inner structure. Walls on a floor, open at the top, are how a slack tank is meshed."""
    text = f"Dropped {len(panels)} panels that lie wholly inside the hull, out of the sea's reach."
    topology = Topology.of(panels, [])
    for patch in np.flatnonzero(np.bincount(topology.patch) >= 5)[:100]:
        own, edges = panels[topology.patch == patch], topology.loose & (topology.patch[topology.panel] == patch)
        rim, z = topology.points[topology.ends[edges], 2], own.corners[..., 2]
        if len(rim) and rim.min() >= z.max() - 1e-4 * np.ptp(z) > z.min():
            return Finding.warning(
                "unmarked_tank",
                f"{text} Those round {place(own.centres.mean(axis=0))} look like a tank, whose liquid is then left "
                "out. If it is one, name its panels by NPTANK in a cfg, or give a [[body.tank]].",
            )
    return Finding(text, "inside")


def _outer_skin(
    panels: Panels, topology: Topology, open_levels: list[float], water_depth: float, findings: list[str]
) -> Panels:
    if transoms := open_transoms(panels, topology):
        findings += [transom.finding for transom in transoms]
        panels = sum((transom.panels for transom in transoms), panels)
        topology = Topology.of(panels, open_levels)
    if (united := unite(panels, topology, open_levels, findings)) is not None:
        panels = make_convex(drop_useless(merge_nodes(united, []), []), [])
        topology = Topology.of(panels, open_levels)
    part = check_openings(panels, topology, findings)
    require_two_sides(panels, topology)
    panels = turn_outward(panels, topology, open_levels, findings)
    wetted = wetted_panels(panels, topology, open_levels, findings)
    if not wetted.all():
        findings.append(_dropped_inside(panels[~wetted]))
    panels = panels[wetted]
    require_walls_all_round(panels)

    if (parts := len(np.unique(part[topology.patch[wetted]]))) > 1:
        findings.append(
            Finding(f"The wetted surface is in {parts} separate parts, which move as one rigid body.", "parts")
        )
    if np.isinf(water_depth) and (lowest := open_bottom(panels)) is not None:
        findings.append(
            Finding(
                f"The hull is open underneath at z = {lowest:.6g} m, so it can be solved only standing on the bed in "
                f"{-lowest:.6g} m of water; in any other depth that is a hole.",
                "open_bottom",
            )
        )
    return panels


def roofs(panels: Panels, on_surface: Panels, findings: list[str]) -> tuple[Panels, Panels]:
    """Of the panels `on_surface`: those that face down onto water which the hull surrounds, and the others."""
    if not len(on_surface):
        return on_surface, on_surface
    region, (x, y) = waterplane(panels), on_surface.centres[:, :2].T
    outlines = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(region)))
    in_hull = shapely.contains_xy(region, x, y)
    over_water = shapely.contains_xy(shapely.union_all(outlines), x, y) & ~in_hull & (on_surface.normals[:, 2] < 0)
    if on_surface.areas[over_water].sum() <= 0.03 * on_surface.areas.sum():  # a lid that overhangs a little
        return Panels.empty(), on_surface
    kept = f"Kept {over_water.sum()} panels on z = 0 as part of the hull: they face down onto the water of a moonpool."
    findings.append(
        Finding.warning("lid", f"{kept} If they belong to the lid, remove them.")
        if in_hull.any()
        else Finding(kept, "lid")
    )
    return on_surface[over_water], on_surface[~over_water]


def plates_outside(plates: Panels, solid: Panels, findings: list[str]) -> Panels:
    """The `plates` without the sheets that lie wholly inside the `solid` hull, such as its decks."""
    if not len(plates):
        return plates
    patch = Topology.of(plates, []).patch
    dry = (np.bincount(patch, ~inside(plates.centres, solid)) == 0)[patch]
    if dry.any():
        findings.append(Finding(f"Dropped {dry.sum()} thin panels that lie wholly inside the hull.", "inside"))
    return plates[~dry]


def check_size(panels: Panels, findings: list[str]) -> None:
    """Refuse, or warn of, a size that suggests another unit than the metre."""
    size = extent(panels)
    text = f"The mesh is {size:,.0f} m across, which suggests millimetres: if so, give a scale of 0.001."
    if size > _POSSIBLE_SIZES[1]:
        raise InputError(text)
    if size > _LIKELY_SIZES[1]:
        findings.append(Finding.warning("units", text))
    if size < _POSSIBLE_SIZES[0]:
        raise InputError(f"The mesh is only {size:.2g} m across: check its units and the scale.")
    if size < _LIKELY_SIZES[0]:
        findings.append(
            Finding.warning(
                "units",
                f"The body is only {1000 * size:.3g} mm across. If it was drawn in metres and saved as millimetres, "
                "give a scale of 1000 (--scale 1000); if a scale was given, check that it is needed.",
            )
        )


def require_draft(panels: Panels) -> None:
    """Refuse a hull that only grazes the water, as one does whose keel was drawn at z = 0."""
    keel, top = panels.corners[..., 2].min(), panels.corners[..., 2].max()
    if 0 < -keel < _LEAST_DRAFT * top:
        raise InputError(
            f"The hull barely touches the water: its draft is {-keel:.3g} m, and it stands {top:.4g} m above the "
            "surface, which is z = 0. Translate it down to its draft, as in --translate 0,0,-DRAFT, or give its mass."
        )


def _cut_at_surface(panels: Panels, findings: list[str]) -> tuple[Panels, Panels]:
    surface = cut(panels, 0.0, keep_below=True)
    if len(surface.on_plane) == len(panels):
        raise InputError("All panels lie on z = 0: this is a lid, not a hull. Give the hull's file.")
    if not len(surface.wet):
        raise InputError(
            f"The hull lies wholly above the water, with its keel at z = {panels.corners[:, :, 2].min():.6g} m. The "
            "surface is z = 0: translate the mesh down to its draft, as in --translate 0,0,-DRAFT."
        )
    if surface.removed or surface.crossed:
        findings.append(
            Finding(
                f"Cut the mesh at the waterline: dropped {surface.removed} panels above it, and trimmed "
                f"{surface.crossed}.",
                "cut",
            )
        )
    return surface.wet, surface.on_plane


def repair_plates(plates: Panels, water_depth: float, findings: list[str]) -> Panels:
    """The wet part of thin `plates` in `water_depth` (m), with neighbours facing the same way."""
    if not len(plates):
        return plates
    notes: list[str] = []
    plates = drop_useless(snap_to_surface(merge_nodes(plates, notes), notes), notes)
    if not len(plates):
        raise InputError("Every thin panel is degenerate, with no area: check which panels are marked as thin.")
    surface = cut(make_convex(plates, notes), 0.0, keep_below=True)
    if len(surface.on_plane):
        raise InputError(
            f"The thin panel at {place(surface.on_plane.centres[0])} lies on the surface z = 0, with water on one side "
            "only. Move the plate under water; if it is a lid, do not mark it as thin."
        )
    if surface.removed or surface.crossed:
        notes.append(
            Finding(f"Dropped {surface.removed} panels above the waterline, and trimmed {surface.crossed}.", "cut")
        )
    plates = surface.wet
    if len(plates):
        plates, at_bed = cut_at_bed(plates, water_depth)
        topology = Topology.of(plates, [])
        mostly_against = np.bincount(topology.patch, np.where(topology.against, 1, -1)) > 0
        plates = flipped_where(plates, topology.against ^ mostly_against[topology.patch])
        notes += at_bed
        findings.append(
            Finding(
                f"{len(plates)} panels are thin plates, with water on both sides: {plates.areas.sum():.4g} m², "
                f"{extent(plates):.4g} m across.",
                "thin",
            )
        )
    findings += [Finding.of(note).changed(text=f"Thin plates: {note}") for note in notes]
    return plates
