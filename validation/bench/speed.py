"""Ratios to stock Capytaine."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from meshes import Hull
from meshes.geometry.flat import flattened
from meshes.geometry.measures import extent
from meshes.geometry.symmetry import TOLERANCE
from validation.bench.bodies import DEPTH, OMEGA
from validation.bench.figure import Figure
from validation.bench.races import Lap, difference, drop_in, ours, stock


def _ratio(work: str, run: Lap, reference: Lap, target: float | None) -> Figure:
    mine, theirs = (1e3 * one.seconds / len(OMEGA) for one in (run, reference))
    detail = f"{mine:.0f} ms a frequency against {theirs:.0f}"
    ratio = reference.seconds / run.seconds
    return Figure(work, ratio, "times stock", detail, at_least=target, difference=difference(run, reference))


def _typical(hull: Hull, depth: float) -> Lap:
    """The median of three sweeps, since one lasts only as long as a passing disturbance of the machine."""
    return sorted((ours(hull, depth, False) for _ in range(3)), key=lambda lap: lap.seconds)[1]


def box_races(hull: Hull, samples: int, all_rows: bool = True) -> Iterator[Figure]:
    """The box in finite and deep water; with `all_rows`, also with its symmetry, and through an unchanged script."""
    plain = stock(hull, DEPTH, samples)
    yield _ratio(f"Box of {len(hull.panels)} panels, 30 m, symmetry off", _typical(hull, DEPTH), plain, 130)
    yield _ratio("The same in deep water", _typical(hull, np.inf), stock(hull, np.inf, samples), 40)
    if not all_rows:
        return
    found = ours(hull, DEPTH, True)
    yield _ratio("30 m, symmetry found", found, plain, 100)
    yield _ratio("  against stock with both mirrors declared", found, stock(hull, DEPTH, samples, ("xOz", "yOz")), None)
    yield _ratio("Unchanged script with bem.Engine(), 30 m", drop_in(hull, DEPTH, True), plain, 10)
    yield _ratio("  with symmetry=False", drop_in(hull, DEPTH, False), plain, 10)


def hull_race(hull: Hull, depth: float, samples: int) -> Iterator[Figure]:
    """A real hull with its lid. Stock is given those of the planes x = 0 and y = 0 that are mirrors of it."""
    panels = hull.panels + hull.lid
    tolerance, tree, mirrors = TOLERANCE * extent(panels), cKDTree(flattened(panels).centres), []
    for plane, flip in (("xOz", [1, -1, 1]), ("yOz", [-1, 1, 1])):
        distances, partners = tree.query(tree.data * flip)
        if distances.max() <= tolerance and (partners != np.arange(len(panels))).all():
            mirrors.append(plane)
    work = (
        f"{hull.name}, {len(panels)} panels with lid, {depth:g} m; stock given {' and '.join(mirrors) or 'no mirror'}"
    )
    yield _ratio(work, ours(hull, depth, True), stock(hull, depth, samples, tuple(mirrors)), 25)
