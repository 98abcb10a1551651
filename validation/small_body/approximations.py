"""The small-body and long-wave loads on any meshed body, in all six modes.

A body is small here when its width is small against the wave. Its draft need not be: the wave's decay with depth is
kept whole, as Morison's equation keeps it along a pile.
"""

import math
from typing import Any

import numpy as np
import xarray as xr

from bem.bodies.displacement import Displacement
from bem.flow.potentials import Flow
from bem.linear.threads import serial_blas
from bem.sweep.layout import by_wavenumber, in_waves
from fk_reference import kinematics, strip
from meshes.geometry.panels import Floats, Panels
from validation.small_body.bodies import Bodies, RigidBody
from validation.small_body.frame import Complexes

_MOST_VALUES = 500_000  # of wavenumbers times levels, held at a time
COEFFICIENTS = ["added_mass", "radiation_damping", "Froude_Krylov_force", "excitation_force"]
DIMS = ("wavenumber", "wave_direction", "influenced_dof")


class SmallBody:
    """One part in a wave whose pressure is taken as linear across it, about the vertical through its centroid."""

    def __init__(self, part: RigidBody, bodies: Bodies) -> None:
        solid, self.bodies = part.displacing(bodies.sea["water_depth"]), bodies
        panels = solid if len(solid) else part.wetted  # a lone plate displaces nothing, and counts by its area
        self.centre = Displacement.of(solid).centre if len(solid) else np.average(panels.centres, 0, panels.areas)
        points, weights = panels.gauss_points(3)
        normals = (panels.normals[:, None] * weights[..., None]).reshape(-1, 3)
        points = points.reshape(-1, 3)
        modes = np.hstack([normals, np.cross(points - part.rotation_center, normals)])
        plan = points[:, :2] - self.centre[:2]
        volumes = (plan * normals[:, :2]).sum(axis=1) / 2  # ∮ f(z) of these is ∫ f(z) dV, whatever ends are open
        if not len(solid):
            volumes, modes = weights.ravel(), 0 * modes
        # Everything to be integrated depends on z alone, so the points of one level are summed once.
        self.levels, level = np.unique(points[:, 2].clip(-bodies.sea["water_depth"], 0), return_inverse=True)
        sums = np.zeros((len(self.levels), 19))
        np.add.at(sums, level, np.column_stack([volumes, modes, plan[:, :1] * modes, plan[:, 1:] * modes]))
        self.shares, self.moments = sums[:, 0] / sums[:, 0].sum(), sums[:, 1:]

    def in_wave(self, wavenumber: Any, directions: Floats) -> tuple[Complexes, Complexes, Floats]:
        """The small-body Froude-Krylov loads (..., headings, 6); the fluid's acceleration, averaged over the displaced
        volume (..., headings, 3); and how far above the centroid the horizontal acceleration has its centre (...), m.
        """
        k = np.asarray(wavenumber)[..., None]
        wave = self.bodies.wave(k)
        profile = kinematics.depth_profile(wave, self.levels)
        elevation = kinematics.elevation(wave.replace(wave_direction=directions), *self.centre[:2])[..., None]
        along = np.column_stack([np.cos(directions), np.sin(directions)])
        sums = (profile @ self.moments).reshape(*k.shape[:-1], 3, 6)
        loads = sums[..., :1, :] + 1j * k[..., None] * (along @ sums[..., 1:, :])
        local = kinematics.acceleration(wave, z=self.levels)
        level, up = ((part @ self.shares)[..., None, None] for part in (local.x, local.z))
        mean = level * np.pad(along, [(0, 0), (0, 1)]) + up * np.array([0, 0, 1])
        total = profile @ self.shares
        rise = (profile @ (self.shares * (self.levels - self.centre[2]))) / np.where(total > 0, total, np.inf)
        return -self.bodies.sea["rho"] * self.bodies.sea["g"] * elevation * loads, elevation * mean, rise


def zero_frequency_added_mass(bodies: Bodies, results: xr.Dataset) -> Floats:
    """The added mass between the rigid modes at ω = 0, from `results` if they hold it, else from one more solve."""
    if 0 not in results.wavenumber or not bodies.has_rigid_modes(results):
        flow = None if bodies.extrapolates else bodies.steady_flow
        results = flow.results if flow else bodies.solve([0.0], [0.0])
    return _matrices(bodies, by_wavenumber(results[["added_mass"]]).added_mass)[0]


