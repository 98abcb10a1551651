"""Run a job over its frequencies, with a progress bar and a checkpoint."""

import os
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from bem.bodies.sea import Frequencies
from bem.sweep.checkpoint import Checkpoint
from bem.sweep.job import Job
from bem.sweep.memory import fit_in_memory
from bem.sweep.schedulers import Outcomes, run_here, run_on_dask, run_on_executor
from bem.sweep.worker import Outcome

_LONG = 2e8  # pairs of panels, over all frequencies: some seconds of work


@dataclass(frozen=True)
class Sweep:
    """Where the frequencies run, whether a bar shows it, and the folder in which each is saved as it ends."""

    executor: Any = None
    progress: bool | None = None
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise ValueError(f"executor must be a concurrent.futures executor or a Dask client, not {self.executor!r}.")

    def run(self, job: Job, frequencies: Frequencies) -> list[Outcome]:
        """The outcome of each frequency, in their order."""
        saved = None if self.checkpoint is None else Checkpoint(self.checkpoint, job.identity)
        omega = frequencies.omega
        outcomes: list[Any] = [saved.load(value) if saved else None for value in omega]
        tasks = {index: float(k) for index, k in enumerate(frequencies.wavenumber) if outcomes[index] is None}
        if not tasks:
            return outcomes
        running = self._start(job, tasks)
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        console, shown = Console(stderr=True), self.progress
        if shown is None:
            shown = console.is_terminal and len(tasks) * len(job.model.panels) * job.blocks.width > _LONG
        with closing(running), Progress(*columns, console=console, disable=not shown) as bar:
            label = f"Solving {len(job.model.panels):,} panels"
            line = bar.add_task(label, total=len(outcomes), completed=len(outcomes) - len(tasks))
            for index, outcome in running:
                outcomes[index] = outcome
                if saved and not isinstance(outcome, str):
                    saved.save(omega[index], outcome)
                bar.advance(line)
        return outcomes

    def _start(self, job: Job, tasks: dict[int, float]) -> Outcomes:
        if hasattr(self.executor, "scheduler_info"):  # its workers may have far more memory than this machine
            return run_on_dask(job, tasks, self.executor)
        job, side_by_side = fit_in_memory(job, len(tasks))
        if self.executor is None:
            return run_here(job, tasks, side_by_side)
        return run_on_executor(job, tasks, self.executor)
