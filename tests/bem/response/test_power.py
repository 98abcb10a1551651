import numpy as np
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

from bem.response.dynamics import Dynamics
from bem.response.motions import with_motions
from bem.response.points import rigid_shapes
from bem.response.power import greatest_power
from tests.made_up_results import made_up_results


def test_the_bound_on_power_depends_neither_on_the_heading_of_the_body_nor_on_its_rotation_centre():
    """Waves of six strengths, of which the weaker lie on either side of what the bound keeps."""
    results, random = with_motions(made_up_results(np.ones(40))), np.random.default_rng(0)
    waves = random.normal(size=(40, 6, 6)) * np.geomspace(1, 0.01, 6)
    damping, force = waves @ waves.swapaxes(1, 2), (waves @ random.normal(size=(40, 6, 1))).swapaxes(1, 2)
    turn, pivot = Rotation.from_euler("z", 0.65).as_matrix(), np.array([3.0, -2.0, 5.0])
    back = block_diag(turn.T, turn.T) @ np.vstack([rigid_shapes(np.zeros(3), pivot), np.eye(6)[3:]])
    other = results.assign_coords(rotation_center=("space_coordinate", pivot))
    np.testing.assert_allclose(
        greatest_power(other, Dynamics(other), back.T @ damping @ back, force @ back),
        greatest_power(results, Dynamics(results), damping, force),
        rtol=1e-7,
    )
