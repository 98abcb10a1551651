"""The seas that a structure is to meet, and the further waves that are solved for them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from bem.accuracy.resolution import WAVELENGTH
from bem.accuracy.self_check import self_checks
from bem.model.solution import Solution
from bem.model.structure import Structure
from bem.sweep.layout import finite_frequencies, solved_waves
from bem.sweep.progress import solving_for
from fk_reference import dispersion
from fk_reference.spectra import Spectrum
from meshes.geometry.panels import Floats
from meshes.messages import Finding, InputError
from validation.seas.drift_loads import TURN, qtf_headings, qtf_weights, reflection_limit
from validation.seas.operability import Limit
from validation.seas.sampling import highest_resolved, quantiles, to_cover, to_refine
from validation.seas.scatter import Climate, Scatter
from validation.seas.state import SeaState
from validation.seas.transfers import with_resonances
from validation.seas.waves import Sea, even_ring, headings_for, with_new

_SECTION = "sea_states"
_ROUNDS = 5
_COARSER = 1.4  # under a tolerance the coarser meshes must resolve a wave too: a ratio of frequencies
_DEPTH_LIMITED = 0.6  # Hs over the depth, beyond which the higher waves have broken
_STEEPEST = 0.1  # Hs over the length of the peak period's wave
_RARE = 1e-3  # of the strongest period's share of a climate's wave energy


@dataclass(frozen=True)
class Conditions:
    """Sea `states`, a `scatter` diagram, and the `limits` on a job."""

    states: tuple[SeaState, ...] = ()
    scatter: Scatter | None = None
    limits: tuple[Limit, ...] = ()

    def __post_init__(self) -> None:
        if self.limits and not self:
            raise InputError(
                "A limit needs seas to be tried in. Give a scatter diagram, or a sea state for their shape."
            )

    def __bool__(self) -> bool:
        return bool(self.states or self.scatter)

    @cached_property
    def climate(self) -> Climate | None:
        """That of the scatter diagram. Without one, limits are tried in seas like the first sea state."""
        if self.scatter is not None:
            return self.scatter.climate
        return (
            Climate.round(self.states[0], self.states[0].sea.height, self.states[0].sea.peak_period)
            if self.limits
            else None
        )

    @property
    def own_headings(self) -> Floats:
        """Those that sea states name, rad."""
        return np.array([state.sea.wave_direction for state in self.states if state.sea.wave_direction is not None])

    @cached_property
    def _of_climate(self) -> list[Sea]:
        """One for each period that holds a fair part of the wave energy."""
        if (climate := self.climate) is None:
            return []
        energy = (
            np.ones(len(climate.periods)) if climate.diagram is None else climate.heights**2 @ climate.diagram.shares
        )
        often = energy > _RARE * energy.max()
        often[np.flatnonzero(often)[0] :] = True
        return [climate.sea(1.0, period) for period in climate.periods[often]]

    @cached_property
    def spectra(self) -> list[Spectrum]:
        """Of all wave systems."""
        return [
            system.spectrum
            for sea in (*(state.sea for state in self.states), *self._of_climate)
            for system in sea.systems
        ]

    def headings(self, structure: Structure, asked: Sequence[float], slopes: bool = False) -> Floats:
        """Those `asked` (rad), then the further ones that the seas need; with `slopes`, for wave-drift damping too."""
        means = np.array(asked, dtype=float)
        own = [(system, means) for state in self.states for system in state.sea.systems]
        systems = own + [(sea.systems[0], self.climate.means) for sea in self._of_climate[:1] if self.climate]
        if not systems:
            return means
        plan = np.concatenate([body.wetted.corners[..., :2].reshape(-1, 2) for body in structure.bodies])
        points = [
            np.add(body.given.position, one.position)[:2] for body in structure.bodies for one in body.given.point
        ]
        plan = np.vstack([plan, *points])
        radius = np.linalg.norm(plan - (plan.min(axis=0) + plan.max(axis=0)) / 2, axis=1).max()
        omega = max(quantiles(spectrum, [0.9])[0] for spectrum in self.spectra)
        turns = 2 * radius * float(dispersion.wavenumber(omega, structure.water.depth, structure.water.g))
        headings = np.append(means, headings_for(systems, turns, asked))
        beside = [system.toward(means) + TURN for system, _ in own if system.spreading is None and slopes]
        return with_new(headings, np.concatenate([[], *beside]))

    def warnings(self, depth: float, g: float) -> list[Finding]:
        """Of seas that cannot be, which may be a slip of units."""
        seas = [state.sea for state in self.states]
        found = []
        if high := [sea for sea in seas if sea.height > _DEPTH_LIMITED * depth]:
            text = (
                f"The sea state {max(high, key=lambda sea: sea.height).label} is higher than {depth:g} m of water can "
                f"carry: waves break from an Hs of about {_DEPTH_LIMITED * depth:.3g} m. Give hs and the depth in "
                "metres."
            )
            found.append(Finding.warning("sea_above_depth", text + _more(high), _SECTION))
        steepness = {
            sea: sea.height * float(dispersion.wavenumber(2 * math.pi / sea.peak_period, depth, g)) / (2 * math.pi)
            for sea in seas
        }
        if steep := [sea for sea in seas if steepness[sea] > _STEEPEST and sea not in high]:
            sea = max(steep, key=steepness.__getitem__)
            text = (
                f"The sea state {sea.label} is steeper than real seas: its Hs is 1/{1 / steepness[sea]:.2g} of the "
                "peak's wavelength, and they stay under about 1/15. Give hs in metres, and its period in seconds."
            )
            found.append(Finding.warning("sea_too_steep", text + _more(steep), _SECTION))
        if self.scatter is not None:
            diagram = self.scatter.diagram
            if (high_rows := (diagram.heights > _DEPTH_LIMITED * depth) & diagram.shares.any(axis=1)).any():
                text = (
                    f"The scatter diagram has Hs up to {diagram.heights[high_rows][-1]:g} m, more than {depth:g} m of "
                    "water can carry. Give the diagram of the site itself, with Hs in metres."
                )
                found.append(Finding.warning("scatter_above_depth", text, "long_term"))
            found += diagram.findings
        return found


def _more(seas: list[Sea]) -> str:
    return f" The same holds for {len(seas) - 1} more." * (len(seas) > 1)


def at_headings(solution: Solution, headings: Floats) -> Solution:
    """`solution` with those of `headings` (rad) that it lacks, and with the second-order loads that it has."""
    results = solution.results
    if len(every := with_new(results.wave_direction.values, headings)) == results.sizes["wave_direction"]:
        return solution
    with solving_for("the headings of the sea states"):
        request = solution.problem.request
        sea = replace(request.sea, directions=tuple(np.sort(every).tolist()))
        wider = replace(solution.problem, request=replace(request, sea=sea)).solve()
        if kinds := [kind for kind in ("difference", "sum") if f"{kind}_qtf" in results]:
            same = np.array_equal(np.sort(results.omega_1), np.sort(finite_frequencies(results).omega))
            return _with_qtfs(
                wider, results, kinds[0] if len(kinds) == 1 else "both", None if same else results.omega_1.values
            )
        return wider.with_drift() if "mean_drift_force" in results else wider


def _with_qtfs(solution: Solution, like: xr.Dataset, kind: str, omega: Floats | None) -> Solution:
    return solution.with_qtf(kind, omega, crossing="wave_direction_1" in like.dims)


class Sampled:
    """A solution in all the waves that the integrals over its `conditions` need, on the same meshes.

    Attributes
    ----------
    results
        Along rising frequencies. Its first headings are those of the solution.
    qtfs
        The difference QTFs, if the solution has any, at the headings that span the sea states.
    """

    def __init__(self, solution: Solution, structure: Structure, conditions: Conditions) -> None:
        own, request = solution.results, solution.problem.request
        self._drifts, self._refined = (
            "mean_drift_force" in own and bool(conditions.states),
            request.tolerance is not None,
        )
        if self._refined:  # waves that hold little energy must not call for finer meshes
            request = replace(request, max_panels=min(request.max_panels, 1.01 * own.attrs["panels"] + 1))
        self._solution = solution
        self._capped = replace(solution, problem=replace(solution.problem, request=request))
        self._headings = conditions.headings(structure, own.wave_direction.values, self._needs_slopes(own, conditions))
        self._asked, self._unsettled = finite_frequencies(own).omega.values, False
        with solving_for("the sea states"):
            self.results = self._sampled(own, conditions.spectra)
            self.qtfs = self._with_qtfs(own, conditions) if "difference_qtf" in own and conditions.states else None

    def _needs_slopes(self, own: xr.Dataset, conditions: Conditions) -> bool:
        """Whether a drift across the waves can move a body slowly. Along them the damping takes no slope."""
        if not self._drifts or "rao" not in own:
            return False
        dofs, drift = (
            [str(dof) for dof in own.influenced_dof.values],
            solved_waves(own).mean_drift_force.fillna(0).values,
        )
        surge, sway = (drift[..., [dof.endswith(mode) for dof in dofs]] for mode in ("Surge", "Sway"))
        if (
            surge.shape != sway.shape
            or not surge.size
            or not any(
                name in own and own[name].any()
                for name in ("external_stiffness", "mooring_stiffness", "joint_stiffness")
            )
        ):
            return False
        across = (sway + 0j - 1j * surge) * np.exp(-1j * own.wave_direction.values)[:, None]
        mixed = any(state.swell for state in conditions.states)
        return mixed or bool(np.abs(across.real).max() > 5e-3 * np.abs(across).max())

    def _sampled(self, own: xr.Dataset, spectra: list[Spectrum]) -> xr.Dataset:
        self._parts: list[xr.Dataset] = [own] if len(self._headings) == own.sizes["wave_direction"] else []
        solved = np.unique(self._asked)
        highest = max([highest_resolved(own) / (_COARSER if self._refined else 1), *solved])
        more = to_cover(own, solved, spectra, highest)
        for round_ in range(_ROUNDS + 1):
            results = self._with(more if self._parts else np.union1d(solved, more), solved := np.union1d(solved, more))
            if results.sizes["omega"] < 2:
                raise InputError(
                    "The sea states cannot be evaluated, since the solve failed at nearly every frequency."
                )
            results = with_resonances(results)
            limit = reflection_limit(results) if self._drifts and "mean_drift_force" in results else None
            closer, reach = to_refine(results, spectra, limit)
            if not len(more := np.setdiff1d(np.append(closer, to_cover(own, solved, spectra, highest, reach)), solved)):
                break
            self._unsettled = round_ == _ROUNDS
        self._count = len(solved)
        if self._drifts and "mean_drift_force" not in results:
            return solved_waves(self._solution.resolved(solved, self._headings, "adaptive").with_drift().results)
        return results

    def _with(self, more: Floats, every: Floats) -> xr.Dataset:
        """With `more` frequencies. Under a tolerance all are extrapolated anew, from the solves that are kept."""
        if len(more) and self._refined:
            self._parts = [self._capped.resolved(every, self._headings, "adaptive").results]
        elif len(more):
            solution = self._solution.resolved(more, self._headings, "adaptive")
            self._parts.append((solution.with_drift() if self._drifts else solution).results)
        parts = [solved_waves(part).drop_dims(["omega_1", "omega_2"], errors="ignore") for part in self._parts]
        names = [
            name
            for name, one in parts[-1].data_vars.items()
            if "omega" in one.dims and all(name in part for part in parts)
        ]
        joined = xr.concat(
            [part[names] for part in parts], "omega", coords="minimal", compat="override", join="override"
        )
        return solved_waves(
            joined.merge(parts[0].drop_dims("omega"), compat="override", join="override", combine_attrs="override")
        )

    def _with_qtfs(self, own: xr.Dataset, conditions: Conditions) -> xr.Dataset:
        means, systems = own.wave_direction.values, [one for state in conditions.states for one in state.sea.systems]
        if all(qtf_weights(system, mean, means) is not None for system in systems for mean in means):
            return own
        headings = with_new(np.empty(0), np.concatenate([qtf_headings(system, means) for system in systems]))
        wider = self._solution.resolved(own.omega_1.values, np.sort(headings))
        return _with_qtfs(
            replace(wider, problem=replace(wider.problem, own_periods=True)), own, "difference", None
        ).results

    @property
    def findings(self) -> Iterator[Finding]:
        """What was solved for the seas, and what is in doubt about it."""
        periods, own = 2 * np.pi / self.results.omega.values, self._solution.results
        ring = len(even_ring(self._headings))
        text = (
            f"The statistics rest on {len(periods)} periods from {periods[-1]:.3g} s to {periods[0]:.3g} s"
            f"{f' and {ring} headings all round' * bool(ring)}, of which {self._count - len(self._asked)} periods "
            "were solved for them alone. The other results hold only the waves asked for."
        )
        yield Finding(text, "sea_sampling", "note", _SECTION)
        if lost := self._count - len(periods):
            text = f"The solve failed at {lost} of the periods of the seas, and the statistics interpolate across them."
            yield Finding.warning("sea_periods_failed", text, _SECTION)
        if self._unsettled:
            text = (
                "A response in the seas still changes by some per cent when every other period is left out, as at a "
                "sharp resonance of a gap or a moonpool. Solve at closer periods, or damp it with a lid."
            )
            yield Finding.warning("sea_periods_apart", text, _SECTION)
        passed = {check.name for check in self_checks(own) if check.passed} - {WAVELENGTH}
        if failed := {check.name for part in self._parts for check in self_checks(part) if not check.passed} & passed:
            text = (
                f"Among the further periods, the shortest of which are at the limit of the mesh, these checks failed: "
                f"{', '.join(sorted(failed))}. Ask for those periods to see where."
            )
            yield Finding(text, "sea_checks", "note", _SECTION)
