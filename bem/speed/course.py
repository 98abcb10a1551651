"""One speed and one heading over all frequencies, and the dataset of several such courses."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import cKDTree

from bem.accuracy.derived import limit_of
from bem.accuracy.request import Request
from bem.accuracy.self_check import LOG, SelfCheck, self_checks, with_checks
from bem.accuracy.tolerance import solve_to_tolerance
from bem.bodies.model import Model
from bem.speed import limits
from bem.speed.frequency import SpeedJob, memory_of
from bem.speed.steady import has_edges
from bem.sweep.dataset import findings, with_findings
from bem.sweep.job import Job
from bem.sweep.solution import Solution
from meshes.geometry.panels import Panels
from meshes.geometry.symmetry import Symmetry
from meshes.messages import Finding

MATRIX = ("influenced_dof", "radiating_dof")
_MOST_MEMORY = 2e9  # bytes, of the matrices of a mesh that a tolerance may ask for unbidden
_STALLED = 0.8  # of the estimated error two meshes before
_HIDDEN = {
    "momentum_form": ("wave_part", "other_wave_part"),
    "point_diffracted_elevation": ("wave_direction", "point"),
    "point_radiated_elevation": ("radiating_dof", "point"),
}


@dataclass(frozen=True, kw_only=True)
class Course(Request):
    """A request at one `speed` (m/s), whose sea has one heading. The other fields are those of `SpeedJob`."""

    speed: float
    uniform: bool = False
    resistance: bool = False
    points: tuple[tuple[float, float], ...] = ()

    @classmethod
    def on(cls, request: Request, speed: float, heading: float, **changes: Any) -> "Course":
        """One course of a `request`."""
        own = {one.name: getattr(request, one.name) for one in fields(Request)}
        own["sea"] = replace(request.sea, directions=(heading,))
        return cls(**own | changes, speed=speed)

    def job(self, model: Model, details: bool = False) -> SpeedJob:
        """As `Request.job`, with no symmetry but a mirror that lies along the course."""
        limits.require_possible(self, model)
        job = super().job(model, details)
        own = {one.name: getattr(job, one.name) for one in fields(Job)}
        own |= {"symmetry": _along_x(job.symmetry, model.panels), "matrices": "dense"}
        return SpeedJob(**own, speed=self.speed, uniform=self.uniform, resistance=self.resistance, points=self.points)

    @property
    def has_first_order(self) -> bool:
        """The derivatives along the hull are one-sided at the waterline and at edges."""
        return bool(self.speed)

    def obstacle(self, model: Model, errors: Sequence[float]) -> str:
        """Without `max_panels`, the study ends where it stalls, or where the dense matrices grow large."""
        if len(errors) < 2 or np.isfinite(self.max_panels):
            return ""
        cause = " Sharp edges converge slowly at forward speed: round them." * has_edges(model)
        if len(errors) > 3 and errors[-1] > _STALLED * errors[-3]:
            return (
                f"The last two meshes did not reduce the error at forward speed.{cause} Leave out any wave near "
                "τ = 1/4 or zero encounter frequency, or give max_panels to go on."
            )
        if (needed := memory_of(self.job(model).blocks)) > _MOST_MEMORY:
            return (
                f"At forward speed the matrices are dense, and the next mesh, of {len(model.wetted):,} panels, would "
                f"take {needed / 1e9:.2g} GB.{cause} Give max_panels to go on."
            )
        return ""

    def results(self, details: bool = False) -> tuple[xr.Dataset, list[Solution]]:
        """The dataset along the waves' own frequencies, and the solution of each mesh level.

        Its added mass is A - K/ω_e², with K the `speed_stiffness`, so it can go into the equation of motion as it is.
        """
        if self.tolerance is None:
            levels = [self.solve(self.family.model(self.refinement), details)]
            results = self.report(levels[0])
        else:
            solved: dict[Job, Solution] = {}

            def keep(solution: Solution) -> xr.Dataset:
                solved[solution.job] = solution
                return xr.Dataset()

            results, jobs = solve_to_tolerance(self, self.tolerance, keep)
            levels = [solved[job] for job in jobs]
        job, frequency = levels[-1].job, self.frequencies.given
        assert isinstance(job, SpeedJob)
        if "speed_stiffness" in levels[-1].values:
            each = [np.nanmean(level.values["speed_stiffness"].real, axis=0) for level in levels]
            results = with_limit(results, "speed_stiffness", MATRIX, each, error=True)
            results.speed_stiffness.attrs["long_name"] = "Stiffness of moving through the steady pressure"
        for name, dims in _HIDDEN.items():
            if name in levels[-1].values:
                each = [level.values[name] for level in levels]
                each = _over_water(levels, each) if "point" in dims else each
                results = with_limit(results, name, (frequency, *dims), each)
        met = job.stream.encounter(self.frequencies.wavenumber, self.sea.directions[0])
        results = results.assign_coords(course_speed=self.speed, signed_encounter=(frequency, met))
        return with_findings(results, [*limits.of_the_hull(job), *limits.of_the_waves(job, self.frequencies)]), levels


def _over_water(levels: Sequence[Solution], each: Sequence[Any]) -> list[Any]:
    """The values at the points on `each` level: NaN inside the hull, the finest mesh's inside a coarse one alone."""
    wet = [np.nan_to_num(level.values["point_diffracted_elevation"]).any(axis=(0, 1)) for level in levels]
    return [np.where(wet[-1], np.where(own, one, each[-1]), np.nan) for own, one in zip(wet, each, strict=True)]


