"""How much memory a job will take, known before any is taken, and the form of its matrices that fits."""

from dataclasses import replace

from bem.equations.forms import NotEnoughMemoryError, require_memory
from bem.kernels.machine import available_memory, core_count
from bem.sweep.job import Job

__all__ = ["NotEnoughMemoryError", "fit_in_memory", "memory_needed", "require_memory"]

_OVERHEAD = 100e6  # bytes, for tables and the like
_FINEST = 2e-4  # tolerance, below which the error of compression would be felt
_FEWEST_PAIRS = 20_000  # below this, threads would only queue for the interpreter


def memory_needed(job: Job, side_by_side: int = 1) -> float:
    """Bytes, with that many frequencies in hand."""
    if job.engine != "waveloads":
        return 48.0 * len(job.model.panels) ** 2 + _OVERHEAD
    return job.workload.bytes(job.matrices == "compressed", side_by_side, job.keep) + _OVERHEAD


def fit_in_memory(
    job: Job, frequencies: int, free: float | None = None, threads: int | None = None, where: str = ""
) -> tuple[Job, int]:
    """The job in the faster form that fits in `free` bytes, and how many frequencies to run side by side.

    It keeps its Rankine terms if that pays and fits. `threads` are those of a worker, which all take tasks.
    """
    free, asked = available_memory() if free is None else free, job.matrices
    forms = [asked]
    if asked == "auto":
        finer = (job.tolerance or 1.0) < _FINEST
        faster = job.workload.compression_pays and not finer
        forms = (
            ["dense"] if job.engine != "waveloads" else ["compressed", "dense"] if faster else ["dense", "compressed"]
        )
    choices = [
        job.with_form(form, keep) for form in forms for keep in (True, False)[frequencies == 1 or not job.keep :]
    ]
    job = next((one for one in choices if memory_needed(one) <= free), None) or min(choices, key=memory_needed)
    form = job.matrices
    if asked == "dense" and job.engine == "waveloads" and memory_needed(replace(job, matrices="compressed")) <= free:
        form = "only dense"
    require_memory(memory_needed(job), job.model.hull.name, len(job.model.panels), job.symmetry, form, free, where)
    pairs = len(job.model.panels) * job.symmetry.images.shape[1]
    side_by_side = min(threads or (core_count() if job.small and pairs > _FEWEST_PAIRS else 1), frequencies)
    while side_by_side > 1 and memory_needed(job, side_by_side) > free:
        side_by_side -= 1
    return job, side_by_side
