"""The files that a solution is exported to, for other programs."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

import numpy as np
import xarray as xr

from bem.accuracy.self_check import LOG, SelfCheck, percent
from bem.files.exports import orcaflex, state_space, wamit, wecsim
from bem.files.exports.written import STEM, Exported, Handover
from bem.files.wamit_second_order import QTFS
from bem.files.wamit_writer import added_mass_check
from bem.sweep.layout import finite_frequencies, solved_waves
from bem.time_domain.extension import Exportable, Extension
from bem.time_domain.impulse import FEWEST_FREQUENCIES
from bem.time_domain.resampling import LINEAR_TOLERANCE, miss_between_headings
from meshes.geometry.panels import Floats
from meshes.messages import Finding, InputError

Formats = str | Iterable[str] | None
EXPORTS = {"wamit": wamit, "wecsim": wecsim, "state-space": state_space, "orcaflex": orcaflex}
"""Each has `FILES`, its names; `CLOSE`, whether it needs smooth curves; `require_possible` and `write`."""
NO_SLOSHING = (
    "The exported files hold no tanks. Give the other program a mass that includes the liquid, as inertia_matrix does, "
    "and add tank_stiffness for the free surfaces. It then has no sloshing, so near a sloshing period its motions will "
    "differ from these. Exported motions and drift do hold the sloshing."
)


def chosen(formats: Formats) -> list[ModuleType]:
    """The exports in a list, or in a text such as "wamit,wecsim"."""
    known = {name.replace("-", ""): module for name, module in EXPORTS.items()}
    listed = formats.split(",") if isinstance(formats, str) else formats or []
    names = ["".join(filter(str.isalnum, name)).lower() for name in listed]
    if set(names) - set(known):
        raise InputError(
            f"--export knows only {', '.join(EXPORTS)}, not {formats!r}. NetCDF and CSV are always written."
        )
    names += ["wamit"] * ("statespace" in names)  # HydroDyn still reads A(∞) and the stiffness from those
    return [module for name, module in known.items() if name in names]


def require_possible(formats: Formats, dofs: Iterable[str], omega: Floats) -> None:
    """Refuse, before any solve, modes or frequencies (rad/s) that the exports cannot hold."""
    for one in chosen(formats):
        if not ((omega > 0) & np.isfinite(omega)).any():
            raise InputError(f"--export {formats} needs a frequency between zero and infinity. Add one.")
        one.require_possible([str(dof) for dof in dofs])


def left_from_earlier(formats: Formats, old: Path, new: Path) -> list[str]:
    """A note on each export in the folder `old` that the files of `formats` in `new` do not replace."""
    notes = [
        f"{', '.join(one.FILES)} in this folder are from an earlier run. --export {name} renews them."
        for name, one in EXPORTS.items()
        if one not in chosen(formats) and (old / one.FILES[0]).exists()
    ]
    second = (
        path.name for path in sorted(old.glob(f"{STEM}.*")) if path.suffix in (".4", ".8", ".9", ".cfg", ".mmx", *QTFS)
    )
    others = [*second, *(path.name for path in sorted(old.glob(f"{STEM}_U*")))]  # those at forward speed
    others += [name for one in chosen(formats) for name in one.FILES if (old / name).exists()]
    if stale := [name for name in others if not (new / name).exists()]:
        notes.append(
            f"{', '.join(stale)} in this folder are from an earlier run, and do not belong with this run's results."
        )
    return notes


def export(solution: Exportable, formats: Formats, folder: str | os.PathLike[str]) -> Exported:
    """Write the files of `formats` into `folder`, solving what further frequencies they need."""
    wanted, solved = chosen(formats), solution.results
    require_possible(formats, solved.influenced_dof.values, solved.omega.values)
    if not wanted:
        return Exported()
    if not solved_waves(solved).sizes["omega"]:
        return Exported(notes=[f"No files were written for --export {formats}: every frequency failed."])
    with _unlogged():
        extension, matched = Extension.of(solution, any(one.CLOSE for one in wanted)).finished()
        handover = Handover(extension, Path(folder))
        rows = _rows(handover)
    parts = [_range(extension, solved)]
    if solved.attrs["engine"] != "waveloads" and extension.curves.omega[-1] > finite_frequencies(solved).omega.max():
        parts[0].notes.append("The export's frequencies above those asked for were solved by waveloads' engine.")
    if "tank_mass" in solved:
        parts[0].notes.append(Finding.warning("export_tanks", NO_SLOSHING))
    if matched is not None:
        parts[0].notes.append(
            "The export's added mass at infinite frequency, and above the frequencies asked for, was matched to its "
            f"damping. That moved the former by up to {percent(matched)}."
        )
    parts.append(rows)
    for one in wanted:
        if one.CLOSE and (extension.curves.limit is None or len(extension.curves.omega) < FEWEST_FREQUENCIES):
            message = f"{one.FILES[0]} was not written: too few frequencies were solved. {extension.limit}"
            parts.append(Exported([SelfCheck(f"{one.FILES[0]} written", 1.0, 0.0, False, message.strip())]))
        else:
            parts.append(one.write(handover))
    return Exported(
        [check for part in parts for check in part.checks],
        [note for part in parts for note in part.notes],
        {name: value for part in parts for name, value in part.variables.items()},
    )


@contextmanager
def _unlogged() -> Iterator[None]:
    """The self-checks of each further solve are not the user's: the export has its own."""
    before, LOG.disabled = LOG.disabled, True
    try:
        yield
    finally:
        LOG.disabled = before