def with_limit(results: xr.Dataset, name: str, dims: Any, each: Sequence[Any], error: bool = False) -> xr.Dataset:
    """`results` with the limit of a value that is known on `each` mesh level, and with those as `mesh_NAME`."""
    if len(each) == 1:
        return results.assign({name: (dims, each[0])})
    limit = limit_of(results, each)
    results = results.assign({name: (dims, limit.value), f"mesh_{name}": (("mesh", *dims), np.array(each))})
    return results.assign({f"{name}_error": (dims, limit.error)}) if error else results


def as_met(results: xr.Dataset) -> xr.Dataset:
    """One course as the ship meets it: along `period`, with the encounter frequency as `omega`.

    The wavenumber of a wave that is overtaken is negative. All that a body at rest gives then follows unchanged.
    """
    met = results.signed_encounter.values
    results = results.swap_dims({results.omega.dims[0]: "period"})
    waves = {"omega": ("period", np.abs(met)), "wavenumber": ("period", np.copysign(results.wavenumber.values, met))}
    return results.assign_coords(waves)


def joined(courses: Sequence[Sequence[xr.Dataset]], like: xr.Dataset) -> xr.Dataset:
    """The datasets of `as_met`, by speed and then by heading, as one in Capytaine's layout.

    `like` is any one course before `as_met`. The meshes and their history are those of the least accurate course.
    """
    flat = [_with_own_added_mass(one) for row in courses for one in row]
    base = max(flat, key=lambda one: np.nan_to_num(one.attrs.get("estimated_error", 0.0), nan=np.inf))
    shape, frequency = (len(courses), len(courses[0])), like.omega.dims[0]
    lead = ("forward_speed", frequency, "wave_direction")
    variables: dict[Any, Any] = {}
    for name, variable in base.data_vars.items():
        if name in _HIDDEN or "doubt" in variable.dims or ("mesh" in variable.dims and variable.ndim > 1):
            continue
        if "period" in variable.dims:
            rest = [dim for dim in variable.dims if dim not in ("period", "wave_direction")]
            blank = variable * np.nan if any(name not in one for one in flat) else variable
            each = [one.get(name, blank).variable.transpose("period", ..., *rest).values for one in flat]
            values = np.reshape(each, (*shape, variable.sizes["period"], *(variable.sizes[dim] for dim in rest)))
            variables[name] = ((*lead, *rest), values.swapaxes(1, 2), variable.attrs)
        elif str(name).startswith("speed_stiffness"):
            each = [one.get(name, variable * np.nan).values for one in flat[:: shape[1]]]
            variables[name] = (("forward_speed", *MATRIX), np.array(each), variable.attrs)
        else:
            variables[name] = variable.variable
    coords: dict[Any, Any] = {
        name: one.variable
        for name, one in like.coords.items()
        if one.dims == (frequency,) and name != "signed_encounter"
    }
    moved = {"period", "wave_direction", "doubt"}
    coords |= {
        name: one.variable for name, one in base.coords.items() if not moved & set(one.dims) and name != "course_speed"
    }
    met = np.reshape([one.signed_encounter.values for one in flat], (*shape, -1)).swapaxes(1, 2)
    headings = np.array([one.wave_direction.item() for one in courses[0]])
    speeds = [float(row[0].course_speed) for row in courses]
    coords |= {
        "wave_direction": ("wave_direction", headings, like.wave_direction.attrs),
        "forward_speed": ("forward_speed", speeds, {"long_name": "Forward speed", "units": "m/s"}),
        "encounter_omega": (lead, np.abs(met), {"long_name": "Encounter angular frequency", "units": "rad/s"}),
        "encounter_wave_direction": (
            lead,
            headings + np.pi * (met < 0),
            {"long_name": "Encounter wave direction", "units": "rad"},
        ),
    }
    results = xr.Dataset(variables, coords, base.attrs | {"self_checks": "[]", "findings": "[]"})
    if rough := next((one for one in flat if "rough_error" in one.attrs), None):
        results = results.assign(rough_error_share=rough.rough_error_share.variable)
        results.attrs["rough_error"] = rough.attrs["rough_error"]
    return with_checks(with_findings(results, _said(flat)), _worst_checks(flat))


