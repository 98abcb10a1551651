"""One checked request: a body, its waves and the settings."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bem.accuracy.checklist import run_checks
from bem.accuracy.coarseness import NO_ESTIMATE, fine_for_the_body, rough_errors, with_rough_errors
from bem.accuracy.self_check import LOG, SelfCheck, with_checks
from bem.accuracy.stability import stability_checks
from bem.bodies.damping_lid import DampingLid, damped_surface, damping_lids
from bem.bodies.family import ModelFamily
from bem.bodies.model import Model
from bem.bodies.sea import Frequencies, Sea
from bem.bodies.slender import slender_findings, with_members
from bem.bodies.walls import Wall, checked_walls, up_to_the_walls
from bem.sweep.dataset import to_dataset
from bem.sweep.job import Job, require_form
from bem.sweep.run import Sweep
from bem.sweep.solution import Solution
from bem.sweep.walls import WallJob
from meshes.geometry.guards import positive
from meshes.geometry.plates import two_sided_symmetry
from meshes.geometry.symmetry import Symmetry
from meshes.messages import InputError


@dataclass(frozen=True)
class Settings:
    """How to solve, checked. The names are those of `bem.solve`."""

    sweep: Sweep = field(default_factory=Sweep)
    symmetry: bool = True
    engine: str = "waveloads"
    matrices: str = "auto"
    tolerance: float | None = None
    max_panels: float = np.inf
    refinement: float = 1.0
    damping_lids: tuple[DampingLid, ...] = ()
    estimates: bool = True  # whether a solve on one mesh gets its rough error
    walls: tuple[Wall, ...] = ()

    def __post_init__(self) -> None:
        if self.engine not in ("waveloads", "capytaine"):
            raise InputError(f"engine must be 'waveloads' or 'capytaine', not {self.engine!r}.")
        require_form(self.matrices, self.engine)
        if self.damping_lids and self.engine != "waveloads":
            raise InputError("Capytaine's own engine has no damping lid. Leave out engine, or the lid.")
        if self.sweep.method == "adaptive" and self.engine != "waveloads":
            raise InputError("Capytaine's own engine has no adaptive sweep. Leave out engine, or sweep.")
        object.__setattr__(self, "walls", checked_walls(self.walls))
        positive("refinement", self.refinement)
        if self.tolerance is not None:
            positive("tolerance", self.tolerance)
            positive("max_panels", self.max_panels, infinite=True)

    def request(self, family: ModelFamily, sea: Sea, frequencies: Frequencies) -> "Request":
        """These settings for some bodies in their waves."""
        own = {one.name: getattr(self, one.name) for one in fields(Settings)}
        return Request(**own, family=family, sea=sea, frequencies=frequencies)


@dataclass(frozen=True, kw_only=True)
class Request(Settings):
    """Bodies that can be meshed at any fineness, their waves, and the settings."""

    family: ModelFamily
    sea: Sea
    frequencies: Frequencies

    @classmethod
    def of(
        cls,
        body: Any,
        *,
        wave_direction: ArrayLike = 0.0,
        water_depth: float = np.inf,
        rho: float = 1025.0,
        g: float = 9.81,
        rotation_center: ArrayLike | None = None,
        lid: bool = True,
        damping_lid: Any = None,
        executor: Any = None,
        progress: bool | None = None,
        checkpoint: Any = None,
        sweep: str = "each",
        **others: Any,
    ) -> "Request":
        """From the arguments of `bem.solve`. The `others` are one measure of frequency, and those of `Settings`."""
        sea = Sea.of(water_depth, rho, g, wave_direction)
        measures = {name: others.pop(name, None) for name in ("omega", "period", "wavenumber", "wavelength")}
        waves = Frequencies.of(sea, **measures)
        running = Sweep(executor, progress, checkpoint, method=sweep)
        settings = Settings(running, damping_lids=damping_lids(damping_lid), **others)
        return settings.request(ModelFamily(body, sea, waves, rotation_center, lid), sea, waves)

    def job(self, model: Model, details: bool = False) -> Job:
        """One mesh in this sea, with its symmetry."""
        if len(model.hull.plates) and self.engine != "waveloads":
            raise InputError(
                f"Capytaine's own engine cannot solve the thin plates of {model.hull.name}. Leave out engine."
            )
        if self.damping_lids and not len(model.damped):
            panels, values, findings = damped_surface(
                [up_to_the_walls(lid, self.walls) for lid in self.damping_lids],
                model.hull,
                self.frequencies.shortest_wavelength,
            )
            hull = replace(model.hull, findings=(*model.hull.findings, *findings))
            model = replace(model, hull=hull, damped=panels, damping=values)
        every = model.hull.panels + model.hull.plates + model.hull.lid + model.damped
        symmetry = Symmetry.none(every)
        if self.symmetry and self.engine == "waveloads":
            found = two_sided_symmetry(every, np.pad(model.thin, (0, len(every) - len(model.thin))))
            damping = np.pad(model.damping + 1, (len(every) - len(model.damping), 0))[found.images]
            symmetry = found if (damping == damping[0]).all() else symmetry
        job = Job(model, self.sea, symmetry, self.engine, details, matrices=self.matrices, tolerance=self.tolerance)
        if self.walls and any(self.family.members):
            raise InputError("Slender members cannot be solved beside a wall. Give them panels, or leave out the wall.")
        return WallJob.of(job, self.walls, self.symmetry) if self.walls else job

    @property
    def has_first_order(self) -> bool:
        """Whether the method itself adds an error of first order in the panels' size, on any mesh."""
        return False

    def obstacle(self, model: Model, errors: Sequence[float]) -> str:
        """Why a convergence study should not go on to `model`, after meshes with these estimated `errors`; or ""."""
        return ""

    def solve(self, model: Model, details: bool = False) -> Solution:
        """Solve all frequencies on one mesh."""
        return self.run(self.job(model, details))

    def run(self, job: Job) -> Solution:
        """Solve all frequencies of one `job`."""
        return Solution.of(job, self.frequencies, self.sweep.run(job, self.frequencies))

    def coefficients(self, solution: Solution) -> xr.Dataset:
        """All that the motions on one mesh need: its coefficients and hydrostatics, with the members', unchecked."""
        statics = self.family.hydrostatics(solution.job.model)
        return with_members(_with_statics(to_dataset(solution, []), statics), self.family.members)

    def report(
        self,
        solution: Solution,
        remarks: Sequence[str] = (),
        more: Sequence[SelfCheck] = (),
        statics: xr.Dataset | None = None,
    ) -> xr.Dataset:
        """The dataset of the panels, with hydrostatics and self-checks. What went wrong is also logged, once."""
        model = solution.job.model
        statics = self.family.hydrostatics(model) if statics is None else statics
        rough = self.estimates and self.tolerance is None
        shares = rough_errors(solution.job, len(self.frequencies.omega)) if rough else None
        if shares is None and rough and not solution.failures:
            remarks = [*remarks, NO_ESTIMATE]
        checks = run_checks(solution, more if shares is None else [fine_for_the_body(solution.job, shares), *more])
        checks += stability_checks(statics.assign_coords(rho=self.sea.rho, g=self.sea.g))
        problems = [*model.hull.warnings, *(check.message for check in checks if not check.passed)]
        problems += [finding for finding in solution.findings if finding not in solution.failure_findings]
        if problems:
            LOG.warning("%s: %s", model.hull.name, " ".join(problems))
        results = with_checks(
            to_dataset(
                solution, [*model.hull.findings, *solution.findings, *remarks, *slender_findings(self.family.members)]
            ),
            checks,
        )
        results = results if shares is None else with_rough_errors(results, shares)
        results = _with_statics(results, statics)
        return solution.job.described(results) if isinstance(solution.job, WallJob) else results


def _with_statics(results: xr.Dataset, statics: xr.Dataset) -> xr.Dataset:
    attributes: dict[Any, Any] = results.attrs | statics.attrs
    results = results.merge(statics, compat="override", join="left").assign_attrs(attributes)
    return results if "body" in results.coords else results.assign_coords(body=results.attrs["body_name"])
