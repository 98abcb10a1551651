"""Quadratic drag in the motions, as the linear law that is nearest to it in one regular wave or one sea state."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.bodies.slender import body_modes, stored_members
from bem.response.dynamics import Dynamics
from bem.response.mass import MATRIX
from fk_reference import strip
from fk_reference.strip_layout import Strips, cut
from fk_reference.waves import Wave
from meshes.geometry.member import Member
from meshes.geometry.panels import Floats

Complexes = NDArray[np.complex128]

SETTLED = 1e-4  # the change in the linear law, from one round to the next, at which it has converged
ROUNDS = 100
_ALONG_A_LINE = 4 / (3 * np.pi)  # of `strip.drag_gain`'s factor

Solve = Callable[[Floats, Complexes], Complexes]
"""The motions (omega, modes) with a further damping (omega or 1, modes, modes) and force (omega, modes)."""


@lru_cache(maxsize=128)
def member_strips(members: tuple[Member, ...], water_depth: float) -> tuple[Strips, Floats, Floats]:
    """The strips of `members` in the water, and their Ca and Cd (strips, 3) along width, height and axis."""
    strips = cut(members, water_depth)

    def spread(across: list[Any], ends: list[Any]) -> Floats:
        sides, axial = (np.array([np.broadcast_to(x, 2) for x in pairs])[strips.member] for pairs in (across, ends))
        return np.column_stack([sides, axial[:, 0] + strips.share * (axial[:, 1] - axial[:, 0])])

    ca = spread([member.added_mass_coefficients for member in members], [member.ca_end for member in members])
    return strips, ca, spread([member.cd for member in members], [member.cd_end for member in members])


@dataclass(frozen=True, eq=False)
class _Members:
    """One platform's strips: the places of its modes, their `moves` (3 strips, 6), and ½ ρ Cd × area (strips, 3)."""

    modes: NDArray[np.intp]
    strips: Strips
    moves: Floats
    strength: Floats

    @cached_property
    def products(self) -> Floats:
        """Of the moves along each pair of a strip's axes in each pair of modes, (9 strips, 36)."""
        moves = self.moves.reshape(-1, 3, 6)
        return np.einsum("nai,nbj->nabij", moves, moves).reshape(-1, 36)

    def water(self, wave: Wave) -> Complexes:
        """The wave's velocity (omega, strips, 3) along each strip's axes, m/s per metre of amplitude."""
        return strip.along_axes(self.strips, strip.field(wave, self.strips.point)[1]) * (1j / wave.omega[:, None, None])

    def gains(self, covariance: Floats, factor: float) -> Floats:
        """Each strip's force per velocity (..., strips, 3, 3), N s/m, from the covariance of its relative velocity."""
        gains = np.zeros_like(covariance)
        gains[..., :2, :2] = strip.drag_gain(covariance[..., :2, :2], factor)
        gains[..., 2, 2] = factor * _ALONG_A_LINE * np.sqrt(covariance[..., 2, 2].clip(min=0))
        return self.strength[..., None] * gains


@dataclass(frozen=True)
class Linearised:
    """A `damping` (omega or 1, modes, modes) and a `force` (omega, modes), and by what share they last changed.

    In a sea, `covariances` has that of the relative velocity (strips, 3, 3) on each platform, m²/s².
    """

    damping: Floats
    force: Complexes
    change: float
    covariances: tuple[Floats, ...] = ()


