"""Exports at forward speed: what another program can take without knowing the speed.

WAMIT's tables have one period for the wave and the body, so each speed and heading gets a set of its own, by the period
of encounter. OrcaFlex takes a displacement RAO by the wave's own period, and moves the vessel through the wave itself.
"""

import csv
import io
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from bem.files import exports
from bem.files.exports.orcaflex import origin_of, own_modes
from bem.files.exports.written import STEM, Exported
from bem.files.orcaflex import Vessel, write_orcaflex
from bem.files.tables import FORMAT_VERSION
from bem.files.wamit_writer import write_wamit_tables
from bem.sweep.layout import by_omega
from meshes.formats.atomic import write_atomically
from meshes.geometry.panels import Panels
from meshes.messages import Finding, InputError

INDEX = f"{STEM}_U.csv"
FILES = f"{STEM}_U*"
_COLUMNS = ("files", "speed_m_s", "heading_deg", "wave_period_s", "encounter_period_s", "format_version")
_WAMIT = (
    f"At speed the WAMIT files are a set for each speed and heading, which {INDEX} lists. Their periods are those of "
    "encounter, their added mass includes the steady pressure's stiffness, and they serve in the frequency domain. "
    "They lack the limits and the listing, so that HydroDyn and WEC-Sim, which have no forward speed, will not run."
)
_ORCAFLEX = (
    "The displacement RAOs are for {speed} along the vessel's x, by the wave's own frequency. Prescribe that speed "
    "as the primary motion, and superimpose the RAOs. The loads, added mass and damping are zero, since OrcaFlex's "
    "calculated motion takes only those at rest."
)


def require_possible(formats: exports.Formats, dofs: Sequence[str], moves: bool) -> None:
    """Refuse the exports that cannot hold a speed. `moves` says whether any body has motions."""
    wanted = exports.chosen(formats)
    for name, program in (("wecsim", "WEC-Sim"), ("state-space", "HydroDyn")):
        if exports.EXPORTS[name] in wanted:
            raise InputError(
                f"--export {name} cannot be solved at forward speed: {program} takes the wave's frequency for the "
                "body's, and a damping that dies out at high frequency. Export wamit or orcaflex, or leave out the "
                "speeds."
            )
    if exports.orcaflex in wanted and not moves:
        raise InputError("At forward speed OrcaFlex takes only motions, and no body moves. Export wamit.")
    for one in wanted:
        one.require_possible(list(dofs))


def export(
    courses: Sequence[Sequence[xr.Dataset]],
    hulls: Sequence[Panels],
    formats: exports.Formats,
    folder: str | os.PathLike[str],
) -> Exported:
    """Write the `courses`, by speed and heading and each laid out as the ship meets it, of bodies with these hulls."""
    first, wanted, notes = courses[0][0], exports.chosen(formats), list[str]()
    require_possible(formats, [str(dof) for dof in first.influenced_dof.values], "rao" in first)
    if exports.wamit in wanted:
        notes += [_WAMIT, *_write_wamit([course for row in courses for course in row], Path(folder))]
    if exports.orcaflex in wanted:
        notes += [f"In {FILES}.yml: {_ORCAFLEX.format(speed='the speed (m/s) in the name')}"]
        notes += [note for row in courses for note in _write_orcaflex(row, hulls, Path(folder))]
    if wanted and "tank_mass" in first:
        notes.append(Finding.warning("export_tanks", exports.NO_SLOSHING))
    return Exported(notes=list(dict.fromkeys(notes)))


def _label(value: float) -> str:
    """A number in a file's name, with no dot to pass for its suffix."""
    return np.format_float_positional(value + 0.0, 9, trim="-").replace(".", "p").replace("-", "m")


def _branches(course: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """In following seas up to three waves are met at one frequency. No table may mix them."""
    course = course.isel(period=np.isfinite(course.excitation_force.values).all(axis=(1, 2)))
    own, met = 2 * np.pi / course.period.values, course.signed_encounter.values
    twice = np.minimum(2 * np.abs(course.wavenumber.values) * float(course.water_depth), 100.0)
    falling = own - met > own * (1 + twice / np.sinh(twice)) / 2  # the ship outruns the group
    for name, chosen in (("", ~falling), ("_falling", falling & (met > 0)), ("_overtaken", met < 0)):
        if chosen.any():
            yield name, course.isel(period=chosen)


def _write_wamit(courses: Sequence[xr.Dataset], folder: Path) -> Iterator[str]:
    text = io.StringIO()
    index = csv.writer(text, lineterminator="\n")
    index.writerow(_COLUMNS)
    for course in courses:
        speed, heading = float(course.course_speed), float(np.degrees(course.wave_direction.item()))
        for name, own in _branches(course):
            stem = f"{STEM}_U{_label(speed)}_H{_label(heading)}{name}"
            own = own.assign_coords(wave_direction=own.wave_direction + np.pi * (name == "_overtaken"))
            yield from write_wamit_tables(own, folder / stem)
            periods = zip(own.period.values, 2 * np.pi / own.omega.values, strict=True)
            index.writerows((stem, speed, round(heading, 9), *pair, FORMAT_VERSION) for pair in periods)
    write_atomically(folder / INDEX, text.getvalue())


def _write_orcaflex(row: Sequence[xr.Dataset], hulls: Sequence[Panels], folder: Path) -> Iterator[str]:
    speed, first = float(row[0].course_speed), row[0]
    first = first.assign_coords(omega=2 * np.pi / first.period.variable, wavenumber=abs(first.wavenumber.variable))
    # An overtaken wave passes backward, and OrcaFlex's phase runs with the wave.
    each = [course.rao.where(course.signed_encounter > 0, course.rao.conj()).reset_coords(drop=True) for course in row]
    rao = xr.concat(each, "wave_direction")
    zeros = (0 * first[name].fillna(0) for name in ("added_mass", "radiation_damping"))
    still = first.drop_dims("wave_direction").assign({one.name: one for one in zeros}).assign(rao=rao)
    still = by_omega(still.assign(excitation_force=0 * rao.rename(radiating_dof="influenced_dof"))).dropna(
        "omega", subset=["rao"]
    )
    name, vessels = f"{STEM}_U{_label(speed)}.yml", []
    if still.sizes["omega"] < first.sizes["period"]:
        yield f"{name} leaves out {first.sizes['period'] - still.sizes['omega']} period(s) that failed at some heading."
    for body, hull in enumerate(hulls if still.sizes["omega"] else ()):
        origin, length = origin_of(still, body, hull)
        own, headings = own_modes(still, body, origin, still), still.wave_direction
        arrival = np.exp(1j * still.wavenumber * (origin[0] * np.cos(headings) + origin[1] * np.sin(headings)))
        label = str(np.atleast_1d(still.body.values)[body])
        vessels.append(Vessel(label, length, origin, own, np.zeros((6, 6)), own.rao / arrival, None))
    if vessels:
        write_orcaflex(vessels, folder / name, _ORCAFLEX.format(speed=f"{speed:g} m/s"))
