"""Over a whole wave climate: the value of every response that is met once, and the time in which a job can be done."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline
from scipy.special import logsumexp, softmax

from bem.response.drag import Drag
from meshes.geometry.panels import Floats
from validation.seas.design_waves import DesignWaves, design_waves
from validation.seas.moments import Moments, estimated, share_outside
from validation.seas.operability import Criterion, Limit
from validation.seas.scatter import PERIODS, YEAR, Climate
from validation.seas.transfers import Entries

ALL = "all limits"
HIGHEST = 10  # the highest Hs that is tried against a limit, over the highest of the climate
_DESIGN = {"period": "s", "heading": "rad", "amplitude": "m", "phase": "rad"}


class LongTerm:
    """`results` (of `solved_waves`) in a `climate`, under any `limits`.

    Without drag the moments go as Hs², so each period takes one sea state. With drag it takes a few heights, between
    which log m is a cubic spline in log Hs.

    Attributes
    ----------
    values, errors, short_waves
        Those of `Estimates`. With a diagram, "long_term" (entry). With limits, "limiting_hs" (limit, period, mean) and,
        with both, "workable" (limit, mean), the share of time at each heading. The last limit is all of them together.
    shares : (height, period, mean, entry)
        Each sea state's part in the long-term value. With a diagram only.
    """

    def __init__(
        self, results: xr.Dataset, climate: Climate, limits: Sequence[Limit] = (), moments_of: Any = Moments
    ) -> None:
        self.results, self.climate, self.entries = results, climate, Entries(results)
        self.criteria = [Criterion.of(limit, results, self.entries) for limit in limits]
        low, high = min(climate.heights[0], climate.heights[-1] / 8), climate.heights[-1]
        self._nodes = np.geomspace(low, high, 4 + (high > 40 * low)) if Drag.of(results) else np.array([high])
        seas = [climate.sea(height, period) for height in self._nodes for period in climate.periods]
        self.moments = moments_of(self.entries, seas, climate.means)
        moments, (self.values, self.errors, self.short_waves) = estimated(results, self.moments, self._derived)
        self.outside = np.array([share_outside(sea, results) for sea in seas[: len(climate.periods)]])
        self.shares = None if climate.diagram is None else self._met_once(*moments)[1]

    def _at(self, heights: Floats, moment: Floats) -> Floats:
        """(height, period, mean, entry) from (sea, mean, entry). Beyond the nodes it goes on as a power of Hs."""
        moment = moment.reshape(len(self._nodes), -1, *moment.shape[1:])
        if len(self._nodes) == 1:
            return np.multiply.outer((heights / self._nodes) ** 2, moment[0])
        nodes, wanted = np.log(self._nodes), np.log(heights)
        spline, within = CubicSpline(nodes, np.eye(len(nodes))), wanted.clip(nodes[0], nodes[-1])
        weights = spline(within) + (wanted - within)[:, None] * spline(within, 1)
        floor = 1e-12 * moment.max(axis=(0, 1, 2)) + 1e-300
        return np.exp(np.tensordot(weights, np.log(np.maximum(moment, floor)), 1)) * (floor > 1e-299)

    def _met_once(self, m0: Floats, m2: Floats) -> tuple[Floats, Floats]:
        climate, count = self.climate, len(self.entries)
        assert climate.diagram is not None
        chances = climate.diagram.shares[..., None] * climate.likelihoods
        occurs, values, shares = chances > 0, np.zeros(count), np.zeros((*chances.shape, count), np.float32)
        for own in np.array_split(np.arange(count), 1 + count * chances.size // 2_000_000):
            pair = (self._at(climate.heights, moment[..., own])[occurs] for moment in (m0, m2))
            values[own], part = met_once(*pair, chances[occurs], climate.years * YEAR)  # type: ignore[arg-type, call-arg]
            shares[..., own[0] : own[-1] + 1][occurs] = part
        return values, np.asarray(shares)

    def _derived(self, m0: Floats, m2: Floats) -> dict[str, Floats]:
        diagram = self.climate.diagram
        found = {} if diagram is None else {"long_term": self._met_once(m0, m2)[0]}
        if self.criteria:
            each = np.array([self._limiting(criterion, m0, m2) for criterion in self.criteria])
            found["limiting_hs"] = np.concatenate([each, each.min(axis=0)[None]])
            if diagram is not None:
                found["workable"] = np.array([diagram.share_below(own).sum(axis=0) for own in found["limiting_hs"]])
                found["workable_in_all"] = found["workable"] @ self.climate.likelihoods
        return found

    def _limiting(self, criterion: Criterion, m0: Floats, m2: Floats) -> Floats:
        """(period, mean), m: the lowest Hs that reaches the limit; inf if none up to `HIGHEST` does."""
        heights = self.climate.heights[-1] * np.geomspace(1e-3, HIGHEST, 61)
        usage = criterion.usage(*(self._at(heights, moment[..., criterion.places]) for moment in (m0, m2)))
        logs = np.log(np.maximum(usage.max(axis=-1), 1e-300))
        above = np.maximum((logs > 0).argmax(axis=0), 1)
        before, after = (np.take_along_axis(logs, at[None], 0)[0] for at in (above - 1, above))
        steps = np.clip(-before / np.maximum(after - before, 1e-9), -200, 1)
        return np.where((logs > 0).any(axis=0), heights[above - 1] * (heights[1] / heights[0]) ** steps, np.inf)

    @cached_property
    def governing(self) -> tuple[Any, ...]:
        """For each entry, the indices of the height and period that contribute most, and of their worst heading."""
        assert self.shares is not None
        cells = self.shares.sum(axis=2).reshape(-1, len(self.entries))
        height, period = np.unravel_index(cells.argmax(axis=0), self.shares.shape[:2])
        means = self.shares[height, period, :, np.arange(len(self.entries))].T
        return height, period, (means >= 0.9999 * means.max(axis=0)).argmax(axis=0)

    @cached_property
    def design(self) -> DesignWaves:
        """The regular wave that gives each entry its long-term value."""
        _, periods, means = self.governing
        systems = [self.climate.sea(1.0, period).systems[0] for period in self.climate.periods]
        damping = self.moments.damping
        typical = None if damping is None else damping[-len(systems) :].mean(axis=0).max(axis=0)
        seas = [(systems[period], self.climate.means[mean]) for period, mean in zip(periods, means, strict=True)]
        return design_waves(self.results, self.entries, self.values["long_term"], seas, typical)

    @cached_property
    def limit_names(self) -> list[str]:
        """A distinct label for each limit, and then one for all together."""
        counts = Counter([*(one.name for one in self.criteria), ALL])
        return [*(one.name + f" #{n}" * (counts[one.name] > 1) for n, one in enumerate(self.criteria, start=1)), ALL]

    @property
    def dataset(self) -> xr.Dataset:
        """The variables that the results gain."""
        climate, variables, found = self.climate, self.entries.variables, dict[str, Any]()
        coords: dict[str, Any] = {
            "scatter_period": ("scatter_period", climate.periods, {"long_name": PERIODS[climate.period], "units": "s"}),
            "scatter_heading": ("scatter_heading", climate.means, {"long_name": "Mean heading", "units": "rad"}),
        }
        words = "Share of the sea's variance beyond the frequencies solved"
        found["scatter_energy_outside"] = ("scatter_period", self.outside, {"long_name": words})
        if climate.diagram is not None:
            coords["scatter_hs"] = ("scatter_hs", climate.heights, {"units": "m"})
            found["scatter_share"] = (("scatter_hs", "scatter_period"), climate.diagram.shares)
            words = f"amplitude met once in {climate.years:g} years"
            found |= variables("long_term", self.values["long_term"], (), words)
            if self.errors:
                found |= variables(
                    "long_term_error", self.errors["long_term"], (), f"{words}, estimated absolute error"
                )
            axes = {"hs": (climate.heights, "m"), "period": (climate.periods, "s"), "heading": (climate.means, "rad")}
            for (key, (values, unit)), at in zip(axes.items(), self.governing, strict=True):
                found |= variables(f"governing_{key}", values[at], (), f"{key} of the sea that contributes most", unit)
            for key, unit in _DESIGN.items():
                found |= variables(f"design_{key}", getattr(self.design, key), (), f"{key} of the design wave", unit)
        if self.criteria:
            coords["limit"] = self.limit_names
        for key, name, dims, words, unit in (
            ("limiting_hs", "limiting_hs", ("scatter_period", "scatter_heading"), "Highest Hs within the limit", "m"),
            ("workable", "workable_share_by_heading", ("scatter_heading",), "Share of time within the limit", "1"),
            ("workable_in_all", "workable_share", (), "Share of time within the limit", "1"),
        ):
            for suffix, source in (("", self.values), ("_error", self.errors)):
                if key in source:
                    title = words + ", estimated absolute error" * bool(suffix)
                    found[name + suffix] = (("limit", *dims), source[key], {"long_name": title, "units": unit})
        return xr.Dataset(found, coords)


def met_once(m0: Floats, m2: Floats, probabilities: Floats, duration: float) -> tuple[Floats, Floats]:
    """The amplitude met once in `duration` (s), and each sea state's share of the chance of meeting it.

    The moments are (sea state, response). In y = x² the logarithm of the expected count is convex and falls, so
    Newton's method rises to the root from that of the worst sea state alone.
    """
    live = (m0 > 0) & (m2 > 0) & (probabilities[:, None] > 0)
    m0, m2 = np.where(live, m0, 1.0), np.where(live, m2, 1.0)
    cycles = np.log(np.where(live, duration * probabilities[:, None] * np.sqrt(m2 / m0) / (2 * np.pi), 1e-300))
    square = np.where(live, 2 * m0 * cycles, 0.0).max(axis=0).clip(min=0)
    for _ in range(60):
        counts = cycles - square / (2 * m0)
        shares = softmax(counts, axis=0)
        step = np.maximum(logsumexp(counts, axis=0), 0.0) / (shares / (2 * m0)).sum(axis=0)
        square = square + step
        if not (step > 1e-12 * square).any():
            break
    return np.sqrt(square), shares * live
