"""A sound file loads in silence, and a fault is named by its true cause."""

import base64
import zlib
from pathlib import Path

import numpy as np
import pytest

import meshes
from meshes import Panels
from meshes.repair.topology import index_nodes
from tests.meshes.bodies import box, load_panels, sheet, turned
from tests.meshes.cad.solids import box_nets, needs_kernel, spline_gdf

SAMPLES = Path(__file__).with_name("samples")
BARGE = box(x=(-10, 10), y=(-4, 4), n=(10, 4, 3))
INNER = {
    "deck": sheet((-10, -4, -1), (20, 0, 0), (0, 8, 0), (10, 4)),
    "bulkhead": sheet((2, -4, -3), (0, 8, 0), (0, 0, 3), (4, 3)),
    "deck between the nodes": sheet((-10, -4, -1.3), (20, 0, 0), (0, 8, 0), (3, 3)),
    "small floor": sheet((0, 0, -3), (0, 0.5, 0), (0, 0, 0.5), (1, 1)),
}


def warned(hull):
    return [finding.code for finding in hull.warnings]


@pytest.mark.parametrize("thin", [False, True])
@pytest.mark.parametrize("names", [*([name] for name in INNER), ["deck", "bulkhead"]], ids=" and ".join)
def test_decks_and_bulkheads_are_dropped(tmp_path, names, thin):
    panels = sum((INNER[name] for name in names), BARGE)
    hull = load_panels(tmp_path, panels, thin=thin and range(len(BARGE), len(panels)))
    assert (len(hull.panels), len(hull.plates), hull.volume) == (len(BARGE), 0, pytest.approx(480))
    assert not hull.warnings


def test_a_plate_across_a_moonpool_is_not_taken_for_a_deck(tmp_path):
    ring = turned([(2, 0), (2, -3), (5, -3), (5, 0)])
    with pytest.raises(ValueError, match="no thickness"):
        load_panels(tmp_path, ring + sheet((-1, -1, -1), (2, 0, 0), (0, 2, 0)))


@pytest.mark.parametrize("level", [0, -0.5, 1])
def test_a_marked_tank_is_kept_apart_from_the_hull(tmp_path, level):
    tanks = [box(x=(x, x + 4), y=(-3, 3), z=(-2, level)).flipped() for x in (-8, 2)]
    first, count = len(BARGE) + 1, len(tanks[0])
    ranges = f"({first} {first + count - 1})\n ({first + count} {first + 2 * count - 1})"
    (tmp_path / "hull.cfg").write_text(f"NPTANK={ranges}\nRHOTANK=1.0 0.8 (oil)\n")
    hull = load_panels(tmp_path, BARGE + tanks[0] + tanks[1]).translated((5, 0, 0))
    assert (hull.volume, hull.wetted_only, warned(hull)) == (pytest.approx(480), True, ["tank"])
    assert [(len(tank.panels), tank.level, tank.density_ratio) for tank in hull.tanks] == [
        (count, level, 1),
        (count, level, 0.8),
    ]
    assert hull.tanks[0].panels.corners[..., 0].min() == -3


@pytest.mark.slow
def test_a_wing_tank_of_patches_is_mirrored_into_two(tmp_path):
    hull_nets, tank_nets = box_nets(y=(0, 2), z=(-3, 0)), box_nets(x=(-1, 1), y=(0.5, 1.5), z=(-2, -1))[:5]
    (tmp_path / "hull.gdf").write_text(spline_gdf([*hull_nets, *tank_nets], y=1))
    (tmp_path / "hull.cfg").write_text("NPTANK=(7 11)\n")
    hull = meshes.load(tmp_path / "hull.gdf")
    assert hull.volume == pytest.approx(96)
    assert [tank.panels.areas.sum() for tank in hull.tanks] == pytest.approx([8, 8])


@pytest.mark.parametrize("level", [0, -0.5])
def test_an_unmarked_tank_is_not_dropped_in_silence(tmp_path, level):
    hull = load_panels(tmp_path, BARGE + box(y=(-3, 3), z=(-2, level)).flipped())
    assert (hull.volume, warned(hull)) == (pytest.approx(480), ["unmarked_tank"])


def test_a_body_drawn_about_its_centre_is_named_until_it_is_placed(tmp_path):
    buoy = turned([(0, -2.3), (5, -2.3), (5, 2.7), (0, 2.7)])
    assert warned(load_panels(tmp_path, buoy)) == ["above_water"]  # a gdf should hold only wetted panels
    path = tmp_path / "buoy.obj"
    points, faces = index_nodes(buoy)
    path.write_text("".join(f"{k} {' '.join(map(str, r))}\n" for k, t in (("v", points), ("f", faces + 1)) for r in t))
    assert warned(meshes.load(path)) == ["body_axes"]
    assert not meshes.load(path, translate=(0, 0, -0.7)).warnings and not meshes.load(path, mass=1e5).warnings


def test_the_public_float_in_body_axes(reference_data):
    assert warned(meshes.load(reference_data / "meshes/rm3_float_ascii.stl")) == ["body_axes"]


@pytest.mark.parametrize("draft", [0.3, 2, 10])
def test_a_quarter_cylinder_asks_for_both_mirrors(tmp_path, draft):
    whole = turned([(0, -draft), (1, -draft), (1, -draft / 2), (1, 0)])
    with pytest.raises(ValueError, match="--mirror xy "):
        load_panels(tmp_path, whole[(whole.centres[:, :2] > 0).all(axis=1)])


