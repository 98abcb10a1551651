"""One more mesh of a convergence study, with frequencies skipped.

The error is O(h²), so two coarser meshes predict the next: f₃ ≈ f₂ + r (f₂ - f₁). We solve mesh 3 at a few
frequencies, and interpolate what that prediction misses.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline
from scipy.ndimage import maximum_filter1d

from bem.accuracy.request import Request
from bem.bodies.model import Model
from bem.sweep.progress import solving_for
from bem.sweep.run import SetUp
from bem.sweep.solution import Solution, peak

_FEWEST = 16  # frequencies, below which all are solved
_FIRST = 6  # that are solved whatever the curves are like
_APART = 1.25  # a long wave this far from the next is solved: its load is too small for a bar on the peak to guard
_ROUNDS = 4
_CURVED, _FEATURED, _BESIDE = 1.0, 2.0, 0.05  # weights in `_gaps`, chosen on moonpools and twin hulls
_FIRST_RESIDUAL = 0.1  # of the step: the residual that is expected before any is known
_NOISE = 1e-6  # of a curve's peak


@dataclass(frozen=True)
class MeshLevel:
    """One mesh: its `factor`, its solution, how many `frequencies` were solved, and the errors of the others."""

    factor: float
    solution: Solution
    frequencies: int
    gaps: dict[str, NDArray] = field(default_factory=dict)


def level_with_skips(
    request: Request, model: Model, factor: float, before: Sequence[MeshLevel], allowed: dict[str, NDArray]
) -> MeshLevel:
    """The next mesh after those `before`, with each curve's error of interpolation below what is `allowed`."""
    omega = request.frequencies.omega
    usable = (omega > 0) & np.isfinite(omega)
    for level in before[-2:]:
        usable[list(level.solution.failures)] = False
    if len(before) < 2 or usable.sum() < _FEWEST:
        return MeshLevel(factor, request.solve(model), len(omega))
    coarse, last = (level.solution.values for level in before[-2:])
    h = 1 / np.array([before[-2].factor, before[-1].factor, factor]) ** 2
    share, order = (h[2] - h[1]) / (h[1] - h[0]), np.flatnonzero(usable)[np.argsort(omega[usable])]
    x, job = omega[order], request.job(model)
    steps = {
        name: share * (last[name][order] - coarse[name][order])
        for name in last
        if name in coarse and last[name].ndim > 1
    }
    values = {name: np.array(array) for name, array in last.items()}
    known, wanted = np.zeros(len(order), bool), np.zeros(len(order), bool)
    wanted[np.linspace(0, len(order) - 1, _FIRST).round().astype(int)] = True
    wanted[:-1] |= x[1:] > _APART * x[:-1]
    while (
        more := _worst(_over(_unseen(x, wanted, steps, dict.fromkeys(allowed, _FIRST_RESIDUAL)), allowed), wanted)
    ).any():
        wanted |= more

    failures: dict[int, str] = {}
    setup = SetUp()
    for count in range(_ROUNDS + 1):
        indices = np.r_[order[wanted & ~known], np.flatnonzero(~usable & (count == 0))]
        some = request.frequencies.some(indices)
        with solving_for(f"round {count + 1}") if count else nullcontext():
            part = Solution.of(job, some, request.sweep.run(job, some, setup))
        failures |= {int(indices[index]): reason for index, reason in part.failures.items()}
        for name, array in part.values.items():
            values.setdefault(name, np.zeros((len(omega), *array.shape[1:]), array.dtype))[indices] = array
        known |= wanted
        if set(failures) & set(order.tolist()):
            del setup  # frees its matrices for the whole sweep
            return MeshLevel(factor, request.solve(model), len(omega))
        residuals = {name: values[name][order] - last[name][order] - step for name, step in steps.items()}
        gaps = _gaps(x, known, {name: residuals[name] for name in allowed}, steps)
        over = _over(gaps, allowed)
        wanted = known | (_worst(over, known) | (over > 4 / (count + 1) ** 2) if count < _ROUNDS - 1 else over > 1) & (
            over > 1
        )
        if not (wanted & ~known).any():
            break
    rest = order[~known]
    for name, step in steps.items():
        values[name][rest] += (step + _through(x, known, residuals[name], 3))[~known]
    if "compression_error" in values:
        values["compression_error"][rest] = values["compression_error"][order[known]].real.max()
    whole = {name: np.zeros(values[name].shape) for name in gaps}
    for name, gap in gaps.items():
        whole[name][rest] = gap[~known] + _NOISE * peak(values[name])
        if inherited := before[-1].gaps:
            whole[name][rest] += inherited[name][rest]
    return MeshLevel(
        factor,
        replace(part, frequencies=request.frequencies, values=values, failures=failures),
        len(omega) - len(rest),
        whole,
    )


def _through(x: NDArray, known: NDArray, values: NDArray, degree: int) -> NDArray:
    return make_interp_spline(x[known], values[known], degree)(x)


def _unseen(x: NDArray, known: NDArray, steps: dict[str, NDArray], shares: dict) -> dict[str, NDArray]:
    """What the `known` frequencies would miss of a residual that is a share of the step, and has its features."""
    return {name: share * np.abs(_through(x, known, steps[name], 3) - steps[name]) for name, share in shares.items()}


def _gaps(x: NDArray, known: NDArray, residuals: dict[str, NDArray], steps: dict[str, NDArray]) -> dict[str, NDArray]:
    """The error of interpolating the residuals: by what a lower degree would change, and by the features of the step.

    Either may pass through zero where the error does not, so each is taken at its largest nearby.
    """
    nodes = np.flatnonzero(known)
    stretch = np.minimum(np.cumsum(known) - 1, len(nodes) - 2)
    share = (x - x[nodes[stretch]]) / np.diff(x[nodes])[stretch]
    arch, gaps = np.sqrt(4 * share * (1 - share))[:, None, None], {}
    for name, rest in residuals.items():
        ratio = np.minimum(peak(rest[known]) / (peak(steps[name][known]) + 1e-300), 1.0)
        curved = np.abs(_through(x, known, rest, 3) - _through(x, known, rest, 2))
        largest = np.maximum.reduceat(
            _CURVED * curved + _FEATURED * _unseen(x, known, steps, {name: ratio})[name], nodes[:-1]
        )
        beside = maximum_filter1d(largest, 3, axis=0, mode="nearest")
        gaps[name] = arch * np.maximum(largest, _BESIDE * beside)[stretch]
    return gaps


def _over(gaps: dict[str, NDArray], allowed: dict[str, NDArray]) -> NDArray:
    """For each frequency, the largest gap over what is allowed."""
    return np.max(
        [(gaps[name] / limit).reshape(len(gaps[name]), -1).max(axis=1) for name, limit in allowed.items()], axis=0
    )


def _worst(over: NDArray, known: NDArray) -> NDArray:
    """Between each two `known` frequencies, the worst one, if it is too bad."""
    stretch = np.cumsum(known)
    worst = np.zeros(stretch[-1] + 1)
    np.maximum.at(worst, stretch, np.where(known, 0.0, over))
    return ~known & (over > 1) & (over == worst[stretch])
