"""Solve on ever finer meshes, and keep what is known after each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.extrapolation import (
    GRADED,
    PLATES,
    QUADRATURE,
    RECOVERED,
    RINGS,
    SPLIT,
    Convergence,
    Estimate,
    extrapolate,
)
from bem.accuracy.request import Request
from bem.accuracy.sparse_sweep import Rung, sparse_rung
from bem.bodies.levels import Levels
from bem.bodies.model import Model
from bem.sweep.solution import FORCES, MATRICES, Solution, peak
from meshes.messages import InputError

Arrays = dict[str, NDArray]
Derive = Callable[[Solution], xr.Dataset]

WEAK = 1e-3  # a curve below this share of the largest of its kind is measured against that share
SOLVED = ("added_mass", "radiation_damping", "excitation_force")
_ROUNDING = 3e-7  # of a curve's peak: what single precision leaves, however fine the mesh
_KERNEL, _KERNEL_PER_KR, _LARGEST_KR = 3.5e-6, 2.7e-6, 6.0  # of each value: what the Green function's tables leave
_COMPRESSION = 0.05  # of the tolerance: that which the compressed matrices are made for
_WEAK_DERIVED = 0.02
_LOPSIDED = 20  # a small curve within so many times the doubt about the surface may be due to that alone
_GAP = 0.1  # of the tolerance: what interpolation in frequency may add to one mesh
_ROOM = 0.3  # of the tolerance: the least that is left for the mesh, whatever the other doubts take


@dataclass(frozen=True)
class Stage:
    """What is known after one more mesh.

    Attributes
    ----------
    estimates
        The limit of each curve, with the error of extrapolating it.
    slack
        What the kernels' precision, compression and interpolation in frequency add to that error.
    scales
        What the error of each curve is measured against.
    change
        The largest from the mesh before, over its scale.
    """

    estimates: dict[str, Estimate] = field(default_factory=dict)
    slack: Arrays = field(default_factory=dict)
    scales: Arrays = field(default_factory=dict)
    change: float = np.nan

    def bars(self, *more: Arrays) -> Arrays:
        """The whole error of each value, with `more` doubts of either sign."""
        parts = (self.slack, *more)
        return {
            name: e.error + sum(np.abs(part.get(name, 0.0)) for part in parts) for name, e in self.estimates.items()
        }

    def share(self, errors: Arrays) -> float:
        """The largest of `errors` over its curve's scale; NaN for a first mesh."""
        shares = [
            (peak(errors[name]) / scale).max(initial=0.0) for name, scale in self.scales.items() if name in errors
        ]
        return float(max(shares, default=0.0)) if self.scales else np.nan


