"""The verdict, and what a reader must know of each case."""

from dataclasses import dataclass

from validation.report.cells import counted, shown
from validation.report.front import own_warnings
from validation.study.records import Case, Check, Study

_HEADLINES = 4


@dataclass(frozen=True)
class Brief:
    """The sentences about one body, the gravest first."""

    failures: list[str]
    warnings: list[str]
    headlines: list[str]


def verdict(study: Study) -> str:
    """One sentence: how many checks there were, and whether they passed."""
    checks = [check for case in study.cases for check in case.checks]
    if not checks:
        return "No check was made."
    if failed := sum(not check.passed for check in checks):
        return f"{failed} of {counted(len(checks), 'check')} failed."
    theory = sum(check.kind == "theory" for check in checks)
    if 0 < theory < len(checks):
        kinds = f"{theory} against theory, and {counted(len(checks) - theory, 'self-check')} of the solver"
        return f"All {len(checks)} checks passed: {kinds}."
    kind = "check{} against theory" if theory else "self-check{} of the solver"
    return f"The {kind.format('')} passed." if len(checks) == 1 else f"All {len(checks)} {kind.format('s')} passed."


def brief(case: Case) -> Brief:
    """Every failure and warning of `case` in full, and its first headlines."""
    headlines = list(dict.fromkeys(finding.text for finding in case.findings if finding.level == "headline"))
    failures = [_failure(check) for check in case.checks if not check.passed]
    return Brief(failures, own_warnings(case), (headlines or _closest(case))[:_HEADLINES])


def _failure(check: Check) -> str:
    measured = f" has an error of {shown(check.error, 3)}, where {shown(check.tolerance, 3)} is allowed"
    return f"The check “{check.name}”{' gave no value' if check.error is None else measured}. {check.message}".strip()


def _closest(case: Case) -> list[str]:
    """For a case with no headline of its own: its check against theory that had least to spare."""
    checks = [c for c in case.checks if c.kind == "theory" and c.error is not None and c.tolerance > 0]
    if not checks or not case.passed:
        return []
    check = max(checks, key=lambda c: (c.error or 0.0) / c.tolerance)
    return [f"The closest check is “{check.name}”: {shown(check.error, 2)}, where {shown(check.tolerance)} is allowed."]
