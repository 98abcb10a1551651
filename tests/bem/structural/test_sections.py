"""Sectional loads, against a second route, against statics, and against the equation of motion."""

import capytaine as cpt
import numpy as np
import pytest

import bem
import meshes
from bem.structural.parts import Boxes, Parts
from fk_reference import Wave, pile, tanks
from meshes.geometry.measures import flipped_where
from meshes.geometry.split import grid_panels

RHO, G = 1025.0, 9.81
SIX = ["Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw"]


def box_hull(x, y, draft, rows=3):
    """A box whose panels end at the stations `x` and `y`."""
    z, faces = np.linspace(-draft, 0, rows + 1), []
    for axes in ((x, y, z[:1]), (x, y[:1], z), (x, y[-1:], z), (x[:1], y, z), (x[-1:], y, z)):
        faces.append(grid_panels(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).squeeze()).corners)
    panels, middle = meshes.Panels(np.concatenate(faces)), [np.mean(x), np.mean(y), 0]
    return meshes.Hull(flipped_where(panels, ((panels.centres - middle) * panels.normals).sum(axis=1) < 0), name="box")


def solved(bodies, joints=(), water_depth=np.inf, **waves):
    return bem.Model(bodies, joints, water_depth=water_depth).solve(split_panels=False, **waves).results


def closure(results):
    (check,) = (check for check in bem.self_checks(results) if check.name == "sectional loads close")
    return check.error


def lumps(weights, ahead_of=-np.inf):
    """Gauss points and masses of the parts of upright boxes that lie beyond some x."""
    for weight in weights:
        low, high = (np.add(weight["center"], np.multiply(weight["extent"], side)) for side in (-0.5, 0.5))
        share = np.clip((high[0] - ahead_of) / (high[0] - low[0]), 0, 1) if high[0] > low[0] else low[0] > ahead_of
        low[0] = max(low[0], ahead_of)
        for corner in np.array(np.meshgrid(*[[-1, 1]] * 3)).reshape(3, -1).T:
            yield (low + high) / 2 + corner * (high - low) / 12**0.5, weight["mass"] * share / 8


def on(point, force, about):
    return np.concatenate([force, np.cross(point - about, force)], axis=-1)


WEIGHTS = [
    {"mass": 0.6 * RHO * 1200, "center": [0, 0, -1], "extent": [40, 10, 4]},
    {"mass": 0.3 * RHO * 1200, "center": [4, 1, 0.5], "extent": [12, 4, 1]},
    {"mass": 0.1 * RHO * 1200, "center": [-12, -3, 1], "extent": [0, 0, 0]},
]


def test_in_oblique_waves_a_cut_has_the_loads_of_a_generalised_mode():
    """The second route has a panel's edge at the cut, where ours crosses the panels of another mesh."""
    cut, across, waves = np.array([5.0, 0, 0]), np.linspace(-5, 5, 7), {"omega": [0.7, 1.0, 1.3], "wave_direction": 2.2}
    ours = solved(bem.Body(box_hull(np.linspace(-20, 20, 27), across, 3), weight=WEIGHTS, cuts=[5, -21]), **waves)
    hull = box_hull(np.linspace(-20, 20, 25), across, 3)
    body, centres = hull.to_capytaine(), hull.panels.centres
    for name, dof in cpt.rigid_body_dofs(rotation_center=cut).items():
        body.dofs[f"cut {name}"] = dof.evaluate_motion_at_points(centres) * (centres[:, :1] > cut[0])
    other = bem.solve(body, **waves).isel(wave_direction=0).sel(radiating_dof=SIX)
    points, areas = hull.panels.gauss_points()
    areas = (areas * (centres[:, :1] > cut[0]))[..., None] * hull.panels.normals[:, None]

    def load(rows, omega, motion, ahead_of, about):
        own = other.sel(omega=omega, influenced_dof=rows)
        total = (
            own.excitation_force.values
            + (omega**2 * own.added_mass + 1j * omega * own.radiation_damping).values @ motion
        )
        rises = (motion[:3] + np.cross(motion[3:], points))[..., 2:]
        total = total + on(points, RHO * G * rises * areas, about).sum(axis=(0, 1))
        for point, mass in lumps(WEIGHTS, ahead_of):
            pull = omega**2 * (motion[:3] + np.cross(motion[3:], point)) + G * np.cross(motion[3:], [0, 0, 1])
            total = total + on(point, mass * pull, about)
        return total

    rao = ours.rao.isel(wave_direction=0)
    second = np.array([load([f"cut {m}" for m in SIX], w, rao.sel(omega=w).values, 5.0, cut) for w in waves["omega"]])
    found = ours.section_load.isel(wave_direction=0)
    errors = np.abs(found.sel(cut=5).values - second).max(axis=0) / np.abs(second).max(axis=0)
    assert (errors < [0.02, 0.02, 0.02, 0.05, 0.02, 0.02]).all()
    assert np.abs(found.sel(cut=-21)).max() < 1e-4 * np.abs(second).max() and closure(ours) < 1e-4


