"""Repairs of panels that have no thickness. Their free edges, and the edges on which they stand, are no fault."""

import numpy as np

from meshes.geometry.clip import cut, cut_at_bed
from meshes.geometry.measures import extent, flipped_where
from meshes.geometry.panels import Panels
from meshes.messages import Finding, InputError
from meshes.repair.nodes import drop_useless, make_convex, merge_nodes, snap_to_surface
from meshes.repair.topology import Topology, place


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
        notes.append(f"Dropped {surface.removed} panels above the waterline, and trimmed {surface.crossed}.")
    plates = surface.wet
    if len(plates):
        plates, at_bed = cut_at_bed(plates, water_depth)
        topology = Topology.of(plates, [])
        mostly_against = np.bincount(topology.patch, np.where(topology.against, 1, -1)) > 0
        plates = flipped_where(plates, topology.against ^ mostly_against[topology.patch])
        notes += at_bed
        findings.append(
            f"{len(plates)} panels are thin plates, with water on both sides: {plates.areas.sum():.4g} m², "
            f"{extent(plates):.4g} m across."
        )
    findings += [Finding.of(note).changed(text=f"Thin plates: {note}") for note in notes]
    return plates
