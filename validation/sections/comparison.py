"""Any solved body against the small-body theories: curves, errors, limits and the sentences that sum them up."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

import bem
from bem.sweep.layout import by_wavenumber, in_waves
from meshes.geometry.guards import positive
from validation.sections import curves
from validation.sections.regime import modest_height, regime_chart, regime_findings
from validation.sections.sentences import limit_findings
from validation.small_body.approximations import loads_by_theory, zero_frequency_added_mass
from validation.small_body.limits import Validity, find_limits, loaded_modes
from validation.small_body.subject import Subject, failures
from validation.study.records import Case, Check, Finding, Limit, Size

_MOST_HEADINGS = 3


def compare(
    results: xr.Dataset,
    *,
    body: Any = None,
    name: str = "body",
    title: str | None = None,
    wave_height: float | None = None,
    wave_direction: Sequence[float] | None = None,
    limits: bool = True,
    **solve_options: Any,
) -> Case:
    """Set the results of `bem.solve` beside Froude-Krylov, its small-body form and the long-wave formula.

    Parameters
    ----------
    body
        What was solved. It is needed only for several bodies, each of which is then taken about its own axis.
    wave_height : m
        Marked on the regime chart. By default it is 2 m, or less for a small body or shallow water.
    wave_direction : rad
        Which of the solved headings to show; by default up to three, spread over them.
    limits
        Whether to find where each approximation fails. That takes some 25 more solves; without it there is one.
    solve_options
        For those solves: `executor`, `progress`, `checkpoint`, `engine`; `tolerance` to extrapolate them too.
        Otherwise they are made on the mesh that `results` hold.
    """
    subject = Subject.of(results, body, **solve_options)
    directions = _directions(results, wave_direction)
    size = _size(subject, directions[0])
    height = (
        modest_height(size, subject.sea["water_depth"]) if wave_height is None else positive("wave_height", wave_height)
    )
    case = solved_case(results, name=name, title=title or name, size=size)
    case = case.adding(charts=curves.coefficient_charts(results), tables=curves.limiting_added_mass(results))
    steady = None
    if limits:
        try:
            validity = find_limits(subject, results, size.metres, directions)
        except ArithmeticError as error:
            case = case.adding(findings=[Finding(text=f"No limits were found. {error}", level="warning")])
        else:
            noun = "this body" if len(subject.parts) == 1 else "these bodies"
            case, steady = with_limits(case, validity, size, noun), validity.steady_added_mass
            remarks = [f"In the further solves made for the limits: {text}" for text in dict.fromkeys(subject.remarks)]
            case = case.adding(findings=[Finding(text=text, section="errors") for text in remarks])
    wavenumbers = in_waves(results).wavenumber.values
    if not len(wavenumbers):
        return case
    rigid = _with_rigid_modes(subject, results.sel(wave_direction=directions))
    loads = loads_by_theory(subject, rigid, zero_frequency_added_mass(subject, results) if steady is None else steady)
    waves = subject.wave(wavenumbers).replace(amplitude=height / 2)
    return case.adding(
        charts=[*(curves.theory_chart(rigid, loads, mode, size) for mode in loaded_modes(subject, loads))],
        findings=[] if wave_height is None else regime_findings(size, waves),
    ).adding(charts=[regime_chart(size, waves)])


def validity_limits(
    results: xr.Dataset, *, body: Any = None, wave_direction: Sequence[float] | None = None, **solve_options: Any
) -> tuple[Limit, ...]:
    """Where each approximation first errs by 1, 2, 5 and 10 %, in each mode. The arguments are those of `compare`.

    The size in `size_over_wavelength` is the body's length along the first heading.
    """
    subject, directions = Subject.of(results, body, **solve_options), _directions(results, wave_direction)
    return find_limits(subject, results, _size(subject, directions[0]).metres, directions).limits


def approximate_loads(results: xr.Dataset, body: Any = None, **solve_options: Any) -> xr.Dataset:
    """`froude_krylov`, `small_body` and `long_wave` (N/m, N m/m), laid out as `results.excitation_force`.

    They are given for the rigid modes, and are NaN at zero and infinite frequency, where there is no wave.
    """
    subject = Subject.of(results, body, **solve_options)
    loads = loads_by_theory(subject, _with_rigid_modes(subject, results), zero_frequency_added_mass(subject, results))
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
    findings = [
        Finding(text=text, level="warning" if text in failures(results) else "note") for text in bem.findings(results)
    ]
    case = Case(results=results, **fields)
    return case.adding(checks=checks, findings=findings, charts=curves.convergence_charts(results))


def with_limits(case: Case, validity: Validity, size: Size, noun: str) -> Case:
    """The case with the limits, their charts and their sentences, which speak of `noun`."""
    findings = limit_findings(validity, size, noun)
    return case.adding(limits=validity.limits, charts=curves.error_charts(validity, size), findings=findings)


def _directions(results: xr.Dataset, chosen: Sequence[float] | None) -> list[float]:
    solved = list(dict.fromkeys(np.ravel(results.wave_direction).tolist()))
    if chosen is None:
        # Headings half a turn apart have much the same limits, so the choice is from the first quadrant met.
        near = [direction for direction in solved if abs(direction - solved[0]) <= math.pi / 2 + 1e-9]
        pool = near if len(near) >= _MOST_HEADINGS else solved
        return [pool[index] for index in np.unique(np.linspace(0, len(pool) - 1, _MOST_HEADINGS).round().astype(int))]
    matches = np.isclose(np.reshape(chosen, (-1, 1)), solved)
    if not len(matches) or not matches.any(axis=1).all():
        raise ValueError(f"wave_direction must name headings that were solved, in radians: {solved}.")
    return list(dict.fromkeys(solved[index] for index in matches.argmax(axis=1)))


def _size(subject: Subject, direction: float) -> Size:
    whose = " of the longest body" if len(subject.parts) > 1 else ""
    name = f"length{whose} along heading {math.degrees(direction):.4g}°"
    return Size(name=name, symbol="D", metres=subject.extent(direction))


def _with_rigid_modes(subject: Subject, results: xr.Dataset) -> xr.Dataset:
    """The results, or if they lack a rigid mode, the same waves solved again with all of them."""
    if subject.has_rigid_modes(results):
        return results
    return by_wavenumber(subject.solve(in_waves(results).wavenumber.values, results.wave_direction.values))
