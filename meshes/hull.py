"""The wetted surface of a body, with its lid and what was found on the way to it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import capytaine as cpt
import numpy as np
from numpy.typing import ArrayLike

from meshes.formats.source import Patches, Source
from meshes.geometry import measures
from meshes.geometry.capytaine_private import preset
from meshes.geometry.clip import cut_at_bed
from meshes.geometry.guards import positive, three_numbers
from meshes.geometry.member import Member
from meshes.geometry.panels import Panels
from meshes.geometry.placement import Placement
from meshes.geometry.split import PANELS_PER_WAVELENGTH, split_evenly, split_for_wave
from meshes.messages import Finding, InputError
from meshes.surfaces.base import Reading, TrueSurface
from meshes.surfaces.recovered import RecoveredSurface

_LID_PANELS_PER_WAVELENGTH = 3


@dataclass(frozen=True, eq=False)
class TankWalls:
    """A tank that a mesh file marks: the `panels` that its liquid wets, and the liquid's density over the sea's."""

    panels: Panels
    density_ratio: float

    @property
    def level(self) -> float:
        """The z of its free surface, m."""
        return float(self.panels.corners[..., 2].max())


@dataclass(frozen=True, eq=False)
class WholeHull:
    """All that a file holds, dry parts too, and its `placement` in the sea. The wetted surface is cut from it.

    `reading` is that of `Hull`, `findings` are those of reading the file, and each panel is `split` so many times
    each way once it is cut.
    """

    source: Source | Patches
    placement: Placement
    reading: Reading = "auto"
    findings: tuple[str, ...] = ()
    split: int = 1

    def facets(self) -> Panels:
        """The solid panels of a mesh file, wet and dry, in the sea's axes. A CAD file has none."""
        source = self.source
        return self.placement.of(source.panels[~source.thin]) if isinstance(source, Source) else Panels.empty()


