"""Mean drift and QTFs in WAMIT's files .7, .8, .9, .12d and .12s, written as OpenFAST's HydroDyn reads them."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.bodies.rigid_body import RIGID_DOFS
from bem.files.wamit_numbers import WamitNumbers, bodies_of, mode_numbers
from bem.files.wamit_rows import read_rows
from bem.sweep.layout import by_omega, finite_frequencies
from meshes.formats.atomic import write_atomically
from meshes.messages import InputError

QTFS = {".12d": "difference_qtf", ".12s": "sum_qtf"}
SUFFIXES = (".7", ".8", ".9", *QTFS)
_CROSSING = ("omega_1", "omega_2", "wave_direction_1", "wave_direction_2")
_MOST_VALUES = 3 * 10**7


def write_second_order(results: xr.Dataset, stem: str | os.PathLike[str]) -> list[str]:
    """Write STEM.8, .9, .12d and .12s, as far as `results` has them, and return what the user should know.

    Loads are over ρg, for a length scale of 1 m, in exp(+iωt). HydroDyn takes several headings only with the loads
    of waves that cross, so any other file holds one heading: 0 or else the first, and others in STEM.heading_30.9 etc.
    """
    drift, degrees = finite_frequencies(by_omega(results)), np.degrees(results.wave_direction.values)
    modes, weight, notes = mode_numbers(results), float(results.rho * results.g), []
    loads = {".9": (drift.omega.values, drift.mean_drift_force.values, modes)}
    if len(bodies_of(results)) == 1:
        surge, sway, yaw = np.moveaxis(drift.far_field_drift_force.values, 2, 0)
        x, y, _ = results.rotation_center.values.ravel() if "rotation_center" in results.coords else np.zeros(3)
        loads[".8"] = (drift.omega.values, np.stack([surge, sway, yaw - x * sway + y * surge], axis=2), [1, 2, 6])
    else:
        notes.append("No .8 file was written: far-field momentum cannot tell several bodies apart. Use the .9 file.")
    for suffix, name in QTFS.items():
        if f"crossing_{name}" in results:
            notes += _write_crossing(results[f"crossing_{name}"] / weight, modes, Path(f"{os.fspath(stem)}{suffix}"))
        elif name in results:
            ordered = (
                results[name].sortby(["omega_1", "omega_2"]).transpose("omega_1", "omega_2", "wave_direction", ...)
            )
            loads[suffix] = (ordered.omega_1.values, ordered.values, modes)
    plain = plain_heading(results)
    for suffix, (omega, values, numbers) in loads.items():
        kept = solved_pairs(values)
        if not kept.all():
            notes.append(f"The {suffix} file leaves out {(~kept).sum()} frequencies that have no result.")
        for index, heading in enumerate(degrees if kept.any() else ()):
            label = "" if index == plain else f".heading_{round(heading, 6):.10g}"
            own = values[np.ix_(*[kept] * (values.ndim - 2))][..., index, :] / weight
            rows = _rows(
                _widened(omega[kept]) if suffix in QTFS else 2 * np.pi / omega[kept], heading, numbers, own, suffix
            )
            write_atomically(Path(f"{os.fspath(stem)}{label}{suffix}"), "".join(rows))
    if "rao" in results:
        notes.append(
            "The second-order files take rotations as a rotation vector, where WAMIT takes Euler's angles. The two "
            "differ only where a body rotates about two axes at once."
        )
    if len(degrees) > 1:
        name = Path(stem).name
        notes.append(
            f"{name}.9 and the other files of long-crested waves hold the heading {degrees[plain]:g}° alone, since "
            f"HydroDyn takes several only with those of --crossing. For another heading, rename {name}.heading_*."
        )
    return notes


def _write_crossing(qtf: xr.DataArray, modes: list[int], path: Path) -> list[str]:
    """One triangle of periods, each with every ordered pair of headings. Returns what the user should know.

    HydroDyn fills the other triangle as it reads, without swapping the headings, and stops at a row that disagrees.
    """
    qtf = qtf.sortby(list(_CROSSING)).transpose(*_CROSSING, "influenced_dof")
    kept = solved_pairs(qtf.values.reshape(*qtf.shape[:2], -1, len(modes)))
    periods, degrees = _widened(qtf.omega_1.values[kept]), np.degrees(qtf.wave_direction_1.values)
    values, summed = qtf.values[np.ix_(kept, kept)], path.suffix == ".12s"
    swapped = values.transpose(1, 0, 3, 2, 4)
    values = (values + (swapped if summed else swapped.conj())) / 2  # to the last digit
    rows = (
        _lines((periods[j], periods[k], degrees[m], degrees[n]), modes, values[j, k, m, n])
        for j, k, m, n in np.ndindex(values.shape[:-1])
        if (j <= k if summed else j >= k)
    )
    if kept.any():
        write_atomically(path, "".join(rows))
    left = f" It leaves out {(~kept).sum()} frequencies that have no result." * (not kept.all())
    return [
        f"{path.name} holds every two of the {len(degrees)} headings, for short-crested seas.{left} HydroDyn confuses "
        "the two headings of waves whose frequencies lie within one step of the file, so keep that step small."
    ]


def write_bemio_qtfs(results: xr.Dataset, stem: str | os.PathLike[str]) -> list[str]:
    """Write STEM.body_1.12d, .12s and so on, as WEC-Sim's `readWAMIT` takes QTFs: both kinds, for each body."""
    if not (names := [name for name in QTFS.values() if name in results]):
        return []
    qtfs = results[names].isel(wave_direction=[plain_heading(results)]).sortby(["omega_1", "omega_2"])
    qtfs = qtfs.transpose("omega_1", "omega_2", "wave_direction", ...)
    kept = np.all([solved_pairs(qtfs[name].values) for name in names], axis=0)
    qtfs, weight = qtfs.isel(omega_1=kept, omega_2=kept, wave_direction=0), float(results.rho * results.g)
    periods, heading = 2 * np.pi / qtfs.omega_1.values, np.degrees(qtfs.wave_direction.item())
    for body, modes in enumerate(bodies_of(results).values(), start=1):
        for suffix, name in QTFS.items():
            values = qtfs.get(name, 0 * qtfs[names[0]]).values[..., list(modes.values())] / weight
            rows = _rows(periods, heading, list(range(1, len(modes) + 1)), values, suffix)
            write_atomically(Path(f"{os.fspath(stem)}.body_{body}{suffix}"), "".join(rows))
    name = Path(stem).name
    return [
        f"WEC-Sim's readWAMIT takes the QTFs as {name}.body_*.12d and .12s. Run it from a folder with no other .12d or "
        f".12s file, or it skips them all.{' The kind that was not solved is zero there.' * (len(names) == 1)}"
    ]


