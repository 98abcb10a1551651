"""Where an error first passes a tolerance, by root finding on splines through solved loads.

The splines are verified as they are used: each solve is left out in turn and predicted from the others.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq

from meshes.geometry.panels import Floats
from validation.small_body import errors

DEGREE = 5
FEWEST_SOLVES = DEGREE + 2
# A solve that is left out must be predicted to this share of the tolerance. With all solves in, the gaps are half as
# wide and a spline of degree 5 errs some ten times less.
_AGREEMENT = 0.05
_NEGLIGIBLE = 1e-4  # of a load's peak
_FALLING = 0.5  # the least order in k of an error that tends to zero
_STEPS = 16  # points between two solves at which the first crossing is looked for


@dataclass(frozen=True)
class Crossing:
    """`wavenumber` is 0 if the error is always above the tolerance, and inf if never. `unresolved` are the wavenumbers
    of the solves around which the splines are not yet good enough to say so."""

    wavenumber: float
    unresolved: tuple[float, ...]


class ErrorCurve:
    """The error of an approximate complex load against the true one, both known at rising wavenumbers."""

    def __init__(self, wavenumbers: Floats, approximate: Any, true: Any) -> None:
        self.solved = np.asarray(wavenumbers, dtype=float)
        self._values = np.column_stack([approximate - true, true])
        self._spline = make_interp_spline(self.solved, self._values, k=DEGREE)
        steps = np.arange(_STEPS * (len(self.solved) - 1) + 1) / _STEPS
        self.wavenumbers = np.exp(np.interp(steps, np.arange(len(self.solved)), np.log(self.solved)))
        self._floor = errors.FLOOR * np.maximum.accumulate(errors.scale(self._spline(self.wavenumbers)[:, 1]))

    def __call__(self, wavenumber: Any, measure: errors.Measure) -> Any:
        """The relative error at any wavenumbers within the range."""
        return self._error(self._spline(wavenumber), wavenumber, measure)

    def _error(self, values: Any, wavenumber: Any, measure: errors.Measure) -> Any:
        difference, true = values[..., 0], values[..., 1]
        floor = np.interp(wavenumber, self.wavenumbers, self._floor)
        return errors.miss(true + difference, true, measure) / np.maximum(np.abs(true), floor)

    @cached_property
    def _predicted(self) -> Any:
        """Each inner solve as the others predict it."""
        predicted, count = self._values.copy(), len(self.solved)
        for index in range(1, count - 1):
            near = [other for other in range(max(index - 8, 0), min(index + 9, count)) if other != index]
            spline = make_interp_spline(self.solved[near], self._values[near], k=DEGREE)
            predicted[index] = spline(self.solved[index])
        return predicted

    def crossing(self, tolerance: float, measure: errors.Measure) -> Crossing:
        """The first wavenumber at which the error passes `tolerance`."""
        solved, size = self._error(self._values, self.solved, measure), np.abs(self._values[:, 1])
        # Where a load all but vanishes, what is left of it is the mesh's own lopsidedness. Those waves are judged only
        # if the error falls into them like a power of k.
        first = min(int(np.argmax(size >= _NEGLIGIBLE * size.max())), len(size) - 3)
        if solved[first] > tolerance:
            if first and self._orders(first, measure)[0] < _FALLING:
                return Crossing(0.0, ())
            first = 0
        above = np.flatnonzero(self(self.wavenumbers, measure) > tolerance)
        above = above[above >= first * _STEPS]
        if len(above) and above[0] == 0:
            return self._before_the_solves(tolerance, measure)
        allowed = _AGREEMENT * tolerance + (tolerance - solved).clip(min=0)  # far below it, a rough curve will do
        allowed[:first], root = np.inf, math.inf
        if len(above):
            low, high = self.wavenumbers[above[0] - 1 : above[0] + 1]
            root = brentq(lambda k: self(k, measure) - tolerance, low, high, xtol=1e-9 * low)
            before = (above[0] - 1) // _STEPS
            allowed[before : before + 2], allowed[before + 2 :] = _AGREEMENT * tolerance, np.inf
        missed = np.abs(self._error(self._predicted, self.solved, measure) - solved) > allowed
        return Crossing(root, tuple(self.solved[missed].tolist()))

    def crossing_of_peak(self, tolerance: float) -> float:
        """The first wavenumber at which the complex error passes `tolerance` of the load's peak; 0 or inf as above."""
        miss, true = np.abs(self._spline(self.wavenumbers)).T
        above = np.flatnonzero(miss > tolerance * true.max())
        if not len(above) or not above[0]:
            return 0.0 if len(above) else math.inf
        pair = slice(above[0] - 1, above[0] + 1)
        return float(np.interp(tolerance * true.max(), miss[pair], self.wavenumbers[pair]))

    def _before_the_solves(self, tolerance: float, measure: errors.Measure) -> Crossing:
        """An error that still falls like a power of k is not "never valid": it passes in yet longer waves."""
        orders, longest = self._orders(0, measure), float(self.solved[0])
        if orders.min() < _FALLING:
            return Crossing(0.0, ())
        return Crossing(longest * (tolerance / self(longest, measure)) ** (1 / orders[0]), (longest,))

    def _orders(self, start: int, measure: errors.Measure) -> Floats:
        """The error's order in k over the two gaps that follow a solve."""
        wavenumbers = self.solved[start : start + 3]
        return np.diff(np.log(self(wavenumbers, measure).clip(min=1e-300))) / np.diff(np.log(wavenumbers))
