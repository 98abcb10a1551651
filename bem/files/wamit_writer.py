"""Results as WAMIT's .1, .3 and .hst files, and as the listing that WEC-Sim reads.

Capytaine's exporter is not used: it writes NaN, refuses several bodies, and puts the weight into the .hst file.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.self_check import LOG, SelfCheck, percent
from bem.bodies.rigid_body import RIGID_DOFS
from bem.files.wamit_listing import EXTERNAL, listing, matrices_listing, reference_points
from bem.files.wamit_numbers import WamitNumbers, bodies_of, mode_numbers
from bem.response.mass import MATRIX
from bem.sweep.layout import by_omega
from bem.time_domain.curves import ADDED_MASS_TOLERANCE, CoefficientCurves
from meshes.formats.atomic import write_atomically
from meshes.geometry.panels import Floats
from meshes.messages import InputError

_SQUARE = ("added_mass", "radiation_damping", "buoyancy_stiffness", "hydrostatic_stiffness", *EXTERNAL)
_WITH_MODES = {"influenced_dof": (*_SQUARE, "excitation_force", "mean_drift_force"), "radiating_dof": _SQUARE}


def write_wamit(results: xr.Dataset, stem: str | os.PathLike[str]) -> list[str]:
    """Write STEM.1, STEM.3, STEM.hst and STEM.out, with a length scale of 1 m, in exp(+iωt), and never a NaN.

    The limit rows come from omega = 0 and inf, where `results` has them. The stiffness in STEM.hst is that of the
    pressure alone, since OpenFAST adds the weight itself; that in STEM.out has the weight, as in WAMIT's listing. Any
    subset of the modes will do. Generalised modes are numbered after their body's six rigid ones, and bring STEM.cfg
    and STEM.mmx. Motions (`rao`) bring STEM.4.

    Returns
    -------
    list of str
        What was left out or replaced, and why; and whether the added mass that follows from the damping and the
        infinite-frequency limit misses the solved one by over 2 %. The same is logged as a warning.
    """
    results = _square(results)
    notes = write_wamit_files(results, stem, results.get("rao"))
    if (curves := CoefficientCurves.of(results)).limit is not None:
        remedy = "Solve close frequencies from long waves to where the damping has decayed, as `run --export` does."
        check = added_mass_check(curves, remedy=remedy)
        notes += [] if check.passed else [check.message]
    if notes:
        LOG.warning("%s", " ".join(notes))
    return notes


def write_wamit_files(results: xr.Dataset, stem: str | os.PathLike[str], rao: xr.DataArray | None = None) -> list[str]:
    """The same without judging the damping's range. The motions `rao` may be at only some of the frequencies."""
    results, stem = _square(results), os.fspath(stem)
    numbers, notes = _scaled(results, rao)
    notes += _write_tables(numbers, results, stem)
    if numbers.stiffness is None:
        return [*notes, f"{Path(stem).name}.hst and .out were not written: the results have no buoyancy_stiffness."]
    if reference_points(results) is None:
        return [*notes, f"{Path(stem).name}.out was not written: it needs each body's volume and one rotation centre."]
    write_atomically(f"{stem}.out", listing(numbers, results))
    return notes


def write_wamit_tables(results: xr.Dataset, stem: str | os.PathLike[str]) -> list[str]:
    """The numeric files alone, for the frequency domain: no listing, and no word of the limits that they lack."""
    results = _square(results)
    return _write_tables(_scaled(results, results.get("rao"))[0], results, os.fspath(stem))


def _write_tables(numbers: WamitNumbers, results: xr.Dataset, stem: str) -> list[str]:
    if numbers.motions:
        write_atomically(f"{stem}.4", "".join(_wave_rows(numbers, numbers.motions)))
    write_atomically(f"{stem}.1", "".join(_radiation_rows(numbers)))
    write_atomically(f"{stem}.3", "".join(_wave_rows(numbers, dict(enumerate(numbers.excitation)))))
    if numbers.stiffness is not None:
        write_atomically(f"{stem}.hst", numbers.matrix_rows(numbers.stiffness))
    return _write_generalised(numbers, results, stem)


def _write_generalised(numbers: WamitNumbers, results: xr.Dataset, stem: str) -> list[str]:
    """The two files from which WEC-Sim's `readWAMIT` learns of generalised modes, if there are any."""
    further = [{mode: own[mode] for mode in own if mode not in RIGID_DOFS} for own in bodies_of(results).values()]
    if not any(further):
        return []
    counts = (f"NEWMDS({body})={len(modes)}\n" for body, modes in enumerate(further, start=1) if modes)
    write_atomically(f"{stem}.cfg", "".join(counts))
    write_atomically(f"{stem}.mmx", matrices_listing(numbers, results))
    named = [f"{mode} is mode {numbers.modes[place]}" for modes in further for mode, place in modes.items()]
    return [
        f"In the WAMIT files a body's generalised modes follow its six rigid ones: {', '.join(named[:6])}"
        f"{', and so on' * (len(named) > 6)}. Their mass, damping and stiffness are in {Path(stem).name}.mmx."
    ]


