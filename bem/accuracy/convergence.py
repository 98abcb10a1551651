"""A mesh convergence study: solve on ever finer meshes until every coefficient meets a tolerance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.extrapolation import (
    FREE_FORM,
    GRADED,
    KNUCKLED,
    PLATES,
    QUADRATURE,
    RECOVERED,
    RINGS,
    SPLIT,
    TRIANGULAR_PLATES,
    Convergence,
    Estimate,
    extrapolate,
    pooled_bars,
)
from bem.accuracy.mesh_level import MeshLevel, level_with_skips
from bem.accuracy.request import Request
from bem.bodies.levels import Levels
from bem.bodies.model import Model
from bem.sweep.progress import solving_for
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
_LOPSIDED = 20  # a small curve within so many times the surface's error may be due to that alone
_GAP = 0.1  # of the tolerance: what interpolation in frequency may add to one mesh
_ROOM = 0.3  # of the tolerance: the least that is left for the mesh, whatever the other errors take


@dataclass(frozen=True)
class Extrapolation:
    """What is known after one more mesh.

    Attributes
    ----------
    estimates
        The limit of each curve, with the error of extrapolating it.
    solver_error
        What the kernels' precision, compression and interpolation in frequency add to that error.
    scales
        What the error of each curve is measured against.
    change
        The largest from the mesh before, over its scale.
    pooled
        Whether each coefficient's bar has a floor from the others: see `pooled_bars`.
    """

    estimates: dict[str, Estimate] = field(default_factory=dict)
    solver_error: Arrays = field(default_factory=dict)
    scales: Arrays = field(default_factory=dict)
    change: float = np.nan
    pooled: bool = False

    def bars(self, *more: Arrays) -> Arrays:
        """The whole error of each value, with `more` errors of the surface, of either sign."""
        surface = {
            name: sum((np.abs(part.get(name, 0.0)) for part in more), np.zeros(e.error.shape))
            for name, e in self.estimates.items()
        }
        bars = {name: e.error + self.solver_error.get(name, 0.0) + surface[name] for name, e in self.estimates.items()}
        return bars | pooled_bars(self.estimates, bars, surface, self.scales) if self.pooled else bars

    def share(self, errors: Arrays) -> float:
        """The largest of `errors` over its curve's scale; NaN for a first mesh."""
        shares = [
            (peak(errors[name]) / scale).max(initial=0.0) for name, scale in self.scales.items() if name in errors
        ]
        return float(max(shares, default=0.0)) if self.scales else np.nan


