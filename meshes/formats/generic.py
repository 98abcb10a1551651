"""Reading through meshio, so that a damaged file gives a message: never a hang, an exit or stray output."""

import contextlib
import io
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from meshes.formats.source import CORNERS_ONLY, NO_FACES, Source, from_nodes
from meshes.messages import InputError

_CORNERS = {"triangle6": 3, "triangle7": 3, "triangle10": 3, "quad8": 4, "quad9": 4, "quad16": 4}
# These readers look for a keyword for ever once a file has ended, so they are given a stream that objects.
_BINARY_STREAMS = ("ply", "ansys", "mdpa")
TEXT_STREAMS = ("off", "abaqus", "tecplot", "permas", "avsucd")


class _Ending:
    """A stream that refuses to be read over and over at its end."""

    _empty_reads = 0

    def _counted(self, content: Any) -> Any:
        self._empty_reads += not content
        if self._empty_reads > 100:
            raise EOFError("it ends too soon")
        return content

    def readline(self, *size: Any) -> Any:
        return self._counted(super().readline(*size))  # type: ignore[misc]

    def read(self, *size: Any) -> Any:
        return self._counted(super().read(*size))  # type: ignore[misc]


class _Bytes(_Ending, io.BufferedReader):
    pass


class _Text(_Ending, io.TextIOWrapper):
    pass


@contextlib.contextmanager
def quietly(failure: str) -> Iterator[None]:
    """Silence meshio, and turn whatever it raises into an InputError. `failure` has a {} for the cause."""
    output = io.StringIO()
    try:
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except ImportError as error:
        raise InputError(f"this format needs the package {error.name}: install it, or use another format.") from None
    except (Exception, SystemExit) as error:
        cause = output.getvalue().partition("\n")[0] if isinstance(error, SystemExit) else str(error)
        cause = "".join(filter(str.isprintable, " ".join(cause[:120].split())))
        raise InputError(failure.format(cause or "no cause given")) from None


def read(data: bytes, file_format: str, suffix: str = "") -> Source:
    """The faces in `data`, a file in meshio's `file_format`. Points, lines and solids are passed over."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mesh" + suffix)
        path.write_bytes(data)
        return read_file(path, file_format)


def read_file(path: Path, file_format: str) -> Source:
    """As `read`, from a file where it lies."""
    with quietly("it is damaged or cut off ({}). Copy or export it again."), _Bytes(io.FileIO(path)) as stream:
        if file_format in TEXT_STREAMS:
            mesh = meshio.read(_Text(stream, encoding="utf-8"), file_format)
        else:
            mesh = meshio.read(stream if file_format in _BINARY_STREAMS else path, file_format)
        faces = [block for block in mesh.cells if block.type.startswith(("triangle", "quad", "polygon"))]
        blocks = [np.array(block.data, dtype=np.int64, ndmin=2)[:, : _CORNERS.get(block.type)] for block in faces]
        points = np.array(mesh.points, dtype=float, ndmin=2)
    if not faces:
        raise InputError("it holds no triangles or quadrilaterals: export the hull's surface, not lines or solids.")
    if points.shape[1] < 3:
        raise InputError("its nodes have no z: export the hull in three dimensions.")
    if any(block.type not in (*_CORNERS, "triangle", "quad", "polygon") for block in faces):
        raise InputError("it holds elements of high order: export a first-order mesh.")
    first = int(file_format == "obj")  # so that a message names a node as the file does
    source = from_nodes(np.arange(len(points)) + first, points[:, :3], [block + first for block in blocks])
    if others := sum(map(len, mesh.cells)) - sum(map(len, faces)):
        source = source.noting(NO_FACES.format(others))
    return source.noting(CORNERS_ONLY) if any(block.type in _CORNERS for block in faces) else source
