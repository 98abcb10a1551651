"""A solved model, which can be asked for more without solving any frequency twice."""

from __future__ import annotations

import json
import os
import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bem.accuracy.derived import limit_of
from bem.accuracy.request import Request
from bem.accuracy.self_check import LOG, SelfCheck, self_checks, with_checks
from bem.accuracy.tolerance import solved_results
from bem.bodies.sea import Frequencies, Sea
from bem.files import exports
from bem.flow.potentials import Flow
from bem.model.finite_elements import FiniteElements
from bem.model.frequencies import qtf_frequencies, wavelength_of
from bem.model.liquids import level_warnings
from bem.model.load_cases import LoadCases, load_cases
from bem.model.structure import Structure
from bem.model.terms import OF_PRESSURES, with_motion_terms, with_terms
from bem.response.motions import with_responses
from bem.second_order.analysis import qtf_kinds, solve_second_order
from bem.second_order.checks import CHECK_NAMES
from bem.second_order.walls import drift_at_walls, require_drift_only, require_exportable
from bem.sweep.dataset import findings, with_findings
from bem.sweep.job import Job
from bem.sweep.layout import solved_waves
from bem.sweep.progress import solving_for
from bem.sweep.store import Store
from meshes.formats.atomic import write_atomically
from meshes.geometry.panels import Floats, Panels
from meshes.messages import Finding, InputError

_TOLERANCE_REACHED = "tolerance reached"


@dataclass(frozen=True)
class Problem:
    """A meshed `structure` in its waves, ready to solve; or, without one, the bodies of `bem.solve`, which do not move.

    Drag is linearised for `wave_height` (m). `own_periods` says that the frequencies are the user's.
    """

    request: Request
    structure: Structure | None = None
    wave_height: float | None = None
    own_periods: bool = True
    findings: tuple[Finding, ...] = ()

    def solve(self) -> Solution:
        """The coefficients on each mesh level, then the terms of the equation of motion, then every response."""
        results, levels = solved_results(self.request)
        if self.structure is not None:
            results = with_terms(self._with_pressure_terms(results, levels, self.structure), self.structure)
            results = with_responses(results, self.wave_height)
            results = with_findings(results, [*self.findings, *level_warnings(results, self.wave_height)])
        return Solution(results, self, tuple(levels))

    def motions(self, coefficients: xr.Dataset) -> xr.DataArray:
        """The RAO on one mesh level, from the same equation as the one that is reported."""
        assert self.structure is not None
        return with_responses(with_motion_terms(coefficients, self.structure), self.wave_height).rao

    def flow(self, level: Job, results: xr.Dataset) -> Flow:
        """The flow on one mesh level, in the waves of `results`."""
        sea = replace(level.sea, directions=tuple(results.wave_direction.values.tolist()))
        waves = self.request.frequencies
        waves = Frequencies(waves.given, {name: results[name].values for name in waves.measures})
        job = replace(level, sea=sea, details=True, engine="waveloads", key=uuid.uuid4().hex)
        with solving_for("the wave field"):
            return Flow(replace(self.request, frequencies=waves).run(job), results)

    def _with_pressure_terms(self, results: xr.Dataset, levels: list[Job], structure: Structure) -> xr.Dataset:
        """With what is linear in the pressures: on each mesh level as `mesh_NAME`, and its limit as NAME."""
        terms = [term for term in OF_PRESSURES if term.is_needed(structure)]
        if not terms or not solved_waves(results).sizes["omega"]:
            return results
        flows = (self.flow(level, results) for level in levels)
        each = [{name: one for term in terms for name, one in term.of(structure, flow).items()} for flow in flows]
        for name, finest in each[-1].items():
            # A point may lie inside the hull of a coarse mesh alone.
            values = [np.where(np.isnan(one[name].values), finest.values, one[name].values) for one in each]
            if len(levels) > 1:
                results = results.assign({f"mesh_{name}": (("mesh", *finest.dims), np.array(values))})
            results = results.assign(
                {name: finest.copy(data=limit_of(results, values).value) if len(levels) > 1 else finest}
            )
        return results


