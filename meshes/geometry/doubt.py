"""Findings that are more than their text."""


class Doubt(str):
    """A finding that may make the results wrong. Any other only says what was repaired."""


class Moved(str):
    """The finding that a body was sunk to its mass, by adding `dz` (m) to its z."""

    dz = 0.0
