"""The checks that every body's panels pass before they are solved, whatever they were given as."""

from dataclasses import replace

import numpy as np

from meshes import Hull, Panels
from meshes.geometry import measures
from meshes.geometry.clip import cut
from meshes.geometry.contact import inside
from meshes.geometry.lid import lid_misfit
from meshes.geometry.plates import PlateEdges, astray
from meshes.geometry.waterplane import over_water
from meshes.messages import Finding, InputError
from meshes.repair.nodes import merge_nodes, snap_to_surface
from meshes.repair.openings import LARGEST_HOLE, check_openings
from meshes.repair.rays import windings
from meshes.repair.topology import Topology, components, place

_SAMPLE = 1500  # panels through which a line is drawn, in search of overlap


def levelled(panels: Panels) -> Panels:
    """The panels with the corners that miss z = 0 by round-off put on it; the same object if there are none.

    A panel on the surface meets its own image, so its equation changes abruptly with its height.
    """
    heights = np.abs(panels.corners[..., 2])
    if not len(panels) or not np.isfinite(panels.corners).all():
        return panels
    near = heights <= 10 * measures.LEVEL_TOLERANCE * measures.extent(panels)
    if not (near & (heights > 1e-10 * panels.radii[:, None])).any():
        return panels
    corners = panels.corners.copy()
    corners[near & (snap_to_surface(panels, []).corners[..., 2] == 0), 2] = 0.0
    return Panels(corners)


def checked_hull(hull: Hull) -> Hull:
    """The hull with the warnings that its panels raise. An InputError names what would give a wrong answer."""
    if not len(hull.panels) + len(hull.plates):
        raise InputError(f"{hull.name} has no panels in the water. Check its position.")
    if (level := levelled(every := hull.panels + hull.plates + hull.lid)) is not every:
        solid, wet = len(hull.panels), len(hull.panels) + len(hull.plates)
        hull = replace(hull, panels=level[:solid], plates=level[solid:wet], lid=level[wet:])
    if not (hull.plates.areas > 0).all():
        raise InputError(f"{hull.name} has plates of no area, or not finite. Read it with meshes.load.")
    if len(hull.plates) and measures.on_surface(hull.panels + hull.plates)[len(hull.panels) :].any():
        raise InputError(f"A plate of {hull.name} lies in z = 0, so only one side of it is wet. Do not mark it thin.")
    warnings = _solid_warnings(hull.name, hull.panels) if len(hull.panels) else []
    if len(hull.panels) and len(hull.plates) and (buried := inside(hull.plates.centres, hull.panels)).any():
        raise InputError(
            f"{buried.sum()} plate panels of {hull.name} lie inside its hull, the first at "
            f"{place(hull.plates.centres[buried][0])}. End the plate at the hull's wall."
        )
    if len(hull.plates) and (sealed := _sealed(hull, np.inf, under_water=True)) is not None:
        raise InputError(
            f"The plates of {hull.name} at {place(sealed)} make a closed shell, so the sea cannot reach their inside. "
            "That is the wall of a solid: do not mark it thin."
        )
    warnings = [] if hull.warnings else warnings  # a loader has said the same
    if len(hull.panels) and len(hull.plates) and len(stray := astray(hull.plates, hull.panels)):
        warnings.append(
            Finding.warning(
                "plate_leak",
                f"A plate of {hull.name} meets the hull inside its panels, as at {place(stray[0])}. Water leaks past "
                "there, and added mass may be several per cent low: mesh the hull with panel edges along that line.",
            )
        )
    warnings = [warning for warning in warnings if warning not in hull.findings]
    return replace(hull, findings=(*hull.findings, *warnings)) if warnings else hull


def require_open_water(hull: Hull, water_depth: float) -> None:
    """Refuse zero frequency, at which the surface is rigid, for plates that hold water as a tank does."""
    if len(hull.plates) and (sealed := _sealed(hull, water_depth, under_water=False)) is not None:
        raise InputError(
            f"The plates at {place(sealed)} shut in water, whose potential is not defined at zero frequency. "
            "Use a low frequency instead."
        )


def _sealed(hull: Hull, water_depth: float, under_water: bool) -> np.ndarray | None:
    """A point (m) of a sheet that has no free edge, and if `under_water` no waterline. Solid walls are ignored."""
    sheet = components(len(hull.plates), *measures.neighbours(hull.plates))
    is_open = PlateEdges.of(hull.plates, Panels.empty(), water_depth).free.any(axis=1)
    if under_water:
        is_open |= hull.plates.corners[..., 2].max(axis=1) > -1e-5 * measures.extent(hull.plates)
    areas = hull.plates.areas[:, None] * np.abs(hull.plates.normals)
    wrapped = np.min([np.bincount(sheet, areas[:, axis]) for axis in (0, 1)], axis=0) > 0  # no patch of a flat sheet
    closed = ((np.bincount(sheet, is_open) == 0) & wrapped)[sheet]
    return hull.plates.centres[closed][0] if closed.any() else None


