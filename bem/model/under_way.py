"""A model at forward speed: each speed and heading is solved by itself, and answers at the encounter frequency."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any, NoReturn

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.derived import error_of
from bem.accuracy.self_check import LOG, self_checks
from bem.files.exports.under_way import export
from bem.flow.potentials import Flow
from bem.model import sections
from bem.model.liquids import level_warnings
from bem.model.solution import Problem, Solution
from bem.model.structure import Structure
from bem.model.terms import point_places, with_terms
from bem.response.motions import with_responses
from bem.response.responses import Motions
from bem.speed.course import MATRIX, Course, as_met, joined, unlogged, with_limit
from bem.speed.limits import checked_speeds, refusal, require_possible
from bem.sweep.dataset import findings, with_findings
from bem.sweep.progress import solving_for
from bem.sweep.solution import Solution as Level
from meshes.messages import Finding

_AT_REST_ONLY = ("capture_width", "capture_width_error", "capture_width_bound")
_STIFFNESS = (
    "At speed the steady pressure adds speed_stiffness to the hydrostatic stiffness. It cancels a part of the added "
    "mass that grows as 1/ω_e², so any equation of motion must hold it, and must use encounter_omega."
)
_POINTS = "At speed the water at a named point leaves out the steady bow wave, and the ship's sinkage and trim."
_RESISTANCE = (
    "The added resistance is less certain than the motions. It is too low in short waves, and on a hull a fifth as "
    "wide as it is long its peak is about a third of that measured in a towing tank."
)
_ROLL = "The roll damping is that at rest. At speed the lift of the hull adds to it, and its eddies take less."
_STOCK = (
    "This is Capytaine's approximation of forward speed: a uniform stream, and the Green function at rest. It "
    "overrates resonant heave and pitch, and gives no added resistance, nor the ship's own waves at a point. "
    "Leave out engine for the full method."
)


def under_way(problem: Problem, forward_speed: Any) -> Problem:
    """`problem` at these speeds (m/s), or as it is if there are none. What only works at rest is refused."""
    if not (speeds := checked_speeds(forward_speed)):
        return problem
    request, structure = problem.request, problem.structure
    require_possible(request, request.family.model(1))
    if structure and sections.has_cuts(structure) and request.engine != "waveloads":
        raise refusal("With Capytaine's own engine, sectional loads", "Leave out engine, or the cuts")
    return UnderWay(**{one.name: getattr(problem, one.name) for one in fields(Problem)}, speeds=speeds)


@dataclass(frozen=True)
class UnderWay(Problem):
    """A problem at each of its `speeds` (m/s). With `uniform`, our solver takes Capytaine's approximation."""

    speeds: tuple[float, ...] = ()
    uniform: bool = False

    def solve(self) -> SolutionUnderWay:
        """Every course, and then one dataset of them all."""
        request, courses = self.request, list[list[xr.Dataset]]()
        for speed in self.speeds:
            row: list[xr.Dataset] = []
            for heading in request.sea.directions:
                first = request.estimates and not courses and not row
                with unlogged(), solving_for(f"{speed:g} m/s, heading {np.degrees(heading):.4g}°"):
                    plain, levels = self._coefficients(speed, heading, first)
                row.append(self._with_responses(plain, levels))
            courses.append(row)
        results = with_findings(joined(courses, plain), self._notes())
        said = [one for one in findings(results) if one.level == "warning" and one not in self.findings]
        if said := [*said, *(check.message for check in self_checks(results) if not check.passed)]:  # type: ignore[list-item]
            LOG.warning("%s: %s", results.attrs["body_name"], " ".join(dict.fromkeys(said)))
        return SolutionUnderWay(results, self, tuple(level.job for level in levels), tuple(map(tuple, courses)))

    def _coefficients(self, speed: float, heading: float, estimates: bool) -> tuple[xr.Dataset, list[Level]]:
        keys = {"estimates": estimates, "uniform": self.uniform, "resistance": self.structure is not None}
        points = point_places(self.structure) if self.structure and not self.uniform else np.zeros((0, 2))
        course = Course.on(self.request, speed, heading, points=tuple(map(tuple, points.tolist())), **keys)
        return course.results(details=self.structure is not None and sections.has_cuts(self.structure))

    def _with_responses(self, plain: xr.Dataset, levels: list[Level]) -> xr.Dataset:
        if (structure := self.structure) is None:
            return as_met(plain)
        if sections.has_cuts(structure) and "total_potential" in levels[-1].values:
            each = [_on_parts(structure, level, plain) for level in levels]
            for name, finest in each[-1].items():
                plain = with_limit(plain, name, finest.dims, [one[name].values for one in each])
        results = with_responses(with_terms(as_met(plain), structure), self.wave_height)
        results = with_findings(results, level_warnings(results, self.wave_height))
        if "momentum_form" in results:
            dims, title = ("period", "wave_direction"), "Added resistance in waves, per wave amplitude squared"
            values = added_resistance(results, results.rao.values if "rao" in results else None)
            results["added_resistance"] = dims, values, {"long_name": title, "units": "N/m²"}
            if (error := error_of(results, added_resistance)) is not None:
                results["added_resistance_error"] = dims, error, {"long_name": "Its estimated error", "units": "N/m²"}
        return results.drop_vars(_AT_REST_ONLY, errors="ignore")

    def _notes(self) -> list[Finding]:
        notes = list(self.findings)
        if self.request.engine != "waveloads":
            notes.append(Finding.warning("speed_approximation", _STOCK))
        elif self.structure is None and any(self.speeds):
            notes.append(Finding(_STIFFNESS, "speed_stiffness"))
        elif any(self.speeds):
            notes.append(Finding(_RESISTANCE, "speed_resistance"))
        if self.structure is not None and self.structure.roll_damping:
            notes.append(Finding(_ROLL, "speed_roll_damping"))
        if self.structure is not None and any(body.given.point for body in self.structure.bodies):
            notes.append(Finding(_POINTS, "speed_points"))
        return notes


