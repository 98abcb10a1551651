"""Weights, and the draft, trim and heel at which a body floats them."""

import numpy as np
import pytest
from scipy.optimize import brentq

import bem
import meshes
from bem.model.weight import weights_in
from meshes.geometry.halfspace import enclosed, triangles_of
from meshes.messages import LikelySlip
from tests.meshes.bodies import box, turned
from tests.meshes.cad.solids import box_nets, iges, needs_kernel, spline_gdf
from tests.meshes.formats.writers import gdf
from tests.run_command import run

L, B, T, RHO = 60.0, 14.0, 4.0, 1025.0
MASS = RHO * L * B * T
SIDES = {"x": (-L / 2, L / 2), "y": (-B / 2, B / 2)}


def wall_sided(offset, width, above_keel, loss=0.0):
    """The angle at which tan θ (GM + BM tan² θ / 2) is the offset of G. A slack box tank takes `loss` off BM."""
    radius = width**2 / (12 * T) - loss
    return np.arctan(brentq(lambda t: t * (T / 2 + radius - above_keel + radius * t**2 / 2) - offset, -2, 2))


def placed(geometry, **keys):
    return bem.Model(bem.Body(geometry, float=True, **keys)).structure.bodies[0]


def weight(x=0.0, y=0.0, z=0.0, mass=MASS):
    return bem.Weight(mass=mass, center=(x, y, z), extent=(50, 10, 4))


def written(folder, text, name="hull.gdf"):
    (folder / name).write_text(text)
    return folder / name


def assert_balanced(body, share=1e-6):
    solid = enclosed(triangles_of(body.hull.panels)[0], np.zeros(3))
    masses = [body.mass.mass, *(tank.mass for tank in body.tanks)]
    centre = np.average([body.mass.center_of_mass, *(tank.liquid.centre for tank in body.tanks)], 0, masses)
    assert RHO * solid.volume == pytest.approx(sum(masses), rel=share)
    assert solid.centre[:2] == pytest.approx(centre[:2], abs=share * L)


GEOMETRIES = {  # each with the z of its keel
    "shape": lambda folder: (meshes.Barge(L, B, 3), -3),
    "meshed shape": lambda folder: (meshes.Barge(L, B, 5).mesh(refinement=0.5), -5),
    "closed mesh": lambda folder: (written(folder, gdf(box(without=(), z=(0, 9), n=(6, 2, 3), **SIDES))), 0),
    "loaded open mesh": lambda folder: (meshes.load(written(folder, gdf(box(z=(-1, 8), **SIDES)))), -1),
    "wetted mesh": lambda folder: (written(folder, gdf(box(z=(-3.5, 0), **SIDES))), -3.5),
    "splines": lambda folder: (written(folder, spline_gdf(box_nets(z=(2, 11), **SIDES)[:5])), 2),
}


@pytest.mark.parametrize("kind", [*list(GEOMETRIES)[:-1], pytest.param("splines", marks=pytest.mark.slow)])
def test_a_box_trims_and_heels_as_the_wall_sided_formula_says(tmp_path, kind):
    geometry, keel = GEOMETRIES[kind](tmp_path)
    trimmed = placed(geometry, weight=weight(x=3, z=keel + 3), position=(100, -20, 0))
    assert trimmed.attitude[:2] == (0, pytest.approx(wall_sided(3, L, 3), rel=1e-6))
    heeled = placed(geometry, weight=weight(y=0.5, z=keel + 3))
    assert heeled.attitude[:2] == (pytest.approx(-wall_sided(0.5, B, 3), rel=1e-6), 0)
    assert_balanced(trimmed)
    assert_balanced(heeled)


@pytest.mark.slow
@needs_kernel
def test_a_cad_hull_is_meshed_on_its_exact_surface_where_it_floats(tmp_path):
    body = placed(written(tmp_path, iges(box_nets(z=(0, 9), **SIDES)), "hull.igs"), weight=weight(2, 0.3, 3))
    assert body.hull.surface.exact and all(body.attitude)
    assert_balanced(body, 1e-5)


