"""How a notebook shows a record. `validation` fills this in with the report's own ways, so a study knows no page."""

from collections.abc import Callable
from typing import Any

VIEWS: dict[str, Callable[[Any], Any]] = {}
