"""Reading through meshio, so that a damaged file gives a message: never a hang, an exit or stray output.

Each format's function first rewrites a file in the one spelling that meshio takes, with only what a hull needs.
"""

import contextlib
import io
import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from meshes.formats.source import CORNERS_ONLY, CUT_OFF, Source, from_nodes, no_faces, require_count
from meshes.formats.text import decode
from meshes.messages import InputError

_CORNERS = {"triangle6": 3, "triangle7": 3, "triangle10": 3, "quad8": 4, "quad9": 4, "quad16": 4}
# These readers look for a keyword for ever once a file has ended, so they are given a stream that objects.
_BINARY_STREAMS = ("ply", "ansys", "mdpa")
TEXT_STREAMS = ("off", "abaqus", "tecplot", "permas", "avsucd")
_VTK_SECTION = re.compile(
    rb"^[ \t]*(POINTS|CELLS|CELL_TYPES|POLYGONS|VERTICES|LINES|TRIANGLE_STRIPS|POINT_DATA|CELL_DATA|METADATA|FIELD)\b",
    re.MULTILINE,
)
_VTK_POLYGON = 7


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
        source = source.noting(no_faces(others))
    return source.noting(CORNERS_ONLY) if any(block.type in _CORNERS for block in faces) else source


def _lines(text: str) -> list[str]:
    return [" ".join(words) for line in text.split("\n") if (words := line.split())]


def _require_room(claims: list[bytes], size: int) -> None:
    if (most := max((int(claim[:18]) for claim in claims), default=0)) > size:
        raise InputError(f"its header announces {most:,} items, more than {size:,} bytes hold: {CUT_OFF}")


def binary_stl(data: bytes) -> bytes:
    """80 bytes of title, a count, and 50 bytes for each triangle."""
    count, room = int.from_bytes(data[80:84], "little"), max(0, len(data) - 84) // 50
    if count != room:
        raise InputError(f"its header announces {count:,} triangles, but it holds {room:,}: {CUT_OFF}")
    require_count(count)
    return data[: 84 + 50 * count]


