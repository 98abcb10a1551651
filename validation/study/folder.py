"""A study as a folder: summary.json, and one NetCDF file for each case."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bem.files import load_results, save_results
from meshes.formats.atomic import write_atomically
from meshes.messages import InputError
from validation.study.records import Study

FORMAT_VERSION = 1
SUMMARY = "summary.json"
_GATHERED = ("checks", "limits")  # listed once for the whole study, each row naming its case


def save_study(study: Study, directory: str | PathLike[str]) -> Path:
    """Write each case's dataset and then summary.json, each atomically, and return the summary's path."""
    folder = Path(directory)
    for case in study.cases:
        if case.results is not None:
            save_results(case.results, folder / case.file_name)
    return save_summary(study, folder)


def save_summary(study: Study, directory: str | PathLike[str]) -> Path:
    """Write summary.json alone, for a study whose datasets are in `directory` already."""
    return write_atomically(Path(directory) / SUMMARY, summary_text(study))


def load_study(directory: str | PathLike[str]) -> Study:
    """Read back a folder written by `save_study`, `waveloads validate` or `waveloads run`."""
    path = Path(directory) / SUMMARY
    if not path.is_file():
        raise FileNotFoundError(f"{path} does not exist: give the --out folder of `waveloads validate` or `run`.")
    study = parse_summary(path.read_bytes(), str(path))
    cases = [
        case.replace(results=load_results(path.parent / case.file_name)) if case.file else case for case in study.cases
    ]
    return study.replace(cases=cases)


def summary_text(study: Study) -> str:
    """The study without its datasets, as strict JSON with one check, limit or case on each line."""
    content = json.loads(study.model_dump_json())
    cases = content.pop("cases")
    gathered = {key: [{"case": case["name"], **row} for case in cases for row in case.pop(key)] for key in _GATHERED}
    for stored, case in zip(cases, study.cases, strict=True):
        stored["file"] = None if case.results is None else case.file_name
    content = {"format_version": FORMAT_VERSION, "passed": study.passed, **content, **gathered, "cases": cases}
    return "{\n" + ",\n".join(f' "{key}": {_lines(value)}' for key, value in content.items()) + "\n}\n"


def _lines(value: Any) -> str:
    if isinstance(value, list) and value:
        return "[\n  " + ",\n  ".join(json.dumps(row, allow_nan=False) for row in value) + "\n ]"
    return json.dumps(value, allow_nan=False)


def parse_summary(text: str | bytes, source: str = SUMMARY) -> Study:
    """The study, without its datasets, that `summary_text` wrote. `source` names the file in messages."""

    def damaged(reason: object) -> InputError:
        return InputError(f"{source} is damaged, or is not a waveloads summary ({reason}): run the command again.")

    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise damaged(error) from error
    if not isinstance(content, dict) or "format_version" not in content:
        raise damaged("it has no format_version")
    if (version := content.pop("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"{source} has format version {version!r}, and this waveloads reads version {FORMAT_VERSION}: "
            "use the waveloads that wrote it, or run the command again."
        )
    try:
        content.pop("passed")
        cases = {case["name"]: case for case in content["cases"]}
        for key in _GATHERED:
            for row in content.pop(key):
                cases[row.pop("case")].setdefault(key, []).append(row)
        return Study.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        raise damaged(f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from error
    except KeyError as error:
        raise damaged(f"{error} is missing") from error
    except (TypeError, AttributeError) as error:
        raise damaged("its lists are not laid out as expected") from error
