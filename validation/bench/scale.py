"""Growth of time and memory with the mesh, and the first run. Each is measured in a process of its own."""

import os
import tempfile
from collections.abc import Iterator
from unittest import mock

import numpy as np

from validation.bench.apart import apart, peak_gigabytes
from validation.bench.bodies import DEPTH, OMEGA, box
from validation.bench.figure import Figure
from validation.bench.races import ours, warm_up


def _measure(per_metre: float) -> tuple[int, float, float]:
    warm_up()
    hull, omega = box(per_metre), OMEGA[2::5]
    return len(hull.panels), ours(hull, DEPTH, False, omega).seconds / len(omega), peak_gigabytes()


def growth(per_metre: tuple[float, ...]) -> Iterator[Figure]:
    """Peak memory of the box at each fineness, symmetry off, and the power of N by which its time grows."""
    sizes = []
    for fineness in per_metre:
        panels, seconds, peak = apart(_measure, fineness)
        sizes.append((panels, seconds))
        detail = f"stock's matrices: {48 * panels**2 / 1e9:.2f} GB; {seconds:.3g} s a frequency, over 8"
        yield Figure(f"Peak memory, {panels} panels", peak, "GB", detail, at_most=16 * panels**2 / 1e9 + 0.5)
    (few, quick), (many, slow) = sizes[0], sizes[-1]
    yield Figure(f"Time, {few} to {many} panels", np.log(slow / quick) / np.log(many / few), "power of N", at_most=2.3)


def first_run() -> Iterator[Figure]:
    """The time that compiling takes, with an empty cache."""
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        cold, warm = apart(warm_up), apart(warm_up)
    yield Figure("Compiling, once", cold - warm, "s", f"loading from the cache: {warm:.2f} s", at_most=9)
