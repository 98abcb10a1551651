"""How much memory a job will take, known before any is taken, and the form of its matrices that fits."""

from bem.equations.forms import OVERHEAD, NotEnoughMemoryError
from bem.kernels.machine import available_memory, core_count
from bem.sweep.job import Job
from meshes.geometry.symmetry import Symmetry

__all__ = ["NotEnoughMemoryError", "fit_in_memory", "memory_needed", "require_memory"]  # released

_FEWEST_PAIRS = 20_000  # below this, threads would only queue for the interpreter


def memory_needed(job: Job, side_by_side: int = 1) -> float:
    """Bytes, with that many frequencies in hand."""
    if job.engine != "waveloads":
        return 48.0 * len(job.model.panels) ** 2 + OVERHEAD
    return job.workload.bytes(job.matrices == "compressed", side_by_side, job.keep)


def fit_in_memory(
    job: Job, frequencies: int, free: float | None = None, threads: int | None = None, where: str = ""
) -> tuple[Job, int]:
    """The job in the faster form that fits in `free` bytes, and how many frequencies to run side by side.

    It keeps its Rankine terms if that pays and fits. `threads` are those of a worker, which all take tasks.
    """
    free, name = available_memory() if free is None else free, job.model.hull.name
    if job.engine == "waveloads":
        keep = (True, False) if frequencies > 1 and job.keep else (False,)
        job = job.with_form(*job.workload.choose(job.matrices, keep, free, job.tolerance, name, where))
    elif memory_needed(job := job.with_form("dense", False)) > free:
        raise job.workload.refusal(name, memory_needed(job), free, False, where)
    pairs = len(job.model.panels) * job.symmetry.images.shape[1]
    side_by_side = min(threads or (core_count() if job.small and pairs > _FEWEST_PAIRS else 1), frequencies)
    while side_by_side > 1 and memory_needed(job, side_by_side) > free:
        side_by_side -= 1
    return job, side_by_side


def require_memory(
    needed: float,
    name: str,
    panels: int,
    symmetry: Symmetry,
    form: str = "dense",
    free: float | None = None,
    where: str = "",
) -> None:
    """Refuse a mesh that needs more bytes than are `free` (by default, here), in matrices of that `form`."""
    if needed > (free := available_memory() if free is None else free):
        raise NotEnoughMemoryError(
            f"{name} has {panels:,} panels (symmetry: {symmetry.description}) and needs {needed / 1e9:.3g} GB of "
            f"memory with {form} matrices, but {free / 1e9:.3g} GB is free{where}. Use a coarser mesh."
        )
