import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bem
import fk_reference as fk
import meshes
from bem.flow.strips import parts_below
from meshes.geometry.clip import cut
from tests.bem.samples import bowl

WAVE = fk.Wave(wavenumber=0.2, water_depth=10.0)


@pytest.fixture(scope="module")
def pile():
    return bem.solve_flow(meshes.VerticalCylinder(5, 10), wavenumber=0.2, water_depth=10)


def test_panel_pressures_are_maccamy_and_fuchs(pile):
    x, y, z = pile.panels.centres.T
    expected = fk.pile_field.wall_pressure(WAVE, 5, np.arctan2(y, x), z)
    assert np.abs(pile.pressure.values[0, 0] - expected).max() < 5e-3 * np.abs(expected).max()


def test_strip_loads_follow_the_depth_profile_and_sum_to_the_whole(pile):
    edges = np.array([-10, -6.3, -2.1, 0])
    strips = pile.strip_loads(edges)
    shares = np.diff(np.sinh(0.2 * (edges + 10))) / np.sinh(2)
    assert strips.values[0, 0, :, 0] == pytest.approx(shares * fk.pile.maccamy_fuchs(WAVE, 5), rel=5e-3)
    for axis in "xz":
        whole = pile.strip_loads([-20, -1.0, 20], axis).sum("strip").values[0, 0, [0, 4]]
        assert whole == pytest.approx(pile.results.excitation_force.values[0, 0, [0, 4]], rel=1e-6)


@pytest.mark.parametrize("radius", [5.000001, 5.1, 7, 300])
def test_the_elevation_from_the_wall_to_far_away(pile, radius):
    x, y = radius * np.cos(angles := np.linspace(0, np.pi, 14)), radius * np.sin(angles)
    expected = fk.pile_field.total_elevation(WAVE, 5, x, y)
    assert np.abs(pile.elevation(np.column_stack([x, y])).values[0, 0] - expected).max() < 6e-3


def test_a_point_inside_the_hull_is_nan_with_its_reason(pile):
    with pytest.warns(UserWarning, match="1 of the points are inside"):
        assert np.isnan(pile.elevation([[1, 1], [9, 0]]).values[0, 0]).tolist() == [True, False]


def test_the_radiation_pressure_gives_added_mass_and_damping(pile):
    force = -pile.radiation_pressure.values[0, 0] @ (pile.panels.normals[:, 0] * pile.panels.areas)
    added_mass, damping = (part[0, 0] for part in fk.truncated_cylinder.radiation(WAVE, 5, 10))
    assert force == pytest.approx(WAVE.omega**2 * added_mass + 1j * WAVE.omega * damping, rel=5e-3)


@given(st.floats(-1.95, -0.05))
def test_the_part_below_a_level_is_what_clipping_leaves(level):
    panels = bowl().panels
    kept = cut(panels, level, keep_below=True, tolerance=1e-12).wet
    areas, centroids = parts_below(panels, 2, level, closed=False)
    assert areas.sum() == pytest.approx(kept.areas.sum())
    assert areas @ centroids == pytest.approx(kept.areas @ kept.centres, abs=1e-9)


@pytest.mark.parametrize(("edges", "axis"), [([0], "z"), ([0, -1], "z"), ([0, np.nan], "z"), ([0, 1], "w")])
def test_bad_strips_are_named(pile, edges, axis):
    with pytest.raises(ValueError, match="edges|axis"):
        pile.strip_loads(edges, axis)
