"""Write docs/reference from the docstrings: `python docs/make_reference.py`. A test holds the pages to the code."""

import importlib
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import pydantic

FOLDER = Path(__file__).parent / "reference"
MODULES = {
    "bem": "The model, its solution, the bare solves and the Capytaine plugin",
    "bem.files": "Result files",
    "meshes": "Hulls from files, and shapes",
    "validation": "The analysis, sea states, small-body limits and reports",
    "validation.motions": "Motions and natural periods from a dataset",
    "validation.sea_states": "Statistics in a long-crested sea from a dataset",
    "fk_reference": "The theory, one module for each",
}
ONLY = {  # of these classes, the other members serve the packages themselves
    "Model": ("solve", "warnings"),
    "Solution": ("flow", "with_drift", "with_qtf", "export"),
    "Finding": (),
    "Engine": (),
    "GreenFunction": (),
    "DampingLid": (),
}
_NOTICE = "<!-- Written by docs/make_reference.py from the docstrings. Edit those. -->"


def pages() -> dict[str, str]:
    """The text of each page, by its file's name."""
    rows = "".join(f"| [`{name}`]({name}.md) | {job} |\n" for name, job in MODULES.items())
    index = f"{_NOTICE}\n# Reference\n\nEvery public name. Units are SI, and angles are in radians.\n\n"
    written = {f"{name}.md": "\n\n".join(_page(name)) + "\n" for name in MODULES}
    return {"README.md": f"{index}| Module | Holds |\n|---|---|\n{rows}", **written}


def _page(name: str) -> Iterator[str]:
    module = importlib.import_module(name)
    yield f"{_NOTICE}\n# `{name}`\n\n{MODULES[name]}."
    for key in sorted(module.__all__, key=str.casefold):
        thing = getattr(module, key)
        if inspect.ismodule(thing):
            yield f"## `{key}`\n\n{_summary(thing)}"
            own = [(n, v) for n, v in vars(thing).items() if getattr(v, "__module__", "") == thing.__name__]
            yield "\n".join(f"- `{n}{_signature(v)}`: {_summary(v)}" for n, v in own if not n.startswith("_"))
        elif callable(thing):
            yield from _entry("##", key, thing)
            for member, value in _members(key, thing):
                yield from _entry("###", f"{key}.{member}", value)


def _members(name: str, kind: Any) -> Iterator[tuple[str, Any]]:
    if not inspect.isclass(kind):
        return
    every = () if issubclass(kind, pydantic.BaseModel) else [key for key in vars(kind) if not key.startswith("_")]
    for key in ONLY.get(name, every):
        value = inspect.getattr_static(kind, key)
        if isinstance(value, property | cached_property | classmethod) or inspect.isfunction(value):
            yield key, getattr(kind, key)


def _entry(level: str, name: str, thing: Any) -> Iterator[str]:
    yield f"{level} `{name}`"
    if signature := _signature(thing):
        yield f"`{name}{signature}`"
    yield from _prose(inspect.getdoc(thing) or "")


def _signature(thing: Any) -> str:
    """Its arguments and their defaults, without types."""
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception) or thing.__name__ == "Solution"):
        return ""
    if inspect.isclass(thing) and issubclass(thing, pydantic.BaseModel):
        thing.model_rebuild()  # a table's keys enter its signature only once its schema is built
    bare = [
        one.replace(annotation=one.empty, default=one.default if one.default is one.empty else _Plain(one.default))
        for one in inspect.signature(thing).parameters.values()
        if one.name != "self" and not one.name.startswith("_")
    ]
    return str(inspect.Signature(bare))


class _Plain:
    """A default that prints the same in every run."""

    def __init__(self, value: Any) -> None:
        self.text = repr(value)

    def __repr__(self) -> str:
        return self.text if len(self.text) <= 30 and "<" not in self.text else "..."


def _summary(thing: Any) -> str:
    return " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split())


def _prose(docstring: str) -> Iterator[str]:
    """A NumPy docstring as Markdown: each list of arguments or attributes becomes a table."""
    text, *sections = re.split(r"^(\w+)\n-{3,}\n", docstring, flags=re.MULTILINE)
    yield text.strip()
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title == "Notes":
            yield body.strip()
            continue
        entries = re.findall(r"^(\S[^\n]*)\n?((?:[ ]+[^\n]*\n?)*)", body, re.MULTILINE)
        cells = [(*head.partition(" : ")[::2], " ".join(words.split())) for head, words in entries]
        rows = ("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in cells)
        yield "\n".join([f"| {title} | Unit or shape | Meaning |", "|---|---|---|", *rows])


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file, content in pages().items():
        (FOLDER / file).write_text(content, "utf-8", newline="\n")
