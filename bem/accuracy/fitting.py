"""Split a given mesh until it suits both the body and the waves, and passes the self-checks."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bem.accuracy import identities, resolution
from bem.accuracy.coarseness import COARSEST, rough_errors
from bem.accuracy.request import Request
from bem.accuracy.self_check import percent
from bem.bodies.model import Model
from bem.bodies.sea import Frequencies
from bem.sweep.solution import Solution
from meshes import Hull
from meshes.geometry.split import shortest_resolved_wave, split_to_length
from meshes.messages import InputError

_MOST_UNASKED, _MOST_ASKED = 10_000, 40_000  # panels
_CHEAP, _AIM = 4000, 0.035  # up to so many panels, a mesh that is split at all is split to this error
_FEWEST = 60  # panels: a coarser mesh has its largest panels split first
_TRIALS = 6  # frequencies at which a split mesh is tried
_MARGIN = 0.8  # of a check's tolerance, for the frequencies between those


def fitted(hull: Hull, split: bool | None, omega: ArrayLike, **arguments: Any) -> Hull:
    """The `hull` for a solve at `omega` (rad/s): the same polyhedron, with its panels split if that is needed.

    With `split` true, panels too large for the shortest wave are split. With None that happens only if they are
    twice too large, and never to a mesh that came with its lid, ready for a solver. Either way a mesh too coarse
    for the body is split, and whatever is split is split on until it passes the self-checks, if its size allows.
    `arguments` are any of `wave_direction`, `water_depth`, `rho`, `g` and `rotation_center`, as in `bem.solve`.
    """
    if split is False or (split is None and hull.own_lid):
        return hull
    request = Request.of(hull, omega=omega, progress=False, **arguments)
    wavelength, most = request.frequencies.shortest_wavelength, _MOST_ASKED if split else _MOST_UNASKED
    given = request.family.model(1)
    error, count = _error(request, given), len(given.wetted)
    too_long = shortest_resolved_wave(given.wetted) > (1.001 if split else 2) * wavelength
    if not too_long and error <= COARSEST:
        return hull
    start = hull if error > COARSEST else None
    try:
        finer = hull.for_sea(request.sea.water_depth, wavelength)
        start = finer if split or len(finer.panels) + len(finer.plates) <= most else start
    except InputError:  # far too many panels: unasked, the self-checks name the frequencies that are left
        if split:
            raise
    if start is None:
        return hull
    longest = 1.5 * np.sqrt(given.wetted.areas.sum() / _FEWEST)
    even = [split_to_length(part, longest) if count < _FEWEST else part for part in (start.panels, start.plates)]
    base = replace(start, panels=even[0], plates=even[1], source=start.surface)
    chosen = _passing(request, base, given, most)
    total = len(chosen.panels) + len(chosen.plates)
    if total == len(start.panels) + len(start.plates):
        return start
    reason = f"too coarse for the body (added mass off by roughly {percent(error)})" if error > COARSEST else "coarse"
    finding = f"The mesh of {count} panels was {reason}, and was split to {total} to pass the self-checks."
    return replace(chosen, findings=(*chosen.findings, finding))


def further_split(bodies: Callable[[int], Any], asked: bool, omega: ArrayLike, **arguments: Any) -> int:
    """How many times finer several bodies, each fitted alone, must be to pass the self-checks together.

    `bodies(n)` is the `body` of `bem.solve` with the meshes split n by n, and `arguments` are its others. The answer is
    1 if no split within the limit on panels passes.
    """
    most = _MOST_ASKED if asked else _MOST_UNASKED
    with suppress(MemoryError):
        for n in (1, 2, 3, 4):
            request = Request.of(bodies(n), omega=omega, progress=False, **arguments)
            model = request.family.model(1)
            if len(model.wetted) * (4 if n == 1 else 1) > most:
                break
            if _error(request, model) <= COARSEST and _identities_hold(_trial(request, model)):
                return n
    return 1


def _trial(request: Request, model: Model) -> Solution | None:
    """The solution at a few of the frequencies that the panels resolve, if there are any."""
    resolved = request.frequencies.measures["wavelength"] * 1.001 >= shortest_resolved_wave(model.wetted)
    omega = np.sort(request.frequencies.omega[resolved & np.isfinite(request.frequencies.omega)])
    if not len(omega):
        return None
    picks = np.round((len(omega) - 1) * np.linspace(1, 0, _TRIALS) ** 0.5).astype(int)
    waves = Frequencies.of(request.sea, omega=omega[picks])
    return replace(request, frequencies=waves, sweep=replace(request.sweep, widen=True)).solve(model)


def _identities_hold(solution: Solution | None) -> bool:
    if solution is None:
        return True
    exact = (identities.haskind, identities.energy, identities.symmetric, identities.no_negative_damping)
    return resolution.irregular_frequencies(solution).passed and (
        bool(solution.failures) or all(c.error <= _MARGIN * c.tolerance for c in (f(solution) for f in exact))
    )


def _error(request: Request, model: Model) -> float:
    shares = rough_errors(request.job(model), len(request.frequencies.omega))
    return 0.0 if shares is None else float(shares.max())


def _passing(request: Request, base: Hull, given: Model, most: int) -> Hull:
    """The coarsest even split of `base` that passes; failing that, the finest that may be solved."""
    count, best = len(base.panels) + len(base.plates), base
    factors = [1, *(n for n in (2, 3, 4, 5, 6, 8, 11, 16) if count * n * n <= most)]
    with suppress(MemoryError):
        for n, following in zip(factors, [*factors[1:], np.inf], strict=True):
            hull = base.refined(n)
            model = Model.with_lid(hull, given.dofs, lid=True)
            passes = _error(request, model) <= (_AIM if count * following**2 <= _CHEAP else COARSEST)
            if passes and np.isfinite(following) and (solution := _trial(request, model)):
                passes = _identities_hold(solution)
                # Thin parts are split for only if the finest mesh would be enough for them.
                share = [resolution.thin_share(solution.job, finer)[0] for finer in (1, factors[-1] / n)]
                passes &= share[0] <= resolution.THIN_SHARE or share[1] > resolution.THIN_SHARE
            best = hull
            if passes:
                break
    return best
