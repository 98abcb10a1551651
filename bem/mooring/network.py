"""Segments of line between anchors, fairleads and free points such as clump weights and buoys."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bem.mooring.catenary import Unsolved, pull
from meshes.geometry.panels import Floats

ANCHOR, FREE = -1, -2  # in place of a body's number
State = TypeVar("State")
_STORED = {  # each field's dimensions and unit
    "position": (("mooring_point", "space_coordinate"), "m"),
    "holder": (("mooring_point",), ""),
    "point_weight": (("mooring_point",), "N"),
    "ends": (("mooring_segment", "mooring_end"), ""),
    "name": (("mooring_segment",), ""),
    "length": (("mooring_segment",), "m"),
    "weight": (("mooring_segment",), "N/m"),
    "axial_stiffness": (("mooring_segment",), "N"),
    "bed": (("mooring_segment",), "m"),
}


@dataclass(frozen=True)
class Pulls:
    """With the points at `position`: each segment's `forces` (segment, 2, 3) on its ends, and so on, as in `Pull`."""

    position: Floats
    forces: Floats
    stiffness: Floats
    on_bed: Floats


@dataclass(frozen=True)
class Network:
    """All in the sea's axes and SI units, with weights in water.

    Attributes
    ----------
    position, holder, point_weight : (point, 3), (point,), (point,)
        `holder` is the number of the body that carries a point, or `ANCHOR`, or `FREE`.
    ends : (segment, 2)
        The numbers of each segment's points.
    bed : (segment,)
        The height of the sea bed under it.
    """

    position: Floats
    holder: NDArray[np.intp]
    point_weight: Floats
    ends: NDArray[np.intp]
    name: NDArray[Any]
    length: Floats
    weight: Floats
    axial_stiffness: Floats
    bed: Floats

    @classmethod
    def of(cls, results: xr.Dataset) -> "Network":
        """From its `variables`."""
        return cls(**{key: results[f"mooring_{key}"].transpose(*dims).values for key, (dims, _) in _STORED.items()})

    @classmethod
    def joined(cls, parts: Sequence["Network"]) -> "Network":
        """Several as one."""
        starts = np.cumsum([0, *(len(part.holder) for part in parts)])
        parts = [replace(part, ends=part.ends + start) for part, start in zip(parts, starts, strict=False)]
        return cls(*(np.concatenate([getattr(part, one.name) for part in parts]) for one in fields(cls)))

    @property
    def variables(self) -> dict[str, Any]:
        """As it is stored in the results."""
        return {
            f"mooring_{key}": (dims, getattr(self, key), {"units": unit} if unit else {})
            for key, (dims, unit) in _STORED.items()
        }

    @property
    def fairleads(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The segment and the end of each line, which is a segment's end on a body."""
        segments, ends = np.nonzero(self.holder[self.ends] >= 0)
        return segments, ends

    @property
    def groups(self) -> NDArray[np.intp]:
        """For each segment, a label that it shares with those to which free points join it."""
        segments, ends = np.nonzero(self.holder[self.ends] == FREE)
        count = len(self.ends) + len(self.holder)
        links = coo_array(
            (np.ones(len(segments)), (segments, len(self.ends) + self.ends[segments, ends])), (count,) * 2
        )
        return connected_components(links, directed=False)[1][: len(self.ends)]

    def at(self, position: Floats) -> Pulls:
        """The pulls once the free points have settled from `position`, between the bed and the surface."""
        free = np.flatnonzero(self.holder == FREE)
        if not len(free):
            return self._pulls(position)
        floor, reach = self._floor[free], 0.1 * self.length.max()

        def state(places: Floats) -> tuple[Pulls, Floats]:
            moved = position.copy()
            moved[free] = places.reshape(-1, 3)
            moved[free, 2] = moved[free, 2].clip(floor, 0)
            found = self._pulls(moved)
            return found, (self._net(found) * self._loose(found))[free].ravel()

        def step(found: Pulls, force: Floats) -> tuple[Floats, Floats]:
            move = self._settled(found, force[:, None], slack=1e-3)[:, 0]
            return found.position[free].ravel(), move * min(1, reach / max(np.abs(move).max(), 1e-300))

        if (found := balanced(state, step, position[free].ravel(), 1e-8 * self.length.max())) is None:
            name = self.name[np.isin(self.ends, free).any(axis=1)][0]
            raise Unsolved(
                f"The free points of {name} and the others find no rest. Start them nearer to where they hang."
            )
        return found

    def changes(self, found: Pulls, moves: Floats) -> Floats:
        """(segment, 2, 3, n): the change of each force for `moves` (point, 3, n) of the fairleads."""
        free, moves = np.flatnonzero(self.holder == FREE), moves.copy()
        if len(free):
            pushed = np.zeros_like(moves)
            np.add.at(pushed, self.ends, -np.einsum("saibj,sbjn->sain", found.stiffness, moves[self.ends]))
            moves[free] = self._settled(found, pushed[free].reshape(3 * len(free), -1)).reshape(len(free), 3, -1)
        return -np.einsum("saibj,sbjn->sain", found.stiffness, moves[self.ends])

    @property
    def _floor(self) -> Floats:
        floor = np.full(len(self.holder), -np.inf)
        floor[self.ends] = self.bed[:, None]
        return floor

    def _pulls(self, position: Floats) -> Pulls:
        each = []
        for n, ends in enumerate(position[self.ends]):
            try:
                each.append(pull(ends, self.length[n], self.weight[n], self.axial_stiffness[n], self.bed[n]))
            except Unsolved as error:
                raise Unsolved(
                    f"MoorPy finds no shape for {self.name[n]}, {self.length[n]:g} m long between points "
                    f"{np.linalg.norm(ends[1] - ends[0]):.5g} m apart ({error}). Check its length and its ends."
                ) from None
        return Pulls(
            position, *(np.array([getattr(one, key) for one in each]) for key in ("forces", "stiffness", "on_bed"))
        )

    def _net(self, found: Pulls) -> Floats:
        net = np.outer(self.point_weight, [0, 0, -1.0])
        np.add.at(net, self.ends, found.forces)
        return net

    def _loose(self, found: Pulls) -> NDArray[np.bool_]:
        """(point, 3): false for the height of a point that rests on the bed or floats at the surface."""
        loose, height, lift = np.ones((len(self.holder), 3), bool), found.position[:, 2], self._net(found)[:, 2]
        loose[:, 2] = ~(((height <= self._floor) & (lift <= 0)) | ((height >= 0) & (lift > 0)))
        return loose

    def _settled(self, found: Pulls, forces: Floats, slack: float = 1e-9) -> Floats:
        """The free points' moves under `forces` (3 × free, n), each on a spring of `slack` times a weight."""
        whole = np.zeros((len(self.holder), len(self.holder), 3, 3))
        np.add.at(whole, (self.ends[:, :, None], self.ends[:, None, :]), found.stiffness.swapaxes(2, 3))
        free = np.flatnonzero(self.holder == FREE)
        loose, moves = self._loose(found)[free].ravel(), np.zeros_like(forces)
        matrix = whole[np.ix_(free, free)].swapaxes(1, 2).reshape(3 * len(free), -1)[np.ix_(loose, loose)]
        spring = slack * max(np.abs(self.weight).max(), 1e-6 * (self.axial_stiffness / self.length).max())
        moves[loose] = np.linalg.solve(matrix + spring * np.eye(len(matrix)), forces[loose])
        return moves


def balanced(
    state: Callable[[Floats], tuple[State, Floats]],
    step: Callable[[State, Floats], tuple[Floats, Floats]],
    start: Floats,
    tolerance: float,
) -> State | None:
    """The `state` in which no force is left, by Newton's method; None if it is not found.

    `state` gives the force at a place, and `step` the place and the move from it. A line stiffens sharply as it goes
    taut, so a move is cut short at about where the force along it turns round.
    """
    found, force = state(start)
    for _ in range(200):
        place, move = step(found, force)
        if np.abs(move).max(initial=0.0) <= tolerance:
            return state(place + move)[0]  # on a taut line even this small move is worth newtons
        low, high, share, slope = 0.0, 1.0, 1.0, abs(force @ move)
        for _ in range(30):
            found, force = state(place + share * move)
            if (along := force @ move) >= -0.5 * slope and (share == 1 or along <= 0.5 * slope):
                break
            low, high = (share, high) if along > 0 else (low, share)
            share = (low + high) / 2
    return None
