"""Ratios to stock Capytaine, and of the adaptive sweep to solving each frequency."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

import bem
from meshes import Hull, TwinHull
from meshes.geometry.flat import flattened
from meshes.geometry.measures import extent
from meshes.geometry.symmetry import TOLERANCE
from validation.bench.bodies import DEPTH, HEADINGS, OMEGA
from validation.bench.figure import Figure
from validation.bench.races import Lap, difference, drop_in, median_lap, ours, stock


def _ratio(work: str, run: Lap, reference: Lap, target: float | None) -> Figure:
    mine, theirs = (1e3 * one.seconds / len(OMEGA) for one in (run, reference))
    detail = f"{mine:.0f} ms a frequency against {theirs:.0f}"
    detail += f"; {reference.processor / run.processor:.0f} times in processor time"
    ratio = reference.seconds / run.seconds
    return Figure(work, ratio, "times stock", detail, at_least=target, difference=difference(run, reference))


def _typical(hull: Hull, depth: float) -> Lap:
    return median_lap(lambda: ours(hull, depth, False))


def box_races(hull: Hull, samples: int, all_rows: bool = True) -> Iterator[Figure]:
    """The box in finite and deep water; with `all_rows`, also with its symmetry, and through an unchanged script."""
    plain = stock(hull, DEPTH, samples)
    yield _ratio(f"Box of {len(hull.panels)} panels, 30 m, symmetry off", _typical(hull, DEPTH), plain, 180)
    yield _ratio("The same in deep water", _typical(hull, np.inf), stock(hull, np.inf, samples), 50)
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


def adaptive_race(fineness: float) -> Iterator[Figure]:
    """400 frequencies of a catamaran, 40 m long with a gap of 2 m, across the resonances of that gap."""
    hull = TwinHull(length=40, hull_width=6, spacing=8, draft=3).mesh(wavelength=14, refinement=0.8 * fineness)
    waves: dict[str, Any] = {"omega": np.linspace(0.2, 2.1, 400), "wave_direction": HEADINGS, "water_depth": DEPTH}
    each = Lap.of(lambda: bem.solve(hull, **waves))
    adaptive = median_lap(lambda: Lap.of(lambda: bem.solve(hull, sweep="adaptive", **waves)), 3)
    stated, panels = adaptive.results["interpolation_error"], each.results.attrs["panels"]
    detail = (
        f"{int((stated == 0).sum())} solved, in {adaptive.seconds:.3g} s against {each.seconds:.3g}; "
        f"{each.processor / adaptive.processor:.1f} times in processor time"
    )
    work = f"Adaptive sweep, catamaran of {panels} panels, 400 frequencies"
    yield Figure(work, each.seconds / adaptive.seconds, "times as fast", detail, at_least=6)
    detail = f"stored as up to {float(stated.max()):.1e}"
    yield Figure("  its error", difference(adaptive, each), "of the peak", detail, at_most=1e-3)
