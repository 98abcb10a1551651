"""Each format written from its description, independently of the package's readers and of meshio."""

import struct

import numpy as np


def indexed(panels, first=1):
    """Nodes, and faces of three or four node numbers."""
    points, inverse = np.unique(panels.corners.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
    faces = [face[:3] if face[2] == face[3] else face for face in (inverse.reshape(-1, 4) + first).tolist()]
    return points.tolist(), faces


def line(*values):
    return " ".join(map(str, values))


def text(*lines):
    return "\n".join(lines) + "\n"


def four(face):
    return (face + face[:1])[:4]


def gdf(panels, x=0, y=0):
    corners = [line(*corner) for corner in panels.corners.reshape(-1, 3).tolist()]
    return text("Bouée d'essai", "1.0 9.81 ULEN GRAV", f"{x} {y} ISX ISY", str(len(panels)), *corners)


def pnl(panels, x=0, y=0):
    points, faces = indexed(panels)
    return text(
        "--------------Hull Mesh File---------------",
        "",
        "# Number of Panels, Nodes, X-Symmetry and Y-Symmetry",
        line(len(faces), len(points), x, y),
        "#Start Definition of Node Coordinates",
        *(line(n, *point) for n, point in enumerate(points, 1)),
        "#End Definition of Node Coordinates",
        "#Start Definition of Node Relations",
        *(line(n, len(face), *face) for n, face in enumerate(faces, 1)),
        "#End Definition of Node Relations",
    )


def nemoh(panels, y=0):
    points, faces = indexed(panels)
    nodes = (line(n, *point) for n, point in enumerate(points, 1))
    return text(line(2, y), *nodes, "0 0. 0. 0.", *(line(*four(face)) for face in faces), "0 0 0 0")


def nemoh_mesher(panels, y=0):
    points, faces = indexed(panels)
    return text(str(len(points)), str(len(faces)), *(line(*p) for p in points), *(line(*four(face)) for face in faces))


def hst(panels, x=0, y=0, first=1, step=1, numbered=True, keywords=()):
    points, faces = indexed(panels, first=0)
    return text(
        "PROJECT Bouée",
        "NBBODY 1",
        *(keywords or [f"SYMMETRY_BODY 1 {x + y}"]),
        "COORDINATES",
        *(line(first + step * n, *point) for n, point in enumerate(points)),
        "ENDCOORDINATES",
        f"PANEL TYPE {int(numbered)}",
        *(line(*[n][:numbered], *(first + step * node for node in face)) for n, face in enumerate(faces, 1)),
        "ENDPANEL",
        "ENDFILE",
    )


def aqwa(panels, x=0, y=0, records=()):
    points, faces = indexed(panels)
    return text(
        "* Bouée",
        "JOB AQWA  LINE",
        "          COOR",
        "      NOD5",
        "      STRC        1",
        *(f"     1{n:5}         " + "".join(f"{value:10.6f}" for value in point) for n, point in enumerate(points, 1)),
        " END",
        "          ELM1",
        *["      SYMY"][:x],
        *["      SYMX"][:y],
        *records,
        *(f"     1{'TQ'[len(f) - 3]}PPL DIFF   14(1)" + "".join(f"({node:5})" for node in f) for f in faces),
        " END",
        "          FINI",
    )


def salome(panels):
    points, faces = indexed(panels)
    return text(
        line(len(points), len(faces) + 1),
        *(line(n, *point) for n, point in enumerate(points, 1)),
        "1 102 1 2",
        *(line(n, 200 + len(face), *face) for n, face in enumerate(faces, 2)),
    )


def nastran(panels):
    points, faces = indexed(panels)
    names = {3: "CTRIA3", 4: "CQUAD4"}
    return text(
        "$ Bouée",
        "BEGIN BULK",
        *(f"GRID*   {n:16}{'':16}{x:16.9f}{y:16.9f}\n*       {z:16.9f}" for n, (x, y, z) in enumerate(points, 1)),
        *(f"{names[len(f)]:8}{n:8}{1:8}" + "".join(f"{node:8}" for node in f) for n, f in enumerate(faces, 1)),
        "ENDDATA",
    )


def stl(panels):
    facets = (
        text("facet normal 0 0 0", " outer loop", *(line("  vertex", *c) for c in corners[:3]), " endloop", "endfacet")
        for corners in panels.corners.tolist()
    )
    return "solid bouée\n" + "".join(facets) + "endsolid bouée\n"


def binary_stl(panels):
    facets = (struct.pack("<12fH", 0, 0, 0, *corners[:3].ravel(), 0) for corners in panels.corners)
    return b"solid, as many programs begin it".ljust(80) + struct.pack("<I", len(panels)) + b"".join(facets)


def obj(panels):
    points, faces = indexed(panels)
    sides = (line("f", *(f"{node}//1" for node in face)) for face in faces)
    return text("# Bouée", "o hull", *(line("v", *point) for point in points), "vn 0 0 1", *sides)


def _ply_header(kind, points, faces):
    vertices = [f"element vertex {len(points)}", *(f"property double {axis}" for axis in "xyz")]
    sides = [f"element face {len(faces)}", "property list uchar int vertex_indices"]
    return text("ply", f"format {kind} 1.0", "comment Bouée", *vertices, *sides, "end_header")


def ply(panels):
    points, faces = indexed(panels, first=0)
    return _ply_header("ascii", points, faces) + text(*(line(*p) for p in points), *(line(len(f), *f) for f in faces))


def binary_ply(panels):
    points, faces = indexed(panels, first=0)
    sides = b"".join(struct.pack(f"<B{len(face)}i", len(face), *face) for face in faces)
    return _ply_header("binary_little_endian", points, faces).encode() + np.array(points, "<f8").tobytes() + sides


def gmsh(panels):
    points, faces = indexed(panels)
    return text(
        *("$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(points))),
        *(line(n, *point) for n, point in enumerate(points, 1)),
        *("$EndNodes", "$Elements", str(len(faces) + 1), "1 1 2 0 1 1 2"),
        *(line(n, len(face) - 1, 2, 0, 1, *face) for n, face in enumerate(faces, 2)),
        "$EndElements",
    )


def vtk(panels):
    points, faces = indexed(panels, first=0)
    return text(
        *("# vtk DataFile Version 3.0", "Bouée", "ASCII", "DATASET POLYDATA", f"POINTS {len(points)} double"),
        *(line(*point) for point in points),
        line("POLYGONS", len(faces), sum(len(face) + 1 for face in faces)),
        *(line(len(face), *face) for face in faces),
    )


def binary_vtk(panels):
    points, faces = indexed(panels, first=0)
    cells = np.array([value for face in faces for value in (len(face), *face)], ">i4")
    header = text("# vtk DataFile Version 3.0", "", "BINARY", "DATASET POLYDATA", f"POINTS {len(points)} double")
    polygons = f"\nPOLYGONS {len(faces)} {len(cells)}\n".encode() + cells.tobytes() + b"\n"
    return header.encode() + np.array(points, ">f8").tobytes() + polygons


def off(panels):
    points, faces = indexed(panels, first=0)
    return text("OFF", line(len(points), len(faces), 0), *(line(*p) for p in points), *(line(3, *f) for f in faces))


TEXT = [gdf, pnl, nemoh, nemoh_mesher, hst, aqwa, salome, nastran, stl, obj, ply, gmsh, vtk, off]
BINARY = [binary_stl, binary_ply, binary_vtk]
TRIANGLES_ONLY = [stl, binary_stl, off]
