"""The motions of moored bodies under slowly varying loads."""

import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from bem.response.dynamics import Dynamics
from meshes.geometry.panels import Floats
from validation.seas.transfers import Complexes, graded

STILL = 1e-5  # rad/s
_UNDAMPED = 1e-5  # of critical


class Compliance:
    """The motions under loads at difference frequencies.

    Below the lowest frequency solved the added mass stays as it is, and the wave damping fades as μ³.
    """

    def __init__(self, results: xr.Dataset) -> None:
        self._dynamics, self._omega = Dynamics(results), results.omega.values
        self._curves = CubicSpline(self._omega, np.stack([results.added_mass, results.radiation_damping], axis=1))
        self._modes = []
        for index, square in enumerate(self._dynamics.modes(self._coefficients(STILL)[0])[0]):
            if square > 100 * STILL**2:
                omega = math.sqrt(square)
                for _ in range(8):
                    squares, shapes = self._dynamics.modes(self._coefficients(omega)[0])
                    before, omega = omega, math.sqrt(max(squares[index], STILL**2))
                    if abs(omega / before - 1) < 1e-6:
                        break
                self._modes.append((omega, shapes[:, index]))
        slow, slower = np.abs(np.einsum("fii->fi", self.at(np.array([2 * STILL, STILL]), 0.0)))
        self.loose = slower > 1.5 * slow
        """The modes that yield ever more to an ever slower load."""

    def _coefficients(self, omega: Any) -> tuple[Floats, Floats]:
        mass, damping = np.moveaxis(self._curves(np.clip(omega, *self._omega[[0, -1]])), -3, 0)
        return mass, damping * np.minimum(np.asarray(omega) / self._omega[0], 1.0)[..., None, None] ** 3

    def at(self, omega: Floats, damping: Floats | float) -> Complexes:
        """(omega, motion, load), with a further damping."""
        mass, radiation = self._coefficients(omega)
        loads = np.broadcast_to(np.eye(mass.shape[-1]), mass.shape)
        return self._dynamics.response(omega, mass, radiation + damping, loads).swapaxes(1, 2)

    def _ratios(self, damping: Floats) -> list[float]:
        each = ((omega, *self._coefficients(omega), shape) for omega, shape in self._modes)
        return [self._dynamics.damping_ratio(omega, mass, own + damping, shape) for omega, mass, own, shape in each]

    def response(self, spectrum: CubicSpline, damping: Floats, drag: Any) -> tuple[Floats, Floats]:
        """The covariances (2, mode, mode) of motion and velocity, and the damping that `drag` gives for the latter.

        The drag goes as the velocity, which goes as the damping to the power -½: a step of 2/3 suits both.
        """
        peaks = [
            (omega, max(ratio, _UNDAMPED)) for (omega, _), ratio in zip(self._modes, self._ratios(damping), strict=True)
        ]
        low = min([1e-3 * spectrum.x[-1], *(omega / 30 for omega, _ in peaks)])
        beats = graded(low, spectrum.x[-1], peaks, 0.04)
        widths = np.gradient(beats) + np.eye(1, len(beats))[0] * (1.5 * beats[0] - beats[1] / 2)
        weights, loads, further = np.stack([widths, widths * beats**2]), spectrum(beats), np.zeros_like(damping)
        for round_ in range(60):
            compliance = self.at(beats, damping + further)
            moments = np.tensordot(weights, compliance @ loads @ compliance.conj().swapaxes(1, 2), 1).real
            new, old = np.diag(found := drag(moments[1])), np.diag(further)
            if (np.abs(new - old) <= 1e-3 * new + 1e-9 * new.max()).all():
                break
            scale = ((old + 1e-200) / (new + 1e-200)).clip(1e-6, 1e6) ** (1 / 6) if round_ else np.ones(len(new))
            further = found * np.outer(scale, scale)
        return moments, further

    def undamped(self, damping: Floats, highest: float) -> NDArray[np.bool_]:
        """The modes that lead a resonance below `highest` (rad/s) that nothing damps, for all the further `damping`."""
        found = np.zeros(len(damping), bool)
        for (omega, shape), ratio in zip(self._modes, self._ratios(damping), strict=True):
            if ratio < _UNDAMPED and omega < highest:
                found[self._dynamics.free[np.argmax(np.abs(shape) ** 2 * np.diag(self._dynamics.mass))]] = True
        return found