def _widened(omega: NDArray) -> NDArray:
    """The periods, with the two ends 0.002 % further out. HydroDyn's rounding would give no load at either end."""
    periods = 2 * np.pi / omega
    if len(periods) > 1:
        periods[[0, -1]] *= 1 + 2e-5, 1 - 2e-5
    return periods


def plain_heading(results: xr.Dataset) -> int:
    """The place of the heading that a file of one heading holds: 0, or else the first."""
    return int(np.argmax(results.wave_direction.values == 0))


def solved_pairs(values: NDArray) -> NDArray:
    """The frequencies to keep so that no value is missing: HydroDyn needs every pair."""
    missing = ~np.isfinite(values).all(axis=(-2, -1))
    if missing.ndim == 1:
        return ~missing
    kept = np.ones(len(missing), bool)
    while (counts := (missing & kept).sum(axis=1) * kept).any():
        kept[counts.argmax()] = False
    return kept


def _rows(periods: NDArray, heading: float, modes: list[int], values: NDArray, suffix: str) -> Iterator[str]:
    for place in np.ndindex(values.shape[:-1]):
        if (suffix == ".12d" and place[0] < place[1]) or (suffix == ".12s" and place[0] > place[1]):
            continue
        yield _lines((*periods[list(place)], heading, heading), modes, values[place])


