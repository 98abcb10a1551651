import numpy as np
import pytest

from bem.flow import compressed_influence
from bem.flow.compressed_influence import CompressedInfluence
from bem.green.dispersion import Dispersion
from bem.green.influence import Influence
from bem.green.sources import Sources
from tests.bem.samples import bowl

PANELS = bowl(36, 12, lobes=3, twist=0.3, triangles=True).panels


def error(influence, wavenumber):
    layers = np.cos(PANELS.centres @ np.random.default_rng(1).normal(size=(2, 3, 18))).astype(np.float32)
    wave = Dispersion(wavenumber, influence.water_depth)
    whole = Influence(influence.points, None, influence.sources, wave.water_depth).real_product(wave, *layers, False)
    return np.abs(influence.real_product(wave, *layers, True) - whole).max() / np.abs(whole).max()


def ring(water_depth):
    r, theta = np.meshgrid(np.linspace(2.5, 4, 25), np.linspace(0, 1.5, 60))
    points = np.stack([r * np.cos(theta), r * np.sin(theta), 0 * r], axis=-1).reshape(-1, 3)
    return CompressedInfluence(points, Sources(PANELS), water_depth, highest=2.0)


@pytest.mark.parametrize("water_depth", [3.0, np.inf])
def test_a_third_of_the_entries_give_the_whole_product_at_any_wavenumber(water_depth):
    influence = ring(water_depth)
    assert influence.stored < influence.size / 3
    assert max(error(influence, wavenumber) for wavenumber in (0.01, 0.7, 1.9, 6.0)) < 1e-5


def test_skeletons_that_do_not_serve_are_not_used(monkeypatch):
    monkeypatch.setattr(compressed_influence, "_TOLERANCE", 1e-2)
    assert error(ring(np.inf), 1.0) < 1e-6
