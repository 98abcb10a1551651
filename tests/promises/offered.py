"""What the code offers: each public name with its arguments, and each command with its flags.

At a release, `python -m tests.promises.offered > tests/promises/names/COMMIT.json` adds them to the promise.
"""

import dataclasses
import importlib
import inspect
import json
from functools import cached_property
from pathlib import Path

import pydantic
import typer

from validation.cli import build_app

PACKAGES = ("bem", "fk_reference", "meshes", "validation")
ROOT = Path(importlib.import_module("bem").__file__).parents[1]
WITH_ALL = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
    if "\n__all__ = " in path.read_text("utf-8")
]
IN_THE_MANUAL = {"validation.cli": ("main",)}


def find(path):
    """The object that "module:name.member" stands for. A field of a record is True."""
    module, _, names = path.partition(":")
    thing = importlib.import_module(module)
    for name in names.split("."):
        thing = True if inspect.isclass(thing) and name in _fields(thing) else getattr(thing, name)
    return thing


def arguments(thing):
    """[name, kind, default] of each argument, or None for what is not called. A required one has no default."""
    if not callable(thing) or not (inspect.isroutine(thing) or inspect.isclass(thing)):
        return None
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return None
    return [
        [p.name, p.kind.name, *([] if p.default is p.empty else [repr(p.default)])]
        for p in inspect.signature(thing).parameters.values()
    ]


def flags():
    """For each command, the default of each flag and argument."""
    commands = typer.main.get_command(build_app()).commands
    return {
        name: {
            flag: repr(p.default).replace("Windows", "Posix") for p in c.params for flag in p.opts + p.secondary_opts
        }
        for name, c in commands.items()
    }


def _fields(kind):
    if issubclass(kind, pydantic.BaseModel):
        return list(kind.model_fields)
    return [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []


def _members(thing):
    if inspect.ismodule(thing):
        return [name for name, own in vars(thing).items() if getattr(own, "__module__", None) == thing.__name__]
    if not inspect.isclass(thing):
        return []
    ours = [kind for kind in thing.__mro__ if kind.__module__.partition(".")[0] in PACKAGES]
    kinds = (property, cached_property, classmethod, staticmethod)
    return _fields(thing) + [n for k in ours for n, v in vars(k).items() if isinstance(v, kinds) or callable(v)]


def _walk(path):
    yield path
    for name in _members(find(path)):
        if not name.startswith("_"):
            yield from _walk(f"{path}.{name}")


if __name__ == "__main__":
    homes = {module: importlib.import_module(module).__all__ for module in WITH_ALL} | IN_THE_MANUAL
    paths = sorted({path for module, names in homes.items() for name in names for path in _walk(f"{module}:{name}")})
    parts = {"names": {path: arguments(find(path)) for path in paths}, "flags": flags()}
    rows = {part: ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in d.items()) for part, d in parts.items()}
    print("{\n" + ",\n".join(f' "{part}": {{\n{text}\n }}' for part, text in rows.items()) + "\n}")
