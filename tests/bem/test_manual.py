"""The Python examples of the README and the solver's pages run."""

import re
import shutil
from pathlib import Path

import pytest

import bem

ROOT = Path(__file__).parents[2]
PAGES = ("solving", "error-bars", "cluster", "checks", "plates", "damping-lid", "second-order", "time-domain")
PAGES += ("tanks", "structural-loads", "walls")
LONG = [pytest.param(f"docs/{page}.md", marks=pytest.mark.slow) for page in ("sweeps", "speed", "weights")]


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{page}.md" for page in PAGES), *LONG])
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL):
        exec(block, names)
    assert all(check.passed for check in bem.self_checks(names["results"]))


def test_every_link_between_pages_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name} links to {target}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], anchor


@pytest.mark.slow
def test_the_examples_that_read_a_folder_run(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests/promises/d602c03/raft", tmp_path / "out")
    monkeypatch.chdir(tmp_path)
    for page in ("files", "report"):
        for block in re.findall(r"```python\n(.*?)```", (ROOT / f"docs/{page}.md").read_text("utf-8"), re.DOTALL):
            exec(block, {})
    assert (tmp_path / "mine/summary.json").is_file()
