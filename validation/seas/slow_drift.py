"""The mean offset and the slow drift in each sea, and the extremes that they make with the wave-frequency motion."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from bem.mooring.statics import LineState, Moorings
from bem.response.drag import Drag
from bem.response.dynamics import Dynamics
from bem.response.responses import Motions
from meshes.geometry.panels import Floats
from meshes.messages import Finding, InputError
from validation.seas.compliance import STILL, Compliance
from validation.seas.drift_loads import CROSSING, DriftLoads
from validation.seas.moments import GAUSSIAN, Moments, crossing_period, halved, largest
from validation.seas.short_term import DIMS
from validation.seas.transfers import Complexes, Entries, Entry, bare
from validation.seas.waves import Sea

_MODE, _MOTION = "influenced_dof", "radiating_dof"
VARIABLES = {  # the dimensions after the sea state and the heading, the name in words, and the unit
    "mean_load": ((_MODE,), "Mean drift load", "N or N m"),
    "slow_load_std": ((_MODE,), "Standard deviation of the slowly varying load", "N or N m"),
    "mean_offset": ((_MOTION,), "Offset under the mean drift and the steady load", "m or rad"),
    "slow_motion_std": ((_MOTION,), "Standard deviation of the slow drift", "m or rad"),
    "slow_motion_period": ((_MOTION,), "Zero-crossing period of the slow drift", "s"),
    "slow_drag_damping": ((_MOTION,), "Drag as a linear damping of the slow drift", "N s/m or N m s/rad"),
    "wave_drift_damping": ((_MOTION,), "Wave-drift damping", "N s/m or N m s/rad"),
    "extreme_motion": ((_MOTION,), "Mean, slow and wave-frequency motion combined, in size", "m or rad"),
    "extreme_offset": (("drifting_body",), "The same of the waterplane's centre, in its worst direction", "m"),
    "mean_tension": (("line",), "Tension at the fairlead, at the mean offset", "N"),
    "extreme_tension": (("line",), "Tension at the fairlead, at the line's extreme offset", "N"),
}


class _Products(Entries):
    """The motions, and the sum of each pair of a body's rigid motions: the variance of a sum gives their covariance."""

    def __init__(self, results: xr.Dataset, bodies: Sequence[Sequence[int]]) -> None:
        super().__init__(results)
        own = self.places["rao"].values
        self._levers, self.places, self.all = self.levers[own], {"rao": self.places["rao"]}, self.all[: len(own)]
        self._pairs = np.array([pair for modes in bodies for pair in itertools.combinations(modes, 2)], int).reshape(
            -1, 2
        )
        self.all += [Entry("rao", (), "m")] * len(self._pairs)

    def of(self, motions: Motions) -> Complexes:
        return np.concatenate([motions.rao, (motions.rao * self._levers)[..., self._pairs].sum(axis=-1)], axis=2)

    def covariance(self, moment: Floats) -> Floats:
        """(mode, mode) from (entry)."""
        count, pairs = len(self._levers), self._pairs
        matrix = np.diag(moment[:count])
        shared = (moment[count:] - (moment[:count] * self._levers**2)[pairs].sum(axis=1)) / 2
        matrix[pairs[:, 0], pairs[:, 1]] = matrix[pairs[:, 1], pairs[:, 0]] = shared / self._levers[pairs].prod(axis=1)
        return matrix


@dataclass
class Drifting:
    """One sea from one heading. `values` has those of `VARIABLES` that apply, by the best model of the load.

    `loads` and `motions` are the deviations by each model. A motion is inf where nothing restores or damps it.
    """

    values: dict[str, Floats]
    loads: dict[str, Floats]
    beyond: Floats  # the part of the mean load from waves shorter than those solved
    motions: dict[str, Floats] = field(default_factory=dict)
    wave_frequency: Floats | None = None
    findings: list[Finding] = field(default_factory=list)


