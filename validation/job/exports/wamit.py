"""WAMIT's files, which OpenFAST and WEC-Sim read."""

import numpy as np

from bem.files.wamit_writer import write_wamit_files
from validation.job.exports.written import Exported, Handover
from validation.job.options import RESULTS, Run

FILES = tuple(f"{RESULTS}.{suffix}" for suffix in ("1", "3", "hst", "out"))
CLOSE = False


def require_possible(run: Run) -> None:
    """Any run can be written so."""


def write(handover: Handover) -> Exported:
    """Write the four files."""
    notes = write_wamit_files(handover.extension.results, handover.folder / RESULTS)
    bodies = handover.extension.run.bodies
    for body in bodies:
        if (centre := body.given.center_of_mass) and not np.allclose(centre, body.given.rotation_center):
            notes.append(
                f"The WAMIT files hold no weight in their stiffness, which suits OpenFAST. WEC-Sim takes the rotation "
                f"centre for the centre of mass: for it, use --export wecsim, or set rotation_center of "
                f"{body.hull.name} to {list(centre)}."
            )
            break
    if any(body.modes for body in bodies):
        notes.append("In the WAMIT files a body's generalised modes follow its six rigid ones, with no modal mass.")
    return Exported(notes=notes)
