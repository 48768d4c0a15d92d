"""The receiver, polar codes and integer decoding."""

import numpy as np
import pytest

import nltc

RNG = np.random.default_rng(5)


@pytest.fixture(scope="module")
def lamp():
    keys = {"standard": "lte", "info_bits": 128, "rate": "1/2", "crc": 16, "sync": {"bits": 48}}
    return nltc.Code.from_dict(keys, cache=None)


def test_a_recording_gives_its_packets_whole_or_in_parts(lamp):
    data = RNG.integers(0, 2, (20, 128))
    bits = np.concatenate([np.append(np.zeros(RNG.integers(300)), word) for word in lamp.encode(data)] + [np.zeros(9)])
    time = np.arange(int(len(bits) * 5.3))
    light = bits[(time / (5.3 * 1.0002)).astype(int)] + np.sin(2 * np.pi * 100 / 48000 * time)
    samples = (900 - 250 * (light + 0.5 * RNG.standard_normal(len(time)))).astype(np.int16)
    got = lamp.receive(samples, 5.3)
    assert np.array_equal(got.bits, data) and got.failed == 0
    assert got.estimates["gain"] == pytest.approx(-250, rel=0.15)
    receiver = lamp.receiver(5.3)
    parts = [receiver.push(part) for part in np.array_split(samples, 37)] + [receiver.finish()]
    assert np.array_equal(np.concatenate([part.bits for part in parts]), data)
    assert [frame for part in parts for frame in part.frames] == got.frames
    assert [frame["start"] for frame in got.frames] == list(got.starts)
    assert {frame["status"] for frame in got.frames} == {"ok"}
    assert got.frames[-1]["clock_ppm"] == pytest.approx(200, abs=150)


def test_several_columns_are_not_one_recording(lamp):
    for shape in [(5000, 2), (2, 5000)]:
        with pytest.raises(nltc.Error, match="one channel"):
            lamp.receive(np.zeros(shape), 4)


def test_noise_gives_a_warning_and_a_code_without_sync_an_error(lamp, code):
    with pytest.warns(nltc.InputWarning):
        assert len(lamp.receive(RNG.standard_normal(50_000), 4)) == 0
    with pytest.raises(nltc.Error, match="sync"):
        code.receive(np.zeros(1000), 4)


def test_a_polar_code_holds_its_density_and_gains_from_its_list():
    code = nltc.Code.design(100, "1/3", density=0.25, family="polar", refine=False)
    data = RNG.integers(0, 2, (400, 100))
    sent = code.encode(data)
    assert code.family == "polar" and sent.mean() == pytest.approx(0.25, abs=0.01)
    llr = nltc.Channel("bsc", p=0.08).transmit(sent, seed=1)
    short, long = ((code.decode(llr, list_size=size).bits != data).any(axis=1).sum() for size in (1, 32))
    assert 2 * long < short


def test_int16_takes_a_chips_llrs(lamp):
    data = RNG.integers(0, 2, (50, 128))
    llr = nltc.Channel("awgn", esn0_db=1).transmit(lamp.encode(data), seed=1)
    quarters = np.clip(np.round(4 * llr), -127, 127).astype(np.int8)
    got = lamp.decode(quarters, arithmetic="int16")
    assert np.array_equal(got.bits, data) and got.converged.all()
    assert "rx_decode" in lamp.c_decoder("rx")
