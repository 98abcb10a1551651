"""A dataset in the layout of `bem.solve`, with smooth made-up coefficients, for tests that need no solve."""

import capytaine as cpt
import numpy as np
import xarray as xr

from bem.bodies.hydrostatics import hydrostatics
from meshes.geometry.panels import Panels

RHO, G = 1025.0, 9.81
MATRIX = ("omega", "influenced_dof", "radiating_dof")
FORCE = ("omega", "wave_direction", "influenced_dof")


def made_up_results(omega, headings=(0.0,), seed=0, **mass_properties):
    """An 8 by 4 m box of 2 m draft, with true hydrostatics and every mode coupled to every other."""
    box = Panels.from_capytaine(cpt.mesh_parallelepiped(size=(8, 4, 2), center=(0, 0, -1), missing_sides={"top"}))
    random = np.random.default_rng(seed)
    omega = np.array(omega, dtype=float)
    w, levers = np.minimum(omega, 50)[:, None, None], np.array([1, 1, 1, 2, 4, 4])

    def matrix():
        root = (np.eye(6) + 0.15 * random.normal(size=(6, 6))) * levers[:, None]
        return root @ root.T

    def force():
        parts = random.normal(size=(3, len(headings), 6))
        return 1e5 * levers * (parts[0] + 1j * parts[1]) * np.exp(1j * w * parts[2] - w / 2)

    incident, scattered = force(), force()
    with np.errstate(divide="ignore"):
        coords = {"omega": omega, "period": ("omega", 2 * np.pi / omega), "wave_direction": list(headings)}
    coords |= {"rho": RHO, "g": G, "water_depth": np.inf, "rotation_center": ("space_coordinate", np.zeros(3))}
    variables = {
        "added_mass": (MATRIX, 2e4 * (matrix() + matrix() / (1 + w**2))),
        "radiation_damping": (MATRIX, 3e4 * matrix() * w**2 * np.exp(-w)),
        "Froude_Krylov_force": (FORCE, incident),
        "diffraction_force": (FORCE, scattered),
        "excitation_force": (FORCE, incident + scattered),
        "hull_corners": (("panel", "corner", "space_coordinate"), box.corners),
    }
    statics = hydrostatics(box, (0, 0, 0), RHO, G, **mass_properties)
    return xr.merge([xr.Dataset(variables, coords), statics], compat="override")
