from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context

import numpy as np
import pytest

import bem
import meshes
from tests.conftest import require
from validation.cases import _calibration as calibration
from validation.cases._ship_calibration import CalibrationShip, Outcome, ShipScore, formats
from validation.cases._ship_files import export


@pytest.fixture(scope="module")
def solved():
    """Each solve once, for all the tests."""
    return {}


@pytest.mark.parametrize(("factor", "covers", "is_tight"), [(1, True, True), (0.1, False, True), (10, True, False)])
def test_the_bars_hold_and_the_score_tells_when_they_are_too_narrow_or_too_wide(
    monkeypatch, solved, factor, covers, is_tight
):
    solve = bem.solve

    def scaled(shape, **arguments):
        if shape not in solved:
            solved[shape] = solve(shape, **arguments)
        results = solved[shape]
        return results.assign({name: factor * results[name] for name in results if name.endswith("_error")})

    monkeypatch.setattr(bem, "solve", scaled)
    overall = calibration.calibrate(count=1, seed=0)[-1]
    assert (overall.coverage >= calibration.LEAST_COVERAGE) == covers
    assert (overall.median <= calibration.LARGEST_MEDIAN) == is_tight


@pytest.mark.slow
@pytest.mark.parametrize("family", ["drift of a pile", "QTFs of a pile"])
def test_the_second_order_bars_hold_on_a_random_pile(family):
    for errors, bars, _ in calibration.second_order_trials(family, np.random.default_rng(4)):
        assert (errors <= bars).all()


@pytest.mark.slow
def test_a_ship_is_the_same_hull_in_every_format(tmp_path):
    if len(formats()) == 1:
        require("OCP" if find_spec("netgen") else "netgen")
    ship = CalibrationShip("hard chine", 0).ship
    with ProcessPoolExecutor(1, get_context("spawn")) as apart:  # two builds of OpenCASCADE cannot share a process
        files = apart.submit(export, ship, tmp_path).result()
    exact = meshes.Hull(ship.panels(16, graded=True)).volume
    shares = {"STEP": 3e-4, "fine STL": 5e-3, "coarse STL": 3e-2}
    for name, file in files.items():
        assert meshes.load(file).volume == pytest.approx(exact, rel=shares[name])


@pytest.mark.parametrize(
    ("error", "bar", "checks_passed", "passed"),
    [
        (0.002, 0.004, True, True),
        (0.002, 0.001, True, False),
        (0.002, 0.02, True, False),
        (0.02, 0.04, True, False),
        (0.02, 0.04, False, True),
    ],
)
def test_a_ships_score_fails_on_narrow_bars_wide_bars_and_an_unflagged_error(error, bar, checks_passed, passed):
    assert ShipScore("", [Outcome(np.full(9, error), np.full(9, bar), np.zeros(9), checks_passed)]).passed == passed
