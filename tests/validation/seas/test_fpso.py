import runpy
import sys

from tests.run_command import EXAMPLES


def test_the_hull_is_what_its_script_writes(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["fpso_hull.py", str(tmp_path / "fpso.obj")])
    runpy.run_path(str(EXAMPLES / "fpso_hull.py"))
    assert (tmp_path / "fpso.obj").read_text() == (EXAMPLES / "fpso.obj").read_text()
    assert (EXAMPLES / "fpso_site.csv").is_file()
