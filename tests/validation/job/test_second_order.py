"""`run --second-order`, on a body that is no built-in shape. WAMIT's files are read here as HydroDyn reads them."""

import numpy as np
import pandas as pd
import pytest

import bem
import meshes
from fk_reference import Wave, pile_second_order
from tests.hydrodyn import HydroDyn
from tests.run_command import BUOY, run

CASE = f"""
[sea]
depth = 10
[waves]
omega = [1.0, 1.3, 1.7, 2.0, 2.4]
headings = [0, 40]
[[body]]
mesh = "{BUOY.as_posix()}"
position = [3, 1, 0]
center_of_mass = [0, 0, -1]
radii_of_gyration = [1.1, 1.1, 1.3]
stiffness = [500, 500, 0, 0, 0, 500]
damping = [400, 400, 4e3, 6e3, 6e3, 100]
[[sea_state]]
hs = 0.6
tp = 4.2
heading = 0
"""
WEIGHT = 1025 * 9.81


@pytest.fixture(scope="module")
def buoy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("second")
    (folder / "buoy.toml").write_text(CASE)
    done = run(folder / "buoy.toml", folder / "out", "--no-limits --second-order all --export wamit")
    assert done.status in (0, 1), done.err
    return done


def as_hydrodyn(path, omega):
    """The QTF (ω₁, ω₂, mode) in exp(+iωt), with the missing triangle mirrored."""
    rows, values = np.loadtxt(path), np.full((len(omega), len(omega), 6), np.nan + 0j)
    assert rows.shape[1] == 9 and len(np.unique(rows[:, 2:4])) == 1
    rows = rows[np.isclose(2 * np.pi / rows[:, :2, None], omega, 1e-4).any(axis=2).all(axis=1)]  # not those between
    first, second = (np.abs(2 * np.pi / rows[:, column, None] - omega).argmin(axis=1) for column in (0, 1))
    given, modes = WEIGHT * (rows[:, 7] + 1j * rows[:, 8]), rows[:, 4].astype(int) - 1
    values[second, first, modes] = given.conj() if path.suffix == ".12d" else given
    values[first, second, modes] = given
    return values


def test_the_loads_are_those_of_the_moving_body(buoy):
    results = buoy.results
    hull = buoy.results.hull_corners.values
    body = bem.solve_drift(
        meshes.Hull(meshes.Panels(hull)),
        omega=results.omega.values,
        wave_direction=results.wave_direction.values,
        water_depth=10,
        rotation_center=(3, 1, 0),
        motions=results.rao,
    )
    drift = results.mean_drift_force.values
    np.testing.assert_allclose(drift, body.mean_drift_force, atol=1e-3 * np.abs(drift).max())
    assert all(check.passed for check in bem.self_checks(results) if "drift" in check.name)


@pytest.mark.parametrize(("suffix", "name"), [(".12d", "difference_qtf"), (".12s", "sum_qtf")])
@pytest.mark.parametrize(("stem", "heading"), [("results", 0), ("results.heading_40", 1)])
def test_hydrodyn_would_read_each_heading_whole(buoy, suffix, name, stem, heading):
    ours = buoy.results[name].values[:, :, heading]
    read = as_hydrodyn(buoy.folder / f"{stem}{suffix}", buoy.results.omega_1.values)
    np.testing.assert_allclose(read, ours.conj(), atol=1e-5 * np.abs(ours).max())


def test_the_two_drift_files_agree_about_the_rotation_centre(buoy):
    momentum, surface = (np.loadtxt(buoy.folder / f"results.heading_40{suffix}") for suffix in (".8", ".9"))
    assert momentum.shape[1] == surface.shape[1] == 8 and set(momentum[:, 3]) == {1, 2, 6}
    level = surface[np.isin(surface[:, 3], (1, 2, 6))]
    np.testing.assert_allclose(momentum[:, 6], level[:, 6], atol=0.01 * np.abs(level[:, 6]).max())
    asked = np.isclose(surface[:, :1], buoy.results.period.values, 1e-6).any(axis=1)
    np.testing.assert_allclose(
        WEIGHT * surface[asked, 6], buoy.results.mean_drift_force[:, 1].values.ravel(), rtol=1e-5
    )


