"""What a tolerance of 1 % costs on a real hull, in plain solves of the same frequencies."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray

import bem
import meshes
from validation.bench.apart import apart, peak_gigabytes
from validation.bench.figure import Figure
from validation.bench.races import timed, warm_up

_LOWEST, _HIGHEST = 0.2, 1.4  # rad/s
_TARGETS = {6: 15, 40: 5, 100: 5}  # plain solves, for so many frequencies


def _measure(path: Path, depth: float, omega: NDArray) -> tuple[float, float, str, float, float]:
    warm_up()
    hull = meshes.load(path, water_depth=depth)
    few = len(omega) < 100
    plain = median(timed(lambda: bem.solve(hull, omega=omega, water_depth=depth))[0] for _ in range(3 if few else 1))
    seconds, results = timed(lambda: bem.solve(hull, omega=omega, water_depth=depth, tolerance=0.01))
    panels = ", ".join(map(str, results["mesh_panels"].values))
    return plain, seconds, panels, float(results.attrs["estimated_error"]), peak_gigabytes()


def to_tolerance(path: Path, depth: float, frequencies: int) -> Iterator[Figure]:
    """The hull in a mesh file at 6, 40 or 100 frequencies."""
    plain, seconds, panels, error, peak = apart(_measure, path, depth, np.linspace(_LOWEST, _HIGHEST, frequencies))
    work = f"{path.stem} to a tolerance of 1 %, {frequencies} frequencies"
    yield Figure(
        work, seconds / plain, "plain solves", f"{seconds:.3g} s against {plain:.3g}", at_most=_TARGETS[frequencies]
    )
    yield Figure("  its estimated error", 100 * error, "%", f"meshes of {panels} panels", at_most=1)
    yield Figure("  its peak memory", peak, "GB", at_most=4)
