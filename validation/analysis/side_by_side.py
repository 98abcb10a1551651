"""Two vessels side by side, or one at a quay: the relative motions, and the resonance of the water in the gap."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import shapely
import xarray as xr

from bem.bodies.damping_lid import DampingLid
from bem.bodies.sea import Frequencies
from bem.bodies.walls import images
from bem.flow.potentials import DryPoints
from bem.model.solution import Problem
from bem.model.structure import Structure
from bem.sweep.layout import solved_waves
from bem.sweep.progress import solving_for
from meshes.geometry.panels import Floats
from meshes.geometry.waterplane import waterplane
from meshes.messages import Finding
from validation.analysis.inputs import Inputs
from validation.sections.motions import some_headings
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import Case
from validation.study.words import PERIOD_AXIS

_SECTION = "side_by_side"
_NARROW = 4.0  # a gap's length over its width
_MOST_BODIES, _STATIONS, _PROBES = 6, 60, 5
_SCANNED, _ROUNDS = 11, 3
_TRIED = (0.02, 0.05, 0.1)  # the ε of a lid where the model has none
_SHARES = (0.5, 1.0, 2.0)  # of the model's own ε
_RESONANT = 1.5  # m/m


@dataclass(frozen=True)
class Gap:
    """The water between two sides: its `width`, `length` and `draft` (m), points along its middle, and its outline."""

    name: str
    width: float
    length: float
    draft: float
    probes: Floats
    outline: Floats

    def band(self, g: float) -> tuple[float, float]:
        """Frequencies (rad/s) round the first mode, ω² = gλ coth λd, with λ = π / length and d over the draft."""
        along = math.pi / self.length
        low, high = (math.sqrt(g * along / math.tanh(along * self.draft + along * n * self.width)) for n in (4, 0))
        return 0.85 * low, 1.05 * high


def narrowest_gap(structure: Structure) -> Gap | None:
    """The gap that is longest for its width, between two bodies or a body and a wall; None if none is narrow."""
    if len(structure.bodies) > _MOST_BODIES or len(structure.bodies) + len(structure.walls) < 2:
        return None
    planes = [
        (body.hull.name, waterplane(body.hull.panels), -body.hull.panels.corners[..., 2].min())
        for body in structure.bodies
    ]
    planes = [(name, plane.convex_hull, draft) for name, plane, draft in planes if not plane.is_empty]
    gaps = [_between(f"{a[0]} and {b[0]}", a[1], b[1], min(a[2], b[2])) for a, b in combinations(planes, 2)]
    for (name, plane, draft), image in ((one, image) for one in planes for image in images(structure.walls)[1:3]):
        mirrored = shapely.Polygon(image.of(shapely.get_coordinates(shapely.force_3d(plane), include_z=True))[:, :2])
        gaps.append(_between(f"{name} and the wall", plane, mirrored, draft, share=0.5))
    return max(filter(None, gaps), key=lambda gap: gap.length / gap.width, default=None)


def _between(
    name: str, first: shapely.Geometry, second: shapely.Geometry, draft: float, share: float = 1.0
) -> Gap | None:
    """Where two waterplanes lie within twice their least distance. The real water is that `share` of it."""
    if not (width := first.distance(second)):
        return None
    start, end = shapely.get_coordinates(shapely.shortest_line(first, second))
    across = (end - start) / width
    along = across[::-1] * [-1, 1]
    spans = [(shapely.get_coordinates(plane) - start) @ along for plane in (first, second)]
    stations = np.linspace(max(map(min, spans)), min(map(max, spans)), _STATIONS + 1)
    middles = (start + end) / 2 + stations[:, None] * along
    near = first.distance(shapely.points(middles)) + second.distance(shapely.points(middles)) <= 2 * width
    if near.sum() < 2 or (length := float(np.ptp(stations[near]))) < _NARROW * share * width:
        return None
    ends, half = middles[near][[0, -1]], 1.5 * width * across
    probes = np.linspace(ends[0], ends[1], _PROBES + 2)[1:-1] - (1 - share) * width / 2 * across
    return Gap(
        name,
        share * width,
        length,
        draft,
        probes,
        np.array([ends[0] - half, ends[1] - half, ends[1] + half, ends[0] + half]),
    )


def add_side_by_side(case: Case, inputs: Inputs) -> Case:
    """`case` with the relative motions and, if further solves are allowed or there is a lid, the gap's resonance."""
    assert case.results is not None
    if "relative_motion" in case.results and (waves := solved_waves(case.results)).sizes["omega"]:
        case = case.adding(charts=_relative_charts(waves), findings=[_largest_relative(waves)])
    problem = inputs.solution.problem
    if not (inputs.limits or problem.request.damping_lids) or not (gap := narrowest_gap(inputs.structure)):
        return case
    with solving_for("the resonance of the gap"):
        return _with_gap(case, problem, gap)


