"""Running the CAD kernel in a process of its own, with limits, so that no file can crash or hang this one."""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from meshes.cad.faces import Face, enclosed
from meshes.messages import InputError

MAX_SECONDS = 60.0
MAX_FACES = 2000
_MEMORY = 4_000_000_000  # bytes
_AREA_MISFIT = 2e-3
_SCRIPT = Path(__file__).with_name("kernel.py")


class KernelError(InputError):
    """The kernel failed, crashed or ran out of time. The message is the cause, and lacks the remedy."""


def require_kernel(what: str) -> None:
    """Say how to install the kernel if it is missing. `what` needs it."""
    if importlib.util.find_spec("netgen") is None:
        raise InputError(f'{what} needs the extra cad: install it with `pip install "waveloads[cad]"`.')


def faces_from_kernel(task: dict[str, Any], unit: float, content: bytes = b"") -> tuple[list[Face], dict[str, Any]]:
    """The faces, in m, of a `task` whose lengths are `unit` m; and the kernel's facts. `content` is the task's file."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        limits = {"memory": _MEMORY, "seconds": MAX_SECONDS, "most_faces": MAX_FACES}
        (folder / "task.json").write_text(json.dumps(task | limits), encoding="utf-8")
        if content:
            (folder / task["file"]).write_bytes(content)
        log = _run(folder)
        with np.load(folder / "faces.npz") as arrays:
            facts = json.loads(str(arrays["facts"])) | {"log": log}
            return [_face(arrays, number, unit, facts["size"] * unit) for number in range(facts["faces"])], facts


def _run(folder: Path) -> str:
    """What the kernel printed, as far as it is short."""
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with (folder / "log.txt").open("w+b") as log:
        try:
            status = subprocess.run(
                [sys.executable, "-P", str(_SCRIPT)],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                timeout=MAX_SECONDS,
            ).returncode
        except subprocess.TimeoutExpired:
            raise KernelError(f"the CAD kernel was stopped after {MAX_SECONDS:g} s") from None
        if (fault := folder / "fault.txt").exists():
            raise KernelError("".join(filter(str.isprintable, fault.read_text(encoding="utf-8")[:200])).rstrip(". "))
        if status or not (folder / "faces.npz").exists():
            raise KernelError(f"the CAD kernel crashed or ran out of memory, with status {status}")
        log.seek(0)
        return log.read(100_000).decode(errors="replace")


def _face(arrays: Any, number: int, unit: float, size: float) -> Face:
    u, v, grid, points, counts, area = (
        arrays[f"{number} {key}"] for key in ("u", "v", "grid", "curves", "counts", "area")
    )
    face, stretch = Face.through(u, v, grid * unit, number)
    face = face.within(enclosed(np.split(points * stretch, np.cumsum(counts)[:-1]), size))
    if abs(face.area - abs(area) * unit**2) > _AREA_MISFIT * face.area + (1e-3 * size) ** 2:
        place = ", ".join(f"{value:.4g}" for value in grid.mean(axis=(0, 1)) * unit)
        raise KernelError(f"the edges of the face near ({place}) m do not enclose it")
    return face
