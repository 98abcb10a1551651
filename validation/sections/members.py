"""A platform member by member: the coefficients to enter in a Morison model, and the load on each member."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from bem.accuracy.self_check import percent
from fk_reference.spectra import Spectrum
from meshes.formats.raft import raft_end_ratio
from meshes.geometry.joining import section_words
from meshes.geometry.member import Member
from meshes.messages import Finding, InputError
from validation.small_body import errors
from validation.small_body.bodies import Bodies, RigidBody
from validation.small_body.crossings import ErrorCurve
from validation.small_body.fit import KIND_WORDS, Coefficient, Fit, fitted, free_share
from validation.small_body.limits import Validity
from validation.small_body.member_loads import loads_on_members
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import APPROXIMATIONS, Case
from validation.study.words import PERIOD_AXIS, body_of, load_name

_MOST_PLATFORMS, _MOST_PERIODS, _MOST_CHARTS, _MOST_ROWS = 3, 8, 4, 40
_QUOTED = 0.05


def add_members(
    case: Case,
    bodies: Bodies,
    results: xr.Dataset,
    loads: xr.Dataset,
    validity: Validity | None,
    periods: Sequence[float] | None,
) -> Case:
    """`case` with the members, the fit and the members' loads of the first platforms. `loads` are `loads_by_theory`."""
    loads = loads.dropna("wavenumber", subset=["excitation"])
    if not loads.sizes["wavenumber"]:
        return case
    platforms = shown_platforms(bodies.parts)
    failing = [_failing(loads, part) for part in platforms]
    solved = loads.wavenumber.values
    some = solved[np.linspace(0, len(solved) - 1, _MOST_PERIODS).round().astype(int)] if len(bodies.parts) < 4 else []
    for part in platforms:
        case = case.adding(tables=[_member_table(bodies, part)])
        case = add_fit(case, bodies, part, results, periods=periods, validity=validity)
    try:
        flow = bodies.flow(np.union1d(some, [k for k, _ in failing]), loads.wave_direction.values)
    except (InputError, MemoryError) as error:
        return case.adding(findings=[_note(f"The load on each member was not found. {error}", "warning")])
    for part, (k, direction) in zip(platforms, failing, strict=True):
        each = loads_on_members(bodies, part, flow, [k]).sel(wave_direction=direction)
        case = _add_loads(case, part, each, k)
    return case


def shown_platforms(parts: Sequence[RigidBody]) -> list[RigidBody]:
    """The first few platforms."""
    return [part for part in parts if part.members][:_MOST_PLATFORMS]


def add_fit(
    case: Case,
    bodies: Bodies,
    part: RigidBody,
    results: xr.Dataset,
    *,
    periods: Sequence[float] | None = None,
    sea: tuple[str, Spectrum] | None = None,
    validity: Validity | None = None,
) -> Case:
    """`case` with the coefficients fitted over a band of `periods` (s), or to a named `sea`."""
    try:
        fit = fitted(bodies, part, results, periods, sea and sea[1])
    except InputError as error:
        return case.adding(findings=[_note(f"No coefficients were fitted{_of(part)}. {error}", "warning")])
    band = " to ".join(dict.fromkeys(f"{period:.3g}" for period in fit.periods))
    over = f"the sea state {sea[0]}" if sea else f"periods of {band} s"
    text = (
        f"Fitted to {over}, the coefficients{_of(part)} bring strip theory's error in loads and inertia from "
        f"{percent(fit.error[0])} to {percent(fit.error[1])}."
    )
    remarks = [
        *fit.remarks,
        *(["A fit to fewer than four periods says little: solve more."] * (_count(results, fit) < 4)),
    ]
    if fit.error[1] > 2 * _QUOTED:
        remarks.append("No coefficients make strip theory serve here: keep to longer waves, or use the BEM's loads.")
    findings = [
        _note(text, "note" if sea else "headline"),
        *(_note(f"Over {over}: {x[0].lower()}{x[1:]}") for x in remarks),
    ]
    tables = [_coefficient_table(fit, f"{_of(part)}, fitted to {over}"), _error_table(fit, f"{_of(part)}, over {over}")]
    if validity is not None and any(dof in part.dofs for _, dof in validity.curves):
        tables.append(_period_table(bodies, part, fit, validity))
    return case.adding(findings=findings, tables=tables)


def _count(results: xr.Dataset, fit: Fit) -> int:
    return int(((results.period >= fit.periods[0]) & (results.period <= fit.periods[1])).sum())


def _of(part: RigidBody) -> str:
    return f" of {name}" if (name := body_of(part.dofs[0])) else ""


def _note(text: str, level: Any = "note") -> Finding:
    return Finding(text=text, level=level, section="members")


def _pair(values: Any) -> str:
    return ", ".join(dict.fromkeys(f"{value:.3g}" for value in np.ravel(values)))


