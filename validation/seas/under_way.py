"""The statistics of a ship at forward speed. Spectra stay in the waves' own frequency, so following seas need no care.

m_n = ∬ |ω_e|ⁿ |H|² S D dω dβ, where H is solved at the encounter frequency ω_e = ω - kU cos β of each wave.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from bem.accuracy.derived import error_of
from bem.model.under_way import SolutionUnderWay, UnderWay
from bem.response.drag import Drag
from bem.response.responses import Motions
from bem.speed.green import Stream
from bem.sweep.progress import solving_for
from meshes.geometry.panels import Floats
from meshes.messages import Finding, InputError
from validation.seas.conditions import Conditions
from validation.seas.design_waves import DesignWaves
from validation.seas.long_term import LongTerm
from validation.seas.moments import SETTLED, _Batch, outside
from validation.seas.sampling import highest_resolved, quantiles
from validation.seas.short_term import ShortTerm
from validation.seas.transfers import (
    Entries,
    Transfers,
    bare,
    corners,
    graded,
    resonances,
    under_unit_loads,
    wavenumbers,
)
from validation.seas.waves import Sea, headings_for, variances

_SECTION = "sea_states"
_APART = 1.08  # the ratio of two neighbouring frequencies that are solved
_STEP = 0.006  # of the fine grid, in log omega
_SLOWEST = 0.5  # ω_e L / U: a wave that is met more slowly counts as met at this frequency
_COUNTS = 0.01  # of a sea's variance
_SCALED = ("added_mass", "part_radiation")  # which grow as 1/ω_e²


def _along_waves(course: xr.Dataset) -> xr.Dataset:
    """A course of `as_met` along the rising frequencies of its waves, as the statistics at rest take one."""
    course = course.isel(period=np.isfinite(course.excitation_force.values).all(axis=(1, 2)))
    waves = {"omega": ("period", 2 * np.pi / course.period.values), "wavenumber": abs(course.wavenumber.variable)}
    return course.assign_coords(waves).swap_dims(period="omega").sortby("omega")


def _turned(course: xr.Dataset, met: Floats, power: float) -> xr.Dataset:
    """With the waves that are overtaken conjugated, and `_SCALED` times a `power` of ω_e: smooth through ω_e = 0."""
    overtaken, size = xr.Variable("omega", met < 0), xr.Variable("omega", np.abs(met) ** power)
    changed = {}
    for name, one in course.data_vars.items():
        if "omega" in one.dims and (one.dtype.kind == "c" or name in _SCALED):
            values = one.variable.where(~overtaken, one.variable.conj()) * (size if name in _SCALED else 1.0)
            changed[name] = values.transpose(*one.dims)
    return course.assign(changed)


class _Course:
    """One speed and heading between its solved frequencies, on a grid `omega` (rad/s) that is met at `met`."""

    def __init__(self, course: xr.Dataset, entries: Entries) -> None:
        self.results, self.entries = _along_waves(course).drop_dims("wave_part", errors="ignore"), entries
        if (solved := self.results.omega.values).size < 2:
            raise InputError("The sea states cannot be evaluated, since the solve failed at nearly every frequency.")
        stream = Stream(float(course.course_speed), float(course.water_depth), float(course.g))
        met_at = partial(stream.encounter, heading=course.wave_direction.item())
        even = np.geomspace(solved[0], solved[-1], 400)
        met, peaks = np.abs(met_at(wavenumbers(course, even))), []
        for natural, ratio in _resonances(self.results):
            for at in np.flatnonzero((met[:-1] - natural) * (met[1:] - natural) < 0):
                share, slope = (natural - met[at]) / (met[at + 1] - met[at]), np.log(met[at + 1] / met[at])
                peaks.append(
                    (even[at] + share * (even[at + 1] - even[at]), ratio * abs(np.log(even[1] / even[0]) / slope))
                )
        self.omega = graded(solved[0], solved[-1], peaks, _STEP)
        signed = met_at(wavenumbers(course, self.omega))
        slowest = _SLOWEST * abs(stream.speed) / np.ptp(corners(course)[:, 0])
        self.is_slow = np.abs(signed) < 3 * slowest
        self._signed = np.copysign(np.maximum(np.abs(signed), slowest), signed)
        self.met = np.abs(self._signed)

    def fine(self, level: xr.Dataset) -> xr.Dataset:
        """One mesh level on the grid, with the encounter frequency as `omega`."""
        smooth = _turned(bare(level), level.signed_encounter.values, 2.0)
        return _turned(Transfers(smooth).at(self.omega), self._signed, -2.0).assign_coords(omega=self.met)

    def _squares(self, level: xr.Dataset) -> Floats:
        return np.abs(self.entries.of(Motions(self.fine(level)))[:, 0]) ** 2

    @cached_property
    def squares(self) -> Floats:
        """|H|² (omega, entry), without drag."""
        return self._squares(self.results)

    @cached_property
    def errors(self) -> Floats | None:
        """Of `squares`, under a tolerance."""
        return error_of(self.results, self._squares)

    @cached_property
    def with_drag(self) -> tuple[Any, Any, Any]:
        """The modes that have drag, the entries without it, and those under a unit load on each of the modes."""
        drag, fine = Drag.of(self.results), self.fine(self.results)
        assert drag is not None
        modes = np.flatnonzero(drag.quadratic.any(axis=0) | drag.quadratic.any(axis=1))
        return modes, self.entries.of(Motions(fine)), self.entries.of(under_unit_loads(fine, modes))


def _resonances(course: xr.Dataset) -> list[tuple[float, float]]:
    """Those of a course, in encounter frequency: from its longest run of waves along which that rises."""
    met = np.abs(course.signed_encounter.values)
    rising = np.flatnonzero(met >= np.maximum.accumulate(met))
    own = bare(course).isel(omega=rising).assign_coords(omega=met[rising])
    return resonances(own) if len(rising) > 1 else []


class _Moments:
    """As `Moments`, from the `courses` of one speed. `errors` are those of m₀ and m₂ under a tolerance."""

    def __init__(self, courses: Sequence[_Course], entries: Entries, seas: Sequence[Sea], means: Floats) -> None:
        self.courses, self.entries, self.seas, self.means = courses, entries, seas, np.asarray(means, dtype=float)
        self.damping, self.change, self.slow = None, 0.0, 0.0
        self.values, self.errors = np.zeros((2, 3, len(seas), len(self.means), len(entries)))

    def __call__(self, _: xr.Dataset) -> Floats:
        headings = np.array([course.results.wave_direction.item() for course in self.courses])
        drag, short = Drag.of(self.courses[0].results), self.entries.follow_the_wave
        for index, sea in enumerate(self.seas):
            shares = np.array([system.weights(self.means, headings) for system in sea.systems])
            used = np.flatnonzero(shares.any(axis=(0, 1))).tolist()
            weights, slow = {}, np.zeros(len(self.means))
            for place, course in ((place, self.courses[place]) for place in used):
                own = shares[:, :, place].T
                weights[place] = own @ [variances(system.spectrum, course.omega) for system in sea.systems]
                powers = np.stack([weights[place], weights[place] * course.met**2])
                self.values[:2, index] += 0.0 if drag else powers @ course.squares
                self.errors[:2, index] += 0.0 if course.errors is None else powers @ course.errors
                slow += weights[place] @ course.is_slow
                below, above = (own @ [outside(one.spectrum, *course.omega[[0, -1]])[:, 0] for one in sea.systems]).T
                for part, square, met in ((below, course.squares[0], course.met[0]), (above, short, course.met[-1])):
                    self.values[:2, index] += np.multiply.outer(np.outer([1, met**2], part), square)
                self.values[2, index] += np.outer(above, np.abs(course.squares[-1] - short))
            self.slow = max(self.slow, float(slow.max()) * 16 / sea.height**2)
            for mean in range(len(self.means)) if drag else ():
                self.values[:2, index, mean] += self._dragged({p: w[mean] for p, w in weights.items() if w[mean].any()})
        return self.values

    def _dragged(self, weights: dict[int, Floats]) -> Floats:
        """(2, entry) in one sea. Its waves of all headings stand in one row, each at its own encounter frequency."""
        courses, drag = [self.courses[place] for place in weights], Drag.of(self.courses[0].results)
        assert drag is not None
        modes, scales = courses[0].with_drag[0], np.concatenate(list(weights.values()))[None]
        plain, unit = (np.concatenate([course.with_drag[part] for course in courses]) for part in (1, 2))
        met, rao = np.concatenate([course.met for course in courses]), self.entries.places["rao"].values[modes]
        batch = _Batch(met, plain, unit, rao, scales, np.ones((len(met), 1)))
        damping, change = batch.linearised(drag.quadratic[np.ix_(modes, modes)])
        self.change = max(self.change, change)
        return np.maximum(batch.with_damping(damping)[:, 0], 0.0)


class _LongTerm(LongTerm):
    @cached_property
    def design(self) -> DesignWaves:
        """There are none at speed: these are left out of the results."""
        return DesignWaves(*np.zeros((len(DesignWaves.__annotations__), len(self.entries))))


@dataclass(frozen=True)
class SeasUnderWay:
    """For each speed, the statistics in the sea states and over the climate, as far as they were asked for."""

    short: tuple[ShortTerm, ...] = ()
    long: tuple[LongTerm, ...] = ()
    resistance: xr.Dataset | None = None
    findings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, solution: SolutionUnderWay, conditions: Conditions) -> "SeasUnderWay":
        """Solves the further frequencies and headings that they need."""
        if not conditions:
            return cls()
        results, means, climate = solution.results, solution.results.wave_direction.values, conditions.climate
        sampled = _sampled(solution, conditions)
        short, long, resistance, found = [], [], [], list[Finding]()
        for row in sampled.courses:
            first = bare(_along_waves(row[0])).drop_vars("capture_width", errors="ignore")
            courses = [_Course(course, Entries(first)) for course in row]
            if conditions.states:
                short.append(_with_errors(ShortTerm(first, conditions.states, means, partial(_Moments, courses))))
                resistance.append(_mean_resistance(courses, short[-1].seas, means))
            if climate:
                long.append(_with_errors(_LongTerm(first, climate, conditions.limits, partial(_Moments, courses))))
            found += _findings(float(first.course_speed), [*short[-1:], *long[-1:]])
        periods = np.sort(sampled.results.period.values)
        text = (
            f"The statistics rest on {len(periods)} periods from {periods[0]:.3g} s to {periods[-1]:.3g} s and "
            f"{len(sampled.courses[0])} headings at each speed. Their periods are those at which the ship meets them."
        )
        warnings = conditions.warnings(float(results.water_depth), float(results.g))
        said = (*warnings, Finding(text, "sea_sampling", "note", _SECTION), *found)
        return cls(tuple(short), tuple(long), xr.concat(resistance, "forward_speed") if resistance else None, said)

    def added_to(self, results: xr.Dataset) -> xr.Dataset:
        """The results with these variables, each along `forward_speed` unless it only describes the seas."""
        for each in ([part.dataset for part in parts] for parts in (self.short, self.long) if parts):
            results = results.assign_coords(each[0].coords)
            for name, first in (
                (str(name), one) for name, one in each[0].data_vars.items() if "_design_" not in str(name)
            ):
                stacked = ("forward_speed", *first.dims), np.array([one[name].values for one in each]), first.attrs
                results[name] = first.variable if name.startswith(("sea_state", "scatter", "energy")) else stacked
        return results.assign({name: one.variable for name, one in (self.resistance or {}).items()})


def _sampled(solution: SolutionUnderWay, conditions: Conditions) -> SolutionUnderWay:
    """`solution` with the frequencies that span the spectra, and the headings of the seas after its own."""
    results, climate, problem = solution.results, conditions.climate, solution.problem
    own, means = np.sort(results.omega.values), results.wave_direction.values
    systems = [(system, means) for state in conditions.states for system in state.sea.systems]
    systems += [(climate.sea(1.0, climate.periods[0]).systems[0], climate.means)] if climate else []
    headings = np.append(means, headings_for(systems, 8.0, means))
    spans = np.array([quantiles(spectrum, [1e-3, 0.99]) for spectrum in conditions.spectra])
    low, high = spans[:, 0].min(), min(spans[:, 1].max(), max(highest_resolved(results), own[-1]))
    ends = np.unique(np.r_[own, [low][: int(low < own[0] / 1.02)], [high][: int(high > own[-1] * 1.02)]])
    counts = np.where((ends[1:] > low) & (ends[:-1] < high), np.ceil(np.log(ends[1:] / ends[:-1]) / np.log(_APART)), 1)
    between = (np.geomspace(a, b, int(n) + 1)[1:-1] for a, b, n in zip(ends, ends[1:], counts, strict=False))
    omega = np.sort(np.concatenate([ends, *between]))
    if len(omega) == len(own) and len(headings) == len(means):
        return solution
    assert isinstance(problem, UnderWay)
    most = min(problem.request.max_panels, 1.01 * results.attrs["panels"] + 1)  # weak waves call for no finer mesh
    problem = replace(problem, request=replace(problem.request, max_panels=most))
    with solving_for("the sea states"):
        sampled = replace(solution, problem=problem).resolved(omega, headings)
    assert isinstance(sampled, SolutionUnderWay)
    return sampled


def _with_errors(term: Any) -> Any:
    """`term` with bars from those of its moments, and from the waves that are shorter than those solved."""
    moments = term.moments
    if moments.errors.any():
        (m0, m2), (d0, d2) = moments.values[:2], moments.errors[:2]
        shifted = [term._derived(m0 + d0, m2), term._derived(m0, m2 + d2)]
        with np.errstate(invalid="ignore"):
            term.errors = {
                name: sum(np.nan_to_num(np.abs(one[name] - value), posinf=0.0) for one in shifted)
                + term.short_waves[name]
                for name, value in term.values.items()
            }
    return term


def _mean_resistance(courses: Sequence[_Course], seas: Sequence[Sea], means: Floats) -> xr.Dataset:
    """2 ∬ R S D dω dβ. Waves shorter than those solved count as the shortest does."""
    headings, found = np.array([course.results.wave_direction.item() for course in courses]), {}
    for name, words in (
        ("added_resistance", "Mean added resistance"),
        ("added_resistance_error", "Its estimated error"),
    ):
        if all(name in course.results for course in courses):
            total = np.zeros((len(seas), len(means)))
            for index, system in ((index, one) for index, sea in enumerate(seas) for one in sea.systems):
                for course, shares in zip(courses, system.weights(means, headings).T, strict=True):
                    solved, values = course.results.omega.values, np.nan_to_num(course.results[name].values[:, 0])
                    within = variances(system.spectrum, course.omega) @ PchipInterpolator(solved, values)(course.omega)
                    total[index] += (
                        2 * shares * (within + outside(system.spectrum, *solved[[0, -1]])[1, 0] * values[-1])
                    )
            found[f"mean_{name}"] = (("sea_state", "wave_direction"), total, {"long_name": words, "units": "N"})
    return xr.Dataset(found)


def _findings(speed: float, terms: Sequence[Any]) -> Iterator[Finding]:
    if (slow := max(term.moments.slow for term in terms)) > _COUNTS:
        text = (
            f"At {speed:g} m/s up to {100 * slow:.0f} % of a sea's variance is met near zero encounter frequency. In "
            "following and quartering seas the displacements in surge, sway and yaw are then not reliable."
        )
        yield Finding.warning("sea_zero_encounter", text, _SECTION)
    if max(term.moments.change for term in terms) > 10 * SETTLED:
        text = f"At {speed:g} m/s the linearised drag did not settle in every sea. Check its size."
        yield Finding.warning("sea_drag_unsettled", text, _SECTION)
    if (beyond := max(term.outside.max() for term in terms if isinstance(term, ShortTerm) or len(terms) == 1)) > 0.05:
        text = (
            f"Up to {100 * beyond:.0f} % of a sea's variance is in waves too short for the mesh, which are taken to "
            "leave the ship at rest. Split the panels if accelerations, loads or the added resistance there matter."
        )
        yield Finding.warning("sea_short_waves", text, _SECTION)
