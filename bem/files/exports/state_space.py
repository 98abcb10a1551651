"""OpenFAST's state-space models of radiation and excitation."""

import numpy as np

from bem.accuracy.self_check import SelfCheck, percent
from bem.bodies.rigid_body import RIGID_DOFS, modes_by_body
from bem.files.exports.written import MOTION_TOLERANCE, STEM, Exported, Handover
from bem.files.openfast import write_excitation_model, write_radiation_model
from bem.time_domain.state_space import FIT_TOLERANCE, MOST_FITTED_MODES, ExcitationModel, RadiationModel
from bem.time_domain.stepping import longest_step
from meshes.messages import InputError

FILES = (f"{STEM}.ss", f"{STEM}.ssexctn")
CLOSE = True
MOST_HEADINGS = 8
_GOALS = (0.002, 0.0005)  # the second is tried where a resonance magnifies the first


def require_possible(dofs: list[str]) -> None:
    """Refuse what the files cannot hold."""
    bodies = modes_by_body(dofs)
    if any(set(modes) - set(RIGID_DOFS) for modes in bodies.values()):
        raise InputError("OpenFAST's state-space models take no generalised modes. Use --export wamit or wecsim.")
    if 6 * len(bodies) > MOST_FITTED_MODES:
        raise InputError(
            f"--export state-space takes up to {MOST_FITTED_MODES // 6} bodies, not {len(bodies)}. Use --export wamit."
        )


def write(handover: Handover) -> Exported:
    """Write the radiation model, and an excitation model for each of the first headings."""
    curves, asked = handover.extension.curves, handover.extension.asked
    omega, degrees = curves.omega[asked], np.degrees(curves.waves.wave_direction.values).round(6) + 0.0
    headings = np.lexsort((-degrees, np.abs(degrees)))[:MOST_HEADINGS]
    for goal in _GOALS:
        radiation = RadiationModel.of(curves, goal, asked)
        exact = curves.waves.excitation_force.values[asked][:, headings]
        memory = radiation.response(omega).conj()
        if (errors := handover.motion_errors(memory, exact, headings)) is None or errors.max() < MOTION_TOLERANCE / 3:
            break
    excitations = [ExcitationModel.of(curves, int(heading), _GOALS[0], asked) for heading in headings]
    force = np.stack([model.response(omega).conj() for model in excitations], axis=1)

    states = write_radiation_model(radiation, handover.folder / FILES[0])
    what = f"{FILES[0]} ({states} states, stable and passive) fits the radiation"
    checks = [_check("radiation state space", what, float(radiation.errors.max()))]
    names = [FILES[1], *(f"{STEM}_{degrees[heading]:g}deg.ssexctn" for heading in headings[1:])]
    counts = [
        write_excitation_model(model, degrees[heading], handover.folder / name)
        for model, heading, name in zip(excitations, headings, names, strict=True)
    ]
    first, top = excitations[0], min(model.top for model in excitations)
    what = f"{FILES[1]} (heading {degrees[headings[0]]:g}°, {counts[0]} states, stable, offset {first.advance:g} s)"
    what += " and those of the other headings fit" if names[1:] else " fits"
    error = max(float(model.errors.max()) for model in excitations)
    checks.append(_check("excitation state space", f"{what} the excitation up to {top:.3g} rad/s", error))
    notes = [check.message for check in checks if check.passed]
    notes.append(f"HydroDyn steps the state spaces stably at time steps up to {longest_step(omega.max()):g} s.")
    if len(handover.names) > 1:
        notes.append(
            f"With several bodies {FILES[1]} needs ExctnDisp = 0: one elevation, at the origin, drives them all."
        )
    if names[1:]:
        notes.append(f"A .ssexctn file serves one heading. For another, rename one of {', '.join(names[1:])}.")
    if len(degrees) > MOST_HEADINGS:
        notes.append(f"Only the {MOST_HEADINGS} headings nearest to 0° got a .ssexctn file. Run the others apart.")
    checks += handover.motion_check("the state-space models", handover.motion_errors(memory, force, headings))
    fitted = np.einsum("fii->fi", radiation.response(curves.omega).real)
    title = {"long_name": "Damping of the radiation state space"}
    return Exported(checks, notes, {"export_fitted_damping": (("export_omega", "influenced_dof"), fitted, title)})


def _check(name: str, what: str, error: float) -> SelfCheck:
    passed = error <= FIT_TOLERANCE
    remedy = "" if passed else " Leave out the shortest waves or refine the mesh, or use --export wamit."
    message = f"{what} {'within' if passed else 'only within'} {percent(error)} of each curve's peak.{remedy}"
    return SelfCheck(name, error, FIT_TOLERANCE, passed, message)
