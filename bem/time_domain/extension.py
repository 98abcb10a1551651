"""The further frequencies that a program needs which keeps only the damping and the infinite-frequency added mass."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from bem.sweep.layout import by_omega, finite_frequencies
from bem.time_domain.curves import ADDED_MASS_TOLERANCE, CoefficientCurves
from meshes.geometry.measures import extent
from meshes.geometry.panels import Floats, Panels
from meshes.messages import InputError

_COEFFICIENTS = ("added_mass", "radiation_damping", "excitation_force", "Froude_Krylov_force", "diffraction_force")
_AIM = 0.75 * ADDED_MASS_TOLERANCE  # leaves room for the reader's own quadrature
_CLOSE_AIM = 0.002  # with the smooth damping and its tail, for the exports whose motions are checked
_LEFT_AS_SOLVED = 0.0075  # a larger gap at the end goes into A(∞), so that a program gets the added mass within 1 %
_MOST_MATCHED = 0.03  # of the added mass: a larger change of A(∞) would hide damping that is missing
_BAND = 1.25  # each mesh serves frequencies up to this many times those of the one before
_MOST_PANELS = 12_000
_COSTLY = 6_000  # panels, from which the exports that match A(∞) let it take up a small tail of the damping
_MOST_FREQUENCIES = 400
_FINEST_STEP = 5e-4  # of the frequency


class Exportable(Protocol):
    """What an export needs of a solution."""

    @property
    def results(self) -> xr.Dataset:
        """At the frequencies asked for, with the motions and any second-order loads."""

    @property
    def max_panels(self) -> float | None:
        """The user's limit on the panels of one mesh, if any."""

    def wetted(self, up_to: float | None = None) -> list[Panels]:
        """Each body's wetted panels: its own, or those that resolve waves `up_to` this frequency (rad/s)."""

    def at(self, omega: Floats, *, up_to: float | None = None, split: int = 1, drift: bool = False) -> xr.Dataset:
        """The results at other frequencies (rad/s; 0 and inf too), with the motions and the mean `drift` if asked.

        They are solved as `results` were. With `up_to` they are from one mesh, that of `wetted(up_to)`, by waveloads'
        engine. `split` is the least number of parts into which each side of the bodies' own panels is divided.
        """


