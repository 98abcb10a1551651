"""The direct solve of a farm against dense matrices, and what happens when its check fails."""

import capytaine as cpt
import numpy as np
import pytest

import bem
from bem.equations import forms
from bem.files import tables
from bem.linear import compressed, farm
from tests.bem.samples import bowl, box, gap


def _bodies(places, panels):
    places = np.pad(np.array(places, float), [(0, 0), (0, 1)])
    return [
        cpt.FloatingBody(
            panels.translated(place).to_capytaine(), cpt.rigid_body_dofs(rotation_center=place), name=f"b{n}"
        )
        for n, place in enumerate(places)
    ]


BOWL = bowl(12, 5).panels
SCATTERED = np.random.default_rng(1).uniform(-1, 1, (6, 2)) + 8 * np.indices((3, 2)).reshape(2, -1).T
SQUARE = 7 * (np.indices((3, 3)).reshape(2, -1).T - 1)
TURNS = np.radians([0, 30, 70, 120, 150, 190, 240, 270, 310])


@pytest.fixture
def iterations(monkeypatch):
    """Any farm is solved directly. This lists the runs of GMRES that there were nonetheless."""
    runs, iterate = [], compressed.iterate
    monkeypatch.setattr(farm, "FEWEST_COLUMNS", 1)
    monkeypatch.setattr(compressed, "iterate", lambda *given: runs.append(1) or iterate(*given))
    return runs


def _slow(*values):
    return pytest.param(*values[1:], id=values[0], marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("bodies", "settings"),
    [
        pytest.param(_bodies(SCATTERED, BOWL), {"omega": [0.2, 2], "water_depth": 8}, id="scattered"),
        _slow("square, and the limits", _bodies(SQUARE, BOWL), {"omega": [0, 0.4, 2.5, np.inf]}),
        _slow("ring", _bodies(17 * np.c_[np.cos(TURNS), np.sin(TURNS)], BOWL), {"omega": 1.5, "water_depth": 4}),
        _slow(
            "large and close", _bodies(SCATTERED[:4] * [1.9, 0.9], box((12, 4, 2), (30, 10, 6)).panels), {"omega": 2}
        ),
        _slow(
            "damping lid",
            _bodies(SCATTERED, BOWL),
            {"omega": [0.2, 1.8], "damping_lid": bem.DampingLid(0.1, [(22, 0), (26, 0), (26, 4), (22, 4)])},
        ),
        _slow("wall", _bodies(SCATTERED, BOWL), {"omega": 1.5, "walls": bem.Wall((0, 14), (0, -1))}),
    ],
)
def test_a_farm_is_solved_without_iterating_and_gives_the_dense_answer(monkeypatch, iterations, bodies, settings):
    monkeypatch.setattr(forms, "_AT_A_TIME", 1)
    ours = bem.solve(bodies, matrices="compressed", wave_direction=[0.3, 2], **settings)
    assert not iterations
    dense = bem.solve(bodies, matrices="dense", wave_direction=[0.3, 2], **settings)
    assert 0 < gap(ours, dense) < min(5e-5, float(ours.compression_error.max()))
    assert bem.findings(ours) == bem.findings(dense)
    for one, other in zip(*map(bem.self_checks, (ours, dense)), strict=True):
        assert one.error == pytest.approx(other.error, abs=2e-4)


@pytest.mark.slow
def test_skeletons_that_fail_the_check_give_way_to_the_iteration(monkeypatch, iterations):
    monkeypatch.setattr(farm, "TOLERANCE", 1e-3)
    ours, dense = (bem.solve_flow(_bodies(SCATTERED, BOWL), omega=2, matrices=form) for form in ("compressed", "dense"))
    assert iterations
    assert gap(ours.results, dense.results) < 5e-5
    assert any("compressed again" in finding for finding in bem.findings(ours.results))


def test_a_long_table_is_written_in_pieces_that_join_up(monkeypatch, tmp_path):
    results = bem.solve(_bodies(SCATTERED[:2], bowl(6, 2).panels), omega=[1, 2], lid=False)
    whole = [path.read_text("utf-8") for path in tables.write_csv(results, tmp_path)]
    monkeypatch.setattr(tables, "_ROWS", 50)
    assert [path.read_text("utf-8") for path in tables.write_csv(results, tmp_path)] == whole
    assert whole[0].count("\n") == 1 + 2 * 12 * 12
