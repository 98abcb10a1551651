import numpy as np
import pytest

import bem
import meshes
from bem.bodies.water_columns import capped
from tests.bem.bodies.lathe import lathe
from tests.bem.samples import box
from tests.run_command import FAULTS


def piston(hull, **arguments):
    body = hull.to_capytaine(lid=False)
    body.dofs = {"Piston": np.outer(hull.panels.centres[:, 2] > -1e-6, [0, 0, 1.0])}
    return bem.solve(body, rho=1000, **arguments)


def test_a_built_piston_gives_what_the_files_own_gives():
    own = meshes.load(FAULTS / "owc.gdf")
    assert capped(own)[0] is own
    built, column = capped(meshes.Hull(own.panels[own.panels.centres[:, 2] < 0]))
    assert built.panels.areas.sum() == pytest.approx(own.panels.areas.sum())
    results = piston(built, omega=0.5)
    assert results.added_mass.item() == pytest.approx(66686, rel=0.02)
    assert results.radiation_damping.item() == pytest.approx(684.6, rel=0.02)
    assert results.attrs["symmetry"].startswith("8-fold")


def test_a_column_must_be_there_and_be_named():
    ring = lathe([(1, 0), (1, -1), (2, -1), (2, 0)]).panels
    two = meshes.Hull(ring + ring.translated((6, 0, 0)))
    assert capped(two, (6.2, 0))[1].area == pytest.approx(12 * np.sin(np.pi / 12))
    for hull, point, words in (
        (two, None, "Give a point"),
        (two, (3, 0), "Give a point"),
        (box(), None, "no moonpool"),
    ):
        with pytest.raises(ValueError, match=words):
            capped(hull, point)
