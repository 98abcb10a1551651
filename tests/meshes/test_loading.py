"""Files as they come: halves, body axes, thin panels, and lines that no reader knows."""

import numpy as np
import pytest

import meshes
from meshes import Panels
from meshes.formats.marks import parse_panel_numbers
from tests.meshes.bodies import assert_same_surface, box, load_panels, polygon_area, said, sheet, triangulated, turned
from tests.meshes.formats import writers
from tests.run_command import FAULTS
from validation.cli import main

BOX = box()
FIN = sheet((-4, 0, -3), (8, 0, 0), (0, 0, -1), (4, 1))


def load_text(folder, content, name="hull", **options):
    (folder / name).write_text(content, encoding="utf-8")
    return meshes.load(folder / name, **options)


@pytest.mark.parametrize("name", ["half_box.stl", "half_box.obj", "half_box.nas"])
def test_a_half_is_refused_with_the_option_that_mirrors_it(name):
    with pytest.raises(ValueError, match="--mirror y"):
        meshes.load(FAULTS / name)
    assert meshes.load(FAULTS / name, mirror="y").volume == pytest.approx(320)


def test_mirror_scale_rotate_and_translate_act_in_that_order(tmp_path):
    quarter = box(x=(0, 4000), y=(0, 2000), z=(0, 1000), without=("-x",))
    hull = load_panels(
        tmp_path, quarter, mirror="xy", scale=1e-3, rotate=(np.pi / 2, 0, np.pi / 2), translate=(9, 0, -5)
    )
    # About x, z goes to -y and y to z; then about z, x goes to y and -y to x.
    np.testing.assert_allclose(hull.panels.corners.min(axis=(0, 1)), (9, -4, -7))
    np.testing.assert_allclose(hull.panels.corners.max(axis=(0, 1)), (10, 4, -3))
    assert hull.volume == pytest.approx(32)


def test_a_whole_body_is_not_mirrored_again(tmp_path):
    with pytest.raises(ValueError, match="both sides of y = 0"):
        load_panels(tmp_path, BOX, mirror="y")


def test_mass_sinks_a_cone_until_it_floats(tmp_path):
    cone = turned([(0, 5), (4, 9), (0, 9)])
    hull = load_panels(tmp_path, cone, mass=1000 * polygon_area(3), rho=1000, translate=(0, 0, 20))
    assert (hull.volume, hull.panels.corners[..., 2].min()) == pytest.approx((polygon_area(3), -3))
    assert not hull.warnings
    with pytest.raises(ValueError, match="does not float.*displaces 65600 kg"):
        load_panels(tmp_path, cone, mass=1e5)


def test_mass_floats_a_hull_that_is_open_along_a_sloping_deck(tmp_path):
    corners = box(z=(0, 3)).corners.copy()
    corners[..., 2] *= 1 + corners[..., 0] / 20
    assert load_panels(tmp_path, Panels(corners), mass=1025 * 64).panels.corners[..., 2].min() == pytest.approx(-2)


def test_a_gdf_in_body_axes_is_a_doubt_until_it_is_placed(tmp_path):
    assert "draft of 3 m" in meshes.load(FAULTS / "body_axes.gdf").warnings[0]
    placed = meshes.load(FAULTS / "body_axes.gdf", translate=(0, 0, 1))
    assert (placed.volume, placed.warnings) == (pytest.approx(320), [])
    for lowered in (0, -0.5):
        hull = load_panels(tmp_path, BOX.translated((0, 0, 1.25)), translate=(0, 0, lowered))
        assert "--translate 0,0,-1.25 " in hull.warnings[0]


@pytest.mark.parametrize(
    "name, panels, volume",
    [("nemoh_box.tec", 5, 320), ("aqwa_named_deck.dat", 10, 64), ("aqwa_integer_nodes.dat", 10, 64)],
)
def test_every_part_of_a_file_is_read(name, panels, volume):
    hull = meshes.load(FAULTS / name)
    assert (len(hull.panels), hull.volume, hull.warnings) == (panels, pytest.approx(volume), [])


def test_every_zone_of_a_tecplot_file_is_read(tmp_path):
    points, faces = writers.indexed(box(x=(20, 22)))
    by_block = writers.text(
        f'ZONE T="N=1" NODES={len(points)}, ELEMENTS={len(faces)},',
        "DATAPACKING=BLOCK, ZONETYPE=FEQUADRILATERAL",
        *(writers.line(*axis) for axis in zip(*points, strict=True)),
        *(writers.line(*face) for face in faces),
    )
    hull = load_text(
        tmp_path, (FAULTS / "nemoh_box.tec").read_text() + by_block + 'ZONE t="normals", F=POINT, I=1\n0 0 0'
    )
    assert hull.volume == pytest.approx(320 + 24)
    assert said(hull, "Left out the zone")


