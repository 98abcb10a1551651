"""The control surface of each body: a vertical prism round it that holds no other."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

from bem.second_order.rigid import RigidParts
from meshes import Panels
from meshes.messages import InputError

CLEARANCE = 0.15  # between a hull and its control surface, over the root of the wetted area
_NARROWEST = 2e-3  # gap between two bodies, likewise


@dataclass(frozen=True)
class Enclosure:
    """A polygon in plan, between the levels `bottom` and `top` (m), which stands `margin` (m) off the hull."""

    plan: shapely.Geometry
    bottom: float
    top: float
    margin: float


def enclosures(panels: Panels, parts: RigidParts, water_depth: float, clearance: float = CLEARANCE) -> list[Enclosure]:
    """One for each body, and no two meet. One that would come near the surface or the bed ends there."""
    bodies = [panels[parts.owners == body] for body in (*range(len(parts.names)), -1) if (parts.owners == body).any()]
    names = [*parts.names, "a body without modes"]
    levels = np.array([(body.corners[..., 2].min(), body.corners[..., 2].max()) for body in bodies])
    outlines = np.array([_outline(body) for body in bodies])
    over = np.maximum(levels[:, None, 0] - levels[:, 1], levels[:, 0] - levels[:, None, 1])
    np.fill_diagonal(over, np.inf)
    sizes = np.sqrt([body.areas.sum() for body in bodies])
    crowded = np.maximum(shapely.distance(outlines[:, None], outlines), over).min(axis=1) < 0.03 * sizes
    for body in np.flatnonzero(crowded).tolist():  # a neighbour may stand in a bay or a moonpool
        outlines[body] = _shadow(bodies[body])
    gaps, found = np.maximum(shapely.distance(outlines[:, None], outlines), over), []
    for body, name in enumerate(parts.names):
        if gaps[body].min() < _NARROWEST * sizes[body]:
            raise InputError(
                f"No control surface fits between {name} and {names[gaps[body].argmin()]}: they touch, or one reaches "
                "both under and beside the other. For second-order loads leave a gap, or solve them as one body."
            )
        margin, (low, high) = min(clearance * sizes[body], 0.4 * gaps[body].min()), levels[body]
        plan = shapely.orient_polygons(outlines[body].buffer(margin, quad_segs=3).simplify(0.2 * margin))
        bottom = low - margin if low + water_depth > 2 * margin else -water_depth
        found.append(Enclosure(plan, bottom, high + margin if high < -2 * margin else 0.0, margin))
    return found


def _outline(body: Panels) -> shapely.Geometry:
    plan: NDArray = body.corners.reshape(-1, 3)[:, :2]
    return shapely.multipoints(plan[ConvexHull(plan, qhull_options="QJ").vertices]).convex_hull


def _shadow(body: Panels) -> shapely.Geometry:
    """The body seen from above, with its moonpools open."""
    hair = 1e-5 * np.sqrt(body.areas.sum())
    pieces = shapely.buffer(shapely.convex_hull(shapely.multipoints(body.corners[..., :2])), hair, quad_segs=1)
    return shapely.union_all(pieces).simplify(hair)