@pytest.mark.slow
def test_a_slack_tank_adds_to_the_heel_and_comes_off_the_gm(tmp_path):
    liquid, loss = 850 * 20 * 8 * 2, 850 * 20 * 8**3 / 12 / MASS
    case = f"""
        waves.periods = [9]
        [[body]]
        shape = "Barge"
        length = {L}
        beam = {B}
        draft = {T}
        float = true
        weight = {{mass = {MASS - liquid}, center = [0, OFFSET, -1], extent = [60, 14, 4]}}
        tank = {{box = [[-10, -4, -2], [10, 4, 2]], fill = 0.5, density = 850}}
    """
    upright = run(written(tmp_path, case.replace("OFFSET", "0"), "case.toml"), tmp_path / "out", "--no-limits")
    rows = {row[0]: row[2] for row in upright.table("Mass properties")}
    frozen = T / 2 + B**2 / (12 * T) - 3
    assert [rows["Transverse GM, liquids frozen"], rows["Transverse GM"]] == pytest.approx([frozen, frozen - loss])
    assert upright.status == 0 and upright.table("Floating position")[0][1:6] == pytest.approx([T, T, T, 0, 0])
    assert (tmp_path / "out/floating.csv").read_text().startswith('"trim_deg","heel_deg"')
    tank = bem.Tank(box=[[-10, -4, -2], [10, 4, 2]], fill=0.5, density=850)
    body = placed(meshes.Barge(L, B, T), weight=weight(y=-0.4, z=-1, mass=MASS - liquid), tank=tank)
    assert body.attitude.heel == pytest.approx(wall_sided(0.4 * (1 - liquid / MASS), B, 3, loss), rel=1e-6)
    assert_balanced(body)


def test_weights_give_the_mass_properties_and_all_moves_with_the_hull():
    weights = [bem.Weight(mass=MASS / 2, center=(x, 0, -1), extent=(12, 6, 0)) for x in (-10, 14)]
    bow = bem.Point(name="bow", position=(30, 0, 3))
    body = bem.Body(meshes.Barge(L, B, T), float=True, weight=weights, point=bow, cuts=[-40, 0])
    results = bem.Model(body).solve(period=12, refinement=0.5).results
    trim = wall_sided(2, L, 3)
    assert (results.trim.item(), results.heel.item()) == (pytest.approx(trim), 0)
    cosine, sine, rise = np.cos(trim), np.sin(trim), results.origin_height.item()
    assert rise == pytest.approx(0, abs=1e-9)  # a box trims about the middle of its waterplane
    assert results.point_position.values[0] == pytest.approx([30 * cosine + 3 * sine, 0, 3 * cosine - 30 * sine])
    assert results.inertia_matrix.values[4, 4] == pytest.approx(MASS * (12**2 / 12 + 12**2 + 2**2 + 1))
    assert np.abs(results.still_water_section_load.values[0]).max() < 1e-6 * MASS * 9.81 * L


@pytest.mark.slow
def test_with_a_tolerance_a_mesh_floats_on_its_true_surface(tmp_path):
    buoy = written(tmp_path, gdf(turned([(0, 0), (2.5, 0), (5, 0), (5, 2), (5, 4), (5, 6)], sectors=20)))
    model = bem.Model(bem.Body(buoy, float=True, mass=RHO * np.pi * 25 * 3, center_of_mass=(0, 0, 1)))
    assert model.structure.bodies[0].attitude.rise == pytest.approx(-3 * np.pi / (10 * np.sin(np.pi / 10)))
    results = model.solve(period=8, tolerance=0.1).results
    assert abs(results.origin_height + 3) <= results.origin_height_error + 1e-6 < 0.01


def test_a_sloping_wall_that_ends_at_the_waterline_is_a_guess():
    cone = meshes.Hull(turned([(0, -3), (3, -3), (5, 0)]))
    lighter, heavier = (placed(cone, mass=share * RHO * cone.volume) for share in (0.8, 1.2))
    assert [lighter.hull.volume, heavier.hull.volume] == pytest.approx([0.8 * cone.volume, 1.2 * cone.volume])
    assert (lighter.hull.warnings, [one.code for one in heavier.hull.warnings]) == ([], ["wall_sided"])


