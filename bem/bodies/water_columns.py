"""The free surface inside a moonpool or a chamber, and panels over it."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from meshes import Hull, Panels
from meshes.geometry import measures
from meshes.geometry.lid import surface_panels
from meshes.geometry.symmetry import TOLERANCE, Symmetry, find_symmetry
from meshes.geometry.waterplane import waterplane
from meshes.messages import InputError

_FEWEST_CELLS, _MOST_CELLS = 24, 1500


def water_columns(hull: Hull) -> list[shapely.Polygon]:
    """Each part of z = 0 that the hull's walls, or its plates, enclose and that has water under it."""
    solid, sheets = waterplane(hull.panels), measures.rim(hull.plates)
    lines = [solid.boundary] * (not solid.is_empty) + list(shapely.linestrings(sheets))
    grid = 10 * measures.LEVEL_TOLERANCE * measures.extent(hull.panels + hull.plates)
    cells = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines, grid_size=grid / 100))))
    return [cell for cell in cells if cell.area > grid * cell.length and not solid.contains(cell.point_on_surface())]


def water_column(hull: Hull, point: ArrayLike | None) -> shapely.Polygon:
    """The water column at `point` (x, y), m; or the only one."""
    columns = water_columns(hull)
    chosen = columns if point is None else [one for one in columns if one.contains(shapely.Point(np.ravel(point)[:2]))]
    if len(chosen) == 1:
        return chosen[0]
    if not columns:
        raise InputError(f"{hull.name} has no moonpool or chamber: its waterline encloses no water.")
    places = ", ".join(
        "({:.4g}, {:.4g})".format(*np.round(one.point_on_surface().coords[0], 6) + 0.0) for one in columns
    )
    raise InputError(f"Give a point (x, y) inside one of the water columns of {hull.name}, such as {places}.")


def capped(hull: Hull, point: ArrayLike | None = None) -> tuple[Hull, shapely.Polygon]:
    """The hull with panels on z = 0 over its water column at `point` (x, y), m, and the outline of that column.

    The panels face down, and move with the hull unless a mode moves them. A mesh's own are kept if they cover it.
    """
    column, level = water_column(hull, point), measures.on_surface(hull.panels)
    level[level] = shapely.contains_xy(column, *hull.panels.centres[level, :2].T)
    if abs(hull.panels.areas[level].sum() - column.area) <= 0.01 * column.area:
        return hull, column
    cap = panels_over(column, hull, np.inf)
    finding = f"Covered a water column of {column.area:.4g} m² with {len(cap)} panels on z = 0."
    return replace(hull, panels=hull.panels[~level] + cap, source=None, findings=(*hull.findings, finding)), column


def panels_over(region: shapely.Geometry, hull: Hull, longest: float) -> Panels:
    """Panels on a `region` of z = 0, about as wide as the hull's own and at most `longest` (m), with its symmetry."""
    walls = hull.panels + hull.plates
    spacing = min(np.sqrt(walls.areas.mean()), np.sqrt(region.area / _FEWEST_CELLS))
    spacing = min(max(spacing, np.sqrt(region.area / _MOST_CELLS)), longest)
    return surface_panels(region, _shared_symmetry(region, find_symmetry(walls)), spacing)


def _shared_symmetry(region: shapely.Geometry, whole: Symmetry) -> Symmetry:
    """The hull's symmetry, or the largest of its plainer parts, that maps `region` onto itself."""
    half = [(2, whole.mirrored, 0.0)] if whole.order % 2 == 0 else []
    mirrors = [(1, True, np.pi * turn / whole.order) for turn in {0, whole.order // 2}] if whole.mirrored else []
    for order, mirrored, turn in [(whole.order, whole.mirrored, 0.0), *half, *mirrors, (1, False, 0.0)]:
        images = whole.images[: order * (1 + mirrored)]
        symmetry = replace(whole, order=order, mirrored=mirrored, angle=whole.angle + turn, images=images)
        local = shapely.transform(region, lambda xy, s=symmetry: s.local(np.pad(xy, ((0, 0), (0, 1))))[:, :2])
        turned = (
            shapely.transform(local, lambda xy, m=matrix: xy @ m.T) for matrix in symmetry.action()[[-1, 1 % order]]
        )
        if all(shapely.hausdorff_distance(local, one) <= 10 * TOLERANCE * np.sqrt(region.area) for one in turned):
            break
    return symmetry