def test_in_long_waves_bending_tends_to_that_of_the_hull_poised_on_the_wave():
    length, beam, draft, k = 100.0, 4.0, 0.5, 2 * np.pi / np.array([400, 1000, 3000])
    weight = {"mass": RHO * length * beam * draft, "center": [0, 0, -draft / 2], "extent": [length, beam, draft]}
    hull = box_hull(np.linspace(-50, 50, 42), np.linspace(-2, 2, 4), draft, 1)
    results = solved(bem.Body(hull, weight=weight, cuts=[0], cut_height=-draft / 2), wavenumber=k)
    half = k * length / 2  # the hull sinks to the mean of a crest amidships
    poised = RHO * G * beam / k**2 * (1 - np.cos(half) - half * np.sin(half) / 2)
    errors = np.abs(results.section_load.sel(influenced_dof="Pitch").values.ravel() / poised - 1)
    assert (np.diff(errors) < 0).all() and errors[-1] < 0.02


def test_still_water_has_the_shear_and_moment_of_a_beam_and_the_thrust_on_its_ends():
    tank = bem.Tank(box=[[-5, -5, -3], [5, 5, 1]], fill=0.5, density=1000)
    weight = {"mass": RHO * 1200 - 2e5, "center": [0, 0, -1], "extent": [40, 10, 4]}
    hull = box_hull(np.linspace(-20, 20, 8), np.linspace(-5, 5, 3), 3, 1)
    results = solved(bem.Body(hull, weight=weight, tank=tank, cuts=[-20, 0, 5, 12, 20], position=(30, 9, 0)), period=9)
    loads, lift = results.still_water_section_load, G * 2e5 / 40  # N/m, outside the tank
    np.testing.assert_allclose(loads.sel(influenced_dof="Heave"), [0, 0, 15 * lift, 8 * lift, 0], atol=1e-3)
    sea, liquid = RHO * G * 10 * 9 / 2, 1000 * G * 10 * 4 / 2
    np.testing.assert_allclose(loads.sel(influenced_dof="Surge"), [0, liquid - sea, -sea, -sea, 0], atol=1e-3)
    sagging = -lift * 200 + G * 1e5 * 2.5 + 2 * sea - (3 - 2 / 3) * liquid
    np.testing.assert_allclose(loads.sel(influenced_dof="Pitch", cut=[-20, 0]), [0, sagging], atol=1e-2)


def test_a_cut_through_a_sloshing_tank_has_the_exact_pressure_on_the_wall_ahead():
    hull, tank = box_hull(np.linspace(-20, 20, 11), np.linspace(-5, 5, 4), 3, 1), {"box": [[-4, -3, -2], [4, 3, 2]]}
    weight = {"mass": RHO * 1200 - 96e3, "center": [0, 0, -1], "extent": [40, 10, 4]}
    body = bem.Body(hull, weight=weight, tank=tank | {"fill": 0.5, "density": 1000}, cuts=[-4, 1.3, 4], free=["surge"])
    results = solved(body, omega=[1.2]).isel(omega=0, wave_direction=0)
    hydro = results.part_excitation[:3, 0] + 1.2**2 * results.part_radiation[:3, 0, 0] * results.rao[0]
    rest = (results.section_load[:, 0].values - hydro.values) / (1.2**2 * results.rao[0].item())
    liquid = 96e3 + float(tanks.box(1.2, 8, 6, 2, 1000).surge)
    own = weight["mass"] * (20 - np.array([-4, 1.3, 4])) / 40
    np.testing.assert_allclose(rest - own, [liquid, liquid / 2, 0], atol=2e-3 * liquid)


