"""How far a piece of work has come, told from deep inside it to whoever watches this thread."""

import threading
from collections.abc import Callable

_thread = threading.local()


class _Span:
    """A stretch of work, as a context. `advance` takes each step as a share of it."""

    def __init__(self, advance: Callable[[float], None] | None) -> None:
        self._advance, self.reached = advance, 0.0

    def __enter__(self) -> None:
        self._outer = getattr(_thread, "span", None)
        _thread.span = self if self._advance else None

    def __exit__(self, error: type | None, *_: object) -> None:
        _thread.span = self._outer
        if error is None:
            self.move_to(1.0)

    def move_to(self, share: float) -> None:
        step = min(share, 1.0) - self.reached
        if step > 0 and self._advance:
            self.reached += step
            self._advance(step)


def watched(advance: Callable[[float], None]) -> _Span:
    """Send the progress of the enclosed work to `advance`, in steps that add up to one."""
    return _Span(advance)


def portion(share: float) -> _Span:
    """The enclosed work is this `share` of the work round it."""
    outer = getattr(_thread, "span", None)
    return _Span((lambda step: outer.move_to(outer.reached + share * step)) if outer and share else None)


def reached(share: float) -> None:
    """The innermost portion has come this far. Progress never goes back."""
    if span := getattr(_thread, "span", None):
        span.move_to(share)
