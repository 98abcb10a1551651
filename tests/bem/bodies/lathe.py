"""Round bodies that are no built-in shape."""

import numpy as np

import meshes
from meshes.geometry.split import grid_panels


def turned(profile, sectors=24, step=1.0):
    """Panels from points (r, z), with the water on the right of the way along them."""
    profile = np.array(profile, float)
    legs = [
        np.linspace(a, b, int(np.ceil(np.linalg.norm(b - a) / step - 1e-9)), endpoint=False)
        for a, b in zip(profile, profile[1:], strict=False)
    ]
    r, z = np.concatenate([*legs, profile[-1:]]).T
    theta = 2 * np.pi * (np.arange(sectors + 1) % sectors)[:, None] / sectors
    return grid_panels(np.stack(np.broadcast_arrays(r * np.cos(theta), r * np.sin(theta), z), axis=-1) + 0.0)


def lathe(profile, sectors=24, step=1.0, name="lathe"):
    return meshes.Hull(turned(profile, sectors, step), name=name)
