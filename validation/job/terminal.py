"""What a run prints: what it was given, before it solves, and its verdict."""

import math
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from bem.model.solution import Problem
from bem.model.structure import Structure
from meshes.geometry.panels import Floats
from meshes.messages import Finding
from validation.study.merging import merged
from validation.study.records import Case

_MOST_LISTED = 8


def said_back(problem: Problem, structure: Structure) -> Iterator[str]:
    """The sea, the waves, and each body's size, volume and findings."""
    sea, waves, bodies = structure.water, problem.request.frequencies, structure.bodies
    depth = "deep water" if math.isinf(sea.depth) else f"{sea.depth:g} m"
    yield f"Depth: {depth}. Density: {sea.rho:g} kg/m³. Gravity: {sea.g:g} m/s²."
    periods = _listed(np.sort(waves.measures["period"]), " s")
    yield f"Periods: {periods}." + (
        f" Frequencies: {_listed(waves.omega, ' rad/s')}." if waves.given == "omega" else ""
    )
    yield f"Headings: {_listed(np.degrees(problem.request.sea.directions), '°')}."
    if speeds := getattr(problem, "speeds", ()):
        yield f"Speeds: {_listed(np.array(speeds), ' m/s')}."
    for hull, wetted in ((body.hull, body.wetted) for body in bodies[:_MOST_LISTED]):
        x, y, _ = np.ptp(wetted.corners, axis=(0, 1))
        yield (
            f"{hull.name}: {x:.4g} m along x, {y:.4g} m along y, {-wetted.corners[:, :, 2].min():.4g} m deep, "
            f"{hull.volume:.6g} m³; {len(wetted):,} panels and {len(hull.lid):,} on the lid."
        )
        yield from (f"  {finding}" for finding in hull.findings)
    if more := bodies[_MOST_LISTED:]:
        volumes, panels = [body.hull.volume for body in more], sum(len(body.wetted) for body in more)
        yield f"{len(more)} more bodies: {min(volumes):.6g} to {max(volumes):.6g} m³ each, {panels:,} panels in all."


def _listed(values: Floats, unit: str) -> str:
    if len(values) <= _MOST_LISTED:
        return ", ".join(f"{value:.5g}" for value in values) + unit
    return f"{len(values):,} from {values[0]:.5g}{unit} to {values[-1]:.5g}{unit}"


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
    text = textwrap.fill(text, columns, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"  # a console in a legacy code page lacks ω and ³
    print(text.encode(encoding, "replace").decode(encoding), flush=True)