@dataclass(frozen=True, eq=False)
class Drag:
    """The drag on the members of any platform that moves, and a `quadratic` damping matrix over all modes."""

    platforms: list[_Members]
    quadratic: Floats
    sea: dict[str, float]

    @classmethod
    def of(cls, results: xr.Dataset) -> Drag | None:
        """From the members and the `quadratic_damping` that results with motions hold; None if nothing has drag."""
        if "free_dof" not in results:
            return None
        sea = {name: float(results[name]) for name in ("water_depth", "rho", "g")}
        places = {str(dof): place for place, dof in enumerate(results.influenced_dof.values)}
        platforms = []
        for body, members in enumerate(stored_members(results)):
            dofs, centre = body_modes(results, body)
            modes = np.array([places.get(dof, -1) for dof in dofs])
            if members and (modes >= 0).all() and results.free_dof.values[modes].any():
                strips, _, cd = member_strips(members, sea["water_depth"])
                strength = sea["rho"] / 2 * cd * strips.reference_area
                if (dragging := strength.any(axis=1)).any():
                    strips = strips.where(dragging)
                    platforms.append(
                        _Members(modes, strips, strip.motions(strips, centre).reshape(-1, 6), strength[dragging])
                    )
        given = results.quadratic_damping.transpose(*MATRIX).values if "quadratic_damping" in results else None
        quadratic = np.zeros((len(places), len(places))) if given is None else given
        return cls(platforms, quadratic, sea) if platforms or quadratic.any() else None

    def in_regular_waves(self, omega: Floats, heading: Any, amplitude: Any, solve: Solve) -> Linearised:
        """For each wave, the law that has the drag's first harmonic, per metre of `amplitude` (m).

        `heading` (rad) and `amplitude` are numbers, or have a value for each of `omega`.
        """
        amplitude = np.reshape(amplitude, (-1, 1, 1))
        waters = [one.water(Wave(omega=omega, wave_direction=heading, **self.sea)) for one in self.platforms]

        def law(velocities: Complexes) -> tuple[Floats, Complexes]:
            damping = self.quadratic * (8 / (3 * np.pi) * amplitude * np.abs(velocities)[:, None])
            force = np.zeros_like(velocities)
            for one, water in zip(self.platforms, waters, strict=True):
                relative = amplitude * (water - (velocities[:, one.modes] @ one.moves.T).reshape(water.shape))
                covariance = sum(part[..., None] * part[..., None, :] for part in (relative.real, relative.imag)) / 2
                gains = one.gains(covariance, strip.HARMONIC)  # type: ignore[arg-type]
                damping[:, one.modes[:, None], one.modes] += (gains.reshape(len(omega), -1) @ one.products).reshape(
                    -1, 6, 6
                )
                force[:, one.modes] = np.einsum("fnab,fnb->fna", gains, water).reshape(len(omega), -1) @ one.moves
            return damping, force

        return self._iterated(omega, law, solve)

    def in_sea(self, omega: Floats, heading: float, variance: Floats, solve: Solve) -> Linearised:
        """The one law that is nearest to the drag in a Gaussian sea of this `variance` (m²) at each frequency."""
        waters = [one.water(Wave(omega=omega, wave_direction=heading, **self.sea)) for one in self.platforms]
        stills = [np.einsum("fna,fnb->nab", variance[:, None, None] * water, water.conj()).real for water in waters]

        def law(velocities: Complexes) -> tuple[Floats, Complexes]:
            damping = self.quadratic * np.sqrt(8 / np.pi * variance @ np.abs(velocities) ** 2)
            force = np.zeros_like(velocities)
            for one, water, still in zip(self.platforms, waters, stills, strict=True):
                flat, moves = water.reshape(len(omega), -1), one.moves.reshape(-1, 3, 6)
                weighted = velocities[:, one.modes].conj().T * variance
                shared = moves @ (weighted @ flat).real.reshape(6, -1, 3).swapaxes(0, 1)
                own = moves @ (weighted @ velocities[:, one.modes]).real @ moves.swapaxes(1, 2)
                gains = one.gains(still - shared - shared.swapaxes(1, 2) + own, strip.GAUSSIAN)
                damping[np.ix_(one.modes, one.modes)] += (gains.ravel() @ one.products).reshape(6, 6)
                force[:, one.modes] = flat @ (gains.swapaxes(1, 2) @ moves).reshape(-1, 6)
            return damping[None], force

        return self._iterated(omega, law, solve)

    def on_members(self, law: Linearised, slow: Floats) -> Floats:
        """Their damping (modes, modes) in the sea of `law`, with a slow velocity of the covariance `slow` as well."""
        damping = np.zeros_like(slow)
        for one, fast in zip(self.platforms, law.covariances, strict=True):
            moves, own = one.moves.reshape(-1, 3, 6), np.ix_(one.modes, one.modes)
            gains = one.gains(fast + moves @ slow[own] @ moves.swapaxes(1, 2), strip.GAUSSIAN)
            damping[own] += (gains.ravel() @ one.products).reshape(6, 6)
        return damping

    def _iterated(
        self, omega: Floats, law: Callable[[Complexes], tuple[Floats, Complexes]], solve: Solve
    ) -> Linearised:
        """At a resonance the new damping is inversely as the old, so their mean converges like Heron's root."""
        count = len(self.quadratic)
        damping, force = np.zeros((1, count, count)), np.zeros((len(omega), count), complex)
        for round_ in range(ROUNDS):
            found = law(-1j * omega[:, None] * solve(damping, force))
            new, old = (np.abs(np.einsum("fii->fi", matrix)) for matrix in (found[0], damping))
            floor = 1e-9 * new.max(axis=1, keepdims=True) + 1e-300
            change = float((np.abs(new - old) / np.maximum(new, floor)).max())
            if change <= SETTLED:
                break
            step = 0.5 if round_ else 1.0
            damping, force = damping + step * (found[0] - damping), force + step * (found[1] - force)
        return Linearised(damping, force, change)


def regular_wave_load(results: xr.Dataset, drag: Drag, height: float) -> tuple[Complexes, float]:
    """The drag (frequency, heading, mode) in waves of this `height` (m), N/m and N m/m, and its last change."""
    dim, omega, dynamics = results.omega.dims[0], results.omega.values, Dynamics(results)
    mass, radiation = (results[name].transpose(dim, *MATRIX).values for name in ("added_mass", "radiation_damping"))
    forces = results.excitation_force.transpose(dim, "wave_direction", "influenced_dof").values
    solved = np.flatnonzero((omega > 0) & np.isfinite(omega) & np.isfinite(forces).all(axis=(1, 2)))
    loads, change = np.zeros(forces.shape, complex), 0.0
    for index, heading in enumerate(results.wave_direction.values):
        for rows in (solved[start : start + 20] for start in range(0, len(solved), 20)):

            def solve(damping: Floats, force: Complexes, rows: Any = rows, index: int = index) -> Complexes:
                load = (forces[rows, index] + force)[:, None]
                return dynamics.response(omega[rows], mass[rows], radiation[rows] + damping, load)[:, 0]

            law = drag.in_regular_waves(omega[rows], heading, height / 2, solve)
            resisted = np.einsum("fij,fj->fi", law.damping, solve(law.damping, law.force))
            loads[rows, index], change = law.force + 1j * omega[rows, None] * resisted, max(change, law.change)
    return loads, change
