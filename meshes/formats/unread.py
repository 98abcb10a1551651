"""What a reader passed over, as findings: no line that it does not understand goes unmentioned."""

import re
from collections.abc import Iterable

from meshes.formats.rows import Row
from meshes.messages import Finding

COMMENT = r"[#!%*$]|//|[-=_,;\s]+$"


def skipped(lines: Iterable[Row], why: str = "not understood") -> tuple[str, ...]:
    """One warning that counts the `lines` and quotes the first; none if there are none."""
    remaining = iter(lines)
    if (first := next(remaining, None)) is None:
        return ()
    shown = "".join(filter(str.isprintable, " ".join(first.text.split())[:60]))
    more = sum(1 for _ in remaining)
    which = f"line {first.line}, {shown!r}" + (f", and {more:,} more" if more else "")
    return (Finding.warning("unread", f"Skipped {which}: {why}. Check that no part of the hull is missing."),)


def unknown_lines(text: str, known: str, after: int = 0) -> tuple[str, ...]:
    """The warning for lines past line `after` that are no comment and do not begin with the pattern `known`."""
    strange = re.compile(rf"^[ \t]*+(?!{COMMENT}|{known})\S.*", re.MULTILINE | re.IGNORECASE)

    def found() -> Iterable[Row]:
        line, position = 1, 0
        for match in strange.finditer(text):
            line, position = line + text.count("\n", position, match.start()), match.start()
            if line > after:
                yield Row(line, [], match[0])

    return skipped(found())


def words_among_numbers(text: str, after: int) -> tuple[str, ...]:
    """The warning for lines past line `after` that do not begin with a number, in a format that has only numbers."""
    return unknown_lines(text, r"[\s,;]*[-+\u2212]?\.?\d[-+.\ded]*+(?![^\s,;!#/%\u2212])", after)


def past_the_count(text: str, first: str, count: int) -> tuple[str, ...]:
    """The warning for what follows the `count` lines that a header announces, which ends with pattern `first`."""
    header = re.search(first, text, re.MULTILINE | re.IGNORECASE)
    start = text.count("\n", 0, header.end()) + 1 if header else 0
    lines = enumerate(text.split("\n")[start:], start + 1)
    data = [Row(number, [], line) for number, line in lines if line.strip() and not re.match(COMMENT, line.strip())]
    return skipped(data[count:], "past the count in the header")


def in_stl(text: str) -> tuple[str, ...]:
    """Lines that a text STL does not have."""
    return unknown_lines(text, r"(?:end\s*)?(?:solid|facet|loop)|outer|vertex|color")


def in_obj(text: str) -> tuple[str, ...]:
    """Statements other than nodes, faces, lines, and those of grouping and looks: free-form surfaces, above all."""
    joined = re.sub(r"\\[ \t]*\n.*", "\n", re.sub(r"\\[ \t]*\n(?=.*\\[ \t]*$)", "\n#", text, flags=re.MULTILINE))
    return unknown_lines(joined, r"(?:v[tnp]?|[fgoslp]|mg|usemtl|mtllib|usemap|maplib)(?!\S)")


def in_off(text: str) -> tuple[str, ...]:
    """Lines after the last face."""
    header = r"^[ \t]*(\d{1,12})[ \t]+(\d{1,12})\b.*"
    counts = re.search(header, text, re.MULTILINE)
    return past_the_count(text, header, int(counts[1]) + int(counts[2])) if counts else ()


def in_ply(text: str) -> tuple[str, ...]:
    """Lines after the last element of a text PLY."""
    if not re.search(r"format\s+ascii", text[:4096], re.IGNORECASE):
        return ()
    counts = re.findall(r"^\s*element\s+\w+\s+(\d{1,12})", text[:65536], re.MULTILINE | re.IGNORECASE)
    return past_the_count(text, r"^[ \t]*end_header", sum(map(int, counts)))


def in_gmsh(text: str) -> tuple[str, ...]:
    """Elements of a text Gmsh file beyond those that their section announces."""
    header = r"^[ \t]*\$elements\s+(\d{1,12})(?:[ \t]+(\d{1,12}))?.*"
    counts = re.search(header, text, re.MULTILINE | re.IGNORECASE)
    end = re.search(r"\$endelements", text, re.IGNORECASE)
    if not counts or not end or re.search(r"\$MeshFormat\s+[\d.]+ 1 ", text[:4096]):
        return ()
    return past_the_count(text[: end.start()], header, int(counts[1]) + int(counts[2] or 0))
