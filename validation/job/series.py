"""Lists of periods, frequencies and headings as people type them: `4,6,8` or `4:20:0.5`."""

import math
from collections.abc import Callable
from typing import Any

MAX_FREQUENCIES = 100_000
MAX_HEADINGS = 3_601
_FORMS = "Give numbers such as 4,6,8, or START:STOP:STEP such as 4:20:0.5"


def periods(given: Any) -> tuple[float, ...]:
    """Periods, s: rising, each once."""
    rule = "a period must be a positive, finite number of seconds (the two limits are omega 0 and inf)"
    return _series(given, MAX_FREQUENCIES, lambda value: 0 < value < math.inf, rule)


def frequencies(given: Any) -> tuple[float, ...]:
    """Angular frequencies, rad/s: rising, each once. Zero and infinity are allowed."""
    return _series(given, MAX_FREQUENCIES, lambda value: value >= 0, "a frequency must be 0, positive or inf, in rad/s")


def headings(given: Any) -> tuple[float, ...]:
    """Headings, degrees: rising, each once."""
    return _series(given, MAX_HEADINGS, lambda value: abs(value) <= 360, "a heading must be from -360 to 360 degrees")


def _series(given: Any, limit: int, allowed: Callable[[float], bool], rule: str) -> tuple[float, ...]:
    values: list[float] = []
    for item in given if isinstance(given, list | tuple) else [given]:
        if isinstance(item, str):
            for part in item.split(","):
                values += _expanded(part, limit - len(values), limit) if part.strip() else []
        elif isinstance(item, int | float) and not isinstance(item, bool):
            values.append(_number(str(item)))
        else:
            raise ValueError(f"{item!r} is not a number. {_FORMS}")
    if not values:
        raise ValueError(f"the list is empty. {_FORMS}")
    if len(values) > limit:
        raise _too_many(len(values), limit)
    for value in values:
        if not allowed(value):
            raise ValueError(f"{rule}, not {value:g}")
    return tuple(sorted({value + 0.0 for value in values}))


def _expanded(text: str, room: int, limit: int) -> list[float]:
    numbers = [_number(word) for word in text.split(":")]
    if len(numbers) == 1:
        return numbers
    if len(numbers) != 3 or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{text.strip()!r} is not a range of three finite numbers. {_FORMS}")
    start, stop, step = numbers
    if step == 0 or (stop - start) * step < 0:
        raise ValueError(f"a step of {step:g} does not lead from {start:g} to {stop:g}. {_FORMS}")
    steps = (stop - start) / step - 1e-9
    if steps + 1 > room:
        raise _too_many(limit - room + steps + 1, limit)
    digits = 12 - math.ceil(math.log10(max(abs(start), abs(stop), abs(step))))  # 0.1 + 2 × 0.1 is 0.3
    return [round(start + index * step, digits) for index in range(math.ceil(steps))] + [stop]


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise ValueError(f"{word.strip()[:40]!r} is not a number. {_FORMS}") from None


def _too_many(count: float, limit: int) -> ValueError:
    return ValueError(f"that makes {count:,.0f} values, and the limit is {limit:,}. Take a larger step")
