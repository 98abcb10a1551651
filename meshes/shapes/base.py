"""What every shape has."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from meshes.geometry.guards import positive
from meshes.geometry.panels import Floats, Panels
from meshes.hull import Hull
from meshes.messages import InputError
from meshes.surfaces.base import Drawing, TrueSurface
from meshes.surfaces.recovered import RecoveredSurface

ROUNDING = 1e-9  # two levels that differ by less than this share are one level
_SHORTEST, _LONGEST = 1e-6, 1e6  # m


@dataclass(frozen=True)
class Sizing:
    """What a mesh is made for: the shortest wave (m), the water depth (m), and the factor on every panel count."""

    wavelength: float
    water_depth: float
    refinement: float


class Shape(ABC):
    """A body given by a few lengths, which meshes itself for the waves that it will meet."""

    @property
    @abstractmethod
    def volume(self) -> float:
        """Exact displaced volume, m³."""

    @property
    @abstractmethod
    def waterplane_area(self) -> float:
        """Exact area inside the waterline, m²."""

    @abstractmethod
    def _panels(self, sizing: Sizing) -> tuple[Panels, Panels]:
        """The wetted surface and the lid."""

    def mesh(self, *, wavelength: float = math.inf, water_depth: float = math.inf, refinement: float = 1.0) -> Hull:
        """One watertight, symmetric wetted surface with its lid, graded toward sharp edges and the waterline.

        Parameters
        ----------
        wavelength : m
            The shortest wave. The mesh serves all longer ones too.
        water_depth : m
            A body that reaches the bed has no panels there.
        refinement
            Multiplies the number of panels in each direction. Multiples of 0.5 do so exactly, so their meshes are
            geometrically similar, as extrapolation needs.
        """
        sizing = Sizing(
            positive("wavelength", wavelength, infinite=True),
            positive("water_depth", water_depth, infinite=True),
            positive("refinement", refinement),
        )
        panels, lid = self._panels(sizing)
        levels = panels.corners[:, :, 2]
        if levels.max() > 0 or levels.min() < -sizing.water_depth:
            raise InputError(f"{self} is too near the surface or the bed to be meshed: leave a wider gap.")
        return Hull(panels, lid, name=type(self).__name__, source=_ShapeSurface(self, sizing))

    def _require_positive(self, *names: str) -> None:
        for name in names:
            label = f"The {name} of a {type(self).__name__}"
            length = positive(label, getattr(self, name))
            if not _SHORTEST <= length <= _LONGEST:
                raise InputError(f"{label} must lie between {_SHORTEST:g} and {_LONGEST:g} m, not {length:g}.")
            object.__setattr__(self, name, length)

    def _reaches_bed(self, depth: float, water_depth: float, *, may_stand: bool, what: str = "draft") -> bool:
        """Whether the lowest point, `depth` m down, is on the bed. Refuses a body that is where it cannot be."""
        name = type(self).__name__
        if not math.isclose(depth, water_depth, rel_tol=ROUNDING):
            if depth > water_depth:
                raise InputError(
                    f"The {what} of the {name}, {depth:g} m, is beyond the water depth of {water_depth:g} m: "
                    f"reduce the {what} or increase the depth."
                )
            return False
        if not may_stand:
            raise InputError(
                f"The {name} touches the sea bed, since its {what} equals the water depth of {water_depth:g} m: "
                "leave water under it."
            )
        return True


@dataclass(frozen=True, eq=False)
class _ShapeSurface(TrueSurface):
    """The surface of a shape: each level is the shape meshed anew."""

    shape: Shape
    sizing: Sizing
    first_levels = (0.5, 1.0, 1.5)

    def draw(self, level: float, wavelength: float = math.inf) -> Drawing:
        hull = self.shape.mesh(wavelength=wavelength, water_depth=self.sizing.water_depth, refinement=level)
        return Drawing(hull.panels, hull.lid, plates=hull.plates)

    @property
    def creases(self) -> Floats:
        return RecoveredSurface(self.draw(0.5).panels, own_panels=True).creases
