"""What a wall and forward speed cost, in solves of the same ship at rest in open water."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import bem
import meshes
from meshes.shapes.wigley import wigley
from validation.bench.figure import Figure
from validation.bench.races import timed

_OMEGA = np.linspace(0.5, 1.2, 30)  # rad/s
_RUNS = 2


def walls_and_speed(fineness: float = 1.0) -> Iterator[Figure]:
    """A ship of 100 m with one mirror plane, whose stern is fuller than its bow. Each is the best of two runs."""
    corners = wigley(14.0, (round(56 * fineness), max(round(12 * fineness), 2)), 100.0, 6.25).panels.corners.copy()
    corners[..., 1] *= 1 - corners[..., 0] / 250
    ship = meshes.Hull(meshes.Panels(corners))

    def seconds(**keys: Any) -> float:
        return min(timed(lambda: bem.solve(ship, omega=_OMEGA, wave_direction=4.0, **keys))[0] for _ in range(_RUNS))

    wall, rest, whole = bem.Wall((0, -12), (0, 1)), seconds(), seconds(symmetry=False)
    for work, found, plain, unit, target in (
        ("A wall, for a hull with no symmetry", seconds(walls=wall, symmetry=False), whole, "open-water solves", 2.5),
        ("A wall, which takes away the hull's mirror plane", seconds(walls=wall), rest, "open-water solves", 2.5),
        ("One speed at one heading", seconds(forward_speed=8.0), rest, "solves at rest", 5.0),
    ):
        detail = f"{found:.3g} s against {plain:.3g}, for {len(corners):,} panels and {len(_OMEGA)} frequencies"
        yield Figure(work, found / plain, unit, detail, at_most=target)
