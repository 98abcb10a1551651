"""Panels as the content of a gdf, or of a file in one of meshio's formats."""

import tempfile
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from meshes import formats
from meshes.formats import gdf
from meshes.formats.generic import quietly
from meshes.geometry.panels import Panels
from meshes.messages import InputError
from meshes.repair.topology import index_nodes

_OPTIONS: dict[str, dict[str, Any]] = {
    ".msh": {"file_format": "gmsh22", "binary": False},
    ".vtk": {"file_format": "vtk42"},
    ".xdmf": {"data_format": "XML"},  # one file, not two
    ".xmf": {"data_format": "XML"},
}
_NASTRAN = (".nas", ".bdf", ".fem")


def file_content(panels: Panels, name: str, title: str) -> bytes:
    """The bytes of a file called `name`, whose suffix gives the format.

    Some of meshio's writers leave out the cells that their format lacks, so the file is read back: quadrilaterals are
    cut in two where that is needed, and a format that still loses panels is refused.
    """
    suffix = Path(name).suffix.lower()
    if suffix == ".gdf":
        return gdf.text_of(panels, title).encode()
    advice = "Use .gdf, .stl, .obj, .ply, .msh, .nas, .vtk or .vtu."
    if suffix not in meshio.extension_to_filetypes:
        raise InputError(f"Cannot write {name}: its suffix names no format that can be written. {advice}")
    cause = "the format cannot hold a surface of panels."
    for surface in (panels, _triangles(panels)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "mesh" + suffix)
            try:
                with quietly("meshio cannot write this surface ({})."):
                    meshio.write(path, _mesh(surface, suffix), **_OPTIONS.get(suffix, {}))
            except InputError as error:
                cause = str(error)
                continue
            if _holds(path, surface):
                return path.read_bytes()
    raise InputError(f"Cannot write {name}: {cause} {advice}")


def _triangles(panels: Panels) -> Panels:
    return Panels(panels.corners[:, [0, 1, 2, 2]]) + Panels(panels.corners[~panels.is_triangle][:, [0, 2, 3, 3]])


def _mesh(panels: Panels, suffix: str) -> meshio.Mesh:
    points, faces = index_nodes(panels)
    if suffix in _NASTRAN:  # a field has 16 columns
        points = np.char.mod("%.9e", points).astype(float)
    cells = [("quad", faces[~panels.is_triangle]), ("triangle", faces[panels.is_triangle, :3])]
    return meshio.Mesh(points, [(kind, nodes.astype(np.int32)) for kind, nodes in cells if len(nodes)])


def _holds(path: Path, panels: Panels) -> bool:
    try:
        back = formats.read(path).panels
    except (InputError, OSError):
        return False
    return len(back) == len(panels) and bool(np.isclose(back.areas.sum(), panels.areas.sum(), rtol=1e-5))
