"""Mesh files: telling the format from the content, and reading it."""

import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import meshio

from meshes.formats import (
    aqwa,
    exchange,
    gdf,
    generic,
    hams,
    hydrostar,
    marks,
    nastran,
    nemoh,
    salome,
    tecplot,
    unread,
    vtp,
)
from meshes.formats.rows import numeric_rows
from meshes.formats.source import Patches, Source
from meshes.formats.text import decode, read_bytes
from meshes.messages import InputError

Reader = Callable[[bytes], Source | Patches]

_HEAD_BYTES = 1 << 18


def _text(read: Callable[[str], Source | Patches]) -> Reader:
    return lambda data: read(decode(data))


def _meshio(
    file_format: str,
    prepare: Callable[[bytes], bytes] = bytes,
    passed_over: Callable[[str], tuple[str, ...]] | None = None,
) -> Reader:
    def read_data(data: bytes) -> Source:
        source = generic.read(prepare(data), file_format)
        return source.noting(*passed_over(decode(data))) if passed_over else source

    return read_data


def _utf8(data: bytes) -> bytes:
    return (decode(data) + "\n").encode()


class Format(NamedTuple):
    """A reader; the lower-case pattern that tells its files, where ^ is after any line's blanks; and its suffixes."""

    read: Reader
    signature: str = ""
    suffixes: tuple[str, ...] = ()


_FORMATS = {  # signatures are tried in this order, and a suffix counts only where the content says nothing
    "STEP": Format(_text(exchange.read_step), r"\A\s*iso-10303-21\s*;", (".step", ".stp")),
    "IGES": Format(_text(exchange.read_iges), r"\A.*s[ 0]{6}1\n(.*\n){0,999}?.*g[ 0]{6}1$", (".iges", ".igs")),
    "PLY": Format(_meshio("ply", generic.ply, unread.in_ply), r"\A\s*ply\s*$"),
    "VTK": Format(_meshio("vtk", generic.vtk), r"\A\s*#\s*vtk\s+datafile"),
    "VTU": Format(_meshio("vtu"), r"<vtkfile[^>]*unstructuredgrid"),
    "VTP": Format(vtp.read, r"<vtkfile[^>]*polydata", (".vtp",)),
    "OFF": Format(_meshio("off", generic.off, unread.in_off), r"\A\s*off\s*$"),
    "Gmsh": Format(_meshio("gmsh", generic.gmsh, unread.in_gmsh), r"^\$meshformat"),
    "STL": Format(_meshio("stl", generic.text_stl, unread.in_stl), r"^facet\s+normal", (".stl",)),
    "binary STL": Format(_meshio("stl", generic.binary_stl)),
    "HydroStar hst": Format(_text(hydrostar.read), r"^coordinates(\s+type\s*\d)?\s*$"),
    "AQWA dat": Format(_text(aqwa.read), r"^(\d\d\s+)?coor(\s.*)?$"),
    "Nastran": Format(_text(nastran.read), r"^(begin\s+bulk|grid\*?[\s,]+\d+[\s,]+[-+.\d])", (".nas", ".bdf", ".fem")),
    "OBJ": Format(_meshio("obj", generic.obj, unread.in_obj), r"^v[ \t]+[-+.\d]\S*[ \t]+[-+.\d]", (".obj",)),
    "Tecplot": Format(_text(tecplot.read), r"^(variables\s*=|zone\b.*=)", (".tec",)),
    "WAMIT gdf": Format(_text(gdf.read), suffixes=(".gdf",)),
    "HAMS pnl": Format(_text(hams.read)),
    "Nemoh": Format(_text(nemoh.read)),
    "Nemoh mesher input": Format(_text(nemoh.read_mesher_input)),
    "Salome dat": Format(_text(salome.read)),
}
_NOT_FOR_MESHIO = (".dat", ".node", ".ele", ".svg", ".wkt")  # of too many kinds, no surface, or a reader that can hang
_BY_SUFFIX = {suffix: name for name, known in _FORMATS.items() for suffix in known.suffixes}


def read(path: Path) -> Source | Patches:
    """The panels or faces of a file of any known format. Each error names the file, and the format it was taken for."""
    data = read_bytes(path)
    name = ""
    try:
        if not data.strip():
            raise InputError("it is empty. Copy or export it again.")
        suffix = ".vol.gz" if path.name.lower().endswith(".vol.gz") else path.suffix.lower()
        if name := _by_content(data, suffix) or _BY_SUFFIX.get(suffix, ""):
            source = _FORMATS[name].read(data)
        elif suffix not in _NOT_FOR_MESHIO and suffix in meshio.extension_to_filetypes:
            name = meshio.extension_to_filetypes[suffix][0]
            if name == "xdmf":  # its numbers may be in a second file beside it
                source = generic.read_file(path, name)
            else:
                stem = "".join(path.suffixes[-2:]) if name == "ugrid" else suffix
                source = generic.read(_utf8(data) if name in generic.TEXT_STREAMS else data, name, stem)
        else:
            known = ", ".join(known for known in _FORMATS if known != "binary STL")
            raise InputError(f"it is not a mesh in a known format. Export the hull as one of: {known}.")
        if name == "WAMIT gdf":
            source = marks.marked_by_cfg(source, path)
        if not len(source.panels):
            raise InputError("it holds no panels: export the hull's surface as triangles or quadrilaterals.")
    except InputError as error:
        raise InputError(f"Cannot read {path}{f' as {name}' if name else ''}: {error}") from None
    return source


def _by_content(data: bytes, suffix: str) -> str | None:
    if len(data) > 84 and len(data) == 84 + 50 * int.from_bytes(data[80:84], "little"):
        return "binary STL"
    head = decode(data[:_HEAD_BYTES]).lower()
    if suffix == ".gdf" and _by_numbers(head) == "WAMIT gdf":  # its title may look like another format's keyword
        return "WAMIT gdf"
    lines = "\n".join(filter(None, map(str.strip, head.split("\n"))))
    for name, known in _FORMATS.items():
        if known.signature and re.search(known.signature, lines, re.MULTILINE):
            return name
    if head.count("\0") > len(head) / 100:
        return "binary STL" if suffix == ".stl" else None
    return _by_numbers(head)


def _by_numbers(head: str) -> str | None:
    """The formats that have no keyword differ in how many numbers their first lines hold."""
    lines = list(islice(numeric_rows(head), 5))
    if gdf.header_start(lines) is not None:
        return "WAMIT gdf"
    if len(lines) < 3:
        return None
    first, second, third = lines[:3]
    if first.is_whole(4) and len(second.values) == 4 and first.values[1] > 2:
        return "HAMS pnl"
    if first.is_whole(2) and len(second.values) == 4:
        return "Nemoh" if first.values[1] in (0, 1) else "Salome dat"
    if (first.is_whole(2) or (first.is_whole(1) and second.is_whole(1))) and len(third.values) == 3:
        return "Nemoh mesher input"
    return None
