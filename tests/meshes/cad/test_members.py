"""The exact union of members."""

import numpy as np
import pytest

from meshes.cad.members import united
from meshes.cad.surface import ExactSurface
from meshes.geometry.measures import volume_shares
from meshes.geometry.member import Member
from tests.meshes.bodies import unmatched_edges
from tests.meshes.cad.solids import needs_kernel

pytestmark = needs_kernel


def assert_drawn_whole(union):
    panels = ExactSurface(union.faces).draw(1).panels
    assert volume_shares(panels).sum() == pytest.approx(union.volume, rel=1e-3)
    assert not unmatched_edges(panels)[:, :, 2].any()


@pytest.mark.slow
def test_crossing_tubes_a_taper_and_a_twisted_frustum_have_their_closed_form_volumes():
    union = united(
        [
            Member((-3, 0, -3), (3, 0, -3), 2),
            Member((0, -3, -3), (0, 3, -3), 2),
            Member((9, 0, -4), (9, 0, 4), (4, 2)),
            Member((-9, 0, -6), (-9, 3, -2), width=(2, 1), height=(1, 0.5), twist=0.4),
        ]
    )
    steinmetz, cone, frustum = 16 / 3, 4 * np.pi / 3 * (4 + 3 + 2.25), 5 / 3 * (2 + 1 + 0.5)
    assert union.volume == pytest.approx(12 * np.pi - steinmetz + cone + frustum, rel=1e-6)
    assert union.waterplane_area == pytest.approx(2.25 * np.pi, rel=1e-6)
    assert_drawn_whole(union)


@pytest.mark.slow
def test_braces_at_any_angle_give_a_closed_mesh():
    random, members = np.random.default_rng(1), [Member((0, 0, -6), (0, 0, 2), 4)]
    for section in ({"diameter": 1.2}, {"diameter": (2, 1)}, {"width": 1.5, "height": 1, "twist": 0.5}):
        start, way = random.uniform([-0.7, -0.7, -5], [0.7, 0.7, -1]), random.normal(size=3) * [1, 1, 0.5]
        members.append(Member(start, start + 7 * way / np.linalg.norm(way), **section))
    assert_drawn_whole(united(members))