class ConvergenceStudy:
    """The meshes that have been solved of one reading of the bodies.

    Attributes
    ----------
    surface_shifts, surface_error
        How each value changes if the surfaces are off by their uncertainty, in each pattern; and the sum of the sizes.
    derived
        For each mesh, what `derive` made of its solution.
    obstacle
        What ended the refinement early, if anything did.
    """

    def __init__(self, request: Request, levels: Levels, derive: Derive | None = None) -> None:
        self.request = replace(request, tolerance=request.tolerance and _COMPRESSION * request.tolerance)
        self.levels, self._derive = levels, derive
        self.solved: list[MeshLevel] = []
        self.extrapolations: list[Extrapolation] = []
        self.derived: list[xr.Dataset] = []
        self.surface_shifts: list[Arrays] = []
        self.surface_error: Arrays = {}
        self.obstacle, self.covers_both_readings = "", True

    @property
    def convergence(self) -> Convergence:
        """What is known of the order of these meshes: that of the worst."""
        found = [piece.surface for piece in self.levels.pieces]
        if len(plates := self.levels.given.hull.plates):
            return TRIANGULAR_PLATES if plates.areas @ plates.is_triangle > plates.areas.sum() / 4 else PLATES
        if self.request.has_first_order:
            return PLATES
        kinds = {surface.grading for surface in found}
        if self.levels.free_form and len(self.levels.creases):
            return FREE_FORM
        if "own" in kinds:
            return SPLIT
        if any(surface.grading == "irregular" and surface.has_knuckle for surface in found):
            return KNUCKLED
        worst = RECOVERED if "irregular" in kinds else RINGS if "rings" in kinds else GRADED
        return replace(worst, smooth=not len(self.levels.creases))

    def refine(self, tolerance: float, refinement: int, max_panels: float) -> ConvergenceStudy:
        """Solve three meshes or more, until the error is below `tolerance` or no finer mesh can be solved."""
        for factor in self.levels.factors(max_panels / refinement**2):
            try:
                model = self.levels.model(factor * refinement)
                if self.solved and len(model.wetted) > max_panels:
                    raise InputError(f"The next mesh has {len(model.wetted):,} panels: raise max_panels.")
                errors = [one.share(one.bars(self.surface_error)) for one in self.extrapolations]
                if obstacle := self.request.obstacle(model, errors):
                    raise InputError(obstacle)
                with solving_for(f"mesh level {len(self.solved) + 1}"):
                    level, derived = self._solve(model, factor, tolerance)
            except (MemoryError, InputError) as error:  # the first mesh has shown that the input is sound
                if not self.solved:
                    raise
                self.obstacle = str(error)
                break
            if self.solved and set(level.solution.failures) - set(self.solved[-1].solution.failures):
                self.obstacle = f"The next mesh failed. {' '.join(level.solution.failure_findings)}"
                break
            for moved in () if self.solved else self.levels.perturbed(factor * refinement, model):
                with solving_for("the uncertainty of the surface"):
                    other, more = self._solve(moved, factor, tolerance)
                shift = difference(curves(other.solution, more), curves(level.solution, derived))
                self.surface_shifts.append(shift)
                self.surface_error = {
                    name: np.abs(one) + self.surface_error.get(name, 0.0) for name, one in shift.items()
                }
            self.solved.append(level)
            self.derived.append(derived)
            self.extrapolations.append(found := self._extrapolation())
            if len(self.solved) >= 3 and self._done(found, tolerance):
                break
        return self

    def _done(self, found: Extrapolation, tolerance: float) -> bool:
        """Whether the tolerance is met, or the mesh's part of the error is so small that a finer one would not help."""
        own = found.share({name: estimate.error for name, estimate in found.estimates.items()})
        other = max(found.share(self.surface_error), found.share(found.solver_error))
        enough = max(tolerance, other / 2) if other > tolerance else _ROOM * tolerance
        return not found.share(found.bars(self.surface_error)) > tolerance or own <= enough

    def _solve(self, model: Model, factor: int, tolerance: float) -> tuple[MeshLevel, xr.Dataset]:
        if self._derive is None:
            scales = self.extrapolations[-1].scales if self.extrapolations else {}
            allowed = {name: _GAP * tolerance * scale for name, scale in scales.items()}
            return level_with_skips(self.request, model, factor, self.solved, allowed), xr.Dataset()
        solution = self.request.solve(model, details=True)
        return MeshLevel(factor, solution, len(solution.frequencies.omega)), self._derive(solution)

    def _extrapolation(self) -> Extrapolation:
        if len(self.solved) == 1:
            return Extrapolation()
        factors, finest = [level.factor for level in self.solved], self.solved[-1].solution
        each = [curves(level.solution, derived) for level, derived in zip(self.solved, self.derived, strict=True)]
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

        solver_error = {name: self._solver_error(name, estimates[name].value) for name in MATRICES + FORCES}
        scales = self._scales(estimates)
        found = Extrapolation(estimates, solver_error, scales, pooled=self.levels.free_form)
        return replace(found, change=found.share(difference(each[-1], each[-2])))

    def _solver_error(self, name: str, value: NDArray) -> NDArray:
        """What the solves themselves may have left in the limit `value` of a coefficient."""
        before, last = self.solved[-2:]
        # The limit is the finest value plus `lever` times the last change, and so magnifies what is wrong with either.
        lever = 1 / ((last.factor / before.factor) ** self.convergence.lowest - 1)
        interpolated = (1 + lever) * last.gaps.get(name, np.zeros(value.shape))
        if name == "Froude_Krylov_force":
            return interpolated
        compressed = np.hypot((1 + lever) * last.solution.solver_error, lever * before.solution.solver_error)
        places = self.levels.given.wetted.centres[:, :2]
        reach = np.linalg.norm(places - places.mean(axis=0), axis=1).max()
        kernel = _KERNEL + _KERNEL_PER_KR * np.minimum(self.request.frequencies.wavenumber * reach, _LARGEST_KR)
        size = np.abs(np.where(np.isfinite(value), value, 0.0))
        return interpolated + compressed[:, None, None] * last.solution.peaks(name, WEAK) + kernel[:, None, None] * size

    def _scales(self, estimates: dict[str, Estimate]) -> Arrays:
        finest, idle, scales = self.solved[-1].solution, self.solved[0].solution.job.model.idle, {}
        best = replace(finest, values=finest.values | {name: estimates[name].value for name in MATRICES + FORCES})
        for name in MATRICES + FORCES:
            # Two kinds of curve have no peak to go by: one that is small and zero within its error, as a lopsided mesh
            # or surface of a symmetric body gives, and one of an idle mode, which holds only a round body's facets.
            value, error = peak(estimates[name].value), peak(estimates[name].error)
            lopsided = _LOPSIDED * peak(self.surface_error[name]) if self.surface_error else 0.0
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
