"""Find the mirror planes and the rotation about a vertical axis that map a set of panels onto itself."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from meshes.geometry.panels import Floats, Panels

TOLERANCE = 1e-6  # of the body's largest dimension: how far a corner may lie from its partner's image
_TRIES = 12  # mirrors, and rotations, that are tried on all panels: it keeps the search near linear
_SAMPLE = 32  # panels on which a candidate is tried before all of them


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A group of `order` rotations, each also with a mirror if `mirrored`, and what it does to the panels.

    Attributes
    ----------
    centre : (2,), m
        Where the vertical axis stands.
    angle : rad
        Direction of a mirror plane through that axis.
    images : (size, representatives) of int
        The panel onto which each element maps each representative. Element k is the rotation by 2πk/order, and
        element order + k is the mirror followed by that rotation.
    """

    centre: Floats
    angle: float
    order: int
    mirrored: bool
    images: NDArray[np.intp]

    @classmethod
    def none(cls, panels: Panels) -> "Symmetry":
        """The group of the identity alone."""
        centre = panels.areas @ panels.centres[:, :2] / panels.areas.sum()
        return cls(centre, 0.0, 1, False, np.arange(len(panels))[None])

    @property
    def size(self) -> int:
        """The number of elements: the solver assembles that many times fewer rows."""
        return len(self.images)

    @property
    def description(self) -> str:
        """The symmetry in words."""
        x, y = (f"{value:.6g}" for value in np.round(self.centre, 6) + 0.0)
        rotation = f"{self.order}-fold rotation about the vertical through ({x}, {y})"
        if not self.mirrored:
            return rotation if self.order > 1 else "none"
        degrees = round(float(np.degrees(self.angle)), 3) % (180 / self.order)
        if self.order == 1:
            return {0: f"mirror plane y = {y}", 90: f"mirror plane x = {x}"}.get(
                int(degrees) if degrees.is_integer() else -1, f"mirror plane through ({x}, {y}) at {degrees:g}° to x"
            )
        if self.order == 2 and degrees == 0:
            return f"mirror planes x = {x} and y = {y}"
        return f"{rotation}, with {self.order} mirror planes"

    def action(self, harmonic: int = 1) -> Floats:
        """What each element does to (cos mθ, sin mθ), θ being measured from `angle`: an array (size, 2, 2)."""
        rotations = _rotation(2 * np.pi * (harmonic * np.arange(self.order) % self.order) / self.order)
        return np.concatenate([rotations, rotations * [1, -1]]) if self.mirrored else rotations

    def turned(self, vectors: Floats) -> Floats:
        """Vectors (..., 3) in the axes whose x lies along the mirror plane."""
        return np.concatenate([vectors[..., :2] @ _rotation(self.angle), vectors[..., 2:]], axis=-1)

    def local(self, points: Floats) -> Floats:
        """Points (..., 3) in those axes, from the axis of symmetry."""
        return self.turned(points - np.append(self.centre, 0.0))


def find_symmetry(panels: Panels) -> Symmetry:
    """The largest such group for which every corner lands within `TOLERANCE` of its partner, and normals agree."""
    matcher = _Matcher(panels)
    turns, planes = matcher.candidates()
    matcher.tries_left = _TRIES
    mirrors = ((plane, matcher.match(_rotation(2 * plane) * [1, -1])) for plane in planes)
    plane, mirror = next(((plane, found) for plane, found in mirrors if found is not None), (0.0, None))
    matcher.tries_left = _TRIES
    for order in (*turns, 1):
        turn = matcher.match(_rotation(2 * np.pi / order)) if order > 1 else np.arange(len(panels))
        if turn is not None:
            symmetry = replace(matcher.trivial, angle=plane, order=order, mirrored=mirror is not None)
            symmetry = replace(symmetry, images=_orbits(turn, order, mirror))
            if matcher.confirms(symmetry):
                return symmetry
    return matcher.trivial


