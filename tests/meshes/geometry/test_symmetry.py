import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from meshes import Panels
from meshes.geometry.symmetry import TOLERANCE, find_symmetry
from tests.bem.samples import bowl, box


@given(st.sampled_from([1, 2, 3, 4, 6]), st.booleans(), st.floats(-500, 500), st.floats(0, 7), st.randoms())
def test_the_group_is_found_anywhere_and_in_any_order(lobes, twisted, x, angle, random):
    panels = bowl(lobes=lobes, twist=0.3 * twisted, centre=(x, 3), angle=angle).panels
    shuffled = panels[random.sample(range(len(panels)), len(panels))]
    symmetry = find_symmetry(shuffled)
    assert (symmetry.order, symmetry.mirrored) == (lobes, not twisted)
    assert set(symmetry.images.ravel()) == set(range(len(panels)))
    local = symmetry.local(shuffled.centres)[:, :2]
    assert local[symmetry.images] == pytest.approx(
        local[symmetry.images[0]] @ symmetry.action().transpose(0, 2, 1), abs=0.02
    )


@pytest.mark.parametrize(("shift", "size"), [(0.01 * TOLERANCE, 4), (10 * TOLERANCE, 1), (1e-3, 1)])
def test_one_corner_out_of_place_breaks_it(shift, size):
    corners = box().panels.corners.copy()
    corners[np.argmin(np.linalg.norm(box().panels.centres - [1.5, 0.5, -2], axis=1)), 0, 0] += 6 * shift
    assert find_symmetry(Panels(corners)).size == size


def test_panels_with_the_same_centres_but_another_shape_or_side_break_it():
    panels = box().panels
    corners = panels.corners.copy()
    corners[0] = panels.centres[0] + 0.9 * (corners[0] - panels.centres[0])
    assert find_symmetry(Panels(corners)).size == 1
    assert find_symmetry(panels[:1].flipped() + panels[1:]).size == 1


def test_small_steps_that_add_up_are_not_a_rotation():
    corners = bowl(sectors=96).panels.corners
    swell = 1 + 2e-5 * np.cos(2 * np.arctan2(corners[..., 1:2], corners[..., :1])) * [1, 1, 0]
    assert find_symmetry(Panels(corners * swell)).order <= 2


def test_the_description_names_planes_and_axis():
    assert find_symmetry(box().panels.translated((5, -1, 0))).description == "mirror planes x = 5 and y = -1"
    assert find_symmetry(bowl(lobes=1).panels).description == "mirror plane y = 0"
    assert find_symmetry(bowl(lobes=3, twist=0.2).panels).description.startswith("3-fold rotation")
