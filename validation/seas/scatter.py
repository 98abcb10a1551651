"""A site's wave climate, from a scatter diagram."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from bem.model.table import IN_RADIANS, File, Number, Positive, one_of
from fk_reference.dispersion import GRAVITY
from fk_reference.spectra import Jonswap
from meshes.formats.grid import read_grid
from meshes.geometry.panels import Floats
from meshes.messages import Finding, InputError
from validation.seas.state import Shaped
from validation.seas.waves import Sea, System, peak_over, places, ring

YEAR = 365.25 * 86_400  # s
PERIODS = {"tp": "Tp", "tz": "Tz", "t0m1": "T0m1"}
_SPELT = {"t0m1": r"t_?(0m1|m-?1,?0|-1,?0|e)", "tz": r"t_?(z|m?02)", "tp": r"t_?p"}
_BREAKING = 1 / 7  # Hs over the deep-water length of the period
_MOST_BINS = 200
_LONGEST_MEAN_PERIOD = 30.0  # s


@dataclass(frozen=True)
class Diagram:
    """The `shares` (height, period) of time at rising `heights` (m) and `periods` (s), of the kind `period`."""

    heights: Floats
    periods: Floats
    shares: Floats
    period: str
    findings: tuple[Finding, ...] = ()

    def share_below(self, heights: Floats) -> Floats:
        """The share of all time with Hs under `heights` (period, ...), in each period. Hs is even within its bin."""
        middles = (self.heights[1:] + self.heights[:-1]) / 2
        if not len(middles):
            return (self.shares[0] * (heights >= self.heights[0]).T).T
        edges = np.concatenate(
            [[max(2 * self.heights[0] - middles[0], 0)], middles, [2 * self.heights[-1] - middles[-1]]]
        )
        sums = np.cumsum(np.pad(self.shares, ((1, 0), (0, 0))), axis=0).T
        return np.array([np.interp(own, edges, total) for own, total in zip(heights, sums, strict=True)])


class Scatter(Shaped):
    """A site's wave climate: the keys of `[scatter]`.

    Parameters
    ----------
    file
        Counts or shares, with a row for each Hs (m) and a column for each period (s), labelled with the bins' centres.
    period
        What the columns are: "tp" (peak), "tz" (zero-crossing) or "t0m1" (2π m₋₁/m₀). By default what the file says.
    spectrum, gamma, spreading, spreading_s
        The shape of each sea state, as in `SeaState`.
    years
        The return period of the long-term values.
    headings : rad
        The mean headings; by default twelve, 30° apart.
    heading_shares
        How often each heading occurs, in any unit. By default they are equally likely.

    Notes
    -----
    The amplitude x met once in a time T solves T Σ p ν exp(-x² / 2m₀) = 1, summed over sea states and headings with
    the probability p, in which the response has the variance m₀ and the zero-crossing rate ν.
    """

    PLACE = "under [scatter]"
    file: File
    period: Annotated[str, one_of("period", *PERIODS)] | None = None
    years: Annotated[Positive, Field(ge=1e-4, le=1e6)] = 20.0
    headings: Annotated[tuple[Number, ...], Field(min_length=1, max_length=360), IN_RADIANS] | None = None
    heading_shares: tuple[Annotated[Number, Field(ge=0)], ...] | None = None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if (places(self.means, self.means) != np.arange(len(self.means))).any():
            raise InputError("a heading is there twice, and would count double. Keep one, also of 0° and 360°")
        if self.heading_shares is not None and (
            len(self.heading_shares) != len(self.means) or not any(self.heading_shares)
        ):
            raise InputError(f"heading_shares needs a number for each of the {len(self.means)} headings, not all zero")
        self.diagram  # noqa: B018 - the file is read, and refused, now
        return self

    @property
    def means(self) -> Floats:
        """The mean headings, rad."""
        return ring(12) if self.headings is None else np.array(self.headings)

    @property
    def likelihoods(self) -> Floats:
        """The probability of each mean heading."""
        shares = np.ones(len(self.means)) if self.heading_shares is None else np.array(self.heading_shares)
        return shares / shares.sum()

    @cached_property
    def diagram(self) -> Diagram:
        """What the file holds, without the periods that never occur."""
        return read_diagram(self.file, self.period)

    @property
    def climate(self) -> "Climate":
        """Its sea states."""
        diagram = self.diagram
        return Climate(
            self, diagram.period, diagram.heights, diagram.periods, self.means, self.likelihoods, diagram, self.years
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scatter) and self.model_dump() == other.model_dump()

    def __hash__(self) -> int:
        return hash(self.model_dump_json())


@dataclass(frozen=True)
class Climate:
    """Sea states of one `shape` at rising `heights` (m) and `periods` (s), from the `means` (rad).

    Without a `diagram` nothing says how often they occur, and only the limiting heights can be found.
    """

    shape: Shaped
    period: str
    heights: Floats
    periods: Floats
    means: Floats
    likelihoods: Floats
    diagram: Diagram | None = None
    years: float = 0.0

    @classmethod
    def round(cls, shape: Shaped, height: float, period: float) -> "Climate":
        """Peak periods from half to twice `period` (s), at twelve headings."""
        periods = np.unique([float(f"{one:.2g}") for one in period * np.geomspace(0.5, 2, 9)])
        return cls(shape, "tp", np.array([2 * height]), periods, ring(12), np.full(12, 1 / 12))

    def sea(self, height: float, period: float) -> Sea:
        """The sea state of one cell."""
        gamma, label = self.shape.peakedness, f"Hs {height:g} m, {PERIODS[self.period]} {period:g} s"
        return Sea((System(Jonswap(height, period * peak_over(self.period, gamma), gamma), self.shape.spread),), label)


def read_diagram(path: str, period: str | None) -> Diagram:
    """The diagram in a file. One with a row for each period is turned, with a warning."""
    heights, periods, counts, corner, title = read_grid(path)
    findings = []
    if max(counts.shape) > _MOST_BINS:
        raise InputError(f"{path} has {max(counts.shape)} bins one way, and the limit is {_MOST_BINS}. Join some.")
    for wrong, problem in (
        (counts < 0, "is negative. Give a count or a share"),
        (
            (counts > 0) & ((heights[:, None] <= 0) | (periods <= 0)),
            "has a label that is not above 0. Label each bin with its centre",
        ),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(
                f"{path}: the cell in the row {heights[row]:g} and the column {periods[column]:g} {problem}."
            )
    if not counts.any():
        raise InputError(f"{path}: every cell is empty or zero. Give the count of each sea state.")
    shares = counts / counts.sum()
    down, across = shares.sum(axis=1) @ heights, shares.sum(axis=0) @ periods
    named_first = re.match(r"\W*t\w*\b.*\bh\w*", corner.casefold()) and down > across
    if (
        (named_first or _steepness(down, across) > _BREAKING)
        and _steepness(across, down) < _BREAKING
        and down < _LONGEST_MEAN_PERIOD
    ):
        heights, periods, shares = periods, heights, shares.T
        text = f"{path} was read with a row for each period and a column for each Hs, since only that gives real seas."
        findings.append(Finding.warning("scatter_turned", text, "long_term"))
    elif _steepness(down, across) > 2 * _BREAKING:
        raise InputError(
            f"{path}: the mean sea state has Hs {down:.3g} m and a period of {across:.3g} s, far steeper than waves "
            "can be. Label the rows with Hs in metres, and the columns with the period in seconds."
        )
    said = [
        name
        for name, spelt in _SPELT.items()
        if re.search(rf"(?<![a-z]){spelt}(?![a-z\d])", f"{corner} {title}".casefold())
    ]
    if period is None and len(said) != 1:
        text = f'The periods of {path} were taken as peak periods. Give period = "tp", "tz" or "t0m1" to be sure.'
        findings.append(Finding.warning("scatter_period", text, "long_term"))
    elif period is not None and said and period not in said:
        text = f"{path} calls its periods {PERIODS[said[0]]}, but they were taken as {PERIODS[period]}, as period says."
        findings.append(Finding.warning("scatter_period", text, "long_term"))
    rows = [row for row in np.argsort(heights) if heights[row] > 0]
    columns = [column for column in np.argsort(periods) if shares[:, column].any()]
    period = period or (said[0] if len(said) == 1 else "tp")
    return Diagram(heights[rows], periods[columns], shares[np.ix_(rows, columns)], period, tuple(findings))


def _steepness(height: float, period: float) -> float:
    return 2 * math.pi * height / (GRAVITY * period**2)
