"""What the second-order loads need of a mesh's geometry, whatever the frequency."""

from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import cKDTree

from bem.bodies.model import Model
from bem.bodies.sea import Sea
from bem.flow.mirrors import Mirrors
from bem.second_order.enclosures import CLEARANCE, enclosures
from bem.second_order.rigid import RigidParts, rigid_motions
from bem.second_order.rims import Rim
from meshes.geometry import measures
from meshes.geometry.symmetry import Symmetry
from meshes.geometry.waterplane import waterplane
from meshes.messages import InputError

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


class Scene:
    """The bodies of a model, their control surfaces and their rims. It refuses what the theory does not cover."""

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
        self.parts = RigidParts.of(model)
        self.enclosures = enclosures(self.panels, self.parts, sea.water_depth, clearance)
        self.mirrors, owners = Mirrors.of(self.panels, symmetry), self.parts.owners
        if not (self.image_owners[:, owners] == owners[self.mirrors.panels]).all():
            self.mirrors = Mirrors.none(self.panels)
        self.rims = [Rim.of(model.hull.panels, 0.0), Rim.of(model.hull.panels, -min(sea.water_depth, 1e300))]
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
        reach, count = 1e6 * self.slack + 4 * max(shell.margin for shell in self.enclosures), len(self.mirrors)
        angles = self.mirrors.angle + np.linspace(0, 2 * np.pi / count, 9)
        rim = self.mirrors.centre[:2] + reach * np.column_stack([np.cos(angles), np.sin(angles)])
        return shapely.Polygon(rim[:-1] if count == 1 else [self.mirrors.centre[:2], *rim])

    @cached_property
    def sections(self) -> list[shapely.Geometry]:
        """What the hull takes of the surface, and of the bed."""
        solid, bed = self.model.hull.panels, self.rims[1]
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
    def edge(self) -> "RimRule":
        """The quadrature along the rims."""
        return RimRule(self)

    @cached_property
    def on_hull(self) -> sparse.csr_array:
        """`rigid_motions` of the panels' centres."""
        return rigid_motions(self.panels.centres, self.parts.owners, self.parts.pivots)


class RimRule:
    """Two Gauss points on each edge of the rims.

    `tangents` (m) hold their weights, and run as Stokes's theorem has them for the hull. `slopes` is n_z over the
    horizontal part of the normal. `lengths` (m) are the weights on the waterline, and zero on the bed.
    """

    def __init__(self, scene: Scene) -> None:
        def twice(values: list[NDArray]) -> NDArray:
            return np.concatenate([np.concatenate([own, own]) for own in values])

        rims = scene.rims
        places = [np.concatenate([rim.along(share) for share in _GAUSS]) for rim in rims]
        self.points = np.concatenate(places)
        blocks = [rim.interpolation(own[:, :2]) for rim, own in zip(rims, places, strict=True)]
        self.interpolation = sparse.block_diag(blocks, format="csr")
        self.tangents = twice([(rim.along(0) - rim.along(1)) / 2 for rim in rims])
        self.outward = twice([rim.outward for rim in rims])
        self.slopes = twice([np.tan(rims[0].flare), -np.tan(rims[1].flare)])
        self.lengths = twice([rims[0].lengths / 2, np.zeros(len(rims[1]))])
        self.owners = scene.parts.owners[twice([rim.panels for rim in rims])]
        self.motions = rigid_motions(self.points, self.owners, scene.parts.pivots)
