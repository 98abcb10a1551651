"""How far a piece of work has come, told from deep inside it to whoever watches this thread."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_thread = threading.local()


@dataclass
class _Span:
    advance: Callable[[float], None]  # takes a step, as a share of this span
    reached: float = 0.0

    def move_to(self, share: float) -> None:
        step = min(share, 1.0) - self.reached
        if step > 0:
            self.reached += step
            self.advance(step)


@contextmanager
def watched(advance: Callable[[float], None]) -> Iterator[None]:
    """Send the progress of the enclosed work to `advance`, in steps that add up to one."""
    outer, span = getattr(_thread, "span", None), _Span(advance)
    _thread.span = span
    try:
        yield
    finally:
        _thread.span = outer
    span.move_to(1.0)


@contextmanager
def portion(share: float) -> Iterator[None]:
    """The enclosed work is this `share` of the work round it."""
    outer = getattr(_thread, "span", None)
    with watched(lambda step: outer.move_to(outer.reached + share * step) if outer else None):
        yield


def reached(share: float) -> None:
    """The innermost portion has come this far. Progress never goes back."""
    if span := getattr(_thread, "span", None):
        span.move_to(share)
