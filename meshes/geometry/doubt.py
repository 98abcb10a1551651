"""Findings that the user must see."""


class Doubt(str):
    """A finding that may make the results wrong. Any other only says what was repaired."""
