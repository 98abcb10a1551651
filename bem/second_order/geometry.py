"""What the second-order loads need of a mesh, whatever the frequency: bodies, control surfaces and waterlines."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import ConvexHull, cKDTree

from bem.bodies.model import Model
from bem.bodies.sea import Sea
from bem.flow.mirrors import Mirrors
from bem.second_order.rigid import RigidBodies, rigid_motions
from bem.second_order.waterline import Waterline
from meshes import Panels
from meshes.geometry import measures
from meshes.geometry.symmetry import Symmetry
from meshes.geometry.waterplane import waterplane
from meshes.messages import InputError

CLEARANCE = 0.15  # between a hull and its control surface, over the root of the wetted area
_NARROWEST = 2e-3  # gap between two bodies, likewise
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


@dataclass(frozen=True)
class ControlSurface:
    """A polygon in plan, between the levels `bottom` and `top` (m), which stands `margin` (m) off the hull."""

    plan: shapely.Geometry
    bottom: float
    top: float
    margin: float


def control_surfaces(
    panels: Panels, parts: RigidBodies, water_depth: float, clearance: float = CLEARANCE
) -> list[ControlSurface]:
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
    plan: NDArray = body.corners.reshape(-1, 3)[:, :2]
    return shapely.multipoints(plan[ConvexHull(plan, qhull_options="QJ").vertices]).convex_hull


def _shadow(body: Panels) -> shapely.Geometry:
    """The body seen from above, with its moonpools open."""
    hair = 1e-5 * np.sqrt(body.areas.sum())
    pieces = shapely.buffer(shapely.convex_hull(shapely.multipoints(body.corners[..., :2])), hair, quad_segs=1)
    return shapely.union_all(pieces).simplify(hair)


class Scene:
    """The bodies of a model, their control surfaces and their waterlines. It refuses what the theory does not cover."""

    def __init__(self, model: Model, sea: Sea, symmetry: Symmetry, clearance: float = CLEARANCE) -> None:
        self.model, self.sea, self.panels, self.thin = model, sea, model.wetted, model.thin
        self.slack = 1e-5 * measures.extent(self.panels)
        if (self.panels.corners[self.thin, :, 2] > -self.slack).any():
            raise InputError(
                f"{model.hull.name} has a thin plate that reaches the surface, where second-order loads need a "
                "waterline on each side. Give that plate a thickness."
            )
        if model.level.any() or len(model.damped):
            raise InputError(
                f"{model.hull.name} has a {'damping lid' if len(model.damped) else 'piston on the surface'}, whose own "
                "second-order load is unknown. For drift loads and QTFs, leave it out."
            )
        self.parts = RigidBodies.of(model)
        self.control_surfaces = control_surfaces(self.panels, self.parts, sea.water_depth, clearance)
        self.mirrors, owners = Mirrors.of(self.panels, symmetry), self.parts.owners
        if not (self.image_owners[:, owners] == owners[self.mirrors.panels]).all():
            self.mirrors = Mirrors.none(self.panels)
        self.waterlines = [
            Waterline.of(model.hull.panels, 0.0),
            Waterline.of(model.hull.panels, -min(sea.water_depth, 1e300)),
        ]
        self._tree, self._lengths = cKDTree(self.panels.centres), measures.edge_lengths(self.panels).max(axis=1)

    @property
    def image_owners(self) -> NDArray:
        """The body (elements, bodies + 1) onto which each element of the mirrors maps each body; the last is -1."""
        owners = self.parts.owners
        firsts = [int((owners == body).argmax()) for body in range(len(self.parts.names))]
        return np.pad(owners[self.mirrors.panels[:, firsts]], [(0, 0), (0, 1)], constant_values=-1)

    @cached_property
    def wedge(self) -> shapely.Geometry:
        """The part of the plane whose images cover it once."""
        reach, count = (
            1e6 * self.slack + 4 * max(surface.margin for surface in self.control_surfaces),
            len(self.mirrors),
        )
        angles = self.mirrors.angle + np.linspace(0, 2 * np.pi / count, 9)
        arc = self.mirrors.centre[:2] + reach * np.column_stack([np.cos(angles), np.sin(angles)])
        return shapely.Polygon(arc[:-1] if count == 1 else [self.mirrors.centre[:2], *arc])

    @cached_property
    def sections(self) -> list[shapely.Geometry]:
        """What the hull takes of the surface, and of the bed."""
        solid, bed = self.model.hull.panels, self.waterlines[1]
        on_bed = waterplane(solid.translated((0, 0, -bed.level))) if len(bed) else shapely.Polygon()
        return [waterplane(solid) if len(solid) else shapely.Polygon(), on_bed]

    @cached_property
    def shortest_wave(self) -> float:
        """The wavelength (m) below which the panels at the surface show nothing, and finer quadrature is no use."""
        top = self._lengths[self.panels.corners[..., 2].max(axis=1) >= self.panels.corners[..., 2].max() - self.slack]
        return 2.5 * float(np.median(top))

    def nearest(self, points: NDArray) -> tuple[NDArray, NDArray]:
        """For points (n, 3): about how far the hull is, and how long its panels are there, in m."""
        distance, panel = self._tree.query(points)
        return np.sqrt(np.maximum(distance**2 - self._lengths[panel] ** 2 / 8, 0.0)), self._lengths[panel]

    @cached_property
    def line_quadrature(self) -> "WaterlineQuadrature":
        """The quadrature along the waterlines."""
        return WaterlineQuadrature(self)

    @cached_property
    def on_hull(self) -> sparse.csr_array:
        """`rigid_motions` of the panels' centres."""
        return rigid_motions(self.panels.centres, self.parts.owners, self.parts.pivots)


class WaterlineQuadrature:
    """Two Gauss points on each edge of the waterlines.

    `tangents` (m) hold their weights, and run as Stokes's theorem has them for the hull. `slopes` is n_z over the
    horizontal part of the normal. `lengths` (m) are the weights on the waterline, and zero on the bed.
    """

    def __init__(self, scene: Scene) -> None:
        def twice(values: list[NDArray]) -> NDArray:
            return np.concatenate([np.concatenate([own, own]) for own in values])

        waterlines = scene.waterlines
        places = [np.concatenate([line.along(share) for share in _GAUSS]) for line in waterlines]
        self.points = np.concatenate(places)
        blocks = [line.interpolation(own[:, :2]) for line, own in zip(waterlines, places, strict=True)]
        self.interpolation = sparse.block_diag(blocks, format="csr")
        self.tangents = twice([(line.along(0) - line.along(1)) / 2 for line in waterlines])
        self.outward = twice([line.outward for line in waterlines])
        self.slopes = twice([np.tan(waterlines[0].flare), -np.tan(waterlines[1].flare)])
        self.lengths = twice([waterlines[0].lengths / 2, np.zeros(len(waterlines[1]))])
        self.owners = scene.parts.owners[twice([line.panels for line in waterlines])]
        self.motions = rigid_motions(self.points, self.owners, scene.parts.pivots)
