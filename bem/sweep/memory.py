"""How much memory a job will take, known before any is taken."""

from dataclasses import replace

import numpy as np

from bem.kernels.machine import available_memory, core_count
from bem.sweep.job import Job
from meshes.geometry.symmetry import Symmetry

_OVERHEAD = 100e6  # bytes, for tables and the like
_FEWEST_PAIRS = 20_000  # below this, threads would only queue for the interpreter
_PER_PANEL = 6e3  # bytes, for geometry, low-rank factors and Krylov vectors


class NotEnoughMemoryError(MemoryError, ValueError):
    """A job that cannot fit. It is bad input as much as a lack of memory."""


def memory_needed(job: Job, side_by_side: int = 1) -> float:
    """Bytes: two single-precision matrices for each frequency in hand, and two for the Rankine terms if kept."""
    panels = len(job.model.panels)
    if job.engine != "waveloads":
        return 48.0 * panels**2 + _OVERHEAD
    return 8.0 * job.blocks.entries * (side_by_side + job.keep) + _PER_PANEL * panels * side_by_side + _OVERHEAD


def require_memory(needed: float, name: str, panels: int, symmetry: Symmetry) -> None:
    """Refuse a mesh that needs more bytes than are free, and say what would fit."""
    free = available_memory()
    if needed > free:
        fitting = 0.95 * panels * np.sqrt(free / needed)
        raise NotEnoughMemoryError(
            f"{name} has {panels:,} panels (symmetry: {symmetry.description}) and needs {needed / 1e9:.3g} GB of "
            f"memory, but {free / 1e9:.3g} GB is free. About {fitting:,.0f} panels would "
            "fit: use a coarser or a symmetric mesh, or a larger machine."
        )


def fit_in_memory(job: Job, frequencies: int) -> tuple[Job, int]:
    """The job, keeping its Rankine terms if that pays and fits, and how many frequencies to run side by side."""
    free = available_memory()
    if frequencies == 1 or memory_needed(job) > free:
        job = replace(job, keep=False)
    require_memory(memory_needed(job), job.model.hull.name, len(job.model.panels), job.symmetry)
    pairs = len(job.model.panels) * job.symmetry.images.shape[1]
    side_by_side = min(core_count(), frequencies) if job.small and pairs > _FEWEST_PAIRS else 1
    while side_by_side > 1 and memory_needed(job, side_by_side) > free:
        side_by_side -= 1
    return job, side_by_side
