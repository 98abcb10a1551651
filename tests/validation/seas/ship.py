"""A made-up ship whose coefficients are known in closed form in any wave, and its responses by dense integration."""

import numpy as np

from bem.response.motions import with_motions
from bem.response.points import Station, rigid_shapes, with_points
from tests.made_up_results import G, made_up_results
from validation.seas.waves import ring

OMEGA = np.geomspace(0.25, 4, 70)
BOW = np.array([4.0, 1.0, 1.5])
KEEL = np.array([3.5, 0.0, -2.0])


def forces(omega, headings, centre=(0.0, 0.0)):
    """Those of two sources 8 m apart, as (omega, heading, mode)."""
    k, cos, sin = np.asarray(omega)[:, None] ** 2 / G, np.cos(headings), np.sin(headings)
    even, odd = np.cos(4 * k * cos), np.sin(4 * k * cos)
    parts = [-2j * k * cos * even, -2j * k * sin * even, even, -1j * k * sin * even, -2j * odd, 4 * k * sin * odd]
    travel = np.exp(1j * k * (centre[0] * cos + centre[1] * sin) - 2 * k)
    return 3.2e5 * np.stack(parts, axis=-1) * travel[..., None]


def ship(omega=OMEGA, headings=None, roll_damping=3e3, **variables):
    """Moored, with a bow and a keel. Further `variables` are matrices over the modes, given by their diagonals."""
    headings = ring(24) if headings is None else np.asarray(headings, dtype=float)
    results = made_up_results(omega, headings, center_of_mass=(0, 0, -0.8))
    results = results.assign_coords(wavenumber=results.omega**2 / G, space_coordinate=list("xyz"))
    w = results.omega.values[:, None, None]
    results.added_mass[:] = 2e4 * np.diag([1, 2, 2, 3, 16, 12]) * (1 + 1 / (1 + w**2))
    results.radiation_damping[:] = 3e4 * np.diag([1, 2, 1, 0.03, 16, 12]) * w**2 * np.exp(-w)
    results.excitation_force[:] = forces(omega, headings)
    results = results.assign({n: (results.added_mass.dims[1:], np.diag(x).astype(float)) for n, x in variables.items()})
    springs, dampers = np.diag([500, 500, 0, 0, 0, 2e4]), np.diag([0, 0, 0, roll_damping, 0, 0])
    stations = [Station(name, at, rigid_shapes(at, np.zeros(3))) for name, at in (("bow", BOW), ("keel", KEEL))]
    return with_points(with_motions(results, stiffness=springs, damping=dampers), stations)


def dense_rao(omega, headings, further=(0,) * 6):
    """(omega, heading, mode) from the equation of motion itself, with a `further` damping on the diagonal."""
    own, w = ship(omega, [0.0]), omega[:, None, None]
    mass, damping = own.added_mass + own.inertia_matrix, own.radiation_damping + own.external_damping
    stiffness = (own.hydrostatic_stiffness + own.external_stiffness).values
    impedance = stiffness - w**2 * mass.values - 1j * w * (damping.values + np.diag(further))
    return np.linalg.solve(impedance, forces(omega, headings).swapaxes(1, 2)).swapaxes(1, 2)
