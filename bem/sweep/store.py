"""Every frequency that one model has solved, on any mesh, so that none is solved twice."""

import hashlib
import os
import shutil
import tempfile
import uuid
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bem.sweep.job import Arrays, Job

MEMORY_BUDGET = 1e9  # bytes of potentials, past which they go to disk
_MOST_KEPT = 8e9  # bytes of one sweep's potentials, past which they are kept only if they are asked for
_FILE = 1 << 28  # bytes of each temporary file
_LARGE = 1 << 14  # bytes: a smaller array always stays in memory
_POTENTIALS = ("radiation_potential", "total_potential", "total_lid_velocity")
_BY_HEADING = ("froude_krylov", "excitation", "haskind", "total_sketch", "total_potential", "total_lid_velocity")


class Store:
    """The results of each frequency with its potentials, in memory up to a budget and past it in temporary files.

    Each frequency is solved at all of `headings` (rad), since a further heading costs little while the matrices are
    in hand. `folder` is the checkpoint, if there is one.
    """

    def __init__(self, headings: Sequence[float] = (), folder: str | os.PathLike[str] | None = None) -> None:
        self.headings, self.folder = tuple(dict.fromkeys(headings)), folder
        self._shelves: dict[bytes, tuple[dict[float, Arrays], dict[float, Arrays]]] = {}
        self._held, self._room = 0, np.empty(0, np.uint8)

    def widened(self, job: Job, frequencies: int) -> Job:
        """What is solved for `job`: the same with the potentials, and with all headings if its own are among them."""
        if type(job) is not Job:  # a later stage, such as the drift
            return job
        sea = (
            job.sea
            if _places(job.sea.directions, self.headings) is None
            else replace(job.sea, directions=self.headings)
        )
        size = 16.0 * len(job.model.wetted) * (len(job.model.dofs) + len(sea.directions)) * frequencies
        fits = size <= MEMORY_BUDGET or size <= min(_MOST_KEPT, shutil.disk_usage(self._disk).free / 4)
        details = job.details or (job.engine == "waveloads" and fits)
        return (
            job
            if (sea, details) == (job.sea, job.details)
            else replace(job, sea=sea, details=details, key=uuid.uuid4().hex)
        )

    def shelves(self, job: Job) -> tuple[dict[float, Arrays], dict[float, Arrays]]:
        """What has been solved of `job`, and what an adaptive sweep has predicted, by the frequency (rad/s)."""
        digest = hashlib.sha256()
        for name, value in sorted(job.identity.items()):
            array = np.asarray(value)
            digest.update(repr((name, array.shape)).encode())
            digest.update(repr(array.tolist()).encode() if array.dtype.hasobject else array.tobytes())
        return self._shelves.setdefault(digest.digest(), ({}, {}))

    @property
    def served(self) -> bool:
        """Whether it holds any frequency."""
        return self._held > 0

    def kept(self, arrays: Arrays) -> Arrays:
        """The same arrays, with the large ones on disk if the budget is spent."""
        self._held += sum(array.nbytes for array in arrays.values())
        if self._held <= MEMORY_BUDGET:
            return arrays
        return {name: self._spilled(array) if array.nbytes >= _LARGE else array for name, array in arrays.items()}

    @property
    def _disk(self) -> str:
        return str(self.folder) if self.folder is not None and Path(self.folder).is_dir() else tempfile.gettempdir()

    def _spilled(self, array: NDArray[Any]) -> NDArray[Any]:
        if len(self._room) < array.nbytes:
            self._room = on_disk((max(array.nbytes, _FILE),), np.uint8, self._disk)
        copy = self._room[: array.nbytes].view(array.dtype).reshape(array.shape)
        self._room, copy[...] = self._room[-(-array.nbytes // 64) * 64 :], array
        return copy


def narrowed(arrays: Arrays, solved: Job, asked: Job) -> Arrays:
    """What the job that was `asked` would give, from the `arrays` of the widened one that was `solved`."""
    if not asked.details:
        arrays = {name: array for name, array in arrays.items() if name not in _POTENTIALS}
    if solved.sea == asked.sea:
        return arrays
    rows = _places(asked.sea.directions, solved.sea.directions)
    return {name: array[rows] if name in _BY_HEADING else array for name, array in arrays.items()}


def stacked(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """The arrays along a new first axis, on disk if that is past the memory budget."""
    if sum(array.nbytes for array in arrays) <= MEMORY_BUDGET:
        return np.array(arrays)
    whole = on_disk((len(arrays), *arrays[0].shape), np.result_type(*{array.dtype for array in arrays}))
    for row, array in zip(whole, arrays, strict=True):
        row[...] = array
    return whole


def on_disk(shape: tuple[int, ...], dtype: Any, folder: str | None = None) -> NDArray[Any]:
    """An array in a temporary file, which goes when the array does."""
    size, folder = int(np.prod(shape)) * np.dtype(dtype).itemsize, folder or tempfile.gettempdir()
    if shutil.disk_usage(folder).free < 1.1 * size:  # a mapped file that finds no room would end the process
        raise OSError(f"The potentials need {size / 1e9:.2g} GB more on the disk of {folder}. Free some room there.")
    with tempfile.TemporaryFile(dir=folder) as file:
        return np.asarray(np.memmap(file, dtype, "w+", shape=shape))


def _places(wanted: Sequence[float], among: Sequence[float]) -> NDArray[np.intp] | None:
    """Where each heading stands `among` the others; None if one is missing."""
    same = np.abs(np.exp(1j * np.array(wanted))[:, None] - np.exp(1j * np.array(among))) < 1e-9
    return same.argmax(axis=1) if len(wanted) and same.any(axis=1).all() else None
