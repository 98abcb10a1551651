"""Read a TOML case file, or stand one in for a bare mesh, and lay the command line's flags over it."""

import os
import re
import tomllib
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bem.model.table import Table
from meshes.formats.hydrodyn import is_hydrodyn
from meshes.formats.text import decode, read_text
from meshes.messages import InputError
from validation.job.schema import CaseFile
from validation.job.tables.body import BodyTable

_STRING_OR_CONSTANT = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*|\b(true|false|inf|nan)\b""", re.IGNORECASE)
_BODY_TABLE = re.compile(r"^[ \t]*\[\[?[ \t]*body[ \t]*\]", re.IGNORECASE | re.MULTILINE)
_TABLE_OF_FLAG = dict.fromkeys(("depth", "rho", "g"), "sea") | dict.fromkeys(("periods", "omega", "headings"), "waves")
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
    ValueError
        Naming the file, the table and the key at fault.
    """
    path = Path(path)
    case = _validated(_parsed(path), lambda place: ", ".join([str(path), *place]))
    bodies = [_with_paths(body, path.parent) for body in case.body]
    for number, body in enumerate(bodies):
        modes = (m.model_copy(update={"file": str(_located(path.parent, m.file))}) if m.file else m for m in body.mode)
        bodies[number] = body.model_copy(update={"mode": tuple(modes)}) if body.mode else body
    return case.model_copy(update={"body": tuple(bodies)})


def _with_paths(body: BodyTable, folder: Path) -> BodyTable:
    named = {key: name for key in ("mesh", "members") if (name := getattr(body, key))}
    return body.model_copy(update={key: str(_located(folder, name)) for key, name in named.items()})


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
    text = unicodedata.normalize("NFC", read_text(path))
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


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _located(folder: Path, name: str) -> Path:
    """The file as it would be found on Windows too: with either slash, and in any letter case."""
    if any(character < " " for character in name):
        raise InputError(f"The path {name!r} holds a backslash escape. Write a path with / or in single quotes.")
    path = folder / os.path.expanduser(name.replace("\\", "/"))
    if path.exists():
        return path
    found = Path()
    for part in path.parts:
        if not (found / part).exists() and found.is_dir():
            alike = [entry.name for entry in found.iterdir() if _folded(entry.name) == _folded(part)]
            part = alike[0] if len(alike) == 1 else part
        found /= part
    return found


def _with_flags(case: CaseFile, flags: dict[str, Any]) -> CaseFile:
    content: dict[str, Any] = _given(case) | {"body": [_given(body) for body in case.body]}
    content |= {table: _given(content[table]) for table in ("sea", "waves") if table in content}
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
    if "mass" in flags and case.body[0].mesh and case.body[0].sink is None:
        content["body"][0]["sink"] = True
    return _validated(content, lambda place: _flag(place[-1]) if place and place[-1] in flags else "The options")


def _given(table: Table) -> dict[str, Any]:
    return {key: getattr(table, key) for key in table.model_fields_set}


def _point(name: str, text: str) -> list[float]:
    try:
        x, y, z = map(float, text.split(","))
    except ValueError:
        raise InputError(f"{_flag(name)} takes three numbers, such as 0,0,-2.5, not {text!r}.") from None
    return [x, y, z]


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _validated(content: dict[str, Any], where: Callable[[list[str]], str]) -> CaseFile:
    try:
        return CaseFile.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        message = f"{where(_place(first['loc']))}: {_cause(first)}"
        raise InputError(message if message.endswith((".", "?")) else f"{message}.") from None


def _place(location: tuple[int | str, ...]) -> list[str]:
    """("body", 1, "mass") as ["[[body]] 2", "mass"]."""
    steps = [str(step) for step in location if isinstance(step, str)]
    if len(location) > 1 and isinstance(location[1], int):
        if len(location) > 3 and isinstance(location[3], int) and location[2] in ("point", "mode", "member"):
            steps[1] = f"[[{steps[0]}.{steps[1]}]] {location[3] + 1}"
        steps[0] = f"[[{steps[0]}]] {location[1] + 1}"
    elif steps and steps[0] in ("sea", "waves"):
        steps[0] = f"[{steps[0]}]"
    return steps


def _cause(error: Mapping[str, Any]) -> str:
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    wanted = {"model_type": "it must be one table", "tuple_type": "it must be a list"}.get(error["type"])
    wanted = wanted or re.sub(r"^\w+ should", "it must", error["msg"]).replace("a valid ", "a ")
    return f"{wanted}, not {error['input']!r:.80}"
