"""Another solver's motions, drift or QTF and ours, on common frequencies."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bem.files.wamit_second_order import QTFS
from bem.sweep.layout import solved_waves
from validation.other_solver.placing import MOTIONS

_SAME = 1e-4  # WAMIT's QTF files hold periods to five digits


@dataclass(frozen=True)
class Overlay:
    """Two loads on the same coordinates. What `theirs` lacks is NaN, and it may have been `interpolated`."""

    ours: xr.DataArray
    theirs: xr.DataArray
    interpolated: bool

    @classmethod
    def of(cls, results: xr.Dataset, suffix: str, theirs: xr.DataArray) -> "Overlay | None":
        """For a load of `read_second_order`; None if we have no such load, or none at its frequencies and headings."""
        name = "rao" if suffix == MOTIONS else QTFS.get(suffix, "mean_drift_force")
        if name not in results:
            return None
        axes = [str(dim) for dim in theirs.dims[:-2]]
        ours = solved_waves(results)[name].reset_coords(drop=True)
        ours = ours.rename(radiating_dof="influenced_dof") if suffix == MOTIONS else ours
        ours = ours.sortby(axes).transpose(*theirs.dims)
        turns = np.abs(np.exp(1j * ours.wave_direction.values[:, None]) - np.exp(1j * theirs.wave_direction.values))
        headings = turns.min(axis=1) < _SAME
        ours, theirs = ours.isel(wave_direction=headings), theirs.isel(wave_direction=turns.argmin(axis=1)[headings])
        mine, yours = ours[axes[0]].values, theirs[axes[0]].values
        gaps = np.abs(mine[:, None] / yours - 1)
        shared = gaps.min(axis=1) < _SAME
        within = shared | ((mine > yours[0]) & (mine < yours[-1]))
        if not (headings.any() and within.any()):
            return None
        interpolated = bool(shared.sum() < within.sum() / 2)
        ours = ours.isel(dict.fromkeys(axes, within if interpolated else shared))
        if interpolated:
            theirs = theirs.interp(dict.fromkeys(axes, mine[within].clip(yours[0], yours[-1])))
        else:
            theirs = theirs.isel(dict.fromkeys(axes, gaps.argmin(axis=1)[shared]))
        return cls(ours, ours.copy(data=theirs.values), interpolated)
