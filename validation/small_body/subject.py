"""The rigid bodies and the sea behind a set of results, so that they can be solved again in other waves."""

from __future__ import annotations

import contextlib
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

import bem
import meshes
from bem.bodies.rigid_body import RIGID_DOFS
from bem.bodies.wetted import wetted_body
from fk_reference.waves import Wave
from meshes.geometry.panels import Floats, Panels


@dataclass(frozen=True)
class Part:
    """One rigid body: its hull, its rotation centre (m), and the names of its six modes."""

    hull: meshes.Hull
    rotation_center: Floats
    dofs: tuple[str, ...] = RIGID_DOFS

    def extent(self, wave_direction: float) -> float:
        """Its length along the waves, m."""
        return float(np.ptp(self.hull.panels.corners @ [math.cos(wave_direction), math.sin(wave_direction), 0.0]))


@dataclass(frozen=True)
class Subject:
    """The parts, the sea (water_depth, rho, g), and further arguments for `bem.solve`.

    `remarks` gathers what went wrong in the solves that it makes.
    """

    parts: tuple[Part, ...]
    sea: dict[str, float]
    options: dict[str, Any]
    shape: meshes.Shape | None = None
    remarks: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, results: xr.Dataset, body: Any = None, **options: Any) -> Subject:
        """From the mesh stored in `results`, or from the `body` that was solved, which several bodies need."""
        if not isinstance(results, xr.Dataset) or "excitation_force" not in results:
            raise ValueError("The results must be a dataset of bem.solve with an excitation_force.")
        sea = {name: float(results[name]) for name in ("water_depth", "rho", "g")}
        options = {"lid": results.sizes.get("lid_panel", 1) > 0, **options}
        bodies = _capytaine_bodies(body)
        if len(bodies) > 1 or (bodies and "hull_corners" not in results):
            return cls(tuple(_part(one, sea["water_depth"], named=len(bodies) > 1) for one in bodies), sea, options)
        if any("__" in dof for dof in names(results.influenced_dof)):
            raise ValueError("These results are of several bodies: pass the list that was solved as `body`.")
        if "hull_corners" not in results:
            raise ValueError("These results hold no mesh: pass the Capytaine body that was solved as `body`.")
        lid = Panels(results.lid_corners.values) if "lid_corners" in results else Panels.empty()
        centre = _centre(results.rotation_center.values if "rotation_center" in results else None)
        part = Part(meshes.Hull(Panels(results.hull_corners.values), lid), centre)
        return cls((part,), sea, options, body if isinstance(body, meshes.Shape) else None)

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
        if len(self.parts) > 1:
            body: Any = [part.hull.to_capytaine(part.rotation_center) for part in self.parts]
        else:
            body = self.shape if self.shape and self.extrapolates else self.parts[0].hull
            arguments["rotation_center"] = self.parts[0].rotation_center
        with without_log():
            results = bem.solve(body, **arguments)
        self.remarks.extend(failures(results))
        self.remarks.extend(check.message for check in bem.self_checks(results) if not check.passed)
        return results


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


def failures(results: xr.Dataset) -> list[str]:
    """The solver's findings that explain why a frequency has no result."""
    return [text for text in bem.findings(results) if "(NaN)" in text]


def names(coordinate: xr.DataArray) -> list[str]:
    """A coordinate's labels as plain text."""
    return [str(name) for name in np.ravel(coordinate.values)]


def _capytaine_bodies(body: Any) -> list[Any]:
    members = body if isinstance(body, Sequence) else [body]
    return [one for member in members for one in getattr(member, "bodies", [])]


def _centre(point: Any) -> Floats:
    known = point is not None and np.shape(point) == (3,) and np.isfinite(point).all()
    return np.asarray(point, dtype=float) if known else np.zeros(3)


def _part(body: Any, water_depth: float, named: bool) -> Part:
    hull = wetted_body(body, water_depth)[1]
    dofs = tuple(f"{body.name}__{dof}" for dof in RIGID_DOFS) if named else RIGID_DOFS
    return Part(hull, _centre(body.rotation_center), dofs)
