"""PAM, layered codes and Gray mapping."""

import pickle

import numpy as np
import pytest

import nltc


def test_a_layered_code_decodes_samples_from_numpy() -> None:
    code = nltc.Code.design(256, rate=1.5, channel={"kind": "pam", "levels": 4}, refine=False, cache=None)
    assert (code.family, code.levels, code.symbols) == ("layered", 4, 171)
    rng = np.random.default_rng(1)
    data = rng.integers(0, 2, (6, 256))
    symbols = code.encode(data)
    assert symbols.shape == (6, 171)
    assert abs(symbols.mean() / 3 - code.density()) < 0.03
    channel = nltc.Channel("pam", levels=4, optical_snr_db=8, density=code.density())
    samples = symbols + rng.normal(0, 3 * code.density() / 10**0.8, symbols.shape)
    assert (code.decode(channel.llr(samples)).bits == data).all()
    again = pickle.loads(pickle.dumps(code))
    assert (again.decode(pickle.loads(pickle.dumps(channel)).transmit(symbols, seed=1)).bits == data).all()
    with pytest.raises(nltc.Error, match="shape"):
        code.decode(samples)


def test_a_binary_code_is_gray_mapped() -> None:
    code = nltc.Code.from_dict({"standard": "uncoded", "info_bits": 8}, cache=None)
    data = [0, 0, 0, 1, 1, 1, 1, 0]
    assert code.encode(data, levels=4).tolist() == [0, 1, 2, 3]
    channel = nltc.Channel("group", addition="xor", noise=[0.97, 0.01, 0.01, 0.01])
    assert code.decode(channel.llr([0, 1, 2, 3]), levels=4, llr_scale=1).bits.tolist() == data
    with pytest.raises(nltc.Error, match="not a symbol"):
        channel.transmit([0, 4], seed=1)


def test_limits_of_larger_alphabets() -> None:
    channel = nltc.Channel("pam", levels=4, optical_snr_db=1.129)
    assert channel.capacity == pytest.approx(1, abs=2e-4)
    assert channel.best_shares == pytest.approx([0.716, 0.187, 0.070, 0.027], abs=2e-3)
    facts = nltc.capacity("broadcast-group", addition="xor", noise=[1, 0, 0, 0], extra_noise=[0.5, 0.5, 0, 0])
    assert facts["capacities"] == pytest.approx([2, 1])
