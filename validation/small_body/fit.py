"""The added-mass coefficients with which strip theory comes nearest to the BEM's wave loads and added mass."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import xarray as xr
from scipy.optimize import lsq_linear

from bem.sweep.layout import solved_waves
from fk_reference import regimes, strip
from fk_reference.spectra import Spectrum
from meshes.geometry.panels import Floats
from meshes.messages import InputError
from validation.small_body.bodies import Bodies, RigidBody
from validation.small_body.frame import Frame
from validation.small_body.hydrodyn import HydroDynFrame, HydroDynMember

_UNSEEN = 0.007  # coefficients that can change by 1 and move the results by less than this are not fitted
_SHOWS = 0.15  # nor those that move them by less than this share of the error that no coefficients remove
_ALIKE = 0.98  # the correlation from which two coefficients stand in for each other
_NIL = 3e-3  # of the largest load: zero by symmetry
_GROUPS = ([0, 1], [2], [3, 4], [5])  # of modes: turning a platform about z mixes only those of one group
_KINDS = {True: {"ca": [0, 1], "ca_end": [2]}, False: {"ca_width": [0], "ca_height": [1], "ca_end": [2]}}
KIND_WORDS = {"ca": "Ca", "ca_width": "Ca along the width", "ca_height": "Ca along the height", "ca_end": "end Ca"}


@dataclass(frozen=True)
class Coefficient:
    """One coefficient of one group of members, as `meshes.Member` defines it.

    Attributes
    ----------
    kind
        "ca" for a round section, "ca_width" and "ca_height" for a rectangle, and "ca_end".
    spread
        How far it can move, with the others fitted anew, before the error grows by a twentieth.
    determined
        False if the results cannot tell it from another, or hardly depend on it. What they leave open stays as given.
    """

    group: str
    kind: str
    given: float
    fitted: float
    spread: float
    determined: bool

    @property
    def words(self) -> str:
        """Such as "end Ca of column"."""
        return f"{KIND_WORDS[self.kind]} of “{self.group}”"


@dataclass(frozen=True)
class Fit:
    """Coefficients fitted over the `periods` (shortest, longest), s.

    Attributes
    ----------
    error
        What was made least, as a share: (with the coefficients given, with those fitted).
    errors
        For each loaded mode, the root mean square of the load's complex error over that of the load: (given, fitted).
    added_mass_errors
        Likewise, for the added mass of that mode.
    remarks
        One sentence for each thing that the results could not settle.
    """

    coefficients: tuple[Coefficient, ...]
    error: tuple[float, float]
    errors: dict[str, tuple[float, float]]
    added_mass_errors: dict[str, tuple[float, float]]
    periods: tuple[float, float]
    remarks: tuple[str, ...]
    frame: Frame = field(repr=False)

    @property
    def hydrodyn_members(self) -> tuple[HydroDynMember, ...]:
        """Every member as it is to be entered in HydroDyn, from a fit with `program="hydrodyn"`."""
        if not isinstance(self.frame, HydroDynFrame):
            raise InputError('These coefficients were not fitted to what HydroDyn computes: pass program="hydrodyn".')
        return tuple(self.frame.entries())


def fit_coefficients(
    results: xr.Dataset,
    *,
    periods: Sequence[float] | None = None,
    spectrum: Spectrum | None = None,
    body_name: str | None = None,
    program: Literal["waveloads", "hydrodyn"] = "waveloads",
) -> Fit:
    """Fit Ca and the end coefficient of each group of a platform's members to `results`, at all their headings.

    Parameters
    ----------
    periods : (shortest, longest), s
        The band. By default it is all that were solved, but those in which the widest member has D/L above 0.2.
    spectrum
        A sea state, which weights each period by its variance.
    body_name
        Which platform, of several bodies.
    program
        Whose strip theory is fitted: ours, or HydroDyn's, for which `Fit.hydrodyn_members` gives all to enter.

    Notes
    -----
    Least squares, with no coefficient below zero, on the mean over the loaded modes of two shares: the error in
    the wave load over that load, and the error in the added mass over the mode's whole inertia, afloat. Moments are
    about the point of still water above the centre of volume, and surge and sway count as one vector, as do roll and
    pitch, so no choice of axes changes the fit. Slender members are not fitted: the BEM does not see them.
    """
    if not isinstance(results, xr.Dataset) or "excitation_force" not in results:
        raise InputError("The results must be a dataset of bem.solve with an excitation_force.")
    if program not in ("waveloads", "hydrodyn"):
        raise InputError(f'program must be "waveloads" or "hydrodyn", not {program!r}.')
    part = Bodies.platform_part(results, body_name)
    sea = {name: float(results[name]) for name in ("water_depth", "rho", "g")}
    return fitted(Bodies((part,), sea, {}), part, results, periods, spectrum, program == "hydrodyn")


def fitted(
    bodies: Bodies,
    part: RigidBody,
    results: xr.Dataset,
    periods: Sequence[float] | None,
    spectrum: Spectrum | None,
    for_hydrodyn: bool,
) -> Fit:
    """`fit_coefficients` for one part."""
    frame = bodies.frame(part)
    target = _Target(bodies, part, *_band(solved_waves(results), frame, periods, spectrum))
    frame = HydroDynFrame.shortened(frame, bodies.sea["water_depth"]) if for_hydrodyn else frame
    if not (unknowns := list(_unknowns(frame))):
        raise InputError("Only slender members have their axes under water, and those are not fitted.")
    given = np.array([np.average(frame.ca[mask], weights=frame.strips.reference_volume[mask]) for *_, mask in unknowns])

    def with_values(values: Floats) -> Frame:
        ca = frame.ca.copy()
        for value, (*_, mask) in zip(values, unknowns, strict=True):
            ca[mask] = value
        return replace(frame, ca=ca)

    def effect(group: str, mask: Any) -> Floats:
        on, off = (replace(frame, ca=ca * mask).only(lambda member: member.group == group) for ca in (1.0, 0.0))
        return target.rows(*target.misses(on)) - target.rows(*target.misses(off))

    effects = np.column_stack([effect(group, mask) for group, _, mask in unknowns])
    missed = -target.rows(*target.misses(with_values(given)))
    strengths, directions = np.linalg.eigh(effects.T @ effects)
    strengths = np.sqrt(strengths.clip(min=1e-18))
    # Strip theory is never exact, and a coefficient with little effect must not be bent to soak up what it lacks.
    least = np.linalg.norm(missed - effects @ np.linalg.lstsq(effects, missed)[0])
    faint = max(_UNSEEN, _SHOWS * float(least))
    unseen = np.vstack(
        [directions[:, strengths < faint].T, np.eye(len(given))[np.linalg.norm(effects, axis=0) < faint]]
    )
    rows = np.vstack([effects, unseen, _SHOWS * least * np.eye(len(given))])
    change = lsq_linear(rows, np.pad(missed, (0, len(rows) - len(missed))), (-given, np.inf), "bvls").x
    seen = directions / np.where(strengths < faint, np.inf, strengths)
    spreads = math.sqrt(1.05**2 - 1) * np.linalg.norm(missed - effects @ change) * np.linalg.norm(seen, axis=1)
    tangles = _tangles(unseen, effects, faint)
    coefficients = tuple(
        Coefficient(group, kind, float(old), float(old + step), float(spread), not any(n in one for one in tangles))
        for n, ((group, kind, _), old, step, spread) in enumerate(zip(unknowns, given, change, spreads, strict=True))
    )
    better = with_values(given + change)
    before, after = target.misses(frame), target.misses(better)

    def compared(true: Any, *misses: Any) -> dict[str, tuple[float, float]]:
        old, new = (target.size(miss) / target.size(true).clip(min=1e-300) for miss in misses)
        return {part.dofs[mode]: (float(old[mode]), float(new[mode])) for mode in np.flatnonzero(target.loaded)}

    overall = (float(np.linalg.norm(target.rows(*before))), float(np.linalg.norm(target.rows(*after))))
    diagonals = (np.einsum("fii->fi", masses)[:, None] for masses in (target.masses, before[1], after[1]))
    errors = compared(target.loads, before[0], after[0]), compared(*diagonals)
    return Fit(coefficients, overall, *errors, target.periods, tuple(_remarks(coefficients, tangles)), better)


class _Target:
    """The BEM's `loads` (omega, heading, 6) and added `masses` (omega, 6, 6) in the band, and how misses count."""

    def __init__(self, bodies: Bodies, part: RigidBody, results: xr.Dataset, weights: Floats) -> None:
        self._weights, self._rho, dofs = weights, bodies.sea["rho"], list(part.dofs)
        self._waves = bodies.wave(results.wavenumber.values[:, None], results.wave_direction.values)
        self.periods = float(results.period.min()), float(results.period.max())
        self.loads = results.excitation_force.sel(influenced_dof=dofs).values
        self.masses = results.added_mass.sel(influenced_dof=dofs, radiating_dof=dofs).values
        strips = bodies.frame(part).strips
        centre = np.average(strips.point, 0, strips.volume) * [1, 1, 0]
        self._to_centre = np.eye(6)  # M + (x_r - x_c) × F
        self._to_centre[3:, :3] = np.cross(part.rotation_center - centre, np.eye(3)).T
        x, y, z = np.average((strips.point - centre) ** 2, 0, strips.volume)
        levers = np.append([1, 1], np.sqrt(np.array([(x + y) / 2 + z, x + y]) + strips.diameter.max() ** 2 / 8))
        shown = self.size(self.loads) / levers[[0, 0, 1, 2, 2, 3]]
        self.loaded = shown > _NIL * shown.max()
        loads, masses = self._about_centre(self.loads, self.masses)
        powers = np.einsum("f,fhi,fhj->ij", weights, loads, loads.conj()).real
        forces = np.sqrt([powers[modes, modes].sum() for modes in _GROUPS]) / levers
        self._scales: list[tuple[list[int], float, float]] = []  # of each loaded group: its loads, and its added mass
        counts = []
        for modes, lever, force in zip(_GROUPS, levers, forces, strict=True):
            if force > _NIL * forces.max():
                block = powers[np.ix_(modes, modes)]
                count = np.trace(block) ** 2 / (block**2).sum()  # 1 if loaded along one line, 2 if all round
                # A mode that is all but unloaded, as yaw often is, must not rule the fit.
                counts.append(count * min(1.0, force / (0.1 * forces.max())) ** 2)
                inertia = np.sqrt(weights @ (masses[:, modes][:, :, modes] ** 2).sum(axis=(1, 2)))
                inertia += self._rho * strips.volume.sum() * lever**2 * math.sqrt(len(modes))
                self._scales.append((modes, lever * force, inertia))
        self._shares = np.array(counts) / (2 * sum(counts))

    def _about_centre(self, loads: Any, masses: Floats) -> tuple[Any, Floats]:
        return loads @ self._to_centre.T, self._to_centre @ masses @ self._to_centre.T

    def size(self, values: Any) -> Floats:
        """The weighted root mean square in each mode."""
        return np.sqrt(np.tensordot(self._weights, np.abs(values) ** 2, 1).sum(axis=0))

    def misses(self, frame: Frame) -> tuple[Any, Floats]:
        """Strip theory's loads and added masses, less the BEM's."""
        masses = strip.added_mass(frame.strips, frame.ca, self._rho, frame.rotation_center)
        return frame.excitation(self._waves) - self.loads, masses - self.masses

    def rows(self, loads: Any, masses: Floats) -> Floats:
        """The misses as one real vector, whose length is their root mean square share."""
        (loads, masses), rows = self._about_centre(loads, masses), []
        for (modes, load, inertia), share in zip(self._scales, self._shares, strict=True):
            parts = loads.real[..., modes] / load, loads.imag[..., modes] / load, masses[:, modes][..., modes] / inertia
            rows += [(np.sqrt(share * self._weights)[:, None, None] * part).ravel() for part in parts]
        return np.concatenate(rows)


