"""The coefficients of one mesh over all frequencies, as plain arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bem.bodies.sea import Frequencies
from bem.sweep.job import Job
from bem.sweep.store import stacked
from bem.sweep.worker import Outcome
from meshes.messages import Finding

MATRICES = ("added_mass", "radiation_damping")  # (frequency, influenced mode, radiating mode)
FORCES = ("Froude_Krylov_force", "diffraction_force", "excitation_force")  # (frequency, heading, mode)


@dataclass(frozen=True)
class Solution:
    """What a sweep gave. `values` holds the five coefficients, and what the self-checks compare them with."""

    job: Job
    frequencies: Frequencies
    values: dict[str, NDArray]
    failures: dict[int, str]

    @classmethod
    def of(cls, job: Job, frequencies: Frequencies, outcomes: list[Outcome]) -> "Solution":
        """Stack the frequencies. One that failed is NaN, and its reason is kept."""
        modes, headings = len(job.model.dofs), len(job.sea.directions)
        shapes = {"radiation": (modes, modes), "froude_krylov": (headings, modes), "excitation": (headings, modes)}
        for outcome in outcomes:
            shapes |= {} if isinstance(outcome, str) else {name: array.shape for name, array in outcome.items()}
        arrays = {
            name: stacked([np.full(shape, np.nan * 1j) if isinstance(one, str) else one[name] for one in outcomes])
            for name, shape in shapes.items()
            if not name.endswith("_sketch")
        }
        omega = np.where(np.isfinite(frequencies.omega), frequencies.omega, 0.0)
        radiation, excitation = arrays.pop("radiation"), arrays.pop("excitation")
        froude_krylov, added_mass = arrays.pop("froude_krylov"), radiation.real.copy()
        if np.isfinite(job.sea.water_depth):  # a net flux between the bed and a rigid surface has infinite energy
            signs = np.outer(job.model.fluxes, job.model.fluxes)
            unbounded = (frequencies.omega == 0)[:, None, None] & (signs != 0) & ~np.isnan(added_mass)
            added_mass[unbounded] = np.broadcast_to(signs, added_mass.shape)[unbounded] * np.inf
        for name in {"radiated", "dissipated"} & arrays.keys():
            arrays[name] = omega[:, None] * arrays[name].real
        five = (
            added_mass,
            omega[:, None, None] * radiation.imag,
            froude_krylov,
            excitation - froude_krylov,
            excitation,
        )
        failures = {index: outcome for index, outcome in enumerate(outcomes) if isinstance(outcome, str)}
        return cls(job, frequencies, dict(zip(MATRICES + FORCES, five, strict=True)) | arrays, failures)

    def peaks(self, name: str, floor: float) -> NDArray:
        """The peak over frequency of each curve of a coefficient, but at least `floor` times its natural size.

        A curve that is zero by symmetry has no peak of its own. Its natural size is that of the largest curve of its
        kind, once `Model.mode_sizes` has made forces and moments comparable.
        """
        sizes = self.job.model.mode_sizes
        units = np.outer(sizes, sizes) if name in MATRICES else sizes
        peaks = peak(self.values[name])
        largest = peak(self.values[name if name in MATRICES else "excitation_force"])
        if name == "radiation_damping":  # a body that makes no waves has no damping to measure against
            with np.errstate(invalid="ignore"):
                inertial = self.frequencies.omega[:, None, None] * self.values["added_mass"]
            largest = np.maximum(largest, 1e-3 * peak(inertial))
        return np.maximum(np.maximum(peaks, floor * (largest / units).max(initial=0.0) * units), 1e-300)

    @property
    def compression_error(self) -> NDArray:
        """For each frequency, what compressing may have changed a coefficient by, as a share of its curve's peak."""
        return np.nan_to_num(self.values.get("compression_error", np.zeros(len(self.frequencies.omega))).real)

    @property
    def interpolation_error(self) -> NDArray:
        """The same for an adaptive sweep. It is zero at the frequencies that were solved."""
        return np.nan_to_num(self.values.get("interpolation_error", np.zeros(len(self.frequencies.omega))).real)

    @property
    def solver_error(self) -> NDArray:
        """Both together."""
        return self.compression_error + self.interpolation_error

    @property
    def failure_findings(self) -> list[str]:
        """One sentence for each reason why frequencies failed."""
        sentences: list[str] = []
        for reason in dict.fromkeys(self.failures.values()):
            failed = np.array([self.failures.get(index) == reason for index in range(len(self.frequencies.omega))])
            sentences.append(
                Finding.warning("failed_frequency", f"No result (NaN) at {self.frequencies.describe(failed)}. {reason}")
            )
        return sentences

    @property
    def findings(self) -> list[str]:
        """The reason for every value that is not finite, and for each frequency that was solved in another way."""
        sentences = self.failure_findings
        unbounded = np.isinf(np.einsum("fii->fi", self.values["added_mass"])).any(axis=0)
        if unbounded.any():
            names = ", ".join(np.array(list(self.job.model.dofs))[unbounded])
            sentences.append(
                Finding(
                    f"At zero frequency in finite depth the added mass of {names} is infinite: a mode that displaces "
                    "a net volume has one that grows like -ln(kh). Use a low frequency instead.",
                    "infinite_added_mass",
                )
            )
        for kind, how in ((1, "were compressed again, more tightly"), (2, "were built dense instead")):
            if (again := self.values.get("fallback", np.zeros(0)) == kind).any():
                where = self.frequencies.describe(again)
                sentences.append(f"At {where} the compressed matrices fell short, as near a resonance, and {how}.")
        if self.job.engine != "waveloads" and np.isfinite(self.job.sea.water_depth) and 0 in self.frequencies.omega:
            sentences.append("Capytaine has no zero frequency in finite depth, so waveloads' engine solved that one.")
        return sentences


def peak(values: NDArray) -> NDArray:
    """The largest finite size along the first axis."""
    return np.where(np.isfinite(values), np.abs(values), 0.0).max(axis=0, initial=0.0)
