"""The bodies of a model, placed in the water, with their joints; and their meshes for some waves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bem.accuracy import fitting
from bem.bodies.damping_lid import DampingLid
from bem.bodies.family import ModelFamily
from bem.bodies.rigid_body import RIGID_DOFS, carried
from bem.bodies.sea import Frequencies, Sea
from bem.bodies.walls import Wall
from bem.model.placed import PlacedBody
from bem.model.roll_damping import RollTerm
from bem.model.water import Water
from bem.response.joints import Joint
from meshes.geometry.panels import Floats
from meshes.messages import Finding


@dataclass(frozen=True)
class Structure:
    """All that the terms of the equation of motion are made from. `lid` is that of `bem.solve`."""

    bodies: Sequence[PlacedBody]
    joints: Sequence[Joint]
    water: Water
    damping_lids: tuple[DampingLid, ...] = ()
    lid: bool = True
    walls: tuple[Wall, ...] = ()
    roll_damping: tuple[RollTerm, ...] = ()

    @property
    def names(self) -> list[str]:
        """Of the bodies."""
        return [body.hull.name for body in self.bodies]

    @property
    def dofs(self) -> list[str]:
        """The names of all modes, as Capytaine gives them."""
        return [self.dof(body, mode) for body in self.bodies for mode in (*RIGID_DOFS, *body.modes)]

    def dof(self, body: PlacedBody, mode: str) -> str:
        """The full name of one body's `mode`."""
        return f"{body.hull.name}__{mode}" if len(self.bodies) > 1 else mode

    def rigid_motions(self, body: PlacedBody) -> Floats:
        """(6, modes): the translation and the rotation of one `body` about the origin, in each mode."""
        dofs = self.dofs
        motions = np.zeros((6, len(dofs)))
        motions[:, [dofs.index(self.dof(body, mode)) for mode in RIGID_DOFS]] = carried(-body.rotation_center)
        return motions

    @property
    def moves(self) -> bool:
        """Whether any body does."""
        return any(body.given.moves for body in self.bodies)

    @property
    def arguments(self) -> dict[str, Any]:
        """The `body`, and for one body the `rotation_center`, of `bem.solve`."""
        if len(self.bodies) > 1 or self.bodies[0].modes:
            # A file's own lid goes with its body; for the others the solver builds one that is more accurate.
            each = [one.hull.to_capytaine(one.rotation_center, lid=one.hull.own_lid) for one in self.bodies]
            for body, placed in zip(each, self.bodies, strict=True):
                body.dofs.update(placed.modes)
            return {"body": each if len(each) > 1 else each[0], "rotation_center": None}
        (only,) = self.bodies
        return {"body": only.shape or only.hull, "rotation_center": only.rotation_center}

    def family(self, sea: Sea, wavelength: float) -> ModelFamily:
        """Its meshes at any fineness, for waves of `wavelength` (m) and longer."""
        waves, arguments = Frequencies.of(sea, wavelength=wavelength), self.arguments
        return ModelFamily(arguments["body"], sea, waves, arguments["rotation_center"], self.lid)

    def without_points(self) -> "Structure":
        """The same with no named points and no cuts."""
        bare = {"point": (), "cuts": (), "cut": ()}
        return replace(self, bodies=[replace(b, given=b.given.model_copy(update=bare)) for b in self.bodies])

    def for_waves(self, wavelength: float, split: bool | None) -> "Structure":
        """With shapes and CAD files meshed for this shortest `wavelength` (m), and large panels split if asked."""
        return replace(self, bodies=[body.for_waves(wavelength, split) for body in self.bodies])

    def fitted(self, split: bool | None, omega: Floats, **how: Any) -> "Structure":
        """With each mesh from a file split until it suits these waves (rad/s), alone and then beside the others.

        `how` holds the `wave_direction` and the `checkpoint` of the trial solves.
        """
        how |= self.water.arguments
        alone = [body.fitted(split, omega, **how) for body in self.bodies]
        ours = [
            new.shape is None and bool(split or len(new.wetted) > len(old.wetted))
            for new, old in zip(alone, self.bodies, strict=True)
        ]
        if len(alone) == 1 or not any(ours):
            return replace(self, bodies=alone)

        def finer(n: int, *said: Finding) -> Structure:
            hulls = (replace(b.hull.refined(n), findings=(*b.hull.findings, *said)) for b in alone)
            each = zip(alone, hulls, ours, strict=True)
            return replace(self, bodies=[replace(body, hull=hull) if own else body for body, hull, own in each])

        how["damping_lid"] = self.damping_lids
        n = fitting.further_split(lambda n: finer(n).arguments["body"], bool(split), omega, **how)
        said = Finding(f"Each panel was split {n} by {n}, to pass the self-checks beside the other bodies.", "split")
        return finer(n, *[said] * (n > 1))