def loads_by_theory(bodies: Bodies, results: xr.Dataset, steady_added_mass: Floats) -> xr.Dataset:
    """The BEM's `excitation` beside each approximation, N/m and N m/m, in all waves solved.

    They are `froude_krylov`, `small_body`, `long_wave`, `distributed` and, if a part is a platform, `strip`, which is
    NaN in the modes of any other part.

    Notes
    -----
    small_body = -∮ ρ g Z(z) η(x_B) (1 + i k·(x - x_B)) n dS, with x_B the centroid.

    long_wave = small_body + Σ_j (A_ij a_j + B_ij u_j) over the translations of every part, where a and u are the
    fluid's acceleration and velocity averaged over that part's volume. For surge and sway A is the constant of ω = 0
    and B is nil, so that F = C_M ρ V a, acting at the centre of Z(z) dV. Heave has no such constant in finite depth,
    and takes A and B of the wave's own frequency.
    """
    results = in_waves(results[COEFFICIENTS])
    directions, wavenumbers = results.wave_direction.values, results.wavenumber.values
    small = [SmallBody(part, bodies) for part in bodies.parts]
    inertia = _matrices(bodies, results.added_mass) + 0j
    inertia += 1j * _matrices(bodies, results.radiation_damping / results.omega)
    modes = np.arange(len(bodies.dofs)).reshape(-1, 6)
    small_body = np.zeros((len(wavenumbers), len(directions), modes.size), dtype=complex)
    diffraction = np.zeros_like(small_body)
    step = max(1, _MOST_VALUES // max(len(body.levels) for body in small))
    for rows in (slice(start, start + step) for start in range(0, len(wavenumbers), step)):
        loads, means, rises = zip(*(body.in_wave(wavenumbers[rows], directions) for body in small), strict=True)
        mean, rise = np.stack(means, axis=2), np.stack(rises, axis=1)[:, None]  # (wavenumber, heading, body, ...)
        level = np.tensordot(mean[..., :2], steady_added_mass[:, modes[:, :2]], ([2, 3], [1, 2]))
        level[..., modes[:, 3]] -= rise * level[..., modes[:, 1]]
        level[..., modes[:, 4]] += rise * level[..., modes[:, 0]]
        small_body[rows] = np.concatenate(loads, axis=2)
        diffraction[rows] = level + mean[..., 2] @ inertia[rows][..., modes[:, 2]].swapaxes(1, 2)

    def force(name: str) -> Any:
        return results[name].sel(influenced_dof=bodies.dofs).transpose(*DIMS).values

    values = {
        "excitation": force("excitation_force"),
        "froude_krylov": force("Froude_Krylov_force"),
        "small_body": small_body,
        "long_wave": small_body + diffraction,
    }
    if bodies.by_strips:
        waves, blank = bodies.wave(wavenumbers[:, None], directions), np.full((*small_body.shape[:2], 6), np.nan + 0j)
        values["strip"] = np.dstack([bodies.frame(p).excitation(waves) if p.members else blank for p in bodies.parts])
    if steady := bodies.steady_flow:
        scattered = distributed_diffraction(bodies, steady, wavenumbers, directions)
        values["distributed"] = values["froude_krylov"] + scattered
    coords = dict(zip(DIMS, (wavenumbers, directions, bodies.dofs), strict=True))
    return xr.Dataset({name: (DIMS, value) for name, value in values.items()}, coords)


def _matrices(bodies: Bodies, coefficient: xr.DataArray) -> Floats:
    rigid = coefficient.sel(influenced_dof=bodies.dofs, radiating_dof=bodies.dofs)
    return rigid.transpose("wavenumber", "influenced_dof", "radiating_dof").values


@serial_blas()
def distributed_diffraction(bodies: Bodies, steady: Flow, wavenumbers: Floats, directions: Floats) -> Complexes:
    """The diffraction load (wavenumber, heading, rigid mode), N/m and N m/m, from the flow at zero frequency.

    Notes
    -----
    X_i = -ρ ∫ φ_i u̇·n dS, with u̇ the undisturbed acceleration at each panel, and φ_i the potential of unit velocity
    in mode i under a rigid surface. Where u̇ is uniform this is Σ_j A_ij u̇_j.

    In finite depth a mode that displaces a net flux Q has φ = (Q / 2πh) ln(R/ℓ) far away, and ℓ is free. It is taken as
    4 h exp(-γ) √(1 + 1/(2kh)²), which joins the outgoing wave where kh is small, and deep water where it is large.
    """
    panels = steady.panels
    potentials = steady.radiation_potential.sel(radiating_dof=bodies.dofs).values[0].real
    weights = -bodies.sea["rho"] * (potentials * panels.areas).T
    loads = np.zeros((len(wavenumbers), len(directions), len(bodies.dofs)), complex)
    for row, wavenumber in enumerate(wavenumbers):
        across = (strip.field(bodies.wave(wavenumber, directions), panels.centres)[1] * panels.normals).sum(axis=2)
        loads[row] = across.real @ weights + 1j * (across.imag @ weights)
    if math.isfinite(bodies.sea["water_depth"]):
        loads += _of_the_constant(bodies, steady.results.wavenumber.item(), wavenumbers, directions)
    for index, part in enumerate(bodies.parts):
        if any(member.slender for member in part.members):
            slender = bodies.frame(part).only(lambda member: member.slender)
            loads[..., 6 * index : 6 * index + 6] += slender.diffraction(bodies.wave(wavenumbers[:, None], directions))
    return loads


def _of_the_constant(bodies: Bodies, solved: float, wavenumbers: Floats, directions: Floats) -> Complexes:
    """The load of the constant in each potential that turns its ℓ, 2 exp(-γ) / `solved`, into the one wanted."""
    depth, hulls = bodies.sea["water_depth"], [part.hull.panels for part in bodies.parts]
    fluxes = np.concatenate(
        [
            panels.areas @ np.hstack([panels.normals, np.cross(panels.centres - part.rotation_center, panels.normals)])
            for panels, part in zip(hulls, bodies.parts, strict=True)
        ]
    )
    solid = Panels(np.concatenate([panels.corners for panels in hulls]))
    areas = solid.normals * solid.areas[:, None]
    through = np.array(
        [np.tensordot(strip.field(bodies.wave(k, directions), solid.centres)[1], areas) for k in wavenumbers]
    )
    shift = np.log(2 * solved * depth * np.hypot(1, 0.5 / (wavenumbers * depth))) / (2 * math.pi * depth)
    return bodies.sea["rho"] * (shift[:, None] * through)[..., None] * fluxes
