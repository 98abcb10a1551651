"""One physical structure, described in other axes, at another scale, in another order, and solved in another way."""

from dataclasses import dataclass, fields

import numpy as np
from scipy.spatial.transform import Rotation

from bem.bodies.rigid_body import carried
from meshes import Panels


@dataclass(frozen=True)
class Frame:
    """Each field is one change that the physical answer must not feel. The defaults change nothing."""

    symmetry: bool = True
    matrices: str = "dense"
    rotation_center: tuple = (0.0, 0.0, 0.0)
    shift: tuple = (0.0, 0.0, 0.0)
    turn: float = 0.0
    scale: float = 1.0
    reversed_order: bool = False
    one_more_frequency: bool = False

    @classmethod
    def drawn(cls, random):
        """One with every change at once, but for symmetry, which must serve a turned body too."""
        centre, shift = tuple(random.uniform(-3, 3, 3)), (*random.uniform(-40, 40, 2), 0.0)
        turn, scale = random.uniform(0.2, 2.9), 10 ** random.uniform(-1, 1)
        return cls(bool(random.integers(2)), "compressed", centre, shift, turn, scale, True, True)

    def each_change(self):
        return {one.name: Frame(**{one.name: getattr(self, one.name)}) for one in fields(self)}

    @property
    def rotation(self):
        return Rotation.from_euler("z", self.turn).as_matrix()

    def vector(self, direction):
        return self.rotation @ direction

    def arm(self, point):
        """A point that is measured from a body's position, or many along the last axis."""
        return self.scale * np.asarray(point, float) @ self.rotation.T

    def place(self, point):
        """A point in the sea's axes."""
        return self.arm(np.add(point, self.shift))

    def panels(self, panels):
        return Panels(self.arm(panels.corners))

    def froude(self, value, power):
        """A quantity that grows as length to this `power`: 3 for a mass or a force, and 0.5 for a time."""
        return np.multiply(value, self.scale**power)

    def tensor(self, diagonal, power):
        return self.froude(self.rotation @ np.diag(diagonal) @ self.rotation.T, power)

    @property
    def motion(self):
        """(6, 6): from a body's motion in this frame to that of its own origin, in the plain one."""
        back = np.kron(np.diag([1 / self.scale, 1]), self.rotation.T)
        return carried(-np.array(self.rotation_center)) @ back

    def matrix(self, diagonal, power):
        """A spring (`power` 2) or a damper (2.5) that acts at the body's own origin."""
        return self.froude(self.motion.T @ np.diag(diagonal) @ self.motion, power + 2)

    def ordered(self, values):
        return list(values)[:: -1 if self.reversed_order else 1]
