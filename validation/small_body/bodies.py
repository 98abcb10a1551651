"""The rigid bodies and the sea behind a set of results, so that they can be solved again in other waves."""

from __future__ import annotations

import contextlib
import inspect
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

import bem
import meshes
from bem.accuracy.request import Request
from bem.bodies.rigid_body import RIGID_DOFS
from bem.bodies.slender import body_modes, members_of, stored_members
from bem.bodies.wetted import wetted_body
from bem.flow.potentials import Flow
from bem.model.solution import Solution
from fk_reference.waves import Wave
from meshes.geometry.member import Member
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.slender import slender_panels
from meshes.messages import InputError
from validation.small_body.frame import Frame
from validation.study.records import Size
from validation.study.words import Mode

_MOST_EXAMINED = 6  # bodies; of more, three stand for all
_STEADY: WeakKeyDictionary[Solution, Flow] = WeakKeyDictionary()  # a report and its sea states need the same one


@dataclass(frozen=True)
class RigidBody:
    """One rigid body: its hull, its rotation centre (m), and the names of its six modes."""

    hull: meshes.Hull
    rotation_center: Floats
    dofs: tuple[str, ...] = RIGID_DOFS

    @property
    def members(self) -> tuple[Member, ...]:
        """Those of a platform; none for any other body."""
        return self.hull.members

    @cached_property
    def wetted(self) -> Panels:
        """All panels that carry load, plates included."""
        return self.hull.panels + self.hull.plates

    def displacing(self, water_depth: float) -> Panels:
        """The surface round the water that it displaces, slender members included."""
        return self.hull.panels + slender_panels(self.members, water_depth)

    def extent(self, wave_direction: float) -> float:
        """Its length along the waves, m."""
        return float(np.ptp(self.wetted.corners @ [math.cos(wave_direction), math.sin(wave_direction), 0.0]))

    def size(self, wave_direction: float, water_depth: float) -> Size:
        """The length that decides whether it is small: along the waves, or the width that scatters them if more.

        Water passes an obstacle by the shorter way. So that width is the lesser of its breadth across the waves and
        its height, which counts twice where the surface or the bed mirrors it, and is endless where both do.
        """
        levels = self.wetted.corners[..., 2]
        slack = 1e-6 * np.ptp(levels)
        mirrors = int(levels.max() >= -slack) + int(levels.min() <= slack - water_depth)
        height = (np.ptp(levels), 2 * np.ptp(levels), math.inf)[mirrors]
        along, across = self.extent(wave_direction), self.extent(wave_direction + math.pi / 2)
        heading = f"heading {math.degrees(wave_direction):.4g}°"
        if min(across, height) > 1.01 * along:
            return Size(name=f"width that scatters the waves of {heading}", symbol="D", metres=min(across, height))
        return Size(name=f"length along {heading}", symbol="D", metres=along or across)


