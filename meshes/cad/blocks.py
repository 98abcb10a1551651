"""Cutting a face into blocks of four sides, each of which is a smooth image of the unit square.

A piece that is no block is cut along a straight line of its parameters, from its widest corner, in the direction that
leaves the squarest corners. A cut may end in the middle of a side.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from meshes.cad.curves import Loop, along, distances, headings, outlines, split, turn
from meshes.cad.faces import Face, parameter_grid
from meshes.geometry.panels import Floats
from meshes.messages import InputError

_WIDEST = np.radians(150)  # corner of a block
_NARROWEST = np.radians(15)  # corner that a cut may make
_SQUARE = np.pi / 2


@dataclass(frozen=True, eq=False)
class Block:
    """Part of a face, between four `sides` of parameters: those at t = 0, s = 1, t = 1 and s = 0 of the unit square.

    Each runs the way in which s or t grows. One may be a point.
    """

    face: Face
    sides: tuple[Floats, Floats, Floats, Floats]

    def parameters(self, places: Floats) -> Floats:
        """The face's parameters (..., 2) at `places` (..., 2) of the unit square: Coons's patch."""
        s, t = places[..., :1], places[..., 1:]
        low, right, high, left = (along(side, places[..., n % 2]) for n, side in enumerate(self.sides))
        first, last = ((1 - s) * side[0] + s * side[-1] for side in self.sides[::2])
        return (1 - t) * (low - first) + t * (high - last) + (1 - s) * left + s * right

    def at(self, places: Floats) -> Floats:
        """The points (..., 3), m, at `places` (..., 2) of the unit square."""
        return self.face.at(self.parameters(places))

    def is_sliver(self, gap: float) -> bool:
        """Whether two opposite sides start and end within `gap` (m) of each other, and stay nearly as close."""
        grid = self.at(parameter_grid(np.zeros(2), np.ones(2), 3))
        widths = (np.linalg.norm(np.diff(grid, axis=axis), axis=2).sum(axis=axis) for axis in (0, 1))
        return any((width <= gap * np.array([1, 2, 1])).all() for width in widths)


def blocks_of(face: Face, size: float) -> list[Block]:
    """Blocks that cover a face of a body `size` (m) across. Their s and t turn as the face's u and v do."""
    pieces, blocks = [(piece, 0) for piece in outlines(face.region, size)], list[Block]()
    curves = [curve for piece, _ in pieces for loop in piece for curve in loop]
    straight = [curve[-1] - curve[0] for curve in curves if len(curve) == 2] or [np.array([1.0, 0.0])]
    frame = float(np.angle(sum(abs(step) * (step / abs(step)) ** 4 for step in np.array(straight) @ [1, 1j])) / 4)
    flat = np.linalg.svd(face.samples[1] - face.samples[1].mean(axis=0), compute_uv=False)
    frame, loyalty = (frame, 0.3) if flat[2] < 1e-3 * flat[1] else (0.0, 1.5)  # on a tube, a slanting cut is a helix
    for _ in range(min(40 * len(curves) + 100, 20_000)):
        if not pieces:
            return blocks
        piece, tries = pieces.pop()
        few = len(piece) == 1 and len(piece[0]) <= 4
        if few and (block := _as_block(face, piece[0], tries)):
            blocks.append(block)
        elif parts := _cut([_with_nodes(loop, frame, few) for loop in piece], frame, loyalty):
            pieces += [(part, tries + few) for part in parts]
        else:
            break
    place = ", ".join(f"{value:.4g}" for value in face.samples[1].mean(axis=0))
    raise InputError(f"The face near ({place}) m is too intricate to be meshed: simplify it, or give a mesh instead.")


def _corners(loop: Loop) -> tuple[Floats, Floats]:
    """At the start of each curve: its heading, and the angle inside the region from it to the curve before."""
    ends = np.array([headings(curve)[[0, -1]] for curve in loop])
    return ends[:, 0], np.pi - turn(np.roll(ends[:, 1], 1), ends[:, 0])


def _bend(curve: Floats) -> float:
    return float(np.abs(np.diff(headings(curve))).sum())


