"""Panels from a polygon of any number of sides."""

import numpy as np
import shapely

from meshes.geometry.panels import Floats
from meshes.messages import InputError


def polygon_panels(outline: Floats) -> Floats:
    """Corners (n, 4, 3) of panels that cover the nearly flat polygon `outline` (k, 3) and face the way it does.

    Where the whole outline is in sight of its middle, they fan out from there: that keeps the polygon's symmetry, and
    leaves no slivers along its edge.
    """
    outline = outline[(outline != np.roll(outline, 1, axis=0)).any(axis=1)]
    if len(outline) < 3:
        return np.empty((0, 4, 3))
    if len(outline) <= 4:
        return outline[None, [0, 1, 2, -1]]
    following = np.roll(outline, -1, axis=0)
    middle = np.average((outline + following) / 2, axis=0, weights=np.linalg.norm(following - outline, axis=1))
    middle = np.where(np.ptp(outline, axis=0) == 0, outline[0], middle)
    fan = np.cross(outline - middle, following - middle)
    normal = fan.sum(axis=0)
    if (fan @ normal > 0).all():
        return np.stack([np.broadcast_to(middle, outline.shape), outline, following, following], axis=1)
    return _triangulated(outline, normal)


def _triangulated(outline: Floats, normal: Floats) -> Floats:
    flat = np.delete(outline, np.abs(normal).argmax(), axis=1)
    polygon = shapely.make_valid(shapely.Polygon(flat))
    triangles = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon)).reshape(-1, 4, 2)[:, :3]
    corner_at = {tuple(point): index for index, point in enumerate(flat)}
    try:
        corners = outline[np.array([corner_at[tuple(point)] for point in triangles.reshape(-1, 2)], dtype=int)]
    except KeyError:
        raise InputError(f"a face of {len(outline)} sides crosses itself: export the mesh as triangles.") from None
    a, b, c = corners.reshape(-1, 3, 3).transpose(1, 0, 2)
    forward = (np.cross(b - a, c - a) @ normal > 0)[:, None, None]
    return np.where(forward, np.stack([a, b, c, c], axis=1), np.stack([a, c, b, b], axis=1))