@dataclass(frozen=True)
class Bodies:
    """The parts, the sea (water_depth, rho, g), and further arguments for `bem.solve`.

    `remarks` gathers what went wrong in the solves that it makes. `by_strips` says whether platforms get strip theory.
    With the `solution` that the results came from, nothing that it has solved is solved again.
    """

    parts: tuple[RigidBody, ...]
    sea: dict[str, float]
    options: dict[str, Any]
    shape: meshes.Shape | None = None
    remarks: list[str] = field(default_factory=list)
    by_strips: bool = False
    solution: Solution | None = None

    @classmethod
    def of(cls, results: xr.Dataset | Solution, body: Any = None, **options: Any) -> Bodies:
        """From the mesh stored in `results`, or from the `body` that was solved, which several bodies need."""
        if isinstance(results, Solution):
            request, structure = results.problem.request, results.problem.structure
            own = {key: getattr(request.sweep, key) for key in ("executor", "progress", "checkpoint")}
            own |= {"engine": request.engine, "damping_lid": request.damping_lids or None}
            body = structure.arguments["body"] if body is None and structure else body
            return replace(cls.of(results.results, body, **own | options), solution=results)
        if not isinstance(results, xr.Dataset) or "excitation_force" not in results:
            raise InputError("The results must be a dataset of bem.solve with an excitation_force.")
        sea = {name: float(results[name]) for name in ("water_depth", "rho", "g")}
        options = {"lid": results.sizes.get("lid_panel", 1) > 0, **options}
        bodies, members = _bodies(body), stored_members(results) or members_of(body)
        by_strips = body is not None and any(members)
        if len(bodies) > 1 or (bodies and "hull_corners" not in results):
            parts = (_part(results, bodies, index, members[index]) for index in range(len(bodies)))
            return cls(tuple(parts), sea, options, by_strips=by_strips)
        if any("__" in dof for dof in names(results.influenced_dof)):
            raise InputError("These results are of several bodies: pass the list that was solved as `body`.")
        if "hull_corners" not in results:
            raise InputError("These results hold no mesh: pass the Capytaine body that was solved as `body`.")
        hull, lid, plates = (
            Panels(results[name].values) if name in results else Panels.empty()
            for name in ("hull_corners", "lid_corners", "plate_corners")
        )
        centre = _centre(results.rotation_center.values if "rotation_center" in results else None)
        part = RigidBody(meshes.Hull(hull, lid, plates=plates, members=members[0]), centre)
        return cls((part,), sea, options, body if isinstance(body, meshes.Shape) else None, by_strips=by_strips)

    @staticmethod
    def platform_part(results: xr.Dataset, body_name: str | None) -> RigidBody:
        """The members and modes, without panels, of the platform in `results` that has this name, or the only one."""
        platforms = {
            names(results.body)[index]: (index, members)
            for index, members in enumerate(stored_members(results))
            if members
        }
        if not platforms:
            raise InputError("These results are not of a meshes.Platform, so they have no members.")
        if body_name not in platforms and (body_name is not None or len(platforms) > 1):
            raise InputError(f"body_name must name one of the platforms that were solved: {', '.join(platforms)}.")
        index, members = platforms[body_name or next(iter(platforms))]
        dofs, centre = body_modes(results, index)
        return RigidBody(meshes.Hull(Panels.empty(), members=members), centre, tuple(dofs))

    @property
    def examined(self) -> tuple[RigidBody, ...]:
        """The parts that get limits and charts: all of a few, or the first, middle and last of many."""
        parts = self.parts
        return parts if len(parts) <= _MOST_EXAMINED else (parts[0], parts[len(parts) // 2], parts[-1])

    def part_of(self, dof: str) -> RigidBody:
        """The part that has this rigid mode."""
        return next(part for part in self.parts if dof in part.dofs)

    def size(self, mode: Mode) -> Size:
        """The size D of a mode's body at its heading."""
        return self.part_of(mode[1]).size(mode[0], self.sea["water_depth"])

    def frame(self, part: RigidBody) -> Frame:
        """A platform's strips in this sea."""
        return Frame.of(part.members, self.sea["water_depth"], part.rotation_center)

    @property
    def dofs(self) -> list[str]:
        """The rigid modes of all parts."""
        return [dof for part in self.parts for dof in part.dofs]

    @property
    def extrapolates(self) -> bool:
        """Whether its solves refine the mesh, so that two of them need not end on the same one."""
        return self.options.get("tolerance") is not None

    def extent(self, wave_direction: float) -> float:
        """The length of the longest part along the waves, m."""
        return max(part.extent(wave_direction) for part in self.parts)

    def wave(self, wavenumber: Any, wave_direction: Any = 0.0) -> Wave:
        """Waves of unit amplitude in this sea."""
        return Wave(wavenumber=wavenumber, wave_direction=wave_direction, **self.sea)

    def has_rigid_modes(self, results: xr.Dataset) -> bool:
        """Whether `results` hold the loads and coefficients of every rigid mode."""
        dims = ("influenced_dof", "radiating_dof")
        return all(dim in results.dims and set(self.dofs) <= set(names(results[dim])) for dim in dims)

    def solve(self, wavenumbers: ArrayLike, wave_directions: ArrayLike) -> xr.Dataset:
        """All rigid modes at these wavenumbers (rad/m) and headings (rad), on the same mesh unless extrapolating."""
        arguments = {"wavenumber": wavenumbers, "wave_direction": wave_directions, **self.sea, **self.options}
        with without_log():
            results = bem.solve(**self._body(self.extrapolates), **arguments)
        self.remarks.extend(failures(results))
        self.remarks.extend(check.message for check in bem.self_checks(results) if not check.passed)
        return results

    def flow(self, wavenumbers: ArrayLike, wave_directions: ArrayLike) -> Flow:
        """The same with the potential on every panel, always on the parts' own mesh."""
        if self.solution and np.isin(wavenumbers, (solved := self.solution.results).wavenumber).all():
            rows = [np.flatnonzero(solved.wavenumber.values == k)[0] for k in np.ravel(wavenumbers)]
            return self.solution.flow_in(solved.isel({solved.omega.dims[0]: rows}).sel(wave_direction=wave_directions))
        known = inspect.signature(bem.solve_flow).parameters
        options: dict[str, Any] = {name: value for name, value in (self.sea | self.options).items() if name in known}
        options |= {"wavenumber": wavenumbers, "wave_direction": wave_directions, "estimates": False}
        with without_log():
            return Solution.of(Request.of(**self._body(False), **options), potentials=True).flow

    @cached_property
    def steady_flow(self) -> Flow | None:
        """The flow at zero frequency; None, with a remark, if it cannot be solved.

        In finite depth a very long wave stands for it, which gives a mode with a net flux a known constant.
        """
        span = np.ptp(np.concatenate([part.wetted.centres for part in self.parts]), axis=0).max()
        solution = self.solution
        if solution and solution in _STEADY:
            return _STEADY[solution]
        # Any heading will do, and at one of its own the solution may hold zero frequency already.
        heading = solution.results.wave_direction.values[:1] if solution else [0.0]
        try:
            flow = self.flow([1e-4 / max(span, self.sea["water_depth"])], heading)
        except (InputError, MemoryError) as error:
            self.remarks.append(f"The distributed formula is left out, since zero frequency failed. {error}")
            return None
        return _STEADY.setdefault(solution, flow) if solution else flow

    def _body(self, refined: bool) -> dict[str, Any]:
        """The arguments of a solve. Panels that are not to be `refined` need no surface behind them."""
        hulls = [part.hull if refined else replace(part.hull, reading="faceted") for part in self.parts]
        if len(hulls) > 1:
            pairs = zip(hulls, self.parts, strict=True)
            return {"body": [hull.to_capytaine(part.rotation_center) for hull, part in pairs]}
        return {"body": (refined and self.shape) or hulls[0], "rotation_center": self.parts[0].rotation_center}


@contextlib.contextmanager
def without_log() -> Iterator[None]:
    """The solver logs its findings at every solve. A study holds them, once."""
    log = logging.getLogger("waveloads")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)


def dataset_of(results: xr.Dataset | Solution) -> xr.Dataset:
    """The results themselves, or those of a solution."""
    return results.results if isinstance(results, Solution) else results


def failures(results: xr.Dataset) -> list[str]:
    """The solver's findings that explain why a frequency has no result."""
    return [finding for finding in bem.findings(results) if finding.code == "failed_frequency"]


def names(coordinate: xr.DataArray) -> list[str]:
    """A coordinate's labels as plain text."""
    return [str(name) for name in np.ravel(coordinate.values)]


def _bodies(body: Any) -> list[Any]:
    """Each body in an argument of `bem.solve`. A lone shape or hull is left out, since the results hold its mesh."""
    if not isinstance(body, Sequence):
        return list(getattr(body, "bodies", []))
    return [one for given in body for one in getattr(given, "bodies", [given])]


def _centre(point: Any) -> Floats:
    known = point is not None and np.shape(point) == (3,) and np.isfinite(point).all()
    return np.asarray(point, dtype=float) if known else np.zeros(3)


def _part(results: xr.Dataset, bodies: list[Any], index: int, members: tuple[Member, ...]) -> RigidBody:
    body, depth = bodies[index], float(results.water_depth)
    shortest = float(results.wavelength.values[results.wavelength.values > 0].min(initial=math.inf))
    if isinstance(body, meshes.Shape):
        body = body.mesh(wavelength=shortest, water_depth=depth)
    if isinstance(body, meshes.Hull):
        hull, name, centre = body.for_sea(depth), names(results.body)[index], body_modes(results, index)[1]
    else:
        hull, name, centre = wetted_body(body, depth)[1], body.name, _centre(body.rotation_center)
    if "mesh" in results.dims:  # solved to a tolerance, for which the given panels may be far too few
        surface = (body if isinstance(body, meshes.Hull) else meshes.Hull.behind(body) or hull).for_sea(depth).surface
        drawn = surface.draw(surface.first_levels[len(bodies) <= _MOST_EXAMINED], shortest)
        if len(drawn.panels) + len(drawn.plates) > len(hull.panels) + len(hull.plates):
            hull = meshes.Hull(drawn.panels, plates=drawn.plates)
    dofs = tuple(f"{name}__{dof}" for dof in RIGID_DOFS) if len(bodies) > 1 else RIGID_DOFS
    return RigidBody(replace(hull, name=name, members=members), centre, dofs)
