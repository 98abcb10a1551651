"""Turning normals outward, and making sure that the surface bounds solids which keep clear of each other."""

import numpy as np

from meshes.geometry.measures import flipped_where, volume_shares
from meshes.geometry.panels import Panels
from meshes.messages import Finding, InputError
from meshes.repair.openings import LARGEST_HOLE, NO_THICKNESS
from meshes.repair.rays import shut_in, windings
from meshes.repair.seams import clashing_seam
from meshes.repair.topology import Indices, Mask, Topology, place

_SAMPLE, _POINTS_BY_AREA = 6000, 2000
_KNIFE_EDGES = 0.001  # of the wetted area: this much may be too thin to measure, beside a sharp stem or keel
_JOIN = (
    "Parts are united only where each is closed and reaches into the other. Join them in the "
    "mesh, or move them apart; mark a plate as thin; and check any symmetry flag."
)


def require_two_sides(panels: Panels, topology: Topology) -> None:
    """Refuse edges where more than two panels meet, and surfaces that have no inside."""
    if (crowded := topology.sharing > 2).any():
        where = place(topology.points[topology.ends[crowded][0]].mean(axis=0))
        raise InputError(
            f"More than two panels share an edge at {where}. Bodies touch there, or a plate has no thickness. " + _JOIN
        )
    if topology.one_sided.any():
        where = place(panels.centres[topology.one_sided][0])
        raise InputError(f"The surface through {where} passes through itself, so it has no inside: mesh it again.")


def inner_structure(panels: Panels, topology: Topology, on_bed: bool) -> Mask:
    """The panels of decks, bulkheads and tanks: of patches that bound no solid, and see the hull on every side."""
    patch, unpaired = topology.patch, topology.loose | (topology.sharing > 2)
    suspect = (np.bincount(patch[topology.panel], unpaired) > 0)[patch]
    if not patch.any() or not suspect.any():
        return np.zeros(len(panels), dtype=bool)
    chosen = _sample(patch, suspect)
    return suspect & (np.bincount(patch[chosen], ~shut_in(panels, chosen, on_bed), patch.max() + 1) == 0)[patch]


def turn_outward(panels: Panels, topology: Topology, open_levels: list[float], findings: list[str]) -> Panels:
    """Turn each closed patch so that its volume is positive, and each other so that it faces the open water."""
    patch, closed = topology.patch, topology.closed
    # As far as nothing else decides, most of a patch is taken to be right.
    wrong = topology.against ^ (np.bincount(patch, np.where(topology.against, panels.areas, -panels.areas)) > 0)[patch]
    agreeing = flipped_where(panels, wrong)
    outward = np.bincount(patch, volume_shares(agreeing)) * closed
    if not closed.all():
        chosen = _sample(patch, ~closed[patch])
        front, back, _ = windings(agreeing, open_levels, chosen)
        outward += np.bincount(patch[chosen], (back % 2 - front % 2) * panels.areas[chosen], len(closed))
    wrong ^= (outward < 0)[patch]
    if not closed.all() and (point := clashing_seam(flipped_where(panels, wrong), open_levels)) is not None:
        raise InputError(f"Bodies touch or overlap: at {place(point)} there is no telling inside from outside. {_JOIN}")
    if wrong.any():
        findings.append(
            Finding(
                f"Turned the normals of {wrong.sum()} of {len(panels)} panels outward: they faced into the body.",
                "turned",
            )
        )
    return flipped_where(panels, wrong)


def wetted_panels(panels: Panels, topology: Topology, open_levels: list[float], findings: list[str]) -> Mask:
    """Which panels the sea can reach. Refuses bodies that touch or overlap, and shells with no thickness."""
    patch = topology.patch
    chosen = _sample(patch, np.ones(len(panels), dtype=bool))
    shares = panels.areas[chosen] / panels.areas[chosen].sum()
    if patch.any():  # where there are several patches, one may pass through the corner of another's large panel
        points = 1 + (shares * _POINTS_BY_AREA).astype(int)
        chosen, shares = np.repeat(chosen, points), np.repeat(shares / points, points)
    front, back, step = windings(panels, open_levels, chosen)
    certain = back == front + step
    exposed = np.bincount(patch[chosen], certain & ((front < 1) | (step != 1)))
    enclosed = (topology.closed & (exposed == 0) & (np.bincount(patch[chosen], certain) > 0))[patch]
    faulty = certain & ~enclosed[chosen] & ((front != 0) | (back != 1))
    thin = faulty & (front == 0) & (back == 0)
    if shares[thin].sum() < _KNIFE_EDGES:
        faulty &= ~thin
    if not patch.any() and shares[faulty].sum() < _KNIFE_EDGES / 5:  # flat panels cross a little in an acute corner
        faulty[:] = False
    if shares[thin].sum() > LARGEST_HOLE:
        raise InputError(f"The surface at {place(panels.centres[chosen[thin][0]])} {NO_THICKNESS}")
    if faulty.any():
        fault = "Part of the hull has no thickness" if thin[faulty].all() else "Bodies touch or overlap"
        fault += (
            f": {shares[faulty].sum():.2%} of the panel area lies against or inside other panels, the first at "
            f"{place(panels.centres[chosen[faulty][0]])}."
        )
        if shares[faulty].sum() > LARGEST_HOLE:
            raise InputError(f"{fault} {_JOIN}")
        findings.append(
            Finding.warning("overlap", f"{fault} It was left so, and the results may be wrong by at least that share.")
        )
    elif (shared := _shared_nodes(topology, ~enclosed)).size:
        findings.append(
            Finding.warning(
                "point_contact",
                f"Bodies touch at the point {place(topology.points[shared[0]])}: the flow there is not resolved.",
            )
        )
    return ~enclosed


def _shared_nodes(topology: Topology, kept: Mask) -> Indices:
    """The nodes that belong to more than one closed patch."""
    chosen = (kept & topology.closed[topology.patch])[topology.panel]
    nodes, patch = topology.ends[chosen, 0], topology.patch[topology.panel[chosen]]
    some_patch = np.zeros(len(topology.points), dtype=np.intp)
    some_patch[nodes] = patch
    return nodes[some_patch[nodes] != patch]


def _sample(patch: Indices, among: Mask) -> Indices:
    """All the panels `among`, or for a large mesh a fixed sample of them that has one of each patch."""
    candidates = np.flatnonzero(among)
    if len(candidates) <= _SAMPLE:
        return candidates
    firsts = candidates[np.unique(patch[candidates], return_index=True)[1]]
    return np.union1d(firsts, np.random.default_rng(0).choice(candidates, _SAMPLE, replace=False))
