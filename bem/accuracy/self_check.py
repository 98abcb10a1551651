"""The outcome of a self-check."""

import json
import logging
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, fields

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.bodies.sea import Frequencies

LOG = logging.getLogger("waveloads")
REFINE = "Refine the mesh, or give a tolerance."


@dataclass(frozen=True)
class SelfCheck:
    """One test of a solve against itself. `message` names the frequencies and the remedy if it has not `passed`."""

    name: str
    error: float
    tolerance: float
    passed: bool
    message: str


@dataclass(frozen=True)
class _Located(SelfCheck):
    """A check that knows at which frequencies it failed."""

    where: NDArray = field(repr=False, compare=False)


def percent(share: float) -> str:
    """A share in per cent, to two figures."""
    return f"{np.format_float_positional(round(100 * share, 6), precision=2, fractional=False, trim='-')} %"


def judge(name: str, frequencies: Frequencies, errors: NDArray, tolerance: float, good: str, bad: str) -> SelfCheck:
    """Hold `errors` (frequency, ...) to a tolerance. In both sentences {error} is the largest; in `bad`, {where}.

    Values that are not finite are left out: their reason is a finding of its own.
    """
    worst = np.where(np.isfinite(errors), errors, 0.0).reshape(len(errors), -1).max(axis=1, initial=0.0)
    error, failed = float(worst.max()), worst > tolerance
    message = (bad if failed.any() else good).format(error=percent(error), where=frequencies.describe(failed))
    return (
        _Located(name, error, tolerance, False, message, failed)
        if failed.any()
        else SelfCheck(name, error, tolerance, True, message)
    )


def self_checks(results: xr.Dataset) -> list[SelfCheck]:
    """The self-checks stored with the results of `bem.solve`."""
    return [SelfCheck(**check) for check in json.loads(results.attrs.get("self_checks", "[]"))]


def with_checks(results: xr.Dataset, checks: Iterable[SelfCheck], without: Container[str] = ()) -> xr.Dataset:
    """`results` with these checks after those that it holds, and `without` its own that have those names."""
    kept = (check for check in self_checks(results) if check.name not in without)
    stored = [{key.name: getattr(one, key.name) for key in fields(SelfCheck)} for one in (*kept, *checks)]
    return results.assign_attrs(self_checks=json.dumps(stored))
