"""Where the nodes go along one straight or curved stretch of a body."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from meshes.geometry.guards import require_panel_count
from meshes.geometry.panels import Floats


@dataclass(frozen=True)
class Density:
    """How closely panels are set.

    Attributes
    ----------
    size : m
        The panel size that the body's form alone asks for.
    wavelength : m, per_wavelength
        The shortest wave, and the panels to each wavelength. At depth d only waves longer than about 2 d count.
    edge_panels, edge_length : m
        Within s of a sharp edge lie edge_panels · asinh √(s / edge_length) further panels: cosine spacing near the
        edge, and geometric growth far from it.
    """

    size: float
    wavelength: float
    per_wavelength: float
    edge_panels: float = 0.0
    edge_length: float = 1.0


@dataclass(frozen=True)
class Stretch:
    """From `start` to `end` (m), graded toward the ends that are `sharp`.

    It lies level at `depth` (m). Without a depth it is upright, and start and end are values of z.
    """

    start: float
    end: float
    sharp: tuple[bool, bool]
    density: Density
    depth: float | None = None

    def count(self, refinement: float) -> int:
        """The number of panels: even at refinement 1, so that every multiple of 0.5 scales it exactly."""
        wanted = float(np.diff(self._panels_up_to(np.array([self.start, self.end])))[0])
        require_size(wanted * refinement)
        return max(1, round(2 * max(1, round(wanted / 2)) * refinement))

    def nodes(self, refinement: float) -> Floats:
        """The nodes from start to end, m: one smooth map of evenly spaced points, whatever the refinement."""
        first, last = self._panels_up_to(np.array([self.start, self.end]))
        targets = np.linspace(first, last, self.count(refinement) + 1)[1:-1]
        inner, step = np.full(len(targets), (self.start + self.end) / 2), (self.end - self.start) / 4
        for _ in range(48):  # bisection
            inner += np.where(self._panels_up_to(inner) < targets, step, -step)
            step /= 2
        return np.concatenate([[self.start], inner, [self.end]])

    def _panels_up_to(self, position: Floats) -> Floats:
        density = self.density
        if self.depth is None:
            waves = np.arcsinh(2 * position / density.wavelength) / 2
        else:
            waves = position / np.hypot(density.wavelength, 2 * self.depth)
        form = position / density.size
        # Whichever of the wave and the form asks for more panels over the whole stretch has the larger say.
        total = np.sign(position) * np.hypot(density.per_wavelength * waves, form)
        for sign, sharp, distance in (
            (1, self.sharp[0], position - self.start),
            (-1, self.sharp[1], self.end - position),
        ):
            if sharp:
                total += sign * density.edge_panels * np.arcsinh(np.sqrt(distance.clip(min=0) / density.edge_length))
        return total


def require_size(panels: float) -> None:
    """Refuse a mesh that would be past the limit, before it is built."""
    require_panel_count(panels, "The mesh would need at least", "leave out the shortest waves, or refine less")
