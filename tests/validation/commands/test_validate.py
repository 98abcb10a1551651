import json

import pytest

import bem
import validation
from validation import cases
from validation.cli import main


def validate(folder, *arguments):
    with pytest.raises(SystemExit) as ending:
        main(["validate", *arguments, "--out", str(folder)])
    summary = folder / "summary.json"
    return ending.value.code, json.loads(summary.read_text(), parse_constant=pytest.fail) if summary.exists() else None


def failed(summary):
    return [check["name"] for check in summary["checks"] if not check["passed"]]


def test_the_pile_passes_and_its_folder_holds_everything(tmp_path, capsys):
    status, summary = validate(tmp_path, "Pile")
    assert (status, summary["passed"], failed(summary)) == (0, True, [])
    assert {path.name for path in tmp_path.iterdir()} == {"pile.nc", "report.html", "summary.json"}
    assert summary["command"].startswith("waveloads validate pile --out")
    wanted = {"approximation": "long_wave", "dof": "Surge", "measure": "complex"}
    found = [limit["size_over_wavelength"] for limit in summary["limits"] if limit.items() >= wanted.items()]
    assert found == pytest.approx([0.0281, 0.0425, 0.0740, 0.1126], rel=0.01)
    (case,) = validation.load_study(tmp_path).cases
    assert "excitation_force_error" in case.results
    assert {check.kind for check in case.checks} == {"theory", "self"}
    assert {chart.section for chart in case.charts} == {"theory", "errors", "convergence", "regime"}
    assert "For this pile the inertia formula is within 5 %" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("fault", "caught_by"),
    [
        (lambda force: force.conj(), "Force against MacCamy-Fuchs"),  # the amplitudes stay right
        (lambda force: force.where(force.wavenumber != force.wavenumber[-3]), "Force against MacCamy-Fuchs"),
    ],
    ids=["conjugate phase", "one frequency lost"],
)
def test_a_broken_solve_gives_status_1_and_is_still_written(tmp_path, monkeypatch, capsys, fault, caught_by):
    solve = bem.solve

    def broken(*body, **arguments):
        results = solve(*body, **arguments | {"tolerance": None, "refinement": 0.5})
        return results.assign(excitation_force=fault(results.excitation_force))

    monkeypatch.setattr(bem, "solve", broken)
    status, summary = validate(tmp_path, "pile")
    assert (status, summary["passed"]) == (1, False)
    (check,) = (check for check in summary["checks"] if check["name"] == caught_by)
    assert check["error"] is None or check["error"] > 1
    assert (tmp_path / "pile.nc").exists() and (tmp_path / "report.html").exists()
    assert f"FAILED pile: {caught_by}" in capsys.readouterr().out


def test_a_case_that_stops_fails_without_stopping_the_others(tmp_path, monkeypatch):
    def run_case(name, maps):
        if name == "barge":
            raise RuntimeError("singular matrix")
        return validation.Case(name=name, title=f"{name} {maps}")

    monkeypatch.setattr(cases, "run_case", run_case)
    status, summary = validate(tmp_path)
    assert status == 1
    assert [case["title"] for case in summary["cases"]] == ["pile False", "Barge", "twin_hull False"]
    assert [(check["case"], "singular matrix" in check["message"]) for check in summary["checks"]] == [("barge", True)]
    _, summary = validate(tmp_path, "--all")
    assert [case["name"] for case in summary["cases"]] == cases.case_names()
    assert summary["cases"][-1]["title"].endswith("True")


def test_an_interrupted_run_keeps_what_is_done_and_does_not_pass(tmp_path, monkeypatch):
    def run_case(name, maps):
        if name == "barge":
            raise KeyboardInterrupt
        return validation.Case(name=name, title="done")

    monkeypatch.setattr(cases, "run_case", run_case)
    status, summary = validate(tmp_path)
    assert (status, summary["passed"], summary["cases"][0]["title"]) == (130, False, "done")


def test_an_unknown_case_is_bad_input(tmp_path, capsys):
    assert validate(tmp_path / "out", "pile", "twinhull") == (2, None)
    assert "There is no case 'twinhull'. Did you mean twin_hull?" in capsys.readouterr().err


def test_a_folder_that_cannot_be_written_is_refused_before_any_solve(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cases, "run_case", pytest.fail)
    (tmp_path / "file").touch()
    assert validate(tmp_path / "file") == (2, None)
    assert "Choose another folder" in capsys.readouterr().err
