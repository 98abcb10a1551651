"""The progress bar of long work, with the time left."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, ProgressColumn, Task, TaskProgressColumn, TextColumn
from rich.text import Text

_PURPOSES: ContextVar[tuple[str, ...]] = ContextVar("purposes", default=())


@contextmanager
def solving_for(purpose: str) -> Iterator[None]:
    """Within this block each bar says what it is for, such as "the export". An inner purpose adds to an outer one."""
    token = _PURPOSES.set((*_PURPOSES.get(), purpose))
    try:
        yield
    finally:
        _PURPOSES.reset(token)


def purpose() -> str:
    """What is being solved for, in words."""
    return ", ".join(_PURPOSES.get()) or "the loads"


class _TimeLeft(ProgressColumn):
    """From the pace since the start. Rich's own column looks back 30 s, which is less than one large frequency."""

    def render(self, task: Task) -> Text:
        done, left = task.completed - task.fields["at_start"], task.remaining or 0.0
        if left < 1e-6:
            return Text(f"took {timedelta(seconds=round(task.elapsed or 0))}", style="progress.elapsed")
        time = timedelta(seconds=round((task.elapsed or 0) * left / done)) if done > 0 else "-:--:--"
        return Text(f"{time} left", style="progress.remaining")


class _Count(ProgressColumn):
    def render(self, task: Task) -> Text:
        return Text(f"{int(task.completed + 1e-6)}/{task.total:.0f}", style="progress.download")


@contextmanager
def progress_bar(
    label: str, total: int, shown: bool | None, long: bool = True, completed: int = 0
) -> Iterator[Callable[..., None]]:
    """A bar on standard error, and the function that moves it on by some of its `total` steps, or by part of one.

    That function may also be given a new total.
    If `shown` is None, it appears for `long` work in a terminal. Inside `bem.kernels.progress.watched(advance)` the
    kernels move it through one step by themselves.
    """
    console = Console(stderr=True)
    shown = console.is_terminal and long if shown is None else shown
    if not shown:
        yield lambda step, total=None: None
        return
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), _Count(), _TimeLeft())
    with Progress(*columns, console=console) as bar:
        line = bar.add_task(label, total=total, completed=completed, at_start=completed)
        yield lambda step, total=None: bar.update(line, advance=step, total=total)
        bar.update(line, completed=round(bar.tasks[0].completed, 6))  # the parts of a step add up with rounding