@dataclass(frozen=True, eq=False)
class Hull:
    """A meshed body.

    Attributes
    ----------
    panels
        The whole wetted surface, normals into the water.
    lid
        Panels on the waterplane, normals down, against irregular frequencies. It may be empty.
    name
        What results and reports call the body.
    findings
        One sentence for each repair, and each warning.
    own_lid
        Whether the lid came with the mesh file, and was not built here.
    wetted_only
        Whether the mesh came as a wetted surface, and was not cut at the waterline here.
    source
        The surface that the panels were drawn from. Without one, `surface` is recovered from the panels.
    reading
        How facets are read where a surface is recovered: "auto", "smooth" or "faceted".
    plates
        Panels with no thickness, one side each. They are no part of `panels`, which is empty for a lone plate.
    members
        Those of the platform that it was meshed from. The slender ones are not among the panels.
    raised_by : m
        What was added to z so that it floats its mass.
    tanks
        Those that WAMIT's NPTANK marks. They are no part of `panels`.
    whole
        What it was cut from, if it came from a file.
    """

    panels: Panels
    lid: Panels = field(default_factory=Panels.empty)
    name: str = "hull"
    findings: tuple[str, ...] = ()
    own_lid: bool = False
    wetted_only: bool = True
    source: TrueSurface | None = None
    reading: Reading = "auto"
    plates: Panels = field(default_factory=Panels.empty)
    members: tuple[Member, ...] = ()
    raised_by: float = 0.0
    tanks: tuple[TankWalls, ...] = ()
    whole: WholeHull | None = None

    def __repr__(self) -> str:
        plates = f", {len(self.plates)} plate panels" if len(self.plates) else ""
        return f"Hull({self.name!r}, {len(self.panels)} panels, {len(self.lid)} lid panels{plates})"

    @cached_property
    def volume(self) -> float:
        """Displaced volume of the panels, ½ ∮ (x n_x + y n_y) dS, m³."""
        return float(measures.volume_shares(self.panels).sum()) if len(self.panels) else 0.0

    @cached_property
    def waterplane_area(self) -> float:
        """Area inside the waterline of the panels, m²."""
        return measures.rim_area(self.panels)

    @cached_property
    def surface(self) -> TrueSurface:
        """The true surface, on which a solve with a tolerance converges."""
        whole = self.whole.facets if self.whole and not self.wetted_only else None
        return self.source or RecoveredSurface(self.panels, self.reading, plates=self.plates, whole=whole)

    @property
    def warnings(self) -> list[Finding]:
        """The findings that may make the results wrong."""
        return [finding for finding in map(Finding.of, self.findings) if finding.level == "warning"]

    doubts = warnings  # the name in the first releases

    def require_afloat(self, water_depth: float) -> None:
        """Refuse a `water_depth` (m) less than the draft of a mesh that was made to float.

        Such a mesh ends at the waterline and is closed underneath. Cutting it at the bed would solve another body.
        """
        if not len(self.panels):
            return
        z = self.panels.corners[:, :, 2]
        too_deep = -z.min() > 1.001 * water_depth
        if too_deep and self.wetted_only and z.max() >= 0 and measures.open_bottom(self.panels) is None:
            raise InputError(
                f"The draft of {self.name}, {-z.min():.6g} m, is beyond the water depth of {water_depth:g} m: increase "
                "the depth. If it does stand in the bed, cut it there first, with `waveloads mesh FILE --depth "
                f"{water_depth:g} --out cut.gdf` or `Hull.for_sea`."
            )

    def refined(self, n: int) -> Hull:
        """The same polyhedron with each panel, on the lid too, split n by n. Any symmetry is kept.

        The n² parts of a panel stand together, in the order of the panels.
        """
        if positive("n", n) != int(n):
            raise InputError(f"A panel can be split only into a whole number of parts, not {n} by {n}.")
        if n == 1:
            return self
        panels, lid, plates = (split_evenly(part, int(n)) for part in (self.panels, self.lid, self.plates))
        whole = self.whole and replace(self.whole, split=self.whole.split * int(n))
        return replace(self, panels=panels, lid=lid, plates=plates, source=self.surface, whole=whole)

    def translated(self, shift: ArrayLike) -> Hull:
        """The hull and its surface moved by `shift` (x, y, 0), m."""
        step = three_numbers("shift", shift)
        if step[2]:
            raise InputError("A hull ends at the waterline, so it moves only sideways. Use meshes.load(translate=...).")
        source = self.source and self.source.translated(step)
        panels, lid, plates = (part.translated(step) for part in (self.panels, self.lid, self.plates))
        members = tuple(member.placed(np.eye(3), step) for member in self.members)
        tanks = tuple(replace(tank, panels=tank.panels.translated(step)) for tank in self.tanks)
        whole = self.whole and replace(self.whole, placement=self.whole.placement.then(np.eye(3), step))
        moved = replace(self, panels=panels, lid=lid, plates=plates, source=source)
        return replace(moved, members=members, tanks=tanks, whole=whole)

    def for_sea(self, water_depth: float, wavelength: float | None = None) -> Hull:
        """The hull in `water_depth` (m): cut at the bed, and without the faces that lie on it.

        Given the shortest `wavelength` (m), panels with an edge longer than a sixth of it are split, unless they lie
        too deep for that wave to reach. Each change adds a finding.
        """
        water_depth = positive("water_depth", water_depth, infinite=True)
        (panels, findings), (plates, of_plates) = (
            cut_at_bed(part, water_depth) if len(part) else (part, []) for part in (self.panels, self.plates)
        )
        findings += of_plates
        if len(panels) and (level := measures.open_bottom(panels)) is not None and level != -water_depth:
            raise InputError(
                f"{self.name} has a hole: it is open underneath at z = {level:.6g} m, but the water depth is "
                f"{water_depth:g} m. Close it, or set the depth to {-level:.6g} m so that it stands on the bed."
            )
        lid, source = self.lid, self.surface
        if findings:
            source = source.on_bed(water_depth) or RecoveredSurface(panels, self.reading, plates=plates)
        if wavelength is not None and math.isfinite(positive("wavelength", wavelength, infinite=True)):
            before = len(panels) + len(plates)
            (panels, count), (plates, more) = (split_for_wave(part, wavelength) for part in (panels, plates))
            lid, _ = split_for_wave(lid, wavelength, _LID_PANELS_PER_WAVELENGTH)
            if count + more:
                findings.append(
                    Finding(
                        f"Split {count + more} of {before} panels that were longer than 1/{PANELS_PER_WAVELENGTH} of "
                        f"the shortest wave ({wavelength:.3g} m), which gives {len(panels) + len(plates)} panels.",
                        "split",
                    )
                )
        return replace(self, panels=panels, lid=lid, plates=plates, source=source, findings=(*self.findings, *findings))

    @staticmethod
    def behind(body: Any) -> Hull | None:
        """The hull from which `to_capytaine` made this Capytaine body, unless its mesh has changed since."""
        hull = getattr(body, "waveloads_hull", None)
        same = hull is not None and np.array_equal(
            Panels.from_capytaine(body.mesh).corners, (hull.panels + hull.plates).corners
        )
        return hull if same else None

    def to_capytaine(self, rotation_center: ArrayLike = (0.0, 0.0, 0.0), lid: bool = True) -> cpt.FloatingBody:
        """A Capytaine body with the six rigid modes about `rotation_center` (m), and the lid unless `lid` is false."""
        wetted = self.panels + self.plates
        body = cpt.FloatingBody(
            mesh=wetted.to_capytaine(self.name),
            dofs=cpt.rigid_body_dofs(rotation_center=np.asarray(rotation_center, dtype=float)),
            name=self.name,
        )
        preset(body, waveloads_hull=self)  # so that a solve finds the surface again
        if len(self.plates):
            body.thin = np.arange(len(wetted)) >= len(self.panels)
        if lid and len(self.lid):  # given the lid, Capytaine would join the two meshes panel by panel
            preset(
                body,
                lid_mesh=self.lid.to_capytaine(f"lid of {self.name}"),
                mesh_including_lid=(wetted + self.lid).to_capytaine(f"{self.name} with lid"),
                hull_mask=np.arange(len(wetted) + len(self.lid)) < len(wetted),
            )
        return body
