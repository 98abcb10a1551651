"""OrcaFlex's vessel types."""

import numpy as np
import xarray as xr

from bem.accuracy.self_check import percent
from bem.bodies.rigid_body import RIGID_DOFS, modes_by_body
from bem.files.exports.written import STEM, Exported, Handover
from bem.files.orcaflex import Vessel, write_orcaflex
from bem.response.mass import MATRIX, points_of_bodies, rigid_places
from bem.sweep.layout import solved_waves
from bem.time_domain.curves import CoefficientCurves
from bem.time_domain.resampling import resampled, resampled_qtfs
from meshes.geometry.panels import Floats, Panels
from meshes.messages import InputError

FILES = (f"{STEM}.yml",)
CLOSE = False
_POINTS = ("rotation_center", "center_of_buoyancy", "center_of_mass")
_LOADS = ("excitation_force", "Froude_Krylov_force", "diffraction_force")


def require_possible(dofs: list[str]) -> None:
    """Refuse modes that a vessel lacks."""
    if any(set(modes) - set(RIGID_DOFS) for modes in modes_by_body(dofs).values()):
        raise InputError("OrcaFlex's vessel types take no generalised modes. Use --export wamit or wecsim.")


def write(handover: Handover) -> Exported:
    """Write a vessel type for each body, and say what it lacks."""
    solved, curves, notes = handover.solved, handover.extension.curves, []
    if curves.limit is None:
        return Exported(
            notes=[f"{FILES[0]} was not written: the added mass at infinite frequency could not be solved."]
        )
    hulls = handover.extension.solution.wetted()
    write_orcaflex([_vessel(handover, body, hull) for body, hull in enumerate(hulls)], handover.folder / FILES[0])
    if len(hulls) > 1:
        apart = np.ones((len(curves.arms),) * 2)
        for places in rigid_places(solved):
            apart[np.ix_(places, places)] = 0
        share = np.abs(apart * curves.waves.added_mass.values / curves.mass_scale)[handover.extension.asked].max()
        notes.append(
            f"{FILES[0]} leaves out the added mass and damping between the bodies, which reach {percent(share)} of "
            "their own. Its load and displacement RAOs hold the interaction."
        )
    lacking = {
        "displacement RAOs are zero, since no body moves": "rao" not in solved,
        "wave drift is zero: add --second-order mean": "mean_drift_force" not in solved,
        "slow drift is by Newman's approximation, and --export wamit writes the full QTF": "difference_qtf" in solved,
        "mass properties are in part those of the displaced water": not solved.center_of_mass_given.values.all(),
    }
    notes += [f"In {FILES[0]} the {what}." for what, so in lacking.items() if so]
    return Exported(notes=notes)


def origin_of(results: xr.Dataset, body: int, hull: Panels) -> tuple[Floats, float]:
    """A vessel's origin and length, m: the sea's origin if that lies within its plan, or above its rotation centre."""
    plan = hull.corners[..., :2].reshape(-1, 2)
    inside = (plan.min(axis=0) <= 0).all() and (plan.max(axis=0) >= 0).all()
    origin = np.zeros(3) if inside else points_of_bodies(results, "rotation_center")[body] * [1, 1, 0]
    return origin, float(np.ptp(plan[:, 0])) or float(np.ptp(plan[:, 1]))


def own_modes(found: xr.Dataset, body: int, origin: Floats, results: xr.Dataset) -> xr.Dataset:
    """What `found` holds of one body's six modes, with the points that `results` give it measured from `origin` (m)."""
    points = {name: points_of_bodies(results, name)[body] for name in _POINTS}
    found = found.isel(dict.fromkeys(MATRIX, rigid_places(results)[body]) | {"body": body}, missing_dims="ignore")
    found = found.assign_coords({dim: list(RIGID_DOFS) for dim in MATRIX if dim in found.dims})
    found = found.drop_vars(_POINTS, errors="ignore")
    return found.assign_coords({name: ("space_coordinate", point - origin) for name, point in points.items()})


def _vessel(handover: Handover, body: int, hull: Panels) -> Vessel:
    results, (drift, _), solved = handover.extension.results, handover.drift, handover.solved
    origin, length = origin_of(results, body, hull)

    def own(found: xr.Dataset) -> xr.Dataset:
        return own_modes(found, body, origin, results)

    at_origin = CoefficientCurves(own(results).assign_coords(center_of_buoyancy=("space_coordinate", origin)), None)

    def arrival(omega: Floats) -> np.ndarray:
        return at_origin.travel(np.where(np.isfinite(omega), omega, 0.0))

    first = own(results)
    first = first.assign({name: first[name] / arrival(first.omega.values) for name in _LOADS})
    rows, curves = resampled(first, None if drift is None else own(drift))[0], CoefficientCurves.of(first)
    asked = own(solved_waves(solved))
    rao = asked.get("rao", 0 * asked.excitation_force).dropna("omega")
    qtf = None
    if "sum_qtf" in asked:
        qtf = asked.sum_qtf.transpose("omega_1", "omega_2", ...)
        qtf = qtf / (arrival(qtf.omega_1.values)[:, None] * arrival(qtf.omega_2.values))
        qtf = resampled_qtfs(qtf.to_dataset(name="sum_qtf"), curves)[0].sum_qtf
    assert curves.limit is not None
    return Vessel(
        handover.names[body], length, origin, solved_waves(rows), curves.limit, rao / arrival(rao.omega.values), qtf
    )
