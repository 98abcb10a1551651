"""Small bodies and comparisons for the solver's tests."""

import capytaine as cpt
import numpy as np

import meshes
from meshes.geometry.split import grid_panels

COEFFICIENTS = ("added_mass", "radiation_damping", "Froude_Krylov_force", "diffraction_force", "excitation_force")


def box(size=(6, 4, 2), counts=(6, 4, 2)):
    """A floating box with even panels and no lid; `size` and `counts` are for the wetted part."""
    mesh = cpt.mesh_parallelepiped(size=(*size[:2], 2 * size[2]), resolution=(*counts[:2], 2 * counts[2]))
    panels = meshes.Panels.from_capytaine(mesh)
    return meshes.Hull(panels[panels.centres[:, 2] < 0], name="box")


def bowl(sectors=12, rings=5, lobes=0, twist=0.0, centre=(0, 0), angle=0.0, triangles=False):
    """A hemisphere of radius 2. `lobes` leave that order of rotation, and a `twist` takes away its mirrors."""
    theta, polar = np.meshgrid(
        np.linspace(0, 2 * np.pi, sectors + 1), np.linspace(0, np.pi / 2, rings + 1), indexing="ij"
    )
    theta[-1] = 0
    radius = 2 * np.sin(polar) * (1 + 0.15 * bool(lobes) * np.cos(lobes * theta))
    turned = theta + twist * polar + angle
    z = np.where(polar == np.pi / 2, 0, -2 * np.cos(polar))
    nodes = np.stack([centre[0] + radius * np.cos(turned), centre[1] + radius * np.sin(turned), z], axis=-1)
    panels = grid_panels(nodes)
    if triangles:  # which are flat, so that every solver takes them to be the same surface
        halves = meshes.Panels(panels.corners[:, [[0, 1, 2, 2], [0, 2, 3, 3]]])
        panels = halves[halves.areas > 0]
    return meshes.Hull(panels, name="bowl")


def gap(results, reference, names=COEFFICIENTS):
    """The largest difference, as a share of the largest value of each coefficient."""
    gaps = []
    for name in names:
        other = reference[name].transpose(*results[name].dims).values
        gaps.append(np.abs(results[name].values - other).max() / np.abs(other).max())
    return np.max(gaps)