def _largest_relative(results: xr.Dataset) -> Finding:
    sizes = abs(results.relative_motion.sel(space_coordinate="z")).fillna(0)
    top = sizes.isel(sizes.argmax(...))  # type: ignore[arg-type]
    text = (
        f"The vertical motion of {top.point_pair.item()} reaches {float(top):.3g} m for each metre of amplitude, at "
        f"{float(top.period):.3g} s and heading {math.degrees(top.wave_direction):.4g}°."
    )
    return Finding(text, "relative_motion", "headline", _SECTION)


def _relative_charts(results: xr.Dataset) -> Iterator[Chart]:
    for pair in results.point_pair.values[:8]:
        own = results.sel(point_pair=pair)
        for axis in (axis for axis in "zyx" if abs(own.relative_motion.sel(space_coordinate=axis)).max() > 1e-4):
            each = (own.sel(space_coordinate=axis, wave_direction=heading) for heading in some_headings(results, 5))
            series = tuple(
                Series(
                    label=f"Heading {math.degrees(one.wave_direction):.4g}°",
                    x=one.period.values,
                    y=np.abs(one.relative_motion.values),
                    error=one.relative_motion_error.values if "relative_motion_error" in one else None,
                )
                for one in each
            )
            title, y_axis = f"Motion of {pair}, along {axis}", Axis(label="Per wave amplitude", unit="m/m")
            rank = 2.0 * (axis == "z")
            yield Chart(title=title, section=_SECTION, x_axis=PERIOD_AXIS, y_axis=y_axis, series=series, rank=rank)


def _elevations(problem: Problem, gap: Gap, omega: Floats) -> dict[float, float]:
    """The largest amplitude in the gap (m/m) at each frequency that could be solved, over the probes and headings."""
    request = replace(problem.request, frequencies=Frequencies.of(problem.request.sea, omega=omega))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=DryPoints)
        found = abs(replace(problem, request=request).solve().flow.elevation(gap.probes)).max(
            ["wave_direction", "point"]
        )
    return {float(at): float(one) for at, one in zip(found.omega.values, found.values, strict=True) if one > 0}


def _resonance(problem: Problem, gap: Gap, omega: Floats) -> dict[float, float]:
    """`_elevations` at `omega`, and round the highest. Near a resonance 1/|η|² is a parabola, whose vertex is next."""
    found = _elevations(problem, gap, omega)
    for _ in range(_ROUNDS):
        known = sorted(found)
        if not known or not 0 < (top := known.index(max(found, key=found.__getitem__))) < len(known) - 1:
            break
        near = np.array(known[top - 1 : top + 2])
        bend, slope, _ = np.polyfit(near - near[1], [found[at] ** -2 for at in near], 2)
        if not bend > 0 or abs(step := -slope / (2 * bend)) < 5e-4 * near[1]:
            break
        found |= _elevations(problem, gap, np.array([near[1] + step]))
    return dict(sorted(found.items()))


