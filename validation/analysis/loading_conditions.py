"""The analyses of several loading conditions as one, and the folder that they are saved as."""

import csv
import io
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd
import xarray as xr

from bem.accuracy.self_check import SelfCheck, with_checks
from bem.files import save_results
from bem.files.tables import FORMAT_VERSION, as_text
from bem.sweep.dataset import with_findings
from meshes.formats.atomic import write_atomically
from meshes.messages import InputError
from validation.analysis.analysis import GOVERNING, OF_ONE_RUN, RESULTS, Analysis
from validation.report.page import save_page
from validation.sections.governing import Governing, governing_values, side_by_side
from validation.study.folder import save_summary
from validation.study.records import Case, Study
from validation.study.renewal import WAITING, renewed

DIMENSION = "loading_condition"
_RESERVED = re.compile(rf"(?i)checkpoint|{WAITING}|con|prn|aux|nul|(com|lpt)\d|")  # ours, and Windows' devices


@dataclass(frozen=True, eq=False)
class LoadingConditions:
    """What `governing` returns: the `analyses` of the loading conditions by name, and what governs among them."""

    analyses: Mapping[str, Analysis] = field(repr=False)
    title: str
    command: str = ""

    @cached_property
    def _rows(self) -> list[Governing]:
        return governing_values({name: analysis.results for name, analysis in self.analyses.items()})

    @cached_property
    def case(self) -> Case:
        """What the report shows: the governing values, and the checks and warnings of every condition."""
        cases = {name: analysis.case for name, analysis in self.analyses.items()}
        return side_by_side(cases, self._rows, folders_of(cases), self.title)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each component of each response in each condition, in SI units, with whether it `governs`."""
        rows = [
            (row.variable, row.component, row.unit, name, *worst, int(name == row.condition))
            for row in self._rows
            for name, worst in row.worst.items()
        ]
        columns = ["variable", "component", "unit", DIMENSION, "value", "error", "where", "governs"]
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def results(self) -> xr.Dataset:
        """Each variable that has the same coordinates in all conditions, along the dimension `loading_condition`."""
        each, joined = [analysis.results for analysis in self.analyses.values()], {}
        for name in each[0].data_vars:
            arrays = [one[name] for one in each if name in one]
            if len(arrays) == len(each) and all(_are_alike(arrays[0], other) for other in arrays[1:]):
                joined[name] = xr.Variable.concat([array.variable for array in arrays], DIMENSION)
        results = xr.Dataset(joined, {DIMENSION: list(self.analyses)})
        for name, first in each[0].coords.items():
            with suppress(KeyError):
                own = [one[name].variable for one in each]
                if set(first.dims) <= set(results.dims) and all(one.shape == first.shape for one in own):
                    same = all(one.equals(own[0]) for one in own)
                    results = results.assign_coords({name: own[0] if same else xr.Variable.concat(own, DIMENSION)})
        checks = [
            SelfCheck(
                one.name, float("nan") if one.error is None else one.error, one.tolerance, one.passed, one.message
            )
            for one in self.case.checks
        ]
        results = results.assign_attrs(self_checks="[]", findings="[]")
        return with_findings(with_checks(results, checks), self.case.findings)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write each condition's folder, and beside them the governing values. Returns the path of their report."""
        with renewed(Path(folder), OF_ONE_RUN) as new:
            for name, own in folders_of(self.analyses).items():
                self.analyses[name].save(Path(folder) / own)
            write_governing(self, new)
        return Path(folder) / "report.html"


def governing(analyses: Mapping[str, Analysis], title: str | None = None) -> LoadingConditions:
    """Set the analyses of several loading conditions side by side, and find which governs each response.

    Parameters
    ----------
    analyses
        From `analyse`, under the name of each condition.
    title
        Of the report. By default that of the first analysis.

    Returns
    -------
    An object with `table` (the governing values), `results` (a dataset along `loading_condition`) and `save(folder)`.
    """
    sound = isinstance(analyses, Mapping) and all(isinstance(one, Analysis) for one in analyses.values())
    if not sound or not analyses or not all(isinstance(name, str) and name for name in analyses):
        raise InputError('governing takes a dict of analyses by name, such as {"ballast": validation.analyse(...)}.')
    return LoadingConditions(dict(analyses), title or next(iter(analyses.values())).case.title)


def folders_of(names: Iterable[str]) -> dict[str, str]:
    """For each condition, the name of a folder of its own that is safe on any system."""
    folders: dict[str, str] = {}
    for number, name in enumerate(names, start=1):
        folder = re.sub(r"[^\w-]+", "-", name).strip("-")[:60]
        while _RESERVED.fullmatch(folder) or folder.casefold() in map(str.casefold, folders.values()):
            folder = f"{folder}-{number}".lstrip("-")
        folders[name] = folder
    return folders


def write_governing(conditions: LoadingConditions, folder: Path) -> None:
    """results.nc, governing.csv, summary.json and report.html of all conditions together."""
    save_results(conditions.results, folder / RESULTS)
    table, text = conditions.table.assign(format_version=FORMAT_VERSION), io.StringIO()
    for column in ("component", DIMENSION, "where"):
        table[column] = table[column].map(as_text)
    table.to_csv(text, index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    write_atomically(folder / GOVERNING, text.getvalue())
    study = Study(title=conditions.title, cases=(conditions.case,), command=conditions.command)
    save_summary(study, folder)
    save_page(study, folder)


def _are_alike(first: xr.DataArray, other: xr.DataArray) -> bool:
    if first.sizes != other.sizes or first.dims != other.dims:
        return False
    return all(first[dim].variable.equals(other[dim].variable) for dim in first.dims)
