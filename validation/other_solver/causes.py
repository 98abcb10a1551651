"""Find which of the usual slips of convention would explain a mismatch between two solvers.

Every combination of slips is undone on their numbers, with its sizes fitted. The answer is the combination that leaves
the least mismatch, among those in which no slip could be spared.
"""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag
from scipy.optimize import least_squares

from meshes.geometry.panels import Floats
from validation.other_solver.difference import Curves, Pair

_AGREEMENT = 0.005  # of the mean size of the curves: a mismatch below this needs no explanation
_EXPLAINED = 0.1  # a larger remainder means that the slips are not the cause
_NEEDED = 2.5  # a slip is needed if the mismatch without it is this many times larger
_SLIPS = ("conjugate", "scattering", "froude_krylov", "density", "length", "centre")


@dataclass(frozen=True)
class Slips:
    """How their numbers differ from ours by convention.

    Attributes
    ----------
    names
        Some of "conjugate", "scattering" or "froude_krylov" (that part alone given as the excitation), "density",
        "length" and "centre".
    density
        The factor on all their coefficients.
    length : m
        Their length scale, which was read as 1 m.
    shifts : (bodies, 3), m
        Their rotation centres less ours.
    """

    names: frozenset[str] = frozenset()
    density: float = 1.0
    length: float = 1.0
    shifts: Any = 0.0

    def undone(self, pair: Pair) -> Curves:
        """Their curves in our convention. A moment about c is the moment about c + d, plus d × F."""
        count = len(pair.dofs)
        factors = np.where(np.arange(count) % 6 < 3, 1.0, self.length)
        curves = {}
        for name, values in pair.theirs.items():
            if name == "excitation_force":
                values = (values.conj() if "conjugate" in self.names else values) * self.length**2 * factors
            else:
                values = values * self.length**3 * np.outer(factors, factors)
            if "centre" in self.names:
                blocks = [np.eye(6) + np.pad(np.cross(np.eye(3), shift), ((3, 0), (0, 3))) for shift in self.shifts]
                move = block_diag(*blocks)
                values = values @ move.T if name == "excitation_force" else move @ values @ move.T
            curves[name] = values / self.density
        if "scattering" in self.names:
            curves["excitation_force"] += pair.froude_krylov
        if "froude_krylov" in self.names:
            curves["excitation_force"] += pair.ours["excitation_force"] - pair.froude_krylov
        return curves


def mismatch(pair: Pair, slips: Slips) -> float:
    """Σ |theirs - ours| / Σ |ours| over all curves and frequencies, each curve divided by its own scale."""
    return _Fit(pair).mismatch(slips)


def diagnose(pair: Pair) -> Slips:
    """The slips that explain the mismatch; none if there is no mismatch, or if no combination explains it."""
    fit = _Fit(pair.sample(12))
    ruled_out = set()
    if not np.isfinite(pair.theirs.get("excitation_force", np.nan)).any():
        ruled_out |= {"conjugate", "scattering", "froude_krylov"}
    if any(np.isfinite(a).any() and not np.isfinite(a).any(axis=(0, 1)).all() for a in pair.theirs.values()):
        ruled_out.add("centre")  # it mixes the modes, and needs them all
    possible = [name for name in _SLIPS if name not in ruled_out]
    fitted, left = {}, {}
    for count in range(len(possible) + 1):
        for names in map(frozenset, combinations(possible, count)):
            if not {"scattering", "froude_krylov"} <= names:
                fitted[names] = fit.best(names)
                left[names] = fit.mismatch(fitted[names])
        if min(left.values()) <= _AGREEMENT:
            break
    lean = [
        names
        for names in fitted
        if all(left[fewer] > max(_NEEDED * left[names], _AGREEMENT) for fewer in fitted if fewer < names)
    ]
    best = min(lean, key=left.__getitem__)
    return fitted[best] if left[best] <= _EXPLAINED else Slips()


class _Fit:
    def __init__(self, pair: Pair) -> None:
        self.pair = pair
        self.scales = {name: pair.scale(name) for name in pair.theirs}
        self.known = {name: np.isfinite(values) for name, values in pair.theirs.items()}
        self.ours = self._flat(pair.ours)

    def _flat(self, curves: Curves) -> NDArray[Any]:
        return np.concatenate([(curves[name] / scale)[self.known[name]] for name, scale in self.scales.items()])

    def _differences(self, slips: Slips) -> NDArray[Any]:
        return np.nan_to_num(self._flat(slips.undone(self.pair)) - self.ours, nan=1.0)

    def mismatch(self, slips: Slips) -> float:
        return float(np.abs(self._differences(slips)).sum() / (np.abs(self.ours).sum() + 1e-300))

    def best(self, names: frozenset[str]) -> Slips:
        """The slips `names` with the sizes that fit best, in a norm that a few bad frequencies do not sway."""
        bodies, reach = len(self.pair.dofs) // 6, self.pair.levers.max()
        free = np.array(["density" in names, "length" in names, *["centre" in names] * (3 * bodies)])
        if not free.any():
            return Slips(names)

        def slips(unknowns: Floats) -> Slips:
            values = np.zeros(len(free))
            values[free] = unknowns
            density, length = np.exp(np.clip(values[:2], -30, 30))
            return replace(Slips(names, density, length), shifts=reach * values[2:].reshape(-1, 3))

        def residuals(unknowns: Floats) -> Floats:
            differences = self._differences(slips(unknowns))
            return np.concatenate([differences.real, differences.imag])

        start = np.concatenate([self._first_guess(free[:2]), np.zeros(free[2:].sum())])
        return slips(least_squares(residuals, start, loss="soft_l1", f_scale=0.01, ftol=1e-4, max_nfev=25).x)

    def _first_guess(self, free: NDArray[np.bool_]) -> Floats:
        """log density and log length from the sizes of the forces in translation, which no rotation centre changes."""
        moves = np.flatnonzero(np.arange(len(self.pair.dofs)) % 6 < 3)
        powers, ratios = [], []
        for name, theirs in self.pair.theirs.items():
            force = name == "excitation_force"
            chosen = (..., moves) if force else (..., moves, moves)
            known = self.known[name][chosen]
            sizes = [np.abs(values[chosen][known]).sum() for values in (theirs, self.pair.ours[name])]
            if min(sizes) > 0:
                powers.append([1.0, -2.0 if force else -3.0])
                ratios.append(np.log(sizes[0] / sizes[1]))
        return np.linalg.lstsq(np.reshape(powers, (-1, 2))[:, free], np.array(ratios))[0]
