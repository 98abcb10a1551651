"""Read a TOML case file, or stand one in for a bare mesh, and lay the command line's flags over it."""

import os
import re
import tomllib
import unicodedata
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from bem.model.table import in_degrees, refusal
from meshes.formats.cells import with_commas
from meshes.formats.hydrodyn import is_hydrodyn
from meshes.formats.text import decode, read_text
from meshes.messages import InputError
from validation.casefile.schema import CaseFile

_STRING_OR_CONSTANT = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*|\b(true|false|inf|nan)\b""", re.IGNORECASE)
_MANY_DOTS = re.compile(r"(?:\.[ \t]*+[\w-]++[ \t]*+){16}")
_MOST_BYTES = 5e6
_BODY_TABLE = re.compile(r"^[ \t]*\[\[?[ \t]*body[ \t]*\]", re.IGNORECASE | re.MULTILINE)
_TABLE_OF_FLAG = dict.fromkeys(("depth", "rho", "g"), "sea") | dict.fromkeys(
    ("periods", "omega", "headings", "speeds"), "waves"
)
_INNER_TABLES = ("point", "mode", "member", "swell", "line", "tank", "weight")
_POINT_FLAGS = ("translate", "rotate", "rotation_center")
_BODY_FLAGS = ("scale", "mirror", "mass", "surface", "thin", *_POINT_FLAGS)


def read_job(path: str | os.PathLike[str], **flags: Any) -> CaseFile:
    """The job in a case file, or that of one file of a mesh or members. Each flag that is not None replaces its key."""
    path = Path(path)
    key = "members" if _holds_members(path) else "mesh"
    case = read_case(path) if _is_case_file(path) else CaseFile.model_validate({"body": {key: str(path)}})
    return _with_flags(case, {name: value for name, value in flags.items() if value is not None})


def read_case(path: str | os.PathLike[str]) -> CaseFile:
    """The checked content of a case file, with its mesh paths resolved from the file's own folder.

    Raises
    ------
    InputError
        Naming the file, the table and the key at fault.
    """
    path = Path(path)
    try:
        return CaseFile.from_file(_parsed(path), path.parent)
    except ValidationError as error:
        raise refusal(error, lambda location: ", ".join([str(path), *_place(location)])) from None


def _is_case_file(path: Path) -> bool:
    return path.suffix.lower() == ".toml" or _BODY_TABLE.search(_head(path)) is not None


def _holds_members(path: Path) -> bool:
    return path.suffix.lower() in (".yaml", ".yml") or is_hydrodyn(_head(path))


def _head(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return decode(file.read(1 << 16))


def _parsed(path: Path) -> dict[str, Any]:
    if path.is_file() and (size := path.stat().st_size) > _MOST_BYTES:
        raise InputError(
            f"{path} has {size / 1e6:.3g} MB, and a case file at most {_MOST_BYTES / 1e6:g}. Move long "
            "tables to files of their own."
        )
    text = unicodedata.normalize("NFC", read_text(path))
    if dotted := _MANY_DOTS.search(
        bare := _STRING_OR_CONSTANT.sub("text", text)
    ):  # they would take the parser gigabytes
        number = bare.count("\n", 0, dotted.start()) + 1
        raise InputError(f"{path}, line {number}: a key has over 16 parts. Write key = value under its [table].")
    text = _STRING_OR_CONSTANT.sub(lambda match: match[0].lower() if match[1] else match[0], text)
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else text.strip().rpartition("\n")[2]
        if not line.isascii() and _is_legacy(path):
            remedy = "Save the file as UTF-8"
        elif "\\" in line:
            remedy = "Write a path with / or in single quotes"
        elif re.search("[“”‘’]", line):
            remedy = "Use straight quotes"
        elif re.search(r"=\s*-?\d+,\d", line):
            remedy = "Write decimals with a point, and lists in [brackets]"
        else:
            remedy = 'Write key = value, with text in "quotes", numbers as 0.5 and lists in [brackets]'
        raise InputError(f"{path} is not valid TOML: {error}: {line[:80]!r}. {remedy}.") from None
    if not repr(content).isascii() and _is_legacy(path):
        message = f"{path} is not Unicode, and was read as Windows-1252. If its names look wrong, save it as UTF-8."
        warnings.warn(message, stacklevel=2)
    return content


def _is_legacy(path: Path) -> bool:
    """Whether the file is in a code page, which nothing in it names."""
    data = path.read_bytes()
    return b"\0" not in data and "\ufffd" in data.decode(errors="replace")


def _with_flags(case: CaseFile, flags: dict[str, Any]) -> CaseFile:
    content: dict[str, Any] = case.given | {"body": list(case.body)}
    if flags.keys() & set(_BODY_FLAGS):
        content["body"][0] = case.body[0].given
    content |= {table: content[table].given for table in ("sea", "waves") if table in content}
    if flags.keys() >= {"periods", "omega"}:
        raise InputError("Give either --periods or --omega, not both.")
    if flags.keys() & {"periods", "omega"}:
        content["waves"] = {k: v for k, v in content.get("waves", {}).items() if k not in ("periods", "omega")}
    for name, value in flags.items():
        if name in _BODY_FLAGS:
            if len(case.body) > 1:
                raise InputError(f"{_flag(name)} is for one body. Set {name} under each [[body]] of the case file.")
            content["body"][0][name] = _point(name, value) if isinstance(value, str) and name in _POINT_FLAGS else value
        else:
            (content.setdefault(_TABLE_OF_FLAG[name], {}) if name in _TABLE_OF_FLAG else content)[name] = value
    if "rotate" in flags and np.asarray(degrees := content["body"][0]["rotate"]).dtype.kind in "if":
        content["body"][0]["rotate"] = np.radians(np.fmod(in_degrees(degrees), 360))
    if "mass" in flags and case.body[0].mesh and case.body[0].sink is None:
        content["body"][0]["sink"] = True
    try:
        return CaseFile.model_validate(content)
    except ValidationError as error:
        raise refusal(error, lambda at: _flag(str(at[-1])) if at and at[-1] in flags else "The options") from None


def _point(name: str, text: str) -> list[float]:
    try:
        x, y, z = map(float, with_commas(text).split(","))
    except ValueError:
        raise InputError(f"{_flag(name)} takes three numbers, such as 0,0,-2.5, not {text!r}.") from None
    return [x, y, z]


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _place(location: tuple[int | str, ...]) -> list[str]:
    """("body", 1, "mass") as ["[[body]] 2", "mass"]."""
    steps = [str(step) for step in location if isinstance(step, str)]
    if len(location) > 1 and isinstance(location[1], int):
        if len(location) > 3 and isinstance(location[3], int) and location[2] in _INNER_TABLES:
            steps[1] = f"[[{steps[0]}.{steps[1]}]] {location[3] + 1}"
        steps[0] = f"[[{steps[0]}]] {location[1] + 1}"
    elif steps and steps[0] in ("sea", "waves"):
        steps[0] = f"[{steps[0]}]"
    return steps
