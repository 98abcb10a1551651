"""Results as NetCDF, in Capytaine's layout."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from bem.sweep.dataset import versions
from meshes.formats.atomic import write_atomically
from meshes.messages import InputError

FORMAT_VERSION = 1
_JSON_ATTRIBUTES = "json_attributes"  # names the attributes whose types NetCDF lacks, and that are stored as JSON


def save_results(results: xr.Dataset, path: str | os.PathLike[str]) -> Path:
    """Write `results` atomically as NetCDF-4, complex values split along a first dimension `complex` (re, im).

    Capytaine's `merge_complex_values(xarray.open_dataset(path))` reads it, as does `load_results`. The attributes gain
    `format_version`, and `waveloads_version` and `capytaine_version` unless they are there.
    """
    changed: dict = {}
    for name, variable in results.variables.items():
        if variable.dtype.kind == "c":
            parts = np.stack([variable.values.real, variable.values.imag])
            changed[name] = xr.Variable(("complex", *variable.dims), parts, variable.attrs)
            changed["complex"] = xr.Variable("complex", ["re", "im"])
        elif variable.dtype.kind == "O":  # Capytaine's names of modes are pandas categories
            changed[name] = xr.Variable(variable.dims, np.asarray(variable.values).astype(str), variable.attrs)
    stored = results.drop_encoding().assign(changed)
    stored.attrs = _encoded({**versions(), **results.attrs, "format_version": FORMAT_VERSION})
    return write_atomically(path, _content(stored))


def _content(stored: xr.Dataset) -> bytes | memoryview:
    """The file's bytes, made away from its place: HDF5 cannot open every path, nor explain a full disk.

    A file that is made in memory cannot be opened to add to it, so that is the last resort.
    """
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            stored.to_netcdf(scratch := Path(folder) / "results.nc", engine="netcdf4")
            return scratch.read_bytes()
    except (OSError, RuntimeError, UnicodeError):
        return stored.to_netcdf(engine="netcdf4")


def load_results(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a file of `save_results`, or one of Capytaine's `export_dataset`, into memory with its complex values.

    Raises
    ------
    OSError
        If the file cannot be opened.
    ValueError
        If it is not NetCDF, is cut off, or has a format version that this release does not know.
    """
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise type(error)(f"Cannot read the results {path}: {error.strerror}. Check the path.") from error
    try:
        with netCDF4.Dataset("results", memory=content) as file:
            results = xr.open_dataset(xr.backends.NetCDF4DataStore(file), decode_timedelta=False).load()
            results.set_close(None)
        for name in json.loads(results.attrs.pop(_JSON_ATTRIBUTES, "[]")):
            results.attrs[name] = json.loads(results.attrs[name])
    except (OSError, RuntimeError, ValueError, KeyError, AttributeError) as error:
        raise InputError(f"{path} is not a NetCDF file, or is damaged or cut off. Write it again.") from error
    found = results.attrs.get("format_version", FORMAT_VERSION)
    if str(found) != str(FORMAT_VERSION):
        raise InputError(
            f"{path} has format version {found}, and this release reads version {FORMAT_VERSION}. Upgrade waveloads."
        )
    results.attrs = {name: _plain(value) for name, value in results.attrs.items()}
    return _with_complex_values(results.drop_encoding())


def _with_complex_values(stored: xr.Dataset) -> xr.Dataset:
    """Join the parts without arithmetic: re + 1j * im, as in Capytaine, turns an infinite part into NaN."""
    results = stored.copy()
    for name, variable in stored.variables.items():
        if name != "complex" and "complex" in variable.dims:
            real, imaginary = variable.isel(complex=0), variable.isel(complex=1)
            values = real.values.astype(complex)
            values.imag = imaginary.values
            results[name] = xr.Variable(real.dims, values, variable.attrs)
    return results.drop_vars("complex", errors="ignore")


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _encoded(attributes: dict[Any, Any]) -> dict[Any, Any]:
    encoded = {name: _plain(value) for name, value in attributes.items()}
    foreign = [name for name, value in encoded.items() if type(value) not in (str, int, float, np.ndarray)]
    for name in foreign:
        encoded[name] = json.dumps(encoded[name], default=lambda item: getattr(item, "tolist", item.__str__)())
    for name, value in encoded.items():
        if isinstance(value, str):  # a file name that is not UTF-8 holds surrogates
            encoded[name] = value.encode("utf-8", "backslashreplace").decode()
    return {**encoded, _JSON_ATTRIBUTES: json.dumps(foreign)} if foreign else encoded
