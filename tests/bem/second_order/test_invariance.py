"""The second-order loads belong to the body and its waves, and not to the axes or to how the work was done."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bem
import meshes
from bem.flow.mirrors import Mirrors
from bem.second_order.newman import newman_qtf
from meshes.geometry.split import grid_panels
from tests.bem.bodies.lathe import lathe
from tests.bem.samples import bowl, box
from tests.bem.second_order.samples import SHAKEN, apart, egg, given

OMEGA = [1.9, 1.2]
MOTIONS = np.array([SHAKEN, np.conj(SHAKEN[::-1])])
NAMES = ("mean_drift_force", "difference_qtf", "sum_qtf")


def plate(corner, along, down, counts=(4, 3)):
    s, t = np.meshgrid(*(np.linspace(0, 1, count + 1) for count in counts), indexing="ij")
    return grid_panels(np.array(corner) + s[..., None] * along + t[..., None] * down)


def keeled():
    return meshes.Hull(box().panels, plates=plate((-2, 0, -2), (4, 0, 0), (0, 0, -1.5)))


def finned():
    fins = [plate((x, y, -2), (x, y, 0), (0, 0, -1), (2, 2)) for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))]
    return meshes.Hull(lathe([(0, -3), (1, -3), (1, 0)], 12, 0.5).panels, plates=sum(fins[1:], fins[0]))


def placed(hull, angle, shift=(0, 0, 0)):
    turn = Rotation.from_rotvec([0, 0, angle]).as_matrix()
    solid, thin = (meshes.Panels(own.corners @ turn.T + shift) for own in (hull.panels, hull.plates))
    return meshes.Hull(solid, plates=thin), np.kron(np.eye(2), turn)


@pytest.mark.parametrize("hull", [keeled, pytest.param(finned, marks=pytest.mark.slow)])
def test_plates_in_a_mirror_plane_give_the_same_loads_without_symmetry(hull):
    waves = {"omega": [1.1], "wave_direction": 0.5, "water_depth": 8, "kind": "sum", "motions": given([1.1], [SHAKEN])}
    on, off = (bem.solve_qtf(hull(), symmetry=symmetry, **waves) for symmetry in (True, False))
    for name in ("mean_drift_force", "sum_qtf"):
        assert apart(on[name], off[name]) < 2e-4


def test_the_momentum_check_sees_a_plate_that_is_mirrored_wrongly(monkeypatch):
    def passed():
        checks = bem.self_checks(bem.solve_drift(keeled(), omega=[1.1], wave_direction=1.0, water_depth=12))
        return next(check.passed for check in checks if check.name == "drift equals far-field momentum")

    assert passed()
    monkeypatch.setattr(Mirrors, "signs", property(lambda self: np.ones(self.panels.shape), lambda *_: None), False)
    assert not passed()


def twisted():
    return bowl(12, 4, lobes=3, twist=0.3, triangles=True)


@pytest.mark.parametrize(
    "hull", [keeled, *(pytest.param(own, marks=pytest.mark.slow) for own in (egg, twisted, finned))]
)
def test_turning_and_moving_a_body_with_its_waves_turns_its_loads(hull):
    angle, shift = 2.3, (30, -12, 0)
    waves, (other, turn) = {"omega": OMEGA, "water_depth": 6.0, "kind": "both"}, placed(hull(), angle, shift)
    waves["lid"] = hull is not twisted  # with no mirror plane, the lid's own panels do not turn with the hull
    here = bem.solve_qtf(hull(), wave_direction=0.5, motions=given(OMEGA, MOTIONS), **waves)
    k = here.wavenumber.sel(omega=OMEGA).values
    phase = np.exp(1j * k * (shift[0] * np.cos(0.5 + angle) + shift[1] * np.sin(0.5 + angle)))
    motions = given(OMEGA, phase[:, None] * MOTIONS @ turn.T, 0.5 + angle)
    there = bem.solve_qtf(other, wave_direction=0.5 + angle, motions=motions, rotation_center=shift, **waves)
    for name, factor in zip(NAMES, (np.ones(2), np.outer(phase, phase.conj()), np.outer(phase, phase)), strict=True):
        expected = factor[..., None, None] * here[name].values @ turn.T
        assert apart(there[name], expected) < 2e-4


def test_warped_panels_at_the_waterline_give_the_drift_of_flat_ones():
    def drift(twist):
        r, z = np.array([(0, -2), (1, -2), (2, -2), *((2, z) for z in np.linspace(-1.6, 0, 5))]).T
        theta = np.linspace(0, 2 * np.pi, 25)[:, None] + twist * z
        nodes = np.stack(np.broadcast_arrays(r * np.cos(theta), r * np.sin(theta), z), axis=-1)
        nodes[-1] = nodes[0]
        return bem.solve_drift(meshes.Hull(grid_panels(nodes)), omega=[1.8]).mean_drift_force.values[..., :3]

    assert apart(drift(0.1), drift(0.0)) < 0.02


def test_the_suction_at_a_plates_edges_acts_in_its_own_plane_however_it_is_turned():
    hull = meshes.Hull(meshes.Panels(np.zeros((0, 4, 3))), plates=plate((-2, 0, -0.5), (4, 0, 0), (0, 0, -2), (12, 6)))
    results = bem.solve_drift(hull, omega=[2.5], wave_direction=0.8)
    assert apart(results.mean_drift_force[0, 0, :2], results.far_field_drift_force[0, 0, :2]) < 0.02
    assert results.mean_drift_force[0, 0, 2] > 0  # the upper edge is in the stronger flow


@pytest.mark.slow
def test_the_vertical_drift_of_a_thin_wall_on_the_bed_converges():
    """Vertical momentum leaves through the bed, on which the potential jumps across the wall."""

    def drift(rows):
        wall = plate((-3, 0, -1), (6, 0, 0), (0, 0, -2), (3 * rows, rows))
        hull = meshes.Hull(meshes.Panels(np.zeros((0, 4, 3))), plates=wall)
        return bem.solve_drift(hull, omega=[1.6], wave_direction=1.2, water_depth=3).mean_drift_force

    assert apart(drift(6), drift(24)) < 0.02


def test_newmans_approximation_is_taken_at_the_body():
    def error(x):
        pile = lathe([(1, -1.5), (1, 0)], 12, 0.5).translated((x, 0, 0))
        results = bem.solve_qtf(pile, omega=[2.0, 2.2], water_depth=1.5)
        return abs(newman_qtf(results) - results.difference_qtf).values[0, 1, 0, 0]

    assert error(40) == pytest.approx(error(0), rel=1e-3)