def added_resistance(results: xr.Dataset, rao: NDArray[Any] | None = None) -> NDArray[Any]:
    """The mean force against x (frequency, 1), N/m², on all bodies of one course of `as_met`, which move by `rao`.

    To the momentum of the waves that leave it adds that of the power P which dampers take, P k cos β / ω_e.
    """
    motions = Motions(results)
    moved = (motions.rao if rao is None else rao[motions.waves])[:, 0]
    amplitudes, omega = np.column_stack([moved, np.ones(len(moved))]), motions.omega
    form = results.momentum_form.values[motions.waves]
    force = np.einsum("fi,fij,fj->f", amplitudes.conj(), form, amplitudes).real
    reaction = omega[:, None, None] * (
        omega[:, None, None] * motions.values("added_mass", *MATRIX) + 1j * motions.radiation
    )
    load = motions.excitation[:, 0] + np.einsum("fij,fj->fi", reaction, moved)
    action = (1j * load * moved.conj()).sum(axis=1).real / 2
    found = np.full((len(motions.waves), 1), np.nan)
    along = results.wavenumber.values[motions.waves] * np.cos(results.wave_direction.item())
    found[motions.waves, 0] = -(force + action * along)
    return found


def _on_parts(structure: Structure, level: Level, results: xr.Dataset) -> dict[str, xr.Variable]:
    """`sections.of_pressures` on one mesh level. A wave that is overtaken comes from the opposite heading."""
    found = sections.of_pressures(structure, Flow(level, results))
    if (overtaken := results.signed_encounter.variable < 0).any():
        sea = replace(level.job.sea, directions=(level.job.sea.directions[0] + np.pi,))
        turned = sections.of_pressures(structure, Flow(replace(level, job=replace(level.job, sea=sea)), results))
        found["part_excitation"] = found["part_excitation"].where(~overtaken, turned["part_excitation"])
    return found


@dataclass(frozen=True, eq=False, repr=False)
class SolutionUnderWay(Solution):
    """A solution at forward speed. `courses` holds each speed's datasets by heading, as `as_met` lays them out."""

    courses: tuple[tuple[xr.Dataset, ...], ...] = field(default=(), repr=False)

    def flow_in(self, some: xr.Dataset) -> NoReturn:
        """Refused at speed."""
        raise refusal("The pressures and the wave field", "Leave out the speeds")

    def with_drift(self, *_: Any, **__: Any) -> NoReturn:
        """Refused at speed."""
        raise refusal("Drift and QTFs", "The results hold added_resistance; for the rest, leave out the speeds")

    with_qtf = with_drift

    def export(self, formats: str | Iterable[str], folder: str | os.PathLike[str]) -> Solution:
        """Write "wamit" tables by the period of encounter, or "orcaflex" displacement RAOs, at the waves solved."""
        exported = export(self.courses, self.wetted(), formats, folder)
        return replace(self, results=with_findings(self.results, exported.notes))

    def at(self, *_: Any, **__: Any) -> NoReturn:
        """Refused at speed."""
        raise refusal("The frequencies of a time-domain model", "Leave out the speeds")

    def _load_cases(self, *_: Any, **__: Any) -> NoReturn:
        raise refusal("Load cases for finite elements", "Leave out the speeds")
