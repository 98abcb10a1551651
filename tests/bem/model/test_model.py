"""The model says in Python what a case file says, with the same keys."""

import numpy as np
import pydantic
import pytest

import bem
import meshes
import validation
from bem.files import load_results, read_wamit
from tests.bem.model.bodies import MASS, assert_close, pontoon, saved
from tests.run_command import FAULTS, run
from validation.casefile.reading import read_case

RAFT = """
sea = {depth = 50}
waves = {periods = [4, 5, 6, 8], headings = [20]}
sea_state = {hs = 1, tp = 6}
split_panels = false
joint = {type = "hinge", between = ["aft", "fore"], point = [0, 0, 0], axis = [0, 1, 0], damping = 4e5}
[[body]]
name = "aft"
mesh = "pontoon.gdf"
position = [-5, 0, 0]
center_of_mass = [0, 0, -0.5]
radii_of_gyration = [1.5, 2.2, 2.4]
point = {name = "stern", position = [-5, 1, 2]}
[[body]]
name = "fore"
mesh = "pontoon.gdf"
position = [5, 0, 0]
center_of_mass = [0, 0, -0.5]
radii_of_gyration = [1.5, 2.2, 2.4]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("raft")
    saved(pontoon(), folder / "pontoon.gdf")
    (folder / "raft.toml").write_text(RAFT)
    return folder


@pytest.fixture(scope="module")
def raft(folder):
    hull, stern = meshes.load(folder / "pontoon.gdf"), bem.Point(name="stern", position=(-5, 1, 2))
    aft = bem.Body(hull, name="aft", position=np.array([-5, 0, 0]), point=stern, **MASS)
    fore = bem.Body(folder / "pontoon.gdf", name="fore", position=(5, 0, 0), **MASS)
    hinge = bem.Joint(type="hinge", between=("aft", "fore"), point=(0, 0, 0), axis=(0, 1, 0), damping=4e5)
    model = bem.Model([aft, fore], joints=[hinge], water_depth=50)
    return model.solve(period=[4, 5, 6, 8], wave_direction=np.radians([20]), split_panels=False)


def test_a_hinged_raft_from_python_has_the_results_and_the_folder_of_its_case_file(raft, folder):
    done = run(folder / "raft.toml", folder / "run", "--no-limits")
    analysis = validation.analyse(raft, sea_states=[validation.SeaState(hs=1, tp=6)], limits=False)
    assert analysis.save(folder / "python").read_text("utf-8").count("aft-fore")
    ours = load_results(folder / "python/results.nc")
    assert set(ours.variables) == set(done.results.variables)
    for name in ("rao", "joint_load", "joint_power", "point_relative_elevation"):
        assert_close(ours[name], done.results[name], 1e-4)
    files = [{path.name for path in (folder / name).iterdir() if path.is_file()} for name in ("python", "run")]
    assert files[0] == files[1] >= {"report.html", "joints.csv", "points.csv", "summary.json"}


@pytest.mark.slow
def test_it_is_exported_from_python(raft, folder):
    exported = raft.export("wamit", folder / "export")
    back = read_wamit(folder / "export/results", dofs=raft.results.influenced_dof.values.tolist()).sel(
        omega=raft.results.omega.values, method="nearest"
    )
    assert_close(abs(back.excitation_force).values, abs(raft.results.excitation_force).values, 0.03)
    assert len(bem.self_checks(exported.results)) > len(bem.self_checks(raft.results))


def test_the_flow_is_that_of_the_bodies_as_they_move(raft):
    at_stern = raft.flow.elevation([[-10, 1]])
    assert_close(at_stern.values, raft.results.point_elevation.values, 1e-6)
    fixed = raft.flow.elevation([[-10, 1]], motions=0 * raft.results.rao)
    assert abs(fixed - at_stern).max() > 0.1


def test_python_takes_radians_and_a_case_file_degrees(folder):
    member = (
        "[[body.member]]\nstart = [5, 0, -5]\nend = [5, 0, 2]\nwidth = 2\nheight = 1\ntwist = 30\nheadings = [0, 120]"
    )
    text = f"[[body]]\nmesh = 'pontoon.gdf'\nrotate = [0, 0, 90]\n[[body]]\n{member}\n"
    text += "[[sea_state]]\nhs = 1\ntp = 7\nheading = 45"
    (folder / "angles.toml").write_text(text)
    case = read_case(folder / "angles.toml")
    assert case.body[0] == bem.Body(folder / "pontoon.gdf", rotate=np.radians([0, 0, 90]))
    sides = {"start": (5, 0, -5), "end": (5, 0, 2), "width": 2, "height": 1}
    assert case.body[1].member == (bem.Member(**sides, twist=np.radians(30), headings=np.radians([0, 120])),)
    assert case.sea_state == (validation.SeaState(hs=1, tp=7, heading=np.pi / 4),)


@pytest.mark.parametrize(
    "keys, draft",
    [
        ({"mass": 1025 * 160 * 1.5}, 1.5),
        ({"position": (3, 0, 1)}, 2.0),
        ({"mass": 1025 * 160 * 1.5, "sink": False}, 3.0),
    ],
)
@pytest.mark.parametrize("read", [str, meshes.load])
def test_a_loaded_hull_is_placed_as_its_file_would_be(read, keys, draft):
    (body,) = bem.Model(bem.Body(read(FAULTS / "body_axes.gdf"), **keys)).structure.bodies  # a box of 20 by 8 m
    assert body.hull.volume == pytest.approx(160 * draft)


def test_the_objects_are_frozen():
    with pytest.raises(pydantic.ValidationError, match="frozen"):
        bem.Body(meshes.Barge(8, 5, 1)).mass = 1.0


BOX = meshes.Barge(8, 5, 1)


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: bem.Body(BOX, centre_of_gravity=(0, 0, 0)), "Did you mean 'center_of_mass'"),
        (lambda: bem.Body(BOX, mass=-1), "Body, mass: it must be greater than 0"),
        (lambda: bem.Body(BOX, point=[{"name": "a", "position": (1, 2)}]), r"point\[0\], position: it must be three"),
        (lambda: bem.Body("hull.gdf", rotate=(0, 0, 90)), "Python takes radians"),
        (lambda: bem.Body(BOX.mesh(), scale=2), "Give the Body the file's path"),
        (lambda: bem.Body(BOX.mesh().to_capytaine()), "bem.solve takes Capytaine's bodies"),
        (lambda: bem.Model([]), "at least 1"),
        (lambda: bem.Model([bem.Body(BOX, name="a")] * 2), "two bodies are called 'a'"),
        (
            lambda: bem.Model([bem.Body(BOX, **MASS)], [bem.Joint(type="fixed", between=("ground", "x"))]),
            "no body called",
        ),
        (lambda: bem.Model(bem.Body(BOX)).solve(periods=[5]), "unknown key 'periods'"),
        (lambda: bem.solve(bem.Body(BOX), period=5), r"bem.Model\(\[body\]\).solve"),
        (lambda: validation.analyse(BOX), "takes the Solution"),
    ],
)
def test_bad_input_is_one_input_error_that_names_the_remedy(make, words):
    with pytest.raises(bem.InputError, match=words):
        make()


def test_a_spring_between_two_free_bodies_locks_nothing_and_adds_its_stiffness():
    hull, k = meshes.Hull(pontoon(counts=(4, 3, 2))), 3e4
    bodies = [bem.Body(hull, name=name, position=(x, 0, 0), **MASS) for name, x in (("a", -6), ("b", 6))]
    spring = bem.Joint(type="spring", between=("a", "b"), point=(0, 0, 0), axis=(1, 0, 0), stiffness=k)
    found = bem.Model(bodies, [spring]).solve(omega=0.9, wave_direction=0.5, split_panels=False).results.isel(omega=0)
    stretch = np.zeros(12)
    stretch[[0, 6]] = -1, 1
    mass, damping = found.inertia_matrix.values + found.added_mass.values, found.radiation_damping.values
    impedance = found.hydrostatic_stiffness.values + k * np.outer(stretch, stretch) - 0.81 * mass - 0.9j * damping
    motions = np.linalg.solve(impedance, found.excitation_force.values[0])
    assert_close(found.rao.values[0], motions, 1e-9)
    assert_close(found.joint_load.values[0, 0], [-k * stretch @ motions, 0, 0, 0, 0, 0], 1e-9)


def test_a_light_barge_rolls_alike_about_any_centre():
    hull = meshes.Hull(pontoon(30, 12, 3, (8, 6, 2), rake=0))
    keys = {"mass": 0.992 * 1025 * 1080, "center_of_mass": (0, 0, 1.9), "radii_of_gyration": (4.2, 7.5, 7.8)}
    waves = {"period": [8, 11, 13], "wave_direction": np.pi / 2, "split_panels": False}
    rolls = [bem.Model(bem.Body(hull, rotation_center=(0, 0, z), **keys)).solve(**waves).results for z in (0, -3, 10)]
    for other in rolls[1:]:
        assert_close(other.rao.sel(radiating_dof="Roll"), rolls[0].rao.sel(radiating_dof="Roll"), 1e-4)
