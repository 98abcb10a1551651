"""Shapes made of rectangular blocks. Their length lies along x, and they are centred on the z axis."""

import math
from dataclasses import dataclass

from meshes.geometry.guards import positive
from meshes.geometry.panels import Panels
from meshes.messages import InputError
from meshes.shapes.base import ROUNDING, Shape, Sizing
from meshes.shapes.blocks import Block, mesh_blocks


@dataclass(frozen=True)
class Barge(Shape):
    """A floating box of `length`, `beam` and `draft`, in m."""

    length: float
    beam: float
    draft: float

    def __post_init__(self) -> None:
        self._require_positive("length", "beam", "draft")

    @property
    def volume(self) -> float:
        """L B T, m³."""
        return self.waterplane_area * self.draft

    @property
    def waterplane_area(self) -> float:
        """L B, m²."""
        return self.length * self.beam

    def _panels(self, sizing: Sizing) -> tuple[Panels, Panels]:
        self._reaches_bed(self.draft, sizing.water_depth, may_stand=False)
        return mesh_blocks([((0, self.length / 2), (0, self.beam / 2), (-self.draft, 0))], sizing)


@dataclass(frozen=True)
class SubmergedBox(Shape):
    """A box of `length`, `beam` and `height` with its centre `centre_depth` below the surface, in m.

    Where its underside is at the water depth, it stands on the bed.
    """

    length: float
    beam: float
    height: float
    centre_depth: float

    def __post_init__(self) -> None:
        self._require_positive("length", "beam", "height", "centre_depth")
        if self.centre_depth <= self.height / 2 * (1 + ROUNDING):
            raise InputError(
                f"A SubmergedBox of height {self.height:g} m reaches the surface from a centre_depth of "
                f"{self.centre_depth:g} m: set it deeper, or use a Barge."
            )

    @property
    def volume(self) -> float:
        """Length × beam × height, m³."""
        return self.length * self.beam * self.height

    @property
    def waterplane_area(self) -> float:
        """Zero."""
        return 0.0

    def _panels(self, sizing: Sizing) -> tuple[Panels, Panels]:
        bottom, top = self.centre_depth + self.height / 2, self.centre_depth - self.height / 2
        if self._reaches_bed(bottom, sizing.water_depth, may_stand=True, what="depth of the underside"):
            bottom = sizing.water_depth
        return mesh_blocks([((0, self.length / 2), (0, self.beam / 2), (-bottom, -top))], sizing)


@dataclass(frozen=True)
class TwinHull(Shape):
    """Two box hulls side by side, with or without a pontoon across the whole gap between them.

    Attributes
    ----------
    length, hull_width, draft : m
        Of each hull.
    spacing : m
        Between the centre lines of the hulls, along y.
    pontoon_thickness : m
        Zero for no pontoon.
    pontoon_depth : m, optional
        Depth of the pontoon's underside. By default it is the draft: the pontoon is flush with the keels.
    """

    length: float
    hull_width: float
    spacing: float
    draft: float
    pontoon_thickness: float = 0.0
    pontoon_depth: float | None = None

    def __post_init__(self) -> None:
        self._require_positive("length", "hull_width", "spacing", "draft")
        thickness = positive("The pontoon_thickness of a TwinHull", self.pontoon_thickness, zero=True)
        object.__setattr__(self, "pontoon_thickness", thickness)
        if thickness:
            self._require_positive("pontoon_thickness")
        if self.pontoon_depth is not None:
            self._require_positive("pontoon_depth")
        if self.spacing <= self.hull_width * (1 + ROUNDING):
            raise InputError(
                f"The hulls overlap or touch: the spacing of their centre lines, {self.spacing:g} m, must exceed the "
                f"hull_width of {self.hull_width:g} m."
            )
        bottom, top = self.pontoon_levels
        if bottom < -self.draft:
            raise InputError(
                f"The pontoon lies below the keels: its pontoon_depth, {-bottom:g} m, must not exceed the draft of "
                f"{self.draft:g} m."
            )
        if top > 0:
            raise InputError(
                f"The pontoon rises above the surface: its pontoon_thickness, {thickness:g} m, must not exceed the "
                f"depth of its underside, {-bottom:g} m."
            )

    @property
    def pontoon_levels(self) -> tuple[float, float]:
        """z of the pontoon's underside and of its top, m."""
        depth = self.pontoon_depth
        if depth is None or math.isclose(depth, self.draft, rel_tol=ROUNDING):
            depth = self.draft
        awash = math.isclose(depth, self.pontoon_thickness, rel_tol=ROUNDING)
        return -depth, 0.0 if awash else self.pontoon_thickness - depth

    @property
    def volume(self) -> float:
        """L (2 b T + (S - b) c), m³."""
        gap = self.spacing - self.hull_width
        return self.length * (2 * self.hull_width * self.draft + gap * self.pontoon_thickness)

    @property
    def waterplane_area(self) -> float:
        """2 L b, or L (S + b) if the pontoon comes up to the surface, m²."""
        return self.length * (self.hull_width + (self.spacing if self.pontoon_levels[1] == 0 else self.hull_width))

    def _panels(self, sizing: Sizing) -> tuple[Panels, Panels]:
        self._reaches_bed(self.draft, sizing.water_depth, may_stand=False)
        inner, outer = (self.spacing - self.hull_width) / 2, (self.spacing + self.hull_width) / 2
        blocks: list[Block] = [((0, self.length / 2), (inner, outer), (-self.draft, 0))]
        if self.pontoon_thickness:
            blocks.append(((0, self.length / 2), (0, inner), self.pontoon_levels))
        return mesh_blocks(blocks, sizing)
