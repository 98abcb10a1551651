"""Each example's script gives what its case file gives, the Python tutorial runs, and the reference is up to date."""

import functools
import re
import runpy
import shutil

import numpy as np
import pytest

import bem
import validation
from bem.files import load_results
from tests.run_command import EXAMPLES, run

DOCS = EXAMPLES.parent / "docs"
CASES = sorted(path.stem for path in EXAMPLES.glob("*.toml"))


def test_every_case_file_has_its_script():
    assert sorted(path.stem for path in (EXAMPLES / "python").glob("*.py")) == CASES


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_script_gives_the_results_of_its_case_file(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(validation, "analyse", functools.partial(validation.analyse, limits=False), raising=False)
    runpy.run_path(str(EXAMPLES / f"python/{name}.py"), run_name="__main__")
    done = run(EXAMPLES / f"{name}.toml", tmp_path / "run", "--no-limits")
    assert done.status == 0, done.out + done.err
    written = sorted(path.relative_to(done.folder) for path in done.folder.rglob("results.nc"))
    assert written and (tmp_path / "out" / name / "report.html").is_file()
    for path in written:
        ours, theirs = load_results(tmp_path / "out" / name / path), load_results(done.folder / path)
        assert set(ours.data_vars) == set(theirs.data_vars)
        assert all(check.passed for check in bem.self_checks(ours))
        for key in {"added_mass", "excitation_force", "rao", "rao_std", "joint_power"} & set(theirs.data_vars):
            np.testing.assert_allclose(ours[key], theirs[key], atol=1e-4 * float(abs(theirs[key]).max()))


@pytest.mark.slow
def test_the_python_tutorial_runs(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = (DOCS / "python-tutorial.md").read_text("utf-8"), {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
    for file in re.findall(r"`(results\.(?:\d|hst|nc))`", text):
        assert (tmp_path / "out/boat" / file).is_file()


def test_the_reference_is_that_of_the_docstrings():
    pages = runpy.run_path(str(DOCS / "make_reference.py"))["pages"]()
    stale = [name for name, text in pages.items() if (DOCS / "reference" / name).read_text("utf-8") != text]
    assert not stale, "run python docs/make_reference.py"
    assert all(f"## `{name}`" in pages["bem.md"] for name in bem.__all__)
