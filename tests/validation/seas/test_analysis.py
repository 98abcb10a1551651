"""Seas on a solved hull, from Python and from a case file."""

import csv

import numpy as np
import pytest

import bem
import validation
from fk_reference.spectra import Jonswap
from tests.run_command import EXAMPLES, FAULTS, run

SITE = "Hs/Tz,5,7,9\n1,30,20,\n2,5,25,10\n3,,4,6\n"
CASE = """
second_order = "mean"
split_panels = false
sea = {depth = 60}
waves = {periods = [6, 8, 10], headings = [150]}
scatter = {file = "site.csv", gamma = 1, spreading = 2}
limit = [{response = "roll", significant = 4}, {response = "green_water", at = "=bow", probability = 0.02}]
[[body]]
mesh = "wedge.gdf"
center_of_mass = [-1, 0, 0]
radii_of_gyration = [4, 7, 7]
stiffness = [2e4, 2e4, 0, 0, 0, 4e6]
quadratic_damping = [2e4, 5e4, 0, 2e7, 0, 2e7]
point = [{name = "=bow", position = [16, 0, 3]}]
"""


def wedge(folder):
    """A barge of 30 by 12 m and 3 m draft that narrows to 8 m at its bow, in 180 panels."""

    def face(start, first, second, n, m):
        square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
        return [start + (square + at) / (n, m) @ np.array([first, second]) for at in np.ndindex(n, m)]

    x, y, z = np.diag([30.0, 12, 3])
    low = np.array([-15.0, -6, -3])
    sides = face(low, x, z, 14, 2) + face(low + y, z, x, 2, 14) + face(low, z, y, 2, 6) + face(low + x, y, z, 6, 2)
    corners = np.array(face(low, y, x, 6, 14) + sides)
    corners[..., 1] *= 1 - (corners[..., 0] + 15) / 90
    np.savetxt(folder / "wedge.gdf", corners.reshape(-1, 3), header=f"wedge\n1 9.81\n0 0\n{len(corners)}", comments="")
    (folder / "site.csv").write_text(SITE)
    return folder / "wedge.gdf"


@pytest.mark.slow
def test_one_heading_and_three_periods_give_what_dense_integration_does(tmp_path):
    body = bem.Body(
        wedge(tmp_path), center_of_mass=(-1, 0, 0), radii_of_gyration=(4, 7, 7), damping=[0, 0, 0, 1e6, 0, 0]
    )
    model, site = bem.Model(body), validation.Scatter(file=tmp_path / "site.csv", gamma=1, spreading=2)
    solution = model.solve(period=[6, 8, 10], wave_direction=np.pi / 2, split_panels=False)
    found = validation.analyse(
        solution, validation.SeaState(hs=2, tp=8, spreading=4), scatter=site, limits=False
    ).results
    assert found.rao_std.dims == ("sea_state", "wave_direction", "radiating_dof") and found.period.size == 3

    omega, angles = np.arange(0.26, 2.6, 0.015), np.radians(np.arange(0, 360, 10) + 5)
    squares = np.abs(model.solve(omega=omega, wave_direction=angles, split_panels=False).results.rao.values) ** 2

    def moments(spectrum, mean, power):
        spread = np.maximum(np.cos(angles - mean), 0) ** power
        density = spectrum.density(omega) * (spread / spread.sum() @ squares).T
        return np.trapezoid(density, omega), np.trapezoid(density * omega**2, omega)

    np.testing.assert_allclose(found.rao_std[0, 0], np.sqrt(moments(Jonswap(2, 8), np.pi / 2, 4)[0]), rtol=0.005)
    cycles = 0.0
    for (row, column), share in np.ndenumerate(np.array([[30, 20, 0], [5, 25, 10], [0, 4, 6]]) / 100):
        for mean in np.radians(np.arange(0, 360, 30)):
            m0, m2 = moments(Jonswap(row + 1, (5 + 2 * column) * (1.25 * np.pi) ** 0.25, 1), mean, 2)
            rate = 6.3115e8 * share / 12 * np.sqrt(m2 / m0) / (2 * np.pi)
            cycles += rate * np.exp(-(np.outer([0.995, 1.005], found.rao_long_term) ** 2) / (2 * m0))
    assert (cycles[0] > 1).all() and (cycles[1] < 1).all()


