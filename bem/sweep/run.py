"""Run a job over its frequencies, with a progress bar and a checkpoint."""

import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from bem.bodies.sea import Frequencies
from bem.sweep.checkpoint import Checkpoint
from bem.sweep.job import Arrays, FrequencySolver, Job
from bem.sweep.memory import fit_in_memory
from bem.sweep.progress import progress_bar, purpose
from bem.sweep.schedulers import run_here, run_on_dask, run_on_executor
from bem.sweep.store import Store, narrowed
from bem.sweep.worker import Outcome
from meshes.messages import InputError

_LONG = 2e8  # pairs of panels, over all frequencies: some seconds of work


@dataclass
class SetUp:
    """What the first frequencies of a job settle for later ones: the form of its matrices, and its solver."""

    wavenumbers: tuple[float, ...] = ()
    widened: Job | None = None
    fitted: tuple[Job, int] | None = None
    solver: list[FrequencySolver] = field(default_factory=list)


@dataclass(frozen=True)
class Sweep:
    """Where the frequencies run, whether a bar shows it, and the folder or the `Store` that keeps each as it ends.

    A store serves whatever it holds. Only with `widen` is the rest solved with its potentials and at all its headings.
    """

    executor: Any = None
    progress: bool | None = None
    checkpoint: str | os.PathLike[str] | Store | None = None
    widen: bool = False

    def __post_init__(self) -> None:
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError(f"executor must be a concurrent.futures executor or a Dask client, not {self.executor!r}.")

    def run(self, job: Job, frequencies: Frequencies, setup: SetUp | None = None) -> list[Outcome]:
        """The outcome of each frequency, in their order. Calls for one job that share a `setup` prepare it once."""
        setup = setup or SetUp()
        setup.wavenumbers = setup.wavenumbers or tuple(frequencies.wavenumber.tolist())
        omega, store = frequencies.omega.tolist(), self.checkpoint
        if not isinstance(store, Store):
            return self._run(job, frequencies, setup, store, [None] * len(omega))
        wide = setup.widened = setup.widened or store.widened(job, len(omega))
        solved, known = wide if self.widen else job, store.shelf(wide)
        shelf = known if solved is wide else store.shelf(job)
        found = [known.get(value) or shelf.get(value) for value in omega]

        def keep(index: int, arrays: Arrays) -> Arrays:
            return shelf.setdefault(omega[index], store.kept(arrays))

        outcomes = self._run(solved, frequencies, setup, store.folder, found, keep)
        return [
            one if isinstance(one, str) else narrowed(one, wide if value in known else solved, job)
            for value, one in zip(omega, outcomes, strict=True)
        ]

    def _run(
        self,
        job: Job,
        frequencies: Frequencies,
        setup: SetUp,
        folder: str | os.PathLike[str] | None,
        outcomes: list[Any],
        keep: Callable[[int, Arrays], Arrays] = lambda _, arrays: arrays,
    ) -> list[Outcome]:
        """`outcomes` with each None loaded from the checkpoint in `folder`, or solved."""
        omega, missing = frequencies.omega, [index for index, one in enumerate(outcomes) if one is None]
        saved = Checkpoint(folder, job.identity) if missing and folder is not None else None
        for index in missing:
            if saved and (loaded := saved.load(omega[index])):
                outcomes[index] = keep(index, loaded)
        tasks = {index: float(frequencies.wavenumber[index]) for index in missing if outcomes[index] is None}
        if not tasks:
            return outcomes
        job = replace(job, wavenumbers=setup.wavenumbers)
        on_dask, side_by_side = hasattr(self.executor, "scheduler_info"), 1
        if not on_dask:  # its workers may have far more memory than this machine
            job, side_by_side = setup.fitted = setup.fitted or fit_in_memory(job, len(tasks))
        label = f"{getattr(job, 'activity', 'Solving')} {len(job.model.panels):,} panels for {purpose()}"
        long = len(tasks) * len(job.model.panels) * job.blocks.width > _LONG
        with progress_bar(label, len(outcomes), self.progress, long, len(outcomes) - len(tasks)) as advance:
            if self.executor is None:
                running = run_here(job, tasks, min(side_by_side, len(tasks)), advance, setup.solver)
            else:
                running = (run_on_dask if on_dask else run_on_executor)(job, tasks, self.executor)
            with closing(running):
                for index, outcome in running:
                    outcomes[index] = outcome if isinstance(outcome, str) else keep(index, outcome)
                    if saved and not isinstance(outcome, str):
                        saved.save(omega[index], outcome)
                    if self.executor is not None:
                        advance(1)
        return outcomes
