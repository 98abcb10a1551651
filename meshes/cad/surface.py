"""A true surface that is known exactly, as faces."""

from __future__ import annotations

import math
from contextlib import suppress
from copy import copy
from itertools import islice
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from meshes.cad.blocks import blocks_of
from meshes.cad.faces import Face, between_knuckles, polygons_of, simplified, size_of
from meshes.cad.network import Network
from meshes.cad.spacing import EdgeCounts, is_crease, panels_of
from meshes.cad.trim import Plane, trimmed
from meshes.cad.wedge import Sector, wedge_of
from meshes.geometry.guards import require_panel_count
from meshes.geometry.measures import extent, flipped_where
from meshes.geometry.panels import Floats, Panels
from meshes.messages import Finding, InputError
from meshes.repair import outer_skin
from meshes.repair.topology import Topology
from meshes.repair.transom import Transom, open_transoms
from meshes.surfaces.base import KNUCKLE, Drawing, TrueSurface

_GAP = 4e-5  # of the body's size: corners and edges this near are one
_MOST_BLOCKS = 5000
_WORTH_SAYING = ("united", "parts", "open_bottom", "inside", "gaps", "sewn", "transom")  # others are of our panels
_WIDER_GAPS = (1e-4, 3e-4, 1e-3, 2e-3)  # of the body's size


class Blocking:
    """Faces cut at `planes`, and into blocks. Unless `symmetric` is false, only one wedge of them is."""

    def __init__(self, faces: list[Face], planes: list[Plane], gap: float = 0.0, symmetric: bool = True) -> None:
        size = size_of(faces)
        parts = (part for face in faces if face.area > (1e-6 * size) ** 2 for part in between_knuckles(face, size))
        faces = list(islice(parts, _MOST_BLOCKS + 1))
        if len(faces) > _MOST_BLOCKS:
            raise InputError(f"It has more than {_MOST_BLOCKS:,} smooth faces, which is the limit: give a mesh.")
        for plane in planes:
            faces = trimmed(faces, plane, size)
        if not faces:
            raise InputError(
                "No part of the body lies in the water. The surface is z = 0: translate the body down to its draft, as "
                "in --translate 0,0,-DRAFT, and check the water depth."
            )
        size, self.area = size_of(faces), sum(face.area for face in faces)
        self.wedge = wedge_of(faces, size) if symmetric else Sector(faces, np.zeros(3))
        blocks = [block for face in self.wedge.faces for block in blocks_of(face, size)]
        if len(blocks) > _MOST_BLOCKS:
            raise InputError(
                f"Its faces need {len(blocks):,} blocks, and the limit is {_MOST_BLOCKS:,}: leave out small details."
            )
        self.size, self._blocks, self._planes = size, blocks, planes + self.wedge.planes
        self._mirrors = self._planes[len(planes) :] if self.wedge.mirrored else []
        self.join(gap)

    def join(self, gap: float) -> None:
        """Join the blocks where they lie within `gap` (m). Those narrower than that are closed up."""
        gap = max(gap, _GAP * self.size)
        blocks = [block for block in self._blocks if not block.is_sliver(gap)] or self._blocks
        self.network = Network.of(blocks, self._planes, self.size, gap)
        self.face(np.ones(len(blocks)))

    def open_edges(self) -> list[Floats]:
        """Points (k, 3), m, along each edge of the whole body that has one block only and lies in no plane."""
        edges = [edge for edge in self.network.edges if len(edge.uses) == 1 and edge.plane is None]
        return [image for edge in edges for image in self.wedge.images(self.network.along(edge))]

    def face(self, outward: Floats) -> None:
        """Set which way the blocks face: 1 along their s × t, -1 against it, and 0 for those that are not wet."""
        self.outward, self._spacings = outward, dict[float, EdgeCounts]()
        self.folds = self.network.folds(outward, self._mirrors)

    def panels(self, level: float, wavelength: float = math.inf) -> tuple[Panels, NDArray[np.intp]]:
        """The panels of the whole body at the nearest multiple of 0.5 to `level`, and the block of each."""
        if wavelength not in self._spacings:
            self._spacings[wavelength] = EdgeCounts.of(
                self.network, self.folds, self.area, wavelength, len(self.wedge.maps)
            )
        spacing, factor, copies = self._spacings[wavelength], max(1, round(2 * level)), len(self.wedge.maps)
        count = float(spacing.grids.astype(float).prod(axis=1).sum()) * factor**2 * copies
        require_panel_count(count, "The mesh would need", "leave out the shortest waves, or refine less")
        panels, block = panels_of(self.network, spacing, factor)
        wet = self.outward[block] != 0
        return self.wedge.whole(flipped_where(panels, self.outward[block] < 0)[wet]), np.tile(block[wet], copies)


