"""The self-checks of every solve: identities that the exact solution meets, and rules for the mesh."""

from bem.accuracy import identities, resolution
from bem.accuracy.self_check import SelfCheck
from bem.sweep.solution import Solution


def run_checks(solution: Solution) -> list[SelfCheck]:
    """Every check that applies. The stock engine does not give what Haskind's and the energy check need."""
    checks = [identities.solved, identities.symmetric, identities.no_negative_damping]
    if "haskind" in solution.values:
        checks[1:1] = [identities.haskind, identities.energy]
    checks += [resolution.panels_per_wavelength, resolution.irregular_frequencies, resolution.thin_parts]
    checks.append(resolution.closed)
    return [check(solution) for check in checks]
