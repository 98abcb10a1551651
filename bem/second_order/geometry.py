"""What the second-order loads need of a mesh, whatever the frequency: bodies, control surfaces and waterlines."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bem.bodies.model import Model
from bem.bodies.sea import Sea
from bem.flow.densities import Densities
from bem.flow.field import Field
from bem.flow.mirrors import Mirrors
from bem.green.dispersion import Dispersion
from bem.second_order.control_surfaces import CLEARANCE, Layout, own_angle
from bem.second_order.rigid import RigidBodies, rigid_motions
from bem.second_order.waterline import Waterline
from meshes.geometry import measures
from meshes.geometry.plates import two_sided_symmetry
from meshes.geometry.symmetry import Symmetry
from meshes.messages import InputError

Evaluator = Callable[[Dispersion, Densities], tuple[NDArray, NDArray]]
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


class Geometry:
    """The bodies of a model, their control surfaces and their waterlines. It refuses what the theory does not cover."""

    def __init__(self, model: Model, sea: Sea, symmetry: Symmetry, clearance: float = CLEARANCE) -> None:
        self.model, self.sea, self.panels, self.thin = model, sea, model.wetted, model.thin
        if (self.panels.corners[self.thin, :, 2] > -1e-5 * measures.extent(self.panels)).any():
            raise InputError(
                f"{model.hull.name} has a thin plate that reaches the surface, where second-order loads need a "
                "waterline on each side. Give that plate a thickness."
            )
        if model.level.any() or len(model.damped):
            raise InputError(
                f"{model.hull.name} has a {'damping lid' if len(model.damped) else 'piston on the surface'}, whose own "
                "second-order load is unknown. For drift loads and QTFs, leave it out."
            )
        self.bodies = RigidBodies.of(model)
        self._mirrored = symmetry.mirrored
        if not self._mirrored:  # the quadrature keeps the hull's symmetry, even where the solve was told to use none
            symmetry = two_sided_symmetry(model.panels, np.pad(self.thin, (0, len(model.panels) - len(self.thin))))
        symmetry = replace(symmetry, angle=own_angle(self.panels, symmetry))
        self.mirrors, owners = Mirrors.of(self.panels, symmetry), self.bodies.owners
        if len(self.mirrors) == 1 or not (self.image_owners[:, owners] == owners[self.mirrors.panels]).all():
            self.mirrors = Mirrors.none(self.panels, symmetry.angle)
        self.layout = Layout(model, self.bodies, self.mirrors, sea.water_depth, clearance)
        self.shortest_wave = self.layout.shortest_wave
        self.waterlines = [Waterline.of(model.hull.panels, line.level) for line in self.layout.waterlines]

    @property
    def image_owners(self) -> NDArray:
        """The body (elements, bodies + 1) onto which each element of the mirrors maps each body; the last is -1."""
        owners = self.bodies.owners
        firsts = [int((owners == body).argmax()) for body in range(len(self.bodies.names))]
        return np.pad(owners[self.mirrors.panels[:, firsts]], [(0, 0), (0, 1)], constant_values=-1)

    def field(self, points: NDArray, highest: float | None = None) -> Evaluator:
        """What gives a field (images, points, columns) at `points` (n, 3), m, and its outgoing waves: see `Field`.

        With `highest`, the largest wavenumber (rad/m), it is prepared for many frequencies.
        """
        depth, keep, mirrors = self.sea.water_depth, highest is not None, self.mirrors
        if self._mirrored:
            return Field(self.panels, depth, points, mirrors, keep, highest).with_outgoing
        alone = replace(Mirrors.none(self.panels), centre=mirrors.centre)
        whole = Field(self.panels, depth, mirrors.images(points).reshape(-1, 3), alone, keep, highest)

        def evaluate(wave: Dispersion, densities: Densities) -> tuple[NDArray, NDArray]:
            values, outgoing = whole.with_outgoing(wave, densities)
            return values.reshape(len(mirrors), len(points), -1), outgoing

        return evaluate

    @cached_property
    def line_quadrature(self) -> "WaterlineQuadrature":
        """The quadrature along the waterlines."""
        return WaterlineQuadrature(self)

    @cached_property
    def on_hull(self) -> sparse.csr_array:
        """`rigid_motions` of the panels' centres."""
        return rigid_motions(self.panels.centres, self.bodies.owners, self.bodies.pivots)


class WaterlineQuadrature:
    """Two Gauss points on each edge of the waterlines.

    `tangents` (m) hold their weights, and run as Stokes's theorem has them for the hull. `slopes` is n_z over the
    horizontal part of the normal. `lengths` (m) are the weights on the waterline, and zero on the bed.
    """

    def __init__(self, geometry: Geometry) -> None:
        def twice(values: list[NDArray]) -> NDArray:
            return np.concatenate([np.concatenate([own, own]) for own in values])

        waterlines = geometry.waterlines
        places = [np.concatenate([line.along(share) for share in _GAUSS]) for line in waterlines]
        self.points = np.concatenate(places)
        blocks = [line.interpolation(own[:, :2]) for line, own in zip(waterlines, places, strict=True)]
        self.interpolation = sparse.block_diag(blocks, format="csr")
        self.tangents = twice([(line.along(0) - line.along(1)) / 2 for line in waterlines])
        self.outward = twice([line.outward for line in waterlines])
        self.slopes = twice([np.tan(waterlines[0].flare), -np.tan(waterlines[1].flare)])
        self.lengths = twice([waterlines[0].lengths / 2, np.zeros(len(waterlines[1]))])
        self.owners = geometry.bodies.owners[twice([line.panels for line in waterlines])]
        self.motions = rigid_motions(self.points, self.owners, geometry.bodies.pivots)
