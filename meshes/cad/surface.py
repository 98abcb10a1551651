"""A true surface that is known exactly, as faces."""

from __future__ import annotations

import math
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from meshes.cad.blocks import blocks_of
from meshes.cad.faces import Face, between_knuckles, size_of
from meshes.cad.network import Network
from meshes.cad.spacing import EdgeCounts, is_crease, panels_of
from meshes.cad.trim import Plane, trimmed
from meshes.cad.wedge import Sector, wedge_of
from meshes.geometry.guards import require_panel_count
from meshes.geometry.measures import extent, flipped_where
from meshes.geometry.panels import Floats, Panels
from meshes.messages import Finding, InputError
from meshes.repair import outer_skin
from meshes.surfaces.base import Drawing, TrueSurface

_GAP = 4e-5  # of the body's size: corners and edges this near are one
_MOST_BLOCKS = 5000
_WORTH_SAYING = ("united", "parts", "open_bottom", "inside", "gaps")  # the other repairs are of our own panels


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
        sides = self.wedge.planes
        self._mirrors = sides if self.wedge.mirrored else []
        self.network = Network.of(blocks, planes + sides, size, max(gap, _GAP * size))
        self.face(np.ones(len(blocks)))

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
    None, the faces run through each other, and only those panels bound the body.
    """

    first_levels, exact = (0.5, 1.0, 1.5), True

    def __init__(self, faces: list[Face], water_depth: float = math.inf, gap: float = 0.0) -> None:
        self._faces, self._gap, self.water_depth = faces, gap, water_depth
        self._layout = layout = Blocking(faces, sea_planes(water_depth), gap)
        self.grading = "regular" if layout.wedge.revolved else "irregular"
        panels, block = layout.panels(1.0)
        notes: list[str] = []
        sound = outer_skin(panels, water_depth, notes)
        nearest = KDTree(sound.centres).query(panels.centres)
        agreement = (sound.normals[nearest[1]] * panels.normals).sum(axis=1) * (nearest[0] < 1e-5 * extent(panels))
        facing = np.bincount(block, agreement * panels.areas, len(layout.outward))
        area = np.bincount(block, panels.areas, len(layout.outward))
        layout.face(np.where(np.abs(facing) > 0.3 * area, np.sign(facing), 0.0))
        found = [Finding.of(note) for note in notes]
        self.repairs = [note for note in found if note.level == "warning" or note.code in _WORTH_SAYING]
        self.united = sound if any(note.code == "united" for note in found) else None

    def draw(self, level: float, wavelength: float = math.inf) -> Drawing:
        """The panels of one level. Multiples of 0.5 are geometrically similar."""
        return Drawing(self._layout.panels(level, wavelength)[0])

    def on_bed(self, water_depth: float) -> ExactSurface:
        """The surface in `water_depth` (m): itself, unless it reaches the bed."""
        lowest = min(face.samples[1][:, 2].min() for face in self._faces)
        clear = -lowest < water_depth * (1 - 1e-5) and math.isinf(self.water_depth)
        return self if clear or water_depth == self.water_depth else ExactSurface(self._faces, water_depth, self._gap)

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


def sea_planes(water_depth: float) -> list[Plane]:
    """The still-water surface, and the bed if there is one."""
    up = np.array([0.0, 0.0, 1.0])
    return [Plane(up, 0.0)] + ([] if math.isinf(water_depth) else [Plane(-up, water_depth)])
