"""Small bodies that are no built-in shape, for tests of the model."""

import capytaine as cpt
import numpy as np

import bem
import meshes
from meshes import Panels
from meshes.formats.write import file_content

MASS = {"center_of_mass": (0, 0, -0.5), "radii_of_gyration": (1.5, 2.2, 2.4)}


def pontoon(length=8.0, beam=5.0, draft=1.5, counts=(8, 6, 3), rake=0.15):
    """A box whose ends and sides lean outward by `rake`."""
    box = cpt.mesh_parallelepiped(size=(length, beam, draft), center=(0, 0, -draft / 2), resolution=counts)
    panels = Panels.from_capytaine(box)
    corners = panels[panels.centres[:, 2] < -1e-9].corners.copy()
    corners[..., :2] *= 1 + rake * corners[..., 2:] / draft
    return Panels(corners)


def saved(panels, path):
    path.write_bytes(file_content(panels, path.name, path.stem))
    return path


def braced(**keys):
    """Two columns with a slender brace between them."""
    legs = [meshes.Member((x, 0, -12), (x, 0, 5), diameter=8) for x in (-15, 15)]
    brace = meshes.Member((-15, 0, -9), (15, 0, -9), diameter=2.5, slender=True, cd=1.0)
    platform = meshes.Platform([*legs, brace])
    return platform, bem.Body(platform, center_of_mass=(0, 0, -9), radii_of_gyration=(5, 14, 14), **keys)


def assert_close(found, wanted, share):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=share * float(np.nanmax(np.abs(wanted))))
