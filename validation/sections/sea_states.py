"""The tables, charts and sentences about the sea states: each of a few in full, or the governing cases of many."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bem.accuracy.self_check import percent
from bem.sweep.layout import solved_waves
from meshes.geometry.panels import Floats
from meshes.messages import Finding
from validation.seas.member_drag import SETTLED
from validation.seas.moments import response_spectra
from validation.seas.short_term import ShortTerm
from validation.seas.statistics import FEWEST_FREQUENCIES, MANY_MODES, sea_statistics
from validation.seas.transfers import LOAD, Entries, Entry, bare, corners
from validation.small_body.fit import listed
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import APPROXIMATIONS, Case
from validation.study.words import FREQUENCY_AXIS, force

FEW = 3  # sea states, each of which gets tables of its own
MOST_ROWS = 120
HEADING_AXIS = Axis(label="Mean heading", unit="°")
_SECTION = "sea_states"
_OUTSIDE = 0.05  # of a sea's variance
_TAIL_SHOWS = 0.1
_FORMS = (
    {"strip": "strip theory", "distributed": "the distributed formula"},
    {
        "long_wave": "the long-wave formula",
        "distributed": "the distributed one",
        "froude_krylov": "Froude-Krylov alone",
    },
)
_GROUPS = {  # the title, the section and a remark; any other response has a table under its own name
    "rao": ("Motions", _SECTION, ""),
    LOAD: ("Loads", _SECTION, "Loads on the body held fixed. "),
    **dict.fromkeys(
        ("point_motion", "point_velocity", "point_acceleration"),
        (
            "Motions of the points",
            "points",
            "Along the sea's axes; an accelerometer also feels gravity times the tilt. ",
        ),
    ),
    **dict.fromkeys(("point_elevation", "point_relative_elevation"), ("The wave at the points", "points", "")),
    **dict.fromkeys(
        ("joint_motion", "joint_load"),
        ("Joints", "joints", "A load is that of the joint on its second body; add the static load. "),
    ),
}


class Cell(NamedTuple):
    """The indices of a sea state, a mean heading and an entry."""

    sea: int
    mean: int
    entry: int


def degrees(heading: Any) -> float:
    """A heading as a table shows it."""
    return round(math.degrees(heading), 9) + 0.0


def amount(entry: Entry, value: float, error: float | None = None) -> str:
    """Such as "13.9 MN (± 0.4 %)"."""
    factor, unit = entry.shown
    words = f"{factor * value:.3g}{' ' * (unit != '°')}{unit}"
    words = force(value) + entry.unit[1:] if entry.unit in ("N", "N m") else words
    return words + (f" (± {percent(error / value)})" if error is not None and value else "")


def groups(entries: Entries) -> dict[tuple[str, str, str], list[int]]:
    """The entries of each table, by its title, section and remark."""
    found: dict[tuple[str, str, str], list[int]] = {}
    for place, entry in enumerate(entries.all):
        found.setdefault(_GROUPS.get(entry.name) or (entry.quantity, _SECTION, ""), []).append(place)
    return found


def hull_motions(results: xr.Dataset, entries: Entries) -> Floats:
    """How far each entry of `rao` moves the hull, m per unit: a roll by half the beam, say. Zero for the others."""
    length, beam = np.minimum(np.ptp(corners(results)[:, :2], axis=0) / 2, entries.levers.max())
    arms = {"Roll": beam, "Pitch": length, "Yaw": max(length, beam)}
    return np.array([arms.get(e.labels[0].rpartition("__")[2], 1.0) if e.name == "rao" else 0.0 for e in entries.all])


def governing(sizes: Floats, applies: Any) -> tuple[Any, Any]:
    """The sea state and the heading of the largest of `sizes` (sea, mean, ...), among those that apply."""
    flat = np.where(
        applies.reshape(-1, *[1] * (sizes.ndim - 2)), sizes.reshape(applies.size, *sizes.shape[2:]), -np.inf
    )
    return np.unravel_index(np.isclose(flat, flat.max(axis=0), rtol=1e-6, atol=0).argmax(axis=0), applies.shape)


def others(count: int) -> str:
    """How many more sea states a sentence holds for."""
    return f" The same holds for {count} more sea state{'s' * (count > 1)}." if count > 0 else ""


def add_sea_states(case: Case, found: ShortTerm, asked: xr.Dataset, approximations: xr.Dataset | None = None) -> Case:
    """`case` with the statistics of every response. `approximations` are each formula's loads in the waves `asked`."""
    writer = _Writer(found, solved_waves(asked), approximations)
    tables, findings = list(writer.tables()), [*writer.headlines(), *_doubts(found)]
    return case.adding(tables=tables, charts=writer.charts(), findings=[*findings, *writer.lacking()])


