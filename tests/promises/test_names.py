"""A program written against a release keeps working: its names, arguments and flags stay."""

import json
from pathlib import Path

import pytest

from tests.promises import offered

RELEASES = {
    path.stem: json.loads(path.read_text()) for path in sorted((Path(__file__).parent / "names").glob("*.json"))
}


def broken_calls(then, now):
    """The arguments for which a call that was right `then` is wrong `now`."""
    by_name = {argument[0]: argument for argument in now}
    placed = [argument for argument in then if argument[1].startswith("POSITIONAL")]
    moved = [old[0] for old, new in zip(placed, now, strict=False) if old[:2] != new[:2]]
    changed = [old[0] for old in then if old[0] not in by_name or old[2:] not in ([], by_name[old[0]][2:])]
    known = {argument[0] for argument in then}
    required = [new[0] for new in now if new[0] not in known and len(new) == 2 and not new[1].startswith("VAR")]
    return moved + changed + required


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_name_is_where_it_was_with_the_same_arguments(release):
    broken = {}
    for path, then in RELEASES[release]["names"].items():
        try:
            now = offered.arguments(offered.find(path))
        except (ImportError, AttributeError):
            broken[path] = "gone"
        else:
            broken[path] = then and broken_calls(then, now)
    assert {path: why for path, why in broken.items() if why} == {}


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_flag_keeps_its_default(release):
    for command, flags in RELEASES[release]["flags"].items():
        assert flags.items() <= offered.flags()[command].items()


@pytest.mark.parametrize(
    "changed", [lambda b, a, c=1: 0, lambda a, b: 0, lambda a, b, c=2: 0, lambda a, b, c=1, *, d: 0]
)
def test_a_break_is_seen(changed):
    then = offered.arguments(lambda a, b, c=1: 0)
    assert broken_calls(then, offered.arguments(changed))
    assert not broken_calls(then, offered.arguments(lambda a, b=0, c=1, *, d=2: 0))