def _rotation(angle: Floats | float) -> Floats:
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.stack([np.stack([cosine, -sine], axis=-1), np.stack([sine, cosine], axis=-1)], axis=-2)


def _orbits(turn: NDArray, order: int, mirror: NDArray | None) -> NDArray:
    """The images of the lowest-numbered panel of each orbit."""
    lowest, jump = np.arange(len(turn)), turn
    for _ in range(int(order).bit_length()):
        lowest, jump = np.minimum(lowest, lowest[jump]), jump[jump]
    first = np.unique(lowest if mirror is None else np.minimum(lowest, lowest[mirror]))
    images = []
    for current in [first] if mirror is None else [first, mirror[first]]:
        for _ in range(order):
            images.append(current)
            current = turn[current]
    return np.array(images)


class _Matcher:
    """Tries orthogonal maps of the horizontal plane, about the centroid of the panels."""

    def __init__(self, panels: Panels) -> None:
        self.panels, self.trivial = panels, Symmetry.none(panels)
        self.corners = self.trivial.local(panels.corners)
        # The mean of the distinct corners: unlike a warped panel's centroid, it does not depend on their order.
        self.marks = np.where(panels.is_triangle[:, None], self.corners[:, :3].mean(axis=1), self.corners.mean(axis=1))
        self.tolerance = TOLERANCE * np.ptp(self.corners.reshape(-1, 3), axis=0).max()
        self.tries_left = 0
        self.tree = cKDTree(self.marks)
        self.sample = np.linspace(0, len(panels) - 1, _SAMPLE).astype(int)

    def candidates(self) -> tuple[list[int], list[float]]:
        """Orders of rotation, highest first, and mirror planes that take the outermost panel to one like it."""
        radius, angle = np.hypot(*self.marks[:, :2].T), np.arctan2(self.marks[:, 1], self.marks[:, 0])
        probe = int(radius.argmax())
        alike = np.hypot(radius - radius[probe], self.marks[:, 2] - self.marks[probe, 2]) <= 2 * self.tolerance
        slack = 2 * self.tolerance / max(radius[probe], self.tolerance)
        steps = (angle[alike] - angle[probe]) % (2 * np.pi)
        steps = steps[(steps > slack) & (steps < np.pi + slack)]
        orders = np.rint(2 * np.pi / steps).astype(int)
        orders = orders[(np.abs(steps - 2 * np.pi / orders) <= slack) & (alike.sum() >= orders)]
        planes = (angle[alike] + angle[probe]) / 2 % np.pi
        return sorted(set(orders.tolist()), reverse=True), [0.0, np.pi / 2, *planes.tolist()]

    def match(self, matrix: Floats) -> NDArray | None:
        """The permutation of the panels that a 2 by 2 `matrix` makes, or None if it is no symmetry."""
        full = np.eye(3)
        full[:2, :2] = matrix
        for chosen, cost in ((self.sample, 0), (slice(None), 1)):
            self.tries_left -= cost
            if self.tries_left < 0:
                return None
            distance, partners = self.tree.query(self.marks[chosen] @ full.T, distance_upper_bound=self.tolerance)
            if not np.isfinite(distance).all():
                return None
        if np.bincount(partners).max() > 1:
            return None
        offsets = (self.corners @ full.T)[:, :, None] - self.corners[partners][:, None]
        squares = np.einsum("nabk,nabk->nab", offsets, offsets)
        fits = max(squares.min(axis=1).max(), squares.min(axis=2).max()) <= self.tolerance**2
        facing = np.einsum("nk,nk->n", self.panels.normals @ full.T, self.panels.normals[partners]).min() > 1 - 1e-6
        return partners if fits and facing else None

    def confirms(self, symmetry: Symmetry) -> bool:
        """Whether the whole group holds: small errors of one step could add up round the circle."""
        marks = symmetry.turned(self.marks)[:, :2]
        expected = marks[symmetry.images[0]] @ symmetry.action().transpose(0, 2, 1)
        return bool(np.linalg.norm(expected - marks[symmetry.images], axis=2).max() <= 2 * self.tolerance)
