"""The propagating mode, which is the part of the wave term that oscillates: Bessel functions of kR on an even grid.

Y0 is split as a smooth function plus a `core`, -J0(X) E1(X²/4) / π, which holds its logarithm and dies out within a
wavelength. The core joins the tables that do not oscillate.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bem.kernels.wave import NODES_PER_RADIAN
from meshes.messages import InputError

LARGEST_PHASE = 2.0**17


def core(phase: NDArray) -> tuple[NDArray, NDArray]:
    """The singular core of Y0 at X = kR > 0, and its derivative."""
    integral, bessel = special.exp1(phase**2 / 4), special.j0(phase)
    slope = special.j1(phase) * integral + 2 * bessel * np.exp(-(phase**2) / 4) / phase
    return -bessel * integral / np.pi, slope / np.pi


def bessel_table(largest_phase: float, imaginary: bool) -> NDArray:
    """Rows (f, f'/X) from one node below X = 0 to past `largest_phase`; f is J0 if `imaginary`, or core - Y0."""
    if largest_phase > LARGEST_PHASE:
        raise InputError(
            f"The points are {largest_phase / (2 * np.pi):.3g} wavelengths apart, past the limit of "
            f"{LARGEST_PHASE / (2 * np.pi):.0f}. Check the units, or use infinite frequency for so short a wave."
        )
    return _table(int(2 ** np.ceil(np.log2(max(largest_phase, 64)))), imaginary)


@lru_cache(maxsize=8)
def _table(largest_phase: int, imaginary: bool) -> NDArray:
    phase = np.abs(np.arange(-1, largest_phase * NODES_PER_RADIAN + 4)) / NODES_PER_RADIAN
    phase[1] = 3e-4  # both columns are even and smooth, so this stands for zero
    table = np.zeros((len(phase), 2), np.float32)
    if imaginary:
        table[:, 0], table[:, 1] = special.j0(phase), -special.j1(phase) / phase
    else:
        value, slope = core(phase)
        table[:, 0], table[:, 1] = value - special.y0(phase), (slope + special.y1(phase)) / phase
    return table