@pytest.mark.slow
def test_sixty_sea_states_leave_the_governing_cases_and_a_table_of_all(tmp_path):
    wedge(tmp_path)
    states = "".join(f"[[sea_state]]\nhs = {1 + hs / 2}\ntp = {tp}\n" for hs in range(6) for tp in range(6, 16))
    (tmp_path / "case.toml").write_text(CASE + states)
    done = run(tmp_path / "case.toml", tmp_path / "out", "--no-limits")
    results, tables = done.results, done.summary["cases"][0]["tables"]
    assert len(done.out.splitlines()) < 35 and len(tables) < 30, done.out + done.err
    roll = results.rao_std.sel(radiating_dof="Roll").squeeze()
    row = next(row for row in done.table("Motions in the governing") if row[2] == "Roll")
    assert row[0] == roll.idxmax().item() and row[4] == pytest.approx(2 * np.degrees(roll.max().item()))
    with (done.folder / "sea_states.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["std"]) for row in rows if row["response"] == "rao" and row["at"] == "Roll"] == pytest.approx(
        roll
    )
    assert {row["at"] for row in rows if row["response"] == "point_elevation"} == {"'=bow"}
    assert all(
        (done.folder / f"{name}.csv").exists() for name in ("slow_drift", "long_term", "operability", "workable")
    )
    assert not any(results[name].isnull().any() for name in results.data_vars if "sea_state" in results[name].dims)
    at_limit = results.limiting_hs.sel(limit="roll").isel(scatter_period=1, scatter_heading=5).item()
    state = validation.SeaState(hs=at_limit, tz=7, gamma=1, spreading=2)
    (tmp_path / "one.toml").write_text(f"{CASE}[[sea_state]]\nhs = {state.hs}\ntz = 7\ngamma = 1\nspreading = 2\n")
    one = run(tmp_path / "one.toml", tmp_path / "out", "--no-limits").results
    assert 2 * np.degrees(one.rao_std.sel(radiating_dof="Roll").item()) == pytest.approx(4, rel=0.005)


@pytest.mark.parametrize(
    "more, words",
    [
        ("[[sea_state]]\nhs = 200\ntp = 8", "higher than 60 m of water can carry"),
        ("[[sea_state]]\nhs = 9\ntp = 3", "steeper than real seas"),
    ],
)
def test_a_sea_that_cannot_be_is_named_and_a_limit_on_nothing_is_refused_before_any_solve(tmp_path, more, words):
    wedge(tmp_path)
    (tmp_path / "case.toml").write_text(CASE.replace('at = "=bow"', 'at = "bows"') + more)
    done = run(tmp_path / "case.toml", tmp_path / "out")
    assert words in done.out and "Did you mean '=bow'" in done.err
    assert done.status == 2 and not done.folder.exists()


@pytest.mark.slow
def test_a_ships_slow_sway_is_held_by_its_drag_whatever_the_frequencies():
    """With drag alone σ² = π S_F / 2kb and b = √(8/π) B ω σ give 4.7 m. So σ³ b stays, as other damping is added."""
    keys = {
        "stiffness": [3e5, 3e5, 0, 0, 0, 2e9],
        "damping": [0, 0, 0, 1e9, 0, 0],
        "quadratic_damping": [2e5, 2e6, *[0] * 4],
    }
    model = bem.Model(
        bem.Body(FAULTS / "fpso.gdf", center_of_mass=(0, 0, 1), radii_of_gyration=(14, 50, 50), **keys), water_depth=150
    )
    solutions = (model.solve(omega=np.arange(low, 1.11, 0.08), wave_direction=0.75 * np.pi) for low in (0.3, 0.22))
    first, second = (
        validation.analyse(one.with_drift(), {"hs": 8, "tp": 13}, limits=False).results.sel(radiating_dof="Sway")
        for one in solutions
    )
    assert first.slow_motion_std.item() == pytest.approx(second.slow_motion_std.item(), rel=0.01)
    drag_alone = first.slow_motion_std * (1 + first.wave_drift_damping / first.slow_drag_damping) ** (1 / 3)
    assert drag_alone.item() == pytest.approx(4.7, rel=0.05)


@pytest.mark.slow
def test_the_mean_drift_counts_the_waves_beyond_the_last_period(tmp_path):
    """Periods down to 2.2 s give -3.14 kN, and those of the case file alone -2.25."""
    results = run(EXAMPLES / "barge.toml", tmp_path, "--no-limits --second-order mean --headings 180").results
    assert results.mean_load.sel(influenced_dof="Surge").item() == pytest.approx(-3.14e3, rel=0.04)