def test_a_keel_that_grazes_the_water_names_the_draft(tmp_path):
    with pytest.raises(ValueError, match="draft is 0.006 m"):
        load_panels(tmp_path, box(without=(), z=(-0.006, 4)))


@pytest.mark.parametrize("direction", [(1, 0, 0), (0, -1, 0), (0, 0, -1), (1, 1, 1)])
def test_a_small_hole_is_a_warning_wherever_it_is(tmp_path, direction):
    profile = [(0, -20), (3, -20), *((5, z) for z in np.linspace(-20, 0, 21))]
    column = turned(profile, sectors=30)
    panels = column + column.translated((30, 0, 0))
    hull = load_panels(tmp_path, panels[np.arange(len(panels)) != (panels.centres @ direction).argmax()])
    assert warned(hull)[0] == "hole"


def test_metres_saved_as_millimetres_are_named(tmp_path):
    hull = load_panels(tmp_path, Panels(BARGE.corners / 1000))
    assert warned(hull) == ["units"] and "--scale 1000" in hull.warnings[0]


@needs_kernel
@pytest.mark.slow
def test_iges_surfaces_without_their_ranges():
    assert meshes.load(SAMPLES / "iges_no_ranges.igs").volume == pytest.approx(320)


def test_a_member_of_hydrodyn_5_may_omit_its_last_columns():
    assert [one.diameter for one in meshes.load_platform(SAMPLES / "hydrodyn5_optional_columns.dat").members] == [6]


def vtp(form, compressed):
    points, faces = index_nodes(BARGE)
    arrays = {"Points": points.astype("<f4"), "connectivity": faces, "offsets": 4 * np.arange(1, len(faces) + 1)}
    tags, appended = {}, b""
    for name, values in arrays.items():
        content, start = values.tobytes(), f'<DataArray type="{values.dtype.name.title()}" Name="{name}"'
        parts = [np.uint32(len(content)).tobytes() + content]
        if compressed:
            packed = zlib.compress(content)
            parts = [np.array([1, len(content), len(content), len(packed)], "<u4").tobytes(), packed]
        encoded = b"".join(parts if form == "raw" else map(base64.b64encode, parts))
        if form in ("ascii", "binary"):
            inner = " ".join(map(str, values.ravel())) if form == "ascii" else encoded.decode()
            tags[name] = f'{start} format="{form}">\n{inner}\n</DataArray>'
        else:
            tags[name], appended = f'{start} format="appended" offset="{len(appended)}"/>', appended + encoded
    compressor = 'compressor="vtkZLibDataCompressor"' * compressed
    head = f"""<?xml version="1.0"?>\n<VTKFile type="PolyData" byte_order="LittleEndian" {compressor}><PolyData>
        <Piece NumberOfPoints="{len(points)}" NumberOfPolys="{len(faces)}"><Points>{tags["Points"]}</Points>
        <Polys>{tags["connectivity"]}{tags["offsets"]}</Polys></Piece></PolyData>"""
    tail = b'<AppendedData encoding="%b">\n_%b\n</AppendedData>' % (form.encode(), appended)
    return head.encode() + tail * bool(appended) + b"</VTKFile>"


def pan_dat(ordered):
    def lines(rows):
        return "".join(" ".join(map(str, row)) + "\n" for row in rows)

    if ordered:
        nets = enumerate(box_nets(x=(-10, 10), y=(-4, 4), z=(-3, 0))[:5], 1)
        return "".join(f'ZONE T="{n}", I=2, J=2\n{lines(net.reshape(4, 3))}' for n, net in nets).encode()
    count = len(BARGE)
    nodes, faces = BARGE.corners.reshape(-1, 3), np.arange(1, 4 * count + 1).reshape(-1, 4)
    return f" ZONE I= {4 * count}, J= {count}, F=FEPOINT\n{lines(nodes)}{lines(faces)}".encode()


def numbered(start, between, end, panel):
    points, faces = index_nodes(BARGE)
    nodes = "".join(f"{n} {x} {y} {z}\n" for n, (x, y, z) in enumerate(points, 1))
    panels = "".join(panel.format(n, " ".join(map(str, face))) for n, face in enumerate(faces + 1, 1))
    return (start.format(len(faces), len(points)) + nodes + between + panels + end).encode()


FILES = {
    **{f"{form}{packed:d}.vtp": vtp(form, packed) for form in ("binary", "base64", "raw") for packed in (False, True)},
    "text.vtp": vtp("ascii", False),
    "low_pan.dat": pan_dat(False),
    "high_pan.dat": pan_dat(True),
    "HullMesh.pnl": numbered("Hull Mesh File\n{} {} 0 0\n", "Panels\n", "----End Hull Mesh File----\n", "{} 4 {}\n"),
    "one.hst": numbered("NBODY 1\nCOORDINATES\n", "ENDCOORDINATES\nPANEL TYPE 1\n", "ENDPANEL\nENDFILE\n", "{} {}\n"),
}


@pytest.mark.parametrize("name", FILES)
def test_files_of_other_programs_load_in_silence(tmp_path, name):
    (tmp_path / name).write_bytes(FILES[name])
    hull = meshes.load(tmp_path / name)
    assert (hull.volume, hull.warnings) == (pytest.approx(480), [])


@pytest.mark.parametrize("name", [name for name in FILES if name.endswith(("vtp", "dat"))])
def test_such_a_file_that_is_cut_off_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(FILES[name][: len(FILES[name]) * 6 // 7])
    with pytest.raises(ValueError, match="cut off"):
        meshes.load(tmp_path / name)
