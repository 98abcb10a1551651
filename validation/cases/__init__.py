"""The built-in cases. Each public module here is one case, named after it.

It defines `run() -> Case`, and may define `maps() -> Iterable[ErrorMap]` for maps that take many solves.
"""

import difflib
import importlib
import pkgutil
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from validation.study.records import Case

DEFAULT = ("pile", "barge", "twin_hull")


def case_names() -> list[str]:
    """Every case: the default three first."""
    found = {module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")}
    return [*DEFAULT, *sorted(found - set(DEFAULT))]


def resolve(names: Sequence[str]) -> list[str]:
    """The cases that the user means, each once. Letter case does not count, and "-" stands for "_"."""
    known, plain = case_names(), [name.lower().replace("-", "_") for name in names]
    for given, name in zip(names, plain, strict=True):
        if name not in known:
            nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.5)
            hint = f" Did you mean {nearest[0]}?" if nearest else ""
            from meshes.messages import InputError  # only now, so that the command line starts quickly

            raise InputError(f"There is no case {given!r}.{hint} The cases are {', '.join(known)}.")
    return list(dict.fromkeys(plain))


def run_case(name: str, *, maps: bool = False) -> "Case":
    """Solve one built-in case and hold it against theory; with `maps`, also make its slow maps."""
    module = importlib.import_module(f"{__name__}.{resolve([name])[0]}")
    from validation.small_body.bodies import without_log

    with without_log():
        case = module.run()
        return case.adding(maps=module.maps()) if maps and hasattr(module, "maps") else case
