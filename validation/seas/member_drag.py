"""The drag on members, linearised for many seas that share their directions, as `Drag.in_sea` does for one."""

from collections.abc import Callable

import numpy as np

from bem.response.drag import Drag, Linearised
from fk_reference import strip
from fk_reference.waves import Wave
from meshes.geometry.panels import Floats
from validation.seas.transfers import Complexes

SETTLED = 1e-3  # the last change in the linearised drag
_STEP = 0.8  # the new covariance goes as the old to a power from 0 to -½
_ROUNDS = 60


class MemberDrag:
    """In seas whose S D dω dβ is a multiple, at each of `omega` (rad/s), of `base` (omega, heading).

    The water's velocities are found once, and each sea starts from the law of the one before.
    """

    def __init__(self, drag: Drag, omega: Floats, headings: Floats, base: Floats) -> None:
        self._drag, self._omega, self._base = drag, omega, base
        self._waters, self._stills = [], []
        frequencies, toward = (grid.ravel() for grid in np.meshgrid(omega, headings, indexing="ij"))
        for one in drag.platforms:
            water = one.water(Wave(omega=frequencies, wave_direction=toward, **drag.sea)).reshape(*base.shape, -1, 3)
            parts = np.concatenate([water.real, water.imag], axis=1)
            parts[np.abs(parts) < 1e-12 * np.abs(parts).max()] = 0.0  # deep strips would be subnormal, and slow
            weighted = (parts * np.tile(base, 2)[..., None, None]).transpose(0, 2, 3, 1)
            self._stills.append(weighted @ parts.swapaxes(1, 2))
            self._waters.append(parts.reshape(2 * base.size, -1).astype(np.float32))
        self._last: list[Floats] = []

    def linearised(self, scale: Floats, solve: Callable[[Floats, Complexes], Complexes]) -> Linearised:
        """For the sea of this `scale` (omega). `solve` gives the motions for a damping and a force."""
        drag, variance = self._drag, scale[:, None] * self._base
        stills = [np.tensordot(scale, still, 1) for still in self._stills]
        size = float(variance.sum()) + 1e-300
        state = [size * part for part in self._last] or [np.zeros(len(drag.quadratic)), *stills]
        for _ in range(_ROUNDS):
            damping, gains = self._damping(state)
            force = np.zeros((*variance.shape, len(damping)), complex)
            for one, water, own in zip(drag.platforms, self._waters, gains, strict=True):
                loads = (own.swapaxes(1, 2) @ one.moves.reshape(-1, 3, 6)).reshape(-1, 6).astype(np.float32)
                parts = (water @ loads).reshape(len(scale), 2, -1, 6)
                force[..., one.modes] = parts[:, 0] + 1j * parts[:, 1]
            found = self._covariances(-1j * self._omega[:, None, None] * solve(damping, force), variance, stills)
            new, old = np.diag(self._damping(found)[0]), np.diag(damping)
            if (change := float((np.abs(new - old) / np.maximum(new, 1e-9 * new.max() + 1e-300)).max())) <= SETTLED:
                break
            state = [(np.sqrt(state[0]) * (1 - _STEP) + np.sqrt(found[0]) * _STEP) ** 2] + [
                before + _STEP * (after - before) for before, after in zip(state[1:], found[1:], strict=True)
            ]
        self._last = [part / size for part in found]
        return Linearised(damping[None], force, change, tuple(found[1:]))

    def _damping(self, state: list[Floats]) -> tuple[Floats, list[Floats]]:
        """From the variance of each mode's velocity, and then each platform's covariances. Also the strips' gains."""
        damping = self._drag.quadratic * np.sqrt(8 / np.pi * state[0])
        gains = [one.gains(own, strip.GAUSSIAN) for one, own in zip(self._drag.platforms, state[1:], strict=True)]
        for one, own in zip(self._drag.platforms, gains, strict=True):
            damping[np.ix_(one.modes, one.modes)] += (own.ravel() @ one.products).reshape(6, 6)
        return damping, gains

    def _covariances(self, velocities: Complexes, variance: Floats, stills: list[Floats]) -> list[Floats]:
        parts = np.concatenate([velocities.real, velocities.imag], axis=1).reshape(-1, velocities.shape[-1])
        weighted = parts.T * np.tile(variance, 2).ravel()
        weighted[np.abs(weighted) < 1e-20] = 0.0
        own = weighted @ parts
        found = [np.diag(own).clip(min=0)]
        for one, water, still in zip(self._drag.platforms, self._waters, stills, strict=True):
            moves = one.moves.reshape(-1, 3, 6)
            shared = moves @ (weighted[one.modes].astype(np.float32) @ water).reshape(6, -1, 3).swapaxes(0, 1)
            moved = moves @ own[np.ix_(one.modes, one.modes)] @ moves.swapaxes(1, 2)
            found.append(still - shared - shared.swapaxes(1, 2) + moved)
        return found