def _lines(waves: Sequence[float], modes: list[int], load: NDArray) -> str:
    start, values = WamitNumbers.columns(*waves), np.conj(load + 0j) + 0j
    columns = zip(modes, np.abs(values), np.angle(values, deg=True), values.real, values.imag, strict=True)
    return "".join(f"{start}{mode:6d}{WamitNumbers.columns(*numbers)}\n" for mode, *numbers in columns)


def second_order_files(stem: str | os.PathLike[str]) -> dict[str, Path]:
    """Those of the five files that exist, by their suffix."""
    paths = ((suffix, Path(f"{os.fspath(stem)}{cased}")) for suffix in SUFFIXES for cased in (suffix.upper(), suffix))
    return {suffix: path for suffix, path in paths if path.is_file()}


def read_second_order(
    stem: str | os.PathLike[str],
    *,
    rho: float = 1025.0,
    g: float = 9.81,
    length_scale: float = 1.0,
    dofs: Sequence[str] = RIGID_DOFS,
) -> dict[str, xr.DataArray]:
    """The load in each of those files, by its suffix, in SI units and exp(-iωt), laid out as `bem.solve_qtf` does.

    The arguments are those of `read_wamit`. Rows of two headings and moments about the moving origin are skipped. A
    QTF gets both triangles. What a file lacks is NaN.
    """
    lever = np.where(np.arange(len(dofs)) % 6 < 3, length_scale, length_scale**2)
    return {suffix: _read(path, suffix, dofs) * (rho * g * lever) for suffix, path in second_order_files(stem).items()}


def _read(path: Path, suffix: str, dofs: Sequence[str]) -> xr.DataArray:
    layout = f"{'T1 T2' if suffix in QTFS else 'period'} heading heading mode modulus phase real imaginary"
    rows = read_rows(path, layout)
    periods, (first, second, modes, _, _, real, imaginary) = rows[:, :-7], rows[:, -7:].T
    sound = (periods > 1e-30).all(axis=1) & np.isfinite(first + second) & (modes == np.round(modes)) & (modes != 0)
    if not sound.all():
        raise InputError(
            f"{path}: row {sound.argmin() + 1} of its numbers is not `{layout}`, with periods above zero. Use the file "
            "as the solver wrote it."
        )
    kept = (np.abs(first - second) < 1e-6) & (modes > 0) & (modes <= len(dofs))
    if not kept.any():
        raise InputError(
            f"{path} has no row of one heading in modes 1 to {len(dofs)}. Compare with long-crested waves."
        )
    omega, places = np.unique(2 * np.pi / periods[kept], return_inverse=True)
    headings, toward = np.unique(first[kept], return_inverse=True)
    shape = (len(omega),) * periods.shape[1] + (len(headings), len(dofs))
    if np.prod(shape, dtype=float) > _MOST_VALUES:
        raise InputError(f"{path} spans more than {_MOST_VALUES:,} values. Keep fewer periods or headings in it.")
    values, given, rest = (
        np.full(shape, np.nan + 0j),
        (real - 1j * imaginary)[kept],
        (toward, modes[kept].astype(int) - 1),
    )
    values[(*places.T[::-1], *rest)] = given.conj() if suffix == ".12d" else given
    values[(*places.T, *rest)] = given
    names = ("omega_1", "omega_2") if suffix in QTFS else ("omega",)
    coordinates = dict.fromkeys(names, omega) | {"wave_direction": np.radians(headings), "influenced_dof": list(dofs)}
    return xr.DataArray(values if suffix in QTFS else values.real, coordinates, tuple(coordinates), path.name)
