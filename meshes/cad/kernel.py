"""All that touches OpenCASCADE. It runs as a script in a process of its own, which may crash or be stopped.

It imports nothing of waveloads, so that it starts quickly. In its folder it reads `task.json`, and writes `faces.npz`
or the reason for failing in `fault.txt`. Each face leaves as points on a grid of its surface's parameters, and as the
curves that bound it among those parameters.
"""

import json
import math
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline, make_interp_spline

Curve = Callable[[NDArray], NDArray]

_ON_CURVE = np.linspace(0, 1, 4097)
_FIT = 2e-7  # of the body's size
_MOST_LINES = 300
_SEWING = (1e-6, 1e-5, 1e-4, 3e-4, 1e-3)  # of the body's size


def main() -> None:
    """Do the task in the working folder."""
    task = json.loads(Path("task.json").read_text(encoding="utf-8"))
    with suppress(ImportError, ValueError, OSError):  # not every system can limit memory
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (task["memory"], task["memory"]))
        resource.setrlimit(resource.RLIMIT_CPU, (2 * math.ceil(task["seconds"]),) * 2)  # should the parent be killed
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        from netgen import occ

        shape, facts = _united(occ, task["members"]) if "members" in task else _read(occ, task)
        _require_few(shape, task["most_faces"])
        size, arrays = _size(shape), dict[str, Any]()
        for number, face in enumerate(shape.faces):
            arrays |= {f"{number} {name}": values for name, values in _sampled(face, size).items()}
        np.savez("faces.npz", facts=json.dumps(facts | {"faces": len(shape.faces), "size": size}), **arrays)
    except Exception as error:  # the kernel's own errors have no class in common
        cause = "none of its surfaces could be built" if "Bnd_Box is void" in str(error) else str(error)
        Path("fault.txt").write_text(cause or type(error).__name__, encoding="utf-8")
        sys.exit(1)


def _size(shape: Any) -> float:
    low, high = (np.array(tuple(corner)) for corner in shape.bounding_box)
    return float((high - low).max())


def _require_few(shape: Any, most: int) -> None:
    if not 0 < len(shape.faces) <= most:
        raise ValueError(f"it has {len(shape.faces):,} faces, and needs from 1 to {most:,}")