class ExactSurface(TrueSurface):
    """The wetted part of `faces` in `water_depth` (m). Faces that miss each other by less than `gap` (m) are joined.

    It is checked as a mesh file is, and raises the same errors. `repairs` are the findings of that. If `united` is not
    None, the faces run through each other or leave a warped transom open, and only those panels bound the body.
    """

    first_levels, exact = (0.5, 1.0, 1.5), True

    def __init__(self, faces: list[Face], water_depth: float = math.inf, gap: float = 0.0) -> None:
        self._faces, self._gap, self.water_depth = faces, gap, water_depth
        self._layout, panels, block, sound, found = _closed(faces, water_depth, gap)
        layout = self._layout
        self.grading = "regular" if layout.wedge.revolved else "irregular"
        nearest = KDTree(sound.centres).query(panels.centres)
        agreement = (sound.normals[nearest[1]] * panels.normals).sum(axis=1) * (nearest[0] < 1e-5 * extent(panels))
        facing = np.bincount(block, agreement * panels.areas, len(layout.outward))
        area = np.bincount(block, panels.areas, len(layout.outward))
        layout.face(np.where(np.abs(facing) > 0.3 * area, np.sign(facing), 0.0))
        self.repairs = [note for note in found if note.level == "warning" or note.code in _WORTH_SAYING]
        closed_as_panels = len(sound) > len(panels)
        self.united = sound if closed_as_panels or any(note.code == "united" for note in found) else None

    def draw(self, level: float, wavelength: float = math.inf) -> Drawing:
        """The panels of one level. Multiples of 0.5 are geometrically similar."""
        return Drawing(self._layout.panels(level, wavelength)[0])

    def on_bed(self, water_depth: float) -> ExactSurface:
        """The surface in `water_depth` (m): itself, unless it reaches the bed."""
        lowest = min(face.samples[1][:, 2].min() for face in self._faces)
        clear = -lowest < water_depth * (1 - 1e-5) and math.isinf(self.water_depth)
        return self if clear or water_depth == self.water_depth else ExactSurface(self._faces, water_depth, self._gap)

    @property
    def has_knuckle(self) -> bool:
        """Whether it has a blunt, convex edge."""
        folds = self._layout.folds
        return bool((is_crease(folds) & (folds > 0) & (folds < KNUCKLE)).any())

    @property
    def creases(self) -> Floats:
        """The ends (n, 2, 3), m, of short lines along the surface's sharp edges."""
        layout = self._layout
        lines = [
            edge.points[::4]
            for edge, sharp in zip(layout.network.edges, is_crease(layout.folds), strict=True)
            if sharp and layout.outward[edge.uses[0].block]
        ]
        segments = np.concatenate([np.empty((0, 2, 3)), *(np.stack([line[:-1], line[1:]], axis=1) for line in lines)])
        return np.concatenate(layout.wedge.images(segments))


class _Checked(NamedTuple):
    """A layout, its panels at level 1 with the block of each, and the wetted surface and findings that they give."""

    layout: Blocking
    panels: Panels
    block: NDArray[np.intp]
    sound: Panels
    findings: list[Finding]


