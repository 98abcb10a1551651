"""The examples of the manual run."""

import re
import shlex
from pathlib import Path

import pytest

from meshes import Panels
from tests.meshes.bodies import box, triangulated
from tests.meshes.formats.writers import stl
from validation.cli import main

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("page, volume", [("meshes.md", 160), ("shapes.md", 5120)])
def test_examples(page, volume, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hull.stl").write_text(stl(triangulated(Panels(1000 * box(z=(0, 8), without=()).corners))), encoding="utf-8")
    text, names = (DOCS / page).read_text(encoding="utf-8"), {}
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, names)
    assert names["hull"].volume == pytest.approx(volume)
    for command in re.findall(r"^waveloads (.*)", text, re.MULTILINE):
        with pytest.raises(SystemExit, match="0"):
            main(shlex.split(command, comments=True))