class Ladder:
    """The meshes that have been solved of one reading of the bodies.

    Attributes
    ----------
    doubt
        How each value changes if the surfaces are off by their estimated error.
    derived
        For each mesh, what `derive` made of its solution.
    obstacle
        What ended the refinement early, if anything did.
    """

    def __init__(self, request: Request, levels: Levels, derive: Derive | None = None) -> None:
        self.request = replace(request, tolerance=request.tolerance and _COMPRESSION * request.tolerance)
        self.levels, self._derive = levels, derive
        self.rungs: list[Rung] = []
        self.stages: list[Stage] = []
        self.derived: list[xr.Dataset] = []
        self.doubt: Arrays = {}
        self.obstacle = ""

    @property
    def convergence(self) -> Convergence:
        """What is known of the order of these meshes: that of the worst."""
        found = [piece.surface for piece in self.levels.pieces]
        if len(self.levels.given.hull.plates):
            return PLATES
        kinds = {surface.grading for surface in found}
        if "own" in kinds:
            return SPLIT
        worst = RECOVERED if "irregular" in kinds else RINGS if "rings" in kinds else GRADED
        return replace(worst, smooth=not len(self.levels.creases))

    def climb(self, tolerance: float, refinement: int, max_panels: float) -> Ladder:
        """Solve three meshes or more, until the error is below `tolerance` or no finer mesh can be solved."""
        for factor in self.levels.factors(max_panels / refinement**2):
            try:
                model = self.levels.model(factor * refinement)
                if self.rungs and len(model.wetted) > max_panels:
                    raise InputError(f"The next mesh has {len(model.wetted):,} panels: raise max_panels.")
                rung, derived = self._solve(model, factor, tolerance)
            except (MemoryError, ValueError) as error:  # the first mesh has shown that the input is sound
                if not self.rungs:
                    raise
                self.obstacle = str(error)
                break
            if self.rungs and set(rung.solution.failures) - set(self.rungs[-1].solution.failures):
                self.obstacle = f"The next mesh failed. {' '.join(rung.solution.failure_findings)}"
                break
            if not self.rungs and (moved := self.levels.in_doubt(factor * refinement, model)) is not None:
                other, more = self._solve(moved, factor, tolerance)
                self.doubt = difference(curves(other.solution, more), curves(rung.solution, derived))
            self.rungs.append(rung)
            self.derived.append(derived)
            self.stages.append(stage := self._stage())
            if len(self.rungs) >= 3 and self._done(stage, tolerance):
                break
        return self

    def _done(self, stage: Stage, tolerance: float) -> bool:
        """Whether the tolerance is met, or the mesh's part of the error is so small that a finer one would not help."""
        own = stage.share({name: estimate.error for name, estimate in stage.estimates.items()})
        beyond_reach = max(stage.share(self.doubt), stage.share(stage.slack)) > tolerance
        return not stage.share(stage.bars(self.doubt)) > tolerance or own <= tolerance * (1 if beyond_reach else _ROOM)

    def _solve(self, model: Model, factor: int, tolerance: float) -> tuple[Rung, xr.Dataset]:
        if self._derive is None:
            scales = self.stages[-1].scales if self.stages else {}
            allowed = {name: _GAP * tolerance * scale for name, scale in scales.items()}
            return sparse_rung(self.request, model, factor, self.rungs, allowed), xr.Dataset()
        solution = self.request.solve(model, details=True)
        return Rung(factor, solution, len(solution.frequencies.omega)), self._derive(solution)

    def _stage(self) -> Stage:
        if len(self.rungs) == 1:
            return Stage()
        factors, finest = [rung.factor for rung in self.rungs], self.rungs[-1].solution
        each = [curves(rung.solution, derived) for rung, derived in zip(self.rungs, self.derived, strict=True)]
        estimates = {}
        for name in each[-1].keys() - {"diffraction_force"}:
            kind = QUADRATURE if name == "Froude_Krylov_force" else self.convergence
            estimate = extrapolate(factors, [one[name] for one in each], kind)
            floor = finest.peaks(name, 0.1) if name in finest.values else peak(estimate.value)
            estimates[name] = replace(estimate, error=estimate.error + _ROUNDING * floor)
        total, incident = estimates["excitation_force"], estimates["Froude_Krylov_force"]
        estimates["diffraction_force"] = Estimate(
            total.value - incident.value, total.error + incident.error, total.order
        )

        slack = {name: self._slack(name, estimates[name].value) for name in MATRICES + FORCES}
        scales = self._scales(estimates)
        stage = Stage(estimates, slack, scales)
        return replace(stage, change=stage.share(difference(each[-1], each[-2])))

    def _slack(self, name: str, value: NDArray) -> NDArray:
        """What the solves themselves may have left in the limit `value` of a coefficient."""
        before, last = self.rungs[-2:]
        # The limit is the finest value plus `lever` times the last change, and so magnifies what is wrong with either.
        lever = 1 / ((last.factor / before.factor) ** self.convergence.lowest - 1)
        interpolated = (1 + lever) * last.gaps.get(name, np.zeros(value.shape))
        if name == "Froude_Krylov_force":
            return interpolated
        compressed = np.hypot((1 + lever) * last.solution.compression_error, lever * before.solution.compression_error)
        places = self.levels.given.wetted.centres[:, :2]
        reach = np.linalg.norm(places - places.mean(axis=0), axis=1).max()
        kernel = _KERNEL + _KERNEL_PER_KR * np.minimum(self.request.frequencies.wavenumber * reach, _LARGEST_KR)
        size = np.abs(np.where(np.isfinite(value), value, 0.0))
        return interpolated + compressed[:, None, None] * last.solution.peaks(name, WEAK) + kernel[:, None, None] * size

    def _scales(self, estimates: dict[str, Estimate]) -> Arrays:
        finest, idle, scales = self.rungs[-1].solution, self.rungs[0].solution.job.model.idle, {}
        best = replace(finest, values=finest.values | {name: estimates[name].value for name in MATRICES + FORCES})
        for name in MATRICES + FORCES:
            # Two kinds of curve have no peak to go by: one that is small and zero within its error, as a lopsided mesh
            # or surface of a symmetric body gives, and one of an idle mode, which holds only a round body's facets.
            value, error = peak(estimates[name].value), peak(estimates[name].error)
            lopsided = _LOPSIDED * peak(self.doubt[name]) if self.doubt else 0.0
            void = value < np.minimum(2 * error + lopsided, 10 * WEAK * best.peaks(name, 1.0))
            void |= idle[:, None] | idle if name in MATRICES else idle
            scales[name] = np.where(void, best.peaks(name, 1.0), best.peaks(name, WEAK))
        for label, variable in self.derived[-1].data_vars.items():
            peaks = peak(estimates[str(label)].value)
            sizes = finest.job.model.mode_sizes if "influenced_dof" in variable.dims else np.ones(1)
            largest = (peaks / sizes).max() * sizes + 1e-300
            scales[str(label)] = np.where(peaks < _WEAK_DERIVED * largest, largest, peaks + 1e-300)
        return scales


def curves(solution: Solution, derived: xr.Dataset) -> Arrays:
    """The five coefficients, and each derived variable as one curve for each mode."""
    values = {name: solution.values[name] for name in MATRICES + FORCES}
    for name, variable in derived.data_vars.items():
        ordered = variable.transpose(..., "influenced_dof", missing_dims="ignore")
        values[str(name)] = ordered.values.reshape(-1, variable.sizes.get("influenced_dof", 1))
    return values


def difference(first: Arrays, second: Arrays) -> Arrays:
    """`first` less `second`; zero where either is not finite."""
    with np.errstate(invalid="ignore"):
        return {name: np.nan_to_num(value - second[name], posinf=0.0, neginf=0.0) for name, value in first.items()}
