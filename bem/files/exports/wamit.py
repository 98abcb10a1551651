"""WAMIT's files, which OpenFAST and WEC-Sim read."""

import numpy as np

from bem.files.exports.written import STEM, Exported, Handover
from bem.files.wamit_second_order import write_bemio_qtfs, write_second_order
from bem.files.wamit_writer import write_wamit_files
from bem.response.mass import points_of_bodies
from bem.time_domain.impulse import FEWEST_FREQUENCIES, radiation_memory
from bem.time_domain.stepping import longest_step, rounded_down

FILES = tuple(f"{STEM}.{suffix}" for suffix in ("1", "3", "hst", "out"))
CLOSE = False
_MOST_MODES = 120  # for which the impulse response is taken, to say how long it lasts


def require_possible(dofs: list[str]) -> None:
    """Any modes can be written so."""


def write(handover: Handover) -> Exported:
    """Write the four files, and those of any motions, generalised modes and second-order loads."""
    solved, rows, curves = handover.solved, handover.rows[0], handover.extension.curves
    notes = write_wamit_files(rows, handover.folder / STEM, solved.get("rao"))
    if len(curves.omega) >= FEWEST_FREQUENCIES and len(curves.arms) <= _MOST_MODES:
        step = min(longest_step(curves.omega[handover.extension.asked].max()), rounded_down(1.5 / curves.omega[-1]))
        memory = np.ceil(radiation_memory(curves)[0][-1])
        notes.append(
            f"For HydroDyn's convolution set RdtnTMax to at least {memory:g} s, and RdtnDT to at most {step:g} s."
        )
    points = (points_of_bodies(solved, name) for name in ("center_of_mass", "rotation_center"))
    for name, given, heavy, pivot in zip(handover.names, solved.center_of_mass_given.values.flat, *points, strict=True):
        if given and not np.allclose(heavy, pivot):
            notes.append(
                f"{STEM}.hst holds no weight, which suits OpenFAST. WEC-Sim takes the rotation centre for the centre "
                f"of mass: for it, use --export wecsim, or give {name} a rotation_center equal to its center_of_mass."
            )
            break
    if "mean_drift_force" in rows:
        second_order = rows.assign(handover.qtfs[0])
        notes += write_second_order(second_order, handover.folder / STEM)
        notes += write_bemio_qtfs(second_order, handover.folder / STEM)
    return Exported(notes=notes)
