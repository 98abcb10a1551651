"""WAMIT's files, which OpenFAST and WEC-Sim read."""

import numpy as np

from bem.bodies.rigid_body import RIGID_DOFS, modes_by_body
from bem.files.exports.written import STEM, Exported, Handover
from bem.files.wamit_second_order import write_second_order
from bem.files.wamit_writer import write_wamit_files
from bem.response.mass import points_of_bodies

FILES = tuple(f"{STEM}.{suffix}" for suffix in ("1", "3", "hst", "out"))
CLOSE = False


def require_possible(dofs: list[str]) -> None:
    """Any modes can be written so."""


def write(handover: Handover) -> Exported:
    """Write the four files, and those of any second-order loads."""
    solved = handover.solved
    notes = write_wamit_files(handover.extension.results, handover.folder / STEM)
    points = (points_of_bodies(solved, name) for name in ("center_of_mass", "rotation_center"))
    for name, given, heavy, pivot in zip(handover.names, solved.center_of_mass_given.values.flat, *points, strict=True):
        if given and not np.allclose(heavy, pivot):
            notes.append(
                f"The WAMIT files hold no weight in their stiffness, which suits OpenFAST. WEC-Sim takes the rotation "
                f"centre for the centre of mass: for it, use --export wecsim, or give {name} a rotation_center equal "
                "to its center_of_mass."
            )
            break
    if any(set(modes) - set(RIGID_DOFS) for modes in modes_by_body(solved.influenced_dof.values).values()):
        notes.append("In the WAMIT files a body's generalised modes follow its six rigid ones, with no modal mass.")
    if "mean_drift_force" in solved:
        notes += write_second_order(solved, handover.folder / STEM)
    return Exported(notes=notes)
