"""Users' own codecs and channels, against closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest
import reedsolo

import nltc

SYMBOLS, DATA_SYMBOLS = 24, 16
SHORT = {"standard": "dvb-rcs2", "info_bits": 112}


def reed_solomon(**options):
    codec = reedsolo.RSCodec(SYMBOLS - DATA_SYMBOLS)

    def encode(data):
        return np.unpackbits(np.array([list(codec.encode(bytes(row))) for row in np.packbits(data, 1)], np.uint8), 1)

    def correct(row):
        try:
            return list(codec.decode(bytes(row))[0])
        except reedsolo.ReedSolomonError:
            return list(row[:DATA_SYMBOLS])

    def decode(llr):
        return np.unpackbits(np.array([correct(row) for row in np.packbits(llr < 0, 1)], np.uint8), 1)

    return nltc.CustomCode("RS", 8 * DATA_SYMBOLS, 8 * SYMBOLS, encode, decode, **options)


def uncoded(bits=1, **options):
    return nltc.CustomCode("uncoded", bits, bits, lambda data: data, lambda llr: llr < 0, **options)


def rayleigh(sent, snr_db, rng, signal):
    amplitude = np.sqrt(rng.exponential(size=sent.shape) * 2 * 10 ** (snr_db / 10) * signal.rate)
    return 2 * amplitude * (amplitude * (1 - 2.0 * sent) + rng.standard_normal(sent.shape))


def flip(sent, share, rng, signal):
    return np.where(sent ^ (rng.random(sent.shape) < share), -2.0, 2.0)


def users(report):
    return [point["users"][0] for point in report.results["points"]]


def test_a_codec_from_pypi_has_its_binomial_error_rate_beside_a_turbo_code():
    channel = {"kind": "bsc", "p": [0.015, 0.025]}
    simulations = [{"code": reed_solomon(), "channel": channel}, {"code": "turbo", "channel": channel}]
    report = nltc.run({"codes": {"turbo": SHORT}, "stop": {"max_frames": 3000}, "simulations": simulations}, "out")
    for user, p in zip(users(report), channel["p"]):
        wrong = 1 - (1 - p) ** 8
        fer = sum(math.comb(SYMBOLS, k) * wrong**k * (1 - wrong) ** (SYMBOLS - k) for k in range(5, SYMBOLS + 1))
        assert abs(user["fer"] - fer) < 3.5 * math.sqrt(fer * (1 - fer) / 3000)
        assert user["capacity"] == pytest.approx(1 + p * math.log2(p) + (1 - p) * math.log2(1 - p))
    figure = Path("out/figures/fer-bsc.svg").read_text()
    assert "RS" in figure and "turbo" in figure
    assert [path.name for path in Path("out/codes").iterdir()] == ["turbo.yaml"]


def test_rayleigh_fading_has_its_textbook_ber_and_stops_by_the_rule():
    fading = nltc.CustomChannel("Rayleigh", rayleigh, "ebn0_db")
    simulation = {"code": uncoded(), "channel": fading.at([0, 10]), "stop": {"frame_errors": 2000, "max_frames": 1e6}}
    report = nltc.run({"simulations": [simulation]}, "out")
    for user, snr in zip(users(report), [1, 10]):
        assert user["frame_errors"] == 2000
        assert user["ber"] == pytest.approx((1 - math.sqrt(snr / (1 + snr))) / 2, rel=0.08)
        assert user["capacity"] is None
    assert report.results["format"] == 4


def test_integer_arithmetic_on_the_sent_bits_does_not_wrap_around():
    def bpsk(sent, esn0_db, rng, signal):
        variance = 1 / (2 * 10 ** (esn0_db / 10))
        return 2 * (1 - 2 * sent + math.sqrt(variance) * rng.standard_normal(sent.shape)) / variance

    channel = nltc.CustomChannel("BPSK", bpsk, "esn0_db").at(0)
    simulation = {"code": uncoded(100), "channel": channel, "stop": {"max_frames": 1000}}
    report = nltc.run({"simulations": [simulation]}, "out")
    assert users(report)[0]["ber"] == pytest.approx(math.erfc(1) / 2, rel=0.05)


def test_a_threshold_is_bracketed_along_the_users_own_parameter():
    channel = nltc.CustomChannel("flips", flip, "share", best=0, worst=0.5)
    simulation = {"code": uncoded(10), "channel": channel, "target_fer": 0.3, "stop": {"max_frames": 20_000}}
    report = nltc.run({"simulations": [simulation]}, "out")
    found = report.results["points"][0]["threshold"]
    assert found["passes_at"] <= 1 - 0.7**0.1 <= found["fails_at"]
    assert found["fails_at"] - found["passes_at"] < 0.012
    assert list(report.to_pandas()["share"]) == [found["passes_at"]]


def test_threads_change_no_byte_and_the_command_compares_the_reports(command):
    def run(out, iterations, **options):
        channel = nltc.CustomChannel("Rayleigh", rayleigh, "ebn0_db").at([2, 4])
        simulations = [{"code": "c", "channel": channel, "decoder": {"max_iterations": iterations}}]
        nltc.run({"codes": {"c": SHORT}, "simulations": simulations}, out, **options)
        return Path(out, "results.json").read_bytes()

    assert run("one", 10, threads=1) == run("five", 10, threads=5) != run("other", 10, seed=2)
    run("worse", 1)
    assert command("diff", "one", "other").returncode == 0
    assert command("diff", "one", "worse", "--format", "html").returncode == 1


@pytest.mark.parametrize(("versions", "is_reused"), [((None, None), False), (("1", "1"), True), (("1", "2"), False)])
def test_results_are_reused_only_under_the_same_version(versions, is_reused):
    def fers(is_broken, version):
        code = nltc.CustomCode("c", 8, 8, lambda data: data, lambda llr: (llr < 0) ^ is_broken, version=version)
        sign = -1.0 if is_broken else 1.0
        channel = nltc.CustomChannel("h", lambda sent, *_: sign * (9 - 18.0 * sent), "x_db", version=version)
        simulations = [{"code": code, "channel": {"kind": "bsc", "p": 0}}, {"code": "t", "channel": channel.at(0)}]
        return [user["fer"] for user in users(nltc.run({"codes": {"t": SHORT}, "simulations": simulations}, "out"))]

    assert fers(False, versions[0]) == [0, 0]
    assert fers(True, versions[1]) == ([0, 0] if is_reused else [1, 1])


def test_an_exception_comes_back_as_it_is_and_nothing_wrong_is_cached():
    calls = []

    def decode(llr):
        calls.append(len(llr))
        if len(calls) == 4:
            raise ZeroDivisionError("mine")
        return llr < 0

    code = nltc.CustomCode("c", 64, 64, lambda data: data, decode, version="1")
    manifest = {"simulations": [{"code": code, "channel": {"kind": "bsc", "p": 0}, "stop": {"max_frames": 5000}}]}
    with pytest.raises(ZeroDivisionError, match="mine"):
        nltc.run(manifest, "out")
    assert not Path("out").exists()
    assert users(nltc.run(manifest, "out"))[0]["frame_errors"] == 0
    assert max(calls) == 256


def test_a_custom_code_can_share_a_broadcast():
    repeated = nltc.CustomCode(
        "r", 8, 400, lambda data: np.tile(data, 50), lambda llr: llr.reshape(-1, 50, 8).sum(1) < 0
    )
    codes = {"sparse": {"permutation": {"length": 400, "weight": 20}}, "repeated": repeated}
    simulation = {"codes": list(codes), "channel": {"kind": "bbsc", "alpha": 0, "beta": 0.05}}
    report = nltc.run({"codes": codes, "stop": {"max_frames": 50}, "simulations": [simulation]}, "out")
    assert [user["frame_errors"] for user in report.results["points"][0]["users"]] == [0, 0]


def simulate(code=None, channel=None):
    simulation = {"code": code or uncoded(8), "channel": channel or {"kind": "bsc", "p": 0.1}}
    nltc.run({"simulations": [simulation]}, "out")


def design_for(channel):
    nltc.run({"codes": {"c": {"info_bits": 200, "design": {"rate": 0.25, "channel": channel}}}}, "out")


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: nltc.CustomCode("c", 4, 8, lambda data: data, np.sign), "have shape"),
        (lambda: nltc.CustomCode("c", 4, 4, lambda data: 2 * data, np.sign), "not a bit"),
        (lambda: nltc.CustomCode("c", 4, 4, None, np.sign), "give a function"),
        (lambda: nltc.CustomChannel("h", flip, "share"), "`best` and `worst`"),
        (lambda: simulate(nltc.CustomCode("c", 4, 4, lambda data: data, np.sign)), "not a bit"),
        (lambda: simulate(channel=nltc.CustomChannel("h", lambda sent, *_: sent * np.nan, "x_db").at(1)), "NaN"),
        (lambda: simulate(channel=nltc.CustomChannel("h", lambda sent, *_: sent[0], "x_db").at(1)), "have shape"),
        (lambda: simulate(channel=nltc.CustomChannel("h", flip, "x_db")), "`x_db` is missing"),
        (lambda: simulate(channel=nltc.CustomChannel("bsc", flip, "x_db").at(1)), "built-in channel"),
        (lambda: simulate(channel=nltc.CustomChannel("h", flip, "gap_db").at(1)), "something else"),
        (lambda: design_for(nltc.CustomChannel("h", flip, "x_db").at(1)), "no model"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(nltc.Error, match=cause):
        mistake()
