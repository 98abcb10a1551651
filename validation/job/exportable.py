"""A run and its results, as the exports ask for them."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bem.second_order.analysis import solve_second_order
from bem.solver import solve_with
from bem.sweep.layout import by_omega
from fk_reference import dispersion
from meshes.geometry.panels import Floats, Panels
from validation.job.bodies import PlacedBody, solve_arguments
from validation.job.members import with_drag_of_run
from validation.job.options import Run
from validation.job.response import with_response


@dataclass(frozen=True)
class SolvedRun:
    """A `bem.time_domain.extension.Exportable`. `solved` holds the two limits too."""

    run: Run
    results: xr.Dataset
    solved: xr.Dataset

    @property
    def max_panels(self) -> float | None:
        """The case's."""
        return self.run.case.max_panels

    def wetted(self, up_to: float | None = None) -> list[Panels]:
        """Each body's panels, for waves `up_to` this frequency (rad/s)."""
        return [body.wetted for body in self._bodies(up_to)]

    def at(self, omega: Floats, *, up_to: float | None = None, split: int = 1, drift: bool = False) -> xr.Dataset:
        """The results at these frequencies (rad/s)."""
        run, bodies, solved = self.run, self._bodies(up_to), by_omega(self.solved)
        if up_to is None and split == 1 and not drift and np.isin(omega, solved.omega.values).all():
            return solved.sel(omega=omega)
        keys = {"matrices"} if up_to else {"matrices", "tolerance", "max_panels"}
        how = {**run.how, **run.case.model_dump(include=keys, exclude_none=True), "progress": None}
        how |= {**solve_arguments(bodies), **run.case.sea.arguments, "wave_direction": run.grid.headings}
        if up_to:  # the stock engine would take minutes on these finer meshes
            how["engine"] = "waveloads"
        if sum(len(body.wetted) for body in bodies) < split**2 * sum(map(len, self.wetted())) / 2:
            how["refinement"] = split
        if not drift:
            return solve_with(omega=omega, estimates=False, **how)

        def motions(coefficients: xr.Dataset) -> xr.DataArray:
            return with_drag_of_run(run, with_response(coefficients, run.case, run.bodies)).rao

        return solve_second_order(kinds=(), motions=motions if "rao" in self.results else None, omega=omega, **how)

    def _bodies(self, up_to: float | None) -> list[PlacedBody]:
        if up_to is None:
            return self.run.bodies
        wavelength = 2 * np.pi / float(dispersion.wavenumber(up_to, self.run.case.sea.depth, self.run.case.sea.g))
        return [body.for_waves(wavelength, True) for body in self.run.bodies]