class _Writer:
    def __init__(self, found: ShortTerm, asked: xr.Dataset, approximations: xr.Dataset | None) -> None:
        self.found, self.entries, self.std = found, found.entries, found.values["std"]
        self.shown = self.entries.moving(self.std) & found.applies[..., None]
        self.worst = [
            Cell(int(at[0]), int(at[1]), n)
            for n, at in enumerate(zip(*governing(self.std, found.applies), strict=True))
        ]
        self._asked, self._approximations, self._by_formulas = (
            bare(asked).assign_attrs(found.results.attrs),
            approximations,
            cache(self._formulas),
        )
        self._lacking: list[str] = []

    def _formulas(self, sea: int) -> xr.DataArray | None:
        """The significant values by each formula, in a long-crested sea and on the frequencies asked for."""
        own, given = self.found.seas[sea], self._approximations
        if not given or not own.is_long_crested or self._asked.sizes["omega"] < FEWEST_FREQUENCIES:
            return None
        sizes = sea_statistics(self._asked, own.spectrum, given, 1e30).significant_amplitude
        self._lacking = [words for name, words in APPROXIMATIONS.items() if name in given and name not in sizes.model]
        return sizes

    def misses(self, cell: Cell) -> dict[str, float | None]:
        """The error of each formula's significant value, %; None where a mode has no such formula."""
        entry = self.entries.all[cell.entry]
        if entry.name not in ("rao", LOAD) or (sizes := self._by_formulas(cell.sea)) is None:
            return {}
        both = sizes.values[:, :, cell.mean, sizes.dof.values.tolist().index(entry.labels[0])]
        own = both[int(entry.name == "rao")]
        shares = (
            None if np.isnan(load) or not own[0] else float(100 * (x / own[0] - 1))
            for x, load in zip(own, both[0], strict=True)
        )
        return dict(list(zip(sizes.model.values.tolist(), shares, strict=True))[1:])

    def lacking(self) -> Iterator[Finding]:
        if self._lacking:
            text = f"Left out of the sea states, since a solve failed: {', '.join(self._lacking)}."
            yield Finding.warning("formula_left_out", text, _SECTION)

    def tables(self) -> Iterator[Table]:
        found, many = self.found, len(self.found.seas) > FEW
        for seas in [range(len(found.seas))] if many else ([sea] for sea in range(len(found.seas))):
            for (title, section, remark), places in groups(self.entries).items():
                sea = seas[0]
                cells = [Cell(sea, int(mean), places[n]) for mean, n in np.argwhere(self.shown[sea][:, places])]
                if many:
                    cells = [self.worst[n] for n in places if self.shown[..., n].any()]
                    remark += "Each row is that of the sea state and heading in which it is largest. "
                elif len(cells) > MOST_ROWS:
                    means = governing(self.std[[sea]], found.applies[[sea]])[1]
                    cells = [Cell(sea, int(means[n]), n) for n in places if self.shown[sea, :, n].any()]
                    remark += "Each row is at the heading at which it is largest. "
                if len(cells) > MOST_ROWS:
                    shares = self.std / (self.entries.scales(self.std) + 1e-300)
                    cells = sorted(sorted(cells, key=lambda cell: -shares[cell])[:MOST_ROWS])
                    remark += f"The {MOST_ROWS} largest are listed. "
                where = (
                    f"the governing ones of {len(seas)} sea states"
                    if many
                    else f"the sea state {found.seas[sea].label}"
                )
                if cells:
                    yield self._table(f"{title} in {where}", section, remark, cells, many)

    def _table(self, title: str, section: str, remark: str, cells: Sequence[Cell], many: bool) -> Table:
        found, first = self.found, self.entries.all[cells[0].entry]
        rows: list[tuple[Any, ...]] = []
        modes, misses = first.name in ("rao", LOAD), [{} if many else self.misses(cell) for cell in cells]
        for cell, own in zip(cells, misses, strict=True):
            entry, sizes = self.entries.all[cell.entry], []
            factor, unit = (1.0, entry.unit) if entry.name == LOAD else entry.shown
            for key, times in (("std", 2 * factor), ("largest", factor)):
                sizes += [times * float(source[key][cell]) for source in (found.values, found.errors) if source]
            what = entry.labels if modes else (entry.words[0].upper() + entry.words[1:],)
            start = (*[found.names[cell.sea]] * many, degrees(found.means[cell.mean]), *what, unit)
            rows.append(
                (*start, *sizes, float(found.values["period"][cell]), *(x and round(x, 1) for x in own.values()))
            )
        bar, sea = ["Its error bar"] * bool(found.errors), found.seas[cells[0].sea]
        columns = (
            *["Sea state"] * many,
            "Heading (°)",
            "Mode" if modes else "Quantity",
            "Unit",
            "Significant amplitude",
            *bar,
        )
        formulas = (f"{APPROXIMATIONS[name]}: error (%)" for name in misses[0])  # type: ignore[index]
        remark += "Each formula replaces the wave load only. " * bool(misses[0] and first.name == "rao")
        remark += "The drag is linearised for each sea and heading. " * (
            found.moments.damping is not None and first.name != LOAD
        )
        caption = (
            f"{remark}The significant amplitude is twice the standard deviation. The largest amplitude is that of "
        )
        if many:
            caption += f"the sea state's duration. At most {100 * found.outside.max():.1f} % of a sea's variance"
        else:
            caption += f"{sea.duration / 3600:.3g} h. Of the sea's variance, {100 * found.outside[cells[0].sea]:.1f} %"
        return Table(
            title=title,
            section=section,
            columns=(*columns, "Most probable largest", *bar, "Zero-crossing period (s)", *formulas),
            rows=tuple(rows),
            caption=f"{caption} lies outside the frequencies solved. sea_states.csv has every value.",
        )

    def _leading(self, weights: Floats, seas: Sequence[int]) -> Cell | None:
        """The cell of the largest weighted entry in these sea states."""
        applies = self.found.applies & np.isin(range(len(self.found.seas)), seas)[:, None]
        sizes = self.std * weights * applies[..., None]
        at = np.unravel_index((sizes >= (1 - 1e-6) * sizes.max()).argmax(), sizes.shape)
        return Cell(*map(int, at)) if sizes.any() else None

    def _among(self, name: str, *ends: str) -> Floats:
        return np.array([entry.name == name and entry.labels[0].endswith(ends) for entry in self.entries.all], float)

    def _amount(self, cell: Cell) -> str:
        error = 2 * float(self.found.errors["std"][cell]) if self.found.errors else None
        return amount(self.entries.all[cell.entry], 2 * float(self.std[cell]), error)

    def headlines(self) -> Iterator[Finding]:
        """The motion that moves the hull most, and the largest horizontal load."""
        found, count = self.found, len(self.found.seas)
        for seas in [list(range(count))] if count > FEW else ([sea] for sea in range(count)):
            for weights in (hull_motions(found.results, self.entries), self._among(LOAD, "Surge", "Sway")):
                if (cell := self._leading(weights, seas)) is None:
                    continue
                entry, sea = self.entries.all[cell.entry], found.seas[cell.sea].label
                text = (
                    f"In the sea state {sea}{f', the worst of {count}' * (count > FEW)}, the significant {entry.words} "
                )
                text += f"at heading {degrees(found.means[cell.mean]):.4g}° is {self._amount(cell)} in amplitude."
                misses = {key: miss for key, miss in self.misses(cell).items() if miss is not None}
                forms = _FORMS["strip" not in misses]
                if said := [f"{words} by {misses[key]:+.1f} %" for key, words in forms.items() if key in misses]:
                    first = listed(said).replace(" by ", " misses it by ", 1)
                    text += f" {first[0].upper()}{first[1:]}."
                rest = (self._leading(self._among("rao", mode), seas) for mode in ("Heave", "Roll", "Pitch"))
                if more := [
                    f"{self.entries.all[one.entry].words} reaches {self._amount(one)}"
                    for one in rest
                    if one and one != cell and (self.std * weights)[one] > 0.2 * (self.std * weights)[cell]
                ]:
                    text += f" The significant {', and the '.join(more)}."
                yield Finding(text, "sea_state", "headline", _SECTION)

    def charts(self) -> Iterator[Chart]:
        """For the leading entries of each response: the spectrum in one sea, and the size against heading or sea."""
        found, entries, every = self.found, self.entries, range(len(self.found.seas))
        moves, sizes = hull_motions(found.results, entries), np.array([self.std[cell] for cell in self.worst])
        if (lead := self._leading(moves if moves.any() else self._among(LOAD, ""), every)) is None:
            return
        spectra = None
        if found.results.sizes["influenced_dof"] <= MANY_MODES:
            omega, spectra = response_spectra(found.results, entries, found.seas[lead.sea], found.means[lead.mean])
        for (_, section, _), places in groups(entries).items():
            order = sorted(places, key=lambda n: -sizes[n] * (moves[n] or entries.levers[n]))
            names = [entries.all[n].name for n in order]
            chosen = order[:3] if names[0] == "rao" else [order[names.index(name)] for name in dict.fromkeys(names)]
            for place in (n for n in chosen[-2 if section == "points" else 0 :] if self.shown[..., n].any()):
                if spectra is not None and self.shown[lead.sea, lead.mean, place]:
                    yield self._spectrum(omega, spectra[:, place], lead._replace(entry=place), section)
                yield from self._overview(place, section)

    def _spectrum(self, omega: Floats, density: Floats, cell: Cell, section: str) -> Chart:
        entry, sea = self.entries.all[cell.entry], self.found.seas[cell.sea]
        (factor, unit), waves = entry.shown, sea.spectrum.density(omega)
        density, heading = factor**2 * density, degrees(self.found.means[cell.mean])
        return Chart(
            title=f"Spectrum of the {entry.words}",
            section=section,
            x_axis=FREQUENCY_AXIS,
            y_axis=Axis(label="Spectral density", unit=f"({unit})² s/rad"),
            series=(
                Series(label="Response", x=omega, y=density),
                Series(label="Waves, scaled", x=omega, y=waves * density.max() / waves.max(), role="guide"),
            ),
            caption=f"In the sea state {sea.label}, at heading {heading:.4g}°.",
        )

    def _overview(self, place: int, section: str) -> Iterator[Chart]:
        found, entry = self.found, self.entries.all[place]
        factor, unit = entry.shown
        sizes, errors = (2 * factor * one["std"][..., place] if one else None for one in (found.values, found.errors))
        assert sizes is not None
        axis, order = Axis(label="Significant amplitude", unit=unit), np.argsort(found.means)
        if len(order) > 2:
            seas = np.argsort(-sizes.max(axis=1), kind="stable")[:FEW]
            series = [
                Series(
                    label=found.names[n],
                    x=np.degrees(found.means[order]),
                    y=sizes[n, order],
                    error=None if errors is None else errors[n, order],
                )
                for n in sorted(seas)
            ]
            title = f"Significant {entry.words}, by heading"
            yield Chart(title=title, section=section, x_axis=HEADING_AXIS, y_axis=axis, series=tuple(series))
        if len(found.seas) > FEW:
            worst = np.where(found.applies, sizes, 0).max(axis=1)
            series = [
                Series(label="At its worst heading", x=[sea.peak_period for sea in found.seas], y=worst, role="point")
            ]
            title, periods = f"Significant {entry.words}, in each sea state", Axis(label="Peak period", unit="s")
            yield Chart(title=title, section=section, x_axis=periods, y_axis=axis, series=tuple(series))


