"""The long-wave load with the wave taken where each panel is: Haskind's relation with the potentials of ω = 0."""

import math

import numpy as np

from bem.flow.potentials import Flow
from fk_reference import strip
from meshes.geometry.panels import Floats, Panels
from validation.small_body.frame import Complexes
from validation.small_body.subject import Subject


def distributed_diffraction(subject: Subject, steady: Flow, wavenumbers: Floats, directions: Floats) -> Complexes:
    """The diffraction load (wavenumber, heading, rigid mode), N/m and N m/m, from the flow at zero frequency.

    Notes
    -----
    X_i = -ρ ∫ φ_i u̇·n dS, with u̇ the undisturbed acceleration at each panel, and φ_i the potential of unit velocity
    in mode i under a rigid surface. Where u̇ is uniform this is Σ_j A_ij u̇_j.

    In finite depth a mode that displaces a net flux Q has φ = (Q / 2πh) ln(R/ℓ) far away, and ℓ is free. It is taken as
    4 h exp(-γ) √(1 + 1/(2kh)²), which joins the outgoing wave where kh is small, and deep water where it is large.
    """
    panels = steady.panels
    potentials = steady.radiation_potential.sel(radiating_dof=subject.dofs).values[0].real
    weights = -subject.sea["rho"] * (potentials * panels.areas).T
    loads = np.zeros((len(wavenumbers), len(directions), len(subject.dofs)), complex)
    for row, wavenumber in enumerate(wavenumbers):
        across = (strip.field(subject.wave(wavenumber, directions), panels.centres)[1] * panels.normals).sum(axis=2)
        loads[row] = across.real @ weights + 1j * (across.imag @ weights)
    if math.isfinite(subject.sea["water_depth"]):
        loads += _of_the_constant(subject, steady.results.wavenumber.item(), wavenumbers, directions)
    for index, part in enumerate(subject.parts):
        if any(member.slender for member in part.members):
            slender = subject.frame(part).only(lambda member: member.slender)
            loads[..., 6 * index : 6 * index + 6] += slender.diffraction(subject.wave(wavenumbers[:, None], directions))
    return loads


def _of_the_constant(subject: Subject, solved: float, wavenumbers: Floats, directions: Floats) -> Complexes:
    """The load of the constant in each potential that turns its ℓ, 2 exp(-γ) / `solved`, into the one wanted."""
    depth, hulls = subject.sea["water_depth"], [part.hull.panels for part in subject.parts]
    fluxes = np.concatenate(
        [
            panels.areas @ np.hstack([panels.normals, np.cross(panels.centres - part.rotation_center, panels.normals)])
            for panels, part in zip(hulls, subject.parts, strict=True)
        ]
    )
    solid = Panels(np.concatenate([panels.corners for panels in hulls]))
    areas = solid.normals * solid.areas[:, None]
    through = np.array(
        [np.tensordot(strip.field(subject.wave(k, directions), solid.centres)[1], areas) for k in wavenumbers]
    )
    shift = np.log(2 * solved * depth * np.hypot(1, 0.5 / (wavenumbers * depth))) / (2 * math.pi * depth)
    return subject.sea["rho"] * (shift[:, None] * through)[..., None] * fluxes
