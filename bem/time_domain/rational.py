"""Stable rational functions through frequency responses, by vector fitting (Gustavsen and Semlyen 1999)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag, solve_triangular
from scipy.optimize import nnls

from bem.time_domain.stepping import steppable
from meshes.geometry.panels import Floats

_RELOCATIONS = 8
_MOST_CURVES = 12  # the poles are fitted to this many leading combinations of the curves
_RIDGE = 1e-7


@dataclass(frozen=True)
class Poles:
    """Stable poles (1/s): the real ones, and one of each conjugate pair. They span the real system (`a`, `b`)."""

    values: NDArray[Any]

    @property
    def a(self) -> Floats:
        """The state matrix: a block for each pole."""
        return block_diag(*([[p.real, p.imag], [-p.imag, p.real]] if p.imag else [[p.real]] for p in self.values))

    @property
    def b(self) -> Floats:
        """The input vector, which gives each state a gain near 1 at its resonance."""
        return np.concatenate([[-2 * p.real, 0.0] if p.imag else [-p.real] for p in self.values])

    def basis(self, omega: Floats) -> NDArray[Any]:
        """(omega, states): (iω - a)⁻¹ b."""
        columns = []
        for p in self.values:
            upper, lower = -p.real / (1j * omega - p), -p.real / (1j * omega - p.conjugate())
            columns += [upper + lower, 1j * (upper - lower)] if p.imag else [upper]
        return np.column_stack(columns)

    def impulse_responses(self, times: Floats) -> Floats:
        """(times, states): exp(a t) b."""
        columns = []
        for p in self.values:
            wave = -p.real * np.exp(p * times)
            columns += [2 * wave.real, -2 * wave.imag] if p.imag else [wave.real]
        return np.column_stack(columns)


def _real(rows: NDArray[Any]) -> Floats:
    return np.concatenate([rows.real, rows.imag])


def fitted_poles(omega: Floats, curves: NDArray[Any], weights: Floats, order: int, step: float) -> Poles:
    """`order` poles that `curves` (omega, n), in exp(+iωt), share.

    None is sharper than the frequencies can show, or too fast for a time `step` (s).
    """
    left, sizes, _ = np.linalg.svd(_real(curves * weights[:, None]), full_matrices=False)
    leading = (left * sizes)[:, : min(_MOST_CURVES, int((sizes > 1e-5 * sizes[0]).sum()))]
    weighted = leading[: len(omega)] + 1j * leading[len(omega) :]
    peaks = np.quantile(omega, (np.arange(order // 2) + 0.5) / (order // 2))
    poles = Poles(peaks * (-0.2 + 1j))
    for _ in range(_RELOCATIONS):
        basis, rows = poles.basis(omega), []
        own = np.linalg.qr(_real(basis * weights[:, None]))[0]
        for curve in weighted.T:
            columns = _real(curve[:, None] * np.column_stack([basis, np.ones(len(omega))]))
            rows.append(columns - own @ (own.T @ columns))
        system, mean = np.concatenate(rows), np.append(basis.real.mean(axis=0), 1.0)
        size = np.linalg.norm(weighted)  # the divisor's mean is 1, which keeps it from vanishing (Gustavsen 2006)
        solution = np.linalg.lstsq(np.vstack([system, size * mean]), np.append(np.zeros(len(system)), size))[0]
        constant = np.copysign(max(abs(solution[-1]), 1e-8), solution[-1])
        zeros = np.linalg.eigvals(poles.a - np.outer(poles.b, solution[:-1]) / constant).astype(complex)
        zeros = zeros[zeros.imag >= 0]
        zeros *= np.minimum(1, 2 * omega[-1] / np.maximum(np.abs(zeros), 1e-300))
        widths = np.interp(zeros.imag, omega, np.gradient(omega), right=0.05 * omega[-1])
        poles = Poles(steppable(-np.maximum(np.abs(zeros.real), widths) + 1j * zeros.imag, step))
    return poles


def residues(poles: Poles, omega: Floats, curves: NDArray[Any], weights: Floats) -> Floats:
    """(states, n): the output vector of each of `curves` (omega, n), by least squares."""
    system = _real(poles.basis(omega) * weights[:, None])
    return np.linalg.lstsq(system, _real(curves * weights[:, None]), rcond=_RIDGE)[0].astype(float)


def passive_residues(poles: Poles, omega: Floats, matrices: NDArray[Any], weights: Floats) -> Floats | None:
    """(states, n, n): the symmetric fit to `matrices` (omega, n, n) that is zero at ω = 0 and never gives out energy.

    That is, the real part of the fit has no negative eigenvalue at any frequency. Each that is found adds the linear
    constraint vᵀ Re K(iω) v > 0 to the least squares, which are solved as a least-distance problem (Lawson and Hanson
    1974). None if that does not settle.
    """
    size, (rows, columns) = matrices.shape[1], np.triu_indices(matrices.shape[1])
    still = np.linalg.svd(poles.basis(np.zeros(1)).real)[2][1:].T  # the combinations that vanish at zero frequency
    system = _real(poles.basis(omega) @ still * weights[:, None])
    ridge = _RIDGE * np.linalg.norm(system, 2) * np.eye(system.shape[1])
    q, r = np.linalg.qr(np.vstack([system, ridge]))
    to_states = still @ solve_triangular(r, np.eye(len(r)))
    twice = np.where(rows == columns, 1.0, np.sqrt(2))
    best = q[: len(system)].T @ _real(matrices[:, rows, columns] * twice * weights[:, None])

    probes = _probes(poles, omega[-1])
    middle = np.abs(poles.values).mean()
    shape = (probes * middle / (probes**2 + middle**2)) ** 2  # as a passive fit's real part falls at both ends
    damping = (poles.basis(probes) @ to_states).real / shape[:, None]
    cuts, solution, margin = np.zeros((0, best.size)), best, 2e-4
    for _ in range(80):
        whole = np.zeros((len(r), size, size))
        whole[:, rows, columns] = whole[:, columns, rows] = solution / twice
        values, vectors = np.linalg.eigh(np.tensordot(damping, whole, 1))
        if values.min() > margin / 4:
            return np.tensordot(to_states, whole, 1)
        padded = np.pad(values, ((1, 1), (0, 0)), constant_values=np.inf)
        dips = (values <= padded[:-2]) & (values <= padded[2:]) | (np.arange(len(probes)) % 16 == 0)[:, None]
        at, which = np.nonzero(dips & (values < margin / 2))
        v = vectors[at, :, which]
        new = damping[at, :, None] * (v[:, rows] * v[:, columns] * twice)[:, None, :]
        cuts = np.vstack([cuts, new.reshape(len(at), -1)])
        norms = np.linalg.norm(cuts, axis=1)
        dual = np.vstack([cuts.T, margin - cuts @ best.ravel()]) / norms
        target = np.append(np.zeros(best.size), 1.0)
        try:
            forces = nnls(dual, target, maxiter=30 * len(cuts))[0]
        except RuntimeError:
            return None
        rest = dual @ forces - target
        if abs(rest[-1]) < 1e-14:
            return None
        solution = best - (rest[:-1] / rest[-1]).reshape(best.shape)
        cuts = cuts[(forces > 0) | (np.arange(len(cuts)) >= len(cuts) - 3 * len(at))]
    return None


def _probes(poles: Poles, top: float) -> Floats:
    """Frequencies that follow every pole's resonance closely, and reach far toward zero and infinity."""
    near = [p.imag - p.real * np.tan(np.linspace(-1.5, 1.5, 61)) for p in poles.values]
    lowest = np.abs(poles.values).min() / 100
    every = np.concatenate([*near, np.geomspace(lowest, 200 * top, 500), np.linspace(0, 2 * top, 500)])
    return np.unique(every[every >= lowest])
