"""Error bars on ships from every format, against the limit of plain solves on graded exact meshes."""

import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import meshio
import numpy as np
import pytest

import bem
import meshes
from meshes.geometry.measures import volume_shares
from meshes.geometry.split import grid_panels
from meshes.surfaces import base_mesh, recovered
from meshes.surfaces.triangulation import RemeshingError
from tests.run_command import FAULTS
from validation.cases._ship_calibration import CalibrationShip, Outcome, ShipScore
from validation.cases._ship_files import export

HULLS = FAULTS / "hulls"
TRUTH = json.loads((HULLS / "truth.json").read_text())
SLOW, CAD = pytest.mark.slow, pytest.mark.needs("netgen.occ")


def truth_of(file):
    return TRUTH[file.split(".")[0].removesuffix("_f")]


def solved(hull, file, **arguments):
    true = truth_of(file)
    results = bem.solve(hull, period=true["period"], wave_direction=np.radians(135), **{"tolerance": 0.01} | arguments)
    terms = [true[name] for name in ("added_mass", "radiation_damping", "excitation_force")]
    values = np.array([np.array(one["real"]) + 1j * np.array(one.get("imag", 0)) for one in terms])
    return results, ShipScore(file, [Outcome.of(results, values, np.array([one["uncertainty"] for one in terms]))])


@pytest.mark.parametrize(
    "file",
    [
        "wigley.stl",
        "barge.stl",
        "column_f.stl",
        *(pytest.param(file, marks=SLOW) for file in ("wigley_f.stl", "barge_f.stl", "bulb_f.stl", "bulb.gdf")),
    ],
)
def test_a_cad_meshers_facets_give_back_the_hull(file):
    hull, true = meshes.load(HULLS / file), truth_of(file)
    panels = hull.surface.draw(3).panels
    lacking = abs(hull.volume - true["volume"])
    assert hull.surface.grading != "own"
    coarse, fine = (volume_shares(one).sum() for one in (panels, hull.surface.draw(6).panels))
    assert fine + (fine - coarse) / 3 == pytest.approx(true["volume"], abs=0.35 * lacking + 2e-4 * true["volume"])
    assert panels.areas.sum() == pytest.approx(true["wetted_area"], rel=3e-3)
    assert panels.corners[..., 2].min() == pytest.approx(hull.panels.corners[..., 2].min(), rel=5e-3)


def test_a_wigley_hull_has_creases_at_its_keel_and_ends_alone_and_a_barge_keeps_its_knuckles():
    wigley, barge = (meshes.load(HULLS / file).surface.creases for file in ("wigley.stl", "barge.stl"))
    assert np.linalg.norm(np.diff(wigley, axis=1), axis=2).sum() == pytest.approx(100 + 2 * 6.25)
    on_knuckle = barge[(np.abs(np.abs(barge[..., 0]) - 22) < 1e-4).all(axis=1)]
    assert np.abs(np.diff(on_knuckle[..., 1])).sum() == pytest.approx(2 * 13.6, rel=1e-3)


def test_slivers_that_are_folded_over_at_a_hollow_stem_make_no_crease():
    ends = meshes.load(HULLS / "bulb.stl").surface.creases.reshape(-1, 3)
    assert ((np.abs(ends[:, 1]) < 1e-6) | (ends[:, 0] < -49.999)).all()  # the stem and the transom alone


@pytest.mark.parametrize(
    "file",
    [
        pytest.param("wigley.step", marks=CAD),
        pytest.param("bulb.step", marks=[CAD, SLOW]),
        *(pytest.param(file, marks=SLOW) for file in ("wigley.stl", "bulb.stl", "barge.stl", "column_f.stl")),
    ],
)
def test_the_bars_hold_and_a_check_fails_where_the_error_is_above_the_tolerance(file):
    score = solved(meshes.load(HULLS / file), file, max_panels=12_000)[1]
    assert score.coverage >= 0.95 and score.unflagged <= 0.01


def test_where_no_curved_mesh_can_be_drawn_a_finding_says_so_and_the_facets_error_is_counted(monkeypatch):
    def fail(*arguments, **more):
        raise RemeshingError("None.")

    monkeypatch.setattr(recovered, "new_base", fail)
    draw = base_mesh.BaseMesh.draw
    monkeypatch.setattr(base_mesh.BaseMesh, "draw", lambda *arguments: (*draw(*arguments)[:2], 1.0))  # all folded
    hull, true = meshes.load(HULLS / "wigley.gdf"), truth_of("wigley.gdf")["volume"]
    drawings = hull.surface.draw(2), hull.surface.draw_perturbed(2)
    flat, moved = (volume_shares(one.panels).sum() for one in drawings)
    assert "facets_kept" in [finding.code for finding in hull.surface.findings]
    assert flat == pytest.approx(hull.volume, rel=1e-3) and flat < true < moved < true + 2 * (true - flat)


