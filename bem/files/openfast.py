"""OpenFAST's state-space files: .ss for radiation and .ssexctn for excitation."""

import os
from collections.abc import Iterable

import numpy as np
from scipy.linalg import block_diag

from bem.time_domain.state_space import ExcitationModel, RadiationModel
from meshes.formats.atomic import write_atomically
from meshes.geometry.panels import Floats

FORMAT_VERSION = 2


def write_radiation_model(model: RadiationModel, path: str | os.PathLike[str]) -> int:
    """Write dx/dt = A x + B v, whose C x is added to the load, and return the number of states.

    The states stand in the order of the modes whose velocity v drives them.
    """
    modes = len(model.errors)
    a, b, c, counts = [], [], [], [0] * modes
    for mode, block in sorted(((m, one) for one in model.blocks for m in one.modes), key=lambda pair: pair[0]):
        counts[mode] = len(block.outputs)
        a.append(block.poles.a)
        b.append(np.outer(block.poles.b, np.eye(modes)[mode]))
        c.append(np.eye(modes)[:, block.modes] @ -block.outputs[:, :, list(block.modes).index(mode)].T)
    if not a:  # OpenFAST allocates its matrices, so a body that makes no waves gets one idle state
        a, b, c, counts[0] = [-np.ones((1, 1))], [np.zeros((1, modes))], [np.zeros((modes, 1))], 1
    head = [f"{_whole([1] * modes)}   %Enabled DoFs", f"{sum(counts)}   %Radiation states"]
    _write(path, "Radiation", [*head, f"{_counted(counts)}   %Radiation states per DoF"], a, np.vstack(b), np.hstack(c))
    return sum(counts)


def write_excitation_model(model: ExcitationModel, heading: float, path: str | os.PathLike[str]) -> int:
    """Write dx/dt = A x + B η(t + advance), whose C x is the load of waves at `heading` (°). Return the states."""
    modes = len(model.errors)
    a, b, c, counts = [], [], [], [0] * modes
    for block in model.blocks:
        counts[block.modes[0]] = len(block.outputs)
        a.append(block.poles.a)
        b.append(block.poles.b[:, None])
        c.append(np.outer(np.eye(modes)[block.modes[0]], block.outputs))
    if not a:
        a, b, c, counts[0] = [-np.ones((1, 1))], [np.zeros((1, 1))], [np.zeros((modes, 1))], 1
    head = [f"{heading:.9g}   %Wave heading (deg)", f"{model.advance:.9g}   %Time offset tc (s)"]
    head += [f"{sum(counts)}   %Excitation states", f"{_counted(counts)}   %Excitation states per DoF"]
    _write(path, "Excitation", head, a, np.vstack(b), np.hstack(c))
    return sum(counts)


def _counted(counts: list[int]) -> str:
    """HydroDyn 5.0 stops unless the first six counts hold all the states. They only name the states."""
    return _whole([*counts[:5], sum(counts[5:]), *[0] * (len(counts) - 6)])


def _whole(numbers: Iterable[int]) -> str:
    return " ".join(map(str, numbers))


def _write(path: str | os.PathLike[str], kind: str, head: list[str], a: list[Floats], b: Floats, c: Floats) -> None:
    rows = (" ".join(f"{x:.12E}" if x else "0" for x in row) for part in (block_diag(*a), b, c) for row in part)
    title = f"{kind} state space by waveloads, in SI units. Format version {FORMAT_VERSION}"
    write_atomically(path, "".join(f"{line}\n" for line in (title, *head, *rows)))
