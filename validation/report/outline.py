"""What goes where: each case's charts, tables and sentences, sorted into sections and headings."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from meshes.messages import Finding
from validation.report.cells import shown
from validation.report.tables import degrees, is_single, single_tables
from validation.study.charts import Chart, ErrorMap, Table
from validation.study.records import Case, Limit
from validation.study.sections import TITLES, Section
from validation.study.words import MOST_BODIES, body_of

_IN_VIEW = 3  # headings, and bodies of one case, that a section lays out at once


@dataclass
class Group:
    """Charts, and the limits at each wave direction (rad), that are shown together."""

    charts: list[Chart] = field(default_factory=list)
    limits: dict[float, list[Limit]] = field(default_factory=dict)


@dataclass(frozen=True)
class Chapter:
    """One section of one case. `folded` holds, under their labels, the headings and bodies that open on a click."""

    section: Section
    findings: list[Finding]
    tables: list[Table]
    in_view: Group
    folded: dict[str, Group]
    maps: tuple[ErrorMap, ...]

    @property
    def title(self) -> str:
        """The section's name in words."""
        return TITLES[self.section]

    @property
    def side_by_side(self) -> bool:
        """Whether its tables are narrow ones, that stand two to a row."""
        return self.section == "hydrostatics" and all(len(table.columns) <= 4 for table in self.tables)

    @property
    def tables_first(self) -> bool:
        """Whether its tables hold the main numbers, and stand before the plots."""
        return self.section in ("motions", "joints", "points", "sea_states", "members")


def chapters(case: Case) -> list[Chapter]:
    """The sections of `case` that hold anything, in the order of the page."""
    every = (_chapter(case, section) for section in TITLES)
    return [p for p in every if p.findings or p.tables or p.in_view.charts or p.in_view.limits or p.folded or p.maps]


def body_names(case: Case) -> list[str]:
    """The names of the bodies of `case`, if it has several."""
    dofs = case.results.get("influenced_dof") if case.results is not None else None
    return [] if dofs is None else list(dict.fromkeys(filter(None, (body_of(str(x)) for x in np.ravel(dofs)))))


def is_farm(case: Case) -> bool:
    """Whether `case` has too many bodies to show each."""
    return len(body_names(case)) > MOST_BODIES


def _chapter(case: Case, section: Section) -> Chapter:
    charts = [chart for chart in case.charts if chart.section == section]
    if section == "coefficients":  # all added masses, then all dampings
        charts.sort(key=lambda chart: chart.y_axis.label)
    singles, charts = [chart for chart in charts if is_single(chart)], [c for c in charts if not is_single(c)]
    items: list[Chart | Limit] = [*charts, *(case.limits if section == "errors" else ())]
    directions = _further_directions([item.wave_direction for item in items if item.wave_direction is not None])
    bodies = list(dict.fromkeys(filter(None, (body_of(item.dof) for item in items))))[
        1 if is_farm(case) else _IN_VIEW :
    ]
    in_view, folded = Group(), defaultdict[str, Group](Group)
    for item in items:
        label = [body_of(item.dof)] if body_of(item.dof) in bodies else []
        if item.wave_direction is not None and (label or item.wave_direction in directions):
            label.append(f"{shown(degrees(item.wave_direction), 6)}°")
        group = folded[", ".join(label)] if label else in_view
        if isinstance(item, Chart):
            group.charts.append(item)
        else:
            group.limits.setdefault(item.wave_direction, []).append(item)
    return Chapter(
        section,
        findings=[finding for finding in case.findings if finding.section == section],
        tables=[*single_tables(singles), *(table for table in case.tables if table.section == section)],
        in_view=in_view,
        folded=dict(folded),
        maps=tuple(one for one in (*case.maps, *case.fields) if one.section == section),
    )


def _further_directions(directions: list[float]) -> set[float]:
    """All but the first heading and those nearest to beam and oblique seas."""
    rest = list(dict.fromkeys(directions))[1:]
    if len(rest) < _IN_VIEW:
        return set()
    for wanted in (np.pi / 2, np.pi / 4):
        rest.pop(int(np.abs(np.angle(np.exp(1j * (np.array(rest) - wanted)))).argmin()))
    return set(rest)
