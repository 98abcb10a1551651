"""One checked request: a body, its waves and the settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from bem.accuracy.checklist import run_checks
from bem.accuracy.self_check import LOG, SelfCheck, with_checks
from bem.bodies.family import ModelFamily
from bem.bodies.model import Model
from bem.bodies.sea import Frequencies, Sea
from bem.sweep.dataset import to_dataset
from bem.sweep.job import Job
from bem.sweep.run import Sweep
from bem.sweep.solution import Solution
from meshes.geometry.symmetry import Symmetry, find_symmetry


@dataclass(frozen=True)
class Request:
    """Everything but the fineness of the mesh."""

    family: ModelFamily
    sea: Sea
    frequencies: Frequencies
    sweep: Sweep
    symmetry: bool
    engine: str = "waveloads"

    def __post_init__(self) -> None:
        if self.engine not in ("waveloads", "capytaine"):
            raise ValueError(f"engine must be 'waveloads' or 'capytaine', not {self.engine!r}.")

    @classmethod
    def of(cls, body: Any, **given: Any) -> "Request":
        """Check the arguments of `bem.solve`, given by their names."""
        sea = Sea.of(given["water_depth"], given["rho"], given["g"], given["wave_direction"])
        waves = Frequencies.of(sea, **{name: given[name] for name in ("omega", "period", "wavenumber", "wavelength")})
        sweep = Sweep(given["executor"], given["progress"], given["checkpoint"])
        family = ModelFamily(body, sea, waves, given["rotation_center"], given["lid"])
        return cls(family, sea, waves, sweep, given["symmetry"], given.get("engine", "waveloads"))

    def solve(self, model: Model, details: bool = False) -> Solution:
        """Solve all frequencies on one mesh."""
        search = find_symmetry if self.symmetry and self.engine == "waveloads" else Symmetry.none
        job = Job(model, self.sea, search(model.hull.panels + model.hull.lid), self.engine, details)
        return Solution.of(job, self.frequencies, self.sweep.run(job, self.frequencies))

    def report(self, solution: Solution, remarks: Sequence[str] = (), more: Sequence[SelfCheck] = ()) -> xr.Dataset:
        """The dataset of a solution, with hydrostatics and self-checks. What went wrong is also logged, once."""
        model, checks = solution.job.model, [*run_checks(solution), *more]
        problems = [*model.hull.doubts, *(check.message for check in checks if not check.passed)]
        problems += [finding for finding in solution.findings if finding not in solution.failure_findings]
        if problems:
            LOG.warning("%s: %s", model.hull.name, " ".join(problems))
        results = with_checks(to_dataset(solution, [*model.hull.findings, *solution.findings, *remarks]), checks)
        statics = self.family.hydrostatics(model)
        attributes: dict[Any, Any] = results.attrs | statics.attrs
        results = results.merge(statics, compat="override", join="left").assign_attrs(attributes)
        return results if "body" in results.coords else results.assign_coords(body=model.hull.name)
