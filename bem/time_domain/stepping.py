"""The time step and the memory that a program needs for our files."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

USUAL_STEP = 0.1  # s: the longest that HydroDyn recommends
_STEP_PHASE = 0.32  # rad of the shortest wave asked for: twenty steps in its period


def rounded_down(seconds: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is no more than `seconds`."""
    unit = 10.0 ** np.floor(np.log10(seconds * (1 + 1e-9)))
    return float(f"{max(n for n in (1, 2, 5) if n * unit <= seconds * (1 + 1e-9)) * unit:.1g}")


def longest_step(highest: float) -> float:
    """The time step (s) for waves up to `highest` (rad/s): 0.1 s at full scale, and less for a model."""
    return min(USUAL_STEP, rounded_down(_STEP_PHASE / highest))


def growth(z: NDArray[np.complex128]) -> NDArray[np.float64]:
    """The factor by which one step multiplies the worst error of dx/dt = p x, for z = p Δt.

    The method is OpenFAST's for its state spaces: a fourth-order Adams-Bashforth step, corrected once by Adams-Moulton.
    """
    z, last = z[:, None], np.array([1.0, 0, 0, 0])
    predicted = last + z * np.array([55, -59, 37, -9]) / 24
    step = np.tile(np.eye(4, k=-1, dtype=complex), (len(z), 1, 1))
    step[:, 0] = last + z * (9 * predicted + np.array([19, -5, 1, 0])) / 24
    return np.abs(np.linalg.eigvals(step)).max(axis=1)


@cache
def _stable_region() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Angles of z, and the |z| up to which errors still decay, with a tenth to spare."""
    angles, sizes = np.linspace(np.pi / 2 + 0.01, np.pi, 40), np.linspace(0.1, 1.4, 66)
    z = sizes * np.exp(1j * angles[:, None])
    grows = growth(1.1 * z.ravel()).reshape(z.shape) > np.maximum(1 + 0.3 * z.real, 0.97)
    return angles, sizes[grows.argmax(axis=1) - 1]


def steppable(poles: NDArray[np.complex128], step: float) -> NDArray[np.complex128]:
    """Stable `poles` (1/s), each moved toward zero as far as that method needs at this `step` (s)."""
    return poles * np.minimum(1, np.interp(np.abs(np.angle(poles)), *_stable_region()) / step / np.abs(poles))