def _band(
    results: xr.Dataset, frame: Frame, periods: Sequence[float] | None, spectrum: Spectrum | None
) -> tuple[xr.Dataset, Floats]:
    """The results within the band, and the weight of each frequency."""
    solved = results.period.values
    chosen = np.ones(len(solved), bool)
    if periods is not None:
        if np.shape(periods) != (2,):
            raise InputError(f"periods must be the two ends of a band, in s, not {periods!r}.")
        chosen = (solved >= min(periods) * (1 - 1e-9)) & (solved <= max(periods) * (1 + 1e-9))
    elif spectrum is None:
        small = frame.strips.diameter.max() / results.wavelength.values <= regimes.DIFFRACTION_FROM
        chosen = small if small.any() else chosen
    omega = results.omega.values[chosen]
    weights = np.gradient(omega) if len(omega) > 1 else np.ones(len(omega))
    weights = weights if spectrum is None else weights * spectrum.density(omega)
    if not weights.sum() > 0:
        raise InputError("No period that was solved lies in the band or the sea state to fit to. Solve some there.")
    return results.isel(omega=chosen), weights / weights.sum()


def _unknowns(frame: Frame) -> Iterator[tuple[str, str, Any]]:
    """The group, the kind, and the entries (strips, 3) of each coefficient that acts on anything."""
    panelled = frame.each(lambda member: not member.slender)
    for group, members in frame.groups().items():
        inside = panelled & (frame.each(lambda member: member.group) == group)
        for kind, axes in _KINDS[all(member.is_round for member in members)].items():
            mask = inside[:, None] & np.isin(np.arange(3), axes) & (frame.strips.reference_volume > 0)
            if mask.any():
                yield group, kind, mask


