"""One uniform segment of a line between two points, solved by MoorPy."""

import contextlib
import io
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from meshes.geometry.panels import Floats
from meshes.messages import InputError

_HANGING, _VERTICAL = (4, 5), 6  # MoorPy's numbers for a line that drops straight to the bed, and for a plumb one


class Unsolved(InputError):
    """MoorPy found no shape for a segment."""


@dataclass(frozen=True)
class Pull:
    """The `forces` (2, 3) of a segment on its ends (N), their `stiffness` (2, 3, 2, 3), and its length `on_bed` (m)."""

    forces: Floats
    stiffness: Floats
    on_bed: float = 0.0


def pull(ends: Floats, length: float, weight: float, axial_stiffness: float, bed: float) -> Pull:
    """For `ends` (2, 3) and an unstretched `length` (m), a `weight` in water (N/m), EA (N), and the bed's z (m)."""
    if ends[0, 2] > ends[1, 2]:
        found = pull(ends[::-1], length, weight, axial_stiffness, bed)
        return Pull(found.forces[::-1], found.stiffness[::-1, :, ::-1], found.on_bed)
    chord = ends[1] - ends[0]
    if weight == 0:
        return _spring(chord, length, axial_stiffness)
    span, clear = float(np.hypot(*chord[:2])), max(ends[0, 2] - bed, 0.0)
    with _quiet():
        *forces, info = _catenary(span, chord[2], length, axial_stiffness, weight, min(clear, 10 * length), -bed)
    # MoorPy's block between the ends has wrong signs where the line touches the bed. But on a smooth bed the ends'
    # horizontal forces are opposite, which gives all of it from their own blocks, save the vertical term.
    lower, upper = info["stiffnessA"], info["stiffnessB"]
    between = np.array([[-upper[0, 0], -upper[0, 1]], [-lower[1, 0], info["stiffnessBA"][1, 1]]])
    blocks = np.array([[lower, between], [between.T, upper]], float)
    level, signs = forces[0], np.array([[1.0, -1.0], [-1.0, 1.0]])
    if info["ProfileType"] in _HANGING:  # MoorPy gives these a little stiffness, to steer its own solver
        blocks[:, :, 0, 0] = 0.0
    elif info["ProfileType"] == _VERTICAL:
        taut = forces[1] > 0 > forces[3]
        sideways = 1 / (length / axial_stiffness + np.log(-forces[3] / forces[1]) / weight) if taut else 0.0
        blocks[:, :, 0, 0], level = sideways * signs, sideways * span
    along = chord[:2] / span if span else np.array([1.0, 0.0])
    plane, across = np.array([[along[0], 0], [along[1], 0], [0, 1]]), np.array([-along[1], along[0], 0])
    turning = level / span if span else blocks[0, 0, 0, 0]
    stiffness = plane @ blocks @ plane.T + turning * signs[:, :, None, None] * np.outer(across, across)
    forces = np.array([[level, forces[1]], [-level, forces[3]]]) @ plane.T
    return Pull(forces, stiffness.swapaxes(1, 2), float(info["LBot"]))


def _spring(chord: Floats, length: float, axial_stiffness: float) -> Pull:
    """A line without weight is straight, or else slack."""
    if (distance := float(np.linalg.norm(chord))) <= length:
        return Pull(np.zeros((2, 3)), np.zeros((2, 3, 2, 3)))
    tension, along = axial_stiffness * (distance / length - 1), chord / distance
    own = tension / distance * np.eye(3) + (axial_stiffness / length - tension / distance) * np.outer(along, along)
    return Pull(np.outer([tension, -tension], along), np.einsum("ab,ij->aibj", [[1, -1], [-1, 1]], own))


def _catenary(span: float, rise: float, length: float, ea: float, weight: float, clear: float, depth: float) -> Any:
    try:
        from moorpy.Catenary import catenary
        from moorpy.helpers import CatenaryError, SolveError
    except ImportError:
        raise InputError('Mooring lines need MoorPy. Install it with: pip install "waveloads[mooring]"') from None
    how, cause = {"CB": -clear, "Tol": 1e-9 * length, "depth": min(depth, 1e5)}, "its tension is not finite"
    for again in (False, True):
        start = _inextensible(span, rise, length, weight) if again else {}
        try:
            found = catenary(span, rise, length, ea, weight, **how, **start)
        except (CatenaryError, SolveError) as error:
            cause = str(error)
        else:
            if np.isfinite([*found[:4], *found[4]["stiffnessB"].flat]).all():
                return found
    raise Unsolved(cause)


def _inextensible(span: float, rise: float, length: float, weight: float) -> dict[str, float]:
    """The tensions of a line that hangs free and does not stretch: a start where MoorPy's own fails."""
    if not 0 < span < (chord := np.sqrt(max(length**2 - rise**2, 0))) / (1 + 1e-9):
        return {}
    half = brentq(lambda x: np.log(np.sinh(x) / x * span / chord), 1e-6, 500)
    return {"HF0": abs(weight) * span / (2 * half), "VF0": abs(weight) / 2 * (rise / np.tanh(half) + length)}


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Where MoorPy fails, it prints its iterations and starts the debugger."""
    hook, sys.breakpointhook = sys.breakpointhook, lambda *_, **__: None
    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            yield
    finally:
        sys.breakpointhook = hook
