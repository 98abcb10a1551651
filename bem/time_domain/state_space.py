"""Radiation and excitation as small systems of differential equations, in place of their convolutions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.sparse.csgraph import connected_components

from bem.time_domain.curves import CoefficientCurves
from bem.time_domain.rational import Poles, fitted_poles, passive_residues, residues
from bem.time_domain.stepping import longest_step
from meshes.geometry.panels import Floats

FIT_TOLERANCE = 0.03
MOST_FITTED_MODES = 24
_ORDERS = (4, 6, 8, 10, 14, 18, 24, 32, 42, 56, 72)
_UNCOUPLED = 2e-4  # a coupling below this share of the two modes' own peaks is taken as none


@dataclass(frozen=True)
class StateBlock:
    """The response Σ_k φ_k(iω) `outputs`[k], among some `modes`, where φ is the basis of `poles`."""

    modes: NDArray[np.intp]
    poles: Poles
    outputs: Floats


@dataclass(frozen=True)
class RadiationModel:
    """B + iω (A - A(∞)) in exp(+iωt), as a stable and passive block for each set of coupled modes.

    `errors` (modes, modes) is each term's largest miss at the frequencies asked for or, if that is more, its
    root-mean-square miss at all solved ones, over its two modes' mean peak. The terms ij and ji share one fit, and are
    measured against their mean: what parts them is an error of the mesh, and no passive system has it.
    """

    blocks: list[StateBlock]
    errors: Floats

    @classmethod
    def of(cls, curves: CoefficientCurves, goal: float, asked: NDArray[np.bool_]) -> "RadiationModel":
        """The lowest order that is within `goal` at the frequencies `asked`, or else the best one."""
        solved, omega = curves.omega, curves.between[::2] if len(curves.omega) < 250 else curves.omega
        swing = curves.waves.added_mass.values - curves.limit
        exact = curves.waves.radiation_damping.values + 1j * solved[:, None, None] * swing
        peaks = np.abs(np.einsum("fii->fi", exact)).max(axis=0)
        scale = np.outer(*[np.sqrt(curves.floored(peaks, 2))] * 2)
        even = (exact + exact.swapaxes(1, 2)) / 2 / scale
        strong = np.abs(even).max(axis=0) > _UNCOUPLED
        labels = connected_components(strong)[1]
        # The motion of a free body goes by the error over ω, so long waves count for more.
        weights = np.clip(np.median(solved) / omega, 1, 4) * np.where(omega <= solved[asked].max(), 1, 0.3)
        blocks, fit, step = [], np.zeros_like(exact), longest_step(solved[asked].max())
        for label in np.unique(labels[strong.any(axis=1)]):
            modes = np.flatnonzero(labels == label)
            own = (slice(None), modes[:, None], modes)
            best, least = None, np.inf
            for poles, outputs in _passive_fits(omega, CubicSpline(solved, even[own])(omega), weights, goal, step):
                misses = np.abs(np.tensordot(poles.basis(solved), outputs, 1) - even[own]).max(axis=(1, 2))
                if (miss := max(misses[asked].max(), misses.max() * min(goal / 0.015, 1 / 3))) < 0.8 * least:
                    best, least = StateBlock(modes, poles, outputs * scale[own[1:]]), miss
                elif least < FIT_TOLERANCE / 3 and best and len(poles.b) > 1.6 * len(best.poles.b):
                    break
                if least <= goal:
                    break
            if best is not None:
                blocks.append(best)
                fit[own] = np.tensordot(best.poles.basis(solved), best.outputs, 1)
        misses = np.abs(fit / scale - even)
        return cls(blocks, np.maximum(misses[asked].max(axis=0), np.sqrt((misses**2).mean(axis=0))))

    def response(self, omega: Floats) -> NDArray[Any]:
        """(omega, modes, modes), in exp(+iωt)."""
        whole = np.zeros((len(omega), *self.errors.shape), dtype=complex)
        for block in self.blocks:
            whole[:, block.modes[:, None], block.modes] = np.tensordot(block.poles.basis(omega), block.outputs, 1)
        return whole


def _passive_fits(
    omega: Floats, matrices: NDArray[Any], weights: Floats, goal: float, step: float
) -> Iterator[tuple[Poles, Floats]]:
    """Fits of rising order. One that is far off, or no better than the last, is not worth making passive."""
    curves, last = matrices[:, *np.triu_indices(matrices.shape[1])], np.inf
    orders = [order for order in _ORDERS if order <= max(len(omega) // 2, 4)]
    for order in orders:
        poles = fitted_poles(omega, curves, weights, order, step)
        misses = np.abs(poles.basis(omega) @ residues(poles, omega, curves, weights) - curves).max(axis=1)
        miss, before = float((misses * np.minimum(weights, 1)).max()), last
        last = min(last, miss)
        worth = miss < 2 * goal or 0.6 * before < miss < FIT_TOLERANCE or order == orders[-1]
        if worth and (outputs := passive_residues(poles, omega, matrices, weights)) is not None:
            yield poles, outputs


@dataclass(frozen=True)
class ExcitationModel:
    """X = exp(iω `advance`) Σ φ_k(iω) outputs[k] in exp(+iωt), as a stable block for each mode that has a load.

    `errors` (modes) is each mode's largest miss, over its peak, at the solved frequencies up to `top` (rad/s).
    """

    blocks: list[StateBlock]
    advance: float
    top: float
    errors: Floats

    @classmethod
    def of(cls, curves: CoefficientCurves, heading: int, goal: float, asked: NDArray[np.bool_]) -> "ExcitationModel":
        """For the heading of that index. Short waves beyond those `asked` are given up if they need too many states."""
        highest = curves.omega[asked].max()
        top, best = min(curves.omega[-1], max(0.6 / longest_step(highest), highest)), None
        while True:
            for stretch in (1.0, 1.5):
                model = cls._fitted(curves, heading, goal, highest, top, stretch)
                if model.errors.max() <= FIT_TOLERANCE / 3:
                    return model
                best = model if best is None or model.errors.max() < 0.8 * best.errors.max() else best
            if best and (top <= highest or best.errors.max() <= FIT_TOLERANCE / 1.5):
                return best
            top = max(top / 1.4, highest)

    @classmethod
    def _fitted(
        cls, curves: CoefficientCurves, heading: int, goal: float, highest: float, top: float, stretch: float
    ) -> "ExcitationModel":
        solved = curves.omega[curves.omega <= top]
        exact = curves.waves.excitation_force.values[: len(solved), heading].conj()
        scale = curves.floored(np.abs(curves.waves.excitation_force.values).max(axis=(0, 1)), 1)
        scale = np.maximum(np.abs(exact).max(axis=0), 0.01 * scale)
        scale = np.maximum(curves.floored(scale, 1), scale)
        advance = float(f"{stretch * _lead(curves, heading, top, scale):.2g}")
        omega = np.union1d(np.linspace(0, 1.6 * top, 321)[1:], solved[:: 1 + len(solved) // 300])
        omega = omega[np.append(np.diff(omega) > 1e-4 * top, True)]
        fading = np.cos(np.pi / 2 * np.clip((omega / top - 1) / 0.4, 0, 1)) ** 2 * np.exp(-1j * omega * advance)
        targets = curves.excitation(omega)[:, heading].conj() / scale * fading[:, None]
        weights = np.select([omega <= highest, omega <= top], [1.0, 0.3], 0.01)
        allowed = np.where(solved <= highest, goal, FIT_TOLERANCE / 3)
        blocks, errors = [], np.abs(exact).max(axis=0) / scale
        for mode in np.flatnonzero(errors > goal):
            best, least = None, np.inf
            for order in _ORDERS:
                poles = fitted_poles(omega, targets[:, [mode]], weights, order, longest_step(highest))
                outputs = residues(poles, omega, targets[:, [mode]], weights)[:, 0] * scale[mode]
                misses = np.abs(poles.basis(solved) @ outputs * np.exp(1j * solved * advance) - exact[:, mode])
                if (miss := (misses / scale[mode] / allowed).max()) < 0.8 * least:
                    best, least = StateBlock(np.array([mode]), poles, outputs), miss
                    errors[mode] = misses.max() / scale[mode]
                if least <= 1 or (least < 3 and best and order > 1.6 * len(best.outputs)):
                    break
            blocks += [best] if best else []
        return cls(blocks, advance, float(solved[-1]), errors)

    def response(self, omega: Floats) -> NDArray[Any]:
        """(omega, modes), in exp(+iωt)."""
        whole = np.zeros((len(omega), len(self.errors)), dtype=complex)
        for block in self.blocks:
            whole[:, block.modes[0]] = block.poles.basis(omega) @ block.outputs
        return whole * np.exp(1j * omega * self.advance)[:, None]


def _lead(curves: CoefficientCurves, heading: int, top: float, scale: Floats) -> float:
    """How long (s) the load leads the wave at the origin: before that, f holds under 0.01 % of its energy."""
    omega = np.linspace(0, 2 * top, 2049)
    fading = np.cos(np.pi / 2 * np.clip((omega / top - 0.7) / 0.8, 0, 1)) ** 2
    force = curves.excitation(omega)[:, heading].conj() / scale * fading[:, None]
    energy = np.fft.fftshift(np.fft.irfft(force, axis=0), axes=0) ** 2
    times = (np.arange(len(energy)) - len(energy) // 2) * np.pi / omega[-1]
    strong = np.abs(force).max(axis=0) > 0.3
    shares = (np.cumsum(energy, axis=0) / (energy.sum(axis=0) + 1e-300))[:, strong].max(axis=1, initial=0.0)
    return float(np.clip(-times[np.argmax(shares > 1e-4)] if strong.any() else 0.0, 2 / top, 100 / top))