@dataclass(frozen=True, eq=False)
class Solution:
    """What `Model.solve` returns. It keeps the potentials of every mesh level, on disk past 1 GB.

    Attributes
    ----------
    results : Dataset
        That of `bem.solve`, with `rao` if any body moves, and with the responses of its joints and points. It is
        what `waveloads run` writes to results.nc. `bem.findings` and `bem.self_checks` read what was found.
    """

    results: xr.Dataset
    problem: Problem = field(repr=False)
    _levels: tuple[Job, ...] = field(repr=False)

    def __repr__(self) -> str:
        sizes, attributes = self.results.sizes, self.results.attrs
        waves = f"{self.results.omega.size} frequencies, {sizes['wave_direction']} headings"
        return f"Solution({attributes['body_name']!r}, {attributes['panels']:,} panels, {waves})"

    @classmethod
    def of(cls, request: Request, potentials: bool = False) -> Solution:
        """Of the bodies of `bem.solve`, whose `potentials` are kept only if asked."""
        if potentials and not isinstance(folder := request.sweep.checkpoint, Store):
            request = replace(request, sweep=replace(request.sweep, checkpoint=Store(folder=folder)))
        return Problem(replace(request, sweep=replace(request.sweep, widen=potentials))).solve()

    @cached_property
    def flow(self) -> Flow:
        """The pressures and the wave field of the bodies as they move, on the finest mesh."""
        return self.flow_in(self.results)

    def flow_in(self, some: xr.Dataset) -> Flow:
        """The same in only those waves that `some`, a selection from `results`, holds."""
        return self.problem.flow(self._levels[-1], some)

    def with_drift(self) -> Solution:
        """With `mean_drift_force`, N or N m for each m² of amplitude, of the bodies as they move. See `solve_drift`."""
        return self if "mean_drift_force" in self.results else self._with_second_order((), None)

    def with_qtf(self, kind: str = "difference", omega: ArrayLike | None = None, crossing: bool = False) -> Solution:
        """With the drift and the QTFs of `kind`, "difference", "sum" or "both", and `crossing` ones. See `solve_qtf`.

        They are at the frequencies solved, or at those of `omega` (rad/s). If `solve` chose the periods, they are at 19
        evenly spaced ones. For a sum QTF a shape is meshed more finely, since it must resolve ω₁ + ω₂.
        """
        kinds, problem = qtf_kinds(kind, crossing), self.problem
        if omega is None and not problem.own_periods and problem.structure is not None:
            omega = qtf_frequencies(problem.structure, problem.request, kinds)
        if omega is None:
            return self._with_second_order(kinds, None)
        return self.with_drift()._with_second_order(kinds, Frequencies.of(problem.request.sea, omega=omega))

    def export(self, formats: str | Iterable[str], folder: str | os.PathLike[str]) -> Solution:
        """Write files for other programs into `folder`: any of "wamit", "wecsim", "state-space" and "orcaflex".

        The further frequencies that they need are solved. Returns this solution with the checks, the findings and the
        curves of the export; a check that fails is also logged.
        """
        require_exportable(self.problem.request, "mean_drift_force" in self.results)
        with solving_for("the export"):
            exported = exports.export(self, formats, folder)
        if failed := [check.message for check in exported.checks if not check.passed]:
            LOG.warning("%s: %s", self.results.attrs["body_name"], " ".join(failed))
        return replace(self, results=with_findings(exported.added_to(self.results), exported.notes))

    def export_load_cases(self, model: FiniteElements, folder: str | os.PathLike[str]) -> Solution:
        """Write the load cases of a finite-element `model` into `folder`, solving any wave that is not yet solved.

        Returns this solution with the variables `load_case_...`, such as what each case left unbalanced.
        """
        cases = self._load_cases(model, self.results)
        for name, text in cases.files.items():
            write_atomically(Path(folder) / name, text)
        if warnings := [*cases.findings, *[cases.check.message] * (not cases.check.passed)]:
            LOG.warning("%s", " ".join(warnings))
        return replace(self, results=cases.added_to(self.results))

    def _load_cases(self, model: FiniteElements, results: xr.Dataset) -> LoadCases:
        """By default in the design waves of `results`, if they have any."""
        if not isinstance(model, FiniteElements) or (structure := self.problem.structure) is None:
            raise InputError("Load cases take a bem.FiniteElements, and the solution of a bem.Model.")
        if self.problem.request.walls:
            raise InputError("Load cases for finite elements cannot be solved beside a wall. Leave out one of them.")

        def solve(with_cuts: Structure, omega: ArrayLike | None, headings: ArrayLike | None) -> Flow:
            return replace(self, problem=replace(self.problem, structure=with_cuts)).resolved(omega, headings).flow

        with solving_for("the load cases"):
            return load_cases(model, structure, results, self.problem.wave_height, solve)

    def resolved(
        self, omega: ArrayLike | None = None, wave_direction: ArrayLike | None = None, sweep: str | None = None
    ) -> Solution:
        """The same model on the same meshes, at other frequencies (rad/s) or headings (rad), without second order.

        `sweep` is "each" or "adaptive"; by default it is as before.
        """
        return self._other(omega, wave_direction, sweep).solve()

    def at(self, omega: Floats, *, up_to: float | None = None, split: int = 1, drift: bool = False) -> xr.Dataset:
        """The results at other frequencies (rad/s), as `Exportable.at` describes them."""
        problem, structure = self._other(omega, None, "adaptive"), self._structure(up_to)
        request = replace(problem.request, sweep=replace(problem.request.sweep, progress=None))
        if up_to and structure is not None:  # the stock engine would take minutes on these finer meshes
            family = structure.family(request.sea, wavelength_of(up_to, structure.water))
            request = replace(request, family=family, engine="waveloads", tolerance=None)
        if sum(map(len, self.wetted(up_to))) < split**2 * sum(map(len, self.wetted())) / 2:
            request = replace(request, refinement=split * request.refinement)
        solution = replace(problem, request=request, structure=structure and structure.without_points()).solve()
        return (solution.with_drift() if drift else solution).results

    def wetted(self, up_to: float | None = None) -> list[Panels]:
        """Each body's panels: its own, or those that resolve waves `up_to` this frequency (rad/s)."""
        structure = self._structure(up_to)
        return [body.wetted for body in structure.bodies] if structure else [self._levels[0].model.wetted]

    @property
    def max_panels(self) -> float | None:
        """The user's limit on the panels of one mesh, if any."""
        return most if np.isfinite(most := self.problem.request.max_panels) else None

    def _structure(self, up_to: float | None) -> Structure | None:
        structure = self.problem.structure
        return structure.for_waves(wavelength_of(up_to, structure.water), True) if structure and up_to else structure

    def _other(self, omega: ArrayLike | None, wave_direction: ArrayLike | None, sweep: str | None = None) -> Problem:
        request, sea = self.problem.request, self.problem.request.sea
        if sweep and request.engine == "waveloads":
            request = replace(request, sweep=replace(request.sweep, method=sweep))
        sea = sea if wave_direction is None else Sea.of(sea.water_depth, sea.rho, sea.g, wave_direction)
        waves = request.frequencies if omega is None else Frequencies.of(sea, omega=omega)
        return replace(self.problem, request=replace(request, sea=sea, frequencies=waves, estimates=False))

    def _with_second_order(self, kinds: tuple[str, ...], waves: Frequencies | None) -> Solution:
        """The loads of `kinds`. On `waves` of their own, only the QTFs are taken."""
        problem, results, own = self.problem, self.results, waves is not None
        request = replace(problem.request, frequencies=waves or problem.request.frequencies, estimates=False)
        with solving_for("the QTFs" if kinds else "the mean drift"):
            motions, known = problem.motions if "rao" in results else None, None if own else self._first_order
            require_drift_only(kinds if request.walls else ())
            found = (
                drift_at_walls(request, motions, known)
                if request.walls
                else solve_second_order(request, kinds, motions, known)
            )
        names = [name for name in found.data_vars if "_qtf" in str(name) or ("drift_force" in str(name) and not own)]
        names.append("waterplane_center")
        if kinds:  # those of another call may be on other frequencies
            results = results if _same_pairs(results, found) else results.drop_dims(["omega_1", "omega_2"])
        results = results.assign({name: found[name].reset_coords(drop=True) for name in names})
        passed = {check.name for check in self_checks(results)}
        checks = [
            c for c in self_checks(found) if c.name in CHECK_NAMES and not (own and c.passed and c.name in passed)
        ]
        for check in self_checks(found):
            if check.name == _TOLERANCE_REACHED:
                name, message = f"{check.name} in the {'QTFs' if kinds else 'mean drift'}", check.message
                checks.append(
                    SelfCheck(name, check.error, check.tolerance, check.passed, f"With second-order loads: {message}")
                )
        sentences = json.loads(found.attrs["second_order_findings"])
        said = [finding for finding in findings(found) if finding in sentences]
        if waves is not None:
            span = f"from {waves.omega.min():.3g} to {waves.omega.max():.3g} rad/s"
            text = f"The QTFs are at {len(waves.omega)} frequencies of their own, {span}. Choose others with --omega."
            said.append(Finding(text, "qtf_frequencies"))
        results = with_checks(results, checks, without=[] if own else [check.name for check in checks])
        return replace(self, results=with_findings(results, said))

    @property
    def _first_order(self) -> xr.Dataset:
        """`results` without second-order loads or checks."""
        second = [name for name in self.results.data_vars if "_qtf" in str(name) or "drift_force" in str(name)]
        return self.results.drop_vars(
            [*second, "omega_1", "omega_2", "wave_direction_1", "wave_direction_2"], errors="ignore"
        ).assign_attrs(self_checks="[]")


def _same_pairs(results: xr.Dataset, found: xr.Dataset) -> bool:
    return "omega_1" not in results.dims or np.array_equal(results.omega_1, found.omega_1)
