"""Telling seams from holes, half hulls and shells with no thickness, and naming each."""

import numpy as np

from meshes.geometry.measures import LEVEL_TOLERANCE, extent
from meshes.geometry.panels import Floats, Panels
from meshes.messages import Finding, InputError
from meshes.repair.seams import find_seams
from meshes.repair.topology import Indices, Topology, components, place

LARGEST_HOLE = 0.005  # of the wetted area: up to this a hole is a finding, and beyond it the mesh is refused
_LARGEST_GAPS = 0.02
_AS_THIN = "mark its panels as thin (thin=True, or --thin all), or mesh both sides with its thickness."
NO_THICKNESS = f"is a shell with no thickness: {_AS_THIN}"


def check_openings(panels: Panels, topology: Topology, findings: list[str]) -> Indices:
    """Refuse a surface that is not closed, and note small gaps. Returns for each patch the part that it belongs to."""
    patches = topology.patch.max() + 1
    if not topology.loose.any():
        return np.arange(patches)
    ends, panel = topology.ends[topology.loose], topology.panel[topology.loose]
    edges, wetted = topology.points[ends], panels.areas.sum()
    partner, gap = find_seams(edges, panel)
    gap_areas = gap * np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1) / 2
    alone = partner < 0
    part = components(patches, topology.patch[panel[~alone]], topology.patch[panel[partner[~alone]]])
    area, in_hole = 0.0, alone
    if alone.any():
        loop = components(len(topology.points), *ends.T)[ends[:, 0]]
        area = _spanned_area(topology.points, ends[alone]) + gap_areas[np.isin(loop, loop[alone])].sum()
        _refuse_cut_open(panels, edges[alone], area / wetted)
        _refuse_sheets(panels, topology, part, panel[alone])
        if area > LARGEST_HOLE * wetted or _is_tube(panels, topology, panel[alone], loop[alone]):
            raise InputError(
                f"The hull has a hole {_described(area, wetted, edges[alone])}. Close it; if that is the edge of a "
                f"shell with no thickness, {_AS_THIN}"
            )
        # A few stray edges in a long seam are where two patches round a corner differently.
        count = np.bincount(loop)[loop]
        in_hole = alone & ((count <= 8) | (np.bincount(loop, alone)[loop] > 0.4 * count))
    if gap_areas.sum() > _LARGEST_GAPS * wetted:
        raise InputError(
            f"Gaps between the panels leave holes of {gap_areas.sum() / wetted:.1%} of the wetted area, the widest at "
            f"{place(edges[gap.argmax()].mean(axis=0))}: close them."
        )
    if in_hole.any():
        findings.append(
            Finding.warning(
                "hole",
                f"The hull has a small hole {_described(area, wetted, edges[in_hole])}. It was left open, and the "
                "results may be wrong by at least that share.",
            )
        )
    elif alone.any():
        findings.append(
            Finding(f"Patches meet with small gaps or overlaps {_described(area, wetted, edges[alone])}.", "gaps")
        )
    if not alone.all():
        width = f"gaps of up to {gap.max():.2g} m" if gap.max() > LEVEL_TOLERANCE * extent(panels) else "no gap"
        findings.append(
            Finding(
                f"{(~alone).sum()} edges meet their neighbours at hanging nodes, with {width}; left as they are.",
                "hanging_nodes",
            )
        )
    return part


def require_walls_all_round(panels: Panels) -> None:
    """Refuse outward panels that are open sideways, as a half hull is whose keel passes for a rim on the bed."""
    missing = panels.areas @ panels.normals[:, :2]
    if np.hypot(*missing) > _LARGEST_GAPS * panels.areas.sum():
        axis = "".join(
            name for name, part in zip("xy", np.abs(missing), strict=True) if part > 0.1 * np.hypot(*missing)
        )
        raise InputError(
            f"The hull has a hole of at least {np.hypot(*missing):.3g} m² in its side. If it is a half or quarter "
            f"hull, mirror it with --mirror {axis} (mirror={axis!r}). If it is a shell with no thickness, {_AS_THIN}"
        )


def _described(area: float, wetted: float, edges: Floats) -> str:
    return (
        f"of about {area:.3g} m², {100 * area / wetted:.2g} % of the wetted area: {len(edges)} open edges meet no "
        f"other panel, the first at {place(edges[0].mean(axis=0))}"
    )


def _spanned_area(points: Floats, ends: Indices) -> float:
    """About the area that chains of edges enclose: fans of triangles from the middle of each chain."""
    chain = np.unique(components(len(points), *ends.T)[ends[:, 0]], return_inverse=True)[1]
    middles = np.column_stack([np.bincount(chain, weights) for weights in points[ends].mean(axis=1).T])
    spokes = points[ends] - (middles / np.bincount(chain)[:, None])[chain, None]
    return float(np.linalg.norm(np.cross(spokes[:, 0], spokes[:, 1]), axis=1).sum() / 2)


