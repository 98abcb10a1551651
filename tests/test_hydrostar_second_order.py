"""Drift and crossing QTFs of the OC4 platform beside HydroStar's, whose files are parsed apart from our reader."""

import numpy as np
import pytest
import xarray as xr

import bem
import meshes
from fk_reference import DOFS
from tests.bem.bodies.lathe import turned
from tests.bem.second_order.near_field import pressure_drift, source_drift

STEP, HEADINGS = 0.0628, np.radians([0, 30])


def blocks(path):
    """(heading or pair of headings, frequency, column), without the frequency's own column."""
    rows = np.loadtxt(path, comments=("#", "ENDFILE"))
    return rows.reshape(-1, int((np.diff(rows[:, 0], append=0) < 0).argmax()) + 1, rows.shape[1])[..., 1:]


def their_waves(case, numbers):
    """The arguments of a solve at those multiples of `STEP`, with HydroStar's own motions."""
    rows = np.stack([blocks(case / f"{dof.lower()}.rao")[0, numbers - 1] for dof in DOFS], axis=2)
    rao = rows[:, :2] * np.exp(-1j * np.radians(rows[:, 2:])) * np.repeat([1, np.pi / 180], 3)
    coordinates = {"omega": STEP * numbers, "wave_direction": HEADINGS, "radiating_dof": list(DOFS)}
    motions = xr.DataArray(rao, coordinates, tuple(coordinates))
    return {"omega": STEP * numbers, "wave_direction": HEADINGS, "water_depth": 200, "motions": motions}


@pytest.fixture
def case(reference_data):
    return reference_data / "cases/hydrostar_oc4"


@pytest.mark.slow
def test_the_surge_qtf_of_crossing_waves_is_hydrostars_near_the_diagonal(case):
    """Its first heading is that of the lower frequency. Its own drift by pressure is 8 % above momentum's."""
    numbers = np.array([13, 14, 19])
    hull = meshes.load(case / "semi.dat", water_depth=200)
    ours = bem.solve_qtf(hull, crossing=True, **their_waves(case, numbers)).crossing_difference_qtf.values[..., 0]
    rows = blocks(case / "MQTFFx.rao")
    theirs = (rows[..., ::2] + 1j * rows[..., 1::2]).reshape(2, 2, *rows.shape[1:2], -1)
    pairs = [(0, 0), (1, 0), (1, 1), (2, 2)]
    expected = np.array([theirs[:, :, numbers[k] - 1, numbers[j] - numbers[k]].T for j, k in pairs])
    gaps = np.abs(np.array([ours[pair] for pair in pairs]) - expected)
    assert (gaps.max(axis=0) < 0.12 * np.abs(expected).max(axis=0)).all()


@pytest.mark.slow
def test_pressure_integration_on_its_mesh_gives_hydrostars_low_heave_drift(case):
    """On the exact cylinder that method misses a third of the load, as the tests of the drift show."""
    hull, waves = meshes.load(case / "semi.dat", water_depth=200), their_waves(case, np.array([14]))
    theirs, ours = blocks(case / "DriftFz.rao")[0, 13, 0], bem.solve_drift(hull, **waves).mean_drift_force[0, 0, 2]
    motions = waves.pop("motions")
    by_pressure = pressure_drift(bem.solve_flow(hull, **waves), motions)[2]
    assert theirs < by_pressure < 0.92 * ours


def their_drift(case, numbers):
    """Mean heave and pitch (frequency, 2) in head seas."""
    return np.column_stack([blocks(case / f"Drift{name}.rao")[0, numbers - 1, 0] for name in ("Fz", "My")])


def graded_platform(n):
    """The four columns, with panels that shrink as 1 / n³ at the sharp edges. Each polygon has its circle's area."""

    def leg(start, end, count, rule):
        return start + rule(np.arange(count)[:, None] / count) * np.subtract(end, start)

    def column(radius, sectors, *legs):
        wall, step = leg((radius, -14), (radius, 0), 2 * n, lambda t: np.sin(np.pi * t / 2)), 2 * np.pi / sectors
        return turned(np.concatenate([*legs, wall, [(radius, 0)]]) * [np.sqrt(step / np.sin(step)), 1], sectors, 99)

    toward, away, both = lambda t: 1 - (1 - t) ** 3, lambda t: t**3, lambda t: t**3 / (t**3 + (1 - t) ** 3)
    base = [((0, -20), (12, -20), toward), ((12, -20), (12, -14), both), ((12, -14), (6, -14), away)]
    outer = column(6, 6 * n, *(leg(start, end, 2 * n, rule) for start, end, rule in base))
    foot = leg((0, -20), (3.25, -20), n, toward), leg((3.25, -20), (3.25, -14), n, away)
    places = [(50 / np.sqrt(3) * np.cos(a), 50 / np.sqrt(3) * np.sin(a), 0) for a in np.radians([60, 180, 300])]
    return meshes.Hull(sum(map(outer.translated, places), column(3.25, 3 * (n + n % 2), *foot)))


@pytest.mark.slow
def test_in_long_waves_the_vertical_drift_is_hydrostars(case):
    """The platform follows the water, so little flows round its edges: this holds the terms of the motions alone."""
    numbers = np.array([1, 2, 3])
    results = bem.solve_drift(graded_platform(3), **their_waves(case, numbers))
    assert results.mean_drift_force.values[:, 0, 2] == pytest.approx(their_drift(case, numbers)[:, 0], rel=0.025)


@pytest.mark.slow
def test_pressure_integration_converges_on_our_vertical_drift_and_not_on_hydrostars(case):
    """Capytaine's sources and Pinkster's formulas share nothing with our solver, or with our control surface.

    Their error falls as the cube root of the panels at the edges, and so as 1 / n on these meshes.
    """
    numbers = np.array([9, 14])
    waves, theirs = their_waves(case, numbers), their_drift(case, numbers)
    results = bem.solve_drift(meshes.load(case / "semi.dat", water_depth=200), tolerance=0.1, **waves)
    ours, each = (
        results.mean_drift_force.values[:, 0, 2::2],
        list(zip(waves["omega"], waves["motions"].values[:, 0], strict=True)),
    )
    coarse, fine = (
        np.array([source_drift(graded_platform(n), omega, np.inf, motion)[2::2] for omega, motion in each])
        for n in (3, 4)
    )
    limit, peaks = 4 * fine - 3 * coarse, np.abs(ours).max(axis=0)
    assert (np.abs(limit - ours) < 0.025 * peaks).all()
    assert (np.abs(limit - theirs).max(axis=0) > 0.15 * peaks).all()
