"""What the drift loads and a difference QTF cost, in first-order solves of the same frequencies."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import bem
import meshes
from bem.response.motions import with_motions
from validation.bench.apart import apart, peak_gigabytes
from validation.bench.bodies import DEPTH, box
from validation.bench.figure import Figure
from validation.bench.races import timed

_OMEGA = np.linspace(0.25, 1.7, 30)  # rad/s


def _measure(path: Path | None, depth: float, fineness: float) -> tuple[float, ...]:
    bem.solve_qtf(box(0.4), omega=[0.5, 0.6], water_depth=DEPTH)  # loads every kernel
    hull = box(fineness) if path is None else meshes.load(path, water_depth=depth)
    waves: dict[str, Any] = {"omega": _OMEGA, "water_depth": DEPTH if path is None else depth}
    rao = with_motions(bem.solve(hull, **waves)).rao
    plain, _ = timed(lambda: bem.solve(hull, **waves))
    drift, _ = timed(lambda: bem.solve_drift(hull, motions=rao, **waves))
    qtf, _ = timed(lambda: bem.solve_qtf(hull, motions=rao, **waves))
    return plain, drift, qtf, peak_gigabytes()


def second_order_costs(path: Path | None, depth: float, fineness: float = 1.0) -> Iterator[Figure]:
    """The hull in a mesh file, or else the box, floating freely at one heading. Each time includes the first order."""
    plain, drift, qtf, peak = apart(_measure, path, depth, fineness)
    name = "box" if path is None else path.stem
    for work, seconds, target in (("Mean drift", drift, 2), ("30 × 30 difference QTF", qtf, 20)):
        detail = f"{seconds:.3g} s against {plain:.3g}"
        yield Figure(f"{work} of {name}", seconds / plain, "plain solves", detail, at_most=target)
    yield Figure("  its peak memory", peak, "GB", at_most=4)
