"""Run a job over its frequencies, with a progress bar and a checkpoint."""

import os
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from bem.bodies.sea import Frequencies
from bem.sweep.checkpoint import Checkpoint
from bem.sweep.job import FrequencySolver, Job
from bem.sweep.memory import fit_in_memory
from bem.sweep.progress import progress_bar
from bem.sweep.schedulers import run_here, run_on_dask, run_on_executor
from bem.sweep.worker import Outcome
from meshes.messages import InputError

_LONG = 2e8  # pairs of panels, over all frequencies: some seconds of work


@dataclass
class SetUp:
    """What the first frequencies of a job settle for later ones: the form of its matrices, and its solver."""

    wavenumbers: tuple[float, ...] = ()
    fitted: tuple[Job, int] | None = None
    solver: list[FrequencySolver] = field(default_factory=list)


@dataclass(frozen=True)
class Sweep:
    """Where the frequencies run, whether a bar shows it, and the folder in which each is saved as it ends."""

    executor: Any = None
    progress: bool | None = None
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError(f"executor must be a concurrent.futures executor or a Dask client, not {self.executor!r}.")

    def run(self, job: Job, frequencies: Frequencies, setup: SetUp | None = None) -> list[Outcome]:
        """The outcome of each frequency, in their order. Calls for one job that share a `setup` prepare it once."""
        setup = setup or SetUp()
        setup.wavenumbers = setup.wavenumbers or tuple(frequencies.wavenumber.tolist())
        saved = None if self.checkpoint is None else Checkpoint(self.checkpoint, job.identity)
        omega = frequencies.omega
        outcomes: list[Any] = [saved.load(value) if saved else None for value in omega]
        tasks = {index: float(k) for index, k in enumerate(frequencies.wavenumber) if outcomes[index] is None}
        if not tasks:
            return outcomes
        job = replace(job, wavenumbers=setup.wavenumbers)
        on_dask, side_by_side = hasattr(self.executor, "scheduler_info"), 1
        if not on_dask:  # its workers may have far more memory than this machine
            job, side_by_side = setup.fitted = setup.fitted or fit_in_memory(job, len(tasks))
        label = f"{getattr(job, 'activity', 'Solving')} {len(job.model.panels):,} panels"
        long = len(tasks) * len(job.model.panels) * job.blocks.width > _LONG
        with progress_bar(label, len(outcomes), self.progress, long, len(outcomes) - len(tasks)) as advance:
            if self.executor is None:
                running = run_here(job, tasks, min(side_by_side, len(tasks)), advance, setup.solver)
            else:
                running = (run_on_dask if on_dask else run_on_executor)(job, tasks, self.executor)
            with closing(running):
                for index, outcome in running:
                    outcomes[index] = outcome
                    if saved and not isinstance(outcome, str):
                        saved.save(omega[index], outcome)
                    if self.executor is not None:
                        advance(1)
        return outcomes