def _is_tube(panels: Panels, topology: Topology, edged: Indices, loop: Indices) -> bool:
    """Whether two openings lie across the ends of a hull in one piece, so that water may run through it."""
    if topology.patch.any():
        return False
    normals = panels.normals[edged]
    spread = np.zeros((loop.max() + 1, 3, 3))
    np.add.at(spread, loop, normals[:, :, None] * normals[:, None, :])
    least, middle, most = np.linalg.eigvalsh(spread[np.unique(loop)]).T
    return bool(((least < 0.02 * most) & (middle > 0.3 * most)).sum() >= 2)


def _refuse_sheets(panels: Panels, topology: Topology, part: Indices, edged: Indices) -> None:
    """A part with a free edge is a sheet if it is flat, or stands like a fin on an edge of the hull."""
    part_of = part[topology.patch]
    normals = np.where(topology.against[:, None], -panels.normals, panels.normals)
    vector_areas = [np.bincount(topology.patch, panels.areas * component) for component in normals.T]
    flatness = np.bincount(part, np.linalg.norm(vector_areas, axis=0)) / np.bincount(part_of, panels.areas)
    sheet = (flatness > 0.99) & (np.bincount(part) == 1)
    sheet[part_of[topology.panel[topology.sharing > 2]]] = True
    if (found := edged[sheet[part_of[edged]]]).size:
        advice = " If it is a lid, put it on z = 0." if abs(panels.normals[found[0], 2]) > 0.999 else ""
        raise InputError(f"The surface at {place(panels.centres[found[0]])} {NO_THICKNESS}{advice}")


def _refuse_cut_open(panels: Panels, edges: Floats, share: float) -> None:
    """Name an opening that lies in a plane at the side of the hull, or along its top."""
    low, high = panels.corners.min(axis=(0, 1)), panels.corners.max(axis=(0, 1))
    tolerance = 1e-3 * extent(panels)  # nodes drawn from CAD stand a little off the surface
    lengths = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    lengths /= lengths.sum()
    sides = [(axis, bound[axis]) for axis in (0, 1) for bound in (low, high)]
    on_side = np.array([(np.abs(edges[:, :, axis] - at) <= tolerance).all(axis=1) for axis, at in sides])
    # A wall with a panel missing is open in such a plane too, but has panels of its own there.
    walls = [(np.abs(panels.corners[:, :, axis] - at) <= tolerance / 10).all(axis=1) for axis, at in sides]
    on_side &= np.array([[panels.areas[wall].sum() <= 0.1 * share * panels.areas.sum()] for wall in walls])
    main = int((on_side @ lengths).argmax())
    further = (on_side & ~on_side[main]) @ lengths
    found = sorted({main, int(further.argmax()) if further.max() > 0.1 else main})
    chosen = [sides[n] for n in found]
    both_ends = len(chosen) > len({axis for axis, _ in chosen})  # as a tube is open
    is_flat = (high - low).min() <= tolerance
    is_large = share > LARGEST_HOLE or (np.ptp(edges, axis=(0, 1)) > 0.5 * (high - low)).sum() > 1
    if is_large and on_side[found].any(axis=0) @ lengths > 0.7 and not both_ends and not is_flat:
        chosen = [side for side in chosen if abs(side[1]) <= tolerance] or chosen  # the other may be a transom
        planes = [f"{'xy'[axis]} = {0 if abs(at) <= tolerance else round(at, 6):.4g}" for axis, at in chosen]
        mirror = "".join("xy"[axis] for axis, _ in chosen)
        remedy = f"Mirror it with --mirror {mirror} (mirror={mirror!r}), or export the whole hull."
        if any(abs(at) > tolerance for _, at in chosen):
            remedy = (
                f"If that is {mirror[0]} = 0 in the file's own axes, mirror it with --mirror {mirror} "
                f"(mirror={mirror!r}). Otherwise export the whole hull."
            )
        raise InputError(
            f"The mesh is open along {' and '.join(planes)}: it looks like a half or quarter hull with no symmetry "
            f"flag. {remedy} If it is whole, it has a hole there: close it."
        )
    if share > LARGEST_HOLE and high[2] < 0 and (edges[:, :, 2] >= high[2] - 0.01 * (high[2] - low[2])).all():
        raise InputError(
            f"The hull has a hole at its top, which is under water at z = {high[2]:.6g} m. If that rim is the "
            f"waterline, translate the mesh by {-high[2]:.6g} m in z. Otherwise close it; or, for a shell with "
            f"no thickness, {_AS_THIN}"
        )
