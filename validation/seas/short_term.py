"""The statistics of every response, and the power absorbed, in each sea state from each mean heading."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from bem.response.power import piston_dampers, wave_power
from meshes.geometry.panels import Floats
from validation.seas.moments import Moments, crossing_period, estimated, largest, share_outside
from validation.seas.state import SeaState
from validation.seas.transfers import Entries
from validation.seas.waves import places

DIMS = ("sea_state", "wave_direction")
STATISTICS = {
    "std": ("standard deviation", ""),
    "period": ("zero-crossing period", "s"),
    "largest": ("most probable largest amplitude", ""),
}


def damper_names(results: xr.Dataset) -> list[str]:
    """The joints, and then the pistons that have damping."""
    joints = results.joint.values if "joint" in results.dims else []
    pistons = results.radiating_dof.values[piston_dampers(results) > 0] if "free_dof" in results else []
    return [str(name) for name in (*joints, *pistons)]


class ShortTerm:
    """`results` (of `solved_waves`) in each of the `states`, with each of `means` (rad) as its mean heading.

    Attributes
    ----------
    values, errors, short_waves
        Those of `Estimates`: "std", "period" and "largest" over (sea state, mean, entry) and, with dampers, the
        "mean_power" (W) over (sea state, mean, damper).
    applies : (sea state, mean)
        Whether the sea state comes from that heading. One that has a heading of its own is turned to the others.
    """

    def __init__(self, results: xr.Dataset, states: Sequence[SeaState], means: Floats, moments: Any = Moments) -> None:
        self.results, self.states, self.means = results, tuple(states), np.asarray(means, dtype=float)
        self.seas, self.entries = [state.sea for state in states], Entries(results)
        self.moments = moments(self.entries, self.seas, self.means)
        _, (self.values, self.errors, self.short_waves) = estimated(results, self.moments, self._derived)
        self.outside = np.array([share_outside(sea, results) for sea in self.seas])
        own = [None if sea.wave_direction is None else np.array([sea.wave_direction]) for sea in self.seas]
        self.applies = np.array([np.ones(len(means), bool) if at is None else places(means, at) == 0 for at in own])

    def _derived(self, m0: Floats, m2: Floats) -> dict[str, Floats]:
        durations = np.array([sea.duration for sea in self.seas])[:, None, None]
        found = {"std": np.sqrt(m0), "period": crossing_period(m0, m2), "largest": largest(m0, m2, durations)}
        powers, where = [], self.entries.places
        if "joint_motion" in where:  # a damper takes b times the variance of its velocity
            powers.append(self.results.joint_damping.values * m2[..., where["joint_motion"].values].sum(axis=-1))
        if "rao" in where and (turbines := piston_dampers(self.results)).any():
            powers.append((turbines * m2[..., where["rao"].values])[..., turbines > 0])
        return found | ({"mean_power": np.concatenate(powers, axis=-1)} if "capture_width" in self.results else {})

    @cached_property
    def names(self) -> list[str]:
        """A distinct label for each sea state."""
        names = [state.name or state.sea.label for state in self.states]
        counts = Counter(names)
        return [name if counts[name] == 1 else f"{name} #{number}" for number, name in enumerate(names, start=1)]

    @cached_property
    def wave_power(self) -> Floats:
        """Of each sea state, W in a metre of crest."""
        parts = (sea.spectrum.components() for sea in self.seas)
        return np.array([2 * part @ wave_power(self.results, np.maximum(omega, 1e-6)) for omega, part in parts])

    @cached_property
    def power_bound(self) -> Floats:
        """(sea state, mean), W: under the best control in every wave at once."""
        solved, headings = self.results.omega.values, self.results.wave_direction.values
        bound = self.results.capture_width_bound.values * wave_power(self.results, solved)[:, None]
        omega = np.geomspace(solved[0], solved[-1], 300)
        curves = [np.interp(np.log(omega), np.log(solved), np.log(np.maximum(one, 1e-300))) for one in bound.T]
        fine = np.exp(curves).T
        return np.array(
            [[2 * np.vdot(sea.variances(omega, at, headings), fine) for at in self.means] for sea in self.seas]
        )

    @property
    def dataset(self) -> xr.Dataset:
        """The variables that the results gain."""
        found: dict[str, Any] = {}
        for key, (words, unit) in STATISTICS.items():
            found |= self.entries.variables(key, self.values[key], DIMS, words, unit)
            if self.errors:
                title = f"{words}, estimated absolute error"
                found |= self.entries.variables(f"{key}_error", self.errors[key], DIMS, title, unit)

        def add(name: str, dims: tuple[str, ...], values: Any, words: str, unit: str = "") -> None:
            found[name] = (dims, np.asarray(values), {"long_name": words} | ({"units": unit} if unit else {}))

        add("sea_state_hs", DIMS[:1], [sea.height for sea in self.seas], "Significant height", "m")
        add("sea_state_tp", DIMS[:1], [sea.peak_period for sea in self.seas], "Peak period", "s")
        add("sea_state_duration", DIMS[:1], [sea.duration for sea in self.seas], "Duration", "s")
        add("sea_state_applies", DIMS, self.applies.astype(np.int8), "1 at the sea state's own headings")
        add("energy_outside", DIMS[:1], self.outside, "Share of the sea's variance beyond the frequencies solved")
        if (damping := self.moments.damping) is not None:
            add("linearised_drag", (*DIMS, "radiating_dof"), damping, "Drag as a linear damping", "N s/m or N m s/rad")
        coords = {"sea_state": self.names}
        if "mean_power" in self.values:
            coords["damper"], incident = damper_names(self.results), self.wave_power[:, None]
            add("mean_power", (*DIMS, "damper"), self.values["mean_power"], "Mean power of the damper", "W")
            if self.errors:
                add("mean_power_error", (*DIMS, "damper"), self.errors["mean_power"], "Its estimated error", "W")
            add("mean_capture_width", DIMS, self.values["mean_power"].sum(axis=2) / incident, "Capture width", "m")
            add("mean_capture_width_bound", DIMS, self.power_bound / incident, "Under the best control", "m")
        return xr.Dataset(found, coords)
