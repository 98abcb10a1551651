"""One checked request: a body, its waves and the settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from bem.accuracy.checklist import run_checks
from bem.accuracy.coarseness import NO_ESTIMATE, fine_for_the_body, rough_errors, with_rough_errors
from bem.accuracy.self_check import LOG, SelfCheck, with_checks
from bem.accuracy.stability import stability_checks
from bem.bodies.damping_lid import DampingLid, damped_surface, damping_lids
from bem.bodies.family import ModelFamily
from bem.bodies.model import Model
from bem.bodies.sea import Frequencies, Sea
from bem.sweep.dataset import to_dataset
from bem.sweep.job import Job, require_form
from bem.sweep.run import Sweep
from bem.sweep.solution import Solution
from meshes.geometry.guards import positive
from meshes.geometry.plates import two_sided_symmetry
from meshes.geometry.symmetry import Symmetry
from meshes.messages import InputError

_DEFAULTS: dict[str, Any] = {
    "wave_direction": 0.0,
    "water_depth": float("inf"),
    "rho": 1025.0,
    "g": 9.81,
    "symmetry": True,
    "lid": True,
    "engine": "waveloads",
    "matrices": "auto",
    "estimates": True,
}


@dataclass(frozen=True)
class Request:
    """Everything but the fineness of the mesh."""

    family: ModelFamily
    sea: Sea
    frequencies: Frequencies
    sweep: Sweep
    symmetry: bool
    engine: str = "waveloads"
    matrices: str = "auto"
    tolerance: float | None = None
    damping_lids: tuple[DampingLid, ...] = ()
    estimates: bool = True  # whether a solve on one mesh gets its rough error

    def __post_init__(self) -> None:
        if self.engine not in ("waveloads", "capytaine"):
            raise InputError(f"engine must be 'waveloads' or 'capytaine', not {self.engine!r}.")
        require_form(self.matrices, self.engine)
        if self.damping_lids and self.engine != "waveloads":
            raise InputError("Capytaine's own engine has no damping lid. Leave out engine, or the lid.")

    @classmethod
    def of(cls, body: Any, **arguments: Any) -> "Request":
        """Check the arguments of `bem.solve`, given by their names. Those left out have their defaults."""
        given = _DEFAULTS | arguments
        sea = Sea.of(given["water_depth"], given["rho"], given["g"], given["wave_direction"])
        waves = Frequencies.of(
            sea, **{name: given.get(name) for name in ("omega", "period", "wavenumber", "wavelength")}
        )
        sweep = Sweep(given.get("executor"), given.get("progress"), given.get("checkpoint"))
        family = ModelFamily(body, sea, waves, given.get("rotation_center"), given["lid"])
        tolerance = None if given.get("tolerance") is None else positive("tolerance", given["tolerance"])
        lids = damping_lids(given.get("damping_lid"))
        settings = (given["symmetry"], given["engine"], given["matrices"], tolerance, lids, given["estimates"])
        return cls(family, sea, waves, sweep, *settings)

    def job(self, model: Model, details: bool = False) -> Job:
        """One mesh in this sea, with its symmetry."""
        if len(model.hull.plates) and self.engine != "waveloads":
            raise InputError(
                f"Capytaine's own engine cannot solve the thin plates of {model.hull.name}. Leave out engine."
            )
        if self.damping_lids and not len(model.damped):
            panels, values, findings = damped_surface(
                self.damping_lids, model.hull, self.frequencies.shortest_wavelength
            )
            hull = replace(model.hull, findings=(*model.hull.findings, *findings))
            model = replace(model, hull=hull, damped=panels, damping=values)
        every = model.hull.panels + model.hull.plates + model.hull.lid + model.damped
        symmetry = Symmetry.none(every)
        if self.symmetry and self.engine == "waveloads":
            found = two_sided_symmetry(every, np.pad(model.thin, (0, len(every) - len(model.thin))))
            damping = np.pad(model.damping + 1, (len(every) - len(model.damping), 0))[found.images]
            symmetry = found if (damping == damping[0]).all() else symmetry
        return Job(model, self.sea, symmetry, self.engine, details, matrices=self.matrices, tolerance=self.tolerance)

    def solve(self, model: Model, details: bool = False) -> Solution:
        """Solve all frequencies on one mesh."""
        job = self.job(model, details)
        return Solution.of(job, self.frequencies, self.sweep.run(job, self.frequencies))

    def report(
        self,
        solution: Solution,
        remarks: Sequence[str] = (),
        more: Sequence[SelfCheck] = (),
        statics: xr.Dataset | None = None,
    ) -> xr.Dataset:
        """The dataset of a solution, with hydrostatics and self-checks. What went wrong is also logged, once."""
        model = solution.job.model
        statics = self.family.hydrostatics(model) if statics is None else statics
        rough = self.estimates and self.tolerance is None
        shares = rough_errors(solution.job, len(self.frequencies.omega)) if rough else None
        if shares is None and rough and not solution.failures:
            remarks = [*remarks, NO_ESTIMATE]
        checks = run_checks(solution, more if shares is None else [fine_for_the_body(solution.job, shares), *more])
        checks += stability_checks(statics.assign_coords(rho=self.sea.rho, g=self.sea.g))
        problems = [*model.hull.doubts, *(check.message for check in checks if not check.passed)]
        problems += [finding for finding in solution.findings if finding not in solution.failure_findings]
        if problems:
            LOG.warning("%s: %s", model.hull.name, " ".join(problems))
        results = with_checks(to_dataset(solution, [*model.hull.findings, *solution.findings, *remarks]), checks)
        results = results if shares is None else with_rough_errors(results, shares)
        attributes: dict[Any, Any] = results.attrs | statics.attrs
        results = results.merge(statics, compat="override", join="left").assign_attrs(attributes)
        return results if "body" in results.coords else results.assign_coords(body=model.hull.name)