def _doubts(found: ShortTerm) -> Iterator[Finding]:
    sizes = found.values["std"] * found.applies[..., None]
    changes = [
        (change * applies[:, None] / (found.entries.scales(own) + 1e-300)).max(axis=0)
        for own, change, applies in zip(sizes, found.short_waves["std"], found.applies, strict=True)
    ]
    shares = np.maximum(found.outside / _OUTSIDE, np.max(changes, axis=1) / _TAIL_SHOWS)
    if (count := int((shares > 1).sum())) > 0:
        sea = int(shares.argmax())
        text = (
            f"The mesh resolves waves down to {2 * np.pi / found.results.omega.values[-1]:.3g} s, so "
            f"{100 * found.outside[sea]:.2g} % of the variance of the sea state {found.seas[sea].label} was not "
            f"solved. That may change the {found.entries.all[changes[sea].argmax()].words} by "
            f"{100 * changes[sea].max():.2g} % of the largest of its kind. Ask for shorter periods, with split_panels "
            "for a mesh from a file."
        )
        yield Finding.warning("sea_not_covered", text + others(count - 1), _SECTION)
    if found.moments.change > 10 * SETTLED:
        text = f"The drag in a sea state did not converge: it still changed by {percent(found.moments.change)}."
        yield Finding.warning("drag_not_converged", text + " Check its size.", _SECTION)