def _rows(handover: Handover) -> Exported:
    """Whether a program that interpolates linearly between the rows gets the curves, and how far each load reaches."""
    curves, (rows, good_to), (drift, limit) = handover.extension.curves, handover.rows, handover.drift
    asked, checks, notes = curves.omega[handover.extension.asked], [], []
    if (count := finite_frequencies(rows).sizes["omega"]) > len(curves.omega):
        notes.append(f"The files hold {count:,} rows, so that a program can interpolate linearly between them.")
    if good_to < curves.omega[-1]:
        text = (
            f"Above {good_to:.3g} rad/s the rows are too far apart to interpolate within {percent(LINEAR_TOLERANCE)}. "
            "Put the bodies nearer the origin, or export fewer of them or fewer headings."
        )
        notes += [text] * bool(good_to >= asked.max())
        checks += [SelfCheck("rows of the export", 1.0, LINEAR_TOLERANCE, False, text)] * bool(good_to < asked.max())
    if (miss := miss_between_headings(curves, asked)) > LINEAR_TOLERANCE:
        notes.append(
            "Simulate at the exported headings only. The wave's phase at the bodies turns so far from one to the next "
            f"that a load interpolated between them is off by up to {percent(miss)}."
        )
    if drift is not None and (top := float(drift.omega.values.max(initial=0))) < curves.omega[-1] * (1 - 1e-6):
        notes.append(
            f"The exported mean drift ends at {top:.3g} rad/s. Above that HydroDyn takes zero, and the WEC-Sim file "
            f"holds the last value. {limit}".strip()
        )
    if drift is not None and len(sharp := drift.attrs.get("unresolved", ())):
        periods = ", ".join(list(dict.fromkeys(f"{2 * np.pi / omega:.2g}" for omega in sharp))[:8])
        notes.append(
            Finding.warning(
                "unresolved_drift",
                f"The exported mean drift may be far off near {periods} s, where a resonance is too lightly damped for "
                "its rows to follow. Give the bodies their viscous `damping`.",
            )
        )
    qtfs, miss = handover.qtfs
    if qtfs.data_vars:
        notes.append(
            f"The exported QTFs reach from {qtfs.omega_1.values.min():.3g} to {qtfs.omega_1.values.max():.3g} rad/s. "
            "Outside that HydroDyn takes zero, for the mean load too, and WEC-Sim extrapolates. Cover the spectrum."
        )
    if miss > LINEAR_TOLERANCE:
        notes.append(f"So far from the origin, a QTF interpolated between its rows is off by up to {percent(miss)}.")
    return Exported(checks, notes)


def _range(extension: Extension, solved: xr.Dataset) -> Exported:
    """The check of the exported frequencies, and the curves that show it."""
    curves, asked = extension.curves, extension.asked
    remedy = extension.limit or "Further frequencies did not mend that: refine the mesh, or give a tolerance."
    check = added_mass_check(curves, asked, remedy)
    note = f"The export has {len(curves.omega)} frequencies up to {curves.omega[-1]:.3g} rad/s"
    finer = extension.panels > solved.attrs["panels"]
    notes = [f"{note}{f', on up to {extension.panels:,} panels' * finer}. {check.message * check.passed}".strip()]
    if extension.refinement > 1:
        own = solved_waves(solved).added_mass.sel(omega=curves.omega[asked], method="nearest").values
        change = np.abs((curves.waves.added_mass.values[asked] - own) / curves.mass_scale[asked]).max()
        notes.append(
            f"To reach that, the whole export is from panels split {extension.refinement} by {extension.refinement}. "
            f"Its added mass differs from that of the other results by up to {percent(change)}."
        )
    drawn = {"added_mass": curves.waves.added_mass.values, "damping": curves.waves.radiation_damping.values}
    if curves.limit is not None:
        drawn["rebuilt_added_mass"] = drawn["added_mass"] + curves.gaps() * curves.mass_scale
    variables: dict[str, tuple] = {"export_omega": ("export_omega", curves.omega, {"units": "rad/s"})}
    for name, values in drawn.items():
        title = {"long_name": f"Each mode's own {name.replace('_', ' ')} in the export"}
        variables[f"export_{name}"] = (("export_omega", "influenced_dof"), np.einsum("fii->fi", values), title)
    return Exported([check], notes, variables)
