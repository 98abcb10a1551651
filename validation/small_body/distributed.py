"""The long-wave load with the wave taken where each panel is: Haskind's relation with the potentials of ω = 0."""

import numpy as np

from bem.flow.potentials import Flow
from fk_reference import strip
from meshes.geometry.panels import Floats
from validation.small_body.frame import Complexes
from validation.small_body.subject import Subject


def distributed_diffraction(subject: Subject, steady: Flow, wavenumbers: Floats, directions: Floats) -> Complexes:
    """The diffraction load (wavenumber, heading, rigid mode), N/m and N m/m, from the flow at zero frequency.

    Notes
    -----
    X_i = -ρ ∫ φ_i u̇·n dS, with u̇ the undisturbed acceleration at each panel, and φ_i the potential of unit velocity
    in mode i under a rigid surface. Where u̇ is uniform this is Σ_j A_ij u̇_j.
    """
    panels = steady.panels
    potentials = steady.radiation_potential.sel(radiating_dof=subject.dofs).values[0].real
    weights = -subject.sea["rho"] * (potentials * panels.areas).T
    loads = np.zeros((len(wavenumbers), len(directions), len(subject.dofs)), complex)
    for row, wavenumber in enumerate(wavenumbers):
        across = (strip.field(subject.wave(wavenumber, directions), panels.centres)[1] * panels.normals).sum(axis=2)
        loads[row] = across.real @ weights + 1j * (across.imag @ weights)
    for index, part in enumerate(subject.parts):
        if any(member.slender for member in part.members):
            slender = subject.frame(part).only(lambda member: member.slender)
            loads[..., 6 * index : 6 * index + 6] += slender.diffraction(subject.wave(wavenumbers[:, None], directions))
    return loads