class SlowDrift:
    """`results` (of `solved_waves`, with mean drift) in each of `seas`, from each of the `means` (rad).

    `cases[sea][mean]` is a `Drifting`. With a tolerance, `errors` holds the change when the loads grow by their error
    bars, a third of that when every other frequency is left out, and that when the drift is held beyond the last one.
    """

    def __init__(self, results: xr.Dataset, qtfs: xr.Dataset | None, seas: Sequence[Sea], means: Floats) -> None:
        self.results, self.seas, self.means = (results := bare(results)), seas, np.asarray(means, dtype=float)
        self.drift = drift = DriftLoads(results, qtfs)
        self._moves = "free_dof" in results and bool(Dynamics(results).dofs)
        if self._moves:
            self._products = _Products(results, [modes for modes, _ in drift.horizontal])
            self._fast = Moments(self._products, seas, self.means)
            self._moments, self._drag, self._lines = self._fast(results), Drag.of(results), Moorings.of(results)
            self._compliance = None if self._lines else Compliance(results)
        self.cases = self._all(drift, compared=True)
        self.values, self.errors = _stacked(self.cases), dict[str, Floats]()
        if "mean_drift_force_error" in results:
            others = (
                DriftLoads(_grown(results), qtfs and _grown(qtfs)),
                DriftLoads(halved(results), qtfs),
                DriftLoads(results, qtfs, held=True),
            )
            with np.errstate(invalid="ignore"):
                changes = [
                    {n: np.abs(x - self.values[n]) for n, x in _stacked(self._all(one)).items()} for one in others
                ]
            self.errors = {
                n: np.nan_to_num(changes[0][n] + changes[1][n] / 3 + changes[2][n], posinf=0.0) for n in self.values
            }

    def _all(self, drift: DriftLoads, compared: bool = False) -> list[list[Drifting]]:
        return [
            [self._one(drift, sea, mean, compared) for mean in range(len(self.means))] for sea in range(len(self.seas))
        ]

    def _one(self, drift: DriftLoads, index: int, column: int, compared: bool) -> Drifting:
        sea, mean = self.seas[index], float(self.means[column])
        load, beyond, wave_drift = drift.steady(sea, mean)
        beats, spectra = drift.spectra(sea, mean)
        curves = {
            name: CubicSpline(beats, spectrum) for name, spectrum in list(spectra.items())[: None if compared else 1]
        }
        if compared and len(sea.systems) == 1 and sea.systems[0].spreading:
            beats, spectra = drift.spectra(Sea((replace(sea.systems[0], spreading=None),)), mean)
            curves["long_crested"] = CubicSpline(beats, next(iter(spectra.values())))
        loads = {
            name: np.sqrt(np.diag(curve.integrate(0, beats[-1])).real.clip(min=0)) for name, curve in curves.items()
        }
        found = Drifting({"mean_load": load, "slow_load_std": next(iter(loads.values()))}, loads, beyond)
        if self._moves:
            self._move(found, curves, wave_drift, index, column)
        return found

    def _move(self, found: Drifting, curves: dict[str, Any], wave_drift: Floats, index: int, column: int) -> None:
        values, duration, lines = found.values, self.seas[index].duration, None
        if self._lines is None:
            compliance = self._compliance or Compliance(self.results)
            steady = self.results.steady_load.values if "steady_load" in self.results else 0.0
            offset = compliance.at(np.array([STILL]), 0.0)[0].real @ (values["mean_load"] + steady)
        else:
            try:
                lines = self._lines.equilibrium(values["mean_load"])
            except InputError as error:
                self._adrift(found, str(error))
                return
            compliance, offset = Compliance(moored := self._lines.linearised(lines)), lines.offset
            if (swivels := compliance.loose & [str(dof).endswith("Yaw") for dof in moored.radiating_dof.values]).any():
                compliance = Compliance(
                    moored.assign(free_dof=moored.free_dof * ~swivels)
                )  # a turret keeps its heading
                compliance.loose = compliance.loose | swivels
        fast = np.array([self._products.covariance(moment[index, column]) for moment in self._moments[:2]])
        unbounded, drag = compliance.loose.copy(), np.zeros_like(wave_drift)
        for name, curve in curves.items():
            own, damping = compliance.response(
                curve, wave_drift, lambda rates: self._dragged(rates, fast[1], index, column)
            )
            endless = compliance.loose | compliance.undamped(wave_drift + damping, curve.x[-1]) & (np.diag(own[0]) > 0)
            if not found.motions:
                slow, drag, unbounded = own, damping, endless
            found.motions[name] = np.where(endless, np.inf, np.sqrt(np.diag(own[0]).clip(min=0)))
        found.wave_frequency = np.sqrt(np.diag(fast[0]))
        values["mean_offset"] = np.where(compliance.loose, np.inf, offset)
        values["slow_motion_std"] = next(iter(found.motions.values()))
        values["slow_motion_period"] = np.where(unbounded, np.inf, crossing_period(np.diag(slow[0]), np.diag(slow[1])))
        values["slow_drag_damping"], values["wave_drift_damping"] = np.diag(drag), np.diag(wave_drift)

        def extreme(rows: Floats) -> Floats:
            """The motion (row, mode) that goes with the extreme of each combination of modes in `rows`."""
            return offset + _excursions(rows, slow, fast, duration)

        every = np.eye(len(offset))
        values["extreme_motion"] = np.where(unbounded, np.inf, np.abs(offset) + np.diag(extreme(every) - offset))
        angles, reaches = np.radians(np.arange(0, 360, 2)), []
        for modes, shapes in self.drift.horizontal:
            rows = np.column_stack([np.cos(angles), np.sin(angles)]) @ shapes @ every[modes]
            reaches.append(np.inf if unbounded[modes[:2]].any() else (rows * extreme(rows)).sum(axis=1).max())
        values["extreme_offset"] = np.array(reaches)
        if lines is not None:
            places = np.where(unbounded, offset, extreme(lines.tension_per_motion))
            self._pull(found, lines, places, unbounded & ~compliance.loose)

    def _pull(self, found: Drifting, mean: LineState, places: Floats, endless: Any) -> None:
        """Each line's tension at its own extreme motion (line, mode). It is inf if an `endless` mode moves the line."""
        assert self._lines is not None
        tensions, states = np.full(len(places), np.inf), [mean]
        for line, (rates, place) in enumerate(zip(np.abs(mean.tension_per_motion), places, strict=True)):
            if not (endless & (rates > 1e-6 * rates.max())).any():
                try:
                    states.append(self._lines.at(place, mean))
                except InputError as error:
                    found.findings.append(Finding.warning("adrift", str(error)))
                else:
                    tensions[line] = max(states[-1].tension[line], mean.tension[line])
        found.values |= {"mean_tension": mean.tension, "extreme_tension": tensions}
        found.findings += [finding for state in states for finding in state.findings if finding.level == "warning"]

    def _adrift(self, found: Drifting, reason: str) -> None:
        sizes = {**self.results.sizes, "drifting_body": len(self.drift.horizontal)}
        found.values |= {
            name: np.full(sizes[dims[0]], np.inf) for name, (dims, *_) in VARIABLES.items() if dims != (_MODE,)
        }
        found.findings.append(Finding.warning("adrift", reason))

    def _dragged(self, slow: Floats, fast: Floats, index: int, column: int) -> Floats:
        """The drag as a damping, from the covariances of the slow and the wave-frequency velocities.

        Quadratic damping in surge, sway and yaw takes the slow velocity alone, as is usual for a mooring, which errs on
        the safe side. The other modes take both, and so do members, with the water's own velocity.
        """
        if self._drag is None:
            return np.zeros_like(slow)
        level = [str(dof).endswith(("Surge", "Sway", "Yaw")) for dof in self.results.radiating_dof.values]
        damping = (
            GAUSSIAN * self._drag.quadratic * np.sqrt((np.diag(slow) + np.where(level, 0.0, np.diag(fast))).clip(min=0))
        )
        return damping + self._drag.on_members(self._fast.law(index, column), slow) if self._drag.platforms else damping

    @property
    def dataset(self) -> xr.Dataset:
        """The variables that the results gain."""
        found: dict[str, Any] = {}
        for name, values in self.values.items():
            dims, words, unit = VARIABLES[name]
            found[name] = ((*DIMS, *dims), values, {"long_name": words, "units": unit})
            if self.errors:
                attributes = {"long_name": f"{words}, estimated absolute error", "units": unit}
                found[f"{name}_error"] = ((*DIMS, *dims), self.errors[name], attributes)
        return xr.Dataset(found, {"drifting_body": self.bodies} if "extreme_offset" in found else {})

    @property
    def bodies(self) -> list[str]:
        """The names of those that have an extreme offset."""
        dofs, alone = self.results.radiating_dof.values, str(self.results.attrs.get("body_name", "body"))
        return [str(dofs[modes[0]]).rpartition("__")[0] or alone for modes, _ in self.drift.horizontal]