def require_floor(name: str, panels: Panels, water_depth: float) -> None:
    """Refuse a hull that is open underneath, unless it stands on the bed at `water_depth` (m)."""
    level = measures.open_bottom(panels) if len(panels) else None
    if level is not None and abs(level + water_depth) > 10 * measures.LEVEL_TOLERANCE * measures.extent(panels):
        raise InputError(
            f"{name} has a hole: it is open underneath over {abs(measures.rim_area(panels, level)):.3g} m², with open "
            f"edges at z = {level:.6g} m, but the water depth is {water_depth:g} m. Close it; or set the depth to "
            f"{-level:.6g} m so that it stands on the bed; or, if it is a wall with no thickness, mark it thin."
        )


def mesh_warnings(panels: Panels, water_depth: float | None = np.inf) -> list[str]:
    """What `bem.solve` would refuse or warn of in a hull and its lid, taken together, as `bem.Engine` gets them.

    `water_depth` (m) is None where there is no free surface.
    """
    name, lid = "The mesh", np.zeros(len(panels), bool)
    if water_depth is None:  # z = 0 means nothing here
        panels = panels.translated([0, 0, -panels.corners[..., 2].max() - measures.extent(panels)])
    else:
        lid = _lid_among(panels)
    try:
        warnings = _solid_warnings(name, panels[~lid])
        require_floor(name, panels[~lid], np.inf if water_depth is None else water_depth)
    except InputError as error:
        return [str(error)]
    if lid.any() and (misfit := lid_misfit(panels[~lid], panels[lid])):
        warnings.append(f"The lid {misfit}: expect wrong results at some frequencies. bem.solve builds one that fits.")
    return warnings


def _lid_among(panels: Panels) -> np.ndarray:
    """The level panels that come last and have the inside of the hull under them."""
    level = np.logical_and.accumulate((np.abs(panels.normals[:, 2]) > 1 - 1e-6)[::-1])[::-1]
    level &= np.abs(panels.centres[:, 2] - panels.centres[-1, 2]) <= measures.LEVEL_TOLERANCE * measures.extent(panels)
    if level.any() and not level.all():
        under = panels.centres[level] - [0, 0, 1e-4 * measures.extent(panels)]
        if inside(under, panels[~level]).any() and not (panels.normals[-1, 2] > 0 > panels.centres[-1, 2] + 1e-6):
            return level & ~over_water(panels)
    return np.zeros(len(panels), bool)


def _solid_warnings(name: str, panels: Panels) -> list[str]:
    """The warnings about a solid's panels; an InputError where they are surely wrong."""
    if not (panels.areas > 0).all():
        raise InputError(f"{name} has panels of no area, or not finite. Read it with meshes.load, which drops them.")
    shares = measures.volume_shares(panels)
    if shares.sum() <= 1e-12 * np.abs(shares).sum():
        raise InputError(
            f"{name} encloses no volume: it is inside out, so that its normals point inward, or it is a sheet with no "
            "thickness. Read it with meshes.load, which turns normals outward, and takes thin=True for a sheet."
        )
    if panels.corners[..., 2].max() > 1e-3 * measures.extent(panels):
        raise InputError(f"{name} reaches above the water. Cut it at z = 0, as meshes.load does.")
    corners, levels = merge_nodes(panels, []).corners.copy(), [0.0]
    corners[np.abs(corners[..., 2]) <= 10 * measures.LEVEL_TOLERANCE * measures.extent(panels), 2] = 0.0
    panels = Panels(corners)
    if not measures.has_floor(panels):
        levels.append(float(corners[..., 2].min()))
        panels = cut(panels, levels[1], keep_below=False).wet
    topology, findings = Topology.of(panels, levels), list[str]()
    try:
        check_openings(panels, topology, findings)
    except InputError as error:
        raise InputError(f"{name} has {topology.loose.sum()} open edges. {error}") from None
    if topology.patch.any() or topology.against.any() or (topology.sharing > 2).any():
        findings += _sides(name, panels, levels, bool(topology.against.any()))
    return [finding for finding in findings if Finding.of(finding).level == "warning"]


def _sides(name: str, panels: Panels, levels: list[float], turned: bool) -> list[str]:
    """Whether each panel has the sea in front of it and one solid behind. Some are known to be `turned`, or none."""
    walls = panels[~over_water(panels)]
    chosen = np.unique(np.linspace(0, len(walls) - 1, _SAMPLE).astype(int))
    front, back, step = windings(walls, levels, chosen)
    wrong = (back == front + step) & ((front != 0) | (back != 1))
    if not wrong.any():
        return []
    share, first = walls.areas[chosen[wrong]].sum() / walls.areas[chosen].sum(), np.flatnonzero(wrong)[0]
    if turned or front[first] < 0:
        cause, remedy = "face into the body", "Read it with meshes.load, which turns normals outward."
    else:
        cause = "overlap, or lie against, other panels"
        remedy = "Pass bodies that touch as a list, or read the mesh with meshes.load, which joins them."
    text = f"{name}: {100 * share:.2g} % of the panels {cause}, the first at {place(walls.centres[chosen[first]])}."
    if share > LARGEST_HOLE:
        raise InputError(f"{text} {remedy}")
    return [Finding.warning("overlap", f"{text} The results may be wrong by at least that share.")]
