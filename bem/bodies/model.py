"""A body as the solver sees it: flat panels, a lid and modes, whatever it was given as."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import capytaine as cpt
import numpy as np
from capytaine.bodies.dofs import DofOnSubmesh
from numpy.typing import NDArray
from scipy.sparse import csr_array

from bem.bodies.mesh_checks import checked_hull
from bem.bodies.panel_modes import motion_of, resampled
from meshes import Hull, Panels
from meshes.geometry.flat import flattened
from meshes.geometry.lid import build_lid, lid_misfit
from meshes.geometry.measures import on_surface
from meshes.geometry.plates import rooted
from meshes.messages import InputError

_NO_FLUX = 1e-4  # net flux over gross flux: what the gaps of a real mesh leave


@dataclass(frozen=True, eq=False)
class Model:
    """A hull, and its modes: each a Capytaine dof, or the motion (panels, 3) of each panel.

    A `full_lid` acts right up to the waterline, as in WAMIT and Capytaine; any other fades by `lid_weights`.
    The panels `damped` are a damping lid's, each with its ε in `damping`. With `close_gaps` the solver
    makes up for the gaps between warped panels, which WAMIT and Capytaine leave open.
    """

    hull: Hull
    dofs: dict[str, Any]
    full_lid: bool = False
    damped: Panels = field(default_factory=Panels.empty)
    damping: NDArray = field(default_factory=lambda: np.empty(0))
    close_gaps: bool = False

    @classmethod
    def of(cls, hull: Hull, dofs: dict[str, Any], lid: bool) -> "Model":
        """Refuse a mesh that would give a wrong answer, and keep, build or drop its lid."""
        return cls.with_lid(checked_hull(hull), dofs, lid)

    @classmethod
    def with_lid(cls, hull: Hull, dofs: dict[str, Any], lid: bool) -> "Model":
        """Keep, build or drop the lid of a checked hull. A lid that does not fit is replaced."""
        given = lid and len(hull.lid) > 0
        if given and (misfit := lid_misfit(hull.panels, hull.lid, trusted=not hull.own_lid)):
            finding = f"The lid of {hull.name} {misfit}, so it was replaced by one that fits."
            given, hull = False, replace(hull, findings=(*hull.findings, finding))
        cover = hull.lid if given else build_lid(hull.panels) if lid else Panels.empty()
        return cls(replace(hull, lid=cover), dofs, given and hull.own_lid)

    def refined(self, n: int) -> "Model":
        """The same polyhedron and modes, with each panel split n by n."""
        hull = self.hull.refined(n)
        return self if n == 1 else self.on(hull, np.repeat(np.arange(len(self.wetted)), int(n) ** 2))

    def on(self, hull: Hull, parents: NDArray) -> "Model":
        """The same modes on a finer `hull`, whose panels and then plates each lie in one of our own `parents`."""
        dofs, warnings = resampled(self.dofs, self.wetted, flattened(hull.panels + hull.plates), parents)
        return replace(self, hull=replace(hull, findings=(*hull.findings, *warnings)), dofs=dofs)

    @cached_property
    def wetted(self) -> Panels:
        """The hull's panels and then its plates, made flat for integration. The waterline is that of `hull` itself."""
        return flattened(self.hull.panels + rooted(self.hull.plates, self.hull.panels))

    @property
    def warped(self) -> Panels | None:
        """The hull's panels before they are made flat, if the gaps between them are to be closed."""
        return self.hull.panels if self.close_gaps else None

    @cached_property
    def thin(self) -> NDArray:
        """Which of `wetted` are plates."""
        return np.arange(len(self.wetted)) >= len(self.hull.panels)

    @cached_property
    def level(self) -> NDArray:
        """Which of `wetted` lie in z = 0, as a piston does."""
        return on_surface(self.wetted)

    @cached_property
    def panels(self) -> Panels:
        """The wetted panels, then the lid's, then the damping lid's."""
        return self.wetted + flattened(self.hull.lid) + self.damped

    @cached_property
    def motions(self) -> NDArray:
        """The motion (modes, panels, 3) of each panel's centre in each mode."""
        return self.motions_at(self.wetted.centres)

    @cached_property
    def mode_sizes(self) -> NDArray:
        """The root-mean-square motion of the hull in each mode, which makes forces and moments comparable."""
        areas = self.wetted.areas
        sizes = np.sqrt([areas[own] @ (motion**2).sum(axis=1) / areas.sum() for own, motion in self._moved()])
        return np.where(sizes > 0, sizes, 1.0)

    @cached_property
    def load_weights(self) -> NDArray:
        """(modes, panels): the load in each mode is minus these times the pressure on each panel."""
        return self.normal_velocities.toarray() * self.wetted.areas

    @cached_property
    def normal_velocities(self) -> csr_array:
        """(modes, panels): of each panel in each mode. It is sparse, since each of many bodies moves only its own."""
        rows = [(own, np.einsum("pk,pk->p", motion, self.wetted.normals[own])) for own, motion in self._moved()]
        return _by_rows(rows, len(self.wetted))

    @cached_property
    def idle(self) -> NDArray:
        """Which modes only slide along the hull, as the yaw of a cylinder does: within 6° of it on every panel."""
        largest = np.sqrt([(motion**2).sum(axis=1).max(initial=0.0) for _, motion in self._moved()])
        return abs(self.normal_velocities).max(axis=1).toarray().ravel() <= 0.1 * largest

    @cached_property
    def fluxes(self) -> NDArray:
        """The sign of the net volume that each mode displaces; zero if it displaces none."""
        solid = self.normal_velocities.multiply(self.wetted.areas * ~self.thin)
        return net_flux(solid, rounding=1e-9 * self.mode_sizes * self.wetted.areas.sum())

    def quadrature(self) -> tuple[NDArray, NDArray]:
        """`sparse_quadrature`, with its weights written out."""
        points, weights = self.sparse_quadrature()
        return points, weights.toarray()

    def sparse_quadrature(self) -> tuple[NDArray, csr_array]:
        """Four Gauss points on each panel (4 panels, 3), and load weights (modes, 4 panels) for a pressure on them.

        Plates have no weight: a pressure that is the same on both sides puts no load on them.
        """
        return self._quadrature

    @cached_property
    def _quadrature(self) -> tuple[NDArray, csr_array]:
        points, weights = self.wetted.gauss_points()
        areas = (weights * ~self.thin[:, None])[:, :, None] * self.wetted.normals[:, None]
        rows = []
        for nodes in zip(*(self._moved(points[:, node]) for node in range(4)), strict=True):
            own, motions = nodes[0][0], np.stack([motion for _, motion in nodes], axis=1)
            rows.append(
                ((4 * own[:, None] + np.arange(4)).ravel(), np.einsum("pqk,pqk->pq", motions, areas[own]).ravel())
            )
        return points.reshape(-1, 3), _by_rows(rows, 4 * len(points))

    def to_capytaine(self, lid: bool, modes: bool = True) -> cpt.FloatingBody:
        """The body on which Capytaine's problems are posed; without `modes`, it has one that moves nothing."""
        body = replace(self.hull, panels=self.wetted[~self.thin], plates=self.wetted[self.thin]).to_capytaine(lid=lid)
        body.dofs = dict(zip(self.dofs, self.motions, strict=True)) if modes else {"None": 0 * self.wetted.centres}
        return body

    def motions_at(self, points: NDArray) -> NDArray:
        """The motion (modes, panels, 3) in each mode of one point (panels, 3) on each panel."""
        motions = np.empty((len(self.dofs), len(points), 3))
        for row, dof in zip(motions, self.dofs.values(), strict=True):
            row[:] = self._motion(dof, points)
        return motions

    def _moved(self, points: NDArray | None = None) -> Iterator[tuple[NDArray, NDArray]]:
        """For each mode: the panels that it may move, and the motion of their centres, or of one point on each."""
        points, every = self.wetted.centres if points is None else points, np.arange(len(self.wetted))
        faces, own = None, every
        for dof in self.dofs.values():
            if (latest := dof.faces if isinstance(dof, DofOnSubmesh) else None) is not faces:  # a body's share theirs
                faces, own = latest, every if latest is None else every[latest]
            yield own, self._motion(dof.dof, points[own]) if own is not every else self._motion(dof, points)

    def _motion(self, dof: Any, points: NDArray) -> NDArray:
        motion = motion_of(dof, points)
        if not np.isfinite(motion).all() or (np.iscomplexobj(motion) and motion.imag.any()):
            raise InputError(f"A mode of {self.hull.name} is not real and finite. Give each mode as a real motion.")
        return motion.real


def _by_rows(rows: list[tuple[NDArray, NDArray]], width: int) -> csr_array:
    """A sparse matrix from the columns and the entries of each row."""
    columns, entries = map(np.concatenate, zip(*rows, strict=True))
    matrix = csr_array((entries, columns, np.cumsum([0, *(len(own) for own, _ in rows)])), (len(rows), width))
    matrix.eliminate_zeros()
    return matrix


def net_flux(fluxes: Any, rounding: NDArray | float) -> NDArray:
    """The sign of the sum of each row of `fluxes` (modes, panels), or zero where they cancel."""
    net = fluxes.sum(axis=1)
    return np.sign(net) * (np.abs(net) > _NO_FLUX * abs(fluxes).sum(axis=1) + rounding)
