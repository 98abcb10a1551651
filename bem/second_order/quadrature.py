"""The quadrature on all control surfaces, and on the free surface near the bodies, with the field at its nodes."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import cKDTree

from bem.flow.densities import Densities, plane_wave, real_times
from bem.green.dispersion import Dispersion
from bem.second_order.control_surfaces import ControlSurface
from bem.second_order.elements import Patch, sheet, wall
from bem.second_order.geometry import Evaluator, Geometry
from bem.second_order.rigid import rigid_motions
from bem.second_order.waterline import Waterline
from meshes.messages import InputError

MOST_WAVELENGTHS = 80  # across the circle on the free surface


def require_room(radius: float, wavelength: float) -> None:
    """Refuse a free-surface integral that would take more than some 400,000 nodes; both arguments are in m."""
    if 2 * radius > MOST_WAVELENGTHS * wavelength:
        raise InputError(
            f"The free-surface integral would span {2 * radius / wavelength:.0f} wavelengths of {wavelength:.3g} m, "
            f"past the limit of {MOST_WAVELENGTHS}. Leave out the highest frequencies, or the sum QTF, whose wave is "
            "four times shorter; or solve bodies that lie far apart one by one."
        )


class SurfaceQuadrature:
    """Quadrature that resolves `wavelength` (m), made finer by `fineness`, and out to `radius` (m) if one is given.

    It is built on one wedge. Its points run patch by patch and, within each point, image by image. The first
    `enclosed` belong to the control surfaces, and those in `surface` lie on z = 0. `highest` (rad/m) is the largest
    wavenumber at which its field is wanted, if not that of `wavelength`.
    """

    def __init__(
        self,
        geometry: Geometry,
        wavelength: float,
        fineness: float = 1.0,
        radius: float | None = None,
        highest: float | None = None,
    ) -> None:
        self.geometry, self._wavelength, self._fineness = geometry, max(wavelength, geometry.shortest_wave), fineness
        self._highest = highest or 2 * np.pi / wavelength
        self._shared = sum(map(len, geometry.waterlines))
        self._grading = (0.7 if radius is None else 0.4) / fineness  # a QTF multiplies two gradients beside the hull
        layout = geometry.layout
        found = [(body, *one) for body, surface in enumerate(layout.surfaces) for one in self._patches(surface)]
        found.sort(key=lambda one: one[2])
        if radius is not None:
            found += [(-1, patch, True) for patch in self._sheet(self._disc(radius), 0.0, 1.0)]
        patches, mirrors = [patch for _, patch, _ in found], geometry.mirrors
        nodes = np.concatenate([*(line.nodes for line in layout.waterlines), *(patch.nodes for patch in patches)])
        self.nodes, self._turns = layout.in_sea_axes(nodes), mirrors.matrices @ layout.axes
        self.nodes[: self._shared] = np.concatenate(
            [line.nodes for line in geometry.waterlines]
        )  # a hair off: unrounded
        self._operators = [self._joined([patch.operators[part] for patch in patches]) for part in range(4)]
        flat = np.concatenate(
            [np.zeros(self._shared), *(np.full(len(one.nodes), one.normals[0, 2]) for one in patches)]
        )
        beside = [np.flatnonzero((flat != 0) & (self.nodes[:, 2] == line.level)) for line in geometry.waterlines]
        both = [line.smoothing(nodes[own, :2]) for line, own in zip(layout.waterlines, beside, strict=True)]
        self._beside = np.concatenate(beside)
        self._smoothing = sparse.hstack([sparse.block_diag(own) for own in zip(*both, strict=True)], format="csr")

        counts = [len(patch.points) for patch in patches]
        owners, on_surface = (np.repeat([one[part] for one in found], counts) for part in (0, 2))
        points = layout.in_sea_axes(np.concatenate([patch.points for patch in patches]))
        self.points = mirrors.images(points).swapaxes(0, 1).reshape(-1, 3)
        normals = np.concatenate([patch.normals for patch in patches]) @ self._turns.mT
        self.normals = normals.swapaxes(0, 1).reshape(-1, 3)
        self.areas = np.repeat(np.concatenate([patch.areas for patch in patches]), len(mirrors))
        self.lines = np.repeat(np.concatenate([patch.lines for patch in patches]), len(mirrors))
        self.enclosed = slice(0, int((owners >= 0).sum()) * len(mirrors))
        self.surface = slice(int((~on_surface).sum()) * len(mirrors), len(self.points))
        owners = geometry.image_owners[:, owners].T.ravel()
        self.motions = rigid_motions(self.points[self.enclosed], owners[self.enclosed], geometry.bodies.pivots)

        on_lines = self.nodes[: self._shared]
        self._line_images = cKDTree(on_lines).query(mirrors.images(on_lines))[1]
        self._line_wedge = np.unique(self._line_images.min(axis=0))

    @cached_property
    def field(self) -> Evaluator:
        """The evaluator at the nodes. Of the waterlines' it takes one wedge, whose images are the others."""
        return self.geometry.field(
            np.concatenate([self.nodes[self._line_wedge], self.nodes[self._shared :]]), self._highest
        )

    def __getstate__(self) -> dict:
        return {name: value for name, value in vars(self).items() if name != "field"}

    def at_nodes(self, wave: Dispersion, densities: Densities) -> tuple[NDArray, NDArray]:
        """The field of `densities` (nodes, images, columns), and their `outgoing` waves about the mirrors' centre.

        On a waterline, the jump across the nearest panel is that of its centre, half a panel away. It is replaced by
        the jump at the waterline itself, which makes the value there as accurate as the panel's own. The nodes beside
        it are corrected likewise.
        """
        values, outgoing = self.field(wave, densities)
        on_wedge, values = np.split(values.swapaxes(0, 1), [len(self._line_wedge)])
        on_lines, mirrors = np.empty((self._shared, values.shape[2]), complex), self.geometry.mirrors
        on_lines[self._line_images[:, self._line_wedge].T] = on_wedge
        values = np.concatenate([on_lines[self._line_images.T], values])
        panels = np.concatenate([line.panels for line in self.geometry.waterlines])
        tilt = np.arcsin(np.clip(self.geometry.panels.normals[panels, 2], -1, 1)) * np.where(
            self.nodes[: len(panels), 2], -1, 1
        )
        jump = np.minimum(0.5 - tilt / np.pi, 0.7)[:, None, None]
        dipoles = own = densities.dipoles[mirrors.panels[:, panels].T]
        if densities.carried:
            places = mirrors.images(self.nodes[: len(panels)]).swapaxes(0, 1).reshape(-1, 3)
            own = own - densities.carried * plane_wave(wave, np.array(self.geometry.sea.directions), places)[0].reshape(
                own.shape
            )
        if len(panels):
            added = (values[: len(panels)] - own) * (jump / (1 - jump))
            values[: len(panels)] += added
            smoothed = real_times(self._smoothing, np.concatenate([dipoles, added]).reshape(2 * len(panels), -1))
            values[self._beside] += smoothed.reshape(-1, *values.shape[1:])
        return values, outgoing

    def at_points(self, wave: Dispersion, values: NDArray) -> NDArray:
        """From `at_nodes`, the field and its gradient (4, points, columns)."""
        _, images, columns = values.shape
        flat, turns = values.reshape(len(values), -1), self._turns[..., None]
        own, x, y, z = (real_times(operator, flat).reshape(-1, images, columns) for operator in self._operators)
        field: NDArray = np.empty((4, *own.shape), complex)
        field[0], field[3] = own, z
        for axis in (0, 1):
            np.add(turns[:, axis, 0] * x, turns[:, axis, 1] * y, out=field[1 + axis])
        field = field.reshape(4, -1, columns)
        field[3, self.surface] = wave.nu * field[0, self.surface]
        return field

    def on_waterlines(self, values: NDArray) -> NDArray:
        """From `at_nodes`, the field (points, columns) at the points of the geometry's `edge`."""
        return self.geometry.line_quadrature.interpolation @ values[: self._shared, 0]

    def _joined(self, operators: list[sparse.csr_array]) -> sparse.csr_array:
        on_waterlines = sparse.vstack([operator[:, : self._shared] for operator in operators])
        return sparse.hstack(
            [on_waterlines, sparse.block_diag([one[:, self._shared :] for one in operators])], format="csr"
        )

    def _patches(self, surface: ControlSurface) -> Iterator[tuple[Patch, bool]]:
        """The walls and the two ends of one control surface, and whether each is free surface."""
        layout, step = self.geometry.layout, 0.01 * min(surface.margin, self._wavelength / (2 * np.pi))

        def sizes(points: NDArray) -> NDArray:
            distance, length = layout.nearest(points)
            by_hull = np.maximum(1.8 * np.maximum(distance, surface.margin), np.minimum(3 * length, 6 * surface.margin))
            return np.minimum(by_hull / self._fineness, 0.9 * self._wave_at(points[:, 2]))

        for ring in map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(surface.plan))):
            for ends in np.stack([ring[:-1], ring[1:]], axis=1):
                piece = shapely.LineString(ends).intersection(layout.wedge)
                if piece.length > layout.slack:
                    inside = shapely.get_coordinates(piece)
                    inside = inside[np.argsort(inside @ (ends[1] - ends[0]))[[0, -1]]]
                    patch = wall(inside, (surface.bottom, surface.top), sizes, self._shared)
                    yield patch.layered(self._shared, step), False
        for level, facing in ((surface.top, 1.0), (surface.bottom, -1.0)):
            for patch in self._sheet(surface.plan, level, facing):
                natural = level in (0.0, -self.geometry.sea.water_depth)
                yield (patch if natural else patch.layered(self._shared, step)), level == 0

    def _wave_at(self, z: NDArray | float) -> NDArray:
        """The shortest wave (m) that matters at that level, shortened by any fineness above one."""
        return np.maximum(self._wavelength, -2.5 * np.asarray(z)) / max(self._fineness, 1.0)

    def _sheet(self, region: shapely.Geometry, level: float, facing: float) -> Iterator[Patch]:
        layout, which = self.geometry.layout, {0.0: 0, -self.geometry.sea.water_depth: 1}.get(level)
        line = Waterline.of(self.geometry.panels[:0], level) if which is None else layout.waterlines[which]
        region = region.intersection(layout.wedge)
        region = region if which is None else region.difference(layout.sections[which])
        pieces = [piece for piece in shapely.get_parts(region) if piece.area > layout.slack * piece.length]
        tree = cKDTree(line.nodes[:, :2])

        def sizes(plan: NDArray) -> NDArray:
            distance, length = layout.nearest(np.column_stack([plan, np.full(len(plan), level)]))
            size = length + (1.9 if which is None else 1.15) * self._grading * distance
            if len(line):
                distance, edge = tree.query(plan)
                size = np.minimum(size, line.sizes[edge] + self._grading * distance)
            return np.minimum(size, (0.7 if which is None else 0.45) * self._wave_at(level))

        if pieces:
            place = (len(layout.waterlines[0]) if which else 0, self._shared)
            yield sheet(shapely.MultiPolygon(pieces), line, place, sizes, facing, layout.slack)

    def _disc(self, radius: float) -> shapely.Geometry:
        """The free surface outside the control surfaces, within a polygon that has the circle's area."""
        mirrors, spacing = self.geometry.mirrors, self._wavelength / (9 * self._fineness)
        require_room(radius, self._wavelength)
        sides = len(mirrors) * int(np.ceil(max(32, 2 * np.pi * radius / (3.5 * spacing)) / len(mirrors)))
        angles, arc = 2 * np.pi * np.arange(sides) / sides, 2 * np.pi / sides
        corners = radius * np.sqrt(arc / np.sin(arc)) * np.column_stack([np.cos(angles), np.sin(angles)])
        taken = shapely.union_all([surface.plan for surface in self.geometry.layout.surfaces if surface.top == 0])
        return shapely.Polygon(corners).difference(taken)
