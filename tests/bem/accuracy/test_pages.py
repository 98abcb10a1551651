"""The Python examples of the pages on checks, plates and damping lids run, and pass their checks."""

import re
from pathlib import Path

import pytest

import bem


@pytest.mark.parametrize("page", ["checks", "plates", "damping-lid"])
def test_the_example_runs(page):
    names, text = {}, (Path(__file__).parents[3] / "docs" / f"{page}.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], names)
    assert all(check.passed for check in bem.self_checks(names["results"]))
