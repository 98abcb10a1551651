"""The sections of a report, in the order of the page. A chart, table, map or finding names the one that it is in."""

from typing import Annotated

from pydantic import AfterValidator

from meshes.messages import InputError

TITLES = {
    "inputs": "Inputs",
    "governing": "Governing values",
    "hydrostatics": "Mass properties and hydrostatics",
    "motions": "Motions",
    "speed": "Forward speed and added resistance",
    "moorings": "Mooring lines",
    "joints": "Joints and power",
    "points": "Motions at named points, and air gap",
    "side_by_side": "Relative motions, and the gap",
    "tanks": "Tanks",
    "sections": "Sectional loads",
    "sea_states": "Sea states",
    "long_term": "The long term, and design waves",
    "operability": "Operability",
    "offsets": "Extreme offset and line tensions",
    "loads": "Wave loads",
    "coefficients": "Added mass and damping",
    "second_order": "Drift and second-order loads",
    "flow": "The wave field",
    "time_domain": "The time domain",
    "convergence": "Accuracy and convergence",
    "other_solver": "Against another solver",
    "theory": "The BEM against theory",
    "members": "Member by member",
    "errors": "Where the approximations break down",
    "regime": "Flow regime",
}


def _listed(name: str) -> str:
    if name not in TITLES:
        raise InputError(f"{name!r} is not a section of the report; take one of {', '.join(TITLES)}")
    return name


Section = Annotated[str, AfterValidator(_listed)]
