"""The files that `--export` writes for other programs."""

from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import numpy as np
import xarray as xr

from bem.accuracy.self_check import SelfCheck, percent, with_checks
from bem.files.wamit_writer import added_mass_check
from bem.response.impulse import FEWEST_FREQUENCIES
from bem.sweep.layout import solved_waves
from meshes.messages import InputError
from validation.job.exports import state_space, wamit, wecsim
from validation.job.exports.extension import Extension
from validation.job.exports.written import Exported, Handover
from validation.job.options import Run

EXPORTS = {"wamit": wamit, "wecsim": wecsim, "state-space": state_space}
"""Each has `FILES`, its names; `CLOSE`, whether it needs smooth curves; `require_possible` and `write`."""


def chosen(export: str | None) -> list[ModuleType]:
    """The exports in a list such as "wamit,wecsim"."""
    known = {name.replace("-", ""): module for name, module in EXPORTS.items()}
    names = [] if export is None else ["".join(filter(str.isalnum, name)).lower() for name in export.split(",")]
    if set(names) - set(known):
        raise InputError(
            f"--export knows only {', '.join(EXPORTS)}, not {export!r}. NetCDF and CSV are always written."
        )
    names += ["wamit"] * ("statespace" in names)  # HydroDyn still reads A(∞) and the stiffness from those
    return [module for name, module in known.items() if name in names]


def omega(export: str | None) -> list[float]:
    """The frequencies (rad/s) that the run must solve beside those asked for."""
    return [0.0, np.inf] if chosen(export) else []


def require_possible(run: Run) -> None:
    """Refuse, before any solve, a run that its exports cannot hold."""
    for export in chosen(run.options.export):
        if not len(run.grid.wave_frequencies):
            raise InputError(f"--export {run.options.export} needs a frequency between zero and infinity. Add one.")
        export.require_possible(run)


def write(
    run: Run, solved: xr.Dataset, results: xr.Dataset, folder: Path, say: Callable[[str], None]
) -> tuple[xr.Dataset, list[str]]:
    """Write the run's exports of `solved` into `folder`, solving what further frequencies they need.

    Returns `results` with the exports' checks and curves, and what the user should know.
    """
    wanted = chosen(run.options.export)
    notes = [
        f"{', '.join(export.FILES)} in this folder are from an earlier run. --export {name} renews them."
        for name, export in EXPORTS.items()
        if export not in wanted and (run.options.out / export.FILES[0]).exists()
    ] * (not run.options.compares_with_own_folder)
    if not wanted:
        return results, notes
    if not np.isclose(solved_waves(solved).omega.values[:, None], run.grid.wave_frequencies).any():
        return results, [*notes, f"No files were written for --export {run.options.export}: every frequency failed."]
    say("Solving further frequencies for the export, until its damping gives back the added mass.")
    extension, matched = Extension.of(run, solved, any(export.CLOSE for export in wanted)).as_written()
    parts = [_range(extension, solved)]
    if run.case.engine != "waveloads" and extension.spectra.omega[-1] > run.grid.wave_frequencies.max():
        parts[0].notes.append("The export's frequencies above those asked for were solved by waveloads' engine.")
    if matched is not None:
        parts[0].notes.append(
            "The export's added mass at infinite frequency, and above the frequencies asked for, was matched to its "
            f"damping. That moved the former by up to {percent(matched)}."
        )
    for export in wanted:
        if export.CLOSE and (extension.spectra.limit is None or len(extension.spectra.omega) < FEWEST_FREQUENCIES):
            message = f"{export.FILES[0]} was not written: too few frequencies were solved. {extension.limit}"
            parts.append(Exported([SelfCheck(f"{export.FILES[0]} written", 1.0, 0.0, False, message.strip())]))
        else:
            parts.append(export.write(Handover(results, extension, folder)))
    for part in parts:
        results, notes = with_checks(results.assign(part.variables), part.checks), notes + part.notes
    return results, notes


def _range(extension: Extension, solved: xr.Dataset) -> Exported:
    """The check of the exported frequencies, and the curves that show it."""
    spectra, asked = extension.spectra, extension.asked
    remedy = extension.limit or "Further frequencies did not mend that: refine the mesh, or give a tolerance."
    check = added_mass_check(spectra, asked, remedy)
    note = f"The export has {len(spectra.omega)} frequencies up to {spectra.omega[-1]:.3g} rad/s"
    finer = extension.panels > solved.attrs["panels"]
    notes = [f"{note}{f', on up to {extension.panels:,} panels' * finer}. {check.message * check.passed}".strip()]
    if extension.refinement > 1:
        own = solved_waves(solved).added_mass.sel(omega=spectra.omega[asked], method="nearest").values
        change = np.abs((spectra.waves.added_mass.values[asked] - own) / spectra.mass_scale[asked]).max()
        notes.append(
            f"To reach that, the whole export is from panels split {extension.refinement} by {extension.refinement}. "
            f"Its added mass differs from that of the other results by up to {percent(change)}."
        )
    curves = {"added_mass": spectra.waves.added_mass.values, "damping": spectra.waves.radiation_damping.values}
    if spectra.limit is not None:
        curves["rebuilt_added_mass"] = curves["added_mass"] + spectra.gaps() * spectra.mass_scale
    variables: dict[str, tuple] = {"export_omega": ("export_omega", spectra.omega, {"units": "rad/s"})}
    for name, values in curves.items():
        title = {"long_name": f"Each mode's own {name.replace('_', ' ')} in the export"}
        variables[f"export_{name}"] = (("export_omega", "influenced_dof"), np.einsum("fii->fi", values), title)
    return Exported([check], notes, variables)
