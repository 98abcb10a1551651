"""The real HydroDyn reads our exports. Its loads are held against solves at frequencies that no file holds."""

import re

import numpy as np
import pytest

import bem
import meshes
from tests.hydrodyn import HydroDyn

pytestmark = pytest.mark.needs("hydrodyn_driver")
ASKED, BETWEEN = [0.4, 0.6, 0.8, 1.0, 1.2, 1.4], np.array([0.47, 0.73, 0.93, 1.13, 1.33])
HEADINGS = np.radians([0, 30])
MOORED = {"center_of_mass": (0, 0, -1.5), "radii_of_gyration": (3, 3.5, 4), "stiffness": (4e4, 4e4, 0, 0, 0, 5e6)}


def box(counts=(6, 5, 3)):
    """10 by 8 m, and 4 m deep."""
    x, y, z = np.diag([10.0, 8.0, 4.0])
    low, (a, b, c) = np.array([-5.0, -4.0, -4.0]), counts
    faces = [(low, y, x, b, a), (low, x, z, a, c), (low + y, z, x, c, a), (low, z, y, c, b), (low + x, y, z, b, c)]
    corners = [
        [start + u * (i + p) / m + v * (j + q) / n for p, q in ((0, 0), (1, 0), (1, 1), (0, 1))]
        for start, u, v, m, n in faces
        for i, j in np.ndindex(m, n)
    ]
    return meshes.Hull(meshes.Panels(np.array(corners)), name="box")


def solved(*bodies, **sea):
    return bem.Model(bodies, **sea).solve(omega=ASKED, wave_direction=HEADINGS, split_panels=False)


def without_further_waves(monkeypatch):
    """Spare the solves for which a test has no use: higher frequencies, and the drift on them."""
    monkeypatch.setattr("bem.time_domain.extension.Extension._open_band", lambda *_: False)
    monkeypatch.setattr("bem.time_domain.drift._MOST_ADDED", 1)


def assert_within(theirs, ours, share=0.01):
    """Of each mode's peak, or of √(peak_ii peak_jj) in a matrix. A peak counts as 1 % of its kind's or more."""
    peaks = np.abs(np.einsum("fii->fi", ours) if ours.ndim == 3 else ours).max(axis=0).reshape(-1, 2, 3)
    peaks = np.maximum(peaks, 0.01 * peaks.max(axis=(0, 2), keepdims=True)).ravel()
    assert (np.abs(theirs - ours) / (np.sqrt(np.outer(peaks, peaks)) if ours.ndim == 3 else peaks)).max() < share


def assert_radiation(hydrodyn, between, modes=range(6), RdtnMod=1):
    """A passive state space is reciprocal, as the true coefficients are: it is held to the mean of ij and ji."""
    found = hydrodyn.radiation(BETWEEN, modes, RdtnMod=RdtnMod)
    for theirs, ours in zip(found, (between.added_mass.values, between.radiation_damping.values), strict=True):
        ours = ours if RdtnMod == 1 else (ours + ours.swapaxes(1, 2)) / 2
        whole = ours.copy()
        whole[:, :, modes] = theirs
        assert_within(whole, ours)


def advised(solution, name):
    return float(re.search(rf"{name} to at \w+ ([\d.]+) s", " ".join(bem.findings(solution.results)))[1])


@pytest.fixture(scope="module")
def far_float(tmp_path_factory):
    folder = tmp_path_factory.mktemp("far")
    solution = solved(bem.Body(box(), position=(120, -35, 0), rotation_center=(1, 0, -1.5), **MOORED), water_depth=40)
    solution = solution.export("wamit", folder)
    hydrodyn = HydroDyn.of(solution.results, folder, memory=advised(solution, "RdtnTMax"))
    return solution, solution.resolved(BETWEEN).results, hydrodyn


@pytest.mark.parametrize("heading", [0, 1])
def test_the_excitation_of_a_float_far_from_the_origin(far_float, heading):
    _, between, hydrodyn = far_float
    assert_within(hydrodyn.excitation(BETWEEN, 30 * heading), between.excitation_force.values[:, heading])


