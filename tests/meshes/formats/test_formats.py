"""What is particular to each format."""

import re
import struct

import meshio
import numpy as np
import pytest

import meshes
from meshes.formats import text
from meshes.formats.write import file_content
from tests.meshes.bodies import assert_same_surface, box, said, sheet, triangulated
from tests.meshes.formats import writers

BOX = box()
HALF = BOX[BOX.centres[:, 1] > 0]
HEADER = "title\n1 9.81\n0 0\n32\n"


@pytest.fixture
def load(tmp_path):
    def from_content(content, name="hull", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return meshes.load(tmp_path / name, **options)

    return from_content


def values(per_line, spell=str, between=" "):
    flat = [spell(value) for value in BOX.corners.ravel().tolist()]
    return [between.join(flat[start : start + per_line]) for start in range(0, len(flat), per_line)]


@pytest.mark.parametrize(
    "content",
    [
        *(HEADER + "\n".join(values(count)) for count in (1, 3, 5, 6, 12, 24, 384)),
        HEADER + "\n".join(values(5)) + "\n0 NPAND",
        HEADER + "\n".join(values(3, lambda value: f"{value:.6E}".replace("E", "D"))),
        HEADER + "\n".join(values(3, between=", ")),
        HEADER + "\n".join(values(3, "{:+.3f}".format, between="")),
        HEADER + "\n".join(f"{line} {n + 1}" for n, line in enumerate(values(12))),
        HEADER + "\n".join(f"{line} {n + 1}" for n, line in enumerate(values(3))),
        HEADER + "\n".join(line + f" {n // 4 + 1}" * (n % 4 == 3) for n, line in enumerate(values(3))) + "\n0 NPAND",
        HEADER + "\n".join(f"{line} ! corner" for line in values(3)),
        *(HEADER.replace("title", title) + "\n".join(values(3)) for title in ("", "2 body structure", "80 10 box")),
        "80 10 box\n1 1\n0 0\n32\n" + "\n".join(values(3)),
        "title\n10.0,9.81\n0,0\n32 0 NPATCH IGDEF\n" + "\n".join(values(3)),
    ],
    ids=lambda content: str(len(content)),
)
def test_layouts_of_a_gdf(load, content):
    np.testing.assert_array_equal(load(content).panels.corners, BOX.corners)


def test_a_gdf_says_when_gravity_suggests_feet_or_panels_follow_the_count(load):
    assert said(load(writers.gdf(BOX).replace("9.81", "32.174")), "feet")
    assert said(load(writers.gdf(BOX) + "1 2 3\n" * 4), "Left out all from line 133")


@pytest.mark.parametrize(
    "options",
    [
        {"first": 0},
        {"first": 7, "step": 10},
        {"numbered": False},
        {"first": 0, "numbered": False},
        {"keywords": ["SYMMETRY 1"]},
        {"keywords": ["SYMMETRY: 1", "NUMPANEL 1 1 18", "ZFSURFACE 0.0"]},
    ],
)
def test_hydrostar_numbering_and_symmetry(load, options):
    assert load(writers.hst(triangulated(HALF, [0, 1]), y=1, **options)).volume == pytest.approx(96)


def test_hydrostar_bodies_have_their_own_symmetry_and_tanks_are_left_out(load):
    other, tank = box(x=(10, 12), y=(5, 6)), box(x=(-1, 1), y=(0.5, 1), z=(-2, -1))
    keywords = ["SYMMETRY_BODY 1 1", "SYMMETRY_BODY 2 0", "NUMPANEL 1 1 16", "NUMPANEL 2 17 48", "NUMFTANK 1 49 80"]
    hull = load(writers.hst((HALF + other + tank).translated((0, 0, 3)), keywords=[*keywords, "ZFSURFACE 3"]))
    assert hull.volume == pytest.approx(96 + 6)
    assert said(hull, "Left out 32 panels")


def test_aqwa_waterline_and_elements_that_do_not_diffract(load):
    records = [
        "      ZLWL          (        3.)",
        "     1QPPL         9(1)(1)(2)(3)(4)",
        "     1TUBE          (1)(1)(2)(1)(1)",
    ]
    hull = load(writers.aqwa(BOX.translated((0, 0, 3)), records=records))
    assert_same_surface(hull.panels, BOX)
    assert said(hull, "Morison") and said(hull, "not marked DIFF")


def test_aqwa_runs_of_nodes_and_elements(load):
    rows = [(1, -2, 0), (11, -2, -3), (21, 2, -3), (31, 2, 0)]  # a channel of five nodes along each edge
    nodes = [f"{'':6}{n:4}{5:5}{'':5}{-4:10.1f}{y:10.1f}{z:10.1f}{2:10.1f}" for n, y, z in rows]
    strips = [f"{'':6}QPPL DIFF     (4)({n},1)({n + 10},1)({n + 11},1)({n + 1},1)" for n in (1, 11, 21)]
    ends = [f"{'':6}QPPL DIFF     (1)(1)(31)(21)(11)", " END  QPPL DIFF     (1)(5)(15)(25)(35)"]
    nodes[-1] = " END" + nodes[-1][4:]
    hull = load(writers.text("    01    COOR", *nodes, "    02    ELM1", *strips, *ends))
    assert (len(hull.panels), hull.volume) == (14, pytest.approx(96))


def test_nastran_small_and_free_fields_with_bare_exponents_and_offsets(load):
    points, faces = writers.indexed(BOX)
    small = [f"GRID    {n:<8}        {x:<8}{y * 10:6.2f}-1{z / 10:6.3f}+1" for n, (x, y, z) in enumerate(points, 1)]
    free = [f"GRID,{n},,{x},{y},{z}" for n, (x, y, z) in enumerate(points, 1)]
    shells = [f"CQUAD4,{n},1,{a},{b},{c},{d},45.,0.01" for n, (a, b, c, d) in enumerate(faces, 1)]
    for nodes in (small, free):
        assert_same_surface(load(writers.text(*nodes, *shells, "PSHELL,1,1,0.02")).panels, BOX)


@pytest.mark.parametrize("outline, area", [("0 0,2 0,3 1,2 2,0 2,-1 1", 6), ("0 0,9 0,9 4,8 4,8 1,1 1,1 4,0 4", 15)])
def test_obj_faces_with_many_sides_colours_and_numbers_counted_from_the_end(load, outline, area):
    corners = outline.split(",")
    n = len(corners)
    vertices = [f"v {corner} {z} 0.5 0.5 0.5" for z in (-2, 1) for corner in corners]
    walls = [f"f {i + 1} {(i + 1) % n + 1} \\\n{(i + 1) % n + 1 + n} {i + 1 + n}" for i in range(n)]
    hull = load(writers.text(*vertices, *walls, writers.line("f", *range(n, 0, -1)), writers.line("f", *range(-n, 0))))
    assert (hull.volume, hull.waterplane_area) == pytest.approx((2 * area, area))
    assert not said(hull, "Turned")


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("file_format", ["gmsh", "gmsh22", "vtk", "vtk42", "vtu", "ply"])
def test_files_that_meshio_writes(tmp_path, file_format, binary):
    points, faces = writers.indexed(BOX, first=0)
    mesh = meshio.Mesh(points, [("quad", np.array(faces, dtype=np.int32))], point_data={"mark": np.ones(len(points))})
    if file_format.startswith("gmsh"):
        mesh.point_data.clear()
    meshio.write(tmp_path / "hull", mesh, file_format, binary=binary)
    assert_same_surface(meshes.load(tmp_path / "hull").panels, BOX)


def test_second_order_salome_faces_keep_their_corners(load):
    hull = load(re.sub(r" 204 (.*)", r" 208 \1 1 1 1 1", writers.salome(BOX)))
    assert hull.volume == pytest.approx(96)
    assert said(hull, "second-order")


@pytest.mark.parametrize(
    "suffix", [".gdf", ".GDF", ".stl", ".obj", ".ply", ".msh", ".nas", ".vtk", ".vtu", ".off", ".inp", ".mesh", ".dat"]
)
def test_a_converted_hull_is_the_same_body(load, suffix):
    body = triangulated(box(x=(-4 / 3, 20 / 3), z=(-3e-2, 0)), [0, 1])
    assert load(file_content(body, "hull" + suffix, "Bouée"), "hull" + suffix).volume == pytest.approx(0.96, rel=1e-8)


@pytest.mark.parametrize("name", ["hull.xyz", "hull", "hull.svg", "hull.node"])
def test_formats_that_cannot_hold_a_hull_are_refused(name):
    with pytest.raises(ValueError, match="Use .gdf"):
        file_content(BOX, name, "hull")


REFUSED = [
    ("title\n1 9.81\n0 1\n1 -1 NPATCH IGDEF\n1 4\n4 4\n", "higher-order gdf.*low-order"),
    (HEADER.replace("32", "999999999") + "0 0 0\n", "limit is 2,000,000"),
    (HEADER.replace("32", "1000000") + "0 0 0\n", "announces 1,000,000 panels.*cut off"),
    (HEADER + "\n".join(values(3)[:-5]), "announces 32 panels, but it holds 30"),
    (HEADER + "\n".join(values(3)).replace(".", ","), "line 5 .*decimal comma"),
    (HEADER + "\n".join(values(3)).replace("-3.0", "NaN", 1), "line 5 .*NaN"),
    (writers.gdf(BOX) + "4 NPAND\n", "4 dipole panels.*cut off"),
    (writers.gdf(BOX, x=-1), "walls"),
    (writers.gdf(BOX).replace("-3.0", "-3e20"), "NaN, infinite or above"),
    (writers.pnl(BOX).replace("32 39", "32 900000000"), "announces 900,000,000 nodes"),
    (writers.nemoh(BOX).replace("\n39 ", "\n49 "), "node 39, which the file does not define"),
    (writers.nemoh(BOX).replace("\n39 ", "\n38 "), "node 38 is defined twice"),
    (writers.hst(BOX, keywords=["SYMMETRY 3"]), "symmetry of 0, 1 or 2"),
    (writers.hst(BOX, keywords=["TRANS 0 0 -1"]), "TRANS on line 3"),
    (writers.aqwa(BOX).replace("DIFF", "    "), "no diffracting panels"),
    (writers.aqwa(BOX).replace("14(1)", "14(99999999)"), "limit"),
    (writers.aqwa(BOX, records=["      MSTR          (1)(0.,0.,-1.)"]), "MSTR"),
    ("BEGIN BULK\nGRID,1,5,1.,2.,3.\n", "basic coordinate system"),
    (writers.ply(BOX).replace("face 32", "face 4000000000"), "announces 4,000,000,000"),
    (writers.gmsh(BOX).replace("\n39 ", "\n3900000000 ", 1), "node number 3900000000"),
    (writers.vtk(BOX).replace("POLYGONS", "TRIANGLE_STRIPS"), "triangle strips"),
    (
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n1\n1 0 0 0\n$EndNodes\n$Elements\n1\n1 15 0 1\n$EndElements",
        "no triangles",
    ),
    ("1 1 0.0\n1 2 0.0\n1 3 0.0\n", "not a mesh in a known format"),
]


@pytest.mark.parametrize("content, words", REFUSED, ids=[words for _, words in REFUSED])
def test_refusals_name_the_cause(load, content, words):
    with pytest.raises(ValueError, match=words):
        load(content)


def test_a_binary_stl_that_claims_more_than_it_holds(load):
    with pytest.raises(ValueError, match="announces 4,000,000,000 triangles, but it holds 1"):
        load(bytes(80) + struct.pack("<I", 4_000_000_000) + bytes(50), "hull.stl")


def test_the_content_outranks_the_suffix(load):
    assert load(writers.gdf(BOX).replace("Bouée d'essai", "Grid 4 2 2"), "hull.gdf").volume == pytest.approx(96)
    assert load(writers.nemoh(BOX), "hull.gdf").volume == pytest.approx(96)
    assert load(writers.gdf(BOX + sheet((-4, -2, 0), (8, 0, 0), (0, 4, 0))), "hull.stl").volume == pytest.approx(96)


def test_missing_files_folders_and_files_past_the_limit(tmp_path, monkeypatch, load):
    with pytest.raises(FileNotFoundError, match="no file .*absent.gdf"):
        meshes.load(tmp_path / "absent.gdf")
    with pytest.raises(OSError, match="folder"):
        meshes.load(tmp_path)
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 100)
    with pytest.raises(ValueError, match="the limit is"):
        load(writers.gdf(BOX))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_is_decoded(tmp_path, encoding):
    (tmp_path / "file").write_bytes("name = 'Bouée'\r\nx\xa0= 1\ry = 2\n".encode(encoding))
    assert text.read_text(tmp_path / "file") == "name = 'Bouée'\nx = 1\ny = 2\n"
