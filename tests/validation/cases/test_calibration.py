import numpy as np
import pytest

import bem
from validation.cases import _calibration as calibration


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
