"""Optical channels under fading."""

import math
import pickle

import numpy as np
import pytest

import nltc

WEAK = {"kind": "log-normal", "scintillation": 0.3}


def test_a_dict_and_a_text_give_the_same_ergodic_limit() -> None:
    for fading in (WEAK, "log-normal:0.3"):
        facts = nltc.capacity("ook", rate=1 / 3, along="optical_snr_db", fading=fading)
        assert facts["optical_snr_db"] == pytest.approx(-4.396, abs=1e-3)
        channel = pickle.loads(pickle.dumps(nltc.Channel("ook", optical_snr_db=-4.396, fading=fading)))
        assert channel.capacity == pytest.approx(1 / 3, abs=1e-4)


def test_known_gains_scale_the_signal_and_not_the_background() -> None:
    channel = nltc.Channel("poisson", signal=3, background=1, fading=WEAK)
    llrs = channel.llr([[2, 0], [2, 0]], gains=[[1], [2]])
    assert llrs.ravel() == pytest.approx([3 - 2 * math.log(4), 3, 6 - 2 * math.log(7), 6], abs=1e-5)


def test_frames_within_one_block_share_their_gain() -> None:
    # Without background a 0 gives no photons, and its LLR is the faded signal.
    channel = nltc.Channel("poisson", signal=2, background=0, fading={**WEAK, "block": 30})
    signals = channel.transmit(np.zeros((6, 10), dtype=np.uint8), seed=1)
    assert len(np.unique(signals[:3])) == 1
    assert len(np.unique(signals)) == 2
