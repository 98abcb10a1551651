"""What tanks and sectional loads add to a sweep."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import bem
from validation.bench.bodies import DEPTH, HEADINGS, box
from validation.bench.figure import Figure
from validation.bench.races import timed

_OMEGA = np.linspace(0.2, 1.4, 50)  # rad/s
_RUNS = 3


def _sweep(fineness: float, loaded: bool) -> None:
    """The box with or without ten tanks, no two alike, and twenty cuts. It reads and solves the tanks anew."""
    tanks = [
        bem.Tank(box=[[x, y, -4], [x + 10.5, y + 8.5, 3]], fill=0.25 + 0.05 * n, density=850, damping=0.02)
        for n, (x, y) in enumerate((x, y) for x in np.arange(-27, 20, 11.0) for y in (-9, 0.5))
    ]
    keys: dict[str, Any] = {"tank": tanks, "cuts": 20} if loaded else {}
    mass = 1025.0 * 60 * 20 * 5 - sum(tank.mass for tank in keys.get("tank", ()))
    body = bem.Body(box(fineness), weight={"mass": mass, "center": (0, 0, -1), "extent": (60, 20, 8)}, **keys)
    bem.Model(body, water_depth=DEPTH).solve(omega=_OMEGA, wave_direction=HEADINGS, split_panels=False)


def tanks_and_cuts(fineness: float = 1.0) -> Iterator[Figure]:
    """The best of three runs of each."""
    times = [[timed(lambda on=on: _sweep(fineness, on))[0] for on in (False, True)] for _ in range(_RUNS)]  # type: ignore[misc]
    plain, loaded = np.min(times, axis=0)
    detail = f"{loaded:.3g} s against {plain:.3g}, for {len(_OMEGA)} frequencies"
    yield Figure("Ten tanks and twenty cuts", float(loaded / plain), "plain sweeps", detail, at_most=1.5)
