"""The mean drift beside walls: that on the real bodies among their images, in the wave and its reflections."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.request import Request
from bem.accuracy.tolerance import solve_to_tolerance
from bem.bodies.walls import image_places, images, with_images
from bem.flow.given_motions import motion_amplitudes
from bem.flow.waves import Waves
from bem.second_order.first_order import FirstOrder
from bem.second_order.geometry import Geometry
from bem.second_order.jobs import Batch, DriftJob, FirstOrderWaves
from bem.second_order.loads import in_waves
from bem.second_order.quadrature import SurfaceQuadrature
from bem.sweep.dataset import with_findings
from bem.sweep.solution import Solution
from bem.sweep.walls import WallJob
from meshes.messages import Finding, InputError

Motions = xr.DataArray | Callable[[xr.Dataset], xr.DataArray] | None
_NO_CHECK = "Beside a wall the far field cannot check the mean drift, since the wall takes a part of the momentum."


def require_drift_only(kinds: tuple[str, ...]) -> None:
    """Refuse the QTFs of `kinds`, if there are any."""
    if kinds:
        raise InputError("QTFs cannot be solved beside a wall. Ask for the mean drift alone, or leave out the wall.")


def require_exportable(request: Request, with_drift: bool) -> None:
    """Refuse an export of the drift beside a wall."""
    if request.walls and with_drift:
        raise InputError(
            "The drift beside a wall cannot be exported, since those files need its far field. Export without the "
            "drift, and take that from results.nc or the CSV tables."
        )


def drift_at_walls(request: Request, motions: Motions, first_order: xr.Dataset | None) -> xr.Dataset:
    """What `bem.solve` gives, with `mean_drift_force`. The arguments are those of `solve_second_order`."""
    said, sizes, centres = [Finding(_NO_CHECK, "wall_drift")], [], []

    def derive(solution: Solution) -> xr.Dataset:
        sizes.append(len(solution.job.model.wetted))
        given = motions(request.coefficients(solution)) if callable(motions) else motions
        drift, pivots = _drift(request, solution, given, (sizes[-1] / sizes[0]) ** (1 / 8), said)
        centres.append(pivots)
        dims = (solution.frequencies.given, "wave_direction", "influenced_dof")
        return xr.Dataset(
            {"mean_drift_force": (dims, drift, {"long_name": "Mean drift load", "units": "N/m² or N m/m²"})}
        )

    if request.tolerance is None:
        solution = request.solve(request.family.model(request.refinement), details=True)
        results = (request.report(solution) if first_order is None else first_order).assign(derive(solution))
    else:
        results = solve_to_tolerance(request, request.tolerance, derive)[0]
    results = results.assign(waterplane_center=(("space_coordinate", "influenced_dof"), centres[-1].T, {"units": "m"}))
    return with_findings(results.assign_attrs(second_order_findings=json.dumps(said)), said)


@dataclass(frozen=True, eq=False)
class _Reflected(FirstOrderWaves):
    """Plane waves in groups of `count`, which add up to one wave with these `phases` (frequency, plane wave)."""

    count: int = 1
    phases: NDArray | None = None

    def batches(self, quadrature: SurfaceQuadrature) -> list[slice]:
        return [slice(start, start + self.count) for start in range(0, len(self.geometry.sea.directions), self.count)]

    def first_order(self, quadrature: SurfaceQuadrature, index: int, nodes: NDArray, chosen: slice) -> FirstOrder:
        assert self.phases is not None
        each, phases = super().first_order(quadrature, index, nodes, chosen), self.phases[index, chosen, None]
        summed = {one.name: getattr(each, one.name) @ phases for one in fields(each)[2:] if one.name != "headings"}
        return replace(each, **summed, headings=each.headings[:1])

    def paired(self, first: Batch, second: Batch, batches: int) -> Iterator[tuple[FirstOrder, FirstOrder]]:
        return ((first(batch), second(batch)) for batch in range(batches))


def _drift(
    request: Request, solution: Solution, motions: xr.DataArray | None, fineness: float, said: list[Finding]
) -> tuple[NDArray, NDArray]:
    """The loads (frequency, heading, mode) on one mesh, and each mode's pivot. `said` gains the reason for any NaN."""
    job, frequencies = solution.job, solution.frequencies
    assert isinstance(job, WallJob)
    if "total_potential" not in solution.values:
        raise InputError(" ".join(solution.findings))
    maps, modes, headings = images(job.walls), len(job.model.dofs), np.array(job.sea.directions)
    count, wanted = len(maps), in_waves(frequencies)
    along = np.column_stack([np.cos(headings), np.sin(headings), 0 * headings])
    turned = np.stack([along @ image.matrix for image in maps], axis=1).reshape(-1, 3)
    travelled = np.stack([along @ image.shift for image in maps], axis=1).ravel()
    phases = np.exp(1j * np.outer(np.where(wanted, frequencies.wavenumber, 0.0), travelled))

    # Only the sum of a group counts, so its first plane wave carries all the pressure and all the motion.
    given = motion_amplitudes(motions, frequencies, job.sea, list(job.model.dofs))
    model, places = with_images(job.model, job.walls, apart=True), image_places(job.model, count)
    amplitudes = np.zeros((*phases.shape, count * modes), complex)
    amplitudes[:, ::count] = np.tile(given, count)
    nu = np.where(wanted, frequencies.omega, 0.0)[:, None, None] ** 2 / job.sea.g
    whole = solution.values["total_potential"] + nu * np.nan_to_num(given) @ solution.values["radiation_potential"]
    total = np.zeros((*phases.shape, len(model.wetted)), complex)
    total[:, ::count, places[:, : whole.shape[2]]] = whole[:, :, None]
    still = np.broadcast_to(0j, (len(phases), count * modes, len(model.wetted)))
    sea = replace(job.sea, directions=tuple(np.arctan2(turned[:, 1], turned[:, 0]).tolist()))
    every = replace(job.whole, model=model, sea=sea)
    values = {"total_potential": total, "radiation_potential": still}
    geometry, waves = Geometry(model, sea, every.symmetry), Waves(Solution(every, frequencies, values, {}), amplitudes)

    drift = np.full((len(phases), len(headings), modes), np.nan)
    drift[frequencies.omega == 0] = 0.0
    wanted &= np.isfinite(whole).all(axis=(1, 2)) & np.isfinite(given).all(axis=(1, 2))
    work = _Reflected(geometry, waves, fineness, count=count, phases=phases)
    outcomes = request.sweep.run(DriftJob.after(every, work=work), frequencies.some(wanted))
    for index, outcome in zip(np.flatnonzero(wanted), outcomes, strict=True):
        if isinstance(outcome, str):
            where = frequencies.describe(np.arange(len(wanted)) == index)
            said.append(Finding.warning("second_order_failed", f"No second-order load (NaN) at {where}. {outcome}"))
        else:
            drift[index] = outcome["loads"].T.real @ geometry.bodies.modes[:, :modes]
    return drift, geometry.bodies.pivot_of_modes[:modes]
