"""No feature's answer depends on whether each frequency is solved, or only those that the adaptive sweep picks."""

import numpy as np
import pytest

from tests.invariance import features as f
from tests.invariance.frames import Frame


@pytest.mark.slow
@pytest.mark.parametrize("feature", [one for one in f.FEATURES if one not in (f.tolerance, f.qtfs)])
def test_each_feature(feature, monkeypatch):
    monkeypatch.setattr(f, "OMEGA", np.linspace(0.4, 1.6, 48))
    found = []
    for sweep in ("each", "adaptive"):
        structure = f.structure([feature], Frame(), 8.0)
        structure.solve["sweep"] = sweep
        found.append(structure.solved())
    assert feature in (f.walls, f.speed) or found[1].interpolation_error.any()  # those solve every frequency
    for name in {*f.POWERS} & {*found[0]}:
        each, adaptive = (one[name].values for one in found)
        assert np.abs(adaptive - each).max() <= 1e-3 * np.abs(each).max(), name