def test_the_halves_of_a_catamaran_pull_on_each_other_equally_and_the_plane_may_lie_any_way():
    def halves(angle):
        turn = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
        one = box_hull(np.linspace(-10, 10, 7), np.array([3.0, 4.5, 6]), 2, 2).panels
        hull = meshes.Hull(meshes.Panels((one + one.translated((0, -9, 0))).corners @ turn.T))
        corners = [[x, y, 1.0] for x in (-6, 6) for y in (-4, 4)]
        weights = [{"mass": RHO * 60, "center": turn @ corner, "extent": [0, 0, 0]} for corner in corners]
        cuts = [bem.Cut(name=str(side), point=(0, 0, 2), normal=turn @ [0, side, 0]) for side in (1, -3)]
        results = solved(bem.Body(hull, weight=weights, cut=cuts), period=5, wave_direction=1.0 + angle)
        loads = np.stack([results.section_load.values[0, 0], results.still_water_section_load.values])
        return loads.reshape(2, 2, 2, 3) @ turn

    straight, turned = halves(0.0), halves(0.6)
    np.testing.assert_allclose(straight[:, 0], -straight[:, 1], atol=1e-5 * np.abs(straight).max())
    np.testing.assert_allclose(turned, straight, atol=2e-3 * np.abs(straight[0]).max())
    assert straight[1, 0, 1, 0] == pytest.approx(RHO * 120 * G * 0.5)  # the buoyancy lies outboard of the weight


def test_a_hinge_its_static_load_springs_and_drag_all_close():
    hull = box_hull(np.linspace(-8, 8, 5), np.linspace(-3, 3, 3), 2, 1)
    keys = {"cuts": [-8.9, 8.9], "stiffness": [1e4, 2e4, 0, 0, 0, 1e5], "quadratic_damping": [0, 0, 1e4, 1e5, 0, 0]}
    tank = {"box": [[-3, -2, -1], [3, 2, 1]], "fill": 0.5, "density": 1025, "damping": 0.1}
    aft = bem.Body(
        hull, name="aft", position=(-9, 0, 0), mass=RHO * 158, center_of_mass=(-90 / 158, 0, -0.5), tank=tank, **keys
    )
    fore = bem.Body(hull, name="fore", position=(9, 0, 0), mass=RHO * 202, center_of_mass=(-90 / 202, 0, -0.5), **keys)
    hinge = bem.Joint(type="hinge", between=("aft", "fore"), point=(0, 0, 0), axis=(0, 1, 0), damping=1e6)
    results = solved([aft, fore], [hinge], period=[4, 6], wave_direction=0.7, wave_height=2.0)
    assert closure(results) < 1e-4 and abs(results.joint_static_load.values[0, 2]) == pytest.approx(RHO * G * 10)
    assert results.cut.values[2] == "fore, x = -8.9"
    assert not results.section_load.isel(cut=2).sel(influenced_dof="aft__Heave").any()
    # Next to the hinge, the shear is the hinge's own load.
    shear, joint = results.section_load.isel(cut=2).sel(influenced_dof="fore__Heave"), results.joint_load[..., 0, 2]
    np.testing.assert_allclose(shear, -joint, atol=2e-3 * np.abs(joint).max())


def test_slender_members_and_their_drag_count():
    columns = [{"start": [x, y, -10], "end": [x, y, 4], "diameter": 5} for x, y in ((-9, -9), (-9, 9), (9, 9), (9, -9))]
    braces = [{"start": [-9, y, -8], "end": [9, y, -6], "diameter": 0.8, "cd": 1.0, "slender": True} for y in (-9, 9)]
    body = bem.Body(member=columns + braces, center_of_mass=(0, 0, -6), cuts=[-20, 0])
    results = solved(body, period=[7], wave_direction=0.4, wave_height=6, refinement=0.5)
    loads = np.abs(results.section_load.values[0, 0])
    assert results.part_member_mass.values[1, 2, 2] == pytest.approx(
        results.part_member_mass.values[2, 2, 2] / 2, rel=0.05
    )
    assert closure(results) < 1e-3 and loads[0].max() < 2e-3 * loads[1].max()


def test_a_fixed_pile_carries_the_load_on_the_part_above_each_level():
    cuts = [bem.Cut(point=(0, 0, z), normal=(0, 0, 1)) for z in (-20, -7.3)]
    results = solved(bem.Body(meshes.VerticalCylinder(3, 20), cut=cuts), water_depth=20, period=7)
    wave = Wave(period=7, water_depth=20)
    whole, k = pile.maccamy_fuchs(wave, 3), wave.wavenumber
    exact = whole * np.array([1, 1 - np.sinh(k * 12.7) / np.sinh(k * 20)])
    np.testing.assert_allclose(results.section_load.values[0, 0, :, 0], exact, rtol=0.01)


