"""Mean drift and QTFs as CSV."""

import csv
import os
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bem.files.tables import FORMAT_VERSION, as_text
from bem.sweep.layout import by_omega, finite_frequencies
from meshes.formats.atomic import write_atomically

TABLES = {"drift.csv": "mean_drift_force"} | {
    f"{waves}{kind}_qtf.csv": f"{waves}{kind}_qtf" for waves in ("", "crossing_") for kind in ("difference", "sum")
}


def write_second_order_csv(results: xr.Dataset, folder: str | os.PathLike[str]) -> list[Path]:
    """Write whichever of `TABLES` the `results` have, in the manner of `write_csv`.

    A QTF has a row for each ordered pair of frequencies, and two more columns for each of its parts.
    """
    chosen = {file: name for file, name in TABLES.items() if name in results}
    waves = finite_frequencies(by_omega(results))
    waves = waves.sortby([name for name in ("omega_1", "omega_2") if name in waves.dims] or "omega")
    return [write_atomically(Path(folder) / file, _rows_of(waves, name)) for file, name in chosen.items()]


def _rows_of(results: xr.Dataset, name: str) -> str:
    headings = [str(dim) for dim in results[name].dims if str(dim).startswith("wave_direction")]
    load = results[name].transpose(..., *headings, "influenced_dof")
    columns: dict[str, xr.DataArray] = {}
    for omega in map(str, load.dims[: -1 - len(headings)]):
        columns |= {f"{omega.replace('omega', 'period')}_s": 2 * np.pi / load[omega], f"{omega}_rad_s": load[omega]}
    for dim in headings:
        columns[f"{dim.replace('wave_direction', 'heading')}_deg"] = (load[dim] * (180 / np.pi)).round(9)
    columns["influenced_dof"] = xr.DataArray(
        [as_text(str(dof)) for dof in load.influenced_dof.values], dims="influenced_dof"
    )
    if load.dtype.kind == "c":
        columns |= {
            f"{name}_amplitude": abs(load),
            f"{name}_phase_deg": load.copy(data=np.angle(load.values, deg=True)),
        }
        columns |= {f"{name}_real": load.real, f"{name}_imag": load.imag}
    else:
        columns[name] = load
    if f"{name}_error" in results:
        columns[f"{name}_error"] = results[f"{name}_error"]
    for part in results.qtf_part.values if f"{name}_parts" in results else ():
        own = results[f"{name}_parts"].sel(qtf_part=part)
        columns |= {f"{part}_real": own.real, f"{part}_imag": own.imag}
    frame = pd.DataFrame({key: own.variable.set_dims(dict(load.sizes)).values.ravel() for key, own in columns.items()})
    return frame.assign(format_version=FORMAT_VERSION).to_csv(
        index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n"
    )
