"""WAMIT's geometric data file: a title, ULEN GRAV, ISX ISY, the number of panels, then four corners for each."""

import math
from collections.abc import Sequence
from itertools import chain, islice

import numpy as np

from meshes.formats import splines
from meshes.formats.rows import Row, numeric_rows
from meshes.formats.source import CUT_OFF, Patches, Source, gravity_findings, require_count
from meshes.formats.unread import words_among_numbers
from meshes.geometry.panels import Panels
from meshes.messages import Finding, InputError


def header_start(head: Sequence[Row]) -> int | None:
    """Which of the first numeric lines holds ULEN and GRAV, if any. A title may begin with numbers too."""
    for start, (scales, flags, count) in enumerate(zip(head[:2], head[1:], head[2:], strict=False)):
        has_flags = flags.is_whole(2) and all(abs(flag) <= 1 for flag in flags.values)
        if len(scales.values) >= 2 and has_flags and (count.is_whole(1) or count.is_whole(2)):
            is_title = (
                start == 0 and len(head) > 3 and count.is_whole(2) and head[3].is_whole(1) and count.values[0] <= 1
            )
            if not is_title:
                return start
    return None


def read(text: str) -> Source | Patches:
    """The panels or patches, mirrored as ISX and ISY ask. ULEN scales WAMIT's results only, not the coordinates."""
    head = list(islice(numeric_rows(text), 5))
    if (start := header_start(head)) is None:
        raise InputError("a gdf begins with a title, ULEN GRAV, ISX ISY (each 0 or 1) and the number of panels.")
    scales, flags, counts = head[start : start + 3]
    if (kind := counts.values[1] if len(counts.values) == 2 else 0) not in (0, 1):
        raise InputError(
            f"this higher-order gdf has IGDEF = {kind:.0f}: its shape is built into WAMIT or MultiSurf, and is not in "
            "the file. Export B-splines (IGDEF = 1), or have WAMIT write a low-order mesh with ILOWGDF."
        )
    if min(flags.values) < 0:
        raise flags.error("ISX and ISY as 0 or 1 (walls are not supported)")
    if (count := int(counts.values[0])) <= 0:
        raise counts.error("a positive number of panels")
    if kind == 1:
        patches = splines.read(islice(numeric_rows(text), start + 3, None), count, text)
        unread = words_among_numbers(splines.DIPOLE_LINES.sub("", text), counts.line)
        patches = patches.noting(*gravity_findings(scales.values[1]), *unread)
        return patches.mirrored(x=bool(flags.values[0]), y=bool(flags.values[1]))
    require_count(count)
    if 24 * count > len(text):
        raise InputError(f"its header announces {count:,} panels, more than {len(text):,} characters hold: {CUT_OFF}")
    values, rest = _plain(text.split("\n", counts.line)[-1]), list[Row]()
    if len(values) != 12 * count or not math.isfinite(sum(values)):
        values, rest = _coordinates(list(islice(numeric_rows(text), start + 3, None)), count)
    findings = gravity_findings(scales.values[1]) + words_among_numbers(text, counts.line)
    source = Source(Panels(np.array(values)), findings, wetted=True)
    if rest and rest[0].is_whole(1):
        announced, *rest = rest
        if (dipoles := int(announced.values[0])) > 0:
            if sum(len(row.values) for row in rest) < 12 * dipoles:
                raise InputError(f"line {announced.line} announces {dipoles:,} dipole panels: {CUT_OFF}")
            values, rest = _coordinates(rest, dipoles)
            source = source.followed_by(Source(Panels(np.array(values))).marked(True))
    if rest:
        left_out = f"Left out all from line {rest[0].line} on, since the header announces {count} panels."
        source = source.noting(Finding.warning("unread", left_out))
    return source.mirrored(x=bool(flags.values[0]), y=bool(flags.values[1]))


def _plain(text: str) -> list[float]:
    """The quick way through the usual file, which has nothing but numbers."""
    try:
        return list(map(float, text.split()))
    except ValueError:
        return []


def _coordinates(lines: list[Row], count: int) -> tuple[list[float], list[Row]]:
    """The 12 values of each panel, and the lines after them."""
    values = list(chain.from_iterable(row.values for row in lines))
    if len(values) == 12 * count:
        return values, []
    if len(values) == 12 * count + 1 and lines[-1].is_whole(1):  # the count of dipole panels
        return values[:-1], lines[-1:]
    by_corner = len(lines) > 3 * count and 2.5 * len(lines) < len(values) < 4.5 * len(lines)
    if len(lines) >= 4 * count and all(
        len(row.values) == 4 and row.values[3].is_integer() for row in lines[: 4 * count]
    ):
        return [value for row in lines[: 4 * count] for value in row.values[:3]], lines[4 * count :]
    values = []
    for index, row in enumerate(lines):
        # As in Fortran, a panel starts on a new line, and what follows its last value, such as its number, is ignored.
        missing = 12 - len(values) % 12
        numbered = len(row.values) == missing + 1 and row.values[-1].is_integer()
        if by_corner and index < len(lines) - 1 and len(row.values) - numbered != 3:
            raise row.error("the x, y, z of a corner")
        values += row.values[:missing] if numbered else row.values
        if len(values) >= 12 * count:
            return values[: 12 * count], lines[index + 1 :]
    raise InputError(f"its header announces {count:,} panels, but it holds {len(values) // 12:,}: {CUT_OFF}")


def text_of(panels: Panels, title: str) -> str:
    """A gdf of the whole body, with every digit of the coordinates."""
    header = [title.encode("ascii", "replace").decode()[:72], "1.0 9.81  ULEN GRAV", "0 0  ISX ISY", f"{len(panels)}"]
    return "\n".join([*header, *(f"{x!r} {y!r} {z!r}" for x, y, z in panels.corners.reshape(-1, 3).tolist()), ""])