@SLOW
def test_a_ship_of_many_panels_is_coarsened():
    given = CalibrationShip("bulb and transom", 0).ship.panels(9, graded=False)
    first = meshes.Hull(given).surface.draw(2, wavelength=84.0).panels
    assert len(given) > 8000 > 2 * len(first)
    assert volume_shares(first).sum() == pytest.approx(volume_shares(given).sum(), rel=2e-3)


def test_a_flap_converges_on_the_volume_that_is_promised(reference_data):
    hull = meshes.load(reference_data / "meshes/oswec_flap.gdf", translate=(0, 0, -3.9), water_depth=10.9)
    drawn = volume_shares(hull.surface.draw(3).panels).sum()
    assert hull.volume <= drawn <= 298.3 * 1.0005
    assert hull.volume + hull.surface.missing_volume == pytest.approx(drawn, rel=5e-4)


def stl_through_the_waterline(path, rows=7):
    """Wigley's hull, 100 by 10 m, of draft 6 m, flaring on to a deck 3 m up. No row of nodes lies at the waterline."""
    x, z = np.meshgrid(np.linspace(-50, 50, 21), np.linspace(-6, 3, rows + 1), indexing="ij")
    nodes = np.stack([x, half_breadth(x, z), z], axis=2)
    side = grid_panels(nodes) + grid_panels(nodes * [1, -1, 1]).flipped()
    triangles = side.corners[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)
    triangles = triangles[np.abs(triangles[..., 1]).max(axis=1) > 0]
    triangles[::3] = triangles[::3, ::-1]  # a file's facets may face either way
    meshio.write_points_cells(
        path, triangles.reshape(-1, 3), {"triangle": np.arange(triangles.size // 3).reshape(-1, 3)}
    )
    return path


def half_breadth(x, z):
    return 5 * (1 - (x / 50) ** 2) * (1 - ((z - 3) / 9) ** 2) * 9 / 8


def test_a_waterline_that_was_cut_through_facets_is_put_back_on_the_hull(tmp_path):
    hull = meshes.load(stl_through_the_waterline(tmp_path / "hull.stl"))
    exact = 2 / 3 * 100 * 10
    lacking = exact - hull.waterplane_area
    assert lacking > 0.005 * exact
    assert meshes.Hull(hull.surface.draw(6).panels).waterplane_area == pytest.approx(exact, abs=lacking / 10)
    assert np.abs(hull.surface.creases[..., 1]).max() < 1e-6  # the slivers of the cut make no crease
    moved = hull.translated((30, -7, 0)).surface.draw(6).panels
    assert meshes.Hull(moved).waterplane_area == pytest.approx(exact, abs=lacking / 10)


@SLOW
@pytest.mark.needs("netgen.occ", "OCP")
def test_a_keel_that_is_sharp_only_at_a_skeg_is_a_crease_and_converges(tmp_path):
    ship = CalibrationShip("skeg", 0)
    with ProcessPoolExecutor(1, get_context("spawn")) as apart:  # two builds of OpenCASCADE cannot share a process
        hull = meshes.load(apart.submit(export, ship.ship, tmp_path).result()["STEP"])
    ends = hull.surface.creases.reshape(-1, 3)
    assert ((np.abs(ends[:, 1]) < 1e-6) & (np.abs(ends[:, 0] + 0.4 * ship.ship.length) < 4)).any()
    outcome = Outcome.of(bem.solve(hull, tolerance=0.01, max_panels=12_000, **ship.waves), *ship.truth)
    assert ShipScore("", [outcome]).coverage >= 0.95 and outcome.errors.max() < 1e-3


@SLOW
@CAD
@pytest.mark.parametrize("name", ["kcs", "kvlcc2m"])
def test_a_public_ship_solves_to_one_per_cent(reference_data, name):
    hull = meshes.load(reference_data / f"meshes/{name}_half.iges")
    results = bem.solve(hull, period=[1.6, 2.6], wave_direction=np.radians(135), tolerance=0.01, max_panels=40_000)
    assert results.estimated_error <= 0.01 and all(check.passed for check in bem.self_checks(results))
