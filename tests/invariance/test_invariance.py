"""With any two features, the physical answer does not depend on how the structure is described or solved."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bem
from tests.invariance import features as f
from tests.invariance.frames import Frame

PAIRS = sorted(itertools.combinations(f.FEATURES, 2), key=lambda pair: f.roll_damping in pair)  # the order seeds them
QUICK = [pair for pair in PAIRS if not {f.tolerance, f.qtfs} & set(pair)]
SAME = 1e-3  # of a response's peak: compression leaves 1e-4 in a coefficient, which a resonance magnifies
SAME_AT_SECOND_ORDER = 5e-3  # the quadrature on a control surface is laid out anew in each frame
_SECOND_ORDER = ("mean_drift_force", "difference_qtf", "sum_qtf", "crossing_difference_qtf", "crossing_sum_qtf")


def differences(pair, frame, length, plain=None):
    """By what share of its peak each answer in `frame` lies beyond what is allowed from that in the plain one."""
    plain = plain or f.answers(f.structure(pair, Frame(), length).solved(), Frame())
    (wanted, dofs), (found, _) = plain, f.answers(f.structure(pair, frame, length).solved(), frame)
    assert found.keys() == wanted.keys()
    arms = np.array([3.0 if dof.endswith(("Roll", "Pitch", "Yaw")) else 1.0 for dof in dofs])
    level = np.array([dof.endswith(("Surge", "Sway", "Yaw")) for dof in dofs])
    missed = {}
    for name, (value, error) in wanted.items():
        weights = {"rao": arms, "added_mass": 1 / np.outer(arms, arms), "radiation_damping": 1 / np.outer(arms, arms)}
        weight = weights.get(name, 1 / arms if name in ("excitation_force", *_SECOND_ORDER) else 1.0)
        if name in _SECOND_ORDER and any(frame.rotation_center):
            # These loads are those with no second-order motion of the rotation centre, so they depend on that point.
            weight = weight * level * (name == "mean_drift_force")
        if name == "tank_level" and frame.turn:  # its places are those farthest along the sea's axes
            continue
        apart = weight * (np.abs(found[name][0] - value) - error - found[name][1])
        share = apart.max() / (np.abs(weight * value).max() or 1.0)
        if not share <= (SAME_AT_SECOND_ORDER if name in _SECOND_ORDER else SAME):
            missed[name] = float(share)
    return missed, plain


def assert_invariant(pair, seed):
    random = np.random.default_rng(seed)
    frame, length = Frame.drawn(random), random.uniform(7, 9)
    if f.speed in pair:  # which is along x, with dense matrices
        frame = Frame(**vars(frame) | {"turn": 0.0, "matrices": "dense"})
    if f.roll_damping in pair:  # which is about x
        frame = Frame(**vars(frame) | {"turn": 0.0})
    if pair in f.REFUSED:
        with pytest.raises(bem.InputError, match=f.REFUSED[pair]):
            f.structure(pair, frame, length).solved()
        return
    frames = [frame, Frame(**vars(frame) | {"rotation_center": (0, 0, 0)})][: 1 + bool({f.drift, f.qtfs} & set(pair))]
    plain = None
    for one in frames:
        missed, plain = differences(pair, one, length, plain)
        causes = missed and {name: differences(pair, own, length, plain)[0] for name, own in one.each_change().items()}
        assert not missed, {name: found for name, found in causes.items() if found}


@settings(max_examples=4)
@given(st.sampled_from(QUICK), st.integers(0, 2**16))
def test_a_sample_of_pairs(pair, seed):
    assert_invariant(pair, seed)


@pytest.mark.slow
@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: "-".join(feature.__name__ for feature in pair))
def test_every_pair(pair):
    assert_invariant(pair, PAIRS.index(pair))


def test_a_feature_that_ignores_its_frame_is_caught(monkeypatch):
    def unturned_spring(s):
        s.bodies[0]["stiffness"] = [4e4, 0, 0, 0, 0, 0]

    monkeypatch.setattr(f, "FEATURES", [unturned_spring])
    assert "rao" in differences([unturned_spring], Frame(turn=1.0), 8.0)[0]
