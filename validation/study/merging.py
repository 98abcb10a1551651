"""One sentence in place of many that differ only in the name of a body."""

import re
from collections.abc import Iterable, Sequence

from meshes.messages import Finding

_FEWEST = 4  # bodies of which the same is said
_MOST_NAMED = 10  # in a note; a warning names all
_PLACE = "\0"


def merged(findings: Iterable[Finding], bodies: Sequence[str]) -> list[Finding]:
    """`findings` in their order, with what is said alike of many `bodies` said once."""
    names = sorted(filter(None, bodies), key=len, reverse=True)
    if len(names) < _FEWEST:
        return list(findings)
    pattern = re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, names))})(?!\w)")
    alike: dict[tuple, dict[str, Finding]] = {}
    for finding in findings:
        name = next(iter(pattern.findall(finding.text)), "")
        blank = pattern.sub(lambda match, name=name: _PLACE if match[0] == name else match[0], finding.text)  # type: ignore[misc]
        alike.setdefault((blank, finding.level, finding.section), {})[name] = finding
    result: list[Finding] = []
    for (blank, *_), each in alike.items():
        if len(each) < _FEWEST:
            result += each.values()
            continue
        first, *others = each
        whom = f"all {len(names)} bodies" if len(each) == len(names) else ", ".join(others)
        if each[first].level == "note" and _MOST_NAMED < len(each) < len(names):
            whom = f"{len(others)} more bodies"
        result.append(each[first].changed(text=f"{blank.replace(_PLACE, first)} The same holds for {whom}."))
    return result
