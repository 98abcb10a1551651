"""Solve a few frequencies, chosen by a residual, and take the others as combinations of those.

The equations D(ω) φ = b(ω) change smoothly with ω, even where φ has a sharp resonance. So a combination Σ α_j φ_j of
the solved potentials, with Σ α_j = 1, leaves at ω the residual

    D(ω) Σ α_j φ_j - b(ω) ≈ Σ α_j (ω - ω_j) (D' φ_j - b'),

which is least for the α that make Σ α_j (ω - ω_j) (φ_j, 1) shortest. The result is a rational interpolant whose poles
are the resonances. The flow of a resonance is part of the potential far outside its peak, so the residual is large
at the peak whether or not a solved frequency lies near it. The same α serve the loads and the potentials.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from bem.equations.surface_terms import blended_wavenumbers
from bem.linear.threads import serial_blas
from bem.sweep.job import Arrays, Job, dissipated
from meshes.geometry.panels import Panels

TOLERANCE = 3e-4  # of each curve's peak, on the estimated error
FINEST = 3e-5  # a finer tolerance is lost in the rounding of the solves
FEWEST = 16  # frequencies, below which each is solved
_FIRST = (4, 4, 8)  # that are solved whatever the curves are like: below, between and above the `_kinks`
_MOST_FAILURES = 4  # after which each frequency is solved, and gets its own result or reason
_BUCKETS = 64  # numbers that stand for one potential
_WINDOW, _MARGIN = 64, 20  # solved frequencies that one interpolant takes, and of them those beyond each of its ends
_POWERS = 3  # of ω, from the zeroth, that are samples too
_CURVES = 300  # of each coefficient, whose error is estimated
_FLOOR = 3e-7  # of the potentials: shorter combinations are rounding
_NOISE = {False: 2e-6, True: 1e-5}  # of the largest coefficient, with dense and with compressed matrices
_AT_A_TIME = 2e7  # numbers

Solve = Callable[[NDArray], list[Arrays | str]]  # the outcomes of some frequencies, given by their indices


def sketching(panels: Panels) -> csr_array:
    """What turns a potential on the panels into a few sums with fixed random signs, which keep its mean square."""
    random, count = np.random.default_rng(0), len(panels)
    weights = random.choice([-1.0, 1.0], count) * np.sqrt(panels.areas / panels.areas.sum())
    return csr_array((weights, (random.permutation(count) % _BUCKETS, np.arange(count))), shape=(_BUCKETS, count))


class Interpolant:
    """The combinations of `samples` (nodes, any) at the frequencies `nodes` that serve best at each of `omega`.

    Attributes
    ----------
    weights : (omega, nodes)
        α.
    residuals : (omega,)
        Their residual, on a scale of its own.
    """

    def __init__(self, samples: NDArray, nodes: NDArray, omega: NDArray) -> None:
        _, sizes, axes = np.linalg.svd(np.linalg.qr(samples.T, mode="r"))
        self._whiten = axes.conj().T / np.hypot(np.pad(sizes, (0, len(nodes) - len(sizes))), _FLOOR)
        self._cauchy = 1 / (omega[:, None] - nodes)
        targets = self._cauchy @ self._whiten
        sums = (np.abs(targets) ** 2).sum(axis=1)
        self.weights, self.residuals = self._cauchy * (targets.conj() @ self._whiten.T) / sums[:, None], sums**-0.5

    def gains(self, chosen: NDArray, curves: NDArray, scales: NDArray) -> NDArray:
        """The most that a unit residual changes any of `curves` (nodes, any), over `scales` (chosen, any).

        The error is Σ α_j (f_j - f), so by the Cauchy-Schwarz inequality it is at most the residual times the length
        of the divided differences (f_j - f) / (ω_j - ω), in the metric of the inverse Gram matrix.
        """
        differences = (curves - (self.weights[chosen] @ curves)[:, None]) * self._cauchy[chosen, :, None]
        return np.linalg.norm(self._whiten.T @ (differences / scales[:, None]), axis=1).max(axis=1, initial=0)


class Prediction:
    """The results of a `job` at the rising frequencies `omega` (rad/s), from those that were `solved` at others."""

    def __init__(self, job: Job, solved: Mapping[float, Arrays], omega: NDArray) -> None:
        self._job, self.omega, self._nodes = job, omega, np.array(sorted(solved))
        self._solved = [solved[node] for node in self._nodes.tolist()]
        kinks, self._windows = _kinks(job), []
        self._gap = np.searchsorted(self._nodes, omega)
        self._stretch = self._gap + np.searchsorted(kinks, omega)  # a kink parts a gap in two
        for low, high in pairwise([0, *kinks, np.inf]):
            (first, last), own = np.searchsorted(self._nodes, [low, high], "right"), (omega > low) & (omega <= high)
            step = _WINDOW + 1 if last - first <= _WINDOW else _WINDOW - 2 * _MARGIN
            for start in range(first, last + 1, step) if last - first >= 3 else ():
                begin = max(min(start - _MARGIN, last - _WINDOW), first)
                nodes = slice(begin, min(begin + _WINDOW, last))
                if len(some := np.flatnonzero(own & (self._gap >= start) & (self._gap < start + step))):
                    interpolant = Interpolant(self._samples(nodes), self._nodes[nodes], omega[some])
                    self._windows.append((nodes, slice(some[0], some[-1] + 1), interpolant))

    def curves(self, solved: Sequence[Arrays]) -> NDArray:
        """The coefficients whose error is estimated, (frequencies, curves)."""
        return np.concatenate([self._some(values) for values in self._coefficients(solved)], axis=1)

    def _coefficients(self, solved: Sequence[Arrays]) -> list[NDArray]:
        """A + iB/ω, and the excitation with its two parts, in modes of unit size."""
        sizes = self._job.model.mode_sizes
        radiation, total, incident = (_stack(solved, name) for name in ("radiation", "excitation", "froude_krylov"))
        return [radiation / np.outer(sizes, sizes), total / sizes, incident / sizes, (total - incident) / sizes]

    @staticmethod
    def _some(values: NDArray) -> NDArray:
        """All curves of (frequencies, rows, columns); of very many, some of the diagonal and an even sample."""
        flat = values.reshape(len(values), -1)
        if flat.shape[1] <= _CURVES:
            return flat
        diagonal = np.linspace(0, min(values.shape[1:]) - 1, _CURVES // 2).astype(int) * (values.shape[2] + 1)
        return flat[:, np.union1d(diagonal, (np.arange(_CURVES // 2) * 0.618034 % 1 * flat.shape[1]).astype(int))]

    @cached_property
    def scales(self) -> NDArray:
        """What each curve's error is measured against, at each node: its peak, or less in long waves.

        Motions there are ratios of small loads. No scale is so small that the solves' own rounding would count.
        """
        radiation, *forces = self._coefficients(self._solved)
        noise = _NOISE[any(one["compression_error"] > 0 for one in self._solved)] / TOLERANCE
        omega, own = self._nodes[:, None, None], np.abs(np.einsum("fii->fi", radiation)).max(axis=0)
        own = np.sqrt(np.maximum(own, 1e-2 * own.max()))
        damping = np.maximum.accumulate(np.abs(omega * radiation.imag), axis=0)
        damping = np.clip(10 * damping, 0.1 * damping[-1], damping[-1]) / omega
        scales = [np.maximum(np.minimum(np.abs(radiation.real).max(axis=0), damping), noise * np.outer(own, own))]
        peaks = [np.abs(force).max(axis=0) + 0 * omega for force in forces]
        peaks[0] = np.minimum(peaks[0], 3 * omega**2 * np.abs(forces[0] / omega**2).max(axis=0))
        scattered = np.maximum.accumulate(np.abs(forces[2]).max(axis=2, keepdims=True), axis=0)
        floor = noise * (scattered + 1e-2 * peaks[1].max(axis=2, keepdims=True))
        scales += [np.maximum(peaks[0], floor), *(np.maximum(peak, floor[-1]) for peak in peaks[1:])]
        return np.concatenate([self._some(scale) for scale in scales], axis=1) + 1e-300

    def scales_at(self, chosen: NDArray) -> NDArray:
        """The same at some of `omega`."""
        return self.scales[np.maximum(self._gap[chosen] - 1, 0)]

    def _samples(self, nodes: slice) -> NDArray:
        """(nodes, any): the potentials and the loads, each of a size near one; and low powers of ω."""
        solved, omega = self._solved[nodes], self._nodes[nodes]
        radiation = _stack(solved, "radiation_sketch") / self._job.model.mode_sizes[:, None]
        parts = [np.vander((omega - omega.mean()) / np.ptp(omega), _POWERS)]
        for rows in (radiation, _stack(solved, "total_sketch"), *self._coefficients(solved)[1:]):
            sizes = np.linalg.norm(rows, axis=2).max(axis=0)
            sizes = np.maximum(sizes, 1e-2 * sizes.max(initial=0.0)) * np.sqrt(2 * len(sizes)) + 1e-300
            parts.append((rows / sizes[:, None]).reshape(len(rows), -1))
        return np.concatenate(parts, axis=1)

    @cached_property
    def errors(self) -> NDArray:
        """The estimated error at each of `omega`, as a share of the `scales`. Each gap between nodes has one gain."""
        errors, curves = np.full(len(self.omega), 1.0), self.curves(self._solved)
        for nodes, own, interpolant in self._windows:
            worst = _largest_in_each(self._stretch[own], interpolant.residuals)
            gains = interpolant.gains(worst, curves[nodes], self.scales_at(own.start + worst))
            errors[own] = interpolant.residuals * gains[np.searchsorted(self._stretch[own][worst], self._stretch[own])]
        return errors

    @property
    def worst(self) -> NDArray:
        """The index of the largest error in each gap, from the largest down."""
        worst = _largest_in_each(self._stretch, self.errors)
        return worst[np.argsort(-self.errors[worst], kind="stable")]

    def missed(self, index: int, solved: Arrays) -> float:
        """The true error at one of `omega`, now that it is `solved`."""
        for nodes, own, interpolant in self._windows:
            if own.start <= index < own.stop:
                predicted = interpolant.weights[index - own.start] @ self.curves(self._solved[nodes])
                return float((np.abs(predicted - self.curves([solved])[0]) / self.scales_at(np.array([index]))).max())
        return 1.0

    def results(self, errors: NDArray) -> Iterator[Arrays]:
        """The arrays at each of `omega`, with these `errors`.

        What the self-checks compare with the loads keeps the difference that it has at the nodes.
        """
        smooth = {
            "haskind": lambda one: one["excitation"],
            "radiated": lambda one: np.einsum("...ii->...i", one["radiation"]).imag - one.get("dissipated", 0.0),
            "compression_error": lambda _: 0.0,
        }
        names = [name for name in self._solved[0] if name not in (*smooth, "fallback", "dissipated")]
        defects = {name: np.array([one[name] - of(one) for one in self._solved]) for name, of in smooth.items()}
        below, above = (np.clip(self._gap + side, 0, len(self._nodes) - 1) for side in (-1, 0))
        share = (self.omega - self._nodes[below]) / np.maximum(self._nodes[above] - self._nodes[below], 1e-300)
        step = max(int(_AT_A_TIME / sum(self._solved[0][name].size for name in names)), 1)
        for nodes, own, interpolant in self._windows:
            stacks = {name: _stack(self._solved[nodes], name) for name in names}
            for start in range(own.start, own.stop, step):
                weights = interpolant.weights[start - own.start : start - own.start + step]
                block = {name: np.tensordot(weights, stack, 1) for name, stack in stacks.items()}
                for row, index in enumerate(range(start, start + len(weights))):
                    one, t = {name: values[row] for name, values in block.items()}, min(max(share[index], 0.0), 1.0)
                    if "radiation_lid_velocity" in one:
                        one["dissipated"] = dissipated(self._job, self.omega[index], one["radiation_lid_velocity"])
                    for name, of in smooth.items():
                        one[name] = np.asarray(
                            of(one) + (1 - t) * defects[name][below[index]] + t * defects[name][above[index]]
                        )
                    yield one | {"fallback": np.array(0), "interpolation_error": np.array(errors[index])}


def adaptive_sweep(
    job: Job, omega: NDArray, known: Mapping[float, Arrays], solve: Solve, tolerance: float
) -> Iterator[tuple[int, Arrays]]:
    """Call `solve` on some of the rising `omega` (rad/s), and yield the index and the predicted arrays of the others.

    `known` holds other frequencies that were solved before. Each round solves where the estimated error is largest,
    and so tests the estimate: the next round's is scaled by how far it was off. The choice depends on the
    results alone, so a run that is resumed, or spread over a cluster, makes the same one.
    """
    solved, left, failures, caution = dict(known), np.ones(len(omega), bool), 0, 1.0
    pieces = np.split(np.arange(len(omega)), np.searchsorted(omega, _kinks(job), "right"))
    first = (
        own[_first(omega[own], np.array(sorted(known)), n)] for own, n in zip(pieces, _FIRST, strict=True) if len(own)
    )
    chosen, prediction, places = np.concatenate([*first]), None, np.empty(0, int)
    while True:
        outcomes, left[chosen] = solve(chosen) if len(chosen) else [], False
        found = [(int(i), one) for i, one in zip(chosen, outcomes, strict=True) if not isinstance(one, str)]
        solved |= {float(omega[index]): one for index, one in found}
        failures += len(chosen) - len(found)
        if not left.any():
            return
        if failures >= _MOST_FAILURES or len(solved) < 3:
            solve(np.flatnonzero(left))
            return
        with serial_blas():
            if tested := prediction is not None and bool(found):
                assert prediction is not None
                misses = np.array([prediction.missed(places[index], one) for index, one in found])
                expected = np.maximum(prediction.errors[places[[index for index, _ in found]]], tolerance / 2)
                caution = float(np.clip(1.5 * (misses / expected).max(), 0.5, 30.0))
            prediction, places = Prediction(job, solved, omega[left]), np.cumsum(left) - 1
            errors, worst = caution * prediction.errors, prediction.worst
            if tested and errors.max() <= tolerance:
                yield from zip(np.flatnonzero(left).tolist(), prediction.results(errors), strict=True)
                return
        wanted = errors[worst] > max(tolerance, errors.max() / 30)
        chosen = np.flatnonzero(left)[worst[: int(np.clip(wanted.sum(), 2, max(4, len(solved) // 10 * 2)))]]


def _kinks(job: Job) -> NDArray:
    """The two frequencies (rad/s) at which the diffraction equation starts and ends its blend.

    The discrete solution has a jump in its second derivative there, so no interpolant reaches across them.
    """
    wavenumbers = blended_wavenumbers(job.model.wetted)
    return np.sqrt(job.sea.g * wavenumbers * np.tanh(wavenumbers * job.sea.water_depth))


def _first(omega: NDArray, known: NDArray, count: int) -> NDArray:
    """The frequencies next to Chebyshev's points, but for those that have a `known` one close by."""
    points = omega[0] + (omega[-1] - omega[0]) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    if len(known):
        apart = np.abs(points[:, None] - known).min(axis=1) > np.gradient(points) / 2
        points = points[apart | (points < known[0]) | (points > known[-1])]
    return np.unique(np.abs(omega[:, None] - points).argmin(axis=0))


def _stack(solved: Sequence[Arrays], name: str) -> NDArray:
    return np.array([one[name] for one in solved])


def _largest_in_each(groups: NDArray, values: NDArray) -> NDArray:
    """The index of the largest value in each run of equal `groups`, which rise."""
    order = np.lexsort((-values, groups))
    return order[np.unique(groups[order], return_index=True)[1]]
