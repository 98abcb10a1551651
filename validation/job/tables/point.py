"""A named point of a body."""

from bem.model.table import Table, Text, Vector

MAX_POINTS = 1000


class PointTable(Table):
    """A point that moves with its body, at `position` (m) from the body's own. Its z is from still water."""

    PLACE = "under [[body.point]]"
    name: Text
    position: Vector
