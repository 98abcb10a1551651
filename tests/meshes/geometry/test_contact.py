from dataclasses import replace

import capytaine as cpt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from meshes import Hull, Panels, VerticalCylinder
from meshes.geometry import contact
from tests.bem.bodies.lathe import lathe


def require_apart(hulls):
    contact.require_apart({hull.name: hull.panels for hull in hulls})


def box(name, size, centre):
    return Hull(
        Panels.from_capytaine(cpt.mesh_parallelepiped(size=size, center=centre, resolution=(2, 3, 1))), name=name
    )


@given(*[st.integers(-8, 8)] * 3, st.sampled_from([(1, 1, 1), (1, 9, 1), (4, 4, 2)]))
def test_two_boxes_overlap_or_share_a_wall_exactly_when_their_intervals_do(x, y, z, size):
    hulls = [box("a", (4, 4, 2), (0, 0, -10)), box("b", size, (x / 2, y / 2, z / 4 - 10))]
    shift, halves = np.array([x / 2, y / 2, z / 4]), np.array([(4, 4, 2), size]) / 2
    common = np.minimum(halves[0], shift + halves[1]) - np.maximum(-halves[0], shift - halves[1])
    if (common > 0).all():
        with pytest.raises(ValueError, match="'a' and 'b' overlap|'b' lies inside 'a'"):
            require_apart(hulls)
        return
    wet, findings = contact.exposed({hull.name: hull.panels for hull in hulls})
    dry = np.prod(common[common > 0]) if sorted(np.sign(common)) == [0, 1, 1] else 0.0
    assert len(findings) == (dry > 0)
    for hull in hulls:
        own = wet[hull.name]
        assert own.panels.areas.sum() == pytest.approx(hull.panels.areas.sum() - dry, abs=1e-6)
        assert own.panels.normals == pytest.approx(hull.panels.normals[own.parents])


def test_a_millimetre_parts_two_boxes():
    hulls = {"a": box("a", (4, 4, 2), (0, 0, -1)).panels, "b": box("b", (4, 4, 2), (4.001, 0.3, -1)).panels}
    assert contact.exposed(hulls)[1] == []


@pytest.mark.parametrize("sectors", [24, 36, 17])
def test_two_meshes_of_one_round_wall_coincide(sectors):
    spar = lathe([(0, -4), (3, -4), (3, 0)], step=0.7)
    ring = lathe([(3, 0), (3, -1.8), (5, -1.8), (5, 0)], sectors=sectors)
    wet, _ = contact.exposed({"spar": spar.panels, "ring": ring.panels})
    assert wet["spar"].panels.corners[..., 2].max() == pytest.approx(-1.8, abs=1e-3)
    assert len(wet["ring"].panels) == len(ring.panels) - 2 * sectors


def test_round_hulls_may_share_their_bounding_boxes():
    one = VerticalCylinder(radius=1, draft=1).mesh(refinement=0.5)
    require_apart([one, replace(one, name="other", panels=one.panels.translated([1.5, 1.5, 0]))])
    with pytest.raises(ValueError, match="'small' lies inside"):
        require_apart([one, box("small", (0.2, 0.2, 0.2), (0.3, 0, -0.5))])
