"""The spectral moments of every response in many seas at once, with the drag linearised for each."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.derived import errors_of
from bem.response.drag import Drag, Linearised
from bem.response.responses import Motions
from fk_reference.spectra import Spectrum
from meshes.geometry.panels import Floats
from validation.seas.member_drag import SETTLED, MemberDrag
from validation.seas.transfers import Complexes, Entries, Transfers, bare, fine_grid, under_unit_loads
from validation.seas.waves import Sea, variances

GAUSSIAN = np.sqrt(8 / np.pi)  # B |v| v acts as the linear damping √(8/π) B σ
_STEP_WITH_DRAG = 0.03
_QUADRATURE = 1e-3  # of each value, and twice that with drag
_ROUNDS = 40
_ENTRIES = 2_000_000


def outside(spectrum: Spectrum, low: float, high: float) -> Floats:
    """m₀ and m₂ (columns) of the waves below `low` and above `high` (rows), which are in rad/s."""
    parts = (spectrum.components(np.array(span)) for span in ((0.0, low), (high, 1e4 * high)))
    return np.array([[variance.sum(), variance @ omega**2] for omega, variance in parts])


class Moments:
    """m₀ and m₂ of the `entries`, in each of `seas` from each of the `means` (rad), on any mesh level of the results.

    Waves longer than those solved act as the longest does. Shorter ones leave the bodies at rest, and are undisturbed.
    The drag is linearised on the first results given, and that law serves on the other levels.

    Attributes
    ----------
    damping : (sea, mean, mode)
        The diagonal of the linearised drag, N s/m and N m s/rad.
    change
        By what share that last changed, at the worst.
    """

    def __init__(self, entries: Entries, seas: Sequence[Sea], means: Floats) -> None:
        self.entries, self.seas, self.means = entries, seas, np.asarray(means, dtype=float)
        self.damping: Floats | None = None
        self.change = 0.0
        self._laws: dict[Any, Any] = {}
        self._omega: Floats | None = None

    def __call__(self, results: xr.Dataset) -> Floats:
        """(3, sea, mean, entry): m₀, m₂, and what m₀ would gain if the short waves acted as the shortest solved."""
        transfers, headings = Transfers(results), results.wave_direction.values
        if (drag := Drag.of(results)) is None:
            within = self._linear(transfers, fine_grid(results))
        else:
            self._omega = fine_grid(results, _STEP_WITH_DRAG) if self._omega is None else self._omega
            within = self._with_drag(transfers, self._omega, drag)
        ends = results.omega.values[[0, -1]]
        first, last = np.abs(self.entries.of(Motions(transfers.at(ends)))) ** 2
        moments, short = np.concatenate([within, 0 * within[:1]]), self.entries.follow_the_wave
        for index, sea in enumerate(self.seas):
            for system in sea.systems:
                weights, (below, above) = system.weights(self.means, headings), outside(system.spectrum, *ends)
                moments[:2, index] += below[:, None, None] * (weights @ first) + above[:, None, None] * short
                moments[2, index] += above[0] * np.abs(weights @ last - short)
        return np.maximum(moments, 0.0)

    def law(self, sea: int, mean: int) -> Linearised:
        """The linearised drag of a model that has members."""
        return self._laws[sea, mean]

    def _linear(self, transfers: Transfers, omega: Floats) -> Floats:
        systems = [(index, system) for index, sea in enumerate(self.seas) for system in sea.systems]
        weights = np.array([variances(system.spectrum, omega) for _, system in systems])
        weights = np.stack([weights, weights * omega**2])
        each: Any = 0.0
        for rows, fine in transfers.blocks(omega, self.entries):
            each = each + np.tensordot(weights[..., rows], np.abs(self.entries.of(Motions(fine))) ** 2, 1)
        moments = np.zeros((2, len(self.seas), len(self.means), len(self.entries)))
        for place, (index, system) in enumerate(systems):
            moments[:, index] += system.weights(self.means, transfers.results.wave_direction.values) @ each[:, place]
        return moments

    def _with_drag(self, transfers: Transfers, omega: Floats, drag: Drag) -> Floats:
        """Each response is H₀ + U f, with H₀ that without drag, and U that to the drag's load f on the modes it has."""
        modes, plain, unit = _parts(transfers, self.entries, omega, drag)
        moments = np.zeros((2, len(self.seas), len(self.means), len(self.entries)))
        if self.damping is None:
            self.damping = np.zeros((*moments.shape[1:3], len(drag.quadratic)))
        headings, rao = transfers.results.wave_direction.values, self.entries.places["rao"].values[modes]
        for seas, mean, scales, base in self._batches(omega, headings):
            used = base.any(axis=0)
            own, key = _Batch(omega, plain[:, used], unit, rao, scales, base[:, used]), (seas[0], mean)
            if drag.platforms:
                members = None if key in self._laws else MemberDrag(drag, omega, headings[used], own.base)
                for row, sea in enumerate(seas):
                    if members is not None:
                        self._laws[sea, mean] = law = own.law_of_members(members, modes, row)
                        self.damping[sea, mean], self.change = np.diag(law.damping[0]), max(self.change, law.change)
                    moments[:, sea, mean] = (scales[row] * [omega**0, omega**2]) @ own.squares(
                        self._laws[sea, mean], modes
                    )
                continue
            if key not in self._laws:
                self._laws[key], change = own.linearised(drag.quadratic[np.ix_(modes, modes)])
                self.damping[np.ix_(np.array(seas), np.array([mean]), np.array(modes))] = np.einsum(
                    "cii->ci", self._laws[key]
                )[:, None]
                self.change = max(self.change, change)
            moments[:, seas, mean] = own.with_damping(self._laws[key])
        return moments

    def _batches(self, omega: Floats, headings: Floats) -> Iterator[tuple[list[int], int, Floats, Floats]]:
        """Seas whose S D dω dβ is scales (sea, omega) times one base (omega, heading), for each mean heading."""

        def shape(index: int) -> Any:
            one, *others = self.seas[index].systems
            return index if others else (one.spreading, one.direction, one.fixed)

        groups: dict[Any, list[int]] = {}
        for index in range(len(self.seas)):
            groups.setdefault(shape(index), []).append(index)
        for seas in groups.values():
            systems = self.seas[seas[0]].systems
            spectra = np.array([variances(one.spectrum, omega) for index in seas for one in self.seas[index].systems])
            weights = np.array([system.weights(self.means, headings) for system in systems])
            size = max(_ENTRIES // (36 * len(omega)), 1)
            for mean, start in itertools.product(range(len(self.means)), range(0, len(seas), size)):
                if len(systems) > 1:
                    yield seas, mean, np.ones((1, len(omega))), spectra.T @ weights[:, mean]
                else:
                    rows = slice(start, start + size)
                    yield seas[rows], mean, spectra[rows], np.tile(weights[0, mean], (len(omega), 1))


def _parts(transfers: Transfers, entries: Entries, omega: Floats, drag: Drag) -> tuple[NDArray[np.intp], Any, Any]:
    """The modes that have drag, the entries without it, and the entries under a unit load on each of those modes."""
    dragged = np.flatnonzero(drag.quadratic.any(axis=0) | drag.quadratic.any(axis=1))
    modes = np.unique(np.concatenate([dragged, *(one.modes for one in drag.platforms)]))
    blocks = transfers.blocks(omega, entries)
    parts = [(entries.of(Motions(fine)), entries.of(under_unit_loads(fine, modes))) for _, fine in blocks]
    plain, unit = (np.concatenate(part) for part in zip(*parts, strict=True))
    return modes, plain, unit


def response_spectra(results: xr.Dataset, entries: Entries, sea: Sea, mean: float) -> tuple[Floats, Floats]:
    """Frequencies (rad/s), and the spectrum of each entry (omega, entry) in one sea, in its unit squared per rad/s."""
    omega = fine_grid(results)
    waves = sea.variances(omega, mean, results.wave_direction.values)
    results, waves = bare(results).isel(wave_direction=waves.any(axis=0)), waves[:, waves.any(axis=0)]
    if (drag := Drag.of(results)) is None:
        each = ((waves[rows], entries.of(Motions(fine))) for rows, fine in Transfers(results).blocks(omega, entries))
        squares = np.concatenate([np.einsum("fh,fhe->fe", own, np.abs(values) ** 2) for own, values in each])
    else:
        modes, plain, unit = _parts(Transfers(results), entries, omega, drag)
        batch = _Batch(omega, plain, unit, entries.places["rao"].values[modes], np.ones((1, len(omega))), waves)
        squares = batch.squares(
            batch.law_of_members(MemberDrag(drag, omega, results.wave_direction.values, waves), modes, 0), modes
        )
    return omega[1:-1], (squares / np.gradient(omega)[:, None])[1:-1]


class _Batch:
    """Seas that share their directions. `plain` is (omega, heading, entry), and `unit` is (omega, mode, entry)."""

    def __init__(
        self, omega: Floats, plain: Complexes, unit: Complexes, rao: NDArray[np.intp], scales: Floats, base: Floats
    ) -> None:
        self.omega, self.plain, self.unit, self.scales, self.base = omega, plain, unit, scales, base
        self.motions, self.compliance = plain[..., rao], unit[..., rao].swapaxes(1, 2)
        self.weighted = (self.motions * base[..., None]).swapaxes(1, 2)
        self.covariance = self.weighted @ self.motions.conj()

    def _feedback(self, damping: Floats) -> Complexes:
        """(I - iω G B)⁻¹, (sea, omega, mode, mode): it takes the motions without the damping B to those with it."""
        count = damping.shape[-1]
        loops = (1j * self.omega[:, None, None] * self.compliance).reshape(-1, count) @ damping
        matrix = np.eye(count) - loops.reshape(len(damping), -1, count, count)
        return np.asarray(1 / matrix if count == 1 else np.linalg.inv(matrix))

    def linearised(self, quadratic: Floats) -> tuple[Floats, float]:
        """The damping (sea, mode, mode) that stands for `quadratic`, and its last change.

        The deviation σ of each velocity is a fixed point, which the secant method finds in log σ.
        """
        weights = self.scales * self.omega**2

        def deviations(variance: Floats) -> Floats:
            return np.log(np.maximum(variance, 1e-18 * variance.max(axis=1, keepdims=True) + 1e-300)) / 2

        logs = deviations(weights @ np.einsum("fii->fi", self.covariance).real)
        slopes, before, change = np.full(logs.shape, 0.4), np.zeros((2, *logs.shape)), np.zeros(len(logs))
        rows = np.arange(len(logs))
        for round_ in range(_ROUNDS):
            feedback = self._feedback(GAUSSIAN * quadratic * np.exp(logs[rows])[:, None])
            spectra = (np.einsum("cfij,fjk->cfik", feedback, self.covariance, optimize=True) * feedback.conj()).real
            found = deviations(np.einsum("cf,cfik->ci", weights[rows], spectra))
            if round_:
                moved = logs[rows] - before[0, rows]
                slopes[rows] = np.clip((before[1, rows] - found) * moved / (moved**2 + 1e-12), 0, 1)
            before[:, rows], change[rows] = (logs[rows], found), np.abs(found - logs[rows]).max(axis=1)
            logs[rows] += (found - logs[rows]) / (1 + slopes[rows])
            if not len(rows := rows[change[rows] > SETTLED]):
                break
        return GAUSSIAN * quadratic * np.exp(logs)[:, None], float(change.max())

    def with_damping(self, damping: Floats) -> Floats:
        """(2, sea, entry). With f = K ξ₀, the sum of |H₀ + U f|² over the headings needs only covariances."""
        gain = np.einsum("cij,cfjk->cfik", damping, self._feedback(damping), optimize=True)
        gain *= 1j * self.omega[:, None, None]
        weights = np.stack([self.scales, self.scales * self.omega**2])
        moments = weights @ np.einsum("fh,fhe->fe", self.base, np.abs(self.plain) ** 2)
        loads = np.einsum("cfij,fjk->cfik", gain, self.covariance, optimize=True) @ gain.conj().swapaxes(2, 3)
        shared = self.weighted @ self.plain.conj()
        for mode in range(damping.shape[-1]):
            for left, right in ((2 * gain, shared), (loads, self.unit.conj())):
                moments += np.tensordot(weights[..., None] * left[:, :, mode], self.unit[:, mode, None] * right, 2).real
        return moments

    def _under(self, damping: Floats, force: Complexes) -> Complexes:
        """The motions (omega, heading, mode) with a damping (mode, mode), under a force of that shape."""
        free = self.motions + force @ self.compliance.swapaxes(1, 2)
        return free @ self._feedback(damping[None])[0].swapaxes(1, 2)

    def law_of_members(self, members: MemberDrag, modes: NDArray[np.intp], row: int) -> Linearised:
        """The drag of the sea in this `row` of the scales, with a force (omega, heading, mode)."""

        def solve(damping: Floats, force: Complexes) -> Complexes:
            whole = np.zeros_like(force)
            whole[..., modes] = self._under(damping[np.ix_(modes, modes)], force[..., modes])
            return whole

        return members.linearised(self.scales[row], solve)

    def squares(self, law: Linearised, modes: NDArray[np.intp]) -> Floats:
        """(omega, entry): |H|² under that law, summed over the headings with the weights of the base."""
        damping, force = law.damping[0][np.ix_(modes, modes)], law.force[..., modes]
        load = force + 1j * self.omega[:, None, None] * self._under(damping, force) @ damping.T
        return np.einsum("fh,fhe->fe", self.base, np.abs(self.plain + load @ self.unit) ** 2)


class Estimates(NamedTuple):
    """Named arrays, their error bars if there is a tolerance, and their change if short waves acted as the shortest."""

    values: dict[str, Floats]
    errors: dict[str, Floats]
    short_waves: dict[str, Floats]


def estimated(
    results: xr.Dataset, moments: Moments, derive: Callable[[Floats, Floats], dict[str, Floats]]
) -> tuple[Floats, Estimates]:
    """m₀ and m₂, and all that `derive` makes of them.

    A bar holds the errors of the mesh and of the quadrature, a third of the change when every other frequency is left
    out, and the change if the waves shorter than those solved acted as the shortest.
    """
    m0, m2, more = moments(results)
    values = derive(m0, m2)

    def change(other: dict[str, Floats]) -> dict[str, Floats]:
        with np.errstate(invalid="ignore"):
            return {name: np.nan_to_num(np.abs(other[name] - values[name]), posinf=0.0) for name in values}

    def as_curves(found: dict[str, Floats]) -> dict[str, Floats]:
        return {name: np.nan_to_num(one, posinf=0.0)[None] for name, one in found.items()}

    short = change(derive(m0 + more, m2 + more * results.omega.values[-1] ** 2))
    errors = errors_of(results, lambda level: as_curves(derive(*moments(level)[:2])), as_curves(values))
    if errors:
        steps = change(derive(*moments(halved(results))[:2]))
        share, sizes = _QUADRATURE * (1 if moments.damping is None else 2), as_curves(values)
        errors = {name: (errors[name] + share * sizes[name])[0] + steps[name] / 3 + short[name] for name in values}
    return np.stack([m0, m2]), Estimates(values, errors, short)


def halved(results: xr.Dataset) -> xr.Dataset:
    """Without every other frequency, and without the mesh levels."""
    count = results.sizes["omega"]
    return bare(results).isel(omega=[*range(0, count - 1, 2), count - 1])


def crossing_period(m0: Floats, m2: Floats) -> Floats:
    """2π √(m₀ / m₂), s; inf where there is no response."""
    return 2 * np.pi * np.sqrt(np.divide(m0, m2, out=np.full_like(m0, np.inf), where=(m2 > 0) & (m0 > 0)))


def largest(m0: Floats, m2: Floats, duration: Any) -> Floats:
    """The most probable largest amplitude √(2 m₀ ln N) of the N cycles in `duration` (s)."""
    return np.sqrt(2 * m0 * np.log(np.maximum(duration / crossing_period(m0, m2), 1)))


def share_outside(sea: Sea, results: xr.Dataset) -> float:
    """The share of the sea's variance at frequencies beyond those of `results`."""
    ends = results.omega.values[[0, -1]]
    return float(sum(outside(system.spectrum, *ends)[:, 0].sum() for system in sea.systems) * 16 / sea.height**2)
