"""What a report shows, as plain data, and its folder on disk."""

from collections.abc import Callable
from typing import Any

VIEWS: dict[str, Callable[[Any], Any]] = {}
"""How a notebook shows a record. `validation` fills this in, so that a study need not import the report."""
