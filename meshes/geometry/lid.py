"""Lids: panels on the waterplane, with which the solver removes irregular frequencies."""

import numpy as np
import shapely

from meshes.geometry.measures import edge_lengths, extent, flipped_where, on_surface, rim, rim_area
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.polygons import polygon_panels
from meshes.geometry.split import split_to_length
from meshes.geometry.symmetry import TOLERANCE, Symmetry, find_symmetry
from meshes.geometry.waterplane import waterplane
from meshes.messages import Finding

_HULL_PANELS_PER_CELL = 12
_FEWEST_CELLS, _MOST_CELLS = 32, 2000
_MANY_PANELS = 500  # of a lid, from which their number is felt in a solve
_MISFIT = 0.03  # of the waterplane's area: a file's lid may miss or overhang this much


def build_lid(panels: Panels) -> Panels:
    """A lid that follows the waterline of `panels`, with its normals down and the hull's mirrors and rotation.

    Each hull gets its own, and moonpools stay open. It is two or three times coarser than the hull.
    """
    region = waterplane(panels)
    if region.is_empty:
        return Panels.empty()
    symmetry = find_symmetry(panels)
    spacing = np.sqrt(region.area / np.clip(len(panels) / _HULL_PANELS_PER_CELL, _FEWEST_CELLS, _MOST_CELLS))
    return surface_panels(region, symmetry, spacing, rings=max(3, len(panels) / symmetry.size / 6))


def leanest_lid(panels: Panels, lid: Panels) -> Panels:
    """A `lid` that has been split for a short wave; or a new one with no longer edge, if that has far fewer panels.

    Splitting into whole parts leaves up to four times as many panels as the wave needs.
    """
    if len(lid) < _MANY_PANELS:
        return lid
    longest = float(edge_lengths(lid).max())
    new = split_to_length(surface_panels(waterplane(panels), find_symmetry(panels), 0.95 * longest), longest)
    return new if len(new) < 0.8 * len(lid) else lid


def surface_panels(region: shapely.Geometry, symmetry: Symmetry, spacing: float, rings: float = np.inf) -> Panels:
    """Panels about `spacing` (m) wide over a `region` of z = 0 that has this `symmetry`, with their normals down.

    Under a rotation of high order each cell becomes a whole ring of panels, and there are at most `rings` of them.
    """
    size = float(np.ptp(shapely.get_coordinates(region), axis=0).max())
    local = shapely.transform(region, lambda xy: symmetry.local(np.pad(xy, ((0, 0), (0, 1))))[:, :2])
    reach = 4 * np.abs(local.bounds).max()
    sector = shapely.intersection(shapely.make_valid(local), _wedge(symmetry, reach)) if symmetry.size > 1 else local
    if symmetry.order > 8:
        spacing = max(spacing, (sector.bounds[2] - sector.bounds[0]) / rings)
    cells = [cell for part in _polygons(sector, 1e-6 * spacing**2) for cell in _cells(part, spacing)]
    pieces = [piece for cell in cells for piece in _cell_panels(shapely.simplify(cell, 3 * TOLERANCE * size))]
    one = np.array(pieces).reshape(-1, 4, 3)[:, :, :2]
    cosine, sine = np.cos(symmetry.angle), np.sin(symmetry.angle)
    maps = np.array([[cosine, -sine], [sine, cosine]]) @ symmetry.action()
    every = np.einsum("gij,ncj->gnci", maps, one).reshape(-1, 4, 2) + symmetry.centre
    return _facing_down(Panels(np.pad(every, ((0, 0), (0, 0), (0, 1)))))


def choose_lid(panels: Panels, level: Panels, findings: list[str]) -> tuple[Panels, bool]:
    """The file's own panels `level` if they fit the waterplane, or else a new lid; and which it is."""
    if len(level):
        region = waterplane(panels)
        inside = shapely.contains_xy(region, *level.centres[:, :2].T)
        if not inside.all():
            findings.append(
                Finding(f"Dropped {(~inside).sum()} panels on z = 0 that lie outside the waterplane.", "lid")
            )
        if inside.any() and abs(level.areas[inside].sum() - region.area) <= _MISFIT * region.area:
            findings.append(Finding(f"Set apart {inside.sum()} panels on z = 0 as the lid.", "lid"))
            return _facing_down(level[inside]), True
        if inside.any():
            findings.append(
                Finding(f"Dropped {inside.sum()} lid panels on z = 0, since they do not fit the waterplane.", "lid")
            )
    lid, area = build_lid(panels), rim_area(panels[~on_surface(panels)])
    if abs(lid.areas.sum() - area) > _MISFIT * abs(area) + (TOLERANCE * extent(panels)) ** 2:
        findings.append(
            Finding.warning("lid", "The waterline does not close, so no lid was built: expect irregular frequencies.")
        )
        return Panels.empty(), False
    if len(lid):
        findings.append(Finding(f"Built a lid of {len(lid)} panels.", "lid"))
    return lid, False