def _with_gap(case: Case, problem: Problem, gap: Gap) -> Case:
    assert problem.structure is not None
    request = replace(problem.request, tolerance=None, estimates=False)
    problem = replace(problem, structure=problem.structure.without_points(), request=request)
    water = shapely.multipoints(gap.probes)
    own = [
        lid
        for lid in request.damping_lids
        if lid.damping and lid.outline and water.intersects(shapely.Polygon(lid.outline))
    ]
    others = tuple(lid for lid in request.damping_lids if lid not in own)
    trials = {value: [DampingLid(value, gap.outline.tolist())] for value in _TRIED}
    if own:
        trials = {
            share * own[0].damping: [replace(lid, damping=min(share * lid.damping, 10)) for lid in own]
            for share in _SHARES
        }
    omega, curves = np.linspace(*gap.band(request.sea.g), _SCANNED), {}
    for damping, lids in [(0.0, list[DampingLid]()), *trials.items()]:
        curves[damping] = _resonance(
            replace(problem, request=replace(request, damping_lids=(*others, *lids))), gap, omega
        )
        if not curves[damping]:
            return case
        if not damping:
            peak = max(curves[0.0], key=curves[0.0].__getitem__)
            if curves[0.0][peak] < _RESONANT * 2 ** len(request.walls) or peak in omega[[0, -1]]:
                periods = f"{2 * math.pi / omega[-1]:.3g} s to {2 * math.pi / omega[0]:.3g} s"
                text = f"In the gap between {gap.name} these headings excite no resonance from {periods}."
                return case.adding(findings=[Finding(text, "gap_resonance", "note", _SECTION)])
            omega = peak * np.array([0.92, 0.97, 1.0, 1.03, 1.08])
    return _reported(case, gap, curves, own[0].damping if own else None)


def _reported(case: Case, gap: Gap, curves: dict[float, dict[float, float]], own: float | None) -> Case:
    assert case.results is not None
    rows = [
        (damping, 2 * math.pi / max(one, key=one.__getitem__), max(one.values())) for damping, one in curves.items()
    ]
    dampings, periods, heights = map(list, zip(*rows, strict=True))
    text = (
        f"The water in the gap between {gap.name} resonates at {periods[0]:.3g} s. Without a damping lid it rises "
        f"{heights[0]:.3g} m for each metre of wave amplitude, and with a lid of ε = {dampings[1]:g} to "
        f"{dampings[-1]:g} it rises {heights[1]:.3g} to {heights[-1]:.3g} m. "
    )
    if own is None:
        text += "Potential flow overrates it and the responses near it: put a damping lid on the gap."
    else:
        text += f"The results are for ε = {own:g}, which is empirical: near that period, try the others too."
    title = f"Resonance of the gap between {gap.name}"
    caption = (
        f"The gap is {gap.width:.3g} m wide and {gap.length:.3g} m long. The amplitude is the largest along it, at any "
        "heading solved, with the bodies moving, on one mesh."
    )
    columns, axis = ("ε of the lid", "Period (s)", "Amplitude (m/m)"), Axis(label="Amplitude in the gap", unit="m/m")
    series = tuple(
        Series(label=f"ε = {damping:g}", x=2 * np.pi / np.array(list(one)), y=list(one.values()))
        for damping, one in curves.items()
    )
    results = case.results.assign(
        gap_period=("gap_damping", periods, {"long_name": "Period of the gap's resonance", "units": "s"}),
        gap_elevation=("gap_damping", heights, {"long_name": "Its largest elevation", "units": "m/m"}),
    ).assign_coords(gap_damping=dampings)
    return case.replace(results=results).adding(
        findings=[Finding(text, "gap_resonance", "warning" if own is None else "headline", _SECTION)],
        tables=[Table(title=title, section=_SECTION, columns=columns, rows=tuple(rows), caption=caption)],
        charts=[Chart(title=title, section=_SECTION, x_axis=PERIOD_AXIS, y_axis=axis, series=series, caption=caption)],
    )
