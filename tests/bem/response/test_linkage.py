"""The restoring matrix of joined bodies, against the second derivative of their potential energy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import meshes
from bem.bodies.hydrostatics import hydrostatics, joined
from bem.response.dynamics import Dynamics
from bem.response.joints import Joint, with_joints
from bem.response.mass import Mass, with_mass_of_each

RHO, G = 1000.0, 9.81
BLOCK = meshes.Barge(2, 2, 1).mesh().panels
PIVOTS = np.array([[1.0, -2, 0.5], [0.3, 1, -4]])


def sunken(masses, centres, buoyant, joints):
    """Two bodies of 4 m³ with no waterplane, so that their energy is that of two constant forces each."""
    each = []
    for pivot, point in zip(PIVOTS, buoyant, strict=True):
        top = meshes.Panels(np.array([[[-1.0, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]]))
        one = hydrostatics((BLOCK + top).translated(np.add(point, [0, 0, 0.5])), pivot, RHO, G)
        each.append(one.assign_coords(rotation_center=("space_coordinate", pivot)))
    given = [Mass(mass, centre) for mass, centre in zip(masses, centres, strict=True)]
    results = with_joints(with_mass_of_each(joined("ab", each), "ab", given), "ab", joints, {})
    zeros = 0 * results.inertia_matrix
    return results.assign(external_stiffness=zeros, external_damping=zeros, free_dof=("radiating_dof", np.ones(12)))


def moved(points, kind, point, axis, amount):
    axis = np.divide(axis, np.linalg.norm(axis))
    return (
        points + amount * axis
        if kind == "slider"
        else point + Rotation.from_rotvec(amount * axis).apply(points - point)
    )


@pytest.mark.parametrize("second", ["hinge", "slider"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_chain_from_the_ground_has_the_stiffness_of_its_energy(second, order):
    # All lies in the plane y = 0 and the axes are oblique in it, so that the chain is at rest under static moments.
    masses, centres, buoyant = [2500, 1000], np.array([[1.0, 0, -8], [4, 0, -5]]), np.array([[2.0, 0, -7], [3, 0, -3]])
    links = [
        ("hinge", (0, 0, -10), (1, 0, 0.4)),
        (second, (2, 0, -6), (1, 0, -0.7) if second == "hinge" else (0, 1, 0)),
    ]
    pairs = [("ground", "a")[::order], ("a", "b")[::order]]
    joints = [Joint(str(n), kind, pairs[n], point, axis) for n, (kind, point, axis) in enumerate(links)]
    dynamics = Dynamics(sunken(masses, centres, buoyant, joints))
    assert np.abs(dynamics.linkage.statics[2]).max() < 1e-6

    def energy(q):
        a, b = (np.array([centres[n], buoyant[n]]) for n in (0, 1))
        a, b = moved(a, *links[0], q[0]), moved(moved(b, *links[1], q[1]), *links[0], q[0])
        return G * sum(
            mass * points[0, 2] - 4 * RHO * points[1, 2] for mass, points in zip(masses, (a, b), strict=True)
        )

    h = 1e-3 * np.eye(2)
    exact = [[(energy(u + v) - energy(u - v) - energy(v - u) + energy(-u - v)) / 4e-6 for u in h] for v in h]
    axes = [np.divide(axis, np.linalg.norm(axis)) for _, _, axis in links]
    relative = order * dynamics.joint_motions(dynamics.linkage.basis.T)
    q = np.array([(relative[:, n, :3] + relative[:, n, 3:]) @ axes[n] for n in (0, 1)])
    np.testing.assert_allclose(dynamics.stiffness, q.T @ exact @ q, atol=1e-5 * np.abs(dynamics.stiffness).max())
    assert order * dynamics.linkage.statics[0][:, 2] == pytest.approx([-G * 4500, -G * 3000])
