from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bem
import meshes
from bem.bodies.slender import stored_members
from bem.files import load_results, save_results
from fk_reference import Wave, strip
from fk_reference.strip_layout import cut

MEMBERS = meshes.Platform(
    [
        meshes.Member((0, 0, -8), (0, 0, 3), 6),
        meshes.Member((0, 0, -6), (14, 3, 2), (0.5, 0.3), slender=True),
        meshes.Member((0, 0, -5), (-4, 12, -5), width=0.4, height=0.2, slender=True),
    ]
).wet_members
BARE = meshes.VerticalCylinder(3, 8).mesh(refinement=0.5)
CENTRE = (1.0, 0.0, -2.0)


@pytest.mark.parametrize("depth", [np.inf, 15.0])
def test_slender_members_add_their_strip_loads_added_mass_and_buoyancy(depth):
    sea = {"omega": np.array([0.5, 1.2]), "water_depth": depth, "wave_direction": 0.4}
    bare, whole = (bem.solve(x, rotation_center=CENTRE, **sea) for x in (BARE, replace(BARE, members=MEMBERS)))
    strips = cut(MEMBERS, depth)
    strips = strips.where(strips.member > 0)
    ca = np.array([[*member.added_mass_coefficients, 0.6] for member in MEMBERS])[strips.member]
    expected = {
        "excitation_force": strip.excitation(Wave(**sea), strips, ca, rotation_center=CENTRE),
        "Froude_Krylov_force": strip.froude_krylov(Wave(**sea), strips, CENTRE),
        "added_mass": [strip.added_mass(strips, ca, rotation_center=CENTRE)] * 2,
        "disp_mass": 1025 * strips.volume.sum(),
        "waterplane_area": strips.plan_area.sum(),
    }
    for name, values in expected.items():
        assert_allclose((whole[name] - bare[name]).squeeze(), values, atol=3e-3 * np.abs(values).max(), err_msg=name)
    stiffer = (whole.hydrostatic_stiffness - bare.hydrostatic_stiffness)[2, 2]
    assert stiffer == pytest.approx(1025 * 9.81 * strips.plan_area.sum(), rel=1e-3)
    moment = whole.disp_mass * whole.center_of_buoyancy - bare.disp_mass * bare.center_of_buoyancy
    assert_allclose(moment, 1025 * strips.volume @ strips.point, rtol=3e-3)


def test_of_two_bodies_only_the_platform_gains_and_its_members_are_stored(tmp_path):
    def pair(members):
        moved = replace(BARE, name="b", members=members).translated((40, 0, 0))
        return bem.solve([replace(BARE, name="a").to_capytaine(), moved.to_capytaine((40, 0, 0))], omega=[0, 1, np.inf])

    bare, whole = pair(()), pair(MEMBERS)
    gained = (whole.added_mass - bare.added_mass).values[2]
    assert not gained[:6].any()
    assert (np.diag(gained)[6:] > 0).all()
    assert np.isfinite(whole.excitation_force).all()
    save_results(whole, tmp_path / "pair.nc")
    nothing, members = stored_members(load_results(tmp_path / "pair.nc"))
    assert (nothing, members[0].start, members[1].diameter) == ((), (40, 0, -8), (0.5, 0.3))
