"""Where straight lines pass through tapered cylinders and boxes, and what they leave free."""

from dataclasses import dataclass

import numpy as np

Span = tuple[np.ndarray, np.ndarray]
"""For each line, the parameters at which it enters and leaves. It misses where the first is not below the second."""

_COUNT, _STRIDE = 377, 233  # of a Fibonacci lattice
_SPOKES = 64  # in each quarter
_MIRRORS = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])


@dataclass(frozen=True, eq=False)
class Solid:
    """A straight member with flat ends, whose section may taper.

    Attributes
    ----------
    start : (3,), m
    axes : (3, 3)
        Unit vectors along its width, its height and its axis, as rows.
    length : m
    sides : (2, 2), m
        Width and height at the start, and at the end. Both are the diameter if it `is_round`.
    """

    start: np.ndarray
    axes: np.ndarray
    length: float
    sides: np.ndarray
    is_round: bool

    def sides_at(self, share: np.ndarray | float) -> np.ndarray:
        """Width and height (..., 2) at a share of the way from start to end."""
        return self.sides[0] + np.multiply.outer(share, self.sides[1] - self.sides[0])

    def area(self, share: np.ndarray | float) -> np.ndarray:
        """Of the section, m²."""
        return self.sides_at(share).prod(axis=-1) * (np.pi / 4 if self.is_round else 1.0)

    def face(self, share: float) -> np.ndarray:
        """Some 1500 points of one section, which stand for equal areas and keep its symmetry."""
        first, second = (np.outer([1, _STRIDE], np.arange(_COUNT)) % _COUNT + 0.5) / _COUNT
        angle = second * np.pi / 2
        quarter = np.sqrt(first) * [np.cos(angle), np.sin(angle)] if self.is_round else np.array([first, second])
        across = (_MIRRORS[:, None] * quarter.T).reshape(-1, 2) * self.sides_at(share) / 2
        return self.start + share * self.length * self.axes[2] + across @ self.axes[:2]

    def spokes(self, share: float) -> np.ndarray:
        """Vectors from the centre of one section to its rim, whose sectors have equal areas."""
        steps = (np.arange(_SPOKES) + 0.5) / _SPOKES * 2 - 1
        angles = steps * np.pi / 4
        side = np.cos(angles) + 1j * np.sin(angles) if self.is_round else 1 + 1j * steps
        rim = np.outer([1, 1j, -1, -1j], side).ravel()
        return np.column_stack([rim.real, rim.imag]) * self.sides_at(share) / 2 @ self.axes[:2]

    def bounds(self) -> np.ndarray:
        """The lowest and the highest corner (2, 3) of a box round it."""
        half = self.sides[:, :, None] / 2 * np.abs(self.axes[:2])
        reach = np.hypot(half[:, 0], half[:, 1]) if self.is_round else half.sum(axis=1)
        ends = self.start + np.outer([0, self.length], self.axes[2])
        return np.array([(ends - reach).min(axis=0), (ends + reach).max(axis=0)])

    def span(self, origins: np.ndarray, steps: np.ndarray) -> Span:
        """The t between which `origins` + t `steps` (n, 3) lies inside."""
        at, by = (origins - self.start) @ self.axes.T, np.broadcast_to(steps, origins.shape) @ self.axes.T
        slope = (self.sides[1] - self.sides[0]) / (2 * self.length)
        half, growth = self.sides[0] / 2 + at[:, 2:] * slope, by[:, 2:] * slope
        spans = [below(-at[:, 2], -by[:, 2]), below(at[:, 2] - self.length, by[:, 2])]
        if self.is_round:
            spans += [below(-half[:, 0], -growth[:, 0]), _in_cone(at[:, :2], by[:, :2], half[:, 0], growth[:, 0])]
        else:
            for side, sign in ((0, 1), (0, -1), (1, 1), (1, -1)):
                spans.append(below(sign * at[:, side] - half[:, side], sign * by[:, side] - growth[:, side]))
        return np.max([span[0] for span in spans], axis=0), np.min([span[1] for span in spans], axis=0)


def below(value: np.ndarray, rate: np.ndarray) -> Span:
    """The t for which value + t rate < 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        root = -value / rate
    never = (rate == 0) & (value >= 0)
    return np.where(rate < 0, root, np.where(never, np.inf, -np.inf)), np.where(rate > 0, root, np.inf)


def _in_cone(at: np.ndarray, by: np.ndarray, radius: np.ndarray, growth: np.ndarray) -> Span:
    """The t for which |at + t by| < radius + t growth, on the nappe whose radius is positive."""
    a, b = (by**2).sum(axis=1) - growth**2, (at * by).sum(axis=1) - radius * growth
    c = (at**2).sum(axis=1) - radius**2
    square = b**2 - a * c
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        large = -(b + np.copysign(np.sqrt(square.clip(min=0)), b))
        roots = large / a, np.where(large == 0, 0.0, c / large)
    low, high = np.fmin(*roots), np.fmax(*roots)
    steep = a < 0  # the line stays in the cone for good, on the side to which it widens
    enters = np.where(steep, np.where(growth > 0, high, -np.inf), np.where(square > 0, low, np.inf))
    leaves = np.where(steep, np.where(growth > 0, np.inf, low), high)
    level = below(c, 2 * b)
    return np.where(a == 0, level[0], enters), np.where(a == 0, level[1], leaves)


def free_spans(own: Span, taken: list[Span]) -> Span:
    """The parts (n, len(taken) + 1) of each line's `own` finite span that lie in none of `taken`. Some are empty."""
    first, last = own[0][:, None], np.maximum(*own)[:, None]
    if not taken:
        return first, last
    enters, leaves = (np.column_stack(ends).clip(first, last) for ends in zip(*taken, strict=True))
    missed = enters >= leaves
    enters, leaves = np.where(missed, last, enters), np.where(missed, last, leaves)
    order = np.argsort(enters, axis=1)
    enters, leaves = np.take_along_axis(enters, order, 1), np.take_along_axis(leaves, order, 1)
    starts = np.hstack([first, np.maximum.accumulate(leaves, axis=1)])
    return starts, np.maximum(np.hstack([enters, last]), starts)
