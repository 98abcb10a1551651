"""Results as WAMIT's .1, .3 and .hst files, and as the listing that WEC-Sim reads.

Capytaine's exporter is not used: it writes NaN, refuses several bodies, and puts the weight into the .hst file.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from bem.bodies.rigid_body import RIGID_DOFS
from bem.files.wamit_listing import listing
from bem.files.wamit_numbers import WamitNumbers
from bem.sweep.layout import by_omega
from meshes.formats.atomic import write_atomically
from meshes.geometry.panels import Floats


def write_wamit(results: xr.Dataset, stem: str | os.PathLike[str]) -> list[str]:
    """Write STEM.1, STEM.3, STEM.hst and STEM.out, with a length scale of 1 m, in exp(+iωt), and never a NaN.

    The limit rows come from omega = 0 and inf, where `results` has them. The stiffness is that of the pressure alone:
    OpenFAST adds the weight itself, and about the centre of mass, where WEC-Sim wants it, the weight adds nothing.

    Returns
    -------
    list of str
        What was left out or replaced, and why.
    """
    numbers, notes = _scaled(by_omega(results))
    stem = os.fspath(stem)
    write_atomically(f"{stem}.1", "".join(_radiation_rows(numbers)))
    write_atomically(f"{stem}.3", "".join(_excitation_rows(numbers)))
    if numbers.stiffness is None:
        return [*notes, f"{Path(stem).name}.hst and .out were not written: the results have no buoyancy_stiffness."]
    write_atomically(f"{stem}.hst", "".join(f"{row}\n" for row in numbers.matrix_rows(numbers.stiffness)))
    write_atomically(f"{stem}.out", listing(numbers, results))
    return notes


def _scaled(results: xr.Dataset) -> tuple[WamitNumbers, list[str]]:
    modes = _mode_numbers(results)
    results = results.sel(radiating_dof=results.influenced_dof.values).sortby("wave_direction")
    rho, g, omega = float(results.rho), float(results.g), results.omega.values
    mass, damping, force = (results[name].values for name in ("added_mass", "radiation_damping", "excitation_force"))
    waves = (omega > 0) & np.isfinite(omega)
    solved = waves & np.all([np.isfinite(values).all(axis=(1, 2)) for values in (mass, damping, force)], axis=0)
    if not solved.any():
        raise ValueError("WAMIT's files need at least one solved frequency above zero and below infinity.")
    notes = []
    if (failed := waves & ~solved).any():
        periods = ", ".join(f"{period:.4g}" for period in 2 * np.pi / omega[failed][:10])
        notes.append(f"The WAMIT files leave out the {failed.sum()} period(s) that failed: {periods} s.")

    ends: dict[float, Floats] = {}
    for code, name, at in ((-1.0, "zero", omega == 0), (0.0, "infinite", np.isinf(omega))):
        if not at.any() or not (finite := np.isfinite(mass[at][0])).any() or (code == 0 and not finite.all()):
            notes.append(f"The .1 file has no rows for {name} frequency, which was not solved.")
            continue
        ends[code] = np.where(finite, mass[at][0], mass[solved][0]) / rho
        if not finite.all():
            unbounded = ", ".join(str(mode) for mode, row in zip(modes, finite, strict=True) if not row.all())
            notes.append(
                f"In finite depth the added mass of mode {unbounded} grows without bound toward zero frequency. "
                f"In the .1 file that limit repeats the longest period, {2 * np.pi / omega[solved][0]:.4g} s."
            )
    numbers = WamitNumbers(
        modes=modes,
        periods=2 * np.pi / omega[solved],
        headings=np.degrees(results.wave_direction.values),
        ends=ends,
        added_mass=mass[solved] / rho,
        damping=damping[solved] / (rho * omega[solved, None, None]),
        excitation=force[solved].conj() / (rho * g),
        stiffness=results.buoyancy_stiffness.values / (rho * g) if "buoyancy_stiffness" in results else None,
    )
    return numbers, notes


def _mode_numbers(results: xr.Dataset) -> list[int]:
    """1 to 6 for the first body, 7 to 12 for the second, and so on."""
    pairs = [str(dof).rpartition("__")[::2] for dof in results.influenced_dof.values]
    if unknown := [mode for _, mode in pairs if mode not in RIGID_DOFS]:
        raise ValueError(f"WAMIT's files are written for rigid-body modes only. Leave out {', '.join(unknown)}.")
    bodies = list(dict.fromkeys(body for body, _ in pairs))
    return [6 * bodies.index(body) + RIGID_DOFS.index(mode) + 1 for body, mode in pairs]


def _radiation_rows(numbers: WamitNumbers) -> Iterator[str]:
    for code, mass in numbers.ends.items():
        yield from (f"{code:14.6E}{row}\n" for row in numbers.matrix_rows(mass))
    for period, mass, damping in zip(numbers.periods, numbers.added_mass, numbers.damping, strict=True):
        yield from (f"{period:14.6E}{row}\n" for row in numbers.matrix_rows(mass, damping))


def _excitation_rows(numbers: WamitNumbers) -> Iterator[str]:
    for (period, heading, mode), force in np.ndenumerate(numbers.excitation):
        parts = numbers.columns(abs(force), np.angle(force, deg=True), force.real, force.imag)
        yield f"{numbers.columns(numbers.periods[period], numbers.headings[heading])}{numbers.modes[mode]:6d}{parts}\n"