def _as_block(face: Face, loop: Loop, tries: int) -> Block | None:
    """The loop as a block if its grid is fair. After many `tries` at improving it, any grid without a fold will do."""
    angles = _corners(loop)[1]
    if len(loop) < 3 or angles.max() > (_WIDEST if tries < 3 else np.pi):
        return None
    if len(loop) == 3:  # a fan, from a cusp, or toward the side that bends most, or else from the sharpest corner
        merit = np.roll([_bend(curve) for curve in loop], -1) - 0.2 * angles + 9 * (angles < _NARROWEST)
        apex = int(merit.argmax())
        loop = [*loop[apex:], *loop[:apex], loop[apex][[0, 0]]]
    block = Block(face, (loop[0], loop[1], loop[2][::-1], loop[3][::-1]))
    grid = block.parameters(parameter_grid(np.zeros(2), np.ones(2), 17)) @ [1, 1j]
    first, second = np.diff(grid, axis=0), np.diff(grid, axis=1)
    cells = (first[:, 1:] + first[:, :-1]).conj() * (second[1:] + second[:-1])
    folded = -cells.imag.clip(max=0).sum() / np.abs(cells.imag).sum()
    fair = cells.imag.sum() > 0.55 * np.abs(cells).sum() or angles.min() < _NARROWEST or max(map(_bend, loop)) < 0.2
    return block if folded <= (0 if tries < 4 else 1e-3) and (fair or tries >= 2) else None


def _with_nodes(loop: Loop, frame: float, few: bool) -> Loop:
    """The loop with nodes on the curves that bend much; and with one at least, if its corners are too `few` to cut."""
    parted: Loop = []
    for curve in loop:
        heading, shares = headings(curve), np.empty(0)
        bent = np.r_[0, np.cumsum(np.abs(np.diff(heading)))]
        if heading[-1] - heading[0] < -np.pi / 3:  # round a hole, at the diagonals, from which cuts run along the frame
            steps = np.flatnonzero(np.diff(np.floor((heading - frame) / _SQUARE + 0.5)))
            steps = steps[np.minimum(bent[steps + 1], bent[-1] - bent[steps]) > 0.4]
            diagonal = frame + _SQUARE * (np.floor((heading[steps] - frame) / _SQUARE) + 0.5)
            shares = (steps + 0.5 + ((diagonal - heading[steps]) / np.diff(heading)[steps]).clip(0, 1)) / len(heading)
        elif (parts := int(np.ceil(bent[-1] / 1.75))) > 1:
            shares = np.interp(np.arange(1, parts) / parts * bent[-1], bent, np.arange(len(bent)) + 0.5) / len(bent)
        for done, share in pairwise([0.0, *shares]):
            before, curve = split(curve, (share - done) / (1 - done))
            parted.append(before)
        parted.append(curve)
    if few and _corners(parted)[1].max() <= _WIDEST:
        worst = int(np.argmax([(_bend(curve) + 0.01) * distances(curve)[-1] for curve in parted]))
        parted[worst : worst + 1] = split(parted[worst], 0.5)
    return parted


def _misfit(angle: float) -> float:
    """The cost of a corner: 0 for a right angle, 1 for half of one, and some for a wide one, which needs a cut."""
    nearest = max(1, round(angle / _SQUARE))
    return (2 * (angle / _SQUARE - nearest)) ** 2 + 0.6 * (nearest - 1)


def _cut(piece: list[Loop], frame: float, loyalty: float) -> list[list[Loop]]:
    """The one or two pieces that the best cut from the widest corner leaves; none if no cut is found.

    A cut at 45° to the direction `frame` (rad) costs `loyalty`.
    """
    places = [(ring, index) for ring, loop in enumerate(piece) for index in range(len(loop))]
    curves = [piece[ring][index] for ring, index in places]
    heading, angles = (np.concatenate(values) for values in zip(*map(_corners, piece), strict=True))
    for source in np.argsort(-angles.round(1), kind="stable")[:4]:
        options = []
        for direction, length, target, share in _shots(curves, source, heading[source], angles[source], frame):
            ring, index = places[target]
            if share == 1:
                index, share = (index + 1) % len(piece[ring]), 0.0
                target = places.index((ring, index))
            wall = headings(curves[target])[int(share * 48)]
            whole, entry = np.pi if share else angles[target], (direction + np.pi - wall) % (2 * np.pi)
            if not _NARROWEST / 3 < entry < whole - _NARROWEST / 3:
                continue
            leaving = (direction - heading[source]) % (2 * np.pi)
            cost = sum(map(_misfit, (leaving, angles[source] - leaving, entry, whole - entry))) + 0.5 * np.log(length)
            cost += loyalty * abs(np.sin(2 * (direction - frame)))
            if share:
                stub = min(share, 1 - share) * max(1.0, distances(curves[target])[-1] / length)
                cost += 0.4 + 4 * max(0.0, 1 - stub / 0.2)
            else:
                cost -= _misfit(whole)
            if ring == places[source][0]:
                count, ahead = len(piece[ring]), (index - places[source][1]) % len(piece[ring])
                sides = (ahead + 1 + bool(share), count - ahead + 1)
                cost += sum(3.0 if n < 3 else 0.7 * (n == 3) for n in sides)
                cost += 10 * (angles[source] <= _WIDEST and max(sides) >= count)
            options.append((round(float(cost), 6), ring, index, share))
        if options:
            return _parted(piece, places[source], *min(options)[1:])
    return []


