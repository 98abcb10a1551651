"""The smooth surface, with its creases, that a set of facets stands for."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from meshes.geometry.guards import require_panel_count
from meshes.geometry.measures import edge_lengths, volume_shares
from meshes.geometry.panels import Floats, Panels
from meshes.messages import Finding
from meshes.surfaces.base import KNUCKLE, Drawing, Grading, Reading, TrueSurface
from meshes.surfaces.base_mesh import BaseMesh, new_base, own_base
from meshes.surfaces.creases import find_creases
from meshes.surfaces.facets import Facets, Indices, Mask
from meshes.surfaces.mending import cut_nodes, faired, patched, split_nodes, stitched, without
from meshes.surfaces.patches import CubicPatches
from meshes.surfaces.remesh import Spacing
from meshes.surfaces.revolved import Revolved
from meshes.surfaces.triangulation import RemeshingError
from meshes.surfaces.waterline import uncut, under_water
from meshes.surfaces.wedge import Wedge, find_wedge

_BASE_PANELS = 160  # over the whole body, before waves and curvature ask for more
_BASE_PER_WAVELENGTH = 4.0
_BASE_TURN = np.radians(30.0)
_MANY_PANELS = 400  # from which the user's own are fine enough to be the first level
_SLIVER = 25.0  # longest side over width
_NOTABLE = 1e-4  # share of the volume
_STRAYED = 0.02  # share of the area
_AREA_MISFIT = 5e-3
_FINE = 1500  # facets
_FOLDED = 1e-4  # share of the area


@dataclass(frozen=True, eq=False)
class RecoveredSurface(TrueSurface):
    """The surface through the corners of `facets`. Nothing is computed until it is asked for.

    Attributes
    ----------
    facets
        A wetted surface, normals into the water. Slivers and fans will do.
    reading
        "faceted" takes the facets as the surface, "smooth" rounds all but plain edges, and "auto" judges by the angles.
    faces
        For each facet, the smooth face that it lies on, where the source knows: creases then lie only between faces.
    plates
        Panels with no thickness.
    own_panels
        Whether each level must be drawn from the given panels, as when modes are given on them.
    strict
        Whether what may be either is read as flat faces.
    whole
        Gives the panels that the facets were cut from, dry ones too.
    """

    facets: Panels
    reading: Reading = "auto"
    faces: Indices | None = None
    plates: Panels = field(default_factory=Panels.empty)
    own_panels: bool = False
    strict: bool = False
    whole: Callable[[], Panels] | None = None
    _bases: dict[float, BaseMesh | Revolved] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def _given(self) -> Panels:
        return self.facets + self.plates

    @cached_property
    def _keeps_panels(self) -> bool:
        if self.own_panels or len(self.plates):  # a lone plate of triangles is better made anew
            return self.own_panels or len(self.facets) > 0 or self.plates.is_triangle.mean() <= 0.5
        slivers = edge_lengths(self.facets).max(axis=1) ** 2 > _SLIVER * self.facets.areas * (
            1 + self.facets.is_triangle
        )
        return self.reading == "faceted" and self.facets.areas[slivers].sum() < 0.2 * self.facets.areas.sum()

    @property
    def first_levels(self) -> tuple[float, ...]:  # type: ignore[override]
        """Level 1 of a coarse base is too coarse to be graded."""
        return (1, 2, 3) if self._keeps_panels and len(self._given) >= _MANY_PANELS else (2, 3, 4)

    @property
    def grading(self) -> Grading:  # type: ignore[override]
        """What the base panels are."""
        own = self._keeps_panels or any(base.patches is not self._patches for base in self._bases.values())
        return "own" if own else "rings" if self._wedge.round else "irregular"

    @cached_property
    def _read(self) -> tuple[CubicPatches, Indices, bool]:
        """The patches, the nodes of the given panels, and whether the facets can be read in another way."""
        whole = None if self._keeps_panels or len(self.plates) else self.whole
        if whole and (panels := uncut(self.facets, whole())) is not None:
            patches, nodes, unsure = self._fitted(panels, len(panels))
            if patches.is_free_form:  # a quadric is found exactly from the wet nodes alone
                return under_water(patches), nodes, unsure
        return self._fitted(self._given, len(self.facets))

    def _fitted(self, given: Panels, solid: int) -> tuple[CubicPatches, Indices, bool]:
        """`_read` for some panels, of which the first are `solid`."""
        (facets, nodes), unsure = Facets.of(given, solid), False
        if not self._keeps_panels:
            facets = patched(stitched(facets))
            split = split_nodes(facets) & (self.reading != "faceted") & (not self.strict)
            facets, unsure = without(facets, split | cut_nodes(facets)), bool(split.any()) and self.reading == "auto"
            if self.reading != "faceted" and given.is_triangle.mean() > 0.5:
                facets = faired(facets)
        creases, either = find_creases(facets, self.reading, self.faces)
        if self.faces is not None:
            either, unsure = either & False, False
        if self.strict:
            face = facets.joined(~creases)
            creases |= ~facets.level & np.repeat(np.isin(face, face[np.flatnonzero(either) // 3]), 3)
        thin: Mask = facets.parent >= solid
        creases |= np.repeat(thin, 3) != thin[facets.twin // 3]
        # A cut through triangles leaves quadrilaterals, all at the waterline. Those of a transom do no harm.
        tops = given.corners[~given.is_triangle, :, 2].max(axis=1)
        cut = 0 < len(tops) < len(given) / 2 and bool((tops > -1e-6 * facets.size).all())
        cut = cut and bool(np.ptp(given.normals[~given.is_triangle], axis=0).max() > 1e-3)
        return (
            replace(CubicPatches.of(facets, creases, thin), cut=cut),
            nodes,
            bool(unsure or either.any()) and not self.strict,
        )

    @property
    def _patches(self) -> CubicPatches:
        return self._read[0]

    @cached_property
    def _wedge(self) -> Wedge:
        return find_wedge(self._patches)

    @cached_property
    def is_curved(self) -> bool:
        """Whether the surface differs from the facets."""
        return self.reading != "faceted" and bool(np.abs(self._patches.lifts).max() > 1e-7 * self._patches.facets.size)

    def _base(self, wavelength: float) -> BaseMesh | Revolved:
        if self._keeps_panels:
            wavelength = math.inf
        if wavelength not in self._bases:
            self._bases[wavelength] = self._own_base() if self._keeps_panels else self._new_base(wavelength)
        return self._bases[wavelength]

    def _own_base(self) -> BaseMesh:
        base = own_base(self._patches, self._given, self._read[1], self.is_curved, len(self.facets))
        return replace(base, curved=False) if base.curved and base.draw(3)[2] > _FOLDED else base

    def _new_base(self, wavelength: float) -> BaseMesh | Revolved:
        size, wave = math.sqrt(self._given.areas.sum() / _BASE_PANELS), wavelength / _BASE_PER_WAVELENGTH
        z = self.facets.corners[:, :, 2]
        needed = 4 * (self.facets.areas / (wave - z.max(axis=1) / 2) / (wave - z.min(axis=1) / 2)).sum()
        remedy = "leave out the shortest waves, and check the units of the mesh and the periods"
        require_panel_count(10 * needed, f"A wave of {wavelength:.3g} m needs, for a tolerance, at least", remedy)
        if self._wedge.round:
            with suppress(RemeshingError):
                return Revolved(self._patches, self._wedge, Spacing(size, wave, _BASE_TURN))
        for fineness in (1.0, 0.9, 0.75, 0.6):
            with suppress(RemeshingError):
                spacing = Spacing(fineness * size, fineness * wave, fineness * _BASE_TURN)
                base = new_base(self._patches, self._wedge, spacing, grids=fineness > 0.8)
                panels, _, folded = base.draw(4)
                if folded <= _FOLDED and self._agrees(panels):
                    return base
        return replace(self, own_panels=True)._base(wavelength)

    def _agrees(self, panels: Panels) -> bool:
        """Whether `panels` drawn on the surface have the area and the extent of its facets, to within their sag."""
        patches = self._patches
        facets, slack = patches.facets, 2 * np.abs(patches.lifts).max() + 2e-3 * patches.facets.size
        drawn, given = (
            np.array([p.min(axis=0), p.max(axis=0)]) for p in (panels.corners.reshape(-1, 3), facets.points)
        )
        bends = (np.abs(facets.bends) * ~patches.creases).reshape(-1, 3).max(axis=1)
        most = facets.areas @ (_AREA_MISFIT + bends**2 / 3) + 2 * facets.lengths @ (patches.creases * slack / 8)
        return bool(np.abs(drawn - given).max() <= slack and abs(panels.areas.sum() - facets.areas.sum()) <= most)

    def draw(self, level: float, wavelength: float = math.inf) -> Drawing:
        """The panels of a whole `level`, for waves of `wavelength` (m) and longer."""
        return self._drawing(level, wavelength, None)

    @property
    def free_form(self) -> bool:
        """Whether no quadrics fit much of it."""
        return self._patches.is_free_form

    @property
    def has_knuckle(self) -> bool:
        """Whether it has a blunt, convex edge."""
        bends = self._patches.facets.bends[self._patches.creases]
        return bool(((bends > 0) & (bends < KNUCKLE)).any())

    @property
    def patterns(self) -> int:
        """Three for a rough surface."""
        return len(self._patches.perturbations) if self.is_curved and not self._stays_flat else 1

    @property
    def _stays_flat(self) -> bool:
        """Whether it is curved, yet the levels drawn so far lie on the facets."""
        return self.is_curved and any(isinstance(base, BaseMesh) and not base.curved for base in self._bases.values())

    def draw_perturbed(self, level: float, wavelength: float = math.inf, pattern: int = 0) -> Drawing | None:
        """The same panels, moved by the estimated error of the recovery, or by that of the facets if they stay flat."""
        self._base(wavelength)
        return self._drawing(level, wavelength, pattern) if self.is_curved and pattern < self.patterns else None

    def _drawing(self, level: float, wavelength: float, pattern: int | None) -> Drawing:
        base = self._base(wavelength)
        panels, parents, _ = base.draw(int(level), pattern)
        if isinstance(base, Revolved) and len(self.facets):
            return Drawing(panels, base.lid(panels, int(level)))
        if not self._keeps_panels:
            return Drawing(panels) if len(self.facets) else Drawing(self.facets, plates=panels)
        solid = parents < len(self.facets)
        return Drawing(panels[solid], None, parents, panels[~solid])

    @property
    def creases(self) -> Floats:
        """The ends (n, 2, 3), m, of the facets' sides along the creases, without the waterline."""
        facets = self._patches.facets
        sides = np.flatnonzero(self._patches.creases & ~facets.on_rim & (facets.twin < np.arange(len(facets.twin))))
        return facets.points[np.column_stack([facets.start[sides], facets.end[sides]])]

    @cached_property
    def rival(self) -> TrueSurface | None:
        """The flat reading, where the facets cannot tell."""
        return replace(self, strict=True) if self._read[2] else None

    @cached_property
    def missing_volume(self) -> float:
        """What the facets lack of the surface's volume, m³."""
        patches = self._patches
        solid = ~patches.thin
        if not self.is_curved or not solid.any():
            return 0.0
        if solid.size > _FINE:  # the surface lies so close that its mean height is enough
            chords = volume_shares(Panels(patches.corners[solid][:, [0, 1, 2, 2]])).sum()
            return float(
                chords + (patches.facets.areas * patches.bulges)[solid].sum() - volume_shares(self.facets).sum()
            )
        coarse, fine = (volume_shares(patches.panels(np.flatnonzero(solid), n)).sum() for n in (1, 4))
        return float(fine + (fine - coarse) / 15 - volume_shares(self.facets).sum())

    def shortfall(self, name: str) -> str:
        """A sentence on the volume that the facets of the body `name` lack; empty if that is next to nothing."""
        boxy = (np.abs(self.facets.normals).max(axis=1, initial=0.0) > 1 - 1e-9).all()
        if boxy or self.reading == "faceted":
            return ""
        true = volume_shares(self.facets).sum() + self.missing_volume
        if abs(share := self.missing_volume / true) < _NOTABLE:
            return ""
        return (
            f"The panels of {name} enclose {100 * abs(share):.2g} % {'less' if share > 0 else 'more'} volume than the "
            f"smooth hull through their nodes, {true:.6g} m³. They are solved as they are; the error bars of a "
            "tolerance are for that hull."
        )

    @property
    def findings(self) -> tuple[str, ...]:
        """How the facets were read, and what became of the levels drawn so far."""
        if self.reading == "faceted":
            text = "The facets are taken as the true surface, so the bar does not hold how well they fit a curved hull."
            return (Finding(text, "facets_read"),)
        patches = self._patches
        faces, areas = int(patches.face.max()) + 1, patches.facets.areas
        count = f"{faces} {'smooth' if self.is_curved else 'flat'} face{'s' * (faces > 1)}"
        found = [Finding(f"The facets were read as {count}.", "facets_read")]
        if self._stays_flat:
            text = (
                "No curved mesh could be drawn on those faces, so the given facets were split as they are. The values "
                "converge on the facets, and the error bars count how far those lie from the smooth hull. For narrower "
                "bars give a finer or more even mesh, or the CAD file."
            )
            found.append(Finding(text, "facets_kept"))
        elif self.grading == "own" and not self._keeps_panels:
            text = (
                "The faces could not be meshed anew, so the given facets were split and curved. That takes more panels."
            )
            found.append(Finding(text, "not_remeshed"))
        if (share := areas @ (patches.strays > 0) / areas.sum()) > _STRAYED and self.is_curved:
            text = (
                f"Over {100 * share:.0f} % of the hull the fitted surface strayed further from the facets than their "
                "bends allow. It is held to the facets there, and the error bars count their sag."
            )
            found.append(Finding(text, "surface_strays"))
        if self.rival is not None:
            found.append(
                Finding.warning(
                    "ambiguous_facets",
                    "The facets cannot tell whether a part of the hull is round or has flat sides. It is taken as "
                    'round, and an error bar covers both readings: settle it with surface="smooth" or "faceted".',
                )
            )
        return tuple(found)
