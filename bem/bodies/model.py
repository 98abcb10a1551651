"""A body as the solver sees it: flat panels, a lid and modes, whatever it was given as."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import capytaine as cpt
import numpy as np
from capytaine.bodies.dofs import AbstractDof, DofOnSubmesh
from numpy.typing import NDArray

from meshes import Hull, Panels
from meshes.geometry import measures
from meshes.geometry.flat import flattened
from meshes.geometry.lid import build_lid

_NO_FLUX = 1e-4  # net flux over gross flux: what the gaps of a real mesh leave


@dataclass(frozen=True, eq=False)
class Model:
    """A hull, and its modes: each a Capytaine dof, or the motion (panels, 3) of each panel.

    A `full_lid` acts right up to the waterline, as in WAMIT and Capytaine; any other fades by `lid_weights`.
    """

    hull: Hull
    dofs: dict[str, Any]
    full_lid: bool = False

    @classmethod
    def of(cls, hull: Hull, dofs: dict[str, Any], lid: bool) -> "Model":
        """Keep, build or drop the lid, and refuse a mesh that would give a wrong answer."""
        require_solvable(hull.name, hull.panels)
        given = lid and len(hull.lid) > 0
        cover = hull.lid if given else build_lid(hull.panels) if lid else Panels.empty()
        return cls(replace(hull, lid=cover), dofs, given and hull.own_lid)

    def refined(self, n: int) -> "Model":
        """The same polyhedron and modes, with each panel split n by n."""
        hull, count = self.hull.refined(n), len(self.hull.panels)
        parents = np.repeat(np.arange(count), n * n)
        return Model(hull, {name: inherited(dof, parents, count) for name, dof in self.dofs.items()}, self.full_lid)

    @cached_property
    def wetted(self) -> Panels:
        """The hull's panels, made flat for integration. The waterline and the seams are those of `hull` itself."""
        return flattened(self.hull.panels)

    @cached_property
    def panels(self) -> Panels:
        """The hull's panels, then the lid's."""
        return self.wetted + flattened(self.hull.lid)

    @cached_property
    def motions(self) -> NDArray:
        """The motion (modes, panels, 3) of each panel's centre in each mode."""
        return self.motions_at(self.wetted.centres)

    @cached_property
    def mode_sizes(self) -> NDArray:
        """The root-mean-square motion of the hull in each mode, which makes forces and moments comparable."""
        areas = self.wetted.areas
        sizes = np.sqrt((self.motions**2).sum(axis=2) @ areas / areas.sum())
        return np.where(sizes > 0, sizes, 1.0)

    @cached_property
    def load_weights(self) -> NDArray:
        """(modes, panels): the load in each mode is minus these times the pressure on each panel."""
        return (self.motions * self.wetted.normals).sum(axis=2) * self.wetted.areas

    @cached_property
    def idle(self) -> NDArray:
        """Which modes only slide along the hull, as the yaw of a cylinder does: within 6° of it on every panel."""
        normal = np.abs(self.load_weights / self.wetted.areas).max(axis=1)
        return normal <= 0.1 * np.linalg.norm(self.motions, axis=2).max(axis=1)

    @cached_property
    def fluxes(self) -> NDArray:
        """The sign of the net volume that each mode displaces; zero if it displaces none."""
        return net_flux(self.load_weights, rounding=1e-9 * self.mode_sizes * self.wetted.areas.sum())

    def quadrature(self) -> tuple[NDArray, NDArray]:
        """Four Gauss points on each panel (4 panels, 3), and load weights (modes, 4 panels) for a pressure on them."""
        points, weights = self.wetted.gauss_points()
        motions = np.stack([self.motions_at(points[:, node]) for node in range(4)], axis=2)
        normal = np.einsum("mpqk,pk->mpq", motions, self.wetted.normals)
        return points.reshape(-1, 3), (normal * weights).reshape(len(self.dofs), -1)

    def to_capytaine(self, lid: bool) -> cpt.FloatingBody:
        """The body on which Capytaine's problems are posed."""
        body = replace(self.hull, panels=self.wetted).to_capytaine(lid=lid)
        body.dofs = dict(zip(self.dofs, self.motions, strict=True))
        return body

    def motions_at(self, points: NDArray) -> NDArray:
        """The motion (modes, panels, 3) in each mode of one point (panels, 3) on each panel."""
        dofs = self.dofs.values()
        motions = np.array([d.evaluate_motion_at_points(points) if isinstance(d, AbstractDof) else d for d in dofs])
        if np.iscomplex(motions).any() or not np.isfinite(motions).all():
            raise ValueError(f"A mode of {self.hull.name} is not real and finite. Give each mode as a real motion.")
        return motions.real.astype(float)


def net_flux(fluxes: NDArray, rounding: NDArray | float) -> NDArray:
    """The sign of the sum of each row of `fluxes` (modes, panels), or zero where they cancel."""
    net = fluxes.sum(axis=1)
    return np.sign(net) * (np.abs(net) > _NO_FLUX * np.abs(fluxes).sum(axis=1) + rounding)


def inherited(dof: Any, parents: NDArray, count: int) -> Any:
    """A mode of `count` panels, on new panels that each lie in one of those `parents`."""
    if isinstance(dof, DofOnSubmesh):
        chosen = np.zeros(count, bool)
        chosen[dof.faces] = True
        within = (np.cumsum(chosen) - 1)[parents[chosen[parents]]]
        return DofOnSubmesh(inherited(dof.dof, within, int(chosen.sum())), chosen[parents])
    return dof if isinstance(dof, AbstractDof) else np.asarray(dof)[parents]


def require_solvable(name: str, panels: Panels) -> None:
    """Refuse panels that would give a wrong answer without a word."""
    if not len(panels):
        raise ValueError(f"{name} has no panels in the water. Check its position.")
    if not (panels.areas > 0).all():
        raise ValueError(f"{name} has panels of no area, or not finite. Read it with meshes.load, which drops them.")
    if measures.volume_shares(panels).sum() <= 0:
        raise ValueError(
            f"{name} encloses no volume: its normals point inward, or it is a sheet with no thickness. "
            "Read it with meshes.load, which turns normals outward, or give it a thickness."
        )
