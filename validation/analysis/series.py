"""Lists of periods, frequencies and headings as people type them: `4,6,8` or `4:20:0.5`."""

import math
import re
import warnings
from collections.abc import Callable
from typing import Any

from bem.speed.limits import FASTEST, MOST_SPEEDS
from meshes.formats.cells import with_commas
from meshes.messages import InputError, LikelySlip

MAX_FREQUENCIES = 100_000
MAX_HEADINGS = 3_601
_FORMS = "Give numbers such as 4,6,8, or START:STOP:STEP such as 4:20:0.5"


def periods(given: Any) -> tuple[float, ...]:
    """Periods, s: rising, each once."""
    rule = "a period must be a positive, finite number of seconds (the two limits are omega 0 and inf)"
    return _series(given, MAX_FREQUENCIES, lambda value: 0 < value < math.inf, rule)


def frequencies(given: Any) -> tuple[float, ...]:
    """Angular frequencies, rad/s: rising, each once. Zero and infinity are allowed."""
    return _series(
        given, MAX_FREQUENCIES, lambda value: value >= 0, "a frequency must be 0, positive or inf, in rad/s", True
    )


def headings(given: Any) -> tuple[float, ...]:
    """Headings, degrees: rising, each once."""
    return _series(given, MAX_HEADINGS, lambda value: abs(value) <= 360, "a heading must be from -360 to 360 degrees")


def speeds(given: Any) -> tuple[float, ...]:
    """Forward speeds, m/s: rising, each once."""
    rule = f"a speed must be in m/s, within ±{FASTEST:g}"
    return _series(given, MOST_SPEEDS, lambda value: abs(value) <= FASTEST, rule, True)


def _series(
    given: Any, limit: int, allowed: Callable[[float], bool], rule: str, small: bool = False
) -> tuple[float, ...]:
    values: list[float] = []
    for item in given if isinstance(given, list | tuple) else [given]:
        if isinstance(item, str):
            values += _listed(with_commas(item), limit - len(values), limit, small)
        elif isinstance(item, int | float) and not isinstance(item, bool):
            values.append(_number(str(item)))
        else:
            raise InputError(f"{item!r} is not a number. {_FORMS}")
    if not values:
        raise InputError(f"the list is empty. {_FORMS}")
    if len(values) > limit:
        raise _too_many(len(values), limit)
    for value in values:
        if not allowed(value):
            raise InputError(f"{rule}, not {value:g}")
    return tuple(sorted({value + 0.0 for value in values}))


def _listed(text: str, room: int, limit: int, small: bool) -> list[float]:
    values: list[float] = []
    pointed = _with_decimal_points(text, small)
    try:
        for part in filter(str.strip, text.split(",")):
            values += _expanded(part, room - len(values), limit)
    except InputError as error:
        raise InputError(f"{error}. Write decimals with a point, as in {pointed}" if pointed else error) from None
    if pointed:
        _doubt(text, values, f"A comma parts two numbers: if it is a decimal comma, write {pointed}")
    return values


def _with_decimal_points(text: str, small: bool) -> str | None:
    """`text` with points, if a comma in it looks like a decimal one. `small` values are seldom whole numbers."""
    if "." in text or len(text) > 200:
        return None
    numbers = [int(word) for word in re.findall(r"\d+", text)]
    if len(numbers) > 2 and ":" not in text and numbers == sorted(set(numbers), reverse=True):
        return None  # a list that falls all the way
    mended = text
    for comma in re.finditer(r"(?<=\d),(?=(\d+))", text):
        before, part = mended[: comma.start()], comma[1]
        whole = re.split(r"[^\d.]", before)[-1]
        if "." in whole or int(part) == 0:
            continue
        falls = int(part) < int(whole) and (len(part) == 1 or part in ("25", "75"))
        fraction = small and (len(numbers) == 2 or ":" in text) and (whole == "0" or part == "5")
        no_step = re.search(r":[^:,]*:0$", before)
        if falls or fraction or no_step or part.startswith("0"):
            mended = f"{before}.{mended[comma.end() :]}"
    return mended if mended != text else None


def _doubt(text: str, values: list[float], remedy: str) -> None:
    read = ", ".join(f"{value:g}" for value in values[:6]) + ", …" * (len(values) > 6)
    warnings.warn(f"{text.strip()[:80]} was read as {read}. {remedy}.", LikelySlip, stacklevel=2)


def _expanded(text: str, room: int, limit: int) -> list[float]:
    numbers = [_number(word) for word in text.split(":")]
    if len(numbers) == 1:
        return numbers
    if len(numbers) != 3 or not all(map(math.isfinite, numbers)):
        raise InputError(f"{text.strip()!r} is not a range of three finite numbers. {_FORMS}")
    start, stop, step = numbers
    swapped = f"A range is START:STOP:STEP: for steps of {stop:g}, write {start:g}:{step:g}:{stop:g}"
    if step == 0 or (stop - start) * step < 0:
        hint = swapped if stop and (step - start) / stop >= 1 else _FORMS
        raise InputError(f"a step of {step:g} does not lead from {start:g} to {stop:g}. {hint}")
    steps = (stop - start) / step - 1e-9
    if steps + 1 > room:
        raise _too_many(limit - room + steps + 1, limit)
    digits = 12 - math.ceil(math.log10(max(abs(start), abs(stop), abs(step))))  # 0.1 + 2 × 0.1 is 0.3
    values = [round(start + index * step, digits) for index in range(math.ceil(steps))] + [stop]
    if stop and abs(step) > abs(stop - start) and (step - start) / stop >= 1:
        _doubt(text, values, swapped)
    return values


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError(f"{word.strip()[:40]!r} is not a number. {_FORMS}") from None


def _too_many(count: float, limit: int) -> InputError:
    return InputError(f"that makes {count:,.0f} values, and the limit is {limit:,}. Take a larger step")
