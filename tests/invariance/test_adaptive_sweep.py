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
        # The bound inverts the damping, whose weakest motions in long waves are 1e-5 of its strongest.
        tolerance = 2e-2 if name == "capture_width_bound" else 1e-3
        assert np.abs(adaptive - each).max() <= tolerance * np.abs(each).max(), name
