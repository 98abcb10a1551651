"""A built-in shape, solved from the longest waves up and held against formulas."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

import bem
import meshes
from bem.sweep.layout import in_waves
from fk_reference.waves import Wave
from meshes.geometry.panels import Floats
from validation.cases._checks import EXACT, FROUDE_KRYLOV, NEAR_ZERO, worst_error
from validation.sections import curves
from validation.sections.comparison import solved_case, with_limits
from validation.sections.regime import regime_chart
from validation.small_body.approximations import DIMS, loads_by_theory
from validation.small_body.bodies import Bodies, failures
from validation.small_body.limits import limits_from, solves_wanted
from validation.study import words
from validation.study.charts import Chart, Series
from validation.study.records import Case, Check, Size
from validation.study.words import Mode

Formula = Callable[[Wave], xr.DataArray]
"""Six loads from labelled waves."""

_MOST_PANELS = 20_000  # a solver that does not converge must fail its check, and not refine for ever
_DRAWN_FROM = 3e-3  # size/wavelength: longer waves would fill most of an axis with nothing


class SolvedShape:
    """A shape's results, its loads by each theory and its limits.

    Parameters
    ----------
    ratios
        Rising values of size/wavelength, close enough to find the limits. Longer waves and zero frequency are added.
    noun
        Such as "this pile".
    solve
        Further arguments of `bem.solve`.
    """

    def __init__(self, shape: meshes.Shape, size: Size, ratios: Floats, noun: str, **solve: Any) -> None:
        self.size, self.noun = size, noun
        given, depth = 2 * np.pi * np.asarray(ratios) / size.metres, solve.get("water_depth", math.inf)
        longer = solves_wanted([shape.mesh(water_depth=depth).panels], depth, size.metres)
        wavenumbers = np.concatenate([[0.0], longer[longer < given[0] / 1.2], given])
        self.results = bem.solve(shape, wavenumber=wavenumbers, max_panels=_MOST_PANELS, **solve)
        self.solved, self.bodies = in_waves(self.results), Bodies.of(self.results)
        self.ratio = words.size_ratio(size, self.solved.wavenumber)
        self.bodies.remarks.extend(failures(self.results))
        self.validity = limits_from(self.bodies, self.results, size.metres)
        self.loads = loads_by_theory(self.bodies, self.results, self.validity.steady_added_mass)
        self.modes = list(self.validity.curves)
        self.wave = self.bodies.wave(self.loads.wavenumber, self.loads.wave_direction)

    def case(self, name: str, title: str, description: str) -> Case:
        """The results with their self-checks, limits and regime chart."""
        case = solved_case(self.results, name=name, title=title, description=description, size=self.size)
        # Zero frequency was solved for the inertia formula, and what the solver says of it is nothing to the reader.
        case = case.replace(findings=[x for x in case.findings if not x.text.startswith("At zero frequency")])
        chart = regime_chart(self.size, self.bodies.wave(self.solved.wavenumber.values[self.ratio >= 1e-3]))
        return with_limits(case, self.validity, self.size, self.noun).adding(charts=[chart])

    def load(self, mode: Mode, variable: str = "excitation") -> Any:
        """One of `loads_by_theory` in one mode."""
        return pick(self.loads[variable], mode)

    def froude_krylov_check(self, closed_form: Formula) -> Check:
        """The meshed Froude-Krylov load against the closed form, in every mode that carries load."""
        exact = closed_form(self.wave)
        worst = np.max([worst_error(self.load(mode, "froude_krylov"), pick(exact, mode)) for mode in self.modes])
        message = f"Complex values in every loaded mode and heading, {NEAR_ZERO}."
        return Check.of("Meshed Froude-Krylov load against the closed form", worst, FROUDE_KRYLOV, message)

    def excitation_checks(self, solution: Formula, source: str) -> Iterator[Check]:
        """The excitation in each loaded mode against the exact solution, which is called `source`."""
        exact = solution(self.wave)
        for mode in self.modes:
            error = worst_error(self.load(mode), pick(exact, mode))
            yield Check.of(f"{words.mode_title(mode)}, against {source}", error, EXACT, f"Complex values, {NEAR_ZERO}.")

    def theory_charts(
        self, closed_form: Formula, exact: Mapping[str, Formula] = {}, formulas: Mapping[str, Formula] = {}
    ) -> Iterator[Chart]:
        """For each mode: the BEM, `exact` solutions, closed-form Froude-Krylov, and small-body or other `formulas`."""
        x = np.union1d(np.geomspace(_DRAWN_FROM, self.ratio[-1], 60), np.linspace(_DRAWN_FROM, self.ratio[-1], 80))
        k = xr.DataArray(2 * np.pi * x / self.size.metres, dims="wavenumber")
        wave = self.bodies.wave(k, self.loads.wave_direction)
        true = {label: formula(wave) for label, formula in exact.items()}
        rough = {label: f(wave) for label, f in {"Froude-Krylov alone, closed form": closed_form, **formulas}.items()}
        for mode in self.modes:
            solved, _, *small = curves.theory_chart(self.results, self.loads, mode, self.size).series
            series = [
                solved,
                *(Series(label=label, x=x, y=pick(y, mode), role="exact") for label, y in true.items()),
                *(curves.formula_series(label, x, pick(y, mode), solved.y) for label, y in rough.items()),
                *small,
            ]
            yield curves.load_chart(mode, self.size, [stretch(one) for one in series])


def pick(loads: xr.DataArray, mode: Mode) -> Any:
    """One heading and mode of labelled loads, as an array over the waves."""
    at = dict(zip(DIMS[1:], mode, strict=True))
    return loads.sel({dim: label for dim, label in at.items() if dim in loads.dims}).values


def stretch(series: Series, start: float = _DRAWN_FROM, end: float = math.inf) -> Series:
    """The part of a curve between two values of x."""
    kept = (series.x >= start) & (series.x <= end)
    band = None if series.error is None else series.error[kept]
    return series.replace(x=series.x[kept], y=series.y[kept], error=band)


def ratios(*stretches: tuple[float, int], also: Sequence[float] = ()) -> Floats:
    """Values of size/wavelength from 0.002 up: each stretch (end, count) adds that many, in equal factors.

    Each of `also` takes the place of the value nearest to it.
    """
    ends, counts = np.transpose([(2e-3, 0), *stretches])
    values = np.exp(np.interp(np.arange(counts.sum() + 1), counts.cumsum(), np.log(ends)))
    for value in also:
        values[np.abs(np.log(values / value)).argmin()] = value
    return values
