from dataclasses import replace

import capytaine as cpt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from meshes import Hull, Panels, VerticalCylinder
from meshes.geometry import contact


def require_apart(hulls):
    contact.require_apart({hull.name: hull.panels for hull in hulls})


def box(name, size, centre):
    return Hull(
        Panels.from_capytaine(cpt.mesh_parallelepiped(size=size, center=centre, resolution=(2, 3, 1))), name=name
    )


@given(*[st.integers(-8, 8)] * 3, st.sampled_from([(1, 1, 1), (1, 9, 1), (4, 4, 2)]))
def test_two_boxes_meet_exactly_when_their_intervals_do(x, y, z, size):
    hulls = [box("a", (4, 4, 2), (0, 0, -10)), box("b", size, (x / 2, y / 2, z / 4 - 10))]
    if all(abs(shift) <= (a + b) / 2 for shift, a, b in zip((x / 2, y / 2, z / 4), (4, 4, 2), size, strict=True)):
        with pytest.raises(ValueError, match="'a' and 'b' touch or overlap|'b' lies inside 'a'"):
            require_apart(hulls)
    else:
        require_apart(hulls)


def test_boxes_that_share_only_a_face_touch_and_a_millimetre_parts_them():
    with pytest.raises(ValueError, match=r"touch or overlap near \(2, "):
        require_apart([box("a", (4, 4, 2), (0, 0, -1)), box("b", (4, 4, 2), (4, 0.3, -1))])
    require_apart([box("a", (4, 4, 2), (0, 0, -1)), box("b", (4, 4, 2), (4.001, 0.3, -1))])


def test_round_hulls_may_share_their_bounding_boxes():
    one = VerticalCylinder(radius=1, draft=1).mesh(refinement=0.5)
    require_apart([one, replace(one, name="other", panels=one.panels.translated([1.5, 1.5, 0]))])
    with pytest.raises(ValueError, match="'small' lies inside"):
        require_apart([one, box("small", (0.2, 0.2, 0.2), (0.3, 0, -0.5))])
