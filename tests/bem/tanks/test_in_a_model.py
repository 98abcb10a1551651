"""Tanks as a term of the model."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bem
import meshes
from bem.files import load_results, save_results, write_csv
from bem.response.periods import natural_periods
from fk_reference import tanks
from meshes.formats.gdf import text_of
from tests.bem.structural.test_sections import box_hull
from tests.meshes.tanks.solids import cube, write_stl

RHO, G, MASS = 1025.0, 9.81, 1025.0 * 480 - 96e3
HULL = box_hull(np.linspace(-10, 10, 9), np.linspace(-4, 4, 5), 3, 2)
TANK = {"box": [[-4, -3, -2], [4, 3, 2]], "fill": 0.5, "density": 1000}
OWN = {"mass": MASS, "center_of_mass": (0, 0, -1), "radii_of_gyration": (3, 5, 5)}


def solved(hull=HULL, omega=(1.0, 2.0), wave_direction=0.8, wave_height=None, max_panels=np.inf, **keys):
    model = bem.Model(bem.Body(hull, **OWN | {"tank": TANK} | keys))
    return model.solve(
        omega=list(omega),
        wave_direction=wave_direction,
        wave_height=wave_height,
        split_panels=False,
        max_panels=max_panels,
    )


def codes(results):
    return {finding.code for finding in bem.findings(results) if finding.level == "warning"}


@pytest.fixture(scope="module")
def results():
    return solved().results


def test_the_variables_hold_what_sloshing_adds_to_the_frozen_liquid(results):
    assert results.tank_added_mass.dims == ("omega", "tank", "influenced_dof", "radiating_dof")
    np.testing.assert_allclose(results.tank_added_mass[:, 0, 0, 0], [42_979, -174_109], rtol=1e-4)
    np.testing.assert_allclose(results.tank_stiffness[0, 3, 3], -1000 * G * 8 * 6**3 / 12)
    np.testing.assert_allclose(results.sloshing_period[0], 2 * np.pi / tanks.box_frequencies(np.array([8, 6]), 2)[:, 0])
    roll = MASS * (9 + 1) + 96e3 * (40 / 12 + 1)
    np.testing.assert_allclose(np.diag(results.inertia_matrix)[[0, 3]], [RHO * 480, roll])
    assert results.hydrostatic_stiffness[3, 3] == pytest.approx(RHO * G * 480 * (64 / 36 - 1.5 + 1))
    assert not results.tank_damping.any()


def test_the_motions_solve_the_equation_with_those_variables():
    results = solved(tank=TANK | {"damping": 0.05}, rotation_center=(1, 0.5, -2)).results.isel(wave_direction=0)
    tank, w = results.sum("tank"), results.omega
    mass, damping = (
        results.inertia_matrix + results.added_mass + tank.tank_added_mass,
        results.radiation_damping + tank.tank_damping,
    )
    impedance = results.hydrostatic_stiffness + tank.tank_stiffness - w**2 * mass - 1j * w * damping
    load = xr.dot(impedance, results.rao, dim="radiating_dof").transpose(*results.excitation_force.dims)
    np.testing.assert_allclose(load, results.excitation_force, atol=1e-8 * float(abs(load).max()))


def test_a_mesh_file_anywhere_about_any_centre_gives_the_levels_of_the_box(results, tmp_path):
    tank = {"mesh": write_stl(tmp_path / "tank.stl", cube((8, 6, 4), (-4, -3, -2))), "fill": 0.5, "density": 1000}
    moved = solved(tank=tank, position=(50, -20, 0), rotation_center=(2, 1, -1)).results
    np.testing.assert_allclose(abs(moved.tank_level), abs(results.tank_level), rtol=2e-3)


def test_a_tank_that_wamits_settings_name_is_solved(results, tmp_path):
    walls = box_hull(np.linspace(-4, 4, 4), np.linspace(-3, 3, 3), 2, 2).panels.flipped()
    (tmp_path / "barge.cfg").write_text(
        f"NPTANK=({len(HULL.panels) + 1} {len(HULL.panels) + len(walls)})\nRHOTANK=0.8\n"
    )
    for drop in (0.0, 0.5):
        (tmp_path / "barge.gdf").write_text(text_of(HULL.panels + walls.translated((0, 0, -drop)), "barge"))
        found = solved(tmp_path / "barge.gdf", tank=(), mass=RHO * (480 - 0.8 * 96)).results
        np.testing.assert_allclose(
            found.tank_added_mass[:, 0, 0, 0], 0.82 * results.tank_added_mass[:, 0, 0, 0], rtol=1e-4
        )
        assert found.tank_stiffness[0, 3, 3] / (RHO * G * 480) == pytest.approx(-0.8 * 0.30)
        assert not {"tank", "balance"} & codes(found)
    assert "tank" in codes(bem.solve(meshes.load(tmp_path / "barge.gdf"), omega=1.0))


def test_the_resonances_are_the_roots_of_the_coupled_equation():
    solution = solved(omega=np.linspace(0.8, 2.6, 19), free=["sway", "roll"])
    periods = [
        one for one in natural_periods(solution.results, sloshing=True) if one.solved and np.isfinite(one.period)
    ]
    assert [one.dof for one in periods] == ["Roll", "tank 1"] and len(natural_periods(solution.results)) == 2
    for one in periods:
        near = solution.resolved(2 * np.pi / one.period * np.array([0.995, 1.005])).results.sum("tank")
        mass = near.inertia_matrix + near.added_mass + near.tank_added_mass
        matrix = (near.hydrostatic_stiffness + near.tank_stiffness - near.omega**2 * mass).transpose("omega", ...)
        assert np.prod(np.linalg.det(matrix.values[:, 1::2, 1::2][:, :2, :2])) < 0


def test_a_free_surface_can_make_a_body_unstable():
    def stable(fill):
        found = solved(
            omega=[1.0],
            center_of_mass=(0, 0, 0.45),
            tank=TANK | {"box": [[-4, -3, -2], [4, 3, 2 / fill - 2]], "fill": fill},
        )
        return next(check.passed for check in bem.self_checks(found.results) if "stab" in check.name)

    assert stable(1.0) and not stable(0.5)


def test_the_roof_the_floor_and_a_bare_resonance_are_warned_of(results):
    assert "tank_undamped" in codes(results)
    waves = {"omega": [1.2, 1.7], "wave_height": 1.0}
    assert codes(
        solved(tank=TANK | {"box": [[-4, -3, -2], [4, 3, 0.1]], "fill": 2 / 2.1, "damping": 0.1}, **waves).results
    ) == {"tank_roof"}
    assert "tank_floor" in codes(solved(tank=TANK | {"fill": 0.02, "damping": 0.1}, **waves).results)
    assert not codes(solved(tank=TANK | {"damping": 0.1}, omega=[0.6], wave_height=1.0).results)


def test_misplaced_tanks_are_warned_of_and_impossible_ones_refused():
    def model(*tank, **keys):
        return bem.Model(bem.Body(HULL, center_of_mass=(0, 0, -1), tank=tank, **keys))

    def warned(*tank):
        return {finding.code for finding in model(*tank).warnings} - {"assumed_mass", "balance"}

    assert warned(TANK | {"translate": (0, 3, 0)}) == {"tank_outside"}
    assert warned(TANK, TANK | {"translate": (5, 0, 0)}) == {"tanks_overlap"}
    assert not warned(TANK | {"translate": (-4, 0, 0)}, TANK | {"translate": (4, 0, 0)}, TANK | {"fill": 0})
    with pytest.raises(bem.InputError, match="weighs more than it displaces"):
        model(TANK | {"density": 13_500})
    with pytest.raises(bem.InputError, match="solved as rigid"):
        model(TANK, mode={"type": "beam", "count": 1, "bending_stiffness": 1e9})


def test_full_and_empty_tanks_the_limits_of_frequency_and_names_survive_the_files(tmp_path):
    tank = [
        TANK | {"name": "=slack"},
        {"box": [[5, -1, -1], [7, 1, 1]], "fill": 1},
        {"box": [[-7, -1, -1], [-5, 1, 1]], "fill": 0},
    ]
    results = solved(omega=[0, 1.0, np.inf], tank=tank, cuts=[0, 6]).results
    assert np.isfinite(results.tank_added_mass).all() and not results.sloshing_period[1:].any()
    save_results(results, tmp_path / "results.nc")
    xr.testing.assert_allclose(load_results(tmp_path / "results.nc").section_load, results.section_load)
    write_csv(results, tmp_path)
    assert pd.read_csv(tmp_path / "tank_levels.csv").tank[0] == "'=slack"
    assert pd.read_csv(tmp_path / "sections.csv").cut.unique().tolist() == [0, 6]


@pytest.mark.slow
def test_drift_takes_the_motions_with_sloshing_and_an_export_says_that_it_has_none(tmp_path):
    solution = solved(omega=[1.0, 1.5], tank=TANK | {"damping": 0.05}, max_panels=200).with_drift()
    alone = bem.solve_drift(HULL, omega=[1.0, 1.5], wave_direction=0.8, motions=solution.results.rao)
    np.testing.assert_allclose(solution.results.mean_drift_force, alone.mean_drift_force, rtol=1e-4, atol=1)
    assert "export_tanks" in codes(solution.export("wamit", tmp_path).results)
