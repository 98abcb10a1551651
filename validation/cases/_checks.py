"""The tolerances that the cases share, and the ways in which they measure an error."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from meshes.messages import Finding
from validation.small_body.errors import FLOOR
from validation.study.records import Case, Check

EXACT = 5e-3
"""The tolerance against an exact solution."""
FROUDE_KRYLOV = 1e-3
"""The tolerance of the meshed Froude-Krylov load against its closed form."""
NEAR_ZERO = "as a share of each or, near a zero, of a tenth of the curve's peak"


def worst_error(values: Any, exact: Any) -> float:
    """The largest error, measured as NEAR_ZERO says. A NaN gives NaN."""
    size = np.abs(exact)
    return float((np.abs(values - exact) / np.maximum(size, FLOOR * size.max())).max())


def of_peak(values: Any, exact: Any) -> float:
    """The largest error as a share of the exact curve's peak."""
    return float(np.abs(np.asarray(values) - np.asarray(exact)).max() / np.abs(exact).max())


def with_headline(case: Case, text: str) -> Case:
    """The case with this sentence ahead of its other findings."""
    return case.replace(findings=(Finding(text=text, level="headline", section="theory"), *case.findings))


def with_agreement(case: Case, checks: Sequence[Check], noun: str, what: str) -> Case:
    """The case led by these checks, and by a sentence that gives the worst of them."""
    case, errors = case.replace(checks=(*checks, *case.checks)), [check.error for check in checks]
    if None in errors:
        return with_headline(case, f"For {noun} the BEM failed in some waves, and cannot be held against {what}.")
    worst = 100 * max(error or 0.0 for error in errors)
    verdict = f"is within {worst:.2g} % of" if all(check.passed for check in checks) else f"is up to {worst:.3g} % from"
    return with_headline(case, f"For {noun} the BEM {verdict} {what}.")
