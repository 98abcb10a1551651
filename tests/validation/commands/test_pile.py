import json
import subprocess
import sys

import pytest
from pytest import approx

from validation.cli import main

WORKED = "--diameter 0.5 --height 1 --period 12 --depth 10 --cd 1.65 --cm 1.55"


@pytest.fixture
def run(capsys):
    def run(arguments):
        with pytest.raises(SystemExit) as ending:
            main(["pile", *arguments.split()])
        return ending.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def answer(run):
    def answer(arguments):
        status, out, _ = run(f"{arguments} --json")
        assert status == 0
        return json.loads(out)

    return answer


def test_worked_example(answer):
    result = answer(WORKED)
    names = "wavelength", "keulegan_carpenter", "morison_drag", "morison_inertia", "morison_peak"
    assert [result[name] for name in names] == approx([113.299, 12.468, 944.14, 771.08, 1101.58], rel=2e-5)
    assert (result["regime"], result["trust"], result["warnings"]) == ("drag and inertia", "morison_peak", [])


def test_check_values_of_the_large_pile(answer):
    result = answer("--diameter 10 --height 2 --period 6.4610133 --depth 20")
    names = "froude_krylov", "froude_krylov_moment", "maccamy_fuchs"
    assert [result[name] for name in names] == approx([737783.7, 9136757, abs(272958.3 - 1502350j)], rel=1e-5)
    assert (result["regime"], result["trust"]) == ("inertia", "maccamy_fuchs")


def test_table_marks_the_theory_to_trust(run):
    status, out, err = run(WORKED)
    assert (status, err) == (0, "")
    (marked,) = (line for line in out.splitlines() if "<- trust" in line)
    assert "Morison" in marked and "1,101.6" in marked


def test_deep_water_has_no_moment_and_a_wide_pile_diffracts(answer, run):
    arguments = "--diameter 30 --height 2 --period 6 --depth inf"
    result = answer(arguments)
    assert (result["regime"], result["trust"], result["maccamy_fuchs_moment"]) == ("diffraction", "maccamy_fuchs", None)
    assert "no bed" in run(arguments)[1]


@pytest.mark.parametrize("wave", ["--height 8.5 --period 14 --depth 10", "--height 4 --period 4 --depth 100"])
def test_a_breaking_wave_is_warned_of(run, answer, wave):
    status, out, err = run(f"--diameter 1 {wave}")
    assert status == 0 and "would break" in err and "<- trust" not in out
    assert answer(f"--diameter 1 {wave}")["breaking"]


def test_a_current_raises_the_peak_either_way_and_can_change_the_verdict(answer):
    arguments = "--diameter 2 --height 0.5 --period 5 --depth 30"
    still, following, opposing = (answer(f"{arguments} --current {speed}") for speed in (0, 2.5, -2.5))
    steady = 0.5 * 1025 * 2 * 2.5**2 * 30 * 7 / 9
    assert steady + still["morison_inertia"] < following["morison_peak"] < 1.1 * (steady + still["morison_inertia"])
    assert opposing["morison_peak"] == approx(following["morison_peak"])
    assert (still["trust"], following["trust"]) == ("maccamy_fuchs", "morison_peak")
    assert "block" in opposing["warnings"][0]


def test_other_warnings(answer):
    assert "far from linear" in answer("--diameter 1 --height 3 --period 15 --depth 6")["warnings"][0]
    assert (
        "both drag and diffraction"
        in answer("--diameter 20 --height 1 --period 6 --depth 30 --current 2")["warnings"][0]
    )


@pytest.mark.parametrize(
    "bad",
    [
        "--diameter -1",
        "--height 0",
        "--period nan",
        "--depth 0",
        "--cd -1",
        "--cm inf",
        "--current nan",
        "--rho 0",
        "--depth inf --current 1",
    ],
)
def test_bad_input_names_the_option(run, bad):
    status, out, err = run(f"{WORKED} {bad}")
    assert (status, out) == (2, "")
    assert err.startswith(f"Error: {bad.split()[0]} must") and err.count("\n") == 1


@pytest.mark.parametrize("absurd", ["--height 1e300", "--diameter 1e300", "--period 1e-300", "--period 1e300"])
def test_overflow_gives_a_message_and_no_numbers(run, absurd):
    status, out, err = run(f"{WORKED} {absurd}")
    assert (status, out) == (2, "") and "SI units" in err


def test_imports_nothing_heavy():
    script = (
        "import atexit, sys; from validation.cli import main;"
        "atexit.register(lambda: print({'capytaine', 'numba', 'xarray', 'scipy.optimize'} & set(sys.modules)));"
        f"main({['pile', *WORKED.split()]})"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "set()"
