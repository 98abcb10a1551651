"""Keep each finished frequency on disk, so that a stopped sweep goes on where it ended."""

import hashlib
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import meshes
from meshes.formats.atomic import remove_leftovers, write_atomically

FORMAT_VERSION = 1
_STAMP = "__stamp__"
# What zipfile and NumPy raise for a file that is missing, cut short or has bytes changed.
_DAMAGED = (OSError, EOFError, KeyError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


class Checkpoint:
    """The saved frequencies of one problem: one small file each, in a subfolder named after the problem's hash.

    Parameters
    ----------
    folder
        Made at the first `save`. Any number of problems may share it.
    identity
        Everything but the frequency that the numbers depend on: mesh, modes, headings, sea, settings. The solver's
        version and source are added to it.
    """

    def __init__(self, folder: str | os.PathLike[str], identity: Mapping[str, ArrayLike]) -> None:
        digest = hashlib.sha256(f"{FORMAT_VERSION} {_solver_fingerprint()}".encode())
        for name in sorted(identity):
            value = np.asarray(identity[name])
            if value.dtype.hasobject:  # its bytes would be addresses
                value = np.asarray(repr(value.tolist()))
            digest.update(repr((name, value.dtype.str, value.shape)).encode())
            digest.update(value.tobytes())
        self._key = digest.hexdigest()
        self.folder = Path(folder) / self._key[:20]
        remove_leftovers(self.folder)

    def load(self, omega: float) -> dict[str, NDArray[Any]] | None:
        """The arrays saved for exactly this `omega` (rad/s), or None if there are none or their file is damaged."""
        try:
            with zipfile.ZipFile(self._path(omega)) as archive:  # reading a whole member checks its CRC
                arrays = {
                    name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
                    for name in archive.namelist()
                }
            stamp = str(arrays.pop(_STAMP))
        except _DAMAGED:  # the cure is to solve it again
            return None
        return arrays if stamp == self._stamp(omega, arrays) else None

    def save(self, omega: float, arrays: Mapping[str, ArrayLike]) -> None:
        """Store the `arrays` of `omega` (rad/s) atomically. A full disk raises an OSError that says what to do."""
        buffer = io.BytesIO()
        members: dict[str, Any] = {**arrays, _STAMP: self._stamp(omega, arrays)}
        np.savez(buffer, **members)
        write_atomically(self._path(omega), buffer.getvalue())

    def _path(self, omega: float) -> Path:
        return self.folder / f"omega-{float(omega)!r}.npz"

    def _stamp(self, omega: float, arrays: Mapping[str, ArrayLike]) -> str:
        return f"format_version={FORMAT_VERSION} problem={self._key} omega={float(omega)!r} arrays={sorted(arrays)}"


@cache
def _solver_fingerprint() -> str:
    """A hash of the versions and the source of all that computes a frequency."""
    digest = hashlib.sha256(" ".join(version(package) for package in ("waveloads", "capytaine")).encode())
    for package in (Path(__file__).parents[1], Path(meshes.__file__).parent):
        for path in sorted(package.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()
