"""The mean load, the slow drift and the extremes: in each of a few sea states, or in the governing ones of many."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from meshes.messages import Finding
from validation.seas.drift_loads import CROSSING, MODELS
from validation.seas.short_term import ShortTerm
from validation.seas.slow_drift import Drifting, SlowDrift
from validation.seas.transfers import LOAD, wavenumbers
from validation.sections.sea_states import FEW, MOST_ROWS, degrees, governing, others
from validation.sections.second_order import SECTION
from validation.study.charts import Table
from validation.study.records import Case
from validation.study.words import force, is_rotation, mode_name, shown_unit

_OFFSETS = "offsets"
_LARGE_ANGLE = math.radians(20)
_BEYOND = 0.5  # of the mean load, from waves shorter than those solved
_URSELL = 26.0  # H L² / h³ at which Stokes's second harmonic is a quarter of the first
_CHANGES = {
    "full": "with the QTF of one heading at a time",
    "newman": "with Newman's approximation",
    "no_free_surface": "without the free-surface integral",
    "long_crested": "if the sea is taken as long-crested",
}


def add_slow_drift(case: Case, found: SlowDrift, short: ShortTerm) -> Case:
    """`case` with the second-order loads and motions in the sea states of `short`."""
    count, tables, findings = len(found.seas), list[Table](), list[Finding]()
    for seas in [list(range(count))] if count > FEW else ([sea] for sea in range(count)):
        writer = _Writer(found, short, seas)
        tables += [table for table in (writer.motions(), writer.loads()) if table.rows]
        findings += writer.summary()
    writer = _Writer(found, short, list(range(count)))
    tables += [table for table in (writer.offsets(), writer.tensions()) if table.rows]
    return case.adding(tables=tables, findings=[*findings, *writer.extremes(), *writer.doubts()])


def _cell(value: float) -> float | None:
    return float(f"{value:.4g}") if math.isfinite(value) else None


class _Writer:
    """About some of the sea states."""

    def __init__(self, found: SlowDrift, short: ShortTerm, seas: list[int]) -> None:
        self.found, self.names, self.values = found, short.names, found.values
        self.applies = short.applies & np.isin(range(len(found.seas)), seas)[:, None]
        self.dofs, self.many = [str(dof) for dof in found.results.influenced_dof.values], len(seas) > FEW
        self.where = (
            f"the governing ones of {len(seas)} sea states"
            if self.many
            else f"the sea state {found.seas[seas[0]].label}"
        )
        sizes = self.values["slow_load_std"] * short.entries.levers[short.entries.places[LOAD].values]
        self.loaded = (sizes > 1e-3 * sizes.max(axis=2, keepdims=True)) & self.applies[..., None]

    def _cases(self, sizes: np.ndarray, shown: np.ndarray) -> list[tuple[int, ...]]:
        """(sea, mean, item) of each row: all that are shown, or for each item the case in which it is largest."""
        if not self.many and shown.sum() <= MOST_ROWS / 2:
            return [tuple(at) for at in np.argwhere(shown).tolist()]
        seas, means = governing(sizes, self.applies)
        return [(int(seas[n]), int(means[n]), int(n)) for n in np.flatnonzero(shown.any(axis=(0, 1)))[:MOST_ROWS]]

    def _case(self, at: tuple[int, ...]) -> Drifting:
        return self.found.cases[at[0]][at[1]]

    def _heading(self, at: tuple[int, ...]) -> float:
        return degrees(self.found.means[at[1]])

    def _table(self, title: str, cases: list[tuple[int, ...]], motion: bool, caption: str) -> Table:
        """The mean and the deviation by each model."""
        each = [self._case(at).motions if motion else self._case(at).loads for at in cases]
        models, rows = [name for name in MODELS if any(name in own for own in each)], list[Any]()
        for at, own in zip(cases, each, strict=True):
            dof = self.dofs[at[2]]
            factor, unit = shown_unit(dof) if motion else (1.0, "N m" if is_rotation(dof) else "N")
            sizes = [
                self.values["mean_offset" if motion else "mean_load"][at],
                *(own[n][at[2]] if n in own else np.nan for n in models),
            ]
            if self.found.errors:
                sizes.append(self.found.errors["slow_motion_std" if motion else "slow_load_std"][at])
            more = [
                self.values[n][at] for n in ("slow_motion_period", "slow_drag_damping", "wave_drift_damping") if motion
            ]
            cells = (*(_cell(factor * size) for size in sizes), *map(_cell, more))
            rows.append((dof, *[self.names[at[0]]] * self.many, self._heading(at), unit, *cells))
        columns = [
            "Mode",
            *["Sea state"] * self.many,
            "Heading (°)",
            "Unit",
            "Mean",
            *(MODELS[name] for name in models),
        ]
        columns += ["Error bar of the first"] * bool(self.found.errors)
        columns += ["Period (s)", "Drag damping (SI)", "Wave-drift damping (SI)"] * motion
        caption = f"After the mean come the standard deviations by each model of the load. {caption}"
        return Table(
            title=f"{title} in {self.where}", section=SECTION, columns=tuple(columns), rows=tuple(rows), caption=caption
        )

    def loads(self) -> Table:
        caption = (
            f"Below {2 * np.pi / self.found.drift.solved[-1]:.3g} s the drift goes over to that of waves reflected by "
            "the waterline, and beyond a QTF's frequencies Newman's approximation stands in. slow_drift.csv has every "
            "value."
        )
        cases = self._cases(self.values["slow_load_std"], self.loaded)
        return self._table("Mean and slowly varying load", cases, False, caption)

    def motions(self) -> Table:
        sizes = self.values.get("slow_motion_std", 0 * self.values["mean_load"])
        caption = (
            "The damping is the given one, the radiation damping, the drag linearised for this motion, and the "
            "wave-drift damping by Aranha's formula. Newman's approximation suits only natural periods far above the "
            "waves'. An empty cell: nothing restores or damps that mode."
        )
        return self._table("Slow-drift motion", self._cases(sizes, self.loaded & (sizes > 0)), True, caption)

    def _extremes(
        self, title: str, item: str, labels: Any, names: dict[str, str], factor: float, caption: str
    ) -> Table:
        """The last of `names` is the extreme."""
        key, rows = list(names)[-1], list[Any]()
        if key in self.values and np.isfinite(self.values[key]).any():
            sizes = self.values[key]
            for at in self._cases(sizes, np.broadcast_to(self.applies[..., None], sizes.shape)):
                cells = [
                    *(self.values[name][at] for name in names),
                    *(one[key][at] for one in [self.found.errors] if one),
                ]
                rows.append(
                    (str(labels[at[2]]), self.names[at[0]], self._heading(at), *(_cell(factor * x) for x in cells))
                )
        columns = (item, "Sea state", "Heading (°)", *names.values(), *["Its error bar"] * bool(self.found.errors))
        return Table(title=title, section=_OFFSETS, columns=columns, rows=tuple(rows), caption=caption)

    def offsets(self) -> Table:
        caption = (
            "The horizontal distance of the waterplane's centre from its place at rest, in the worst direction. To the "
            "mean is added the larger of two sums: the most probable largest slow drift with the significant "
            "wave-frequency amplitude, and the other way round."
        )
        return self._extremes(
            "Extreme offset", "Body", self.found.bodies, {"extreme_offset": "Offset (m)"}, 1.0, caption
        )

    def tensions(self) -> Table:
        caption = (
            "At the fairlead, from the catenary at the mean offset and at each line's own extreme offset. The lines "
            "are quasi-static: their drag and inertia, which raise the tension at wave frequencies, are left out."
        )
        names = {"mean_tension": "Mean (kN)", "extreme_tension": "Extreme (kN)"}
        return self._extremes("Line tensions", "Line", np.asarray(self.found.results.get("line")), names, 1e-3, caption)

    def _largest(self, sizes: np.ndarray) -> tuple[int, ...]:
        seas, means = governing(sizes, self.applies)
        item = int(sizes[seas, means, np.arange(sizes.shape[2])].argmax())
        return int(seas[item]), int(means[item]), item

    def summary(self) -> Iterator[Finding]:
        level = np.array([dof.endswith(("Surge", "Sway")) for dof in self.dofs])
        if not (sizes := np.abs(self.values["mean_load"]) * level * self.applies[..., None]).any():
            return
        at = self._largest(sizes)
        own, sea = self._case(at), self.found.seas[at[0]].label + f", the worst of {len(self.names)}," * self.many
        text = f"In the sea state {sea} the mean drift force in {mode_name(self.dofs[at[2]])}"
        text += f" is {force(abs(self.values['mean_load'][at]))}"
        text += f" at heading {self._heading(at):.4g}°"
        moves = bool(own.motions) and 0 < self.values["slow_motion_std"][at] < np.inf
        each = {name: float(size[at[2]]) for name, size in (own.motions if moves else own.loads).items()}
        first = each.pop(best := next(iter(each)))
        if moves:
            text += f", the mean offset {abs(self.values['mean_offset'][at]):.3g} m"
            text += f", and the slow drift's standard deviation {first:.3g} m"
        else:
            text += f", and its slow variation has a standard deviation of {force(first)}"
        text += " by Newman's approximation." if best == "newman" else "."
        if changes := [f"{100 * (size / first - 1):+.1f} % {_CHANGES[name]}" for name, size in each.items()]:
            text += f" That changes by {'; '.join(changes)}."
        yield Finding(text, "slow_drift", "headline", SECTION)

    def extremes(self) -> Iterator[Finding]:
        parts = []
        for key, items in (("extreme_offset", self.found.bodies), ("extreme_tension", self.found.results.get("line"))):
            if (
                key in self.values
                and self.values[key].size
                and 0 < self.values[key][at := self._largest(self.values[key])] < np.inf
            ):
                size, item = self.values[key][at], np.asarray(items)[at[2]]
                words = f"offset{f' of {item}' * (len(self.found.bodies) > 1)} is {size:.3g} m"
                words = words if key == "extreme_offset" else f"tension is {force(size)}, in the line {item}"
                parts.append(
                    f"The extreme {words}, in {self.found.seas[at[0]].label} at heading {self._heading(at):.4g}°."
                )
        if parts:
            yield Finding(" ".join(parts), "extreme_offset", "headline", _OFFSETS)

    def doubts(self) -> Iterator[Finding]:
        found, said = self.found, dict[str, dict[int, tuple[float, str]]]()

        def warn(code: str, sea: int, size: float, text: str) -> None:
            said.setdefault(code, {})[sea] = max(said.get(code, {}).get(sea, (-np.inf, "")), (size, text))

        level = np.array([dof.endswith(("Surge", "Sway")) for dof in self.dofs])
        for index, mean in np.argwhere(self.applies).tolist():
            own, sea = found.cases[index][mean], found.seas[index]
            share = np.linalg.norm(own.beyond[level]) / (np.linalg.norm(own.values["mean_load"][level]) + 1e-300)
            if share > _BEYOND:
                text = (
                    f"In the sea state {sea.label}, {100 * min(share, 1):.0f} % of the mean drift comes from waves "
                    "shorter than those solved, and is only estimated. Ask for shorter periods, with split_panels for "
                    "a mesh from a file."
                )
                warn("drift_not_covered", index, float(share), text)
            if own.motions:
                endless = (
                    np.isinf(own.values["slow_motion_std"])
                    & np.isfinite(own.values["mean_offset"])
                    & self.loaded[index, mean]
                )
                if endless.any():
                    listed = ", ".join(mode_name(self.dofs[n]) for n in np.flatnonzero(endless))
                    text = f"Nothing damps the slow drift in {listed}, so it has no bound. Give the body's `damping`."
                    warn("undamped_drift", 0, float(endless.sum()), text)
                sizes = np.nan_to_num(own.values["extreme_motion"], posinf=0.0) * list(map(is_rotation, self.dofs))
                if (
                    slow := sizes * (own.values["slow_motion_std"] > np.asarray(own.wave_frequency))
                ).max() > _LARGE_ANGLE:
                    text = (
                        f"In the sea state {sea.label} the slow {mode_name(self.dofs[slow.argmax()])} reaches "
                        f"{math.degrees(slow.max()):.3g}°, which is beyond linear theory and would change the loads. "
                        "Check that mode's stiffness and damping."
                    )
                    warn("large_slow_angle", index, float(slow.max()), text)
            for finding in own.findings:
                place = f"In the sea state {sea.label} at heading {degrees(found.means[mean]):.4g}°: "
                warn(finding.code, index, sea.height, place + finding)
            depth, length = (
                float(found.results.water_depth),
                2 * math.pi / float(wavenumbers(found.results, 2 * math.pi / sea.peak_period)),
            )
            if (ursell := sea.height * length**2 / depth**3) > _URSELL:
                text = (
                    f"The water is too shallow for second-order theory in {sea.label}: the Ursell number Hs L² / h³ is "
                    f"{ursell:.0f}, above {_URSELL:g}. The bound wave is too large, and the QTFs overstate the load."
                )
                warn("ursell", index, ursell, text)
        for code, each in said.items():
            yield Finding.warning(code, max(each.values())[1] + others(len(each) - 1), SECTION)
        if not all(sea.is_long_crested for sea in found.seas) and CROSSING not in (found.drift.qtfs or ()):
            text = (
                "In a short-crested sea, two waves from different headings were given the mean of the loads at each "
                "heading. That tends to overstate the slow drift: --second-order difference --crossing solves them."
            )
            yield Finding(text, "no_crossing_qtf", "note", SECTION)
        if np.isinf(self.values.get("mean_offset", 0.0)).any():
            text = "A mode that nothing restores has no offset or slow drift; results.nc holds inf for it."
            yield Finding(text, "unrestored", "note", SECTION)
