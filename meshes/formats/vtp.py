"""VTK's XML PolyData, which meshio does not read: as text, base64 or raw bytes, plain or compressed by zlib."""

import base64
import binascii
import re
import zlib
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from meshes.formats.source import CUT_OFF, Source, by_sides, from_nodes, require_count
from meshes.formats.text import decode
from meshes.geometry.guards import MAX_FILE_BYTES
from meshes.geometry.panels import Panels
from meshes.messages import InputError

_TYPES = re.compile(r"u?int(?:8|16|32|64)|float(?:32|64)")
_CONVERT = "Save it from ParaView as a text .vtp, or as .vtk or .stl."


def read(data: bytes) -> Source:
    """The polygons and triangle strips of all pieces."""
    head, appended = data, b""
    if start := re.search(rb"<AppendedData[^>]*>\s*_", data):
        head, appended = data[: start.start()] + b"</VTKFile>", data[start.end() :]
    text = decode(head).strip()
    if "<!ENTITY" in text:
        raise InputError(f"it defines XML entities, which VTK does not write. {_CONVERT}")
    try:
        root = ElementTree.fromstring(re.sub(r"\A<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"it is damaged or cut off ({error}). Copy or export it again.") from None
    is_raw = start is not None and b"raw" in start[0]

    def array(piece: ElementTree.Element, path: str) -> NDArray[np.float64]:
        if (element := piece.find(path)) is None:
            return np.empty(0)
        try:
            return _values(root, element, appended, is_raw)
        except (ValueError, IndexError, OverflowError, binascii.Error, zlib.error) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"its {path.partition('/')[0]} are damaged or cut off. Copy or export it again.") from None

    source = Source(Panels.empty())
    for piece in root.iter("Piece"):
        faces: list[list[float]] = []
        for kind in ("Polys", "Strips"):
            nodes, ends = (array(piece, f"{kind}/DataArray[@Name='{name}']") for name in ("connectivity", "offsets"))
            require_count(len(ends))
            if str(len(ends)) != piece.get(f"NumberOf{kind}", "0").strip() or ends.max(initial=0) != len(nodes):
                raise InputError(f"its {kind} are not as many as it announces: {CUT_OFF}")
            cells = [cell.tolist() for cell in np.split(nodes, ends[:-1].astype(int))]
            if kind == "Strips":
                cells = [cell[n : n + 3][:: (-1) ** n] for cell in cells for n in range(len(cell) - 2)]
            faces += cells
        if len(points := array(piece, "Points/DataArray")) % 3:
            raise InputError(f"its Points do not each have x, y and z: {CUT_OFF}")
        source = source.followed_by(from_nodes(np.arange(len(points) // 3), points, by_sides(faces)))
    return source


def _values(
    root: ElementTree.Element, element: ElementTree.Element, appended: bytes, is_raw: bool
) -> NDArray[np.float64]:
    """One array. Binary data follows a header: its size, or for compressed data the count and sizes of its blocks."""
    if element.get("format", "ascii") == "ascii":
        return np.array((element.text or "").split(), dtype=float)
    order, names = (
        ">" if root.get("byte_order") == "BigEndian" else "<",
        (root.get("header_type", "UInt32"), element.get("type", "")),
    )
    compressor = root.get("compressor", "")
    if not all(_TYPES.fullmatch(name.lower()) for name in names) or compressor not in ("", "vtkZLibDataCompressor"):
        raise InputError(f"its compression or its type of number is not supported. {_CONVERT}")
    word, kind = (np.dtype(order + np.dtype(name.lower()).str[1:]) for name in names)
    is_inline = element.get("format") == "binary"
    stream = "".join((element.text or "").split()).encode() if is_inline else appended[int(element.get("offset", "")) :]
    is_raw = is_raw and not is_inline

    def span(size: int) -> int:
        return size if is_raw else -(-size // 3) * 4

    def take(start: int, size: int) -> bytes:
        part = stream[start : start + span(size)]
        return (part if is_raw else base64.b64decode(part))[:size]

    first = int(np.frombuffer(take(0, word.itemsize), word)[0])
    if compressor:
        sizes = np.frombuffer(take(0, (3 + first) * word.itemsize), word).tolist()[3:]
        packed, content = take(span((3 + first) * word.itemsize), sum(sizes)), bytearray()
        for size, end in zip(sizes, np.cumsum(sizes), strict=True):
            content += zlib.decompressobj().decompress(packed[end - size : end], MAX_FILE_BYTES + 1 - len(content))
            if len(content) > MAX_FILE_BYTES:
                raise InputError(f"it unpacks to over {MAX_FILE_BYTES / 1e6:.0f} MB: export a coarser mesh.")
        return np.frombuffer(content, kind).astype(float)
    if not is_raw and stream[span(word.itemsize) - 1 : span(word.itemsize)] == b"=":  # the header is encoded apart
        return np.frombuffer(take(span(word.itemsize), first), kind).astype(float)
    return np.frombuffer(take(0, word.itemsize + first)[word.itemsize :], kind).astype(float)