@pytest.mark.parametrize("write", writers.TEXT)
@pytest.mark.parametrize("stray", ["SURPRISE 1 2 3", "4 3 2 1"])
def test_a_stray_line_is_never_passed_over_in_silence(tmp_path, write, stray):
    lines = write(triangulated(BOX)).splitlines()
    assert not load_text(tmp_path, "\n".join(lines)).warnings
    at = len(lines) - 6
    for spoilt in ([*lines[:at], stray, *lines[at:]], [*lines, stray])[: 1 if write in ENDED else 2]:
        try:
            hull = load_text(tmp_path, "\n".join(spoilt))
        except ValueError:
            continue
        assert hull.warnings or said(hull, "degenerate") or said(hull, "doubled")


ENDED = (writers.aqwa, writers.nastran, writers.gmsh)  # a keyword ends their geometry, and other data may follow


def test_panels_that_face_down_onto_a_chamber_are_hull():
    hull = meshes.load(FAULTS / "owc.gdf")
    assert (len(hull.panels), hull.warnings) == (272, [])
    assert hull.lid.areas.sum() == pytest.approx(polygon_area(3, 16) - polygon_area(2, 16), rel=1e-4)


def test_a_lone_plate_is_cut_at_the_surface_and_keeps_its_free_edges(tmp_path):
    hull = load_panels(tmp_path, sheet((0, 0, -4), (4, 0, 0), (0, 0, 4)), translate=(0, 0, 1), thin=True)
    assert (len(hull.panels), len(hull.lid), hull.plates.areas.sum(), hull.warnings) == (0, 0, pytest.approx(12), [])


def test_thin_counts_the_files_own_panels_and_a_plate_in_the_mirror_plane_stays_single(tmp_path):
    wing = sheet((-4, 2, -3), (8, 0, 0), (0, 1, 0), (4, 1))
    half = BOX[BOX.centres[:, 1] > 0] + FIN + wing
    hull = load_text(tmp_path, writers.gdf(half, y=1), thin=range(16, 24))
    assert_same_surface(hull.panels, BOX)
    assert (len(hull.plates), hull.plates.areas.sum()) == (12, pytest.approx(24))
    for thin, words in (([24], "from 0 to 23"), ([-1], "from 0 to 23"), ("all", "whole numbers"), ([1.5], "whole")):
        with pytest.raises(ValueError, match=words):
            load_text(tmp_path, writers.gdf(half, y=1), thin=thin)


def test_the_marks_of_each_format(tmp_path):
    dipoles = writers.gdf(BOX) + "4 NPAND\n" + writers.gdf(FIN).split("\n", 4)[4]
    assert_same_surface(load_text(tmp_path, dipoles).plates, FIN)
    assert_same_surface(load_text(tmp_path, writers.hst(BOX + FIN, keywords=["NUMFPLATE 1 33 36"])).plates, FIN)
    (tmp_path / "fin.cfg").write_text("IRR=0\n npdipole = 33 (34 36)  (the fin)\n")
    assert_same_surface(load_text(tmp_path, writers.gdf(BOX + FIN), "fin.gdf").plates, FIN)


def test_the_pot_tells_which_body_a_gdf_is(tmp_path):
    (tmp_path / "run.cfg").write_text("NPDIPOLE(2)=(33 36)\n")
    (tmp_path / "run.pot").write_text("title\n-1\n2 NBODY\nplain.gdf\n0 0 0 0\nFin.GDF\n0 9 0 0\n")
    assert len(load_text(tmp_path, writers.gdf(BOX + FIN), "fin.gdf").plates) == 4
    assert len(load_text(tmp_path, writers.gdf(BOX), "plain.gdf").plates) == 0


def test_the_command_places_a_hull_and_writes_its_thin_marks(tmp_path):
    (tmp_path / "in.obj").write_text(writers.obj(BOX + FIN), encoding="utf-8")
    with pytest.raises(SystemExit, match="0"):
        main(
            [
                "mesh",
                str(tmp_path / "in.obj"),
                "--thin",
                "32-35",
                "--rotate",
                "0,0,90",
                "--mass",
                "65600",
                "--out",
                str(tmp_path / "out.gdf"),
            ]
        )
    hull = meshes.load(tmp_path / "out.gdf")
    assert (hull.volume, len(hull.plates), np.ptp(hull.plates.corners[..., 1])) == pytest.approx((64, 4, 8))


def test_panel_numbers_as_typed():
    assert (parse_panel_numbers("All"), parse_panel_numbers("2-4, 9")) == (True, [2, 3, 4, 9])
    for text in ("", "4-2", "1.5", "0-999999999"):
        with pytest.raises(ValueError, match="thin must be"):
            parse_panel_numbers(text)
