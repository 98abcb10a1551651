"""Run a job over its frequencies: each one or adaptively, with a progress bar, a checkpoint and a store."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bem.bodies.sea import Frequencies
from bem.sweep import adaptive
from bem.sweep.checkpoint import Checkpoint
from bem.sweep.job import Arrays, FrequencySolver, Job
from bem.sweep.memory import fit_in_memory
from bem.sweep.progress import progress_bar, purpose
from bem.sweep.schedulers import run_here, run_on_dask, run_on_executor
from bem.sweep.store import Store, narrowed
from bem.sweep.worker import Outcome, forget
from meshes.messages import InputError

_LONG = 2e8  # pairs of panels, over all frequencies: some seconds of work
_TYPICAL = 30  # frequencies that an adaptive sweep solves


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
    `method` is "each" or "adaptive".
    """

    executor: Any = None
    progress: bool | None = None
    checkpoint: str | os.PathLike[str] | Store | None = None
    widen: bool = False
    method: str = "each"

    def __post_init__(self) -> None:
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError(f"executor must be a concurrent.futures executor or a Dask client, not {self.executor!r}.")
        if not isinstance(self.method, str) or self.method not in ("each", "adaptive"):
            raise InputError(f"sweep must be 'each' or 'adaptive', not {self.method!r}.")

    def run(self, job: Job, frequencies: Frequencies, setup: SetUp | None = None) -> list[Outcome]:
        """The outcome of each frequency, in their order. Calls for one job that share a `setup` prepare it once."""
        store, omega = self.checkpoint, frequencies.omega.tolist()
        if isinstance(store, Store) and _has_closed(self.executor) and store.served:  # a solution outlives its pool
            return replace(self, executor=None).run(job, frequencies, setup)
        alone, setup = setup is None and type(job) is Job, setup or SetUp()
        if not alone:  # otherwise the matrices are made only for the frequencies that the store lacks
            setup.wavenumbers = setup.wavenumbers or tuple(frequencies.wavenumber.tolist())
        if not isinstance(store, Store):
            return _Run(self, job, frequencies, setup, store, ({}, {}), lambda arrays: arrays).outcomes({})
        wide = setup.widened = setup.widened or store.widened(job, len(omega))
        solved, held = wide if self.widen else job, {}
        if solved is not wide:
            exact, predicted = store.shelves(wide)
            shelf = exact | predicted if self.method == "adaptive" else exact
            held = {value: narrowed(shelf[value], wide, job) for value in omega if value in shelf}
        outcomes = _Run(self, solved, frequencies, setup, store.folder, store.shelves(solved), store.kept).outcomes(
            held
        )
        return [one if isinstance(one, str) else narrowed(one, solved, job) for one in outcomes]


def _has_closed(executor: Any) -> bool:
    flags = (getattr(executor, name, False) for name in ("_shutdown", "_shutdown_thread"))
    return any(flag is True for flag in flags) or getattr(executor, "status", None) == "closed"


@dataclass
class _Run:
    """One call of `Sweep.run`. The `shelves` of solved and of predicted frequencies get what `keep` makes of each."""

    sweep: Sweep
    job: Job
    frequencies: Frequencies
    setup: SetUp
    folder: str | os.PathLike[str] | None
    shelves: tuple[dict[float, Arrays], dict[float, Arrays]]
    keep: Callable[[Arrays], Arrays]

    def outcomes(self, held: dict[float, Arrays]) -> list[Outcome]:
        """Of all frequencies. Some may be `held` already."""
        job, omega, (exact, predicted) = self.job, self.frequencies.omega, self.shelves
        adapts = self.sweep.method == "adaptive" and job.engine == "waveloads" and not hasattr(job, "new_solver")
        shelf = exact | (predicted if adapts else {}) | held
        self._found: list[Any] = [shelf.get(value) for value in omega.tolist()]
        missing = np.flatnonzero([one is None for one in self._found])
        self.setup.wavenumbers = self.setup.wavenumbers or tuple(self.frequencies.wavenumber[missing].tolist())
        waves = missing[(omega[missing] > 0) & np.isfinite(omega[missing])]
        tolerance = min(adaptive.TOLERANCE, job.tolerance or 1.0)
        if not adapts or len(waves) < adaptive.FEWEST or tolerance < adaptive.FINEST:
            waves = waves[:0]
        waves = waves[np.argsort(omega[waves])]
        self._advance: Callable[..., None] | None = None
        self._done, self._expected = len(omega) - len(missing), len(omega) - max(len(waves) - _TYPICAL, 0)
        with ExitStack() as self._exit:
            self._exit.callback(forget, job.key)
            self._solve(np.setdiff1d(missing, waves).tolist())
            if len(waves):
                known = {value: arrays for value, arrays in exact.items() if 0 < value < np.inf}
                others = adaptive.adaptive_sweep(job, omega[waves], known, lambda i: self._solve(waves[i]), tolerance)
                for place, arrays in others:
                    self._found[waves[place]] = predicted[float(omega[waves[place]])] = self.keep(arrays)
            if self._advance:
                self._advance(0, self._done)
        none = {"interpolation_error": np.array(0.0)} if adapts else {}
        return [one if isinstance(one, str) else none | one for one in self._found]

    @cached_property
    def _saved(self) -> Checkpoint | None:
        return None if self.folder is None else Checkpoint(self.folder, self.job.identity)

    def _solve(self, indices: Sequence[int] | Any) -> list[Outcome]:
        """Load these frequencies from the checkpoint, or solve them."""
        omega, executor, setup = self.frequencies.omega, self.sweep.executor, self.setup
        for index in indices:
            if self._saved and (loaded := self._saved.load(omega[index])):
                self._keep(index, loaded)
                self._done += 1
                if self._advance:
                    self._advance(1)
        if tasks := {int(i): float(self.frequencies.wavenumber[i]) for i in indices if self._found[i] is None}:
            (job, side_by_side), self._expected = self._fitted, max(self._expected, self._done + len(tasks))
            advance = self._advance = self._advance or self._bar()
            advance(0, self._expected)
            if executor is None:
                running = run_here(job, tasks, min(side_by_side, len(tasks)), advance, setup.solver)
            else:
                running = (run_on_dask if hasattr(executor, "scheduler_info") else run_on_executor)(
                    job, tasks, executor
                )
            with closing(running):
                for index, outcome in running:
                    self._found[index], self._done = outcome, self._done + 1
                    if not isinstance(outcome, str):
                        self._keep(index, outcome)
                        if self._saved:
                            self._saved.save(omega[index], outcome)
                    if executor is not None:
                        advance(1)
        return [self._found[index] for index in indices]

    def _keep(self, index: int, arrays: Arrays) -> None:
        self._found[index] = self.shelves[0].setdefault(float(self.frequencies.omega[index]), self.keep(arrays))

    @cached_property
    def _fitted(self) -> tuple[Job, int]:
        """The job in a form that fits here, and how many frequencies run side by side. Dask's workers fit their own."""
        job = replace(self.job, wavenumbers=self.setup.wavenumbers)
        if hasattr(self.sweep.executor, "scheduler_info"):
            return job, 1
        self.setup.fitted = self.setup.fitted or fit_in_memory(job, max(self._expected - self._done, 1))
        return self.setup.fitted

    def _bar(self) -> Callable[..., None]:
        job = self._fitted[0]
        label = f"{getattr(job, 'activity', 'Solving')} {len(job.model.panels):,} panels for {purpose()}"
        long = (self._expected - self._done) * len(job.model.panels) * job.blocks.width > _LONG
        return self._exit.enter_context(progress_bar(label, self._expected, self.sweep.progress, long, self._done))