def _motions(results: xr.Dataset, omega: Floats, rao: xr.DataArray | None) -> dict[int, NDArray[np.complex128]]:
    """The finite RAOs in exp(+iωt), by the place of their frequency in `omega`."""
    if rao is None:
        return {}
    ordered = by_omega(rao.to_dataset(name="rao")).rao
    ordered = ordered.expand_dims([name for name in ("wave_direction", "radiating_dof") if name not in ordered.dims])
    ordered = ordered.sel(radiating_dof=results.radiating_dof.values).sortby("wave_direction")
    values = ordered.transpose("omega", "wave_direction", "radiating_dof").values
    places = zip(*np.nonzero(np.isclose(omega[:, None], ordered.omega.values, 1e-9, 0)), strict=True)
    return {int(row): values[own].conj() for row, own in places if np.isfinite(values[own]).all()}


def _scaled(results: xr.Dataset, rao: xr.DataArray | None) -> tuple[WamitNumbers, list[str]]:
    modes = mode_numbers(results)
    rho, g, omega = float(results.rho), float(results.g), results.omega.values
    mass, damping, force = (results[name].values for name in ("added_mass", "radiation_damping", "excitation_force"))
    waves = (omega > 0) & np.isfinite(omega)
    solved = waves & np.all([np.isfinite(values).all(axis=(1, 2)) for values in (mass, damping, force)], axis=0)
    if not solved.any():
        raise InputError("WAMIT's files need at least one solved frequency above zero and below infinity.")
    notes = []
    if (failed := waves & ~solved).any():
        periods = ", ".join(f"{period:.4g}" for period in 2 * np.pi / omega[failed][:10])
        notes.append(f"The WAMIT files leave out the {failed.sum()} period(s) that failed: {periods} s.")

    ends: dict[float, Floats] = {}
    missing = []
    for code, name, at in ((-1.0, "zero", omega == 0), (0.0, "infinite", np.isinf(omega))):
        if not at.any() or not (finite := np.isfinite(mass[at][0])).any() or (code == 0 and not finite.all()):
            missing.append(name)
            continue
        ends[code] = np.where(finite, mass[at][0], mass[solved][0]) / rho
        if not finite.all():
            unbounded = ", ".join(str(mode) for mode, row in zip(modes, finite, strict=True) if not row.all())
            notes.append(
                f"In finite depth the added mass of mode {unbounded} grows without bound toward zero frequency. "
                f"In the .1 file that limit repeats the longest period, {2 * np.pi / omega[solved][0]:.4g} s."
            )
    if missing:
        notes.append(
            f"The .1 file has no rows for {' or '.join(missing)} frequency, which was not solved. OpenFAST stops "
            "unless both limits are there, and the added mass cannot be rebuilt: solve with omega=[0, ..., inf]."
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
        motions=_motions(results, omega[solved], rao),
        drift=results.mean_drift_force.values[solved] / (rho * g) if "mean_drift_force" in results else None,
    )
    return numbers, notes


def added_mass_check(curves: CoefficientCurves, among: NDArray[np.bool_] | None = None, remedy: str = "") -> SelfCheck:
    """The added mass that a program rebuilds from the files' damping and A(∞), against the solved one.

    `among` picks the frequencies that count. By default the highest tenth does not, which no damping could serve.
    """
    name = "added mass from the exported damping"
    if curves.limit is None:
        message = f"The added mass at infinite frequency is missing, so none can be rebuilt. {remedy}"
        return SelfCheck(name, 1.0, ADDED_MASS_TOLERANCE, False, message.strip())
    among = curves.omega <= max(0.9 * curves.omega[-1], curves.omega[0]) if among is None else among
    error, where = curves.worst(curves.gaps(), among)
    message = f"Added mass rebuilt from the exported damping is within {percent(error)} of the solved one."
    if error > ADDED_MASS_TOLERANCE:
        message = (
            f"HydroDyn and WEC-Sim keep only the damping and the infinite-frequency added mass. With the damping up to "
            f"{curves.omega[-1]:.3g} rad/s, the added mass that they see is off by up to {percent(error)}, "
            f"in {where}. {remedy}"
        )
    return SelfCheck(name, error, ADDED_MASS_TOLERANCE, error <= ADDED_MASS_TOLERANCE, message.strip())


def _square(results: xr.Dataset) -> xr.Dataset:
    """Along rising omega, with the modes that were both moved and loaded."""
    for name in MATRIX:
        if results[name].ndim == 0:
            having = [key for key in results.data_vars if key in _WITH_MODES[name]]
            results = results.drop_vars([*having, name]).assign(results[having].expand_dims(name))
    dofs = [dof for dof in results.influenced_dof.values if dof in results.radiating_dof.values]
    if not dofs:
        raise InputError("WAMIT's files need a mode that is among both influenced_dof and radiating_dof.")
    return by_omega(results.sel(influenced_dof=dofs, radiating_dof=dofs)).sortby("wave_direction")


def _radiation_rows(numbers: WamitNumbers) -> Iterator[str]:
    for code, mass in numbers.ends.items():
        yield numbers.matrix_rows(mass, start=f"{code:14.6E}")
    for period, mass, damping in zip(numbers.periods, numbers.added_mass, numbers.damping, strict=True):
        yield numbers.matrix_rows(mass, damping, start=f"{period:14.6E}")


def _wave_rows(numbers: WamitNumbers, by_period: dict[int, NDArray[np.complex128]]) -> Iterator[str]:
    for period, values in by_period.items():
        for heading, own in zip(numbers.headings, values, strict=True):
            yield numbers.mode_rows(own, numbers.columns(numbers.periods[period], heading), parts=True)
