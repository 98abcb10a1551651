"""The self-checks of every solve: identities that the exact solution meets, and rules for the mesh."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bem.accuracy import identities, resolution
from bem.accuracy.coarseness import COARSE
from bem.accuracy.self_check import REFINE, SelfCheck
from bem.sweep.solution import Solution

__all__ = ["SelfCheck", "run_checks"]


def run_checks(solution: Solution, more: Sequence[SelfCheck] = ()) -> list[SelfCheck]:
    """Every check that applies, then `more`. The stock engine does not give what Haskind's and the energy check need.

    An identity that fails names the rule of the mesh that explains it, if one does.
    """
    measured = any(check.name == COARSE and check.passed for check in more)
    others = [resolution.panels_per_wavelength(solution), resolution.irregular_frequencies(solution)]
    others += [resolution.thin_parts(solution, measured), resolution.closed(solution), *more]
    exact = [] if getattr(solution.job, "speed", 0) else [identities.symmetric, identities.no_negative_damping]
    if "haskind" in solution.values:
        exact[:0] = [identities.haskind, identities.energy]
    checks = [check(solution) for check in exact]
    return [identities.solved(solution), *(_explained(check, solution, others) for check in checks), *others]


def _explained(check: SelfCheck, solution: Solution, others: Sequence[SelfCheck]) -> SelfCheck:
    if check.passed:
        return check
    failed = {other.name: getattr(other, "where", None) for other in others if not other.passed}
    where = getattr(check, "where", np.zeros(0, bool))
    causes = {
        resolution.CLOSED: "the hole in the hull. Close it",
        resolution.IRREGULAR: "an irregular frequency. Use a lid that covers the waterplane",
        resolution.THIN: f"a plate or gap that is thin against its panels: see the check '{resolution.THIN}'",
        resolution.WAVELENGTH: "too few panels to a wavelength. Refine the mesh, or leave those frequencies out",
        COARSE: "a mesh too coarse for the body. Refine the mesh, or give a tolerance",
    }
    found = [
        text
        for name, text in causes.items()
        if name in failed and (failed[name] is None or (failed[name] & where).any())
    ]
    doubts = [finding for finding in solution.job.model.hull.doubts if finding.code in ("hole", "overlap", "lid")]
    if found:
        remedy = f"The likely cause is {found[0]}."
    elif doubts:
        remedy = f"The likely cause: {doubts[0]}"
    elif _resonates(solution, where):
        remedy = (
            "Water resonates there, between hulls, in a moonpool or over a shallow deck, which magnifies the error of "
            "the panels. Refine the mesh or give a tolerance; a damping lid bounds such a resonance."
        )
    else:
        return check
    return replace(check, message=check.message.replace(REFINE, remedy))


def _resonates(solution: Solution, where: np.ndarray) -> bool:
    """Whether, at or beside the frequencies `where`, a mode that is not weak has a negative added mass."""
    order = np.argsort(solution.frequencies.omega)
    beside = order[np.convolve(where[order], np.ones(3))[1:-1] > 0]
    masses = np.einsum("fii->fi", solution.values["added_mass"])[beside]
    return bool((masses < -0.05 * np.diag(solution.peaks("added_mass", 0.1))).any())
