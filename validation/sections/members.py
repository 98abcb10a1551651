"""A platform member by member: the coefficients to enter in a Morison model, and the load on each member."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from bem.accuracy.self_check import percent
from bem.sweep.layout import solved_waves
from fk_reference.spectra import Spectrum
from meshes.formats.raft import raft_end_ratio
from meshes.geometry.joining import section_words
from meshes.messages import Finding, InputError
from validation.small_body import errors
from validation.small_body.bodies import Bodies, RigidBody
from validation.small_body.crossings import ErrorCurve
from validation.small_body.fit import Coefficient, Fit, fitted, listed
from validation.small_body.hydrodyn import HydroDynMember, ca_factors
from validation.small_body.limits import Validity
from validation.small_body.member_loads import loads_on_members
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import APPROXIMATIONS, Case
from validation.study.words import PERIOD_AXIS, body_of, load_name

_MOST_PLATFORMS, _MOST_PERIODS, _MOST_CHARTS, _MOST_ROWS = 3, 8, 4, 40
_ENTRY_COLUMNS = (
    "Member",
    *("Ca", "CaA", "CaB", "AxCa 1", "AxCa 2", "Taper AxCa", "Cp", "AxCp 1", "AxCp 2"),
    *(f"{axis}{end} (m)" for end in "12" for axis in "xyz"),
    *(f"{side}{end} (m)" for side in "DAB" for end in "12"),
    *("Spin (°)", "Cd", "CdA", "CdB", "AxCd 1", "AxCd 2", "Taper AxCd", "In RAFT"),
)
_QUOTED = 0.05
_SERVES = 0.1  # the error up to which Morison's equation is said to serve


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
    count = _MOST_PERIODS * (4 if bodies.solution else 1)  # a solution has the pressures already
    some = solved[np.linspace(0, len(solved) - 1, count).round().astype(int)] if len(bodies.parts) < 4 else []
    for part in platforms:
        case = add_fit(case, bodies, part, results, periods=periods, validity=validity)
        case = case.adding(tables=[_member_table(bodies, part)])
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
    """`case` with the coefficients to enter, fitted over a band of `periods` (s); or how a named `sea` changes them."""
    try:
        fit = fitted(bodies, part, results, periods, sea and sea[1], for_hydrodyn=True)
    except InputError as error:
        return case.adding(findings=[_note(f"No coefficients were fitted{_of(part)}. {error}", "warning")])
    if sea:
        values = [f"{name} = {factor * one.fitted:.2f}" for one, name, factor in _settled(fit)]
        text = f"For comparison only: a fit{_of(part)} to the sea state {sea[0]} alone leaves HydroDyn an error of "
        return case.adding(
            findings=[_note(text + percent(fit.error[1]) + f", with {listed(values)}" * bool(values) + ".")]
        )
    band = " to ".join(dict.fromkeys(f"{period:.3g}" for period in fit.periods))
    remarks = list(fit.remarks)
    if spreads := [f"{name} by {factor * one.spread:.2g}" for one, name, factor in _settled(fit)]:
        remarks.append(
            f"The error grows by under a twentieth on changing any one of {listed(spreads)}, the rest refitted."
        )
    if _count(results, fit) < 4:
        remarks.append("A fit to fewer than four periods says little: solve more.")
    findings = [_verdict(bodies, part, results, fit, f"periods of {band} s"), *map(_note, remarks)]
    tables = [
        _entry_table(fit, f"{_of(part)}, fitted to periods of {band} s"),
        _error_table(fit, f"{_of(part)}, over periods of {band} s"),
    ]
    if validity is not None and any(dof in part.dofs for _, dof in validity.curves):
        tables.append(_period_table(bodies, part, fit, validity))
    return case.adding(findings=findings, tables=tables)


def _verdict(bodies: Bodies, part: RigidBody, results: xr.Dataset, fit: Fit, band: str) -> Finding:
    """Whether any coefficients serve, in one sentence; and if none do, whether longer waves help."""
    who = body_of(part.dofs[0]) or "this platform"
    worst = max(fit.errors, key=lambda dof: fit.errors[dof][1])
    most = f"the {load_name(worst.rpartition('__')[2])} by {percent(fit.errors[worst][1])}"
    if fit.error[1] <= _SERVES:
        text = (
            f"With the coefficients to enter, HydroDyn misses the loads and inertia of {who} by "
            f"{percent(fit.error[1])} at {band}, and at worst {most}. With those given it misses them by "
            f"{percent(fit.error[0])}."
        )
        return Finding(text, "morison_serves", "headline", "members")
    text = (
        f"No coefficients make Morison's equation serve {who} at {band}: with the best, HydroDyn misses loads and "
        f"inertia by {percent(fit.error[1])}, and {most}. "
    )
    waves = solved_waves(results[["excitation_force", "added_mass"]])
    true = waves.excitation_force.sel(influenced_dof=list(part.dofs)).values
    miss = fit.frame.excitation(bodies.wave(waves.wavenumber.values[:, None], waves.wave_direction.values)) - true
    shares = np.linalg.norm(miss, axis=1) / errors.scale(np.linalg.norm(true, axis=1))
    near = (shares[:, np.isin(part.dofs, list(fit.errors))] <= _SERVES).all(axis=1)
    if count := int(np.logical_and.accumulate(near).sum()):
        text += f"Every load is within {percent(_SERVES)} only from {float(waves.period[count - 1]):.3g} s up. In "
        text += "shorter waves use the BEM's loads (`--export wamit`)."
    else:
        text += "The longest waves solved are missed too: use the BEM's loads (`--export wamit`)."
    return Finding(text, "morison_fails", "headline", "members")


def _settled(fit: Fit) -> Iterator[tuple[Coefficient, str, float]]:
    """Each coefficient that the results settle, its name in HydroDyn, and HydroDyn's value over ours."""
    groups = fit.frame.groups()
    for one in (one for one in fit.coefficients if one.determined):
        member = groups[one.group][0]
        width, height = ca_factors(member)
        end = 1.0 if member.is_round else math.sqrt(math.pi) / 2
        name, factor = {
            "ca": ("Ca", 1.0),
            "ca_width": ("CaB", width),
            "ca_height": ("CaA", height),
            "ca_end": ("AxCa", end),
        }[one.kind]
        yield one, f"{name} of “{one.group}”", float(factor)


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
            "Ca",
            "End Ca",
            "Cd",
            "End Cd",
        ),
        rows=tuple(rows),
        caption="The input of this run, not the coefficients to enter: these are those given, or the defaults. Volume "
        "in a column or a thicker member is counted there, and not again.",
    )


