"""Ships as CAD files give them: in halves, with an open transom, with gaps, and with a keel off the centre plane."""

import numpy as np
import pytest

import meshes
from meshes import Panels
from meshes.geometry.split import grid_panels
from meshes.geometry.symmetry import find_symmetry
from tests.meshes.bodies import load_panels, unmatched_edges
from tests.meshes.cad.solids import iges, needs_kernel, spline_gdf, wigley_net

WIGLEY = 4 / 9 * 100 * 10 * 6.25


def codes(hull):
    return [finding.code for finding in hull.findings]


def boat_net(rake=0.0, camber=0.0):
    """One side of a hull with a stem at x = 20 and an open transom at x = -20, with a third of the greatest beam."""
    x, z = np.array([-20.0, 0, 20])[:, None], np.array([0, -1.0, -2])
    y = np.outer([1, 5, 0], [1, 1, 0])
    x = x + np.array([[1], [0], [0]]) * (-rake * z + camber * np.array([1, 0.0, 0]))
    return np.stack(np.broadcast_arrays(x, y, z), axis=2)


def volume_of(net):
    """2 ∫ y dx dz over a biquadratic Bézier patch, by Gauss's rule."""
    t, w = np.polynomial.legendre.leggauss(6)
    t, w = (t + 1) / 2, w / 2
    value, slope = np.array([(1 - t) ** 2, 2 * t * (1 - t), t**2]), np.array([2 * t - 2, 2 - 4 * t, 2 * t])
    at, du, dv = (np.einsum("ijk,iu,jv->kuv", net, a, b) for a, b in ((value, value), (slope, value), (value, slope)))
    return 2 * abs(w @ (at[1] * (du[0] * dv[2] - du[2] * dv[0])) @ w)


@pytest.mark.parametrize("rake", [0.0, 0.6])
def test_an_open_transom_gets_a_face_of_its_own(tmp_path, rake):
    (tmp_path / "boat.gdf").write_text(spline_gdf([boat_net(rake)], y=1))
    hull = meshes.load(tmp_path / "boat.gdf")
    assert hull.volume == pytest.approx(volume_of(boat_net(rake)), rel=1e-3)
    assert "transom" in codes(hull) and not hull.warnings and hull.surface.exact
    assert not unmatched_edges(hull.surface.draw(1.5).panels)[:, :, 2].any()
    assert find_symmetry(hull.panels).size == 2


@pytest.mark.slow
def test_a_warped_transom_is_closed_too(tmp_path):
    (tmp_path / "boat.gdf").write_text(spline_gdf([boat_net(0.3, camber=0.8)], y=1))
    hull = meshes.load(tmp_path / "boat.gdf")
    assert hull.volume == pytest.approx(volume_of(boat_net(0.3, camber=0.8)), rel=3e-3)
    assert not unmatched_edges(hull.panels)[:, :, 2].any()


@pytest.mark.parametrize("stern, outcome", [(-0.9, "note"), (-0.5, "warning"), (0.0, "refused")])
def test_an_open_end_of_a_mesh_is_closed_unless_it_is_the_midship_section(tmp_path, stern, outcome):
    x, z = np.linspace(stern, 1, 31)[:, None], np.linspace(0, -1, 13)
    side = grid_panels(np.stack(np.broadcast_arrays(50 * x, 5 * (1 - x**2) * (1 - z**2), 6.25 * z), axis=2))
    panels = side + Panels(side.corners * [1, -1, 1] + 0.0).flipped()
    if outcome == "refused":
        with pytest.raises(ValueError, match="--mirror x "):
            load_panels(tmp_path, panels)
        return
    hull = load_panels(tmp_path, panels)
    assert hull.volume == pytest.approx(WIGLEY * 0.75 * (2 / 3 - stern + stern**3 / 3), rel=5e-3)
    assert [finding.level for finding in hull.findings if finding.code == "transom"] == [outcome]
    assert not unmatched_edges(hull.panels)[:, :, 2].any()


@pytest.mark.slow
@needs_kernel
@pytest.mark.parametrize("offset", [0.0, 0.03, -0.03])
def test_half_a_ship_is_mirrored_though_its_keel_misses_the_centre_plane(tmp_path, offset):
    (tmp_path / "half.igs").write_text(iges([wigley_net() + [0, offset, 0]]))
    hull = meshes.load(tmp_path / "half.igs")
    assert hull.volume == pytest.approx(WIGLEY + 2 * offset * 625, rel=3e-3)
    assert "mirrored" in codes(hull) and not hull.warnings


@pytest.mark.slow
def test_patches_with_a_gap_between_them_are_joined(tmp_path):
    net = wigley_net()
    middle = (net[0] + 2 * net[1] + net[2]) / 4
    aft, fore = np.array([net[0], (net[0] + net[1]) / 2, middle]), np.array([middle, (net[1] + net[2]) / 2, net[2]])
    fore[0, :, 0] += 0.08
    (tmp_path / "ship.gdf").write_text(spline_gdf([aft, fore], y=1))
    hull = meshes.load(tmp_path / "ship.gdf")
    assert hull.volume == pytest.approx(WIGLEY, rel=2e-3)
    assert not hull.warnings and not unmatched_edges(hull.panels)[:, :, 2].any()


@pytest.mark.slow
@needs_kernel
@pytest.mark.parametrize("name, volume, options", [("kcs", 1.650, {}), ("kvlcc2m", 1.603, {"mirror": "y"})])
def test_public_ships(reference_data, name, volume, options):
    hull = meshes.load(reference_data / f"meshes/{name}_half.iges", **options)
    assert hull.volume == pytest.approx(volume, rel=1e-3)
    assert hull.surface.exact and not hull.warnings and not unmatched_edges(hull.panels)[:, :, 2].any()