def _member_table(bodies: Bodies, part: RigidBody) -> Table:
    frame, rows = bodies.frame(part), list[Any]()
    for group, members in list(frame.groups().items())[:_MOST_ROWS]:
        facts = zip(*((m.added_mass_coefficients, m.ca_end, m.cd, m.cd_end) for m in members), strict=True)
        volume = frame.only(lambda member, group=group: member.group == group).strips.volume.sum()  # type: ignore[misc]
        rows.append(
            (
                group,
                ", ".join(member.name.partition(" (")[0] for member in members)[:200],
                " / ".join(dict.fromkeys(map(section_words, members))),
                " / ".join(dict.fromkeys("strips only" if member.slender else "panels" for member in members)),
                float(volume),
                round(100 * free_share(frame, members), 1),
                *(_pair(np.hstack(values)) for values in facts),
            )
        )
    return Table(
        title=f"Members{_of(part)}",
        section="members",
        columns=(
            "Group",
            "Members",
            "Section",
            "Solved by",
            "Volume (m³)",
            "Counted (%)",
            "Ca",
            "End Ca",
            "Cd",
            "End Cd",
        ),
        rows=tuple(rows),
        caption="The coefficients are those given, or the defaults. Volume in a column or a thicker member is "
        "counted there, and not again. HydroDyn and RAFT count it twice: end a member at its neighbour's face, or "
        "scale its coefficients by the share counted.",
    )


def _typed(one: Coefficient, member: Member) -> tuple[str, float, str, float]:
    """The name and value of a coefficient in HydroDyn, and in RAFT."""
    width, height = member.sides.mean(axis=0)
    if one.kind == "ca":
        return "Ca", one.fitted, "Ca", one.fitted
    if one.kind == "ca_end":
        ratio = 1.0 if member.is_round else float(raft_end_ratio(member.sides.mean(axis=0)))
        return "AxCa", one.fitted, "CaEnd", one.fitted / ratio
    if one.kind == "ca_width":
        return "CaB", one.fitted * 4 * width / (math.pi * height), "Ca, p2", one.fitted
    return "CaA", one.fitted * 4 * height / (math.pi * width), "Ca, p1", one.fitted


def _coefficient_table(fit: Fit, ending: str) -> Table:
    groups, rows = fit.frame.groups(), []
    for one in fit.coefficients:
        hydrodyn, first, raft, second = _typed(one, groups[one.group][0])
        spread = f"± {one.spread:.2g}" if one.determined else "not settled"
        numbers = round(one.given, 3), round(one.fitted, 3), spread
        rows.append((one.group, KIND_WORDS[one.kind], *numbers, f"{hydrodyn} = {first:.3f}", f"{raft} = {second:.3f}"))
    return Table(
        title=f"Coefficients to enter{ending}",
        section="members",
        columns=("Group", "Coefficient", "Given", "Fitted", "Spread", "In HydroDyn", "In RAFT"),
        rows=tuple(rows),
        caption="Enter them with Cp = AxCp = 1. AxCa goes on the joints of exposed ends and steps, and on tapered "
        "members. For a rectangle the programs use different areas; side A, and RAFT's first side, is the width. "
        "Within its spread a coefficient, with the others fitted anew, adds under a twentieth to the error.",
    )


def _error_table(fit: Fit, ending: str) -> Table:
    return Table(
        title=f"Error of strip theory{ending}",
        section="members",
        columns=("Mode", "Load, given (%)", "Load, fitted (%)", "Added mass, given (%)", "Added mass, fitted (%)"),
        rows=tuple(
            (dof, *(float(f"{100 * error:.3g}") for error in (*pair, *fit.added_mass_errors[dof])))
            for dof, pair in fit.errors.items()
        ),
        caption="The root mean square of the error over that of the BEM's value, at all headings; phase counts. The "
        "fit weighs all loads alike, and each added mass by its share of the mode's inertia.",
    )


def _period_table(bodies: Bodies, part: RigidBody, fit: Fit, validity: Validity) -> Table:
    """The shortest period down to which each form stays near the BEM, by both measures of nearness."""
    loads = validity.loads.sel(influenced_dof=list(part.dofs))
    k = loads.wavenumber.values
    better = fit.frame.excitation(bodies.wave(k[:, None], loads.wave_direction.values))
    loads = loads.assign(fitted=loads.strip.copy(data=better))
    forms = {"strip": "Strip, given", "fitted": "Strip, fitted", "distributed": "Distributed"}
    forms = {name: words for name, words in forms.items() if name in loads}
    centre, rows = np.average(part.wetted.centres, 0, part.wetted.areas), list[Any]()
    for direction, dof in (mode for mode in validity.curves if mode[1] in part.dofs):
        phase = np.exp(1j * k * (centre[:2] @ [math.cos(direction), math.sin(direction)]))
        at = loads.sel(wave_direction=direction, influenced_dof=dof)
        curves = [ErrorCurve(k, at[name].values / phase, at.excitation.values / phase) for name in forms]
        ends = [curve.crossing(_QUOTED, "complex").wavenumber for curve in curves]
        ends += [curve.crossing_of_peak(_QUOTED) for curve in curves]
        periods = [
            f"{'≤ ' * math.isinf(end)}{validity.period(min(end, k[-1])):.3g}" if end else "never" for end in ends
        ]
        rows.append((round(math.degrees(direction), 9), load_name(dof), *periods))
    return Table(
        title=f"Periods down to which each form serves{_of(part)}",
        section="members",
        columns=(
            "Heading (°)",
            "Load",
            *(f"{words}: 5 % of the {what} (s)" for what in ("load", "peak") for words in forms.values()),
        ),
        rows=tuple(rows),
        caption=f"Phase counts. {errors.SCALE_NOTE} The last columns go by the load's peak over all periods.",
    )


