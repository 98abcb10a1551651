"""What the picture of a hull holds."""

import base64
import json

import numpy as np
import pytest

import meshes
from tests.run_command import FAULTS
from tests.validation.report import samples
from validation.report.page import write_hull_page
from validation.report.scene import Picture, scene_of


def length(text):
    ends = np.frombuffer(base64.b64decode(text), "<f4").reshape(-1, 2, 3)
    return np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum()


def test_a_box_has_its_waterline_and_its_eight_edges_under_water(tmp_path):
    hull = meshes.load(FAULTS / "box.gdf")
    packed = Picture(hull.panels.corners, creases=hull.surface.creases).packed()
    assert (length(packed["waterline"]), length(packed["creases"])) == pytest.approx((56, 56 + 4 * 2))
    page = write_hull_page(hull, {"Volume": "<320>"}, tmp_path / "box.html").read_text("utf-8")
    assert packed["creases"] in page
    assert "&lt;320&gt;" in page
    with pytest.raises(ValueError, match="name it box.html"):
        write_hull_page(hull, {}, tmp_path / "box.png")


def test_plates_lids_joints_and_points_are_taken_from_the_results():
    square = np.array([[[9, 0, -1], [9, 1, -1], [9, 1, -2], [9, 0, -2.0]]])
    results = samples.results().assign(
        plate_corners=(("plate_panel", "corner", "space_coordinate"), square),
        damping_lid_corners=(("damping_lid_panel", "corner", "space_coordinate"), square * [1, 1, 0]),
        joint_point=(("joint", "space_coordinate"), [[0, 0, -20.0]]),
        point_position=(("point", "space_coordinate"), [[0, 0, 5.0]]),
    )
    brace = {"start": [0, 0, -9], "end": [12, 0, -4], "diameter": 0.5, "slender": True}
    results.attrs["members"] = json.dumps({"bodies": [[brace, brace | {"slender": False}]]})
    scene = scene_of(results.assign_coords(joint=["foot"], point=["top"]))
    packed = scene.packed()
    assert scene.key == ["plates", "damping", "slender", "joint", "point"]
    assert length(packed["slender"]) == pytest.approx(13)
    assert np.diff(packed["ends"]).tolist() == [1, 1]
    heights = {mark["name"]: mark["at"][2] - packed["surface"] for mark in packed["marks"]}
    assert (heights, packed["bed"] - packed["surface"]) == ({"foot": -20, "top": 5}, -20)
    assert scene_of(results.isel(panel=[])).packed()["ends"] == [0, 1, 2]
