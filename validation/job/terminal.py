"""What a run prints as it ends, and how it prints a line."""

import shutil
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from meshes.messages import Finding
from validation.study.merging import merged
from validation.study.records import Case


def closing(case: Case, notes: Sequence[str], bodies: Sequence[str], out: Path) -> Iterator[str]:
    """Each sentence once, the gravest last."""
    failures = [f"FAILED {check.name}: {check.message}" for check in case.checks if not check.passed]
    findings = merged(
        [*(Finding(text=text) for text in notes), *(f for f in case.findings if f.level != "note")], bodies
    )
    warnings = [finding.text for finding in findings if finding.level == "warning"]
    others = (finding.text for finding in findings if finding.level != "warning")
    yield from (text for text in others if not any(text in said for said in (*warnings, *failures)))
    yield from (f"Warning: {text}" for text in warnings if not any(text in said for said in failures))
    yield from failures
    count = len(case.checks)
    verdict = f"{len(failures)} of {count} checks failed" if failures else f"All {count} checks passed"
    yield f"{verdict}. The results are in {out}: open {out / 'report.html'}"


def say(text: str) -> None:
    """Print a line, wrapped to the terminal."""
    columns = max(shutil.get_terminal_size((10_000, 0)).columns, 40)  # a log keeps each sentence on one line
    print(
        textwrap.fill(text, columns, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False), flush=True
    )
