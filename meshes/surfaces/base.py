"""The one idea behind every refinement: a surface that draws its own panels at any level."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.flat import twists
from meshes.geometry.panels import Floats, Panels
from meshes.messages import InputError

Reading = Literal["auto", "smooth", "faceted"]
Grading = Literal["regular", "rings", "irregular", "own"]  # blocks, a recovered profile, new base panels, the user's
FREE_FORM = 0.1  # of the area, which is twisted even on a tanker with a long parallel body
KNUCKLE = np.radians(55.0)
_TWISTED = 2e-3  # rad


def checked_reading(reading: object) -> Reading:
    """`reading`, or an InputError that lists the choices."""
    for known in get_args(Reading):
        if isinstance(reading, str) and reading == known:
            return known
    raise InputError(f"surface must be 'auto', 'smooth' or 'faceted', not {reading!r}.")


@dataclass(frozen=True, eq=False)
class Drawing:
    """One level of a surface.

    Attributes
    ----------
    panels
        The whole wetted surface.
    lid
        None leaves the lid to be built from the waterline.
    parents
        For each panel, the one of the hull's own that it lies in, where the levels are drawn from those.
        Plates follow the panels.
    plates
        Panels with no thickness.
    """

    panels: Panels
    lid: Panels | None = None
    parents: NDArray[np.intp] | None = None
    plates: Panels = field(default_factory=Panels.empty)


class TrueSurface(ABC):
    """The wetted surface that a hull's panels stand for, in the sea's axes.

    Its drawings are geometrically similar, and graded toward edges and the waterline, so that their error falls as
    the square of the panels' size.
    """

    first_levels: tuple[float, ...] = (2, 3, 4)  # later ones are 1.5 and 2 times each power of two times the last

    grading: Grading = "regular"
    exact = False  # whether the user gave this surface, and no panels

    @abstractmethod
    def draw(self, level: float, wavelength: float = math.inf) -> Drawing:
        """Panels whose number in each direction is in proportion to `level`, for waves of `wavelength` (m) and up."""

    @property
    def creases(self) -> Floats:
        """The ends (n, 2, 3), m, of short lines along the surface's sharp edges."""
        return np.empty((0, 2, 3))

    @property
    def findings(self) -> tuple[str, ...]:
        """What the user should know of how the surface was found."""
        return ()

    @property
    def rival(self) -> TrueSurface | None:
        """Another surface that the source may stand for just as well. The error bar covers both."""
        return None

    @property
    def free_form(self) -> bool:
        """Whether a notable part of it is curved as a ship is, and not as planes, cylinders, cones and tori are."""
        if self.grading != "irregular":
            return False
        panels = self.draw(self.first_levels[0]).panels
        return bool(panels.areas @ (twists(panels) > _TWISTED) > FREE_FORM * panels.areas.sum())

    @property
    def has_knuckle(self) -> bool:
        """Whether it has a convex edge that turns by less than `KNUCKLE`, as where a barge's rake leaves its bottom."""
        return False

    @property
    def patterns(self) -> int:
        """In how many ways `draw_perturbed` moves it."""
        return 1

    def draw_perturbed(self, level: float, wavelength: float = math.inf, pattern: int = 0) -> Drawing | None:
        """The same panels as `draw` gives, moved by the surface's uncertainty in one `pattern`; None if it is exact."""
        return None

    def on_bed(self, water_depth: float) -> TrueSurface | None:
        """The surface cut at a bed `water_depth` (m) down; None if it must be recovered from the cut panels."""
        return None

    def translated(self, shift: Floats) -> TrueSurface:
        """The surface moved by `shift` (3,), m, which must be horizontal."""
        return _Moved(self, shift)


class _Moved(TrueSurface):
    def __init__(self, surface: TrueSurface, shift: Floats) -> None:
        self._surface, self._shift, self.first_levels = surface, shift, surface.first_levels
        self.exact = surface.exact

    @property
    def grading(self) -> Grading:  # type: ignore[override]
        return self._surface.grading

    def _moved(self, drawing: Drawing) -> Drawing:
        lid = None if drawing.lid is None else drawing.lid.translated(self._shift)
        return Drawing(
            drawing.panels.translated(self._shift), lid, drawing.parents, drawing.plates.translated(self._shift)
        )

    def draw(self, level: float, wavelength: float = math.inf) -> Drawing:
        return self._moved(self._surface.draw(level, wavelength))

    @property
    def free_form(self) -> bool:
        return self._surface.free_form

    @property
    def has_knuckle(self) -> bool:
        return self._surface.has_knuckle

    @property
    def patterns(self) -> int:
        return self._surface.patterns

    def draw_perturbed(self, level: float, wavelength: float = math.inf, pattern: int = 0) -> Drawing | None:
        drawing = self._surface.draw_perturbed(level, wavelength, pattern)
        return None if drawing is None else self._moved(drawing)

    def on_bed(self, water_depth: float) -> TrueSurface | None:
        cut = self._surface.on_bed(water_depth)
        return None if cut is None else cut.translated(self._shift)

    @property
    def creases(self) -> Floats:
        return self._surface.creases + self._shift

    @property
    def findings(self) -> tuple[str, ...]:
        return self._surface.findings

    @property
    def rival(self) -> TrueSurface | None:
        rival = self._surface.rival
        return None if rival is None else rival.translated(self._shift)
