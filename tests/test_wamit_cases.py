"""`waveloads run` against WAMIT on the same mesh. WAMIT's files are parsed here, apart from the product's reader."""

import numpy as np
import pytest

from tests.run_command import run

TRANSLATIONS = [(1, 1), (2, 2), (3, 3)]
ROUND = [*TRANSLATIONS, (4, 4), (5, 5), (1, 5), (5, 1), (2, 4), (4, 2)]

# Mesh, results, g and other options; the highest clean frequency; those sampled; the terms and loads that are not zero.
CASES = {
    "hemisphere": ("sphere.GDF", "sphere", 9.80665, "", 4.5, "0.05,0.5:4.5:0.25", TRANSLATIONS, {0: [1, 3]}),
    "cylinder": ("cyl.gdf", "cyl", 9.81, "--depth 3", 14.96, "0.04,0.4,1:14.96:1", ROUND, {0: [1, 3, 5]}),
    "volturnus": (
        "IEA-15-240-RWT.gdf",
        "IEA-15-240-RWT-UMaineSemi",
        9.80665,
        "--depth 200",
        2.7,
        "0.3,1.45",
        [*ROUND, (6, 6)],
        {0: [1, 3, 5], 50: [1, 2, 3, 4, 5, 6]},
    ),
    "barge": ("barge.gdf", "barge", 9.81, "", 1.68, "0.698132,1.047198", [*ROUND, (6, 6)], {0: [1, 3, 5]}),
}


def table(path):
    lines = [line.split() for line in path.read_text().splitlines() if "WAMIT" not in line]
    return np.array([line + ["0"] * (len(lines[-1]) - len(line)) for line in lines], dtype=float)


@pytest.fixture(
    scope="module",
    params=["hemisphere", "cylinder", *(pytest.param(name, marks=pytest.mark.slow) for name in ("volturnus", "barge"))],
)
def case(request, reference_data, tmp_path_factory):
    mesh, stem, g, options, highest, omega, terms, loads = CASES[request.param]
    folder, out = reference_data / f"cases/wamit_{request.param}", tmp_path_factory.mktemp(request.param)
    options += f" --g {g} --omega {omega} --headings {','.join(map(str, loads))} --no-limits --export wamit --compare"
    done = run(folder / mesh, out, options, folder / stem)
    assert done.status == 0, done.out + done.err
    return done, folder / stem, highest, terms, loads


def worst(omega, ours, rows, theirs, highest):
    """The largest difference at `omega`, over the peak of WAMIT's curve in the clean range."""
    theirs, frequencies = theirs[rows[:, 0] > 0], 2 * np.pi / rows[rows[:, 0] > 0, 0]
    places = np.abs(frequencies - omega[:, None]).argmin(axis=1)
    np.testing.assert_allclose(frequencies[places], omega, rtol=1e-5)
    return np.abs(ours - theirs[places]).max() / np.abs(theirs[frequencies < highest * 1.001]).max()


def test_added_mass_and_damping_are_within_half_a_percent(case):
    done, stem, highest, terms, _ = case
    results, radiation = done.results, table(stem.with_suffix(".1"))
    for i, j in terms:
        rows = radiation[(radiation[:, 1] == i) & (radiation[:, 2] == j) & (radiation[:, 0] > 0)]
        wamit = {"added_mass": 1025 * rows[:, 3], "radiation_damping": 1025 * rows[:, 4] * 2 * np.pi / rows[:, 0]}
        for name, theirs in wamit.items():
            assert worst(results.omega.values, results[name].values[:, i - 1, j - 1], rows, theirs, highest) < 0.005


def test_the_complex_excitation_is_within_one_percent(case):
    done, stem, highest, _, loads = case
    results, excitation = done.results, table(stem.with_suffix(".3"))
    for index, (heading, modes) in enumerate(loads.items()):
        for mode in modes:
            rows = excitation[(excitation[:, 1] == heading) & (excitation[:, 2] == mode)]
            theirs = 1025 * float(results.g) * (rows[:, 5] - 1j * rows[:, 6])
            ours = results.excitation_force.values[:, index, mode - 1]
            assert worst(results.omega.values, ours, rows, theirs, highest) < 0.01


@pytest.mark.parametrize("suffix, labels, tolerance", [(".1", 3, 0.005), (".3", 3, 0.01), (".hst", 2, 0.005)])
def test_the_export_is_wamits_own_file_row_by_row(case, suffix, labels, tolerance):
    done, stem, *_ = case
    ours, theirs = table(done.folder / f"results{suffix}"), table(stem.with_suffix(suffix))
    if suffix == ".3":  # the phase of a load that is zero means nothing
        ours, theirs = np.delete(ours, 4, axis=1), np.delete(theirs, 4, axis=1)
    if suffix == ".1":  # WAMIT prints a finite number for the unbounded heave term
        ours = ours[(ours[:, :3] != [-1, 3, 3]).any(axis=1)]
    scale, matched = np.abs(theirs[:, labels:]).max(), 0
    for row in ours:
        same = (np.abs(theirs[:, :labels] - row[:labels]) <= 1e-5 * np.abs(row[:labels])).all(axis=1)
        if same.any():
            peak = np.abs(
                theirs[(theirs[:, labels - 2 : labels] == row[labels - 2 : labels]).all(axis=1), labels:]
            ).max()
            size = peak if peak > 0.005 * scale else scale  # what symmetry makes zero is only noise in both
            assert (np.abs(row[labels:] - theirs[same][0, labels:]) <= tolerance * size).all(), row
            matched += 1
    asked = np.isclose(ours[:, :1], done.results.period.values, rtol=1e-5).any(axis=1) | (suffix == ".hst")
    assert matched >= asked.sum() / 4 > 0  # WAMIT omits the terms that symmetry makes zero


def test_compare_finds_no_fault(case):
    done, *_ = case
    warnings = [
        f for f in done.summary["cases"][0]["findings"] if (f["section"], f["level"]) == ("other_solver", "warning")
    ]
    assert not warnings
    assert "differs from these results by at most" in done.out
