"""Modes that are given panel by panel, carried over to other panels."""

from typing import Any

import numpy as np
from capytaine.bodies.dofs import AbstractDof, DofOnSubmesh
from numpy.typing import NDArray

from meshes import Panels
from meshes.geometry.measures import neighbours
from meshes.messages import Finding

_ROUGH = 0.3  # of the change to its neighbours: a panel whose linear fit misses by more lies at a step of the mode
_EXACT = 1e-6  # of the mode's largest motion


def motion_of(dof: Any, points: NDArray) -> NDArray:
    """The motion (panels, 3) of one point on each panel, in a Capytaine dof or a mode given panel by panel."""
    return np.asarray(dof.evaluate_motion_at_points(points) if isinstance(dof, AbstractDof) else dof)


def inherited(dof: Any, parents: NDArray, count: int) -> Any:
    """A mode of `count` panels, on new panels that each lie in one of those `parents` and move as it does."""
    if isinstance(dof, DofOnSubmesh):
        chosen = np.zeros(count, bool)
        chosen[dof.faces] = True
        within = (np.cumsum(chosen) - 1)[parents[chosen[parents]]]
        return DofOnSubmesh(inherited(dof.dof, within, int(chosen.sum())), chosen[parents])
    return dof if isinstance(dof, AbstractDof) else np.asarray(dof)[parents]


def resampled(dofs: dict[str, Any], coarse: Panels, fine: Panels, parents: NDArray) -> tuple[dict[str, Any], list[str]]:
    """The modes on `fine` panels that each lie in one of the `coarse` `parents`, and the warnings about them.

    A mode given panel by panel varies linearly within each, as its neighbours say. That is exact for a rigid motion.
    """
    modes, sampled, pairs = {}, [], None
    for name, dof in dofs.items():
        modes[name] = inherited(dof, parents, len(coarse))
        if not isinstance(dof, AbstractDof):
            pairs = pairs or neighbours(coarse)
            gradients, exact = _gradients(np.real(dof), coarse, *pairs)
            offsets = fine.centres - coarse.centres[parents]
            modes[name] = modes[name] + np.einsum("pk,pkc->pc", offsets, gradients[parents])
            sampled += [] if exact else [name]
    warning = Finding.warning(
        "sampled_mode",
        f"{', '.join(sampled)}: given panel by panel, and taken as linear within each. Refinement and the error bars "
        "leave out that sampling of the mode. Give it as a function of position (a Capytaine AbstractDof) to cover it.",
    )
    return modes, [warning] if sampled else []


def _gradients(motion: NDArray, panels: Panels, i: NDArray, j: NDArray) -> tuple[NDArray, bool]:
    """The gradient (panels, 3, 3) of a `motion` from the neighbours j of each i, and whether it is exact everywhere.

    At a step of the mode only the neighbours on the same face are used; failing that, none.
    """
    steps = panels.centres[j] - panels.centres[i]
    lengths = np.linalg.norm(steps, axis=1, keepdims=True) + 1e-300
    steps, slopes = steps / lengths, (motion[j] - motion[i]) / lengths
    gradients, misses, left = np.zeros((len(panels), 3, 3)), np.zeros(len(panels)), np.ones(len(panels), bool)
    for used in (np.ones(len(i), bool), (panels.normals[i] * panels.normals[j]).sum(axis=1) > 0.8):
        own, step, slope = i[used], steps[used], slopes[used]
        normal, right = np.zeros((2, len(panels), 3, 3))
        np.add.at(normal, own, step[:, :, None] * step[:, None])
        np.add.at(right, own, step[:, :, None] * slope[:, None])
        fit = np.linalg.pinv(normal, rcond=1e-8, hermitian=True) @ right
        missed = np.bincount(own, ((np.einsum("pk,pkc->pc", step, fit[own]) - slope) ** 2).sum(axis=1), len(panels))
        good = left & (missed <= _ROUGH**2 * np.bincount(own, (slope**2).sum(axis=1), len(panels)))
        gradients[good], misses[good], left = fit[good], np.sqrt(missed[good]), left & ~good
    floor = _EXACT * np.abs(motion).max() / panels.radii
    steps_only = (np.abs(gradients).max(axis=(1, 2)) <= floor).all() and len(np.unique(motion, axis=0)) <= 8
    return gradients, bool(steps_only or ((misses <= floor).all() and not left.any()))
