"""Load cases, judged by the real CalculiX and by pyNastran."""

import json
import re
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bem
import validation
from bem.structural.wetted_faces import wetted_faces
from meshes import Panels
from meshes.formats.shells import read_shells
from tests.bem.structural import girder
from tests.conftest import require

WAVE = {"period": 6.5, "heading": np.radians(150), "amplitude": 2.0}
CASES = [WAVE | {"phase": 0.3}, WAVE | {"phase": 2.0}]
NODES, QUADS = girder.shells()
G = 9.81


@pytest.fixture(scope="module")
def solution():
    return bem.Model(girder.body()).solve(period=WAVE["period"], wave_direction=WAVE["heading"])


def exported(solution, folder, text, name="girder.inp", **keys):
    (folder / name).write_text(text)
    return solution.export_load_cases(bem.FiniteElements(mesh=folder / name, **{"case": CASES} | keys), folder).results


def run_calculix(folder, nodes, scale, density):
    """The reactions (steps, 6) of three supports that hold no more than the rigid motions, and the midship moment."""
    held = [np.linalg.norm(NODES - point, axis=1).argmin() for point in ([-30, -5, -3], [-30, 5, -3], [30, -5, -3])]
    ring = np.flatnonzero((np.abs(NODES[QUADS].mean(axis=1)[:, 0]) < 1e-6) & (np.ptp(NODES[QUADS, 0], axis=1) > 0))
    numbers = girder.node_number(np.array(held))
    springs = [(node, dof) for node, dofs in zip(numbers, ("123", "13", "3"), strict=True) for dof in dofs]
    model = ["*INCLUDE, INPUT=girder.inp", "*NSET, NSET=HELD", ", ".join(map(str, numbers)), "*ELSET, ELSET=RING"]
    model += [
        *map(str, girder.element_number(ring)),
        "*MATERIAL, NAME=STEEL",
        "*ELASTIC",
        f"{2.1e11 * scale**2:.6e}, 0.3",
    ]
    model += ["*DENSITY", f"{density * scale**4:.9e}", "*SHELL SECTION, ELSET=EALL, MATERIAL=STEEL"]
    model += [f"{girder.THICKNESS / scale:.6g}"]
    # Springs, since CalculiX's reaction at a node also holds the loads that act there.
    for n, (node, dof) in enumerate(springs):
        model += [
            f"*ELEMENT, TYPE=SPRING1, ELSET=K{n}",
            f"{9000 + n}, {node}",
            f"*SPRING, ELSET=K{n}",
            dof,
            f"{1e7 * scale:.1f}",
        ]
    prints = "*NODE PRINT, NSET=HELD\nU\n*EL PRINT, ELSET=RING, GLOBAL=YES\nS, COORD\n*END STEP"
    (folder / "job.inp").write_text(
        "\n".join(model) + "\n" + (folder / "load_cases.inp").read_text().replace("*END STEP", prints)
    )
    done = subprocess.run([require("ccx"), "job"], cwd=folder, capture_output=True, text=True, timeout=300)
    assert "ERROR" not in done.stdout, done.stdout[-2000:]
    blocks = re.split(r"\n (?=[a-z])", (folder / "job.dat").read_text())[1:]
    tables = [
        np.array(
            [line.split()[:8] for line in block.splitlines()[1:] if len(line.split()) > 3 and line.split()[0].isdigit()]
        )
        for block in blocks
    ]
    areas = dict(zip(girder.element_number(ring), Panels(NODES[QUADS[ring]]).areas / girder.STEP[0], strict=True))
    reactions, moments = [], []
    for moved, stress, where in zip(tables[::3], tables[1::3], tables[2::3], strict=True):
        shifts = {int(row[0]): row[1:4].astype(float) for row in moved}
        reactions.append([1e7 * scale * shifts[node][int(dof) - 1] for node, dof in springs])
        shares = np.array([areas[int(number)] for number in stress[:, 0]]) * girder.THICKNESS / 8
        moments.append((shares * stress[:, 2].astype(float) / scale**2) @ (where[:, 4].astype(float) * scale))
    return np.array(reactions), np.array(moments)


@pytest.mark.slow
@pytest.mark.needs("ccx")
@pytest.mark.parametrize(("inertia", "scale"), [("accelerations", 1.0), ("weights", 0.001)])
def test_calculix_needs_no_supports_and_finds_our_midship_moment(solution, tmp_path, inertia, scale):
    results = exported(solution, tmp_path, girder.inp_text(NODES / scale, QUADS), inertia=inertia, scale=scale)
    reactions, moments = run_calculix(tmp_path, NODES / scale, scale, girder.DENSITY)
    ours = solution.results.sel(cut=0.0, influenced_dof="Pitch")
    still, wave = float(ours.still_water_section_load), WAVE["amplitude"] * ours.section_load.item()
    waves = np.array([(wave * np.exp(-1j * case["phase"])).real for case in CASES])
    assert moments[0] == pytest.approx(still, rel=0.03)
    np.testing.assert_allclose(moments[1:] - moments[0], waves, atol=0.03 * abs(wave))
    np.testing.assert_allclose(
        results.load_case_section_load.sel(influenced_dof="Pitch")[:, 0], np.r_[0, waves] + still
    )
    wave_load = WAVE["amplitude"] * abs(solution.results.excitation_force.sel(influenced_dof="Heave").item())
    assert np.abs(reactions).sum(axis=1).max() < 0.01 * wave_load
    assert results.load_case_unbalanced_share.max() < 0.01


