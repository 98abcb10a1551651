"""A named point of a body."""

from validation.job.tables.base import CaseTable, Point, Text

MAX_POINTS = 1000


class PointTable(CaseTable):
    """A point that moves with its body, at `position` (m) from the body's own. Its z is from still water."""

    PLACE = "under [[body.point]]"
    name: Text
    position: Point
