"""Which panels have no thickness or belong to a tank: as a user lists them, and as the cfg of a WAMIT run does."""

import re
from dataclasses import replace
from pathlib import Path

from meshes.formats.rows import leading_numbers
from meshes.formats.source import Patches, Source
from meshes.formats.text import read_text
from meshes.geometry.guards import MAX_PANELS
from meshes.messages import Finding, InputError

_SETTING = r"(?im)^[ \t]*{}[ \t]*(?:\([ \t]*(\d{{1,6}})[ \t]*\))?[ \t]*=(.*(?:\n[ \t]*[(\d].*)*)"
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


def marked_by_cfg(source: Source | Patches, gdf: Path) -> Source | Patches:
    """The panels or patches of a gdf, with those marked that NPDIPOLE and NPTANK name in a cfg of its folder."""
    cfg, lines, _, findings = _setting("NPDIPOLE", gdf)
    if dipoles := [n for items in lines for n in listed_from_one(items, f"NPDIPOLE in {cfg}")]:
        findings.append(Finding(f"Read which panels are thin from NPDIPOLE in {cfg}.", "thin"))
    cfg, lines, text, more = _setting("NPTANK", gdf)
    for items in lines:
        listed_from_one(items, f"NPTANK in {cfg}")
    ranges = [match[0] for items in lines for match in _ITEM.finditer(re.match(r"[\d\s,()-]*", items)[0])]  # type: ignore[index]
    tanks = [numbers for one in ranges if (numbers := listed_from_one(one, f"NPTANK in {cfg}"))]
    for name, numbers in (("NPDIPOLE", dipoles), *(("NPTANK", tank) for tank in tanks)):
        if numbers and max(numbers) > source.numbers.max():
            raise InputError(f"{name} in its cfg names number {max(numbers) + 1}, past its last: mend the cfg.")
    marked = zip(tanks, _densities(text, lines, len(tanks)), strict=True)
    return replace(source.marked(dipoles), tanks=tuple(marked)).noting(*findings, *more)


def _densities(text: str, own: list[str], count: int) -> list[float]:
    """RHOTANK of one body's `count` tanks. It lists those of all bodies in turn, and its last value serves the rest."""
    every = [items for _, items in re.findall(_SETTING.format("NPTANK"), text)]
    before = sum(items.count("(") for items in every[: every.index(own[0])]) if own else 0
    given = [value for _, items in re.findall(_SETTING.format("RHOTANK"), text) for value in leading_numbers(items)]
    if count and min(given, default=0) < 0:
        raise InputError("RHOTANK in its cfg is negative: give each liquid's density over that of the sea.")
    return [given[min(before + n, len(given) - 1)] if given else 1.0 for n in range(count)]


def _setting(name: str, gdf: Path) -> tuple[str, list[str], str, list[Finding]]:
    """The cfg that gives the setting `name` for a gdf, the values in it, its whole text, and findings.

    A cfg belongs to the gdf if the pot of the same stem names the gdf, which also tells its body's number. Failing
    that, if it has the gdf's own stem, or the folder holds no other gdf.
    """
    files = sorted(path for path in gdf.parent.iterdir() if path.suffix.lower() in (".cfg", ".pot", ".gdf"))
    settings = {path: _small_text(path) for path in files if path.suffix.lower() != ".gdf"}
    alone = sum(path.suffix.lower() == ".gdf" for path in files) <= 1
    found, findings = {}, []
    for cfg, text in settings.items():
        if cfg.suffix.lower() != ".cfg" or not (lines := re.findall(_SETTING.format(name), text)):
            continue
        pot = next((text for path, text in settings.items() if path != cfg and path.stem == cfg.stem), "")
        bodies = re.findall(r"[^\s/\\'\"]+\.gdf", pot.lower())
        if gdf.name.lower() in bodies:
            body = bodies.index(gdf.name.lower()) + 1
        elif cfg.stem.lower() == gdf.stem.lower() or (alone and not bodies):
            body = 1
        else:
            continue
        found[cfg] = [items for number, items in lines if int(number or 1) == body]
        if not found[cfg] and not bodies:
            other = f"{cfg.name} gives {name} for another body than the first, so it was not used"
            findings.append(Finding(other + ": if it is for this one, give thin" * (name == "NPDIPOLE") + ".", "cfg"))
    own = [cfg for cfg in found if cfg.stem.lower() == gdf.stem.lower()] or list(found)
    if len({tuple(re.findall(r"\d+", " ".join(found[cfg]))) for cfg in own}) > 1:
        raise InputError(f"{own[0].name} and {own[1].name} differ in {name}: give the right one the gdf's stem.")
    return (own[0].name, found[own[0]], settings[own[0]], findings) if own else ("", [], "", findings)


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