@pytest.mark.slow
def test_a_platform_floats_with_its_members():
    legs = [meshes.Member((x, y, -10), (x, y, 8), 6) for x in (-20, 20) for y in (-20, 20)]
    body = placed(meshes.Platform(legs), weight=weight(z=-4, mass=RHO * 36 * np.pi * 12))
    assert body.attitude == pytest.approx((0, 0, -2)) and body.hull.members[0].start[2] == pytest.approx(-12)


@pytest.mark.parametrize(
    "kind, keys, words",
    [
        ("closed mesh", {"weight": weight(z=3, mass=3 * MASS)}, "It sinks.*wholly submerged it displaces 7.749e"),
        ("loaded open mesh", {"weight": weight(z=2, mass=3 * MASS)}, "It sinks.*as high as it is closed"),
        ("shape", {"weight": weight(z=-2, mass=2 * MASS)}, "It sinks"),
        ("closed mesh", {"weight": weight(z=7)}, "GM in roll is -0.917 m"),
        ("closed mesh", {"weight": weight(y=3, z=5)}, "It capsizes"),
        ("loaded open mesh", {"weight": weight(x=14, z=1)}, "It floods"),
        ("shape", {"weight": weight(), "mass": 1}, "Leave out mass"),
        ("shape", {}, "float needs weights"),
    ],
)
def test_a_body_that_cannot_float_is_refused_with_the_reason(tmp_path, kind, keys, words):
    with pytest.raises(bem.InputError, match=words):
        placed(GEOMETRIES[kind](tmp_path)[0], **keys)


def test_aground_and_tonnes_are_named(tmp_path):
    hull = GEOMETRIES["closed mesh"](tmp_path)[0]
    with pytest.raises(bem.InputError, match="aground"):
        bem.Model(bem.Body(hull, float=True, weight=weight(z=3)), water_depth=3.9)
    assert "tonnes" in placed(hull, weight=weight(z=3, mass=MASS / 1000)).hull.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "name,mass,x,y,z,lx,ly,lz\nhull,2e6,0,0,3,60,14,8\ncrane,5e4,20,-3,12,0,0,0\n",
        "2e6 0 0 3 60 14 8\n5e4 20 -3 12 0 0 0\n",
        "Item;Weight [t];LCG;TCG;VCG;Length;Breadth;Height;L. moment\nHull;2000;0;0;3;60;14;8;0\nSpare;0;0;0;0;;;;0\n"
        "Crane;50;20;-3;12;;;;1000\nTotal lightship;2050;0,49;-0,07;3,22;;;;1000\n",
        "mass_kg,aft,fore,center_y,center_z,extent_y,extent_z\n2e6,-30,30,0,3,14,8\n5e4,20,20,-3,12,0,0\n",
    ],
)
def test_a_table_of_weights(tmp_path, text):
    rows = [[one.mass, *one.center, *one.extent] for one in weights_in(written(tmp_path, text, "weights.csv"))]
    assert rows == [[2e6, 0, 0, 3, 60, 14, 8], [5e4, 20, -3, 12, 0, 0, 0]]


def test_a_table_of_weights_names_its_faults(tmp_path):
    with pytest.warns(LikelySlip, match="'span' were not used"):
        weights_in(written(tmp_path, "mass,x,y,z,span\n1,0,0,0,5\n", "weights.csv"))
    with pytest.raises(bem.InputError, match=r"line 3, column 1 \(mass\): a mass cannot be negative"):
        weights_in(written(tmp_path, "mass,x,y,z\n1,0,0,0\n-1,0,0,0\n", "weights.csv"))
    with pytest.raises(bem.InputError, match="no column headed 'z'"):
        weights_in(written(tmp_path, "mass,x,y\n1,0,0\n", "weights.csv"))
