"""The smooth surface, with its creases, that a set of facets stands for."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.panels import Panels
from meshes.geometry.split import split_evenly
from meshes.surfaces.base import Drawing, Reading, TrueSurface


class RecoveredSurface(TrueSurface):
    """The surface through the corners of `facets`. Nothing is computed until it is asked for.

    Parameters
    ----------
    facets
        A wetted surface, normals into the water. Slivers and fans will do.
    reading
        "faceted" takes the facets as the surface, "smooth" rounds all but plain edges, and "auto" judges by the angles.
    faces
        For each facet, the smooth face that it lies on, where the source knows: creases then lie only between faces.
    """

    def __init__(
        self,
        facets: Panels,
        reading: Reading = "auto",
        faces: NDArray[np.intp] | None = None,
        plates: Panels | None = None,
    ) -> None:
        self.facets, self.reading, self.faces = facets, reading, faces
        self.plates = Panels.empty() if plates is None else plates

    def draw(self, level: float, wavelength: float = math.inf) -> Drawing:
        """The panels of one level."""
        return Drawing(split_evenly(self.facets, int(level)))
