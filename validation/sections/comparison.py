"""Any solved body against the small-body theories: curves, errors, limits and the sentences that sum them up."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import ConvexHull

import bem
from bem.sweep.layout import by_wavenumber, in_waves
from meshes.geometry.guards import positive
from meshes.messages import Finding, InputError
from validation.sections import curves
from validation.sections.members import add_members
from validation.sections.motions import some_bodies
from validation.sections.regime import (
    member_regime_chart,
    member_regime_findings,
    modest_height,
    regime_chart,
    regime_findings,
)
from validation.sections.sentences import limit_findings
from validation.small_body.approximations import loads_by_theory, zero_frequency_added_mass
from validation.small_body.bodies import Bodies, RigidBody, dataset_of
from validation.small_body.limits import NoLimitsError, Validity, find_limits, loaded_modes
from validation.study.records import Approximation, Case, Check, Limit, Size
from validation.study.words import Mode, body_of

_MOST_HEADINGS = 3
_OPEN = 0.5  # a hull that fills less of the convex outline of its plan stands on legs or is several hulls


def compare(
    results: xr.Dataset | bem.Solution,
    *,
    body: Any = None,
    name: str = "body",
    title: str | None = None,
    wave_height: float | None = None,
    wave_direction: Sequence[float] | None = None,
    limits: bool = True,
    fit_periods: Sequence[float] | None = None,
    **solve_options: Any,
) -> Case:
    """Set the results of `bem.solve` beside Froude-Krylov, its small-body form and the long-wave formulas.

    Parameters
    ----------
    results
        A dataset, or a `bem.Solution`, which needs no `body` and of which no frequency is solved again.
    body
        What was solved. Several bodies need it, and each is then taken about its own axis. A platform gets strip
        theory, fitted coefficients and the load on each member.
    wave_height : m
        Marked on the regime chart. By default it is 2 m, or less for a small body or shallow water.
    wave_direction : rad
        Which of the solved headings to show; by default up to three, spread over them.
    limits
        Whether to find where each approximation fails. That takes some 25 more solves; without it there is one.
    fit_periods : (shortest, longest), s
        The band over which a platform's coefficients are fitted, as in `fit_coefficients`.
    solve_options
        For those solves: `executor`, `progress`, `checkpoint`, `engine`; `tolerance` to extrapolate them too.
        Otherwise they are made on the mesh that `results` hold.
    """
    bodies, results = Bodies.of(results, body, **solve_options), dataset_of(results)
    directions = _directions(results, wave_direction)
    size = _size(bodies, directions[0])
    height = (
        modest_height(size, bodies.sea["water_depth"]) if wave_height is None else positive("wave_height", wave_height)
    )
    case = solved_case(results, name=name, title=title or name, size=size)
    case = case.adding(charts=curves.coefficient_charts(results), tables=curves.limiting_added_mass(results))
    if "wall_point" in results:
        text = "The small-body formulas are for open water, so beside a wall they are not compared."
        return case.adding(findings=[Finding(text, "wall_no_formulas", "note", "errors")])
    validity = None
    if limits:
        try:
            validity = find_limits(bodies, results, directions)
        except NoLimitsError as error:
            case = case.adding(findings=[Finding(text=f"No limits were found. {error}", level="warning")])
        else:
            noun = "these bodies" if len(bodies.parts) > 1 else "this platform" if bodies.by_strips else "this body"
            case = with_limits(case, validity, bodies.size, noun, _quoted(bodies, validity))
            remarks = [f"In the further solves made for the limits: {text}" for text in dict.fromkeys(bodies.remarks)]
            if len(bodies.examined) < len(bodies.parts):
                some = ", ".join(part.hull.name for part in bodies.examined)
                remarks.append(f"Of the {len(bodies.parts)} bodies, the limits are those of {some}, without the rest.")
            case = case.adding(findings=[Finding(text=text, section="errors") for text in remarks])
            drawn = some_bodies(results)
            case = case.replace(charts=[x for x in case.charts if x.dof is None or body_of(x.dof) in drawn])
    wavenumbers = in_waves(results[["excitation_force"]]).wavenumber.values
    if not len(wavenumbers):
        return case
    rigid = _with_rigid_modes(bodies, results.sel(wave_direction=directions))
    of_all = validity if len(bodies.examined) == len(bodies.parts) else None
    steady = of_all.steady_added_mass if of_all else zero_frequency_added_mass(bodies, results)
    loads = loads_by_theory(bodies, rigid, steady)
    modes = [mode for mode in loaded_modes(bodies, loads) if body_of(mode[1]) in some_bodies(results)]
    case = case.adding(charts=[curves.theory_chart(rigid, loads, mode, bodies.size(mode)) for mode in modes])
    waves = bodies.wave(wavenumbers).replace(amplitude=height / 2)
    findings = [] if wave_height is None else regime_findings(size, waves)
    platforms = [part for part in bodies.parts if part.members and bodies.by_strips]
    if not platforms:
        return case.adding(findings=findings, charts=[regime_chart(size, waves)])
    frame = bodies.frame(platforms[0])
    findings += member_regime_findings(frame, waves)
    case = case.adding(findings=findings, charts=[member_regime_chart(frame, waves)])
    whole = results if bodies.has_rigid_modes(results) else rigid
    return add_members(case, bodies, whole, loads, validity, fit_periods)


def validity_limits(
    results: xr.Dataset | bem.Solution,
    *,
    body: Any = None,
    wave_direction: Sequence[float] | None = None,
    **solve_options: Any,
) -> tuple[Limit, ...]:
    """Where each approximation first errs by 1, 2, 5 and 10 %, in each mode. The arguments are those of `compare`.

    The `size` in `size_over_wavelength` is the body's length along each heading or, if that is more, the width that
    scatters the wave.
    """
    bodies, results = Bodies.of(results, body, **solve_options), dataset_of(results)
    return find_limits(bodies, results, _directions(results, wave_direction)).limits


def approximate_loads(results: xr.Dataset | bem.Solution, body: Any = None, **solve_options: Any) -> xr.Dataset:
    """The load by each approximation (N/m, N m/m), laid out as `results.excitation_force`.

    They are given for the rigid modes, and are NaN at zero and infinite frequency, where there is no wave.
    """
    bodies, results = Bodies.of(results, body, **solve_options), dataset_of(results)
    loads = loads_by_theory(bodies, _with_rigid_modes(bodies, results), zero_frequency_added_mass(bodies, results))
    dim = results.omega.dims[0]
    loads = loads.drop_vars("excitation").drop_duplicates("wavenumber").reindex(wavenumber=results.wavenumber.values)
    frequencies = {name: values.variable for name, values in results.coords.items() if values.dims == (dim,)}
    return (
        loads.drop_vars("wavenumber")
        .rename_dims({"wavenumber": dim} if dim != "wavenumber" else {})
        .assign_coords(frequencies)
    )


def solved_case(results: xr.Dataset, **fields: Any) -> Case:
    """A case that holds what the solver says of its own results: self-checks, findings and mesh convergence."""
    checks = [
        Check(name=c.name, error=c.error, tolerance=c.tolerance, passed=c.passed, message=c.message, kind="self")
        for c in bem.self_checks(results)
    ]
    findings = bem.findings(results)
    case = Case(results=results, **fields)
    return case.adding(checks=checks, findings=findings, charts=curves.convergence_charts(results))


def with_limits(
    case: Case, validity: Validity, size: Size | Callable[[Mode], Size], noun: str, quoted: Approximation = "long_wave"
) -> Case:
    """The case with the limits, their charts and their sentences, which speak of `noun` and quote one form."""
    size_of = size if callable(size) else lambda _: size
    findings = limit_findings(validity, size_of, noun, quoted)
    return case.adding(limits=validity.limits, charts=curves.error_charts(validity, size_of), findings=findings)


def _quoted(bodies: Bodies, validity: Validity) -> Approximation:
    """The form that an engineer would use: strips on members, the local wave on an open hull, or one vertical."""
    found = {name for curves in validity.curves.values() for name in curves}
    if "strip" in found:
        return "strip"
    return "distributed" if "distributed" in found and all(map(_is_open, bodies.examined)) else "long_wave"


def _is_open(part: RigidBody) -> bool:
    corners = part.wetted.corners.reshape(-1, 3)
    plan = ConvexHull(corners[:, :2], qhull_options="QJ")
    areas = part.wetted.areas * part.wetted.normals[:, 2]
    shadow = max(-areas[areas < 0].sum(), part.hull.waterplane_area if len(part.hull.panels) else 0.0)
    return bool(len(part.hull.panels) and shadow < _OPEN * plan.volume)


def _directions(results: xr.Dataset, chosen: Sequence[float] | None) -> list[float]:
    solved = list(dict.fromkeys(np.ravel(results.wave_direction).tolist()))
    if chosen is None:
        # Headings half a turn apart have much the same limits, so the choice is from the first quadrant met.
        near = [direction for direction in solved if abs(direction - solved[0]) <= math.pi / 2 + 1e-9]
        pool = near if len(near) >= _MOST_HEADINGS else solved
        return [pool[index] for index in np.unique(np.linspace(0, len(pool) - 1, _MOST_HEADINGS).round().astype(int))]
    matches = np.isclose(np.reshape(chosen, (-1, 1)), solved)
    if not len(matches) or not matches.any(axis=1).all():
        raise InputError(f"wave_direction must name headings that were solved, in radians: {solved}.")
    return list(dict.fromkeys(solved[index] for index in matches.argmax(axis=1)))


def _size(bodies: Bodies, direction: float) -> Size:
    sizes = (part.size(direction, bodies.sea["water_depth"]) for part in bodies.parts)
    size = max(sizes, key=lambda size: size.metres)
    return size.replace(name=f"{size.name}, of the largest body") if len(bodies.parts) > 1 else size


def _with_rigid_modes(bodies: Bodies, results: xr.Dataset) -> xr.Dataset:
    """The results, or if they lack a rigid mode, the same waves solved again with all of them."""
    if bodies.has_rigid_modes(results):
        return results
    return by_wavenumber(bodies.solve(in_waves(results).wavenumber.values, results.wave_direction.values))
