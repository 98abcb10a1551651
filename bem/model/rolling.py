"""Find each body's natural roll, and the damping that its `roll_damping` gives there."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bem.bodies.sea import Frequencies
from bem.model.placed import PlacedBody
from bem.model.roll_damping import RollDamping, RollTerm
from bem.model.solution import Problem
from bem.model.structure import Structure
from bem.response.ikeda import Ship
from bem.response.mass import points_of_bodies
from bem.response.periods import NaturalPeriod, natural_periods
from bem.sweep.progress import solving_for
from meshes.messages import Finding, InputError

_SECTION = "motions"
_ASKEW = math.radians(3)


def with_roll_damping(problem: Problem) -> Problem:
    """The problem with those terms. They come from solves at the natural frequency, whatever waves were asked for."""
    structure, findings = problem.structure, list(problem.findings)
    terms: list[Any] = []
    for index, body in enumerate(structure.bodies if structure else ()):
        if structure and (given := body.given.roll_damping):
            if given.ikeda:
                _require_a_ship(body)
            with solving_for("the natural roll period"):
                results, mode = _natural_roll(problem, structure, body)
            term, said = _term(given, body, index, results, mode)
            terms, findings = [*terms, term], [*findings, *said]
    if not terms or not structure:
        return problem
    return replace(problem, structure=replace(structure, roll_damping=tuple(terms)), findings=tuple(findings))


def _require_a_ship(body: PlacedBody) -> None:
    panels = body.wetted
    axes = np.linalg.eigh(np.cov(panels.centres[:, :2].T, aweights=panels.areas))[1]
    if abs(axes[1, 1]) > math.sin(_ASKEW) or body.given.is_platform or not body.hull.volume:
        raise InputError(
            f"Ikeda's method needs a ship that lies along x, which {body.hull.name!r} is not. Turn the hull, or give "
            "its roll_damping as a share of critical."
        )


def _roll(results: xr.Dataset, dof: str) -> NaturalPeriod:
    mode = next((mode for mode in natural_periods(results) if mode.dof == dof), None)
    if mode is None or not math.isfinite(mode.period):
        raise InputError(
            f"roll_damping needs a natural period in {dof}, but that mode is held, unstable or without stiffness. "
            "Check center_of_mass and `free`, or give `damping` in its place."
        )
    return mode


def _natural_roll(problem: Problem, structure: Structure, body: PlacedBody) -> tuple[xr.Dataset, NaturalPeriod]:
    request = replace(problem.request, tolerance=None, estimates=False)
    omega = 0.5 * math.sqrt(structure.water.g / np.ptp(body.wetted.corners[..., 1:], axis=(0, 1)).max())
    for _ in range(5):
        own = replace(request, frequencies=Frequencies.of(request.sea, omega=[omega]))
        results = Problem(own, structure.without_points()).solve().results
        mode = _roll(results, structure.dof(body, "Roll"))
        before, omega = omega, 2 * math.pi / mode.period
        if abs(omega / before - 1) < 5e-3:
            break
    return results, mode


def _term(
    given: RollDamping, body: PlacedBody, index: int, results: xr.Dataset, mode: NaturalPeriod
) -> tuple[RollTerm, list[Finding]]:
    name, omega, g, said = body.hull.name, 2 * math.pi / mode.period, float(results.g), list[Finding]()
    unit = np.diag(results.radiating_dof.values == mode.dof)
    trial = float(results.inertia_matrix.values[unit][0]) * omega  # the ratio is linear in the damping
    damped = _roll(results.assign(external_damping=results.external_damping + trial * unit), mode.dof)
    critical = trial / (damped.damping_ratio - mode.damping_ratio)
    if given.ikeda:
        height = float(points_of_bodies(results, "center_of_mass")[index, 2])
        ship = Ship.of(body.wetted, body.hull.volume, height, given.bilge_keels)
        linear, quadratic = ship.coefficients(omega, float(results.rho), g)
        if outside := ship.outside(omega, g):
            text = (
                f"{name} lies outside the range of Ikeda's method: {'; '.join(outside)}. The nearest ship within it "
                "was taken, so the roll is uncertain. A decay test's p and q would be better."
            )
            said.append(Finding.warning("outside_ikeda", text, _SECTION))
    elif given.critical is not None:
        linear, quadratic = given.critical * critical, 0.0
    else:
        linear = max((given.p or 0.0) / (2 * math.pi) - mode.damping_ratio, 0.0) * critical
        quadratic = 3 * (given.q or 0.0) * critical / (16 * omega)
        if given.p is not None and given.p < 0.95 * 2 * math.pi * mode.damping_ratio:
            text = (
                f"The decay test of {name} has p = {given.p:g}, but its waves and its `damping` alone give "
                f"{2 * math.pi * mode.damping_ratio:.3g}, which was kept. Check that p is for a full cycle."
            )
            said.append(Finding.warning("decay_below_waves", text, _SECTION))
    at_five = (linear + 8 / (3 * math.pi) * quadratic * omega * math.radians(5)) / critical
    text = (
        f"The roll_damping of {name} comes to B₁ = {linear:.4g} N m s/rad and B₂ = {quadratic:.4g} N m s²/rad² at its "
        f"natural period of {mode.period:.3g} s. At an amplitude of 5° that is {100 * at_five:.2g} % of critical, "
        f"beside {100 * mode.damping_ratio:.2g} % from its waves and its other damping."
    )
    return RollTerm(mode.dof, linear, quadratic, critical), [*said, Finding(text, "roll_damping", "note", _SECTION)]
