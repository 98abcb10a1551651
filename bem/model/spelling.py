"""Match the keys and words of a case file in any letter case, and name the nearest right one for a misspelling."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from meshes.messages import InputError

_SYNONYMS = {  # what analysts call these elsewhere, where the spelling is no guide
    "density": "rho",
    "gravity": "g",
    "direction": "headings",
    "wavedirection": "headings",
    "frequencies": "omega",
    "cog": "center_of_mass",
    "file": "mesh",
    "width": "beam",
    "significantheight": "hs",
    "peakperiod": "tp",
    "bodies": "body",
}


def _folded(word: str) -> str:
    return "".join(filter(str.isalnum, word.casefold())).replace("centre", "center")


def known_word(word: Any, choices: Iterable[str], what: str, elsewhere: Mapping[str, str] | None = None) -> str:
    """The one of `choices` that `word` spells, whatever its case and separators.

    `elsewhere` gives the right place of each key that belongs in another table.
    """
    known = {_folded(choice): choice for choice in choices}
    typed = _folded(str(word))
    if typed in known:
        return known[typed]
    homes = {_folded(key): f"It belongs {place}" for key, place in (elsewhere or {}).items()}
    nearest = difflib.get_close_matches(typed, known, n=1, cutoff=0.55)
    if _SYNONYMS.get(typed) in known.values():
        hint = f"Did you mean {_SYNONYMS[typed]!r}?"
    elif nearest:
        hint = f"Did you mean {known[nearest[0]]!r}?" + (f" If not: {homes[typed].lower()}" if typed in homes else "")
    else:
        hint = homes.get(typed, f"Choose from {', '.join(known.values())}")
    raise InputError(f"unknown {what} {word!r}. {hint}")


def with_known_keys(table: dict[str, Any], choices: Iterable[str], elsewhere: Mapping[str, str]) -> dict[str, Any]:
    """`table` with each key spelt as in `choices`."""
    choices, spelt = list(choices), {}
    for key, value in table.items():
        if (name := known_word(key, choices, "key", elsewhere)) in spelt:
            raise InputError(f"the key {name!r} is given twice. Keep one")
        spelt[name] = value
    return spelt


def entry(table: dict[str, Any], key: str) -> Any:
    """The value of `key` however it is cased, or None."""
    return next((value for name, value in table.items() if _folded(name) == _folded(key)), None)
