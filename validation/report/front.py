"""The first screen: the verdict, and the few sentences and plots that stand beside it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from validation.report.cells import counted, shown
from validation.report.tables import is_single
from validation.study.charts import Chart, FieldMap
from validation.study.records import Case, Check, Study

MOST_SENTENCES = 4  # beside the verdict's own
_TELLING = (
    "governing",
    "other_solver",
    "members",
    "side_by_side",
    "joints",
    "operability",
    "offsets",
    "long_term",
    "convergence",
    "motions",
    "sea_states",
    "second_order",
    "points",
    "hydrostatics",
)
_PLOTTED = ("motions", "other_solver", "theory", "loads", "coefficients")
_SENTENCE_END = re.compile(r"(?<=[.!?])\s+(?=[^a-z\d]|[a-z]+_|\d+ )")
_HEADLINES = 4


@dataclass(frozen=True)
class Line:
    """What is said, which is a "failure", a "warning" or a "headline", and the anchor at which more is said."""

    text: str
    level: str
    anchor: str


def lines(study: Study) -> list[Line]:
    """Failures, then warnings, then for a single case its headlines, which keep a place or two from the warnings."""
    cases, several = list(enumerate(study.cases, start=1)), len(study.cases) > 1
    failures, warnings = [], []
    for number, case in cases:
        whose = f"{case.title}: " if several else ""
        anchor = f"case-{number}" if several else "warnings"
        failures += [Line(whose + _failure(check), "failure", anchor) for check in case.checks if not check.passed]
        warnings += [Line(whose + text, "warning", anchor) for text in own_warnings(case)]
    headlines = [line for _, case in cases if not several for line in _headlines(case)]
    failures = failures[:MOST_SENTENCES]
    kept = min(len(headlines), 0 if failures else 1 if len(warnings) > 2 else 2)
    chosen = [*failures, *warnings[: max(MOST_SENTENCES - len(failures) - kept, 0)], *headlines][:MOST_SENTENCES]
    spare = MOST_SENTENCES - len(chosen)
    for index, line in enumerate(chosen):  # each has its first sentence, and the gravest any that are left over
        sentences = _SENTENCE_END.split(line.text)[: 1 + spare]
        chosen[index], spare = replace(line, text=" ".join(sentences)), spare + 1 - len(sentences)
    return chosen


def own_warnings(case: Case) -> list[str]:
    """The warnings of `case`, each once, without those that a failed check repeats."""
    said = [check.message for check in case.checks if not check.passed]
    texts = dict.fromkeys(finding.text for finding in case.findings if finding.level == "warning")
    return [text for text in texts if not any(text in message for message in said)]


def warning_count(study: Study) -> str:
    """Such as "2 warnings"; empty if there is none."""
    count = sum(len(own_warnings(case)) for case in study.cases)
    return counted(count, "warning") if count else ""


def _failure(check: Check) -> str:
    if check.message and check.kind == "self":
        return check.message
    if check.message:
        return f"{check.name[:1].upper()}{check.name[1:]}: {check.message}"
    measured = f"has an error of {shown(check.error, 3)}, where {shown(check.tolerance, 3)} is allowed"
    return f"The check “{check.name}” {'gave no value' if check.error is None else measured}."


def _headlines(case: Case) -> Iterator[Line]:
    """The first of each section, the most telling section first, and then the second of each."""
    ranked: list[tuple[int, int, Line]] = []
    sections: list[str | None] = []
    for finding in (finding for finding in case.findings if finding.level == "headline"):
        place = _TELLING.index(finding.section) if finding.section in _TELLING else len(_TELLING)
        anchor = f"case-1-{finding.section or 'inputs'}"
        ranked.append((sections.count(finding.section), place, Line(finding.text, "headline", anchor)))
        sections.append(finding.section)
    return iter(dict.fromkeys(line for *_, line in sorted(ranked, key=lambda item: item[:2])))


def telling_plot(case: Case) -> Chart | FieldMap | None:
    """The plot of the highest rank, or else a heave RAO or the first load; a complex chart without its phase."""
    charts = [chart for chart in case.charts if chart.section != "regime" and not is_single(chart)]

    def claim(item: Chart | FieldMap) -> tuple[float, int, bool, bool]:
        place = _PLOTTED.index(item.section) if item.section in _PLOTTED else len(_PLOTTED)
        return -item.rank, place, not (item.section == "motions" and _is_heave(item)), _is_across(item)

    items: list[Chart | FieldMap] = [*charts, *case.fields]
    best = min(items or [chart for chart in case.charts if chart.section == "regime"], key=claim, default=None)
    if not isinstance(best, Chart):
        return best
    sizes = [curve.replace(y=np.abs(curve.y)) if np.iscomplexobj(curve.y) else curve for curve in best.series]
    return best.replace(series=sizes)


def _is_heave(item: Chart | FieldMap) -> bool:
    return isinstance(item, Chart) and (item.dof or "").endswith("Heave")


def _is_across(item: Chart | FieldMap) -> bool:
    """Whether it shows surge or sway in waves that run mostly the other way."""
    if not isinstance(item, Chart) or item.wave_direction is None or not (item.dof or "").endswith(("Surge", "Sway")):
        return False
    return bool(abs((np.cos if str(item.dof).endswith("Surge") else np.sin)(item.wave_direction)) < 0.7)


def error_plot(case: Case) -> Chart | None:
    """The first chart of the approximations' errors."""
    return next((chart for chart in case.charts if chart.section == "errors" and not is_single(chart)), None)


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
    failures = [_failure_in_full(check) for check in case.checks if not check.passed]
    return Brief(failures, own_warnings(case), (headlines or _closest(case))[:_HEADLINES])


def _failure_in_full(check: Check) -> str:
    measured = f" has an error of {shown(check.error, 3)}, where {shown(check.tolerance, 3)} is allowed"
    return f"The check “{check.name}”{' gave no value' if check.error is None else measured}. {check.message}".strip()


def _closest(case: Case) -> list[str]:
    """For a case with no headline of its own: its check against theory that had least to spare."""
    checks = [c for c in case.checks if c.kind == "theory" and c.error is not None and c.tolerance > 0]
    if not checks or not case.passed:
        return []
    check = max(checks, key=lambda c: (c.error or 0.0) / c.tolerance)
    return [f"The closest check is “{check.name}”: {shown(check.error, 2)}, where {shown(check.tolerance)} is allowed."]
