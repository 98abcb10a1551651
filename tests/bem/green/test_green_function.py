import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import bem
from meshes import Panels
from tests.bem.green.exact_green import exact, john, principal_value
from tests.bem.samples import bowl

SQUARE = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])


def point_source(points, source, k, h, at_source=False):
    """1/r + ... and its gradient, from a panel so small that it is a point."""
    panel = Panels(1e-6 * SQUARE + source)
    value, gradient = bem.GreenFunction().evaluate(
        np.asarray(points, float), panel.to_capytaine(), 0.0, h, k, not at_source, early_dot_product=False
    )
    scale = -4 * np.pi / panel.areas[0]
    return scale * value[:, 0], scale * gradient[:, :, 0].T


def assert_close(radii, z, zeta, k, h):
    values, gradients = point_source(np.column_stack([0.6 * radii, -0.8 * radii, z]), [0, 0, zeta], k, h)
    for radius, height, value, gradient in zip(radii, z, values, gradients, strict=True):
        potential, radial, vertical = exact(radius, height, zeta, k, h)
        expected, image = np.array([0.6 * radial, -0.8 * radial, vertical]), 1 / np.hypot(radius, height + zeta)
        assert abs(value - potential) < 1e-5 * max(abs(potential), image)
        assert np.linalg.norm(gradient - expected) < 1e-5 * max(np.linalg.norm(expected), image**2)


@pytest.mark.parametrize("kh", [0.001, 0.12, 2.0])
def test_the_two_independent_evaluations_agree(kh):
    assert john(3.0, -1.0, -4.0, kh / 10, 10.0) == pytest.approx(
        principal_value(3.0, -1.0, -4.0, kh / 10, 10.0), rel=1e-7
    )


@pytest.mark.parametrize(
    ("k", "h"),
    [(kh / 10, 10.0) for kh in (0.001, 0.01, 0.1, 0.12, 1, 3, 10, 60, np.inf)] + [(k, np.inf) for k in (1e-3, 0.5, 20)],
)
def test_value_and_gradient_from_the_axis_to_far_away(k, h):
    radii = np.array([0.004, 0.2, 0.5, 3.0, 9.0, 40.0, 700.0])
    z = np.array([-9.0, -0.1, 0.0, -10.0, 0.0, -2.0, -0.3])
    for zeta in (-0.05, -9.7):
        assert_close(radii[2:] if np.isinf(k) else radii, z[2:] if np.isinf(k) else z, zeta, k, h)


@given(st.floats(-3, 2), st.floats(-1.4, 2), st.floats(0, 1), st.floats(0, 1), st.floats(-1, 3))
def test_any_pair_in_any_depth(log_kh, log_radius, z, zeta, log_depth):
    h = 10**log_depth
    assert_close(np.array([h * 10**log_radius]), np.array([-h * z]), -h * zeta, 10**log_kh / h, h)


@pytest.mark.parametrize("h", [6.0, np.inf])
def test_the_gradient_at_the_source_follows_from_reciprocity(h):
    one, other = [1.0, 2.0, -0.5], [-1.5, 0.3, -4.0]
    value, gradient = point_source([one], other, 0.4, h, at_source=True)
    back, gradient_back = point_source([other], one, 0.4, h)
    assert value == pytest.approx(back, rel=1e-5)
    assert gradient == pytest.approx(gradient_back, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(("k", "sign"), [(0.0, 1), (np.inf, -1)])
def test_the_limits_in_deep_water_are_a_source_and_its_image(k, sign):
    value, _ = point_source([[3.0, 0, -1.0]], [0, 0, -3.0], k, np.inf)
    assert value[0] == pytest.approx(1 / np.sqrt(13) + sign / 5, rel=1e-6)


@pytest.mark.parametrize("point", [[0.3, 0.2, 0.05], [1.4, -0.3, -0.6], [5, 4, 3], [30, 25, -20], [3, 0.5, 0]])
@pytest.mark.parametrize(
    "corners", [[[0, 0, 0], [2, 0, 0], [1.5, 1, 0], [0, 0.7, 0]], [[0, 0, 0], [2, 0, 0], [0, 1, 0], [0, 1, 0]]]
)
def test_the_rankine_integrals_against_quadrature(point, corners):
    panel = Panels(corners)
    nodes, weights = (part[0] for part in panel.gauss_points(220))
    offsets = np.array(point) - nodes
    distances = np.linalg.norm(offsets, axis=1)
    value, gradient = bem.GreenFunction().evaluate(
        np.array([point], float), panel.to_capytaine(), free_surface=np.inf, early_dot_product=False
    )
    assert -4 * np.pi * value[0, 0] == pytest.approx(weights @ (1 / distances), rel=1e-5)
    expected = -(weights / distances**3) @ offsets
    assert np.linalg.norm(-4 * np.pi * gradient[:, 0, 0] - expected) < 1e-5 * np.linalg.norm(expected)


def test_a_closed_surface_subtends_the_whole_sphere():
    mesh = bowl().panels.to_capytaine()
    _, double = bem.GreenFunction().evaluate(mesh, mesh, wavenumber=0.0, adjoint_double_layer=False)
    assert double.sum(axis=1) == pytest.approx(1.0, abs=1e-6)


def test_a_panel_on_the_surface_integrates_its_own_logarithm():
    half, k = 0.05, 1.0
    mesh = Panels(half * SQUARE[::-1]).to_capytaine()
    single, double = bem.GreenFunction().evaluate(mesh, mesh, wavenumber=k, adjoint_double_layer=False)
    radii, weights = np.polynomial.legendre.leggauss(24)

    def ray(angle):
        end = half / np.cos(angle)
        return (
            end
            / 2
            * sum(w * r * exact(r, 0, 0, k, np.inf)[0] for r, w in zip(end * (radii + 1) / 2, weights, strict=True))
        )

    expected = -8 * integrate.quad(ray, 0, np.pi / 4, complex_func=True, epsrel=1e-4)[0] / (4 * np.pi)
    assert single[0, 0] == pytest.approx(expected, rel=1e-3)
    assert double[0, 0] - 1 == pytest.approx(-k * expected, rel=1e-3)  # the free-surface condition; n points down


def test_runs_repeat_exactly():
    mesh = bowl().panels.to_capytaine()
    first, second = (bem.GreenFunction().evaluate(mesh, mesh, water_depth=5.0, wavenumber=0.3) for _ in range(2))
    assert all(np.array_equal(a, b) for a, b in zip(first, second, strict=True))


@pytest.mark.parametrize(
    ("point", "settings", "words"),
    [
        ([0, 0, 0.1], {}, "above the water"),
        ([0, 0, -6], {"water_depth": 5}, "under the bed"),
        ([np.nan, 0, -1], {}, "not finite"),
        ([0, 0, -1], {"wavenumber": -1.0}, "wavenumber"),
        ([0, 0, -1], {"wavenumber": 0.0, "water_depth": 5}, "infinite at zero frequency"),
        ([1e9, 0, -1], {}, "wavelengths apart"),
    ],
)
def test_impossible_input_is_named(point, settings, words):
    with pytest.raises(ValueError, match=words):
        bem.GreenFunction().evaluate(np.array([point], float), bowl().panels.to_capytaine(), **settings)