def _tangles(unseen: Floats, effects: Floats, least: float) -> list[tuple[int, ...]]:
    """The sets of coefficients that the results do not settle. One alone has too little effect."""
    sizes = np.linalg.norm(effects, axis=0)
    faint = sizes < least
    found: list[tuple[int, ...]] = [(int(index),) for index in np.flatnonzero(faint)]
    for direction in unseen:
        parts = np.abs(direction) * ~faint
        if parts @ parts > 0.5:  # else it is mostly a faint one's
            found.append(tuple(np.flatnonzero((parts > 0) & (parts >= min(0.3, np.sort(parts)[-2:][0]))).tolist()))
    alike = np.abs(effects.T @ effects) > _ALIKE * np.outer(sizes, sizes)
    for pair in np.argwhere(np.triu(alike & np.outer(~faint, ~faint), 1)).tolist():
        if not any(set(pair) <= set(tangle) for tangle in found):
            found.append(tuple(pair))
    return list(dict.fromkeys(found))


def _remarks(coefficients: Sequence[Coefficient], tangles: list[tuple[int, ...]]) -> Iterator[str]:
    if faint := [coefficients[tangle[0]].words for tangle in tangles if len(tangle) == 1]:
        yield f"These results hardly depend on {listed(faint)}: that stays as given."
    for tangle in (tangle for tangle in tangles if len(tangle) > 1):
        words = listed([coefficients[index].words for index in tangle])
        yield f"These results cannot tell apart {words}: use the values together."
    if floored := [one.words for one in coefficients if one.fitted < 1e-9 < one.given]:
        yield f"The fit would take {listed(floored)} below zero, which HydroDyn refuses, and stops at zero."


def listed(words: list[str]) -> str:
    """Such as "a, b and c", with a count in place of any past the fifth."""
    words = words if len(words) <= 6 else [*words[:5], f"{len(words) - 5} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