def text_stl(data: bytes) -> bytes:
    """The stored normals are dropped: the order of the corners decides."""
    lines = _lines(decode(data).lower())
    if not any(line.startswith(("endsolid", "end solid")) for line in lines[-3:]):
        raise InputError("it does not end with endsolid: the file is cut off. Copy or export it again.")
    kept = [line if line[0] == "v" else "facet normal 0 0 0" for line in lines if line.startswith(("facet", "vertex"))]
    if "".join(line[0] for line in kept) != "fvvv" * (len(kept) // 4) or any(line.count(" ") < 3 for line in kept):
        raise InputError("a facet does not have three vertices of x, y, z: export the mesh again.")
    return "\n".join(["solid".ljust(90), *kept, "endsolid\n"]).encode()


def obj(data: bytes) -> bytes:
    """Vertices without colours, and faces without textures or normals and with their nodes counted from the start."""
    vertices: list[str] = []
    faces = []
    for line in _lines(re.sub(r"\\[ \t]*\n", " ", decode(data).lower())):
        kind, *words = line.partition("#")[0].split() or [""]
        if kind == "v":
            vertices.append(" ".join(["v", *words[:3]]))
        elif kind == "f":
            try:
                nodes = [int(word.partition("/")[0]) for word in words]
            except ValueError:
                raise InputError(f"the face {line[:60]!r} should list node numbers: export the mesh again.") from None
            faces.append(" ".join(["f", *(str(node + len(vertices) + 1 if node < 0 else node) for node in nodes)]))
    return "\n".join([*vertices, *faces, ""]).encode()


def off(data: bytes) -> bytes:
    """The keyword in capitals on the first line."""
    return "\n".join([*_lines(decode(data).upper()), ""]).encode()


def ply(data: bytes) -> bytes:
    """The header in lower case; binary data is left as it is."""
    if re.search(rb"format\s+binary", data[:4096], re.IGNORECASE) and (end := re.search(rb"end_header\r?\n", data)):
        text, body = decode(data[: end.end()]), data[end.end() :]
    else:
        text, body = decode(data), b""
    lines = [line for line in _lines(text.lower()) if not line.startswith("comment")]
    if "end_header" not in lines:
        raise InputError("it has no end_header: the file is cut off. Copy or export it again.")
    tidy = "\n".join([*lines, ""]).replace("vertex_index\n", "vertex_indices\n").encode()
    _require_room(re.findall(rb"^element \w+ (\d+)", tidy, re.MULTILINE), len(data))
    return tidy + body


def gmsh(data: bytes) -> bytes:
    """Only the nodes and the elements: meshio stumbles over physical groups that cover part of a mesh."""
    if re.search(rb"\$MeshFormat\s+[\d.]+ 1 ", data[:4096]):
        return data
    text, kept = "\n".join(_lines(decode(data).lower())) + "\n", ""
    for name in ("MeshFormat", "Nodes", "Elements"):
        start, end = text.find(f"${name.lower()}\n"), text.find(f"$end{name.lower()}\n")
        if not 0 <= start < end:
            raise InputError(f"its ${name} section is missing or cut off. Copy or export it again.")
        kept += f"${name}{text[start + len(name) + 1 : end]}$End{name}\n"
    _require_room(re.findall(rb"\$(?:Nodes|Elements)\n(?:\d+ )?(\d+)", kept.encode()), len(data))
    # meshio makes a table as long as the largest node number.
    if large := re.search(r"^\d{9,}(?= \S+ \S+ \S+$|$)", kept[: kept.find("$EndNodes")], re.MULTILINE):
        raise InputError(f"the node number {large[0][:20]} is too large: number the nodes afresh.")
    return kept.encode()


def vtk(data: bytes) -> bytes:
    """Only the points and the cells. POLYDATA, which meshio does not read, becomes an unstructured grid."""
    binary = re.search(rb"^BINARY\s*$", data[:1024], re.MULTILINE) is not None
    if not binary:
        data = "\n".join([*_lines(decode(data).upper()), ""]).encode()
    dataset = re.search(rb"^DATASET\s+(POLYDATA|UNSTRUCTURED_GRID)", data, re.MULTILINE)
    if not dataset:
        raise InputError("its DATASET is neither POLYDATA nor UNSTRUCTURED_GRID: export the hull's surface as one.")
    parts = _VTK_SECTION.split(data[dataset.end() :])
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    if b"TRIANGLE_STRIPS" in sections:
        raise InputError("it holds triangle strips: export plain triangles.")
    cells = sections.get(b"POLYGONS") or sections.get(b"CELLS", b"")
    points = sections.get(b"POINTS", b"")
    if not (counts := re.match(rb"\s*(\d+)\s+(\d+)\s+(OFFSETS)?", cells)) or not (
        size := re.match(rb"\s*(\d+)", points)
    ):
        raise InputError("its POINTS, or its POLYGONS or CELLS, are missing: export the hull's surface again.")
    _require_room([counts[1], counts[2], size[1]], len(data))
    types = sections.get(b"CELL_TYPES", b"\n")
    if b"POLYGONS" in sections:
        count = int(counts[1]) - bool(counts[3])
        types = b" %d\n%b\n" % (count, (_VTK_POLYGON.to_bytes(4, "big") if binary else b"%d " % _VTK_POLYGON) * count)
    cells = re.sub(rb"VTKTYPEINT\d\d", lambda word: word[0].lower(), cells)
    header = b"# vtk DataFile Version %b\nhull\n%b\n" % (
        b"5.1" if counts[3] else b"4.2",
        b"BINARY" if binary else b"ASCII",
    )
    return header + b"DATASET UNSTRUCTURED_GRID\nPOINTS" + points + b"CELLS" + cells + b"CELL_TYPES" + types