def _with_own_added_mass(results: xr.Dataset) -> xr.Dataset:
    """With K/ω_e² given back to the added mass."""
    for suffix in ("", "_error"):
        if (name := f"speed_stiffness{suffix}") in results:
            added, omega = results[f"added_mass{suffix}"], np.maximum(results.omega.values, 1e-100)
            more = results[name].values / omega[:, None, None] ** 2
            results = results.assign({str(added.name): added.copy(data=added.values + more)})
    return results


def _where(results: xr.Dataset) -> str:
    return f"At {float(results.course_speed):g} m/s and heading {np.degrees(results.wave_direction.item()):.4g}°: "


def _said(courses: Sequence[xr.Dataset]) -> Iterator[Finding]:
    """Each finding, with its course if that tells it from the others."""
    each = [findings(one) for one in courses]
    for course, own in zip(courses, each, strict=True):
        for finding in own:
            placed = finding.code in ("failed_frequency", "tolerance") and not all(finding in one for one in each)
            yield finding.changed(text=_where(course) + finding) if placed else finding


def _worst_checks(courses: Sequence[xr.Dataset]) -> Iterator[SelfCheck]:
    each = [(check, course) for course in courses for check in self_checks(course)]
    for name in dict.fromkeys(check.name for check, _ in each):
        own = [pair for pair in each if pair[0].name == name]
        check, course = max(own, key=lambda pair: (not pair[0].passed, pair[0].error))
        same = check.passed or all(other.message == check.message for other, _ in own)
        yield check if same else replace(check, message=_where(course) + check.message)


@contextmanager
def unlogged() -> Iterator[None]:
    """Hold back the log of each course, which would repeat the others'."""

    def nothing(_: logging.LogRecord) -> bool:
        return False

    LOG.addFilter(nothing)
    try:
        yield
    finally:
        LOG.removeFilter(nothing)


def _along_x(symmetry: Symmetry, panels: Panels) -> Symmetry:
    """The mirror of `symmetry` whose plane holds the x axis, if it has one."""
    if not symmetry.mirrored or abs(np.sin(symmetry.angle * symmetry.order)) > 1e-6:
        return Symmetry.none(panels)
    corners = panels.corners
    marks = np.where(panels.is_triangle[:, None], corners[:, :3].mean(axis=1), corners.mean(axis=1))
    partners = cKDTree(marks).query(marks * [1, -1, 1] + [0, 2 * symmetry.centre[1], 0])[1]
    own = np.flatnonzero(np.arange(len(panels)) <= partners)
    return Symmetry(symmetry.centre, 0.0, 1, True, np.array([own, partners[own]]))
