"""Four piles in a square: their phases alone, against Linton and Evans's full interaction."""

import math
from collections.abc import Callable
from functools import partial

import xarray as xr

import meshes
from fk_reference import pile, pile_array, taylor
from fk_reference.waves import Wave
from validation.cases._checks import with_agreement, with_headline
from validation.cases._solved_shape import SolvedShape, pick, ratios
from validation.small_body.crossings import ErrorCurve
from validation.study import words
from validation.study.records import Case, Size

RADIUS, SPACING, DEPTH, HEADING = 4.0, 24.0, 20.0, math.radians(22.5)
POSITIONS = tuple((x * SPACING / 2, y * SPACING / 2) for x in (-1, 1) for y in (-1, 1))


def run() -> Case:
    """The load on all four as one body, at a heading that brings in sway and yaw, for S/L up to 1."""
    shape = meshes.CylinderArray(radius=RADIUS, draft=DEPTH, positions=POSITIONS)
    size = Size(name="spacing", symbol="S", metres=SPACING)
    solution = SolvedShape(
        shape,
        size,
        ratios((0.1, 10), (1.0, 24)),
        "these four legs",
        tolerance=2e-3,
        water_depth=DEPTH,
        wave_direction=HEADING,
    )
    exact = partial(pile_array.excitation, radii=RADIUS, positions=POSITIONS)
    alone, phased = partial(_phased, pile.froude_krylov), partial(_phased, pile.maccamy_fuchs)
    charts = solution.theory_charts(
        alone, {"Full interaction (Linton and Evans)": exact}, {"Phasing alone: MacCamy-Fuchs on each leg": phased}
    )
    surge, wavenumbers = (HEADING, "Surge"), solution.validity.loads.wavenumber
    error = ErrorCurve(
        wavenumbers.values,
        pick(phased(solution.bodies.wave(wavenumbers, HEADING)), surge),
        pick(solution.validity.loads.excitation, surge),
    )
    reach = words.size_ratio(size, min(error.crossing(0.05, "complex").wavenumber, error.solved[-1]))
    text = (
        f"For these four legs, adding one pile's exact force with each leg's phase is within 5 % of the surge force "
        f"for S/L below {reach:.3g}; by S/L = {solution.ratio[-1]:.2g} it has erred by up to "
        f"{100 * error(error.solved, 'complex').max():.0f} %, since each leg scatters waves at the others."
    )
    description = (
        f"Four piles of radius {RADIUS:g} m at the corners of a square of side {SPACING:g} m, in {DEPTH:g} m of water. "
        "The limits take all four as one small body."
    )
    case = solution.case("four_legs", "Four legs", description)
    case = with_headline(case.adding(checks=[solution.froude_krylov_check(alone)], charts=charts), text)
    checks = list(solution.excitation_checks(exact, "Linton and Evans"))
    return with_agreement(case, checks, solution.noun, "Linton and Evans's exact loads")


def _phased(force: Callable[[Wave, float], xr.DataArray], wave: Wave) -> xr.DataArray:
    """One pile's force on each leg, with that leg's phase."""
    return taylor.legs(wave, force(wave, RADIUS), POSITIONS, z=pile.level_of_action(wave))