@pytest.mark.slow
def test_its_radiation_with_the_memory_that_a_note_advises(far_float):
    solution, between, hydrodyn = far_float
    assert hydrodyn.step <= advised(solution, "RdtnDT")
    assert_radiation(hydrodyn, between, [0, 2, 3, 5])


@pytest.mark.slow
def test_the_drift_between_at_and_beyond_the_frequencies_asked_for(tmp_path):
    solution = solved(bem.Body(box(), **MOORED)).with_drift().export("wamit", tmp_path)
    hydrodyn, omega = HydroDyn.of(solution.results, tmp_path), [*BETWEEN, ASKED[-1]]
    theirs = hydrodyn.drift(omega, 30, MnDrift=9, files={".9": "results.heading_30.9"})
    assert_within(theirs, solution.resolved(omega).with_drift().results.mean_drift_force.values[:, 1])
    # Waves of 7 m are all but reflected by a face of 8 by 4 m, which takes ρg/2 on each metre.
    assert hydrodyn.drift([3.0])[0, 0] == pytest.approx(1025 * 9.81 / 2 * 8, rel=0.15)


def test_headings_too_far_apart_to_interpolate_are_named(far_float):
    assert any("exported headings only" in finding for finding in bem.findings(far_float[0].results))


@pytest.mark.slow
def test_the_state_spaces_at_a_step_of_a_tenth_of_a_second(tmp_path):
    solution = solved(bem.Body(box((8, 6, 4)), **MOORED)).export("state-space", tmp_path)
    between, files = solution.resolved(BETWEEN).results, {".ssexctn": "results_30deg.ssexctn"}
    assert any("time steps up to 0.1 s" in finding for finding in bem.findings(solution.results))
    hydrodyn = HydroDyn.of(between, tmp_path, step=0.1)
    assert_within(hydrodyn.excitation(BETWEEN, 30, ExctnMod=2, files=files), between.excitation_force.values[:, 1])
    hydrodyn.step = 13 / 128  # a forced motion needs a step that is exact in binary
    assert_radiation(hydrodyn, between, RdtnMod=2)


@pytest.mark.slow
def test_two_bodies(tmp_path):
    places = {"a": (-9, 2, 0), "b": (9, -3, 0)}
    solution = solved(*(bem.Body(box((5, 4, 2)), name=name, position=place) for name, place in places.items()))
    solution = solution.export("state-space", tmp_path)
    between = solution.resolved(BETWEEN).results
    hydrodyn = HydroDyn.of(between, tmp_path, memory=120)
    for model in (1, 2):
        assert_within(hydrodyn.excitation(BETWEEN, ExctnMod=model), between.excitation_force.values[:, 0])
        assert_radiation(hydrodyn, between, [0, 8], model)


@pytest.mark.slow
def test_a_qtf_does_not_depend_on_where_the_body_lies(tmp_path, monkeypatch):
    """In waves of the same phase at the body, between the solved frequencies and at the first and the last."""
    without_further_waves(monkeypatch)
    omega, loads = np.array([0.6, 0.67, 0.93, 1.0]), []
    cut = {"WvHiCOff": 2.2, "WvHiCOffD": 1.2, "WvHiCOffS": 2.2}  # HydroDyn sums over every pair below these
    for x in (0, 120):
        model = bem.Model([bem.Body(box(), position=(x, 0, 0))])
        solution = model.solve(omega=[0.6, 0.8, 1.0], split_panels=False).with_qtf("both").export("wamit", tmp_path)
        waves = [(w, np.exp(-1j * w**2 / 9.81 * x), 0.0) for w in omega]
        hydrodyn = HydroDyn.of(solution.results, tmp_path, step=0.25)
        loads.append([hydrodyn.second_order(waves, 60, **{key: 12}, **cut)[1] for key in ("DiffQTF", "SumQTF")])
        for end in (0, -1):
            mean = hydrodyn.drift(omega[[end]], DiffQTF=12, **cut)[0, 0]
            assert mean == pytest.approx(solution.results.mean_drift_force.values[end, 0, 0], rel=0.01)
    for at_origin, far in zip(*loads, strict=True):
        assert_within(far, at_origin)