_READ = """
import json, sys
import numpy as np
from pyNastran.bdf.bdf import read_bdf
model = read_bdf("job.bdf", debug=None)
found = []
for number in sorted(model.subcases)[1:]:
    total, ahead = np.zeros(6), np.zeros(6)
    loads, scales, _ = model.get_reduced_loads(model.subcases[number]["LOAD"][0])
    def add(point, force):
        load = np.r_[force, np.cross(point, force)]
        total[:] += load
        ahead[:] += load * (1.0 if point[0] > 1e-6 else 0.5 if point[0] > -1e-6 else 0.0)
    for load, scale in zip(loads, scales):
        if load.type == "PLOAD4":
            for one in load.eids_ref:
                add(one.Centroid(), scale * load.pressures[0] * one.Area() * one.Normal())
        elif load.type == "FORCE":
            add(load.node_ref.get_position(), scale * load.mag * load.xyz)
        else:
            for one in model.elements.values():
                at = one.Centroid()
                if load.type == "GRAV":
                    size = load.scale
                else:
                    size = np.interp(at["XYZ".index(load.direction)], load.locs, load.vals)
                add(at, scale * one.Mass() * size * load.N)
    found.append([total.tolist(), ahead.tolist()])
json.dump(found, open("found.json", "w"))
"""


@pytest.mark.slow
@pytest.mark.parametrize("inertia", ["accelerations", "weights"])
def test_pynastran_reads_a_deck_that_balances_and_bends_as_we_say(solution, tmp_path, inertia):
    python = Path(require("test_bdf")).with_name("python")  # pyNastran needs NumPy 1, so it has its own environment
    results = exported(
        solution, tmp_path, girder.bdf_text(NODES, QUADS), "girder.bdf", inertia=inertia, formats="nastran"
    )
    job = [
        "SOL 101",
        "CEND",
        "INCLUDE 'load_subcases.bdf'",
        "BEGIN BULK",
        "INCLUDE 'girder.bdf'",
        "INCLUDE 'load_cases.bdf'",
    ]
    job += [f"PSHELL,1,1,{girder.THICKNESS},1", f"MAT1,1,2.1+11,,0.3,{girder.DENSITY:.4f}", "ENDDATA"]
    (tmp_path / "job.bdf").write_text("\n".join(job) + "\n")
    subprocess.run([python, "-I", "-c", _READ], cwd=tmp_path, check=True, timeout=300)
    total, ahead = np.array(json.loads((tmp_path / "found.json").read_text())).transpose(1, 0, 2)
    ours = results.load_case_section_load.values[:, 0]
    assert np.abs(total / np.repeat([1, girder.LENGTH], 3)).max() < 2e-4 * girder.MASS * G
    np.testing.assert_allclose(ahead[:, 3:], ours[:, 3:], atol=0.02 * np.abs(ours[:, 4]).max())
    assert not (tmp_path / "load_case_mesh.bdf").exists() and not (tmp_path / "load_cases.inp").exists()


def loads_in(path, number):
    """The pressure and the acceleration of each element in a file for CalculiX."""
    rows = [line.split(",") for line in (path / f"load_case_{number}.inp").read_text().splitlines() if line[0] != "*"]
    pressures = {int(row[0]): float(row[2]) for row in rows if row[1].strip() == "P"}
    return pressures, np.array([float(row[2]) * np.array(row[3:], float) for row in rows if row[1].strip() == "GRAV"])


@pytest.mark.slow
def test_a_mesh_in_other_units_and_axes_is_refused_with_the_keys_that_fit_it(solution, tmp_path):
    turn = Rotation.from_euler("x", 90, degrees=True).as_matrix()
    text = girder.inp_text(1000 * (NODES + [30, 0, 3]) @ turn, QUADS)
    advice = r"scale = 0.001, for millimetres; rotate = \[90, 0, 0\] in degrees; translate = \[-30.0, 0.0, -3.0\]"
    with pytest.raises(bem.InputError, match=advice):
        exported(solution, tmp_path, text)
    exported(solution, tmp_path, text, scale=0.001, rotate=(np.pi / 2, 0, 0), translate=(-30, 0, -3))
    pressures, pulls = loads_in(tmp_path, 2)
    exported(solution, tmp_path, girder.inp_text(NODES, QUADS))
    assert pressures == pytest.approx({n: 1e-6 * p for n, p in loads_in(tmp_path, 2)[0].items()}, abs=1e-7)
    np.testing.assert_allclose(pulls @ turn.T / 1000, loads_in(tmp_path, 2)[1], atol=1e-6)