def test_the_tables_and_the_report_hold_them(buoy):
    table = pd.read_csv(buoy.folder / "difference_qtf.csv")
    np.testing.assert_allclose(table.difference_qtf_imag, buoy.results.difference_qtf.values.imag.ravel())
    assert {row[1] for row in buoy.table("Where approximations of the difference")} == {
        "Newman's approximation",
        "Without the free-surface integral",
    }
    surge = buoy.table("Slow-drift motion")[0]
    assert surge[0] == "Surge" and surge[3] == pytest.approx(buoy.table("Mean and slowly")[0][3] / 500, rel=0.02)


def test_our_own_files_are_laid_over_ours_and_a_wrong_sign_is_seen(buoy, tmp_path):
    for suffix in (".1", ".3", ".9"):
        (tmp_path / f"other{suffix}").write_text((buoy.folder / f"results{suffix}").read_text())
    rows = np.loadtxt(buoy.folder / "results.8")
    np.savetxt(tmp_path / "other.8", rows * [1, 1, 1, 1, 1, 1, -1, 1])
    case = buoy.folder.parent / "buoy.toml"
    done = run(case, tmp_path / "out", "--no-limits --second-order mean --compare", tmp_path / "other")
    worst = {row[0]: row[2] for row in done.table("Second-order loads beside") if row[1].startswith("Surge")}
    assert worst["other.9"] < 0.1 and worst["other.8"] > 190


def test_a_pile_from_a_case_file_has_the_exact_drift_within_its_bar(tmp_path):
    (tmp_path / "pile.toml").write_text('[[body]]\nshape = "VerticalCylinder"\nradius = 3\ndraft = 7')
    options = "--depth 7 --omega 1,1.6 --second-order mean --tolerance 2e-3 --no-limits"
    results = run(tmp_path / "pile.toml", tmp_path / "out", options).results
    exact = pile_second_order.mean_drift(Wave(omega=np.array([1, 1.6]), water_depth=7), 3.0)
    assert (abs(results.mean_drift_force[:, 0, 0] - exact) <= results.mean_drift_force_error[:, 0, 0]).all()


@pytest.fixture(scope="module")
def crossed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crossed")
    (folder / "buoy.toml").write_text(CASE.partition("[[sea_state]]")[0].replace("[3, 1, 0]", "[0.3, 0.1, 0]"))
    done = run(
        folder / "buoy.toml", folder / "out", "--no-limits --crossing --second-order all --omega 1,1.3 --export wamit"
    )
    assert done.status in (0, 1), done.err
    return done


@pytest.mark.slow
def test_crossing_waves_reach_the_tables_and_the_report(crossed):
    qtf, table = crossed.results.crossing_difference_qtf, pd.read_csv(crossed.folder / "crossing_difference_qtf.csv")
    np.testing.assert_allclose(table.crossing_difference_qtf_imag, qtf.values.imag.ravel())
    assert table.heading_2_deg[:12].tolist() == [0] * 6 + [40] * 6
    load, other, *errors = crossed.table("The error of taking two crossing waves")[0]
    assert load.startswith("Surge") and other == 40 and 5 < errors[0] <= errors[1]


@pytest.mark.slow
@pytest.mark.needs("hydrodyn_driver")
@pytest.mark.parametrize(("kind", "key"), [("difference", "DiffQTF"), ("sum", "SumQTF")])
def test_hydrodyn_gets_the_load_of_two_waves_that_cross(crossed, kind, key):
    results, sizes, omega = crossed.results, np.array([0.3, 0.2j]), np.array([1.3, 1.0])
    hydrodyn = HydroDyn.of(results, crossed.folder, step=0.25)
    times, found = hydrodyn.second_order(zip(omega, sizes, (0.0, 40.0), strict=True), 16, **{key: 12})
    qtf = results[f"crossing_{kind}_qtf"].sel(omega_1=omega, omega_2=omega).values
    waves = sizes * np.exp(-1j * np.outer(times, omega))
    expected = np.einsum("tj,tl,jljlm->tm", waves, waves if kind == "sum" else waves.conj(), qtf).real
    assert np.abs(found - expected).max() < 0.01 * np.abs(expected).max()


def test_crossing_waves_need_a_qtf(tmp_path):
    done = run(BUOY, tmp_path, "--periods 5 --second-order mean --crossing")
    assert done.status == 2 and "crossing waves need a QTF" in done.err


def test_a_kind_that_does_not_exist_is_refused(tmp_path):
    done = run(BUOY, tmp_path, "--periods 5 --second-order slow")
    assert done.status == 2 and "difference" in done.err