def _shots(
    curves: list[Floats], source: int, heading: float, angle: float, frame: float
) -> list[tuple[float, float, int, float]]:
    """Cuts worth trying from the start of a curve: direction, length, the curve that is met, and at what share."""
    origin = complex(*curves[source][0])
    marks = np.concatenate([along(curve, np.array([0.0, 0.5])) for curve in curves]) @ [1, 1j] - origin
    squares = np.array([angle / 2, _SQUARE, angle - _SQUARE, np.pi, angle - np.pi]) + heading
    directions = np.r_[squares, frame + _SQUARE * np.arange(4), np.angle(marks[np.argsort(np.abs(marks))[1:25]])]
    leaving = (directions - heading) % (2 * np.pi)
    directions = directions[(leaving > _NARROWEST) & (leaving < angle - _NARROWEST)]
    points = [curve @ [1, 1j] - origin for curve in curves]
    owner = np.repeat(np.arange(len(curves)), [len(curve) - 1 for curve in curves])
    first, last = np.concatenate([line[:-1] for line in points]), np.concatenate([line[1:] for line in points])
    shares = np.concatenate([np.column_stack([d[:-1], d[1:]]) / d[-1] for d in map(distances, curves)])
    shots, tiny = [], 1e-9 * np.abs(first).max()
    for direction in directions:
        a, b = first * np.exp(-1j * direction), last * np.exp(-1j * direction)
        met = np.flatnonzero((a.imag <= tiny) & (b.imag >= -tiny) & (b.imag > a.imag))  # from the region's side
        part = (a.imag[met] / (a.imag[met] - b.imag[met])).clip(0, 1)
        lengths = a.real[met] + part * (b.real[met] - a.real[met])
        for hit in np.flatnonzero(
            (lengths > 10 * tiny) & (lengths <= lengths[lengths > 10 * tiny].min(initial=np.inf) + tiny)
        ):
            share = float(np.interp(part[hit], [0, 1], shares[met[hit]]))
            stub = min(share, 1 - share) * distances(curves[owner[met[hit]]])[-1]
            share = round(share) if stub < 1e-3 * lengths[hit] and min(share, 1 - share) < 0.02 else share
            shots.append((direction, lengths[hit], int(owner[met[hit]]), share))
    return shots


def _parted(piece: list[Loop], source: tuple[int, int], ring: int, index: int, share: float) -> list[list[Loop]]:
    """The pieces after a cut from the start of the curve `source` to a share of the curve `index` of loop `ring`."""
    loops, (own, start) = [list(loop) for loop in piece], source
    if share:
        loops[ring][index : index + 1] = split(loops[ring][index], share)
        start += own == ring and start > index
        index += 1
    first = loops[own][start:] + loops[own][:start]
    line = np.array([first[0][0], loops[ring][index][0]])
    others = [loop for number, loop in enumerate(loops) if number not in (own, ring)]
    if own != ring:
        return [[[*first, line, *loops[ring][index:], *loops[ring][:index], line[::-1]], *others]]
    ahead = (index - start) % len(first)
    return _grouped([[*first[:ahead], line[::-1]], [*first[ahead:], line], *others])


def _grouped(loops: list[Loop]) -> list[list[Loop]]:
    """Each anticlockwise loop with the clockwise ones that are its holes."""
    rings = [np.concatenate(loop) for loop in loops]
    areas = np.array(
        [((ring - ring[0])[:-1] @ [1, -1j] * ((ring - ring[0])[1:] @ [1, 1j])).imag.sum() for ring in rings]
    )
    outer = sorted(np.flatnonzero(areas > 0), key=lambda number: areas[number])
    pieces = {number: [loops[number]] for number in outer}
    for hole in np.flatnonzero(areas < 0):
        curve = max(loops[hole], key=len)
        step = np.diff(along(curve, np.array([0.499, 0.501])), axis=0)[0]
        beside = along(curve, 0.5) + 0.01 * np.array([-step[1], step[0]])
        around = [number for number in outer if shapely.contains_xy(shapely.Polygon(rings[number]), *beside)]
        if not around:
            return []
        pieces[around[0]].append(loops[hole])
    return list(pieces.values())