@dataclass
class Extension:
    """A solution's coefficients on ever more frequencies. `limit` says what ended that, if anything.

    Up to the highest frequency asked for, they are solved as the solution was. Above it, each band has its own mesh;
    `tops` are the bands' highest frequencies.
    If `close`, the curves are made smooth enough for impulse responses and fits.
    """

    solution: Exportable
    results: xr.Dataset
    close: bool
    refinement: int = 1
    limit: str = ""
    panels: int = 0
    tops: list[float] = field(default_factory=list)
    _cut_short: bool = False
    _seen: tuple[xr.Dataset, CoefficientCurves] | None = None

    @classmethod
    def of(cls, solution: Exportable, close: bool) -> "Extension":
        """Extend the solution's results. If the added mass is still missed, all is solved again on a finer mesh."""
        solved = by_omega(solution.results)
        others = [name for name in solved.data_vars if name not in _COEFFICIENTS and "omega" in solved[name].dims]
        first = cls(solution, solved.drop_vars(others), close)
        first.tops = [float(first.curves.omega[-1])]
        first._add(np.setdiff1d([0, np.inf], solved.omega.values))
        if first.curves.limit is None:
            first.limit = "The added mass at infinite frequency could not be solved."
            return first
        best = first._extended()
        for refinement in (2, 3):
            if best.as_written()[0].gap <= ADDED_MASS_TOLERANCE or best.limit or "tolerance" in solved.attrs:
                break
            finer = cls(solution, first.results.isel(omega=[]), close, refinement)
            if not finer._open_band(float(first.curves.omega[first.asked].max())):
                best.limit = finer.limit
                break
            finer._add(np.union1d([0, np.inf], solved.omega.values))
            if finer.curves.limit is None or not finer.asked.any() or finer._extended().gap > best.gap:
                break
            best = finer
        return best

    @property
    def curves(self) -> CoefficientCurves:
        """The solved waves."""
        if self._seen is None or self._seen[0] is not self.results:
            self._seen = self.results, CoefficientCurves.of(self.results)
        return self._seen[1]

    @property
    def asked(self) -> NDArray[np.bool_]:
        """Which of the solved waves the user asked for."""
        omega, wanted = self.curves.omega, np.sort(finite_frequencies(self.solution.results).omega.values)
        return np.isclose(
            wanted[np.searchsorted(wanted, omega * (1 - 1e-12)).clip(max=len(wanted) - 1)], omega, 1e-11, 0
        )

    @property
    def gap(self) -> float:
        """The largest share by which the damping, as it stands in the files, misses the added mass asked for."""
        return float(np.abs(self.curves.gaps()[self.asked]).max())

    def with_matched_limit(self, whole: bool = True) -> tuple["Extension", float]:
        """With the A(∞) that best gives back the added mass asked for, and the largest share by which that moved it.

        The solved limit is from the solution's mesh, and the damping of short waves from finer ones. What that leaves
        is small against the added mass, but may not be against its change with frequency, which is what is fitted.
        Above the frequencies asked for, the added mass goes over into that which the damping gives. Unless
        `whole`, the limit also takes up the damping's missing tail, which acts on long waves as a constant mass.
        """
        curves, asked = self.curves, self.asked
        if curves.limit is None or len(curves.omega) < 2:
            return self, 0.0
        scale, last = curves.mass_scale[asked], int(np.flatnonzero(asked)[-1])
        excess = curves.gaps(whole) * curves.mass_scale
        shift = np.average(excess[asked], axis=0, weights=scale**-2.0)
        shift *= np.isfinite(self.solution.results.omega.values).all()  # a limit that was asked for stays as solved
        excess, above = excess[last:] - shift, curves.omega[last:]
        mass = self.results.added_mass.copy()
        mass[-1] -= shift
        mass.loc[above] += excess - excess[0] * ((above[0] / above) ** 4)[:, None, None]
        return replace(self, results=self.results.assign(added_mass=mass)), float(
            np.abs(shift / scale.max(axis=0)).max()
        )

    def as_written(self) -> tuple["Extension", float | None]:
        """With the matched limit and its share, if that is a small change and of use; else as it is.

        It is of use to a `close` export, and to any that has ended with its gap too large.
        """
        if self.curves.limit is None:
            return self, None
        best: tuple[Extension, float | None] = self, None
        if self.close:
            matched, share = self.with_matched_limit()
            if share <= _MOST_MATCHED and matched.gap <= max(self.gap, ADDED_MASS_TOLERANCE):
                best = matched, share
        if (self.limit or self._cut_short) and best[0].gap > ADDED_MASS_TOLERANCE and (last := self._with_tail()):
            return last
        return best

    def finished(self) -> tuple["Extension", float | None]:
        """`as_written`, with what is left of a small gap taken up by the limit."""
        written = self.as_written()
        if written[1] is None and self.curves.limit is not None and _LEFT_AS_SOLVED < self.gap <= ADDED_MASS_TOLERANCE:
            closer = self._with_tail()
            return closer if closer and closer[0].gap < 0.8 * self.gap else written
        return written

    def _with_tail(self) -> tuple["Extension", float] | None:
        matched, share = self.with_matched_limit(whole=False)
        return (matched, share) if share <= _MOST_MATCHED and matched.gap <= _AIM else None

    def _misses(self) -> tuple[float, float, float]:
        """The gap as written; that with the smooth damping and its tail; and the share of A that the tail carries."""
        written = self.as_written()[0]
        plain, whole = (written.curves.gaps(whole)[self.asked] for whole in (False, True))
        return float(np.abs(plain).max()), float(np.abs(whole).max()), float(np.abs(whole - plain).max())

    def _extended(self) -> "Extension":
        known = self.curves.omega
        top, size = float(known[-1]), min(extent(panels) for panels in self.solution.wetted())
        typical = float(np.sqrt(2 * np.pi * float(self.results.g) / size))  # of a wave as long as the smallest body
        edges = np.pad(known, (1, 0))
        parts = np.ceil(np.diff(edges) / (top / 10) - 0.01).astype(int)
        self._add(
            np.concatenate([np.linspace(edges[n], edges[n + 1], count + 1)[1:-1] for n, count in enumerate(parts)])
        )
        self._fill()
        before = np.inf
        while True:
            gap, smooth, tail = self._misses()
            settled = abs(smooth - before) < 0.2 * smooth
            if gap <= _AIM and (not self.close or smooth <= _CLOSE_AIM or settled):
                break
            # What the tail does not explain is the mesh's, and higher frequencies will not mend it.
            hopeless = smooth > max(_AIM, tail) and not smooth <= ADDED_MASS_TOLERANCE < gap
            if settled and top > 2 * typical and (hopeless or tail < 0.1 * _AIM):
                break
            costly = self.close and len(self.tops) > 2 and self.panels > _COSTLY and tail < 0.1
            if costly and (gap <= _AIM or self._with_tail()):
                self._cut_short = True
                break
            wanted, before = float(f"{top * _BAND:.3g}"), smooth
            if not self._open_band(wanted):
                break
            self._add(np.append(np.geomspace(top, wanted, 4)[1:-1], wanted))
            self._fill()
            top = wanted
        return self

    @property
    def _room(self) -> int:
        """How many more frequencies may be added."""
        return self.solution.results.omega.size + _MOST_FREQUENCIES - self.results.sizes["omega"]

    def _open_band(self, top: float) -> bool:
        """Begin a band of frequencies up to `top` (rad/s), unless its mesh takes too many panels."""
        own = sum(map(len, self.solution.wetted()))
        most = self.solution.max_panels or max(_MOST_PANELS, 2 * own)
        try:
            count = sum(map(len, self.solution.wetted(top))) if self.tops else own * self.refinement**2
        except InputError as error:
            self.limit = str(error)
            return False
        if count > most:
            self.limit = f"Going on to {top:.3g} rad/s would take {count:,} panels, and the export stops at {most:,}."
            return False
        if self._room < 0:
            self.limit = f"The export adds at most {_MOST_FREQUENCIES} frequencies."
            return False
        self.tops.append(top)
        return True

    def by_band(self, omega: Floats) -> Iterator[tuple[int, Floats]]:
        """Each band's number, and those of `omega` that lie in it. Infinity is in the first."""
        bands = np.where(np.isinf(omega), 0, np.searchsorted(self.tops, omega * (1 - 1e-12)))
        return ((int(band), omega[bands == band]) for band in np.unique(bands))

    def _add(self, omega: Floats) -> None:
        """Solve these frequencies too, each on the mesh of its band."""
        tops = self.tops
        if self.results.sizes["omega"]:
            omega = np.unique([float(f"{w:.5g}") for w in omega])
        for band, own in self.by_band(omega):
            # The band's top comes along, since a shape is meshed for the shortest wave.
            ends = [tops[band], *([tops[band - 1], np.inf] if band else [])]
            try:
                new = self._solved(band, np.union1d(own, ends))
            except (InputError, MemoryError) as error:
                self.limit = f"The frequencies up to {tops[band]:.3g} rad/s could not be solved. {error}"
                self.tops = tops[: max(band, 1)]
                return
            new = _joined_on(new, self.results) if band else new
            known = np.isclose(new.omega.values[:, None], self.results.omega.values, 1e-9, 0).any(axis=1)
            parts = [one[list(_COEFFICIENTS)] for one in (self.results, new.isel(omega=~known))]
            whole = xr.concat(parts, "omega", coords="minimal", compat="override").sortby("omega")
            self.results = self.results.drop_dims("omega").assign(whole)

    def _solved(self, band: int, omega: Floats) -> xr.Dataset:
        new = by_omega(self.solution.at(omega, up_to=self.tops[band] if band else None, split=self.refinement))
        self.panels = max(self.panels, int(new.attrs["panels"]))
        return new

    def _fill(self) -> None:
        """Halve the intervals over which the coefficients bend, or the gap jumps at a hidden resonance."""
        for _ in range(10):
            curves, omega, room = self.curves, self.curves.omega, self._room
            if len(omega) < 4 or room <= 0:
                return
            edges = np.pad(omega, (1, 0))
            middles, scores = (edges[1:] + edges[:-1]) / 2, self._roughness(curves)
            scores[(np.diff(edges) < 2 * _FINEST_STEP * omega) | (omega < omega[-1] / 100)] = 0
            if scores.max() <= 1:
                return
            self._add(middles[np.argsort(-scores)[: min(room, int((scores > 1).sum()))]])
            if len(self.curves.omega) == len(omega):
                return

    def _roughness(self, curves: CoefficientCurves) -> Floats:
        """For the interval below each frequency; above 1 it is too wide."""
        omega, highest = curves.omega, curves.omega[self.asked].max()
        edges = np.pad(omega, (1, 0))
        middles, beyond = (edges[1:] + edges[:-1]) / 2, omega > highest
        damping = np.pad(curves.waves.radiation_damping.values, ((1, 0), (0, 0), (0, 0)))
        bend = CubicSpline(edges, damping)(middles) - (damping[1:] + damping[:-1]) / 2
        # A miss in the damping, or the jump in the gap at a hidden resonance, moves the added mass about so much.
        misses = np.abs(bend) / middles[:, None, None] / 0.005
        jumps = np.abs(np.diff(curves.gaps(whole=True) * curves.mass_scale, axis=0)) / 0.01
        misses[1:] = np.maximum(misses[1:], jumps * (omega[1:] <= 0.85 * omega[-1])[:, None, None])
        # Above the frequencies asked for, only what reaches down to them counts, and many intervals add up.
        reach = np.minimum(2 * middles * np.diff(edges) / np.maximum(middles**2 - highest**2, 1e-300), 1 / 3)
        scales = np.where(beyond[:, None, None], curves.mass_scale[self.asked].min(axis=0), curves.mass_scale)
        scores = (misses / scales).max(axis=(1, 2)) * np.where(beyond, reach, 1.0)
        force = curves.waves.excitation_force.values / curves.travel(omega)
        bend = curves.excitation(middles[1:]) / curves.travel(middles[1:]) - (force[1:] + force[:-1]) / 2
        shares = np.abs(bend / curves.floored(np.abs(force).max(axis=(0, 1)), 1)).max(axis=(1, 2)) / 0.03
        scores[1:] = np.maximum(scores[1:], shares * np.where(beyond, 1 / 2, 1.0)[1:])
        return scores


def _joined_on(band: xr.Dataset, below: xr.Dataset) -> xr.Dataset:
    """`band`, whose first frequency is the last of the mesh `below` and whose last is inf, without a step between them.

    A step would ring in the impulse responses. The two meshes' difference is faded out over the band, and the added
    mass keeps that of their limits, since the files hold one.
    """
    omega = band.omega.values
    fading = np.cos(np.pi / 2 * np.minimum((omega - omega[0]) / (omega[-2] - omega[0]), 1))[:, None, None] ** 2
    seam, joined = below.sel(omega=omega[0], method="nearest"), {}
    for name in _COEFFICIENTS:
        values = band[name].values
        if name == "added_mass":
            values = values + np.nan_to_num(below.added_mass.values[-1] - values[-1])
        joined[name] = band[name].copy(data=values + fading * np.nan_to_num(seam[name].values - values[0]))
    return band.assign(joined)
