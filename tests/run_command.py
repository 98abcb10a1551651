"""Run `waveloads run` in this process, and read what it leaves."""

import contextlib
import io
import json
import os
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest

from bem.files import load_results
from validation.cli import main

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
FAULTS = Path(__file__).resolve().parent / "faults"
BUOY = EXAMPLES / "buoy.gdf"


@dataclass
class Run:
    status: int
    out: str
    err: str
    folder: Path

    @property
    def results(self):
        return load_results(self.folder / "results.nc")

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    def table(self, title):
        return next(table["rows"] for table in self.summary["cases"][0]["tables"] if table["title"].startswith(title))


def run(file, folder, options="", *more):
    out, err = io.StringIO(), io.StringIO()
    wide = mock.patch.dict(os.environ, COLUMNS="2000")  # so that no sentence is wrapped
    with wide, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), pytest.raises(SystemExit) as ending:
        main(["run", str(file), "--out", str(folder), *options.split(), *map(str, more)])
    return Run(ending.value.code, out.getvalue(), err.getvalue(), folder)
