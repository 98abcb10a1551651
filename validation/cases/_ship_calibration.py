"""Error bars on ships, from every format, against the limit of plain solves on graded meshes of the exact surface."""

import importlib.util
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import bem
import meshes
from validation.cases._calibration import LEAST_COVERAGE
from validation.cases._ship_files import TESSELLATIONS, export
from validation.cases._ships import FORMS, Ship

TOLERANCE, LARGEST_MEDIAN = 0.01, 6.0
QUADRILATERALS = "quadrilaterals"
_WAVELENGTHS = np.array([0.6, 1.6])  # over the ship's length
_MOST_PANELS = 20_000
_TUNED = 6  # hulls of each form


def formats() -> list[str]:
    """Those that can be made here: all but the first take the extras `calibrate` and `cad`."""
    has_kernels = all(importlib.util.find_spec(name) for name in ("OCP", "netgen"))
    return [QUADRILATERALS, *(("STEP", *TESSELLATIONS) if has_kernels else ())]


def main_terms(results: xr.Dataset, suffix: str = "") -> NDArray:
    """(3, frequency, mode): each mode's own added mass and damping, and its excitation at the first heading."""
    own = [np.einsum("fii->fi", results[name + suffix].values) for name in ("added_mass", "radiation_damping")]
    return np.array([*own, results["excitation_force" + suffix].values[:, 0]])


@dataclass(frozen=True)
class Outcome:
    """The true `errors` of a solve, its `bars`, and the `uncertainty` of the truth: all as shares of a curve's peak."""

    errors: NDArray
    bars: NDArray
    uncertainty: NDArray
    checks_passed: bool

    @classmethod
    def of(cls, results: xr.Dataset, truth: NDArray, uncertainty: NDArray) -> "Outcome":
        """Against true `main_terms`. A mode that moves no water is left out."""
        peaks = np.abs(truth).max(axis=1, keepdims=True)
        live = (peaks > 1e-9 * peaks.max(axis=2, keepdims=True)).all(axis=(0, 1))
        parts = np.abs([main_terms(results) - truth, main_terms(results, "_error"), uncertainty])
        errors, bars, known = parts[..., live] / peaks[..., live]
        return cls(errors, bars, known, all(check.passed for check in bem.self_checks(results)))


@dataclass(frozen=True)
class ShipScore:
    """The `outcomes` of a family of ships or of a format."""

    family: str
    outcomes: Sequence[Outcome]

    def _all(self, name: str) -> NDArray:
        return np.concatenate([getattr(one, name).ravel() for one in self.outcomes])

    @property
    def points(self) -> int:
        """How many values."""
        return len(self._all("errors"))

    @property
    def coverage(self) -> float:
        """The share of them whose bar meets that of the truth."""
        return float(np.mean(self._all("errors") <= self._all("bars") + self._all("uncertainty")))

    @property
    def median(self) -> float:
        """Of bar over true error. An error below the truth's uncertainty counts as that."""
        return float(np.median(self._all("bars") / np.maximum(self._all("errors"), self._all("uncertainty"))))

    @property
    def unflagged(self) -> float:
        """The largest error, as a share of its curve's peak, in a solve whose checks all passed."""
        return max((float(one.errors.max()) for one in self.outcomes if one.checks_passed), default=0.0)

    @property
    def passed(self) -> bool:
        """Whether the bars hold, are not far too wide, and leave no error above the tolerance unflagged."""
        return self.coverage >= LEAST_COVERAGE and self.median <= LARGEST_MEDIAN and self.unflagged <= TOLERANCE


@dataclass(frozen=True)
class CalibrationShip:
    """One of the `FORMS`, in the proportions that `seed` gives. The bars were tuned on the first six seeds."""

    form: str
    seed: int

    @cached_property
    def ship(self) -> Ship:
        """Its exact surface."""
        return FORMS[self.form](np.random.default_rng([self.seed, list(FORMS).index(self.form)]))

    @property
    def waves(self) -> dict[str, Any]:
        """Two bow-quartering waves in deep water."""
        period = np.sqrt(2 * np.pi * self.ship.length * _WAVELENGTHS / 9.81).round(2)
        return {"period": period, "wave_direction": np.radians(135), "progress": False}

    @cached_property
    def truth(self) -> tuple[NDArray, NDArray]:
        """The `main_terms` at h = 0 of f + a h + b h² + c h³ through four meshes, and their uncertainty.

        That is what leaving out the last term, and the first mesh, would change. The term in h is that of the gaps
        between twisted panels, which a plain solve leaves open.
        """
        levels = [6, 8, 12, 16] if len(self.ship.panels(2, True)) < 600 else [4, 6, 8, 12]
        hulls = (meshes.Hull(self.ship.panels(level, graded=True), reading="faceted") for level in levels)
        values, h = np.array([main_terms(bem.solve(hull, **self.waves)) for hull in hulls]), 1 / np.array(levels)
        best, other = (np.tensordot(np.linalg.inv(np.vander(h[first:]))[-1], values[first:], 1) for first in (0, 1))
        return best, np.abs(best - other)

    def outcomes(self) -> Iterator[tuple[str, Outcome]]:
        """For each of the `formats`."""
        with tempfile.TemporaryDirectory() as folder:
            files = export(self.ship, Path(folder)) if len(formats()) > 1 else {}
            hulls = {QUADRILATERALS: meshes.Hull(self.ship.panels(2, graded=False))}
            hulls |= {name: meshes.load(file) for name, file in files.items()}
        for name, hull in hulls.items():
            results = bem.solve(hull, tolerance=TOLERANCE, max_panels=_MOST_PANELS, **self.waves)
            yield name, Outcome.of(results, *self.truth)


def calibrate_ships(hulls: int, seed: int, done: Callable[[], None] = lambda: None) -> list[ShipScore]:
    """The score of each form and of each format: on the hulls of the tuning, then on those that `seed` picks.

    Each form is built in so many `hulls`, of which the tuning has six.
    """
    scores = []
    for label, seeds in _seeds(hulls, seed).items():
        found: dict[str, list[Outcome]] = {name: [] for name in (*FORMS, *formats())}
        for form, own in product(FORMS, seeds):
            for name, outcome in CalibrationShip(form, own).outcomes():
                found[form].append(outcome)
                found[name].append(outcome)
                done()
        scores += [ShipScore(f"{name}, {label}", outcomes) for name, outcomes in found.items()]
    return scores


def ship_steps(hulls: int) -> int:
    """How many files `calibrate_ships` solves to its tolerance."""
    return sum(map(len, _seeds(hulls, 0).values())) * len(FORMS) * len(formats())


def _seeds(hulls: int, seed: int) -> dict[str, range]:
    return {"tuned": range(min(hulls, _TUNED)), "held out": range(_TUNED + seed * hulls, _TUNED + (seed + 1) * hulls)}
