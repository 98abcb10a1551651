"""The rigid bodies of a model: whose each panel is, and each mode as a translation and a rotation."""

from dataclasses import dataclass

import numpy as np
from capytaine.bodies.dofs import DofOnSubmesh
from numpy.typing import NDArray
from scipy import sparse

from bem.bodies.model import Model
from meshes.geometry import measures
from meshes.messages import InputError


@dataclass(frozen=True, eq=False)
class RigidBodies:
    """The bodies that have modes.

    Attributes
    ----------
    owners : (panels,) of int
        The body of each wetted panel; -1 for a body without modes.
    pivots : (bodies, 3), m
        The point of z = 0 at the centre of each waterplane, or over a submerged body. Second-order rotations turn
        about it, so that no load depends on the rotation centre.
    modes : (6 bodies, modes)
        The translation of the pivot and the rotation, in each mode.
    """

    names: tuple[str, ...]
    owners: NDArray
    pivots: NDArray
    modes: NDArray

    @property
    def pivot_of_modes(self) -> NDArray:
        """(modes, 3), m: that of the body which each mode moves."""
        return self.pivots[np.abs(self.modes).argmax(axis=0) // 6]

    @classmethod
    def of(cls, model: Model) -> "RigidBodies":
        """Group the modes by the body in their names, and refuse one that is not rigid."""
        dofs, panels = list(model.dofs.items()), model.wetted
        labels = [name.rpartition("__")[0] or model.hull.name for name, _ in dofs]
        names = tuple(dict.fromkeys(labels))
        owners, pivots = np.full(len(panels), -1), np.zeros((len(names), 3))
        modes = np.zeros((len(names), 6, len(dofs)))
        for body, name in enumerate(names):
            own, moved = (
                [i for i, label in enumerate(labels) if label == name],
                np.full(len(panels), name == model.hull.name),
            )
            for index in own:
                moved |= model.motions[index].any(axis=1)
                if isinstance(dof := dofs[index][1], DofOnSubmesh):
                    moved[dof.faces] = True
            if (owners[moved] >= 0).any() or not moved.any():
                raise InputError(
                    f"The mode {dofs[own[0]][0]} does not move one body alone. For second-order loads give each body "
                    "its own rigid modes, and tie them together in `motions`."
                )
            owners[moved], pivots[body] = body, _pivot(model, moved)
            basis = rigid_motions(panels.centres[moved], np.zeros(moved.sum(), int), pivots[body : body + 1]).toarray()
            motions = model.motions[own][:, moved].reshape(len(own), -1).T
            fitted = np.linalg.lstsq(basis, motions, rcond=None)[0]
            bent = np.abs(basis @ fitted - motions).max(axis=0) > 1e-4 * np.abs(motions).max(axis=0)
            if bent.any():
                raise InputError(
                    f"Second-order loads are for rigid bodies, and the mode {dofs[own[bent.argmax()]][0]} is not a "
                    "rigid motion. Leave it out."
                )
            modes[body][:, own] = fitted
        return cls(names, owners, pivots, modes.reshape(-1, len(dofs)))


def _pivot(model: Model, chosen: NDArray) -> NDArray:
    solid = model.hull.panels[chosen[: len(model.hull.panels)]]
    middle = np.average(model.wetted.centres[chosen, :2], axis=0, weights=model.wetted.areas[chosen])
    if len(solid):
        start, end = (measures.rim(solid) - middle).transpose(1, 0, 2)
        doubled = start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]
        if doubled.sum() > 1e-9 * solid.areas.sum():
            middle = middle + doubled @ (start + end) / (3 * doubled.sum())
    return np.append(middle, 0.0)


def rigid_motions(points: NDArray, owners: NDArray, pivots: NDArray) -> sparse.csr_array:
    """The matrix (3 × points, 6 × bodies) from the bodies' motions to those of their points.

    Its rows run point by point. Its transpose sums forces on the points into each body's force and moment.
    """
    kept = np.flatnonzero(owners >= 0)
    arms = points[kept] - pivots[owners[kept]]
    blocks = np.concatenate([np.broadcast_to(np.eye(3), (len(kept), 3, 3)), np.cross(arms[:, None], np.eye(3))], axis=2)
    rows, columns = np.broadcast_arrays(
        3 * kept[:, None, None] + np.arange(3)[:, None], 6 * owners[kept, None, None] + np.arange(6)
    )
    filled = blocks != 0
    return sparse.csr_array((blocks[filled], (rows[filled], columns[filled])), (3 * len(points), 6 * len(pivots)))


def second_rotation(first: NDArray, second: NDArray) -> NDArray:
    """H(a, b) (..., 3, 3), symmetric in the rotations (..., 3): a turn by α is 1 + α× + H(α, α) + ...

    α is the rotation vector, so H(α, α) r = ½ α × (α × r), which prefers no axis. Euler's angles would: they add a
    rotation such as ½ α_x α_y about z, whose load changes when a body and its waves are turned together.
    """
    both = (first[..., :, None] * second[..., None, :] + second[..., :, None] * first[..., None, :]) / 4
    return both - np.eye(3) * np.einsum("...ii->...", both)[..., None, None]