@pytest.mark.slow
def test_error_bars_hold_the_limit_of_finer_meshes():
    body = bem.Body(
        meshes.Barge(40, 10, 3), weight=WEIGHTS, cuts=[-6.1, 5], tank={"box": [[0, 0, 0], [1, 1, 1]], "fill": 0.1}
    )
    rough, fine = (solved(body, period=6, wave_direction=2.2, tolerance=tolerance) for tolerance in (0.03, 0.003))
    assert fine.attrs["panels"] > rough.attrs["panels"] and "still_water_section_load_error" in rough
    assert (abs(rough.section_load - fine.section_load) <= rough.section_load_error + fine.section_load_error).all()
    assert (rough.section_load_error < 0.03 * abs(rough.section_load).max(["period", "cut"])).all()


def test_any_plane_leaves_a_box_a_line_or_a_point_its_own_moments():
    edges = np.array([np.diag([2.0, 4, 6]), np.diag([8.0, 0, 0]), np.zeros((3, 3))])
    boxes, normal = Boxes(np.array([48.0, 8, 1]), np.zeros((3, 3)), edges), np.array([6.0, 3, 2]) / 7
    moments = boxes.moments(Parts(np.array([[0, 0, 3.0], [0, 0, 0]]), np.array([normal, np.zeros(3)])))
    corner = np.array([[1, 2, 3], [-1, 2, 3], [1, -2, 3], [1, 2, -3.0]])  # the tetrahedron that the plane cuts off
    assert moments[0, 0, 0] == pytest.approx(8 + 3)
    np.testing.assert_allclose(moments[0, 0, 1:], 8 * corner.mean(axis=0) + [3 * 2.5, 0, 0])
    np.testing.assert_allclose(moments[1], np.diag([57, 16 + 512 / 12, 64, 144]), atol=1e-12)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"cuts": 2.5}, "a count, or the x"),
        ({"cuts": [1, 1]}, "same x"),
        ({"cuts": 10**9}, "the limit"),
        ({"cut": {"point": [0, 0, 0], "normal": [0, 0, 0]}}, "one side"),
        ({"cuts": 3, "mode": {"type": "beam", "count": 1, "bending_stiffness": 1e9}}, "rigid body"),
    ],
)
def test_impossible_cuts_are_refused(keys, cause):
    with pytest.raises(bem.InputError, match=cause):
        bem.Model(bem.Body(meshes.Barge(40, 10, 3), center_of_mass=(0, 0, 0), **keys))


def test_assumed_weights_a_far_cut_and_an_imbalance_are_warned_of():
    hull = box_hull(np.linspace(-20, 20, 6), np.linspace(-5, 5, 3), 3, 1)
    results = solved(
        bem.Body(hull, center_of_mass=(0.3, 0, -1), radii_of_gyration=(2, 10, 12), cuts=[0, 5000]),
        period=9,
        wave_direction=1,
    )
    assert {"assumed_weights", "cut_outside"} <= {finding.code for finding in bem.findings(results)}
    assert closure(results) < 1e-4  # though no solid has these radii
    light = solved(bem.Body(hull, weight=WEIGHTS[:2], cuts=3), period=9)
    assert "section_balance" in {finding.code for finding in bem.findings(light)}
    assert light.cut.values.tolist() == [-10, 0, 10]


@pytest.mark.needs("moorpy")
def test_mooring_lines_pull_at_their_fairleads():
    anchors = [(x, y, 300 * np.sign(x), 60 * np.sign(y)) for x in (-19, 19) for y in (-5, 5)]
    chain = {"length": 300, "weight": 1000, "axial_stiffness": 5e8}
    lines = [{"fairlead": [x, y, -3], "anchor": [far, side, -60]} | chain for x, y, far, side in anchors]
    hull, cuts = box_hull(np.linspace(-20, 20, 8), np.linspace(-5, 5, 3), 3, 1), [18.999, 19.001]
    weight = {"mass": RHO * 1160, "center": [0, 0, -1], "extent": [40, 10, 4]}
    results = solved(bem.Body(hull, weight=weight, line=lines, cuts=cuts), water_depth=60, period=8, wave_direction=0.6)
    assert closure(results) < 1e-5
    jump = -np.diff(results.still_water_section_load.values[:, :3], axis=0)[0]
    assert jump[0] > 0 > jump[2]
    assert np.hypot(jump[0] * np.hypot(281, 55) / 281, jump[2]) == pytest.approx(
        2 * results.line_pretension.values[2], rel=2e-3
    )
