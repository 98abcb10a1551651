"""Which panels have no thickness: as a user lists them, and as the cfg of a WAMIT run does."""

import re
from pathlib import Path

from meshes.formats.text import read_text
from meshes.geometry.guards import MAX_PANELS
from meshes.messages import Finding, InputError

_SETTING = re.compile(r"^[ \t]*NPDIPOLE[ \t]*(?:\([ \t]*(\d{1,6})[ \t]*\))?[ \t]*=(.*)", re.MULTILINE | re.IGNORECASE)
_ITEM = re.compile(r"[\s,]*(?:\(\s*(\d{1,9})[\s,-]+(\d{1,9})\s*\)|(\d{1,9})(?![\d.-]))")
_LARGEST_SETTINGS = 1_000_000  # bytes


def parse_panel_numbers(text: str) -> bool | list[int]:
    """True for "all"; or the numbers that a text such as "672-959,1000" lists, with both ends of each range."""
    if text.strip().lower() in ("all", "true"):
        return True
    numbers: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", item, re.ASCII)
        if not match or not int(match[1]) <= int(match[2] or match[1]) < MAX_PANELS or len(numbers) > MAX_PANELS:
            raise InputError(f"thin must be 'all', or panels counted from 0 as in 672-959,1000; not {text!r}.")
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    return numbers


def dipoles_beside(gdf: Path) -> tuple[list[int], list[str]]:
    """The panels or patches of a gdf, counted from 0, that NPDIPOLE names in a cfg of its folder; and findings.

    A cfg belongs to the gdf if the pot of the same stem names the gdf, which also tells its body's number. Failing
    that, if it has the gdf's own stem, or the folder holds no other gdf.
    """
    files = sorted(path for path in gdf.parent.iterdir() if path.suffix.lower() in (".cfg", ".pot", ".gdf"))
    settings = {path: _small_text(path) for path in files if path.suffix.lower() != ".gdf"}
    alone = sum(path.suffix.lower() == ".gdf" for path in files) <= 1
    found, findings = {}, []
    for cfg, text in settings.items():
        if cfg.suffix.lower() != ".cfg" or not (lines := _SETTING.findall(text)):
            continue
        pot = next((text for path, text in settings.items() if path != cfg and path.stem == cfg.stem), "")
        bodies = re.findall(r"[^\s/\\'\"]+\.gdf", pot.lower())
        if gdf.name.lower() in bodies:
            body = bodies.index(gdf.name.lower()) + 1
        elif cfg.stem.lower() == gdf.stem.lower() or (alone and not bodies):
            body = 1
        else:
            continue
        found[cfg] = [
            n
            for number, items in lines
            if int(number or 1) == body
            for n in listed_from_one(items, f"NPDIPOLE in {cfg.name}")
        ]
        if not found[cfg] and not bodies and any(int(number or 1) != 1 for number, _ in lines):
            findings.append(
                Finding(
                    f"{cfg.name} marks thin panels of another body than the first: if of this one, give thin.", "thin"
                )
            )
    own = [cfg for cfg in found if cfg.stem.lower() == gdf.stem.lower()] or list(found)
    if len({tuple(found[cfg]) for cfg in own}) > 1:
        raise InputError(f"{own[0].name} and {own[1].name} differ in NPDIPOLE: give the right one the gdf's stem.")
    if not own or not found[own[0]]:
        return [], findings
    return found[own[0]], [Finding(f"Read which panels are thin from NPDIPOLE in {own[0].name}.", "thin")]


def cfg_text(first: int, count: int) -> str:
    """The line of a cfg that marks `count` panels as dipoles, from the one numbered `first` when counting from 0."""
    return f"NPDIPOLE=({first + 1} {first + count})\n"


def _small_text(path: Path) -> str:
    return read_text(path) if path.is_file() and path.stat().st_size <= _LARGEST_SETTINGS else ""


def listed_from_one(items: str, name: str) -> list[int]:
    """The numbers, counted from 0, in WAMIT's list of numbers from 1 and of ranges in brackets, called `name`."""
    numbers: list[int] = []
    position = 0
    while match := _ITEM.match(items, position):
        first, last = int(match[1] or match[3]), int(match[2] or match[3])
        if not first <= last <= MAX_PANELS - len(numbers):
            break
        numbers += range(max(first, 1) - 1, last)  # NPDIPOLE=0 marks none
        position = match.end()
    if not position or re.match(r"[\s,]*(?:[-.\d]|\(\s*\d)", items[position:]):
        raise InputError(f"{name} should list panels from 1, as 3 4 (10 240), not {items[:60]!r}.")
    return numbers
