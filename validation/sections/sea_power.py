"""The mean power of the dampers in the sea states."""

from typing import Any

import numpy as np

from meshes.messages import Finding
from validation.seas.short_term import ShortTerm, damper_names
from validation.sections.joints import are_fenders
from validation.sections.sea_states import FEW, degrees, governing
from validation.study.charts import Table
from validation.study.records import Case
from validation.study.words import force


def add_sea_power(case: Case, found: ShortTerm) -> Case:
    """`case` with the power in each of a few sea states, or in the best of many. Fenders' is left out."""
    if "mean_power" not in found.values or are_fenders(found.results):
        return case
    return case.adding(tables=[_power_table(found)], findings=[_power_headline(found)])


def _watts(power: float) -> str:
    return force(power).replace("N", "W")


def _power_headline(found: ShortTerm) -> Finding:
    total = found.values["mean_power"].sum(axis=2)
    at = governing(total, found.applies)
    bar = f" ± {_watts(found.errors['mean_power'][at].sum())}" if found.errors else ""
    best = f", the best of {len(found.seas)}" * (len(found.seas) > 1)
    text = (
        f"In the sea state {found.seas[at[0]].label}{best}, the mean power at heading "
        f"{degrees(found.means[at[1]]):.4g}° is {_watts(total[at])}{bar}, a capture width of "
        f"{total[at] / found.wave_power[at[0]]:.3g} m."
    )
    return Finding(text, "mean_power", "headline", "joints")


def _power_table(found: ShortTerm) -> Table:
    power, names, many = found.values["mean_power"], damper_names(found.results), len(found.seas) > FEW
    dampers = np.flatnonzero(power.any(axis=(0, 1))).tolist()
    parts = [(names[n], [n]) for n in dampers if not many or len(dampers) == 1] + [("All", dampers)] * (
        len(dampers) > 1
    )
    cases = np.argwhere(found.applies).tolist()
    if many:
        cases = [
            [sea, int(mean)] for sea, mean in enumerate(np.where(found.applies, power.sum(axis=2), -1).argmax(axis=1))
        ]
        cases = sorted(cases, key=lambda at: -power[*at].sum())[:10]
    rows: list[Any] = []
    for sea, mean in cases:
        for label, chosen in parts:
            sizes = [
                float(one["mean_power"][sea, mean, chosen].sum()) / 1e3 for one in (found.values, found.errors) if one
            ]
            incident = float(found.wave_power[sea])
            bound = float(found.power_bound[sea, mean]) / incident if chosen == dampers else None
            rows.append((found.names[sea], degrees(found.means[mean]), label, *sizes, 1e3 * sizes[0] / incident, bound))
    columns = ("Sea state", "Heading (°)", "Damper", "Mean power (kW)", *["± (kW)"] * bool(found.errors))
    return Table(
        title="Power in the sea states",
        section="joints",
        columns=(*columns, "Capture width (m)", "Its bound (m)"),
        rows=tuple(rows),
        caption="The bound is for the best control at every frequency at once. "
        + "These are the ten that give most, each at its best heading. " * many
        + "sea_power.csv has every value.",
    )
