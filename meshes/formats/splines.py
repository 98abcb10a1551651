"""The B-spline patches of a higher-order gdf (IGDEF = 1).

After the header each patch has its counts of knot intervals in u and v, its orders, its knots in u and in v, and its
control points, with the u index varying fastest. Line breaks mean nothing.
"""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from meshes.cad.child import MAX_FACES
from meshes.cad.faces import Face
from meshes.formats.marks import listed_from_one
from meshes.formats.rows import Row
from meshes.formats.source import CUT_OFF, Patches, require_coordinates
from meshes.formats.unread import skipped
from meshes.geometry.panels import Floats
from meshes.messages import InputError

MAX_CONTROL_POINTS = 500_000
_HIGHEST_ORDER = 12
DIPOLE_LINES = re.compile(r"^[ \t]*([NI])PATCH_DIPOLE[ \t]*=(.*)", re.MULTILINE | re.IGNORECASE)


def read(lines: Iterator[Row], count: int, text: str) -> Patches:
    """The `count` patches in the numeric `lines` that follow the header of the file `text`."""
    if count > MAX_FACES:
        raise InputError(f"its header announces {count:,} patches, and the limit is {MAX_FACES:,}.")
    numbers = ((row, value) for row in lines for value in row.values)
    faces, room = list[Face](), MAX_CONTROL_POINTS

    def take(size: int) -> tuple[Row, Floats]:
        found = list(islice(numbers, size))
        if len(found) < size:
            raise InputError(f"its header announces {count:,} patches, but it holds {len(faces):,}: {CUT_OFF}")
        return found[0][0], np.array([value for _, value in found])

    for number in range(count):
        row, sizes = take(4)
        if (sizes % 1).any() or (sizes < [1, 1, 2, 2]).any() or sizes[2:].max() > _HIGHEST_ORDER:
            raise row.error(
                f"patch {number + 1}'s whole counts of intervals, then its orders from 2 to {_HIGHEST_ORDER}"
            )
        if (room := room - int(np.prod((sizes[:2] + sizes[2:] - 1).clip(max=1e9)))) < 0:
            raise InputError(
                f"by line {row.line} it announces more than {MAX_CONTROL_POINTS:,} control points, the limit."
            )
        intervals, orders = sizes.astype(int).reshape(2, 2)
        knots = [_checked(*take(n + 2 * order - 1), order) for n, order in zip(intervals, orders, strict=True)]
        nu, nv = intervals + orders - 1
        control = take(3 * nu * nv)[1].reshape(nv, nu, 3).swapaxes(0, 1)
        require_coordinates(control)
        faces.append(Face.whole((knots[0], knots[1]), control, number)[0])
    surplus = skipped((row for row, _ in islice(numbers, 1)), f"it and all after it follow the last of {count} patches")
    dipoles = [items for kind, items in DIPOLE_LINES.findall(text) if kind.upper() == "I" and items.strip()]
    marked = [number for items in dipoles for number in listed_from_one(items, "IPATCH_DIPOLE")]
    return Patches(faces, surplus, wetted=True).marked(marked)


def _checked(row: Row, knots: Floats, order: int) -> Floats:
    """The knots, scaled so that the patch runs from 0 to 1."""
    require_coordinates(knots)
    start, end = knots[order - 1], knots[-order]
    inner = knots[(knots > start) & (knots < end)]
    torn = np.unique(inner, return_counts=True)[1].max(initial=0) > order
    if (np.diff(knots) < 0).any() or end - start <= 1e-9 * np.abs(knots).max() or torn:
        raise row.error(f"the first of {len(knots)} knots that never fall, and that span an interval")
    return (knots - start) / (end - start)