def _read(occ: Any, task: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The file's solids and loose faces, sewn and united. Lengths are in mm."""
    shape = occ.OCCGeometry(task["file"]).shape
    _require_few(shape, task["most_faces"])
    size, solids = _size(shape), list(shape.solids)
    inner = {face for solid in solids for face in solid.faces}
    loose = [face for face in shape.faces if face not in inner]
    facts: dict[str, Any] = {"read": len(shape.faces), "loose": len(loose), "gap": 0.0, "united": 0}
    if loose:
        trials = ((share * size, occ.Sew(loose, share * size)) for share in _SEWING)
        _, facts["gap"], sewn = min(((_free_length(sewn), gap, sewn) for gap, sewn in trials), key=lambda x: x[:2])
        closed = [shell for shell in sewn.shells if not _free_length(shell)]
        inner = {face for shell in closed for face in shell.faces}
        solids += [occ.Solid(shell) for shell in closed]
        loose = [face for face in sewn.faces if face not in inner]
    solids = [solid if solid.mass > 0 else solid.Reversed() for solid in solids]
    facts["solids"] = len(solids)
    if solids:
        solids = [_fused(occ, solids)]
        facts["united"] = len(solids[0].solids)
        facts["center_height"] = None if loose else solids[0].center[2]
    facts["half"] = bool(loose) and _is_half(occ.Compound(loose), size)
    return occ.Compound(solids + loose), facts


def _is_half(shape: Any, size: float) -> bool:
    """Whether the faces lie on one side of y = 0, and are open there over most of their length and height."""

    def box(part: Any) -> NDArray:
        return np.array([tuple(corner) for corner in part.bounding_box])

    def in_plane(part: Any) -> bool:
        return bool(np.abs(box(part)[:, 1]).max() < 3e-3 * size)

    whole = box(shape)
    open_there = [box(edge) for edge in _free_edges(shape) if in_plane(edge)]
    if not open_there or np.abs(whole[:, 1]).min() > 0.02 * size or in_plane(shape):
        return False
    return bool((np.ptp(np.concatenate(open_there), axis=0) > 0.6 * np.ptp(whole, axis=0))[[0, 2]].all())


def _free_edges(shape: Any) -> list[Any]:
    """The edges that bound only one face. Seams are not free."""
    return [edge for edge, count in Counter(edge for face in shape.faces for edge in face.edges).items() if count == 1]


def _free_length(shape: Any) -> int:
    """The length of the free edges, in thousandths of the shape's size."""
    return round(1000 * sum(edge.mass for edge in _free_edges(shape)) / _size(shape))


def _fused(occ: Any, solids: list[Any]) -> Any:
    """The union. A boolean operation can fail without a word, so the volume must move within its bounds."""
    whole = solids[0]
    for solid in solids[1:]:
        before = sum(part.mass for part in whole.solids)
        whole = occ.Fuse([whole, solid])
        after = sum(part.mass for part in whole.solids)
        if not max(before, solid.mass) * (1 - 1e-5) <= after <= (before + solid.mass) * (1 + 1e-5):
            place = ", ".join(f"{value:.6g}" for value in solid.center)
            raise ValueError(f"the part about ({place}) could not be united with the others, which it may just graze")
    with suppress(Exception):  # fewer faces make better blocks, but any will do
        simpler = whole.UnifySameDomain(concatBSplines=False)
        area, simpler_area = (sum(face.mass for face in shape.faces) for shape in (whole, simpler))
        if abs(simpler_area - area) < 1e-6 * area:
            return simpler
    return whole


def _united(occ: Any, members: list[dict[str, Any]]) -> tuple[Any, dict[str, Any]]:
    """The union of members, with its volume and waterplane area. Lengths are in m."""
    solids = []
    for member in members:
        start, axes, sides, length = (np.array(member[key]) for key in ("start", "axes", "sides", "length"))
        frame = occ.Axes(tuple(start), n=tuple(axes[2]), h=tuple(axes[0]))
        if member["round"] and sides[0, 0] == sides[1, 0]:
            solids.append(occ.Cylinder(frame, r=sides[0, 0] / 2, h=float(length)))
        elif member["round"]:
            solids.append(occ.Cone(frame, sides[0, 0] / 2, sides[1, 0] / 2, float(length), 2 * math.pi))
        else:
            around = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
            ends = [start + end * length * axes[2] + (around * sides[end]) @ axes[:2] for end in (0, 1)]
            walls = [[ends[0][n - 1], ends[0][n], ends[1][n], ends[1][n - 1]] for n in range(4)]
            faces = [_flat_face(occ, corners) for corners in (ends[0][::-1], ends[1], *walls)]
            solid = occ.Solid(occ.Sew(faces).shells[0])
            solids.append(solid if solid.mass > 0 else solid.Reversed())
    whole = _fused(occ, sorted(solids, key=lambda solid: -solid.mass))
    low, high = (np.array(tuple(corner)) for corner in whole.bounding_box)
    wet = whole * occ.Box(tuple(low - 1), (high[0] + 1, high[1] + 1, 0))
    top = [face for face in wet.faces if face.bounding_box[0][2] > -1e-5]
    return whole, {"volume": sum(part.mass for part in wet.solids), "waterplane": sum(face.mass for face in top)}


def _flat_face(occ: Any, corners: Any) -> Any:
    return occ.Face(occ.Wire([occ.Segment(tuple(corners[n - 1]), tuple(corners[n])) for n in range(len(corners))]))


def _sampled(face: Any, size: float) -> dict[str, Any]:
    surface = face.surf

    def points(us: Any, vs: Any) -> NDArray:
        found = [surface.Value(u, v) for u in us for v in vs]
        return np.array([(point.x, point.y, point.z) for point in found]).reshape(len(us), len(vs), 3)

    curves = _boundary(face, points)
    low, high = np.concatenate(curves).min(axis=0), np.concatenate(curves).max(axis=0)
    probes = low + (high - low) * np.array([0.0, 0.11, 0.29, 0.5, 0.67, 0.86, 1.0])[:, None]
    us = _lines(lambda at: points(at, probes[:, 1]), low[0], high[0], _FIT * size)
    vs = _lines(lambda at: points(probes[:, 0], at).swapaxes(0, 1), low[1], high[1], _FIT * size)
    counts = [len(curve) for curve in curves]
    return {
        "u": us,
        "v": vs,
        "grid": points(us, vs),
        "curves": np.concatenate(curves),
        "counts": counts,
        "area": face.mass,
    }


def _lines(points: Curve, first: float, last: float, tolerance: float) -> NDArray:
    """Values of one parameter, through whose points a quintic spline follows the surface within `tolerance`."""
    at = np.linspace(first, last, 8)
    while True:
        middles = (at[1:] + at[:-1]) / 2
        errors = np.abs(make_interp_spline(at, points(at), k=5)(middles) - points(middles)).max(axis=(1, 2))
        if errors.max() <= tolerance or len(at) > _MOST_LINES:
            return at
        poor = errors > max(tolerance, errors.max() / 30)
        steps = np.diff(at) / np.where(poor, 2, 1)  # a step beside a much shorter one is halved too, or it would ring
        poor |= steps > 2.1 * np.minimum(np.r_[steps[1:], np.inf], np.r_[np.inf, steps[:-1]])
        at = np.sort(np.r_[at, middles[poor]])


def _boundary(face: Any, points: Callable[[Any, Any], NDArray]) -> list[NDArray]:
    """The face's edges as lines (k, 2) of parameters. Python sees these curves only in OpenCASCADE's BRep text."""
    if _is_plane(face.surf):  # it may have no such curves, and needs none
        (origin, along_v), (along_u, _) = points([0.0, 1.0], [0.0, 1.0])
        to_plane = np.linalg.pinv([along_u - origin, along_v - origin])
        return [(_edge_points(edge) - origin) @ to_plane for edge in dict.fromkeys(face.edges) if edge.mass > 0]
    face.WriteBrep("face.brep", withTriangles=False, version=1)
    text = Path("face.brep").read_text(encoding="ascii")
    surface = re.findall(r"^Fa\s+\S+\s+\S+\s+(\d+)", text, re.MULTILINE)[0]
    count, *words = text.partition("Curve2ds")[2].partition("\nCurves")[0].split()
    numbers = map(float, words)
    curves, lines = [_curve(numbers) for _ in range(int(count))], []
    for edge in re.findall(r"^Ed\n.*\n((?:[1-7] .*\n)*)", text, re.MULTILINE):
        pattern = rf"^(?:2 +(\d+)|3 +(\d+) +(\d+) *[CG][N\d]) +{surface} +\d+ +(\S+) +(\S+)"
        *used, first, last = re.findall(pattern, edge, re.MULTILINE)[0]
        at = float(first) + (float(last) - float(first)) * _ON_CURVE
        lines += [curves[int(number) - 1](at) for number in used if number]
    return lines


def _is_plane(surface: Any) -> bool:
    """Whether the parameters are lengths along two fixed directions, even far from the face."""
    places = ((0, 0), (1.3, 0.7), (-71, 53))
    try:
        slopes = np.array([[(along.x, along.y, along.z) for along in surface.D1(u, v)[1:]] for u, v in places])
    except Exception:  # it ends before those places
        return False
    return bool(np.ptp(slopes, axis=0).max() < 1e-12 and np.allclose(slopes[0] @ slopes[0].T, np.eye(2)))


def _edge_points(edge: Any) -> NDArray:
    first, last = edge.parameter_interval
    straight = edge.mass <= (1 + 1e-13) * math.dist(tuple(edge.start), tuple(edge.end))
    found = [edge.Value(first + (last - first) * share) for share in ((0.0, 1.0) if straight else _ON_CURVE[::2])]
    return np.array([(point.x, point.y, point.z) for point in found])


def _curve(numbers: Iterator[float]) -> Curve:
    """The next of the plane curves of a BRep text, whose first number is its kind."""

    def take(*shape: int) -> NDArray:
        return np.array([next(numbers) for _ in range(math.prod(shape))]).reshape(shape)

    kind = int(next(numbers))
    if kind == 1:
        start, direction = take(2, 2)
        return lambda t: start + t[[0, -1], None] * direction
    if kind in (2, 3, 4, 5):  # circle, ellipse, parabola, hyperbola
        (centre, x, y), sizes = take(3, 2), take(2 if kind % 2 else 1)
        if kind == 4:
            return lambda t: centre + np.outer(t**2 / (4 * sizes[0]), x) + np.outer(t, y)
        cosine, sine = (np.cosh, np.sinh) if kind == 5 else (np.cos, np.sin)
        return lambda t: centre + np.outer(sizes[0] * cosine(t), x) + np.outer(sizes[-1] * sine(t), y)
    if kind == 8:  # trimmed
        take(2)
        return _curve(numbers)
    if kind == 6:  # Bézier
        rational, degree = take(2).astype(int)
        periodic, poles, knots = 0, take(degree + 1, 2 + rational), np.repeat([0.0, 1.0], degree + 1)
    elif kind == 7:
        rational, periodic, degree, pole_count, knot_count = take(5).astype(int)
        poles, (values, repeats) = take(pole_count, 2 + rational), take(knot_count, 2).T
        knots = np.repeat(values, repeats.astype(int))
        if periodic:
            period, once, extra = values[-1] - values[0], knots[:pole_count], degree + 1 - int(repeats[0])
            index = np.arange(-extra, pole_count + 2 * degree + 1 - extra)
            knots = once[index % pole_count] + period * (index // pole_count)
            poles = poles[np.arange(pole_count + degree) % pole_count]
    else:
        raise ValueError("a face is bounded by an offset curve")
    weights = poles[:, 2:] if rational else np.ones((len(poles), 1))
    spline = BSpline(knots, np.hstack([poles[:, :2] * weights, weights]), degree, "periodic" if periodic else True)
    return lambda t: spline(t)[:, :2] / spline(t)[:, 2:]


if __name__ == "__main__":
    main()
