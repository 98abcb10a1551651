"""The lines of a solved model at any offset, and the offset at which they hold a steady load."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from bem.bodies.rigid_body import cross_matrix
from bem.mooring.network import ANCHOR, Network, Pulls, balanced
from bem.response.dynamics import Dynamics
from bem.response.mass import MATRIX, points_of_bodies, rigid_places
from meshes.geometry.panels import Floats
from meshes.messages import Finding, InputError

_SLACK = 1e-3  # horizontal over whole tension, below which a line hangs straight down
_LARGE_TURN = np.radians(10)


@dataclass(frozen=True)
class LineState:
    """The lines with the bodies at an `offset` (modes; m and rad), in N and N m.

    Attributes
    ----------
    load, stiffness : (modes,), (modes, modes)
        Of the lines alone, about the rotation centres as they move.
    force, force_per_motion : (line, 3), (line, 3, modes)
        Of each line on its fairlead.
    on_bed, uplift : (line,)
        The length (m) that lies on the bed, and the upward pull on the anchor.
    strain : (segment,)
    findings
        A slack line, a lifted anchor, and the like.
    """

    names: list[str]
    offset: Floats
    load: Floats
    stiffness: Floats
    force: Floats
    force_per_motion: Floats
    on_bed: Floats
    uplift: Floats
    strain: Floats
    position: Floats
    findings: tuple[Finding, ...] = ()

    @property
    def tension(self) -> Floats:
        """(line,), at the fairleads."""
        return np.linalg.norm(self.force, axis=1)

    @property
    def tension_per_motion(self) -> Floats:
        """(line, modes)."""
        return np.einsum("li,lim->lm", self.force / np.maximum(self.tension, 1e-300)[:, None], self.force_per_motion)


@dataclass(frozen=True, eq=False)
class Moorings:
    """The lines that `results` hold, with `mooring_shapes`: how each generalised mode moves each point."""

    results: xr.Dataset
    network: Network

    @classmethod
    def of(cls, results: xr.Dataset) -> "Moorings | None":
        """None if there are no lines."""
        return cls(results, Network.of(results)) if "mooring_position" in results else None

    @cached_property
    def at_rest(self) -> LineState:
        """With the bodies where they are drawn."""
        return self.at(np.zeros(self._shapes.shape[2]))

    def at(self, offset: ArrayLike, near: LineState | None = None) -> LineState:
        """At any `offset`, whose rotations are a rotation vector. Free points start from where they are `near`."""
        offset, network = np.asarray(offset, dtype=float), self.network
        position = network.position.copy() if near is None else near.position.copy()
        moves, arms = self._shapes.copy(), np.zeros_like(position)
        for body, (places, pivot) in enumerate(self._bodies):
            turn = Rotation.from_rotvec(offset[places[3:]])
            for point in np.flatnonzero(network.holder == body):
                arms[point] = turn.apply(network.position[point] + self._shapes[point] @ offset - pivot)
                position[point] = pivot + offset[places[:3]] + arms[point]
                moves[point][:, places] = np.hstack([np.eye(3), -cross_matrix(arms[point])])
        found = network.at(position)
        points = network.ends[network.fairleads]
        force, changes = found.forces[network.fairleads], network.changes(found, moves)[network.fairleads]
        load, stiffness = (
            np.einsum("lim,li->m", moves[points], force),
            -np.einsum("lim,lin->mn", moves[points], changes),
        )
        for point, own in zip(points, force, strict=True):  # the force's arm turns with the body
            places = self._bodies[network.holder[point]][0]
            arm_moves = moves[point].copy()
            arm_moves[:, places[:3]] = 0
            stiffness[places[3:]] += cross_matrix(own) @ arm_moves
            stiffness[:, places[3:]] += self._shapes[point].T @ cross_matrix(own).T
        state = LineState(self._names, offset, load, stiffness, force, changes, *self._by_line(found), found.position)
        return replace(state, findings=tuple(self._findings(state)))

    def equilibrium(self, load: ArrayLike = 0.0) -> LineState:
        """Where a steady `load` (modes; N and N m) and the results' own `steady_load` move the bodies to.

        Hydrostatics, springs and joints are linear, and the lines are not. A motion that nothing restrains at rest
        stays at 0, such as the yaw about a turret.
        """
        rest, (basis, swivels), others = self.at_rest, self._restrained, self._other_stiffness
        steady = np.asarray(load, dtype=float) + self._stored("steady_load", "influenced_dof")
        steady = steady + self._dynamics.linkage.statics[2] - rest.load
        reach, last = 0.05 * self.network.length.max(), [rest]
        weak = 1e-9 * rest.tension.sum() / reach + 1e-300  # N/m: a body on slack lines drifts until they hold it

        def state(place: Floats) -> tuple[tuple[LineState, Floats], Floats]:
            last[0] = lines = self.at(basis @ place, last[0]) if place.any() else rest
            return (lines, place), basis.T @ (steady + lines.load - others @ lines.offset)

        def step(found: tuple[LineState, Floats], force: Floats) -> tuple[Floats, Floats]:
            matrix = basis.T @ (others + found[0].stiffness) @ basis
            sizes, shapes = np.linalg.eigh((matrix + matrix.T) / 2)
            shares = np.where(np.abs(shapes.T @ force) > 1e-9 * rest.tension.sum(), shapes.T @ force, 0.0)
            stable = (sizes > weak).all()
            move = np.linalg.solve(matrix, force) if stable else shapes @ (shares / np.maximum(np.abs(sizes), weak))
            turn = np.abs(basis @ move)[self._turns].max()
            return found[1], move / max(1, np.abs(move).max(initial=0.0) / reach, turn / 0.2)

        if (found := balanced(state, step, np.zeros(basis.shape[1]), 2e-5 * reach)) is None:
            raise InputError("The lines find no offset at which they hold the steady load. Check its size and unit.")
        lines = found[0]
        unheld = np.abs(swivels.T @ (steady + lines.load - others @ lines.offset)).max(initial=0.0)
        if unheld > 1e-2 * np.abs(self._units * (steady + rest.load)).max() + 1e-4 * rest.tension.sum():
            text = "Nothing holds the mean yaw moment, so the body would swing round. Its heading is taken as drawn."
            lines = replace(lines, findings=(*lines.findings, Finding.warning("free_to_turn", text)))
        return lines

    def linearised(self, state: LineState) -> xr.Dataset:
        """The results with the lines' stiffness and tensions taken in `state`. The responses are not renewed."""
        return self.results.assign(linear_terms(state))

    @cached_property
    def _dynamics(self) -> Dynamics:
        return Dynamics(self.results)

    @cached_property
    def _other_stiffness(self) -> Floats:
        return self._dynamics.whole[2] - self._stored("mooring_stiffness", *MATRIX)

    @cached_property
    def _restrained(self) -> tuple[Floats, Floats]:
        """The motions (modes, n) that something holds, each of about 1 m; and the moored bodies' free turns."""
        linkage = self._dynamics.linkage
        basis = linkage.basis * self._units[linkage.leads]
        matrix = basis.T @ (self._other_stiffness + self.at_rest.stiffness) @ basis
        moored = basis[[mode for body in set(self.network.holder) if body >= 0 for mode in self._bodies[body][0]]].any(
            axis=0
        )
        level = [mode for places, _ in self._bodies for mode in places[:2]]
        least = 1e-3 * np.diag(self.at_rest.stiffness)[level].max() + 1e-12 * np.abs(matrix).max(initial=0.0)
        kept = np.ones(len(matrix), bool)
        for motion in np.flatnonzero(self._turns[linkage.leads] | ~moored)[::-1]:
            kept[motion] = False  # its stiffness while the others give way:
            giving = np.linalg.lstsq(matrix[np.ix_(kept, kept)], matrix[kept, motion], rcond=1e-12)[0]
            kept[motion] = matrix[motion, motion] - matrix[motion, kept] @ giving > least
        return basis[:, kept], basis[:, ~kept & moored]

    @cached_property
    def _shapes(self) -> Floats:
        return self._stored("mooring_shapes", "mooring_point", "space_coordinate", "radiating_dof")

    @cached_property
    def _bodies(self) -> list[tuple[list[int], Floats]]:
        return list(zip(rigid_places(self.results), points_of_bodies(self.results, "rotation_center"), strict=True))

    @cached_property
    def _names(self) -> list[str]:
        return [str(name) for name in self.network.name[self.network.fairleads[0]]]

    @cached_property
    def _turns(self) -> Any:
        return np.isin(np.arange(self._shapes.shape[2]), [places[3:] for places, _ in self._bodies])

    @cached_property
    def _units(self) -> Floats:
        """The motion in each mode that moves a hull by about 1 m."""
        size = float(np.cbrt(self.results.disp_mass.max() / self.results.rho)) or 1.0
        return np.where(self._turns, 1 / size, 1.0)

    def _stored(self, name: str, *dims: str) -> Any:
        return self.results[name].transpose(*dims).values if name in self.results else 0.0

    @cached_property
    def _segments_of_lines(self) -> Any:
        """(line, segment): whether the segment is part of the line."""
        groups = self.network.groups
        return groups[self.network.fairleads[0], None] == groups

    def _by_line(self, found: Pulls) -> tuple[Floats, Floats, Floats]:
        network, own = self.network, self._segments_of_lines
        on_bed = (network.holder[network.ends] == ANCHOR) & (found.position[network.ends, 2] <= network.bed[:, None])
        uplift = (found.forces[..., 2] * on_bed).max(axis=1).clip(0)
        strain = np.linalg.norm(found.forces, axis=2).max(axis=1) / network.axial_stiffness
        return own @ found.on_bed, (own * uplift).max(axis=1), strain

    def _findings(self, state: LineState) -> Iterator[Finding]:
        level, names = np.linalg.norm(state.force[:, :2], axis=1), np.array(state.names)
        if (slack := (level <= _SLACK * state.tension) & (state.uplift == 0)).any():
            text = f"A slack line holds nothing, and may snatch: {listed(names[slack])}."
            yield Finding.warning("slack_line", f"{text} Shorten it, or move its anchor out.")
        if (lifted := state.uplift > 1e-6 * state.tension).any():
            text = f"The anchor of {listed(names[lifted])} is lifted, by up to {state.uplift.max() / 1e3:.3g} kN."
            remedy = "A drag anchor needs line on the bed: lengthen the line, or take a pile or a suction anchor."
            yield Finding.warning("lifted_anchor", f"{text} {remedy}")
        if (broken := state.strain > breaking_strain(self.network)).any():
            text = f"No such line would bear a stretch of {100 * state.strain[broken].max():.3g} %"
            yield Finding.warning("overstretched_line", f"{text}: {listed(self.network.name[broken])}.")
        if (turn := np.abs(state.offset[self._turns]).max()) > _LARGE_TURN:
            text = f"The body turns by {np.degrees(turn):.3g}° on its lines"
            yield Finding.warning("turned_on_lines", f"{text}, and its loads are still those of the body as drawn.")


def breaking_strain(network: Network) -> Floats:
    """More than each segment could bear: 1.5 % for chain, which EA over its weight tells, and 15 % for a rope."""
    length = network.axial_stiffness / np.maximum(network.weight, 1e-300)
    return np.where((length > 1e5) & (length < 1.2e6), 0.015, 0.15)


def linear_terms(state: LineState) -> dict[str, Any]:
    """The variables through which the lines act in the equation of motion, on the responses and on sectional loads."""
    by_axis = ("line", "space_coordinate")
    return {
        "mooring_stiffness": (MATRIX, state.stiffness, {"long_name": "Stiffness of the mooring lines"}),
        "line_tension_per_motion": (("line", "radiating_dof"), state.tension_per_motion, {"units": "N/m or N/rad"}),
        "line_force": (by_axis, state.force, {"long_name": "Force of the line on its fairlead", "units": "N"}),
        "line_force_per_motion": ((*by_axis, "radiating_dof"), state.force_per_motion, {"units": "N/m or N/rad"}),
    }


def listed(names: Any) -> str:
    """Up to six names."""
    return ", ".join(map(str, names[:6])) + f" and {len(names) - 6} more" * (len(names) > 6)