def _stacked(cases: list[list[Drifting]]) -> dict[str, Floats]:
    return {name: np.array([[one.values[name] for one in row] for row in cases]) for name in cases[0][0].values}


def _grown(results: xr.Dataset) -> xr.Dataset:
    """With each second-order load larger in size by its error bar."""
    names = [name for name in ("mean_drift_force", "difference_qtf", CROSSING) if f"{name}_error" in results]
    return results.assign({n: results[n] * (1 + results[f"{n}_error"] / (abs(results[n]) + 1e-100)) for n in names})


def _excursions(rows: Floats, slow: Floats, fast: Floats, duration: float) -> Floats:
    """The likeliest motion (row, mode) while each row's combination of modes is at its extreme above its mean.

    That extreme is the larger of: the slow part's most probable largest with the significant amplitude of the
    wave-frequency part; and the other way round. `slow` and `fast` are the covariances of motion and velocity.
    """
    shapes, peaks, usual = [], [], []
    for part in (slow, fast):
        m0, m2 = np.einsum("ri,kij,rj->kr", rows, part, rows, optimize=True).clip(min=0)
        shapes.append(rows @ part[0] / np.maximum(m0, 1e-200)[:, None] * (m0 > 0)[:, None])
        usual.append(2 * np.sqrt(m0))
        peaks.append(np.maximum(largest(m0, m2, duration), usual[-1]))
    slow_leads = peaks[0] + usual[1] > usual[0] + peaks[1]
    sizes = np.where(slow_leads, [peaks[0], usual[1]], [usual[0], peaks[1]])
    return (sizes[..., None] * shapes).sum(axis=0)
