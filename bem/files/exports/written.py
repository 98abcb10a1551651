"""What an export is given, and what it hands back."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.self_check import SelfCheck, percent, with_checks
from bem.response.dynamics import Dynamics
from bem.time_domain.drift import extended_drift
from bem.time_domain.extension import Extension
from bem.time_domain.resampling import resampled, resampled_qtfs
from meshes.geometry.panels import Floats

STEM = "results"
MOTION_TOLERANCE = 0.02
_AT_REST = 0.01  # a mode below this share of the largest motion is measured against that share


@dataclass
class Exported:
    """The checks of the exported files, what the user should know, and the variables that the report draws."""

    checks: list[SelfCheck] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    variables: dict[str, Any] = field(default_factory=dict)

    def added_to(self, results: xr.Dataset) -> xr.Dataset:
        """`results` with the checks and the variables."""
        return with_checks(results.assign(self.variables), self.checks)


@dataclass(frozen=True)
class Handover:
    """A solution's `extension`, and the `folder` to write into."""

    extension: Extension
    folder: Path

    @property
    def solved(self) -> xr.Dataset:
        """The solution's own results."""
        return self.extension.solution.results

    @property
    def names(self) -> list[str]:
        """Those of the bodies."""
        return [str(name) for name in np.atleast_1d(self.solved.body.values)]

    @cached_property
    def drift(self) -> tuple[xr.Dataset | None, str]:
        """That of `extended_drift`, if the solution has a mean drift."""
        return extended_drift(self.extension) if "mean_drift_force" in self.solved else (None, "")

    @cached_property
    def rows(self) -> tuple[xr.Dataset, float]:
        """The coefficients and any drift as the files hold them, and how far up (rad/s) chords between them serve."""
        first_order = self.extension.results.drop_dims(["omega_1", "omega_2"], errors="ignore")
        return resampled(first_order, self.drift[0])

    @cached_property
    def qtfs(self) -> tuple[xr.Dataset, float]:
        """Any QTFs as the files hold them, and the share by which chords between their rows may miss."""
        return resampled_qtfs(self.solved, self.extension.curves)

    def motion_errors(self, memory: NDArray[Any], force: NDArray[Any], headings: Any = slice(None)) -> Floats | None:
        """(omega, heading, mode): how far a model's steady motions miss the RAOs, over each RAO's peak.

        `memory` is its B - iω (A - A(∞)) and `force` its X, at the frequencies asked for. None if no body moves.
        """
        curves, asked = self.extension.curves, self.extension.asked
        if "rao" not in self.solved or not (dynamics := Dynamics(self.solved)).dofs:
            return None
        waves, omega = curves.waves.isel(omega=asked), curves.omega[asked]
        loads = waves.excitation_force.values[:, headings]
        exact = dynamics.response(omega, waves.added_mass.values, waves.radiation_damping.values, loads)
        found = dynamics.response(omega, curves.limit - memory.imag / omega[:, None, None], memory.real, force)
        peaks = np.abs(exact).max(axis=0) * curves.arms
        peaks = np.maximum(peaks, _AT_REST * peaks.max(axis=1, keepdims=True)) / curves.arms
        return np.abs(found - exact) / np.maximum(peaks, 1e-100)

    def motion_check(self, model: str, errors: Floats | None) -> list[SelfCheck]:
        """The check of `motion_errors`, if there are any."""
        if errors is None:
            return []
        curves, error = self.extension.curves, float(errors.max())
        at, _, mode = np.unravel_index(errors.argmax(), errors.shape)
        period = 2 * np.pi / curves.omega[self.extension.asked][at]
        message = f"The steady motions of {model} are within {percent(error)} of each RAO's peak."
        if not error <= MOTION_TOLERANCE:
            message = (
                f"The steady motions of {model} miss the RAOs by up to {percent(error)} of their peak, in "
                f"{curves.waves.influenced_dof.values[mode]} at {period:.4g} s. "
                "A resonance with little damping magnifies a small error: give its viscous damping, or a finer mesh."
            )
        return [SelfCheck(f"motions of {model}", error, MOTION_TOLERANCE, error <= MOTION_TOLERANCE, message)]