def _closed(faces: list[Face], water_depth: float, gap: float) -> _Checked:
    """The faces joined, with a further face in each open transom that a plane or a parabolic cylinder fits."""
    first = _joined(Blocking(faces, sea_planes(water_depth), gap), water_depth, gap)
    closed = [finding for finding in first.findings if finding.code == "transom"]
    if not closed:
        return first
    edges, size = first.layout.open_edges(), first.layout.size
    transoms = open_transoms(first.panels, Topology.of(first.panels, [0.0]))
    added = [_transom_face(transom, edges, max(gap, _WIDER_GAPS[1] * size)) for transom in transoms]
    with suppress(InputError):
        layout = Blocking(faces + [face for face in added if face], sea_planes(water_depth), gap)
        second = _joined(layout, water_depth, gap)
        if all(finding.code != "transom" for finding in second.findings):
            return second._replace(findings=closed + second.findings)
    return first


def _joined(layout: Blocking, water_depth: float, gap: float) -> _Checked:
    """The layout joined across `gap` (m) or, if that leaves it unsound or leaking, across another gap."""

    def checked() -> _Checked:
        (panels, block), notes = layout.panels(1.0), list[str]()
        sound = outer_skin(panels, water_depth, notes)
        return _Checked(copy(layout), panels, block, sound, [Finding.of(note) for note in notes])

    least = max(gap, _GAP * layout.size)
    wider = [share * layout.size for share in _WIDER_GAPS if share * layout.size > 1.5 * least]
    leaking, errors = list[_Checked](), list[InputError]()
    for trial in [gap, *wider, *([gap / 3] if gap > 3 * _GAP * layout.size else [])]:
        if trial != gap:
            layout.join(trial)
        try:
            result = checked()
        except InputError as error:
            errors.append(error)
            continue
        if not any(finding.code in ("hole", "gaps") for finding in result.findings):
            result.findings.extend(
                [Finding(f"Closed gaps of up to {trial:.2g} m between faces.", "sewn")] * (trial > gap)
            )
            return result
        leaking.append(result)
    if not leaking:
        raise errors[0]
    return leaking[0]


def _transom_face(transom: Transom, edges: list[Floats], slack: float) -> Face | None:
    """The face between a transom's own `edges` and the waterline, if one comes within `slack` (m) of them."""
    outline = shapely.LineString(transom.outline @ transom.axes[:2].T)
    reach, nodes = 0.03 * outline.length, KDTree(transom.outline)
    own = [edge @ transom.axes.T for edge in edges if nodes.query(edge[[0, -1]])[0].max() < reach + slack]
    if not own:
        return None
    own.sort(key=lambda edge: outline.project(shapely.Point(edge[len(edge) // 2, :2])))
    turned = [np.diff(outline.project(shapely.points(edge[[0, -1], :2])))[0] < 0 for edge in own]
    own = [edge[::-1] if back else edge for edge, back in zip(own, turned, strict=True)]
    t, z, along = np.concatenate([own[0][:1], *(edge[1:] for edge in own)]).T
    z[[0, -1]] = 0.0
    u, v = (np.linspace(values.min(), values.max(), 8) for values in (t, z))
    grid_t, grid_z = np.meshgrid(u, v, indexing="ij")
    for count in (1, 3, 4):  # upright and flat; raked; curved too
        at_edge, on_grid = (
            np.stack([a**0, b, a - u.mean(), (a - u.mean()) ** 2][:count], -1) for a, b in ((t, z), (grid_t, grid_z))
        )
        fit = np.linalg.lstsq(at_edge, along, rcond=1e-6)[0]
        if np.abs(at_edge @ fit - along).max() <= slack * (1 if count == 4 else 0.1):
            face, stretch = Face.through(u, v, np.stack([grid_t, grid_z, on_grid @ fit], axis=2) @ transom.axes, -1)
            size = float(np.ptp(t))
            region = shapely.make_valid(shapely.Polygon(simplified(np.column_stack([t, z]) * stretch, size)))
            return face.within(polygons_of(region, size))
    return None


def sea_planes(water_depth: float) -> list[Plane]:
    """The still-water surface, and the bed if there is one."""
    up = np.array([0.0, 0.0, 1.0])
    return [Plane(up, 0.0)] + ([] if math.isinf(water_depth) else [Plane(-up, water_depth)])
