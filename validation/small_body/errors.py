"""How the error of an approximation is measured."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from meshes.geometry.panels import Floats
from validation.study.records import Approximation

Measure = Literal["amplitude", "complex"]
MEASURES: tuple[Measure, ...] = ("amplitude", "complex")
TOLERANCES = (0.01, 0.02, 0.05, 0.1)
FLOOR = 0.1
SCALE_NOTE = (
    "An error is a share of the true load or, where that is near a zero, of a tenth of the largest load in any longer "
    "wave."
)
COMPARED: dict[Approximation, tuple[str, str]] = {
    "froude_krylov": ("froude_krylov", "excitation"),
    "small_body": ("small_body", "excitation"),
    "small_body_vs_froude_krylov": ("small_body", "froude_krylov"),
    "long_wave": ("long_wave", "excitation"),
    "strip": ("strip", "excitation"),
    "distributed": ("distributed", "excitation"),
}
"""For each approximation: the load that it gives, and the load that it is held against."""


def scale(true: ArrayLike) -> Floats:
    """What errors are a share of: |F|, but at least FLOOR of the largest |F| so far. Axis 0 runs to shorter waves."""
    size = np.abs(np.asarray(true))
    return np.maximum(np.maximum(size, FLOOR * np.fmax.accumulate(size, axis=0)), np.finfo(float).tiny ** 0.5)


def miss(approximate: Any, true: Any, measure: Measure = "complex") -> Floats:
    """The absolute error: of the amplitude alone, or of the complex value, in which phase counts."""
    return np.abs(approximate - true) if measure == "complex" else np.abs(np.abs(approximate) - np.abs(true))


def relative_error(approximate: ArrayLike, true: ArrayLike, measure: Measure = "complex") -> Floats:
    """`miss` over `scale`. Axis 0 runs from long waves to short."""
    return miss(np.asarray(approximate), np.asarray(true), measure) / scale(true)
