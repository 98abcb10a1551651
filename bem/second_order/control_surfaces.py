"""The control surface of each body, an upright prism that holds no other, laid out in axes that the hull itself sets.

Moving or turning a hull then moves its quadrature with it, and the loads follow to within rounding.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from bem.bodies.model import Model
from bem.flow.mirrors import Mirrors
from bem.second_order.rigid import RigidBodies
from bem.second_order.waterline import Waterline
from meshes import Panels
from meshes.geometry import measures
from meshes.geometry.symmetry import Symmetry
from meshes.geometry.waterplane import waterplane
from meshes.messages import InputError

CLEARANCE = 0.15  # between a hull and its control surface, over the root of the wetted area
_NARROWEST = 2e-3  # gap between two bodies, likewise
_CIRCLE = 1.3  # the partition radius, over the distance of the farthest panel from the axis


@dataclass(frozen=True)
class ControlSurface:
    """A polygon in plan, between the levels `bottom` and `top` (m), which stands `margin` (m) off the hull."""

    plan: shapely.Geometry
    bottom: float
    top: float
    margin: float


def _control_surfaces(panels: Panels, parts: RigidBodies, water_depth: float, clearance: float) -> list[ControlSurface]:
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
        found.append(ControlSurface(plan, bottom, high + margin if high < -2 * margin else 0.0, margin))
    return found


def _outline(body: Panels) -> shapely.Geometry:
    return shapely.linestrings(body.corners.reshape(-1, 3)[:, :2]).convex_hull


def _shadow(body: Panels) -> shapely.Geometry:
    """The body seen from above, with its moonpools open."""
    hair = 1e-5 * np.sqrt(body.areas.sum())
    pieces = shapely.buffer(shapely.convex_hull(shapely.multipoints(body.corners[..., :2])), hair, quad_segs=1)
    return shapely.union_all(pieces).simplify(hair)


def own_angle(panels: Panels, symmetry: Symmetry) -> float:
    """The direction (rad) of the hull's x axis: along a mirror plane if there is one, and toward its longest reach.

    With n the order of symmetry and ζ = x + iy from its axis, that is the argument of ∫ |ζ|² ζⁿ dS, over n. Of the n
    such directions, it is the one beside the first panel.
    """
    plan = (panels.corners[..., :2] - symmetry.centre) @ [1, 1j]
    plan /= np.abs(plan).max()
    moment = panels.areas @ (np.abs(plan) ** 2 * plan**symmetry.order).sum(axis=1)
    angle, step = float(np.angle(moment)) / symmetry.order, np.pi / symmetry.order
    angle = symmetry.angle + step * round((angle - symmetry.angle) / step) if symmetry.mirrored else angle
    return angle + 2 * step * round((float(np.angle(plan[0].mean())) - angle) / (2 * step) - 0.21)


class Layout:
    """The bodies and their control surfaces, in axes from the centre of `mirrors` with x along their first plane.

    `waterlines` are at the surface and on the bed, and `slack` (m) is the distance within which two points are one.
    """

    def __init__(
        self, model: Model, bodies: RigidBodies, mirrors: Mirrors, water_depth: float, clearance: float
    ) -> None:
        cosine, sine = np.cos(mirrors.angle), np.sin(mirrors.angle)
        self.axes = np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])
        self._centre, self._images = mirrors.centre, len(mirrors)
        reach = np.linalg.norm((model.wetted.corners - mirrors.centre)[..., :2], axis=2).max()
        grain = 2.0 ** np.floor(np.log2(1e-8 * reach))

        def in_own_axes(panels: Panels) -> Panels:
            corners = (panels.corners - mirrors.centre) @ self.axes
            corners[..., :2] = np.round(corners[..., :2] / grain) * grain + 0.0  # so that rounding breaks no tie
            return Panels(corners)

        self._panels = panels = in_own_axes(model.wetted)  # these are flattened, so their edges need not meet
        self._solid, self._plates = in_own_axes(model.hull.panels), in_own_axes(model.hull.plates)
        self.slack = 1e-5 * measures.extent(panels)
        self.surfaces = _control_surfaces(panels, bodies, water_depth, clearance)
        self.waterlines = [Waterline.of(self._solid, level) for level in (0.0, -min(water_depth, 1e300))]
        self._tree, self._lengths = cKDTree(panels.centres), measures.edge_lengths(panels).max(axis=1)

    def in_sea_axes(self, points: NDArray) -> NDArray:
        """Points (n, 3), m."""
        return points @ self.axes.T + self._centre

    @cached_property
    def wedge(self) -> shapely.Geometry:
        """The part of the plane whose images cover it once."""
        reach = 1e6 * self.slack + 4 * max(surface.margin for surface in self.surfaces)
        angles = np.linspace(0, 2 * np.pi / self._images, 9)
        arc = reach * np.column_stack([np.cos(angles), np.sin(angles)])
        return shapely.Polygon(arc[:-1] if self._images == 1 else [(0, 0), *arc])

    @cached_property
    def sections(self) -> list[shapely.Geometry]:
        """What the hull takes of the surface, and of the bed. There a plate takes a slit: the potential jumps."""
        solid, bed = self._solid, self.waterlines[1]
        on_bed = waterplane(solid.translated((0, 0, -bed.level))) if len(bed) else shapely.Polygon()
        if len(feet := Waterline.of(self._plates, bed.level)):
            slit = shapely.line_merge(shapely.multilinestrings(feet.edges))
            half_width = max(0.05 * float(np.median(feet.lengths)), 3 * self.slack)
            on_bed = on_bed.union(slit.buffer(half_width, cap_style="square", join_style="mitre"))
        return [own.normalize() for own in (waterplane(solid) if len(solid) else shapely.Polygon(), on_bed)]

    @cached_property
    def shortest_wave(self) -> float:
        """The wavelength (m) below which the panels at the surface show nothing, and finer quadrature is no use."""
        heights = self._panels.corners[..., 2].max(axis=1)
        return 2.5 * float(np.median(self._lengths[heights >= heights.max() - self.slack]))

    @property
    def partition_radius(self) -> float:
        """Of the circle outside which the free surface is integrated by series, m."""
        plans = shapely.get_coordinates([surface.plan for surface in self.surfaces])
        hull, outer = (np.linalg.norm(points, axis=-1).max() for points in (self._panels.corners[..., :2], plans))
        return float(max(_CIRCLE * hull, 1.1 * outer))

    def nearest(self, points: NDArray) -> tuple[NDArray, NDArray]:
        """For points (n, 3): about how far the hull is, and how long its panels are there, in m."""
        distance, panel = self._tree.query(points)
        return np.sqrt(np.maximum(distance**2 - self._lengths[panel] ** 2 / 8, 0.0)), self._lengths[panel]