def _entry(entry: HydroDynMember) -> dict[str, Any]:
    """The cells of one member, under their headings."""
    member = entry.member
    cells: dict[str, Any] = {"Member": member.name}
    for number, point in enumerate((member.start, member.end), start=1):
        cells |= {f"{axis}{number} (m)": value for axis, value in zip("xyz", point, strict=True)}
    for number, (width, height) in enumerate(member.sides, start=1):
        cells |= {f"D{number} (m)": width} if member.is_round else {f"A{number} (m)": width, f"B{number} (m)": height}
    for name, (a, b) in (("Ca", entry.ca), ("Cd", entry.cd)):
        cells |= {name: a} if member.is_round else {f"{name}A": a, f"{name}B": b}
    if not member.is_round:
        cells["Spin (°)"] = math.degrees(member.twist)
    cells["Cp"] = entry.cp
    for name, pair in (("AxCa", entry.joint_ca), ("AxCd", entry.joint_cd), ("AxCp", entry.joint_cp)):
        cells |= {f"{name} {number}": value for number, value in enumerate(pair, start=1)}
    if (member.sides[0] != member.sides[1]).any():
        cells |= {"Taper AxCa": entry.taper_ca, "Taper AxCd": entry.taper_cd}
    across = entry.ca / ca_factors(member)[::-1]
    ends = np.array(entry.joint_ca) * (
        1.0 if member.is_round else 2 / math.sqrt(math.pi) / raft_end_ratio(member.sides)
    )
    cells["In RAFT"] = f"Ca = {_pair(across)}; CaEnd = {_pair(ends)}"
    return {key: cell if isinstance(cell, str) else round(float(cell), 3) + 0.0 for key, cell in cells.items()}


def _entry_table(fit: Fit, ending: str) -> Table:
    entries = [_entry(entry) for entry in fit.hydrodyn_members]
    columns = [name for name in _ENTRY_COLUMNS if any(name in entry for entry in entries)]
    return Table(
        title=f"Coefficients to enter{ending}",
        section="members",
        columns=tuple(columns),
        rows=tuple(tuple(entry.get(name) for name in columns) for entry in entries),
        caption="Enter these members in HydroDyn with PropPot false, and with a joint of its own at each end, 1 and 2. "
        "They are shortened to end at their neighbours' faces, since HydroDyn would count the overlap twice: the "
        "coefficients hold only with these ends. Cp is also the member's own AxCp; the numbered columns are the "
        "joints'. Cd is as given, and so is every coefficient of a slender member. RAFT takes the same ends; its Ca "
        "is for p1 and p2, its CaEnd for ends 1 and 2, and it has no Cp.",
    )


def _error_table(fit: Fit, ending: str) -> Table:
    return Table(
        title=f"Error of HydroDyn{ending}",
        section="members",
        columns=("Mode", "Load, given (%)", "Load, fitted (%)", "Added mass, given (%)", "Added mass, fitted (%)"),
        rows=tuple(
            (dof, *(float(f"{100 * error:.3g}") for error in (*pair, *fit.added_mass_errors[dof])))
            for dof, pair in fit.errors.items()
        ),
        caption="The root mean square of the error over that of the BEM's value, at all headings and about the "
        "rotation centre; phase counts. The fit weighs all loads alike, and each added mass by its share of the "
        "mode's inertia.",
    )


def _period_table(bodies: Bodies, part: RigidBody, fit: Fit, validity: Validity) -> Table:
    """The shortest period down to which each form stays near the BEM, by both measures of nearness."""
    loads = validity.loads.sel(influenced_dof=list(part.dofs))
    k = loads.wavenumber.values
    better = fit.frame.excitation(bodies.wave(k[:, None], loads.wave_direction.values))
    loads = loads.assign(fitted=loads.strip.copy(data=better))
    forms = {"strip": "Strip, given", "fitted": "HydroDyn, fitted", "distributed": "Distributed"}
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
