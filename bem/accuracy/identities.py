"""Identities of the exact solution. Each error is a share of the curve's peak."""

import numpy as np

from bem.accuracy.self_check import REFINE, SelfCheck, judge
from bem.sweep.solution import MATRICES, Solution

_WEAK = 0.1  # a curve below this share of the largest of its kind is measured against that share


def solved(solution: Solution) -> SelfCheck:
    """Whether every frequency has a result."""
    share = len(solution.failures) / len(solution.frequencies.omega)
    message = " ".join(solution.failure_findings) or "Every frequency was solved."
    return SelfCheck("every frequency solved", share, 0.0, not share, message)


def haskind(solution: Solution) -> SelfCheck:
    """The excitation from the radiation potentials against that from the diffraction problem."""
    gap = np.abs(solution.values["haskind"] - solution.values["excitation_force"])
    return judge(
        "Haskind relation",
        solution.frequencies,
        gap / solution.peaks("excitation_force", _WEAK),
        0.05,
        "The excitation meets Haskind's relation within {error} of its peak.",
        "The excitation misses Haskind's relation by up to {error} of its peak at {where}. " + REFINE,
    )


def energy(solution: Solution) -> SelfCheck:
    """The damping from the pressure on the hull against the energy that waves carry away, and a damping lid takes."""
    lost = solution.values["radiated"] + solution.values.get("dissipated", 0.0)
    gap = np.abs(lost - np.einsum("fii->fi", solution.values["radiation_damping"]))
    what = "the radiated energy" + " and that which the damping lid takes out" * ("dissipated" in solution.values)
    return judge(
        "radiated energy",
        solution.frequencies,
        gap / np.diag(solution.peaks("radiation_damping", _WEAK)),
        0.05,
        f"The damping matches {what} within {{error}} of its peak.",
        f"The damping differs from {what} by up to {{error}} of its peak at {{where}}. " + REFINE,
    )


def symmetric(solution: Solution) -> SelfCheck:
    """A_ij against A_ji, and B_ij against B_ji, as a share of the geometric mean of the peaks of ii and jj."""
    gaps = []
    for name in MATRICES:
        values, peaks = solution.values[name], np.sqrt(np.diag(solution.peaks(name, _WEAK)))
        with np.errstate(invalid="ignore"):
            gaps.append(np.abs(values - values.transpose(0, 2, 1)) / np.outer(peaks, peaks))
    return judge(
        "symmetry of added mass and damping",
        solution.frequencies,
        np.concatenate(gaps, axis=1),
        0.03,
        "Added mass and damping are symmetric within {error}.",
        "Added mass or damping is up to {error} from symmetric at {where}. " + REFINE,
    )


def no_negative_damping(solution: Solution) -> SelfCheck:
    """A mode cannot gain energy from calm water. Added mass is not checked: near a resonance it may be negative."""
    diagonal = np.einsum("fii->fi", solution.values["radiation_damping"])
    return judge(
        "no negative damping",
        solution.frequencies,
        np.maximum(-diagonal, 0.0) / np.diag(solution.peaks("radiation_damping", _WEAK)),
        0.01,
        "No damping is negative beyond the error of the mesh.",
        "Damping is negative by up to {error} of its peak at {where}. " + REFINE,
    )
