"""Source panels, packed as the kernels read them."""

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.panels import Panels


class Sources:
    """Flat panels, each counted with a `share` of its strength.

    A derivative at the source is along its normal, unless one `direction` (3,) is given for all.

    Attributes
    ----------
    packed : array (n, 18)
        The columns named in `bem.kernels.rankine`.
    corners : array (n, 4, 3), m
        Relative to each panel's centre.
    """

    def __init__(self, panels: Panels, shares: NDArray | float = 1.0, direction: NDArray | None = None) -> None:
        self.panels = panels
        self.corners = np.ascontiguousarray(panels.corners - panels.centres[:, None])
        self.shares = np.broadcast_to(shares, len(panels))
        self.directions = panels.normals if direction is None else np.tile(direction, (len(panels), 1))
        points, weights = panels.gauss_points()
        arms = points - panels.centres[:, None]
        moments = (arms * weights[:, :, None]).transpose(0, 2, 1) @ arms
        quadrupole = 1.5 * moments - 0.5 * np.trace(moments, axis1=1, axis2=2)[:, None, None] * np.eye(3)
        columns = [panels.centres, panels.normals, self.directions, panels.areas, self.shares, panels.radii]
        moments = quadrupole[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
        self.packed = np.ascontiguousarray(np.column_stack([*columns, moments]))

    def __len__(self) -> int:
        return len(self.panels)
