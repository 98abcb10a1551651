"""Files of meshio's formats, rewritten in the one spelling that its readers take and with only what a hull needs."""

import re

from meshes.formats.source import CUT_OFF, require_count
from meshes.formats.text import decode
from meshes.messages import InputError

_VTK_SECTION = re.compile(
    rb"^[ \t]*(POINTS|CELLS|CELL_TYPES|POLYGONS|VERTICES|LINES|TRIANGLE_STRIPS|POINT_DATA|CELL_DATA|METADATA|FIELD)\b",
    re.MULTILINE,
)
_VTK_POLYGON = 7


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
