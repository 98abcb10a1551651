"""Where the method at forward speed stops serving: what is refused, and what a finding says."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bem.accuracy.request import Request
from bem.bodies.model import Model
from bem.bodies.sea import Frequencies
from bem.speed.frequency import SpeedJob, ship_length
from bem.speed.steady import has_edges, is_alone, waterline
from meshes.geometry.split import PANELS_PER_WAVELENGTH, shortest_resolved_wave
from meshes.messages import Finding, InputError

MOST_SPEEDS, FASTEST = 100, 150.0  # m/s
NEAR_CRITICAL = (0.8, 1.2)  # of the critical encounter frequency: τ from 0.2 to 0.3 in deep water
HIGHEST_FROUDE, HIGHEST_DEPTH_FROUDE = 0.35, 0.7
SLOW_ENCOUNTER = 1.5  # ω_e L / U
_TRANSOM = 0.1  # of the area that faces aft
_BLUNT = 0.3  # the mean of n_x² over the breadth of the bow: an entrance of 33° to each side
_BLUNT_FROUDE = 0.1  # on the breadth
_EDGES_FELT = 50.0  # ω_e L / U, below which sharp edges move a barge's motions by some per cent
_FEWEST_PANELS = 2.5  # to the length of the ship's own waves


def checked_speeds(given: Any) -> tuple[float, ...]:
    """The argument `forward_speed` (m/s), each once. None and a bare zero are no speeds at all."""
    try:
        speeds = np.asarray(0.0 if given is None else given, dtype=float)
    except (TypeError, ValueError):
        speeds = np.empty((0, 0))
    if speeds.ndim > 1 or not 0 < speeds.size <= MOST_SPEEDS or not (np.abs(speeds) <= FASTEST).all():
        raise InputError(
            f"forward_speed must be a speed in m/s along +x, or a flat list of up to {MOST_SPEEDS}, each within "
            f"±{FASTEST:g}, not {given!r:.80}."
        )
    return tuple(dict.fromkeys((speeds.ravel() + 0.0).tolist())) if speeds.ndim or speeds else ()


def refusal(feature: str, remedy: str = "Leave out the speeds, or that") -> InputError:
    """The error for a `feature` that is solved only at rest."""
    return InputError(f"{feature} cannot be solved at forward speed. {remedy}.")


def require_possible(request: Request, model: Model) -> None:
    """Refuse what only works at rest, on one mesh of the request."""
    omega = request.frequencies.omega
    if not ((omega > 0) & np.isfinite(omega)).all():
        raise refusal("Zero and infinite frequency", "Leave them out")
    for has, feature, remedy in (
        (request.damping_lids, "A damping lid", "Leave out the speeds, or the lid"),
        (getattr(request, "walls", ()), "A wall", "Model a bank as a fixed body, or leave out the speeds"),
        (len(model.hull.plates), "Thin plates", "Give them a thickness, or leave them out"),
        (model.level.any(), "A water column's piston", "Leave out the speeds, or the piston"),
        (any(request.family.members), "Slender members", "Give them panels, or leave out the speeds"),
        (request.matrices == "compressed", "Compressed matrices", "Leave out matrices"),
    ):
        if has:
            raise refusal(feature, remedy)


def of_the_hull(job: SpeedJob) -> Iterator[Finding]:
    """What holds at this speed in every wave."""
    model, sea, speed = job.model, job.sea, abs(job.speed)
    lead, widths = f"At {job.speed:g} m/s", waterline(model.hull.panels)[1] * np.sign(job.speed)
    if (shallow := speed / np.sqrt(sea.g * sea.water_depth)) > HIGHEST_DEPTH_FROUDE:
        text = (
            f"{lead} the Froude number on the depth is {shallow:.2g}. Above {HIGHEST_DEPTH_FROUDE:g} the ship squats "
            "and raises a steady wave that the method leaves out, so the results are not reliable."
        )
        yield Finding.warning("speed_depth_froude", text)
    if not (widths > 0).any():
        return
    if (froude := speed / np.sqrt(sea.g * ship_length(model))) > HIGHEST_FROUDE:
        text = (
            f"{lead} the Froude number is {froude:.2g}, beyond the {HIGHEST_FROUDE:g} up to which the method serves: "
            "it leaves out the steady waves, sinkage, trim and lift. Confirm the results in another way."
        )
        yield Finding.warning("speed_froude", text)
    panels, bow = model.wetted, widths > 0
    aft = np.maximum(-np.sign(job.speed) * panels.normals[:, 0], 0.0)
    square = aft > 0.96
    if (share := (aft * panels.areas)[square].sum() / (aft @ panels.areas)) > _TRANSOM and (widths[square] < 0).any():
        immersion = -panels.corners[square, :, 2].min()
        if (wake := speed / np.sqrt(sea.g * immersion)) > 0.3:
            text = (
                f"{lead} the flow leaves a transom that is {immersion:.3g} m deep (Froude number {wake:.2g} on that "
                f"depth) and {100 * share:.0f} % of the stern's area, but the method takes it round the edge. Pitch "
                "damping is then too low, and the resonant motions are less certain."
            )
            yield Finding.warning("speed_transom", text)
    normals = panels.normals[bow]
    bluntness = np.average(normals[:, 0] ** 2 / (normals[:, :2] ** 2).sum(axis=1), weights=widths[bow])
    if bluntness > _BLUNT and (wide := speed / np.sqrt(sea.g * widths[bow].sum())) > _BLUNT_FROUDE:
        text = (
            f"{lead} the bow is blunt for its speed (Froude number {wide:.2g} on the breadth). The bow wave and the "
            "wake are left out, so what the speed changes in the results is only approximate."
        )
        yield Finding.warning("speed_blunt", text)


def of_the_waves(job: SpeedJob, waves: Frequencies) -> Iterator[Finding]:
    """What holds at some frequencies of this speed and heading."""
    met = job.stream.encounter(waves.wavenumber, job.sea.directions[0])
    size, lead = np.abs(met), f"At {job.speed:g} m/s and heading {np.degrees(job.sea.directions[0]):.4g}°,"
    low, high = np.multiply(NEAR_CRITICAL, job.stream.critical)
    if (near := (size > low) & (size < high)).any():
        text = (
            f"{lead} {waves.describe(near)} is near τ = ω_e U/g = 1/4, where the ship's own waves cannot get ahead of "
            "it. Linear theory has a sharp peak there, so those values are not reliable."
        )
        yield Finding.warning("speed_critical", text)
    if (slow := size * ship_length(job.model) < SLOW_ENCOUNTER * abs(job.speed)).any():
        text = (
            f"{lead} {waves.describe(slow)} is met near zero encounter frequency. Surge, sway and yaw there depend on "
            "the propeller, the rudder and lift, which the method leaves out, and may be far too large."
        )
        yield Finding.warning("speed_zero_encounter", text)
    if (size * ship_length(job.model) < _EDGES_FELT * abs(job.speed)).any() and has_edges(job.model):
        text = (
            f"At {job.speed:g} m/s the steady flow is taken round sharp edges of the hull, where a real one separates. "
            "What the speed changes is then approximate, and converges slowly with the mesh."
        )
        if not is_alone(job.model, job.sea.water_depth):
            text += " With such edges, the stiffness from suction toward the bed or another hull is left out."
        yield Finding.warning("speed_edges", text)
    if (met < 0).any():
        text = (
            f"{lead} the ship overtakes the waves of {waves.describe(met < 0)}. encounter_omega is then the size of "
            "ω - kU cos β, and phases are those of the wave as the ship meets it."
        )
        yield Finding(text, "speed_overtakes")
    shortest = shortest_resolved_wave(job.model.hull.panels) * _FEWEST_PANELS / PANELS_PER_WAVELENGTH
    if job.speed and (short := job.stream.wavenumber(size) * shortest > 2 * np.pi).any():
        text = (
            f"{lead} the ship's own waves at {waves.describe(short)} are shorter than {_FEWEST_PANELS:g} panels. The "
            "damping and the added resistance there are rough: split the panels, or give a tolerance."
        )
        yield Finding(text, "speed_short_waves")