def uncovered_radius(panels: Panels, lid: Panels) -> float:
    """The radius (m) of the largest circle in the waterplane that `lid` leaves open; 0 for a lid that fits."""
    area = rim_area(panels[~on_surface(panels)])
    if lid.areas.sum() >= 0.995 * area:
        return 0.0
    bare = _polygons(shapely.difference(waterplane(panels), _plan(lid)), 1e-9 * area)
    circles = [shapely.maximum_inscribed_circle(part, 0.02 * part.area / part.length) for part in bare]
    return max((circle.length for circle in circles), default=0.0)


def lid_misfit(panels: Panels, lid: Panels, trusted: bool = False) -> str | None:
    """What is wrong with a `lid`, if it lies over the sea, or leaves room for a wave that the hull's panels resolve.

    A strip left open along the waterline, as Capytaine's own lids leave, is too narrow for such a wave. A lid
    that is `trusted` fits if its area does.
    """
    if trusted and abs(lid.areas.sum() - rim_area(panels)) <= _MISFIT * lid.areas.sum():
        return None
    region = waterplane(panels)
    outside = lid.areas[~shapely.contains_xy(region, *lid.centres[:, :2].T)].sum()
    if max(outside, lid.areas.sum() - region.area) > _MISFIT * region.area:
        return "reaches beyond the waterplane"
    edges = np.linalg.norm(np.diff(rim(panels), axis=1), axis=2)
    share = lid.areas.sum() / region.area
    if share < 0.5 or uncovered_radius(panels, lid) > 1.5 * edges.max():
        return f"covers only {100 * share:.2g} % of the waterplane"
    return None


def _plan(lid: Panels) -> shapely.Geometry:
    return shapely.union_all(shapely.convex_hull(shapely.multipoints(lid.corners[:, :, :2])))


def _facing_down(panels: Panels) -> Panels:
    return flipped_where(panels, panels.normals[:, 2] > 0)


def _wedge(symmetry: Symmetry, radius: float) -> shapely.Polygon:
    """The sector whose images under the symmetry tile the plane."""
    angles = np.linspace(0, 2 * np.pi / symmetry.size, 4)
    return shapely.Polygon([(0, 0), *zip(radius * np.cos(angles), radius * np.sin(angles), strict=True)])


def _polygons(geometry: shapely.Geometry | np.ndarray, least_area: float) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return list(parts[shapely.area(parts) > least_area])


def _cells(polygon: shapely.Polygon, spacing: float) -> list[shapely.Polygon]:
    """The polygon cut by a grid, with each scrap at its edge joined to a neighbour."""
    x0, y0, x1, y1 = polygon.bounds
    x, y = (np.linspace(a, b, max(1, round((b - a) / spacing)) + 1) for a, b in ((x0, x1), (y0, y1)))
    boxes = shapely.box(x[:-1, None], y[:-1], x[1:, None], y[1:]).ravel()
    shapely.prepare(polygon)
    boxes = boxes[shapely.intersects(polygon, boxes)]
    cells = np.array(_polygons(shapely.intersection(boxes, polygon), 1e-9 * spacing**2))
    areas = shapely.area(cells)
    is_scrap = areas < 0.2 * areas.max()
    tree, joined = shapely.STRtree(cells), cells.copy()
    for scrap in np.flatnonzero(is_scrap):
        near = tree.query(cells[scrap])
        near = near[~is_scrap[near]]
        shared = shapely.length(shapely.intersection(cells[near], cells[scrap]))
        if shared.max(initial=0) > 0:
            host = near[shared.argmax()]
            joined[host], joined[scrap] = shapely.union(joined[host], cells[scrap]), None
    return _polygons(joined, 0.0)


def _cell_panels(cell: shapely.Polygon) -> Floats:
    simple = not cell.interiors and (len(cell.exterior.coords) > 5 or cell.area > 0.999 * cell.convex_hull.area)
    outlines = [cell] if simple else shapely.get_parts(shapely.constrained_delaunay_triangles(cell))
    rings = [np.pad(np.array(outline.exterior.coords)[:-1], ((0, 0), (0, 1))) for outline in outlines]
    return np.concatenate([np.empty((0, 4, 3)), *map(polygon_panels, rings)])