def test_a_mesh_that_lies_too_high_fails_the_check_and_one_without_a_tank_wall_is_refused(solution, tmp_path):
    with pytest.raises(bem.InputError, match="of tank 1"):
        exported(solution, tmp_path, girder.inp_text(*girder.shells(girder.PLATES[:5] + girder.PLATES[-1:])))
    results = exported(solution, tmp_path, girder.inp_text(NODES + [0, 0, 0.2], QUADS))
    assert [check.name for check in bem.self_checks(results) if not check.passed] == ["load cases balance"]
    lost = G * 0.2 * (1025 * 600 - 850 * 264)
    assert results.load_case_unbalanced.sel(influenced_dof="Heave")[0] == pytest.approx(-lost, rel=1e-6)


def test_another_format_is_numbered_afresh_and_gets_the_waves_of_the_largest_loads(solution, tmp_path):
    triangles = np.concatenate([QUADS[:, :3], QUADS[:, [0, 2, 3]]])
    meshio.write_points_cells(tmp_path / "girder.vtu", NODES, [("triangle", triangles)])
    results = solution.export_load_cases(
        bem.FiniteElements(mesh=tmp_path / "girder.vtu", still_water=False), tmp_path
    ).results
    assert results.load_case_name.values[0] == "highest vertical bending at x = 0"
    peak = abs(solution.results.section_load.sel(influenced_dof="Pitch").item())
    np.testing.assert_allclose(results.load_case_section_load.sel(influenced_dof="Pitch")[:2, 0], [peak, -peak])
    for name in ("load_case_mesh.inp", "load_case_mesh.bdf"):
        np.testing.assert_allclose(read_shells(tmp_path / name).panels.corners[:, :3], NODES[triangles], atol=1e-6)


def test_a_flange_beside_the_plating_stays_dry_and_a_baffle_is_wet_on_both_sides():
    def plate(z, y=(0, 4)):
        return Panels([[[0, y[0], z], [4, y[0], z], [4, y[1], z], [0, y[1], z]]])

    faces = wetted_faces(plate(-2.99) + plate(-2.9, (1, 2)), plate(-3).flipped(), 0.0)
    assert set(faces.elements) == {0} and faces.areas.sum() == pytest.approx(-16)
    faces = wetted_faces(plate(-3), plate(-2.99) + plate(-3.01).flipped(), 0.0)
    assert np.abs(faces.areas).sum() == pytest.approx(32) and faces.areas.sum() == pytest.approx(0)


@pytest.mark.slow
def test_a_case_file_floats_a_hull_and_loads_its_shells_in_the_design_waves(tmp_path):
    """Nothing is square here: the hull trims and heels, and its loads are written in its own axes."""
    (tmp_path / "girder.inp").write_text(girder.inp_text(NODES, QUADS))
    meshio.write_points_cells(tmp_path / "hull.stl", *girder.skin())
    (tmp_path / "site.csv").write_text("Hs,5,7,9\n1,30,40,10\n3,2,10,8\n")
    (tmp_path / "girder.toml").write_text(_CASE)
    results = validation.run_file(tmp_path / "girder.toml", tmp_path / "out", no_limits=True)
    checks = {check.name: check for check in bem.self_checks(results)}
    assert checks["sectional loads close"].error < 1e-4 and checks["load cases balance"].error < 0.015
    assert abs(results.trim) > 0.002 and abs(results.heel) > 0.01
    np.testing.assert_allclose(results.cut, [-15, 0, 15], atol=1e-5)
    assert np.abs(results.load_case_unbalanced[0] / np.repeat([1, 60], 3)).max() < 1e-5 * girder.MASS * G
    bending = results.sel(influenced_dof="Pitch").isel(cut=1, load_case_cut=1)
    wave = bending.load_case_section_load[1:3] - bending.still_water_section_load
    np.testing.assert_allclose(wave, np.array([1, -1]) * float(bending.section_load_long_term), rtol=0.01)
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Load cases for finite elements" in report and "Liquids and sloshing periods" in report
    assert len(list((tmp_path / "out").glob("load_case_?.inp"))) == 9


_CASE = """
[waves]
omega = "0.4:1.6:0.15"
headings = [180]

[scatter]
file = "site.csv"
period = "tp"
years = 1

[[body]]
mesh = "hull.stl"
float = true
damping = [0, 0, 0, 3e6, 0, 0]
cuts = 3
weight = [{mass = 1.3e6, center = [0.5, 0.03, -1], extent = [56, 9, 4]}]
tank = [{box = [[-13.2, -5, -3], [13.2, 5, 3]], fill = 0.4, density = 850, damping = 0.05}]

[finite_elements]
mesh = "girder.inp"
"""