def _failing(loads: xr.Dataset, part: RigidBody) -> tuple[float, float]:
    """The longest wave in which strip theory misses the whole force by 10 %, or the shortest; and its heading."""
    forces = loads.sel(influenced_dof=list(part.dofs[:3]))
    miss = np.linalg.norm(forces.strip - forces.excitation, axis=2) / errors.scale(
        np.linalg.norm(forces.excitation, axis=2)
    )
    row = min(np.flatnonzero(miss.max(axis=1) > 2 * _QUOTED), default=len(miss) - 1)
    return float(loads.wavenumber[row]), float(loads.wave_direction[miss[row].argmax()])


def _add_loads(case: Case, part: RigidBody, each: xr.Dataset, k: float) -> Case:
    def size(forces: xr.DataArray) -> Any:
        return np.linalg.norm(forces.values, axis=-1)

    at = each.sel(wavenumber=k, method="nearest")
    true, misses, pushes = size(at.bem), size(at.strip - at.bem), size(at.scattered)
    names, neighbours = at.member.values.tolist(), at.neighbour.values.tolist()
    order, rows = np.argsort(-misses.round(3), kind="stable"), []
    for n in order[:_MOST_ROWS]:
        forces = [float(value) / 1e3 for value in (true[n], size(at.strip)[n], misses[n])]
        worst = (neighbours[pushes[n].argmax()], float(pushes[n].max()) / 1e3) if len(neighbours) > 1 else (None, None)
        rows.append((names[n], *forces, float(f"{100 * misses[n] / true[n]:.3g}"), *worst))
    where = f"{float(at.period):.3g} s and heading {math.degrees(float(at.wave_direction)):.4g}°"
    table = Table(
        title=f"Force on each member{_of(part)}, at {where}",
        section="members",
        columns=(
            "Member",
            "BEM (kN/m)",
            "Strip (kN/m)",
            "Difference (kN/m)",
            "Difference (%)",
            "Neighbour that disturbs it most",
            "Force of that neighbour's waves (kN/m)",
        ),
        rows=tuple(rows),
        caption="The length of the complex force on each member's wetted surface, per metre of amplitude, with the "
        "coefficients given. The wave is the longest in which strip theory misses the whole force by 10 %, or "
        "else the shortest. A difference far above the neighbour's force is due to the member's size or coefficients.",
    )
    name, *_, share, neighbour, _ = rows[0]
    text = f"At {where} strip theory misses most on member {name}{_of(part)}, by {percent(share / 100)} of its force"
    if neighbour:
        text += f"; the waves from {'member ' * (neighbour in names)}{neighbour} make "
        text += f"{percent(pushes[order[0]].max() / true[order[0]])} of that force"
    groups = {member.name: member.group for member in part.members}
    worst_of_group = {groups[names[n]]: names[n] for n in order[::-1]}
    drawn = [names[n] for n in order if names[n] in worst_of_group.values()][:_MOST_CHARTS]
    charts = _charts(part, each, drawn) if each.sizes["wavenumber"] > 1 else ()
    return case.adding(tables=[table], findings=[_note(f"{text}.")], charts=charts)


def _charts(part: RigidBody, each: xr.Dataset, names: list[str]) -> Iterator[Chart]:
    for name in names:
        bem, theory = (each[key].sel(member=name).values for key in ("bem", "strip"))
        curves = {"BEM": bem, APPROXIMATIONS["strip"]: theory, "Difference": theory - bem}
        yield Chart(
            title=f"Force on member {name}{_of(part)}, heading {math.degrees(float(each.wave_direction)):.4g}°",
            section="members",
            x_axis=PERIOD_AXIS,
            y_axis=Axis(label="Force per wave amplitude", unit="N/m"),
            series=tuple(
                Series(
                    label=label, x=each.period, y=np.linalg.norm(y, axis=1), role="bem" if y is bem else "approximation"
                )
                for label, y in curves.items()
            ),
            caption="Of its group, the member that strip theory misses most.",
        )
