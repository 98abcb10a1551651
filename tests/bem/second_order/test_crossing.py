"""QTFs of waves that cross."""

import numpy as np
import pytest
import xarray as xr

import bem
import fk_reference as fk
import meshes
from bem.second_order import jobs
from tests.bem.bodies.lathe import lathe
from tests.bem.second_order.samples import SHAKEN, apart, egg

OMEGA, HEADINGS = np.array([2.0, 2.9]), np.array([0.3, 1.2, 0.3 + np.pi])


def exact(kind, direction, moment=False, omega=OMEGA, headings=HEADINGS, radius=1.0, depth=1.5):
    first = fk.Wave(omega=omega[:, None, None, None], wave_direction=headings[:, None], water_depth=depth)
    second = fk.Wave(omega=omega[:, None, None], wave_direction=headings, water_depth=depth)
    return fk.pile_second_order.qtf(first, second, radius, kind, moment, direction).total


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "share"), [("difference", 0.01), ("sum", 0.03)])
def test_a_pile_off_the_origin_has_the_exact_qtf(kind, share):
    place = np.array([5.0, -2.0])
    pile = lathe([(1, -1.5), (1, 0)], 48, 0.1).translated((*place, 0))
    results = bem.solve_qtf(pile, omega=OMEGA, water_depth=1.5, wave_direction=HEADINGS, kind=kind, crossing=True)
    found = results[f"crossing_{kind}_qtf"]
    assert found.dims == ("omega_1", "omega_2", "wave_direction_1", "wave_direction_2", "influenced_dof")
    turn = np.exp(1j * np.outer(results.wavenumber, place @ [np.cos(HEADINGS), np.sin(HEADINGS)]))
    turn = turn[:, None, :, None] * (turn if kind == "sum" else turn.conj())[:, None]
    theory = exact(kind, 0.0) * turn
    assert apart(found[..., 0], theory) < share
    assert apart(found.values[[0, 1], [0, 1], ..., 0], theory[[0, 1], [0, 1]]) < share


@pytest.fixture(scope="module")
def moving():
    omega, headings = [1.9, 1.2], [0.5, -1.0]
    values = np.array(SHAKEN) * np.exp(1j * np.arange(24).reshape(2, 2, 6) ** 2)
    coordinates = {"omega": omega, "wave_direction": headings, "radiating_dof": list(fk.DOFS)}
    motions = xr.DataArray(values, coordinates, tuple(coordinates))
    return {"omega": omega, "wave_direction": headings, "water_depth": 5.0, "motions": motions, "kind": "both"}


def test_on_a_moving_body_the_waves_may_change_places_and_one_heading_is_long_crested(moving, monkeypatch):
    plain = bem.solve_qtf(egg(12, 4), **moving)
    monkeypatch.setattr(jobs, "_VALUES", 1)  # one heading at a time
    crossed = bem.solve_qtf(egg(12, 4), crossing=True, **moving)
    for kind, swap in (("difference", np.conj), ("sum", np.asarray)):
        found = crossed[f"crossing_{kind}_qtf"].values
        np.testing.assert_allclose(found, swap(found.transpose(1, 0, 3, 2, 4)), rtol=1e-12, atol=1e-9)
        assert apart(np.einsum("jlhh...->jlh...", found), plain[f"{kind}_qtf"]) < 1e-9


@pytest.mark.slow
def test_close_frequencies_that_cross_tend_to_their_mean_load(moving):
    """The two come from different quadratures, and the first has the second-order potential."""
    omega = [1.9, 1.9005]
    motions = moving["motions"][[0, 0]].assign_coords(omega=omega)
    given = moving | {"omega": omega, "motions": motions, "kind": "difference"}
    found = bem.solve_qtf(egg(), crossing=True, **given).crossing_difference_qtf.values[:, :, 0, 1]
    assert max(apart(found[1, 0], found[0, 0]), apart(found[0, 1], found[0, 0])) < 0.01


@pytest.mark.slow
def test_the_bars_of_crossing_waves_hold():
    waves = {"omega": OMEGA, "wave_direction": HEADINGS[:2], "water_depth": 1.5}
    results = bem.solve_qtf(meshes.VerticalCylinder(1, 1.5), crossing=True, tolerance=0.01, **waves)
    for mode, direction in ((0, 0.0), (1, np.pi / 2), (4, 0.0)):
        theory = exact("difference", direction, mode == 4, headings=HEADINGS[:2])
        found, bar = (results[f"crossing_difference_qtf{end}"].values[..., mode] for end in ("", "_error"))
        assert (np.abs(found - theory) <= bar).all() and np.median(bar / np.abs(found - theory)) < 10


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"crossing": [0, 30]}, "crossing must be True or False"),
        ({"crossing": True, "omega": np.linspace(1, 2, 60), "wave_direction": np.arange(36) / 6}, "fewer frequencies"),
    ],
)
def test_what_cannot_cross_is_refused(arguments, words):
    with pytest.raises(bem.InputError, match=words):
        bem.solve_qtf(egg(), **{"omega": [2.0], **arguments})
